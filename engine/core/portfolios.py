"""One user's orders under one name for one session, and the cash limits that they share (O5)."""

from msgspec import Struct

from engine.core.orders import Ticket
from engine.core.reasons import Reason, Refusal


class Portfolio(Struct, gc=False):
    """Its first order fixes its limits. None is unlimited."""

    net_buy: int | None
    net_sell: int | None
    open_orders: int = 0

    def check_limits(self, ticket: Ticket) -> None:
        if ticket.net_buy not in (None, self.net_buy) or ticket.net_sell not in (
            None,
            self.net_sell,
        ):
            raise Refusal(Reason.CASH_LIMITS_DIFFER)
