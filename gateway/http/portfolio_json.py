"""A trader's portfolios as JSON: their totals, and those that are incomplete."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from msgspec import Struct

from halfpenny.engine.model.money import as_text, format_dollars
from halfpenny.engine.model.order import Order, OrderStatus, RejectedOrder
from halfpenny.engine.model.order_list import ListHeader
from halfpenny.engine.model.user import Channel
from halfpenny.engine.runtime.queries.orders import OrderQueries


class IncompletePortfolio(Struct):
    """None of it can trade until the rest of its orders have come."""

    name: str
    session: str
    received: int
    total: int
    client_id: str | None  # under which to send it again; null if it came over FIX
    net_buy: str | None
    net_sell: str | None
    internal: bool


class PortfolioSummary(Struct):
    name: str
    session: str
    orders: int
    open: int
    quantity: int
    filled: int
    net_cash: str  # raised less spent
    net_buy: str | None
    net_sell: str | None
    refused: int
    missing: int  # orders of its list that have not come; none trades without them


class PortfolioTotals:
    """It is given each of a user's orders once, oldest first."""

    def __init__(self) -> None:
        self._totals = defaultdict[tuple[str, str], Counter[str]](Counter)
        self._latest: dict[tuple[str, str], Order] = {}

    def add(self, orders: Iterable[Order | RejectedOrder]) -> None:
        totals, latest = self._totals, self._latest
        for order in orders:
            if not isinstance(order, Order):
                totals[order.terms.portfolio, order.terms.session]["refused"] += 1
            elif order.terms.portfolio:
                key = (order.terms.portfolio, order.session)
                total, latest[key] = totals[key], order
                total["orders"] += 1
                total["open"] += order.status is OrderStatus.OPEN
                if not order.is_conditional:  # or its firm-up would count the shares again
                    total["quantity"] += order.terms.quantity
                total["filled"] += order.filled
                total["cash"] -= order.terms.sign * order.cost

    def summaries(self, orders: OrderQueries, user: str) -> list[PortfolioSummary]:
        totals, latest = self._totals, self._latest
        for header in orders.incomplete_lists(user):
            totals[header.name, header.session]["missing"] = header.total - header.received
        summaries = []
        for (name, session), order in latest.items():
            total, limits = totals[name, session], orders.cash_limits(order)
            summaries.append(
                PortfolioSummary(
                    name=name,
                    session=session,
                    orders=total["orders"],
                    open=total["open"],
                    quantity=total["quantity"],
                    filled=total["filled"],
                    net_cash=format_dollars(total["cash"]),
                    net_buy=as_text(limits.net_buy),
                    net_sell=as_text(limits.net_sell),
                    refused=total["refused"],
                    missing=total["missing"],
                )
            )
        return summaries


def incomplete_portfolios(orders: OrderQueries, user: str) -> list[IncompletePortfolio]:
    return [_incomplete(orders, header) for header in orders.incomplete_lists(user)]


def _incomplete(orders: OrderQueries, header: ListHeader) -> IncompletePortfolio:
    first = orders.list_entries(header, 0, 1) if header.channel is Channel.WEB else []
    return IncompletePortfolio(
        name=header.name,
        session=header.session,
        received=header.received,
        total=header.total,
        client_id=first[0].cl_ord_id.removesuffix("-1") if first else None,
        net_buy=as_text(header.net_buy),
        net_sell=as_text(header.net_sell),
        internal=header.internal,
    )
