"""Real Mosquitto, with the access list of 0.1.0 unless a test says otherwise."""

import asyncio
import json
import signal
import threading
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from datetime import time

import pytest
from paho.mqtt import client as paho
from structlog.testing import capture_logs

from halfpenny.engine.core.admin.events import SecurityStatusSet, StatusesAwaited
from halfpenny.engine.core.orders.commands import EnterOrder
from halfpenny.engine.journal.batch import JournalError
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.quote import SecurityStatus
from halfpenny.engine.runtime.clock import ManualClock
from halfpenny.gateway.mqtt import MqttSettings, broker_client, broker_link, broker_rights, gateway
from halfpenny.replay import QuoteRecord, StatusRecord, TradeRecord
from halfpenny.replay.player import play
from harness.book_orders import book_order
from harness.broker import BrokerProcess
from harness.engine import StoppedWall, at
from harness.journal_reader import stored_events
from harness.mqtt import HOST, Api, cross, eventually, joined, metric
from harness.ports import free_port
from harness.shared import ROOT
from harness.venue import DEADLINE_S, wait_for

pytestmark = pytest.mark.rule("H5")

RELEASED = (ROOT / "tests/released/mosquitto.acl").read_text()
CURRENT = (ROOT / "config/compose/mosquitto/acl").read_text()
QUEUE = 1_000  # Mosquitto's default
HALT, RESUME = ({"symbol": "IBM", "halted": halted} for halted in (True, False))


class Site:
    """A broker, a feed that blocks the venue's loop while it sends, and lives of one venue."""

    def __init__(self, folder, broker):
        self.folder, self.broker = folder, broker
        self.journal = folder / "journal.db"
        self.settings = MqttSettings(url=f"mqtt://venue@{HOST}:{broker.port}")

    @asynccontextmanager
    async def life(self, time="10:05", join=True, clock=None):
        clock = clock or ManualClock(at(time))
        async with joined(self.folder, self.settings, clock=clock) as venue:
            if join:
                await eventually(lambda: metric(venue, "broker_up"))
            yield venue

    @contextmanager
    def feed(self):
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.username_pw_set("feed")
        client.connect(HOST, self.broker.port)
        client.loop_start()
        try:
            yield client
        finally:
            client.disconnect()
            client.loop_stop()

    def send(self, topic, *messages, **options):
        with self.feed() as feed:
            for message in messages:
                sent = feed.publish(f"md/{topic}", json.dumps(message), 1, **options)
            sent.wait_for_publish(DEADLINE_S)


@pytest.fixture
def site(tmp_path, request, monkeypatch):
    monkeypatch.setattr(broker_link, "MAX_RETRY_S", 0.1)
    (acl := tmp_path / "acl").write_text(getattr(request, "param", RELEASED))
    with BrokerProcess(tmp_path, free_port(), acl, QUEUE) as broker:
        yield Site(tmp_path, broker)


@asynccontextmanager
async def hanging_up(site, *topics):
    """The venue's way to the broker is cut at a message on these, as MQTT lets a broker refuse."""

    async def relay(reader, writer, barred=()):
        with closing(writer), suppress(ConnectionError):
            while (data := await reader.read(2**16)) and not any(each in data for each in barred):
                writer.write(data)

    async def serve(reader, writer):
        from_broker, to_broker = await asyncio.open_connection(HOST, site.broker.port)
        await asyncio.gather(relay(reader, to_broker, topics), relay(from_broker, writer))

    async with await asyncio.start_server(serve, HOST, port := free_port()):
        site.settings = MqttSettings(url=f"mqtt://venue@{HOST}:{port}")
        yield


def enter(venue, user, words):
    return venue.submit(EnterOrder(venue.now(), user, book_order(words)))


def denies(venue, right):
    return venue.metrics.registry.get_sample_value("halfpenny_broker_denies", {"right": right})


