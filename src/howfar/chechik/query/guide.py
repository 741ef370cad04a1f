"""The few blocks of the wide row that guide the exact search of one pair.

The whole row is too long to read at every node. But the landmarks that best bound the pair itself
lie behind one of its ends, so they also bound the nodes between the two (Goldberg and Harrelson,
2005). A block costs the same cache miss as one of its landmarks, so the search takes all of it.
"""

from typing import Any, NamedTuple

import numpy as np

from howfar.chechik.layout import Structures
from howfar.chechik.wide_row import BLOCK_BYTES, lower_in_blocks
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


@routine
def choose_blocks(index: Structures, component: int, s: int, t: int, starts: Any) -> int:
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
def fetch_blocks(index: Structures, guide: Guide, v: int) -> None:
    """Start loading what `guided_lower` reads of v."""
    for i in range(guide.num_blocks):
        prefetch(index.wide.cells, v * index.wide.row_bytes, guide.starts[i])
