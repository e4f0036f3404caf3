// The spec and its design. Every change, from wherever, goes to the server as an edit of the text, one at a time.
// From the moment that one is asked for, all that was found for the old text is marked as out of date.

import { Lane, ask } from "./api.js";
import * as details from "./details.js";
import { byId, notify } from "./dom.js";
import { Downloads } from "./download.js";
import { SpecForm } from "./form.js";
import { History, address, session } from "./memory.js";
import { Price } from "./price.js";
import { Recording } from "./recording.js";
import { ResponsePlot } from "./response.js";

const REST_MS = 120; // of a handle that is held, after which the search starts
const BADGES = {
  waiting: "Designing",
  provisional: "Provisional",
  final: "Meets the spec",
  faulty: "Check the spec",
  refused: "No filter",
};

export class Bench {
  #history = new History();
  #queue = [];
  #reading = null; // the server's, of the current text
  #design = null; // the last one found, perhaps for an earlier text
  #timer = 0;
  #designing = new Lane("design");
  #turn = { isBusy: false, settings: null };
  #tuning = new Lane("tune");
  #form;
  #plot;
  #price;
  #downloads;

  constructor({ keys, boards, options, blank }) {
    this.#form = new SpecForm(keys, {
      onTyping: () => this.#outdate(),
      onEdit: (edit, group) => this.#change({ edit, group, wasTyped: true }),
      onText: (text, group) => this.#change({ text, group, wasTyped: true }),
    });
    this.#plot = new ResponsePlot({
      onMove: (edit, group) => this.#change({ edit, group, isMove: true }),
      onRelease: () => this.#timer && this.#search(),
    });
    this.#price = new Price((keys) => this.#change({ edit: { keys } }));
    this.#downloads = new Downloads(boards);
    this.recording = new Recording(options, {
      onTake: (text) => this.#change({ text }),
      onUnread: () => this.#reading || this.#change({ text: blank }),
    });
    byId("undo").addEventListener("click", () => this.travel(-1));
    byId("redo").addEventListener("click", () => this.travel(1));
    byId("refusal")
      .querySelector("button")
      .addEventListener("click", () => this.#change({}));
  }

  /** `saved` is the design to use for as long as the text asks for it. With no start, a recording will bring one. */
  open(start) {
    this.#design = this.#reading = null;
    this.#outdate();
    this.#plot.clear();
    this.#price.clear();
    details.clear();
    byId("bench").querySelector("aside").inert = !start;
    if (start) this.#change({ text: start.text, saved: start.saved ?? null });
    else this.#setState("waiting", "Looking at the recording.");
  }

  travel(by) {
    this.#form.flush();
    if (this.#history.now) this.#change({ by });
  }

  #change(request) {
    this.#outdate();
    const isSuperseded = this.#queue.length > 1 && request.group && this.#queue.at(-1).group === request.group;
    if (isSuperseded) this.#queue.pop();
    if (this.#queue.push(request) === 1) this.#work();
  }

  async #work() {
    let failure = null;
    for (; this.#queue.length; this.#queue.shift()) {
      failure = await this.#apply(this.#queue[0]).catch((error) => error.message);
    }
    if (failure) this.#refuse(failure);
    else if (this.#form.isTyping || !this.#reading) return;
    else if (this.#plot.isDragging) this.#timer = setTimeout(() => this.#search(), REST_MS);
    else this.#search();
  }

  async #apply({ edit, group, by, wasTyped, isMove, ...given }) {
    const { text, saved = null } = { ...(by ? this.#history.move(by) : this.#history.now), ...given };
    const reading = await ask("read", { text, edit, last: this.#design?.saved });
    if (isMove && reading.faults.length) return; // a handle stops where the spec would be wrong
    this.#reading = reading;
    this.#history.add({ text: reading.text, saved }, group);
    byId("undo").disabled = !this.#history.canMove(-1);
    byId("redo").disabled = !this.#history.canMove(1);
    byId("bench").querySelector("aside").inert = false;
    this.#form.show(reading, wasTyped);
    this.recording.showSpec(reading);
    if (!this.#plot.isDragging) this.#remember();
    if (reading.faults.length) return this.#plot.showSpec(null);
    document.title = `${reading.name} · shiftfir`;
    this.#plot.showSpec(reading.view, reading.handles);
    this.#setState("waiting", this.#aboutLast());
  }

  #remember() {
    address.set("spec", this.#history.now.text);
    session.set("saved", this.#history.now.saved);
  }

  #aboutLast() {
    const { misses } = this.#reading;
    if (misses == null) return "";
    return misses ? `The last filter misses this: ${misses}.` : "The last filter still meets this.";
  }

  #outdate() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#designing.cancel();
    this.#tuning.cancel();
    this.#plot.markStale();
    this.#price.explore(null);
    this.#downloads.offer(null);
    this.recording.filterWith(null);
    if (document.body.dataset.state !== "waiting") this.#setState("waiting", "");
  }

  #search() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#remember();
    const { faults } = this.#reading;
    if (faults.length)
      return this.#setState(
        "faulty",
        faults.length > 1 ? `The spec has ${faults.length} mistakes.` : "The spec has a mistake.",
      );
    const last = this.#reading.misses === "" ? this.#design?.saved : null; // which may stand in
    this.#designing.run({ ...this.#history.now, last }, (event) => {
      if (event.progress) Object.assign(byId("progress"), { value: event.progress.fraction, hidden: false });
      if (event.design) this.#show(event.design);
      if (event.steps) details.showStep(event.steps);
      if (event.is_final) this.#settle(true);
      if (event.code) details.showCode(event.code);
      if (event.rivals) this.#price.showRivals(event.rivals);
      if (event.is_done) this.#price.explore(this.#history.now.text);
      if (event.is_unmet) this.#price.explore(this.#history.now.text, false);
      if (event.error && this.#isCurrent) this.#warn(event.error);
      else if (event.error) this.#refuse(event.error, event.is_unmet);
    });
  }

  #show(design) {
    this.#design = design;
    this.#settle(design.is_final);
    this.#plot.showDesign(design);
    this.#price.showDesign(design);
    details.showDesign(design, (settings) => this.#tune(settings));
    this.recording.filterWith({ saved: design.saved });
  }

  #settle(isFinal) {
    const { saved, is_saved: isSaved, signal } = this.#design;
    const final = isSaved ? "This is the saved design." : "This is the best that the search found.";
    this.#setState(
      isFinal ? "final" : "provisional",
      isFinal ? final : "This meets the spec. The search goes on for a cheaper one.",
    );
    this.#downloads.offer({
      text: this.#history.now.text,
      saved,
      isFinal,
      core: signal.core,
      cpu: this.#reading.sections[0].cpu,
    });
  }

  get #isCurrent() {
    return ["final", "provisional"].includes(document.body.dataset.state);
  }

  /** A turn is quick, so each is let finish, and then the newest is sent. */
  async #tune(settings) {
    if (!this.#isCurrent) return;
    const turn = Object.assign(this.#turn, { settings });
    if (turn.isBusy) return;
    const { saved } = this.#design;
    turn.isBusy = true;
    await this.#tuning.run({ saved, settings }, ({ responses, error }) =>
      error ? this.#warn(error) : this.#plot.showTuned(responses),
    );
    turn.isBusy = false;
    if (turn.settings !== settings) this.#tune(turn.settings);
    else if (saved === this.#design?.saved && this.#isCurrent) this.recording.filterWith({ saved, settings });
  }

  #refuse(message, isUnmet = false) {
    this.#setState("refused", isUnmet ? "A trade-off below may meet it." : "");
    this.#warn(message, !isUnmet);
  }

  #warn(message, mayPass = true) {
    byId("refusal").querySelector("button").hidden = !mayPass;
    byId("progress").hidden = true;
    notify("refusal", message);
  }

  #setState(state, words) {
    document.body.dataset.state = state;
    byId("badge").textContent = BADGES[state];
    byId("status").textContent = byId("status").title = words;
    byId("progress").hidden ||= state !== "provisional";
    notify("refusal", null);
  }
}