async def test_a_full_queue_of_statuses_outlasts_a_restart_and_nothing_trades_before_it(
    site, monkeypatch
):
    monkeypatch.setattr(gateway, "FIRST_JOIN_S", DEADLINE_S)
    async with site.life(join=False) as venue:  # the start has waited for the broker
        enter(venue, "ALPHA", "a sell 100 10")
    monkeypatch.setattr(gateway, "FIRST_JOIN_S", 0)
    bands = [{"symbol": "F", "band_high": n} for n in range(1, QUEUE - 1)]
    site.send("quotes", *[{"symbol": "F", "bid": 1}] * 50)  # which take no room
    site.send("status", *bands, {"symbol": "AAPL", "short_restricted": True}, HALT)
    async with site.life(join=False) as venue:
        tries = 0
        while not metric(venue, "broker_up"):
            enter(venue, "BRAVO", f"b{(tries := tries + 1)} buy 100 10")
            await asyncio.sleep(0.001)
        assert tries > 1 and not (venue.state.prints or venue.market.quotes)
        assert not venue.feed.awaiting_statuses
        assert venue.state.admin.statuses == {
            "F": SecurityStatus(band_high=(QUEUE - 2) * DOLLAR),
            "AAPL": SecurityStatus(short_restricted=True),
            "IBM": SecurityStatus(halted=True),
        }
        site.send("status", RESUME)
        await eventually(lambda: not venue.state.admin.is_halted("IBM"))
        enter(venue, "BRAVO", "b buy 100 10")
        assert len(venue.state.prints) == 1
    assert len(stored_events(site.journal, SecurityStatusSet)) == QUEUE + 1


async def test_the_session_outlasts_nights_and_the_brokers_restart_but_an_old_band_does_not(site):
    async with site.life() as venue:
        await venue.move_clock(at("20:00", "2025-11-06"), "OPS")
    site.broker.kill(signal.SIGTERM)
    site.broker.start()
    band = {"band_low": 5, "firm": False}
    site.send(
        "status",
        HALT | band,
        {"symbol": "AAPL", "time": "2025-11-06T21:00:00"} | band,
        {"symbol": "BRK.B", "time": ["never"], "short_restricted": True} | band,
        {"symbol": "F", "time": "2025-11-07T08:00:00"} | band,
    )
    async with site.life(clock=StoppedWall("09:00", "2025-11-07")) as venue:
        assert venue.state.admin.statuses == {
            "IBM": SecurityStatus(halted=True),
            "BRK.B": SecurityStatus(short_restricted=True),
            "F": SecurityStatus(firm=False, band_low=5 * DOLLAR),
        }
        assert metric(venue, "broker_lost_sessions_total") == 0


async def test_a_status_that_is_not_durable_is_not_acknowledged_and_a_stopped_venue_leaves(site):
    def fail(batches):
        raise JournalError("another venue has taken over the journal")

    async with site.life() as venue:
        await venue.durable()
        venue.sequencer.journal.append = fail
        site.send("status", RESUME, HALT)  # the first changes nothing, as far as it knows
        await eventually(lambda: venue.stopped and not metric(venue, "broker_up"))
        site.send("status", {"symbol": "F", "halted": True})
        await asyncio.sleep(3 * broker_link.FIRST_RETRY_S)
    async with site.life() as venue:
        assert metric(venue, "feed_items_total") == 3
        assert venue.securities.feed_halts() == ["IBM", "F"]
    async with site.life() as venue:
        assert metric(venue, "feed_items_total") == 0


async def test_a_halt_outlasts_a_stall_in_which_quotes_overflow_the_queue(site):
    async with site.life() as venue:
        site.send("quotes", *[{"symbol": "IBM", "bid": 1}] * (QUEUE + 100))
        site.send("status", HALT)
        await eventually(lambda: venue.feed.awaiting_statuses)
        await eventually(lambda: not venue.feed.awaiting_statuses)
        assert venue.securities.feed_halts() == ["IBM"]
        assert metric(venue, "feed_items_total") < QUEUE + 100
        assert not venue.market.quotes  # since the latest was lost too


