"""The list of edges that every reader returns."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Coordinates
from howfar.graph.provenance import Provenance
from howfar.graph.shapes import Lines

Where = Callable[[int], str]
"""From a record's number to text such as "roads.csv, line 12"."""


class RowMap(NamedTuple):
    """Where each record came from, once the rows of a table have been turned or doubled."""

    num_rows: int
    rows: NDArray[np.intp]
    backward: NDArray[np.bool_]
    """Whether the record runs from its row's target to its source."""

    def pick(self, values: NDArray[Any], reverse: NDArray[Any] | None = None) -> NDArray[Any]:
        """The value of each record, from a column and from its twin for the reverse, if any."""
        own = values[self.rows]
        return own if reverse is None else np.where(self.backward, reverse[self.rows], own)


class Edges(NamedTuple):
    """The records (`sources[i]`, `targets[i]`, `weights[i]`), just as the input lists them.

    Nothing is checked yet: there may be loops, repeats and weights that are not lengths. The gate
    cleans them into an `Adjacency`.
    """

    nodes: NDArray[Any]
    """Distinct names."""
    sources: NDArray[Any]
    """Ordinals in `nodes`, as `targets` are. They are not copied if they are 32 bits wide."""
    targets: NDArray[Any]
    weights: NDArray[Any] | None
    arcs: bool | NDArray[np.bool_] | None = None
    """Whether the input declares all records, or each, to be arcs. None if it does not say."""
    where: Where | None = None
    provenance: Provenance = Provenance()
    table: str | None = None
    """The name of the table, if its rows may be arcs although it does not say so."""
    row_map: RowMap | None = None
    """None if record i is row i."""
    coordinates: Coordinates | None = None
    """Of the nodes, with the CRS as the input gives it."""
    kept: Mapping[str, NDArray[Any]] = {}
    """Further numbers for each record."""
    kept_weight: str | None = None
    """The one of `kept` that is also the weight."""
    lines: Lines | None = None
    """The whole line of each row, in the CRS of `coordinates`. It may have no vertices."""

    def with_provenance(self, **facts: Any) -> "Edges":
        """The same edges, with these fields of their provenance replaced."""
        return self._replace(provenance=self.provenance._replace(**facts))

    def location(self, record: int) -> str:
        """Where a record stands in the input."""
        return self.where(record) if self.where else f"edge {record}"

    def as_arcs(
        self,
        forward: NDArray[np.bool_],
        backward: NDArray[np.bool_],
        reverse_weights: Any = None,
        reverse_kept: Mapping[str, NDArray[Any]] = {},
    ) -> "Edges":
        """An arc for each direction in which a record runs, in the order of the records."""
        backward = backward & ~(forward & (self.sources == self.targets))
        # Slot 2i is the forward direction of row i, and slot 2i + 1 its backward one.
        slots = np.flatnonzero(np.column_stack([forward, backward]))
        row_map = RowMap(len(forward), rows=slots >> 1, backward=(slots & 1) == 1)
        row_location = self.where or str
        return self._replace(
            sources=row_map.pick(self.sources, self.targets),
            targets=row_map.pick(self.targets, self.sources),
            weights=None if self.weights is None else row_map.pick(self.weights, reverse_weights),
            kept={
                name: row_map.pick(own, reverse_kept.get(name)) for name, own in self.kept.items()
            },
            arcs=True,
            where=lambda record: row_location(int(row_map.rows[record])),
            row_map=row_map,
        )


def matrix_arcs(rows: NDArray[Any], columns: NDArray[Any]) -> bool | None:
    """`Edges.arcs` for the entries of a matrix. One triangle may as well be a list of edges."""
    return True if (rows < columns).any() and (rows > columns).any() else None


def has_reverse(sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.bool_]:
    """Which records also stand the other way round. A loop is its own reverse."""
    # Sorting brings the records of a pair together, and the lowest bit tells their direction.
    low = np.minimum(sources, targets)
    high = np.maximum(sources, targets)
    keys = (low.astype(np.int64) << 32) | (high.astype(np.int64) << 1) | (sources > targets)
    order = np.argsort(keys)
    keys = keys[order]
    nearest = np.searchsorted(keys, keys ^ 1).clip(max=len(keys) - 1)
    found = np.empty(len(keys), bool)
    found[order] = keys[nearest] == keys ^ 1
    return found | (sources == targets)
