// Logging in and out. A login that is not for this page goes on to its role's own.

import { call, login, poll } from "./api.js";
import { button, h, reporting } from "./dom.js";
import { Form } from "./forms.js";
import { account } from "./shell.js";

// A role's own page is the first that has it. The messages page is for every role.
const AUDIENCES = {
  "/trade": { whom: "a trader", roles: ["member", "sponsored", "floor_member", "dmm"] },
  "/console": { whom: "an operator", roles: ["operator"] },
  "/compliance": { whom: "compliance", roles: ["compliance"] },
  "/sponsor": { whom: "a sponsoring member", roles: ["member"] },
};

const { whom, roles } = AUDIENCES[location.pathname] ?? { whom: "any user" };
const fits = ({ role }) => !roles || roles.includes(role);
const pageOf = ({ role }) => Object.keys(AUDIENCES).find((path) => AUDIENCES[path].roles.includes(role)) ?? "/messages";
const held = () => call("GET", "/api/login");

/** Gives the browser's login for this page, asking for a password if there is none. */
export async function logIn() {
  const user =
    (await held().catch(() => [])).find(fits) ??
    (await new Promise((resolve) => passwordDialog("Log in", resolve).show()));
  const logOut = reporting(async () => {
    await call("DELETE", "/api/login");
    location.reload();
  });
  login.csrf = user.csrf;
  account.replaceChildren(h("b", user.user), button("Log out", logOut));
  document.querySelector("main").hidden = false;
  keepLoggedIn(user.user);
  return user;
}

/** For a page that needs no login. */
export function offerLogin() {
  const open = () => {
    const box = passwordDialog("Log in", (user) => location.assign(pageOf(user)));
    box.onclose = () => box.remove();
    box.querySelector("header").append(button("Close", () => box.close()));
    box.showModal();
  };
  account.replaceChildren(button("Log in", open));
}

/** The page is kept through a new login, so an order that got no answer keeps its id. */
function keepLoggedIn(name) {
  let box = null;
  const adopt = ({ user, csrf }) => {
    if (user !== name) return location.reload();
    login.csrf = csrf;
    box?.remove();
    box = null;
  };
  // The tabs share a cookie, so a login in one serves them all.
  login.renew = async () => {
    const { csrf } = login;
    const same = (await held()).find(({ user }) => user === name);
    if (csrf !== login.csrf) return; // the answer is from before a new login
    if (same) adopt(same);
    else if (!box) (box = passwordDialog("Your login has ended", adopt, name)).showModal();
  };
  poll(login.renew, 2000);
}

function passwordDialog(title, onLogin, known = "") {
  const fields = [
    { name: "user", label: "User", autocomplete: "username", value: known },
    { name: "password", label: "Password", kind: "password", autocomplete: "current-password", reasons: ["bad_login"] },
  ].map((field) => ({ ...field, required: true, wide: true }));
  const form = new Form(fields, "Log in", async (credentials) => {
    const user = await call("POST", "/api/login", { ...credentials, roles });
    if (!fits(user)) return location.assign(pageOf(user));
    box.remove();
    onLogin(user);
  });
  form.control(known ? "password" : "user").autofocus = true;
  const head = h("header", h("h2", title), h("span.quiet", `for ${whom}`));
  const onclose = () => box.isConnected && box.showModal();
  const box = h("dialog.login", { "aria-label": title, onclose }, head, form.element);
  document.body.append(box);
  return box;
}
