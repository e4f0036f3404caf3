// The handles on the response. They are sliders laid over the plot, so that keys and screen readers work them too.

import { byId, element, figure, withUnit } from "./dom.js";
import { MARGIN } from "./plots.js";

const ARROWS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
const NUDGE = 0.01; // of a frequency, for each press of a key

/** To a multiple of 1, 2 or 5 times a power of ten that is no coarser than `step`. */
function rounded(value, step) {
  const power = 10 ** Math.floor(Math.log10(step));
  const unit = power * [5, 2, 1].find((digit) => digit === 1 || digit * power <= step);
  return Number((Math.round(value / unit) * unit).toPrecision(12));
}

/** Between an axis's values and the pixels from `start` to `end`. */
function scale([low, high], start, end, isLogarithmic) {
  const [to, from] = isLogarithmic ? [Math.log, Math.exp] : [Number, Number];
  const slope = (end - start) / (to(high) - to(low));
  return {
    pixel: (value) => start + (to(value) - to(low)) * slope,
    value: (pixel) => Math.min(high, Math.max(low, from(to(low) + (pixel - start) / slope))),
    holds: (value) => value >= low && value <= high,
  };
}

export class Handles {
  #sliders = new Map(); // by key and index, so that one keeps the focus and the pointer as the spec changes
  #scales = null;
  #held = null;
  #gesture = 0;
  #listeners;

  /** `onMove` gets an edit, and a name that is the same throughout one drag. */
  constructor(listeners) {
    this.#listeners = listeners;
  }

  get isHeld() {
    return Boolean(this.#held);
  }

  show(handles) {
    const wanted = new Map(handles.map((handle) => [`${handle.part} ${handle.key} ${handle.index}`, handle]));
    for (const [name, { node }] of this.#sliders) {
      if (wanted.has(name)) continue;
      if (node === this.#held) this.#held = null;
      node.remove();
      this.#sliders.delete(name);
    }
    for (const [name, handle] of wanted) {
      if (!this.#sliders.has(name)) this.#sliders.set(name, this.#newSlider());
      const slider = Object.assign(this.#sliders.get(name), { handle, asked: null });
      const isLevel = handle.axis === "db";
      const isOneOfSeveral = handles.filter(({ key, part }) => key === handle.key && part === handle.part).length > 1;
      const value = isLevel ? handle.db * handle.sign : handle.hertz;
      slider.node.classList.toggle("default", handle.is_default);
      const label = [handle.part !== null && `part ${handle.part + 1}`, handle.key, isOneOfSeveral && handle.index + 1];
      slider.node.setAttribute("aria-label", label.filter(Boolean).join(" "));
      slider.node.setAttribute("aria-orientation", isLevel ? "vertical" : "horizontal");
      slider.node.setAttribute("aria-valuenow", value);
      slider.node.setAttribute("aria-valuetext", isLevel ? `${figure(value)} dB` : withUnit(value, "Hz", 6));
    }
  }

  place({ x, y, isLogarithmic }) {
    const { clientWidth, clientHeight } = byId("response");
    const hertz = scale(x, MARGIN.l, clientWidth - MARGIN.r, isLogarithmic);
    const db = scale(y, clientHeight - MARGIN.b, MARGIN.t, false);
    this.#scales = { hertz, db };
    for (const { node, handle } of this.#sliders.values()) {
      const inView = (scale, value) => scale.pixel(scale.value(scale.pixel(value)));
      const [low, high] = (handle.across ?? [handle.hertz, handle.hertz]).map((edge) =>
        inView(hertz, Math.max(edge, x[0])),
      );
      const isShown = db.holds(handle.db) && (handle.across ? high > low : hertz.holds(handle.hertz));
      const [least, most] = (handle.axis === "db" ? y : x).map((end) => end * (handle.sign ?? 1)).sort((a, b) => a - b);
      node.setAttribute("aria-valuemin", least);
      node.setAttribute("aria-valuemax", most);
      node.hidden = !isShown && node !== this.#held;
      node.style.left = `${(low + high) / 2}px`;
      node.style.top = `${db.pixel(handle.db)}px`;
    }
  }

  #newSlider() {
    const slider = {};
    const release = () => {
      if (this.#held !== slider.node) return;
      this.#held = null;
      slider.node.classList.remove("held");
      this.#listeners.onRelease();
    };
    slider.node = element("div", {
      class: "handle",
      role: "slider",
      tabindex: 0,
      onpointerdown: (event) => {
        this.#held = slider.node;
        this.#gesture += 1;
        slider.node.classList.add("held");
        slider.node.setPointerCapture(event.pointerId);
      },
      onpointermove: (event) => this.#held === slider.node && this.#drag(slider, event),
      onpointerup: release,
      onpointercancel: release,
      onfocus: () => (this.#gesture += 1),
      onkeydown: (event) => event.key in ARROWS && this.#nudge(slider, event),
    });
    byId("handles").append(slider.node);
    return slider;
  }

  #drag(slider, { clientX, clientY }) {
    const box = byId("response").getBoundingClientRect();
    const along = this.#scales[slider.handle.axis];
    const pixel = slider.handle.axis === "db" ? clientY - box.top : clientX - box.left;
    const step = Math.abs(along.value(pixel + 1) - along.value(pixel - 1));
    if (step) this.#move(slider, rounded(along.value(pixel), step));
  }

  #nudge(slider, event) {
    event.preventDefault();
    const { axis, hertz, db } = slider.handle;
    const now = slider.asked ?? (axis === "db" ? db : hertz); // keys may come faster than answers
    const step = axis === "db" ? 1 : rounded(NUDGE * now, NUDGE * now);
    this.#move(slider, Number((now + ARROWS[event.key] * (event.shiftKey ? 10 : 1) * step).toPrecision(12)));
  }

  #move(slider, position) {
    const { key, index, part, sign = 1 } = slider.handle;
    slider.asked = position;
    this.#listeners.onMove({ key, index, part, value: position * sign }, `handle ${this.#gesture}`);
  }
}
