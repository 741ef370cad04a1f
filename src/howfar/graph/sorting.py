"""From a list of edges to sorted adjacency arrays with no loops and no repeats.

Each record becomes one 64-bit key: its lower end, its higher end, a bit for its direction and its
number in the input. Sorting the keys brings parallel edges together, and NumPy sorts plain integers
several times faster than it finds a permutation. The four fields may need more than 64 bits, so the
keys are first distributed into buckets by the top bits of the lower end, which a key then leaves
out. Buckets also keep each sort within the cache.

Writing both directions of every edge in key order leaves each row ascending with no further sort.
In a directed graph the source is used as the lower end, and only its row is written.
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
_FIELD_BITS = 62
"""The bits of a key, without its sign and the bit for the direction."""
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


class _Arcs(NamedTuple):
    offsets: NDArray[np.int64]
    neighbors: NDArray[np.uint32]
    values: NDArray[np.float64]


class SortedEdges:
    """The distinct edges among the records, each with its shortest record.

    It is the gate's working state, which gives the tally before the `Adjacency` is allocated.
    `sources` and `targets` are uint32 ordinals below `num_nodes`. `weights` is int64 or float64.
    """

    def __init__(
        self,
        num_nodes: int,
        sources: NDArray[np.uint32],
        targets: NDArray[np.uint32],
        weights: NDArray[Any] | None,
        directed: bool = False,
    ) -> None:
        sources = frozen(sources, np.uint32)
        targets = frozen(targets, np.uint32)
        self._weighted = weights is not None
        self._directed = directed
        self._weights = frozen(np.empty(0) if weights is None else weights, None)

        node_bits = num_nodes.bit_length()
        record_bits = len(sources).bit_length()
        wanted = node_bits - (len(sources) // _RECORDS_PER_BUCKET).bit_length()
        low_bits = max(0, min(wanted, _FIELD_BITS - node_bits - record_bits))
        self._bits = (low_bits, node_bits, record_bits)

        self._bounds = np.zeros((num_nodes >> low_bits) + 2, np.int64)
        _count_buckets(sources, targets, directed, low_bits, self._bounds[1:])
        np.cumsum(self._bounds, out=self._bounds)
        self._keys = np.empty(self._bounds[-1], np.int64)
        _distribute(sources, targets, directed, self._bits, self._bounds.copy(), self._keys)
        for start, stop in pairwise(self._bounds):
            self._keys[start:stop].sort()

        self._degrees = np.zeros(num_nodes, np.uint32)
        edges, both_ways, uneven, first_uneven = _merge(
            self._keys, self._bounds, self._bits, directed, self._weights, self._degrees
        )
        loops = len(sources) - len(self._keys)
        self.tally = Tally(edges, loops, both_ways, uneven, first_uneven)

    def adjacency(self, kept: Mapping[str, NDArray[np.float64]]) -> Adjacency:
        """The arcs, of which an undirected edge has two. `kept` has values for each record."""
        kept_of_arcs = {
            name: self._arcs(frozen(values, None)).values for name, values in kept.items()
        }
        offsets, neighbors, lengths = self._arcs(self._weights)
        integral = not self._weighted or self._weights.dtype.kind == "i"
        weights = lengths if self._weighted else None
        return Adjacency(offsets, neighbors, weights, integral, self._directed, kept_of_arcs)

    def records(self, record_numbers: NDArray[np.float64]) -> NDArray[np.intp]:
        """The record that counts for each arc, given the number by which each record goes."""
        return self._arcs(frozen(record_numbers, None)).values.astype(np.intp)

    def _arcs(self, values: NDArray[Any]) -> _Arcs:
        """The arcs, each with the value of its record unless `values` is empty."""
        # Entry i + 1 starts as the beginning of row i, and filling that row moves it to the end.
        offsets = np.zeros(len(self._degrees) + 1, np.int64)
        np.cumsum(self._degrees[:-1], dtype=np.int64, out=offsets[2:])
        neighbors = np.empty((1 if self._directed else 2) * self.tally.edges, np.uint32)
        of_arcs = np.empty(len(neighbors) if len(values) else 0)
        sorted_keys = self._keys, self._bounds, self._bits, self._directed
        _fill(*sorted_keys, values, offsets[1:], neighbors, of_arcs)
        return _Arcs(offsets, neighbors, of_arcs)


@kernel
def _count_buckets(sources: Any, targets: Any, directed: bool, low_bits: int, counts: Any) -> None:
    for record in range(len(sources)):
        u = np.int64(sources[record])
        v = np.int64(targets[record])
        if u != v:
            low = u if directed or u < v else v
            counts[low >> low_bits] += 1


@kernel
def _distribute(
    sources: Any, targets: Any, directed: bool, bits: tuple[int, int, int], cursors: Any, keys: Any
) -> None:
    low_bits, node_bits, record_bits = bits
    for record in range(len(sources)):
        u = np.int64(sources[record])
        v = np.int64(targets[record])
        if u != v:
            low = u if directed or u < v else v
            high = u + v - low
            pair = ((low & ((1 << low_bits) - 1)) << node_bits) | high
            reversed_bit = np.int64(u != low)
            bucket = low >> low_bits
            keys[cursors[bucket]] = (((pair << 1) | reversed_bit) << record_bits) | record
            cursors[bucket] += 1


@kernel
def _merge(
    keys: Any, bounds: Any, bits: tuple[int, int, int], directed: bool, weights: Any, degrees: Any
) -> tuple[int, int, int, int]:
    """Keep the key of each edge's shortest record, moving keys and bounds towards the front."""
    low_bits, node_bits, record_bits = bits
    record_mask = (1 << record_bits) - 1
    node_mask = (1 << node_bits) - 1
    weighted = len(weights) > 0
    num_edges = 0
    both_ways = 0
    uneven = 0
    first_uneven = -1
    i = 0
    for bucket in range(len(bounds) - 1):
        stop = bounds[bucket + 1]
        while i < stop:
            if i + 2 * _PREFETCH_DISTANCE < len(keys):
                later = keys[i + 2 * _PREFETCH_DISTANCE]
                prefetch(degrees, (later >> (record_bits + 1)) & node_mask, 0)
            best = keys[i]
            pair = best >> (record_bits + 1)
            i += 1
            # The keys of one direction come first, and then those of the other.
            while i < stop and keys[i] >> record_bits == best >> record_bits:
                if weighted and weights[keys[i] & record_mask] < weights[best & record_mask]:
                    best = keys[i]
                i += 1
            even = False
            if i < stop and keys[i] >> (record_bits + 1) == pair:
                back = keys[i]
                while i < stop and keys[i] >> (record_bits + 1) == pair:
                    if weighted and weights[keys[i] & record_mask] < weights[back & record_mask]:
                        back = keys[i]
                    i += 1
                both_ways += 1
                even = not weighted or weights[back & record_mask] == weights[best & record_mask]
                if weighted and weights[back & record_mask] < weights[best & record_mask]:
                    best = back
            if not even:
                uneven += 1
                if first_uneven < 0 or (best & record_mask) < first_uneven:
                    first_uneven = best & record_mask
            keys[num_edges] = best
            num_edges += 1
            degrees[(bucket << low_bits) | (pair >> node_bits)] += 1
            if not directed:
                degrees[pair & node_mask] += 1
        bounds[bucket + 1] = num_edges
    return num_edges, both_ways, uneven, first_uneven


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
    """Write the arc of each key at its row's cursor and, unless `directed`, the reverse arc."""
    low_bits, node_bits, record_bits = bits
    record_mask = (1 << record_bits) - 1
    node_mask = (1 << node_bits) - 1
    weighted = len(lengths) > 0
    for bucket in range(len(bounds) - 1):
        for i in range(bounds[bucket], bounds[bucket + 1]):
            if i + 2 * _PREFETCH_DISTANCE < len(keys):
                later = keys[i + 2 * _PREFETCH_DISTANCE]
                prefetch(cursors, (later >> (record_bits + 1)) & node_mask, 0)
                soon = cursors[(keys[i + _PREFETCH_DISTANCE] >> (record_bits + 1)) & node_mask]
                prefetch(neighbors, soon, 0)
                if weighted:
                    prefetch(weights, later & record_mask, 0)
                    prefetch(lengths, soon, 0)
            pair = keys[i] >> (record_bits + 1)
            low = (bucket << low_bits) | (pair >> node_bits)
            high = pair & node_mask
            # Adding zero turns -0.0 into 0.0.
            length = weights[keys[i] & record_mask] + 0.0 if weighted else 0.0
            there = back = cursors[low]
            if not directed:
                back = cursors[high]
                cursors[high] = back + 1
                neighbors[back] = low
            cursors[low] = there + 1
            neighbors[there] = high
            if weighted:
                lengths[there] = lengths[back] = length