async def test_a_halt_does_not_wait_for_the_quotes_that_are_ahead_of_it(site):
    async with site.life() as venue:
        site.send("quotes", *[{"symbol": "F", "bid": n} for n in range(1, 501)])
        site.send("status", [{"symbol": "NOPE", "halted": True}, HALT | {"band_low": 1}])
        while not venue.securities.feed_halts():
            await asyncio.sleep(0)
        assert metric(venue, "feed_items_total") < 500
        assert venue.state.admin.statuses == {"IBM": SecurityStatus(halted=True)}
        await eventually(lambda: venue.state.admin.statuses["IBM"].band_low)
        assert (venue.market.quotes["F"].bid, metric(venue, "feed_bad_items_total")) == (
            500 * DOLLAR,
            1,
        )


async def test_a_resume_among_the_quotes_does_not_lift_a_later_halt_that_overtook_it(site):
    async with site.life() as venue:
        site.send("status", HALT)
        await eventually(venue.securities.feed_halts)
        site.send("quotes", *[{"symbol": "F", "bid": n} for n in range(1, 501)])
        site.send("status", RESUME | {"band_low": 1}, HALT, RESUME | {"band_low": 2})
        await eventually(lambda: venue.state.admin.status("IBM").band_low == 2 * DOLLAR)
    assert [each.status for each in stored_events(site.journal, SecurityStatusSet)] == [
        SecurityStatus(halted=True),
        SecurityStatus(halted=True, band_low=DOLLAR),
        SecurityStatus(band_low=2 * DOLLAR),
    ]


async def test_statuses_keep_their_place_among_quotes_and_may_come_without_pause(site):
    def stream(feed):
        while not over.wait(0.0005):
            sent.append(len(sent) + 1)
            feed.publish("md/quotes", json.dumps({"symbol": "F", "bid": sent[-1]}), 1)
            band = json.dumps({"symbol": "F", "band_high": sent[-1]})
            feed.publish("md/status", band, 1).wait_for_publish(DEADLINE_S)

    async with site.life():
        site.send("status", HALT, retain=True)
        site.send("status", RESUME)
    over, sent, seen = threading.Event(), [], []
    with site.feed() as feed:
        (streaming := threading.Thread(target=stream, args=[feed])).start()
        try:
            async with site.life() as venue:
                apply = venue.feed.status

                def watched(symbol, **changes):
                    seen.append((venue.market.quotes[symbol].bid, changes["band_high"]))
                    apply(symbol, **changes)

                await eventually(lambda: venue.market.quotes)
                venue.feed.status = watched
                await eventually(lambda: len(seen) > 100)
                over.set()
                streaming.join()
                await eventually(lambda: seen[-1][1] == sent[-1] * DOLLAR)
                assert all(bid == band for bid, band in seen)
                assert not venue.securities.feed_halts()
        finally:
            over.set()
    bands = [e.status.band_high for e in stored_events(site.journal, SecurityStatusSet)]
    assert [*filter(None, bands)] == [each * DOLLAR for each in sent]


async def test_a_broker_that_hangs_stops_trading_and_one_that_forgets_is_noticed(site, monkeypatch):
    monkeypatch.setattr(broker_client, "TIMEOUT_S", 0.5)
    async with site.life("09:00") as venue:
        site.broker.process.send_signal(signal.SIGSTOP)
        await cross(venue, at("09:46"), "IBM")
        await eventually(lambda: venue.feed.awaiting_statuses)
        await cross(venue, at("10:01"), "IBM")
        [reference] = venue.state.cross.sessions["10:00"].priced.references.values()
        assert (reference.reason, metric(venue, "tape_backlog")) == ("stale_feed", 1)
        site.broker.kill()  # before it has saved the session
        site.broker.start()
        await eventually(lambda: metric(venue, "tape_backlog") == 0)
        assert metric(venue, "broker_lost_sessions_total") == 1
        assert not venue.feed.awaiting_statuses


