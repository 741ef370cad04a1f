"""The paper's oracle, behind the protocol of an index."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.layout import Shape, Structures, view_structures
from howfar.chechik.query.bounds import default_bounds, round_outward
from howfar.chechik.query.exact import exact_one
from howfar.chechik.query.groups import exact_many, many_sums
from howfar.chechik.query.kernels import KERNELS, default_by_name
from howfar.chechik.query.paths import trace_paths
from howfar.chechik.query.steps import STEPS
from howfar.chechik.wide_row import WideRow
from howfar.index.file import Arrays
from howfar.index.methods import DEFAULT, EXACT
from howfar.index.protocol import Answers, Distances, Query
from howfar.names.names import Names
from howfar.names.store import Positions
from howfar.runtime.jit import entry_point
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew, Pool
from howfar.search.pair import pair_of
from howfar.search.pair_buffers import PairBuffers, new_pair_buffers
from howfar.search.path_buffer import PathBuffer, new_path_buffer
from howfar.search.routes import ArcValues, ValuedNetwork


class ChechikIndex:
    """Stretch 2k−1 on an undirected graph."""

    label_entries = 0.0

    def __init__(self, fields: Any, arrays: Arrays, names: Names) -> None:
        shape = Shape.restore(fields, arrays)
        self.structures = pin(view_structures(shape, arrays, names.integers))
        self.k = shape.k
        self.graph = pair_of(pin(self.structures.network))
        self.scratch = Pool(functools.partial(new_pair_buffers, self.graph))

    def query(self, method: str) -> Query:
        if method == EXACT:
            return _Search(self.structures, self.scratch, method)
        return _LookUp(self.structures, self.scratch, method)

    def carry(self, values: ArcValues, crew: Crew) -> Arrays:
        return {}

    def along(self, values: ArcValues, arrays: Arrays) -> Answers:
        return _SearchedSums(self, values)


def _wide_row(structures: Structures) -> WideRow | None:
    """The argument that decides whether a search is compiled with a guide."""
    return pin(structures.wide) if structures.wide.row_bytes else None


class _SearchedSums:
    searches = True
    prepare_matrix = None

    def __init__(self, index: ChechikIndex, values: ArcValues) -> None:
        self._index = index
        self._wide = _wide_row(index.structures)
        self._graph = pin(ValuedNetwork(index.graph, values))
        self._paths = Pool(functools.partial(new_path_buffer, index.graph.forward.nodes))

    def many(self, sources: Positions, targets: Positions, out: Distances) -> int:
        index = self._index
        paths = self._paths.take()
        answered = index.scratch.call(
            many_sums, index.structures, self._wide, self._graph, paths, sources, targets, out
        )
        self._paths.give_back(paths)
        return answered


class _Method:
    prepare_matrix = None

    def __init__(self, structures: Structures, scratch: Pool[PairBuffers], method: str) -> None:
        self._structures = structures
        self._scratch = scratch
        self._wide = _wide_row(structures)
        self._method = method
        self.searches = method == EXACT
        self.rounding = structures.summing if self.searches else structures.slack

    def by_name(self) -> Callable[[int, int], float] | None:
        if self._method != DEFAULT or not self._structures.names.plain:
            return None
        entry = entry_point(default_by_name, self._structures, 0, 0)
        return functools.partial(entry, self._structures)

    def trace(
        self, sources: Positions, targets: Positions, paths: PathBuffer, ends: NDArray[np.int64]
    ) -> int:
        return self._scratch.call(
            trace_paths, self._structures, self._wide, self.searches, sources, targets, paths, ends
        )


class _LookUp(_Method):
    @functools.cached_property
    def _one(self) -> Any:
        return entry_point(KERNELS[self._method].one, self._structures, 0, 0)

    def one(self, s: int, t: int) -> tuple[float, str, int]:
        distance, step, lookups = self._one(self._structures, s, t)
        return distance, STEPS[step], lookups

    def many(self, sources: Positions, targets: Positions, out: Distances) -> int:
        KERNELS[self._method].many(self._structures, sources, targets, out)
        return len(out)

    def bounds(
        self, sources: Positions, targets: Positions, lowers: Distances, uppers: Distances
    ) -> None:
        default_bounds(self._structures, sources, targets, lowers, uppers)
        if self._method != DEFAULT:
            self.many(sources, targets, uppers)
        if self.rounding:
            round_outward(self._structures, sources, targets, uppers)


class _Search(_Method):
    bounds = None

    @functools.cached_property
    def _one(self) -> Any:
        compile_one = functools.partial(entry_point, exact_one)
        return self._scratch.call(compile_one, self._structures, self._wide, 0, 0)

    def one(self, s: int, t: int) -> tuple[float, str, int]:
        distance, step, lookups = self._scratch.call(self._one, self._structures, self._wide, s, t)
        return distance, STEPS[step], lookups

    def many(self, sources: Positions, targets: Positions, out: Distances) -> int:
        return self._scratch.call(exact_many, self._structures, self._wide, sources, targets, out)
