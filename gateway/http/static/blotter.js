// The blotter: portfolios above, and the chosen one's orders below. Today's is live.

import { NoAnswer, call, poll } from "./api.js";
import { ORDER_COLUMNS, PORTFOLIO_COLUMNS } from "./blotter_columns.js";
import { $, badge, button, h, onChange, reporting } from "./dom.js";
import { brief, count, plural, units, words } from "./format.js";
import { option } from "./forms.js";
import { Grid } from "./grid.js";
import { openOrder, standing } from "./order.js";
import { confirmCancel, downloadFills, finish, resubmit } from "./portfolio_actions.js";
import { Day, hasRemainder } from "./portfolios.js";

const EVERY_MS = 500;

/** `onOrders` is given today's orders as they change. */
export function mountBlotter(user, toTicket, onOrders) {
  let today = new Day("");
  let day = today; // the one on show
  let chains = day.chains;
  let chosen = chains[0];
  let after = "";
  let opened = null;
  let loading = false;
  const current = (first) => () => today.chains.find((chain) => chain.first === first);
  const sharedTerms = (id) => {
    const order = today.order(id);
    return order && hasRemainder(order) ? today.chainOf(order).nextTerms : null;
  };

  const portfolios = new Grid(PORTFOLIO_COLUMNS, {
    label: "Portfolios",
    empty: "Portfolios appear here with their fills and net cash, those sent over FIX too.",
    key: (chain) => chain.first,
    onPick: (chain) => {
      chosen = chain;
      orders.element.scrollTop = 0;
      drawOrders();
    },
  });
  const orders = new Grid(ORDER_COLUMNS, {
    label: "Orders",
    key: (order) => order.id,
    onOpen: (order) => (opened = openOrder(day, order, (left) => toTicket(left, () => sharedTerms(left.id)))),
  });

  function draw() {
    chains = day.chains;
    chains[0].cannotTrade = chains.reduce((sum, { incomplete, latest }) => sum + (incomplete ? latest.open : 0), 0);
    chosen = chains.find(({ first }) => first === chosen.first) ?? chains[0];
    portfolios.active = chosen.first;
    portfolios.show(chains[0].size ? chains : []);
    drawOrders();
  }

  function drawOrders() {
    const rows = chosen.parts.toReversed().flatMap((part) => [...part.orders.values()]);
    const wanted = $("find").value.trim().toLowerCase();
    const fits = (o) => `${o.symbol} ${standing(o)} ${words(o.reason ?? "")}`.toLowerCase().includes(wanted);
    if (!chosen.name) rows.reverse(); // the newest first, but a basket as it was sent
    orders.show(wanted ? rows.filter(fits) : rows, rows.length ? "No order matches." : noOrders());
    $("chosen").textContent = [chosen.label, chosen.session, day.isPast && day.date].filter(Boolean).join(" · ");
    $("cancel-all").disabled = !(chosen.name && chosen.open);
    $("resubmit").disabled = !(chosen.name && !chosen.open && chosen.unfilled.length);
    $("download").disabled = !chosen.filled;
  }

  function noOrders() {
    if (day.isPast) return loading ? `Reading ${day.date}…` : `You had no orders on ${day.date}.`;
    const earlier = $("day").length > 1 ? " For an earlier day's, choose the day above." : "";
    return `No orders yet today. Send one from the ticket, or drop in a basket.${earlier}`;
  }

  /** A basket that cannot trade is said in words, whichever portfolio or day is on show. */
  const drawIncomplete = onChange(() => {
    const notice = ({ incomplete, first }) => {
      const { name, session, received, total, client_id } = incomplete;
      const has = `${name} has only ${count(received)} of its ${plural(total, "order")}`;
      const said = `${has}. None can trade unless the rest come${client_id ? "" : " over FIX"} before ${session}.`;
      const act = (action) => reporting(() => action(current(first)()));
      return h(
        "p",
        h("span", said),
        client_id && button("Finish it", act((chain) => finish(user, chain))),
        button("Cancel it", act((chain) => confirmCancel(today, chain)), "danger"),
      );
    };
    $("incomplete").replaceChildren(...today.chains.filter(({ incomplete }) => incomplete).map(notice));
  });

  /** The venue replays that day's journal, which can take longer than one call may. */
  async function showDay(date) {
    const shown = (day = date ? new Day(date, true) : today);
    loading = Boolean(date);
    draw();
    for (let from = ""; loading && day === shown; ) {
      try {
        const changes = await call("GET", "/api/orders", { day: date, after: from });
        if (day !== shown) return;
        day.take(changes);
        [from, loading] = [changes.next, changes.more];
        draw();
      } catch (error) {
        if (day !== shown) return;
        if (error instanceof NoAnswer) await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
        else {
          $("day").value = "";
          showDay("");
          throw error;
        }
      }
    }
  }

  async function beginDay(date) {
    const past = await call("GET", "/api/orders/days");
    $("day").replaceChildren(...[["", "Today"], ...past.map((each) => [each, each])].map(option));
    $("day").value = day.isPast ? day.date : "";
    today = new Day(date);
    if (day.isPast) return;
    day = today;
    opened?.box.close();
  }

  $("portfolios").append(portfolios.element);
  $("orders").append(orders.element);
  $("find").oninput = drawOrders;
  $("day").onchange = reporting(() => showDay($("day").value));
  $("cancel-all").onclick = () => confirmCancel(day, chosen);
  $("resubmit").onclick = reporting(() => resubmit(user, current(chosen.first)));
  $("download").onclick = reporting(() => downloadFills(user, day, chosen));

  poll(async () => {
    const changes = await call("GET", "/api/orders", { after });
    const fresh = changes.day !== today.date;
    if (fresh) await beginDay(changes.day);
    const incomplete = JSON.stringify(changes.incomplete);
    after = changes.next;
    if (fresh || changes.orders.length || incomplete !== today.incomplete) {
      today.take(changes);
      onOrders(changes.orders);
      today.incomplete = incomplete;
      drawIncomplete(incomplete, today.chains.length);
      if (day === today) draw();
      if (opened?.box.open) opened.update();
    }
    const [used, limit] = [changes.credit_used, changes.credit_limit].map(units).map(brief);
    $("credit").replaceChildren(changes.suspended ? badge("suspended", "bad") : `Credit used today ${used} of ${limit}`);
    return changes.more;
  }, EVERY_MS);
}
