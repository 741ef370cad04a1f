"""Separator labels, behind the protocol of an index."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.index.file import Arrays
from howfar.index.kept import TracedSums, check_arrays
from howfar.index.labelled import LabelledIndex
from howfar.index.protocol import Answers, Distances, MatrixFiller
from howfar.names.names import Names
from howfar.names.store import Positions
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.path_buffer import PathBuffer
from howfar.search.routes import ArcValues
from howfar.separators.carrying import carry
from howfar.separators.matrix import fill_rows, tile
from howfar.separators.paths import trace_paths
from howfar.separators.query import many_distances, one_distance
from howfar.separators.storage import Labels, SeparatorShape, view_labels
from howfar.separators.sums import Sums, count_sums, expand_columns, fill_sums, many_sums


class SeparatorIndex(LabelledIndex):
    """Exact on any graph, and small on one with small separators."""

    def __init__(self, fields: Any, arrays: Arrays, names: Names) -> None:
        shape = SeparatorShape.restore(fields, arrays)
        self.shape = shape
        labels = view_labels(shape, arrays, names.integers)
        super().__init__(labels, shape.directed, one_distance, many_distances)
        # Dijkstra's algorithm, against which bounds may be checked, rounds once for each arc.
        self.rounding = shape.rounding + shape.nodes * 2.0**-52 if shape.rounding else 0.0

    def _step(self, s: int, t: int) -> str:
        return "a separator node common to both labels"

    def prepare_matrix(self, columns: Positions, backward: bool) -> MatrixFiller:
        return functools.partial(fill_rows, self.labels, tile(self.labels, columns, backward))

    def trace(
        self, sources: Positions, targets: Positions, paths: PathBuffer, ends: NDArray[np.int64]
    ) -> int:
        return trace_paths(self.labels, sources, targets, paths, ends)

    def carry(self, values: ArcValues, crew: Crew) -> Arrays:
        network = self.graph.forward
        lengths = np.ones(1) if network.hops else network.lengths[:-1]
        if self._vanishes(lengths.min(where=lengths > 0, initial=np.inf), lengths):
            return {"traced": np.ones(1, np.uint8)}
        sums = carry(self.labels, self.graph, values, crew)
        totals = sums.totals
        if max(-totals.min(), totals.max()) < 2**31 and not (values.forward % 1).any():
            totals = totals.astype(np.int32)
        # Hops only tell apart routes that differ by a loop of length zero.
        hops = sums.hops[:1].copy() if lengths.all() else sums.hops
        return {"totals": totals, "hops": hops}

    def _vanishes(self, length: float, lengths: NDArray[np.float64]) -> bool:
        """Whether a length can be lost in the rounding of a distance.

        Two routes can then tie as a whole though their parts do not, and the labels cannot tell
        which of them has a loop. So the sums are taken along traced paths.
        """
        with np.errstate(over="ignore"):
            if length > self.shape.rounding * lengths.sum():
                return False
        outward = self.labels.outward
        inward = self.labels.inward
        stored = self.labels.distances, outward.leads, inward.leads, outward.inner, inward.inner
        longest = max(array.max(where=array < np.inf, initial=0) for array in stored)
        return bool(length <= 4 * self.shape.rounding * longest)

    def along(self, values: ArcValues, arrays: Arrays) -> Answers:
        if "traced" in arrays:
            check_arrays(arrays, {"traced": (np.uint8, 1)})
            return TracedSums(self, values)
        sides = self.graph.num_sides
        num_sums = count_sums(self.labels, sides)
        num_hops = 1 if len(arrays.get("hops", ())) == 1 else num_sums
        check_arrays(
            arrays, {"totals": ([np.int32, np.float64], num_sums), "hops": (np.uint32, num_hops)}
        )
        return _SumQuery(self.labels, pin(Sums(sides, arrays["totals"], arrays["hops"])))


class _SumQuery:
    searches = False

    def __init__(self, labels: Labels, sums: Sums) -> None:
        self._labels = labels
        self._sums = sums

    def many(self, sources: Positions, targets: Positions, out: Distances) -> int:
        many_sums(self._labels, self._sums, sources, targets, out)
        return len(out)

    def prepare_matrix(self, columns: Positions, backward: bool) -> MatrixFiller:
        expanded = expand_columns(self._labels, self._sums, columns, backward)
        return functools.partial(fill_sums, self._labels, self._sums, expanded)
