// Elements are only ever built, never parsed, so a user's text stays text.

export const $ = (id) => document.getElementById(id);

/** `h("span.quiet", {title}, "text")`. A child or a property that is false or null is left out. */
export function h(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (value == null || value === false) continue;
    if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

export const button = (label, onclick, look = "plain") =>
  h(`button.${look}`, { type: "button", onclick }, label);

export const badge = (text, tone = "idle") => h(`span.badge.${tone}`, text);

/** For a `dl`, from `[label, value]` pairs. */
export const facts = (pairs) =>
  pairs.filter(Boolean).map(([label, value]) => h("div", h("dt", label), h("dd", value)));

/** Wrap `draw` so that it runs only when its data has changed, which keeps focus and selection. */
export function onChange(draw) {
  let last;
  return (...data) => {
    const now = JSON.stringify(data);
    if (now !== last) draw(...data);
    last = now;
  };
}

export function dialog(title, look, ...body) {
  const close = h("button.plain", { type: "button", onclick: () => box.close() }, "Close");
  const box = h(
    `dialog.${look}`,
    { "aria-label": title, onclose: () => box.remove() },
    h("header", h("h2", title), close),
    ...body,
  );
  document.body.append(box);
  box.showModal();
  box.querySelector("input")?.focus();
  return box;
}

/** Whether the user presses `label`. The focus is on Close, so a second Enter agrees to nothing. */
export const ask = (question, consequence, label) =>
  new Promise((resolve) => {
    // The second half of a double click may land here, and agrees to nothing either.
    const agree = button(label, ({ detail }) => detail < 2 && box.close("agreed"), "danger");
    const box = dialog(question, "question", h("p", consequence), h("footer", agree));
    box.addEventListener("close", () => resolve(box.returnValue === "agreed"));
  });

const toasts = h("div.toasts", { role: "status" });
document.body.append(toasts);

export function toast(text, tone = "good") {
  const note = h(`p.${tone}`, text);
  toasts.replaceChildren(note);
  setTimeout(() => note.remove(), tone === "good" ? 5000 : 12000);
}

/** A button's handler that says why it failed. */
export const reporting = (act) => async () => {
  try {
    await act();
  } catch (error) {
    toast(error.message, "bad");
  }
};
