"""Which kind of edge list a file is, and the other things whose rows have an even width too."""

from collections.abc import Sequence

from howfar.errors import GraphError
from howfar.readers.options import ReadOptions
from howfar.readers.tables.layout import Declarations, TableFormat
from howfar.readers.tables.missing import is_gap
from howfar.readers.tables.records import SPACES
from howfar.readers.tables.table import Table, padded
from howfar.readers.tables.vocabulary import is_number, named_ends, numeric_column
from howfar.readers.text.words import is_numbering

CEDGE_WIDTH = 4
"""The rows of a cedge file are an edge's number, its two ends and its length."""
_ENOUGH_ROWS = 100
"""A pattern that holds in so many rows is no chance."""
_ROWS_SEARCHED_FOR_GEOMETRY = 5
_FORMAT_OF_DELIMITER = {",": "csv", ";": "csv", "\t": "tsv"}
_FORMATS_WITH_RULES = {
    "cedge": TableFormat("cedge", has_edge_numbers=True),
    "konect": TableFormat("konect", has_trailing_columns=True),
}


def detect_format(
    table: Table, options: ReadOptions, declared: Declarations, suffix: str
) -> TableFormat:
    """The kind of edge list that a file with this suffix is."""
    name = _format_name(table, options, declared, suffix)
    return _FORMATS_WITH_RULES.get(name, TableFormat(name))


def _format_name(table: Table, options: ReadOptions, declared: Declarations, suffix: str) -> str:
    if declared.format:
        return declared.format
    if options.format in (None, "edgelist") and not options.names_ends:
        if _is_cedge(table, suffix):
            return "cedge"
    elif options.format:
        return options.format
    if table.delimiter is None:
        return "parquet"
    if table.column_names[:2] == ("protein1", "protein2"):
        return "string"
    return _FORMAT_OF_DELIMITER.get(table.delimiter, "edgelist")


def _is_cedge(table: Table, suffix: str) -> bool:
    rows = table.sample
    if table.names or table.width != CEDGE_WIDTH or any(len(row) != CEDGE_WIDTH for row in rows):
        return False
    if suffix == ".cedge":
        return True
    numbers, sources, targets, lengths = map(table.values, range(CEDGE_WIDTH))
    # In a path the second column counts too.
    is_path = sources[:-1] == numbers[1:]
    if (
        not is_numbering(numbers)
        or is_path
        or len(rows) < 3
        or not all(map(str.isdecimal, targets))
    ):
        return False
    if len(rows) >= _ENOUGH_ROWS and all(is_number(cell) and "." in cell for cell in lengths):
        return True
    raise GraphError(
        f"{table.name}: the first of four columns counts the rows, so it may not hold nodes. "
        "For an edge's number, its ends and its length, pass format='cedge' (--format cedge); "
        "or give source= and target= (--source and --target) as positions from 0"
    )


def refuse_other_shapes(table: Table) -> None:
    """Refuse geometry as text, a matrix, and names that hold spaces."""
    first_cells = [cell for row in table.sample[:_ROWS_SEARCHED_FOR_GEOMETRY] for cell in row]
    has_geometry = any(cell.startswith(("LINESTRING", "MULTILINESTRING")) for cell in first_cells)
    if has_geometry and table.names and not named_ends(table.names):
        raise GraphError(
            f"{table.name} holds the geometry of lines as text, and no columns that name their "
            "ends. Pass the lines as a GeoDataFrame or save them as a GeoPackage, "
            "or name such columns with source= and target= (--source and --target)"
        )
    if _is_matrix(table):
        fault = (
            "this looks like an adjacency matrix. Save it as Matrix Market or as a list of edges"
        )
    elif _has_spaces_in_names(table):
        fault = f"the rows hold {table.width} words. Put labels that hold spaces in double quotes"
    else:
        return
    raise GraphError(
        f"{table.name}: {fault}, or give source= and target= (--source and --target) "
        "as positions from 0"
    )


def _has_spaces_in_names(table: Table) -> bool:
    """Whether every row is four words or more, and begins with no number."""
    if table.delimiter != SPACES or table.names or table.width < 4:
        return False
    is_even = {len(row) for row in table.sample} == {table.width}
    return is_even and not any(numeric_column(table.sample, column) for column in range(3))


def _is_matrix(table: Table) -> bool:
    """Whether the rows are named as the columns are, or are square with an empty diagonal."""
    width = table.width
    rows = [padded(row, width) for row in table.sample]
    if width < 3 or not rows:
        return False
    # A header whose names come back as nodes, or are numbers, is not known for one.
    top, *below = [list(table.names), *rows] if table.names else rows
    if top[1 : len(below) + 1] == [row[0] for row in below] and not is_number(top[0]):
        entries = [row[1:] for row in below]
        are_numbers = all(is_number(cell) or is_gap(cell) for row in entries for cell in row)
        return _may_be_square(entries, width - 1) and are_numbers

    if len(below) == width and is_numbering(top):
        rows = below
    if not _may_be_square(rows, width):
        return False
    diagonal = [row[column] for column, row in enumerate(rows[:width])]
    if any(cell.strip("0.") and not is_gap(cell) for cell in diagonal):
        return False
    if width >= 4 and not table.names:
        return True
    # A few edges can have zeros there by chance, but they will not be symmetric too.
    return all(rows[u][v] == rows[v][u] for u in range(len(diagonal)) for v in range(u))


def _may_be_square(rows: Sequence[Sequence[str]], width: int) -> bool:
    """Whether the sample has as many rows as columns, or both are too many to tell."""
    return len(rows) == width or (len(rows) >= _ENOUGH_ROWS and width > _ENOUGH_ROWS)
