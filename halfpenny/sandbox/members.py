"""A QuickFIX client, waited for off the event loop that the venue runs on."""

import asyncio

from halfpenny._errors import Failure
from halfpenny.clients.fix_client import Client
from halfpenny.config import Config
from halfpenny.gateway.fix.codec.timestamps import sending_time
from halfpenny.sandbox.baskets import OrderFields

PATIENCE_S = 60


class DemoMember:
    """One of the demo's users, with its open orders."""

    def __init__(self, config: Config, user: str) -> None:
        password = config.password(user)
        self._client = Client(config.fix.listen, user, password, venue=config.fix.comp_id)
        self._open: dict[str, OrderFields] = {}  # by the venue's id

    async def log_on(self) -> None:
        await asyncio.to_thread(self._client.log_on, PATIENCE_S)

    async def log_out(self) -> None:
        await asyncio.to_thread(self._client.close)

    async def enter(self, orders: list[OrderFields]) -> None:
        """Send the orders, and return when all are acknowledged."""
        for order in orders:
            self._client.order(
                cl_ord_id=order[11],
                symbol=order[55],
                side=order[54],
                quantity=int(order[38]),
                more=order,
            )
        for _ in orders:
            if (report := await self._receive()).get(150) != "0":
                raise Failure(f"the venue refused an order of the demo's: {report.get(58)}")
            self._open[report[37]] = report

    async def endings(self) -> list[OrderFields]:
        """The last report of each open order."""
        reports: list[OrderFields] = []
        while self._open:
            report = await self._receive()
            if report.get(151) == "0" and report[37] in self._open:
                del self._open[report[37]]
                reports.append(report)
        return reports

    async def withdraw(self) -> list[OrderFields]:
        """Cancel whatever has not been filled, and return each order's last report."""
        for order in self._open.values():
            self.cancel(order)
        last = {11: "none", 55: "none", 54: "1"}  # its status follows any cancel reject
        self._client.send("H", last)
        reports = await self.endings()
        while (await self._receive()).get(20) != "3":
            pass
        return reports

    def cancel(self, order: OrderFields) -> None:
        original = {41: order[11], 55: order[55], 54: order[54], 60: sending_time()}
        self._client.send("F", {11: f"{order[11]}-cancel", **original})

    async def _receive(self) -> OrderFields:
        return await asyncio.to_thread(self._client.receive, PATIENCE_S)
