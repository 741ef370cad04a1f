"""The cells of a matrix between two lists of ends, behind the protocol of an index's answers.

The drivers of `index/` then divide the work as they do for nodes. A block of cells comes from the
index's own block between the doors of its rows and the doors of its columns.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Floats
from howfar.index.protocol import Answers, MatrixFiller
from howfar.names.store import Positions
from howfar.places.ends import Doors, Ends, entrances, exits
from howfar.places.trips import ROUNDING, Trips
from howfar.places.ways import direct_trip
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import choose
from howfar.runtime.pinned import pin
from howfar.search.block import Cells

# The block between the doors of this many cells stays in the processor's cache.
_CELLS_AT_ONCE = 1 << 17


class EndAnswers:
    """`Answers` whose positions stand for ends: row i of the table is at position `first + i`."""

    rounding = ROUNDING

    def __init__(self, trips: Trips, table: Callable[[str | None], Ends], first: int = 0) -> None:
        """`table(along)` gives the ends with a kept value, or for None with their lengths."""
        self._trips = trips
        self._tables = {along: table(along) for along in {None, trips.along}}
        self._first = first
        self.searches = trips.searches

    @property
    def prepare_matrix(self) -> Callable[[Positions, bool], MatrixFiller] | None:
        return None if self.searches else self._prepare_matrix

    def many(self, sources: Positions, targets: Positions, out: Floats) -> int:
        def ends(along: str | None) -> tuple[Ends, Ends]:
            return self._ends(sources, along), self._ends(targets, along)

        out[:] = self._trips.distances(ends, threads=1)
        return len(out)

    def _ends(self, positions: Positions, along: str | None, backward: bool = False) -> Ends:
        ends = self._tables[along].at(positions - self._first)
        return ends.reversed() if backward else ends

    def _prepare_matrix(self, columns: Positions, backward: bool) -> MatrixFiller:
        trips = self._trips
        along = trips.along
        # A trip from a column to a row is one from the row to the column, in the reversed network.
        column_nodes, destinations = _axis(self._ends(columns, None, backward), entrances)
        fill_distances = _filler(trips.query, column_nodes, backward)
        if along is not None:
            valued_destinations = _valued(
                destinations, self._ends(columns, along, backward), entrances
            )
            fill_sums = _filler(trips.answers, column_nodes, backward)

        def fill(rows: Positions, block: Cells) -> None:
            step = 1 + _CELLS_AT_ONCE // len(columns)
            for start in range(0, len(rows), step):
                part = rows[start : start + step]
                row_nodes, origins = _axis(self._ends(part, None, backward), exits)
                between = np.empty((len(row_nodes), len(column_nodes)))
                fill_distances(row_nodes, pin(Cells(between)))
                distances = _Block(origins, destinations, between)
                if along is None:
                    _combine(distances, block, start)
                    continue
                sums = np.empty_like(between)
                fill_sums(row_nodes, pin(Cells(sums)))
                valued_origins = _valued(origins, self._ends(part, along, backward), exits)
                valued = _Block(valued_origins, valued_destinations, sums)
                _combine_sums(distances, valued, block, start)

        return fill


class EndDistances(EndAnswers):
    """Exact distances between ends, for which a search of the extended network may stand in."""

    bounds = None


class _Axis(NamedTuple):
    """The rows or the columns of a block."""

    ends: Ends
    doors: NDArray[np.uint32]
    """For each end, the numbers of its two doors among the nodes of this axis."""
    costs: Floats


class _Block(NamedTuple):
    rows: _Axis
    columns: _Axis
    between: Floats
    """The index's answers from the nodes of the rows to those of the columns."""


def _axis(ends: Ends, doors_of: Callable[[Ends], Doors]) -> tuple[Positions, _Axis]:
    """The distinct nodes that some ends need, and the ends with their numbers for them."""
    nodes, costs = doors_of(ends)
    # A door that is closed costs `inf` at any node, so it needs none of its own.
    is_open = costs < np.inf
    nodes = np.where(is_open, nodes, nodes[:, ::-1])
    distinct, numbers = np.unique(nodes, return_inverse=True)
    return distinct, _Axis(ends, numbers.reshape(-1, 2).astype(np.uint32), costs)


def _valued(axis: _Axis, ends: Ends, doors_of: Callable[[Ends], Doors]) -> _Axis:
    """The same axis, with a kept value in place of the lengths."""
    return _Axis(ends, axis.doors, doors_of(ends).costs)


def _filler(answers: Answers, columns: Positions, backward: bool) -> MatrixFiller:
    """The index's own filler for these nodes, or else one that looks up each pair."""
    if answers.prepare_matrix:
        return answers.prepare_matrix(columns, backward)

    def fill(rows: Positions, block: Cells) -> None:
        sources = np.repeat(rows, len(columns))
        targets = np.tile(columns, len(rows))
        if backward:
            sources, targets = targets, sources
        answers.many(sources, targets, block.cells.reshape(-1))

    return fill


@inline
def _lesser(a: float, b: float) -> float:
    """`min` in one instruction, for two numbers that are both NaN or neither."""
    return choose(a < b, a, b)


@inline
def _way(block: _Block, i: int, a: int, j: int, b: int) -> float:
    """From row i by its door a to column j by its door b."""
    between = block.between[block.rows.doors[i, a], block.columns.doors[j, b]]
    return between + (block.rows.costs[i, a] + block.columns.costs[j, b])


@kernel
def _combine(block: _Block, out: Cells, first_row: int) -> None:
    """The least trip for each cell. If an end has no answers, all its ways are NaN."""
    origins = block.rows.ends
    destinations = block.columns.ends
    doors = block.columns.doors
    costs = block.columns.costs
    for i in range(len(origins.tails)):
        from_tail = block.between[block.rows.doors[i, 0]]
        from_head = block.between[block.rows.doors[i, 1]]
        to_tail = block.rows.costs[i, 0]
        to_head = block.rows.costs[i, 1]
        tail = origins.tails[i]
        x = origins.x[i]
        for j in range(len(destinations.tails)):
            by_tail = _lesser(
                from_tail[doors[j, 0]] + (to_tail + costs[j, 0]),
                from_tail[doors[j, 1]] + (to_tail + costs[j, 1]),
            )
            by_head = _lesser(
                from_head[doors[j, 0]] + (to_head + costs[j, 0]),
                from_head[doors[j, 1]] + (to_head + costs[j, 1]),
            )
            least = _lesser(by_tail, by_head)
            if destinations.tails[j] == tail or destinations.x[j] == x:
                least = _lesser(least, direct_trip(origins, i, destinations, j))
            out.cells[first_row + i, j] = least


@kernel
def _combine_sums(distances: _Block, sums: _Block, out: Cells, first_row: int) -> None:
    """The sum along the least trip for each cell, with ties settled as `Trips.distances` does."""
    origins = distances.rows.ends
    destinations = distances.columns.ends
    for i in range(len(origins.tails)):
        for j in range(len(destinations.tails)):
            least = np.inf
            for way in range(4):
                least = _lesser(least, _way(distances, i, way >> 1, j, way & 1))
            total = np.inf
            for way in range(4):
                is_shortest = _way(distances, i, way >> 1, j, way & 1) == least
                total = _lesser(
                    total, choose(is_shortest, _way(sums, i, way >> 1, j, way & 1), np.inf)
                )
            if not least < direct_trip(origins, i, destinations, j):
                total = direct_trip(sums.rows.ends, i, sums.columns.ends, j)
            out.cells[first_row + i, j] = total
