// The trader's page.

import { mountBasket } from "./basket.js";
import { mountBlotter } from "./blotter.js";
import { logIn } from "./login.js";
import { mountTicket } from "./ticket.js";

const user = await logIn();
mountBasket(user);
mountBlotter(user, mountTicket(user));
