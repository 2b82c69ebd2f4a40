"""The values of FIX's coded fields, a class for each field.

They are plain strings, since naming a member of an enumeration is slow.
"""

# By tag, in the order in which they are written. A repeating group is a list of its entries.
Fields = dict[str, object]

YES, NO = "Y", "N"
NONE = "NONE"  # for a required id that there is not, or that was malformed
NO_SYMBOL = "[N/A]"


class MsgType:
    HEARTBEAT = "0"
    TEST_REQUEST = "1"
    RESEND_REQUEST = "2"
    REJECT = "3"
    SEQUENCE_RESET = "4"
    LOGOUT = "5"
    EXECUTION_REPORT = "8"
    ORDER_CANCEL_REJECT = "9"
    LOGON = "A"
    NEW_ORDER_SINGLE = "D"
    NEW_ORDER_LIST = "E"
    ORDER_CANCEL_REQUEST = "F"
    ORDER_CANCEL_REPLACE_REQUEST = "G"
    ORDER_STATUS_REQUEST = "H"
    LIST_CANCEL_REQUEST = "K"
    LIST_EXECUTE = "L"
    LIST_STATUS_REQUEST = "M"
    LIST_STATUS = "N"
    DONT_KNOW_TRADE = "Q"
    MARKET_DATA_REQUEST = "V"
    MARKET_DATA_SNAPSHOT = "W"
    MARKET_DATA_INCREMENTAL_REFRESH = "X"
    MARKET_DATA_REQUEST_REJECT = "Y"
    SECURITY_STATUS_REQUEST = "e"
    SECURITY_STATUS = "f"
    TRADING_SESSION_STATUS_REQUEST = "g"
    TRADING_SESSION_STATUS = "h"
    BUSINESS_MESSAGE_REJECT = "j"
    ORDER_MASS_CANCEL_REQUEST = "q"
    ORDER_MASS_CANCEL_REPORT = "r"


ADMIN_TYPES = frozenset(
    {
        MsgType.HEARTBEAT,
        MsgType.TEST_REQUEST,
        MsgType.RESEND_REQUEST,
        MsgType.REJECT,
        MsgType.SEQUENCE_RESET,
        MsgType.LOGOUT,
        MsgType.LOGON,
    }
)
# The application messages whose bodies the venue reads.
REQUEST_TYPES = frozenset(
    {
        MsgType.EXECUTION_REPORT,
        MsgType.NEW_ORDER_SINGLE,
        MsgType.NEW_ORDER_LIST,
        MsgType.ORDER_CANCEL_REQUEST,
        MsgType.ORDER_CANCEL_REPLACE_REQUEST,
        MsgType.ORDER_STATUS_REQUEST,
        MsgType.LIST_CANCEL_REQUEST,
        MsgType.LIST_EXECUTE,
        MsgType.LIST_STATUS_REQUEST,
        MsgType.MARKET_DATA_REQUEST,
        MsgType.SECURITY_STATUS_REQUEST,
        MsgType.SECURITY_STATUS,
        MsgType.TRADING_SESSION_STATUS_REQUEST,
        MsgType.ORDER_MASS_CANCEL_REQUEST,
    }
)


class OrdStatus:
    """ExecType has the same values, and a few more."""

    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    DONE_FOR_DAY = "3"
    CANCELED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    REJECTED = "8"
    EXPIRED = "C"


class ExecType(OrdStatus):
    RESTATED = "D"
    # From FIX 4.3, which has no ExecTransType
    TRADE = "F"
    TRADE_CORRECT = "G"
    TRADE_CANCEL = "H"
    ORDER_STATUS = "I"


class ExecTransType:
    NEW = "0"
    CANCEL = "1"
    CORRECT = "2"
    STATUS = "3"


class ExecRestatementReason:
    PARTIAL_DECLINE = "5"


class ConditionalType:
    CONDITIONAL = "C"
    INVITATION = "R"
    FIRM_UP = "F"


class SideCode:
    BUY = "1"
    SELL = "2"
    BUY_MINUS = "3"
    SELL_PLUS = "4"
    SELL_SHORT = "5"
    SELL_SHORT_EXEMPT = "6"
    UNDISCLOSED = "7"


class OrdType:
    MARKET = "1"
    LIMIT = "2"
    STOP = "3"
    MARKET_ON_CLOSE = "5"
    LIMIT_ON_CLOSE = "B"
    PEGGED = "P"


