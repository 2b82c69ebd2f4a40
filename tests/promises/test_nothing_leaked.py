"""One day, twice. The second time others add orders that cannot trade, and nobody can tell."""

import json
import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pytest

from halfpenny.gateway.fix.codec.timestamps import sending_time
from harness.fix import BUY, SELL, market_data_request, raw_client, reason, terms
from harness.venue import USERS, VenueProcess, wait_for

pytestmark = pytest.mark.rule("R1", "S3", "A9", "C2", "C3")

# The instant comes from the journal's hash, which the extra orders change. The venue has no way
# to fix it, and must have none, so Python's start-up hook replaces that one function from outside.
SAME_INSTANTS = """
import itertools, halfpenny.engine.core.cross.lifecycle
instants = itertools.cycle([41_500, 12_250])
halfpenny.engine.core.cross.lifecycle.instant_ms = lambda seed, freeze: next(instants)
"""
PORTFOLIO = {9701: "P", 9703: 0}  # it buys only with what it sells
CONDITIONAL = {23012: "C", 110: 5_000}
HASH = re.compile(r"\b[0-9a-f]{64}\b")
SIZES = (7_654_300, 8_765_400)
WATCHED = ("IBM", "AAPL", "F", "BRK.B")


class Day(NamedTuple):
    seen: dict  # by each user and subscriber
    watched: list  # at each step: the text of everything shown, the log and the metrics
    metrics: str
    log: str


def cancel(own_id, target):
    return {11: own_id, 41: target, 55: "F", 54: BUY, 60: sending_time()}


def extra_orders(other, session):
    """Large, and unable to trade for each of the reasons that there are."""
    for number, (symbol, side, quantity, more) in enumerate(
        [
            ("IBM", BUY, SIZES[0], {44: "1.00"}),
            ("AAPL", SELL, SIZES[1], {44: "999.00"}),
            ("IBM", SELL, 99, {}),
            ("IBM", BUY, SIZES[0], {9701: "broke", 9703: 0, 9704: 0}),
            ("F", BUY, SIZES[1], {}),  # nobody sells it
            ("BRK.B", SELL, SIZES[0], {}),  # it has no price
            ("F", BUY, SIZES[0], {}),
        ]
    ):
        # The ids are the ones that the others use.
        report = other.order(f"{session}-{number}", symbol, side, quantity, more | {336: session})
        assert report[150] == "0", report
    assert other.ask("F", cancel(f"{session}-x", f"{session}-6"))[150] == "4"
    hidden = other.order(f"{session}-h", "IBM", BUY, SIZES[0], {100: "BOOK", 44: "1.00", 111: 0})
    assert hidden[150] == ("8" if session == "09:45" else "0")  # the books open at 09:30
    assert reason(other.order(f"{session}-y", "NONE")) == "unknown_symbol"


def own_orders(alpha, bravo, session):
    def order(client, number, symbol, side, quantity, more=()):
        client.send(
            "D", terms(f"{session}-{number}", symbol, side, quantity, more) | {336: session}
        )

    order(alpha, 0, "IBM", BUY, 4_000, PORTFOLIO)
    order(alpha, 1, "AAPL", SELL, 2_050, PORTFOLIO)
    order(alpha, 2, "F", BUY, 500)
    order(alpha, 3, "BRK.B", BUY, 500)
    alpha.send("D", terms(f"{session}-b", "F", BUY, 100, {100: "BOOK", 44: "8.00"}))
    order(bravo, 0, "IBM", SELL, 3_000)
    order(bravo, 1, "AAPL", BUY, 9_000, {110: 1_000})
    order(bravo, 2, "F", BUY, 500, {110: 500})
    order(bravo, 2, "F", BUY, 500)
    # Firm orders could trade with the first of these, but none has 23013=Y.
    order(alpha, "c0", "F", SELL, 9_000, CONDITIONAL)
    order(alpha, "c1", "IBM", BUY, 9_000, CONDITIONAL)
    order(bravo, "c1", "IBM", SELL, 9_000, CONDITIONAL)
    bravo.send("G", terms(f"{session}-r", "IBM", SELL, 2_900) | {41: f"{session}-0"})
    for client in (alpha, bravo):  # asking after an id that only the other has
        client.send("H", {11: f"{session}-4", 55: "F", 54: BUY})
        client.send("F", cancel(f"{session}-c", f"{session}-4"))


