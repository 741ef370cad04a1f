"""The lines that edges follow between their nodes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Coordinates, Floats

_NO_ROW = -1


class Shapes(NamedTuple):
    """The bends of the edges, by the ordinals of their nodes, so that they outlast any change.

    The arc from u to v follows the row (u, v), or else the row (v, u) backwards, or else a straight
    line. Two opposite arcs are thus one street, unless each has a row. A row may have no vertices,
    and may belong to an arc that has been removed. Rows are sorted by tail and then by head.
    """

    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]
    starts: NDArray[np.int64]
    """Row i has the vertices `starts[i]:starts[i + 1]`, from tail to head and without those two."""
    x: Floats
    y: Floats


class Lines(NamedTuple):
    """Lines, end to end. Line i has the vertices `starts[i]:starts[i + 1]`."""

    starts: NDArray[np.int64]
    x: Floats
    y: Floats


def are_apart(shapes: Shapes | None, tails: NDArray[Any], heads: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether the reverse of each arc is another street."""
    if shapes is None:
        return np.zeros(len(tails), np.bool_)
    return (_rows_of(shapes, tails, heads) != _NO_ROW) & (_rows_of(shapes, heads, tails) != _NO_ROW)


def lines_of(
    nodes: Coordinates, shapes: Shapes | None, tails: NDArray[Any], heads: NDArray[Any]
) -> Lines:
    """The whole line of each arc, from its tail to its head."""
    counts = np.zeros(len(tails), np.int64)
    if shapes is not None:
        own_rows = _rows_of(shapes, tails, heads)
        rows = np.where(own_rows != _NO_ROW, own_rows, _rows_of(shapes, heads, tails))
        bent = np.flatnonzero(rows != _NO_ROW)
        counts[bent] = shapes.starts[rows[bent] + 1] - shapes.starts[rows[bent]]

    starts = np.append(0, np.cumsum(counts + 2))
    lines = Lines(starts, np.empty(starts[-1]), np.empty(starts[-1]))
    for vertices, ordinals in (starts[:-1], tails), (starts[1:] - 1, heads):
        lines.x[vertices] = nodes.x[ordinals]
        lines.y[vertices] = nodes.y[ordinals]

    if shapes is not None:
        arcs, steps = enumerate_runs(counts)
        stored_steps = np.where(own_rows[arcs] != _NO_ROW, steps, counts[arcs] - 1 - steps)
        stored = shapes.starts[rows[arcs]] + stored_steps
        lines.x[starts[arcs] + 1 + steps] = shapes.x[stored]
        lines.y[starts[arcs] + 1 + steps] = shapes.y[stored]
    return lines


def enumerate_runs(counts: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For runs of these lengths, end to end: the run of each item, and its number in that run."""
    runs = np.repeat(np.arange(len(counts)), counts)
    firsts = np.cumsum(counts) - counts
    return runs, np.arange(len(runs)) - firsts[runs]


def _rows_of(shapes: Shapes, tails: NDArray[Any], heads: NDArray[Any]) -> NDArray[np.int64]:
    keys = (shapes.tails.astype(np.int64) << 32) | shapes.heads
    keys = np.append(keys, np.iinfo(np.int64).max)  # No search runs past this one.
    wanted = (tails.astype(np.int64) << 32) | heads.astype(np.int64)
    rows = np.searchsorted(keys, wanted)
    return np.where(keys[rows] == wanted, rows, _NO_ROW)
