"""Checks on the columns that say which way each row runs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from howfar.graph.edges import has_reverse
from howfar.graph.report import counted
from howfar.graph.weights import is_auto
from howfar.readers.tables import conventions
from howfar.readers.tables.conventions import BOTH, FORWARD
from howfar.readers.tables.diagnose.doubts import Doubt
from howfar.readers.tables.read.directions import (
    CODE_REMEDY,
    NO_DIRECTION_OPTION,
    Claim,
    usage_of,
)
from howfar.readers.tables.read.values import Reading


def undirected_reading(reading: Reading) -> Iterator[Doubt]:
    """Every row is read as an undirected edge, though a column may say otherwise."""
    directions = reading.directions
    if directions.usage is not None or reading.options.symmetrize:
        return
    for claim in directions.claims:
        if claim is not directions.overruled:
            yield from _odd_codes(reading, claim)
            continue
        would_be_followed = claim is directions.claims[0] and claim.usable
        naming = "" if would_be_followed else f" and {_option(reading, claim)}"
        location, rows = _located(reading, claim.runs != BOTH)
        marked = "one-way" if claim.runs.all() else "one-way or closed"
        yield Doubt(
            f"{location}: column {reading.table.title(claim.column)} marks {rows} as {marked}, but "
            "every row is read as running both ways. To follow the column, pass directed=True "
            f"(--directed){naming}; to ignore it without this warning, pass symmetrize=True "
            "(--symmetrize)"
        )
        return


def followed_codes(reading: Reading) -> Iterator[Doubt]:
    """The column that is followed has codes that are unknown or ambiguous."""
    if reading.directions.followed and not reading.options.symmetrize:
        yield from _odd_codes(reading, reading.directions.followed)


def rows_and_arcs(reading: Reading) -> Iterator[Doubt]:
    """The table seems to have a row for each arc, but its column of directions disagrees."""
    followed = reading.directions.followed
    usage = reading.directions.usage
    if not followed or not usage or usage.is_consistent or reading.options.symmetrize:
        return
    title = reading.table.title(followed.column)
    is_loop = reading.rows.sources == reading.rows.targets
    is_reversed = has_reverse(reading.rows.sources, reading.rows.targets)

    lone = (followed.runs == BOTH) & ~is_reversed
    if usage.row_per_arc and lone.any():
        location, rows = _located(reading, lone)
        yield Doubt(
            f"{location}: the table has a row for each arc, but {rows} that column {title} calls "
            "two-way will lack a reverse. Add a row for the other direction of each"
        )
    changed = (usage.runs != FORWARD) & ~is_loop
    # Two rows between the same nodes may be two streets, so it takes more to cast doubt.
    mostly_reversed = 2 * is_reversed[changed].sum() > max(2, changed.sum())
    if changed.any() and (usage.row_per_arc or mostly_reversed):
        location, rows = _located(reading, changed)
        yield Doubt(
            f"{location}: column {title} turns or doubles {rows}, though the table seems to have a "
            "row for each arc. If every row already runs from its source to its target, pass "
            + NO_DIRECTION_OPTION
        )


def unfollowed_columns(reading: Reading) -> Iterator[Doubt]:
    """In a directed graph, a column that is not followed would give other arcs."""
    followed = reading.directions.followed
    usage = reading.directions.usage
    if not reading.options.directed or not usage:
        return
    for claim in reading.directions.claims:
        if claim is followed or (followed and claim.kind is conventions.RELATION):
            continue
        differs = None if claim.is_unreadable else usage_of(reading.rows, claim).runs != usage.runs
        if differs is not None and differs.any():
            location, rows = _located(reading, differs)
            as_it_is = _option(reading, followed) if followed else NO_DIRECTION_OPTION
            yield Doubt(
                f"{location}: column {reading.table.title(claim.column)} is not followed, though "
                f"it may give another direction to {rows}. To follow it, pass "
                f"{_option(reading, claim)}; to ignore it, pass {as_it_is}"
            )
        elif not followed:
            yield from _odd_codes(reading, claim)


def unused_reverse_values(reading: Reading) -> Iterator[Doubt]:
    """A kept column has a twin for the reverse direction, but no row runs that way."""
    table = reading.table
    if reading.options.directed and not reading.directions.followed:
        for column in reading.layout.direction.reverse_kept.values():
            yield Doubt(
                f"{table.name}: column {table.title(column)} is not used, since each row is one "
                "arc. Add a column such as oneway that marks the two-way rows, or pass "
                + NO_DIRECTION_OPTION
            )


def _odd_codes(reading: Reading, claim: Claim) -> Iterator[Doubt]:
    options = reading.options
    title = reading.table.title(claim.column)
    if unknown := claim.unknown:
        outcome = "the column is not followed"
        if claim.usable:
            taken_as = "running both ways" if unknown.taken_as == BOTH else "one arc"
            outcome = (
                f"{counted(unknown.num_rows, 'row')} with such a value will be read as {taken_as}"
            )
        yield Doubt(f"{unknown.describe(reading.rows, title)}, so {outcome}. {CODE_REMEDY}")
        return
    # A few rows of Geofabrik's are likely to have no B, whatever the option says.
    is_unconfirmed = is_auto(options.direction) or options.excerpt
    if claim.only_t_and_f and claim.kind is conventions.ONE_WAY and is_unconfirmed:
        remedy = "write true and false" if options.excerpt else f"pass {_option(reading, claim)}"
        yield Doubt(
            f"{reading.table.name}: T and F in column {title} are read as true and false. If they "
            f"are Geofabrik's letters, write forward for F and backward for T; if not, {remedy} to "
            "silence this warning"
        )


def _located(reading: Reading, selected: NDArray[np.bool_]) -> tuple[str, str]:
    """Where the first of the selected rows stands, and their number, such as "3 rows"."""
    return reading.rows.location(int(selected.argmax())), counted(int(selected.sum()), "row")


def _option(reading: Reading, claim: Claim) -> str:
    title = reading.table.title(claim.column)
    return f"direction={title} (--direction {title})"
