"""Symbols that name their market too: Bloomberg tickers, RICs and `NYSE:IBM`."""

import re

from msgspec import Struct

from halfpenny.files.causes import Cause, foreign, not_understood
from halfpenny.files.column import Column
from halfpenny.files.exchanges import is_us_exchange
from halfpenny.files.patterns import pattern

_ROOT = r"(?P<root>[A-Z0-9][A-Z0-9./$^ -]*?)"
_US = pattern(rf"{_ROOT}(?: +U[SNWQRAPF](?: +Equity)?|[.:-]US|[ :](?:NYSE|NASDAQ|AMEX|ARCA))", re.I)
_PREFIXED = pattern(r"(?P<market>[A-Z]{2,12}): ?(?P<root>[A-Z][A-Z./$^-]*)", re.I)
_RIC = pattern(r"(?P<root>[A-Z]+(?:_p[a-z]?)?)\.(?P<market>OQ|[NOKZACP])", re.I)
_RIC_CLASS = pattern(r"([A-Z]+)([a-kv])")
_RIC_PREFERRED = pattern(r"([A-Z]+)_p([a-z]?)")
_ALSO_A_CLASS = "ACP"  # HEI.A is a class of HEI, and UEC.A is UEC on NYSE American

_BLOOMBERG_ABROAD = (
    "AB AT AU AV BB BZ CB CF CH CI CN CT CV DC FH FP GA GR GY HK IB ID IJ IM IN IS IT JP JT KP KQ "
    "KS LI LN MK MM NA NO NZ PL PM PW SE SJ SM SP SQ SS SW TB TI TT VX"
)
_RIC_ABROAD = (
    "AS AX BO BR CO DE F HE HK I IR JK JO KQ KS L LS MC MI MX NE NS NZ OL PA S SA SI SS ST SW SZ T "
    "TA TO TW VI VX"
)
# London ends a two-letter symbol with a point, which Bloomberg writes as a stroke: BA. and BA/
_ABROAD = pattern(
    rf"{_ROOT}(?: +(?:{_BLOOMBERG_ABROAD.replace(' ', '|')})| +[A-Z]{{2}} +Equity"
    rf"|\.(?:{_RIC_ABROAD.replace(' ', '|')}))|[A-Z]{{2}}[./]",
    re.I,
)
_LONGEST = 40


class Listing(Struct, frozen=True):
    """What a symbol, as written, tells."""

    symbol: str  # without its market
    in_us: bool = False
    cause: Cause | None = None  # to set the row aside


def read_listings(symbols: Column[str], all_rics: bool) -> Column[Listing]:
    """`all_rics` is for a column whose heading says so."""
    marked = filter(None, map(_RIC.fullmatch, symbols.values))
    some_rics = any(match["market"].upper() not in _ALSO_A_CLASS for match in marked)
    return symbols.map(lambda text: _read(text, some_rics, all_rics))


def plain_symbol(text: str) -> str:
    """Without its market, if that is in the US."""
    return _read(text, some_rics=False, all_rics=False).symbol


def is_abroad(text: str) -> bool:
    """Of a cell that is known to be a Bloomberg ticker or a RIC."""
    return bool(_read(text, some_rics=True, all_rics=True).cause)


def _read(text: str, some_rics: bool, all_rics: bool) -> Listing:
    if text.isalnum() or len(text) > _LONGEST:
        return Listing(text)
    if match := _US.fullmatch(text):
        return Listing(match["root"], in_us=True)
    if match := _PREFIXED.fullmatch(text):
        if is_us_exchange(match["market"]):
            return Listing(match["root"], in_us=True)
        return Listing(text, cause=foreign("by its symbol"))
    if match := _RIC.fullmatch(text):
        root, market = match["root"], match["market"].upper()
        if all_rics or market not in _ALSO_A_CLASS or "_" in root or _RIC_CLASS.fullmatch(root):
            return Listing(_ric_root(root), in_us=True)
        if some_rics or len(root) == 1:
            either = f"{root} as a RIC, its class {market} or {root}{market}"
            reason = f"it could be {either}; --symbols can say which"
            return Listing(text, cause=not_understood(reason, (root, text, root + market)))
    return Listing(text, cause=foreign("by its symbol") if _ABROAD.fullmatch(text) else None)


def _ric_root(root: str) -> str:
    """`BRKb` is BRK.B, and `MET_pa` is MET$A."""
    if match := _RIC_PREFERRED.fullmatch(root):
        return f"{match[1]}${match[2].upper()}"
    return f"{match[1]}.{match[2].upper()}" if (match := _RIC_CLASS.fullmatch(root)) else root
