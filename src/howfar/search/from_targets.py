"""The nearest targets of every node, by one search from all targets at once.

The queue holds (distance, target, node) and yields them in that order. A node accepts the first few
different targets that reach it and passes only those on: a target that is not among the nearest of
a node is not among the nearest of any node that reaches it that way.

Ties go to the earlier target, so the queue compares two words and is not the heap of the other
searches. On hops a plain first-in, first-out queue keeps the same order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, prefetch
from howfar.runtime.memory import require_memory
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.network import Network, arcs_of, head_of, length_of

_STEP = 1 << 17
_LAST_KEY = (1 << 63) - 1
_NODE_BITS = 31
_NODE_MASK = (1 << _NODE_BITS) - 1


class NearestTargets(NamedTuple):
    """For each node, its first `sizes[v]` targets, by their list indices."""

    sizes: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    distances: NDArray[np.float64]


class _Queue(NamedTuple):
    entries: NDArray[np.int64]
    """Two words each. The *key* has the bits of a distance, which sort as it does. The *rest* has a
    target's list index, above the `_NODE_BITS` of a node."""


def search_all(
    backward: Network, targets: Positions, count: int, reach: float, crew: Crew
) -> NearestTargets:
    """`backward` is the network whose arcs lead from the targets towards the sources."""
    n = backward.nodes
    accepted = pin(
        NearestTargets(
            sizes=np.zeros(n, np.uint32),
            targets=np.empty((n, count), np.uint32),
            distances=np.empty((n, count)),
        )
    )
    entries = np.zeros((len(targets) + _STEP, 2), np.int64)
    entries[: len(targets), 1] = np.arange(len(targets)) << _NODE_BITS | targets
    head = 0
    tail = len(targets)
    budget = count * len(backward.neighbors)
    crew.progress.begin("searching from all targets", n * count)
    # Only a damaged network can use up the budget.
    while head < tail and budget >= 0:
        crew.check()
        head, tail, done, arcs, needed = _advance(
            backward, accepted, pin(_Queue(entries)), head, tail, reach
        )
        crew.progress.advance(done)
        budget -= arcs
        if needed:
            room = 2 * (tail - head + needed) + _STEP
            require_memory(entries[0].nbytes * room, "the search for the nearest targets")
            waiting = entries[head:tail]
            entries = np.empty((room, 2), np.int64)
            entries[: len(waiting)] = waiting
            head = 0
            tail = len(waiting)
    return accepted


@kernel
def _advance(
    network: Network, accepted: NearestTargets, queue: _Queue, head: int, tail: int, reach: float
) -> tuple[int, int, int, int, int]:
    """One step. Returns the queue's ends, the targets accepted, the arcs, and any room needed."""
    entries = queue.entries
    count = accepted.targets.shape[1]
    done = arcs = popped = 0
    while head < tail and arcs + popped < _STEP:
        here = np.int64(entries[head, 0]).view(np.float64)
        target = entries[head, 1] >> _NODE_BITS
        v = entries[head, 1] & _NODE_MASK
        start, stop = arcs_of(network, v)
        if tail + stop - start >= len(entries):
            return head, tail, done, arcs, max(stop - start, 0) + 1
        if network.hops:
            head += 1
        else:
            tail = _pop(entries, tail)
        popped += 1
        if not _accepts(accepted, v, target, count):
            continue
        size = accepted.sizes[v]
        accepted.targets[v, size] = target
        accepted.distances[v, size] = here
        accepted.sizes[v] = size + 1
        done += 1
        arcs += max(stop - start, 0)
        for arc in range(start, stop):
            w = head_of(network, arc)
            further = here + length_of(network, arc)
            if further <= reach and _accepts(accepted, w, target, count):
                key = as_int(np.float64(further).view(np.int64))
                rest = target << _NODE_BITS | w
                if network.hops:
                    entries[tail, 0] = key
                    entries[tail, 1] = rest
                else:
                    _rise(entries, tail, key, rest)
                tail += 1
                prefetch(network.neighbors, network.offsets[w], 0)
                prefetch(network.lengths, network.offsets[w], 0)
    return head, tail, done, arcs, 0


@inline
def _accepts(accepted: NearestTargets, v: int, target: int, count: int) -> bool:
    """Whether v has room for a target, and does not have it yet."""
    size = as_int(accepted.sizes[v])
    if size == count:
        return False
    i = 0
    while i < size and accepted.targets[v, i] != target:
        i += 1
    return i == size


@inline
def _before(key: int, rest: int, other_key: int, other_rest: int) -> bool:
    """`(key, rest) < (other_key, other_rest)`, without a branch to mispredict."""
    return key - (rest < other_rest) < other_key


@inline
def _pop(entries: NDArray[np.int64], size: int) -> int:
    """Drop the least entry of the binary heap, and return the new size."""
    size -= 1
    key = entries[size, 0]
    rest = entries[size, 1]
    hole = 0
    child = 1
    entries[size, 0] = _LAST_KEY  # So a last child needs no test for its sibling.
    while child < size:
        left = child
        right = child + 1
        child += _before(entries[right, 0], entries[right, 1], entries[left, 0], entries[left, 1])
        _move(entries, child, hole)
        hole = child
        child = 2 * child + 1
    _rise(entries, hole, key, rest)
    return size


@inline
def _rise(entries: NDArray[np.int64], hole: int, key: int, rest: int) -> None:
    while hole > 0:
        above = (hole - 1) >> 1
        if not _before(key, rest, entries[above, 0], entries[above, 1]):
            break
        _move(entries, above, hole)
        hole = above
    entries[hole, 0] = key
    entries[hole, 1] = rest


@inline
def _move(entries: NDArray[np.int64], origin: int, hole: int) -> None:
    key = entries[origin, 0]
    rest = entries[origin, 1]
    entries[hole, 0] = key
    entries[hole, 1] = rest
