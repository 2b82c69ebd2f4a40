# cython: annotation_typing=False, wraparound=True
"""One line of the audit trail, and the rule behind each reason."""

from decimal import Decimal

from halfpenny.engine.calendar import iso
from halfpenny.engine.model.quote import MarketSnapshot, Quote
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.posttrade.rows import Row, as_price


class AuditLine(Row, omit_defaults=True):
    time: str
    event: str
    rule: str
    reason: str = ""
    by: str = ""
    user: str = ""
    firm: str = ""
    member: str = ""
    order_id: str = ""
    client_id: str = ""
    exec_id: str = ""
    session: str = ""
    symbol: str = ""
    side: str = ""
    quantity: int | None = None
    limit: Decimal | None = None
    minimum: int | None = None
    internal: str = ""
    portfolio: str = ""
    net_buy: Decimal | None = None
    net_sell: Decimal | None = None
    capacity: str = ""
    account: str = ""
    trader: str = ""
    channel: str = ""
    terms: str = ""
    leaves: int | None = None
    print: str = ""
    shares: int | None = None
    price: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None
    quote_time: str = ""
    detail: str = ""
    arrival_bid: Decimal | None = None
    arrival_ask: Decimal | None = None

    def because(self, why: Reject | Reason | None) -> "AuditLine":
        if why is not None:
            reject = why if isinstance(why, Reject) else Reject(why)
            self.reason, self.rule = reject.reason, RULES.get(reject.reason, self.rule)
            self.detail = reject.sentence
        return self

    def of(self, shares: int | None, price: int | None) -> "AuditLine":
        self.shares, self.price = shares, as_price(price)
        return self

    def quoted(self, quote: MarketSnapshot | Quote) -> "AuditLine":
        self.bid, self.ask = as_price(quote.bid), as_price(quote.ask)
        return self


_REASONS = {
    "A1": "limit_price short_restricted",
    "A4": "minimum_not_met",
    "A9": "cash_limit no_match",
    "B1": "self_trade",
    "B2": "away_market",
    "B8": "would_take",
    "C1": "duplicate_conditional",
    "C3": "invited",
    "C4": "bad_firm_up",
    "G2": "bad_price bad_tick",
    "G3": "ambiguous_symbol unknown_symbol",
    "H1": "halted",
    "H2": "not_halted",
    "H3": "after_hours_news delisted",
    "H4": "nothing_to_undo",
    "H6": "operator_cancel",
    "L1": "no_market_maker",
    "P8": "route_timeout shares_away",
    "O1": "venue_closed",
    "O2": "bad_minimum bad_quantity bad_side bad_text unsupported_order",
    "O3": "session_closed unknown_session",
    "O4": "odd_lot",
    "O5": "bad_cash_limit cash_limits_differ",
    "O6": "order_mismatch session_running too_late unknown_order",
    "O7": "cannot_replace order_changed",
    "O8": "duplicate_order",
    "O9": "bad_list duplicate_portfolio list_held list_incomplete unknown_list",
    "O10": "disconnected",
    "O12": "already_resubmitted",
    "R5": "busted unknown_print",
    "R7": "corrected",
    "S4": "crossed_market no_price outside_band",
    "S5": "stale_feed",
    "S7": "bad_limit price_collar",
    "S9": "session_missed",
    "U1": "not_permitted unknown_user user_suspended",
    "U2": "trader_not_authorised",
    "U4": "credit_exceeded order_too_large too_many_orders",
    "V2": "indicative",
}
RULES = {Reason(word): rule for rule, words in _REASONS.items() for word in words.split()}


def key_values(**values: object) -> str:
    """`name=value` for each that is set."""
    shown = {name: v for name, v in values.items() if v is not None and v is not False and v != ""}
    return " ".join(name if v is True else f"{name}={v}" for name, v in shown.items())


def print_line(trade: Print, event: str, rule: str) -> AuditLine:
    line = AuditLine(
        iso(trade.at_us), event, rule, session=trade.session, symbol=trade.symbol, print=trade.id
    )
    return line.of(trade.size, trade.price)
