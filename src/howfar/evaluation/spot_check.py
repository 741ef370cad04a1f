"""A quick estimate of a new index's mean error, for `howfar build` to print.

It draws uniform and near pairs as `evaluate` does. To fit a time budget it uses the search that the
build has already loaded, instead of importing SciPy's, and as many sources as there is time for.
"""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.methods import DEFAULT
from howfar.index.protocol import Index
from howfar.search.dijkstra import new_buffers, search

SOURCES = 100
_FEWEST_SOURCES = 8
_TARGETS_PER_SOURCE = 100


class MeanErrors(NamedTuple):
    """The means of answer / true distance − 1, and the number of sources that they are from."""

    uniform: float
    near: float
    sources: int


def near_indexes(reached: int, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Log-uniform indexes into a list of `reached` nodes that is sorted by distance."""
    counted_from_one = ((reached + 1) ** rng.random(count)).astype(np.int64)
    return np.minimum(counted_from_one, reached) - 1


def mean_errors(index: Index, seconds: float) -> MeanErrors | None:
    """The error of the default method on an undirected index, measured for about `seconds`.

    The result is None if all the distances that it saw were 0 or `inf`.
    """
    network = index.graph.forward
    answer = index.query(DEFAULT).one
    rng = np.random.default_rng(0)
    sizes = np.diff(network.first)
    pairs = sizes * (sizes - 1.0)
    if not pairs.any():
        return None
    answer(0, 0)  # This may compile the query, which must not use up the time for sampling.
    deadline = time.monotonic() + seconds
    components = rng.choice(len(sizes), SOURCES, p=pairs / pairs.sum())
    sources = network.first[components] + rng.integers(sizes[components])

    buffers = new_buffers(network)
    uniform_means: list[float] = []
    near_means: list[float] = []
    for source in sources.tolist():
        buffers.order[0] = source
        nearest_first = buffers.order[: search(network, buffers, 1, np.inf)]
        distances = buffers.distance[nearest_first]
        buffers.distance[nearest_first] = np.inf
        if distances[-1] > 0:
            uniform, near = _draw_targets(distances, rng)
            for drawn, means in ((uniform, uniform_means), (near, near_means)):
                answers = [answer(source, target)[0] for target in nearest_first[drawn].tolist()]
                means.append(float(np.mean(answers / distances[drawn])))
        if len(near_means) >= _FEWEST_SOURCES and time.monotonic() > deadline:
            break

    if not near_means:
        return None
    return MeanErrors(
        uniform=max(float(np.mean(uniform_means)) - 1, 0.0),
        near=max(float(np.mean(near_means)) - 1, 0.0),
        sources=len(near_means),
    )


def _draw_targets(
    distances: NDArray[np.float64], rng: np.random.Generator
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Uniform and near targets, as indexes into sorted distances. None is at distance 0."""
    first = int(np.searchsorted(distances, 0, "right"))
    uniform = rng.integers(first, len(distances), _TARGETS_PER_SOURCE)
    near = first + near_indexes(len(distances) - first, _TARGETS_PER_SOURCE, rng)
    # The search lists equally distant nodes in a biased order, so ties are drawn again.
    tie_starts = np.searchsorted(distances, distances[near], "left")
    tie_stops = np.searchsorted(distances, distances[near], "right")
    return uniform, rng.integers(tie_starts, tie_stops)
