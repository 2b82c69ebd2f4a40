"""What an order for a benchmark session may not ask for (V1)."""

from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.model.order_terms import CrossOrder, NewOrder
from halfpenny.engine.model.reason import Reason, RejectError


def check_terms(session: CrossSession, terms: NewOrder) -> None:
    """No limit or peg could hold for a price that comes later."""
    if session.is_benchmark and (terms.limit or (type(terms) is CrossOrder and terms.pegged)):
        detail = f"the {session.name} session takes no limit price and no peg: send a market order"
        raise RejectError(Reason.UNSUPPORTED_ORDER, detail)
