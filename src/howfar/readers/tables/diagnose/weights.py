"""Checks on the weights, and on their absence."""

from collections.abc import Iterator

import numpy as np

from howfar.graph.weights import describe_counted_hops
from howfar.readers.tables.diagnose.doubts import Doubt
from howfar.readers.tables.diagnose.ends import describe_first_row
from howfar.readers.tables.diagnose.text import ambiguous_points
from howfar.readers.tables.layout import HeaderKind, Layout
from howfar.readers.tables.read.values import Reading
from howfar.readers.tables.table import Table

_SAMPLE = 1000
# Unix times from 1985 to 2040, which may be in seconds, milliseconds or microseconds.
_EARLIEST_TIME = 4.7e8
_LATEST_TIME = 2.2e9
_TICKS_PER_SECOND = (1, 1e3, 1e6)


def counted_hops(table: Table, layout: Layout) -> Iterator[Doubt]:
    """Hops are counted, though a numeric column could hold lengths."""
    if not layout.weight.passed_over:
        return
    message = describe_counted_hops(list(layout.weight.passed_over), "column", table.name)
    if layout.ends_are_guessed and not table.names:
        message += (
            f". howfar {describe_first_row(table, layout)}; if other columns hold the nodes, "
            "name them with source= and target= (--source and --target)"
        )
    yield Doubt(message)


def string_scores(table: Table, layout: Layout) -> Iterator[Doubt]:
    """Hops are counted in a network from STRING, whose scores look like weights."""
    if layout.weight.not_found and "combined_score" in table.column_names:
        yield Doubt(
            f"{table.name}: counting hops, since STRING's combined_score is a confidence and not a "
            "length. To count hops without this warning, pass weight=None (--unweighted)"
        )


def decimal_points(reading: Reading) -> Iterator[Doubt]:
    """The decimal mark of the weights or of a kept column is in doubt."""
    return ambiguous_points(reading.findings)


def timestamps(reading: Reading) -> Iterator[Doubt]:
    """A column that is the weight only because it follows the nodes holds Unix times."""
    header = reading.layout.header
    weights = reading.rows.weights
    has_header = header.names and header.kind is not HeaderKind.COMMENT
    if weights is None or has_header or reading.options.given("weight"):
        return
    column = reading.layout.weight.column
    sample = weights[:: len(weights) // _SAMPLE + 1]
    for ticks in _TICKS_PER_SECOND:
        if np.mean((sample > _EARLIEST_TIME * ticks) & (sample < _LATEST_TIME * ticks)) > 0.9:
            yield Doubt(
                f"{reading.table.name}: column {column} is read as lengths, but values such as "
                f"{sample[-1]} look like Unix times. To count hops, pass weight=None "
                f"(--unweighted); if they are lengths, pass weight={column} (--weight {column})"
            )
