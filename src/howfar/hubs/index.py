"""Hub labels, behind the protocol of an index."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.knots import TOO_LARGE_CELL
from howfar.hubs.matrix import fill_rows, fill_sums, invert
from howfar.hubs.paths import trace_paths
from howfar.hubs.pruning import TIE
from howfar.hubs.query import many_distances, one_distance
from howfar.hubs.storage import LabelShape, view_labels
from howfar.hubs.sums import many_sums, view_sums
from howfar.index.file import Arrays
from howfar.index.kept import TracedSums
from howfar.index.labelled import LabelledIndex
from howfar.index.protocol import Answers, Distances, MatrixFiller
from howfar.names.names import Names
from howfar.names.store import Positions
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.path_buffer import PathBuffer
from howfar.search.routes import ArcValues


class HubIndex(LabelledIndex):
    """Exact on any graph."""

    def __init__(self, fields: Any, arrays: Arrays, names: Names) -> None:
        shape = LabelShape.restore(fields, arrays)
        labels = view_labels(shape, arrays, names.integers)
        super().__init__(labels, shape.directed, one_distance, many_distances)
        # About half of the entries have a 16-bit id.
        entry_bytes = np.dtype(shape.storage).itemsize + 1
        num_labels = shape.hubs * self.graph.num_sides
        self.label_entries = 8 * shape.words / (entry_bytes * num_labels)
        # Each arc of a path may add a rounding, and each hub above its own a tie.
        self.rounding = 2 * TIE * (shape.nodes + 16) if shape.weights == "real" else 0.0

    def _step(self, s: int, t: int) -> str:
        locations = self.labels.outward.locations
        return "a hanging tree" if locations[s] == locations[t] else "a hub common to both labels"

    def prepare_matrix(self, columns: Positions, backward: bool) -> MatrixFiller:
        return functools.partial(fill_rows, self.labels, invert(self.labels, columns, backward))

    def trace(
        self, sources: Positions, targets: Positions, paths: PathBuffer, ends: NDArray[np.int64]
    ) -> int:
        return trace_paths(self.labels, sources, targets, paths, ends)

    def carry(self, values: ArcValues, crew: Crew) -> Arrays:
        from howfar.hubs.carrying import carry

        traced = TracedSums(self, values)
        return carry(self.labels, self.graph.directed, self.rounding, values, traced, crew)

    def along(self, values: ArcValues, arrays: Arrays) -> Answers:
        return _CarriedSums(self, values, arrays)


class _CarriedSums:
    searches = False

    def __init__(self, index: HubIndex, values: ArcValues, arrays: Arrays) -> None:
        self._labels = index.labels
        self._traced = TracedSums(index, values)
        self._sums = pin(view_sums(index.graph.forward.nodes, index.graph.num_sides, arrays))

    @functools.cached_property
    def _traces(self) -> bool:
        """Whether a knot is too large for a matrix."""
        return bool(np.isnan(self._sums.cells[TOO_LARGE_CELL]))

    def many(self, sources: Positions, targets: Positions, out: Distances) -> int:
        many_sums(self._labels, self._sums, sources, targets, out)
        if self._traces:
            self._trace_unanswered(sources, targets, out)
        return len(out)

    def _trace_unanswered(self, sources: Positions, targets: Positions, out: Distances) -> None:
        unanswered = np.flatnonzero(np.isnan(out))
        if len(unanswered):
            traced = np.empty(len(unanswered))
            self._traced.many(sources[unanswered], targets[unanswered], traced)
            out[unanswered] = traced

    @property
    def prepare_matrix(self) -> Callable[[Positions, bool], MatrixFiller] | None:
        return None if self._traces else self._prepare_matrix

    def _prepare_matrix(self, columns: Positions, backward: bool) -> MatrixFiller:
        inverted = invert(self._labels, columns, backward, with_slots=True)
        return functools.partial(fill_sums, self._labels, self._sums, inverted)