@pytest.mark.parametrize("site", [CURRENT], ids=["current"], indirect=True)
async def test_a_numbered_feed_is_asked_for_what_a_restart_has_lost(site):
    def numbered(seq, *items, **more):
        return {"feed": "one", "seq": seq, "items": items} | more

    close = {"symbol": "IBM", "price": 9, "market": "N", "official_close": True}
    async with site.life():
        site.send("status", numbered(1, HALT))
        await eventually(lambda: stored_events(site.journal, SecurityStatusSet))
    site.send("trades", numbered(2, close))
    with site.feed() as feed, capture_logs() as logs:
        heard, granted = [], []
        feed.on_message = lambda _, __, each: heard.append(json.loads(each.payload))
        feed.on_subscribe = lambda *_: granted.append(True)
        feed.subscribe("md/requests", 1)
        wait_for(lambda: granted)
        async with site.life() as venue:
            assert venue.feed.awaiting_statuses
            site.send("heartbeat", numbered(3))
            await eventually(lambda: heard)
            assert heard[0] == {"feed": "one", "seq": 3} and venue.feed.awaiting_statuses
            site.send("trades", numbered(4, close, restated_from=4))
            await eventually(lambda: not venue.feed.awaiting_statuses)
            assert venue.state.admin.closes == {"IBM": 9 * DOLLAR}
    assert [each for each in logs if each["log_level"] != "info"] == []


async def test_the_player_restates_what_the_venue_has_missed(site, monkeypatch):
    records = [
        StatusRecord(at("15:00", "2025-11-04"), "F", {"short_restricted": True, "band_low": "1"}),
        QuoteRecord(at("10:00"), "IBM", DOLLAR, 2 * DOLLAR),
        StatusRecord(at("10:00"), "IBM", {"halted": True, "band_low": "1"}),
        TradeRecord(at("10:00"), "IBM", DOLLAR, 1, "N", official_close=True),
    ]
    publish, lost = broker_client.BrokerClient.publish_checked, set()

    async def lose_the_first_on_each_topic(self, topic, *message):
        if topic in {"md/status", "md/quotes", "md/trades"} - lost:
            lost.add(topic)
        else:
            await publish(self, topic, *message)

    monkeypatch.setattr(broker_client.BrokerClient, "publish_checked", lose_the_first_on_each_topic)
    async with site.life() as venue:
        await play(records, Api(venue), f"mqtt://feed@{HOST}:{site.broker.port}", "", time(10, 6))
        assert (len(lost), metric(venue, "feed_gaps_total")) == (3, 1)
        assert venue.state.admin.statuses == {
            "F": SecurityStatus(short_restricted=True),
            "IBM": SecurityStatus(halted=True, band_low=DOLLAR),
        }
        assert (venue.state.admin.closes, venue.market.quotes["IBM"].bid) == (
            {"IBM": DOLLAR},
            DOLLAR,
        )
        site.send("heartbeat", {"mark": 0})
        await eventually(lambda: venue.feed.mark == 0)
    async with site.life() as venue:  # the player has said that it is over
        assert not venue.feed.awaiting_statuses


@pytest.mark.rule("R2")
@pytest.mark.parametrize("right", ["tape", "sessions"])
async def test_a_print_that_the_access_list_drops_stays_in_the_backlog(site, right):
    def allow(text):
        (site.folder / "acl").write_text(text)
        site.broker.process.send_signal(signal.SIGHUP)

    site.broker.kill(signal.SIGTERM)
    (site.folder / "acl").write_text(RELEASED.replace(f"topic write {right}/#\n", ""))
    site.broker.start()
    async with site.life("09:00") as venue:
        await cross(venue, at("09:46"), "IBM")
        await eventually(lambda: denies(venue, f"write {right}"))
        assert metric(venue, "broker_up") and not venue.feed.awaiting_statuses
        if right == "tape":
            assert (metric(venue, "tape_backlog"), site.broker.prints()) == (1, {})
            allow(RELEASED)
        await eventually(lambda: site.broker.prints() and not metric(venue, "tape_backlog"))
        assert not denies(venue, "write tape")


