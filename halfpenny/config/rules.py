"""[rules], checked and turned into the core's `Rules` (G5)."""

import re

from halfpenny.config.schema import BadKey, RulesTable
from halfpenny.engine.model.benchmark import BENCHMARK_HOURS
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.parameters import MAX_COLLAR_BP, Rules
from halfpenny.files.times import read_session_name


def read_rules(table: RulesTable) -> Rules:
    for name in table.sessions:
        if not (_is_session_name(name) and "09:30" <= name < "16:00"):
            raise BadKey("rules.sessions", f'{name!r} is not a time from "09:30" to "15:59"')
    if len(set(table.sessions)) < len(table.sessions):
        raise BadKey("rules.sessions", "a time is there twice")
    if not (_is_session_name(table.after_hours) and "16:00" < table.after_hours <= "20:00"):
        raise BadKey("rules.after_hours", 'expected a time from "16:01" to "20:00"')
    _check_benchmarks(table)
    collar = table.collar_percent
    if not (collar.is_finite() and 0 < collar <= MAX_COLLAR_BP // 100):
        raise BadKey("rules.collar_percent", f"expected above 0, up to {MAX_COLLAR_BP // 100}")
    if collar != round(collar, 2):
        raise BadKey("rules.collar_percent", "it has more than two decimals")
    if not re.fullmatch(r"[A-Z0-9]{1,4}", table.market_code):
        raise BadKey("rules.market_code", "use 1 to 4 capital letters and digits")
    for key, most in (("lrp_percent", 100), ("lrp_minimum", 10_000)):
        value = getattr(table, key)
        if not (value.is_finite() and 0 < value <= most and value == round(value, 2)):
            raise BadKey(f"rules.{key}", f"expected 0.01 to {most:,}, with at most two decimals")
    return Rules(
        sessions=tuple(sorted(table.sessions)),
        after_hours=table.after_hours,
        collar_bp=int(collar * 100),
        passes=table.passes,
        settlement_days=table.settlement_days,
        market_code=table.market_code,
        lrp_bp=int(table.lrp_percent * 100),
        lrp_minimum=int(table.lrp_minimum * DOLLAR),
        block_shares=table.block_shares,
        invite_seconds=table.invite_seconds,
        vwap_session=table.vwap_session,
        close_session=table.close_session,
    )


def _check_benchmarks(table: RulesTable) -> None:
    for kind, (first, last) in BENCHMARK_HOURS.items():
        key = f"{kind}_session"
        begins = getattr(table, key)
        if begins and not (_is_session_name(begins) and first <= begins <= last):
            raise BadKey(f"rules.{key}", f'expected a time from "{first}" to "{last}"')
        if begins in table.sessions:
            raise BadKey(f"rules.{key}", f"a regular session begins at {begins}: choose another")


def _is_session_name(text: str) -> bool:
    """Members send these names as they stand, so the file must spell each one as HH:MM."""
    try:
        return read_session_name(text) == text
    except ValueError:
        return False
