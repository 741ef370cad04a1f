"""Kept values: further columns of the edges, which any kind of index may hold and sum along routes.

The header lists their names. The arrays of column i have names that begin with `kept.i.`: its value
for each arc, and under `sums.` whatever the index stores in order to answer from its labels.
The column that is also the weight has no arrays, since its sums are the distances.
"""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.index.file import Arrays
from howfar.index.header import mismatch
from howfar.index.methods import EXACT
from howfar.index.parts import IndexParts
from howfar.index.protocol import Answers, Distances, Index
from howfar.index.unpacking import damaged_graph
from howfar.names.store import Positions
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Pool
from howfar.search.path_buffer import new_path_buffer
from howfar.search.routes import ArcValues, ValuedNetwork, sum_paths


class Kept:
    """The kept columns of one index. Opening them checks their shapes, and reads no array."""

    def __init__(self, parts: IndexParts, index: Index) -> None:
        self.names = parts.header.kept.names
        self.weight = parts.header.kept.weight
        self.array_names: list[str] = []
        """The arrays that hold the values of the arcs, and not their sums."""
        self._index = index
        self._values: dict[str, ArcValues] = {}
        self._sums: dict[str, Answers] = {}
        self._networks: dict[str | None, ValuedNetwork] = {}
        arcs = len(index.graph.forward.neighbors)
        sides = ["forward", "backward"] if index.graph.directed else ["forward"]
        for number, name in enumerate(self.names):
            if name == self.weight:
                continue
            arrays = _under(f"kept.{number}.", parts.arrays)
            check_arrays(arrays, dict.fromkeys(sides, (np.float64, arcs)))
            self.array_names += [f"kept.{number}.{side}" for side in sides]
            self._values[name] = ArcValues(arrays[sides[0]], arrays[sides[-1]])
            self._sums[name] = index.along(self._values[name], _under("sums.", arrays))

    def sums(self, name: Any) -> Answers:
        """What answers `along=name`, or a ValueError that lists the names."""
        if not isinstance(name, str) or name not in self.names:
            if self.names:
                listed = ", ".join(map(repr, self.names))
                raise ValueError(
                    f"along must be a value that the index keeps ({listed}), not {name!r}"
                )
            raise ValueError(
                f"the index keeps no values, so there is no {name!r} to sum along a route; "
                "build it with that column in keep= (--keep)"
            )
        return self._index.query(EXACT) if name == self.weight else self._sums[name]

    def network(self, name: str | None) -> ValuedNetwork:
        """The graph with one column, by a name that `sums` accepts. None stands for the lengths."""
        if name not in self._networks:
            self._networks[name] = pin(ValuedNetwork(self._index.graph, self._column(name)))
        return self._networks[name]

    def _column(self, name: str | None) -> ArcValues:
        return self._lengths if name is None or name == self.weight else self._values[name]

    @functools.cached_property
    def _lengths(self) -> ArcValues:
        graph = self._index.graph
        if graph.forward.hops:
            ones = np.ones(len(graph.forward.neighbors))
            return ArcValues(ones, ones)
        return ArcValues(graph.forward.lengths, graph.backward.lengths)

    def columns(self) -> dict[str, NDArray[np.float64]]:
        """Every column, the weight included, with a value for each forward arc."""
        columns = {}
        for name in self.names:
            columns[name] = self._column(name).forward[:-1]
            if not np.isfinite(columns[name]).all():
                raise damaged_graph()
        return columns


def column_arrays(
    number: int, values: ArcValues, sums: Arrays
) -> Iterator[tuple[str, NDArray[Any]]]:
    """The arrays of one column, under their names in a file."""
    yield f"kept.{number}.forward", values.forward
    if values.backward is not values.forward:
        yield f"kept.{number}.backward", values.backward
    for name, array in sums.items():
        yield f"kept.{number}.sums.{name}", array


def check_arrays(arrays: Arrays, shapes: Mapping[str, tuple[Any, int | range | None]]) -> None:
    """Each array must have its type, or one of a list, and its length, or one in a range.

    None stands for any length but 0.
    """
    for name, (types, length) in shapes.items():
        array = arrays.get(name)
        allowed_types = types if isinstance(types, list) else [types]
        if isinstance(length, int):
            allowed_lengths = range(length, length + 1)
        else:
            allowed_lengths = length or range(1, 2**63)
        if array is None or array.dtype not in allowed_types or len(array) not in allowed_lengths:
            raise mismatch("its kept values")


class TracedSums:
    """Sums along the paths that an exact index traces. It needs nothing stored, but it is slow."""

    searches = False
    prepare_matrix = None

    def __init__(self, index: Index, values: ArcValues) -> None:
        self._index = index
        self._graph = pin(ValuedNetwork(index.graph, values))
        self._paths = Pool(functools.partial(new_path_buffer, index.graph.forward.nodes))

    def many(self, sources: Positions, targets: Positions, out: Distances) -> int:
        known = np.flatnonzero((sources | targets) >= 0)
        sources, targets = sources[known], targets[known]
        if not self._index.graph.directed:  # A pair then has the same route from either end.
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        query = self._index.query(EXACT)
        paths = self._paths.take()
        done = 0
        ends = np.empty(len(known), np.int64)
        sums = np.empty(len(known))
        while done < len(known):
            count = query.trace(sources[done:], targets[done:], paths, ends[done:])
            sum_paths(self._graph, paths, ends[done : done + count], sums[done:])
            done += count
        self._paths.give_back(paths)
        out[:] = np.nan
        out[known] = sums
        return len(out)


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}
