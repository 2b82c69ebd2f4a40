from collections import Counter

import pytest

from halfpenny.gateway.mqtt.status_guard import StatusGuard
from tests.faults.actions import ACTIONS
from tests.faults.feed import KINDS
from tests.faults.world import simulate


@pytest.mark.rule("C1", "C2", "C4", "C5", "G6", "G7", "H5", "H6", "R7")
@pytest.mark.rule("A8", "H1", "H3", "O6", "O8", "R2", "R5", "S2", "S5", "S8", "S9", "U1", "U4")
def test_the_rules_hold_through_days_of_faults():
    seen = sum((simulate(seed).seen for seed in range(16)), Counter())
    wanted = {act.__name__ for act in ACTIONS} | {
        *(
            "print",
            "OrderReplaced",
            "OrderCancelled",
            "OrderRejected",
            "halted",
            "stale_feed",
            "session_missed",
        ),
        *(
            "TradeBusted",
            "Configured",
            "SponsorLimitsSet",
            "Delisted",
            "CollarSet",
            "after_hours_news",
        ),
        *("Traded", "FillBusted", "away_market", "disconnected", "list_held", "list_incomplete"),
        *(
            "CcsUsed",
            "LrpReached",
            "FilledAway",
            "CancelAwaitsRoute",
            "odd_lot trade",
            "close trade",
        ),
        *("corrected cross trade", "corrected book trade", "corrected again", "operator_cancel"),
        *("Invited", "firmed_up", "fell_down", "spoiled", "ScreenOrders", "InviteConditionals"),
        *("FirmRestored", "mass cancelled", "lowered in place"),
        *("EnterFragment", "Cancels", "CancelUnreadyLists", "SearchForRequest", "SearchForVenue"),
        *("BookWork", "RequestHeld", "BooksAwaited", "priced amid work", "crash amid work"),
        *("status kept for an absent venue", "status lost to live", "status lost to live and kept"),
        *("StatusesAwaited", "restatement", "broker fault: live", "broker fault: down"),
        *("gap", "flagged repeat", "request sent again", "crash with work landing"),
    }
    assert wanted - seen.keys() == set()


@pytest.mark.rule("V1", "V2", "V3")
def test_indicative_fills_end_once_through_days_of_faults():
    """Every other run of sixteen seeds has benchmark sessions."""
    wanted = {"vwap priced", "vwap busted", "close priced"}
    for seed in range(16, 32):
        if not (wanted := wanted - simulate(seed).seen.keys()):
            break
    assert wanted == set()


def test_a_venue_that_does_not_wait_for_statuses_is_found_out(monkeypatch):
    monkeypatch.setattr(StatusGuard, "lacks_statuses", False)
    with pytest.raises(AssertionError, match="H5: a halted security"):
        for seed in range(1, 300, len(KINDS)):
            simulate(seed)


def test_a_seed_gives_the_same_journal_again():
    first, again, other = (simulate(seed).disk.batches for seed in (100, 100, 101))
    assert first == again != other
