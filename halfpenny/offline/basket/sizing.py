"""How many whole shares each side of a basket comes to, at the fund's size."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import permutations

from halfpenny._errors import InputError
from halfpenny.engine.model.money import DOLLAR, in_words
from halfpenny.files.sections import SetAside
from halfpenny.offline.basket.detect_actions import LikelyAction
from halfpenny.offline.basket.side import BasketSide, Prices
from halfpenny.offline.basket.summary import Summary


class Sizing:
    """Scales the sides to the fund's value, and leaves out what cannot trade.

    A name that is held back keeps its share of the fund, so holding it back changes no other order.
    The shares of `--from` are never scaled up, so no sale exceeds them.
    """

    def __init__(
        self,
        sides: Sequence[BasketSide],
        prices: Prices,
        value: int | None,
        unconfirmed: Sequence[LikelyAction],
        summary: Summary,
    ) -> None:
        self._prices, self._summary = prices, summary
        # A scaled target is wanted for its proportions, which a split does not change.
        stale = [
            likely
            for likely in unconfirmed
            if value and likely.side.name == "to" and likely.by_price
        ]
        self.held_back = [likely for likely in unconfirmed if likely not in stale]
        self._not_traded = {s for each in self.held_back for s in (each.symbol, each.new_symbol)}
        self._values = {side: self._value_holdings(side) for side in sides}
        for likely in self.held_back:
            self._value_as_confirmed(likely)
        for likely in stale:
            self._value_as_published(likely)
        self._in_doubt: dict[str, SetAside] = {}
        for side, other in permutations(sides, 2):
            self._keep_doubtful(side, other)
        self._scales = {side: self._scale(side, value, sides[0]) for side in sides}

    def shares(self, name: str) -> dict[str, int]:
        """The tradable shares of the side with this name, rounded toward zero."""
        side = next((side for side in self._values if side.name == name), None)
        if side is None:
            return {}
        scale, shares = self._scales[side], {}
        for row in side.set_aside:
            value = side.weights.by_line.get(row.line) if side.weights else row.value
            scaled = None if value is None else round(value * scale)
            self._summary.set_aside.append(row._replace(value=scaled))
        for symbol, holding in side.held.items():
            if symbol in self._not_traded:
                continue
            if symbol not in self._prices:
                value = self._value_in_file(side, symbol)
                self._set_aside(side, symbol, "no price", value and value * scale)
                continue
            if doubt := self._in_doubt.get(symbol):
                reason = f"{doubt.path}, line {doubt.line} may be the same stock, and is set aside"
                self._set_aside(side, symbol, reason, self._values[side][symbol] * scale)
                continue
            exact = self._values[side][symbol] * scale / self._prices[symbol]
            shares[symbol] = int(exact)
            if exact == holding.shares and (fraction := exact - shares[symbol]):
                self._set_aside(
                    side, symbol, "a fraction of a share", fraction * self._prices[symbol]
                )
        return shares

    def value_of(self, likely: LikelyAction) -> int:
        """What the holding that is held back is worth, at the fund's size."""
        value = self._values[likely.side].get(likely.symbol)
        value = value or self._value_in_file(likely.side, likely.symbol) or Fraction(0)
        return round(value * self._scales[likely.side])

    def _value_holdings(self, side: BasketSide) -> dict[str, Fraction]:
        """Before scaling: the shares at today's price, or else the weight."""
        return {
            symbol: holding.weight if side.weights else holding.shares * self._prices[symbol]
            for symbol, holding in side.held.items()
            if symbol in self._prices
        }

    def _keep_doubtful(self, side: BasketSide, other: BasketSide) -> None:
        """If the row is the other side's stock, an order would be wrong by the whole position."""
        counted: set[SetAside] = set()  # a row may be any of several stocks, but only one
        for symbol, rows in side.doubtful_rows(other.held).items():
            if symbol in self._prices:
                self._in_doubt[symbol] = rows[0]
                if not side.weights:  # as a weight does, it keeps its share of the fund
                    fresh = {*rows} - counted
                    shares = sum((row.shares for row in fresh if row.shares), Fraction(0))
                    counted.update(rows)
                    self._values[side][symbol] = shares * self._prices[symbol]

    def _value_as_confirmed(self, likely: LikelyAction) -> None:
        if not likely.side.weights and (price := self._prices.get(likely.new_symbol)):
            shares = likely.side.held[likely.symbol].shares * likely.ratio
            self._values[likely.side][likely.symbol] = shares * price

    def _value_as_published(self, likely: LikelyAction) -> None:
        published = self._value_in_file(likely.side, likely.symbol)
        assert published is not None
        self._values[likely.side][likely.symbol] = published
        if likely.symbol not in self._not_traded:
            self._summary.warnings.append(
                f"{likely.evidence}. It keeps its weight in that file, unless --actions has its row"
            )

    def _value_in_file(self, side: BasketSide, symbol: str) -> Fraction | None:
        holding = side.held[symbol]
        if side.weights:
            return holding.weight
        return holding.price and holding.shares * holding.price * DOLLAR

    def _scale(self, side: BasketSide, value: int | None, first: BasketSide) -> Fraction:
        if side.weights:
            return Fraction(value) if value else self._value_of_holdings(first, side)
        if value is None:
            return Fraction(1)
        worth = self._worth(side, "--value cannot scale it")
        stocks = f"{side.path}: its stocks are worth {in_words(round(worth))}"
        if side.name == "from" and worth < value:
            self._summary.warnings.append(
                f"{stocks}, which is {in_words(round(value - worth))} less than --value. "
                "Shares held are never scaled up, so that much is taken to be cash"
            )
            return Fraction(1)
        self._summary.steps.append(f"{stocks}, and are scaled to {in_words(value)}")
        return value / worth

    def _value_of_holdings(self, held: BasketSide, weighted: BasketSide) -> Fraction:
        """The fund's size, when weights come without --value."""
        if held.weights:
            raise InputError("it has weights, so give the fund's size with --value", held.path)
        worth = self._worth(held, "give the fund's size with --value")
        size = f"{in_words(round(worth))}, the value of the stocks in {held.path}"
        self._summary.steps.append(f"{weighted.path}: its weights are of {size}")
        return worth

    def _worth(self, side: BasketSide, remedy: str) -> Fraction:
        worth = sum(self._values[side].values(), Fraction(0))
        if worth <= 0:
            raise InputError(f"at these prices it is worth nothing, so {remedy}", side.path)
        return worth

    def _set_aside(
        self, side: BasketSide, symbol: str, reason: str, value: Fraction | None
    ) -> None:
        self._summary.set_aside.append(
            SetAside(
                path=side.path,
                line=side.held[symbol].line,
                symbol=symbol,
                reason=reason,
                value=None if value is None else round(value),
            )
        )
