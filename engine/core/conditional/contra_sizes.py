"""Finding an order whose size and minimum suit a conditional's, without a look at each (C2)."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from halfpenny.engine.model.order import Order


class OrderSize(NamedTuple):
    """In round lots, as the allocation counts them (A1)."""

    least: int
    most: int
    order_index: int

    @classmethod
    def of(cls, order: Order, lot: int) -> "OrderSize":
        terms = order.terms
        return cls(max(-(-terms.minimum // lot), 1), terms.quantity // lot, order.index)


_LEAST, _MOST = attrgetter("least"), attrgetter("most")


@dataclass(slots=True)
class ContraSizes:
    """One firm's orders on one side of a security.

    An order is left out if another is as large and has as low a minimum. So in those that are
    kept, the minimums and the sizes both rise.
    """

    kept: list[OrderSize] = field(default_factory=list)

    def add(self, size: OrderSize) -> None:
        largest = self._largest_for(size.least)
        if largest is None or largest.most < size.most:
            first = bisect_left(self.kept, size.least, key=_LEAST)
            self.kept[first : bisect_right(self.kept, size.most, first, key=_MOST)] = [size]

    def find(self, size: OrderSize) -> int | None:
        """The index of an order that meets this one's minimum, and whose own minimum it meets."""
        largest = self._largest_for(size.most)
        return largest.order_index if largest and largest.most >= size.least else None

    def _largest_for(self, lots: int) -> OrderSize | None:
        """Of those that would trade so few lots."""
        end = bisect_right(self.kept, lots, key=_LEAST)
        return self.kept[end - 1] if end else None
