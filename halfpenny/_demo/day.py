"""One trading day: quotes go in over MQTT and orders over FIX, and the tape comes out."""

import asyncio
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import AsyncExitStack
from random import Random
from typing import Any

import aiomqtt

from engine.core.session import Session
from engine.runtime.venue import Venue
from gateway.mqtt.settings import FEED_USER
from halfpenny._config import Config
from halfpenny._demo import display, items
from halfpenny._demo.baskets import BUY, STYLES, Baskets, Fields
from halfpenny._demo.market import Market
from halfpenny._demo.members import PATIENCE_S, Member
from halfpenny._demo.sandbox import OPERATOR, run_next_session
from halfpenny._errors import Failure

SEED = 1
READING_TIME_S = 1.5  # between sessions, on a terminal


class Day:
    def __init__(self, venue: Venue, config: Config, market: Market) -> None:
        self._venue, self._config, self._market = venue, config, market
        self._baskets = Baskets(market, Random(SEED))
        self._members: dict[str, Member] = {}

    async def play(self, passwords: Mapping[str, str], stop: asyncio.Event) -> None:
        assert self._config.mqtt.listen
        async with AsyncExitStack() as connected:
            self._broker = await connected.enter_async_context(
                aiomqtt.Client(
                    *self._config.mqtt.listen,
                    username=FEED_USER,
                    password=passwords[FEED_USER],
                    timeout=PATIENCE_S,
                )
            )
            await self._broker.subscribe("tape/#", qos=1)
            for user in STYLES:
                self._members[user] = Member(self._config, user, passwords[user])
            connected.push_async_callback(self._log_out)
            await asyncio.gather(*(member.log_on() for member in self._members.values()))
            display.introduce(self._config, self._venue.state.timetable.day)
            for session in self._venue.state.sessions.values():
                if display.console.is_terminal:
                    await asyncio.sleep(READING_TIME_S)
                if stop.is_set():
                    raise Failure("the demo was interrupted")
                await self._trade(session)

    async def _log_out(self) -> None:
        await asyncio.gather(*(member.log_out() for member in self._members.values()))

    async def _trade(self, session: Session) -> None:
        await self._quote()
        for user, orders in self._baskets.draw().items():
            await self._members[user].enter(orders)
        self._market.wander()
        await self._quote()
        if session.after_hours:
            await self._venue.move_clock(self._venue.state.timetable.market_closes_us, OPERATOR)
            await self._publish("md/trades", items.closes(self._market))
        await run_next_session(self._venue)
        endings = {user: await member.endings() for user, member in self._members.items()}
        prints = await self._prints(report for each in endings.values() for report in each)
        display.session_result(session, prints, endings)

    async def _quote(self) -> None:
        await self._publish("md/quotes", items.quotes(self._market))

    async def _publish(self, topic: str, payload: object) -> None:
        mark = (self._venue.market.mark or 0) + 1
        await self._broker.publish(topic, json.dumps(payload))
        await self._broker.publish("md/heartbeat", json.dumps({"mark": mark}))
        await _until(lambda: self._venue.market.mark == mark, "the venue to take the market data")

    async def _prints(self, endings: Iterable[Fields]) -> list[dict[str, Any]]:
        """Read the tape until it has all the shares that the members were told they bought."""
        unprinted = sum(int(report[14]) for report in endings if report[54] == BUY)
        prints = []
        while unprinted > 0:
            await _until(lambda: len(self._broker.messages) > 0, "the tape")
            prints.append(json.loads((await anext(self._broker.messages)).payload))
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
