"""The instructions that the venue honours. Any other is rejected by its tag, and never ignored."""

import re
from collections.abc import Iterator
from functools import cache

from halfpenny.engine.model.order_terms import TERMS, TermType
from halfpenny.engine.model.user import Destination, FixVersion
from halfpenny.gateway.fix.app import book_terms, conditional
from halfpenny.gateway.fix.app.term_values import CAPACITIES
from halfpenny.gateway.fix.app.versions import DIFFERENCES, PEGS
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.dictionary import FixDictionary, LayoutFields, load_dictionary
from halfpenny.gateway.fix.codec.message import Message
from halfpenny.gateway.fix.codec.values import (
    NO,
    YES,
    ExecInst,
    MsgType,
    OrdType,
    PegPriceType,
    TimeInForce,
)

Honoured = dict[str, tuple[str, ...]]  # by tag, the only values that are taken

_ZERO = ("0",)  # which asks for nothing, however it is written
_IS_ZERO = re.compile(r"[+-]?(?:0+\.?0*|\.0+)").fullmatch

_NOT_HONOURED = (
    tags.FUT_SETT_DATE,
    tags.EXPIRE_TIME,
    tags.EFFECTIVE_TIME,
    tags.FUT_SETT_DATE_2,
    tags.MATURITY_MONTH_YEAR,
    tags.PUT_OR_CALL,
    tags.MATURITY_DAY,
    tags.DISCRETION_INST,
    tags.EXPIRE_DATE,
    tags.CAPITAL_COMMITMENT,
)
_ONLY_ZERO = (
    tags.SETTLMNT_TYP,  # regular
    tags.PROCESS_CODE,  # regular
    tags.NO_ALLOCS,
    tags.STOP_PX,
    tags.MAX_FLOOR,
    tags.CASH_ORDER_QTY,
    tags.ORDER_QTY_2,
    tags.STRIKE_PRICE,
    tags.MAX_SHOW,
    tags.PEG_DIFFERENCE,
    tags.DISCRETION_OFFSET,
)
_IN_THE_CROSS: Honoured = {
    tags.CURRENCY: ("USD",),
    tags.RULE_80A: tuple(CAPACITIES),
    tags.TIME_IN_FORCE: (TimeInForce.DAY,),
    tags.LOCATE_REQD: (NO,),
    tags.SETTL_CURRENCY: ("USD",),
    tags.FOREX_REQ: (NO,),
    tags.SECURITY_TYPE: ("CS", "PS", "MF", "WAR"),
    tags.NO_TRADING_SESSIONS: ("0", "1"),
    tags.SELF_TRADE_PREVENTION: (NO,),
    **{term.fix_tag: (YES, NO) for term in TERMS if term.fix_tag and term.type is TermType.FLAG},
    **conditional.IN_THE_CROSS,
    **dict.fromkeys(_NOT_HONOURED, ()),
    **dict.fromkeys(_ONLY_ZERO, _ZERO),
}

# Later versions add thousands of tags to an order. These only describe it, and ask for nothing.
_DESCRIPTIVE = {
    "75": "TradeDate",
    "229": "TradeOriginationDate",
    "453": "NoPartyIDs",
    "454": "NoSecurityAltID",
    "460": "Product",
    "461": "CFICode",
    "470": "CountryOfIssue",
    "479": "CommCurrency",
    "522": "OwnerType",
    "526": "SecondaryClOrdID",
    "529": "OrderRestrictions",
    "581": "AccountType",
    "582": "CustOrderCapacity",
    "583": "ClOrdLinkID",
    "586": "OrigOrdModTime",
    "660": "AcctIDSource",
    "762": "SecuritySubType",
    "768": "NoTrdRegTimestamps",
    "893": "LastFragment",
    "1028": "ManualOrderIndicator",
    "1029": "CustDirectedOrder",
    "1030": "ReceivedDeptID",
    "1031": "CustOrderHandlingInst",
    "1032": "OrderHandlingInstSource",
    "1133": "ExDestinationIDSource",
    "1688": "ShortSaleExemptionReason",
    "1724": "OrderOrigination",
    "2422": "OrderRequestID",
}
_SINCE_4_3: Honoured = {
    "423": ("2",),  # PriceType: per share
    tags.ORDER_CAPACITY: ("A", "I", "W", "G", "P", "R"),
    "625": (),  # TradingSessionSubID, within a group
    "775": _ZERO,  # BookingType: regular
    "854": _ZERO,  # QtyType: shares
    "1091": (YES,),  # PreTradeAnonymity
    tags.PEG_PRICE_TYPE: (PegPriceType.MID_PRICE,),
}
_EXEC_INSTS = frozenset({ExecInst.MID_PRICE_PEG, ExecInst.NOT_HELD, ExecInst.OK_TO_CROSS})
_ORDER_TYPES = (
    MsgType.NEW_ORDER_SINGLE,
    MsgType.ORDER_CANCEL_REPLACE_REQUEST,
    MsgType.NEW_ORDER_LIST,
)


@cache
def honoured_for(dictionary: FixDictionary, destination: Destination) -> Honoured:
    """In the version's own tags."""
    differences, honoured = DIFFERENCES[dictionary.version], dict(_IN_THE_CROSS)
    if differences.since_4_3:
        first = load_dictionary(FixVersion.FIX_4_2, dictionary.additions)
        read = {*dict(_order_tags(first)), *differences.own_tags.values(), *_DESCRIPTIVE}
        for tag, is_group in _order_tags(dictionary):
            if tag not in read:
                honoured[tag] = _ZERO if is_group else ()
        honoured |= _SINCE_4_3
    if destination is Destination.BOOK:
        honoured |= book_terms.HONOURED | conditional.IN_A_BOOK
        for tag in book_terms.READ:
            del honoured[tag]
        if differences.since_4_3:
            honoured[tags.TIME_IN_FORCE] += (TimeInForce.AT_THE_CLOSE,)
            honoured[tags.PEG_PRICE_TYPE] = tuple(PEGS)
    for ours, theirs in differences.other_tags.items():
        if ours in honoured:
            honoured[theirs] = honoured[ours]
        else:
            del honoured[theirs]
    return honoured


def asks_for_nothing(value: str, honoured: tuple[str, ...]) -> bool:
    return honoured is _ZERO and _IS_ZERO(value) is not None


def objection_in_the_cross(fields: Message) -> str:
    """What is wrong with OrdType and ExecInst, if anything."""
    ord_type, asked = fields.get(tags.ORD_TYPE), fields.get(tags.EXEC_INST, "").split()
    pegged = ord_type == OrdType.PEGGED and ExecInst.MID_PRICE_PEG in asked
    if not (ord_type in (OrdType.MARKET, OrdType.LIMIT) or pegged):
        return "the cross takes 40=1, 40=2, or 40=P with 18=M"
    return "" if _EXEC_INSTS.issuperset(asked) else "the cross takes only M, 1 and B in tag 18"


def _order_tags(dictionary: FixDictionary) -> Iterator[tuple[str, bool]]:
    """Each tag of an order or a list, and whether it counts a group."""
    layouts: list[LayoutFields] = [dictionary.requests[msg_type] for msg_type in _ORDER_TYPES]
    for layout in (*layouts, dictionary.list_order):
        for tag, field in layout.items():
            yield tag, field.group is not None
