"""The columns that can decide whether a row is an order, by their headings or else their cells.

A file may have several of one kind, such as `Currency` and `Market Currency`, and all are heeded.
"""

from halfpenny.files.patterns import pattern
from halfpenny.files.table import Table

# Each kind's headings, in lower case and with no spaces or punctuation.
_HEADINGS = {
    "exchange": r"(listing|primary|prim|stock|security|trading)?(exchange|exch|market|mic)"
    r"(code|name|id)?|listing(venue)?|listedon",
    "currency": r"(local|market|trading|trade|price|quote|security|listing)?"
    r"(currency|ccy|crncy|curr?)(code|primary|local|iso)?",
    "country": r"(section|listing|trade|issuer|iso|risk)?(country|cn?try)(code|name|iso|of\w+)?"
    r"|location|domicile",
    "security_type": r"(section)?(asset|security|sec|instrument|product|investment|holding|issue)"
    r"(class|type|typ|category)s?(name|desc|description)?|classofshares?",
    "share_or_principal": r"shprn|sshprnamttype|(qty|quantity)type",
    "put_call": r"putcall|callput|putorcall|right|optiontype|strike(price)?"
    r"|lasttradingdayorcontractmonth",
    "maturity": r"maturity(date)?",
    "multiplier": r"mult|multiplier",
    "long_short": r"(section)?longshort(indicator|flag)?|shortlong|ls|position(type|side)",
    "short_flag": r"(is)?short(flag|indicator|ind|position|qty|quantity|shares)?",
    "detail": r"datadiscriminator|levelofdetail",
    "status": r"(order|position)?status",
    "date": r"(asof|report|reporting|position|holdings?|business|valuation|effective|price|trade"
    r"|data|snapshot|statement|portfolio|nav|close|closing|pricing|quote|eod|cob|run|file|extract"
    r"|rebalance|section)?(date|dt)"
    r"|asof|dates|day|periodofreport|(period|month|quarter)(end|ending|enddate)?",
    "order_type": r"(order|ord|price)type",
    "stop_price": r"stop(loss)?|(stop(loss)?|aux|trigger)(price|px)",
    "filled": r"(filled|executed|cum)(qty|quantity|shares)?|(qty|quantity|shares)(filled|executed)",
    "time_in_force": r"timeinforce|tif",
    "condition": r"allornone|aon|parentorderid|ocagroup|goodaftertime"
    r"|(is)?conditional(order|type|flag|indicator)?|(tag)?23012",
}
KINDS = {kind: pattern(headings) for kind, headings in _HEADINGS.items()}

_MOST_WORDS = 40  # a column with more is not one of a few words
_SIDE_HEADINGS = pattern(r"side|action|direction|buysell|activity|(trade|transaction)?type")
_BUY_OR_SELL = {"buy", "sell", "bought", "sold", "bot", "sld"}
_SIDES = _BUY_OR_SELL | {"b", "s", "short", "sell short", "ss", "cover", "buy to cover"}
_ORDER_TYPES = {"market", "mkt", "limit", "lmt", "lim", "stop", "stp", "stop limit", "moc", "loc"}
_ACCOUNT_TYPES = {"cash", "margin", "short", "financing"}
OTHER_CURRENCIES = (
    "eur|gb[px]|jpy|cad|chf|aud|nzd|hkd|sgd|sek|nok|dkk|cn[yh]|krw|twd|inr|brl|mxn|zar|ils|pln"
)
_CURRENCIES = pattern(f"usd|{OTHER_CURRENCIES}")
_OTHER_SECURITIES = pattern(r"options?|opt|futures?|fut|warrants?|(corporate )?bonds?")
_STARTS_WITH_DATE = pattern(r"[0-9]{1,4}[/-][0-9]{1,2}[/-][0-9]{1,4}\b")
_ABOUT_SOMETHING_ELSE = pattern(
    "base|report|fund|account|settle|comm|index|bench|name|desc|note|symbol|ticker|sector|industry"
)


def headings_of(table: Table, kind: str) -> list[str]:
    """The table's columns of one kind. The kind's own name comes first, and a trade's last."""
    found = (heading for heading in table.columns if kind_of(table, heading) == kind)
    return sorted(found, key=lambda heading: (heading != kind, heading.startswith("trade")))


def kind_of(table: Table, heading: str) -> str:
    """One of `KINDS`, or `side` for buys and sells under a heading that is not read, or nothing."""
    if " " in heading or heading == table.layout.key or heading in table.layout.names:
        return ""
    name = heading.replace("_", "")
    cells = table.columns[heading].values
    words = {cell.lower() for cell in cells[: _MOST_WORDS + 1]} - {"", "-", "--"}
    for kind, headings in KINDS.items():
        if headings.fullmatch(name):
            return "long_short" if kind == "short_flag" and words & {"long", "short"} else kind
    return _kind_by_words(name, words) if words else ""


def _kind_by_words(name: str, words: set[str]) -> str:
    like_a_side = _SIDE_HEADINGS.fullmatch(name)
    if words & _BUY_OR_SELL and (like_a_side or words <= _SIDES):
        return "side"
    if words <= {"long", "short"} and "term" not in name and "period" not in name:
        return "long_short"
    if like_a_side and words <= {"l", "s"}:
        return "long_short" if "l" in words else "side"
    if words <= {"put", "call"} or (name in ("pc", "cp") and words <= {"p", "c"}):
        return "put_call"
    if name in ("timestamp", "datetime") and all(map(_STARTS_WITH_DATE.match, words)):
        return "date"
    if name != "type":
        return "" if _ABOUT_SOMETHING_ELSE.search(name) else _kind_by_usual_words(words)
    # A bare Type may be the order's, the account's (as at Fidelity) or the security's.
    if words & _ORDER_TYPES:
        return "order_type"
    return "long_short" if words <= _ACCOUNT_TYPES else "security_type"


def _kind_by_usual_words(words: set[str]) -> str:
    if all(map(_CURRENCIES.fullmatch, words)):
        return "currency"
    if words & {"nyse", "nasdaq", "xnys", "xnas"}:
        return "exchange"
    if words <= _ORDER_TYPES:
        return "order_type"
    return "security_type" if any(map(_OTHER_SECURITIES.fullmatch, words)) else ""
