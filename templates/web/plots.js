// Plotly in the page's colours. It reads markup in names, so a name from outside goes through `plain`.

import { withUnit } from "./dom.js";

export const MARGIN = { l: 56, r: 20, t: 20, b: 26 };
const TICK_PIXELS = 70;
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
const INKS = ["accent", "second", "third", "fourth", "handle", "wary", "faint", "ink"];
const redraws = new Map();
const due = new Set();
const sizes = new ResizeObserver((entries) => entries.forEach(({ target }) => soon(target)));

/** Drawing is slow, so each plot is drawn at most once in a frame. */
function soon(target) {
  if (due.has(target)) return;
  due.add(target);
  requestAnimationFrame(() => {
    due.delete(target);
    redraws.get(target)?.();
  });
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => [...redraws.keys()].forEach(soon));

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const ink = (index) => INKS[index % INKS.length];
const plain = (text) => text.replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

export function line({ x, y, name = "" }, shade = "accent", style = {}) {
  return {
    x,
    y,
    name: plain(name),
    mode: "lines",
    showlegend: Boolean(name),
    line: { color: colour(shade), width: 1.8, ...style },
  };
}

/** Round values within a range: 1, 2 and 5 of each decade if there is room, or else even steps. */
function ticks([low, high], isLogarithmic, most) {
  const within = (values) =>
    values.map((value) => Number(value.toPrecision(12))).filter((value) => value >= low && value <= high);
  if (isLogarithmic && high > 10 * low) {
    const first = Math.floor(Math.log10(low));
    const decades = Array.from({ length: Math.ceil(Math.log10(high)) - first + 1 }, (_, at) => 10 ** (first + at));
    const fine = within(decades.flatMap((decade) => [decade, 2 * decade, 5 * decade]));
    return fine.length <= most ? fine : within(decades);
  }
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * ([1, 2, 5].find((digit) => digit * power * most >= high - low) ?? 10);
  return within(Array.from({ length: most + 1 }, (_, at) => (Math.ceil(low / step) + at) * step));
}

/** Of hertz or seconds. The range is in that unit, even where the scale is logarithmic. */
export function across(target, unit, range, isLogarithmic = false) {
  const tickvals = ticks(range, isLogarithmic, Math.max(Math.floor(target.clientWidth / TICK_PIXELS), 3));
  return {
    ...upright(""),
    type: isLogarithmic ? "log" : "linear",
    range: isLogarithmic ? range.map(Math.log10) : [...range],
    autorange: false,
    tickvals,
    ticktext: tickvals.map((value) => withUnit(value, unit, 9)),
    tickangle: 0,
    ticklabeloverflow: "hide past div",
    ticksuffix: ` ${unit}`,
  };
}

export function upright(unit, range = null) {
  return {
    ...(range ? { range: [...range], autorange: false } : { autorange: true }),
    ticksuffix: unit && ` ${unit}`,
    hoverformat: ".5~g",
    ticklabelstandoff: 4,
    gridcolor: colour("grid"),
    zeroline: false,
  };
}

/** From the first point of some curves to the last. */
export function span(curves) {
  const ends = curves.flatMap(({ x }) => (x.length > 1 ? [x[0], x.at(-1)] : []));
  return ends.length ? [Math.min(...ends), Math.max(...ends)] : [1, 2];
}

/** `figure` gives {traces, xaxis, yaxis}. It is called again when the size or the colours change. */
export function draw(target, figure, { onZoom, onDrawn } = {}) {
  const redraw = () => {
    if (!target.clientWidth) return;
    const { traces, ...axes } = figure();
    const isNew = !target.layout;
    const layout = {
      ...axes,
      width: target.clientWidth,
      height: target.clientHeight,
      margin: { ...MARGIN, autoexpand: false },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      font: { family: getComputedStyle(target).fontFamily, size: 11, color: colour("faint") },
      showlegend: traces.some((trace) => trace.showlegend),
      legend: { x: 1, y: 1, xanchor: "right", yanchor: "top", yref: "container", orientation: "h" },
      dragmode: onZoom ? "zoom" : false,
      hovermode: "closest",
    };
    Plotly.react(target, traces, layout, CONFIG);
    if (isNew && onZoom) {
      const shown = ({ type, range }) => (type === "log" ? range.map((power) => 10 ** power) : [...range]);
      // A double click is followed by a relayout that changes nothing.
      target.on(
        "plotly_relayout",
        (changes) =>
          Object.keys(changes).length && onZoom({ x: shown(target.layout.xaxis), y: shown(target.layout.yaxis) }),
      );
      target.on("plotly_doubleclick", () => onZoom(null));
    }
    onDrawn?.();
  };
  if (!redraws.has(target)) sizes.observe(target);
  redraws.set(target, redraw);
  soon(target);
}

export function erase(target) {
  sizes.unobserve(target);
  redraws.delete(target);
  Plotly.purge(target);
}
