# cython: annotation_typing=False, wraparound=True
"""Execution reports and cancel rejects, in FIX 4.2's terms.

None names or counts the other side (R1).
"""

from typing import assert_never

from msgspec import Struct

from halfpenny.engine.core.orders.events import (
    CancelPending,
    CancelRejected,
    FillBusted,
    FillCorrected,
    OrderAccepted,
    OrderCancelled,
    OrderFilled,
    OrderMessage,
    OrderRejected,
    OrderReplaced,
    OrderRestated,
    OrderStatusReported,
)
from halfpenny.engine.model.money import format_dollars
from halfpenny.engine.model.order import OrderStatus, RejectedOrder
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.gateway.fix.app import benchmark, conditional
from halfpenny.gateway.fix.app.echo import echoed_fields, routed
from halfpenny.gateway.fix.app.order_fields import add_terms, ord_status, state_fields
from halfpenny.gateway.fix.app.versions import DIFFERENCES
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.dictionary import FixDictionary
from halfpenny.gateway.fix.codec.field_list import FieldList
from halfpenny.gateway.fix.codec.timestamps import transact_time
from halfpenny.gateway.fix.codec.values import (
    NONE,
    CxlRejReason,
    CxlRejResponseTo,
    ExecRestatementReason,
    ExecTransType,
    ExecType,
    Fields,
    LastLiquidityInd,
    MsgType,
    OrdRejReason,
    OrdStatus,
)

_ORD_REJ_REASONS = {
    Reason.UNKNOWN_SYMBOL: OrdRejReason.UNKNOWN_SYMBOL,
    Reason.AMBIGUOUS_SYMBOL: OrdRejReason.UNKNOWN_SYMBOL,
    Reason.VENUE_CLOSED: OrdRejReason.EXCHANGE_CLOSED,
    Reason.ORDER_TOO_LARGE: OrdRejReason.EXCEEDS_LIMIT,
    Reason.CREDIT_EXCEEDED: OrdRejReason.EXCEEDS_LIMIT,
    Reason.TOO_MANY_ORDERS: OrdRejReason.EXCEEDS_LIMIT,
    Reason.SESSION_CLOSED: OrdRejReason.TOO_LATE_TO_ENTER,
    Reason.UNKNOWN_ORDER: OrdRejReason.UNKNOWN_ORDER,
    Reason.DUPLICATE_ORDER: OrdRejReason.DUPLICATE_ORDER,
    Reason.TOO_LATE: OrdRejReason.STALE_ORDER,
}
_CXL_REJ_REASONS = {
    Reason.TOO_LATE: CxlRejReason.TOO_LATE_TO_CANCEL,
    Reason.SESSION_RUNNING: CxlRejReason.TOO_LATE_TO_CANCEL,
    Reason.UNKNOWN_ORDER: CxlRejReason.UNKNOWN_ORDER,
    Reason.DUPLICATE_ORDER: CxlRejReason.DUPLICATE_CL_ORD_ID,
}
_CANCEL_TEXTS = {reason: str(Reject(reason)) for reason in Reason}


class ReportReader(Struct, frozen=True):
    """Whom a report is for. One who is not the order's owner is told who is."""

    user: str
    market: str  # the venue's own code
    dictionary: FixDictionary
    liquidity_tag: bool = False


