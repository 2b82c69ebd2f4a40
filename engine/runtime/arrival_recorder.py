# cython: annotation_typing=False, wraparound=True
"""Journals the feed's quote as each order for the cross arrives, for the audit trail."""

from collections.abc import Sequence

from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.state import State
from halfpenny.engine.journal.checkpoints import ARRIVALS
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.posttrade.arrivals import UNQUOTED, BidAndAsk, arrivals_for_cross
from halfpenny.engine.runtime.subscriber import Subscriber


class ArrivalRecorder(Subscriber):
    """It subscribes after recovery, since only an order that arrives now has today's quote."""

    name = ARRIVALS

    def __init__(self, state: State, market: MarketCache) -> None:
        self._state, self._market = state, market
        self._quotes: list[BidAndAsk] = []  # of the open batch

    def observe(self, events: Sequence[AnyEvent]) -> None:
        if orders := arrivals_for_cross(events):
            market, quotes = self._market, self._quotes
            known = {} if market.stale else market.quotes  # S5
            for order in orders:
                symbol = order.symbol if type(order) is Order else self._symbol_of(order)
                quote = known.get(symbol)
                quotes.append(UNQUOTED if quote is None else (quote.bid, quote.ask))

    def checkpoint(self, batch: int, opening: bool) -> list[BidAndAsk] | None:
        quotes, self._quotes = self._quotes, []
        return quotes if any(quote != UNQUOTED for quote in quotes) else None

    def _symbol_of(self, order: Order | RejectedOrder) -> str:
        try:
            return self._state.directory.listed_symbol(order.terms)
        except RejectError:
            return ""
