"""One run of the day: the commands that a venue's scheduler would give the core."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from msgspec.structs import replace

from halfpenny.engine.core import schedule
from halfpenny.engine.core.admin.commands import SetClose
from halfpenny.engine.core.benchmark import final_prices
from halfpenny.engine.core.cross.commands import (
    FinishSession,
    PriceSession,
)
from halfpenny.engine.core.cross.residual import residual_cash_limit, residual_minimum
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.machine import handle, handle_whole, new_state
from halfpenny.engine.core.messages import Command
from halfpenny.engine.core.orders.commands import EnterOrder
from halfpenny.engine.core.orders.events import OrderRejected
from halfpenny.engine.model.quote import MarketSnapshot, ReferencePrice
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.user import User
from halfpenny.engine.solver.process import SearchOutcome, solve
from halfpenny.offline.simulate.arrivals import Arrival
from halfpenny.offline.simulate.benchmarks import vwap_commands
from halfpenny.offline.simulate.market import RecordedMarket
from halfpenny.offline.simulate.options import Options
from halfpenny.offline.simulate.plan import DayPlan, Draws

_NO_LIMIT = 10**40
_TROUBLES = {
    SearchOutcome.OUT_OF_TIME: "the top-up ran out of time, and more may be possible",
    SearchOutcome.FAILED: "the top-up's solver failed, and more may be possible",
}

PortfolioKey = tuple[str, str | int]  # a user, and its portfolio's name or else its one order's row


class Part(NamedTuple):
    """An order's part in one session."""

    arrival: Arrival
    session: str
    filled: int
    reason: Reason | None
    reference: ReferencePrice = ReferencePrice()
    instant_us: int = 0

    @property
    def quantity(self) -> int:
        return self.arrival.terms.quantity


@dataclass(frozen=True)
class Carry:
    """What one day leaves to the next."""

    remainders: Sequence[Arrival] = ()
    spent: Mapping[PortfolioKey, int] = field(default_factory=dict)  # net


@dataclass
class Run:
    parts: list[Part] = field(default_factory=list)  # of the files' orders
    could_add: bool = False  # some session left the top-up something to try
    warnings: list[tuple[str, str]] = field(default_factory=list)  # a session, and its trouble
    carry: Carry = Carry()


class Trading:
    def __init__(
        self,
        plan: DayPlan,
        market: RecordedMarket,
        arrivals: list[Arrival],
        options: Options,
        previous_closes: Mapping[str, int],
    ) -> None:
        self.plan, self.market, self.options = plan, market, options
        self.previous_closes = previous_closes
        vwaps = vwap_commands(plan.timetable, market)
        self.feed_commands = sorted([*market.commands, *vwaps], key=attrgetter("at_us"))
        self.arrivals = defaultdict[str, list[Arrival]](list)  # by session
        for arrival in arrivals:
            self.arrivals[arrival.terms.session].append(arrival)
        self.users = dict.fromkeys(arrival.user for arrival in arrivals)

    def run(self, draws: Draws, top_up_s: float | None, carry: Carry) -> Run:
        day = _Day(self, draws, top_up_s, carry)
        for session in day.state.cross.sessions.values():
            day.run_session(session)
        day.await_final_prices()
        if self.options.carry:
            day.run.carry = Carry([*day.unlisted, *day.rolled], day.spent)
        return day.run


@dataclass(frozen=True)
class _Surroundings:
    """A simulated venue is never down or late, and nobody reads its surveillance."""

    market: RecordedMarket
    draws: Draws
    stale_feed = False

    def snapshots(self, symbols: Iterable[str], at_us: int) -> dict[str, MarketSnapshot]:
        return {symbol: self.market.seen(symbol, at_us).snapshot for symbol in symbols}

    def surveillance_snapshots(self, symbols: Iterable[str]) -> dict[str, MarketSnapshot]:
        return {}

    def freeze(self, session: str) -> bytes:
        draw = self.draws.get(session)
        return draw.freeze if draw else b""

    def missed(self, due_us: int, at_us: int) -> bool:
        return False


