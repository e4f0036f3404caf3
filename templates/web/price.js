// What the filter costs, beside its rivals, and the changes that would cost less.

import { Lane } from "./api.js";
import { byId, element, figure, fillList, sentence, withUnit } from "./dom.js";
import { address } from "./memory.js";

// Megahertz. Only a first guess: the page shows it, and asks for the real one.
const USUAL_CLOCKS = { avr: 16, "cortex-m3": 72, "cortex-m4": 80, "cortex-m33": 150, "cortex-m7": 216, rv32imc: 160 };
const OTHER_CLOCK = 48;
const ALIKE = 1.1; // a smaller ratio is within the error of the estimates

const usualClock = (signal) => USUAL_CLOCKS[signal.core] ?? OTHER_CLOCK;

/** Each figure of a price: its name, how to find it, and how to write it. */
function measures(signal) {
  const hertz = 1e6 * (Number(byId("clock").value) > 0 ? Number(byId("clock").value) : usualClock(signal));
  const counted = (value) => `${figure(value, 2)} ${signal.unit === "cycles" ? "cycles" : "instr."}`;
  const bytes = (value) => `${Math.round(value)} bytes`;
  const inBlocks = ({ instructions }) => instructions && instructions * signal.channels;
  const inSteps = ({ step }) => step && step * signal.channels;
  const perSecond = (price) =>
    (price.call ?? signal.call) === "sample" || !price.instructions
      ? inSteps(price) * signal.steps
      : inBlocks(price) * signal.rate;
  return [
    { name: "Mean step", about: "One call of step, on average", of: inSteps, written: counted },
    {
      name: "Worst step",
      about: "The longest call of step, which an interrupt must allow for",
      of: ({ worst_step }) => worst_step && worst_step * signal.channels,
      written: counted,
    },
    { name: "In blocks", about: `Each ${signal.per} that goes through process`, of: inBlocks, written: counted },
    { name: "RAM", of: (price) => price.ram_bytes, written: bytes, most: signal.chip_ram },
    { name: "Flash", of: (price) => price.flash_bytes, written: bytes },
    { name: "Delay", of: (price) => price.delay_seconds, written: (value) => withUnit(value, "s") },
    {
      name: "Processor",
      about: `With call = ${signal.call}. ${signal.unit === "cycles" ? "" : "It counts a cycle for each instruction, so it is a little low."}`,
      of: (price) => (100 * perSecond(price)) / hertz || null,
      written: (value) => `${figure(value, 2)} %`,
      most: 100,
    },
  ];
}

const verdict = (one, other) => (one * ALIKE < other ? "good" : other * ALIKE < one ? "bad" : false);

function comparedWith(rival, ours, theirs) {
  const tone = ours > 0 && theirs > 0 && verdict(ours, theirs);
  if (!tone) return `${rival}:`;
  return [
    element(
      "b",
      { class: tone },
      tone === "good" ? `${figure(theirs / ours, 2)}× less` : `${figure(ours / theirs, 2)}× more`,
    ),
    ` than ${rival}:`,
  ];
}

export class Price {
  #design = null;
  #rivals = null;
  #wanted = [null];
  #table = null; // of trade-offs: {signal, price, changes}
  #lane = new Lane("trade-offs");
  #onTake;

