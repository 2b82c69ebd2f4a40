// "Why this fill?": the steps behind an order's result in the cross, with the rules' numbers.

import { lines } from "./api.js";
import { button, h, reporting } from "./dom.js";

export const stepList = (steps) => h("ol", steps.map(({ rule, text }) => h("li", h("b", rule), h("span", text))));

export function explanation(order) {
  if (order.book || order.status === "open" || order.status === "refused") return null;
  const show = async () => {
    const steps = await lines("/api/orders/explanation", { order: order.client_id, day: order.day });
    box.replaceChildren(stepList(steps));
  };
  const box = h("section.steps", button(order.filled ? "Why this fill?" : "Why no fill?", reporting(show)));
  return box;
}
