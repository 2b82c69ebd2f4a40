"""The sandbox's counterparty, which takes the other side of each visitor's order.

It sees those orders from inside the engine, as no user of a real venue can.
"""

from contextlib import suppress

from engine.core.commands import Cancel, Enter
from engine.core.money import CENT
from engine.core.orders import Order, Side, Status, Ticket
from engine.core.prices import Quote
from engine.core.reasons import Refusal
from engine.core.users import Channel
from engine.runtime.venue import Venue

HOUSE = "HOUSE"
PARTLY_MATCHED, UNMATCHED, HALTED, CROSSED = "PART", "NONE", "HALT", "CROSSED"

_QUOTE = Quote(2_000 * CENT, 2_001 * CENT)
TEST_SYMBOLS = {
    "FULL": (_QUOTE, "a full fill, at 20.005"),
    PARTLY_MATCHED: (_QUOTE, "half of your round lots, then no_match"),
    UNMATCHED: (_QUOTE, "no_match"),
    HALTED: (_QUOTE, "halted"),
    CROSSED: (Quote(_QUOTE.ask, _QUOTE.bid), "crossed_market"),
}


def answer(venue: Venue, order: Order) -> None:
    """Bring the house's order into line with a visitor's new, replaced or cancelled one."""
    for revision in range(order.revision):
        earlier = venue.state.find_order(HOUSE, f"{order.id}.{revision}")
        if earlier and earlier.status is Status.OPEN:
            request = Ticket(f"{order.id}.{revision}.cancel", channel=Channel.WEB)
            with suppress(Refusal):
                venue.submit(Cancel(venue.now(), HOUSE, request, earlier.ticket.client_id))
    lot = venue.state.directory.securities[order.symbol].lot
    lots = order.leaves // lot
    lots = {PARTLY_MATCHED: lots // 2, UNMATCHED: 0, HALTED: 0}.get(order.symbol, lots)
    if lots:
        side = Side.SELL if order.ticket.side is Side.BUY else Side.BUY
        ticket = Ticket(
            order.exec_id,
            order.symbol,
            side,
            lots * lot,
            session=order.session,
            channel=Channel.WEB,
        )
        venue.submit(Enter(venue.now(), HOUSE, ticket, venue.price_for(ticket)))
