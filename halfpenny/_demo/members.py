"""A QuickFIX client, waited for off the event loop that the venue runs on."""

import asyncio

from gateway.fix.client import Client
from halfpenny._config import Config
from halfpenny._demo.baskets import Fields
from halfpenny._errors import Failure

PATIENCE_S = 60


class Member:
    def __init__(self, config: Config, user: str, password: str) -> None:
        self._client = Client(config.fix.listen, user, password, config.fix.comp_id)
        self._open_orders = 0

    async def log_on(self) -> None:
        await asyncio.to_thread(self._client.log_on, PATIENCE_S)

    async def log_out(self) -> None:
        await asyncio.to_thread(self._client.close)

    async def enter(self, orders: list[Fields]) -> None:
        """Return when all are acknowledged."""
        for order in orders:
            self._client.order(order[11], order[55], order[54], int(order[38]), order)
        for _ in orders:
            if (report := await self._receive()).get(150) != "0":
                raise Failure(f"the venue refused an order of the demo's: {report.get(58)}")
            self._open_orders += 1

    async def endings(self) -> list[Fields]:
        """The last report of each open order."""
        reports: list[Fields] = []
        while self._open_orders:
            if (report := await self._receive())[151] == "0":
                reports.append(report)
                self._open_orders -= 1
        return reports

    async def _receive(self) -> Fields:
        return await asyncio.to_thread(self._client.receive, PATIENCE_S)
