"""Graphs from pandas, Polars and Arrow tables, whose columns are chosen as a file's are."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.columns import as_column, as_numpy, is_instance
from howfar.graph.gate import assemble
from howfar.graph.graph import Graph
from howfar.graph.numbering import number_nodes
from howfar.graph.weights import weight_array
from howfar.readers.declarations import Declarations
from howfar.readers.edge_columns import BOTH_WAYS, ONE_WAY, choose_columns
from howfar.readers.tables.table import Column, Rows, Table

_SAMPLE_ROWS = 200
# What each library calls the columns of a table that has no header.
_UNNAMED = re.compile(r"(?:column_|f|)[0-9]+")


def from_frame(frame: Any, *, source: Any, target: Any, weight: Any, symmetrize: bool) -> Graph:
    """The graph with an edge for each row."""
    table = _Frame(frame)
    if not table.size:
        raise GraphError(f"{table.name} has no rows, so the graph has no nodes")
    columns = choose_columns(table, table.library, Declarations(), source, target, weight)
    nodes, sources, targets = number_nodes(
        table.column(columns.source), table.column(columns.target), where=table.where
    )
    # Arrow reads an empty cell of text as "", which would join all the rows that lack a node.
    if nodes.dtype == object and "" in (labels := nodes.tolist()):
        empty = labels.index("")
        row = int(np.argmax((sources == empty) | (targets == empty)))
        raise GraphError(f"{table.where(row)}: the node is missing")
    weights, weight_name = None, None
    if columns.weight is not None:
        weights = weight_array(table.column(columns.weight), table.where)
        weight_name = f"column {table.title(columns.weight)}"
    return assemble(
        nodes,
        sources,
        targets,
        weights,
        directed=False if columns.direction is None else _arcs(table, columns.direction),
        symmetrize=symmetrize,
        where=table.where,
        weight_name=weight_name,
        format=table.library,
    )


class _Frame(Table):
    """A table in memory. Its columns stay the library's own until one is chosen."""

    def __init__(self, frame: Any) -> None:
        self.name = "the table"
        if is_instance(frame, "pandas", "DataFrame"):
            self.library, self._labels = "pandas", list(frame.columns)
            self._columns = [frame.iloc[:, at].array for at in range(frame.shape[1])]
            # OSMnx keeps the ends of its edges in the index.
            for level, label in enumerate(frame.index.names):
                if label is not None and label not in self._labels and not self._unnamed():
                    self._labels.append(label)
                    self._columns.append(frame.index.get_level_values(level).to_series().array)
        elif is_instance(frame, "polars", "DataFrame"):
            self.library, self._labels, self._columns = "Polars", frame.columns, frame.get_columns()
        else:
            self.library, self._labels, self._columns = "Arrow", frame.column_names, frame.columns
        self.width = len(self._columns)
        self.names = None if self._unnamed() else list(map(str, self._labels))
        self.size = len(self._columns[0]) if self._columns else 0
        starts = (_texts(column[:_SAMPLE_ROWS]) for column in self._columns)
        self.sample = [list(row) for row in zip(*starts, strict=True)]

    def column(self, at: int) -> Any:
        return as_column(self._columns[at], f"column {self.title(at)}")

    def find(self, column: Column, option: str) -> int:
        """A column's own label comes first, even where it is an integer or a tuple."""
        found = [at for at, label in enumerate(self._labels) if label == column]
        if len(found) == 1 and not isinstance(column, bool):
            return found[0]
        return super().find(column, option)

    def batches(
        self, columns: Sequence[int], tidy: Collection[int], *, integers: bool = False
    ) -> Iterator[Rows]:
        yield Rows(list(map(self.column, columns)), range(self.position()))

    def position(self) -> int:
        return self.size or 0

    def where(self, line: int) -> str:
        return f"row {line} of the table"

    def _unnamed(self) -> bool:
        return all(_UNNAMED.fullmatch(str(label)) for label in self._labels)


def _texts(column: Any) -> list[str]:
    values = as_numpy(as_column(column, "a column")).tolist()
    texts = ["" if value is None else str(value).strip()[:200] for value in values]
    return ["" if text in ("nan", "<NA>") else text for text in texts]


def _arcs(table: _Frame, column: int) -> NDArray[np.bool_]:
    """Which rows a column such as Gephi's Type calls directed."""
    words = [text.casefold() for text in _texts(table.column(column))]
    if unknown := set(words).difference(ONE_WAY, BOTH_WAYS):
        row = min(map(words.index, unknown))
        raise GraphError(f"{table.where(row)}: {words[row]!r} is neither Directed nor Undirected")
    return np.array([word in ONE_WAY for word in words])
