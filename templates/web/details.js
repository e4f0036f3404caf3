// The rest of what is known of a design: its step, its figures, its parts, its knobs and its C.

import { byId, element, figure, withUnit } from "./dom.js";
import { across, draw, erase, ink, line, span, upright } from "./plots.js";

const inked = (curves) => curves.map((curve, index) => line(curve, ink(index)));

export function clear() {
  erase(byId("step"));
  for (const id of ["achieved", "expression", "knobs", "parts", "code"]) byId(id).replaceChildren();
  byId("parts-card").hidden = true;
}

export function showDesign({ achieved, expression, parts, knobs }, onTurn) {
  const row = (tag, cells) =>
    element(
      "tr",
      {},
      cells.map((cell) => element(tag, {}, cell)),
    );
  byId("achieved").replaceChildren(
    row("th", ["", "this filter", "spec"]),
    ...achieved.map((cells) => row("td", cells)),
  );
  byId("expression").textContent = expression;
  byId("code").replaceChildren();
  showParts(parts);
  showKnobs(knobs, onTurn);
}

export function showStep(curves) {
  draw(byId("step"), () => ({
    traces: inked(curves),
    xaxis: across(byId("step"), "s", span(curves)),
    yaxis: { ...upright(""), rangemode: "tozero" },
  }));
}

export function showCode(files) {
  const headersFirst = Object.entries(files).sort(([one], [other]) => other.localeCompare(one));
  byId("code").replaceChildren(
    ...headersFirst.flatMap(([name, text]) => [element("b", {}, name), element("pre", { tabindex: 0 }, text)]),
  );
}

function showParts(parts) {
  const item = ({ name, title, facts }) =>
    element(
      "li",
      {},
      element("h3", {}, name),
      element("p", {}, title),
      facts.map((fact) => element("p", { class: "hint" }, fact)),
    );
  byId("parts-card").hidden = !parts.length;
  byId("parts").replaceChildren(...parts.map(item));
}

/** A frequency's knob turns on a logarithmic scale. */
function showKnobs(knobs, onTurn) {
  const settings = {};
  const row = ({ key, unit, low, high, value }) => {
    const [to, from] = unit === "Hz" && low > 0 ? [Math.log, Math.exp] : [Number, Number];
    const written = (setting) => (unit === "Hz" ? withUnit(setting, unit, 4) : `${figure(setting)} ${unit}`);
    const position = (1000 * (to(value) - to(low))) / (to(high) - to(low));
    const output = element("output", {}, written(value));
    const oninput = ({ target }) => {
      settings[key] = from(to(low) + (target.value / 1000) * (to(high) - to(low)));
      target.setAttribute("aria-valuetext", (output.textContent = written(settings[key])));
      onTurn({ ...settings });
    };
    const slider = element("input", {
      type: "range",
      max: 1000,
      step: 5,
      value: position,
      "aria-valuetext": written(value),
      oninput,
    });
    return element("label", { class: "knob" }, element("code", {}, key), slider, output);
  };
  byId("knobs").replaceChildren(...knobs.map(row));
}
