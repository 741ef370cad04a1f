"""The entries of up to 256 hubs at once, on hops: one breadth-first search with a bit for each.

It reads no labels. As in `pruning.py`, whatever a root reaches through a hub that outranks it is
*shadowed*, and the rest is *open* and gets an entry. So the labels are the same as with pruning.

In a small world, all roots reach a node within a few levels of each other. A whole *group* of roots
then costs a few passes over the arcs (Then and others, 2014), where pruning would read one label
for every entry. A root drops out as soon as a level has no open node for it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.growing import Entries
from howfar.hubs.pruning import Trees
from howfar.runtime import lanes
from howfar.runtime.bitsets import BITS, WORDS, has_bits, no_bits, store
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import as_int, lowest_bit
from howfar.runtime.memory import aligned_zeros
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.network import Network

GROUP = BITS
"""The most roots in a group."""
GROUP_BYTES_PER_NODE = 5 * 8 * WORDS + 3 * 4
"""The memory of one thread's search."""

# A kernel returns once it has found this many entries or done this much work.
_STEP_ENTRIES = 1 << 16
_STEP_WORK = 1 << 22
# The unit of work is to pull along an arc. These are for pushing along one, and for a node.
_PUSH_WORK = 2
_NODE_WORK = 8
# The elements of `_Search.counters`.
_HOPS, _LEVEL_SIZE, _LEVEL_ARCS, _OPEN_SIZE, _LISTED, _WORK = range(6)


class _Sets(NamedTuple):
    """Two sets of roots for each node, in one cache line."""

    open: NDArray[np.int64]
    shadowed: NDArray[np.int64]


class _Found(NamedTuple):
    """Entries in the order of their distances."""

    numbers: NDArray[np.uint8]
    """The number of the root within its group."""
    nodes: NDArray[np.uint32]
    distances: NDArray[np.uint32]


class _Search(NamedTuple):
    network: Network
    backward: Network
    ranks: NDArray[np.uint32]
    later: NDArray[np.int64]
    """Row i has the roots from number i on."""
    active: NDArray[np.int64]
    """One row: the roots for which the level has an open node."""
    seen: NDArray[np.int64]
    """The roots that have reached each node."""
    arriving: _Sets
    """The roots that the level passes to each node, new to it or not."""
    leaving: _Sets
    """The roots that have reached each node at this level."""
    touched: NDArray[np.uint32]
    """The nodes at which something is `arriving`."""
    level: NDArray[np.uint32]
    """The nodes from which something is `leaving`."""
    opened: NDArray[np.uint32]
    """Those of them that are open to some root."""
    counters: NDArray[np.int64]
    found: _Found


class GroupSearch:
    """One thread's searches. `networks` has the network of each side."""

    def __init__(self, networks: list[Network], ranks: NDArray[np.uint32]) -> None:
        n = len(ranks)
        later = np.triu(np.ones((GROUP + 1, GROUP), np.bool_))
        self._found = _Found(
            numbers=np.empty(_STEP_ENTRIES + GROUP, np.uint8),
            nodes=np.empty(_STEP_ENTRIES + GROUP, np.uint32),
            distances=np.empty(_STEP_ENTRIES + GROUP, np.uint32),
        )
        search = _Search(
            network=networks[0],
            backward=networks[-1],
            ranks=ranks,
            later=np.packbits(later, axis=1, bitorder="little").view(np.int64),
            active=np.zeros((1, WORDS), np.int64),
            seen=aligned_zeros(n * WORDS, np.int64).reshape(n, WORDS),
            arriving=_new_sets(n),
            leaving=_new_sets(n),
            touched=np.empty(n + 1, np.uint32),
            level=np.empty(n, np.uint32),
            opened=np.empty(n, np.uint32),
            counters=np.zeros(_WORK + 1, np.int64),
            found=self._found,
        )
        reverse = search._replace(network=networks[-1], backward=networks[0])
        self._searches = [pin(search), pin(reverse)]

    def run(self, side: int, roots: NDArray[np.uint32], crew: Crew) -> tuple[Entries, int]:
        """The entries of these roots, and the work that it took.

        Either the roots have consecutive ranks, or none has a rank.
        """
        search = self._searches[side]
        # Roots without a rank come after all hubs, and before all other nodes.
        first_rank = min(int(search.ranks[roots[0]]), search.network.nodes)
        counts = np.zeros(len(roots), np.int64)
        steps = []
        _begin(search, roots, first_rank)
        while search.counters[_OPEN_SIZE]:
            crew.check()
            size = _advance(search, first_rank, counts)
            numbers, nodes, distances = self._found
            steps.append(
                _Found(numbers[:size].copy(), nodes[:size].copy(), distances[:size].copy())
            )

        ends = np.cumsum(counts)
        entries = Entries(ends, np.empty(ends[-1], np.uint32), np.empty(ends[-1], np.uint32))
        cursors = ends - counts
        for found in steps:
            _sort_by_root(found, cursors, entries)
        return entries, int(search.counters[_WORK])


