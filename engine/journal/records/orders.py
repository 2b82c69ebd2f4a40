"""How the commands and events of orders and lists are stored."""

from halfpenny.engine.core.orders.commands import (
    CancelList,
    CancelOrder,
    CancelPortfolio,
    Connect,
    Disconnect,
    EnterList,
    EnterOrder,
    ExecuteList,
    MassCancel,
    ReplaceOrder,
    RequestListStatus,
    RequestOrderStatus,
)
from halfpenny.engine.core.orders.events import (
    CancelDeferred,
    CancelPending,
    CancelRejected,
    ConnectionSet,
    FillBusted,
    FillCorrected,
    ListChanged,
    ListStatusReported,
    MassCancelReported,
    OrderAccepted,
    OrderCancelled,
    OrderFilled,
    OrderRejected,
    OrderReplaced,
    OrderRestated,
    OrderRevalued,
    OrdersGrouped,
    OrderStatusReported,
    RemainderResubmitted,
)
from halfpenny.engine.journal.records.layout import RecordLayout

COMMANDS = {
    "EnterOrder": RecordLayout(EnterOrder, "at_us user terms price resend before_reset resubmits"),
    "ReplaceOrder": RecordLayout(
        ReplaceOrder,
        "at_us user terms orig_cl_ord_id price resend before_reset order_id if_filled",
    ),
    "CancelOrder": RecordLayout(
        CancelOrder, "at_us user terms orig_cl_ord_id resend before_reset order_id reject"
    ),
    "RequestOrderStatus": RecordLayout(
        RequestOrderStatus, "at_us user terms before_reset order_id past_order"
    ),
    "MassCancel": RecordLayout(MassCancel, "at_us user terms reject resend before_reset"),
    "CancelPortfolio": RecordLayout(CancelPortfolio, "at_us user name session cl_ord_id"),
    "EnterList": RecordLayout(
        EnterList, "at_us user terms orders resend before_reset first_cl_ord_id"
    ),
    "ExecuteList": RecordLayout(ExecuteList, "at_us user name channel before_reset echo"),
    "CancelList": RecordLayout(CancelList, "at_us user name channel before_reset echo"),
    "RequestListStatus": RecordLayout(
        RequestListStatus, "at_us user name channel before_reset echo"
    ),
    "Connect": RecordLayout(Connect, "at_us user"),
    "Disconnect": RecordLayout(Disconnect, "at_us user logged_out"),
}

EVENTS = {
    "OrderAccepted": RecordLayout(OrderAccepted, "at_us order"),
    "OrderRejected": RecordLayout(OrderRejected, "at_us order before_reset existing"),
    "OrderReplaced": RecordLayout(OrderReplaced, "at_us order orig_cl_ord_id keeps_priority"),
    "OrderCancelled": RecordLayout(OrderCancelled, "at_us order cl_ord_id"),
    "CancelPending": RecordLayout(CancelPending, "at_us order cl_ord_id"),
    "OrderRestated": RecordLayout(OrderRestated, "at_us order quantity reason"),
    "OrderFilled": RecordLayout(OrderFilled, "at_us order quantity price print_seq added"),
    "FillBusted": RecordLayout(FillBusted, "at_us order quantity price fill_id"),
    "FillCorrected": RecordLayout(
        FillCorrected, "at_us order quantity price old_price fill_id print_id"
    ),
    "OrderRevalued": RecordLayout(OrderRevalued, "at_us index value"),
    "CancelRejected": RecordLayout(
        CancelRejected,
        "at_us order cl_ord_id orig_cl_ord_id reject is_replace channel echo",
    ),
    "OrderStatusReported": RecordLayout(OrderStatusReported, "at_us order cl_ord_id channel echo"),
    "ListChanged": RecordLayout(ListChanged, "at_us header added"),
    "ListStatusReported": RecordLayout(
        ListStatusReported,
        "at_us header status_type first end part parts reject rejected echo",
    ),
    "MassCancelReported": RecordLayout(
        MassCancelReported, "at_us user request report_id cancelled deferred reject repeated frozen"
    ),
    "CancelDeferred": RecordLayout(CancelDeferred, "at_us indexes reason"),
    "RemainderResubmitted": RecordLayout(
        RemainderResubmitted, "at_us original index portfolio session"
    ),
    "OrdersGrouped": RecordLayout(OrdersGrouped, "at_us user ids"),
    "ConnectionSet": RecordLayout(ConnectionSet, "at_us user connected watched"),
}
