"""Kept values: further numbers on each edge, which an index can sum along a route."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.adjacency import Adjacency
from howfar.graph.edges import Edges, Where
from howfar.graph.limits import MAX_REAL_WEIGHT
from howfar.graph.weights import weight_array

_ROUNDING = 1e-9
"""Values this close are taken as equal, as sums of the same segments in two orders are."""


class LostValue(NamedTuple):
    """A kept value of a record, which differs from the one that its undirected edge has."""

    record: int
    name: str
    value: float
    reverse_value: float


def given_values(keep: Any, num_edges: int) -> dict[str, NDArray[Any]]:
    """The columns of a mapping from name to values, as numbers."""
    if keep is None:
        return {}
    if not isinstance(keep, Mapping) or not all(isinstance(name, str) for name in keep):
        raise TypeError("keep must map each name to its values, as in keep={'toll': [0, 2.5]}")
    kept = {}
    for name, values in keep.items():
        kept[name] = weight_array(values, "position {}".format, name)
        if len(kept[name]) != num_edges:
            raise GraphError(
                f"keep has {len(kept[name]):,} values of {name!r} for {num_edges:,} edges. "
                "Give one for each edge"
            )
    return kept


def checked_values(name: str, values: NDArray[Any], describe: Where) -> NDArray[np.float64]:
    """The values as float64, if each is finite and small enough for its sums to be."""
    values = np.asarray(values, np.float64)
    valid = np.abs(values) <= MAX_REAL_WEIGHT
    if valid.all():
        return values
    record = int(valid.argmin())
    total = len(valid) - np.count_nonzero(valid)
    value = values[record]
    fault = f"no value of {name!r}" if np.isnan(value) else f"the value {value} of {name!r}"
    others = f" ({total:,} values are not valid)" if total > 1 else ""
    raise GraphError(
        f"{describe(record)} has {fault}. A kept value must be a finite number between -1e300 and "
        f"1e300 on every edge; write 0 where there is nothing to add{others}"
    )


def one_sided_value(edges: Edges, merged: Adjacency) -> LostValue | None:
    """The first record whose values its undirected edge lost to an equally long reverse."""
    records = np.flatnonzero(edges.sources != edges.targets)
    arcs = merged.find(edges.sources[records], edges.targets[records])
    if merged.weights is not None and edges.weights is not None:
        shortest = merged.weights[arcs] == edges.weights[records]
        records = records[shortest]
        arcs = arcs[shortest]
    equal = {
        name: np.isclose(values[records], merged.kept[name][arcs], rtol=_ROUNDING, atol=0)
        for name, values in edges.kept.items()
    }
    # Of equally long parallel records, one with the edge's values is enough.
    matched = np.zeros(len(merged.neighbors), bool)
    matched[arcs[np.all([*equal.values()], axis=0)]] = True
    unmatched = np.flatnonzero(~matched[arcs])
    if not len(unmatched):
        return None
    first = unmatched[0]
    name = next(name for name in equal if not equal[name][first])
    record = int(records[first])
    return LostValue(record, name, edges.kept[name][record], merged.kept[name][arcs[first]])
