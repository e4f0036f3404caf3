// Plotly in the page's colours. It reads markup in names, so a name from outside goes through `plain`.

export const MARGIN = { l: 52, r: 12, t: 10, b: 26 };
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
const INKS = ["accent", "second", "third", "fourth"];
const redraws = new Map();
const sizes = new ResizeObserver((entries) => entries.forEach(({ target }) => redraws.get(target)?.()));

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => redraws.forEach((redraw) => redraw()));

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const ink = (index) => INKS[index % INKS.length];
const plain = (text) => text.replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

export function line({ x, y, name = "" }, shade = "accent", style = {}) {
  return { x, y, name: plain(name), mode: "lines", showlegend: Boolean(name), line: { color: colour(shade), width: 1.8, ...style } };
}

/** A range is in the axis's own unit, even where it is logarithmic. */
export function axis(unit, { range, isLogarithmic = false, ...more } = {}) {
  const isScaled = unit === "Hz" || unit === "s";
  return {
    type: isLogarithmic ? "log" : "linear",
    ...(range ? { range: isLogarithmic ? range.map(Math.log10) : [...range], autorange: false } : { autorange: true }),
    ...(isScaled ? { tickformat: "~s", hoverformat: ".4~s" } : { hoverformat: ".5~g", exponentformat: "none" }),
    ...(isLogarithmic && range && range[1] > 100 * range[0] ? { dtick: 1, minor: { showgrid: true, gridcolor: colour("grid") } } : {}),
    ticksuffix: isScaled ? unit : unit && ` ${unit}`,
    gridcolor: colour("grid"),
    zeroline: false,
    ...more,
  };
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
      legend: { x: 1, y: 1, xanchor: "right", orientation: "h", bgcolor: colour("card") },
      dragmode: onZoom ? "zoom" : false,
      hovermode: "closest",
    };
    Plotly.react(target, traces, layout, CONFIG);
    if (isNew && onZoom) {
      const span = ({ type, range }) => (type === "log" ? range.map((power) => 10 ** power) : [...range]);
      target.on("plotly_relayout", () => onZoom({ x: span(target.layout.xaxis), y: span(target.layout.yaxis) }));
      target.on("plotly_doubleclick", () => onZoom(null));
    }
    onDrawn?.();
  };
  if (!redraws.has(target)) sizes.observe(target);
  redraws.set(target, redraw);
  redraw();
}

export function erase(target) {
  sizes.unobserve(target);
  redraws.delete(target);
  Plotly.purge(target);
}
