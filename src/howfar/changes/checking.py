"""The rules for the numbers in changes. The call and the command word the errors differently."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.gate import are_lengths
from howfar.graph.kept import checked_values
from howfar.graph.weights import matching
from howfar.index.kept import Kept

Columns = Mapping[str, NDArray[Any]]


def checked_lengths(
    given: NDArray[Any], error: Callable[[NDArray[Any], NDArray[np.bool_]], GraphError]
) -> NDArray[Any]:
    """The numbers as int64 or float64, if each is a length or `inf`.

    Otherwise `error` gets the numbers, and a mask of those that are neither.
    """
    integral = given.dtype.kind != "f"
    if not integral:
        # A long double is judged before it is narrowed, which could turn it into `inf`.
        given = given.astype(np.promote_types(given.dtype, np.float64), copy=False)
    valid = are_lengths(given) | (given == np.inf)
    if not valid.all():
        raise error(given, ~valid)
    return given.astype(np.int64 if integral else np.float64, copy=False)


def checked_kept(
    kept: Columns, lengths: NDArray[Any] | None, describe: Where
) -> dict[str, NDArray[np.float64]]:
    """The kept values as float64, if they are finite. An edge that is removed needs none."""
    if lengths is not None:
        kept = {name: np.where(lengths == np.inf, 0, values) for name, values in kept.items()}
    return {name: checked_values(name, values, describe) for name, values in kept.items()}


def replaceable(kept: Kept) -> list[str]:
    """The names whose values a change may give. The one that is the weight follows the lengths."""
    return [name for name in kept.names if name != kept.weight]


def matched_values(columns: Columns, kept: Kept) -> dict[str, NDArray[Any]]:
    """Those of the columns that replace kept values, under the names that the index has."""
    values = {}
    for name in replaceable(kept):
        if found := matching(list(columns), name):
            values[name] = columns[found[0]]
    return values


def refuse_conflicts(
    sources: NDArray[Any], targets: NDArray[Any], kept: Columns, directed: bool, describe: Where
) -> None:
    """Refuse two values for one pair of nodes. Without lengths, neither row is the shortest."""
    ends = np.array([sources, targets], np.int64)
    tails, heads = ends if directed else np.sort(ends, axis=0)
    _, first_rows, pairs = np.unique(tails << 32 | heads, return_index=True, return_inverse=True)
    for name, column in kept.items():
        values = column.astype(np.float64, copy=False)
        # Unlike `!=`, this passes over a missing value, which has an error of its own.
        differs = np.abs(values - values[first_rows[pairs]]) > 0
        conflicts = differs & (tails != heads)
        if conflicts.any():
            raise GraphError(
                f"{describe(int(conflicts.argmax()))} gives a second value of {name!r} for its "
                "pair of nodes. List each pair once, or add the lengths, so that the shortest "
                "counts"
            )