  constructor(onTake) {
    this.#onTake = onTake;
    byId("clock").value = address.get("clock") ?? "";
    byId("clock").addEventListener("input", () => {
      address.set("clock", byId("clock").value);
      if (this.#design) this.#showTiles();
      if (this.#table) this.#showChanges();
    });
    byId("trade-offs").addEventListener("toggle", () => this.explore(...this.#wanted));
  }

  clear() {
    this.#design = this.#rivals = this.#table = null;
    for (const id of ["heading", "tiles", "method", "warnings", "advice", "changes"]) byId(id).replaceChildren();
  }

  showDesign(design) {
    [this.#design, this.#rivals] = [design, null];
    byId("heading").textContent = design.heading;
    byId("clock").placeholder = usualClock(design.signal);
    this.#showTiles();
  }

  showRivals(rivals) {
    this.#rivals = rivals;
    this.#showTiles();
  }

  /** With no text, what is shown is out of date, and cannot be clicked. A spec that is not met has no price of its own. */
  explore(text, isMet = true) {
    this.#wanted = [text, isMet];
    this.#lane.cancel();
    this.#markChanges(false);
    if (!text || !byId("trade-offs").open) return;
    let changes = null;
    this.#lane.run({ text }, (event) => {
      if (event.changes) {
        changes = event.changes;
        this.#table = { changes, signal: event.signal, price: isMet ? this.#design.price : null };
        this.#markChanges(true);
      } else if (!changes) {
        return byId("changes").replaceChildren(element("caption", { class: "bad" }, sentence(event.error)));
      } else if (event.error) {
        changes.forEach((row) => (row.refusal ??= event.error));
      } else {
        Object.assign(changes[event.index], event);
      }
      this.#showChanges();
    });
  }

  #markChanges(areCurrent) {
    byId("changes").inert = !areCurrent;
    byId("changes").classList.toggle("stale", !areCurrent);
  }

  #showTiles() {
    const { price, signal, warnings } = this.#design;
    const { columns = [], method = "", advice = [] } = this.#rivals ?? {};
    const tile = ({ name, about, of, written, most }) => {
      const [number, unit] = written(of(price)).split(" ");
      const bare = (value) =>
        written(value)
          .replace(/ (instr\.|cycles|bytes)/, "")
          .replace(" ", "\u00a0");
      const beside = ({ short, price: theirs }) =>
        of(theirs) != null &&
        element("dd", { class: "rival" }, comparedWith(short, of(price), of(theirs)), `\u00a0${bare(of(theirs))}`);
      const ours = element(
        "dd",
        { class: most && of(price) > most ? "ours bad" : "ours" },
        number,
        " ",
        element("small", {}, unit),
      );
      return element("div", { title: about }, element("dt", {}, name), ours, columns.map(beside));
    };
    byId("tiles").replaceChildren(
      ...measures(signal)
        .filter(({ of }) => of(price) != null)
        .map(tile),
    );
    const blocks = signal.per === "sample" || !price.instructions ? "" : `, in blocks for each ${signal.per}`;
    const rivals = columns.length ? `, beside ${columns.map(({ name }) => name).join(" and ")}. ${method}` : ".";
    byId("method").textContent = `These are estimates${blocks}${rivals}`;
    fillList("warnings", warnings);
    fillList("advice", advice);
  }

  #showChanges() {
    const { price, signal, changes } = this.#table;
    const known = price ?? changes.find((row) => row.price)?.price;
    const columns = measures(signal).filter(({ of }) => known && of(known) != null);
    const cells = (row) => {
      if (!row.price)
        return element(
          "td",
          { colspan: columns.length, class: "hint" },
          row.refusal ? sentence(row.refusal) : "Searching…",
        );
      return columns.map(({ of, written }) =>
        element(
          "td",
          { class: price && verdict(of(row.price), of(price)) },
          of(row.price) == null ? "" : written(of(row.price)),
        ),
      );
    };
    const choice = ({ label, keys, written, condition }) => [
      element("button", { onclick: () => this.#onTake(keys), title: condition && `If ${condition}` }, label),
      element("code", {}, written),
    ];
    const focused = [...byId("changes").querySelectorAll("button")].indexOf(document.activeElement);
    byId("changes").replaceChildren(
      element(
        "tr",
        {},
        element("th"),
        columns.map(({ name }) => element("th", {}, name)),
      ),
      element("tr", {}, element("td", {}, "As it is"), cells({ price, refusal: "No filter was found." })),
      ...changes.map((row) => element("tr", {}, element("td", {}, choice(row)), cells(row))),
    );
    byId("changes").querySelectorAll("button")[focused]?.focus({ preventScroll: true });
  }
}
