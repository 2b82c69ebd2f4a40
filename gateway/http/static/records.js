// What compliance is shown. A look gives a view: `{title, why, note, body, download}`.

import { call, lines } from "./api.js";
import { dayFile, freeText } from "./controls.js";
import { $, badge, button, dialog, facts, h, reporting } from "./dom.js";
import { stepList } from "./explanation.js";
import { capital, count, plural, price, words } from "./format.js";
import { Grid } from "./grid.js";
import { pricing } from "./terms.js";

const MOST_ROWS = 10000;
const LABELS = { id: "Order id", client_id: "Client id", exec_id: "ExecID" };

let views = []; // the last is shown, and Back returns to the one before

export function showFirst(view) {
  views = [view];
  draw();
}

const follow = (look, asked) =>
  reporting(async () => {
    if ($("record").ariaBusy === "true") return; // a double click is one look
    $("record").ariaBusy = "true";
    try {
      views.push(await look(asked));
      draw();
    } finally {
      $("record").ariaBusy = "false";
    }
  });

function draw() {
  const { title, why, note, body, download } = views.at(-1);
  const back = () => {
    views.pop();
    draw();
  };
  $("record").replaceChildren(
    h("header", views.length > 1 && button("Back", back), h("h2", title), download && button("Download CSV", reporting(download))),
    h("p.caption", note, why && h("span.quiet", ` Reason given: ${why}`)),
    body,
  );
  $("record").scrollIntoView({ block: "nearest" });
}

/** A look asks for one row more than it shows, so that it can say when there are more. */
export function table(rows, noun, columns, options) {
  const grid = new Grid(columns, options);
  grid.show(rows.slice(0, MOST_ROWS));
  const tooMany = h("b.warn", `Only the first ${plural(MOST_ROWS, noun)} are shown. Narrow the look for the rest.`);
  return { body: grid.element, note: rows.length > MOST_ROWS ? tooMany : `${plural(rows.length, noun)}.` };
}

const rowsOf = (name, asked, keep) => lines(`/api/${name}`, asked, { method: "POST", keep, most: MOST_ROWS + 1 });
const fileOf = (name, asked) => () => dayFile(name, "POST")(asked);
const titled = (...parts) => parts.filter(Boolean).join(" · ");
const shares = (number) => (number == null ? "" : count(number));
const side = (row) => h(row.side === "buy" ? "span.buy" : "span.sell", capital(words(row.side ?? "")));

function shown(name, value) {
  if (name.endsWith("time")) return `${value.slice(11, -6)} ET`;
  return typeof value === "number" ? count(value) : value;
}

/** Every field of a row, and the looks that follow from its order, under the same reason. */
function openRow(title, row, order, { day, why }) {
  const pairs = Object.entries(row)
    .filter(([, value]) => value !== "" && value !== null)
    .map(([name, value]) => [LABELS[name] ?? capital(words(name)), shown(name, value)]);
  const then = (label, look, asked) =>
    button(label, () => {
      box.close();
      follow(look, { day, why, order, ...asked })();
    });
  const explain = row.session && then("Explain its fill", explanation, { user: row.user });
  const looks = order ? h("footer.offers", then("The order's audit trail", auditTrail), explain || null) : "";
  const box = dialog(title, "details", h("dl.facts", facts(pairs)), looks);
}

const ORDER_COLUMNS = [
  { label: "Order id", width: 136, share: 190, cell: (order) => freeText(order.id), order: (order) => order.user },
  { label: "Symbol", width: 64, cell: (order) => h("b", order.symbol), order: (order) => order.symbol },
  { label: "Side", width: 48, share: 100, optional: true, whole: true, cell: side },
  { label: "Quantity", width: 84, right: true, cell: (order) => count(order.quantity), order: (order) => order.quantity },
  { label: "Filled", width: 84, right: true, optional: true, cell: (order) => (order.conditional ? "conditional" : count(order.filled)) },
  { label: "Limit", width: 84, right: true, optional: true, whole: true, cell: (order) => pricing({ ...order, book: !order.session && order }) },
  { label: "Session", width: 76, optional: true, cell: (order) => order.session ?? "Book" },
  { label: "Portfolio", width: 130, optional: true, cell: (order) => freeText(order.portfolio) },
  { label: "Account", width: 110, optional: true, cell: (order) => freeText(order.account) },
];

