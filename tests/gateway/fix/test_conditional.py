"""The tags of conditional orders. `test_conditional_day.py` follows them through a day."""

import pytest

from harness.fix import BUY, VERSIONS, pick, reason, terms

pytestmark = pytest.mark.rule("C1", "C3", "C4")
BOOK = {100: "BOOK", 44: "10"}


@pytest.mark.parametrize("fix_version", VERSIONS)
def test_the_tags_are_never_ignored_and_come_back(client):
    client.allows_user_tags, ask = True, client.ask
    for more, why in [
        ({23012: "R"}, "unsupported_order"),
        ({23012: "c"}, "unsupported_order"),
        ({23013: "y"}, "unsupported_order"),
        ({23012: "C"} | BOOK, "unsupported_order"),
        ({23013: "Y"} | BOOK, "unsupported_order"),
        ({23014: "x"} | BOOK, "unsupported_order"),
        ({23012: "C", 110: 100}, "bad_minimum"),
        ({23012: "F"}, "bad_firm_up"),
        ({23014: "x"}, "bad_firm_up"),
        ({23012: "C", 23014: "x"}, "bad_firm_up"),
        ({23012: "F", 23014: "x\t" * 500}, "bad_firm_up"),
    ]:
        report = ask("D", terms("x", "IBM", BUY, 9_000, {110: 5_000} | more))
        assert (report[150], reason(report)) == ("8", why), more
    assert report[23014] == "x\N{REPLACEMENT CHARACTER}" * 32

    assert pick(ask("D", terms("n", more={23013: "N"})), 150, 23013) == ("0", None)
    shown = terms("c", "IBM", BUY, 9_000, {23012: "C", 110: 5_000})
    assert pick(ask("D", shown), 150, 23012) == ("0", "C")
    assert pick(ask("G", shown | {11: "r", 41: "c", 23012: None}), 150, 23012) == ("5", "C")
    assert ask("H", {11: "r", 55: "IBM", 54: BUY})[23012] == "C"
    assert pick(ask("F", shown | {11: "k", 41: "r"}), 150, 23012, 23014) == ("4", "C", None)


@pytest.mark.parametrize("fix_version", VERSIONS)
def test_each_order_of_a_list_has_its_own_tags(client):
    first = [(11, "a"), (67, 1), (55, "IBM"), (54, BUY), (38, 9_000), (40, 1), (110, 5_000)]
    second = [(11, "b"), (67, 2), (55, "F"), (54, BUY), (38, 9_000), (40, 1)]
    client.send("E", [(66, "list"), (394, 3), (68, 2), (73, 2), *first, (23012, "C"), *second])
    client.allows_user_tags = True
    reports = [each for each in client.drain() if each[35] == "8"]
    assert [pick(each, 11, 150, 23012) for each in reports] == [("a", "0", "C"), ("b", "0", None)]


def test_a_list_that_is_marked_as_a_whole_is_not_taken_as_firm(client):
    order = [(11, "a"), (67, 1), (55, "IBM"), (54, BUY), (38, 9_000), (40, 1), (110, 5_000)]
    client.send("E", [(66, "whole"), (23012, "C"), (394, 3), (68, 1), (73, 1), *order])
    assert [pick(each, 35, 371) for each in client.drain()] == [("3", "23012")]


def test_a_user_who_has_not_sent_the_tags_gets_none(venue, client, user):
    shown = {"symbol": "IBM", "side": "buy", "quantity": 9_000, "minimum": 5_000}
    venue.http("POST", "/api/orders", shown | {"client_id": "w", "conditional": True}, user)
    assert pick(client.ask("H", {11: "w", 55: "IBM", 54: BUY}), 39, 23012) == ("0", None)
