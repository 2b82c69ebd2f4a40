"""The sandbox's own feed: the generated quotes, which move, and each day's closes and VWAPs."""

import asyncio
from collections.abc import Sequence

from halfpenny.engine.core.admin.commands import SetClose
from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.benchmark.commands import SetVwap
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.orders.events import OrderAccepted
from halfpenny.engine.model.money import SUB_DOLLAR_TICK, midpoint
from halfpenny.engine.model.parameters import NEVER_US, SessionKind
from halfpenny.engine.runtime.engine import Engine
from halfpenny.engine.runtime.subscriber import Subscriber
from halfpenny.sandbox.house import House
from halfpenny.sandbox.market import GeneratedMarket
from halfpenny.sandbox.symbols import HALT, TEST_SYMBOLS

STEP_S = 1.0
IDLE_STEPS = 600  # each step is journalled, so a sandbox that nobody uses stops taking them


class MovingMarket(Subscriber):
    """A quote that an operator or a feed has set is left as it is, on later days too."""

    name = "sandbox market"

    def __init__(self, engine: Engine, generated: GeneratedMarket, house: House) -> None:
        self._venue, self._state, self._shown = engine.venue, engine.state, engine.market.quotes
        self._generated, self._house = generated, house
        self._moving = {security.symbol: security for security in generated.quotes}
        self._quotes = {security.symbol: quote for security, quote in generated.quotes.items()}
        self._quotes |= {symbol: each.quote for symbol, each in TEST_SYMBOLS.items()}
        self._due_us, self._idle_steps = NEVER_US, 0
        self._venue.subscribe(self)

    def open(self) -> None:
        self._venue.feed.on_message()
        self._open_day()
        self._venue.feed.status(HALT, halted=True)

    async def run(self) -> None:
        while True:
            await asyncio.sleep(STEP_S)
            self.step()

    def step(self) -> None:
        self._idle_steps = 0 if self._state.orders.connected else self._idle_steps + 1
        is_closed = self._venue.feed.on_message() >= self._state.timetable.market_closes_us
        if is_closed or self._idle_steps > IDLE_STEPS:
            return
        self._adopt_quotes()
        self._generated.wander()
        for symbol, security in self._moving.items():
            self._quotes[symbol] = self._generated.quotes[security]
            self._house.before_quote(symbol, self._quotes[symbol])
            self._venue.feed.quote(symbol, self._quotes[symbol])

    def observe(self, events: Sequence[AnyEvent]) -> None:
        for event in events:
            if type(event) is DayOpened:
                self._open_day()
            elif type(event) is OrderAccepted:
                self._idle_steps = 0

    @property
    def due_us(self) -> int:
        """At the close, and again just before the venue forgets the day's quotes."""
        return self._due_us

    def fire(self, at_us: int) -> None:
        last_us = self._state.timetable.ends_us - 1
        self._due_us = last_us if at_us < last_us else NEVER_US
        self._adopt_quotes()
        if self._state.timetable.sessions and at_us < last_us:
            self._set_closes(at_us)
            if SessionKind.VWAP in self._state.cross.sessions:
                self._set_vwaps(at_us)

    def _set_closes(self, at_us: int) -> None:
        listed = self._state.directory.securities
        for symbol, quote in self._quotes.items():
            is_wanted = symbol in listed and symbol not in self._state.admin.closes
            if is_wanted and quote.bid and quote.ask and quote.bid <= quote.ask:
                self._venue.submit(SetClose(at_us, symbol, midpoint(quote.bid, quote.ask)))

    def _set_vwaps(self, at_us: int) -> None:
        """This market has no sales, so each is the mean of the indicative price and the close."""
        priced = self._state.cross.sessions[SessionKind.VWAP].priced
        for symbol, reference in priced.references.items() if priced else ():
            close = self._state.admin.closes.get(symbol)
            if close and reference.price and symbol not in self._state.benchmark.vwaps:
                mean = (reference.price + close) // 2
                self._venue.submit(SetVwap(at_us, symbol, mean - mean % SUB_DOLLAR_TICK))

    def _open_day(self) -> None:
        for symbol, quote in self._quotes.items():
            self._venue.feed.quote(symbol, quote)
        self._due_us = self._state.timetable.market_closes_us
        self._venue.replan()

    def _adopt_quotes(self) -> None:
        for symbol, quote in self._shown.items():
            if quote is not self._quotes.get(symbol):
                self._quotes[symbol] = quote
                self._moving.pop(symbol, None)