class TimeInForce:
    DAY = "0"
    AT_THE_OPENING = "2"
    IMMEDIATE_OR_CANCEL = "3"
    FILL_OR_KILL = "4"
    AT_THE_CLOSE = "7"  # from FIX 4.3


class ExecInst:
    NOT_HELD = "1"
    PARTICIPATE_DONT_INITIATE = "6"
    OK_TO_CROSS = "B"
    MID_PRICE_PEG = "M"
    MARKET_PEG = "P"
    PRIMARY_PEG = "R"
    INTERMARKET_SWEEP = "f"


class ExDestination:
    CROSS = "CROSS"
    BOOK = "BOOK"


class HandlInst:
    AUTOMATED = "1"


class OrdRejReason:
    BROKER_OPTION = "0"
    UNKNOWN_SYMBOL = "1"
    EXCHANGE_CLOSED = "2"
    EXCEEDS_LIMIT = "3"
    TOO_LATE_TO_ENTER = "4"
    UNKNOWN_ORDER = "5"
    DUPLICATE_ORDER = "6"
    STALE_ORDER = "8"


class CxlRejReason:
    TOO_LATE_TO_CANCEL = "0"
    UNKNOWN_ORDER = "1"
    BROKER_OPTION = "2"
    DUPLICATE_CL_ORD_ID = "6"  # from FIX 4.3


class CxlRejResponseTo:
    CANCEL = "1"
    REPLACE = "2"


class BusinessRejectReason:
    OTHER = "0"
    UNSUPPORTED_MESSAGE_TYPE = "3"


class TradSesStatus:
    OPEN = "2"
    CLOSED = "3"
    PRE_OPEN = "4"


class SubscriptionRequestType:
    SNAPSHOT = "0"
    SUBSCRIBE = "1"
    UNSUBSCRIBE = "2"


class MdUpdateType:
    INCREMENTAL = "1"


class MdEntryType:
    BID = "0"
    OFFER = "1"
    TRADE = "2"


class MdUpdateAction:
    NEW = "0"
    CHANGE = "1"
    DELETE = "2"


class DeleteReason:
    TRADE_BUST = "0"


class QuoteCondition:
    EXCHANGE_BEST = "C"
    CONSOLIDATED_BEST = "D"


class Scope:
    LOCAL = "1"
    NATIONAL = "2"


class MdReqRejReason:
    UNKNOWN_SYMBOL = "0"
    DUPLICATE_MD_REQ_ID = "1"
    BANDWIDTH = "2"
    PERMISSIONS = "3"
    MARKET_DEPTH = "5"
    MD_UPDATE_TYPE = "6"
    AGGREGATED_BOOK = "7"
    MD_ENTRY_TYPE = "8"


class SecurityTradingStatus:
    TRADING_HALT = "2"
    RESUME = "3"
    IMBALANCE_BUY = "7"
    IMBALANCE_SELL = "8"
    READY_TO_TRADE = "17"
    NOT_AVAILABLE = "18"
    UNKNOWN_OR_INVALID = "20"


class DkReason:
    NO_MATCHING_ORDER = "D"
    OTHER = "Z"


class BidType:
    NO_BIDDING_PROCESS = "3"


class ListExecInstType:
    IMMEDIATE = "1"
    WAIT_FOR_EXECUTE = "2"


class ListStatusTypeCode:
    ACK = "1"
    RESPONSE = "2"
    EXEC_STARTED = "4"
    ALL_DONE = "5"


class ListOrderStatusCode:
    RECEIVED_FOR_EXECUTION = "2"
    EXECUTING = "3"
    CANCELING = "4"
    ALL_DONE = "6"
    REJECT = "7"


class PartyRole:
    EXECUTING_FIRM = "1"
    CLIENT_ID = "3"


class PartyIdSource:
    PROPRIETARY = "D"


class LastLiquidityInd:
    ADDED = "1"
    REMOVED = "2"


class PegPriceType:
    MID_PRICE = "2"
    MARKET = "4"
    PRIMARY = "5"


class TradingSessionId:
    DAY = "1"  # FIX 5.0 SP2 lists the tag's values


class MassCancelRequestType:
    """MassCancelResponse has the same values, and this one for a rejection."""

    REJECTED = "0"
    SECURITY = "1"
    TRADING_SESSION = "6"
    ALL = "7"


class MassCancelRejectReason:
    NOT_SUPPORTED = "0"
    UNKNOWN_SECURITY = "1"
    UNKNOWN_TRADING_SESSION = "6"
    OTHER = "99"
