"""The runtime finishes large work between other users' turns, and exactly once."""

import json
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import pytest

from halfpenny.engine.core.admin.commands import Halt, Resume, SuspendUser
from halfpenny.engine.core.book.commands import ContinueBook
from halfpenny.engine.core.orders.commands import CancelList, EnterOrder, MassCancel
from halfpenny.engine.core.slices.commands import RunSlice
from halfpenny.engine.core.slices.events import RequestHeld
from halfpenny.engine.journal.verify import verify
from halfpenny.engine.marketdata.feed_handler import SLICES_PER_MESSAGE
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.security import Security
from halfpenny.engine.runtime import past_orders, turns
from halfpenny.engine.runtime.clock import ManualClock
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from harness import parity
from harness.book_orders import book_order, quote_of
from harness.core import lines, order_from
from harness.engine import DAY, SECURITIES, at, member
from harness.large_work import LARGE_WORK, USERS, a_list, an_order, bids
from harness.work import count_bytecodes
from tests.faults.process import Disk, Process

pytestmark = pytest.mark.rule("G6")

SETTINGS = EngineSettings(USERS, lambda: SECURITIES, Rules(slice_size=2))


@pytest.fixture(autouse=True)
def one_slice_to_a_batch(monkeypatch):
    def submit_and_seal(sequencer, command, submit=Sequencer.submit):
        events = submit(sequencer, command)
        if isinstance(command, RunSlice | ContinueBook):
            sequencer.seal()
        return events

    monkeypatch.setattr(Sequencer, "submit", submit_and_seal)


@pytest.fixture
def short_turns(monkeypatch):
    """Each step takes the same time, and three fill a turn. A power of two sums with no error."""
    step_s = 2**-9
    assert 2 * step_s < turns.TURN_S <= 3 * step_s
    monkeypatch.setattr(turns, "perf_counter", count(step=step_s).__next__)


@contextmanager
def started(batches=(), time="10:30", settings=SETTINGS):
    """A venue on a journal that holds those batches, and that journal."""
    disk = Disk()
    disk.append(batches)
    process = Process(disk, ManualClock(at(time)), settings)
    try:
        process.settle()
        process.starting.result()
        yield process, disk
    finally:
        process.kill()


def submit(process, kind, *fields):
    return lines(process.venue.submit(kind(process.venue.now(), *fields)))


def said(batches):
    return [line for batch in batches for line in lines(batch.read_events())]


@pytest.mark.parametrize("name", LARGE_WORK)
def test_a_kill_between_any_two_slices_loses_nothing_and_repeats_nothing(name):
    script, outcome = LARGE_WORK[name]
    *before, request = script(20)
    with started() as (process, disk):
        for command in before:
            submit(process, *command)
            process.settle()
        first = len(disk.batches)
        submit(process, *request)
        submit(process, EnterOrder, "ALPHA", order_from("next buy 100 F"))
        process.venue.seal_batch()
        process.settle()
    whole = said(disk.batches[first:])
    assert sum(line.endswith(outcome) for line in whole if "next" not in line) == 20
    assert max(len(batch.read_commands()) for batch in disk.batches[first + 1 :]) == 1
    assert len(disk.batches) - first >= 10
    for kept in range(first + 1, len(disk.batches)):
        with started(disk.batches[:kept]) as (_, after_kill):
            assert said(after_kill.batches[first:]) == whole
        assert verify(after_kill).batches == len(after_kill.batches)


def test_another_users_order_is_answered_between_two_slices(short_turns):
    with started() as (process, disk):
        submit(process, *a_list(200))
        process.venue.turns.request(
            "BRAVO", lambda: submit(process, *an_order("b buy 100 F", "BRAVO"))
        )
        process.settle()
    accepted = [line.split()[0] for line in said(disk.batches) if line.endswith("accepted")]
    assert len(accepted) == 201
    assert accepted.index("b") <= 4


def test_a_session_is_priced_on_time_and_matched_after_its_cancels(short_turns):
    with started() as (process, disk):
        submit(process, *a_list(40))
        process.settle()
        first = len(disk.batches)
        submit(process, CancelList, "ALPHA", "L")
        process.clock.resume(at("11:01"))
        process.venue.now()
        while not process.quiet:  # threads go first, so that the matching could overtake the slices
            process.loop.finish_job() if process.loop.jobs else process.loop.turn()
    whole = said(disk.batches[first:])
    assert whole.index("SessionPriced") < whole.index("L-2 cancelled")
    assert whole.index("L-39 cancelled") < whole.index("SessionMatched")