def render(report: OrderMessage, reader: ReportReader) -> tuple[str, FieldList]:
    """Return the message's type and fields."""
    if type(report) is CancelRejected:
        rejection = routed(report.echo, _cancel_reject(report, reader))
        return MsgType.ORDER_CANCEL_REJECT, FieldList(rejection)
    order = report.order
    asked, cl_ord_id = order.terms.echo, order.terms.cl_ord_id  # of the request that it answers
    if type(report) is OrderRejected and report.existing:
        order = report.existing  # since a client files the reject under that order's ClOrdID
    fields = state_fields(order, report.at_us)
    if type(report) is OrderAccepted:
        pass
    elif type(report) is OrderCancelled or type(report) is CancelPending:
        if report.cl_ord_id:
            fields[tags.ORIG_CL_ORD_ID], cl_ord_id = cl_ord_id, report.cl_ord_id
        if type(report) is CancelPending:
            fields[tags.EXEC_TYPE] = fields[tags.ORD_STATUS] = OrdStatus.PENDING_CANCEL
    elif isinstance(report, OrderFilled):
        fields[tags.EXEC_TYPE] = (
            ExecType.PARTIALLY_FILLED if report.order.leaves else ExecType.FILLED
        )
        _add_fill(fields, report, reader)
        _add_liquidity(fields, report, reader)
    elif isinstance(report, OrderRejected):
        fields[tags.EXEC_ID], fields[tags.EXEC_TYPE] = report.order.exec_id, ExecType.REJECTED
        benchmark.add_final_value(fields, order)
    elif isinstance(report, OrderReplaced):
        fields[tags.EXEC_TYPE] = ExecType.REPLACED
        fields[tags.ORIG_CL_ORD_ID] = report.orig_cl_ord_id
        if not report.order.filled:
            fields[tags.ORD_STATUS] = OrdStatus.REPLACED
    elif isinstance(report, OrderRestated):
        fields[tags.EXEC_TYPE] = ExecType.RESTATED
        fields[tags.EXEC_RESTATEMENT_REASON] = ExecRestatementReason.PARTIAL_DECLINE
        fields[tags.LAST_SHARES] = fields[tags.LAST_PX] = 0
        fields[tags.TEXT] = _CANCEL_TEXTS[report.reason]
    elif isinstance(report, FillBusted):
        fields[tags.EXEC_TRANS_TYPE] = ExecTransType.CANCEL
        fields[tags.EXEC_REF_ID] = report.fill_id
        _add_fill(fields, report, reader)
        if not report.order.cancel_reason:
            fields[tags.TEXT] = _CANCEL_TEXTS[Reason.BUSTED]
    elif isinstance(report, FillCorrected):
        is_filled = report.order.status is OrderStatus.FILLED
        fields[tags.EXEC_TYPE] = ExecType.FILLED if is_filled else ExecType.PARTIALLY_FILLED
        fields[tags.EXEC_TRANS_TYPE] = ExecTransType.CORRECT
        fields[tags.EXEC_REF_ID] = report.fill_id
        _add_fill(fields, report, reader)
        fields[tags.TEXT] = _CANCEL_TEXTS[Reason.CORRECTED]
        benchmark.add_final_value(fields, order)
    elif isinstance(report, OrderStatusReported):
        fields[tags.EXEC_TRANS_TYPE], fields[tags.EXEC_ID] = ExecTransType.STATUS, "0"
        cl_ord_id = report.cl_ord_id or cl_ord_id
        benchmark.add_final_value(fields, order)
        if asked := report.echo:
            fields[tags.ORD_STATUS_REQ_ID] = dict(asked.fields).get(tags.ORD_STATUS_REQ_ID)
    else:
        assert_never(report)
    is_copy, echo = reader.user != order.user, order.terms.echo
    echoed = echoed_fields(echo, reader.dictionary, is_copy) if echo else None
    if is_copy:
        echoed = (echoed or {}) | {tags.CLIENT_ID: order.user}
    add_terms(fields, order, cl_ord_id, echoed)
    if order.terms.conditional_terms is not None and not is_copy:
        conditional.add_terms(fields, order)
    if type(subject := report.order) is RejectedOrder:
        reason = _ORD_REJ_REASONS.get(subject.reject.reason, OrdRejReason.BROKER_OPTION)
        fields[tags.ORD_REJ_REASON], fields[tags.TEXT] = reason, subject.reject
    elif subject.cancel_reason and type(report) is not FillCorrected:
        fields[tags.TEXT] = _CANCEL_TEXTS[subject.cancel_reason]
    elif subject.indicative:
        fields[tags.TEXT] = _CANCEL_TEXTS[Reason.INDICATIVE]
    if asked and asked.routing and not is_copy:
        fields = FieldList(routed(asked, fields.as_dict()))
    return MsgType.EXECUTION_REPORT, fields


def _add_fill(
    fields: FieldList, report: OrderFilled | FillBusted | FillCorrected, reader: ReportReader
) -> None:
    fields[tags.LAST_SHARES] = report.quantity
    fields[tags.LAST_PX] = format_dollars(report.price)
    fields[tags.LAST_MKT] = report.last_market(reader.market)


def _add_liquidity(fields: FieldList, report: OrderFilled, reader: ReportReader) -> None:
    if report.added is None:
        return
    indicator = LastLiquidityInd.ADDED if report.added else LastLiquidityInd.REMOVED
    fields[tags.LAST_LIQUIDITY_IND] = indicator
    if reader.liquidity_tag:
        fields[tags.LIQUIDITY_INDICATOR] = "A" if report.added else "R"
    else:
        fields[tags.TEXT] = "added" if report.added else "removed"


def _cancel_reject(report: CancelRejected, reader: ReportReader) -> Fields:
    reason = _CXL_REJ_REASONS.get(report.reject.reason, "")
    is_known = reader.dictionary.allows(tags.CXL_REJ_REASON, reason)
    orig_cl_ord_id = report.orig_cl_ord_id
    if report.order.id and DIFFERENCES[reader.dictionary.version].since_4_3:
        orig_cl_ord_id = report.order.terms.cl_ord_id  # the last that was accepted
    response_to = CxlRejResponseTo.REPLACE if report.is_replace else CxlRejResponseTo.CANCEL
    return {
        tags.ORDER_ID: report.order.id or NONE,
        tags.CL_ORD_ID: report.cl_ord_id or NONE,
        tags.ORIG_CL_ORD_ID: orig_cl_ord_id or NONE,
        tags.ORD_STATUS: ord_status(report.order),
        tags.TRANSACT_TIME: transact_time(report.at_us),
        tags.CXL_REJ_RESPONSE_TO: response_to,
        tags.CXL_REJ_REASON: reason if is_known else CxlRejReason.BROKER_OPTION,
        tags.TEXT: report.reject,
    }
