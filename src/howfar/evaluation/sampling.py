"""Random pairs of nodes with their true distances, from SciPy's Dijkstra.

Uniform pairs are mostly far apart, where the relative error is small. Near pairs cover every scale
equally: the target is the 2^x-th nearest node to the source, with x uniform in [0, log2 n].
"""

import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, dijkstra

from howfar.evaluation.spot_check import SOURCES, near_indexes
from howfar.runtime.progress import Progress


class SampledPairs(NamedTuple):
    """Pairs of ordinals, and the distance of each, which is never 0 or inf.

    The sources are interleaved, so any prefix is an unbiased sample too.
    """

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    distances: NDArray[np.float64]


class Sample(NamedTuple):
    """Two sets of pairs from the same sources."""

    uniform: SampledPairs
    near: SampledPairs
    num_sources: int
    dijkstra_seconds: float | None
    """The median time of one search, or None if the graph has no pair to measure."""
    components: "Components"


class Components:
    """Draws nodes so that every pair within a component is equally likely.

    A component in which every distance is 0 is left out. In a directed graph, components ignore
    direction, and a source is any node that has arcs, none of length 0.
    """

    def __init__(self, adjacency: Any, directed: bool = False) -> None:
        count, self._component_of = connected_components(adjacency, directed=False)
        self._sizes = np.bincount(self._component_of, minlength=count)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._members = np.argsort(self._component_of, kind="stable")

        has_length = np.zeros(count, np.bool_)
        has_length[self._component_of[adjacency.indices[adjacency.data > 0]]] = True
        self._num_pairs = np.where(has_length, self._sizes * (self._sizes - 1.0), 0)
        self._directed_sources = _nodes_with_a_target(adjacency) if directed else None

    def sources(self, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """The first nodes of `count` pairs, or none if the graph has no such pair."""
        if self._directed_sources is not None:
            return rng.choice(self._directed_sources, count if len(self._directed_sources) else 0)
        total = self._num_pairs.sum()
        if not total:
            return np.empty(0, np.int64)
        components = rng.choice(len(self._sizes), count, p=self._num_pairs / total)
        return self._within(components, rng)

    def partners(self, sources: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int64]:
        """For each source, any node of its component."""
        return self._within(self._component_of[sources], rng)

    def _within(self, components: NDArray[Any], rng: np.random.Generator) -> NDArray[np.int64]:
        return self._members[self._starts[components] + rng.integers(self._sizes[components])]


def _nodes_with_a_target(adjacency: Any) -> NDArray[np.int64]:
    """Nodes that are sure to have a target at a distance that is neither 0 nor `inf`."""
    arcs = adjacency.tocoo()
    return np.setdiff1d(arcs.row, arcs.row[arcs.data == 0]).astype(np.int64)


def sample_pairs(
    adjacency: Any,
    pairs: int,
    seed: int = 0,
    *,
    sources: int = SOURCES,
    directed: bool = False,
    progress: bool | None = False,
) -> Sample:
    """`pairs` uniform pairs and as many near ones, from a CSR matrix of lengths."""
    rng = np.random.default_rng(seed)
    components = Components(adjacency, directed)
    origins = components.sources(min(sources, pairs), rng)
    starts = np.resize(origins, pairs if len(origins) else 0)
    uniform = SampledPairs(starts, np.empty_like(starts), np.empty(len(starts)))
    near = SampledPairs(starts, np.empty_like(starts), np.empty(len(starts)))

    seconds = []
    bar = Progress(progress)
    try:
        bar.begin("Dijkstra", len(origins))
        for turn, origin in enumerate(origins):
            began = time.perf_counter()
            distances = dijkstra(adjacency, indices=origin)
            seconds.append(time.perf_counter() - began)

            # Shuffled first, so that ties are not broken in favour of low numbers.
            reached = rng.permutation(np.flatnonzero((distances > 0) & (distances < np.inf)))
            nearest_first = reached[np.argsort(distances[reached], kind="stable")]

            own_pairs = slice(turn, None, len(origins))
            count = len(starts[own_pairs])
            uniform.targets[own_pairs] = rng.choice(nearest_first, count)
            near.targets[own_pairs] = nearest_first[near_indexes(len(nearest_first), count, rng)]
            for drawn in (uniform, near):
                drawn.distances[own_pairs] = distances[drawn.targets[own_pairs]]
            bar.advance(1)
    finally:
        bar.close()
    median = float(np.median(seconds)) if seconds else None
    return Sample(uniform, near, len(np.unique(origins)), median, components)
