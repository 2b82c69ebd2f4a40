"""The feed: on the embedded broker or an outside one, and there with numbers or without."""

import json

from halfpenny.engine.runtime.subscriber import Subscriber
from tests.faults.market_truth import MarketTruth, Message
from tests.faults.outside_broker import OutsideBroker

KINDS = ("embedded", "outside", "numbered")


class Feed(Subscriber):
    """It knows which of its quotes still stand (S5), and what is halted as each trade is made."""

    name = "feed"
    TIMEOUT_S = 10

    def __init__(self, world, kind):
        self._world, self.quotes, self.silent = world, {}, False
        self.truth, self.statuses = MarketTruth(), {}  # the latest item, by symbol
        self.broker = None
        if kind == "embedded":
            self.truth.on_subscribed()
        else:
            self.broker = OutsideBroker(world.random, world.seen, self.truth)
        self._is_numbered, self._seq = kind == "numbered", 0
        self._quotes_in = {}  # by payload
        self._is_overruled = False  # by an operator, who then answers for the halts
        self.may_lose_all = False  # since the journal says that it numbers its messages

    # What it says

    def send(self, topic, items, quotes=(), halts=(), lost_to=(), is_readable=True, **more):
        if self._is_numbered:
            self._seq += 1
            head = json.dumps({"feed": "one", "seq": self._seq} | more)
            items = b'%s,"items":%s}' % (head[:-1].encode(), items)
        self._quotes_in[items] = quotes
        is_numbered = self._is_numbered and is_readable
        message = Message(f"md/{topic}", items, self.truth.statuses, dict(halts), is_numbered)
        if not self.broker:
            self._world.process.market_data.receive(message.topic, items)
            self.truth.on_delivery(message, is_live=True)
            return
        self.broker.publish(message, lost_to)
        while self._world.up and self.broker.deliver():
            pass

    def send_statuses(self, items, lost_to=(), **more):
        self.statuses |= {item["symbol"]: item for item in items}
        halts = {item["symbol"]: item["halted"] for item in items}
        self.truth.on_published(halts)
        is_kept = not self.broker or self.broker.sessions or self.may_lose_all
        if self._heed_operator() or not is_kept:
            self.truth.excuse(halts)
        self.send("status", json.dumps(items).encode(), halts=halts, lost_to=lost_to, **more)

    def act(self):
        """A numbered feed's heartbeat, and its answer to a request."""
        process = self._world.process
        if self._is_numbered and not self.silent:
            self.send("heartbeat", b"[]")
            if self.broker.has_request:
                self.broker.has_request = False
                self._world.seen["restatement"] += 1
                self.send_statuses([*self.statuses.values()], restated_from=self._seq + 1)
            if process.quiet and process.venue.ready and not self._heed_operator():
                self.may_lose_all = process.guard._stored.numbered

    def _heed_operator(self):
        self._is_overruled &= self._world.process.guard.lacks_statuses
        return self._is_overruled

    # What the venue makes of it

    def on_crash(self):
        """The embedded broker has acknowledged only what was durable."""
        self.quotes, self.silent, self._is_overruled = {}, False, False
        if not self.broker:
            self.truth.excuse(self.statuses)

    def watch(self, process):
        reader, handler = process.market_data, process.venue.feed
        receive, on_message, on_break = reader.receive, handler.on_message, handler.on_break

        def watched_receive(topic, payload, *more):
            receive(topic, payload, *more)
            self.quotes.update(self._quotes_in[payload])

        def watched_message():
            at_us = on_message()
            if self.silent:
                self.quotes, self.silent = {}, False
            return at_us

        def watched_break():
            on_break()
            self.quotes = {}

        reader.receive = watched_receive
        handler.on_message, handler.on_break = watched_message, watched_break
        process.venue.subscribe(self)

    def check_book(self, symbol):
        """A busy book has only been told of the quote, and takes it later (G7)."""
        state = self._world.process.venue.state
        is_busy = symbol in state.books.unfinished
        away = state.books.latest_quote(symbol) if is_busy else state.book(symbol).away
        standing = (0, 0) if self.silent else self.quotes.get(symbol, (0, 0))
        assert (away.bid or 0, away.ask or 0) == standing, "B2, S5: the book has another quote"

    def observe(self, events):
        world = self._world
        if not world.process.venue.sequencer._dirty:  # it is recovering
            return
        for event in events:
            kind = type(event).__name__
            if kind == "DayOpened":
                self.quotes = {}
            elif kind in ("OrderAccepted", "OrderReplaced") and world.up and event.order.terms.book:
                self.check_book(event.order.symbol)
            elif kind == "Resumed" and event.feed:
                self._on_overruled(event.symbol)
            elif kind == "Traded":
                world.model.market_halts[event.print.id] = self.truth.halted()
            elif kind == "SessionPriced":
                world.model.market_halts[event.session] = self.truth.halted()
                if world.up and event.session not in ("16:45", "vwap"):
                    self._check_prices(event.references)

    def _on_overruled(self, symbol):
        self.truth.excuse(self.statuses if symbol == "*" else [symbol])
        if symbol == "*":
            self._is_overruled, self.may_lose_all = True, False

    def _check_prices(self, references):
        for symbol, reference in references.items():
            bid, ask = (0, 0) if self.silent else self.quotes.get(symbol, (0, 0))
            fair = (bid + ask) // 2 if 0 < bid <= ask else 0
            assert reference.price in (0, fair), f"S2, S4, S5: {symbol} {reference}"
            assert not (fair and reference.reason == "no_price"), "S5: a quote is lost"
