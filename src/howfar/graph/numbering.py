"""Giving each name in a list of edges its position among the sorted names.

Integers that lie close together are ranked through a table as long as their range. Scattered ones
go through a hash table, so memory follows the number of edges and never the gaps between ids.
Arrow hashes text, and a dict takes whatever else there is.
"""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, Where
from howfar.graph.kept import given_values
from howfar.graph.limits import check_size
from howfar.graph.node_names import name_array, plain_name, warn_of_case_twins
from howfar.graph.weights import weight_array
from howfar.names.foreign import as_column, as_numpy, chunks, is_instance, kind_of, objects
from howfar.names.reading import as_integer, exact_limit
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import prefetch

_Numbered = tuple[NDArray[Any], list[NDArray[np.uint32]]]
_PREFETCH_DISTANCE = 32
_NO_NODE = "is neither an integer nor text, so it cannot be a node. Check the columns"


def edges_from_columns(
    sources: Any, targets: Any, weights: Any, nodes: Any, keep: Any = None
) -> Edges:
    """One edge for each row of the columns that `Graph.from_edges` is given."""
    given = {"sources": sources, "targets": targets}
    if weights is not None:
        given["weights"] = weights
    columns = {role: as_column(values, role) for role, values in given.items()}
    if len(set(map(len, columns.values()))) > 1:
        sizes = ", ".join(f"{len(column):,} {role}" for role, column in columns.items())
        raise GraphError(f"the columns of the edges must be equally long, but there are {sizes}")
    numbered = number_nodes(columns["sources"], columns["targets"], nodes)
    warn_of_case_twins(numbered[0])
    kept = given_values(keep, len(numbered[1]))
    if weights is None:
        return Edges(*numbered, None, kept=kept)
    where = "weights[{}]".format
    return Edges(*numbered, weight_array(columns["weights"], where), where=where, kept=kept)


def number_nodes(
    sources: Any, targets: Any, extra: Any = None, *, where: Where | None = None
) -> tuple[NDArray[Any], NDArray[np.uint32], NDArray[np.uint32]]:
    """The sorted names, and the position among them of each source and each target.

    The arguments are lists, arrays or columns. `extra` holds names that need be on no edge, and
    `where` names a row for an error.
    """
    columns = []
    for role, values in {"sources": sources, "targets": targets, "nodes": extra}.items():
        if role != "nodes" or values is not None:
            place = where if where and role != "nodes" else f"{role}[{{}}]".format
            columns.append(_name_column(as_column(values, role), place))

    filled = [column for column in columns if len(column)]
    kinds = {kind_of(column) for column in filled}
    if filled and kinds <= {"i", "u"}:
        nodes, positions = _number_integers(filled)
    elif kinds == {"U"}:
        nodes, positions = _number_text(filled)
    else:
        nodes, positions = _number_objects(filled)
    check_size(len(nodes), 0)
    ends = [positions.pop(0) if len(column) else np.empty(0, np.uint32) for column in columns[:2]]
    return nodes, ends[0], ends[1]


def _name_column(column: Any, place: Where) -> Any:
    """A column of integers, of Arrow text, or of plain Python values with none missing."""
    kind = kind_of(column)
    if kind in "iu" or (kind == "U" and not isinstance(column, np.ndarray)) or not len(column):
        return column
    array = as_numpy(column)
    if kind == "f":
        return _whole_numbers(array, place)
    if kind not in "OUST":
        raise GraphError(f"{place(0)}: node labels must be integers or text, not {array.dtype}")
    values = array.tolist()
    types = set(map(type, values))
    if types == {float}:
        return _whole_numbers(np.array(values), place)
    if not types <= {int, str}:
        values = [_name(value, row, place) for row, value in enumerate(values)]
    return name_array(values)


def _name(value: Any, row: int, place: Where) -> Any:
    if value is None or is_instance(value, "pandas.api.typing", "NAType", "NaTType"):
        raise GraphError(f"{place(row)}: the node is missing")
    if isinstance(value, float | np.floating):
        return _whole_numbers(np.array([value]), lambda _: place(row)).item()
    if isinstance(value, Decimal):
        # Databases hand over integer keys as decimals.
        if (whole := as_integer(value)) is None:
            raise GraphError(f"{place(row)}: {value} {_NO_NODE}")
        return whole
    if isinstance(value, bool | np.bool_):
        raise GraphError(f"{place(row)}: node labels must be integers or text, not bool")
    try:
        return plain_name(value.decode() if isinstance(value, bytes) else value)
    except (GraphError, UnicodeDecodeError) as error:
        raise GraphError(f"{place(row)}: {error}") from None


def _whole_numbers(array: NDArray[Any], place: Where) -> NDArray[np.int64]:
    """Integer ids that arrive as floats, as they do after a join in pandas."""
    good = (np.abs(array) < exact_limit(array.dtype)) & (array == np.floor(array))
    if good.all():
        return array.astype(np.int64)
    row = int(np.argmin(good))
    value = float(array[row])
    if np.isnan(value):
        fault = "the node is missing"
    elif value.is_integer():
        fault = f"{array.dtype} may have rounded the id {value:.0f}. Keep ids as integers or text"
    else:
        fault = f"{value} {_NO_NODE}"
    raise GraphError(f"{place(row)}: {fault}")


