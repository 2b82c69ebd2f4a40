"""A roll's state file: lines of JSON, each synced to the disk before what it announces is sent.

The file only grows, and its lock is held for as long as the roll runs. A last line with no end was
never synced, so nothing was sent on the strength of it, and it is dropped.
"""

import fcntl
import glob
import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import msgspec

from halfpenny._errors import Failure, InputError
from halfpenny.engine.journal.backup import sync
from halfpenny.engine.model.user import Capacity
from halfpenny.files.order_cells import COLUMN_TERMS
from halfpenny.files.orders import Orders
from halfpenny.send.settings import Settings


class RollPlan(msgspec.Struct, tag="plan"):
    """What is being rolled. It is the first line."""

    orders: str  # a hash of their terms
    capacity: Capacity | None
    trader: str | None
    venue: str
    day: str = ""
    trades: str = ""  # a hash of their symbols, sides and quantities alone


class RollProgress(msgspec.Struct, tag="progress"):
    """How an entry's orders stand, each by its place in the entry."""

    run: str
    open: list[int]
    unanswered: list[int]
    withdrawn: list[int]  # open when the roll itself cancelled them
    filled: list[int]
    price: list[int]
    busted: list[int]
    reasons: list[str | None]


class Entry(msgspec.Struct, tag="entry"):
    """Orders that are about to be sent to one session, under ids that begin with `run`."""

    run: str
    session: str
    address: str
    rows: list[int]  # in the file
    quantities: list[int]
    net_buy: list[int | None]  # for each of the file's portfolios
    net_sell: list[int | None]


class Finished(msgspec.Struct, tag="finished"):
    """Nothing is open, and nothing more will be sent."""


RollRecord = RollPlan | Entry | RollProgress | Finished

_DECODER = msgspec.json.Decoder(RollRecord)
_ALL_TERMS = tuple(term.column for term in COLUMN_TERMS)
_START_AGAIN = "cancel any orders that it left at the venue, see what they filled, and delete it"


class RollFile:
    """The state of one user's roll of one file. Opening it takes up what an earlier run left."""

    def __init__(self, orders: Orders, settings: Settings, capacity: Capacity | None) -> None:
        self.path = _path(orders, settings.user)
        self.plan = RollPlan(
            orders=_fingerprint(orders),
            capacity=capacity,
            trader=settings.trader,
            venue=settings.venue,
            trades=_fingerprint(orders, ("symbol", "side", "qty")),
        )
        self.records: list[RollRecord] = []
        if not orders.tables[0].path.is_file():
            raise InputError("--roll needs a file that it can read again", orders.tables[0].path)
        try:
            self._file = self.path.open("a+b", buffering=0)
        except OSError as error:
            cause = f"--roll cannot keep its state here ({error.strerror}); move the orders' file"
            raise InputError(cause, self.path) from None
        try:
            self._lock()
            self._take_up()
        except BaseException:
            self._file.close()
            raise

    @property
    def is_finished(self) -> bool:
        return Finished() in self.records

    def append(self, record: RollRecord) -> None:
        """Return once the record is on the disk."""
        is_first = not self.records
        added = [self.plan, record] if is_first else [record]
        data = msgspec.json.Encoder().encode_lines(added)
        try:
            if is_first:
                self._file.truncate(0)
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
            if is_first:
                sync(self.path.parent)
        except OSError as error:
            raise Failure(
                f"cannot write {self.path}: {error.strerror}. Nothing more was sent, and any open "
                "orders stand; the same command resumes the roll"
            ) from None
        self.records += added

    def clear(self) -> None:
        """Forget a roll of which nothing can have traded."""
        self._file.truncate(0)

    def close(self) -> None:
        with self._file, suppress(OSError):
            if not os.fstat(self._file.fileno()).st_size:
                self.path.unlink()

    def _lock(self) -> None:
        with suppress(BlockingIOError):
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.fstat(self._file.fileno()).st_nlink:  # its last holder has not just removed it
                return
        raise Failure(f"another `send --roll` is working this file, and holds {self.path}")

    def _take_up(self) -> None:
        self._file.seek(0)
        data = self._file.read()
        records = _decode(data, self.path)
        self._file.truncate(data.rfind(b"\n") + 1)
        if len(records) < 2 or not isinstance(earlier := records[0], RollPlan):
            return
        changes = {
            "the orders or their cash limits": earlier.orders != self.plan.orders,
            "--capacity": earlier.capacity != self.plan.capacity,
            "SenderSubID": earlier.trader != self.plan.trader,
            "TargetCompID": earlier.venue != self.plan.venue,
        }
        changed = " and ".join(name for name, differs in changes.items() if differs)
        if not changed:
            self.plan, self.records = earlier, records
        elif Finished() not in records:
            raise InputError(
                f"this roll of {earlier.day} is unfinished, and {changed} changed since it began. "
                f"To resume it, undo the change. To start again, {_START_AGAIN}",
                self.path,
            )
        elif earlier.trades == self.plan.trades:  # as when --net-buy is left off a second run
            raise InputError(
                f"these shares were rolled on {earlier.day}, on other terms, so nothing was sent. "
                "For that roll's fills, give its options. To send them again, delete this file",
                self.path,
            )


def check_no_other_roll(orders: Orders, user: str, rolling: bool) -> None:
    """A command that lacks its --roll or its --user must not send an unfinished roll's orders."""
    own = _path(orders, user)
    name = glob.escape(orders.tables[0].path.resolve().name)
    for path in own.parent.glob(f"{name}.*.roll"):
        if rolling and path == own:
            continue
        with suppress(OSError):
            records = _decode(path.read_bytes(), path)
            if len(records) < 2 or Finished() in records or not isinstance(records[0], RollPlan):
                continue
            if path == own or records[0].orders == _fingerprint(orders):
                raise InputError(
                    "a roll of these orders is unfinished. To resume it, give --roll, and --user "
                    f"as in this file's name. To start again, {_START_AGAIN}",
                    path,
                )


def _path(orders: Orders, user: str) -> Path:
    file = orders.tables[0].path.resolve()
    return file.with_name(f"{file.name}.{quote(user, safe='')}.roll")


def _fingerprint(orders: Orders, columns: Sequence[str] = _ALL_TERMS) -> str:
    """Of the terms as they were read, so saving the file in another layout changes nothing."""
    terms = {column: list(orders.columns[column]) for column in columns}
    return hashlib.sha256(msgspec.json.encode(terms, order="sorted")).hexdigest()


def _decode(data: bytes, path: Path) -> list[RollRecord]:
    records: list[RollRecord] = []
    for number, line in enumerate(data.split(b"\n")[:-1], 1):
        with suppress(msgspec.DecodeError, UnicodeError):
            records.append(_DECODER.decode(line))
        if len(records) < number or isinstance(records[-1], RollPlan) != (number == 1):
            cause = (
                f"this roll's state is damaged, so nothing was sent. To start again, {_START_AGAIN}"
            )
            raise InputError(cause, path, number)
    return records
