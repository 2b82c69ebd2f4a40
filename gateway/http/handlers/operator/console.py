"""What an operator's console shows. It tells no more of orders than the metrics do (R1)."""

from msgspec import Struct

from halfpenny.engine.model.user import Channel, Role
from halfpenny.gateway.http.route import Call, Request

_FIGURES = {
    "orders": "orders_total",
    "refusals": "refusals_total",
    "feed_items": "feed_items_total",
    "feed_bad_items": "feed_bad_items_total",
    "commits": "commit_seconds_count",
    "commit_seconds": "commit_seconds_sum",
    "lag_probes": "loop_lag_seconds_count",
    "lag_seconds": "loop_lag_seconds_sum",
    "awaiting_statuses": "awaiting_statuses",
    "broker_up": "broker_up",
    "tape_backlog": "tape_backlog",
}


class UserStatus(Struct):
    user: str
    firm: str
    role: Role
    on_fix: bool | None  # null without FIX access
    suspended: bool
    why_suspended: str
    sponsor: str  # a firm
    cut_off: bool  # by its sponsor


class HaltStatus(Struct):
    symbol: str
    source: str  # operator or feed
    why: str


class Overview(Struct):
    """`figures` are metrics, each summed over its labels. Counts are since the process began."""

    feed_silent_s: float
    feed_stale: bool
    quotes: int
    securities: int
    figures: dict[str, float]
    users: list[UserStatus]
    halts: list[HaltStatus]
    withdrawn: list[str]
    delisted: list[str]
    why_withdrawn: dict[str, str]
    why_delisted: dict[str, str]
    excluded_firms: list[str]  # from invitations


async def overview(call: Call, request: Request) -> Overview:
    """The health of the feed, the journal and the FIX sessions, and what is halted."""
    venue, securities, on_fix = call.venue, call.venue.securities, call.context.services.on_fix()
    samples = [sample for metric in venue.metrics.registry.collect() for sample in metric.samples]
    halts = [
        HaltStatus(symbol, "operator", why) for symbol, why in securities.operator_halts().items()
    ]
    withdrawn, delisted = securities.withdrawn(), securities.delisted()
    return Overview(
        feed_silent_s=venue.feed.silent_s,
        feed_stale=venue.feed.stale,
        quotes=securities.quoted,
        securities=len(securities.directory.securities),
        figures={
            figure: sum(sample.value for sample in samples if sample.name == f"halfpenny_{name}")
            for figure, name in _FIGURES.items()
        },
        users=[
            UserStatus(
                user=user.id,
                firm=user.firm,
                role=user.role,
                on_fix=user.id in on_fix if Channel.FIX in user.access else None,
                suspended=venue.users.is_suspended(user.id),
                why_suspended=venue.users.why_suspended(user.id),
                sponsor=user.sponsor,
                cut_off=venue.users.sponsor_limits(user).cut_off,
            )
            for user in venue.users.configured()
        ],
        halts=halts + [HaltStatus(symbol, "feed", "") for symbol in securities.feed_halts()],
        withdrawn=list(withdrawn),
        delisted=list(delisted),
        why_withdrawn=withdrawn,
        why_delisted=delisted,
        excluded_firms=[f for f in venue.users.scored_firms() if venue.users.score(f).excluded],
    )