def test_the_next_day_opens_only_when_all_work_is_finished():
    with started(time="23:59") as (process, disk):
        venue = process.venue
        submit(process, *a_list(40))
        process.clock.resume(at("00:01", "2025-11-06"))
        assert venue.now() < at("00:00", "2025-11-06")
        assert venue.has_unfinished_work("BRAVO")  # so that no new work can keep the day open
        process.settle()
        assert venue.now() == at("00:01", "2025-11-06")
        assert not venue.has_unfinished_work("BRAVO")
        process.settle()
    assert said(disk.batches)[-3:] == [
        "L-39 refused venue_closed",
        "ListStatusReported",
        "DayOpened",
    ]
    assert verify(disk).batches == len(disk.batches)


def test_a_past_days_orders_are_freed_in_turns(monkeypatch):
    monkeypatch.setattr(past_orders, "ORDERS_FREED_PER_TURN", 3)
    with started() as (process, _):
        submit(process, *a_list(10))
        process.settle()
        venue, orders = process.venue, process.venue.state.orders.entered
        process.clock.resume(at("00:01", "2025-11-06"))
        for _ in range(1_000):
            venue.now()
            if venue.state.timetable.day != DAY:
                break
            process.loop.turn() if process.loop.ready else process.loop.finish_job()
        assert 0 < len(orders) < 10
        process.settle()
        assert orders == []


def test_each_of_those_who_wait_for_a_book_costs_the_same_however_many_they_are():
    def work(waiting):
        users = [member(f"M{n}") for n in range(waiting)]
        with started(settings=replace(SETTINGS, users=(*USERS, *users))) as (process, _):
            for command in bids(6):
                submit(process, *command)
            submit(process, MassCancel, "ALPHA", MassCancelRequest("m"))
            for user in users:
                assert submit(process, *bids(1, user=user.id)[0]) == []
            ends = [process.loop.create_task(process.venue.work_finished(u.id)) for u in users]
            counted, _ = count_bytecodes(process.settle)
            assert all(each.done() for each in ends)
            assert len(process.venue.state.book("IBM").resting) == waiting
        return counted

    assert work(200) < 11 * work(20)


def test_a_members_other_requests_cannot_draw_out_work_that_others_wait_for(short_turns):
    with started() as (process, _):
        venue, pages = process.venue, []
        for command in bids(20):
            submit(process, *command)

        def read_a_page():
            if "IBM" in venue.state.books.unfinished:
                pages.append(None)
                venue.turns.request("ALPHA", read_a_page, bulk=True)

        for _ in range(100):
            venue.turns.request("ALPHA", read_a_page, bulk=True)
        submit(process, MassCancel, "ALPHA", MassCancelRequest("m"))
        process.settle()
    assert 5 < len(pages) < 15  # about one for each slice


def test_requests_that_waited_for_their_senders_work_go_on_in_its_turns(short_turns):
    with started() as (process, _):
        venue = process.venue

        async def enter(kind, *fields):
            await venue.carry_out(kind(venue.now(), *fields))
            return venue.turns.in_bulk_step

        submit(process, *a_list(20))
        calls = [process.loop.create_task(enter(*command)) for command in bids(10)]
        process.settle()
        assert [each.result() for each in calls] == [True] * 10


def test_a_book_that_someone_waits_for_does_not_wait_for_its_owners_other_work(short_turns):
    """The cancel of the best bid moves the midpoint, and so lets the hidden orders trade."""
    with started() as (process, disk):
        process.venue.feed.on_message()
        process.venue.feed.quote("IBM", quote_of("10.00 10.10"))
        for command in (
            a_list(200),
            *bids(10, user="CHARLIE"),
            (EnterOrder, "ALPHA", book_order("best buy 100 10.08")),
            *orders("BRAVO buy 100 10.06 show=0", "CHARLIE sell 100 midpoint"),
        ):
            submit(process, *command)
            process.settle()
        submit(process, MassCancel, "ALPHA", MassCancelRequest("m"))
        while not process.venue.state.slices.charged_books:
            process.loop.turn() if process.loop.ready else process.loop.finish_job()
        submit(process, EnterOrder, "BRAVO", book_order("c sell 1000 10.01"))
        process.settle()
    whole = said(disk.batches)
    assert whole[: whole.index("L-199 cancelled")].count("Traded") == 20  # with the sweep of `c`
    assert verify(disk).batches == len(disk.batches)


