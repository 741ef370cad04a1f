"""What each column of an edge table is for."""

from typing import NamedTuple

from howfar.errors import GraphError
from howfar.graph.weights import choose_weight, is_auto
from howfar.readers.request import Request
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.ends import choose_ends
from howfar.readers.tables.header import numeric_column
from howfar.readers.tables.records import SPACES
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import is_number, squashed

ONE_WAY = ("directed", "true", "1", "yes")
BOTH_WAYS = ("undirected", "mutual", "mixed", "false", "0", "no", "")
_SHORT_FOR_WEIGHT = ("w", "wt", "d", "dist", "len", "value")


class EdgeColumns(NamedTuple):
    """Positions in a table."""

    source: int
    target: int
    weight: int | None
    direction: int | None
    """Says of each row whether it is an arc, as Gephi's Type does."""


def is_cedge(table: Table, suffix: str) -> bool:
    """Whether the rows are an edge's number, its two ends and its length."""
    rows = table.sample
    if table.names or table.width != 4 or not all(len(row) == 4 for row in rows):
        return False
    if suffix == ".cedge":
        return True
    numbers = [row[0] for row in rows]
    counts = any(numbers == list(map(str, range(first, first + len(rows)))) for first in (0, 1))
    # In a path the second column counts too.
    path = [row[1] for row in rows[:-1]] == numbers[1:]
    if not counts or path or len(rows) < 3 or not all(row[2].isdecimal() for row in rows):
        return False
    if len(rows) >= 100 and all(is_number(row[3]) and "." in row[3] for row in rows):
        return True
    raise GraphError(
        f"{table.name}: the first of four columns counts the rows, so it may not hold nodes. "
        "For an edge's number, its ends and its length, pass format='cedge' (--format cedge); "
        "or give source= and target= (--source and --target) as positions from 0"
    )


def choose_columns(
    table: Table, request: Request, declared: Declarations, format: str
) -> EdgeColumns:
    """The columns that the options name, or else the ones that the table's own form implies."""
    source, target, weight = request.source, request.target, request.weight
    attributes = isinstance(table, TextTable) and table.dialect.attributes
    automatic = is_auto(weight)
    column = None if weight is None or automatic or attributes else table.find(weight, "weight")
    if format == "cedge":
        if table.width != 4:
            raise GraphError(
                f"{table.name}: a cedge file has four columns (an edge's number, its two ends and "
                f"its length), not {table.width}. Leave out format= (--format)"
            )
        source, target = 1 if source is None else source, 2 if target is None else target
    elif source is None and target is None:
        _refuse_other_shapes(table)
    ends = choose_ends(table, source, target, column)
    others = [at for at in range(table.width) if at not in ends]
    if attributes and table.width - 1 in ends:
        raise GraphError(
            f"{table.name}: each row needs two nodes before its dict of attributes. "
            "Check delimiter= (--delimiter), source= and target="
        )
    if attributes and weight is not None:
        column = table.width - 1
    elif automatic:
        column = _own_weight(table, format, declared, ends)
        if column is None:
            column = _weight_by_name(table, others)
    return EdgeColumns(*ends, column, _direction(table, [at for at in others if at != column]))


def _refuse_other_shapes(table: Table) -> None:
    """Matrices, and names that hold spaces, also give rows of an even width."""
    rows, width = table.sample, table.width
    if not all(len(row) == width for row in rows):
        return
    if _is_matrix(table):
        fault = (
            "this looks like an adjacency matrix. Save it as Matrix Market or as a list of edges"
        )
    elif (
        isinstance(table, TextTable)
        and table.dialect.delimiter == SPACES
        and width >= 4
        and not table.names
        and not any(numeric_column(rows, at) for at in range(3))
    ):
        fault = f"the rows hold {width} words. Put labels that hold spaces in double quotes"
    else:
        return
    raise GraphError(
        f"{table.name}: {fault}, or give source= and target= (--source and --target) "
        "as positions from 0"
    )


def _is_matrix(table: Table) -> bool:
    """Whether the rows are named as the columns are, or are square with a diagonal of zeros."""
    rows, width = table.sample, table.width
    if width < 3 or not rows:
        return False

    def is_square(count: int, size: int) -> bool:
        return count == size or count >= 100 < size

    # A header whose names come back as nodes is not known for one.
    top, *below = [table.names, *rows] if table.names else rows
    named = top[1 : len(below) + 1] == [row[0] for row in below] and not is_number(top[0])
    if named and is_square(len(below), width - 1):
        return all(numeric_column(below, at) for at in range(1, width))
    if not is_square(len(rows), width):
        return False
    if any(row[at].strip("0.") for at, row in enumerate(rows[:width])):
        return False
    # A few edges can have zeros there by chance, but they will not be symmetric too.
    return (width >= 4 and not table.names) or all(
        rows[u][v] == rows[v][u] for u in range(min(len(rows), width)) for v in range(u)
    )


def _own_weight(
    table: Table, format: str, declared: Declarations, ends: tuple[int, int]
) -> int | None:
    if format == "cedge":
        return None if 3 in ends else 3
    if 2 in ends or table.width < 3 or declared.multiplicities:
        return None
    if not table.names:
        return 2 if table.width == 3 or format == "konect" else None
    commented = isinstance(table, TextTable) and table.dialect.header is None
    short = table.width == 3 and squashed(table.names[2]) in _SHORT_FOR_WEIGHT
    return 2 if commented and short else None


def _weight_by_name(table: Table, others: list[int]) -> int | None:
    names = table.names or [""] * table.width
    keys = [names[at] or at for at in others]
    chosen = choose_weight(
        keys,
        "auto",
        is_numeric=lambda key: numeric_column(table.sample, others[keys.index(key)]),
        origin=table.name,
    )
    return None if chosen is None else others[keys.index(chosen)]


def _direction(table: Table, others: list[int]) -> int | None:
    for at in others if table.names else ():
        name = squashed(table.title(at))
        values = {value.casefold() for value in table.values(at)}
        if name in ("type", "direction") and values & {"directed", "undirected"}:
            return at
        if name == "directed" and values <= {*ONE_WAY, *BOTH_WAYS}:
            return at
    return None
