"""Rows that only the whole graph shows not to be edges: its counts, and headers."""

from itertools import pairwise

import numpy as np

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.report import warn
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.vocabulary import is_heading, is_number, numeric_column
from howfar.readers.text.lines import RecordLines
from howfar.readers.text.words import header_numbers

_MANY_ROWS = 10
"""From here on, an edge is unlikely to give the counts of its graph by chance."""


def without_counts(table: TextTable, edges: Edges, first_is_open: bool) -> Edges:
    """The edges without a first line that counts them, given that the options leave it open."""
    nodes, sources, targets = edges[:3]
    if above := table.dialect.counts:
        # These lines are not as wide as a row, so they are either counts or an error.
        cells = [cell for record in above for cell in record.cells]
        claimed = _claimed_nodes(cells, len(sources)) if cells[1:] else int(cells[0])
        if cells != [str(len(sources))] and not _has_nodes(edges, claimed, exactly=not cells[1:]):
            raise table.width_error(above[0])
        _warn_of_counts(table.where(above[0].line), cells, "Put # before it")
    cells = table.sample[0]
    rows = len(sources) - 1
    if not first_is_open or rows < 3 or not (claimed := _claimed_nodes(cells, rows)):
        return edges
    used = np.bincount(np.append(sources[1:], targets[1:]), minlength=len(nodes)) > 0
    renumbered = (np.cumsum(used) - 1).astype(np.uint32)
    rest = edges._replace(
        nodes=nodes[used],
        sources=renumbered[sources[1:]],
        targets=renumbered[targets[1:]],
        where=lambda record, place=edges.where: place(record + 1),  # type: ignore[misc]
    )
    known = int(used[sources[0]]) + int(used[targets[0]])
    exactly = rows < (_MANY_ROWS if rows > claimed else _MANY_ROWS**2)
    # Half as many edges as rows would mean that each is listed both ways.
    halved = str(rows) not in cells and (np.sort(rest.sources) != np.sort(rest.targets)).any()
    too_few = known and rows <= (3 if len(cells) == 2 else _MANY_ROWS)
    if halved or too_few or _continues(table, edges) or not _has_nodes(rest, claimed, exactly):
        return edges
    is_leaf = known == 1 and rows < claimed == len(nodes)
    if len(cells) == 2 and (is_leaf or (known == 2 and not _are_connected(edges))):
        warn(
            f"{edges.location(0)}: read {' '.join(cells)!r} as an edge, since the graph would fall "
            "apart without it. If it gives the numbers of nodes and edges, put # before it; to "
            "keep it without this warning, pass header=False (--no-header)"
        )
        return edges
    remedy = "If it is an edge, pass header=False (--no-header); if not, put # before it"
    _warn_of_counts(edges.location(0), table.sample.pop(0), remedy)
    return rest


def check_headers(table: TextTable, edges: Edges, places: RecordLines, first_is_open: bool) -> None:
    """Question the rows that could name columns, and whose labels are in no other row."""
    nodes, sources, targets = edges[:3]
    cells = table.sample[0]
    positions = cells == list(map(str, range(len(cells))))  # What pandas calls unnamed columns.
    counts = all(map(str.isdecimal, cells[:2])) and len(sources) > _MANY_ROWS
    counts = counts and targets[0] == sources[0] + 1 == len(nodes) - 1
    if len(nodes) == 2 * len(sources) or not (nodes.dtype == object or positions or counts):
        return
    once = np.bincount(np.append(sources, targets), minlength=len(nodes)) == 1
    for row in np.flatnonzero(once[sources] & once[targets])[:1000] if table.names else ():
        u, v = map(str, nodes[[sources[row], targets[row]]])
        if row and is_heading(u) and not any(map(str.isdigit, u + v)):
            found = f"{places(row)}: {u!r} and {v!r:.80} look like a second header"
            after_gap = places.line(row) > places.line(row - 1) + 1
            if after_gap and is_heading(v):
                raise GraphError(f"{found}. Remove that line and the table below it")
            if after_gap or is_heading(v):
                warn(f"{found}, but are read as an edge. If another table begins there, remove it")
    u, v = nodes[[sources[0], targets[0]]].tolist()
    words = not (is_number(str(u)) or is_number(str(v))) and any(len(name) > 1 for name in nodes)
    if not first_is_open:
        return
    if once[sources[0]] and (
        (once[targets[0]] and (positions or words))
        or (is_heading(cells[0]) and numeric_column(table.sample[1:], 0))  # Such as "nodes 30".
    ):
        doubt = f"{u!r:.80} and {v!r:.80} as an edge, but no other row names {u!r:.80}, so the "
        doubt += "line may be a header"
    elif counts and once[targets[0]] and len(nodes) - 3 <= int(u) <= len(nodes) < int(v) - 1:
        doubt = f"'{u} {v}' as an edge, but it may give the numbers of nodes and edges, and then "
        doubt += f"the {len(sources) - 1:,} rows below it do not match it"
    else:
        return
    warn(f"{places(0)}: read {doubt}. Say which with header= (--header or --no-header)")


def _claimed_nodes(cells: list[str], rows: int) -> int:
    """The number of nodes that a line gives, if it also gives the number of rows, or else 0."""
    numbers = header_numbers(cells) or []
    if len(numbers) < 2 or rows < 2:
        return 0
    if numbers == [numbers[0], numbers[0], rows]:
        return numbers[0]  # The size line of a matrix.
    if numbers[0] == rows > max(_MANY_ROWS, numbers[1]):
        return numbers[1]
    return numbers[0] if numbers[1] == rows or 2 * numbers[1] == rows >= _MANY_ROWS else 0


def _has_nodes(edges: Edges, claimed: int, exactly: bool) -> bool:
    """Whether the edges have so many nodes or, unless `exactly`, at least half as many."""
    nodes = edges.nodes
    if not exactly:
        return len(nodes) <= claimed <= 2 * len(nodes)
    within = nodes.dtype == object or 0 <= nodes[0] <= int(nodes[-1]) < claimed + bool(nodes[0])
    return bool(within) and len(nodes) == claimed


def _continues(table: TextTable, edges: Edges) -> bool:
    """Whether the first row belongs to a path or a star that is listed from its last node."""
    if edges.nodes.dtype == object:
        return False
    top = [row[:2] for row in table.sample[:4]]
    steps = [{int(b[at]) - int(a[at]) for a, b in pairwise(top)} for at in (0, 1)]
    star = {0} in steps and top[0][0] != top[0][1]
    return star or all(each in ({-1}, {0}, {1}) for each in steps)


def _are_connected(edges: Edges) -> bool:
    """Whether the other edges connect the ends of the first."""
    from scipy.sparse import coo_array, csgraph

    sources, targets = (ends.astype(np.int32) for ends in edges[1:3])
    rest = np.ones(len(sources) - 1, bool), (sources[1:], targets[1:])
    parts = csgraph.connected_components(coo_array(rest, [len(edges.nodes)] * 2), False)[1]
    return bool(parts[sources[0]] == parts[targets[0]])


def _warn_of_counts(place: str, cells: list[str], remedy: str) -> None:
    text = " ".join(cells)
    warn(f"{place}: took {text!r:.80} for the size of the graph, not for an edge. {remedy}")
