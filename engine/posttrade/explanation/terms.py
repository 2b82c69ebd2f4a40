"""The steps that follow from an order's own terms and fills, and from public prices (A9)."""

from collections.abc import Iterator
from typing import NamedTuple

from halfpenny._wording import plural
from halfpenny.engine.core.cross.session_kinds import SESSION_RULES
from halfpenny.engine.model.money import format_dollars
from halfpenny.engine.model.order_terms import CrossOrder, OrderRequest, Side, full_symbol
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.model.quote import ReferencePrice
from halfpenny.engine.model.reason import SENTENCES, Reason
from halfpenny.engine.posttrade.rows import Row

_SIDES = {Side.SHORT: "sell short", Side.SHORT_EXEMPT: "sell short (exempt)"}
_SECURITY_RULES = {
    Reason.HALTED: "H1",
    Reason.AFTER_HOURS_NEWS: "H3",
    Reason.STALE_FEED: "S5",
    Reason.PRICE_COLLAR: "S7",
    Reason.SESSION_MISSED: "S9",
}
_OVER_A_LIMIT = (Reason.ORDER_TOO_LARGE, Reason.CREDIT_EXCEEDED)


class Step(Row):
    rule: str
    text: str


class BenchmarkSteps(NamedTuple):
    """What is said differently of a session whose price comes later."""

    price: Step
    short_sale: Step
    final_price: Step


