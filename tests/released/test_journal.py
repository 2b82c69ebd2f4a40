"""A released journal gives what it gave to the release that wrote it, seen only from outside."""

import csv
import io
import json
import re
import subprocess
import sys
from contextlib import ExitStack, closing
from typing import get_args

import pytest

from halfpenny.config import load
from halfpenny.engine.core.admin import day as day_opening
from halfpenny.engine.core.machine import handle
from halfpenny.engine.core.orders.events import OrderRejected, OrdersGrouped
from halfpenny.engine.core.slices.work import AnyWork
from halfpenny.engine.journal import verify as verifying
from halfpenny.engine.journal.batch import FORMAT_VERSION
from halfpenny.engine.journal.records import COMMANDS, EVENTS
from halfpenny.engine.journal.sqlite import SqliteJournal
from halfpenny.engine.model.order import Order
from harness.fix import BUY, SELL, pick, terms
from tests.released import stored
from tests.released.stored import FOLDERS, FORMAT_1, FORMAT_2
from tests.released.surface import checkpoint_types

each_folder = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
# As the changelog lists: an average price is rounded to the nearest, and no longer down.
CORRECTED = {"|6=10.06666|": "|6=10.06667|"}


def released_part(given, released):
    """`given` without the JSON keys that a later release has added."""
    if isinstance(given, dict) and isinstance(released, dict):
        return {key: released_part(given[key], released[key]) for key in released if key in given}
    return given


def released_tags(given, released):
    """`given` without the FIX tags that a later release has added."""
    tags = {field.partition("=")[0] for field in released.split("|")}
    return "|".join(field for field in given.split("|") if field.partition("=")[0] in tags)


def corrected(text):
    """A message that was stored is resent as it was, so either side may have the old value."""
    for wrong, right in CORRECTED.items():
        text = text.replace(wrong, right)
    return text


def assert_as_released(folder, day, files):
    for name, text in files.items():
        expected = stored.released_text(folder, day, name)
        if name.endswith(".csv"):
            given, released = (list(csv.reader(io.StringIO(each))) for each in (text, expected))
            given = [row[: len(released[0])] for row in given]
        elif name.endswith(".jsonl"):
            given, released = ([*map(json.loads, each.splitlines())] for each in (text, expected))
            given[: len(released)] = map(released_part, given, released)
        else:
            given, released = (corrected(each).splitlines() for each in (text, expected))
            given[: len(released)] = map(released_tags, given, released)
        for number, (line, released_line) in enumerate(zip(given, released, strict=False), 1):
            assert line == released_line, f"{day}/{name}, line {number}"
        assert len(given) == len(released), f"{day}/{name}"


def verify(venue):
    command = [sys.executable, "-m", "halfpenny", "verify", venue.config]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.mark.parametrize("column", ["commands", "events"])
def test_every_kind_of_record_of_format_1_is_in_a_stored_journal(column):
    surface = (stored.HERE / "surface.txt").read_text()
    pinned = set(re.findall(rf"^journal {column}\.(\w+) ", surface, re.MULTILINE))
    assert {record[0] for record in stored.in_format(1, column)} == pinned


def test_every_kind_of_record_that_is_written_today_is_in_a_stored_journal():
    """docs/testing.md says how to store a new kind."""
    commands, events, checkpoints = (
        stored.in_format(FORMAT_VERSION, column) for column in ("commands", "events", "notes")
    )
    assert {tag for tag, _ in commands} == COMMANDS.keys()
    assert {tag for tag, _ in events} == EVENTS.keys()
    assert set(checkpoints) == checkpoint_types().keys()
    begun = {fields[-1][0] for tag, fields in events if tag == "WorkBegun"}
    assert begun == {kind.__struct_config__.tag for kind in get_args(AnyWork)}


@each_folder
def test_it_passes_verify(tmp_path, folder):
    said = verify(stored.venue_on(folder, tmp_path))
    assert f"verified: {len(stored.days(folder))} day(s)" in said
    assert f"head: {stored.batches(folder)[-1]['hash'].hex()}" in said
    if folder == FORMAT_2:  # its rules are today's, so every decision is made again
        assert f"{sum(map(len, stored.column(folder, 'events'))):,} events compared" in said


def test_no_correction_since_format_1_changes_one_of_its_decisions(tmp_path, monkeypatch):
    """`verify` does not re-run days of older rules, so the version is set back."""
    for module in (verifying, day_opening):
        monkeypatch.setattr(module, "RULES_VERSION", 1)
    not_in_format_1 = {(OrderRejected, "existing"), (Order, "cancel_pending")}
    monkeypatch.setattr(verifying, "_SENTENCES", verifying._SENTENCES | not_in_format_1)
    monkeypatch.setattr(  # an event that decides nothing, and that format 1 lacks
        verifying, "handle", lambda *a: [e for e in handle(*a) if type(e) is not OrdersGrouped]
    )
    path = load(stored.venue_on(FORMAT_1, tmp_path).config).journal
    with closing(SqliteJournal(path, write=False)) as journal:
        verification = verifying.verify(journal)
    assert verification.not_rerun == {}
    assert verification.events == sum(map(len, stored.column(FORMAT_1, "events")))


@each_folder
def test_it_gives_the_released_files(tmp_path, folder):
    spans = stored.spans(folder)
    assert spans
    with stored.venue_on(folder, tmp_path) as venue:
        for span in spans:
            assert_as_released(folder, span, stored.records(venue, span))
        assert_as_released(folder, stored.days(folder)[-1], stored.recovered_state(venue, folder))


