// The trader's page.

import { mountBasket } from "./basket.js";
import { mountBlotter } from "./blotter.js";
import { mountInvitations } from "./conditional.js";
import { $ } from "./dom.js";
import { logIn } from "./login.js";
import { mountTicket } from "./ticket.js";

const user = await logIn();
mountBasket(user, $("basket"));
mountBlotter(user, mountTicket(user), mountInvitations());
