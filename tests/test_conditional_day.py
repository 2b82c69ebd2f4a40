"""Stock QuickFIX clients of each version firm up, fall down and are scored through a day."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from harness.fix import BUY, SELL, VERSIONS, pick, quickfix_client, raw_client, reason
from harness.venue import USERS, VenueProcess, wait_for

SYMBOLS = ("IBM", "AAPL", "F", "BRK.B")
CONDITIONAL = {23012: "C", 110: 5_000}
STAFF = (
    {"id": "COPY", "role": "drop_copy", "firm": "ALPHA"},
    {"id": "COMPLY", "role": "compliance"},
)


class Desk:
    def __init__(self, client, side):
        self.client, self.side = client, side

    def order(self, cl_ord_id, symbol, shares, more):
        self.client.order(cl_ord_id, symbol, self.side, shares, more)
        report = self.client.receive()
        assert pick(report, 11, 150) == (cl_ord_id, "0"), report
        return report

    def firm_up(self, invitation, shares):
        answer = {23012: "F", 23014: invitation[23014]}
        report = self.order(f"f{invitation[11]}", invitation[55], shares, answer)
        assert pick(report, 23012, 23014) == ("F", invitation[23014])

    def reports(self, count):
        return [self.client.receive() for _ in range(count)]


def scores(venue, user):
    return [tuple(each.values()) for each in venue.get("/api/scores", user)]


def quote_all(venue):
    venue.publish("md/quotes", [{"symbol": s, "bid": "10.00", "ask": "10.02"} for s in SYMBOLS])


@pytest.mark.rule("C1", "C2", "C3", "C4", "C5", "C6")
def test_a_day_of_invitations_with_a_crash(tmp_path, halfpenny):
    *members, operator = USERS
    users = [each | {"fix_version": v} for each, v in zip(members, VERSIONS, strict=True)]
    with ExitStack() as stack:
        venue = stack.enter_context(VenueProcess(tmp_path / "venue", [*users, operator, *STAFF]))

        def desk(user, side):
            settings = {"fix_version": user["fix_version"], "ValidateUserDefinedFields": "N"}
            client = quickfix_client(venue, user["id"], store=tmp_path / user["id"], **settings)
            return Desk(stack.enter_context(client), side)

        def run(*words):
            ran = halfpenny(*words, "--config", venue.config)
            assert ran.code == 0, ran
            return ran.out

        alpha, bravo, charlie = map(desk, users, (BUY, SELL, SELL))
        quote_all(venue)

        # Two conditionals invite each other, and `next` waits for their firm-ups.
        with raw_client(venue, "COPY") as copy, ThreadPoolExecutor() as pool:
            assert alpha.order("a1", "IBM", 20_000, CONDITIONAL)[23012] == "C"
            charlie.order("c1", "IBM", 30_000, CONDITIONAL)
            bravo.order("b1", "F", 9_000, CONDITIONAL)
            session = pool.submit(venue.http, "POST", "/api/sessions/next", {}, "OPS")
            (to_alpha,), (to_charlie,) = alpha.reports(1), charlie.reports(1)
            assert pick(to_alpha, 150, 39, 23012, 38, 151) == ("4", "4", "R", "20000", "0")
            assert pick(to_alpha, 126, 60) == ("20251105-14:45:00.000", "20251105-14:44:50.000")
            assert reason(to_charlie) == "invited"
            alpha.firm_up(to_alpha, 20_000)
            charlie.firm_up(to_charlie, 14_000)  # less than half
            assert [each["size"] for each in session.result().json["prints"]] == [14_000]
            assert [each[14] for each in alpha.reports(2) + charlie.reports(1)] == ["14000"] * 3
            assert reason(*bravo.reports(1)) == "no_match"
            # That client holds all that it reads to the stock dictionary, user-defined tags too.
            assert [each[150] for each in copy.drain()] == ["0", "4", "0", "1", "4"]
        assert scores(venue, "COMPLY") == [("ALPHA", 1, 1, False), ("CHARLIE", 1, 0, False)]
        assert scores(venue, "BRAVO") == [("BRAVO", 0, 0, False)]

        # The venue is killed between the invitations and their session.
        alpha.order("a2", "IBM", 20_000, CONDITIONAL)
        bravo.order("b2", "IBM", 20_000, CONDITIONAL)
        assert charlie.order("c2", "IBM", 6_000, {23013: "Y"})[23013] == "Y"
        venue.move("09:59:50")
        (to_alpha,), (to_bravo,) = alpha.reports(1), bravo.reports(1)
        assert to_bravo[23012] == "R"
        venue.restart()
        for each in (alpha, bravo, charlie):
            wait_for(lambda client=each.client: client.logons == 2, "a new Logon")
        quote_all(venue)
        alpha.firm_up(to_alpha, 10_000)
        venue.move("10:01")
        assert [each[14] for each in alpha.reports(2) + charlie.reports(1)] == ["6000"] * 3
        assert scores(venue, "COMPLY")[:2] == [("ALPHA", 2, 2, False), ("BRAVO", 0, 0, False)]

        # BRAVO falls down until it is excluded, and is still excluded the next morning.
        for hour in (11, 12, 13):
            for symbol in SYMBOLS:
                bravo.order(f"b{hour}{symbol}", symbol, 9_000, CONDITIONAL)
                alpha.order(f"a{hour}{symbol}", symbol, 9_000, {23013: "Y"})
            venue.move(f"{hour}:01")
            assert {each[23012] for each in bravo.reports(4)} == {"R"}
            assert set(map(reason, alpha.reports(4))) == {"no_match"}
        bravo.order("b14", "IBM", 9_000, CONDITIONAL)
        alpha.order("a14", "IBM", 9_000, CONDITIONAL)
        venue.move("14:01")
        assert set(map(reason, alpha.reports(1) + bravo.reports(1))) == {"no_match"}
        assert not any(each.client.rejected for each in (alpha, bravo, charlie))

        told = run("explain", "a1", "--user", "ALPHA") + run("explain", "fa1", "--user", "ALPHA")
        assert "It ended with invitation ALPHA-251105-1-I" in told
        assert "It is the firm-up of invitation ALPHA-251105-1-I" in told
        assert "no single order" in run("explain", "a14", "--user", "ALPHA")
        assert "its firm was excluded" in run("explain", "b14", "--user", "BRAVO")

        venue.move("2025-11-06T09:00:00")
        assert run("admin", "scores", "--user", "BRAVO").split()[-4:] == [
            *("BRAVO", "12", "0", "excluded")
        ]
        assert venue.get("/api/overview", "OPS")["excluded_firms"] == ["BRAVO"]
        assert "BRAVO takes part" in run("admin", "restore-firm", "BRAVO", "--why", "mended")
        assert scores(venue, "BRAVO") == [("BRAVO", 0, 0, False)]

        def trail(day):
            answer = venue.http("POST", "/api/audit", {"day": day, "why": "a test"}, "COMPLY")
            return list(csv.DictReader(io.StringIO(answer.text)))

        lines = trail("2025-11-05")
        assert [(e["event"], e["client_id"]) for e in lines if e["rule"] == "C5"][:9] == [
            *(("firmed_up", "a1"), ("firm_scored", ""), ("fell_down", "c1"), ("firm_scored", "")),
            *(("invitations_spoiled", ""), ("firmed_up", "a2"), ("firm_scored", "")),
            *(("spoiled", "b2"), ("firm_scored", "")),
        ]
        invited = next(each for each in lines if each["event"] == "invited")
        assert invited["detail"] == "invitation=ALPHA-251105-1-I cause=CHARLIE-251105-1"
        assert invited["terms"] == "conditional"
        (restored,) = (each for each in trail("2025-11-06") if each["rule"] == "C5")
        assert pick(restored, "by", "firm", "detail") == ("OPS", "BRAVO", "mended")
        venue.kill()
        assert halfpenny("verify", venue.config).code == 0
