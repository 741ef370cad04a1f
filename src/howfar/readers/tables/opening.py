"""The one way to open a table."""

from typing import Any

from howfar.errors import GraphError
from howfar.readers.source import Source, is_named_geojson
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.table import Hints, Table


def open_table(opened: Source, **hints: Any) -> Table:
    """The table in a file. The keywords are the fields of `Hints`."""
    if opened.binary == "npz":
        raise GraphError(
            f"{opened.name} holds NumPy arrays, not a table; save it as CSV or Parquet"
        )
    if opened.binary in ("osm", "lines") or is_named_geojson(opened):
        raise GraphError(f"{opened.name} is a map, not a table; save its rows as CSV or Parquet")
    if opened.binary:
        from howfar.readers.tables.parquet import ParquetTable

        return ParquetTable(opened, Hints(**hints))
    return TextTable(opened, Hints(**hints))
