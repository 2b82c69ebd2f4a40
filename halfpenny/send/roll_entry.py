"""One session's part of a roll: a sending that keeps its progress in the roll's state file."""

from collections.abc import Callable

import numpy as np

from halfpenny.engine.model.reason import Reason
from halfpenny.send.connection import SendConnection
from halfpenny.send.lists import Lists
from halfpenny.send.order_states import CANCELLED, NOT_SENT
from halfpenny.send.roll_file import Entry, RollFile, RollProgress
from halfpenny.send.sending import LOST, Sending

# An order that ends for any other reason is not sent again: someone stopped it, or it cannot trade.
ROLLED = frozenset({
    Reason.NO_MATCH, Reason.CASH_LIMIT, Reason.MINIMUM_NOT_MET, Reason.LIMIT_PRICE,
    Reason.SHORT_RESTRICTED, Reason.NO_PRICE, Reason.HALTED, Reason.CROSSED_MARKET,
    Reason.OUTSIDE_BAND, Reason.STALE_FEED, Reason.SESSION_MISSED, Reason.SESSION_CLOSED,
    Reason.LIST_INCOMPLETE, Reason.DISCONNECTED, NOT_SENT,
})  # fmt: skip


class RollEntry(Sending):
    """Where a plain sending would stop, this withdraws its lists, for the roll to send anew.

    `is_over_limit` says whether its cash limits are now more than the day's leave room for.
    """

    def __init__(
        self,
        connection: SendConnection,
        lists: Lists,
        entry: Entry,
        file: RollFile,
        is_over_limit: Callable[[Entry], bool],
    ) -> None:
        super().__init__(connection, lists)
        self.entry, self.rows = entry, np.array(entry.rows, np.int64)
        self._file, self._is_over_limit = file, is_over_limit
        self._withdrawn: set[int] = set()
        self._saved: RollProgress | None = None

    def restore(self, progress: RollProgress | None) -> None:
        """With no progress on record, any of its orders may have been sent."""
        states, self._saved = self.states, progress
        states.sessions.add(self.entry.session)
        if progress is None:
            states.sent(range(len(self.rows)))
        else:
            states.open, states.unanswered = set(progress.open), set(progress.unanswered)
            states.accepted = len(states.open - states.unanswered)
            states.filled[:], states.price[:] = progress.filled, progress.price
            states.busted[:], states.reasons = progress.busted, list(progress.reasons)
            self._withdrawn = set(progress.withdrawn)
        # A fill may have been busted or corrected meanwhile.
        states.asked = states.open | set(np.flatnonzero(states.filled).tolist())

    def save(self) -> None:
        """An order that the venue does not know stays open on record, until the roll knows why."""
        states = self.states
        progress = RollProgress(
            run=self.entry.run,
            open=sorted({*states.open, *self.unknown()}),
            unanswered=sorted(states.unanswered | states.lost),
            withdrawn=sorted(self._withdrawn),
            filled=states.filled.tolist(),
            price=states.price.tolist(),
            busted=states.busted.tolist(),
            reasons=list(states.reasons),
        )
        if progress != self._saved:
            self._file.append(progress)
            self._saved = progress

    def unknown(self) -> list[int]:
        states = self.states
        return sorted(filter(states.is_unknown, states.lost | states.forgotten))

    def rolls(self) -> list[bool]:
        """For each order, whether what is left of it may be sent again."""
        return [
            reason in ROLLED or (reason == CANCELLED and row in self._withdrawn)
            for row, reason in enumerate(self.states.reasons)
        ]

    def _review(self) -> None:
        if self.cancel_reason:
            return
        if self.states.lost:
            self.cancel_reason = LOST
        elif self._withdrawn:
            self.cancel_reason = "the last run had begun to"
        elif self._is_over_limit(self.entry):
            self.cancel_reason = "a bust or a correction has changed the cash that is left"
        if self.cancel_reason and self.states.open:
            self._tell(f"Cancelling, to send what is left again: {self.cancel_reason}")

    def _send_cancels(self) -> None:
        self._withdrawn |= self.states.open
        self.save()
        super()._send_cancels()