@pytest.mark.rule("G7")
@pytest.mark.parametrize(
    ("topic", "apart", "together"),
    [
        ("md/quotes", {"bid": "10.08", "ask": "10.10"}, {"bid": "10.00", "ask": "10.10"}),
        ("md/status", {"band_low": "10.06"}, {"band_low": "9.00"}),
    ],
)
def test_one_message_of_the_feed_leaves_the_work_of_many_books_to_turns(topic, apart, together):
    securities = [Security(f"S{number}") for number in range(50)]
    settings = EngineSettings(USERS, lambda: securities, Rules(slice_size=4))
    with started(settings=settings) as (process, disk):

        def publish(topic, keys):
            items = [{"symbol": each.symbol} | keys for each in securities]
            process.market_data.receive(topic, json.dumps(items).encode())

        publish("md/quotes", {"bid": "10.00", "ask": "10.10"})
        publish(topic, apart)
        for symbol in (each.symbol for each in securities):
            for words in ("b buy 100 10.05 show=0", "s sell 100 midpoint"):
                submit(process, EnterOrder, "ALPHA", book_order(symbol + words, symbol))
                process.settle()
        assert not process.venue.state.prints
        publish(topic, together)
        assert 0 < len(process.venue.state.prints) <= SLICES_PER_MESSAGE + 1
        process.settle()
        assert len(process.venue.state.prints) == 50
    assert verify(disk).batches == len(disk.batches)


def test_a_suspension_does_not_wait_with_its_users_held_request():
    with started() as (process, disk):
        for command in (*bids(40, user="BRAVO"), a_list(4)):
            submit(process, *command)
            process.settle()
        submit(process, MassCancel, "BRAVO", MassCancelRequest("m"))
        submit(process, *bids(1)[0])
        submit(process, SuspendUser, "OPS", "risk", "ALPHA")
        process.settle()
    whole = said(disk.batches)
    assert whole.index("L-3 user_suspended") < whole.index("IBM-39 cancelled")
    assert whole[-1] == "IBM-0 refused user_suspended"


def test_the_line_for_a_book_ends_though_its_members_keep_sending(short_turns):
    users = [member(f"M{n}") for n in range(20)]

    async def send(process, user):
        for command in bids(10, user=user):
            await process.venue.work_finished(user)
            submit(process, *command)

    with started(settings=replace(SETTINGS, users=(*USERS, *users))) as (process, disk):
        for command in bids(20):
            submit(process, *command)
        submit(process, MassCancel, "ALPHA", MassCancelRequest("m"))
        senders = [process.loop.create_task(send(process, user.id)) for user in users]
        process.settle()
        assert [each.result() for each in senders] == [None] * 20
        assert len(process.venue.state.book("IBM").resting) == 200
    events = (event for batch in disk.batches for event in batch.read_events())
    assert sum(isinstance(event, RequestHeld) for event in events) == 20


def orders(*users_and_words, symbol="IBM"):
    return [
        (EnterOrder, user, book_order(f"{user}{number} {words}", symbol))
        for number in range(10)
        for user, words in (each.split(maxsplit=1) for each in users_and_words)
    ]


@pytest.mark.rule("G7")
@pytest.mark.parametrize(
    ("before", "last", "trades"),
    [
        (
            orders("ALPHA buy 300 20.00 show=100", "BRAVO buy 100 20.01 show=0", symbol="AAPL"),
            (EnterOrder, "CHARLIE", book_order("x sell 3500", "AAPL")),
            20,
        ),
        (
            orders("ALPHA buy 100 20.00", "FLOOR buy 100 20.00"),
            (EnterOrder, "CHARLIE", book_order("x sell 2000 20.00")),
            20,
        ),
        (
            [
                (Halt, "OPS", "news", "IBM"),
                *orders("ALPHA buy 100 20.00", "BRAVO sell 100 20.00", "CHARLIE buy 10 20.00"),
            ],
            (Resume, "OPS", "no news", "IBM"),
            20,
        ),
    ],
    ids=["a sweep", "a sweep on parity", "an auction and its odd lots"],
)
def test_a_kill_between_any_two_slices_of_a_book_trades_each_share_once(before, last, trades):
    settings = EngineSettings(parity.FLOOR, lambda: parity.SECURITIES, Rules(slice_size=2))
    with started(settings=settings) as (process, disk):
        for command in before:
            submit(process, *command)
            process.settle()
        first = len(disk.batches)
        submit(process, *last)
        process.venue.seal_batch()
        process.settle()
    whole = said(disk.batches[first:])
    assert whole.count("Traded") == trades and len(disk.batches) - first >= 10
    for kept in range(first + 1, len(disk.batches)):
        with started(disk.batches[:kept], settings=settings) as (_, after_kill):
            assert said(after_kill.batches[first:]) == whole
        assert verify(after_kill).batches == len(after_kill.batches)
