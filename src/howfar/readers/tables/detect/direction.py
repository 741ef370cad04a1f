"""Which columns of a table may say which way each row runs."""

from collections.abc import Collection, Mapping

from howfar.graph.weights import is_auto
from howfar.readers.options import ReadOptions
from howfar.readers.osm.direction import direction_keys
from howfar.readers.osm.modes import IMPLIED_ONEWAY
from howfar.readers.tables import conventions
from howfar.readers.tables.conventions import Convention, convention_of, reverse_names
from howfar.readers.tables.layout import DirectionColumns, Twins
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import is_cost, numeric_column, squashed


def flag_columns(
    table: Table, options: ReadOptions, taken: Collection[int | None]
) -> dict[int, Convention]:
    """The column that the user names, or else those not `taken` that may give a direction."""
    if options.direction is None:
        return {}
    if not is_auto(options.direction):
        column = table.find(options.direction, "direction")
        return {column: _named_by_user(_convention(table, column))}

    free = [column for column in range(table.width) if column not in taken]
    found = {column: _convention(table, column) for column in free}
    flags = {
        column: kind for kind in conventions.CONVENTIONS for column in free if found[column] is kind
    }
    # Beside a plain `oneway`, a column such as `oneway:bicycle` is about something else.
    if any(kind in conventions.EXPLICIT for kind in flags.values()):
        return {column: kind for column, kind in flags.items() if kind.certain}
    return flags


def _convention(table: Table, column: int) -> Convention | None:
    return convention_of(table.column_names[column], table.values(column))


def _named_by_user(kind: Convention | None) -> Convention:
    """The certain kind that replaces a vague one, since the user vouches for it."""
    if kind is conventions.POSSIBLE_TWO_WAY:
        return conventions.TWO_WAY
    if kind is None or kind in (conventions.DIRECTION, conventions.POSSIBLE):
        return conventions.ONE_WAY
    return kind


def direction_columns(
    table: Table,
    options: ReadOptions,
    flags: dict[int, Convention],
    weight: int | None,
    kept: Mapping[str, int],
) -> DirectionColumns:
    """The flag columns, with the pairs of columns that hold a value for each direction."""
    if options.direction is None:
        return DirectionColumns()
    columns = {squashed(name): column for column, name in enumerate(table.names or ())}
    twin_of = {}
    for name, column in columns.items():
        for reverse_name in reverse_names(name):
            if reverse_name in columns:
                twin_of[column] = columns[reverse_name]

    other_costs = _other_costs(table, columns, twin_of, weight)
    weights = [Twins(weight, twin_of[weight])] if weight is not None and weight in twin_of else []
    if is_auto(options.direction):
        costs = other_costs[:1] + weights
    else:
        # The user may name a reverse cost as the direction, and it is then no flag.
        costs = [twins for twins in other_costs + weights if twins.backward in flags]
        if costs:
            flags = {}
    return DirectionColumns(
        flags=flags,
        costs=tuple(costs),
        reverse_weight=weights[0].backward if weights else None,
        tags=_tag_columns(columns, flags),
        reverse_kept={name: twin_of[column] for name, column in kept.items() if column in twin_of},
    )


def _tag_columns(columns: Mapping[str, int], flags: Mapping[int, Convention]) -> dict[str, int]:
    """Beside `oneway` itself all tags count. Beside a column like it, those that fill a blank."""
    if conventions.ONE_WAY not in flags.values():
        return {}
    keys = direction_keys() - {"oneway"} if columns.get("oneway") in flags else IMPLIED_ONEWAY
    return {key: columns[squashed(key)] for key in sorted(keys) if squashed(key) in columns}


def _other_costs(
    table: Table, columns: Mapping[str, int], twin_of: Mapping[int, int], weight: int | None
) -> list[Twins]:
    """The costs with twins, apart from the weight. Those that are called "cost" come first."""
    costs = []
    for name in sorted(columns, key=lambda name: "cost" not in name):
        column = columns[name]
        if column not in twin_of or weight in (column, twin_of[column]) or not is_cost(name):
            continue
        # Beside a weight with a twin of its own, only a "cost" column can close a direction.
        if weight in twin_of and "cost" not in name:
            continue
        if numeric_column(table.sample, column):
            costs.append(Twins(column, twin_of[column]))
    return costs
