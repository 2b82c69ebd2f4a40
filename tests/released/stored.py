"""A released journal's folder, and what a venue gives from it, seen only from outside."""

import lzma
import re
import shutil
import sqlite3
import tomllib
from contextlib import closing
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from urllib.parse import urlencode

import msgspec

from halfpenny.engine.journal.compression import expanded
from harness.fix import RawClient
from harness.sandbox import SandboxProcess
from harness.venue import VenueProcess

HERE = Path(__file__).parent
VENUE = HERE / "venue-0.1.0.tar.xz"
FORMAT_1, FORMAT_2 = FOLDERS = HERE / "format-1", HERE / "format-2"
JOURNAL, SANDBOX_JOURNAL = "journal.db.xz", "sandbox.db.xz"
TRADING_ROLES = ("member", "sponsored", "floor_member", "dmm")
FIX_ROLES = (*TRADING_ROLES, "drop_copy", "routing_broker")
WHY = "a review"

_FRAME = re.compile(rb"8=FIXT?\.\d\.\d\x019=(\d+)\x01")
_TRAILER_BYTES = len(b"10=000\x01")
_SESSION_TYPES = frozenset("01245A")
_AHEAD = 1_000_000  # of any MsgSeqNum in a journal
_QUIET_ROUNDS = 10


class Message(dict):
    """A FIX message's fields by tag. `pairs` has them all, in order."""

    def __init__(self, frame):
        fields = (field.partition("=") for field in frame.decode()[:-1].split("\x01"))
        self.pairs = [(int(tag), value) for tag, _, value in fields]
        super().__init__(reversed(self.pairs))


class FixClient(RawClient):
    """It takes user-defined tags, which the stock dictionary refuses."""

    unread = b""

    def read(self):
        while True:
            if head := _FRAME.match(self.unread):
                end = head.end() + int(head[1]) + _TRAILER_BYTES
                if len(self.unread) >= end:
                    frame, self.unread = self.unread[:end], self.unread[end:]
                    assert int(frame[-4:-1]) == sum(frame[:-_TRAILER_BYTES]) % 256, frame
                    return Message(frame)
            if not (data := self.socket.recv(65_536)):
                return None
            self.unread += data

    def drain_all(self):
        """Reports from before a reset come a batch at a time, so one round trip is not enough."""
        messages, quiet = [], 0
        while quiet < _QUIET_ROUNDS:
            more = self.drain()
            messages += more
            quiet = 0 if more else quiet + 1
        return messages


def connect(venue, user, seq):
    """In the user's own version of FIX."""
    [table] = (each for each in configuration(venue.folder)["users"] if each["id"] == user)
    return FixClient(venue.fix_port, user, seq, table.get("fix_version", "FIX.4.2"))


def pack(data, path):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(lzma.compress(data, preset=9 | lzma.PRESET_EXTREME))


def unpacked(path):
    return lzma.decompress(path.read_bytes())


def configuration(folder):
    return tomllib.loads((folder / "venue.toml").read_text())


def users(folder, roles, channel):
    return [
        user["id"]
        for user in configuration(folder)["users"]
        if user.get("role", "member") in roles and channel in user.get("access", [channel])
    ]


def configured_venue(folder, scratch, **changes):
    """A venue with the folder's configuration, on free ports and with the tests' passwords."""
    tables = configuration(folder) | changes
    venue = VenueProcess(scratch, **tables)
    for name in tables.get("venue", {}).get("securities", ["securities.csv"]):
        shutil.copy(folder / name, scratch)
    return venue


def venue_on(folder, scratch, last_day=None):
    """A venue, not yet started, on a copy of the folder's journal up to the end of `last_day`."""
    venue = configured_venue(folder, scratch)
    venue.journal.parent.mkdir()
    venue.journal.write_bytes(unpacked(folder / JOURNAL))
    for archive in archives(folder):
        path = venue.journal.parent / "archives" / archive.stem
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(unpacked(archive))
    if last_day:
        with closing(sqlite3.connect(venue.journal)) as database, database:
            database.execute("DELETE FROM batches WHERE day > ?", [last_day])
            database.execute("DELETE FROM days WHERE day > ?", [last_day])
    return venue


def sandbox_on(folder, scratch):
    """A sandbox, not yet started, on a copy of the folder's journal of a sandbox."""
    sandbox = SandboxProcess(scratch / "sandbox")
    sandbox.journal.parent.mkdir(parents=True)
    sandbox.journal.write_bytes(unpacked(folder / SANDBOX_JOURNAL))
    return sandbox


def archives(folder):
    return sorted(folder.glob("archives/*.xz"))


@cache
def _rows(packed):
    with closing(sqlite3.connect(":memory:")) as database:
        image = bytearray(unpacked(packed))
        image[18:20] = 1, 1  # a database in memory can have no write-ahead log
        database.deserialize(image)
        database.row_factory = sqlite3.Row
        return database.execute("SELECT * FROM batches ORDER BY number").fetchall()


def batches(folder):
    """The rows of its archives and then of its journal."""
    return [row for packed in (*archives(folder), folder / JOURNAL) for row in _rows(packed)]


def column(folder, name):
    """Each batch's `commands`, `events` or `notes`, decoded without types."""
    return [_decoded(row, name) for row in batches(folder)]


