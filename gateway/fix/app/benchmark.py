"""How a report shows that a benchmark session's price is final (V2).

FIX has no field for a price that is still to come, and a user-defined one would fail a stock
dictionary. So the value of the fill, which every version has, is left out until it is known.
"""

from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.engine.model.money import format_dollars
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.field_list import FieldList


def add_final_value(fields: FieldList, order: Order | RejectedOrder) -> None:
    if isinstance(order, RejectedOrder) or order.session not in BENCHMARKS:
        return
    if order.filled and not order.indicative:
        fields[tags.GROSS_TRADE_AMT] = format_dollars(order.cost)
