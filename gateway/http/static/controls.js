// What the operator's, the sponsor's and compliance's pages share. Each has a table of actions,
// and an action is `{label, fields, send(values)}`.

import { call, download } from "./api.js";
import { $, ask, h } from "./dom.js";
import { Form, option } from "./forms.js";
import { Grid } from "./grid.js";
import { venue } from "./shell.js";

export const needed = { required: true, wide: true };
export const WHY = { ...needed, name: "why", label: "Why", hint: "Goes in the journal", reasons: ["bad_text"] };
export const DAY = { name: "day", label: "Day", kind: "day", hint: "Today", wide: true, reasons: ["unknown_day"] };

export const post = (path, done) => async (values) => done(await call("POST", path, values), values);

export const lift = (path, key, done) => async ({ [key]: which, ...values }) =>
  done(await call("DELETE", `${path}/${encodeURIComponent(which)}`, values));

/** For what cannot be undone. `question(values)` gives the arguments of `ask`. */
export const askingFirst = (question, send) => async (values) =>
  (await ask(...(await question(values)))) ? send(values) : ["Nothing was sent.", "idle"];

/** What was done, and whatever the answer says is still in the way. */
export const butStill = (done, { restrictions = [] }) =>
  restrictions.length ? [`${done}, but is still ${restrictions.join(" and ")}.`, "warn"] : `${done}.`;

/** What came of a request to lift a control, which may not have been in force. */
export function undone(name, answer, before, now) {
  const { unchanged, restrictions = [] } = answer;
  if (!unchanged) return butStill(`${name} is ${now}`, answer);
  const others = restrictions.length ? ` It is ${restrictions.join(" and ")}.` : "";
  return [`${name} was not ${before}, so nothing has changed.${others}`, "warn"];
}

export const dayFile = (name, method = "GET") => async ({ day = venue.day, ...values }) => {
  const file = `${name}-${day}.csv`;
  await download(`/api/${name}`, { day, ...values }, file, method);
  return `Downloaded ${file}.`;
};

export function gridIn(panel, columns, options) {
  const grid = new Grid(columns, options);
  $(panel).append(grid.element);
  return grid;
}

/** Words of any length. A table may cut them short, so they show whole under the pointer. */
export const freeText = (text = "") => h("span.free", { title: text }, text);
export const userId = ({ user }) => h("b.free", { title: user }, user);

/**
 * Puts the actions in the page's menu, and gives `choose(name, values)`, which fills one in.
 * The fields named in `kept` stay as they are from one action to the next.
 */
export function mountActions(actions, kept = []) {
  const typed = {};
  let form;
  const choose = (name, values) => {
    for (const each of kept) typed[each] = form?.typed[each] ?? typed[each];
    const { fields, label, send } = actions[name];
    form?.element.remove();
    form = new Form(fields, label, send);
    form.set({ ...typed, ...values });
    $("action").value = name;
    $("actions").append(form.element);
    if (values) form.control(fields.find((field) => !form.typed[field.name])?.name)?.focus();
  };
  $("action").append(...Object.entries(actions).map(([name, { label }]) => option([name, label])));
  $("action").onchange = ({ target }) => choose(target.value);
  choose(Object.keys(actions)[0]);
  return choose;
}