def expected_work(network: Network, levels: float) -> float:
    """The work of a group whose roots reach each node at this many levels."""
    return levels * (_NODE_WORK * network.nodes + len(network.neighbors))


def trees_of(network: Network, entries: Entries) -> Trees:
    """The trees that a search from each root alone would have found these entries in."""
    size = len(entries.nodes)
    nodes, parents = np.empty((2, size + 1), np.uint32)
    _span(network, entries, np.zeros(network.nodes, np.uint8), nodes, parents)
    return Trees(entries.ends, nodes[:size], parents[:size])


def _new_sets(nodes: int) -> _Sets:
    rows = aligned_zeros(nodes * 2 * WORDS, np.int64).reshape(nodes, 2, WORDS)
    return _Sets(open=rows[:, 0], shadowed=rows[:, 1])


@kernel
def _begin(search: _Search, roots: NDArray[np.uint32], first_rank: int) -> None:
    """Forget the last group, and make the roots the level at distance 0."""
    for v in range(search.network.nodes):
        store(search.seen, v, no_bits())
    for number in range(len(roots)):
        search.touched[number] = roots[number]
        search.arriving.open[roots[number], number >> 6] = 1 << (number & 63)
    store(search.active, 0, lanes.load(search.later, 0, WORDS))
    search.counters[_HOPS] = 0
    search.counters[_WORK] = search.network.nodes
    _replace_level(search, len(roots), first_rank)


@kernel
def _advance(search: _Search, first_rank: int, counts: NDArray[np.int64]) -> int:
    """Search for one step. Return the size of `found`, and add each root's entries to `counts`."""
    counters = search.counters
    network = search.network
    last_work = counters[_WORK] + _STEP_WORK
    size = 0
    while counters[_OPEN_SIZE] and counters[_WORK] < last_work:
        size = _list_entries(search, size, counts)
        if counters[_LISTED] < counters[_OPEN_SIZE]:
            break
        push_work = _PUSH_WORK * counters[_LEVEL_ARCS]
        pull_work = network.nodes + len(network.neighbors)
        touched = _push(search) if push_work < pull_work else _pull(search)
        counters[_HOPS] += 1
        _replace_level(search, touched, first_rank)
    return size


@inline
def _list_entries(search: _Search, size: int, counts: NDArray[np.int64]) -> int:
    """Append the level's entries to `found` while there is room, and return its new size."""
    found = search.found
    hops = search.counters[_HOPS]
    listed = search.counters[_LISTED]
    while listed < search.counters[_OPEN_SIZE] and size < _STEP_ENTRIES:
        v = search.opened[listed]
        listed += 1
        for word in range(WORDS):
            bits = search.leaving.open[v, word]
            while bits:
                number = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                found.numbers[size] = number
                found.nodes[size] = v
                found.distances[size] = hops
                counts[np.uint64(number)] += 1
                size += 1
    search.counters[_LISTED] = listed
    return size


@inline
def _push(search: _Search) -> int:
    """Pass the roots of the level to its neighbours, and count the nodes touched."""
    network = search.network
    arriving = search.arriving
    touched = 0
    for i in range(search.counters[_LEVEL_SIZE]):
        v = search.level[i]
        opened = lanes.load(search.leaving.open, v, WORDS)
        shadowed = lanes.load(search.leaving.shadowed, v, WORDS)
        for arc in range(network.offsets[v], network.offsets[v + 1]):
            w = network.neighbors[arc]
            open_before = lanes.load(arriving.open, w, WORDS)
            shadowed_before = lanes.load(arriving.shadowed, w, WORDS)
            store(arriving.open, w, open_before | opened)
            store(arriving.shadowed, w, shadowed_before | shadowed)
            # The node is always written, and kept by advancing the count.
            search.touched[touched] = w
            touched += as_int(not has_bits(open_before | shadowed_before))
    search.counters[_WORK] += _PUSH_WORK * search.counters[_LEVEL_ARCS]
    return touched


