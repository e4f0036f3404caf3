// The response, over the spec's mask.

import { byId, isPressed, press } from "./dom.js";
import { Handles } from "./handles.js";
import { across, colour, draw, ink, line, upright } from "./plots.js";

const FAR_DB = 400;

export class ResponsePlot {
  #view = null; // {hertz, db, is_logarithmic}, and the mask if there is one
  #curves = [];
  #tuned = null; // curves for where the knobs stand
  #isCurrent = false;
  #zoom = null;
  #ranges = null;
  #handles;

  constructor(listeners) {
    this.#handles = new Handles({ ...listeners, onRelease: () => (this.#draw(), listeners.onRelease()) });
    for (const id of ["log", "passband"]) {
      byId(id).addEventListener("click", () => (press(id, !isPressed(id)), this.#zoomTo(null)));
    }
    byId("fit").addEventListener("click", () => this.#zoomTo(null));
  }

  get isDragging() {
    return this.#handles.isHeld;
  }

  clear() {
    this.#view = this.#tuned = this.#zoom = null;
    this.#curves = [];
    this.#handles.show([]);
    press("passband", false);
    byId("response-hint").textContent = "";
    this.#draw();
  }

  /** A spec with mistakes has no view, and the scales stay. */
  showSpec(view, handles = []) {
    this.#handles.show(handles);
    this.#setView(view ?? (this.#view && { ...this.#view, x: null }));
    const hints = [
      handles.length && "Drag a handle, or Tab to it and use the arrow keys.",
      handles.some((handle) => handle.is_default) && "A hollow one is a default.",
      view?.x && (view.is_target ? "The spec allows the shaded band." : "The spec forbids the shaded areas."),
    ];
    if (view) byId("response-hint").textContent = hints.filter(Boolean).join(" ");
    this.#isCurrent = false;
    this.#draw();
  }

  showDesign({ view, responses }) {
    this.#setView(view);
    [this.#curves, this.#tuned, this.#isCurrent] = [responses, null, true];
    this.#draw();
  }

  showTuned(responses) {
    this.#tuned = responses;
    this.#draw();
  }

  markStale() {
    if (!this.#isCurrent) return;
    this.#isCurrent = false;
    if (!this.isDragging) this.#draw();
  }

  #setView(view) {
    if (view && view.hertz[1] !== this.#view?.hertz[1]) {
      press("log", view.is_logarithmic);
      this.#zoom = null;
    }
    this.#view = view;
  }

  #zoomTo(zoom) {
    this.#zoom = zoom;
    this.#draw();
  }

  #wantedRanges() {
    const { hertz, db, passband } = this.#view ?? { hertz: [1, 500], db: [-80, 10] };
    const lowest = isPressed("log") ? hertz[0] : 0;
    if (!isPressed("passband") || !passband) return { x: [lowest, hertz[1]], y: db };
    return { x: [Math.max(lowest, passband.hertz[0]), passband.hertz[1]], y: passband.db };
  }

  #draw() {
    byId("fit").disabled = !this.#zoom;
    byId("passband").disabled = !this.#view?.passband;
    if (!this.isDragging) this.#ranges = this.#zoom ?? this.#wantedRanges(); // a scale must not move under the pointer
    const scales = { ...this.#ranges, isLogarithmic: isPressed("log") };
    const figure = () => ({
      traces: [...this.#mask(), ...this.#lines()],
      xaxis: across(byId("response"), "Hz", scales.x, scales.isLogarithmic),
      yaxis: upright("dB", scales.y),
    });
    draw(byId("response"), figure, {
      onZoom: (zoom) => this.#zoomTo(zoom),
      onDrawn: () => this.#handles.place(scales),
    });
  }

  #lines() {
    const faded = (curve) => line({ ...curve, name: "" }, "before", { dash: "dot", width: 1.5 });
    const inked = (curve, index) => line(curve, ink(index));
    if (!this.#isCurrent) return this.#curves.map(faded);
    return this.#tuned ? [...this.#curves.map(faded), ...this.#tuned.map(inked)] : this.#curves.map(inked);
  }

  #mask() {
    const { x, least, most, is_target: isTarget } = this.#view ?? {};
    if (!x || this.#tuned) return [];
    if (isTarget) {
      const edge = (y) => ({ ...line({ x, y }, "before", { width: 0.5 }), hoverinfo: "skip" });
      return [edge(least), { ...edge(most), fill: "tonexty", fillcolor: colour("allowed") }];
    }
    const first = isPressed("log") ? x.findIndex((hertz) => hertz > 0) : 0;
    const beyond = (limit, far) => ({
      ...line(
        {
          x: [x[first], ...x.slice(first), 2 * x.at(-1), 2 * x.at(-1)],
          y: [far, ...limit.slice(first), limit.at(-1), far],
        },
        "limit",
        { width: 1 },
      ),
      fill: "toself",
      fillcolor: colour("forbidden"),
      hoverinfo: "skip",
    });
    return [beyond(most, FAR_DB), beyond(least, -FAR_DB)];
  }
}
