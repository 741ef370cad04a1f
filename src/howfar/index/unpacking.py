"""The graph of an index, back in the order of the user's nodes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import IndexFileError
from howfar.graph.graph import Adjacency
from howfar.graph.limits import MAX_INTEGER_WEIGHT, MAX_REAL_WEIGHT
from howfar.search.network import Network


def damaged_graph() -> IndexFileError:
    """The error for arrays that make no graph."""
    return IndexFileError("the graph in this index is damaged; load it with verify=True")


def check_network(network: Network, order: NDArray[np.uint32]) -> None:
    """SciPy and the build trust their input, and would crash or hang on that of a damaged file."""
    heads = network.neighbors[:-1]
    named = np.zeros(network.nodes, np.bool_)
    named[order] = True
    if not (_divides(network.offsets, len(heads)) and _divides(network.first, network.nodes)):
        raise damaged_graph()
    in_range = network.lengths.min() >= 0 and network.lengths.max() <= MAX_REAL_WEIGHT
    if not (named.all() and heads.max(initial=0) < network.nodes and in_range):
        raise damaged_graph()


def _divides(bounds: NDArray[np.int64], end: int) -> bool:
    """Whether these bounds cut the range from 0 to `end` into runs."""
    return bool(bounds[0] == 0 and bounds[-1] == end and (bounds[:-1] <= bounds[1:]).all())


def unpack_graph(
    network: Network,
    directed: bool,
    order: NDArray[np.uint32],
    integral: bool,
    kept: Mapping[str, NDArray[np.float64]] = {},
    kept_weight: str | None = None,
) -> Adjacency:
    """`order` holds the position of each of the graph's nodes. `kept` has a value per arc."""
    from scipy.sparse import csr_array

    check_network(network, order)
    n = network.nodes
    heads = network.neighbors[:-1]
    lengths = np.ones(len(heads)) if network.hops else network.lengths[:-1]
    ordinals = np.empty(n, np.int32)
    ordinals[order] = np.arange(n)

    def in_order(values: NDArray[np.float64]) -> Any:
        matrix = csr_array((values, ordinals[heads], network.offsets), shape=(n, n))[order]
        matrix.sort_indices()
        return matrix

    matrix = in_order(lengths)
    mirror = matrix if directed else matrix.T.tocsr()
    parts = ("indptr", "indices", "data")
    symmetric = all(np.array_equal(getattr(matrix, part), getattr(mirror, part)) for part in parts)
    if not (symmetric and matrix.has_canonical_format) or matrix.diagonal().any():
        raise damaged_graph()
    return Adjacency(
        offsets=matrix.indptr.astype(np.int64),
        neighbors=matrix.indices.astype(np.uint32),
        weights=None if network.hops else matrix.data,
        # Distances can all be integers although an edge on no shortest route is too long for one.
        integral=integral and bool(network.lengths.max() <= MAX_INTEGER_WEIGHT),
        directed=directed,
        kept={name: in_order(values).data for name, values in kept.items()},
        kept_weight=kept_weight,
    )
