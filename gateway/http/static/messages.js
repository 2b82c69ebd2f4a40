// A user's FIX messages as they pass, newest first, and the chosen one field by field.

import { call, poll, refresh } from "./api.js";
import { $, badge, h, onChange } from "./dom.js";
import { capital, words } from "./format.js";
import { Grid } from "./grid.js";
import { logIn } from "./login.js";

const MOST_ENTRIES = 5000;
const MOST_REFRESHES = 200;
const IDLE_TYPES = ["0", "1"];
// What a row says of its message, in this order.
const SUMMARY_TAGS = ["11", "150", "54", "38", "55", "44", "32", "31", "66", "7", "16", "36", "45", "108", "112", "58"];
const BY_VALUE_ALONE = ["11", "55", "58"];

const field = (entry, tag) => entry.fields.find((each) => each.tag === tag);
const value = (entry, tag) => field(entry, tag)?.value ?? "";
const isRefresh = (entry) => entry.kind === "out" && ["W", "X"].includes(value(entry, "35"));
const plain = (meaning) => capital(words(meaning).toLowerCase());
const meaningOf = ({ tag, meaning }) => (tag === "35" ? meaning : plain(meaning));
const typed = (entry) => entry.text.replaceAll("\x01", "|");
const title = (entry) => (entry.kind === "event" ? "Event" : entry.name || "Unknown message");
const time = (entry) => entry.at.slice(11, 23);

function summary(entry) {
  if (entry.kind === "event") return h("span.free", entry.text);
  const parts = SUMMARY_TAGS.map((tag) => field(entry, tag))
    .filter((each) => each && !(["31", "32"].includes(each.tag) && Number(each.value) === 0))
    .map((each) => {
      if (each.meaning) return meaningOf(each);
      return BY_VALUE_ALONE.includes(each.tag) ? each.value : `${each.name} ${each.value}`;
    });
  if (value(entry, "43") === "Y") parts.unshift("Possible duplicate");
  return h("span.free", h("b", title(entry)), ` ${parts.join(" · ")}`);
}

function sender({ kind, text }) {
  if (kind !== "event") return kind === "in" ? badge("Client", "live") : badge("Venue", "good");
  return /^(Dropped|Cut off)|rejected: /.test(text) ? badge("Fault", "bad") : badge("Event");
}

function show(entry) {
  if (!entry) return $("message").replaceChildren(h("p.empty", "Choose a message to see its fields."));
  const row = (each) =>
    h(
      "tr",
      h("td.quiet", each.tag),
      h("th", { scope: "row" }, each.name),
      h("td", each.value, each.meaning ? h("span.live", ` ${meaningOf(each)}`) : null),
    );
  $("message").replaceChildren(
    h("header", h("h2", title(entry)), sender(entry), h("span.quiet", `${time(entry)} UTC`)),
    h(
      "div.fields",
      entry.kind === "event" ? h("p", entry.text) : [h("p", h("code", typed(entry))), h("table", entry.fields.map(row))],
    ),
  );
}

const grid = new Grid(
  [
    { label: "From", width: 66, cell: sender },
    { label: "Message", width: 280, share: 700, cell: summary },
    { label: "Number", width: 66, right: true, optional: true, cell: (entry) => value(entry, "34") },
    { label: "Time (UTC)", width: 112, optional: true, cell: time },
  ],
  { label: "Messages", onPick: show },
);

let entries = [];
let after = "";
let whose = null; // the caller's own
let logging = true;

function draw() {
  const sought = $("find").value.trim().toLowerCase();
  const fits = (entry) => {
    if (sought) return entry.words.includes(sought);
    if (isRefresh(entry)) return $("refreshes").checked;
    return $("beats").checked || !IDLE_TYPES.includes(value(entry, "35"));
  };
  const none = entries.length ? "No message fits." : "No messages yet. They appear here as they pass.";
  grid.show(entries.filter(fits).reverse(), logging ? none : "This venue keeps no FIX log: fix.log_dir is not set.");
}

function choose(user) {
  [whose, entries, after] = [user, [], ""];
  show(null);
  draw();
  refresh();
}

const offer = onChange((users) => {
  const options = users.map((user) => h("option", { value: user }, user || "Not logged on"));
  $("whose").replaceChildren(...options);
  $("whose").hidden = !users.length;
  if (users.length && whose === null) choose(users.find(Boolean) ?? "");
  $("whose").value = whose;
});

function searchable(entry) {
  const names = entry.fields.map((each) => `${each.name} ${meaningOf(each)}`);
  return { ...entry, words: [typed(entry), ...names].join(" ").toLowerCase() };
}

// Old market data goes first, so that a moving quote displaces no order.
function latest(all) {
  const stale = new Set(all.filter(isRefresh).slice(0, -MOST_REFRESHES));
  return all.filter((entry) => !stale.has(entry)).slice(-MOST_ENTRIES);
}

await logIn();
$("traffic").append(grid.element);
$("find").oninput = $("beats").onchange = $("refreshes").onchange = draw;
$("whose").onchange = () => choose($("whose").value);
show(null);
draw();
poll(async () => {
  const asked = { whose, after };
  const answer = await call("GET", "/api/messages", whose === null ? { after } : { after, user: whose });
  if (asked.whose !== whose || asked.after !== after) return true;
  const changed = answer.entries.length || answer.logging !== logging;
  if (answer.missed) {
    const text = `${answer.missed} earlier entries are only in the log's files.`;
    entries.push(searchable({ kind: "event", at: answer.entries[0].at, text, fields: [] }));
  }
  entries = latest([...entries, ...answer.entries.map(searchable)]);
  ({ next: after, logging } = answer);
  if (changed) draw();
  offer(answer.users);
  return answer.more || asked.whose !== whose;
}, 500);