export async function openOrders({ user, symbol, why }) {
  const orders = [];
  for (let start = 0; start !== null && orders.length <= MOST_ROWS; ) {
    const page = await call("POST", "/api/open-orders", { user, symbol, why, start });
    orders.push(...page.orders);
    start = page.next;
  }
  const { now } = await call("GET", "/api/clock");
  const onOpen = (order) => openRow(`Order ${order.id}`, order, order.id, { day: now.slice(0, 10), why });
  return {
    title: titled(`Open orders at ${now.slice(11, 19)}`, user, symbol),
    why,
    ...table(orders, "order", ORDER_COLUMNS, { label: "Open orders", empty: "No such order is open.", onOpen }),
  };
}

const AUDIT_COLUMNS = [
  { label: "Time", width: 72, cell: (line) => h("span.quiet", line.time.slice(11, 19)) },
  { label: "Event", width: 126, cell: (line) => freeText(words(line.event)) },
  { label: "Order or user", width: 150, cell: (line) => freeText(line.order_id ?? line.user ?? line.by) },
  { label: "Symbol", width: 64, optional: true, cell: (line) => h("b", line.symbol) },
  { label: "Side", width: 100, optional: true, cell: side },
  { label: "Quantity", width: 84, right: true, optional: true, cell: (line) => shares(line.quantity) },
  { label: "Traded", width: 84, right: true, optional: true, cell: (line) => shares(line.shares) },
  { label: "Price", width: 80, right: true, optional: true, cell: (line) => price(line.price) },
  { label: "Detail", width: 140, share: 500, optional: true, cell: (line) => freeText(line.detail ?? line.terms) },
];

function auditTable(found, asked) {
  const onOpen = (line) => openRow(capital(words(line.event)), line, line.order_id, asked);
  return table(found, "line", AUDIT_COLUMNS, { label: "Audit trail", empty: "Nothing fits. Ids and symbols must be exact.", onOpen });
}

export async function auditTrail(asked) {
  const { day, user, order, symbol, from, to, why } = asked;
  return {
    title: titled("Audit trail", day, user, order, symbol, from && `from ${from}`, to && `before ${to}`),
    why,
    download: fileOf("audit", asked),
    ...auditTable(await rowsOf("audit", asked), asked),
  };
}

/** One look at the lead's security, since each look at a record reads the whole day. */
async function ordersBehind({ lead, day, why }) {
  const ids = new Set(lead.orders.split(" "));
  const asked = { day, why, symbol: lead.symbol, user: lead.users.includes(" ") ? undefined : lead.users };
  const { body, note } = auditTable(await rowsOf("audit", asked, (line) => ids.has(line.order_id)), asked);
  return {
    title: titled(capital(words(lead.list)), day, lead.firm, lead.symbol),
    why,
    body,
    note: [`${capital(lead.detail)}. The lead names ${plural(ids.size, "order")}. `, note],
  };
}

const LEAD_COLUMNS = [
  { label: "List", width: 146, cell: (lead) => badge(words(lead.list), "warn"), order: (lead) => lead.list },
  { label: "Symbol", width: 64, cell: (lead) => h("b", lead.symbol), order: (lead) => lead.symbol },
  { label: "Users", width: 120, cell: (lead) => freeText(lead.users), order: (lead) => lead.users },
  { label: "Sessions", width: 130, optional: true, cell: (lead) => freeText(lead.sessions || "Book") },
  { label: "Detail", width: 200, share: 600, optional: true, cell: (lead) => freeText(lead.detail) },
];

export async function leads(asked) {
  const onOpen = (lead) => follow(ordersBehind, { ...asked, lead })();
  return {
    title: titled("Surveillance leads", asked.day),
    why: asked.why,
    download: fileOf("surveillance", asked),
    ...table(await rowsOf("surveillance", asked), "lead", LEAD_COLUMNS, { label: "Leads", empty: "The day has no leads.", onOpen }),
  };
}

export async function explanation(asked) {
  const steps = await lines("/api/explanation", asked, { method: "POST" });
  return {
    title: titled("Explanation", asked.day, asked.user, asked.order),
    why: asked.why,
    download: fileOf("explanation", asked),
    note: `${plural(steps.length, "step")}.`,
    body: h("section.steps", stepList(steps)),
  };
}
