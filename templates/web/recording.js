// A recording: what is in it, the filters that it suggests, and how it looks and sounds through the current one.

import { Lane, ask } from "./api.js";
import { byId, element, fillList, isPressed, notify, press } from "./dom.js";
import { session } from "./memory.js";
import { across, draw, line, span, upright } from "./plots.js";

const SIDES = ["before", "after"];
const INKS = { before: ["before", { width: 1 }], after: ["accent", { width: 1.5 }] };
const FIRST_OPTIONS = { prime: "true" }; // or a signal's offset would start the plot with a step

export class Recording {
  #file = null; // {recording, name, options}
  #filter = null; // {saved, settings}, if there is a current design
  #run = null;
  #window = null;
  #view = null; // what is drawn: {before, after}
  #views = 0;
  #offers = [];
  #reading = { text: "", sections: [] }; // of the spec
  #cpu;
  #faults = {};
  #suggesting = new Lane("suggest");
  #filtering = new Lane("filter");
  #listeners;

  constructor(options, listeners) {
    this.#listeners = listeners;
    byId("options").append(...options.map((option) => this.#optionField(option)));
    byId("channel").addEventListener("change", () => this.#look());
    byId("whole").addEventListener("click", () => this.#zoomTo(null));
    for (const side of SIDES)
      byId(`hear-${side}`).addEventListener("click", () => this.#hear(isPressed(`hear-${side}`) ? null : side));
    byId("audio").addEventListener("ended", () => this.#hear(null));
  }

  /** With `chooses`, the balanced filter becomes the spec. With no file, there is no recording any more. */
  open(file, chooses = false) {
    this.#file = file && { options: { ...FIRST_OPTIONS }, chooses, ...file };
    this.#view = this.#window = null;
    this.#faults = {};
    for (const id of ["traces", "channel", "whole", "hear-before", "hear-after"]) byId(id).hidden = true;
    for (const id of ["recording-warnings", "recording-notes", "recording-status"]) byId(id).replaceChildren();
    byId("no-recording").hidden = Boolean(file);
    byId("reading").hidden = !file;
    byId("recording-name").textContent = file?.name ?? "";
    for (const input of byId("options").querySelectorAll("input")) {
      const typed = this.#file?.options[input.name];
      if (input.type === "checkbox") input.checked = typed ? typed === "true" : input.defaultChecked;
      else input.value = typed ?? "";
    }
    this.#read();
  }

  /** With nothing, what is shown is out of date. */
  filterWith(filter) {
    this.#filter = filter;
    this.#run = null;
    this.#filtering.cancel();
    this.#views += 1;
    this.#hear(null);
    byId("traces").classList.toggle("stale", Boolean(this.#view?.after));
    for (const side of SIDES) byId(`hear-${side}`).disabled = true;
    if (!filter || !this.#file) return;
    this.#filtering.run({ ...this.#file, ...filter }, (event) => {
      this.#report("filter", event);
      if (event.filtered) this.#showRun(event.filtered);
    });
  }

  /** The offers are written and priced for the spec's `cpu`. */
  showSpec(reading) {
    const cpu = reading.faults.length ? this.#cpu : reading.sections[0].cpu;
    const isNewCpu = cpu !== this.#cpu;
    [this.#reading, this.#cpu] = [reading, cpu];
    if (isNewCpu && this.#offers.length) this.#suggest();
    this.#markOffer();
  }

  #markOffer() {
    const keys = ({ sections }) => JSON.stringify(sections.map((section) => Object.entries(section).sort()));
    const buttons = byId("offers").children;
    this.#offers.forEach((offer, at) => buttons[at].setAttribute("aria-pressed", keys(offer) === keys(this.#reading)));
  }

  #read() {
    session.set("recording", this.#file);
    this.#suggesting.cancel();
    this.#showSuggestion({ findings: [], offers: [] });
    this.#report("suggest", {});
    this.filterWith(this.#filter);
    if (this.#file) this.#suggest();
  }

  #suggest() {
    this.#report("suggest", { progress: { activity: "Reading", fraction: 0 } });
    this.#suggesting.run({ ...this.#file, text: this.#file.chooses ? "" : this.#reading.text }, (event) => {
      this.#report("suggest", event);
      if (event.error && this.#file.chooses) this.#listeners.onUnread();
      if (event.excerpt && !this.#view) this.#draw(event.excerpt);
      if (!event.suggestion) return;
      this.#showSuggestion(event.suggestion);
      if (this.#file.chooses) this.#listeners.onTake(event.suggestion.text);
      this.#file.chooses = false;
      session.set("recording", this.#file);
    });
  }

  #report(job, { progress, error }) {
    byId("recording-status").textContent = progress
      ? `${progress.activity}… ${Math.round(100 * progress.fraction)}%`
      : "";
    if (progress) return;
    this.#faults[job] = error;
    notify("recording-fault", this.#faults.suggest ?? this.#faults.filter);
    if (error?.includes("--")) byId("reading").open = true; // the cure is one of its options
  }

  #showSuggestion({ findings, offers }) {
    const buttons = byId("offers").children; // which stay, so that none goes from under the pointer or the focus
    while (buttons.length > offers.length) buttons[0].remove();
    offers.forEach(({ name, about, price = "Pricing…" }, at) => {
      const onclick = () => this.#listeners.onTake(this.#offers[at].text);
      const button = buttons[at] ?? byId("offers").appendChild(element("button", { onclick }));
      button.replaceChildren(element("b", {}, name), element("span", {}, about), element("span", {}, price));
    });
    this.#offers = offers;
    fillList("findings", findings);
    this.#markOffer();
  }

  #showRun({ run, channels, audible, notes, warnings }) {
    const chosen = Math.min(Math.max(byId("channel").selectedIndex, 0), channels.length - 1);
    this.#run = run;
    byId("channel").replaceChildren(
      ...channels.map((name, at) => element("option", { selected: at === chosen }, name)),
    );
    byId("channel").hidden = channels.length < 2;
    for (const side of SIDES) Object.assign(byId(`hear-${side}`), { hidden: !audible.includes(side), disabled: false });
    fillList("recording-notes", notes);
    fillList("recording-warnings", warnings);
    this.#look();
  }

  #zoomTo(zoom) {
    this.#window = zoom?.x ?? null;
    this.#look();
  }

  async #look() {
    if (!this.#run) return this.#view && this.#draw(this.#view);
    const number = ++this.#views;
    const request = { run: this.#run, channel: byId("channel").selectedIndex, window: this.#window };
    const view = await ask("trace", request).catch((error) => ({ error: error.message }));
    if (number !== this.#views) return;
    if (view.error) this.#report("filter", view);
    else this.#draw(view);
  }

  #draw(view) {
    const both = (kind) => Object.keys(view).map((name) => line({ ...view[name][kind], name }, ...INKS[name]));
    this.#view = view;
    byId("traces").hidden = false;
    byId("traces").classList.toggle("stale", Boolean(view.after) && !this.#run);
    byId("whole").hidden = !this.#window;
    const time = () => ({
      traces: both("time"),
      xaxis: across(byId("time"), "s", this.#window ?? span([view.before.time])),
      yaxis: { ...upright(""), fixedrange: true },
    });
    const spectrum = () => ({
      traces: both("spectrum"),
      xaxis: across(byId("spectrum"), "Hz", span([view.before.spectrum]), true),
      yaxis: upright("dB"),
    });
    draw(byId("time"), time, { onZoom: (zoom) => this.#zoomTo(zoom) });
    draw(byId("spectrum"), spectrum);
  }

  /** From one side to the other, it goes on from the same moment. */
  #hear(side) {
    const audio = byId("audio");
    const moment = audio.paused ? 0 : audio.currentTime;
    for (const each of SIDES) press(`hear-${each}`, each === side);
    if (!side) return audio.pause();
    audio.src = `sound/${this.#run}/${side}/${byId("channel").selectedIndex}`;
    audio.currentTime = moment;
    audio
      .play()
      .catch(
        (error) =>
          error.name !== "AbortError" &&
          this.#report("filter", { error: `The browser cannot play it: ${error.message}` }),
      );
  }

  #optionField({ key, flag, is_switch, is_on }) {
    const onchange = ({ target }) => {
      this.#file.options[key] = is_switch ? String(target.checked) : target.value;
      this.#read();
    };
    const input = element("input", {
      id: `option-${key}`,
      name: key,
      type: is_switch ? "checkbox" : "text",
      checked: is_on,
      onchange,
    });
    return element("div", { class: "field" }, element("label", { for: input.id }, flag), input);
  }
}