class Case(NamedTuple):
    user: str
    terms: CrossOrder  # with its portfolio's cash limits
    lot: int
    reference: ReferencePrice
    filled: int
    reason: Reason | None
    spent: int  # by its portfolio in the session, net
    instant: str = ""  # empty for files
    kind: SessionKind = SessionKind.REGULAR
    busted: bool = False
    corrected_price: int = 0
    benchmark: BenchmarkSteps | None = None

    @property
    def lot_value(self) -> int:
        return self.lot * self.reference.price

    @property
    def minimum_lots(self) -> int:
        return -(-self.terms.minimum // self.lot)

    @property
    def takes_part(self) -> bool:
        """By A1. This only chooses words: the reason comes from the allocation."""
        barred = (*_OVER_A_LIMIT, Reason.LIMIT_PRICE, Reason.SHORT_RESTRICTED)
        enough = self.terms.quantity // self.lot >= max(self.minimum_lots, 1)
        return bool(self.reference.price) and enough and self.reason not in barred


def heading(user: str, terms: OrderRequest) -> Step:
    side = _SIDES.get(terms.side or Side.BUY, terms.side)
    parts = [f"{side} {terms.quantity:,} {full_symbol(terms)}"]
    if terms.limit:
        parts.append(f"limit {money(terms.limit)}")
    if terms.minimum:
        parts.append(f"minimum {terms.minimum:,}")
    if terms.internal:
        parts.append("flagged for internal match")
    if terms.portfolio:
        parts.append(f"in portfolio {terms.portfolio}")
    return Step("O2", f"Order {terms.cl_ord_id} of {user}: {', '.join(parts)}.")


def before(case: Case) -> Iterator[Step]:
    yield heading(case.user, case.terms)
    yield _price(case)
    if case.reference.price:
        yield from _taking_part(case)


def after(case: Case) -> Iterator[Step]:
    terms, price = case.terms, case.reference.price
    if case.filled:
        shares = f"{lots(case.filled // case.lot)} x {case.lot:,} = {case.filled:,} shares"
        yield Step("A8", f"The fill is {shares} at {money(price)}: {money(case.filled * price)}.")
    if case.takes_part and (limit := cash_limit(terms)) is not None:
        total = f" = {money(limit - terms.sign * case.spent)}" if case.spent else ""
        yield Step(
            "O5",
            f"After the session its portfolio's room is {cash_room(terms, case.spent)}{total}. "
            f"One more lot is worth {money(case.lot_value)}.",
        )
    if case.reason:
        left = f"What is left, {terms.quantity - case.filled:,} of {terms.quantity:,} shares,"
        yield Step("A9", f"{left} is cancelled as {case.reason}: {SENTENCES[case.reason]}.")
    else:
        yield Step("A9", "The order is filled in full.")
    if case.benchmark and case.filled:
        yield case.benchmark.final_price
    if case.busted and case.filled:
        yield Step("R5", "The venue has since busted the trade, so the fill is void.")
    if case.corrected_price and case.filled:
        now = f"{money(case.corrected_price)}: {money(case.filled * case.corrected_price)}"
        yield Step("R7", f"The venue has since corrected the trade's price to {now}.")


def cash_limit(terms: CrossOrder) -> int | None:
    return terms.net_buy if terms.side is Side.BUY else terms.net_sell


def cash_room(terms: CrossOrder, spent: int) -> str:
    """The sum, without its result."""
    limit = f"net {'buy' if terms.sign > 0 else 'sell'} {money(cash_limit(terms) or 0)}"
    sign, verb = "-" if terms.sign * spent >= 0 else "+", "spent" if spent > 0 else "raised"
    return f"{limit} {sign} {money(abs(spent))} {verb}" if spent else limit


def money(amount: int) -> str:
    whole, fraction = format_dollars(amount).split(".")
    return f"${int(whole):,}.{fraction}"


def lots(count: int) -> str:
    return plural(count, "lot")


def quote_seen(case: Case) -> str:
    when, snapshot = f"At {case.instant} the" if case.instant else "The", case.reference.snapshot
    return f"{when} bid was {_or_missing(snapshot.bid)} and the offer {_or_missing(snapshot.ask)}"


def _price(case: Case) -> Step:
    price, reason, snapshot = case.reference.price, case.reference.reason, case.reference.snapshot
    quote, rule = quote_seen(case), SESSION_RULES[case.kind].price_rule
    if reason:
        at_midpoint = SESSION_RULES[case.kind].random_instant
        rule = _SECURITY_RULES.get(reason, "S4" if at_midpoint else rule)
        seen = f"{quote}. " if rule == "S4" else ""
        return Step(rule, f"{seen}No order in this security trades: {SENTENCES[reason]}.")
    if case.benchmark:
        return case.benchmark.price
    if case.kind is SessionKind.AFTER_HOURS:
        text = f"After hours the price is the primary market's close, {money(price)}."
    elif snapshot.bid == snapshot.ask and not case.instant:
        text = f"The price is {money(price)}."
    else:
        text = f"{quote}. The price is their midpoint, {money(price)}."
    return Step(rule, text)


def _taking_part(case: Case) -> Iterator[Step]:
    terms, (whole, odd) = case.terms, divmod(case.terms.quantity, case.lot)
    rest = f", and {odd:,} over that never trade" if odd else ""
    yield Step("O4", f"{terms.quantity:,} shares are {lots(whole)} of {case.lot:,}{rest}.")
    if case.reason in _OVER_A_LIMIT:
        yield Step("U4", "Valued at that price, the order breaks one of its user's limits.")
        return
    if not whole:
        yield Step("A1", "With no round lot, it takes no part.")
        return
    if terms.minimum:
        too_many = ", more than it has" if case.minimum_lots > whole else ""
        yield Step("A1", f"Its minimum rounds up to {lots(case.minimum_lots)}{too_many}.")
    if terms.limit:
        allows = "does not allow" if case.reason is Reason.LIMIT_PRICE else "allows"
        yield Step("A1", f"Its limit of {money(terms.limit)} {allows} that price.")
    if case.reason is Reason.SHORT_RESTRICTED and case.benchmark:
        yield case.benchmark.short_sale
    elif case.reason is Reason.SHORT_RESTRICTED:
        yield Step("A1", "Short sales are restricted, and the price is not above a bid.")
    yield Step("A1", "It takes part." if case.takes_part else "It takes no part.")


def _or_missing(price: int | None) -> str:
    return "missing" if price is None else money(price)
