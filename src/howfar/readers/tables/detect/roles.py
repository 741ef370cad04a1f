"""The layout of a table of edges: what each column is for."""

import re
from dataclasses import replace

from howfar.graph.edges import Edges
from howfar.readers.options import ReadOptions
from howfar.readers.tables.conventions import convention_of
from howfar.readers.tables.detect.direction import direction_columns, flag_columns
from howfar.readers.tables.detect.ends import are_guessed, choose_edge_ends
from howfar.readers.tables.detect.weight import choose_weight_column, kept_columns
from howfar.readers.tables.layout import Declarations, HeaderKind, Layout, TableFormat, WeightColumn
from howfar.readers.tables.table import Table

_DICT_KEY = re.compile(r"""(\w+)['"]:""")


def detect_layout(
    table: Table, options: ReadOptions, format: TableFormat, declared: Declarations
) -> Layout:
    """The columns that the options name, or else the ones that the table's own form implies."""
    given = _given_columns(table, options)
    source, target = ends = choose_edge_ends(table, options, format, list(given.values()))
    layout = Layout(
        format=format.name,
        dialect=table.dialect,
        header=table.header,
        declared=declared,
        source=source,
        target=target,
        ends_are_guessed=are_guessed(table, ends, options, format, declared),
        first_row_is_guessed=options.header is None and table.header.kind is HeaderKind.ABSENT,
    )
    if table.has_dicts:
        return replace(layout, dicts=table.width - 1 if _needs_dicts(table, options) else None)

    flags = flag_columns(table, options, taken={*ends, given.get("weight")})
    weight, options = choose_weight_column(table, options, format, declared, taken={*ends, *flags})
    kept = kept_columns(table, options, ends)
    direction = direction_columns(table, options, flags, weight.column, kept)
    return replace(layout, weight=weight, kept=kept, direction=direction)


def detect_attribute_layout(
    attributes: Table, layout: Layout, edges: Edges, options: ReadOptions
) -> Layout:
    """The layout of the attributes in a column of dicts, from which `edges` have their values."""
    source = edges.provenance.weight
    weight = None if source is None else attributes.column_names.index(source.key)
    flags = flag_columns(attributes, options, taken={weight})
    kept = {name: attributes.find(name, "keep") for name in edges.kept}
    return replace(
        layout,
        header=attributes.header,
        weight=WeightColumn(weight),
        kept=kept,
        direction=direction_columns(attributes, options, flags, weight, kept),
    )


def _given_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    """The columns that the user names for roles other than the nodes, by the option."""
    if table.has_dicts:
        return {}  # The options name attributes.
    given = filter(options.given, ("weight", "direction"))
    return {option: table.find(getattr(options, option), option) for option in given}


def _needs_dicts(table: Table, options: ReadOptions) -> bool:
    """Whether the dicts have to be parsed, which is slow."""
    if options.weight is not None or options.keep or options.given("direction"):
        return True
    keys = set(_DICT_KEY.findall("".join(table.values(table.width - 1))))
    return options.direction is not None and any(convention_of(key, []) for key in keys)
