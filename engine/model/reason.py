"""Every reason for which the venue rejects or cancels, and the sentence that goes with it."""

from enum import StrEnum

from msgspec import Struct


class Reason(StrEnum):
    """The word that a user sees: the same over FIX, HTTP and the command line."""

    # Entry
    ALREADY_RESUBMITTED = "already_resubmitted"
    AMBIGUOUS_SYMBOL = "ambiguous_symbol"
    BAD_CASH_LIMIT = "bad_cash_limit"
    BAD_LIST = "bad_list"
    BAD_MINIMUM = "bad_minimum"
    BAD_PRICE = "bad_price"
    BAD_QUANTITY = "bad_quantity"
    BAD_SIDE = "bad_side"
    BAD_TEXT = "bad_text"
    BAD_TICK = "bad_tick"
    CANNOT_REPLACE = "cannot_replace"
    CASH_LIMITS_DIFFER = "cash_limits_differ"
    DUPLICATE_ORDER = "duplicate_order"
    DUPLICATE_PORTFOLIO = "duplicate_portfolio"
    LIST_HELD = "list_held"
    LIST_INCOMPLETE = "list_incomplete"
    ORDER_CHANGED = "order_changed"
    ORDER_MISMATCH = "order_mismatch"
    SESSION_CLOSED = "session_closed"
    SESSION_RUNNING = "session_running"
    TOO_LATE = "too_late"
    TOO_MANY_ORDERS = "too_many_orders"
    UNKNOWN_LIST = "unknown_list"
    UNKNOWN_ORDER = "unknown_order"
    UNKNOWN_SESSION = "unknown_session"
    UNKNOWN_SYMBOL = "unknown_symbol"
    UNSUPPORTED_ORDER = "unsupported_order"
    VENUE_CLOSED = "venue_closed"
    # Users
    CREDIT_EXCEEDED = "credit_exceeded"
    DISCONNECTED = "disconnected"
    NOT_PERMITTED = "not_permitted"
    ORDER_TOO_LARGE = "order_too_large"
    TRADER_NOT_AUTHORISED = "trader_not_authorised"
    UNKNOWN_USER = "unknown_user"
    USER_SUSPENDED = "user_suspended"
    # A security, in one session
    CROSSED_MARKET = "crossed_market"
    HALTED = "halted"
    NO_PRICE = "no_price"
    NOT_HALTED = "not_halted"
    OUTSIDE_BAND = "outside_band"
    PRICE_COLLAR = "price_collar"
    SESSION_MISSED = "session_missed"
    STALE_FEED = "stale_feed"
    # An order, in one session (A9)
    CASH_LIMIT = "cash_limit"
    LIMIT_PRICE = "limit_price"
    MINIMUM_NOT_MET = "minimum_not_met"
    NO_MATCH = "no_match"
    ODD_LOT = "odd_lot"
    SHORT_RESTRICTED = "short_restricted"
    # An operator's actions, and a sponsor's
    AFTER_HOURS_NEWS = "after_hours_news"
    BAD_LIMIT = "bad_limit"
    BUSTED = "busted"
    CORRECTED = "corrected"
    INDICATIVE = "indicative"
    DELISTED = "delisted"
    NOTHING_TO_UNDO = "nothing_to_undo"
    OPERATOR_CANCEL = "operator_cancel"
    UNKNOWN_PRINT = "unknown_print"
    # Conditional orders
    BAD_FIRM_UP = "bad_firm_up"
    DUPLICATE_CONDITIONAL = "duplicate_conditional"
    INVITED = "invited"
    # An order for a book
    AWAY_MARKET = "away_market"
    NO_MARKET_MAKER = "no_market_maker"
    ROUTE_TIMEOUT = "route_timeout"
    SELF_TRADE = "self_trade"
    SHARES_AWAY = "shares_away"
    WOULD_TAKE = "would_take"


