"""What each column of an edge table is for."""

from collections.abc import Mapping
from typing import NamedTuple

from howfar.errors import GraphError
from howfar.graph.report import warn
from howfar.graph.weights import choose_weight, is_auto
from howfar.readers.options import Offer, ReadOptions
from howfar.readers.tables.attributes import uses_dicts
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.directions import DirectionColumns, direction_columns, flag_columns
from howfar.readers.tables.ends import choose_ends
from howfar.readers.tables.records import SPACES
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import (
    is_gap,
    is_id,
    is_number,
    is_strength,
    named_ends,
    numeric_column,
    squashed,
)
from howfar.readers.text.words import is_numbering

_SHORT_FOR_WEIGHT = ("w", "wt", "d", "dist", "len", "value")


class EdgeColumns(NamedTuple):
    """Positions in a table."""

    source: int
    target: int
    weight: int | None
    direction: DirectionColumns = DirectionColumns({})
    guessed: bool = False
    """Whether nothing but their place made the source and the target the nodes."""
    kept: Mapping[str, int] = {}

    def reading(self, table: Table) -> str:
        """How the first row is read, for a message."""
        row = [*table.sample[0], *[""] * table.width][: table.width]
        length = "" if self.weight is None else f" of length {row[self.weight]:.40}"
        return (
            f"read the first row, {' '.join(row).strip()!r:.80}, as the edge "
            f"{row[self.source]!r:.40} - {row[self.target]!r:.40}{length}"
        )


def is_cedge(table: Table, suffix: str) -> bool:
    """Whether the rows are an edge's number, its two ends and its length."""
    rows = table.sample
    if table.names or table.width != 4 or not all(len(row) == 4 for row in rows):
        return False
    if suffix == ".cedge":
        return True
    numbers = [row[0] for row in rows]
    counts = is_numbering(numbers)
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
    table: Table, options: ReadOptions, declared: Declarations, format: str
) -> EdgeColumns:
    """The columns that the options name, or else the ones that the table's own form implies."""
    source = options.source
    target = options.target
    weight = options.weight
    attributes = isinstance(table, TextTable) and table.dialect.attributes
    column, flag = (
        table.find(key, option) if options.given(option) and not attributes else None
        for option, key in [("weight", weight), ("direction", options.direction)]
    )
    if format == "cedge":
        if table.width != 4:
            raise GraphError(
                f"{table.name}: a cedge file has four columns (an edge's number, its two ends and "
                f"its length), not {table.width}. Leave out format= (--format)"
            )
        source = 1 if source is None else source
        target = 2 if target is None else target
    elif source is None and target is None:
        _refuse_other_shapes(table)
    ends = choose_ends(table, source, target, column, flag)
    if attributes and table.width - 1 in ends:
        raise GraphError(
            f"{table.name}: each row needs two nodes before its dict of attributes. "
            "Check delimiter= (--delimiter), source= and target="
        )
    named = any(pair[1:3] == ends for pair in named_ends(table.names or []))
    guessed = source is None and target is None and not named and declared.format != "konect"
    chosen = EdgeColumns(*ends, column, guessed=guessed)
    if attributes:
        return EdgeColumns(*ends, table.width - 1 if uses_dicts(table, options) else None)
    others = [at for at in range(table.width) if at not in (*ends, column)]
    flags = flag_columns(table, options, others)
    others = [at for at in others if at not in flags]
    if is_auto(weight):
        column = _own_weight(table, format, declared, {*ends, *flags}, flag is not None)
    if options.choose is not None:
        options = options.settled(_offer(table, others, column))
        column = table.find(options.weight, "weight") if options.given("weight") else None
    elif is_auto(weight) and column is None:
        column = _weight_by_name(table, others, chosen)
    kept = _kept_columns(table, options, ends)
    direction = direction_columns(table, options, flags, column, kept)
    return chosen._replace(weight=column, direction=direction, kept=kept)


def _offer(table: Table, others: list[int], weight: int | None) -> Offer:
    """The columns in `others`, and the one that holds the weight unless another is chosen."""
    names = table.names or [""] * table.width
    columns = {names[at] or str(at): at for at in others if at != weight}
    weight_name = "" if weight is None else names[weight]
    if weight is not None and weight_name:
        columns[weight_name] = weight
    return Offer(
        origin=table.name,
        names=list(columns),
        is_numeric=lambda name: not is_id(name) and numeric_column(table.sample, columns[name]),
        sample=lambda name: table.values(columns[name]),
        usual_weight=weight,
        usual_weight_name=weight_name,
    )


