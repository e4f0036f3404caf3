// The spec as a form and as TOML. There is a field for each key that the server lists.

import { byId, element, sentence } from "./dom.js";

// Where a key goes once it is in use. Any other goes under the first heading.
const GROUPS = {
  Filter: ["type"],
  Signal: [
    "sample_rate",
    "input",
    "input_bits",
    "input_signed",
    "bit_order",
    "pdm_word",
    "channels",
    "decimate",
    "interpolate",
    "output_rate",
    "format",
    "output",
    "inputs",
    "outputs",
  ],
  Chip: ["cpu", "call", "optimize", "multiplies", "max_delay", "max_ram", "max_step", "max_flash"],
  Code: ["name"],
};
const ALWAYS = ["type", "sample_rate", "input_bits", "cpu", "call", "optimize", "multiplies", "name"];
const WHERE_THEY_APPLY = [
  "passband",
  "stopband",
  "ripple_db",
  "attenuation_db",
  "phase",
  "family",
  "q",
  "tolerance_db",
  "error_db",
];
const ALWAYS_IN_A_PART = ["type", "from", "name"];
const PAUSE_MS = 350; // in typing, after which it counts

export class SpecForm {
  #fields = new Map();
  #reading = { sections: [{}], understood: [], faults: [] };
  #section = 0; // the top of the spec, and then its parts
  #waiting = null; // what was typed and is not yet sent
  #timer = 0;
  #gesture = 0;
  #listeners;