SENTENCES = {
    Reason.ALREADY_RESUBMITTED: "the order's remainder has already been resubmitted",
    Reason.AMBIGUOUS_SYMBOL: "more than one security fits the symbol",
    Reason.BAD_CASH_LIMIT: "a cash limit is a number of dollars, zero or more",
    Reason.BAD_LIST: "the fragment does not fit its list",
    Reason.BAD_MINIMUM: "the minimum must be a whole number, no more than the quantity",
    Reason.BAD_PRICE: "a price is a number of dollars above 0 and below 10,000,000",
    Reason.BAD_QUANTITY: "the quantity must be a whole number from 1 to 999,999,999",
    Reason.BAD_SIDE: "the side must be buy, sell, short or short exempt",
    Reason.BAD_TEXT: "text must be printable UTF-8, of at most 64 characters",
    Reason.BAD_TICK: "limit prices step by $0.01 from $1.00, and by $0.0001 below",
    Reason.CANNOT_REPLACE: "symbol, side, session and portfolio cannot change",
    Reason.CASH_LIMITS_DIFFER: "the portfolio already has other cash limits",
    Reason.DUPLICATE_ORDER: "this order id has been used today",
    Reason.DUPLICATE_PORTFOLIO: "the user has an open portfolio of that name",
    Reason.LIST_HELD: "the list was still held when its session began",
    Reason.LIST_INCOMPLETE: "the list was not complete when its session began",
    Reason.ORDER_CHANGED: "the order has traded or been replaced since its sender last saw it",
    Reason.ORDER_MISMATCH: "the cancel names another security or side than its order has",
    Reason.SESSION_CLOSED: "that session has begun",
    Reason.SESSION_RUNNING: "the order's session is running",
    Reason.TOO_LATE: "the order is no longer open",
    Reason.TOO_MANY_ORDERS: "the user has as many open orders as it may",
    Reason.UNKNOWN_LIST: "no list has that name today",
    Reason.UNKNOWN_ORDER: "no order has that id today",
    Reason.UNKNOWN_SESSION: "no session has that name today",
    Reason.UNKNOWN_SYMBOL: "the symbol is not listed",
    Reason.UNSUPPORTED_ORDER: "the venue would not honour an instruction in the order",
    Reason.VENUE_CLOSED: "the venue takes no orders at this hour",
    Reason.CREDIT_EXCEEDED: "the order would take the user past its credit limit",
    Reason.DISCONNECTED: "the user's connection was lost, and it has cancel on disconnect",
    Reason.NOT_PERMITTED: "the user may not do that",
    Reason.ORDER_TOO_LARGE: "the order is worth more than the user's limit for one order",
    Reason.TRADER_NOT_AUTHORISED: "the order must name one of the user's authorised traders",
    Reason.UNKNOWN_USER: "no user has that id",
    Reason.USER_SUSPENDED: "the user is suspended",
    Reason.CROSSED_MARKET: "the national best bid was above the offer",
    Reason.HALTED: "the security is halted",
    Reason.NO_PRICE: "the security had no reference price",
    Reason.NOT_HALTED: "there is no such halt to lift",
    Reason.OUTSIDE_BAND: "the price was outside the limit-up/limit-down band",
    Reason.PRICE_COLLAR: "the latest sale was too far from the close",
    Reason.SESSION_MISSED: "the venue was down at the session's instant",
    Reason.STALE_FEED: "the market data feed was silent",
    Reason.CASH_LIMIT: "the portfolio's cash limit left no room for another lot",
    Reason.LIMIT_PRICE: "the reference price was beyond the order's limit",
    Reason.MINIMUM_NOT_MET: "the order could not be given its minimum",
    Reason.NO_MATCH: "nothing more was there to trade with",
    Reason.ODD_LOT: "less than a round lot was left",
    Reason.SHORT_RESTRICTED: "a short sale restriction was on, and the price was not above the bid",
    Reason.AFTER_HOURS_NEWS: "the security was withdrawn for news or a corporate action",
    Reason.BAD_LIMIT: "the collar or the limit is outside what the venue allows",
    Reason.BUSTED: "the venue has busted the trade",
    Reason.INDICATIVE: "the price is indicative, and will be corrected to the final price",
    Reason.CORRECTED: "the venue has corrected the trade's price",
    Reason.DELISTED: "the security is delisted",
    Reason.NOTHING_TO_UNDO: "there is no such exclusion",
    Reason.OPERATOR_CANCEL: "an operator of the venue has cancelled the order",
    Reason.UNKNOWN_PRINT: "no trade was printed with that id today",
    Reason.BAD_FIRM_UP: "the firm-up does not fit an open invitation",
    Reason.DUPLICATE_CONDITIONAL: "the firm already has a conditional in that security and session",
    Reason.INVITED: "the conditional has ended, and its owner is invited to firm up",
    Reason.AWAY_MARKET: "the order would trade through, or lock, another market's quote",
    Reason.NO_MARKET_MAKER: "the security has no DMM to take an odd lot",
    Reason.ROUTE_TIMEOUT: "the routing broker did not answer in time",
    Reason.SHARES_AWAY: "the order cannot change until the routing broker has answered",
    Reason.SELF_TRADE: "the order would trade with an older one of the same user",
    Reason.WOULD_TAKE: "the post-only order would take liquidity",
}


class Reject(Struct, frozen=True, array_like=True, gc=False):
    """A reason as a value. `detail` replaces the usual sentence where there is more to say."""

    reason: Reason
    detail: str = ""

    @property
    def sentence(self) -> str:
        return self.detail or SENTENCES[self.reason]

    def error(self) -> "RejectError":
        return RejectError(self.reason, self.detail)

    def __str__(self) -> str:
        return f"{self.reason}: {self.sentence}"


class RejectError(Exception):
    """The sender's error, raised before anything has changed. Any other exception is ours."""

    def __init__(self, reason: Reason, detail: str = "") -> None:
        self.reject = Reject(reason, detail)
        super().__init__(reason, detail)

    def __str__(self) -> str:
        return str(self.reject)


# A client that missed the reset would otherwise send yesterday's requests into today (O8).
SENT_BEFORE_RESET = Reject(Reason.TOO_LATE, "it was first sent before sequence numbers were reset")
# For a price that an operator gives a trade, which need not be on a tick.
BAD_TRADE_PRICE = Reject(
    Reason.BAD_PRICE,
    "the price must be dollars above 0 and below 10,000,000, to at most five decimals",
)