def _number_integers(columns: list[Any]) -> _Numbered:
    ranges = [(int(part.min()), int(part.max())) for column in columns for part in chunks(column)]
    least, most = min(low for low, _ in ranges), max(high for _, high in ranges)
    if least < 0 and most >= 2**63:
        return _number_objects(columns)
    dtype = np.dtype(np.uint64 if most >= 2**63 else np.int64)
    if most - least < sum(map(len, columns)):
        return _number_dense(columns, dtype.type(least), most - least + 1)
    return _number_scattered(columns, dtype)


def _number_dense(columns: list[Any], least: Any, span: int) -> _Numbered:
    def offsets(part: NDArray[Any]) -> NDArray[np.int64]:
        return (part.astype(least.dtype, copy=False) - least).view(np.int64)

    used = np.zeros(span, bool)
    for column in columns:
        for part in chunks(column):
            used[offsets(part)] = True
    nodes = np.flatnonzero(used).view(least.dtype) + least
    if len(nodes) == span:
        return nodes, [_mapped(column, offsets) for column in columns]
    ranks = np.cumsum(used, dtype=np.uint32)
    ranks -= 1
    return nodes, [_mapped(column, lambda part: ranks.take(offsets(part))) for column in columns]


def _number_scattered(columns: list[Any], dtype: np.dtype[Any]) -> _Numbered:
    table = FirstSeen()
    positions = [_mapped(column, table.number) for column in columns]
    names = table.names().view(dtype)
    order = np.argsort(names)
    return names[order], _reranked(positions, order)


def _number_text(columns: list[Any]) -> _Numbered:
    import pyarrow as pa
    import pyarrow.compute as pc

    parts = [part for column in columns for part in column.cast(pa.large_string()).chunks]
    encoded = pc.dictionary_encode(pa.chunked_array(parts))
    names = encoded.chunks[-1].dictionary
    order = pc.sort_indices(names)
    codes = as_numpy(pa.chunked_array([part.indices for part in encoded.chunks])).view(np.uint32)
    positions = np.split(codes, np.cumsum([len(column) for column in columns[:-1]], dtype=int))
    nodes = objects(names.take(order).to_pylist())
    return nodes, _reranked(positions, as_numpy(pa.chunked_array([order])))


def _number_objects(columns: list[Any]) -> _Numbered:
    lists = [as_numpy(column).tolist() for column in columns]
    distinct = set().union(*lists)
    only_text = set(map(type, distinct)) == {str}
    names = sorted(distinct, key=None if only_text else _sort_key)
    for name in () if only_text else names:
        if isinstance(name, int) and str(name) in distinct:
            raise GraphError(
                f"the labels {name} and '{name}' would be two nodes, one an integer and one "
                "text. Convert the labels to one type"
            )
    ranks = {name: rank for rank, name in enumerate(names)}
    positions = [np.fromiter(map(ranks.__getitem__, ends), np.uint32, len(ends)) for ends in lists]
    return name_array(names), positions


def _sort_key(name: Any) -> tuple[int, Any]:
    """Numbers, then text, then tuples."""
    if name is None:
        return -1, 0
    if isinstance(name, tuple):
        return 2, tuple(map(_sort_key, name))
    return int(isinstance(name, str)), name


def _mapped(column: Any, function: Callable[[NDArray[Any]], NDArray[Any]]) -> NDArray[np.uint32]:
    result = np.empty(len(column), np.uint32)
    start = 0
    for part in chunks(column):
        result[start : start + len(part)] = function(part)
        start += len(part)
    return result


def _reranked(positions: list[NDArray[np.uint32]], order: NDArray[Any]) -> list[NDArray[np.uint32]]:
    """Change positions among some names, in place, to positions among `names[order]`."""
    ranks = np.empty(len(order), np.uint32)
    ranks[order] = np.arange(len(order), dtype=np.uint32)
    for column in positions:
        for part in chunks(column):
            part[:] = ranks.take(part)
    return positions


class FirstSeen:
    """Numbers 64-bit integers in the order in which they first appear."""

    def __init__(self) -> None:
        self._slots = np.zeros((0, 2), np.int64)
        """Rows of a name and its number plus one. Zero marks a free row."""
        self._count = 0

    def number(self, names: NDArray[Any]) -> NDArray[np.uint32]:
        if 3 * (self._count + len(names)) > 2 * len(self._slots):
            known = self.names()
            size = 1 << (2 * (self._count + len(names))).bit_length()
            self._slots = np.zeros((size, 2), np.int64)
            self._count = 0
            self._insert(known)
        return self._insert(names.astype(np.int64))

    def names(self) -> NDArray[np.int64]:
        names = np.empty(self._count + 1, np.int64)
        names[self._slots[:, 1]] = self._slots[:, 0]
        return names[1:]

    def _insert(self, names: NDArray[np.int64]) -> NDArray[np.uint32]:
        numbers = np.empty(len(names), np.uint32)
        self._count = _probe(names, self._slots, self._count, numbers)
        return numbers


@inline
def _scrambled(name: Any) -> Any:
    mixed = np.uint64(name)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64(mixed >> np.uint64(30))


@kernel
def _probe(names: Any, slots: Any, count: int, numbers: Any) -> int:
    mask = len(slots) - 1
    for i in range(len(names)):
        if i + _PREFETCH_DISTANCE < len(names):
            prefetch(slots, _scrambled(names[i + _PREFETCH_DISTANCE]) & mask, 0)
        slot = _scrambled(names[i]) & mask
        while slots[slot, 1] and slots[slot, 0] != names[i]:
            slot = (slot + 1) & mask
        if not slots[slot, 1]:
            count += 1
            slots[slot, 0] = names[i]
            slots[slot, 1] = count
        numbers[i] = slots[slot, 1] - 1
    return count
