"""Which conditionals are invited (C2, C3), in two jobs that each go a slice at a time.

The first screens every order that takes part, each on its own. The second invites. So two
conditionals invite each other, though an invitation ends the one that gets it.
"""

from collections.abc import Iterable

from msgspec.structs import replace

from halfpenny.engine.core.book import dispatch
from halfpenny.engine.core.conditional import eligibility, entry
from halfpenny.engine.core.conditional.commands import SendInvitations
from halfpenny.engine.core.conditional.events import InvitationsBegan, Invited, OrdersScreened
from halfpenny.engine.core.conditional.state import SessionInvitations
from halfpenny.engine.core.cross.reference_price import midpoint_price
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.risk import credit
from halfpenny.engine.core.slices import jobs
from halfpenny.engine.core.slices.commands import VENUE
from halfpenny.engine.core.slices.state import Job
from halfpenny.engine.core.slices.work import InviteConditionals, ScreenOrders
from halfpenny.engine.core.state import State
from halfpenny.engine.model.conditional import MAX_INVITATIONS
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.parameters import SECOND_US
from halfpenny.engine.model.quote import MarketSnapshot, ReferencePrice
from halfpenny.engine.model.reason import Reason


def send(state: State, command: SendInvitations) -> None:
    at_us, session = command.at_us, state.cross.sessions[command.session]
    found = state.conditional.sessions[session.name]
    assert found.references is None, "a session's invitations go out once"
    references = {
        symbol: _reference_price(state, symbol, command.snapshots.get(symbol, MarketSnapshot()))
        for symbol in sorted(found.latest)
    }
    state.record(InvitationsBegan(at_us, session.name, references))
    indexes = still_open(session, found.conditionals) + still_open(session, found.inviting)
    jobs.begin(state, at_us, Job(VENUE, ScreenOrders((session.name,), indexes)), screen_slice)


def screen_slice(state: State, at_us: int, job: Job[ScreenOrders]) -> None:
    if (session := _session_if_in_time(state, at_us, job)) is None:
        return
    found = state.conditional.sessions[session.name]
    indexes = job.work.indexes[job.orders : job.orders + state.rules.slice_size]
    firms = {}
    for order in filter(None, map(session.orders.get, indexes)):
        if firm := _screen(state, at_us, found, order):
            firms[order.index] = firm
    if firms:
        state.record(OrdersScreened(at_us, session.name, firms))
    if jobs.count_done(state, at_us, job, len(indexes), of=len(job.work.indexes)):
        work = InviteConditionals(job.work.sessions, tuple(found.screened))
        jobs.begin(state, at_us, Job(VENUE, work), invite_slice)


def invite_slice(state: State, at_us: int, job: Job[InviteConditionals]) -> None:
    """A conditional costs a look at each firm on its other side."""
    if (session := _session_if_in_time(state, at_us, job)) is None:
        return
    found = state.conditional.sessions[session.name]
    looks, done = jobs.light_slice_size(state), 0
    for index in job.work.indexes[job.orders : job.orders + state.rules.slice_size]:
        if looks <= 0:
            break
        done += 1
        if order := session.orders.get(index):
            looks -= len(found.sizes.get((order.symbol, -order.terms.sign), ()))
            _invite(state, at_us, found, order)
    jobs.count_done(state, at_us, job, done, of=len(job.work.indexes))


def still_open(session: CrossSession, indexes: Iterable[int]) -> tuple[int, ...]:
    return tuple(filter(session.orders.__contains__, indexes))


def half_the_notice_us(state: State) -> int:
    return state.rules.invite_seconds * SECOND_US // 2


def _session_if_in_time(
    state: State, at_us: int, job: Job[ScreenOrders | InviteConditionals]
) -> CrossSession | None:
    """Otherwise the job ends. A firm is scored on its answer, so it must have time to give one."""
    session = state.cross.sessions[job.work.sessions[0]]
    if session.has_begun(at_us) or session.begins_us - at_us < half_the_notice_us(state):
        jobs.finish(state, at_us, job)
        return None
    return session


def _reference_price(state: State, symbol: str, snapshot: MarketSnapshot) -> ReferencePrice:
    if state.admin.is_halted(symbol):
        return ReferencePrice(reason=Reason.HALTED, snapshot=snapshot)
    return midpoint_price(snapshot, state.admin.status(symbol))


def _screen(state: State, at_us: int, found: SessionInvitations, order: Order) -> str:
    """Return the order's firm if the order could trade now, and otherwise nothing.

    A conditional that fails U4 is cancelled whether or not it has a contra, or that would tell.
    """
    assert found.references is not None
    reference = found.references.get(order.symbol)
    user = state.risk.users.get(order.user)
    if not (user and reference and reference.price and _stands(state, order)):
        return ""
    if order.index in found.conditionals:
        value, _ = credit.value_order(state, order.terms, order.symbol, reference.price)
        if reason := credit.breach(user, state.orders.of(user.id).credit_used, value):
            dispatch.cancel(state, at_us, order, reason)
            return ""
    takes_part = (
        eligibility.meets_own_minimum(state, order)
        and eligibility.limit_allows(order, reference.price)
        and not eligibility.is_short_barred(order, reference)
        and not state.conditional.score(user.firm).excluded
    )
    return user.firm if takes_part else ""


def _stands(state: State, order: Order) -> bool:
    is_stopped = eligibility.is_stopped(state, order.symbol)
    return not (is_stopped or eligibility.may_be_leaving(state, order))


def _invite(state: State, at_us: int, found: SessionInvitations, order: Order) -> None:
    firm = found.screened[order.index]
    if len(found.invited.get(firm, ())) >= MAX_INVITATIONS or not _stands(state, order):
        return
    size = eligibility.size_of(state, order)
    for other, sizes in found.sizes.get((order.symbol, -order.terms.sign), {}).items():
        if other != firm and (cause := sizes.find(size)) is not None:
            invitation = entry.invitation_for(order, state.cross.sessions[order.session])
            dispatch.cancel(state, at_us, replace(order, invitation=invitation), Reason.INVITED)
            state.record(Invited(at_us, order.session, firm, order.index, cause))
            return
