// Conditional orders on the trader's page: the ticket's fields, invitations, and the firm's score.

import { call, poll } from "./api.js";
import { $, h, onChange, toast } from "./dom.js";
import { Entry, findOrder } from "./entry.js";
import { count, plural } from "./format.js";
import { Form } from "./forms.js";
import { outcome } from "./order.js";
import { sender } from "./portfolios.js";
import { venue } from "./shell.js";
import * as terms from "./terms.js";

export const CONDITIONAL_TERMS = [
  { name: "conditional", label: "Conditional", kind: "check", reasons: ["duplicate_conditional"] },
  { name: "invites", label: "May invite", kind: "check" },
];

const TICK_MS = 250;

/** The firm-up has the conditional's terms, and the quantity that is typed. */
function invitationNotice(order) {
  const { symbol, side, limit, minimum, portfolio, invitation, quantity } = order;
  const done = (firmUp) => toast(...outcome(firmUp));
  const entry = new Entry("/api/orders", findOrder, (found) =>
    found ? done(found) : form.say("The venue did not get the firm-up. It is safe to send again.", "warn"),
  );
  const send = async (typed) => {
    const kept = { symbol, side, limit, minimum, portfolio, ...sender(order) };
    const { answer, earlier } = await entry.send({ ...kept, ...typed, firm_up: invitation.id });
    done(answer ?? earlier);
  };
  const form = new Form([{ ...terms.QUANTITY, value: quantity }], "Firm up", send);
  const least = count(Math.max(minimum, Math.ceil(quantity / 2)));
  const said = `You are invited: ${terms.describe(order)}, for ${order.session}. Firm up for ${least} or more, or it is a fall-down.`;
  const left = h("b", { "aria-hidden": "true" }); // or a screen reader would read out each second
  return { element: h("div.invitation", h("p", said, " ", left), form.element), left, invitation };
}

/** Gives `take(orders)`, which is to be shown each of today's orders as it changes. */
export function mountInvitations() {
  const open = new Map(); // by the invitation's id
  const answered = new Set();
  const tick = () => {
    for (const [id, { element, left, invitation }] of open) {
      const ms = Date.parse(invitation.deadline) - venue.nowMs;
      left.textContent = `${plural(Math.ceil(ms / 1000), "second")} left.`;
      if (ms > 0 && !answered.has(id)) continue;
      element.remove();
      open.delete(id);
    }
  };
  setInterval(tick, TICK_MS);

  let hasScore = false;
  const drawScore = onChange(({ invitations, firmed_up, excluded }) => {
    const record = `Your firm has firmed up for ${count(firmed_up)} of its last ${plural(invitations, "invitation")}.`;
    $("score").textContent = excluded ? `${record} It gets no more until an operator restores it.` : record;
    $("score").className = excluded ? "bad" : "quiet";
    $("score").hidden = !invitations;
  });
  const followScore = () => poll(async () => drawScore((await call("GET", "/api/scores"))[0]), 1000);

  return (orders) => {
    for (const { firm_up, status } of orders) if (firm_up && status !== "refused") answered.add(firm_up);
    for (const order of orders) {
      const { id, deadline } = order.invitation ?? {};
      if (!id || open.has(id) || answered.has(id) || Date.parse(deadline) <= venue.nowMs) continue;
      open.set(id, invitationNotice(order));
      $("invitations").append(open.get(id).element);
    }
    if (!hasScore && orders.some(({ conditional, invites }) => conditional || invites)) {
      hasScore = true;
      followScore();
    }
    tick();
  };
}
