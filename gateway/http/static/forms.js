// A form is a list of fields. Each error appears beside the field that it is about.
//
// A field: {name, label, kind, options, hint, required, wide, value, when(values), reasons}.
// `reasons` are the venue's refusals that are its fault.

import { refresh } from "./api.js";
import { h } from "./dom.js";

const THOUSANDS = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const DECIMAL = /^(\d{1,14}(\.\d{0,5})?|\.\d{1,5})$/;
const ungrouped = (text) => (THOUSANDS.test(text) ? text.replaceAll(",", "") : text);
// In a price, 1,200 alone could be a decimal comma, which would make it a thousand times less.
const ungroupedPrice = (text) => (/^\d+,\d+$/.test(text) ? text : ungrouped(text));

// Each kind's reading of what was typed, its pattern, and its advice. Dollars stay strings.
const NUMBERS = {
  shares: [ungrouped, /^\d{1,9}$/, "Enter whole shares, up to 999,999,999."],
  price: [(text) => ungroupedPrice(text.replace(/^\$/, "")), DECIMAL, "Enter a price, such as 182.45 or 1,200.00."],
  dollars: [(text) => ungrouped(text.replace(/^\$/, "")), DECIMAL, "Enter dollars, zero or more."],
};

// The same for what is not a quantity.
const TIME = /^([01]\d|2[0-3]):[0-5]\d:[0-5]\d$/;
const MOMENT = new RegExp(`^(\\d{4}-\\d\\d-\\d\\dT)?${TIME.source.slice(1)}`);
const inFull = (text) => text.replace(/(^| |T)(\d):/, "$10$2:").replace(/(^| |T)(\d\d:\d\d)$/, "$1$2:00");
const READINGS = {
  ...NUMBERS,
  percent: [(text) => text.replace(/ ?%$/, ""), DECIMAL, "Enter a percentage, such as 3.5."],
  day: [(text) => text, /^\d{4}-\d\d-\d\d$/, "Enter a day, such as 2025-11-05."],
  time: [inFull, TIME, "Enter a time of day, such as 15:30."],
  moment: [(text) => inFull(text).replace(" ", "T"), MOMENT, "Enter a time, such as 15:30 or 2025-11-06 09:00."],
};

let made = 0;

export class Form {
  #fields = new Map();
  #busy = false;
  #outcome = h("p.outcome", { role: "status" });

  /** `send(values)` may return a sentence to show, or one with its tone. */
  constructor(fields, label, send) {
    this.button = h("button.primary", label);
    const onsubmit = (event) => {
      event.preventDefault();
      this.#submit(send);
    };
    const boxes = fields.map((field) => this.#build(field));
    this.element = h("form", { novalidate: true, onsubmit }, boxes, this.button, this.#outcome);
    this.element.addEventListener("input", ({ target }) => {
      if (this.#fields.has(target.name)) this.#mark(this.#fields.get(target.name), "");
      this.say("");
      this.#arrange();
    });
    this.set(Object.fromEntries(fields.map(({ name, value }) => [name, value])));
  }

  control(name) {
    return this.element.elements.namedItem(name);
  }

  set(values) {
    for (const [name, value] of Object.entries(values)) {
      if (value === undefined || !this.#fields.has(name)) continue;
      const field = this.#fields.get(name);
      this.control(name)[field.kind === "check" ? "checked" : "value"] = value ?? "";
      this.#mark(field, "");
    }
    this.#arrange();
  }

  /** What is typed, unchecked. */
  get typed() {
    const typed = ({ name, kind }) => this.control(name)[kind === "check" ? "checked" : "value"];
    return Object.fromEntries([...this.#fields].map(([name, field]) => [name, typed(field)]));
  }

  /** The shown fields that are filled in. If any is wrong, it is marked and this gives null. */
  read(names = [...this.#fields.keys()]) {
    const typed = this.typed;
    const values = {};
    let sound = true;
    for (const field of names.map((name) => this.#fields.get(name))) {
      const [value, advice = ""] = field.box.hidden ? [] : parse(field, typed[field.name]);
      this.#mark(field, advice);
      sound &&= !advice;
      if (value !== undefined) values[field.name] = value;
    }
    return sound ? values : null;
  }

  say(text, tone = "good") {
    this.#outcome.className = `outcome ${tone}`;
    this.#outcome.textContent = text;
    if (text) this.#outcome.scrollIntoView({ block: "nearest" });
  }

  blame(error) {
    const fits = (field) => !field.box.hidden && field.reasons?.includes(error.reason);
    const [, name, advice] = error.message.match(/^The field '(\w+)' (.*)/) ?? [];
    const named = this.#fields.get(name);
    const field = [...this.#fields.values()].find(fits);
    if (named && !named.box.hidden) this.#mark(named, `This ${advice}`);
    else if (field) this.#mark(field, error.message);
    else this.say(error.message, "bad");
  }

  async #submit(send) {
    if (this.#busy) return;
    this.say("");
    const values = this.read();
    this.#busy = true;
    this.element.ariaBusy = "true";
    try {
      const said = values && (await send(values));
      if (said) this.say(...[said].flat());
    } catch (error) {
      this.blame(error);
    }
    this.#busy = false;
    this.element.ariaBusy = "false";
    this.element.querySelector("[aria-invalid=true]")?.focus();
    refresh();
  }

  #arrange() {
    const typed = this.typed;
    for (const { box, when } of this.#fields.values()) box.hidden = when ? !when(typed) : false;
  }

  #mark({ box, error }, message) {
    error.textContent = message;
    box.querySelector("input, select").ariaInvalid = String(Boolean(message));
  }

  #build(field) {
    const id = `field-${++made}`;
    const error = h("p.error", { id: `${id}-error`, role: "alert" });
    const shared = { name: field.name, "aria-describedby": error.id };
    const look = `div.field.${field.kind ?? "text"}${field.wide ? ".wide" : ""}`;
    const box = h(look, controls(field, id, shared), error);
    this.#fields.set(field.name, { ...field, box, error });
    return box;
  }
}

function controls({ kind, label, options, hint, autocomplete = "off" }, id, shared) {
  const caption = h("label", { for: id }, label);
  if (kind === "check") return [h("input", { ...shared, id, type: "checkbox" }), caption];
  if (kind === "select") return [caption, h("select", { ...shared, id }, options.map(option))];
  if (kind === "choice") {
    const radio = ([value, text]) => h("label", h("input", { ...shared, type: "radio", value }), text);
    return h("div", { role: "radiogroup", "aria-label": label }, options.map(radio));
  }
  const type = kind === "password" ? kind : "text";
  const inputmode = kind in NUMBERS && "decimal";
  const more = { type, inputmode, autocomplete, placeholder: hint, spellcheck: "false" };
  return [caption, h("input", { ...shared, id, ...more })];
}

export const option = ([value, text]) => h("option", { value }, text);

/** Gives `[value, advice]`. */
function parse({ kind, required }, typed) {
  if (kind === "check") return [typed];
  const text = kind === "password" ? typed : typed.trim();
  if (!text) return [undefined, required ? (kind === "choice" ? "Choose one." : "Fill this in.") : ""];
  if (!(kind in READINGS)) return [text];
  const [clean, pattern, advice] = READINGS[kind];
  if (!pattern.test(clean(text))) return [undefined, advice];
  return [kind === "shares" ? Number(clean(text)) : clean(text)];
}
