"""One trading day: quotes go in over MQTT and orders over FIX, and the tape comes out."""

import asyncio
import json
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack
from random import Random
from typing import Any

import aiomqtt

from halfpenny._errors import Failure
from halfpenny.config import Config
from halfpenny.config.scaffold import OPERATOR
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.runtime.engine import Engine
from halfpenny.gateway.mqtt.settings import FEED_USER
from halfpenny.sandbox import display, items, parity_demo
from halfpenny.sandbox.baskets import (
    BOOK_BIDS,
    BOOK_QUOTE,
    BOOK_SALE,
    BUY,
    STYLES,
    Baskets,
    OrderFields,
)
from halfpenny.sandbox.clock import run_next_session
from halfpenny.sandbox.market import SEED, GeneratedMarket
from halfpenny.sandbox.members import PATIENCE_S, DemoMember

BOOK_AFTER, PARITY_AFTER = "12:00", "14:00"  # sessions
READING_TIME_S = 1.5  # between sessions, on a terminal


class DemoDay:
    def __init__(self, engine: Engine, config: Config, market: GeneratedMarket) -> None:
        self._venue, self._state = engine.venue, engine.state
        self._config, self._market = config, market
        self._baskets = Baskets(market, Random(SEED))
        self._members: dict[str, DemoMember] = {}

    async def play(self, stop: asyncio.Event) -> None:
        assert self._config.mqtt.listen
        async with AsyncExitStack() as connected:
            self._broker = await connected.enter_async_context(
                aiomqtt.Client(
                    *self._config.mqtt.listen,
                    username=FEED_USER,
                    password=self._config.feed_password(),
                    timeout=PATIENCE_S,
                )
            )
            await self._broker.subscribe("tape/#", qos=1)
            for user in (*STYLES, parity_demo.DMM):
                self._members[user] = DemoMember(self._config, user)
            connected.push_async_callback(self._log_out)
            await asyncio.gather(*(member.log_on() for member in self._members.values()))
            display.introduce(self._config, self._state.timetable.day)
            for session in self._state.cross.sessions.values():
                if display.console.is_terminal:
                    await asyncio.sleep(READING_TIME_S)
                if stop.is_set():
                    raise Failure("the demo was interrupted")
                await self._trade(session)
                if session.name == BOOK_AFTER:
                    await self._trade_in_the_book()
                elif session.name == PARITY_AFTER:
                    await self._trade_in_the_parity_book()

    async def _log_out(self) -> None:
        await asyncio.gather(*(member.log_out() for member in self._members.values()))

    async def _trade(self, session: CrossSession) -> None:
        await self._quote()
        for user, orders in self._baskets.draw().items():
            await self._members[user].enter(orders)
        self._market.wander()
        await self._quote()
        if session.kind is SessionKind.AFTER_HOURS:
            await self._venue.move_clock(self._state.timetable.market_closes_us, OPERATOR)
            await self._publish("md/trades", items.closes(self._market))
        await run_next_session(self._venue)
        endings = {user: await self._members[user].endings() for user in STYLES}
        prints = await self._prints(report for each in endings.values() for report in each)
        display.session_result(session, prints, endings)

    async def _trade_in_the_book(self) -> None:
        buyer, seller = self._members["ALPHA"], self._members["CHARLIE"]
        await self._publish("md/quotes", BOOK_QUOTE)
        await self._broker.subscribe("book/#", qos=1)
        await buyer.enter(list(BOOK_BIDS.values()))
        top = await self._hear("the book's top")
        await self._broker.unsubscribe("book/#")
        await seller.enter([BOOK_SALE])
        await seller.endings()
        for order in list(BOOK_BIDS.values())[1:]:  # the first has been filled
            buyer.cancel(order)
        endings = await buyer.endings()
        await self._prints(endings)
        display.book_result(top, {report.get(41, report[11]): report for report in endings})

    async def _trade_in_the_parity_book(self) -> None:
        waiting = {
            "ALPHA": parity_demo.BIDS,
            parity_demo.DMM: parity_demo.SCHEDULE,
            "BRAVO": [parity_demo.ODD_LOT],
        }
        await self._publish("md/quotes", parity_demo.QUOTE)
        for user, orders in (*waiting.items(), ("CHARLIE", [parity_demo.SALE])):
            await self._members[user].enter(orders)
        await self._members["CHARLIE"].endings()
        endings = [each for user in waiting for each in await self._members[user].withdraw()]
        await self._prints(endings)
        display.parity_result({report.get(41, report[11]): report for report in endings})

    async def _hear(self, what: str) -> dict[str, Any]:
        await _until(lambda: len(self._broker.messages) > 0, what)
        record: dict[str, Any] = json.loads((await anext(self._broker.messages)).payload)
        return record

    async def _quote(self) -> None:
        await self._publish("md/quotes", items.quotes(self._market))

    async def _publish(self, topic: str, payload: object) -> None:
        mark = (self._venue.feed.mark or 0) + 1
        await self._broker.publish(topic, json.dumps(payload))
        await self._broker.publish("md/heartbeat", json.dumps({"mark": mark}))
        await _until(lambda: self._venue.feed.mark == mark, "the venue to take the market data")

    async def _prints(self, endings: Iterable[OrderFields]) -> list[dict[str, Any]]:
        """Read the tape until it has all the shares that the members were told they bought."""
        unprinted = sum(int(report[14]) for report in endings if report[54] == BUY)
        prints = []
        while unprinted > 0:
            prints.append(await self._hear("the tape"))
            unprinted -= prints[-1]["size"]
        if unprinted:
            raise Failure("the tape's prints do not add up to the members' fills")
        return sorted(prints, key=lambda each: each["symbol"])


async def _until(condition: Callable[[], bool], what: str) -> None:
    try:
        async with asyncio.timeout(PATIENCE_S):
            while not condition():
                await asyncio.sleep(0.005)
    except TimeoutError:
        raise Failure(f"gave up waiting for {what}") from None