  constructor(keys, listeners) {
    this.#listeners = listeners;
    const listed = Object.values(GROUPS).flat();
    const place = ({ key }) => (listed.includes(key) ? listed.indexOf(key) : listed.length);
    for (const key of keys.toSorted((one, other) => place(one) - place(other)))
      this.#fields.set(key.key, this.#newField(key));
    const text = byId("text");
    text.addEventListener("input", () => this.#soon(text, () => listeners.onText(text.value, `text ${this.#gesture}`)));
    text.addEventListener("change", () => this.flush());
    text.addEventListener("focus", () => (this.#gesture += 1));
    byId("find").addEventListener("input", () => this.#arrange());
    const tabs = [byId("form-tab"), byId("toml-tab")];
    tabs.forEach((tab, index) => {
      tab.addEventListener("click", () => this.#openTab(tab));
      tab.addEventListener("keydown", ({ key }) => /Arrow(Left|Right)/.test(key) && this.#openTab(tabs[1 - index]));
    });
  }

  get isTyping() {
    return Boolean(this.#waiting);
  }

  flush() {
    clearTimeout(this.#timer);
    const waiting = this.#waiting;
    this.#waiting = null;
    waiting?.send();
  }

  /** What is being typed in stays as it is, unless the change came from elsewhere. */
  show(reading, wasTyped) {
    const isSame = reading.sections[0].type === this.#reading.sections[0].type;
    this.#reading = { understood: isSame ? this.#reading.understood : [], ...reading };
    if (this.#section >= reading.sections.length) this.#section = 0;
    const spared = this.#waiting?.input ?? (wasTyped ? document.activeElement : null);
    if (spared !== byId("text") && byId("text").value !== reading.text) byId("text").value = reading.text;
    this.#showTextFaults();
    this.#fill(spared);
  }

  #fill(spared) {
    const { sections, understood, faults } = this.#reading;
    const [written, defaults] = [sections[this.#section], understood[this.#section] ?? {}];
    const fieldOf = ({ keys, part }) =>
      (part ?? -1) + 1 === this.#section &&
      (keys.find((key) => this.#fields.has(key) && key in written) ?? keys.find((key) => this.#fields.has(key)));
    for (const [key, { input, suffix, fault }] of this.#fields) {
      if (input.options) offer(input, written[key] ?? "", key in written ? undefined : defaults[key]);
      else input.placeholder = defaults[key] ?? "";
      if (input !== spared) input.value = written[key] ?? "";
      suffix.hidden = !suffix.textContent || /[a-z]/i.test(input.value);
      input.classList.toggle("unset", !input.value);
      fault.textContent = faults
        .filter((each) => fieldOf(each) === key)
        .map((each) => sentence(each.message))
        .join(" ");
      input.setAttribute("aria-invalid", Boolean(fault.textContent));
    }
    byId("loose-faults").replaceChildren(
      ...faults.filter((fault) => !fieldOf(fault)).map((fault) => this.#faultItem(fault)),
    );
    this.#showSections();
    this.#arrange();
  }

  #showSections() {
    const { sections } = this.#reading;
    const labels =
      sections.length > 1
        ? sections.map((keys, at) => (at ? `${at}. ${keys.name ?? keys.type ?? "part"}` : "Whole chain"))
        : [];
    const chips = byId("sections");
    while (chips.children.length > labels.length) chips.lastChild.remove();
    labels.forEach((label, at) => {
      const choose = () => (this.flush(), (this.#section = at), this.#fill(null));
      const chip = chips.children[at] ?? chips.appendChild(element("button", { onclick: choose }));
      chip.textContent = label;
      chip.setAttribute("aria-pressed", at === this.#section);
    });
  }

  #arrange() {
    const { sections, understood } = this.#reading;
    const [written, defaults] = [sections[this.#section], understood[this.#section] ?? {}];
    const always = this.#section ? ALWAYS_IN_A_PART : ALWAYS.filter((key) => key !== "type" || sections.length === 1);
    const wanted = byId("find").value.trim().toLowerCase();
    const groups = Object.fromEntries(Object.keys(GROUPS).map((name) => [name, []]));
    const others = [];
    for (const [key, { row, input, fault }] of this.#fields) {
      const isInUse =
        key in written ||
        always.includes(key) ||
        fault.textContent ||
        (WHERE_THEY_APPLY.includes(key) && key in defaults);
      const isAbove = input === document.activeElement ? row.parentNode === byId("fields") : isInUse; // it must not jump
      row.hidden = !isAbove && (!row.textContent.toLowerCase().includes(wanted) || (key === "from" && !this.#section));
      (isAbove ? groups[Object.keys(GROUPS).find((name) => GROUPS[name].includes(key)) ?? "Filter"] : others).push(row);
    }
    const filled = Object.entries(groups).filter(([, rows]) => rows.length);
    arrange(
      byId("fields"),
      filled.flatMap(([name, rows]) => [element("h3", {}, name), ...rows]),
    );
    arrange(byId("other-fields"), others);
  }

  #showTextFaults() {
    byId("text").setAttribute("aria-invalid", this.#reading.faults.length > 0);
    byId("text-faults").replaceChildren(...this.#reading.faults.map((fault) => this.#faultItem(fault)));
  }

  #faultItem({ line, message }) {
    const select = () => {
      const text = byId("text");
      const lines = text.value.split("\n").slice(0, line);
      const end = lines.join("\n").length;
      this.#openTab(byId("toml-tab"));
      text.focus();
      text.setSelectionRange(end - lines.at(-1).length, end);
    };
    return element("li", {}, line && element("button", { onclick: select }, `Line ${line}`), sentence(message));
  }

  #openTab(chosen) {
    for (const tab of chosen.parentNode.children) {
      tab.setAttribute("aria-selected", tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
    }
    chosen.focus();
  }

  #soon(input, send) {
    if (this.#waiting?.input !== input) this.flush();
    clearTimeout(this.#timer);
    this.#waiting = { input, send };
    this.#timer = setTimeout(() => this.flush(), PAUSE_MS);
    this.#listeners.onTyping();
  }

  #newField({ key, about, unit, choices, hints }) {
    const id = `key-${key}`;
    const options = (values) => values.map((value) => element("option", { value }, value));
    const edit = () => {
      const typed = { key, typed: input.value, part: this.#section ? this.#section - 1 : null };
      const group = `${key} ${(this.#gesture += choices.length ? 1 : 0)}`;
      this.#soon(input, () => this.#listeners.onEdit(typed, group));
    };
    const shared = {
      id,
      "aria-describedby": `${id}-fault ${id}-about`,
      oninput: edit,
      onchange: () => this.flush(),
      onfocus: () => (this.#gesture += 1),
    };
    const input = choices.length
      ? element("select", shared, options(["", ...choices]))
      : element("input", {
          ...shared,
          list: hints.length > 0 && `${id}-hints`,
          autocomplete: "off",
          spellcheck: "false",
        });
    const suffix = element("span", { class: "unit" }, unit);
    const fault = element("p", { id: `${id}-fault`, class: "bad" });
    const row = element(
      "div",
      { class: "field" },
      element("label", { for: id, title: about }, key),
      input,
      suffix,
      fault,
      element("p", { id: `${id}-about`, class: "about" }, about),
      hints.length > 0 && element("datalist", { id: `${id}-hints` }, options(hints)),
    );
    return { row, input, suffix, fault };
  }
}

/** Name the default, and list what was written even if it is spelled another way. */
function offer(select, written, fallback) {
  select.options[0].textContent = fallback ?? "default";
  select.querySelector(".written")?.remove();
  if (![...select.options].some(({ value }) => value === written))
    select.append(element("option", { class: "written", value: written }, written));
}

/** As replaceChildren, but the child with the focus is not moved, which would lose it. */
function arrange(parent, children) {
  const held = children.find((child) => child.parentNode === parent && child.contains(document.activeElement));
  if (!held) return parent.replaceChildren(...children);
  [...parent.children].filter((child) => child !== held).forEach((child) => child.remove());
  held.before(...children.slice(0, children.indexOf(held)));
  held.after(...children.slice(children.indexOf(held) + 1));
}