def _kept_columns(table: Table, options: ReadOptions, ends: tuple[int, int]) -> dict[str, int]:
    """Each is named as the user spells it or, if asked for by its position, as the table does."""
    kept = {}
    for key in options.keep or ():
        if (at := table.find(key, "keep")) in ends:
            raise GraphError(
                f"{table.name}: column {table.title(at)} holds nodes, so it cannot be kept. If "
                "other columns do, name them with source= and target= (--source and --target)"
            )
        own = table.names[at] if table.names else ""
        kept[own if own and str(key) == str(at) else str(key)] = at
    return kept


def _refuse_other_shapes(table: Table) -> None:
    """Matrices, and names that hold spaces, also give rows of an even width."""
    rows = table.sample
    width = table.width
    lines = any(
        cell.startswith(("LINESTRING", "MULTILINESTRING")) for row in rows[:5] for cell in row
    )
    if lines and table.names and not named_ends(table.names):
        raise GraphError(
            f"{table.name} holds the geometry of lines as text, and no columns that name their "
            "ends. Pass the lines as a GeoDataFrame or save them as a GeoPackage, "
            "or name such columns with source= and target= (--source and --target)"
        )
    if _is_matrix(table):
        fault = (
            "this looks like an adjacency matrix. Save it as Matrix Market or as a list of edges"
        )
    elif (
        isinstance(table, TextTable)
        and table.dialect.delimiter == SPACES
        and {*map(len, rows)} == {width}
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
    """Whether the rows are named as the columns are, or are square with an empty diagonal."""
    width = table.width
    rows = [[*row, *[""] * table.width][: table.width] for row in table.sample]
    if width < 3 or not rows:
        return False
    # A header whose names come back as nodes, or are positions, is not known for one.
    top, *below = [table.names, *rows] if table.names else rows
    named = top[1 : len(below) + 1] == [row[0] for row in below] and not is_number(top[0])
    rows = [row[1:] for row in below] if named else rows
    rows = below if len(below) == width and is_numbering(top) and not named else rows
    size = width - named
    if not (len(rows) == size or len(rows) >= 100 < size):
        return False
    if named:
        return all(is_number(cell) or is_gap(cell) for row in rows for cell in row)
    if any(row[at].strip("0.") and not is_gap(row[at]) for at, row in enumerate(rows[:size])):
        return False
    # A few edges can have zeros there by chance, but they will not be symmetric too.
    return (size >= 4 and not table.names) or all(
        rows[u][v] == rows[v][u] for u in range(min(len(rows), size)) for v in range(u)
    )


def _own_weight(
    table: Table, format: str, declared: Declarations, taken: set[int], has_flag: bool
) -> int | None:
    """The column that holds the weights by its position."""
    at = 3 if format == "cedge" else 2
    if at in taken or table.width <= at or declared.multiplicities:
        return None
    if not table.names or format == "cedge":
        return at if table.width == at + 1 + has_flag or format == "konect" else None
    commented = isinstance(table, TextTable) and table.dialect.header is None
    if not commented or table.width != 3 or not numeric_column(table.sample, 2):
        return None
    # Names in a comment that are not the usual ones say nothing against the usual order.
    usual = any(pair.rank <= 3 for pair in named_ends(table.names)) or is_strength(table.names[2])
    return 2 if squashed(table.names[2]) in _SHORT_FOR_WEIGHT or not usual else None


def _weight_by_name(table: Table, others: list[int], ends: EdgeColumns) -> int | None:
    names = table.names or [""] * table.width
    # The numbers of STRING and BioGRID are ids and confidences, which grow as nodes come closer.
    scores = "combined_score" in names or names[0].lower().startswith("biogrid interaction")
    remark = ""
    if ends.guessed and not table.names and table.sample:
        remark = f". howfar {ends.reading(table)}; if other columns hold the nodes, "
        remark += "name them with source= and target= (--source and --target)"
    keys = [names[at] or at for at in others]

    def is_quantity(key: str | int) -> bool:
        at = others[keys.index(key)]
        return not (scores or is_id(str(key))) and numeric_column(table.sample, at)

    chosen = choose_weight(keys, "auto", is_numeric=is_quantity, origin=table.name, remark=remark)
    if chosen is None and "combined_score" in names:
        warn(
            f"{table.name}: counting hops, since STRING's combined_score is a confidence and not a "
            "length. To count hops without this warning, pass weight=None (--unweighted)"
        )
    return None if chosen is None else others[keys.index(chosen)]