@pytest.mark.parametrize(
    ("name", "day"), [(each.name, day) for each in FOLDERS for day in stored.live_days(each)[:-1]]
)
def test_it_recovers_as_released_when_cut_at_midnight(tmp_path, name, day):
    folder = stored.HERE / name
    with stored.venue_on(folder, tmp_path, last_day=day) as venue:
        assert_as_released(folder, day, stored.recovered_state(venue, folder))


@each_folder
def test_its_open_orders_still_trade_and_cancel(tmp_path, folder):
    def orders(user, *names):
        rows = {row["client_id"]: row for row in venue.get("/api/orders", user)["orders"]}
        return [(rows[name]["status"], rows[name]["filled"]) for name in names]

    def send(user, kind, fields):
        clients[user].send(kind, fields)
        return clients[user].drain()

    def sell_in_book(symbol, quantity):
        send("CHARLIE", "D", terms(f"new-{symbol}", symbol, SELL, quantity, {100: "BOOK"}))

    with stored.venue_on(folder, tmp_path) as venue, ExitStack() as stack:
        clients = {
            user: stack.enter_context(stored.log_on(venue, user)[0])
            for user in ("ALPHA", "BRAVO", "CHARLIE", "ROUTER")
        }
        venue.quote("IBM", "200.00", "200.10")
        venue.quote("AAPL", "270.00", "270.05")
        for symbol in ("KO", "XOM", "T"):
            venue.quote(symbol, "19.00", "21.00")

        # The price-time book keeps its queue.
        sell_in_book("AAPL", 400)
        assert orders("ALPHA", "open-first") == [("filled", 300)]
        assert orders("BRAVO", "open-second") == [("open", 100)]

        # The parity book keeps its setter, who has had 200 already, and its round.
        sell_in_book("XOM", 300)
        assert orders("DMM", "open-setter") == [("open", 300)]
        assert orders("FLOOR", "open-floor") == [("open", 100)]
        assert orders("ALPHA", "open-public") == [("open", 100)]

        route = {11: "R251107-4", 55: "PG", 54: SELL, 37: "away-2", 17: "e7", 20: 0, 150: 2, 39: 2}
        fill = {32: 300, 31: "20.04", 151: 0, 14: 300, 6: "20.04"}
        assert send("ROUTER", "8", route | fill) == []
        assert orders("BRAVO", "open-route") == [("filled", 300)]

        for name, symbol in [("open-cancel", "IBM"), ("reserve", "F"), ("open-public", "XOM")]:
            cancel = {11: f"x-{name}", 41: name, 55: symbol, 54: BUY, 60: "20251107-15:36:00"}
            assert send("ALPHA", "F", cancel)[-1][150] == "4"

        assert orders("BRAVO", "open-at-lrp") == [("open", 0)]
        send("BRAVO", "L", {66: "Held", 60: "20251107-15:36:00"})
        venue.move("11:35")
        assert orders("BRAVO", "open-at-lrp", "Held-1") == [("filled", 200), ("filled", 400)]
        assert orders("ALPHA", "open-odd-lot", "open-cross") == [("filled", 60), ("cancelled", 400)]
    verify(venue)


def test_its_conditionals_scores_and_indicative_fills_go_on(tmp_path):
    def order(user, name):
        [row] = venue.get(f"/api/orders?client_id={name}", user)["orders"]
        return row

    def scores():
        rows = venue.get("/api/scores", "COMPLY")
        return {
            row["firm"]: (row["invitations"], row["firmed_up"], row["excluded"]) for row in rows
        }

    with stored.venue_on(FORMAT_2, tmp_path) as venue:
        assert scores().items() >= {("ALFA", (1, 1, False)), ("SPEC", (11, 0, True))}
        venue.quote("AAPL", "270.00", "270.05")
        venue.move("13:59:45")
        for user, side in [("ALPHA", "buy"), ("BRAVO", "sell")]:
            invitation = order(user, "open-conditional")["invitation"]["id"]
            firm_up = {"client_id": "firm-up", "symbol": "AAPL", "side": side, "quantity": 4_000}
            response = venue.http("POST", "/api/orders", firm_up | {"firm_up": invitation}, user)
            assert response.status == 200, response
        venue.move("14:05")
        assert pick(order("ALPHA", "firm-up"), "filled", "price") == (4_000, "270.025")
        assert scores()["ALFA"] == (2, 2, False)

        assert pick(order("BRAVO", "open-vwap"), "price", "indicative") == ("201.05", True)
        venue.move("16:01")
        venue.publish(
            "md/vwap", {"symbol": "IBM", "price": "200.4321", "time": "2025-11-07T16:00:00"}
        )
        venue.move("16:11")
        assert pick(order("BRAVO", "open-vwap"), "price", "indicative") == ("200.4321", False)
        assert pick(venue.tape()[-1], "session", "size", "price") == ("vwap", 300, "200.4321")

    verify(venue)


def test_a_sandbox_goes_on_from_its_checkpoints(tmp_path):
    with (
        stored.sandbox_on(FORMAT_2, tmp_path) as sandbox,
        sandbox.client("VISITOR", seq=2) as client,
    ):
        status = client.ask("H", {11: "yesterday", 55: "FULL", 54: BUY})
        assert pick(status, 39, 14) == ("2", "300")
        assert client.order("today", "FULL", BUY, 300)[150] == "0"
        sandbox.run_session()
        assert pick(client.receive(), 150, 14) == ("4", "0")  # the house still holds
    verify(sandbox)
