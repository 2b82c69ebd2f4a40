"""Conditional orders in a venue that is down, that amends a trade, or that archives its days."""

from contextlib import closing
from functools import partial

import pytest

from halfpenny.engine.core.admin.commands import BustTrade, CorrectTrade
from halfpenny.engine.journal.archiving import archive_days
from halfpenny.engine.journal.history import open_history
from halfpenny.engine.journal.verify import verify
from halfpenny.engine.model.conditional import ConditionalTerms, Score
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.runtime.clock import ManualClock
from halfpenny.gateway.fix.needed_batches import needed_batches
from harness.conditionals import CONDITIONAL
from harness.engine import StoppedWall, at, engine
from harness.trading import enter, move, quote

pytestmark = pytest.mark.rule("C1", "C3", "C5")
TOMORROW = "2025-11-06"


async def show_both_sides(venue, until):
    enter(venue, "ALPHA", "a buy 9000 IBM", **CONDITIONAL)
    enter(venue, "BRAVO", "b sell 9000 IBM", **CONDITIONAL)
    quote(venue)
    await move(venue, until)


def firm_up(venue, user, words):
    answer = ConditionalTerms(firm_up=f"{user}-251105-1-I")
    assert enter(venue, user, f"f {words}", conditional_terms=answer) == ["f accepted"]


@pytest.mark.rule("S9")
@pytest.mark.parametrize("day", ["2025-11-05", TOMORROW])
@pytest.mark.parametrize(("down_at", "reason"), [("09:40", "no_match"), ("09:44:51", "invited")])
async def test_a_missed_session_ends_its_conditionals_and_scores_nobody(
    tmp_path, down_at, reason, day
):
    async with engine(tmp_path) as venue:
        await show_both_sides(venue, down_at)
    async with engine(tmp_path, StoppedWall("09:50", day)) as venue:
        await venue.scheduler.catch_up()
        await venue.durable()
        journal = venue.sequencer.journal
        events = [each for batch in journal.read() for each in batch.read_events()]
        ended = [each.order for each in events if type(each).__name__ == "OrderCancelled"]
        assert [each.cancel_reason for each in ended] == [reason, reason]
        assert venue.users.score("ALPHA") == venue.users.score("BRAVO") == Score()
        assert venue.state.orders.of("ALPHA").open_orders == 0
        assert verify(journal).head == venue.sequencer.head


async def test_a_correction_or_a_bust_moves_a_firm_ups_credit_and_leaves_its_score(tmp_path):
    async with engine(tmp_path) as venue:
        await show_both_sides(venue, "09:44:50")
        firm_up(venue, "ALPHA", "buy 6000 IBM")
        firm_up(venue, "BRAVO", "sell 9000 IBM")
        await move(venue, "09:46")
        own = venue.state.orders.of("ALPHA")
        for kind, terms, credit in ((CorrectTrade, [10 * DOLLAR], 60_000), (BustTrade, [], 0)):
            await venue.carry_out(
                kind(venue.now(), "OPS", "why", venue.state.prints[-1].id, *terms)
            )
            assert own.credit_used == credit * DOLLAR
            shown = venue.state.find_order("ALPHA", "a")
            assert (shown.cancel_reason, shown.filled, shown.revision) == ("invited", 0, 1)
            assert venue.users.score("ALPHA") == Score((True,))


async def test_scores_outlast_the_archiving_of_their_days(tmp_path):
    async with engine(tmp_path) as venue:
        await show_both_sides(venue, "09:44:50")
        firm_up(venue, "ALPHA", "buy 9000 IBM")
        await move(venue, "09:00", TOMORROW)
    places = tmp_path / "journal.db", tmp_path / "archives"
    needs = partial(needed_batches, fix_users=set())
    assert archive_days(*places, before=TOMORROW, find_needs=needs, tell_venue=None)
    async with engine(tmp_path, ManualClock(at("09:01", TOMORROW))) as venue:
        assert [venue.users.score(each).answers for each in ("ALPHA", "BRAVO")] == [
            *((True,), (False,))
        ]
        head = venue.sequencer.head
    with closing(open_history(*places)) as history:
        assert verify(history).head == head
