"""The buffer in which paths are traced, and turning a walk into a simple path."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, routine
from howfar.runtime.pinned import pin

# A kernel returns once it has traced this many nodes, so that no step runs long.
_BATCH = 1 << 16


class PathBuffer(NamedTuple):
    """One thread's buffer."""

    nodes: NDArray[np.uint32]
    """Paths end to end. While `has_room`, two more that each visit every node will fit."""
    last: NDArray[np.uint32]
    """For `cut_loops`: the last step of the walk at which each node occurs."""
    searches: NDArray[np.int64]
    """One number, which counts the depth-first searches that trace paths through labels."""
    visits: NDArray[np.int64]
    """The last search that entered each node."""
    cursors: NDArray[np.int64]
    """For each node of the search in hand, the next arc to try."""


def new_path_buffer(nodes: int) -> PathBuffer:
    """A buffer for paths in a graph of this many nodes. Only the part in use takes memory."""
    paths = PathBuffer(
        nodes=np.empty(_BATCH + 2 * nodes, np.uint32),
        last=np.empty(nodes, np.uint32),
        searches=np.zeros(1, np.int64),
        visits=np.zeros(nodes, np.int64),
        cursors=np.zeros(nodes, np.int64),
    )
    return pin(paths)


@inline
def has_room(size: int) -> bool:
    """Whether another walk may follow this many nodes."""
    return size < _BATCH


@inline
def join_halves(paths: PathBuffer, start: int, middle: int, stop: int) -> int:
    """Make one simple path of two walks that end at the same node, and return its end."""
    for j in range((stop - middle) // 2):
        low = middle + j
        high = stop - 1 - j
        paths.nodes[low], paths.nodes[high] = paths.nodes[high], paths.nodes[low]
    return cut_loops(paths, start, stop)


@routine
def cut_loops(paths: PathBuffer, start: int, stop: int) -> int:
    """Shorten the walk in `nodes[start:stop]` to a simple path, and return its new end."""
    nodes = paths.nodes
    last = paths.last
    for i in range(start, stop):
        last[nodes[i]] = i - start
    i = end = start
    while i < stop:
        nodes[end] = nodes[i]
        i = start + last[nodes[i]] + 1
        end += 1
    return end
