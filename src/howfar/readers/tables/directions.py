"""Which way each row of a table runs. This is decided here for files, Parquet and frames alike.

Every column that may say so is read. The first in order of precedence is followed, and a warning
names each other one that would give another graph.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, has_reverse
from howfar.graph.provenance import DirectionCounts, DirectionKind, DirectionSource
from howfar.graph.report import counted, warn
from howfar.graph.weights import is_auto
from howfar.readers.options import ReadOptions
from howfar.readers.tables import conventions as kinds
from howfar.readers.tables.conventions import BACKWARD, BOTH, FORWARD, UNKNOWN, Convention
from howfar.readers.tables.table import Table, distinct_cells
from howfar.readers.tables.vocabulary import is_cost, numeric_column, squashed

_ROUNDABOUT = re.compile(r"\b(roundabout|circular)\b", re.I)
_PROHIBITIVE = 99_999
"""A cost this high, and 100 times that of the opposite direction, marks a one-way street."""
_IGNORE = "direction=None (--no-direction)"


class DirectionColumns(NamedTuple):
    """The positions of the columns that bear on direction."""

    flags: dict[int, Convention]
    """Those that may say which way a row runs, in order of precedence."""
    costs: Sequence[tuple[int, int]] = ()
    """Costs with their twins for the reverse direction. A negative one closes its direction."""
    reverse_weight: int | None = None
    junction: int | None = None
    reverse_kept: Mapping[str, int] = {}
    """The twins of kept columns, by the kept name."""


class _Reading(NamedTuple):
    column: int
    kind: Convention
    runs: NDArray[np.uint8]
    """The bits `FORWARD` and `BACKWARD` of each row."""
    doubt: str = ""
    """A warning about its values."""
    usable: bool = True


def flag_columns(table: Table, options: ReadOptions, others: list[int]) -> dict[int, Convention]:
    """The column that the user names, or else those of `others` that may give a direction."""
    names = table.names or [""] * table.width
    if not is_auto(options.direction):
        if options.direction is None:
            return {}
        at = table.find(options.direction, "direction")
        kind = kinds.convention_of(names[at], table.values(at))
        kind = kinds.TWO_WAY if kind is kinds.POSSIBLE_TWO_WAY else kind
        return {at: kinds.ONE_WAY if kind in (None, kinds.DIRECTION, kinds.POSSIBLE) else kind}
    found = {at: kinds.convention_of(names[at], table.values(at)) for at in others}
    flags = {at: kind for kind in kinds.CONVENTIONS for at in others if found[at] is kind}
    # Beside a plain `oneway`, a column such as `oneway:bicycle` is about something else.
    plain = any(kind in kinds.EXPLICIT for kind in flags.values())
    return {at: kind for at, kind in flags.items() if kind.certain or not plain}


def direction_columns(
    table: Table,
    options: ReadOptions,
    flags: dict[int, Convention],
    weight: int | None,
    kept: Mapping[str, int],
) -> DirectionColumns:
    """The flag columns, with the pairs of columns that hold a value for each direction."""
    if options.direction is None:
        return DirectionColumns({})
    keys = {squashed(name): at for at, name in enumerate(table.names or [])}
    twins = {at: keys[n] for key, at in keys.items() for n in kinds.reverse_names(key) if n in keys}
    reverse_weight = None if weight is None else twins.get(weight)
    paired = [key for key, at in keys.items() if twins.get(at, weight) != weight and at != weight]
    # Beside a weight with a twin of its own, only a "cost" column can close a direction.
    costs = [
        (keys[key], twins[keys[key]])
        for key in sorted(paired, key=lambda key: "cost" not in key)
        if is_cost(key)
        if reverse_weight is None or "cost" in key
        if numeric_column(table.sample, keys[key])
    ]
    own = [] if weight is None or reverse_weight is None else [(weight, reverse_weight)]
    pairs = costs[:1] + own
    if not is_auto(options.direction):
        pairs = [pair for pair in costs + own if pair[1] in flags]
        flags = {} if pairs else flags
    junction = keys.get("junction") if kinds.ONE_WAY in flags.values() else None
    reverse_kept = {name: twins[at] for name, at in kept.items() if at in twins}
    return DirectionColumns(flags, pairs, reverse_weight, junction, reverse_kept)


def orient(
    edges: Edges,
    table: Table,
    columns: DirectionColumns,
    cells: Mapping[int, Any],
    numbers: Callable[[int], NDArray[Any]],
    options: ReadOptions,
) -> Edges:
    """The records of a table's rows, with their directions.

    `cells` holds the columns that were read, and `numbers` parses one of them.
    """
    readings = list(_flag_readings(edges, table, columns, cells, options))
    for pair in columns.costs:
        readings = _with_costs(readings, edges, pair, pair[1] == columns.reverse_weight, numbers)
    chosen = next((reading for reading in readings if reading.usable), None)
    twin = None if columns.reverse_weight is None else numbers(columns.reverse_weight)
    # Input that declares arcs goes to the gate as arcs, which refuses them if no option is given.
    declares = chosen is not None and chosen.kind.declares
    has_arcs = chosen and (twin is not None or (declares and (chosen.runs != BOTH).any()))
    reverse_kept = {name: numbers(at) for name, at in columns.reverse_kept.items()}
    if not options.directed and not has_arcs:
        if not options.symmetrize:
            _refuse_two_values(edges, table, columns, reverse_kept)
        edges = edges._replace(arcs=False) if declares else edges
        return edges if options.symmetrize else _undirected(edges, table, readings)

    runs = np.full(len(edges.sources), FORWARD, np.uint8)
    if chosen:
        runs, doubts = _as_listed(edges, table, chosen, twin is not None)
        for doubt in filter(None, [chosen.doubt, *doubts]) if not options.symmetrize else ():
            warn(doubt)
        source = DirectionSource(
            DirectionKind.COLUMN,
            count_directions(runs),
            table.column_key(chosen.column),
            given=options.given("direction"),
            row_per_arc=bool((runs != chosen.runs).any()),
        )
        edges = edges.with_provenance(direction=source)
    for other in readings if options.directed else ():
        if other is not chosen and (other.kind is not kinds.RELATION or not chosen):
            _warn_of_ignored(edges, table, other, chosen, runs)
    if not chosen:
        for at in columns.reverse_kept.values() if options.directed else ():
            warn(
                f"{table.name}: column {table.title(at)} is not used, since each row is one arc. "
                f"Add a column such as oneway that marks the two-way rows, or pass {_IGNORE}"
            )
        return edges
    twinned = twin is not None or reverse_kept
    if not twinned and not options.directed and runs.all() and BACKWARD not in runs:
        return edges._replace(arcs=runs == FORWARD)
    return edges.as_arcs(runs & FORWARD > 0, runs & BACKWARD > 0, twin, reverse_kept)


def orient_relations(edges: Edges, relations: list[str], options: ReadOptions) -> Edges:
    """The same for the relations of a SIF file, of which the symmetric ones run both ways."""
    if not options.directed or options.direction is None or not relations:
        return edges
    values, codes = distinct_cells(relations)
    runs = np.array(kinds.meanings(values, kinds.RELATION))[codes]
    source = DirectionSource(DirectionKind.RELATIONS, count_directions(runs))
    return edges._replace(arcs=runs == FORWARD).with_provenance(direction=source)


def count_directions(runs: NDArray[Any]) -> DirectionCounts:
    """How many rows run in each direction."""
    closed, forward, backward, both = np.bincount(runs, minlength=4).tolist()
    return DirectionCounts(closed, forward, backward, both)


def _flag_readings(
    edges: Edges, table: Table, columns: DirectionColumns, cells: Any, options: ReadOptions
) -> Iterator[_Reading]:
    """What each column says, leaving out those that turn out to be about something else."""
    automatic = is_auto(options.direction)
    # A few rows of Geofabrik's are likely to have no B, whatever the option says.
    doubts_letters = automatic or options.excerpt
    for at, kind in columns.flags.items():
        values, codes = distinct_cells(cells[at])
        said = np.array(kinds.meanings(values, kind), np.uint8)[codes]
        known, unknown = int((said <= BOTH).sum()), int((said == UNKNOWN).sum())
        name = table.title(at)
        doubt = ""
        vague = kind is kinds.DIRECTION or not kind.certain
        if vague and kinds.is_unrelated(name, values, unknown > known and not kind.certain):
            continue
        if kind.declares and not known + unknown:
            continue
        if kind is kinds.RELATION and not (options.directed and BOTH in said):
            continue
        blank = BOTH if kind.declares and not options.directed else kind.blank
        runs = np.where(said > BOTH, np.uint8(blank), said)
        if kind is kinds.ONE_WAY and columns.junction is not None:
            junctions, which = distinct_cells(cells[columns.junction])
            circles = np.array([bool(_ROUNDABOUT.search(each)) for each in junctions])
            runs[(said > BOTH) & circles[which]] = FORWARD
        usable = kind.certain and (not vague or known >= unknown)
        if unknown:
            row = int(np.argmax(said == UNKNOWN))
            value = values[codes[row]].casefold()
            doubt = f"{edges.location(row)}: {value!r:.40} in column {name} is not a known "
            remedy = f"Write forward, backward or both there, or ignore the column with {_IGNORE}"
            # Without an option, Gephi's Type has to show that the graph is undirected.
            strict = kind is kinds.GEPHI and not (options.directed or options.symmetrize)
            if strict or not (known or automatic):
                raise GraphError(f"{doubt}direction. {remedy}")
            taken = "running both ways" if blank == BOTH else "one arc"
            result = f"{counted(unknown, 'row')} with such a value will be read as {taken}"
            doubt += f"direction, so {result if usable else 'the column is not followed'}. {remedy}"
        elif doubts_letters and kind is kinds.ONE_WAY and known and {*values} <= {"", "T", "F"}:
            other = "write true and false" if options.excerpt else f"pass {_option(table, at)}"
            doubt = (
                f"{table.name}: T and F in column {name} are read as true and false. If they are "
                f"Geofabrik's letters, write forward for F and backward for T; if not, {other} to "
                "silence this warning"
            )
        yield _Reading(at, kind, runs, doubt, usable)


def _with_costs(
    readings: list[_Reading], edges: Edges, pair: tuple[int, int], are_weights: bool, numbers: Any
) -> list[_Reading]:
    """The readings, with that of the costs in its place among them."""
    there, back = map(numbers, pair)
    missing = np.isnan(there + back)
    flag = next((reading for reading in readings if reading.usable), None)
    if missing.any() and not flag:
        raise GraphError(
            f"{edges.location(int(np.argmax(missing)))}: a cost is missing. Give a negative one "
            f"for a direction that cannot be taken, or ignore the reverse costs with {_IGNORE}"
        )
    runs = np.zeros(len(there), np.uint8)
    for bit, own, opposite in ((FORWARD, there, back), (BACKWARD, back, there)):
        prohibitive = (own >= _PROHIBITIVE) & (own / 100 > opposite) & (opposite >= 0)
        runs[(own >= 0) & (are_weights | ~prohibitive)] |= bit
    if flag and (runs[~missing] == BOTH).all():
        return readings  # Costs that close nothing do not contradict a column that does.
    runs = np.where(missing, flag.runs, runs) if flag else runs
    return [_Reading(pair[1], kinds.DIRECTED, runs), *readings]


def _as_listed(
    edges: Edges, table: Table, reading: _Reading, has_twin: bool
) -> tuple[NDArray[np.uint8], list[str]]:
    """The directions in which each row is used, and the warnings that go with them.

    In a table of arcs a two-way street has two rows, and each is used in its own direction only.
    """
    runs = reading.runs
    kind = reading.kind
    doubts = []
    if has_twin or kind.declares or kind is kinds.RELATION:
        return runs, []
    ends = (edges.sources, edges.targets)
    name = table.title(reading.column)
    two_way = (runs == BOTH) & (ends[0] != ends[1])
    paired = has_reverse(ends[0][two_way], ends[1][two_way])
    lists_arcs = 2 * np.count_nonzero(paired) > len(paired)
    if lists_arcs:
        runs = np.where(runs == BOTH, np.uint8(FORWARD), runs)
    if paired.all() and BACKWARD not in runs:
        return runs, []
    reverse = has_reverse(*ends)
    if lists_arcs and (lone := two_way & ~reverse).any():
        doubts.append(
            f"{edges.location(int(np.argmax(lone)))}: the table has a row for each arc, but "
            f"{counted(int(lone.sum()), 'row')} that column {name} calls two-way will lack a "
            "reverse. Add a row for the other direction of each"
        )
    changed = (runs != FORWARD) & (ends[0] != ends[1])
    # Two rows between the same nodes may be two streets, so it takes more to cast doubt.
    if changed.any() and (lists_arcs or 2 * reverse[changed].sum() > max(2, changed.sum())):
        doubts.append(
            f"{edges.location(int(np.argmax(changed)))}: column {name} turns or doubles "
            f"{counted(int(changed.sum()), 'row')}, though the table seems to have a row for each "
            f"arc. If every row already runs from its source to its target, pass {_IGNORE}"
        )
    return runs, doubts


def _refuse_two_values(
    edges: Edges, table: Table, columns: DirectionColumns, reverse_kept: Mapping[str, Any]
) -> None:
    for name, back in reverse_kept.items():
        if (differ := np.abs(back - edges.kept[name].astype(float)) > 0).any():
            raise GraphError(
                f"{edges.location(int(np.argmax(differ)))}: column "
                f"{table.title(columns.reverse_kept[name])} gives {name!r} another value for the "
                "reverse direction, and an undirected graph keeps one value for both. Pass "
                "directed=True (--directed) with a column that marks the two-way rows, or ignore "
                f"the reverse values with {_IGNORE}"
            )


def _undirected(edges: Edges, table: Table, readings: list[_Reading]) -> Edges:
    """Every row as an edge, with a warning if a column says otherwise."""
    for reading in readings:
        unreadable = not reading.usable and reading.kind is kinds.DIRECTION
        if not unreadable and (one_way := reading.runs != BOTH).any():
            found = reading is readings[0] and reading.usable
            named = "" if found else f" and {_option(table, reading.column)}"
            warn(
                f"{edges.location(int(np.argmax(one_way)))}: column {table.title(reading.column)} "
                f"marks {counted(int(one_way.sum()), 'row')} as one-way, but every row is read as "
                f"running both ways. To follow the column, pass directed=True (--directed){named}; "
                "to ignore it without this warning, pass symmetrize=True (--symmetrize)"
            )
            return edges._replace(table=None)
        if reading.doubt:
            warn(reading.doubt)
    return edges


def _warn_of_ignored(
    edges: Edges, table: Table, other: _Reading, chosen: _Reading | None, runs: NDArray[Any]
) -> None:
    unreadable = not other.usable and other.kind is kinds.DIRECTION
    if not unreadable and (differ := _as_listed(edges, table, other, False)[0] != runs).any():
        kept = _option(table, chosen.column) if chosen else _IGNORE
        warn(
            f"{edges.location(int(np.argmax(differ)))}: column {table.title(other.column)} is not "
            f"followed, though it may give another direction to {counted(int(differ.sum()), 'row')}"
            f". To follow it, pass {_option(table, other.column)}; to ignore it, pass {kept}"
        )
    elif other.doubt and not chosen:
        warn(other.doubt)


def _option(table: Table, column: int) -> str:
    return f"direction={table.title(column)} (--direction {table.title(column)})"
