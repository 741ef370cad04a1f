"""Hits as columns of numbers: gathering them from the threads, and putting them in order."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.allowance import Allowance

# A row of the result, and its parts while they are joined.
ROW_BYTES = 64


class HitRows(NamedTuple):
    """Hits, by position in the two lists."""

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    distances: NDArray[np.float64]

    def at(self, which: Any) -> "HitRows":
        """Some of the rows."""
        return HitRows(self.sources[which], self.targets[which], self.distances[which])


class Pieces:
    """Rows as the threads find them."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._pieces: dict[int, HitRows] = {}
        self._allowance = Allowance(
            "the result", "lower count or within, or ask for the sources in parts"
        )

    def require(self, rows: int) -> None:
        """Refuse at once if this many rows cannot fit."""
        self._allowance.require(ROW_BYTES * rows)

    def add(self, order: int, rows: HitRows) -> None:
        self._allowance.take(ROW_BYTES * len(rows.sources))
        self._pieces[order] = rows

    def joined(self) -> HitRows:
        empty = HitRows(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        pieces = [self._pieces.pop(order) for order in sorted(self._pieces)]
        return HitRows(*map(np.concatenate, zip(empty, *pieces, strict=True)))


def in_order(rows: HitRows) -> HitRows:
    """By source and then distance, for rows in which each source's targets ascend."""
    order = np.lexsort((rows.distances, rows.sources))
    return rows.at(order)


def ties_in_order(rows: HitRows) -> HitRows:
    """For rows that are in order of source and distance: put each tie in order, in place."""
    sources, targets, distances = rows
    tied = np.zeros(len(sources) + 1, np.bool_)  # With the row before.
    tied[1:-1] = (distances[1:] == distances[:-1]) & (sources[1:] == sources[:-1])
    in_a_tie = np.flatnonzero(tied[:-1] | tied[1:])
    keys = np.cumsum(~tied[in_a_tie]) << 32 | targets[in_a_tie]
    keys.sort()
    targets[in_a_tie] = keys & 0xFFFFFFFF
    return rows


def first_of_each(rows: HitRows, count: int) -> HitRows:
    """At most `count` rows for each source."""
    kept = np.ones(len(rows.sources), np.bool_)
    kept[count:] = rows.sources[count:] != rows.sources[:-count]
    return rows if kept.all() else rows.at(kept)
