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

from howfar.errors import IndexFileError
from howfar.index.file import Arrays
from howfar.index.methods import EXACT
from howfar.index.protocol import Answers, Distances, Index
from howfar.index.unpacking import damaged_graph
from howfar.names.store import Positions
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Pool
from howfar.search.path_buffer import new_path_buffer
from howfar.search.routes import ArcValues, ValuedNetwork, sum_paths

_MISMATCH = "its header does not describe its kept values"


class Kept:
    """The kept columns of one index. Opening them checks their shapes, and reads no array."""

    def __init__(self, fields: Any, arrays: Arrays, index: Index) -> None:
        """`fields` is the entry `kept` of the header, or None."""
        fields = {"names": [], "weight": None} if fields is None else fields
        names = fields.get("names") if isinstance(fields, dict) else None
        is_text = isinstance(names, list) and all(type(name) is str for name in names)
        if not (names is not None and is_text and len(set(names)) == len(names)):
            raise IndexFileError(_MISMATCH)
        self.names: tuple[str, ...] = tuple(names)
        self.weight: str | None = fields.get("weight")
        if self.weight not in (None, *names):
            raise IndexFileError(_MISMATCH)
        self._index = index
        self._values = dict[str, ArcValues]()
        self._sums: dict[str, Answers] = {}
        for i, name in enumerate(names):
            if name != self.weight:
                own = _under(f"kept.{i}.", arrays)
                sides = ["forward", "backward" if index.graph.directed else "forward"]
                size = len(index.graph.forward.neighbors)
                check_arrays(own, dict.fromkeys(sides, (np.float64, size)))
                self._values[name] = ArcValues(*(own[side] for side in sides))
                self._sums[name] = index.along(self._values[name], _under("sums.", own))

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

    def columns(self) -> dict[str, NDArray[np.float64]]:
        """Every column, the weight included, with a value for each forward arc."""
        network = self._index.graph.forward
        lengths = np.ones(len(network.neighbors)) if network.hops else network.lengths
        columns = {
            name: (lengths if name == self.weight else self._values[name].forward)[:-1]
            for name in self.names
        }
        if not all(np.isfinite(each).all() for each in columns.values()):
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
        types = types if isinstance(types, list) else [types]
        lengths = [length] if isinstance(length, int) else length or range(1, 2**63)
        if array is None or array.dtype not in types or len(array) not in lengths:
            raise IndexFileError(_MISMATCH)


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
