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


def near_ranks(reached: int, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Log-uniform positions in a list of `reached` nodes that is sorted by distance."""
    ranks = ((reached + 1) ** rng.random(count)).astype(np.int64)
    return np.minimum(ranks, reached) - 1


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
    buffers = new_buffers(network)
    means = []
    for source in (network.first[components] + rng.integers(sizes[components])).tolist():
        buffers.order[0] = source
        ranked = buffers.order[: search(network, buffers, 1, np.inf)]
        distances = buffers.distance[ranked]
        buffers.distance[ranked] = np.inf
        first = int(np.searchsorted(distances, 0, "right"))
        if first < len(ranked):
            uniform = rng.integers(first, len(ranked), _TARGETS_PER_SOURCE)
            near = distances[first + near_ranks(len(ranked) - first, _TARGETS_PER_SOURCE, rng)]
            # The search lists equally distant nodes in a biased order, so ties are drawn again.
            ties = np.searchsorted(distances, near), np.searchsorted(distances, near, "right")
            drawn = np.concatenate([uniform, rng.integers(*ties)])
            answers = [answer(source, target)[0] for target in ranked[drawn].tolist()]
            means.append((answers / distances[drawn]).reshape(2, -1).mean(axis=1))
        if len(means) >= _FEWEST_SOURCES and time.monotonic() > deadline:
            break
    if not means:
        return None
    uniform_error, near_error = np.maximum(np.mean(means, axis=0) - 1, 0).tolist()
    return MeanErrors(uniform_error, near_error, len(means))
