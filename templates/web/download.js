// The dialog that gives the files.

import { Lane } from "./api.js";
import { byId, element, sentence } from "./dom.js";

export class Downloads {
  #filter = null; // {text, saved, core, isFinal}
  #lane = new Lane("download");
  #boards;
  #hasChosenBoard = false;

  constructor(boards) {
    const dialog = byId("downloads");
    this.#boards = boards;
    byId("board").append(...boards.map(({ name, title }) => element("option", { value: name }, `${name}: ${title}`)));
    byId("board").addEventListener("change", () => (this.#hasChosenBoard = true));
    byId("download").addEventListener("click", () => this.#open());
    byId("close").addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => this.#lane.cancel());
    for (const button of dialog.querySelectorAll("[data-kind]"))
      button.addEventListener("click", () => this.#fetch(button.dataset.kind));
  }

  /** With nothing, there is no current design to give. */
  offer(filter) {
    this.#filter = filter;
    byId("download").disabled = !filter;
    if (!filter) byId("downloads").close();
  }

  #open() {
    const { cpu, core, isFinal } = this.#filter;
    const likely =
      this.#boards.find(({ name }) => name === cpu) ??
      this.#boards.find((board) => board.cpu === core && !board.emulated);
    if (likely && !this.#hasChosenBoard) byId("board").value = likely.name;
    say(isFinal ? "" : "The filter is provisional. It meets the spec, but the search may yet find a cheaper one.");
    byId("downloads").showModal();
  }

  #fetch(kind) {
    const { text, saved } = this.#filter;
    say("Compiling…");
    this.#lane.run({ text, saved, kind, board: byId("board").value }, ({ progress, error, archive }) => {
      if (progress) say(`${progress.activity}…`);
      if (error) say(sentence(error), "bad");
      if (!archive) return;
      const bytes = Uint8Array.from(atob(archive.base64), (character) => character.charCodeAt(0));
      const href = URL.createObjectURL(new Blob([bytes], { type: "application/zip" }));
      element("a", { href, download: archive.name }).click();
      say([archive.verdict, ...archive.warnings.map(sentence)].join("\n"), "good");
    });
  }
}

function say(text, tone = "hint") {
  Object.assign(byId("verdict"), { textContent: text, className: tone });
}
