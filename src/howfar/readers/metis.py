"""METIS graphs: a line `NODES EDGES [FMT [NCON]]`, and then line i lists node i's neighbours.

The three digits of FMT say whether a line starts with the node's size, whether NCON node weights
follow, and whether each neighbour has an edge weight after it. Only the edge weights matter here.
A blank line is a node without neighbours, and `%` starts a comment.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.gate import assemble
from howfar.graph.graph import Graph
from howfar.graph.limits import check_declared_size
from howfar.graph.weights import wants_own_weight
from howfar.readers.numeric_text import Lines, Places, Words, check_count, header_numbers, joined
from howfar.readers.source import Source

COMMENTS = b"%#"
_OTHERWISE = "If this is not a METIS file, name its format with format= (--format)"


class Header(NamedTuple):
    """What the first line says."""

    nodes: int
    edges: int
    lead: int
    """The numbers on a line before its first neighbour."""
    step: int
    """The numbers for each neighbour: two with edge weights."""


def parse_header(words: list[str]) -> Header | None:
    """The header that these words make, if they make one."""
    numbers = header_numbers(words)
    if numbers is None or not 2 <= len(numbers) <= 4:
        return None
    nodes, edges, fmt, ncon = [*numbers, 0, 0][:4]
    if fmt not in (0, 1, 10, 11, 100, 101, 110, 111) or ncon >= 2**31:
        return None
    sized, weighted = fmt // 100, fmt // 10 % 10
    if ncon > 1 and not weighted:
        return None
    return Header(nodes, edges, sized + weighted * max(ncon, 1), 1 + fmt % 10)


def read_metis(opened: Source, *, weight: Any, symmetrize: bool) -> Graph:
    """The graph of a METIS file."""
    wanted = wants_own_weight(weight, "a METIS file")
    lines = Lines(opened)
    header = parse_header(lines.header(COMMENTS))
    if header is None:
        raise GraphError(
            f"{lines.place}: expected the METIS header 'NODES EDGES [FMT [NCON]]', where FMT has "
            f"up to three binary digits and NCON needs the middle one. {_OTHERWISE}"
        )
    check_declared_size(header.nodes, header.edges, lines.place)

    places = Places(opened.name)
    degrees: list[NDArray[Any]] = []
    neighbors: list[NDArray[Any]] = []
    weights: list[NDArray[Any]] = []
    for first_line, block in lines.rest():
        words = Words(opened.name, first_line, block)
        rows = _node_lines(words, header, header.nodes - places.count)
        counts = (words.counts[rows] - header.lead) // header.step
        before = np.cumsum(counts) - counts
        starts = words.firsts[rows] + header.lead - header.step * before
        which = np.repeat(starts, counts) + header.step * np.arange(counts.sum())
        degrees.append(counts)
        neighbors.append(words.nodes(which, header.nodes))
        if wanted and header.step == 2:
            weights.append(words.weights(which + 1))
        places.extend(first_line + rows)

    sources = np.repeat(np.arange(places.count, dtype=np.uint32), joined(degrees))
    targets = joined(neighbors)
    # Editors strip blank lines from the end, and the count of edges shows that nothing else went.
    if header.lead or len(targets) < 2 * header.edges:
        check_count(opened.name, places.count, header.nodes, "nodes")
    # Some writers list a self loop once and count it as a whole edge.
    if len(targets) + np.count_nonzero(sources == targets) != 2 * header.edges:
        check_count(opened.name, len(targets), 2 * header.edges, "neighbours (two for each edge)")
    return assemble(
        np.arange(1, header.nodes + 1),
        sources,
        targets,
        joined(weights) if weights else None,
        directed=True,
        symmetrize=symmetrize,
        where=lambda record: places(int(sources[record])),
        weight_name="the edge weights",
        format="METIS",
    )


def _node_lines(words: Words, header: Header, left: int) -> NDArray[np.int64]:
    """The lines of a block that describe nodes, when `left` nodes are still to come."""
    rows = np.flatnonzero(~np.isin(words.initials, list(COMMENTS)))
    if header.lead:
        rows = rows[words.counts[rows] > 0]
    rows, beyond = rows[:left], rows[left:]
    if words.counts[beyond].any():
        raise words.error(
            beyond[np.argmax(words.counts[beyond] > 0)],
            f"there are more lines than the header's {header.nodes:,} nodes (a blank line is a "
            f"node too). {_OTHERWISE}. The line is",
        )
    listed = words.counts[rows] - header.lead
    if (bad := (listed < 0) | (listed % header.step != 0)).any():
        form = [f"{header.lead} numbers for the node"] * bool(header.lead)
        form.append("a weight after each neighbour" if header.step == 2 else "then its neighbours")
        problem = f"the line is damaged or cut off; the header calls for {' and '.join(form)}"
        raise words.error(rows[np.argmax(bad)], problem)
    return rows
