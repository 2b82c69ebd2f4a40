"""The recorded market, read once through the venue's own feed and kept for every run.

What is kept is the market view at the moments that matter, and the commands that the feed gave.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from halfpenny._errors import InputError
from halfpenny.engine import calendar
from halfpenny.engine.core import machine
from halfpenny.engine.core.cross.reference_price import closing_price
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.machine import new_state
from halfpenny.engine.core.messages import Command
from halfpenny.engine.marketdata.book_quotes import BookQuotes
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.marketdata.feed_handler import FeedHandler
from halfpenny.engine.model.money import parse_dollars
from halfpenny.engine.model.parameters import NEVER_US
from halfpenny.engine.model.quote import NORMAL_STATUS, MarketSnapshot, Quote, Sale
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.security import Security, SecurityDirectory
from halfpenny.offline.simulate.plan import DayPlan
from halfpenny.replay import QuoteRecord, Record, StatusRecord
from halfpenny.replay.days import MarketDay, MarketSummary

_TIME = attrgetter("at_us")


class Seen(NamedTuple):
    at_us: int = 0
    snapshot: MarketSnapshot = MarketSnapshot()
    price: int | None = None  # the latest known (U4)


@dataclass(frozen=True)
class RecordedMarket:
    """Plain data, so that a worker can send it back."""

    directory: SecurityDirectory
    history: dict[str, list[Seen]]
    commands: list[Command]
    closes: Mapping[str, int]
    summary: MarketSummary

    def seen(self, symbol: str, at_us: int) -> Seen:
        """With every record up to that time applied. It must be one of the moments."""
        history = self.history.get(symbol, ())
        place = bisect_right(history, at_us, key=_TIME)
        return history[place - 1] if place else Seen()

    def first_price(self, symbol: str) -> int | None:
        return next((each.price for each in self.history.get(symbol, ()) if each.price), None)

    def last_seen(self, symbol: str) -> Seen:
        return self.seen(symbol, NEVER_US)

    def close(self, symbol: str) -> int | None:
        """S6's price, whatever the collar would say."""
        snapshot = MarketSnapshot(primary_last=self.last_seen(symbol).snapshot.primary_last)
        return closing_price(snapshot, NORMAL_STATUS, self.closes.get(symbol), 0).price or None


def read_market(
    day: MarketDay,
    plan: DayPlan,
    moments: Collection[int],
    listed: Sequence[Security] | None,
    reached: Callable[[float], None] = lambda done: None,
) -> RecordedMarket:
    return _Recorder(plan, listed).record(day, moments, reached)


class _Recorder:
    """To the feed, it stands in for the sequencer and the scheduler."""

    failure: BaseException | None = None

    def __init__(self, plan: DayPlan, listed: Sequence[Security] | None) -> None:
        self.state, self.at_us = new_state(), 0
        self.commands: list[Command] = []
        plan.open(self.state, plan.draws[0])
        self._cache = MarketCache(None)
        self._feed = FeedHandler(self, self._cache, BookQuotes(self, self._cache), self.now)
        self._history = defaultdict[str, list[Seen]](list)
        self._changed: set[str] = set()
        self._statuses: list[StatusRecord] = []
        self._listed = None if listed is None else SecurityDirectory(listed)
        self._security = cache(self._find)

    def record(
        self, day: MarketDay, moments: Collection[int], reached: Callable[[float], None]
    ) -> RecordedMarket:
        in_order = sorted({*moments, self.state.timetable.ends_us - 1})
        records, summary = day.read(in_order)
        self._play(records, in_order, reached)
        directory = self._listed or SecurityDirectory(map(Security, self._history))
        self._play_statuses(directory)  # only now is it known which symbols they could mean
        return RecordedMarket(
            directory=directory,
            history=dict(self._history),
            commands=sorted(self.commands, key=_TIME),
            closes=self.state.admin.closes,
            summary=summary,
        )

    def now(self) -> int:
        return self.at_us

    def submit(self, command: Command) -> list[AnyEvent]:
        self.commands.append(command)
        return machine.handle(self.state, command)

    def _play(
        self, records: Iterable[Record], moments: list[int], reached: Callable[[float], None]
    ) -> None:
        ahead = iter(moments)
        moment = next(ahead)
        for record in records:
            if type(record) is StatusRecord:
                self._statuses.append(record)
            elif security := self._security(record.symbol):
                while record.at_us > moment:
                    self._keep(moment)
                    reached((moment - moments[0]) / (moments[-1] - moments[0]))
                    if not (moment := next(ahead, 0)):
                        raise _another_day(record, self.state.timetable.day)
                self._apply(record, security)
        self._keep(moment)

    def _apply(self, record: Record, security: Security) -> None:
        self._changed.add(security.symbol)
        if isinstance(record, QuoteRecord):
            self._feed.quote(security.symbol, Quote(record.bid, record.ask))
        elif not isinstance(record, StatusRecord):
            if record.official_close:  # the only trade that makes a command
                self._on_message(record)
            sale = Sale(record.at_us, record.price)
            self._feed.trade(security, sale, record.market or "", record.official_close)

    def _play_statuses(self, directory: SecurityDirectory) -> None:
        midnight_us = calendar.at(date.fromisoformat(self.state.timetable.day), time())
        for status in self._statuses:
            changes = status.lasting() if status.at_us < midnight_us else status.changes
            read = {k: parse_dollars(v) if isinstance(v, str) else v for k, v in changes.items()}
            with suppress(RejectError):
                symbol = directory.symbol_or_market(status.symbol)
                self._on_message(status)
                self._feed.status(symbol, **read)

    def _on_message(self, record: Record) -> None:
        self.at_us = record.at_us
        self._feed.on_message()

    def _keep(self, at_us: int) -> None:
        for symbol, snapshot in self._cache.snapshots(self._changed).items():
            self._history[symbol].append(Seen(at_us, snapshot, self._cache.price(symbol)))
        self._changed.clear()

    def _find(self, symbol: str) -> Security | None:
        """As at a venue, data for a symbol that is not listed is skipped."""
        with suppress(RejectError):
            return Security(symbol) if self._listed is None else self._listed.find(symbol)
        return None


def _another_day(record: Record, day: str) -> InputError:
    other = calendar.day_of(record.at_us)
    return InputError(f"the market data is of {day} and of {other}; give one day's files")
