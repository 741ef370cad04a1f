"""The kernels that run a method on one pair, or on many.

A batch is memory-bound, so it runs as a pipeline. The records of a pair are prefetched well before
it is answered. Once they have arrived, so are the lines of the bunches that it will look in. A
method may first pass each block of pairs through a fast path, which answers the easy ones.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.chechik import chechik
from howfar.chechik.query.fast_path import BLOCK, BURST, answer_easy_pairs, no_fast_path
from howfar.chechik.query.mendel_naor import mendel_naor
from howfar.chechik.query.prefetching import (
    fetch_bunches,
    fetch_ends,
    fetch_tight,
    fetch_top_pivots,
)
from howfar.chechik.query.probes import row_bounds
from howfar.chechik.query.steps import Answer
from howfar.chechik.query.thorup_zwick import thorup_zwick
from howfar.chechik.query.tight import tight
from howfar.chechik.query.widening import shorten_all, shortened
from howfar.chechik.query.wulff_nilsen import wulff_nilsen
from howfar.chechik.wide_row import fetch_wide_row
from howfar.index import methods
from howfar.index.protocol import Distances
from howfar.names.names import integer_position
from howfar.names.store import Positions
from howfar.runtime.jit import brief_kernel, inline, kernel, routine
from howfar.runtime.machine import as_int, stack_array

_BOUNDS_KEPT = 2 * BLOCK


class Kernels(NamedTuple):
    """The entry points of one method. Nodes are positions, and −1 is an unknown node."""

    answer: Callable[[Structures, int, int], Answer]
    """For other compiled code."""
    one: Callable[[Structures, int, int], tuple[float, int, int]]
    """The distance, the step and the look-ups."""
    many: Callable[[Structures, Positions, Positions, Distances], None]


def _kernels(
    method: Any, fetch: Any = fetch_bunches, fast_path: Any = no_fast_path, wide: bool = False
) -> Kernels:
    """`wide` says whether the method also takes the routes of the wide row."""

    def named(function: Any) -> Any:
        # Compiled code is cached and linked by name.
        function.__name__ = function.__qualname__ = f"{method.__name__}_{function.__name__}"
        return function

    @inline
    @named
    def answer_within(index: Structures, u: int, v: int, lower: float, upper: float) -> Answer:
        if u == v:
            return Answer(0.0, 0.0, steps.SAME_NODE, 0)
        if index.component[u] != index.component[v]:
            return Answer(np.inf, np.inf, steps.APART, 0)
        # A fixed order makes every method symmetric.
        found = method(index, min(u, v), max(u, v), lower, upper)
        return Answer(min(found.distance, index.ceiling), found.lower, found.step, found.lookups)

    @routine
    @named
    def answer(index: Structures, u: int, v: int) -> Answer:
        if wide:
            fetch_wide_row(index.wide, u)
            fetch_wide_row(index.wide, v)
        lower, upper = row_bounds(index, u, v)
        found = answer_within(index, u, v, lower, upper)
        return shortened(index, u, v, found) if wide else found

    @brief_kernel
    @named
    def one(index: Structures, u: int, v: int) -> tuple[float, int, int]:
        found = answer(index, u, v)
        return found.distance, found.step, found.lookups

    @inline
    @named
    def block(index: Structures, sources: Positions, targets: Positions, out: Distances) -> None:
        rest = stack_array(BLOCK, np.uint64)
        bounds = stack_array(_BOUNDS_KEPT, np.float64)
        count = fast_path(index, sources, targets, out, rest)
        # Three bursts are under way at once, each a stage behind the one after it.
        for start in range(0, count + 2 * BURST, BURST):
            for j in range(start, min(start + BURST, count)):
                u, v = as_int(sources[rest[j]]), as_int(targets[rest[j]])
                fetch_ends(index, u, v)
            for j in range(max(start - BURST, 0), min(start, count)):
                u, v = max(as_int(sources[rest[j]]), 0), max(as_int(targets[rest[j]]), 0)
                lower, upper = row_bounds(index, u, v)
                bounds[2 * j] = lower
                bounds[2 * j + 1] = upper
                fetch(index, min(u, v), max(u, v), lower, upper)
            for j in range(max(start - 2 * BURST, 0), min(start - BURST, count)):
                i = rest[j]
                lower = bounds[2 * j]
                upper = bounds[2 * j + 1]
                u, v = as_int(sources[i]), as_int(targets[i])
                is_known = (u | v) >= 0
                out[i] = answer_within(index, u, v, lower, upper).distance if is_known else np.nan

    @kernel
    @named
    def many(index: Structures, sources: Positions, targets: Positions, out: Distances) -> None:
        for start in range(0, len(out), BLOCK):
            stop = start + BLOCK
            block(index, sources[start:stop], targets[start:stop], out[start:stop])
        if wide and index.wide.row_bytes:
            shorten_all(index, sources, targets, out)

    return Kernels(answer, one, many)


KERNELS = {
    methods.DEFAULT: _kernels(chechik, fast_path=answer_easy_pairs, wide=True),
    methods.TIGHT: _kernels(tight, fetch=fetch_tight, wide=True),
    methods.THORUP_ZWICK: _kernels(thorup_zwick),
    methods.WULFF_NILSEN: _kernels(wulff_nilsen),
    methods.MENDEL_NAOR: _kernels(mendel_naor),
}
default_answer = KERNELS[methods.DEFAULT].answer
tight_answer = KERNELS[methods.TIGHT].answer


@brief_kernel
def default_by_name(index: Structures, u: int, v: int) -> float:
    """The default answer for two integer names, or −1 if either is unknown."""
    s, t = integer_position(index.names, u), integer_position(index.names, v)
    if min(s, t) < 0:
        return -1.0
    # One pair has no others to hide its reads behind, so the likely ones all start at once.
    fetch_ends(index, s, t)
    fetch_top_pivots(index, s, t)
    return default_answer(index, s, t).distance
