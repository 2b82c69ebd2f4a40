"""What a basket comes to, before anything is sent. It depends on nobody else's orders (R1).

It runs in a thread, and so reads the state only by single look-ups.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from halfpenny.engine.core.cross.allocation.columns import Columns
from halfpenny.engine.core.cross.allocation.tight_cash_limits import TIGHT_BP, tight_portfolios
from halfpenny.engine.core.risk import credit
from halfpenny.engine.core.state import State
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.model.cash_limits import CashLimits
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.order_terms import NewOrder, OrderRequest
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.validation import sound_order


class ValuedOrder(NamedTuple):
    terms: NewOrder
    security: Security
    price: int | None  # the latest known

    @property
    def value(self) -> int | None:
        return self.price and self.price * self.terms.quantity


def value_for_preview(state: State, market: MarketCache, terms: OrderRequest) -> ValuedOrder:
    terms = sound_order(terms, state.directory)
    security = state.directory.find(terms.symbol)
    symbol = security.symbol
    if symbol in state.admin.delisted:
        raise RejectError(Reason.DELISTED)
    return ValuedOrder(terms, security, market.price(symbol) or state.admin.latest_close(symbol))


def refusals(state: State, user_id: str, basket: list[ValuedOrder]) -> list[Reason | None]:
    """Orders are checked one by one, so a small one may fit after a large one has not (U4)."""
    user, own = state.risk.users[user_id], state.orders.of(user_id)
    used, open_orders = own.credit_used, own.open_orders
    reasons: list[Reason | None] = []
    for each in basket:
        value, _ = credit.value_order(state, each.terms, each.security.symbol, each.price)
        is_full = open_orders >= user.max_open_orders
        reasons.append(Reason.TOO_MANY_ORDERS if is_full else credit.breach(user, used, value))
        if reasons[-1] is None:
            used, open_orders = used + value, open_orders + 1
    return reasons


def basket_warnings(state: State, basket: list[ValuedOrder], limits: CashLimits) -> list[str]:
    return [*_cash_warnings(basket, limits), *_entry_warnings(state, basket)]


def _entry_warnings(state: State, basket: list[ValuedOrder]) -> Iterator[str]:
    counts = {
        "with no price yet, and left out of the values": sum(o.price is None for o in basket),
        "too small for a round lot": sum(o.terms.quantity < o.security.lot for o in basket),
        "in halted securities": sum(state.admin.has_halt(o.security.symbol) for o in basket),
    }
    yield from (f"orders {what}: {count:,}" for what, count in counts.items() if count)


def _cash_warnings(basket: list[ValuedOrder], limits: CashLimits) -> Iterator[str]:
    """With no price, a share counts at its limit or a dollar: enough to see the tightest (O5)."""
    stuck, tight = tight_portfolios(
        Columns.of_one_portfolio(
            security=np.arange(len(basket)),
            buys=np.array([each.terms.sign > 0 for each in basket], np.bool_),
            quantity=np.array([each.terms.quantity for each in basket], np.int64),
            price=np.array([each.price or each.terms.limit or DOLLAR for each in basket], np.int64),
            lot=np.array([each.security.lot for each in basket], np.int64),
            net_buy=limits.net_buy,
            net_sell=limits.net_sell,
        )
    )
    if len(stuck):
        yield "cash limits of zero let nothing trade, short of the top-up"
    if len(tight):
        yield (
            f"the cash limits are under {TIGHT_BP / 100}% of the basket's value and bind at every "
            "step, so little may trade"
        )
