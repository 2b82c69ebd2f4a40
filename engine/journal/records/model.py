"""How the values within commands and events are stored."""

from halfpenny.engine.journal.records.layout import RecordLayout
from halfpenny.engine.model.book_terms import BookTerms
from halfpenny.engine.model.echo import Echo, Party
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.order import Order, OrderReference, RejectedOrder
from halfpenny.engine.model.order_list import InvalidList, ListEntry, ListHeader, ListOrder, NewList
from halfpenny.engine.model.order_terms import BookOrder, CrossOrder, InvalidOrder
from halfpenny.engine.model.parameters import Rules, SessionTime, Timetable
from halfpenny.engine.model.quote import MarketSnapshot, Quote, ReferencePrice, SecurityStatus
from halfpenny.engine.model.reason import Reject
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.model.user import SponsorLimits, User

VALUES = (
    RecordLayout(
        CrossOrder,
        "cl_ord_id symbol side quantity limit portfolio session minimum internal net_buy net_sell "
        "suffix capacity trader account pegged channel echo conditional_terms",
    ),
    RecordLayout(
        BookTerms,
        "immediate display peg post_only sweep no_self_trade timing stop commitment fill_or_kill",
    ),
    RecordLayout(
        BookOrder,
        "cl_ord_id symbol side quantity book limit minimum suffix capacity trader account channel "
        "echo",
    ),
    RecordLayout(Reject, "reason detail"),
    RecordLayout(
        InvalidOrder,
        "cl_ord_id symbol side quantity reject limit portfolio session minimum internal net_buy "
        "net_sell suffix capacity trader account pegged channel book echo conditional_terms",
    ),
    RecordLayout(OrderReference, "cl_ord_id symbol side suffix channel echo"),
    RecordLayout(MassCancelRequest, "cl_ord_id symbol suffix side session request_type echo"),
    RecordLayout(Echo, "routing fields parties"),
    RecordLayout(Party, "id source role"),
    RecordLayout(NewList, "name total session net_buy net_sell internal held channel echo"),
    RecordLayout(InvalidList, "name total reject channel echo"),
    RecordLayout(ListOrder, "terms seq_no price resubmits"),
    RecordLayout(MarketSnapshot, "bid ask last primary_last"),
    RecordLayout(Quote, "bid ask bid_size ask_size"),
    RecordLayout(SessionTime, "name begins_us kind"),
    RecordLayout(
        Timetable,
        "day ends_us entry_opens_us entry_closes_us market_opens_us market_closes_us sessions",
    ),
    RecordLayout(
        Rules,
        "sessions after_hours collar_bp passes settlement_days market_code lrp_bp lrp_minimum "
        "slice_size block_shares invite_seconds vwap_session close_session",
    ),
    RecordLayout(
        User,
        "id firm role access credit_limit max_order_value max_open_orders capacity sponsor "
        "traders information_barrier cancel_on_disconnect liquidity_tag clearing_firm symbols "
        "fix_version destination",
    ),
    RecordLayout(Security, "symbol primary lot book spellings tick"),
    RecordLayout(SecurityStatus, "halted short_restricted firm band_low band_high"),
    RecordLayout(
        Order,
        "index id user terms symbol session value capacity unpriced revision status filled cost "
        "cancel_reason cancel_pending invitation indicative",
    ),
    RecordLayout(RejectedOrder, "id user terms reject"),
    RecordLayout(
        ListHeader,
        "index user name total session net_buy net_sell internal held received ended channel echo",
    ),
    RecordLayout(ListEntry, "cl_ord_id seq_no index"),
    RecordLayout(SponsorLimits, "sponsor credit_limit max_order_value cut_off"),
    RecordLayout(ReferencePrice, "price reason short_barred snapshot"),
    RecordLayout(
        Print, "id seq at_us symbol tape price size session market cancels condition corrects"
    ),
)
