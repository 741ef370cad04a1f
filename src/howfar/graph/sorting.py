"""From a list of edges to sorted adjacency arrays with no loops and no repeats.

Each record becomes one 64-bit key: its lower end, its higher end, a bit for its direction and its
number in the input. Sorting the keys brings parallel edges together, and NumPy sorts plain integers
several times faster than it finds a permutation. The four fields may need more than 64 bits, so the
keys are first distributed into buckets by the top bits of the lower end, which a key then leaves
out. Buckets also keep each sort within the cache.

Writing both directions of every edge in key order leaves each row ascending with no further sort.
In a directed graph the source takes the place of the lower end, and only its row is written.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.adjacency import Adjacency
from howfar.names.store import frozen
from howfar.runtime.jit import kernel
from howfar.runtime.machine import prefetch

_RECORDS_PER_BUCKET = 1 << 16
_PREFETCH_DISTANCE = 16
"""How many keys ahead a kernel prefetches the scattered memory that it will need."""


class Tally(NamedTuple):
    """What merging found."""

    edges: int
    loops: int
    both_ways: int
    """Edges listed in both directions."""
    uneven: int
    """Edges listed in one direction only, or whose shortest lengths in the two differ."""
    first_uneven: int
    """The earliest record that is the shortest of such an edge, or -1."""


class SortedEdges:
    """The distinct edges among the records, each with its shortest record.

    `sources` and `targets` are uint32 positions below `num_nodes`. `weights` is int64 or float64.
    """

    def __init__(
        self,
        num_nodes: int,
        sources: NDArray[np.uint32],
        targets: NDArray[np.uint32],
        weights: NDArray[Any] | None,
        directed: bool = False,
    ) -> None:
        sources, targets = frozen(sources, np.uint32), frozen(targets, np.uint32)
        self._weighted = weights is not None
        self._directed = directed
        self._weights = frozen(np.empty(0) if weights is None else weights, None)

        node_bits = num_nodes.bit_length()
        record_bits = len(sources).bit_length()
        wanted = node_bits - (len(sources) // _RECORDS_PER_BUCKET).bit_length()
        low_bits = max(0, min(wanted, 62 - node_bits - record_bits))
        self._bits = (low_bits, node_bits, record_bits)

        self._bounds = np.zeros((num_nodes >> low_bits) + 2, np.int64)
        _count_buckets(sources, targets, directed, low_bits, self._bounds[1:])
        np.cumsum(self._bounds, out=self._bounds)
        self._keys = np.empty(self._bounds[-1], np.int64)
        _distribute(sources, targets, directed, self._bits, self._bounds.copy(), self._keys)
        for start, stop in pairwise(self._bounds):
            self._keys[start:stop].sort()

        self._degrees = np.zeros(num_nodes, np.uint32)
        edges, both_ways, uneven, first = _merge(
            self._keys, self._bounds, self._bits, directed, self._weights, self._degrees
        )
        self.tally = Tally(edges, len(sources) - len(self._keys), both_ways, uneven, first)

    def adjacency(self, kept: Mapping[str, NDArray[np.float64]]) -> Adjacency:
        """The arcs, of which an undirected edge has two. `kept` has values for each record."""
        kept = {name: self._arcs(frozen(values, None))[2] for name, values in kept.items()}
        offsets, neighbors, lengths = self._arcs(self._weights)
        integral = not self._weighted or self._weights.dtype.kind == "i"
        weights = lengths if self._weighted else None
        return Adjacency(offsets, neighbors, weights, integral, self._directed, kept)

    def _arcs(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """The offsets, the neighbors and, if there are `values`, that of each arc's record."""
        # Entry i + 1 starts as the beginning of row i, and filling that row moves it to the end.
        offsets = np.zeros(len(self._degrees) + 1, np.int64)
        np.cumsum(self._degrees[:-1], dtype=np.int64, out=offsets[2:])
        neighbors = np.empty((1 if self._directed else 2) * self.tally.edges, np.uint32)
        of_arcs = np.empty(len(neighbors) if len(values) else 0)
        sorted_keys = self._keys, self._bounds, self._bits, self._directed
        _fill(*sorted_keys, values, offsets[1:], neighbors, of_arcs)
        return offsets, neighbors, of_arcs


