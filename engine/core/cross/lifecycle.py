"""A session's steps: what each decides (S1-S9, H1).

    scheduled --BEGIN--> running --PRICE--> frozen --FINISH--> over or missed --SNAPSHOT-->

`schedule.py` says when each is due.
"""

from msgspec.structs import replace

from halfpenny.engine.core.conditional.scores import end_invitations
from halfpenny.engine.core.cross import revaluation
from halfpenny.engine.core.cross.commands import (
    BeginSession,
    FinishSession,
    PriceSession,
    SnapshotSession,
)
from halfpenny.engine.core.cross.events import SessionBegan, SessionPriced, SnapshotTaken
from halfpenny.engine.core.cross.instant import instant_ms
from halfpenny.engine.core.cross.session_kinds import SESSION_RULES, SessionRules
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.orders import mass_cancel, unready_lists
from halfpenny.engine.core.state import State
from halfpenny.engine.model.parameters import Timetable
from halfpenny.engine.model.quote import MarketSnapshot, ReferencePrice
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.trade_print import Print


def seeded_sessions(timetable: Timetable) -> list[str]:
    """The names of those that have a random instant (S3)."""
    return [each.name for each in timetable.sessions if SESSION_RULES[each.kind].random_instant]


def begin_session(state: State, command: BeginSession) -> None:
    session = state.cross.sessions[command.session]
    assert session.began is None, "a session begins once"
    unready_lists.cancel(state, command.at_us, session.name)
    is_random = SESSION_RULES[session.kind].random_instant
    state.record(
        SessionBegan(
            at_us=command.at_us,
            session=session.name,
            freeze=command.freeze,
            instant_ms=instant_ms(session.seed, command.freeze) if is_random else 0,
            halted=tuple(sorted(filter(state.admin.has_halt, session.symbols))),
            snapshots=command.snapshots,
        )
    )
    end_invitations(state, command.at_us, session)


def price_session(state: State, command: PriceSession) -> None:
    session = state.cross.sessions[command.session]
    assert session.began and session.priced is None, "a session is priced once, after it begins"
    halted = {*session.began.halted, *filter(state.admin.has_halt, session.symbols)}
    rules = SESSION_RULES[session.kind]
    references = {
        symbol: _reference_price(state, rules, command, symbol, symbol in halted)
        for symbol in sorted(session.symbols)
    }
    barred, held = revaluation.begin(state, command.at_us, session, references)
    state.record(
        SessionPriced(
            at_us=command.at_us,
            session=session.name,
            references=references,
            barred=barred,
            credit=held,
            missed=command.missed,
        )
    )


def finish_session(state: State, command: FinishSession) -> None:
    session = state.cross.sessions[command.session]
    assert session.priced and session.frozen, "a session is matched once, after it is priced"
    assert not state.slices.has_work_in(session.name), "its unfinished work comes first (G6)"
    matched, volumes = session.frozen.match(command.top_up)
    # In the alphabet's order, since the order of the visits would tell of sizes (R1).
    volumes = dict(sorted(volumes.items()))
    if session.is_benchmark:
        matched = replace(matched, indicative=volumes)
    else:
        matched = replace(matched, prints=_prints(state, command.at_us, session, volumes))
    state.record(replace(matched, at_us=command.at_us))
    mass_cancel.end_matched(state, command.at_us, session.name)


def snapshot_session(state: State, command: SnapshotSession) -> None:
    state.record(SnapshotTaken(command.at_us, command.session, command.snapshots))


def _prints(
    state: State, at_us: int, session: CrossSession, volumes: dict[str, int]
) -> tuple[Print, ...]:
    assert session.priced
    return tuple(
        state.next_print(
            at_us,
            symbol,
            session.priced.references[symbol].price,
            size,
            session=session.name,
            condition=SESSION_RULES[session.kind].sale_condition,
            skip=place,
        )
        for place, (symbol, size) in enumerate(volumes.items())
    )


def _reference_price(
    state: State, rules: SessionRules, command: PriceSession, symbol: str, halted: bool
) -> ReferencePrice:
    snapshot = command.snapshots.get(symbol, MarketSnapshot())
    if reason := Reason.HALTED if halted else rules.exclusion(state, symbol):
        return ReferencePrice(reason=reason, snapshot=snapshot)
    if command.missed:
        return ReferencePrice(reason=Reason.SESSION_MISSED)
    if command.stale_feed or state.admin.awaiting_statuses:
        return ReferencePrice(reason=Reason.STALE_FEED, snapshot=snapshot)
    return rules.reference_price(state, symbol, snapshot)
