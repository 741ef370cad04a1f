"""Blocks of distances, as kernels write them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Cells(NamedTuple):
    """Part of a matrix. It is pinned, so its rows need not be adjacent."""

    cells: NDArray[np.float64]


class Entries(NamedTuple):
    """Some cells of a matrix. `sources` and `targets` are list indices, not positions."""

    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    distances: NDArray[np.float64]

    def at(self, selection: Any) -> "Entries":
        """Some of the entries."""
        return Entries(self.sources[selection], self.targets[selection], self.distances[selection])


def new_entries(size: int) -> Entries:
    """Room for this many."""
    return Entries(np.empty(size, np.uint32), np.empty(size, np.uint32), np.empty(size))
