"""Changes that have been read and checked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.adjacency import Adjacency
from howfar.names.names import Names
from howfar.names.store import Positions


class Changes(NamedTuple):
    """Change i gives the edge from `sources[i]` to `targets[i]` its length and its kept values."""

    sources: Positions
    targets: Positions
    lengths: NDArray[np.float64] | None
    """`inf` removes an edge. None leaves the lengths as they are."""
    kept: dict[str, NDArray[np.float64]]
    """New values for some of the names that the index keeps beside its weight."""
    from_file: bool = False
    """Whether errors should speak of the columns of a file instead of the arguments of a call."""


def ends_of_arcs(adjacency: Adjacency, positions: Positions) -> tuple[Positions, Positions]:
    """The sources and targets of a graph of changes, given the position of each of its nodes."""
    return np.repeat(positions, np.diff(adjacency.offsets)), positions[adjacency.neighbors]


def describe_pair(names: Names, sources: Positions, targets: Positions, change: int) -> str:
    """Such as "from 'a' to 'b'"."""
    source, target = names.at([sources[change], targets[change]])
    return f"from {source!r} to {target!r}"
