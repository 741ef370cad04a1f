"""The one way to open a table, and to read one whose rows are not edges.

These functions warn of what the text leaves in doubt, which the table's own methods never do.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.weights import Quantity
from howfar.readers.source import Source, is_named_geojson
from howfar.readers.tables.diagnose.checks import TEXT_CHECKS
from howfar.readers.tables.diagnose.doubts import diagnose, tell
from howfar.readers.tables.diagnose.text import ambiguous_points, skipped_titles
from howfar.readers.tables.read.delimited import TextTable
from howfar.readers.tables.read.parts import TextParts
from howfar.readers.tables.table import Findings, Hints, Rows, Table


def open_table(opened: Source, **keywords: Any) -> Table:
    """The table in a file. The keywords are the fields of `Hints`."""
    if opened.binary == "npz":
        raise GraphError(
            f"{opened.name} holds NumPy arrays, not a table; save it as CSV or Parquet"
        )
    if opened.binary in ("osm", "lines") or is_named_geojson(opened):
        raise GraphError(f"{opened.name} is a map, not a table; save its rows as CSV or Parquet")
    hints = Hints(**keywords)
    if opened.binary:
        from howfar.readers.tables.read.parquet import ParquetTable

        return ParquetTable(opened, hints)
    table = TextParts(opened, hints) if opened.parts else TextTable(opened, hints)
    tell(skipped_titles(table, hints))
    return table


def read_batches(
    table: Table, columns: Sequence[int], tidy: Collection[int], *, integers: bool = False
) -> Iterator[Rows]:
    """`Table.batches`, with warnings after the last batch."""
    findings = Findings()
    yield from table.batches(columns, tidy, findings, integers=integers)
    tell(diagnose(TEXT_CHECKS, table, findings))


def read_numbers(
    table: Table, cells: Any, where: Where, decimal: str | None, quantity: Quantity
) -> NDArray[Any]:
    """`Table.numbers`, with a warning if the decimal mark is in doubt."""
    findings = Findings()
    numbers = table.numbers(cells, where, findings, decimal, quantity=quantity)
    tell(ambiguous_points(findings))
    return numbers
