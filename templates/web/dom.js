// Elements are built from nodes and text, never from markup, so that users' text stays text.

export const byId = (id) => document.getElementById(id);

/** An attribute that is false or missing is left out, and one named on… is a listener. */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

export function fillList(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => element("li", {}, sentence(text))));
}

/** With no message, it is hidden. */
export function notify(id, message) {
  byId(id).hidden = !message;
  byId(id).querySelector("p").textContent = sentence(message ?? "");
}

export const isPressed = (id) => byId(id).getAttribute("aria-pressed") === "true";
export const press = (id, pressed) => byId(id).setAttribute("aria-pressed", Boolean(pressed));

/** The library's messages follow "error: ". One that starts with a key or a name keeps its case. */
export const sentence = (text) =>
  text.replace(/^(the|this|that|a|an|it|its|no|cannot|expected) /, (word) => word[0].toUpperCase() + word.slice(1));

const PREFIXES = [
  [1e9, "G"],
  [1e6, "M"],
  [1e3, "k"],
  [1, ""],
  [1e-3, "m"],
  [1e-6, "µ"],
];

/** Never rounded left of the point. */
export const figure = (value, digits = 3) =>
  String(Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));

export function withUnit(value, unit, digits = 3) {
  const isUsual = ([scale]) => Math.abs(value) >= scale && (unit === "s" ? scale <= 1 : scale >= 1);
  const [scale, prefix] = PREFIXES.find(isUsual) ?? [1, ""];
  return `${figure(value / scale, digits)} ${prefix}${unit}`;
}
