"""A day's records. A look at what is others' is journalled before it is shown (R4)."""

from collections.abc import Callable
from datetime import time
from typing import Any, BinaryIO, NamedTuple

from halfpenny.engine.core.admin.commands import RecordAccess
from halfpenny.engine.model.order import Order, OrderStatus
from halfpenny.engine.model.user import OVERSEEING_ROLES
from halfpenny.engine.posttrade.explanation.look_up import look_up
from halfpenny.engine.posttrade.explanation.terms import Step
from halfpenny.engine.posttrade.rows import RecordFormat, encoded
from halfpenny.engine.posttrade.selection import Selection
from halfpenny.engine.runtime.export import Exporter, to_file
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings

PAGE = 1_000
SEARCHED = 50_000  # of the day's orders for one page, so that a look never holds up the loop


class OpenOrders(NamedTuple):
    orders: list[Order]
    next: int | None  # where to go on from, if the search is not over


class RecordQuery(NamedTuple):
    """Who asks for a record, and how."""

    reader: str
    day: str
    format: RecordFormat
    why: str = ""
    last_day: str = ""  # of a range that begins with `day`
    is_wanted: Callable[[], bool] = lambda: True  # still; it is called from another thread


class RecordQueries:
    """A record comes as a nameless file, which the caller must close, or raises UnknownDay."""

    def __init__(
        self,
        sequencer: Sequencer,
        exporter: Exporter,
        settings: EngineSettings,
        now: Callable[[], int],
    ) -> None:
        self._sequencer, self._state = sequencer, sequencer.state
        self._settings, self._now = settings, now
        self._exporter = exporter
        self.progress = self._exporter.progress

    def open_orders(
        self, reader: str, why: str, *, user: str, symbol: str, start: int
    ) -> OpenOrders:
        """A page of them, from the day's order at `start`. An empty `user` or `symbol` is any."""
        about = f"user={user or '*'} symbol={symbol or '*'} start={start}"
        self._sequencer.submit(RecordAccess(self._now(), reader, why, "open_orders", about))
        entered = self._state.orders.entered
        over = {name for name, session in self._state.cross.sessions.items() if session.results}
        found, end = [], start
        for order in entered[start : start + SEARCHED]:
            end += 1
            wanted = user in ("", order.user) and symbol in ("", order.symbol)
            if wanted and order.status is OrderStatus.OPEN and order.session not in over:
                found.append(order)
                if len(found) == PAGE:
                    break
        return OpenOrders(found, end if end < len(entered) else None)

    async def clearing(self, asked: RecordQuery, member: str) -> BinaryIO:
        return await self._of_fills("clearing", asked, member)

    async def contract_sheet(self, asked: RecordQuery, member: str) -> BinaryIO:
        return await self._of_fills("contract_sheet", asked, member)

    async def invoice(self, asked: RecordQuery, member: str) -> BinaryIO:
        config = self._settings.user_config
        selection = self._select(
            "invoice", asked, member=member, fees=config.fees if config else ()
        )
        self._record_access(asked, selection, member=member)
        return await self._exporter.export(selection, asked.is_wanted)

    async def volume(self, asked: RecordQuery, member: str, by: tuple[str, ...]) -> BinaryIO:
        return await self._of_fills("volume", asked, member, by=by)

    async def _of_fills(self, kind: str, asked: RecordQuery, member: str, **more: Any) -> BinaryIO:
        """A record of the fills that the reader may see."""
        selection = self._select(kind, asked, member=member, **more)
        if self._state.risk.users[asked.reader].role in OVERSEEING_ROLES:  # they see both sides
            self._record_access(asked, selection, member=member)
        return await self._exporter.export(selection, asked.is_wanted)

    async def disclosure(
        self, asked: RecordQuery, ground: str, member: str, print_id: str
    ) -> BinaryIO:
        selection = self._select("disclosure", asked, member=member, print_id=print_id)
        self._record_access(asked, selection, ground=ground, member=member, print=print_id)
        return await self._exporter.export(selection, asked.is_wanted)

    async def audit_trail(
        self,
        asked: RecordQuery,
        user: str,
        order: str,
        symbol: str,
        from_time: time | None = None,
        to_time: time | None = None,
    ) -> BinaryIO:
        subject = {"user": user, "order": order, "symbol": symbol}
        selection = self._select("audit", asked, from_time=from_time, to_time=to_time, **subject)
        self._record_access(asked, selection, **subject, **{"from": from_time, "to": to_time})
        return await self._exporter.export(selection, asked.is_wanted)

    async def surveillance(self, asked: RecordQuery) -> BinaryIO:
        selection = self._select("surveillance", asked)
        self._record_access(asked, selection)
        return await self._exporter.export(selection, asked.is_wanted)

    async def own_explanation(self, asked: RecordQuery, order: str) -> BinaryIO:
        """Without anything of other orders."""
        selection = self._select("explanation", asked, user=asked.reader, order=order)
        return await self._explain(asked, selection)

    async def whole_explanation(self, asked: RecordQuery, user: str, order: str) -> BinaryIO:
        """It may raise NotReproduced."""
        selection = self._select("explanation", asked, user=user, order=order, whole=True)
        self._record_access(asked, selection, user=user, order=order)
        return await self._explain(asked, selection)

    async def _explain(self, asked: RecordQuery, selection: Selection) -> BinaryIO:
        if selection.days != self._state.timetable.day:
            return await self._exporter.export(selection, asked.is_wanted)
        steps = look_up(self._state, selection.user, selection.order, selection.whole)
        await self._sequencer.durable()
        return await to_file(lambda file: file.writelines(encoded(Step, steps(), asked.format)))

    def _select(self, kind: str, asked: RecordQuery, **filters: Any) -> Selection:
        return Selection(
            kind=kind,
            first_day=asked.day,
            last_day=asked.last_day or asked.day,
            format=asked.format,
            calendar=self._settings.calendar,
            reader=self._state.risk.users[asked.reader],
            **filters,
        )

    def _record_access(self, asked: RecordQuery, selection: Selection, **subject: object) -> None:
        named = sorted({"day": selection.days, **subject}.items())
        about = " ".join(f"{name}={value}" for name, value in named if value)
        look = RecordAccess(self._now(), asked.reader, asked.why, selection.kind, about)
        self._sequencer.submit(look)