class Reader:
    """Keeps what a FIX user is sent, less what real time decides."""

    def __init__(self, client):
        self.client, self.messages, self._timed = client, [], 0

    def catch_up(self):
        self.client.send("g", {335: "status", 263: 0})
        self.client.send("1", {112: "done"})
        self.read_until(112)

    def read_until(self, tag):
        while True:
            message = self.client.read()
            if message[35] == "1" or (message[35] == "0" and 112 not in message):
                self._timed += 1
                continue
            kept = [pair for pair in message.pairs if pair[0] not in (9, 10, 34, 52)]
            self.messages.append((int(message[34]) - self._timed, kept))
            if message.get(tag) == "done":
                return


class MarketDataReader(Reader):
    """It has the venue's quotes, prints and halts as they change, and the NBBO when it asks."""

    def __init__(self, client):
        super().__init__(client)
        for incremental in (0, 1):
            more = {265: incremental, 546: 1}
            client.send("V", market_data_request(f"all-{incremental}", *WATCHED, more=more))
        for symbol in WATCHED:
            client.send("e", {324: symbol, 55: symbol, 263: 1})
        self.catch_up()

    def catch_up(self):
        self.client.send("V", market_data_request("done", "IBM", more={263: 0}))
        self.read_until(262)

    @property
    def by_subscription(self):
        """Real time decides how the subscriptions' messages interleave."""
        streams = {}
        for _, pairs in self.messages:
            fields = dict(pairs)
            streams.setdefault(f"{fields.get(262)} {fields[55]}", []).append(pairs)
        return dict(sorted(streams.items()))


def play(venue, crowded):
    alpha, bravo, other = (raw_client(venue, name) for name in ("ALPHA", "BRAVO", "CHARLIE"))
    alpha.allows_user_tags = bravo.allows_user_tags = True
    subscriber = MarketDataReader(raw_client(venue, "DELTA"))
    readers, pages, watched = (Reader(alpha), Reader(bravo), subscriber), [], []
    published = venue.subscribe("#")

    def look():
        for reader in readers:
            reader.catch_up()
        paths = [
            "clock",
            "sessions",
            "tape",
            "scores",
            *(f"market/{s}" for s in ("IBM", "F", "BRK.B")),
        ]
        pages.extend(venue.http("GET", f"/api/{path}", user="ALPHA") for path in paths)
        pages.append(venue.http("GET", "/api/orders", user="ALPHA"))
        shown = [pages, published, *(reader.messages for reader in readers)]
        text = f"{shown} {venue.log} {venue.http('GET', '/metrics').text}"
        watched.append((venue.get("/api/sessions"), text))

    for symbol, bid, ask in (("IBM", "182.44", "182.50"), ("AAPL", "270", "271"), ("F", "9", "10")):
        venue.quote(symbol, bid, ask)
        close = {"symbol": symbol, "price": bid, "size": 100, "official_close": True}
        venue.publish("md/trades", close | {"market": "Q" if symbol == "AAPL" else "N"})
    for session in ("09:45", "10:00", "16:45"):
        if crowded:
            extra_orders(other, session)
        own_orders(alpha, bravo, session)
        look()
        for second, bid in (("00", "182.00"), ("12", "182.10"), ("30", "182.20"), ("59", "182.30")):
            venue.move(f"{session}:{second}")
            venue.quote("IBM", bid, "182.50")
            look()
        assert all(report[150] == "4" for report in other.drain()), "an extra order traded"
    wait_for(lambda: ("sessions/16:45", venue.get("/api/sessions")[-1]) in published)
    topics = {topic: [each for t, each in published if t == topic] for topic, _ in published}
    seen = {"ALPHA": readers[0].messages, "BRAVO": readers[1].messages, "HTTP": pages}
    seen |= {"MQTT": topics, "tape": [each for topic, each in published if "tape/" in topic]}
    seen["market data"] = [subscriber.by_subscription, subscriber.messages[-1][0]]
    for client in (alpha, bravo, other, subscriber.client):
        client.socket.close()
    seen = json.loads(HASH.sub("hash", json.dumps(seen)))
    return Day(seen, watched, venue.http("GET", "/metrics").text, venue.log)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    hook = tmp_path_factory.mktemp("hook")
    (hook / "sitecustomize.py").write_text(SAME_INSTANTS)
    env = os.environ | {"PYTHONPATH": f"{hook}{os.pathsep}{Path(__file__).parents[2]}"}
    users = [USERS[0], USERS[1], USERS[2] | {"credit_limit": 10**12}, USERS[3]]
    users.append({"id": "DELTA", "credit_limit": 1})
    tables = {"rules": {"sessions": ["09:45", "10:00"]}, "fix": {"publish_nbbo": True}}
    venues = [VenueProcess(tmp_path_factory.mktemp("day"), users, **tables) for _ in range(2)]
    with ExitStack() as running:
        for venue in venues:
            running.callback(venue.kill)
            venue.start(wait=False, env=env)
        for venue in venues:
            wait_for(venue.ready)
        return play(venues[0], crowded=False), play(venues[1], crowded=True)


