# cython: annotation_typing=False, wraparound=True
"""The quote at the arrival of each order for the cross, as a batch's checkpoint holds it.

The core does not act on that quote, so no command carries it. A book's is in its own events.
"""

from collections.abc import Iterable

import msgspec

from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.orders.events import OrderAccepted, OrderRejected, OrderReplaced
from halfpenny.engine.journal.batch import Batch
from halfpenny.engine.journal.checkpoints import ARRIVALS
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.order_terms import CrossOrder

BidAndAsk = tuple[int | None, int | None]
UNQUOTED = (None, None)

_OTHER_ARRIVALS = frozenset({OrderRejected, OrderReplaced})
_DECODER = msgspec.msgpack.Decoder(list[BidAndAsk])


def arrivals_for_cross(events: Iterable[AnyEvent]) -> list[Order | RejectedOrder]:
    """The checkpoint has a bid and an ask for each of these, in the same order."""
    orders = []
    for event in events:
        if type(event) is OrderAccepted or type(event) in _OTHER_ARRIVALS:
            order = event.order  # type: ignore[union-attr]
            if type(order.terms) is CrossOrder or not order.terms.book:  # the first is quicker
                orders.append(order)
    return orders


def arrival_quotes(batch: Batch, events: list[AnyEvent]) -> list[BidAndAsk]:
    """A batch has no checkpoint if none of its orders was quoted, or it is of an older release."""
    if stored := batch.read_checkpoints().get(ARRIVALS):
        return _DECODER.decode(stored)
    return [UNQUOTED] * len(arrivals_for_cross(events))
