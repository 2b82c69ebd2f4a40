"""Every event. A consumer matches on this union, so mypy names one that misses a new member."""

from halfpenny.engine.core.admin.events import AdminEvent
from halfpenny.engine.core.benchmark.events import BenchmarkEvent
from halfpenny.engine.core.book.events import BookEvent
from halfpenny.engine.core.book.parity.events import ParityEvent
from halfpenny.engine.core.conditional.events import ConditionalEvent
from halfpenny.engine.core.cross.events import CrossEvent
from halfpenny.engine.core.orders.events import OrderEvent
from halfpenny.engine.core.risk.events import RiskEvent
from halfpenny.engine.core.slices.events import SliceEvent

AnyEvent = (
    OrderEvent
    | RiskEvent
    | CrossEvent
    | BenchmarkEvent
    | BookEvent
    | ParityEvent
    | AdminEvent
    | SliceEvent
    | ConditionalEvent
)
