"""Reading changes from the arguments of `Oracle.with_edges`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.changes.checking import checked_kept, checked_lengths, matched_values, refuse_conflicts
from howfar.changes.nodes import find_nodes
from howfar.changes.records import Changes, describe_pair, ends_of_arcs
from howfar.engine import Engine
from howfar.errors import GraphError
from howfar.graph.graph import Graph, adjacency_of, coordinates_of, report_of
from howfar.graph.report import warn
from howfar.graph.weights import WEIGHT, matching, weight_array
from howfar.index.kept import Kept
from howfar.names.pairs import positions_of
from howfar.names.store import Positions

_NEW_LENGTH = WEIGHT._replace(advice="Give a length, or inf to remove the edge")


def read_arguments(engine: Engine, sources: Any, targets: Any, weights: Any, keep: Any) -> Changes:
    """The changes that the arguments of `Oracle.with_edges` describe."""
    if isinstance(sources, Graph):
        if not (targets is None and weights is None and keep is None):
            raise TypeError("a Graph stands for all columns of the changes, so pass it alone")
        return _from_graph(engine, sources)
    if targets is None:
        raise TypeError("with_edges takes sources, targets and weights, or one howfar.Graph")

    source_column = engine.names.column(sources)
    target_column = engine.names.column(targets)
    sources = positions_of(source_column, "sources").reshape(source_column.shape)
    targets = positions_of(target_column, "targets").reshape(target_column.shape)
    return _from_columns(engine, sources, targets, weights, _checked_keep(keep, engine.kept))


def _from_graph(engine: Engine, graph: Graph) -> Changes:
    if graph.directed and not engine.header.directed:
        raise GraphError(
            "the changes are a directed graph, but the index is undirected. Read them without "
            "directed=True, or build the index with it"
        )
    vertices = coordinates_of(graph) if report_of(graph).provenance.has_vertex_nodes else None
    adjacency = adjacency_of(graph)
    sources, targets = ends_of_arcs(adjacency, find_nodes(engine, graph.nodes, vertices))
    _warn_of_other_measure(graph, engine.kept)
    keep = matched_values(adjacency.kept, engine.kept)
    return _from_columns(engine, sources, targets, adjacency.weights, keep)


def _warn_of_other_measure(graph: Graph, kept: Kept) -> None:
    """Warn if the graph's weight is a value that the index keeps: metres may replace seconds."""
    keys: list[Any] = [adjacency_of(graph).kept_weight]
    if source := report_of(graph).provenance.weight:
        keys += [source.key, source.reverse_key]
    for key in keys:
        names = matching(list(kept.names), key)
        if names and kept.weight not in names:
            warn(
                f"the new lengths come from {names[0]!r}, which the index keeps beside its weight. "
                "If the weight is something else, name it with weight= when you read the changes"
            )
            return


def _checked_keep(keep: Any, kept: Kept) -> Mapping[str, Any]:
    if keep is None:
        return {}
    if not isinstance(keep, Mapping):
        raise TypeError("keep must map each name to its values, as in keep={'toll': [0, 2.5]}")
    for name in keep:
        if name not in kept.names:
            listed = ", ".join(map(repr, kept.names)) or "no values"
            raise GraphError(
                f"the index keeps {listed}, so {name!r} cannot be replaced. To add a column, "
                "build the index again with it in keep="
            )
        if name == kept.weight:
            raise GraphError(f"{name!r} is the weight and follows it, so leave it out of keep=")
    return keep


def _from_columns(
    engine: Engine, sources: Positions, targets: Positions, weights: Any, keep: Mapping[str, Any]
) -> Changes:
    """The changes in columns of any shapes that broadcast."""
    if weights is None and engine.index.graph.forward.hops:
        weights = 1
    if weights is None and not keep:
        raise GraphError(
            "the graph of this index has lengths, so the changes need them too. Give a length for "
            "each pair, or inf to remove its edge"
        )
    lengths = None if weights is None else _as_numbers(weights, None)
    kept = {name: _as_numbers(values, name) for name, values in keep.items()}
    shape = _common_shape(sources, targets, lengths, kept)

    def flat(column: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(column, shape).ravel()

    # The kernels would compile again for a read-only view.
    sources = flat(sources).copy()
    targets = flat(targets).copy()

    def describe(change: int) -> str:
        return f"the change {describe_pair(engine.names, sources, targets, change)}"

    def length_error(given: NDArray[Any], invalid: NDArray[np.bool_]) -> GraphError:
        change = int(invalid.argmax())
        pair = describe_pair(engine.names, sources, targets, change)
        return GraphError(
            f"the new length {pair} is {given[change]!s}. A length is at least 0 and at most "
            "1e300, or 2^53 for an integer; inf removes the edge"
        )

    if lengths is not None:
        # Taking the absolute value turns −0 into 0.
        lengths = np.abs(checked_lengths(flat(lengths), length_error), dtype=np.float64)
    kept = checked_kept({name: flat(values) for name, values in kept.items()}, lengths, describe)
    if lengths is None:
        refuse_conflicts(sources, targets, kept, engine.header.directed, describe)
    return Changes(sources, targets, lengths, kept)


def _as_numbers(values: Any, kept_name: str | None) -> NDArray[Any]:
    """Lengths, or the kept values of that name, as an array of numbers in their own shape."""
    if isinstance(values, np.ma.MaskedArray):
        data = values.data if values.dtype.kind in "biuf" else values.data.astype(object)
        values = np.where(np.ma.getmaskarray(values), np.nan, data)
    elif isinstance(values, list | tuple) or np.isscalar(values):
        values = np.asarray(values, object)

    where = "position {}".format
    if isinstance(values, np.ndarray):
        return weight_array(values.ravel(), where, kept_name, _NEW_LENGTH).reshape(values.shape)
    return weight_array(values, where, kept_name, _NEW_LENGTH)


def _common_shape(
    sources: Positions,
    targets: Positions,
    lengths: NDArray[Any] | None,
    kept: Mapping[str, NDArray[Any]],
) -> tuple[int, ...]:
    """The shape to which all columns broadcast."""
    columns: dict[str, NDArray[Any]] = {"sources": sources, "targets": targets}
    if lengths is not None:
        columns["weights"] = lengths
    for name, values in kept.items():
        columns[f"keep[{name!r}]"] = values

    with suppress(ValueError):
        pairs = np.broadcast(sources, targets)
        rows = np.broadcast(*columns.values())
        # Lengths of shape (n, 1) would give each of n pairs the shortest of them all.
        if pairs.size in (1, rows.size):
            return rows.shape
    shapes = ", ".join(f"{name} {column.shape}" for name, column in columns.items())
    raise ValueError(
        f"the shapes of the changes do not pair up: {shapes}. Give one of each for every edge"
    )
