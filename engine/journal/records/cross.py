"""How the commands and events of the cross are stored."""

from halfpenny.engine.core.cross.commands import (
    BeginSession,
    FinishSession,
    PriceSession,
    SnapshotSession,
)
from halfpenny.engine.core.cross.events import (
    OrdersValued,
    SessionBegan,
    SessionMatched,
    SessionPriced,
    SnapshotTaken,
    UserRows,
)
from halfpenny.engine.journal.records.layout import RecordLayout

COMMANDS = {
    "BeginSession": RecordLayout(BeginSession, "at_us session freeze snapshots"),
    "PriceSession": RecordLayout(PriceSession, "at_us session snapshots stale_feed missed"),
    "FinishSession": RecordLayout(FinishSession, "at_us session top_up"),
    "SnapshotSession": RecordLayout(SnapshotSession, "at_us session snapshots"),
}

EVENTS = {
    "SessionBegan": RecordLayout(SessionBegan, "at_us session freeze instant_ms halted snapshots"),
    "SessionPriced": RecordLayout(SessionPriced, "at_us session references barred credit missed"),
    "OrdersValued": RecordLayout(OrdersValued, "at_us session barred credit"),
    "SessionMatched": RecordLayout(
        SessionMatched,
        "at_us session users indexes filled reason_codes reasons prints passes_ran_out extra "
        "indicative",
    ),
    "SnapshotTaken": RecordLayout(SnapshotTaken, "at_us session snapshots"),
}

VALUES = (RecordLayout(UserRows, "user rows value"),)
