"""FIX lists: NewOrderList in, ListStatus out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from halfpenny.engine.core.orders.events import ListStatusReported
from halfpenny.engine.model.order import NO_INDEX, Order, OrderStatus
from halfpenny.engine.model.order_list import (
    InvalidList,
    ListOrder,
    ListOrderStatus,
    ListStatusType,
    NewList,
)
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.text import MAX_TEXT
from halfpenny.engine.model.user import Destination
from halfpenny.engine.model.validation import validate_list
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.engine.runtime.report_queue import ROWS_PER_SLICE, row_count
from halfpenny.gateway.fix.app.echo import routed
from halfpenny.gateway.fix.app.order_fields import average_price, ord_status
from halfpenny.gateway.fix.app.order_reader import TWO_SESSIONS, OrderReader, OrderRules
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.dictionary import FixDictionary, LayoutFields
from halfpenny.gateway.fix.codec.encoder import encode_fields
from halfpenny.gateway.fix.codec.message import Message, read_count
from halfpenny.gateway.fix.codec.routing import ANSWERED_AS
from halfpenny.gateway.fix.codec.slices import Sliced, slices_of
from halfpenny.gateway.fix.codec.timestamps import transact_time
from halfpenny.gateway.fix.codec.values import (
    NO,
    NONE,
    BidType,
    Fields,
    ListExecInstType,
    ListOrderStatusCode,
    ListStatusTypeCode,
    MsgType,
    OrdStatus,
)

ORDERS_PER_SLICE = 256

Fragment = tuple[NewList | InvalidList, tuple[ListOrder, ...]]

_EXEC_INST_TYPES = (ListExecInstType.IMMEDIATE, ListExecInstType.WAIT_FOR_EXECUTE)
_NOT_INTERNAL = Reject(Reason.BAD_LIST, "its list has 9702=Y for all its orders")
_STATUS_TYPES = {
    ListStatusType.ACK: ListStatusTypeCode.ACK,
    ListStatusType.RESPONSE: ListStatusTypeCode.RESPONSE,
    ListStatusType.EXEC_STARTED: ListStatusTypeCode.EXEC_STARTED,
    ListStatusType.ALL_DONE: ListStatusTypeCode.ALL_DONE,
}
_ORDER_STATUSES = {
    ListOrderStatus.RECEIVING: ListOrderStatusCode.RECEIVED_FOR_EXECUTION,
    ListOrderStatus.HELD: ListOrderStatusCode.RECEIVED_FOR_EXECUTION,
    ListOrderStatus.READY: ListOrderStatusCode.EXECUTING,
    ListOrderStatus.CANCELLING: ListOrderStatusCode.CANCELING,
    ListOrderStatus.DONE: ListOrderStatusCode.ALL_DONE,
    ListOrderStatus.REJECTED: ListOrderStatusCode.REJECT,
}


@dataclass(slots=True)
class _Entry:
    """One order of a fragment, as it was sent."""

    fields: dict[str, str] = field(default_factory=dict)
    in_groups: list[tuple[str, str]] = field(default_factory=list)  # such as its parties
    flaw: Reject | None = None


def read_list(rules: OrderRules, message: Message) -> Sliced[Fragment]:
    own, orders = yield from _split(message, rules.dictionary)
    exec_inst_type, reject = own.get(tags.LIST_EXEC_INST_TYPE, ListExecInstType.IMMEDIATE), None
    if (
        own.get(tags.BID_TYPE) != BidType.NO_BIDDING_PROCESS
        or exec_inst_type not in _EXEC_INST_TYPES
    ):
        reject = Reject(Reason.UNSUPPORTED_ORDER, "a list has 394=3, and 433=1 or 2")
    in_tag_order = [tags.NO_ORDERS, tags.BID_TYPE]
    sorted_by_tag = orders and [tag for tag in own if tag in in_tag_order] == in_tag_order
    if sorted_by_tag and (session := _session_after_group(orders[0].fields, orders[-1].fields)):
        own.setdefault(tags.TRADING_SESSION_ID, session)
    reader = OrderReader(rules, Message.of(own), reject)
    values = reader.list_terms()
    values["total"] = read_count(own.get(tags.TOT_NO_ORDERS))
    values["held"] = exec_inst_type == ListExecInstType.WAIT_FOR_EXECUTE
    # Each order gets a copy, with the trader in tag 50. One character too many shows a long value.
    header = {tag: own[tag][: MAX_TEXT + 1] for tag in ANSWERED_AS if tag in own}
    entries: list[ListOrder] = []
    orders.reverse()
    while orders:
        entry = orders.pop()  # so that it is freed in this slice
        fields, flaw = entry.fields, entry.flaw
        if values.get("internal") and fields.get(tags.INTERNAL_MATCH) == NO:
            flaw = _NOT_INTERNAL
        order = OrderReader(rules, Message.of(header | fields), flaw, entry.in_groups).order(
            Destination.CROSS
        )
        entries.append(ListOrder(order, read_count(fields.get(tags.LIST_SEQ_NO))))
        if not len(entries) % ORDERS_PER_SLICE:
            yield
    return validate_list(values, len(entries), reader.reject), tuple(entries)


def list_status(status: ListStatusReported) -> Fields:
    """All but its group of orders, which comes last."""
    header = status.header
    fields: Fields = {
        tags.LIST_ID: header.name or NONE,
        tags.LIST_STATUS_TYPE: _STATUS_TYPES[status.status_type],
        tags.NO_RPTS: status.parts,
        tags.LIST_ORDER_STATUS: _ORDER_STATUSES[header.status],
        tags.RPT_SEQ: status.part,
        tags.LIST_STATUS_TEXT: status.reject or "",
        tags.TRANSACT_TIME: transact_time(status.at_us),
        tags.TOT_NO_ORDERS: header.total,
    }
    is_unasked = status.status_type is ListStatusType.ALL_DONE
    return routed(header.echo if is_unasked else status.echo, fields)


def status_rows(status: ListStatusReported, orders: OrderQueries) -> Sliced[bytes]:
    """A ListStatus's group of orders, encoded. Each is shown as it stands when its row is made."""
    header = status.header

    def rejected_row(cl_ord_id: str) -> Fields:
        """A client files a row under its ClOrdID, so a duplicate's shows the order that has it."""
        existing = orders.find(header.user, cl_ord_id)
        return (
            _row(existing) | {tags.CL_ORD_ID: cl_ord_id} if existing else _rejected_row(cl_ord_id)
        )

    parts = [encode_fields({tags.NO_ORDERS: row_count(status)})]
    for start in range(0, row_count(status), ROWS_PER_SLICE):
        if start:
            yield
        if header.index == NO_INDEX:
            rows = [rejected_row(each) for each in status.rejected[start : start + ROWS_PER_SLICE]]
        else:
            first = status.first + start
            entries = orders.list_entries(header, first, min(first + ROWS_PER_SLICE, status.end))
            accepted = iter(orders.at([each.index for each in entries if each.index != NO_INDEX]))
            rows = [
                rejected_row(each.cl_ord_id) if each.index == NO_INDEX else _row(next(accepted))
                for each in entries
            ]
        parts += map(encode_fields, rows)
    return b"".join(parts)


