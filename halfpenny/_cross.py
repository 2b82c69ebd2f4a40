"""One session from files: the venue's own prices and allocation, with no server around them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.core.cross.allocation import REASONS, allocate
from engine.core.cross.columns import UNLIMITED, Columns, Ints
from engine.core.cross.tightness import TIGHT_BP, tight_portfolios
from engine.core.money import format_dollars
from engine.core.orders import Side
from engine.core.prices import Condition, Mark, Reference, regular
from engine.core.reasons import Reason, Refusal
from engine.core.rules import Rules
from engine.core.securities import Directory, Security
from halfpenny._files.column import Column, from_ints
from halfpenny._files.orders import Orders, unread_headings
from halfpenny._files.prices import Quoted

_PASSES = Rules().passes
_UNQUOTED = Quoted(Mark(), 1)
_NAMES_SHOWN = 5


@dataclass(frozen=True)
class Crossed:
    """What became of each order."""

    orders: Orders
    columns: Columns
    filled: Ints
    price: Ints  # 0 with no fill
    reason: Column[Reason | None]
    passes_ran_out: bool

    def table(self) -> dict[str, Column[str]]:
        orders = self.orders
        return {
            "id": orders.id,
            "user": orders.user,
            "symbol": orders.symbol,
            "side": orders.side.map(str),
            "qty": orders.qty.map(str),
            "filled": from_ints(self.filled).map(str),
            "price": from_ints(self.price).map(lambda p: format_dollars(p) if p else ""),
            "reason": self.reason.map(lambda reason: str(reason or "")),
        }

    def summary(self) -> Iterator[str]:
        volumes = np.zeros(len(self.columns.price), np.int64)
        np.add.at(volumes, self.columns.security, self.filled * self.columns.buys)
        value = int((volumes.astype(object) * self.columns.price).sum())
        dollars, _, cents = format_dollars(value).partition(".")
        full = np.count_nonzero(self.filled == self.columns.quantity)
        some = np.count_nonzero(self.filled)
        yield (
            f"Orders: {len(self.orders):,} ({full:,} filled in full, {some - full:,} in part, "
            f"{len(self.orders) - some:,} not at all)"
        )
        yield f"Crossed: {volumes.sum():,} shares, ${int(dollars):,}.{cents}"
        counts = zip(self.reason.values, np.bincount(self.reason.codes).tolist(), strict=False)
        if reasons := [f"{reason} {count:,}" for reason, count in counts if reason and count]:
            yield f"Why the rest did not trade: {', '.join(reasons)}"

    def warnings(self) -> Iterator[str]:
        for table in self.orders.tables:
            if unread := unread_headings(table):
                yield f"{table.path}: these columns were not read: {', '.join(unread)}"
        stuck, tight = tight_portfolios(self.columns)
        if len(stuck):
            yield f"cash limits of zero let nothing trade in {self._name(stuck)}"
        if len(tight):
            yield (
                f"cash limits are very tight (under {TIGHT_BP / 100}% of the portfolio's value) "
                f"and bind at every step, so little may trade in {self._name(tight)}"
            )
        if self.passes_ran_out:
            yield f"all {_PASSES} passes ran out; wider cash limits would let more trade"

    def _name(self, portfolios: Ints) -> str:
        orders = self.orders
        rows = np.sort(orders.portfolios[0][portfolios])
        names = ", ".join(
            f"{orders.portfolio[row] or 'order ' + orders.id[row]} (user {orders.user[row]})"
            for row in rows[:_NAMES_SHOWN].tolist()
        )
        more = len(rows) - _NAMES_SHOWN
        return f"{names} and {more:,} more" if more > 0 else names


def cross(orders: Orders, prices: Mapping[str, Quoted]) -> Crossed:
    security = _find_securities(orders, prices)
    quoted = [*prices.values(), _UNQUOTED]
    references = [regular(mark, Condition()) for mark, _ in quoted]
    columns = _columns(orders, security, references, [lot for _, lot in quoted])
    allocation = allocate(columns, _PASSES)

    # A9: the security's reason comes first.
    reasons = list(dict.fromkeys([*REASONS, *(reference.reason for reference in references)]))
    blocked = Column(references, security).ints(lambda reference: reasons.index(reference.reason))
    reason = Column(reasons, np.where(blocked > 0, blocked, allocation.reason_codes))
    price = np.where(allocation.filled > 0, columns.price[security], 0)
    return Crossed(orders, columns, allocation.filled, price, reason, allocation.passes_ran_out)


def _find_securities(orders: Orders, prices: Mapping[str, Quoted]) -> Ints:
    """Each order's place in `prices`, by rule G3. Those with no place share the one after."""
    directory = Directory(map(Security, prices))
    places = {symbol: place for place, symbol in enumerate(prices)}

    def find(symbol: str) -> int:
        try:
            return places[directory.find(symbol).symbol]
        except Refusal as refusal:
            if refusal.fault.reason is Reason.UNKNOWN_SYMBOL:
                return len(places)
            row = list(orders.symbol).index(symbol)
            raise orders.error(row, f"symbol {symbol!r}: {refusal}") from None

    return orders.symbol.ints(find)


def _columns(
    orders: Orders, security: Ints, references: list[Reference], lots: list[int]
) -> Columns:
    firsts, portfolio = orders.portfolios
    return Columns(
        user=orders.user.numbers(),
        portfolio=portfolio,
        security=security,
        buys=orders.side.flags(lambda side: side is Side.BUY),
        short=orders.side.flags(lambda side: side is Side.SHORT),
        quantity=orders.qty.ints(int),
        minimum=orders.min_qty.ints(int),
        limit=orders.limit.ints(lambda limit: limit or 0),
        internal=orders.internal.flags(bool),
        barred=np.zeros(len(orders), np.bool_),
        net_buy=orders.net_buy.ints(_cash_limit)[firsts],
        net_sell=orders.net_sell.ints(_cash_limit)[firsts],
        price=np.array([reference.price for reference in references], np.int64),
        lot=np.array(lots, np.int64),
        short_barred=np.array([reference.short_barred for reference in references]),
    )


def _cash_limit(amount: int | None) -> int:
    return UNLIMITED if amount is None else amount