@kernel
def _count_buckets(sources: Any, targets: Any, directed: bool, low_bits: int, counts: Any) -> None:
    for record in range(len(sources)):
        u, v = np.int64(sources[record]), np.int64(targets[record])
        if u != v:
            counts[(u if directed or u < v else v) >> low_bits] += 1


@kernel
def _distribute(
    sources: Any, targets: Any, directed: bool, bits: tuple[int, int, int], cursors: Any, keys: Any
) -> None:
    low_bits, node_bits, record_bits = bits
    for record in range(len(sources)):
        u, v = np.int64(sources[record]), np.int64(targets[record])
        if u != v:
            low = u if directed or u < v else v
            pair = (low & ((1 << low_bits) - 1)) << node_bits | (u + v - low)
            bucket = low >> low_bits
            keys[cursors[bucket]] = (pair << 1 | np.int64(u != low)) << record_bits | record
            cursors[bucket] += 1


@kernel
def _merge(
    keys: Any, bounds: Any, bits: tuple[int, int, int], directed: bool, weights: Any, degrees: Any
) -> tuple[int, int, int, int]:
    """Keep the key of each edge's shortest record, moving keys and bounds down in place."""
    low_bits, node_bits, record_bits = bits
    number = (1 << record_bits) - 1
    weighted = len(weights) > 0
    kept = both_ways = uneven = i = 0
    first = -1
    for bucket in range(len(bounds) - 1):
        stop = bounds[bucket + 1]
        while i < stop:
            if i + 2 * _PREFETCH_DISTANCE < len(keys):
                later = keys[i + 2 * _PREFETCH_DISTANCE]
                prefetch(degrees, later >> (record_bits + 1) & ((1 << node_bits) - 1), 0)
            best = keys[i]
            pair = best >> (record_bits + 1)
            i += 1
            # The keys of one direction come first, and then those of the other.
            while i < stop and keys[i] >> record_bits == best >> record_bits:
                if weighted and weights[keys[i] & number] < weights[best & number]:
                    best = keys[i]
                i += 1
            even = False
            if i < stop and keys[i] >> (record_bits + 1) == pair:
                back = keys[i]
                while i < stop and keys[i] >> (record_bits + 1) == pair:
                    if weighted and weights[keys[i] & number] < weights[back & number]:
                        back = keys[i]
                    i += 1
                both_ways += 1
                even = not weighted or weights[back & number] == weights[best & number]
                if weighted and weights[back & number] < weights[best & number]:
                    best = back
            if not even:
                uneven += 1
                if first < 0 or best & number < first:
                    first = best & number
            keys[kept] = best
            kept += 1
            degrees[bucket << low_bits | pair >> node_bits] += 1
            degrees[pair & ((1 << node_bits) - 1)] += not directed
        bounds[bucket + 1] = kept
    return kept, both_ways, uneven, first


@kernel
def _fill(
    keys: Any,
    bounds: Any,
    bits: tuple[int, int, int],
    directed: bool,
    weights: Any,
    cursors: Any,
    neighbors: Any,
    lengths: Any,
) -> None:
    low_bits, node_bits, record_bits = bits
    number = (1 << record_bits) - 1
    node = (1 << node_bits) - 1
    weighted = len(lengths) > 0
    for bucket in range(len(bounds) - 1):
        for i in range(bounds[bucket], bounds[bucket + 1]):
            if i + 2 * _PREFETCH_DISTANCE < len(keys):
                later = keys[i + 2 * _PREFETCH_DISTANCE]
                prefetch(cursors, later >> (record_bits + 1) & node, 0)
                soon = cursors[keys[i + _PREFETCH_DISTANCE] >> (record_bits + 1) & node]
                prefetch(neighbors, soon, 0)
                if weighted:
                    prefetch(weights, later & number, 0)
                    prefetch(lengths, soon, 0)
            pair = keys[i] >> (record_bits + 1)
            low = bucket << low_bits | pair >> node_bits
            high = pair & node
            # Adding zero turns -0.0 into 0.0.
            length = weights[keys[i] & number] + 0.0 if weighted else 0.0
            there = back = cursors[low]
            if not directed:
                back = cursors[high]
                cursors[high] = back + 1
                neighbors[back] = low
            cursors[low] = there + 1
            neighbors[there] = high
            if weighted:
                lengths[there] = lengths[back] = length
