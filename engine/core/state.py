"""The venue's state, which only events change. Recovery is this file and nothing more."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from msgspec.structs import replace

from engine.core import events
from engine.core.accounts import Account
from engine.core.cross.matching import Crossing
from engine.core.cross.results import Results
from engine.core.events import Carried, Event, Print
from engine.core.lists import Roll
from engine.core.orders import Order, Status
from engine.core.prices import Condition
from engine.core.reasons import Reason
from engine.core.rules import Rules, Timetable
from engine.core.securities import Directory
from engine.core.session import Session
from engine.core.users import Role, User

WHOLE_MARKET = "*"
NORMAL = Condition()


class State:
    def __init__(self) -> None:
        self.decided: list[Event] = []  # by the command in hand
        self._open(events.DayOpened(0, 0, Timetable(), Rules(), (), (), {}, Carried()))

    def record(self, event: Event) -> None:
        """Decide on an event: it takes effect at once, and will be journalled."""
        _APPLY[type(event)](self, event)
        self.decided.append(event)

    def apply(self, recorded: Iterable[Event]) -> None:
        for event in recorded:
            _APPLY[type(event)](self, event)

    # Questions

    def order(self, ref: int) -> Order:
        return self.orders([ref])[0]

    def orders(self, refs: list[int]) -> list[Order]:
        """A session's results stay in their columns, and are looked up when asked for."""
        orders = [self._orders[ref] for ref in refs]
        matched = defaultdict(list)
        for place, order in enumerate(orders):
            if order.status is Status.OPEN and (results := self.sessions[order.session].results):
                matched[results].append(place)
        for results, places in matched.items():
            endings = results.endings([refs[place] for place in places])
            for place, ending in zip(places, endings, strict=True):
                orders[place] = ending
        return orders

    def latest_list(self, user: str, name: str) -> Roll | None:
        return self._lists_by_name.get((user, name))

    def find_order(self, user: str, client_id: str) -> Order | None:
        ref = self.accounts[user].refs.get(client_id)
        return None if ref is None else self.order(ref)

    @property
    def next_ref(self) -> int:
        return len(self._orders)

    def condition(self, symbol: str) -> Condition:
        """A security's own condition, with what holds for the whole market added."""
        own = self.conditions.get(symbol, NORMAL)
        market = self.conditions.get(WHOLE_MARKET)
        if market is None:
            return own
        return replace(
            own,
            halted=own.halted or market.halted,
            short_restricted=own.short_restricted or market.short_restricted,
            firm=own.firm and market.firm,
        )

    def is_halted(self, symbol: str) -> bool:
        by_operator = symbol in self.operator_halts or WHOLE_MARKET in self.operator_halts
        return by_operator or self.condition(symbol).halted

    def carried(self) -> Carried:
        """Halts and short sale restrictions outlast the night; bands do not (H2)."""
        return Carried(
            {
                symbol: Condition(condition.halted, condition.short_restricted)
                for symbol, condition in self.conditions.items()
                if condition.halted or condition.short_restricted
            },
            dict(self.operator_halts),
            self.previous_closes | self.closes,
            tuple(sorted(self.suspended)),
            tuple(sorted(self.connected)),
        )

    # The day

    def _open(self, event: events.DayOpened) -> None:
        self.rules_version = event.rules_version
        self.timetable = event.timetable
        self.day_code = event.timetable.day.replace("-", "")[2:]
        self.rules = self.next_rules = event.rules
        self.directory = Directory(event.securities)
        self._set_users(event.users)
        self.accounts: defaultdict[str, Account] = defaultdict(Account)
        self.sessions = {
            time.name: Session(
                time.name, time.begins_us, time.after_hours, event.seeds.get(time.name, b"")
            )
            for time in event.timetable.sessions
        }
        self._orders: list[Order] = []
        self.lists: list[Roll] = []
        self._lists_by_name: dict[tuple[str, str], Roll] = {}
        self.deferred: dict[int, Reason | None] = {}  # cancels that wait for a halt, by ref
        self.connected = set(event.carried.connected)  # of users with cancel on disconnect
        self.prints: list[Print] = []
        self.closes: dict[str, int] = {}
        self.previous_closes = event.carried.closes
        self.conditions = dict(event.carried.conditions)
        self.operator_halts = dict(event.carried.operator_halts)  # why, by symbol
        self.suspended = set(event.carried.suspended)

    def _configure(self, event: events.Configured) -> None:
        self.next_rules = event.rules
        self._set_users(event.users)
        if event.listed:
            self.directory = Directory([*self.directory.securities.values(), *event.listed])

    def _set_users(self, users: tuple[User, ...]) -> None:
        self.users = {user.id: user for user in users}
        self.specialist_firms = {user.firm for user in users if user.role is Role.DMM}

    # Orders

    def _accept(self, event: events.Accepted) -> None:
        order = event.order
        self._orders.append(order)
        self.sessions[order.session].add(order)
        account = self.accounts[order.user]
        account.refs[order.ticket.client_id] = order.ref
        account.numbered += 1
        account.open_orders += 1
        account.credit_used += order.value

    def _refuse(self, event: events.Refused) -> None:
        account = self.accounts[event.order.user]
        account.numbered += 1
        account.remember_refusal(event.order)

    def _replace(self, event: events.Replaced) -> None:
        order = event.order
        account = self.accounts[order.user]
        account.refs[order.ticket.client_id] = order.ref
        account.credit_used += order.value - self._orders[order.ref].value
        self._orders[order.ref] = order
        self.sessions[order.session].change(order, event.keeps_age)

    def _cancel(self, event: events.Cancelled) -> None:
        order = event.order
        account = self.accounts[order.user]
        if event.request_id:
            account.refs[event.request_id] = order.ref
        account.open_orders -= 1
        account.credit_used -= order.value
        self._orders[order.ref] = order
        self.sessions[order.session].remove(order)
        self.deferred.pop(order.ref, None)

    def _change_list(self, event: events.ListChanged) -> None:
        head = event.head
        if head.ref == len(self.lists):
            self.lists.append(Roll(head))
            self._lists_by_name[head.user, head.name] = self.lists[-1]
        self.lists[head.ref].update(head, event.added)

    def _defer_cancel(self, event: events.CancelDeferred) -> None:
        self.deferred |= dict.fromkeys(event.refs, event.reason)

    def _set_connection(self, event: events.ConnectionSet) -> None:
        (self.connected.add if event.connected else self.connected.discard)(event.user)

    # Sessions

    def _begin(self, event: events.SessionBegan) -> None:
        self.sessions[event.session].began = event

    def _price(self, event: events.SessionPriced) -> None:
        session = self.sessions[event.session]
        session.priced = event
        session.crossing = Crossing(
            session.orders, session.portfolios, event, self.directory, self.rules.passes
        )
        for user, value in event.credit.items():
            session.credit[user] += value
            self.accounts[user].credit_used += value

    def _match(self, event: events.SessionMatched) -> None:
        session = self.sessions[event.session]
        assert session.priced
        session.results = Results(event, session.orders, session.priced.references)
        session.crossing = None
        self.deferred = {r: why for r, why in self.deferred.items() if r not in session.orders}
        for share in event.shares:
            account = self.accounts[share.user]
            account.open_orders -= share.rows
            account.credit_used += int(share.value) - session.credit[share.user]
        self.prints += event.prints

    # The market, and an operator's actions

    def _set_condition(self, event: events.ConditionSet) -> None:
        self.conditions[event.symbol] = event.condition

    def _set_close(self, event: events.CloseSet) -> None:
        self.closes[event.symbol] = event.price

    def _halt(self, event: events.Halted) -> None:
        self.operator_halts[event.symbol] = event.why

    def _resume(self, event: events.Resumed) -> None:
        if event.feed:
            self.conditions[event.symbol] = replace(self.conditions[event.symbol], halted=False)
        else:
            del self.operator_halts[event.symbol]

    def _suspend(self, event: events.Suspended) -> None:
        if event.suspended:
            self.suspended.add(event.user)
        else:
            self.suspended.discard(event.user)

    def _no_change(self, event: Event) -> None:
        pass


_APPLY: dict[type[Event], Callable[[State, Any], None]] = {
    events.DayOpened: State._open,
    events.Configured: State._configure,
    events.ClockMoved: State._no_change,
    events.Accepted: State._accept,
    events.Refused: State._refuse,
    events.Replaced: State._replace,
    events.Cancelled: State._cancel,
    events.ChangeRefused: State._no_change,
    events.StatusGiven: State._no_change,
    events.ListChanged: State._change_list,
    events.ListStatus: State._no_change,
    events.CancelDeferred: State._defer_cancel,
    events.ConnectionSet: State._set_connection,
    events.SessionBegan: State._begin,
    events.SessionPriced: State._price,
    events.SessionMatched: State._match,
    events.ConditionSet: State._set_condition,
    events.CloseSet: State._set_close,
    events.Halted: State._halt,
    events.Resumed: State._resume,
    events.PricesEntered: State._no_change,
    events.Suspended: State._suspend,
}
EVENTS = tuple(_APPLY)
