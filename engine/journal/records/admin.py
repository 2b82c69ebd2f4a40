"""How the commands and events of the venue's administration are stored."""

from halfpenny.engine.core.admin.commands import (
    AwaitStatuses,
    BustTrade,
    Configure,
    CorrectTrade,
    Delist,
    EnterPrices,
    Halt,
    MoveClock,
    OpenDay,
    OperatorCancel,
    RecordAccess,
    RecordArchive,
    RecordReload,
    Resume,
    SetClose,
    SetCollar,
    SetSecurityStatus,
    SuspendUser,
    WithdrawSecurity,
)
from halfpenny.engine.core.admin.events import (
    AccessRecorded,
    CarriedOver,
    ClockMoved,
    CloseSet,
    CollarSet,
    Configured,
    CorrectionRejected,
    DayOpened,
    DaysArchived,
    Delisted,
    Halted,
    OperatorCancelled,
    PricesEntered,
    ReloadRecorded,
    Resumed,
    SecurityStatusSet,
    SecurityWithdrawn,
    StatusesAwaited,
    TradeBusted,
    TradeCorrected,
    UserSuspended,
)
from halfpenny.engine.journal.records.layout import RecordLayout
from halfpenny.engine.model.reload_changes import ReloadChanges

COMMANDS = {
    "OpenDay": RecordLayout(OpenDay, "at_us timetable rules users securities seeds"),
    "Configure": RecordLayout(Configure, "at_us rules users securities"),
    "MoveClock": RecordLayout(MoveClock, "at_us operator"),
    "RecordReload": RecordLayout(RecordReload, "at_us operator why changes"),
    "RecordArchive": RecordLayout(RecordArchive, "at_us operator file last hash"),
    "SetSecurityStatus": RecordLayout(SetSecurityStatus, "at_us symbol status without_slice"),
    "AwaitStatuses": RecordLayout(AwaitStatuses, "at_us awaiting"),
    "Halt": RecordLayout(Halt, "at_us operator why symbol"),
    "Resume": RecordLayout(Resume, "at_us operator why symbol feed"),
    "SetClose": RecordLayout(SetClose, "at_us symbol price"),
    "EnterPrices": RecordLayout(EnterPrices, "at_us operator why symbol bid ask close vwap"),
    "SetCollar": RecordLayout(SetCollar, "at_us operator why collar_bp"),
    "SuspendUser": RecordLayout(SuspendUser, "at_us operator why user suspended"),
    "WithdrawSecurity": RecordLayout(WithdrawSecurity, "at_us operator why symbol withdrawn"),
    "Delist": RecordLayout(Delist, "at_us operator why symbol delisted"),
    "BustTrade": RecordLayout(BustTrade, "at_us operator why print_id"),
    "CorrectTrade": RecordLayout(CorrectTrade, "at_us operator why print_id price"),
    "OperatorCancel": RecordLayout(OperatorCancel, "at_us operator why order user"),
    "RecordAccess": RecordLayout(RecordAccess, "at_us operator why kind about"),
}

EVENTS = {
    "DayOpened": RecordLayout(
        DayOpened,
        "at_us rules_version timetable rules users securities seeds carried",
    ),
    "Configured": RecordLayout(Configured, "at_us rules users listed"),
    "ClockMoved": RecordLayout(ClockMoved, "at_us operator"),
    "ReloadRecorded": RecordLayout(ReloadRecorded, "at_us operator why changes"),
    "DaysArchived": RecordLayout(DaysArchived, "at_us operator file last hash"),
    "SecurityStatusSet": RecordLayout(SecurityStatusSet, "at_us symbol status"),
    "StatusesAwaited": RecordLayout(StatusesAwaited, "at_us awaiting"),
    "CloseSet": RecordLayout(CloseSet, "at_us symbol price"),
    "Halted": RecordLayout(Halted, "at_us operator why symbol"),
    "Resumed": RecordLayout(Resumed, "at_us operator why symbol feed"),
    "PricesEntered": RecordLayout(PricesEntered, "at_us operator why symbol bid ask close vwap"),
    "UserSuspended": RecordLayout(UserSuspended, "at_us operator why user suspended"),
    "SecurityWithdrawn": RecordLayout(SecurityWithdrawn, "at_us operator why symbol withdrawn"),
    "Delisted": RecordLayout(Delisted, "at_us operator why symbol delisted"),
    "CollarSet": RecordLayout(CollarSet, "at_us operator why collar_bp"),
    "TradeBusted": RecordLayout(TradeBusted, "at_us operator why cancel"),
    "TradeCorrected": RecordLayout(TradeCorrected, "at_us operator why cancel print"),
    "CorrectionRejected": RecordLayout(
        CorrectionRejected, "at_us operator why print_id price reject"
    ),
    "OperatorCancelled": RecordLayout(OperatorCancelled, "at_us operator why index"),
    "AccessRecorded": RecordLayout(AccessRecorded, "at_us operator why kind about"),
}

VALUES = (
    RecordLayout(
        CarriedOver,
        "statuses operator_halts closes suspended connected delisted sponsor_limits "
        "overridden_collar_bp awaiting_statuses why_suspended why_delisted scores",
    ),
    RecordLayout(
        ReloadChanges, "added removed changed password_changed addresses_changed fees_changed"
    ),
)