class _Day:
    def __init__(
        self, trading: Trading, draws: Draws, top_up_s: float | None, carry: Carry
    ) -> None:
        self.trading, self.market = trading, trading.market
        self.surroundings, self.top_up_s = _Surroundings(self.market, draws), top_up_s
        self.state, self.run = new_state(), Run()
        listed = self.market.directory.securities
        names = trading.users | dict.fromkeys(each.user for each in carry.remainders)
        for symbol, close in trading.previous_closes.items():
            handle(self.state, SetClose(0, symbol, close))
        trading.plan.open(self.state, draws, map(_unlimited_user, names), listed.values())
        self.feed_commands = deque(trading.feed_commands)
        self.spent = Counter(carry.spent)  # by portfolio, if remainders roll
        # A remainder from an earlier day arrives as entry opens, or waits for a day with its data.
        opens_us = trading.plan.timetable.entry_opens_us
        carried = [each._replace(at_us=opens_us) for each in carry.remainders]
        self.rolled = [each for each in carried if each.symbol in listed]
        self.unlisted = [each for each in carried if each.symbol not in listed]

    def run_session(self, session: CrossSession) -> None:
        # Entered only now, when what is left of their cash limits is known, but in order of age.
        waiting = list(self.trading.arrivals[session.name])
        if not session.is_benchmark:  # which takes only the orders that name it (V1)
            waiting, self.rolled = [*waiting, *self.rolled], []
        waiting.sort(key=lambda arrival: arrival[:2])
        entered = [arrival for arrival in waiting if self._enter(arrival, session)]
        while session.results is None:
            self._run_next_step()
        self._collect_results(session, entered)

    def await_final_prices(self) -> None:
        while any(final_prices.awaited(self.state)):
            self._run_next_step()
        self.run.parts = [self._at_final_price(part) for part in self.run.parts]

    def _at_final_price(self, part: Part) -> Part:
        final = self.state.benchmark.amendments.get((part.session, part.arrival.symbol))
        if not (part.filled and final):
            return part
        if self.trading.options.rolls:
            change = part.filled * (final.price - part.reference.price)
            self.spent[_portfolio(part.arrival)] += part.arrival.terms.sign * change
        if final.price:
            return part._replace(reference=replace(part.reference, price=final.price))
        return part._replace(filled=0, reason=Reason.NO_PRICE)

    def _run_next_step(self) -> None:
        step = schedule.next_step(self.state)
        assert step
        feed = self.feed_commands
        if feed and feed[0].at_us <= step.due_us and any(final_prices.awaited(self.state)):
            self._play_feed(feed[0].at_us)  # a final price may bring a step forward
            return
        command = step.command(self.surroundings, step.due_us)
        self._submit(command)
        if isinstance(command, PriceSession):
            session = self.state.cross.sessions[command.session]
            self._submit(FinishSession(command.at_us, session.name, self._top_up(session)))

    def _submit(self, command: Command) -> None:
        self._play_feed(command.at_us)
        handle_whole(self.state, command)

    def _play_feed(self, to_us: int) -> None:
        while self.feed_commands and self.feed_commands[0].at_us <= to_us:
            handle_whole(self.state, self.feed_commands.popleft())

    def _enter(self, arrival: Arrival, session: CrossSession) -> bool:
        terms, spent = arrival.terms, self.spent[_portfolio(arrival)]
        terms = replace(
            terms,
            cl_ord_id=f"{arrival.row} {session.name}",
            session=session.name,
            net_buy=residual_cash_limit(terms.net_buy, spent),
            net_sell=residual_cash_limit(terms.net_sell, -spent),
        )
        (event,) = handle(self.state, EnterOrder(arrival.at_us, arrival.user, terms))
        if not isinstance(event, OrderRejected):
            return True
        if not arrival.generated:
            reason = event.order.reject.reason
            self.run.parts.append(Part(arrival, session.name, filled=0, reason=reason))
        return False

    def _top_up(self, session: CrossSession) -> bytes:
        assert session.frozen
        if not session.orders or (statement := session.frozen.matching.statement) is None:
            return b""
        self.run.could_add = True
        if self.top_up_s is None:
            return b""
        search = solve(statement, self.top_up_s)
        if trouble := _TROUBLES.get(search.outcome):
            self.run.warnings.append((session.name, trouble))
        return search.answer

    def _collect_results(self, session: CrossSession, entered: list[Arrival]) -> None:
        assert session.priced and session.results
        if session.results.event.passes_ran_out:  # A7
            self.run.warnings.append((session.name, "the allocation used all its passes"))
        endings = self.state.orders_at(list(session.orders))
        for arrival, order in zip(entered, endings, strict=True):
            if arrival.generated:
                continue
            terms = arrival.terms
            reference = session.priced.references[order.symbol]
            self.run.parts.append(
                Part(
                    arrival=arrival,
                    session=session.name,
                    filled=order.filled,
                    reason=order.cancel_reason,
                    reference=reference,
                    instant_us=session.instant_us,
                )
            )
            if self.trading.options.rolls:
                self.spent[_portfolio(arrival)] += terms.sign * order.cost
                left = terms.quantity - order.filled
                if left >= self.state.directory.securities[order.symbol].lot:
                    minimum = residual_minimum(terms.minimum, left)
                    rest = replace(terms, quantity=left, minimum=minimum)
                    self.rolled.append(arrival._replace(at_us=session.instant_us, terms=rest))


def _unlimited_user(name: str) -> User:
    limits = dict.fromkeys(("credit_limit", "max_order_value", "max_open_orders"), _NO_LIMIT)
    return replace(User(name, name), **limits)


def _portfolio(arrival: Arrival) -> PortfolioKey:
    return arrival.user, arrival.terms.portfolio or arrival.row  # O5
