"""`send --roll`: what each session leaves of a basket goes to the next.

An entry is on the disk before any of it is sent, and its ids are never sent again. The next entry
is made only when each order of the last has ended, or is known never to have reached the venue.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from halfpenny._errors import Failure, InputError
from halfpenny.engine.core.cross.allocation.columns import Ints
from halfpenny.engine.core.cross.residual import residual_cash_limit, residual_minimum
from halfpenny.engine.model.money import in_words
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.user import Capacity
from halfpenny.files.column import Column, from_ints
from halfpenny.files.orders import Orders
from halfpenny.send.connection import SendConnection, Today
from halfpenny.send.lists import Lists, new_run
from halfpenny.send.order_states import NOT_SENT
from halfpenny.send.roll_entry import RollEntry
from halfpenny.send.roll_file import Entry, Finished, RollFile, RollProgress
from halfpenny.send.roll_results import UNKNOWN, RollResults, net_spent
from halfpenny.send.sending import INTERRUPTED, REFUSED
from halfpenny.send.settings import Settings

MOST_ENTRIES = 10  # for one session; after so many withdrawals the roll goes on to the next

# The session began while the orders were on their way, so the one before has the better reason.
_TOO_LATE = (Reason.SESSION_CLOSED, Reason.VENUE_CLOSED)

NetBuyAndSell = list[int | None]


class Roll:
    def __init__(
        self,
        connection: SendConnection,
        file: RollFile,
        orders: Orders,
        settings: Settings,
        capacity: Capacity | None,
    ) -> None:
        self._connection, self._file, self._orders = connection, file, orders
        self._settings, self._capacity, self._tell = settings, capacity, connection.tell
        self._entries: list[RollEntry] = []
        # The entry whose limits were last checked, and the amendments then.
        self._reviewed = "", 0

    def run(self, first_session: str | None) -> str:
        """Return what went wrong, if anything did."""
        file, was_finished = self._file, self._file.is_finished
        if file.records:
            self._resume()
        else:
            self._begin(first_session)
        is_done = False
        while True:
            today = self._connection.today()
            failure = self._account_for_unknown(today)
            for entry in self._entries:
                entry.save()
            if failure:
                return failure
            if is_done and today.day != file.plan.day:
                break  # a sandbox opens its next day as soon as it is asked anything
            if today.day != file.plan.day:
                failure = (
                    f"this roll was for {file.plan.day}, so nothing more was sent; "
                    f"to send the whole file again, delete {file.path}"
                )
                break
            if was_finished:
                self._tell(f"This roll had finished. To send the file again, delete {file.path}")
                break
            rows, quantities = self._left()
            session = self._next_session(today, first_session)
            if not (len(rows) and session):
                break
            if self._connection.interrupts:
                reason = self._entries[-1].cancel_reason if self._entries else ""
                return f"{reason or INTERRUPTED}; the same command resumes the roll"
            self._send(session, rows, quantities)
            was_last = session == today.scheduled[-1] and not self._entries[-1].cancel_reason
            is_done = was_last or not len(self._left()[0])
        if not was_finished and self._entries:
            if all(len(each.states.rejects) == len(each.rows) for each in self._entries):
                file.clear()
                return REFUSED
            file.append(Finished())
        return failure

    def results(self, expected: Ints, warnings: Sequence[str]) -> RollResults:
        """`expected` is each order's price in the price files, or 0."""
        reasons: list[str | None] = [NOT_SENT] * len(self._orders)
        for entry in self._entries:
            for row, reason in zip(entry.entry.rows, entry.states.reasons, strict=True):
                if reason not in _TOO_LATE or reasons[row] == NOT_SENT:
                    reasons[row] = reason
            for place in entry.unknown():
                reasons[entry.entry.rows[place]] = UNKNOWN
        return RollResults.of(
            orders=self._orders,
            filled=self._total("filled"),
            busted=self._total("busted"),
            value=self._value(),
            expected=expected,
            reasons=reasons,
            warnings=warnings,
        )

    def _begin(self, first_session: str | None) -> None:
        today = self._connection.today()
        if not today.scheduled:
            raise Failure("the venue has no more sessions today, so nothing was sent")
        if first_session and first_session not in today.scheduled:
            cause = f"{first_session} is none of the sessions to come: {', '.join(today.scheduled)}"
            raise InputError(cause, "--session")
        self._file.plan.day = today.day
        self._tell(f"Keeping the roll's state in {self._file.path}")

    def _resume(self) -> None:
        records = self._file.records
        progress = {each.run: each for each in records if isinstance(each, RollProgress)}
        for record in records:
            if isinstance(record, Entry):
                self._follow(record).restore(progress.get(record.run))
        self._tell(f"Resuming the roll of {self._file.plan.day} from {self._file.path}")
        self._connection.request_statuses()
        while any(entry.states.asked for entry in self._entries):
            self._connection.receive()
        self._entries[-1].wait()

    def _send(self, session: str, rows: Ints, quantities: Ints) -> None:
        net_buy, net_sell = self._cash_limits()
        record = Entry(
            run=new_run(),
            session=session,
            address=str(self._settings.address),
            rows=rows.tolist(),
            quantities=quantities.tolist(),
            net_buy=net_buy,
            net_sell=net_sell,
        )
        self._file.append(record)
        entry = self._follow(record)
        entry.enter()
        entry.save()
        entry.wait()
        states = entry.states
        if not entry.cancel_reason or states.filled.any():
            value = in_words(sum(states.filled.astype(object) * states.price))
            self._tell(f"Session {session}: {states.filled.sum():,} shares traded, worth {value}")

    def _follow(self, record: Entry) -> RollEntry:
        rows, quantities = np.array(record.rows, np.int64), np.array(record.quantities, np.int64)
        orders, portfolio = self._orders.take(rows), self._orders.portfolios[1][rows]
        terms: dict[str, Column[Any]] = {
            "qty": from_ints(quantities),
            "min_qty": from_ints(residual_minimum(orders.min_qty.ints(int), quantities)),
            "net_buy": Column(record.net_buy, portfolio),
            "net_sell": Column(record.net_sell, portfolio),
        }
        lists = Lists(
            replace(orders, columns={**orders.columns, **terms}),
            run=record.run,
            session=record.session,
            trader=self._settings.trader,
            capacity=self._capacity,
            fix_version=self._settings.fix_version,
        )
        entry = RollEntry(self._connection, lists, record, self._file, self._is_over_limit)
        self._entries.append(entry)
        return entry

    def _account_for_unknown(self, today: Today) -> str:
        """An order that the venue does not know never reached it, if venue and day are the same."""
        day, address = self._file.plan.day, str(self._settings.address)
        for entry in self._entries:
            states = entry.states
            if today.day == day and entry.entry.address == address and not states.forgotten:
                states.lost.clear()
            if unknown := entry.unknown():
                return (
                    f"the venue at {address} does not know what became of {len(unknown):,} orders "
                    f"for session {entry.entry.session} of {day} at {entry.entry.address}, whose "
                    f"ids begin with {entry.entry.run}. They may have traded, so nothing more was "
                    "sent, and there is no residual. Ask the operator for their fills, and "
                    f"then delete {self._file.path}"
                )
            if today.day == day and states.forgotten:
                return (
                    f"the venue at {address} does not know this roll's fills, so nothing more was "
                    f"sent; resume it at the venue that was at {entry.entry.address}"
                )
        return ""

    def _next_session(self, today: Today, first_session: str | None) -> str | None:
        used = [each.entry.session for each in self._entries]
        earliest = max([first_session or "", *used])
        fitting = (s for s in today.scheduled if s >= earliest and used.count(s) < MOST_ENTRIES)
        return next(fitting, None)

    def _left(self) -> tuple[Ints, Ints]:
        """The rows to send, and their quantities. Busted shares do not become open again (R5)."""
        left = self._orders.qty.ints(int) - self._total("filled") - self._total("busted")
        rolls = np.ones(len(left), np.bool_)
        for entry in self._entries:
            rolls[entry.rows] = entry.rolls()
        rows = np.flatnonzero(rolls & (left > 0))
        return rows, left[rows]

    def _total(self, shares: str) -> Ints:
        total = np.zeros(len(self._orders), np.int64)
        for entry in self._entries:
            total[entry.rows] += getattr(entry.states, shares)
        return total

    def _value(self) -> Ints:
        """Each order's fills in money, as Python's integers, which cannot overflow."""
        value = np.zeros(len(self._orders), object)
        for entry in self._entries:
            value[entry.rows] += entry.states.filled.astype(object) * entry.states.price
        return value

    def _cash_limits(self) -> tuple[NetBuyAndSell, NetBuyAndSell]:
        """What the day's fills leave of each portfolio's net buy and net sell limits."""
        orders = self._orders
        firsts, spent = orders.portfolios[0], net_spent(orders, self._value())
        return (
            list(map(residual_cash_limit, orders.net_buy.take(firsts), spent)),
            list(map(residual_cash_limit, orders.net_sell.take(firsts), -spent)),
        )

    def _is_over_limit(self, record: Entry) -> bool:
        """Only a bust or a correction can take room away from an entry that has yet to trade."""
        now = (record.run, sum(each.states.amendments for each in self._entries))
        reviewed, self._reviewed = self._reviewed, now
        if now == reviewed or self._entries[-1].states.filled.any():
            return False
        return any(sent > room for sent, room in self._limits_beside_room(record))

    def _limits_beside_room(self, record: Entry) -> Iterator[tuple[int, int]]:
        portfolios = np.unique(self._orders.portfolios[1][record.rows]).tolist()
        for sent, room in zip((record.net_buy, record.net_sell), self._cash_limits(), strict=True):
            yield from ((sent[each] or 0, room[each] or 0) for each in portfolios)
