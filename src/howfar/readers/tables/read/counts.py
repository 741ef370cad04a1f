"""Lines that give the numbers of nodes and edges, which only the whole graph tells from an edge."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from howfar.graph.edges import Edges
from howfar.readers.tables.layout import Layout
from howfar.readers.tables.read.delimited import width_error
from howfar.readers.tables.table import Table
from howfar.readers.text.words import header_numbers

MANY_ROWS = 10
"""From here on, an edge is unlikely to give the counts of its graph by chance."""
_FEWEST_ROWS = 3


class CountsRow(NamedTuple):
    """A first row that has the numbers of nodes and edges of the rows below it."""

    cells: Sequence[str]
    is_dropped: bool
    """If not, it stays as an edge, since the graph would fall apart without it."""


def check_count_lines(table: Table, layout: Layout, edges: Edges) -> None:
    """Lines of numbers that are not as wide as a row either count the graph, or are an error."""
    count_lines = layout.header.counts
    if not count_lines or layout.dialect is None:
        return
    cells = [cell for record in count_lines for cell in record.cells]
    num_rows = len(edges.sources)
    if len(cells) == 1:
        fits = cells[0] == str(num_rows) or _has_nodes(edges, int(cells[0]), exactly=True)
    else:
        fits = _has_nodes(edges, _claimed_nodes(cells, num_rows), exactly=False)
    if not fits:
        raise width_error(table.where, layout.dialect, layout.header, count_lines[0])


def without_counts_row(
    table: Table, layout: Layout, edges: Edges
) -> tuple[Edges, CountsRow | None]:
    """The edges without a first row that counts the others, and that row if it seems to."""
    if not layout.first_row_is_guessed or layout.declared.format or layout.ends != (0, 1):
        return edges, None
    cells = table.sample[0]
    num_rows = len(edges.sources) - 1
    claimed = _claimed_nodes(cells, num_rows)
    if num_rows < _FEWEST_ROWS or not claimed:
        return edges, None

    rest, shared_ends = _without_first(edges)
    # Half as many edges as rows would mean that each is listed both ways.
    if str(num_rows) not in cells and (np.sort(rest.sources) != np.sort(rest.targets)).any():
        return edges, None
    is_pair = len(cells) == 2
    too_few_to_tell = shared_ends and num_rows <= (_FEWEST_ROWS if is_pair else MANY_ROWS)
    # In a small graph a rough match would be chance.
    exactly = num_rows < (MANY_ROWS if num_rows > claimed else MANY_ROWS**2)
    if too_few_to_tell or _continues(table, edges) or not _has_nodes(rest, claimed, exactly):
        return edges, None

    holds_leaf = shared_ends == 1 and num_rows < claimed == len(edges.nodes)
    if is_pair and (holds_leaf or (shared_ends == 2 and _first_is_bridge(edges))):
        return edges, CountsRow(cells, is_dropped=False)
    return rest, CountsRow(cells, is_dropped=True)


def _without_first(edges: Edges) -> tuple[Edges, int]:
    """The other edges with their own nodes, and how many ends of the first are among those."""
    sources = edges.sources[1:]
    targets = edges.targets[1:]
    used = np.bincount(np.append(sources, targets), minlength=len(edges.nodes)) > 0
    renumbered = (np.cumsum(used) - 1).astype(np.uint32)
    where = edges.where or str
    rest = edges._replace(
        nodes=edges.nodes[used],
        sources=renumbered[sources],
        targets=renumbered[targets],
        where=lambda record: where(record + 1),
    )
    return rest, int(np.count_nonzero(used[[edges.sources[0], edges.targets[0]]]))


def _claimed_nodes(cells: Sequence[str], num_rows: int) -> int:
    """The number of nodes that a line gives, if it also gives the number of rows, or else 0."""
    numbers = header_numbers(list(cells)) or []
    if len(numbers) < 2 or num_rows < 2:
        return 0
    first, second = numbers[:2]
    if numbers == [first, first, num_rows]:
        return first  # The size line of a matrix.
    if first == num_rows and num_rows > max(MANY_ROWS, second):
        return second
    is_listed_both_ways = 2 * second == num_rows and num_rows >= MANY_ROWS
    return first if second == num_rows or is_listed_both_ways else 0


def _has_nodes(edges: Edges, claimed: int, exactly: bool) -> bool:
    """Whether the edges have so many nodes or, unless `exactly`, at least half as many."""
    nodes = edges.nodes
    if not exactly:
        return len(nodes) <= claimed <= 2 * len(nodes)
    if len(nodes) != claimed:
        return False
    if nodes.dtype == object:
        return True
    # Integers are in ascending order, and have to count from 0 or from 1.
    highest = claimed - 1 if nodes[0] == 0 else claimed
    return 0 <= int(nodes[0]) <= int(nodes[-1]) <= highest


def _continues(table: Table, edges: Edges) -> bool:
    """Whether the first row belongs to a path or a star that is listed from its last node."""
    if edges.nodes.dtype == object:
        return False
    first_rows = table.sample[:4]
    steps = [
        {int(below[column]) - int(above[column]) for above, below in pairwise(first_rows)}
        for column in (0, 1)
    ]
    source, target = first_rows[0][:2]
    is_star = {0} in steps and source != target
    return is_star or all(step in ({-1}, {0}, {1}) for step in steps)


def _first_is_bridge(edges: Edges) -> bool:
    """Whether the other edges leave the ends of the first apart."""
    from scipy.sparse import coo_array, csgraph

    sources = edges.sources.astype(np.int32)
    targets = edges.targets.astype(np.int32)
    entries = np.ones(len(sources) - 1, bool), (sources[1:], targets[1:])
    others = coo_array(entries, shape=(len(edges.nodes), len(edges.nodes)))
    _, components = csgraph.connected_components(others, directed=False)
    return bool(components[sources[0]] != components[targets[0]])
