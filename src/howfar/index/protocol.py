"""What a kind of index offers. `Oracle` and the batch driver know an index by this alone.

Nodes are positions here, and in a batch −1 stands for a node that is not in the graph.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from howfar.index.file import Arrays
from howfar.names.store import Positions
from howfar.runtime.threads import Crew
from howfar.search.block import Cells
from howfar.search.pair import NetworkPair
from howfar.search.path_buffer import PathBuffer
from howfar.search.routes import ArcValues

Distances = NDArray[np.float64]
MatrixFiller = Callable[[Positions, Cells], None]


class Pairs(Protocol):
    """A batch, whose positions are found a piece at a time. `NamedPairs` is the user's."""

    shape: tuple[int, ...]
    size: int

    def positions(self, start: int, stop: int) -> tuple[Positions, Positions]:
        """The sources and the targets of these pairs, in row order."""


class Naming(Protocol):
    """What a result calls its nodes: `Names`, or `AS_POSITIONS` for a caller that names them."""

    def array_at(self, positions: ArrayLike) -> NDArray[Any]:
        """The names at these positions."""


class _AsPositions:
    def array_at(self, positions: ArrayLike) -> Positions:
        return np.asarray(positions, np.int32)


AS_POSITIONS: Naming = _AsPositions()


class Answers(Protocol):
    """A number for each pair, or `inf` for no route. Any number of threads may call it at once."""

    searches: bool
    """Whether a pair costs a search, so that pairs with one source should be adjacent."""

    @property
    def prepare_matrix(self) -> Callable[[Positions, bool], MatrixFiller] | None:
        """A faster algorithm than `many` for a matrix, if there is one.

        `prepare_matrix(columns, backward)` returns a function. `fill(rows, block)` then fills in
        the answers from the rows to the columns or, if `backward`, from the columns to the rows.
        Several threads may use one such function at once.
        """

    def many(self, sources: Positions, targets: Positions, out: Distances) -> int:
        """Answer the first pairs, and return how many. Only a query that searches stops early."""


class Query(Answers, Protocol):
    """One method on one index, whose answers are distances."""

    rounding: float
    """The relative error that an answer may have."""

    @property
    def bounds(self) -> Callable[[Positions, Positions, Distances, Distances], None] | None:
        """A function that fills in lower and upper bounds, or None if the answers are exact."""

    def one(self, s: int, t: int) -> tuple[float, str, int]:
        """The distance, the step that gave it, and the look-ups made."""

    def by_name(self) -> Callable[[int, int], float] | None:
        """A faster `one`, if there is one, for two integer names. It gives −1 for an unknown."""

    def trace(
        self, sources: Positions, targets: Positions, paths: PathBuffer, ends: NDArray[np.int64]
    ) -> int:
        """Write the paths of the first pairs end to end, with their `ends`; return how many."""


def are_distances(answers: Answers) -> TypeGuard[Query]:
    """Whether a search that finds only distances may stand in for these answers."""
    return hasattr(answers, "bounds")


class Index(Protocol):
    """Made as `Kind(shape, arrays, names)` from the parts of a file, in constant time."""

    k: int
    graph: NetworkPair
    label_entries: float
    """Roughly how many entries of a label a query reads, if that can be over a hundred."""

    def query(self, method: str) -> Query:
        """How this index answers one of `METHODS`."""

    def carry(self, values: ArcValues, crew: Crew) -> Arrays:
        """The arrays, if any, that this index stores in order to sum one kept column."""

    def along(self, values: ArcValues, arrays: Arrays) -> Answers:
        """The sum of that column over one simple shortest route for each pair.

        It takes constant time, and raises IndexFileError if `carry` cannot have made the arrays.
        """
