"""Checking the arguments of `Oracle.with_edges`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import Coordinates
from howfar.graph.edges import Where
from howfar.graph.graph import Graph, adjacency_of, coordinates_of, report_of
from howfar.graph.kept import checked_values
from howfar.graph.limits import MAX_INTEGER_WEIGHT, MAX_REAL_WEIGHT
from howfar.graph.provenance import WeightKind
from howfar.graph.report import counted, warn
from howfar.graph.weights import Quantity, matching, weight_array
from howfar.index.kept import Kept
from howfar.names.names import Names
from howfar.names.pairs import positions_of
from howfar.names.store import Positions
from howfar.search.pair import NetworkPair


class Changes(NamedTuple):
    """Each pair of positions gets its length, where `inf` removes the edge, and its kept values."""

    sources: Positions
    targets: Positions
    lengths: NDArray[np.float64] | None
    """None leaves the lengths as they are."""
    kept: dict[str, NDArray[np.float64]]

    def describe(self, names: Names, i: int) -> str:
        """Such as "from 'a' to 'b'"."""
        return "from {!r} to {!r}".format(*names.at([self.sources[i], self.targets[i]]))


def check_changes(
    names: Names,
    graph: NetworkPair,
    kept: Kept,
    places: Coordinates | None,
    edges: tuple[Any, Any, Any],
    keep: Any,
) -> Changes:
    """The sources, targets and weights in `edges`, and the values to `keep`, as flat arrays.

    The first four arguments are those of the index.
    """
    sources, targets, weights = edges
    if isinstance(sources, Graph):
        if not (targets is None and weights is None and keep is None):
            raise TypeError("a Graph stands for all columns of the changes, so pass it alone")
        ends = _ends_of(sources, names, places, graph.directed)
        weights = adjacency_of(sources).weights
        keep = _values_of(sources, kept)
    elif targets is None:
        raise TypeError("with_edges takes sources, targets and weights, or one howfar.Graph")
    else:
        lists = {"sources": names.column(sources), "targets": names.column(targets)}
        ends = [positions_of(each, name).reshape(each.shape) for name, each in lists.items()]
    keep = _checked_names(keep, kept)
    weights = 1 if weights is None and graph.forward.hops else weights
    if weights is None and not keep:
        raise GraphError(
            "the graph of this index has lengths, so the changes need them too. Give a length for "
            "each pair, or inf to remove its edge"
        )
    columns = {"sources": ends[0], "targets": ends[1]}
    if weights is not None:
        columns["weights"] = _as_numbers(weights, None)
    columns |= {f"keep[{name!r}]": _as_numbers(each, name) for name, each in keep.items()}
    first, second, *numbers = _paired(columns)
    changes = Changes(np.array(first), np.array(second), None, {})

    def describe(i: int) -> str:
        return f"the change {changes.describe(names, i)}"

    if weights is not None:
        changes = changes._replace(lengths=_checked_lengths(numbers.pop(0), changes, names))
    for name, values in zip(keep, numbers, strict=True):
        # An edge that is removed needs no value.
        needed = (
            values if changes.lengths is None else np.where(changes.lengths < np.inf, values, 0)
        )
        changes.kept[name] = checked_values(name, needed, describe)
    if weights is None:
        refuse_conflicts(first, second, changes.kept, graph.directed, describe)
    return changes


def refuse_conflicts(
    sources: NDArray[Any],
    targets: NDArray[Any],
    kept: Mapping[str, NDArray[Any]],
    directed: bool,
    describe: Where,
) -> None:
    """For changes without lengths, which cannot tell which of two rows for a pair is shorter."""
    ends = np.array([sources, targets], np.int64)
    first, second = ends if directed else np.sort(ends, axis=0)
    _, earliest, pairs = np.unique(first << 32 | second, return_index=True, return_inverse=True)
    for name, values in kept.items():
        if (differ := (np.abs(values - values[earliest[pairs]]) > 0) & (first != second)).any():
            raise GraphError(
                f"{describe(int(differ.argmax()))} gives a second value of {name!r} for its pair "
                "of nodes. List each pair once, or add the lengths, so that the shortest counts"
            )


def _paired(columns: Mapping[str, NDArray[Any]]) -> list[NDArray[Any]]:
    """The columns, broadcast and flat. The first two are the ends."""
    with suppress(ValueError):
        pairs, whole = np.broadcast(*[*columns.values()][:2]), np.broadcast(*columns.values())
        # Lengths of shape (n, 1) would give each of n pairs the shortest of them all.
        if pairs.size in (1, whole.size):
            return [each.ravel() for each in np.broadcast_arrays(*columns.values())]
    shapes = ", ".join(f"{name} {each.shape}" for name, each in columns.items())
    raise ValueError(
        f"the shapes of the changes do not pair up: {shapes}. Give one of each for every edge"
    )


def _ends_of(
    changes: Graph, names: Names, places: Coordinates | None, directed: bool
) -> list[Positions]:
    if changes.directed and not directed:
        raise GraphError(
            "the changes are a directed graph, but the index is undirected. Read them without "
            "directed=True, or build the index with it"
        )
    if report_of(changes).provenance.has_vertex_nodes and (vertices := coordinates_of(changes)):
        positions = names.order[_nodes_at(vertices, places)].astype(np.int32)
    else:
        positions = positions_of(names.column(changes.nodes), "nodes")
    adjacency = adjacency_of(changes)
    return [np.repeat(positions, np.diff(adjacency.offsets)), positions[adjacency.neighbors]]


def _nodes_at(vertices: Coordinates, places: Coordinates | None) -> NDArray[np.intp]:
    """Which node lies at each vertex. The numbers of vertices differ from one layer to another."""
    wanted = vertices.x + 1j * vertices.y
    points = np.empty(0, complex) if places is None else places.x + 1j * places.y
    order = np.argsort(points)
    ordered = points[order]
    start, stop = (ordered.searchsorted(wanted, side) for side in ("left", "right"))
    if len(lost := np.flatnonzero(stop - start != 1)):
        count = (stop - start)[lost[0]]
        point = wanted[lost[0]]
        raise GraphError(
            "the changes are bare lines, so each vertex must lie exactly on one node of the index, "
            f"but the index has {counted(count, 'node')} at ({point.real:.10g}, {point.imag:.10g})"
            ". Use lines of the layer that it was built from, or add columns that name their nodes"
        )
    return order[start]


def _values_of(changes: Graph, kept: Kept) -> dict[str, NDArray[np.float64]]:
    """The values that a graph has for those that the index keeps beside its weight."""
    arcs = adjacency_of(changes)
    source = report_of(changes).provenance.weight
    is_named = source is not None and source.kind in (WeightKind.COLUMN, WeightKind.ATTRIBUTE)
    values = {}
    for name in (name for name in kept.names if name != kept.weight):
        if found := matching([*arcs.kept], name):
            values[name] = arcs.kept[found[0]]
        if name == arcs.kept_weight or (source and is_named and source.key == name):
            warn(
                f"the new lengths come from {name!r}, which the index keeps beside its weight. If "
                "the weight is something else, name it with weight= when you read the changes"
            )
    return values


def _checked_names(keep: Any, kept: Kept) -> Mapping[str, Any]:
    if not (keep is None or isinstance(keep, Mapping)):
        raise TypeError("keep must map each name to its values, as in keep={'toll': [0, 2.5]}")
    for name in keep or ():
        if name not in kept.names:
            listed = ", ".join(map(repr, kept.names)) or "no values"
            raise GraphError(
                f"the index keeps {listed}, so {name!r} cannot be replaced. To add a column, "
                "build the index again with it in keep="
            )
        if name == kept.weight:
            raise GraphError(f"{name!r} is the weight and follows it, so leave it out of keep=")
    return keep or {}


def _as_numbers(values: Any, name: str | None) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    elif isinstance(values, list | tuple) or np.isscalar(values):
        values = np.asarray(values, object)
    shape = values.shape if isinstance(values, np.ndarray) else -1
    flat = values.ravel() if isinstance(values, np.ndarray) else values
    advice = "Give a length, or inf to remove the edge"
    return weight_array(flat, "position {}".format, name, Quantity("weight", advice)).reshape(shape)


def _checked_lengths(given: NDArray[Any], changes: Changes, names: Names) -> NDArray[np.float64]:
    limit = MAX_REAL_WEIGHT if given.dtype.kind == "f" else MAX_INTEGER_WEIGHT
    given = given.astype(np.float64, copy=False) if given.dtype.kind in "fb" else given
    if not (valid := (given >= 0) & ((given <= limit) | (given == np.inf))).all():
        i = int(valid.argmin())
        raise GraphError(
            f"the new length {changes.describe(names, i)} is {given[i]}. A length is at least 0 "
            "and at most 1e300, or 2^53 for an integer; inf removes the edge"
        )
    return np.abs(given, dtype=np.float64)
