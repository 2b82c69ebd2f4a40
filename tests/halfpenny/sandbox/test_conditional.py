"""The house invites a visitor's conditional, and fills its firm-up."""

import pytest

from harness.fix import BUY, pick, reason

CONDITIONAL = {23012: "C", 110: 5_000}


@pytest.fixture
def sandbox(shared_sandbox):
    """Without the QuickFIX clients of `open_sandbox`, which take seconds to start and stop."""
    shared_sandbox.do("hold", undo=True)
    shared_sandbox.morning()
    return shared_sandbox


@pytest.mark.rule("C3", "C4", "C6")
def test_a_conditional_is_invited_and_the_clock_waits_for_its_firm_up(sandbox):
    with sandbox.client("DESK") as desk:
        desk.allows_user_tags = True
        sandbox.do("hold")
        assert desk.order("full", "FULL", BUY, 9_000, CONDITIONAL)[150] == "0"
        assert "never trades" in sandbox.ask("fill", order="full").text
        desk.order("none", "NONE", BUY, 9_000, CONDITIONAL)
        desk.order("limited", "PART", BUY, 9_000, CONDITIONAL | {44: "1.00"})
        desk.order("firm", "PART", BUY, 1_000)
        sandbox.do("hold", undo=True)

        invitation = desk.receive()
        assert pick(invitation, 11, 23012) == ("full", "R")
        answer = {23012: "F", 23014: invitation[23014]}
        assert desk.order("up", "FULL", BUY, 6_000, answer)[150] == "0"
        reports = [desk.receive() for _ in range(5)]
        assert [(each[11], reason(each)) for each in reports[:2]] == [
            *(("none", "no_match"), ("limited", "no_match"))
        ]
        # The house's answer to `limited` has gone, or `firm` would be filled whole.
        assert [pick(each, 11, 14) for each in reports[2:]] == [
            *(("firm", "500"), ("firm", "500"), ("up", "6000"))
        ]


def test_a_conditional_takes_no_share_of_a_fill_on_demand(sandbox):
    with sandbox.client("OTHER") as desk:
        desk.allows_user_tags = True
        sandbox.do("hold")
        desk.order("shown", "FULL", BUY, 9_000, CONDITIONAL)
        desk.order("wanted", "FULL", BUY, 1_000)
        assert sandbox.do("fill", order="wanted", shares=300)["filled"] == 300