@inline
def _pull(search: _Search) -> int:
    """The reverse of `_push`: each node that still lacks an active root reads its neighbours."""
    backward = search.backward
    leaving = search.leaving
    active = lanes.load(search.active, 0, WORDS)
    touched = 0
    work = backward.nodes
    for w in range(backward.nodes):
        if not has_bits(lanes.without(active, lanes.load(search.seen, w, WORDS))):
            continue
        opened = no_bits()
        shadowed = no_bits()
        for arc in range(backward.offsets[w], backward.offsets[w + 1]):
            v = backward.neighbors[arc]
            opened = opened | lanes.load(leaving.open, v, WORDS)
            shadowed = shadowed | lanes.load(leaving.shadowed, v, WORDS)
        store(search.arriving.open, w, opened)
        store(search.arriving.shadowed, w, shadowed)
        search.touched[touched] = w
        touched += as_int(has_bits(opened | shadowed))
        work += backward.offsets[w + 1] - backward.offsets[w]
    search.counters[_WORK] += work
    return touched


@routine
def _replace_level(search: _Search, touched: int, first_rank: int) -> None:
    """Make a level of the touched nodes at which a new root arrives."""
    offsets = search.network.offsets
    arriving = search.arriving
    leaving = search.leaving
    counters = search.counters
    for i in range(counters[_LEVEL_SIZE]):
        store(leaving.open, search.level[i], no_bits())
        store(leaving.shadowed, search.level[i], no_bits())

    was_active = lanes.load(search.active, 0, WORDS)
    active = no_bits()
    size = arcs = open_size = 0
    for i in range(touched):
        w = search.touched[i]
        seen = lanes.load(search.seen, w, WORDS)
        shadowed = lanes.load(arriving.shadowed, w, WORDS)
        fresh = lanes.without(lanes.load(arriving.open, w, WORDS) | shadowed, seen) & was_active
        first_outranked = min(max(as_int(search.ranks[w]) - first_rank + 1, 0), GROUP)
        shadowed = (shadowed | lanes.load(search.later, first_outranked, WORDS)) & fresh
        opened = lanes.without(fresh, shadowed)
        store(search.seen, w, seen | fresh)
        store(arriving.open, w, no_bits())
        store(arriving.shadowed, w, no_bits())
        store(leaving.open, w, opened)
        store(leaving.shadowed, w, shadowed)
        active = active | opened

        in_level = as_int(has_bits(fresh))
        search.level[size] = w
        size += in_level
        arcs += in_level * (offsets[w + 1] - offsets[w])
        search.opened[open_size] = w
        open_size += as_int(has_bits(opened))

    store(search.active, 0, active)
    counters[_LEVEL_SIZE] = size
    counters[_LEVEL_ARCS] = arcs
    counters[_OPEN_SIZE] = open_size
    counters[_LISTED] = 0
    counters[_WORK] += _NODE_WORK * touched


@kernel
def _sort_by_root(found: _Found, cursors: NDArray[np.int64], entries: Entries) -> None:
    for i in range(len(found.numbers)):
        at = np.uint64(cursors[found.numbers[i]])
        cursors[found.numbers[i]] += 1
        entries.nodes[at] = found.nodes[i]
        entries.distances[at] = found.distances[i]


@kernel
def _span(
    network: Network,
    entries: Entries,
    waiting: NDArray[np.uint8],
    nodes: NDArray[np.uint32],
    parents: NDArray[np.uint32],
) -> None:
    """Search from each root among the nodes of its entries, which hold all of its paths to them."""
    start = 0
    for stop in entries.ends:
        for i in range(start + 1, stop):
            waiting[entries.nodes[np.uint64(i)]] = 1
        nodes[start] = entries.nodes[start]
        parents[start] = 0
        size = start + 1
        scanned = start
        while size < stop:
            v = nodes[np.uint64(scanned)]
            for arc in range(network.offsets[v], network.offsets[v + 1]):
                w = network.neighbors[arc]
                nodes[np.uint64(size)] = w
                parents[np.uint64(size)] = scanned - start
                size += as_int(waiting[w])
                waiting[w] = 0
            scanned += 1
        start = stop
