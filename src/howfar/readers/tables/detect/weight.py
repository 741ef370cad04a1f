"""Which column of a table holds the weight, and which are kept beside it."""

from collections.abc import Collection

from howfar.errors import GraphError
from howfar.graph.weights import choose_weight, is_auto
from howfar.readers.options import Offer, ReadOptions
from howfar.readers.tables.layout import Declarations, HeaderKind, TableFormat, WeightColumn
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import (
    is_id,
    is_strength,
    named_ends,
    numeric_column,
    squashed,
)

_SHORT_FOR_WEIGHT = ("w", "wt", "d", "dist", "len", "value")


def choose_weight_column(
    table: Table,
    options: ReadOptions,
    format: TableFormat,
    declared: Declarations,
    taken: Collection[int],
) -> tuple[WeightColumn, ReadOptions]:
    """The column of the weights, and the options as `ReadOptions.choose` settles them.

    It is the one that the user names, or else the one that the format puts after the nodes, or else
    the one that is called like a weight. The columns in `taken` hold nodes or directions.
    """
    if is_auto(options.weight):
        column = _by_convention(table, options, format, declared, taken)
    else:
        column = _given(table, options)
    free = [each for each in range(table.width) if each not in taken]

    if options.choose is not None:
        options = options.settled(_offer(table, free, column))
        return WeightColumn(_given(table, options)), options
    if column is None and is_auto(options.weight):
        return _by_name(table, free), options
    return WeightColumn(column), options


def kept_columns(table: Table, options: ReadOptions, ends: tuple[int, int]) -> dict[str, int]:
    """Each is named as the user spells it or, if asked for by its number, as the table does."""
    kept = {}
    for key in options.keep or ():
        column = table.find(key, "keep")
        if column in ends:
            raise GraphError(
                f"{table.name}: column {table.title(column)} holds nodes, so it cannot be kept. If "
                "other columns do, name them with source= and target= (--source and --target)"
            )
        own_name = table.column_names[column]
        is_by_number = str(key) == str(column)
        kept[own_name if own_name and is_by_number else str(key)] = column
    return kept


def _given(table: Table, options: ReadOptions) -> int | None:
    return table.find(options.weight, "weight") if options.given("weight") else None


def _by_convention(
    table: Table,
    options: ReadOptions,
    format: TableFormat,
    declared: Declarations,
    taken: Collection[int],
) -> int | None:
    """The column after the nodes, if the format or the lack of a header makes it the weight."""
    column = 3 if format.has_edge_numbers else 2
    if column in taken or column >= table.width or declared.multiplicities:
        return None
    if not table.names or format.has_edge_numbers:
        expected_width = column + 2 if options.given("direction") else column + 1
        return column if table.width == expected_width or format.has_trailing_columns else None

    if table.header.kind is not HeaderKind.COMMENT or table.width != 3:
        return None
    if not numeric_column(table.sample, column):
        return None
    # Names in a comment that are not the usual ones say nothing against the usual order.
    name = table.names[column]
    usual = any(pair.is_usual for pair in named_ends(table.names)) or is_strength(name)
    return column if squashed(name) in _SHORT_FOR_WEIGHT or not usual else None


def _by_name(table: Table, free: list[int]) -> WeightColumn:
    names = table.column_names
    keys = [table.column_key(column) for column in free]
    chosen = choose_weight(keys, "auto", is_numeric=lambda _: False, origin=table.name)
    if chosen is not None:
        return WeightColumn(free[keys.index(chosen)])
    # The numbers of STRING and BioGRID are ids and confidences, which grow as nodes come closer.
    if "combined_score" in names or names[0].lower().startswith("biogrid interaction"):
        return WeightColumn(not_found=True)
    numeric = [key for key in keys if _is_quantity(table, str(key), free[keys.index(key)])]
    return WeightColumn(not_found=True, passed_over=tuple(numeric))


def _is_quantity(table: Table, name: str, column: int) -> bool:
    return not is_id(name) and numeric_column(table.sample, column)


def _offer(table: Table, free: list[int], weight: int | None) -> Offer:
    """The free columns, and the one that holds the weight unless another is chosen."""
    names = table.column_names
    columns = {names[column] or str(column): column for column in free if column != weight}
    weight_name = "" if weight is None else names[weight]
    if weight is not None and weight_name:
        columns[weight_name] = weight
    return Offer(
        origin=table.name,
        names=list(columns),
        is_numeric=lambda name: _is_quantity(table, name, columns[name]),
        sample=lambda name: table.values(columns[name]),
        usual_weight=weight,
        usual_weight_name=weight_name,
    )
