// A sponsor's page: its participants' credit, limits and cut-offs (U2).

import { call, poll } from "./api.js";
import { WHY, askingFirst, butStill, gridIn, lift, mountActions, needed, post, undone, userId } from "./controls.js";
import { badge, button, dialog, facts, h, onChange } from "./dom.js";
import { capital, percent, price, units } from "./format.js";
import { logIn } from "./login.js";

const USER = { ...needed, name: "user", label: "Participant", reasons: ["not_permitted"] };
const LIMIT = { kind: "dollars", hint: "Unchanged", wide: true };

const setLimits = post("/api/limits", (now) =>
  butStill(`${now.user} may use $${price(now.credit_limit)}, and $${price(now.max_order_value)} an order`, now),
);

const ACTIONS = {
  limit: {
    label: "Set limits",
    fields: [USER, { ...LIMIT, name: "credit_limit", label: "Credit limit, $" }, { ...LIMIT, name: "max_order_value", label: "Largest order, $" }, WHY],
    send: (values) =>
      values.credit_limit || values.max_order_value ? setLimits(values) : ["Fill in one limit, or both.", "bad"],
  },
  reset: {
    label: "Use the venue's limits",
    fields: [USER, WHY],
    send: (values) => setLimits({ ...values, credit_limit: null, max_order_value: null }),
  },
  cut: {
    label: "Cut off",
    fields: [USER, WHY],
    send: askingFirst(
      ({ user }) => [`Cut off ${user}?`, "All its open orders are cancelled. Ending the cut-off does not bring them back.", `Cut off ${user}`],
      post("/api/cut-offs", ({ user }) => `${user} is cut off, and its open orders cancelled.`),
    ),
  },
  restore: {
    label: "End a cut-off",
    fields: [USER, WHY],
    send: lift("/api/cut-offs", "user", (now) => undone(now.user, now, "cut off", "no longer cut off")),
  },
};

await logIn();
const choose = mountActions(ACTIONS, ["user"]);

const creditLeft = ({ credit_used, credit_limit }) => units(credit_limit) - units(credit_used);

function state(participant) {
  if (participant.suspended) return badge("suspended", "bad");
  if (participant.cut_off) return badge("cut off", "bad");
  return participant.restrictions.length || creditLeft(participant) <= 0n ? badge("no credit", "warn") : badge("active", "good");
}

function used({ credit_used, credit_limit }) {
  const [part, whole] = [credit_used, credit_limit].map((text) => Number(units(text)));
  return whole ? percent(part, whole) : "";
}

function offers({ user, cut_off }, before = () => {}) {
  const offer = (label, name) =>
    button(label, () => {
      before();
      choose(name, { user });
    }, "link");
  return h("span.offers", offer("Limits", "limit"), cut_off ? offer("End cut-off", "restore") : offer("Cut off", "cut"));
}

function open(participant) {
  const { user, restrictions } = participant;
  const dollars = (label, key) => [label, `$${price(participant[key])}`];
  const pairs = [
    ["State", capital(restrictions.join(" and ")) || state(participant)],
    dollars("Credit used", "credit_used"),
    dollars("Credit limit", "credit_limit"),
    dollars("The venue allows", "configured_credit_limit"),
    dollars("Largest order", "max_order_value"),
    dollars("The venue allows", "configured_max_order_value"),
  ];
  const box = dialog(user, "details", h("dl.facts", facts(pairs)), h("footer", offers(participant, () => box.close())));
}

const amount = (label, key, optional) => ({ label, width: 132, right: true, optional, cell: (row) => price(row[key]), order: (row) => units(row[key]) });

const grid = gridIn(
  "participants",
  [
    { label: "Participant", width: 120, cell: userId, order: ({ user }) => user },
    { label: "State", width: 96, cell: state },
    amount("Credit used", "credit_used", false),
    { label: "Of limit", width: 66, right: true, optional: true, cell: used },
    amount("Credit limit", "credit_limit", true),
    amount("Largest order", "max_order_value", true),
    { label: "", width: 140, right: true, optional: true, cell: (participant) => offers(participant) },
  ],
  { label: "Participants", empty: "Your firm sponsors nobody.", key: ({ user }) => user, onOpen: open },
);

const draw = onChange((rows) => grid.show(rows));
poll(async () => draw(await call("GET", "/api/participants")), 1000);
