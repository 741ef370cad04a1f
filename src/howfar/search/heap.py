"""The priority queue of the searches: a four-way heap without decrease-key.

A node whose key improves is pushed again, and the caller skips the stale entry. The caller also
holds the size. Every slot past the end holds `inf`, so sifting down picks among four children with
no test for the end and no branch to mispredict.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline
from howfar.runtime.machine import as_int

_SPARE = 8
_VACANT = int(np.float64(np.inf).view(np.int64))


class Heap(NamedTuple):
    """Keys are the bits of non-negative floats, which sort as the floats do and compare faster."""

    keys: NDArray[np.int64]
    nodes: NDArray[np.uint32]


def new_heap(capacity: int) -> Heap:
    """A heap for this many pushes. Only the part in use takes memory."""
    return Heap(np.empty(capacity + _SPARE, np.int64), np.empty(capacity + _SPARE, np.uint32))


@inline
def least_key(heap: Heap) -> float:
    """The least key of a heap that is not empty."""
    return np.int64(heap.keys[0]).view(np.float64)


@inline
def push(heap: Heap, size: int, key: float, node: int) -> int:
    """Add an entry, and return the new size."""
    keys = heap.keys
    for slot in range(1, 4):
        keys[size + slot] = _VACANT
    _rise(heap, size, as_int(np.float64(key).view(np.int64)), node)
    return size + 1


@inline
def pop(heap: Heap, size: int) -> int:
    """Drop the least entry, `heap.nodes[0]`, and return the new size."""
    keys = heap.keys
    nodes = heap.nodes
    size -= 1
    key = keys[size]
    node = nodes[size]
    keys[size] = _VACANT
    # The last entry belongs near the bottom, so the hole sinks all the way before it is filled.
    hole = 0
    first = 1
    while first < size:
        a, b = keys[first], keys[first + 1]
        c, d = keys[first + 2], keys[first + 3]
        # The least of each two children, and then of those, by arithmetic instead of branches.
        left = first + (b < a)
        right = first + 2 + (d < c)
        child = left + ((right - left) & -np.int64(min(c, d) < min(a, b)))
        keys[hole] = min(min(a, b), min(c, d))
        nodes[hole] = nodes[child]
        hole = child
        first = 4 * child + 1
    if size > 0:
        _rise(heap, hole, key, node)
    return size


@inline
def _rise(heap: Heap, hole: int, key: int, node: int) -> None:
    keys = heap.keys
    nodes = heap.nodes
    while hole > 0:
        above = (hole - 1) >> 2
        if keys[above] <= key:
            break
        keys[hole] = keys[above]
        nodes[hole] = nodes[above]
        hole = above
    keys[hole] = key
    nodes[hole] = node
