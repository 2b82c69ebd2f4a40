"""Conditional orders over HTTP."""

import pytest

from harness.venue import USERS, VenueProcess

SHOWN = {"symbol": "IBM", "side": "buy", "quantity": 9_000, "minimum": 5_000}


@pytest.mark.rule("C1", "C3", "C4", "C5")
def test_a_conditional_is_invited_and_firmed_up(tmp_path):
    with VenueProcess(tmp_path, [*USERS, {"id": "COMPLY", "role": "compliance"}]) as venue:

        def enter(user, client_id, **more):
            return venue.http("POST", "/api/orders", SHOWN | {"client_id": client_id} | more, user)

        for more, why in [
            ({"conditional": True, "book": {}}, "unsupported_order"),
            ({"invites": True, "book": {}}, "unsupported_order"),
            ({"conditional": True, "minimum": 0}, "bad_minimum"),
            ({"conditional": True, "firm_up": "x"}, "bad_firm_up"),
            ({"firm_up": ""}, "bad_firm_up"),
            ({"firm_up": "\0"}, "bad_firm_up"),
        ]:
            assert enter("CHARLIE", "x", **more).json["reason"] == why, more

        row = enter("ALPHA", "a", conditional=True).json
        assert (row["conditional"], row["invitation"], row["session"]) == (True, None, "09:45")
        assert enter("BRAVO", "b", side="sell", invites=True).json["invites"]
        seen = venue.http("POST", "/api/open-orders", {"why": "a test"}, "COMPLY").json["orders"]
        assert [each["conditional"] for each in seen] == [True, False]
        venue.quote("IBM", "10.00", "10.02")
        venue.move("09:44:50")

        row = enter("ALPHA", "a", conditional=True).json  # a retry
        assert (row["status"], row["reason"]) == ("cancelled", "invited")
        assert row["invitation"]["deadline"].startswith("2025-11-05T09:45:00")
        assert venue.get("/api/orders", "ALPHA")["orders"] == [row]
        name = row["invitation"]["id"]
        assert enter("ALPHA", "f", firm_up=name).json["firm_up"] == name
        (printed,) = venue.http("POST", "/api/sessions/next", {}, "OPS").json["prints"]
        assert printed["size"] == 9_000
        score = {"firm": "ALPHA", "invitations": 1, "firmed_up": 1, "excluded": False}
        assert venue.get("/api/scores", "ALPHA") == venue.get("/api/scores", "COMPLY") == [score]
        assert venue.http("GET", "/api/scores", user="OPS").status == 403
