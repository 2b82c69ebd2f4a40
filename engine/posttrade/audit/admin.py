"""The audit trail's lines for the day, the feed's statuses, and operators and sponsors (H4)."""

from collections.abc import Iterator
from typing import Any, assert_never

from msgspec.structs import asdict

from halfpenny.engine.calendar import iso
from halfpenny.engine.core.admin.events import (
    AccessRecorded,
    AdminEvent,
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
from halfpenny.engine.core.cross.instant import commitment
from halfpenny.engine.core.messages import OperatorAction
from halfpenny.engine.core.risk.events import RiskEvent, SponsorLimitsSet
from halfpenny.engine.model.money import as_decimal
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.quote import Quote
from halfpenny.engine.model.user import Destination, FixVersion, User
from halfpenny.engine.posttrade.audit.line import AuditLine, key_values, print_line
from halfpenny.engine.posttrade.audit.orders import amended_fill_line, order_line
from halfpenny.engine.posttrade.replay import DayReplay

_MONEY = {
    "credit_limit",
    "max_order_value",
    "band_low",
    "band_high",
    "close",
    "vwap",
    "lrp_minimum",
}

# So that the lines of a day from before these rules do not change.
_UNSAID_IF_USUAL = ("block_shares", "invite_seconds")


def admin_lines(day: DayReplay, event: AdminEvent | RiskEvent) -> Iterator[AuditLine]:
    time = iso(event.at_us)
    match event:
        case DayOpened():
            yield from _configuration(event, "day_opened")
            for name, seed in event.seeds.items():
                yield AuditLine(
                    time, "committed", "S3", session=name, detail=commitment(seed).hex()
                )
        case Configured():
            yield from _configuration(event, "configured")
            yield from (
                AuditLine(time, "listed", "G3", symbol=each.symbol) for each in event.listed
            )
        case ClockMoved():
            yield AuditLine(time, "clock_moved", "H4", by=event.operator)
        case ReloadRecorded():
            yield _action(event, "reloaded", "H4", terms=_fields(**asdict(event.changes)))
        case DaysArchived():
            terms = _fields(file=event.file, last=event.last, hash=event.hash.hex())
            yield AuditLine(time, "days_archived", "H4", by=event.operator, terms=terms)
        case SecurityStatusSet():
            terms = _fields(**asdict(event.status))
            yield AuditLine(time, "status", "H2", symbol=event.symbol, terms=terms)
        case StatusesAwaited():
            yield AuditLine(time, "statuses_awaited" if event.awaiting else "statuses_known", "H5")
        case CloseSet():
            yield AuditLine(time, "official_close", "S6", symbol=event.symbol).of(None, event.price)
        case Halted():
            yield _action(event, "halted", "H2", symbol=event.symbol)
        case Resumed():
            yield _action(
                event, "resumed", "H2", symbol=event.symbol, terms=_fields(feed=event.feed)
            )
        case PricesEntered():
            terms = _fields(close=event.close, vwap=event.vwap)
            line = _action(event, "prices_entered", "H4", symbol=event.symbol, terms=terms)
            yield line.quoted(Quote(event.bid, event.ask))
        case UserSuspended():
            yield _action(
                event, "suspended" if event.suspended else "reinstated", "U1", user=event.user
            )
        case SponsorLimitsSet():
            limits = event.limits
            terms = _fields(
                credit_limit=limits.credit_limit,
                max_order_value=limits.max_order_value,
                cut_off=limits.cut_off,
            )
            yield _action(event, "restrained", "U2", user=event.user, terms=terms)
        case SecurityWithdrawn():
            name = "withdrawn" if event.withdrawn else "readmitted"
            yield _action(event, name, "H3", symbol=event.symbol)
        case Delisted():
            yield _action(
                event, "delisted" if event.delisted else "relisted", "H3", symbol=event.symbol
            )
        case CollarSet():
            yield _action(event, "collar_set", "S7", terms=_fields(collar_bp=event.collar_bp))
        case TradeBusted() | TradeCorrected():
            yield from _amended(day, event)
        case CorrectionRejected():
            line = _action(event, "correction_refused", "R7")
            line.print, line.price = event.print_id, as_decimal(event.price)
            line.reason = event.reject.reason
            yield line
        case OperatorCancelled():
            order = day.state.order(event.index)
            line = order_line(day, event.at_us, "operator_cancel", "H6", order)
            line.by, line.detail = event.operator, event.why
            yield line
        case AccessRecorded():
            yield _action(event, "looked", "R4", terms=_fields(kind=event.kind, about=event.about))
        case _:
            assert_never(event)


def _action(
    event: OperatorAction,
    name: str,
    rule: str,
    *,
    user: str = "",
    symbol: str = "",
    terms: str = "",
) -> AuditLine:
    return AuditLine(
        iso(event.at_us),
        name,
        rule,
        by=event.operator,
        user=user,
        symbol=symbol,
        terms=terms,
        detail=event.why,
    )


def _configuration(event: DayOpened | Configured, name: str) -> Iterator[AuditLine]:
    time = iso(event.at_us)
    rules = asdict(event.rules)
    del rules["slice_size"]  # no operator sets it
    for key in _UNSAID_IF_USUAL:
        if rules[key] == getattr(Rules(), key):
            del rules[key]
    yield AuditLine(time, name, "G5", detail=_fields(**rules))
    for user in event.users:
        terms = _fields(**_settings(user))
        yield AuditLine(time, "user_authorised", "U1", user=user.id, firm=user.firm, detail=terms)


def _settings(user: User) -> dict[str, Any]:
    """The usual FIX version and destination go unsaid, so an earlier day's lines do not change."""
    usual = {"fix_version": FixVersion.FIX_4_2, "destination": Destination.CROSS}
    return {name: v for name, v in asdict(user).items() if (name, v) not in usual.items()}


def _amended(day: DayReplay, event: TradeBusted | TradeCorrected) -> Iterator[AuditLine]:
    cancel = event.cancel
    old_id = cancel.id_of(cancel.cancels)
    if isinstance(event, TradeCorrected):
        line = print_line(event.print, "print_corrected", "R7")
        line.terms = key_values(corrects=old_id, was=as_decimal(cancel.price))
    else:
        line = print_line(cancel, "print_busted", "R5")
        line.print = old_id
    line.by, line.detail = event.operator, event.why
    yield line
    if cancel.session:
        results = day.state.cross.sessions[cancel.session].results
        assert results
        fills = results.amendments[cancel.seq]
        for _, places in fills.rows_by_user():
            yield from (amended_fill_line(day, report) for report in fills.reports(places))


def _fields(**values: Any) -> str:
    def shown(name: str, value: Any) -> object:
        if name in _MONEY:
            return as_decimal(value)
        return ",".join(value) if isinstance(value, tuple) else value

    return key_values(**{name: shown(name, value) for name, value in values.items()})