@pytest.mark.parametrize("viewer", ["ALPHA", "BRAVO", "HTTP", "MQTT", "tape", "market data"])
def test_orders_that_cannot_trade_make_no_difference(days, viewer):
    quiet, crowded = days
    assert quiet.seen[viewer]
    assert crowded.seen[viewer] == quiet.seen[viewer]


def test_the_day_is_worth_comparing(days):
    kinds = {dict(pairs)[35] for _, pairs in days[1].seen["BRAVO"]}
    assert kinds == {"0", "8", "9", "h"}
    streams, _ = days[1].seen["market data"]
    assert [dict(pairs)[270] for pairs in streams["all-1 IBM"][1:]] == [
        *("182.35", "182.30", "182.44")
    ]
    assert [dict(pairs)[279] for pairs in streams["all-1 F"][1:]] == ["0", "1", "2"]
    assert [276, "D"] in streams["done IBM"][-1]
    prints = [(each["symbol"], each["price"]) for each in days[1].seen["tape"]]
    assert prints == [
        *(("AAPL", "270.50"), ("IBM", "182.35")),  # at 41.5 seconds
        *(("AAPL", "270.50"), ("IBM", "182.30")),  # at 12.25
        *(("AAPL", "270.00"), ("IBM", "182.44")),
    ]


def test_conditionals_were_invited_and_passed_over(days):
    reports = (dict(pairs) for _, pairs in days[1].seen["ALPHA"])
    ended = [(r[11], reason(r)) for r in reports if r.get(150) == "4" and 23012 in r]
    assert ended == [
        *(("09:45-c1", "invited"), ("09:45-c0", "no_match")),
        *(("10:00-c1", "invited"), ("10:00-c0", "no_match")),
    ]


def test_nothing_shows_a_seed_before_its_session_is_over(days):
    watched = days[1].watched
    for place, final in enumerate(watched[-1][0][:2]):
        early = [text for sessions, text in watched if sessions[place]["state"] != "over"]
        assert final["seed"] in watched[-1][1]
        assert len(early) >= 4
        for secret in (final["seed"], repr(bytes.fromhex(final["seed"]))):
            assert not any(secret in text for text in early)
        assert not any(
            "instant_ms" in sessions[place] and sessions[place]["state"] != "over"
            for sessions, _ in watched
        )


def test_metrics_and_logs_name_no_symbol_side_or_size(days):
    sizes = "|".join(str(size) for size in SIZES)
    telling = re.compile(rf"\b(IBM|AAPL|BRK|F|buy|sell|{sizes})\b", re.IGNORECASE)
    assert "halfpenny_orders_total" in days[1].metrics and "session over" in days[1].log
    assert telling.findall(days[1].metrics + days[1].log) == []


def test_metrics_and_logs_differ_only_in_counts_of_orders_and_in_time(days):
    def samples(day):
        lines = (line for line in day.metrics.splitlines() if not line.startswith("#"))
        varies_anyway = r"_seconds|_created|backlog|^halfpenny_process_"  # between any two runs
        return {line for line in lines if not re.search(varies_anyway, line)}

    def lines(day):
        logged = (json.loads(line) for line in day.log.splitlines())
        return [
            line | {"timestamp": ""}
            for line in logged
            if line["event"] not in ("ready", "FIX disconnected")
        ]

    differing = {re.split(r"[ {]", line)[0] for line in samples(days[0]) ^ samples(days[1])}
    assert differing - {"halfpenny_fix_sessions"} == {
        "halfpenny_orders_total",
        "halfpenny_refusals_total",
    }
    assert lines(days[0]) == lines(days[1])
