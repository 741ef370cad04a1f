"""The one way to open a table."""

from typing import Any

from howfar.readers.source import Source
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.table import Hints, Table


def open_table(opened: Source, **hints: Any) -> Table:
    """The table in a file. The keywords are the fields of `Hints`."""
    if opened.parquet:
        from howfar.readers.tables.parquet import ParquetTable

        return ParquetTable(opened)
    return TextTable(opened, Hints(**hints))
