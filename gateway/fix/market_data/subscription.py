"""One request's interest in one security: what it has been sent, and what it is still due."""

from dataclasses import dataclass, field

from halfpenny.engine.model.quote import NO_QUOTE, Quote
from halfpenny.engine.model.trade_print import Print
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.values import (
    NO,
    YES,
    Fields,
    MsgType,
    Scope,
    SecurityTradingStatus,
)
from halfpenny.gateway.fix.market_data import entries
from halfpenny.gateway.fix.market_data.requests import MarketDataRequest

PRINTS_AT_A_TIME = 32
MAX_UNSENT_STATUSES = 4  # beyond that, the oldest is dropped

MarketDataMessages = list[tuple[str, Fields]]


@dataclass(slots=True, eq=False)
class SecurityQuotes:
    """A security's latest quotes, as far as they are durable."""

    symbol: str
    displayed: Quote = NO_QUOTE
    national: Quote = NO_QUOTE


@dataclass(slots=True, eq=False)
class Subscription:
    """A request for a snapshot is one too, until it is answered.

    Quotes are not queued: the latest is read when there is room to send it.
    """

    request: MarketDataRequest
    quotes: SecurityQuotes
    needs_snapshot: bool = True
    last_trade: Print | None = None
    status: str = ""
    # Each print or bust, with the last print that stands after it.
    unsent_prints: list[tuple[Print, Print | None]] = field(default_factory=list)
    _unsent_statuses: tuple[str, ...] = ()
    _sent: entries.Sides = field(default_factory=dict)

    def add_status(self, status: str) -> None:
        self._unsent_statuses = (*self._unsent_statuses, status)[-MAX_UNSENT_STATUSES:]

    def take_messages(self, market: str, now: str) -> MarketDataMessages:
        """All that is due, but for any prints that stay in `unsent_prints`."""
        if self.request.is_for_status:
            messages = self._take_statuses(now)
        else:
            messages = self._take_refreshes(market, now)
        self.needs_snapshot = False
        return messages

    def _take_refreshes(self, market: str, now: str) -> MarketDataMessages:
        request, sides = self.request, self._sides()
        instrument = request.instruments[self.quotes.symbol]

        def snapshot() -> tuple[str, Fields]:
            self._sent = sides
            return MsgType.MARKET_DATA_SNAPSHOT, {
                **request.head,
                **instrument,
                tags.LAST_UPDATE_TIME: now,  # which FIX 5.0 SP2 requires
                tags.NO_MD_ENTRIES: entries.snapshot_entries(sides, self.last_trade, market),
            }

        messages = [snapshot()] if self.needs_snapshot else []
        updates = []
        for trade, last_standing in self.unsent_prints[:PRINTS_AT_A_TIME]:
            self.last_trade = last_standing
            if request.incremental:
                updates.append(entries.trade_update(trade, instrument))
            else:
                messages.append(snapshot())
        del self.unsent_prints[:PRINTS_AT_A_TIME]
        if request.incremental:
            updates += entries.quote_updates(self._sent, sides, instrument, market)
            self._sent = sides
        elif sides != self._sent:
            messages.append(snapshot())
        if updates:
            refresh = request.head | {tags.NO_MD_ENTRIES: updates}
            messages.append((MsgType.MARKET_DATA_INCREMENTAL_REFRESH, refresh))
        return messages

    def _sides(self) -> entries.Sides:
        request, sides = self.request, {}
        if Scope.LOCAL in request.scopes:
            sides = entries.sides_of(self.quotes.displayed, Scope.LOCAL, request.entry_types)
        if Scope.NATIONAL in request.scopes:
            sides |= entries.sides_of(self.quotes.national, Scope.NATIONAL, request.entry_types)
        return sides

    def _take_statuses(self, now: str) -> MarketDataMessages:
        messages = [self._security_status(self.status, NO, now)] if self.needs_snapshot else []
        for status in self._unsent_statuses:
            if status != self.status:
                self.status = status
                resumes = status == SecurityTradingStatus.READY_TO_TRADE
                code = SecurityTradingStatus.RESUME if resumes else status
                messages.append(self._security_status(code, YES, now))
        self._unsent_statuses = ()
        return messages

    def _security_status(self, status: str, unsolicited: str, now: str) -> tuple[str, Fields]:
        return MsgType.SECURITY_STATUS, {
            **self.request.head,
            **self.request.instruments[self.quotes.symbol],
            tags.UNSOLICITED_INDICATOR: unsolicited,
            tags.SECURITY_TRADING_STATUS: status,
            tags.TRANSACT_TIME: now,
        }
