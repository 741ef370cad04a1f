"""Edges from pandas, Polars and Arrow tables, whose columns are chosen as a file's are."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.names.foreign import is_instance
from howfar.readers.options import ReadOptions
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.edge_rows import read_edges
from howfar.readers.tables.table import SAMPLE_ROWS, Rows, Table, cell_texts, frame_names


def from_frame(table: "Frame", options: ReadOptions) -> Edges:
    """An edge for each row."""
    if not table.size:
        raise GraphError(f"{table.name} has no rows, so the graph has no nodes")
    return read_edges(table, options, Declarations(), table.library)


class Frame(Table):
    """A table in memory. Its columns stay the library's own until one is chosen."""

    def __init__(self, frame: Any, wanted: list[Any]) -> None:
        self.name = "the table"
        levels = []
        if is_instance(frame, "pandas", "DataFrame"):
            self.library = "pandas"
            self.keys = list(frame.columns)
            self._columns = [frame.iloc[:, at].array for at in range(frame.shape[1])]
            # OSMnx keeps the ends of its edges in the index.
            for level, key in enumerate(frame.index.names):
                if key is not None and key not in self.keys:
                    levels.append(str(key))
                    self.keys = [*self.keys, key]
                    self._columns.append(frame.index.get_level_values(level).to_series().array)
        elif is_instance(frame, "polars", "DataFrame"):
            self.library = "Polars"
            self.keys = frame.columns
            self._columns = frame.get_columns()
        else:
            self.library = "Arrow"
            self.keys = frame.column_names
            self._columns = frame.columns
        self.names, kept = frame_names(list(map(str, self.keys)), levels, wanted)
        self.keys, self._columns = ([own[at] for at in kept] for own in (self.keys, self._columns))
        self.width = len(self._columns)
        self.geometry = any(str(getattr(each, "dtype", "")) == "geometry" for each in self._columns)
        self.size = len(self._columns[0]) if self._columns else 0
        starts = (cell_texts(column[:SAMPLE_ROWS]) for column in self._columns)
        self.sample = [list(row) for row in zip(*starts, strict=True)]

    def batches(
        self, columns: Sequence[int], tidy: Collection[int], *, integers: bool = False
    ) -> Iterator[Rows]:
        yield Rows([self._columns[at] for at in columns], range(self.position()))

    def position(self) -> int:
        return self.size or 0

    def where(self, line: int) -> str:
        return f"row {line} of the table"
