"""The graph of an index, back in the order of the user's nodes."""

import numpy as np
from numpy.typing import NDArray

from howfar.errors import IndexFileError
from howfar.graph.graph import Adjacency
from howfar.index.protocol import Index


def unpack_graph(index: Index, order: NDArray[np.uint32], integral: bool) -> Adjacency:
    """`order` holds the position of each of the graph's nodes."""
    from scipy.sparse import csr_array

    network, n = index.network, index.network.nodes
    heads = network.neighbors[:-1]
    lengths = np.ones(len(heads)) if network.hops else network.lengths[:-1]
    ranks = np.full(n, -1, np.int32)
    ranks[order] = np.arange(n)
    # SciPy and the build trust their input, and would crash or hang on that of a damaged file.
    offsets = network.offsets
    sound = offsets[0] == 0 and offsets[-1] == len(heads) and (offsets[:-1] <= offsets[1:]).all()
    if not (sound and ranks.min() >= 0 and (heads < n).all() and (lengths >= 0).all()):
        raise IndexFileError("the graph in this index is damaged; load it with verify=True")
    matrix = csr_array((lengths, ranks[heads], offsets), shape=(n, n))[order]
    matrix.sort_indices()
    return Adjacency(
        offsets=matrix.indptr.astype(np.int64),
        neighbors=matrix.indices.astype(np.uint32),
        weights=None if network.hops else matrix.data,
        integral=integral,
        directed=not index.symmetric,
    )
