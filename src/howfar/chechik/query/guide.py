"""The few blocks of the wide row that guide the exact search of one pair.

The whole row is too long to read at every node. But the landmarks that best bound the pair itself
lie behind one of its ends, so they also bound the nodes between the two (Goldberg and Harrelson,
2005). A block costs the same cache miss as one of its landmarks, so the search takes all of it.

The kernels that search take the wide row as an argument, which is None if the index has none. They
then compile without any of this, whose mere presence would cost a search up to a tenth of its time.
"""

from typing import Any, NamedTuple

import numpy as np

from howfar.chechik.layout import Structures
from howfar.chechik.query.probes import component_of
from howfar.chechik.wide_row import BLOCK_BYTES, WideRow, largest_value, lower_in_blocks
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import prefetch, stack_array

# On meshes and roads, more blocks prune little more than they cost to read.
GUIDING_BLOCKS = 4
_SLOTS = GUIDING_BLOCKS + 1


class Guide(NamedTuple):
    """What the wide row tells the search of one pair."""

    starts: Any
    """The offset of each of the best blocks in a row, on the stack."""
    num_blocks: int
    """0 if the index has no row that is worth reading."""
    component: int
    max_degree: int
    """A node with more neighbours than this need not be expanded."""


@inline
def guide_for(
    index: Structures, wide: WideRow | None, s: int, t: int, answer: float, starts: Any
) -> Guide | None:
    """The guide to a path that is shorter than `answer`: the default's, or `inf` for any path.

    `starts` is the caller's room for `GUIDING_BLOCKS` numbers.
    """
    if wide is None:
        return None
    component = component_of(index, s)
    # The bounds from the hubs of a small world are too weak to be worth a cache miss.
    count = _choose_blocks(index, component, s, t, starts) if wide.bits > 4 else 0
    # The answer counts every route through a landmark whose two distances the rows hold exactly.
    # Any other such route is at least as long as the largest value.
    skips_landmarks = wide.bits < 16 and answer <= largest_value(wide)
    max_degree = wide.plain_degree if skips_landmarks else index.network.nodes
    return Guide(starts, count, component, max_degree)


@routine
def _choose_blocks(index: Structures, component: int, s: int, t: int, starts: Any) -> int:
    """Put the offsets of the blocks with the best lower bounds in `starts`, and count them."""
    wide = index.wide
    # An insertion sort, whose last slot takes the block that drops out.
    ranked = stack_array(_SLOTS, np.int64)
    bounds = stack_array(_SLOTS, np.float64)
    count = 0
    for start in range(0, wide.row_bytes, BLOCK_BYTES):
        starts[0] = start
        lower = lower_in_blocks(wide, index.landmarks, component, s, t, starts, 1)
        slot = count
        while slot > 0 and bounds[slot - 1] < lower:
            ranked[slot] = ranked[slot - 1]
            bounds[slot] = bounds[slot - 1]
            slot -= 1
        ranked[slot] = start
        bounds[slot] = lower
        count = min(count + 1, GUIDING_BLOCKS)
    for slot in range(count):
        starts[slot] = ranked[slot]
    return count


@inline
def guided_lower(index: Structures, guide: Guide, u: int, v: int) -> float:
    """A lower bound on the distance between two nodes of the component, if there are blocks."""
    wide = index.wide
    return lower_in_blocks(
        wide, index.landmarks, guide.component, u, v, guide.starts, guide.num_blocks
    )


@inline
def is_skipped(guide: Guide | None, degree: int) -> bool:
    """Whether the search need not expand a node with this many neighbours."""
    if guide is None:
        return False
    return degree > guide.max_degree


@inline
def fetch_blocks(index: Structures, guide: Guide | None, v: int) -> None:
    """Start loading what `guided_lower` reads of v."""
    if guide is None:
        return
    for i in range(guide.num_blocks):
        prefetch(index.wide.cells, v * index.wide.row_bytes, guide.starts[i])
