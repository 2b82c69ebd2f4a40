// Every firm's score for its invitations, on compliance's page (C5).

import { call } from "./api.js";
import { freeText } from "./controls.js";
import { h } from "./dom.js";
import { count } from "./format.js";
import { table } from "./records.js";

const COLUMNS = [
  { label: "Firm", width: 110, cell: ({ firm }) => freeText(firm), order: ({ firm }) => firm },
  { label: "Invited", width: 70, right: true, cell: ({ invitations }) => count(invitations) },
  { label: "Firmed up", width: 84, right: true, cell: ({ firmed_up }) => count(firmed_up) },
  { label: "Excluded", width: 76, right: true, cell: ({ excluded }) => (excluded ? h("span.bad", "yes") : "no"), order: ({ excluded }) => !excluded },
];

export async function scores() {
  const options = { label: "Scores", empty: "No firm has a score." };
  return { title: "Each firm's last twenty invitations", ...table(await call("GET", "/api/scores"), "firm", COLUMNS, options) };
}
