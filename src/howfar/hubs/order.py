"""Choosing hubs by the shortest paths that they lie on. The order decides only the labels' size.

Each round samples trees of the pairs that the labels do not cover yet, and picks greedily the node
that covers the most of those paths for each entry that it costs, until a share of them is covered
(after Delling, Goldberg, Pajor and Werneck, 2014). As the labels grow the trees shrink, so the same
effort samples more of them, and the last round has the tree of every node that is left.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.growing import count_nodes
from howfar.hubs.labelling import Labelling
from howfar.hubs.pruning import UNRANKED, Trees
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.heap import Heap, least_key, new_heap, pop, push

_TREE_NODES_PER_NODE = 10
_SHARE_PER_ROUND = 0.75
# A node whose score has fallen by less than this since it was queued is still picked.
_STALE = 1.02
# In multiples of the mean degree, and as a share of the nodes in a sample.
_HIGH_DEGREE = 8
_COSTLY_SHARE = 1 / 8
# Slots in a sample are 32 bits wide.
_LARGEST_SAMPLE = 1 << 30
_PICKS_PER_STEP = 4096
SAMPLE_BYTES = 30 * _TREE_NODES_PER_NODE
"""The memory of a round, for each node."""


class _SampledTrees(NamedTuple):
    """Trees end to end, each in depth-first order, so that a subtree is a run of slots."""

    nodes: NDArray[np.uint32]
    above: NDArray[np.uint32]
    """How many slots back the parent is, or 0 at a root."""
    extents: NDArray[np.uint32]
    """The size of the subtree."""


class _Cover(NamedTuple):
    trees: _SampledTrees
    paths: NDArray[np.uint32]
    """The paths from the root through each slot that no pick has covered."""
    first: NDArray[np.int64]
    slots: NDArray[np.uint32]
    """Node v is at `slots[first[v]:first[v + 1]]`."""
    heap: Heap
    complete: int
    """Whether the sample has the tree of every node without a rank."""


def next_hubs(labelling: Labelling, rng: np.random.Generator) -> NDArray[np.uint32]:
    """The nodes that one round picks among those without a rank, the best first."""
    pieces, complete = _sample_trees(labelling, rng)
    costly = _costly_nodes(labelling, pieces)
    if len(costly):
        return costly
    trees = _depth_first(pieces, labelling.crew)
    del pieces
    return _pick_hubs(labelling, trees, complete)


def _costly_nodes(labelling: Labelling, pieces: list[Trees]) -> NDArray[np.uint32]:
    """Nodes whose many arcs take up much of the searching, such as a depot joined to all others.

    They may cover few paths. But until they are hubs, every search that gets there scans them.
    """
    degrees = np.sum([np.diff(network.offsets) for network in labelling.networks], axis=0)
    high = degrees > _HIGH_DEGREE * max(degrees.mean(), 4)
    visits = np.zeros(labelling.nodes, np.int64)
    for trees in pieces:
        count_nodes(trees.nodes, visits)
    costly = np.flatnonzero(high & (visits * degrees > _COSTLY_SHARE * visits.sum()))
    return costly[np.argsort(-degrees[costly], kind="stable")].astype(np.uint32)


def _sample_trees(labelling: Labelling, rng: np.random.Generator) -> tuple[list[Trees], bool]:
    """Enough trees for a round, and whether they include that of every node without a rank."""
    roots = rng.permutation(np.flatnonzero(labelling.ranks == UNRANKED)).astype(np.uint32)
    wanted = min(_TREE_NODES_PER_NODE * len(roots), _LARGEST_SAMPLE)
    pieces: list[Trees] = []
    size = taken = 0
    while size < wanted and taken < len(roots):
        batch = _batch_size(taken, size, wanted)
        # Roots in order are near each other, and so are the labels that their searches read.
        found = labelling.sample(np.sort(roots[taken : taken + batch]))
        pieces += found
        size += sum(len(trees.nodes) for trees in found)
        taken = min(taken + batch, len(roots))
    return pieces, taken == len(roots)


def _batch_size(roots_taken: int, size: int, wanted_size: int) -> int:
    """How many roots to search next. It depends on the trees so far, and not on the threads."""
    if not roots_taken:
        return 4
    lacking = min(1.1 * (wanted_size - size), wanted_size / 4)
    return min(3 * roots_taken, int(roots_taken * lacking / max(size, 1)) + 2)


def _pick_hubs(labelling: Labelling, trees: _SampledTrees, complete: bool) -> NDArray[np.uint32]:
    """The next hubs, as far as this sample can tell them."""
    n = labelling.nodes
    size = len(trees.nodes)
    cover = _Cover(
        trees=trees,
        paths=trees.extents.copy(),
        first=np.zeros(n + 2, np.int64),
        slots=np.empty(size, np.uint32),
        heap=new_heap(n),
        complete=complete,
    )
    cover = pin(cover)
    queued = _enqueue(cover)
    picks = np.empty(n, np.uint32)
    count = 0
    paths_left = size if complete else int(size * _SHARE_PER_ROUND) + 1
    while queued and paths_left > 0:
        labelling.crew.check()
        count, queued, paths_left = _pick(cover, picks, count, queued, paths_left)
    if not complete:
        return picks[:count]
    rest = labelling.ranks == UNRANKED
    rest[picks[:count]] = False
    return np.concatenate([picks[:count], np.flatnonzero(rest).astype(np.uint32)])


def _depth_first(pieces: list[Trees], crew: Crew) -> _SampledTrees:
    starts = np.cumsum([0, *(len(piece.nodes) for piece in pieces)])
    trees = pin(_SampledTrees(*np.empty((3, starts[-1]), np.uint32)))

    def reorder(start: int, stop: int) -> None:
        for i in range(start, stop):
            sizes, moved = np.empty((2, len(pieces[i].nodes)), np.uint32)
            _reorder(pieces[i], sizes, moved, trees, starts[i])

    crew.share(len(pieces), lambda: reorder)
    return trees


@kernel
def _reorder(
    piece: Trees,
    sizes: NDArray[np.uint32],
    moved: NDArray[np.uint32],
    trees: _SampledTrees,
    first_slot: int,
) -> None:
    """`sizes` and `moved` are scratch space: by slot in the tree, a size and a new slot."""
    start = 0
    for stop in piece.ends:
        nodes = piece.nodes[start:stop]
        parents = piece.parents[start:stop]
        for i in range(len(nodes)):
            sizes[i] = 1
        for i in range(len(nodes) - 1, 0, -1):
            sizes[parents[i]] += sizes[i]
        for i in range(len(nodes)):
            # Once a node has its slot, its size becomes the next free slot in its subtree.
            parent = parents[i]
            size = sizes[i]
            slot = sizes[parent] if i else 0
            sizes[parent] += size
            moved[i] = slot
            sizes[i] = slot + 1
            at = first_slot + start + slot
            trees.nodes[at] = nodes[i]
            trees.above[at] = slot - moved[parent]
            trees.extents[at] = size
        start = stop


@kernel
def _enqueue(cover: _Cover) -> int:
    """List the slots of each node, and queue the nodes by score."""
    nodes = cover.trees.nodes
    first = cover.first
    # The counts are two elements ahead: one for the prefix sums, and one to serve as cursors.
    for slot in range(len(nodes)):
        first[nodes[slot] + 2] += 1
    for v in range(2, len(first)):
        first[v] += first[v - 1]
    for slot in range(len(nodes)):
        cover.slots[first[nodes[slot] + 1]] = slot
        first[nodes[slot] + 1] += 1
    queued = 0
    for v in range(len(first) - 2):
        if first[v] < first[v + 1]:
            queued = push(cover.heap, queued, 1 / _score(cover, v), v)
    return queued


@kernel
def _pick(
    cover: _Cover, picks: NDArray[np.uint32], count: int, queued: int, paths_left: int
) -> tuple[int, int, int]:
    """Pick until `paths_left` more are covered, or for one step. A queued score may be stale."""
    for _ in range(_PICKS_PER_STEP):
        if not queued or paths_left <= 0:
            break
        v = as_int(cover.heap.nodes[0])
        queued = pop(cover.heap, queued)
        score = _score(cover, v)
        if not score:
            continue
        if queued and 1 / score > least_key(cover.heap) * _STALE:
            queued = push(cover.heap, queued, 1 / score, v)
        else:
            picks[count] = v
            count += 1
            for i in range(cover.first[v], cover.first[v + 1]):
                paths_left -= _cover(cover, as_int(cover.slots[i]))
    return count, queued, paths_left


@inline
def _score(cover: _Cover, v: int) -> float:
    """The number of paths through v, per tree. A sample discounts the best, which may be luck."""
    total = largest = trees = 0
    for i in range(cover.first[v], cover.first[v + 1]):
        paths = as_int(cover.paths[cover.slots[i]])
        total += paths
        largest = max(largest, paths)
        trees += as_int(paths > 0)
    discount = 0.0 if cover.complete else 0.99 * largest
    return (total - discount) / max(trees, 1)


@inline
def _cover(cover: _Cover, slot: int) -> int:
    """Mark the paths through a slot as covered, and count them."""
    paths = cover.paths
    trees = cover.trees
    covered = as_int(paths[slot])
    at = slot
    while covered and trees.above[at]:
        at -= trees.above[at]
        paths[at] -= covered
    at = slot
    while at < slot + trees.extents[slot]:
        # A subtree that is already covered is skipped whole.
        skip = 1 if paths[at] else as_int(trees.extents[at])
        paths[at] = 0
        at += skip
    return covered
