"""Which way each row of a table runs. This is decided here for files, Parquet and frames alike.

Every column that may say so is read, and the first in order of precedence is followed. The others
go to the diagnosis, which names each one that would give another graph.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, has_reverse
from howfar.graph.provenance import DirectionCounts, DirectionKind, DirectionSource
from howfar.graph.weights import is_auto
from howfar.readers.options import ReadOptions
from howfar.readers.tables import conventions
from howfar.readers.tables.conventions import BACKWARD, BOTH, FORWARD, UNKNOWN, Convention
from howfar.readers.tables.layout import DirectionColumns, Twins
from howfar.readers.tables.read.tags import runs_by_tags
from howfar.readers.tables.table import Table, distinct_cells

NO_DIRECTION_OPTION = "direction=None (--no-direction)"
CODE_REMEDY = (
    f"Write forward, backward or both there, or ignore the column with {NO_DIRECTION_OPTION}"
)
# A cost this high, and so many times that of the opposite direction, marks a one-way street.
_PROHIBITIVE_COST = 99_999
_PROHIBITIVE_RATIO = 100

Runs = NDArray[np.uint8]
"""The bits `FORWARD` and `BACKWARD` of each row."""
_Numbers = Callable[[int], NDArray[Any]]


class UnknownCodes(NamedTuple):
    """The cells of a column that are no known direction."""

    num_rows: int
    first_row: int
    first_cell: str
    taken_as: int
    """`FORWARD` or `BOTH`."""
    are_all: bool
    """Whether the column has no known direction at all."""

    def describe(self, rows: Edges, title: str) -> str:
        """The start of a message about the first, in the column with this title."""
        return (
            f"{rows.location(self.first_row)}: {self.first_cell.casefold()!r:.40} in column "
            f"{title} is not a known direction"
        )


class Claim(NamedTuple):
    """What one column says of the directions."""

    column: int
    kind: Convention
    runs: Runs
    usable: bool = True
    unknown: UnknownCodes | None = None
    only_t_and_f: bool = False
    """Whether all its codes are the letters T and F, which are read as true and false."""

    @property
    def is_unreadable(self) -> bool:
        """Whether it is called a direction, but most of its cells are none."""
        return not self.usable and self.kind is conventions.DIRECTION


class Usage(NamedTuple):
    """The directions in which the rows are used."""

    runs: Runs
    row_per_arc: bool = False
    """Whether most two-way edges have two rows, so that each is used in its own direction only."""
    is_consistent: bool = True
    """Whether no row is turned, and every two-way row has its reverse."""


class Directions(NamedTuple):
    """How the directions of a table were decided."""

    claims: list[Claim]
    """In order of precedence."""
    followed: Claim | None = None
    usage: Usage | None = None
    """None if every row is read as an undirected edge."""
    overruled: Claim | None = None
    """In that case, the first column that marks one-way rows, unless the user symmetrizes."""


def orient(
    rows: Edges,
    table: Table,
    columns: DirectionColumns,
    cells: Mapping[int, Any],
    numbers: _Numbers,
    options: ReadOptions,
) -> tuple[Edges, Directions]:
    """The records of a table's rows, with their directions.

    `cells` holds the columns that were read, and `numbers` parses one of them.
    """
    claims = _claims(rows, table, columns, cells, numbers, options)
    chosen = _first_usable(claims)
    reverse_weights = None if columns.reverse_weight is None else numbers(columns.reverse_weight)
    reverse_kept = {name: numbers(column) for name, column in columns.reverse_kept.items()}
    has_reverse_weights = reverse_weights is not None

    # Input that declares arcs goes to the gate as arcs, which refuses them if no option is given.
    if not options.directed and not _declares_arcs(chosen, has_reverse_weights):
        if chosen and chosen.kind.declares:
            rows = rows._replace(arcs=False)
        if options.symmetrize:
            return rows, Directions(claims)
        _refuse_two_values(rows, table, columns, reverse_kept)
        overruled = next(filter(_marks_one_way, claims), None)
        if overruled:
            # That these rows are arcs is known, so the gate need not look for signs of it.
            rows = rows._replace(table=None)
        return rows, Directions(claims, overruled=overruled)
    if chosen is None:
        return rows, Directions(claims, usage=Usage(np.full(len(rows.sources), FORWARD, np.uint8)))

    usage = Usage(chosen.runs) if has_reverse_weights else usage_of(rows, chosen)
    runs = usage.runs
    source = DirectionSource(
        DirectionKind.COLUMN,
        count_directions(runs),
        key=table.column_key(chosen.column),
        given=not is_auto(options.direction),
        row_per_arc=bool((runs != chosen.runs).any()),
    )
    edges = rows.with_provenance(direction=source)
    has_reverse_values = has_reverse_weights or bool(reverse_kept)
    if not has_reverse_values and not options.directed and runs.all() and BACKWARD not in runs:
        edges = edges._replace(arcs=runs == FORWARD)  # Every row stays one record, as it is.
    else:
        edges = edges.as_arcs(
            runs & FORWARD > 0, runs & BACKWARD > 0, reverse_weights, reverse_kept
        )
    return edges, Directions(claims, chosen, usage)


def orient_relations(edges: Edges, relations: list[str], options: ReadOptions) -> Edges:
    """The same for the relations of a SIF file, of which the symmetric ones run both ways."""
    if not options.directed or options.direction is None or not relations:
        return edges
    values, codes = distinct_cells(relations)
    runs = np.array(conventions.meanings(values, conventions.RELATION))[codes]
    source = DirectionSource(DirectionKind.RELATIONS, count_directions(runs))
    return edges._replace(arcs=runs == FORWARD).with_provenance(direction=source)


def count_directions(runs: NDArray[Any]) -> DirectionCounts:
    """How many rows run in each direction."""
    closed, forward, backward, both = np.bincount(runs, minlength=BOTH + 1).tolist()
    return DirectionCounts(closed, forward, backward, both)


def usage_of(rows: Edges, claim: Claim) -> Usage:
    """How the rows are used if a column is followed. A table may have a row for each arc."""
    runs = claim.runs
    if claim.kind.declares or claim.kind is conventions.RELATION:
        return Usage(runs)
    two_way = (runs == BOTH) & (rows.sources != rows.targets)
    paired = has_reverse(rows.sources[two_way], rows.targets[two_way])
    row_per_arc = bool(2 * np.count_nonzero(paired) > len(paired))
    if row_per_arc:
        runs = np.where(runs == BOTH, np.uint8(FORWARD), runs)
    return Usage(runs, row_per_arc, is_consistent=bool(paired.all()) and BACKWARD not in runs)


def _first_usable(claims: list[Claim]) -> Claim | None:
    return next((claim for claim in claims if claim.usable), None)


def _marks_one_way(claim: Claim) -> bool:
    return not claim.is_unreadable and bool((claim.runs != BOTH).any())


def _declares_arcs(chosen: Claim | None, has_reverse_weights: bool) -> bool:
    if chosen is None:
        return False
    return has_reverse_weights or (chosen.kind.declares and _marks_one_way(chosen))


def _claims(
    rows: Edges,
    table: Table,
    columns: DirectionColumns,
    cells: Mapping[int, Any],
    numbers: _Numbers,
    options: ReadOptions,
) -> list[Claim]:
    """What each column says, leaving out those that turn out to be about something else."""
    tags = {key: cells[column] for key, column in columns.tags.items()}
    claims = []
    for column, kind in columns.flags.items():
        claim = _claim_of_codes(table, column, kind, cells[column], tags, options)
        if claim:
            _refuse_unknown_codes(rows, table, claim, options)
            claims.append(claim)
    for twins in columns.costs:
        are_weights = twins.backward == columns.reverse_weight
        claim = _claim_of_costs(rows, twins, numbers, are_weights, _first_usable(claims))
        if claim:
            claims.insert(0, claim)
    return claims


def _claim_of_codes(
    table: Table,
    column: int,
    kind: Convention,
    cells: Any,
    tags: Mapping[str, Any],
    options: ReadOptions,
) -> Claim | None:
    """What a column of words or codes says. All its rows decide what each code means."""
    values, codes = distinct_cells(cells)
    is_tagged = kind is conventions.ONE_WAY and bool(tags)
    meanings = conventions.meanings(values, conventions.OSM_ONE_WAY if is_tagged else kind)
    said = np.array(meanings, np.uint8)[codes]
    unsaid = said > BOTH  # The cell is blank or unknown.
    num_known = len(said) - int(np.count_nonzero(unsaid))
    num_unknown = int(np.count_nonzero(said == UNKNOWN))

    is_vague = kind is conventions.DIRECTION or not kind.certain
    is_unfamiliar = num_unknown > num_known and not kind.certain
    if is_vague and conventions.is_unrelated(table.title(column), values, is_unfamiliar):
        return None
    if kind.declares and num_known + num_unknown == 0:
        return None
    if kind is conventions.RELATION and not (options.directed and BOTH in said):
        return None

    default = BOTH if kind.declares and not options.directed else kind.blank
    runs = np.where(unsaid, np.uint8(default), said)
    if is_tagged:
        runs = runs_by_tags(said, tags)
    unknown = None
    if num_unknown:
        row = int(np.argmax(said == UNKNOWN))
        unknown = UnknownCodes(num_unknown, row, values[codes[row]], default, num_known == 0)
    return Claim(
        column,
        kind,
        runs,
        usable=kind.certain and (not is_vague or num_known >= num_unknown),
        unknown=unknown,
        only_t_and_f=num_known > 0 and set(values) <= {"", "T", "F"},
    )


def _refuse_unknown_codes(rows: Edges, table: Table, claim: Claim, options: ReadOptions) -> None:
    if claim.unknown is None:
        return
    # Without an option, Gephi's Type has to show that the graph is undirected.
    must_be_known = claim.kind is conventions.GEPHI and not (options.directed or options.symmetrize)
    if must_be_known or (claim.unknown.are_all and not is_auto(options.direction)):
        problem = claim.unknown.describe(rows, table.title(claim.column))
        raise GraphError(f"{problem}. {CODE_REMEDY}")


def _claim_of_costs(
    rows: Edges, twins: Twins, numbers: _Numbers, are_weights: bool, flag: Claim | None
) -> Claim | None:
    """What a cost and its twin say. `flag` is the column that would be followed without them."""
    forward = numbers(twins.forward)
    backward = numbers(twins.backward)
    missing = np.isnan(forward + backward)
    if missing.any() and not flag:
        raise GraphError(
            f"{rows.location(int(np.argmax(missing)))}: a cost is missing. Give a negative one for "
            "a direction that cannot be taken, or ignore the reverse costs with "
            + NO_DIRECTION_OPTION
        )
    runs = np.zeros(len(forward), np.uint8)
    for bit, own, opposite in ((FORWARD, forward, backward), (BACKWARD, backward, forward)):
        is_open = own >= 0
        if not are_weights:
            far_higher = (own / _PROHIBITIVE_RATIO > opposite) & (opposite >= 0)
            is_open &= ~((own >= _PROHIBITIVE_COST) & far_higher)
        runs[is_open] |= bit
    if flag:
        if (runs[~missing] == BOTH).all():
            return None  # Costs that close nothing do not contradict a column that does.
        runs = np.where(missing, flag.runs, runs)
    return Claim(twins.backward, conventions.DIRECTED, runs)


def _refuse_two_values(
    rows: Edges, table: Table, columns: DirectionColumns, reverse_kept: Mapping[str, Any]
) -> None:
    for name, reverse in reverse_kept.items():
        differs = np.abs(reverse - rows.kept[name].astype(float)) > 0
        if differs.any():
            raise GraphError(
                f"{rows.location(int(np.argmax(differs)))}: column "
                f"{table.title(columns.reverse_kept[name])} gives {name!r} another value for the "
                "reverse direction, and an undirected graph keeps one value for both. Pass "
                "directed=True (--directed) with a column that marks the two-way rows, or ignore "
                f"the reverse values with {NO_DIRECTION_OPTION}"
            )
