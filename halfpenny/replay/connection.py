"""The player's two connections to the venue: the broker for data, and HTTP for the clock."""

import asyncio
import secrets
import time
from datetime import datetime
from datetime import time as time_of_day
from typing import Any

import msgspec

from halfpenny._errors import Failure
from halfpenny.clients.http_client import ApiClient
from halfpenny.engine import calendar
from halfpenny.gateway.mqtt.broker_client import BrokerClient
from halfpenny.replay.backlog import Backlog

HEARTBEAT_S = 0.25
MARK_TIMEOUT_S = 30
REPEAT_S = 1.0  # before a mark or a restatement is taken to be lost, and sent again


def iso_to_us(text: str) -> int:
    """A time as the venue's API gives it, in microseconds."""
    return calendar.to_us(datetime.fromisoformat(text))


class VenueConnection:
    """Publishes numbered market data, and reads and moves the venue's clock."""

    def __init__(self, api: ApiClient, broker: BrokerClient) -> None:
        self._api, self._broker = api, broker
        self._feed_mark = 0
        self._name, self._seq = secrets.token_hex(8), 0
        self._awaits_statuses = False  # the venue, when last seen
        self._restated_s = -REPEAT_S
        self.now_us = 0  # on the venue's clock, when last seen
        self.speed = 0.0

    async def read_clock(self) -> int | None:
        """Read the venue's clock, and return the last heartbeat's `mark` that it has applied."""
        clock = await asyncio.to_thread(self._api.get, "/api/clock")
        self.now_us = iso_to_us(clock["now"])
        self.speed = 0.0 if clock["mode"] == "manual" else float(clock["speed"])
        # Over HTTP, since an access list need not let the venue publish its request.
        self._awaits_statuses = clock["awaiting_statuses"]
        mark: int | None = clock["feed_mark"]
        self._feed_mark = self._feed_mark or mark or 0
        return mark

    async def next_session(self) -> dict[str, Any] | None:
        """Today's first session that is not over."""
        sessions = await asyncio.to_thread(self._api.get, "/api/sessions")
        return next((each for each in sessions if each["state"] in ("scheduled", "running")), None)

    async def session_names(self) -> set[str]:
        return {each["name"] for each in await asyncio.to_thread(self._api.get, "/api/sessions")}

    async def move_clock(self, to_us: int) -> None:
        if to_us > self.now_us:
            await asyncio.to_thread(self._api.post, "/api/clock", {"to": calendar.iso(to_us)})
            self.now_us = to_us

    async def publish(self, backlog: Backlog) -> None:
        """With all that still holds, if the venue is waiting for that."""
        restating = self._awaits_statuses and time.monotonic() >= self._restated_s + REPEAT_S
        if restating:
            today = calendar.day_of(self.now_us)
            backlog.add_all_that_holds(calendar.at(today, time_of_day()))
        first = self._seq + 1
        for topic, items in backlog.take():
            await self._send(topic, items)
        if restating:
            await self._send("md/heartbeat", [], restated_from=first)
            self._restated_s = time.monotonic()

    async def wait_until_applied(self, backlog: Backlog) -> None:
        """Return once the venue has applied all that was published, and lacks none of it."""
        self._feed_mark += 1
        await self._send_heartbeat(mark=self._feed_mark)
        sent_s, pause_s = time.monotonic(), 0.001
        deadline_s = sent_s + MARK_TIMEOUT_S
        while await self.read_clock() != self._feed_mark or self._awaits_statuses:
            if time.monotonic() > deadline_s:
                raise Failure(
                    "the venue does not hear this feed: is it on this broker, "
                    "and may this user publish on md/?"
                )
            await self.publish(backlog)
            if time.monotonic() >= sent_s + REPEAT_S:
                await self._send_heartbeat(mark=self._feed_mark)
                sent_s = time.monotonic()
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, HEARTBEAT_S)

    async def keep_alive(self) -> None:
        while True:
            await self._send_heartbeat()
            await asyncio.sleep(HEARTBEAT_S)

    async def send_last(self) -> None:
        """So that the venue does not wait for this feed after its next restart."""
        await self._send("md/heartbeat", [], last=True)

    async def _send_heartbeat(self, **fields: int) -> None:
        await self._send("md/heartbeat", [{"sent": time.time(), **fields}])

    async def _send(self, topic: str, items: list[dict[str, Any]], **more: int) -> None:
        self._seq += 1
        message = {"feed": self._name, "seq": self._seq, **more, "items": items}
        await self._broker.publish_checked(topic, msgspec.json.encode(message))
