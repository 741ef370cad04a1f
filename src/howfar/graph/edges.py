"""The list of edges that every reader returns."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Where = Callable[[int], str]
"""From a record's number to text such as "roads.csv, line 12"."""


class Edges(NamedTuple):
    """The records (`sources[i]`, `targets[i]`, `weights[i]`), just as the input lists them."""

    nodes: NDArray[Any]
    """Distinct names."""
    sources: NDArray[Any]
    """Positions in `nodes`, as `targets` are. They are not copied if they are 32 bits wide."""
    targets: NDArray[Any]
    weights: NDArray[Any] | None
    arcs: bool | NDArray[np.bool_] | None = None
    """Whether the input declares all records, or each, to be arcs. None if it does not say."""
    where: Where | None = None
    weight_name: str | None = None
    format: str | None = None
    notes: Sequence[str] = ()


def matrix_arcs(rows: NDArray[Any], columns: NDArray[Any]) -> bool | None:
    """`Edges.arcs` for the entries of a matrix. One triangle may as well be a list of edges."""
    return True if (rows < columns).any() and (rows > columns).any() else None


def has_reverse(sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.bool_]:
    """Which records also stand the other way round. A loop is its own reverse."""
    sources, targets = sources.astype(np.int64), targets.astype(np.int64)
    return np.isin(targets << 32 | sources, sources << 32 | targets)