def _split(
    message: Message, dictionary: FixDictionary
) -> Sliced[tuple[dict[str, str], list[_Entry]]]:
    """The list's own fields, and each order's."""
    list_only, in_groups = _list_tags(dictionary)
    own = entry = _Entry()
    orders: list[_Entry] = []
    among_orders = False
    for pairs in slices_of(message):
        for tag, value in pairs:
            if tag in list_only:
                entry, among_orders = own, tag == tags.NO_ORDERS
            elif tag == tags.CL_ORD_ID and among_orders:
                orders.append(entry := _Entry())
            is_second = entry.fields.setdefault(tag, value) != value
            if tag in in_groups:
                entry.in_groups.append((tag, value))
            elif is_second:
                twice = Reject(Reason.UNSUPPORTED_ORDER, f"tag {tag} has two values")
                entry.flaw = TWO_SESSIONS if tag == tags.TRADING_SESSION_ID else twice
        yield
    return own.fields, orders


@cache
def _list_tags(dictionary: FixDictionary) -> tuple[frozenset[str], frozenset[str]]:
    """The tags that end the orders' group, and those that one order may have many of."""

    def within_groups(layout: LayoutFields) -> Iterator[str]:
        for each in layout.values():
            if each.group:
                yield from (*each.group, *within_groups(each.group))

    order = dictionary.list_order
    list_only = dictionary.requests[MsgType.NEW_ORDER_LIST].keys() - order.keys()
    return frozenset(list_only), frozenset(within_groups(order)).difference(order)


def _session_after_group(first: dict[str, str], last: dict[str, str]) -> str | None:
    """QuickFIX sorts by tag, so a list's own 336 comes before 394, as if of the last order."""
    session = tags.TRADING_SESSION_ID
    if session in first or tags.NO_TRADING_SESSIONS in last or next(reversed(last)) != session:
        return None
    return last[session]


def _row(order: Order) -> Fields:
    is_cancelled = order.status is OrderStatus.CANCELLED
    return {
        tags.CL_ORD_ID: order.terms.cl_ord_id,
        tags.CUM_QTY: order.filled,
        tags.ORD_STATUS: ord_status(order),
        tags.LEAVES_QTY: order.leaves,
        tags.CXL_QTY: order.terms.quantity - order.filled if is_cancelled else 0,
        tags.AVG_PX: average_price(order),
    }


def _rejected_row(cl_ord_id: str) -> Fields:
    return {
        tags.CL_ORD_ID: cl_ord_id or NONE,
        tags.CUM_QTY: 0,
        tags.ORD_STATUS: OrdStatus.REJECTED,
        tags.LEAVES_QTY: 0,
        tags.CXL_QTY: 0,
        tags.AVG_PX: 0,
    }
