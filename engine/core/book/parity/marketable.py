"""A book's marketable odd lots, searched by limit, so that those that must wait cost nothing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from halfpenny.engine.core.book.interest import RestingOrder, limit_of
from halfpenny.engine.core.book.looks import by_time
from halfpenny.engine.core.book.order_tree import Found, OrderTree, key_of, keys_of, number_of
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.parameters import SECOND_US

WAIT_US = 30 * SECOND_US  # between an odd lot's tries (L4)

_MAX_LOOKS = 500  # for the next try, which every change of the book asks for


class OddLotKind(NamedTuple):
    """Among odd lots of one kind, the limit alone says which may trade."""

    sign: int
    short: bool
    reached: bool  # it became marketable only after it arrived (L5)


LimitsOfKind = Callable[[OddLotKind], range]  # those with which an odd lot of a kind may trade


class _Trees(NamedTuple):
    """An order's value is its limit."""

    by_time: OrderTree
    by_try: OrderTree  # by where in any 30 seconds its tries fall


@dataclass(slots=True)
class MarketableOddLots:
    _trees: dict[OddLotKind, _Trees] = field(default_factory=dict)  # none is empty
    # By index, each one's kind and since when it has been marketable.
    _entries: dict[int, tuple[OddLotKind, int]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self._entries)

    def add(self, resting: RestingOrder, reached: bool, at_us: int) -> None:
        order = resting.order
        kind = OddLotKind(order.terms.sign, order.terms.side is Side.SHORT, reached)
        if kind not in self._trees:
            self._trees[kind] = _Trees(OrderTree(), OrderTree())
        self._entries[order.index] = kind, at_us
        self._trees[kind].by_time.add(resting, key_of(0, resting), limit_of(order))
        self._trees[kind].by_try.add(resting, key_of(at_us % WAIT_US, resting), limit_of(order))

    def discard(self, resting: RestingOrder) -> None:
        if entry := self._entries.pop(resting.order.index, None):
            kind, since_us = entry
            self._trees[kind].by_time.remove(key_of(0, resting))
            self._trees[kind].by_try.remove(key_of(since_us % WAIT_US, resting))
            if not self._trees[kind].by_time:
                del self._trees[kind]

    def oldest_first(self, sign: int, limits: LimitsOfKind) -> Found:
        return by_time(
            trees.by_time.by_key(keys_of(0, 0), limits(kind))
            for kind, trees in self._trees.items()
            if kind.sign == sign
        )

    def next_try_us(self, after_us: int, limits: LimitsOfKind) -> int | None:
        """A search that takes too long gives the time that it has come to, which is no later."""
        tries = []
        for kind in self._trees:
            for looks, (key, resting) in enumerate(self._by_try(kind, after_us, limits)):
                if looks == _MAX_LOOKS:
                    tries.append(after_us + 1 + (number_of(key) - after_us - 1) % WAIT_US)
                    break
                if resting:
                    tries.append(self._next_try_us(resting, after_us))
                    if tries[-1] <= after_us + WAIT_US:  # else it was stamped after `after_us`
                        break
        return min(tries, default=None)

    def tried_between(
        self, sign: int, first_us: int, last_us: int, limits: LimitsOfKind
    ) -> Iterator[int | None]:
        """Their indexes, and None for each look that finds none."""
        for kind in (kind for kind in self._trees if kind.sign == sign):
            for key, resting in self._by_try(kind, first_us - 1, limits):
                if first_us + (number_of(key) - first_us) % WAIT_US > last_us:
                    break
                # One that has only just come has no try yet.
                is_due = resting and self._next_try_us(resting, first_us - 1) <= last_us
                yield resting.order.index if resting and is_due else None

    def _by_try(
        self, kind: OddLotKind, after_us: int, limits: LimitsOfKind
    ) -> Iterator[tuple[int, RestingOrder | None]]:
        tree, offset_us, allowed = self._trees[kind].by_try, after_us % WAIT_US, limits(kind)
        yield from tree.with_keys(keys_of(offset_us + 1, WAIT_US), allowed)
        yield from tree.with_keys(keys_of(0, offset_us), allowed)

    def _next_try_us(self, resting: RestingOrder, after_us: int) -> int:
        since_us = self._entries[resting.order.index][1]
        return since_us + max((after_us - since_us) // WAIT_US + 1, 1) * WAIT_US
