"""Giving each name in a list of edges its ordinal: its number among the sorted names.

Integers that lie close together are numbered through an array as long as their range. Scattered
ones go through a hash table, so memory follows the number of edges and never the gaps between
ids. Arrow hashes text, and a dict takes whatever else there is.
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
"""The sorted names, and the ordinals of each column."""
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
    edges = Edges(*number_nodes(columns["sources"], columns["targets"], nodes), weights=None)
    warn_of_case_twins(edges.nodes)
    edges = edges._replace(kept=given_values(keep, len(edges.sources)))
    if weights is None:
        return edges
    where = "weights[{}]".format
    return edges._replace(weights=weight_array(columns["weights"], where), where=where)


def number_nodes(
    sources: Any, targets: Any, extra: Any = None, *, where: Where | None = None
) -> tuple[NDArray[Any], NDArray[np.uint32], NDArray[np.uint32]]:
    """The sorted names, and the ordinal of each source and each target.

    The arguments are lists, arrays or columns. `extra` holds names that need be on no edge, and
    `where` names a row for an error.
    """
    source_column = _name_column(as_column(sources, "sources"), where or "sources[{}]".format)
    target_column = _name_column(as_column(targets, "targets"), where or "targets[{}]".format)
    columns = [source_column, target_column]
    if extra is not None:
        columns.append(_name_column(as_column(extra, "nodes", ordered=False), "nodes[{}]".format))

    filled = [column for column in columns if len(column)]
    kinds = {kind_of(column) for column in filled}
    if filled and kinds <= {"i", "u"}:
        nodes, ordinals = _number_integers(filled)
    elif kinds == {"U"}:
        nodes, ordinals = _number_text(filled)
    else:
        nodes, ordinals = _number_objects(filled)
    check_size(len(nodes), 0)
    # An empty column was left out above, so it has no ordinals.
    source_ordinals = ordinals.pop(0) if len(source_column) else np.empty(0, np.uint32)
    target_ordinals = ordinals.pop(0) if len(target_column) else np.empty(0, np.uint32)
    return nodes, source_ordinals, target_ordinals


def _name_column(column: Any, where: Where) -> Any:
    """A column of integers, of Arrow text, or of plain Python values with none missing."""
    kind = kind_of(column)
    if kind in "iu" or (kind == "U" and not isinstance(column, np.ndarray)) or not len(column):
        return column
    array = as_numpy(column)
    if kind == "f":
        return _whole_numbers(array, where)
    if kind not in "OUST":
        raise GraphError(f"{where(0)}: node labels must be integers or text, not {array.dtype}")
    values = array.tolist()
    types = set(map(type, values))
    if types == {float}:
        return _whole_numbers(np.array(values), where)
    if not types <= {int, str}:
        values = [_name(value, row, where) for row, value in enumerate(values)]
    return name_array(values)


def _name(value: Any, row: int, where: Where) -> Any:
    if value is None or is_instance(value, "pandas.api.typing", "NAType", "NaTType"):
        raise GraphError(f"{where(row)}: the node is missing")
    if isinstance(value, float | np.floating):
        return _whole_numbers(np.array([value]), lambda _: where(row)).item()
    if isinstance(value, Decimal):
        # Databases hand over integer keys as decimals.
        if (whole := as_integer(value)) is None:
            raise GraphError(f"{where(row)}: {value} {_NO_NODE}")
        return whole
    if isinstance(value, bool | np.bool_):
        raise GraphError(f"{where(row)}: node labels must be integers or text, not bool")
    try:
        return plain_name(value.decode() if isinstance(value, bytes) else value)
    except (GraphError, UnicodeDecodeError) as error:
        raise GraphError(f"{where(row)}: {error}") from None


def _whole_numbers(array: NDArray[Any], where: Where) -> NDArray[np.int64]:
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
    raise GraphError(f"{where(row)}: {fault}")


def _number_integers(columns: list[Any]) -> _Numbered:
    ranges = [(int(part.min()), int(part.max())) for column in columns for part in chunks(column)]
    lowest = min(low for low, _ in ranges)
    highest = max(high for _, high in ranges)
    if lowest < 0 and highest >= 2**63:
        return _number_objects(columns)
    dtype = np.dtype(np.uint64 if highest >= 2**63 else np.int64)
    if highest - lowest < sum(map(len, columns)):
        return _number_dense(columns, dtype.type(lowest), highest - lowest + 1)
    return _number_scattered(columns, dtype)


def _number_dense(columns: list[Any], lowest: Any, span: int) -> _Numbered:
    def offsets(part: NDArray[Any]) -> NDArray[np.int64]:
        return (part.astype(lowest.dtype, copy=False) - lowest).view(np.int64)

    used = np.zeros(span, bool)
    for column in columns:
        for part in chunks(column):
            used[offsets(part)] = True
    nodes = np.flatnonzero(used).view(lowest.dtype) + lowest
    if len(nodes) == span:
        return nodes, [_mapped(column, offsets) for column in columns]
    ordinal_of = np.cumsum(used, dtype=np.uint32)
    ordinal_of -= 1
    return nodes, [
        _mapped(column, lambda part: ordinal_of.take(offsets(part))) for column in columns
    ]


def _number_scattered(columns: list[Any], dtype: np.dtype[Any]) -> _Numbered:
    first_seen = FirstSeen()
    ordinals = [_mapped(column, first_seen.number) for column in columns]
    names = first_seen.names().view(dtype)
    order = np.argsort(names)
    return names[order], _renumbered(ordinals, order)


def _number_text(columns: list[Any]) -> _Numbered:
    import pyarrow as pa
    import pyarrow.compute as pc

    parts = [part for column in columns for part in column.cast(pa.large_string()).chunks]
    encoded = pc.dictionary_encode(pa.chunked_array(parts))
    names = encoded.chunks[-1].dictionary
    order = pc.sort_indices(names)
    codes = as_numpy(pa.chunked_array([part.indices for part in encoded.chunks])).view(np.uint32)
    ordinals = np.split(codes, np.cumsum([len(column) for column in columns[:-1]], dtype=int))
    nodes = objects(names.take(order).to_pylist())
    return nodes, _renumbered(ordinals, as_numpy(pa.chunked_array([order])))


def _number_objects(columns: list[Any]) -> _Numbered:
    lists = [as_numpy(column).tolist() for column in columns]
    distinct = set().union(*lists)
    only_text = set(map(type, distinct)) == {str}
    names = sorted(distinct, key=None if only_text else _sort_key)
    if not only_text:
        for name in names:
            if isinstance(name, int) and str(name) in distinct:
                raise GraphError(
                    f"the labels {name} and '{name}' would be two nodes, one an integer and one "
                    "text. Convert the labels to one type"
                )
    ordinal_of = {name: ordinal for ordinal, name in enumerate(names)}
    ordinals = [
        np.fromiter(map(ordinal_of.__getitem__, ends), np.uint32, len(ends)) for ends in lists
    ]
    return name_array(names), ordinals


def _sort_key(name: Any) -> tuple[int, Any]:
    """Numbers, then text, then tuples."""
    if name is None:
        return -1, 0
    if isinstance(name, tuple):
        return 2, tuple(map(_sort_key, name))
    if isinstance(name, str):
        return 1, name
    return 0, name


def _mapped(column: Any, function: Callable[[NDArray[Any]], NDArray[Any]]) -> NDArray[np.uint32]:
    result = np.empty(len(column), np.uint32)
    start = 0
    for part in chunks(column):
        result[start : start + len(part)] = function(part)
        start += len(part)
    return result


def _renumbered(
    ordinals: list[NDArray[np.uint32]], order: NDArray[Any]
) -> list[NDArray[np.uint32]]:
    """Overwrite ordinals among some names with those among `names[order]`."""
    ordinal_of = np.empty(len(order), np.uint32)
    ordinal_of[order] = np.arange(len(order), dtype=np.uint32)
    for column in ordinals:
        for part in chunks(column):
            part[:] = ordinal_of.take(part)
    return ordinals


class FirstSeen:
    """Numbers 64-bit integers in the order in which they first appear."""

    def __init__(self) -> None:
        self._slots = np.zeros((0, 2), np.int64)
        """Rows of a name and its number plus one. Zero marks a free row."""
        self._count = 0

    def number(self, names: NDArray[Any]) -> NDArray[np.uint32]:
        """The number of each name."""
        # The hash table grows before it can become more than two thirds full.
        if 3 * (self._count + len(names)) > 2 * len(self._slots):
            known = self.names()
            size = 1 << (2 * (self._count + len(names))).bit_length()
            self._slots = np.zeros((size, 2), np.int64)
            self._count = 0
            self._insert(known)
        return self._insert(names.astype(np.int64))

    def names(self) -> NDArray[np.int64]:
        """The names so far, in the order of their numbers."""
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
    """Write the number of each name, inserting those that are new. Returns the new count."""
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
