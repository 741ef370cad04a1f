"""A node's ladder: its pivots and radii, and the indices that Chechik's query derives from them.

For even i, with δ_j = r_j − r_{j−2}:

    I(i)     the even j ≤ i with the largest δ_j, the lowest on a tie; Δ_i = δ_{I(i)} and Δ_0 = 0
    hi(i)    the last even index whose radius rounds up to the same power of two as r_i
    x1..x3   the three indices that Estimate tries, from the legitimate pair that starts at i
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.hierarchy import Levels, Pivots
from howfar.chechik.storage import Bytes, Storage, read, read_sixteen, typed
from howfar.index.survey import stored
from howfar.runtime import lanes
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import clamp, count_bits
from howfar.runtime.threads import Crew

WIDEST_GAP, LAST_OF_SCALE, X1, X2, X3 = range(5)
INDICES = 5
MAX_EVENS = 16
_SCALE_OF_ZERO = -(1 << 20)


class Ladder(NamedTuple):
    """One row for each node in each array."""

    k: int
    top: int
    """The largest even index below k."""
    storage: Storage
    radii: Bytes
    """The even radii side by side, then the odd ones."""
    pivots: NDArray[np.uint32]
    """As keys for `bunch_distance`."""
    limits: NDArray[np.uint8]
    """For each pivot, the column of r_{j+1}, where j is its level. A tie can put j above i."""
    indices: NDArray[np.uint8]
    """I, hi, x1, x2 and x3 for index 2, then for index 4, and so on."""


@inline
def radius(ladder: Ladder, v: int, i: int) -> float:
    """r_i(v), the distance from v to p_i(v)."""
    evens = (ladder.top >> 1) + 1
    column = (i >> 1) + (i & 1) * evens
    return read(ladder.storage, ladder.radii, v, column)


@inline
def limit_for(ladder: Ladder, s: int, i: int, t: int) -> float:
    """p_i(s), unless it is a top node, is in B(t) exactly if it is nearer to t than this."""
    return read(ladder.storage, ladder.radii, t, clamp(ladder.limits[s, i], ladder.k))


@inline
def stored_index(ladder: Ladder, v: int, i: int, field: int) -> int:
    """One of the indices kept for even i ≥ 2. It is even and at most `top`, whatever is stored."""
    return clamp(ladder.indices[v, INDICES * ((i >> 1) - 1) + field], ladder.top + 1) & ~1


@inline
def last_even_within(ladder: Ladder, v: int, limit: float) -> int:
    """The largest even i with r_i(v) ≤ limit, by one comparison of all sixteen even radii."""
    if limit == math.inf:
        return ladder.top
    within = lanes.at_most_bits(read_sixteen(ladder.storage, ladder.radii, v), limit)
    # Lanes past `top` hold other fields. Index 0 always qualifies, so it is not counted.
    counted_lanes = (2 << (ladder.top >> 1)) - 2
    return 2 * count_bits(within & counted_lanes)


def _evens_first(k: int) -> list[int]:
    return [*range(0, k, 2), *range(1, k, 2)]


def levels_in(ladder: Ladder) -> Levels:
    """The level of each node, or of a higher one at distance 0 from it."""
    columns = np.minimum(ladder.limits[:, 0], ladder.k - 1)
    level_above = np.array(_evens_first(ladder.k))[columns]
    return ((level_above - 1) % ladder.k).astype(np.uint8)


def fill_ladder(
    ladder: Ladder,
    pivots: Pivots,
    levels: Levels,
    keys: NDArray[np.uint32],
    integral: bool,
    crew: Crew,
) -> None:
    """Store the pivots and radii, and compute the indices."""
    k = ladder.k
    kept = typed(ladder.radii, ladder.storage)
    evens_first = _evens_first(k)
    column_above = np.roll(np.argsort(evens_first), -1).astype(np.uint8)
    # The inequalities multiply radii by up to k, which for large integers a float64 would round.
    exact = np.int64 if kept.dtype == np.float64 and integral else np.float64

    def worker() -> Callable[[int, int], None]:
        gaps = np.zeros(k, exact)

        def fill(start: int, stop: int) -> None:
            nodes = pivots.nodes[:, start:stop].T
            radii = pivots.radii[:, start:stop].T
            kept[start:stop] = stored(radii[:, evens_first], kept.dtype.name)
            ladder.pivots[start:stop] = keys[nodes]
            ladder.limits[start:stop] = column_above[levels[nodes]]
            if ladder.top > 2:
                _derive_indices(radii.astype(exact, order="C"), gaps, ladder.indices, start)
            else:
                ladder.indices[start:stop] = ladder.top

        return fill

    crew.share(len(levels), worker, title="ladders", step=4096, max_step=1 << 14)


@kernel
def _derive_indices(
    radii: NDArray[Any], gaps: NDArray[Any], indices: NDArray[np.uint8], start: int
) -> None:
    """`gaps[i]` is Δ_i of the current node."""
    k = len(gaps)
    top = (k - 1) & ~1
    for row in range(len(radii)):
        v = start + row
        widest = 2
        for i in range(2, k, 2):
            gap = radii[row, i] - radii[row, i - 2]
            if gap > gaps[i - 2]:
                widest = i
            gaps[i] = max(gap, gaps[i - 2])
            indices[v, INDICES * (i // 2 - 1) + WIDEST_GAP] = widest
        last = top
        for i in range(top, 0, -2):
            if _scale(radii[row, i]) != _scale(radii[row, last]):
                last = i
            x1 = _next_probe(gaps, i)
            x2 = _next_probe(gaps, x1)
            x3 = x2
            while x3 < top and (x3 - x2) * (gaps[x3] - gaps[x2]) < x1 * (gaps[x2] - gaps[x1]):
                x3 += 2
            base = INDICES * (i // 2 - 1)
            indices[v, base + LAST_OF_SCALE] = last
            indices[v, base + X1] = x1
            indices[v, base + X2] = x2
            indices[v, base + X3] = x3


@inline
def _next_probe(gaps: NDArray[Any], i: int) -> int:
    """The least even x ≥ i with (x − i)(Δ_x − Δ_i) ≥ (k − x − 2)Δ_i. It holds at `top`."""
    k = len(gaps)
    x = i
    while (x - i) * (gaps[x] - gaps[i]) < (k - x - 2) * gaps[i]:
        x += 2
    return x


@inline
def _scale(value: float) -> int:
    """The exponent of the least power of two that is not below the value; zero has its own."""
    if value == 0:
        return _SCALE_OF_ZERO
    fraction, exponent = math.frexp(float(value))
    return exponent - 1 if fraction == 0.5 else exponent
