"""The edges of a SciPy sparse array or matrix, whose nodes are numbered from 0."""

from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.graph.edges import Edges, matrix_arcs
from howfar.graph.limits import MAX_NODES
from howfar.graph.provenance import format_with_weight
from howfar.graph.report import warn
from howfar.graph.weights import wants_own_weight
from howfar.runtime.memory import require_memory

_BYTES_PER_NODE = 28
"""For its name, and for what the gate sets aside."""


def from_sparse(matrix: Any, weight: Any) -> Edges:
    """Every stored entry is an arc: zeros count, and repeated entries are not summed."""
    wanted = wants_own_weight(weight, "a sparse matrix")
    size = matrix.shape[0]
    if matrix.shape != (size, size):
        raise GraphError(
            f"an adjacency matrix is square, and this one has the shape {matrix.shape}"
        )
    if size > MAX_NODES:
        raise GraphError(
            f"the matrix has {size:,} rows, and the limit is {MAX_NODES:,} nodes. If the ids are "
            "sparse, pass the entries to Graph.from_edges, which spends nothing on the gaps"
        )
    require_memory(_BYTES_PER_NODE * size, f"a graph of {size:,} nodes")

    entries = matrix.tocoo(copy=False)
    rows = entries.row
    columns = entries.col
    values = entries.data
    if matrix.format == "dia" or (matrix.format == "bsr" and matrix.blocksize != (1, 1)):
        # These formats pad their diagonals and blocks with zeros that nobody put there.
        nonzero = values != 0
        rows = rows[nonzero]
        columns = columns[nonzero]
        values = values[nonzero]
        if _stores_zeros(matrix, entries):
            warn(
                f"taking the zeros of this {matrix.format.upper()} matrix as padding, not edges. "
                "For edges of length zero, build the matrix as COO or CSR"
            )
    if values.dtype == bool and values.all():
        wanted = False
    return Edges(
        np.arange(size),
        rows,
        columns,
        values if wanted else None,
        arcs=matrix_arcs(rows, columns),
        provenance=format_with_weight("SciPy sparse", "the values of the matrix"),
    )


def _stores_zeros(matrix: Any, entries: Any) -> bool:
    """Whether a DIA or BSR matrix holds a zero off its main diagonal."""
    if matrix.format == "dia":
        return any(not matrix.diagonal(offset).all() for offset in matrix.offsets if offset)
    return bool(((entries.data == 0) & (entries.row != entries.col)).any())
