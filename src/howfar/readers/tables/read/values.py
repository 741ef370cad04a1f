"""The last step of reading: the weights, the kept values and the directions."""

from functools import cache
from typing import Any, NamedTuple

import pyarrow as pa
from numpy.typing import NDArray

from howfar.graph.edges import Edges
from howfar.graph.provenance import WeightKind, WeightSource
from howfar.graph.weights import weight_array
from howfar.readers.options import ReadOptions
from howfar.readers.tables.layout import Layout
from howfar.readers.tables.measures import name_of_weight
from howfar.readers.tables.missing import without_null_words
from howfar.readers.tables.read.dicts import AttributeTable
from howfar.readers.tables.read.directions import Directions, orient
from howfar.readers.tables.read.nodes import NumberedRows
from howfar.readers.tables.table import Findings, Table


class Reading(NamedTuple):
    """All that is known of a table once it is read."""

    table: Table
    layout: Layout
    options: ReadOptions
    rows: Edges
    """An edge for each row, as it is written. `rows.location(i)` names its line."""
    edges: Edges
    """The result, in which a row may be turned, doubled or left out by its direction."""
    directions: Directions
    findings: Findings


def read_values(numbered: NumberedRows, options: ReadOptions) -> Reading:
    """The finished edges. This empties `numbered.cells`."""
    table = numbered.table
    layout = numbered.layout
    rows = numbered.edges
    findings = Findings()
    twinned = _twinned_columns(layout)
    kept_names = _kept_names(table, layout)

    @cache
    def numbers(column: int) -> NDArray[Any]:
        """A column as numbers. All its rows decide its decimal mark."""
        cells = numbered.cells[column]
        if column in twinned:
            cells = without_null_words(cells)  # A direction that cannot be taken needs no value.
        where = numbered.edges.location
        return table.numbers(cells, where, findings, options.decimal, kept_names.get(column))

    weight = layout.weight.column
    if weight is not None:
        reverse = layout.direction.reverse_weight
        source = WeightSource(
            WeightKind.COLUMN,
            table.column_key(weight),
            reverse_key=None if reverse is None else table.column_key(reverse),
            given=options.given("weight"),
        )
        rows = rows._replace(weights=numbers(weight)).with_provenance(weight=source)
    if layout.kept:
        kept = {name: numbers(column) for name, column in layout.kept.items()}
        rows = rows._replace(kept=kept, kept_weight=name_of_weight(layout.kept, weight))
    edges, directions = orient(rows, table, layout.direction, numbered.cells, numbers, options)

    numbered.cells.clear()
    numbers.cache_clear()
    pa.default_memory_pool().release_unused()
    return Reading(table, layout, options, rows, edges, directions, findings)


def read_attribute_directions(
    attributes: AttributeTable, layout: Layout, rows: Edges, options: ReadOptions
) -> Reading:
    """The same for rows that already have their values from a column of dicts."""
    direction = layout.direction
    coded = [*direction.flags, *direction.tags.values()]
    cells = {column: attributes.column(column, missing="") for column in coded}

    def numbers(column: int) -> NDArray[Any]:
        return weight_array(attributes.column(column, missing=None), rows.location)

    edges, directions = orient(rows, attributes, direction, cells, numbers, options)
    return Reading(attributes, layout, options, rows, edges, directions, Findings())


def _twinned_columns(layout: Layout) -> set[int | None]:
    """The columns that hold a value for one direction only."""
    direction = layout.direction
    columns: set[int | None] = {column for twins in direction.costs for column in twins}
    if direction.reverse_weight is not None:
        columns |= {layout.weight.column, direction.reverse_weight}
    for name, reverse in direction.reverse_kept.items():
        columns |= {layout.kept[name], reverse}
    return columns


def _kept_names(table: Table, layout: Layout) -> dict[int, str]:
    """What errors call the columns that hold kept values, and not weights."""
    names = {column: name for name, column in layout.kept.items() if column != layout.weight.column}
    for column in layout.direction.reverse_kept.values():
        if column != layout.direction.reverse_weight:
            names[column] = table.column_names[column]
    return names
