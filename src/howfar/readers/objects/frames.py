"""Edges from pandas, Polars and Arrow tables, whose columns are chosen as a file's are."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.names.foreign import is_instance
from howfar.readers.options import ReadOptions
from howfar.readers.tables.detect.header import schema_header
from howfar.readers.tables.geometry import GeometryColumn, declared_geometry
from howfar.readers.tables.layout import TableFormat
from howfar.readers.tables.stages import read_edges
from howfar.readers.tables.table import Findings, Rows, Table, sample_of


def from_frame(table: "Frame", options: ReadOptions) -> Edges:
    """An edge for each row."""
    options.refuse_tolerance(f"{table.name} has no geometry. Leave it out")
    if not table.size:
        raise GraphError(f"{table.name} has no rows, so the graph has no nodes")
    return read_edges(table, options, TableFormat(table.library))


def is_geometry(column: Any) -> bool:
    """Whether a column of a frame holds GeoPandas' geometries."""
    return str(getattr(column, "dtype", "")) == "geometry"


class Frame(Table):
    """A table in memory. Its columns stay the library's own until one is chosen."""

    def __init__(self, frame: Any, wanted: Collection[Any] = (), name: str = "the table") -> None:
        """`wanted` holds the columns that the user asked for."""
        contents = _contents(frame)
        self.name = name
        self.library = contents.library
        self.header, shown = schema_header(list(map(str, contents.keys)), contents.levels, wanted)
        self.keys = [contents.keys[column] for column in shown]
        self._columns = [contents.columns[column] for column in shown]
        self.width = len(self._columns)
        self.geometry = any(map(is_geometry, self._columns)) or _declared_geometry(frame)
        self.size = len(self._columns[0]) if self._columns else 0
        self.sample = sample_of(self._columns)

    def batches(
        self,
        columns: Sequence[int],
        tidy: Collection[int],
        findings: Findings,
        *,
        integers: bool = False,
    ) -> Iterator[Rows]:
        yield Rows([self._columns[column] for column in columns], range(self.amount_read()))

    def amount_read(self) -> int:
        return self.size or 0

    def where(self, line: int) -> str:
        return f"row {line} of the table"


class _Contents(NamedTuple):
    library: str
    keys: list[Any]
    columns: list[Any]
    levels: Sequence[str] = ()
    """The keys that name levels of pandas' index."""


def _declared_geometry(frame: Any) -> list[GeometryColumn]:
    if is_instance(frame, "pandas", "DataFrame"):
        return []
    if is_instance(frame, "polars", "DataFrame"):
        typed = [name for name, kind in frame.schema.items() if "geoarrow" in str(kind)]
        frame = frame.select(typed).head(0).to_arrow()
    geometry = declared_geometry(frame.schema)
    return [geometry] if geometry else []


def _contents(frame: Any) -> _Contents:
    if is_instance(frame, "polars", "DataFrame"):
        return _Contents("Polars", frame.columns, frame.get_columns())
    if not is_instance(frame, "pandas", "DataFrame"):
        return _Contents("Arrow", frame.column_names, frame.columns)
    keys = list(frame.columns)
    columns = [frame.iloc[:, column].array for column in range(len(keys))]
    levels = []
    # OSMnx keeps the ends of its edges in the index.
    for level, key in enumerate(frame.index.names):
        if key is not None and key not in keys:
            levels.append(str(key))
            keys.append(key)
            columns.append(frame.index.get_level_values(level).to_series().array)
    return _Contents("pandas", keys, columns, levels)