def _decoded(row, name):
    commands, events = expanded(row["commands"], row["events"])
    parts = {"commands": commands, "events": events, "notes": row["notes"]}
    return msgspec.msgpack.decode(parts[name])


def in_format(version, name):
    """The commands or events, or the names of checkpoints, in all journals of that format."""
    files = (packed for folder in FOLDERS for packed in folder.rglob("*.db.xz"))
    rows = (row for packed in files for row in _rows(packed) if row["version"] == version)
    return [each for row in rows for each in _decoded(row, name)]


def days(folder):
    return sorted({row["day"] for row in batches(folder)})


def live_days(folder):
    """Those that are in no archive."""
    return sorted({row["day"] for row in _rows(folder / JOURNAL)})


def released_text(folder, span, name):
    """A large file is kept compressed."""
    path = folder / span / name
    return (path.read_bytes() if path.exists() else unpacked(Path(f"{path}.xz"))).decode()


def spans(folder):
    """The days, and the ranges such as `2025-11-04..2025-11-07`, of which it has records.

    The latest is first, since a look at an earlier day is a line in today's audit trail.
    """
    return sorted((path.parent.name for path in folder.glob("*/audit.csv*")), reverse=True)


def records(venue, span):
    """The files that a venue gives of any day or range of days in its journal, by name."""

    def fetch(method, path, body=None, user="COMPLY"):
        response = venue.http(method, path, body, user)
        assert response.status == 200, response
        return response.text

    wanted = dict(zip(("day", "last_day"), span.split(".."), strict=False))
    asked, query = wanted | {"why": WHY}, urlencode(wanted)
    explained = {"day": max(wanted.values()), "why": WHY, "user": "ALPHA", "order": "explained"}
    # The audit trail goes first, since each of these looks adds a line to today's.
    files = {
        "audit.csv": fetch("POST", "/api/audit", asked),
        "clearing.csv": fetch("GET", f"/api/clearing?{query}"),
        "contract-sheet.csv": fetch("GET", f"/api/contract-sheet?{query}", user="ALPHA"),
        "disclosure.csv": fetch("POST", "/api/disclosure", asked | {"ground": "regulator"}),
        "surveillance.csv": fetch("POST", "/api/surveillance", asked),
        "explanation.csv": fetch("POST", "/api/explanation", explained),
    }
    if "fees" in configuration(venue.folder):
        files["invoices.csv"] = fetch("GET", f"/api/invoices?month={span[:7]}")
        files["volume.csv"] = fetch("GET", f"/api/volume?{query}&by=member,tape")
    return files


def recovered_state(venue, folder):
    """What a venue that has just recovered shows of its last day, by file name."""
    traders = users(folder, TRADING_ROLES, "web")
    pages = {user: venue.get("/api/orders", user) for user in traders}
    assert not any(page["more"] for page in pages.values())
    files = {
        "tape.jsonl": _json_lines(venue.tape()),
        "sessions.jsonl": _json_lines(venue.get("/api/sessions")),
        "participants.jsonl": _json_lines(venue.get("/api/participants", "ALPHA")),
        "orders.jsonl": _json_lines(
            {"user": user} | row
            for user, page in pages.items()
            for row in [*page.pop("orders"), page]
        ),
    }
    lines = [line for user in users(folder, FIX_ROLES, "fix") for line in _resend(venue, user)]
    return files | {"resend.fix": "".join(f"{line}\n" for line in lines)}


def _json_lines(values):
    return "".join(f"{msgspec.json.encode(value).decode()}\n" for value in values)


def log_on(venue, user):
    """Keep both sequence numbers. Return the client, and the Logon and ResendRequest it got."""
    client = connect(venue, user, _AHEAD)
    logon = client.log_on()
    assert logon[35] == "A", logon
    early = []
    while (request := client.receive())[35] != "2":
        early.append(request)
    client.send("4", {123: "Y", 36: client.seq}, {34: request[7], 43: "Y", 122: request[52]})
    return client, [logon, request, *early]


def _resend(venue, user):
    """Both sequence numbers, the reports held from before a reset, and then all the rest again."""
    client, (logon, request, *held) = log_on(venue, user)
    with client:
        held += client.drain_all()
        lines = [_line(logon), _line(request, 34)]
        # A TestRequest may take a number between these, at a time of its own.
        lines += [_line(message, 34) for message in held]
        wanted, last = 1, int(logon[34]) - 1
        if last:
            client.send("2", {7: 1, 16: last})
        while wanted <= last:
            message = client.receive()
            wanted = int(message[36]) if message[35] == "4" else int(message[34]) + 1
            in_journal = message[35] not in _SESSION_TYPES and not _since_start(venue, message[122])
            lines.append(_line(message) if in_journal else _line(message, 122))
    return lines


def _since_start(venue, sending_time):
    sent = datetime.strptime(sending_time, "%Y%m%d-%H:%M:%S.%f").replace(tzinfo=UTC)
    return venue.config.stat().st_mtime <= sent.timestamp() <= datetime.now(UTC).timestamp()


def _line(message, *volatile):
    """BodyLength, CheckSum and SendingTime are left out, and other volatile values are `*`."""
    return "|".join(
        f"{tag}={'*' if tag in volatile else value}"
        for tag, value in message.pairs
        if tag not in (9, 10, 52)
    )
