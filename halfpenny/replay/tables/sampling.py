"""Of rows in any order, those that are a security's latest on a market at one of some moments."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfpenny.engine.core.cross.allocation.columns import Flags, Ints
from halfpenny.replay.recording import Moments

_MAX_DENSE_KEYS = 1 << 21
_ROWS_PER_CALL = 2_000  # that numpy would search in the time that one run's calls take
_MIN_ROWS_TO_THIN = 1 << 16


class Sampler:
    """With no moments, it wants every row. Of two rows with one time, the lower is the later."""

    def __init__(self, moments: Moments) -> None:
        self._moments_ns = None
        if moments is not None:
            self._moments_ns = np.array(sorted(set(moments)), np.int64) * 1000

    def latest(
        self,
        at_ns: Ints,
        symbols: Ints,
        markets: Ints | None,
        among: Flags | None = None,
    ) -> Ints:
        """The places of the wanted rows, in order."""
        if among is not None:
            places = np.flatnonzero(among)
            markets = None if markets is None else markets[places]
            return places[self.latest(at_ns[places], symbols[places], markets)]
        if self._moments_ns is None or not len(at_ns):
            return np.arange(len(at_ns))
        keys = symbols if markets is None else symbols * (markets.max() + 1) + markets
        first, last = np.searchsorted(self._moments_ns, [at_ns.min(), at_ns.max()])
        if first < last:
            keys = keys * (last - first + 1) + _count_before(self._moments_ns[first:last], at_ns)
        if keys.max() >= _MAX_DENSE_KEYS:
            keys = np.unique(keys, return_inverse=True)[1]
        greatest = np.full(keys.max() + 1, -1)
        np.maximum.at(greatest, keys, at_ns)
        tied = np.flatnonzero(greatest.take(keys) == at_ns)
        greatest[:] = -1
        np.maximum.at(greatest, keys[tied], tied)
        chosen: Ints = tied[greatest[keys[tied]] == tied]
        return chosen

    def gather(self, batches: Iterable[NDArray[Any]]) -> list[NDArray[Any]]:
        """The wanted rows of all the batches, by time. They are thinned whenever they double."""
        kept, count, limit = [], 0, _MIN_ROWS_TO_THIN
        for rows in batches:
            kept.append(rows)
            if (count := count + len(rows)) > limit:
                kept = [self._thin(kept)]
                count = len(kept[0])
                limit = max(limit, 2 * count)
        return [by_time(self._thin(kept))] if kept else []

    def _thin(self, batches: list[NDArray[Any]]) -> NDArray[Any]:
        rows = np.concatenate(batches)
        wanted = rows["always_kept"].copy()
        symbols, markets = (rows[name].astype(np.int64) for name in ("symbol", "market"))
        wanted[self.latest(rows["at_ns"], symbols, markets, ~wanted)] = True
        thinned: NDArray[Any] = rows[wanted]
        return thinned


def _count_before(moments_ns: Ints, at_ns: Ints) -> Ints:
    """For each row, the moments before it. In a sorted run, it is quicker to place the moments."""
    starts = np.flatnonzero(at_ns[1:] < at_ns[:-1]) + 1
    if len(starts) * (len(moments_ns) + _ROWS_PER_CALL) > len(at_ns):
        return np.searchsorted(moments_ns, at_ns)
    counts = np.arange(len(moments_ns) + 1)
    lengths = [
        np.diff(np.searchsorted(run, moments_ns, "right"), prepend=0, append=len(run))
        for run in np.split(at_ns, starts)
    ]
    return np.repeat(np.tile(counts, len(lengths)), np.concatenate(lengths))


def by_time(rows: NDArray[Any]) -> NDArray[Any]:
    return rows[np.argsort(rows["at_ns"], kind="stable")]
