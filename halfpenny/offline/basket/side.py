"""One side of a basket: what the `--from` file holds, or what the `--to` file wants."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from statistics import median_low
from unicodedata import normalize

from halfpenny._errors import InputError
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.reason import RejectError
from halfpenny.files.holdings import Holding, read_holdings
from halfpenny.files.identifiers import UNMAPPED
from halfpenny.files.reading import Reading
from halfpenny.files.sections import NOTE, SetAside
from halfpenny.files.stocks import may_be_us_stock
from halfpenny.files.vendor_symbols import plain_symbol

Prices = Mapping[str, int]  # today's, of the securities that have one

_FOOTNOTE_MARKS = "*.†‡ "
_ENOUGH_WEIGHTS = 3  # for the median holding to be one that has not split


class BasketSide:
    """A file's stocks by symbol, and its other rows."""

    def __init__(
        self,
        name: str,
        path: Path,
        reading: Reading | None,
        spell: Callable[[str], str],
        prices: Prices,
    ) -> None:
        self.name = name  # "from" or "to"
        self.path = path
        self._prices = prices
        holdings = read_holdings(path, reading, wanted=name == "to")
        if not holdings.stocks:  # a download that was cut short must not sell the whole fund
            raise _no_stocks(path, holdings.set_aside)
        self.set_aside = holdings.set_aside
        self._spell = spell
        self._mapped = set[str]().union(*((reading or Reading()).symbols or {}).values())
        self.weights = holdings.weights
        self.held: dict[str, Holding] = {}
        for holding in holdings.stocks:
            try:
                self._add(holding._replace(symbol=spell(holding.symbol)))
            except RejectError as error:
                cause = f"symbol {holding.symbol!r}: {error}"
                raise InputError(cause, path, holding.line) from None
        if self.weights:
            self.description = f"{path}: {len(holdings.stocks):,} weights, {self.weights}"
        else:
            shares = round(sum(holding.shares for holding in holdings.stocks))
            self.description = f"{path}: {len(holdings.stocks):,} holdings, {shares:,} shares"
            self._infer_prices()
        if holdings.unread_headings:
            self.description += f"; columns not read: {', '.join(holdings.unread_headings)}"

    def price_ratio(self, symbol: str, today_as: str = "") -> Fraction | None:
        """The file's price over today's, which is about 2 if the stock has since split 2 for 1."""
        then, now = self.held[symbol].price, self._prices.get(today_as or symbol)
        return then * DOLLAR / now if then and now and not self.weights else None

    def doubtful_rows(self, symbols: Iterable[str]) -> dict[str, list[SetAside]]:
        """For each of the symbols that it lacks, any rows set aside that could be that stock."""
        unpriced = [
            SetAside(path=self.path, line=held.line, symbol=symbol, reason="", shares=held.shares)
            for symbol, held in self.held.items()
            if symbol not in self._prices
        ]
        rows = defaultdict(list)
        for row in [*filter(may_be_us_stock, self.set_aside), *unpriced]:
            bare = normalize("NFKC", row.symbol).rstrip(_FOOTNOTE_MARKS)
            spelt = set()
            for symbol in row.could_be or [plain_symbol(bare)]:
                with suppress(RejectError):
                    spelt.add(self._spell(symbol))
            for symbol in spelt:
                rows[symbol].append(row)
        lacking = [symbol for symbol in symbols if symbol not in self.held]
        if unmapped := [row for row in self.set_aside if row.reason == UNMAPPED]:
            # Such a row could be any stock that --symbols has no identifier for.
            mapped = set()
            for symbol in self._mapped:
                with suppress(RejectError):
                    mapped.add(self._spell(symbol))
            for symbol in set(lacking) - mapped:
                rows[symbol].append(unmapped[0]._replace(shares=None))
        return {symbol: rows[symbol] for symbol in lacking if symbol in rows}

    def apply(self, changes: Mapping[str, tuple[str, Fraction]]) -> None:
        """Give each of these holdings its new symbol, and so many new shares for each old one."""
        before, self.held = self.held, {}
        for symbol, holding in before.items():
            renamed, ratio = changes.get(symbol, (symbol, Fraction(1)))
            price = holding.price and holding.price / ratio
            self._add(holding._replace(symbol=renamed, shares=holding.shares * ratio, price=price))

    def _add(self, holding: Holding) -> None:
        if same := self.held.get(holding.symbol):
            holding = same._replace(
                shares=same.shares + holding.shares, weight=same.weight + holding.weight
            )
        self.held[holding.symbol] = holding

    def _infer_prices(self) -> None:
        """A file with weights but no prices, such as SPDR's, still shows how its prices compare."""
        if any(holding.price for holding in self.held.values()):
            return
        per_share = {
            symbol: holding.weight / holding.shares
            for symbol, holding in self.held.items()
            if holding.shares > 0 and holding.weight
        }
        sizes = [self._prices[s] / weight for s, weight in per_share.items() if s in self._prices]
        if len(sizes) >= _ENOUGH_WEIGHTS:
            fund = median_low(sizes) / DOLLAR
            for symbol, weight in per_share.items():
                self.held[symbol] = self.held[symbol]._replace(price=weight * fund)


def _no_stocks(path: Path, set_aside: list[SetAside]) -> InputError:
    for row in set_aside:
        if row.reason != NOTE:
            cause = f"it holds no stocks, since every row is set aside, as {row.symbol!r} is"
            advice = "If a column means something else, give --column ignore=HEADING"
            return InputError(f"{cause}: {row.reason}. {advice}", path, row.line)
    return InputError("it holds no stocks; for no holdings, leave the option out", path)
