"""Checking the arguments of `Oracle.with_edges`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.graph import Graph, adjacency_of
from howfar.graph.kept import checked_values
from howfar.graph.limits import MAX_INTEGER_WEIGHT, MAX_REAL_WEIGHT
from howfar.graph.weights import weight_array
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
    names: Names, graph: NetworkPair, kept: Kept, edges: tuple[Any, Any, Any], keep: Any
) -> Changes:
    """The sources, targets and weights in `edges`, and the values to `keep`, as flat arrays."""
    sources, targets, weights = edges
    if isinstance(sources, Graph):
        if not (targets is None and weights is None and keep is None):
            raise TypeError("a Graph stands for all columns of the changes, so pass it alone")
        ends, arcs = _ends_of(sources, names, graph.sides == 2), adjacency_of(sources)
        keep = {name: arcs.kept[name] for name in kept.names if name in arcs.kept}
        keep.pop(kept.weight, None)
        weights = arcs.weights
    elif targets is None:
        raise TypeError("with_edges takes sources, targets and weights, or one howfar.Graph")
    else:
        lists = {"sources": names.column(sources), "targets": names.column(targets)}
        ends = [positions_of(each, name).reshape(each.shape) for name, each in lists.items()]
    keep, weights = (
        _checked_names(keep, kept),
        1 if weights is None and graph.forward.hops else weights,
    )
    if weights is None and not keep:
        raise GraphError(
            "the graph of this index has lengths, so the changes need them too. Give a length for "
            "each pair, or inf to remove its edge"
        )
    columns = {"sources": ends[0], "targets": ends[1]}
    if weights is not None:
        columns["weights"] = _as_numbers(weights, None)
    columns |= {f"keep[{name!r}]": _as_numbers(each, name) for name, each in keep.items()}
    try:
        first, second, *numbers = (each.ravel() for each in np.broadcast_arrays(*columns.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {each.shape}" for name, each in columns.items())
        raise ValueError(
            f"the shapes of the changes do not pair up: {shapes}. Give one of each for every edge"
        ) from None
    changes = Changes(np.array(first), np.array(second), None, {})
    if weights is not None:
        changes = changes._replace(lengths=_checked_lengths(numbers.pop(0), changes, names))
    for name, values in zip(keep, numbers, strict=True):
        # An edge that is removed needs no value.
        needed = (
            values if changes.lengths is None else np.where(changes.lengths < np.inf, values, 0)
        )
        changes.kept[name] = checked_values(
            name, needed, lambda i: f"the change {changes.describe(names, i)}"
        )
    return changes


def _ends_of(changes: Graph, names: Names, directed: bool) -> list[Positions]:
    if changes.directed and not directed:
        raise GraphError(
            "the changes are a directed graph, but the index is undirected. Read them without "
            "directed=True, or build the index with it"
        )
    adjacency, positions = adjacency_of(changes), positions_of(names.column(changes.nodes), "nodes")
    return [np.repeat(positions, np.diff(adjacency.offsets)), positions[adjacency.neighbors]]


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
    return weight_array(flat, "position {}".format, name, advice).reshape(shape)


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
