"""The one way to open a table."""

from collections.abc import Callable, Iterable

from howfar.readers.source import Source
from howfar.readers.tables.table import Column, Table
from howfar.readers.tables.text import TextTable


def open_table(
    opened: Source,
    *,
    ends: int = 2,
    header: bool | None = None,
    delimiter: str | None = None,
    columns: Iterable[Column | None] = (),
    known: Callable[[str], bool] | None = None,
) -> Table:
    """The table in a file, whose rows each hold `ends` nodes.

    The rest helps to find its header: `columns` are those that the user asked for, and `known`
    says whether a label is a node.
    """
    if opened.parquet:
        from howfar.readers.tables.parquet import ParquetTable

        return ParquetTable(opened)
    wanted = [name for name in columns if isinstance(name, str) and not name.isdecimal()]
    return TextTable(
        opened, ends=ends, header=header, delimiter=delimiter, wanted=wanted, known=known
    )
