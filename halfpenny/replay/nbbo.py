"""Builds the national best bid and offer from the quotes of single markets."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from halfpenny._wording import first_few
from halfpenny.engine import calendar
from halfpenny.replay.recording import whole_day
from halfpenny.replay.records import MarketQuote, QuoteRecord, Record
from halfpenny.replay.summary import MarketSummary

_NAMES_SHOWN = 5


def build_nbbo(records: Iterable[Record], summary: MarketSummary) -> Iterator[Record]:
    """Each market's quote stands until its next, or until midnight. Other records pass through."""
    quotes = defaultdict[str, dict[str, MarketQuote]](dict)  # by symbol and market
    today = range(0)
    for record in records:
        if type(record) is not MarketQuote:
            yield record
            continue
        if record.at_us not in today:
            today = whole_day(calendar.day_of(record.at_us))
            quotes.clear()
        markets = quotes[record.symbol]
        markets[record.market] = record
        yield QuoteRecord(
            at_us=record.at_us,
            symbol=record.symbol,
            bid=max((each.bid for each in markets.values() if each.bid), default=None),
            ask=min((each.ask for each in markets.values() if each.ask), default=None),
        )
    alone = sorted(symbol for symbol, markets in quotes.items() if len(markets) == 1)
    if alone:
        shown = first_few(alone, _NAMES_SHOWN)
        summary.note(f"The data has one market's quotes, which are not the NBBO, for {shown}.")
    if len(alone) < len(quotes):
        summary.note("The NBBO was built from the quotes of each market in the data.")