@pytest.mark.parametrize(
    "site", [CURRENT.replace("topic read md/#\n", "")], ids=["no reading"], indirect=True
)
async def test_a_venue_that_may_not_read_market_data_does_not_trade(site, monkeypatch):
    monkeypatch.setattr(broker_rights, "PROBE_S", 0.2)
    async with site.life(join=False) as venue:
        await eventually(lambda: denies(venue, "read md"))
        assert venue.feed.awaiting_statuses and not metric(venue, "broker_up")
        (site.folder / "acl").write_text(CURRENT)
        site.broker.process.send_signal(signal.SIGHUP)
        await eventually(lambda: metric(venue, "broker_up"))
        assert not (denies(venue, "read md") or venue.feed.awaiting_statuses)


async def test_no_probe_reaches_a_subscriber_under_the_released_access_list(site):
    with site.feed() as feed, capture_logs() as logs:
        topics, granted = [], []
        feed.on_message = lambda _, __, each: topics.append(each.topic)
        feed.on_subscribe = lambda *_: granted.append(True)
        feed.subscribe("#", 1)
        wait_for(lambda: granted)
        async with site.life("09:00") as venue:
            await eventually(lambda: len(topics) >= 8)
            assert topics == [f"sessions/{name}" for name in venue.sessions.today()]
    assert any("cannot check the right to read" in each["event"] for each in logs)
    assert [e.awaiting for e in stored_events(site.journal, StatusesAwaited)] == [True, False, True]


async def test_a_broker_that_refuses_by_hanging_up_is_joined_without_the_new_rights(site):
    def numbered(seq, **more):
        return {"feed": "one", "seq": seq, "items": []} | more

    async with hanging_up(site, b"md/probe", b"md/requests"), site.life() as venue:
        seq = 1
        with capture_logs() as logs:
            while not any("cannot ask the feed" in each["event"] for each in logs):
                seq += 1
                assert seq < 500
                site.send("heartbeat", numbered(seq))
                await asyncio.sleep(0.02)
        assert venue.feed.awaiting_statuses
        site.send("heartbeat", numbered(seq + 1, restated_from=seq + 1))
        await eventually(lambda: not venue.feed.awaiting_statuses)


async def test_a_broker_that_was_slow_to_answer_is_not_taken_to_lack_mqtt_5(site, monkeypatch):
    abandon = broker_client.BrokerClient.abandon

    def wake_the_broker(self):
        abandon(self)
        monkeypatch.setattr(broker_link, "MQTT_5_TIMEOUT_S", DEADLINE_S)
        site.broker.process.send_signal(signal.SIGCONT)

    monkeypatch.setattr(broker_link, "MQTT_5_TIMEOUT_S", 0.05)
    monkeypatch.setattr(broker_client.BrokerClient, "abandon", wake_the_broker)
    site.broker.process.send_signal(signal.SIGSTOP)
    with capture_logs() as logs:
        async with site.life():
            assert [each["mqtt"] for each in logs if "mqtt" in each] == ["5"]


@pytest.mark.rule("V3")
@pytest.mark.parametrize("site", [RELEASED, CURRENT], ids=["released", "current"], indirect=True)
async def test_the_access_list_lets_the_feed_give_a_vwap(site):
    options = {"clock": ManualClock(at("16:01")), "rules": Rules(sessions=(), vwap_session="09:15")}
    async with joined(site.folder, site.settings, **options) as venue:
        await eventually(lambda: metric(venue, "broker_up"))
        site.send("vwap", {"symbol": "IBM", "price": "1.00", "time": "2025-11-05T16:00:00"})
        await eventually(lambda: venue.state.benchmark.vwaps)
        assert venue.state.benchmark.vwaps == {"IBM": DOLLAR}
