"""The tables and keys of venue.toml, with their types and defaults."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct

from halfpenny.engine.model.conditional import MAX_INVITE_SECONDS
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.order_terms import MAX_QUANTITY
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.user import Channel, Destination, FixVersion, Role
from halfpenny.offline.top_up_budget import MAX_TOP_UP_S, TOP_UP_S

_RULES = Rules()

MAX_SPEED = 100_000


class ConfigTable(Struct, frozen=True, forbid_unknown_fields=True):
    """A table of the file. An unknown key is an error."""


class VenueTable(ConfigTable, frozen=True):
    comp_id: str = "HALFPENNY"
    securities: Annotated[tuple[str, ...], Meta(min_length=1)] = ("securities.csv",)
    journal: str = "data/journal.db"
    archives: str | None = None
    top_up: bool = False
    top_up_budget: Annotated[float, Meta(gt=0, le=MAX_TOP_UP_S)] = TOP_UP_S
    closed_days: frozenset[date] = frozenset()
    days_of_mourning: frozenset[date] = frozenset()


class RulesTable(ConfigTable, frozen=True):
    sessions: tuple[str, ...] = _RULES.sessions
    after_hours: str = _RULES.after_hours
    vwap_session: str = _RULES.vwap_session
    close_session: str = _RULES.close_session
    collar_percent: Decimal = Decimal(_RULES.collar_bp) / 100
    passes: Annotated[int, Meta(ge=1, le=10_000)] = _RULES.passes
    settlement_days: Annotated[int, Meta(ge=0, le=5)] = _RULES.settlement_days
    market_code: str = _RULES.market_code
    lrp_percent: Decimal = Decimal(_RULES.lrp_bp) / 100
    lrp_minimum: Decimal = Decimal(_RULES.lrp_minimum) / DOLLAR
    block_shares: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)] = _RULES.block_shares
    invite_seconds: Annotated[int, Meta(ge=1, le=MAX_INVITE_SECONDS)] = _RULES.invite_seconds


class ClockTable(ConfigTable, frozen=True):
    mode: Literal["wall", "manual", "fast"] = "wall"
    start: datetime | None = None
    speed: Annotated[float, Meta(gt=0, le=MAX_SPEED)] | None = None


class ListenerTable(ConfigTable, frozen=True):
    """The TLS keys that [fix], [http] and [mqtt] share."""

    tls_cert: str | None = None
    tls_key: str | None = None
    allow_plaintext: bool = False


class FixTable(ListenerTable, frozen=True):
    listen: str = "127.0.0.1:9878"
    max_messages_per_s: Annotated[int, Meta(ge=1, le=10_000_000)] = 20_000
    reset_time: time = time(3)
    destinations: Annotated[dict[str, str], Meta(max_length=100)] = {}
    log_dir: str | None = None
    publish_nbbo: bool = False


class HttpTable(ListenerTable, frozen=True):
    listen: str = "127.0.0.1:8080"


class MqttTable(ListenerTable, frozen=True):
    listen: str | None = None
    url: str | None = None
    tls_ca: str | None = None
    password: str | None = None
    feed_password: str | None = None
    feed_timeout: Annotated[float, Meta(gt=0, le=86_400)] | None = None


class UserTable(ConfigTable, frozen=True):
    id: str
    password: str | None = None
    firm: str | None = None
    role: Role = Role.MEMBER
    access: tuple[Channel, ...] = (Channel.FIX, Channel.WEB)
    addresses: Annotated[tuple[str, ...], Meta(max_length=1_000)] | None = None
    fix_password_required: bool = True
    credit_limit: Decimal | None = None
    max_order_value: Decimal | None = None
    max_open_orders: Annotated[int, Meta(ge=1, le=100_000_000)] = 1_000_000
    capacity: Literal["agency", "principal"] = "agency"
    clearing_firm: str | None = None
    sponsor: str = ""
    traders: tuple[str, ...] = ()
    information_barrier: bool = False
    cancel_on_disconnect: bool = False
    liquidity_tag: bool = False
    symbols: tuple[str, ...] = ()
    fix_version: FixVersion = FixVersion.FIX_4_2
    destination: Destination = Destination.CROSS


class FeeTable(ConfigTable, frozen=True):
    first_day: date
    last_day: date = date.max
    member: str | None = None
    cross: Decimal | None = None
    add: Decimal | None = None
    take: Decimal | None = None
    regulatory: Decimal | None = None


class ConfigDocument(ConfigTable, frozen=True):
    """The whole file."""

    venue: VenueTable = VenueTable()
    rules: RulesTable = RulesTable()
    clock: ClockTable = ClockTable()
    fix: FixTable = FixTable()
    http: HttpTable = HttpTable()
    mqtt: MqttTable = MqttTable()
    users: tuple[UserTable, ...] = ()
    fees: Annotated[tuple[FeeTable, ...], Meta(max_length=10_000)] = ()


def changed_keys(old: ConfigDocument, new: ConfigDocument) -> tuple[str, ...]:
    """The keys outside [[users]] and [[fees]] whose values differ."""
    return tuple(
        f"{name}.{key}"
        for name in ConfigDocument.__struct_fields__
        if isinstance(table := getattr(old, name), ConfigTable)
        for key in table.__struct_fields__
        if getattr(table, key) != getattr(getattr(new, name), key)
    )


class BadKey(Exception):
    """What is wrong with one key. It never holds a secret."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}" if key else cause)
