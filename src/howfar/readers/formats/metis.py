"""METIS graphs: a line `NODES EDGES [FMT [NCON]]`, and then line i lists node i's neighbours.

The three digits of FMT say whether a line starts with the node's size, whether NCON node weights
follow, and whether each neighbour has an edge weight after it. Only the edge weights matter here.
A blank line is a node without neighbours, and `%` starts a comment.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.limits import check_declared_size
from howfar.graph.provenance import format_with_weight
from howfar.graph.weights import wants_own_weight
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source
from howfar.readers.text.lines import RecordLines
from howfar.readers.text.words import Lines, Words, check_count, header_numbers, joined

_COMMENTS = b"%#"
_SUFFIXES = (".graph", ".metis", ".mgraph")
_OTHER_FORMAT = "If this is not a METIS file, name its format with format= (--format)"


class _Header(NamedTuple):
    """What the first line says."""

    nodes: int
    edges: int
    node_words: int
    """The numbers on a line before its first neighbour."""
    has_edge_weights: bool

    @property
    def neighbor_words(self) -> int:
        """The numbers for each neighbour."""
        return 2 if self.has_edge_weights else 1


def _parse_header(words: list[str]) -> _Header | None:
    """The header that these words make, if they make one."""
    numbers = header_numbers(words)
    if numbers is None or not 2 <= len(numbers) <= 4:
        return None
    nodes, edges, *optional = numbers
    fmt = optional[0] if optional else 0
    ncon = optional[1] if len(optional) == 2 else 0
    if fmt not in (0, 1, 10, 11, 100, 101, 110, 111) or ncon >= 2**31:
        return None
    has_size, has_node_weights, has_edge_weights = (digit == "1" for digit in f"{fmt:03}")
    if ncon > 1 and not has_node_weights:
        return None
    node_words = 1 if has_size else 0
    if has_node_weights:
        node_words += max(ncon, 1)
    return _Header(nodes, edges, node_words, has_edge_weights)


def recognises(opened: Source) -> bool:
    """Whether a header fits the lines. Only lines of one length could be an edge list as well."""
    named = opened.suffix in _SUFFIXES
    first, *rows = _opening_lines(opened.opening)
    one_length = all(len(row) == len(first) for row in rows if row)
    header = _parse_header([word.decode() for word in first])
    if header is None:
        return named and (not first or (not one_length and first[0].isdigit()))
    if named and not (one_length and rows):
        return True
    rows = [row for row in rows if row or not header.node_words]
    neighbors = _neighbors(rows, header)
    too_many_edges = 2 * header.edges > header.nodes * (header.nodes - 1)
    if one_length and (not header.nodes or too_many_edges):
        return False
    if named:
        return neighbors is not None or len(rows) in (header.nodes, header.edges)
    if neighbors is None or not _mutual(neighbors):
        return False
    return not one_length or _is_regular(opened, header, neighbors, blanks=not all(rows))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of a METIS file."""
    wanted = wants_own_weight(options.weight, "a METIS file")
    lines = Lines(opened.name, opened.pieces())
    header = _parse_header(lines.header(_COMMENTS))
    if header is None:
        raise GraphError(
            f"{lines.location}: expected the METIS header 'NODES EDGES [FMT [NCON]]', where FMT "
            f"has up to three binary digits and NCON needs the middle one. {_OTHER_FORMAT}"
        )
    check_declared_size(header.nodes, header.edges, lines.location)

    record_lines = RecordLines(opened.where)
    degrees: list[NDArray[Any]] = []
    neighbors: list[NDArray[Any]] = []
    weights: list[NDArray[Any]] = []
    for words in lines.rest():
        rows = _node_lines(words, header, header.nodes - record_lines.count)
        counts = (words.counts[rows] - header.node_words) // header.neighbor_words
        before = np.cumsum(counts) - counts
        starts = words.firsts[rows] + header.node_words - header.neighbor_words * before
        neighbor_at = np.repeat(starts, counts) + header.neighbor_words * np.arange(counts.sum())
        degrees.append(counts)
        neighbors.append(words.nodes(neighbor_at, header.nodes))
        if wanted and header.has_edge_weights:
            weights.append(words.weights(neighbor_at + 1))
        record_lines.extend(words.first_line + rows)

    sources = np.repeat(np.arange(record_lines.count, dtype=np.uint32), joined(degrees))
    targets = joined(neighbors)
    # Editors strip blank lines from the end, and the count of edges shows that nothing else went.
    if header.node_words or len(targets) < 2 * header.edges:
        check_count(opened.name, record_lines.count, header.nodes, "nodes")
    # Some writers list a self loop once and count it as a whole edge.
    if len(targets) + np.count_nonzero(sources == targets) != 2 * header.edges:
        check_count(opened.name, len(targets), 2 * header.edges, "neighbours (two for each edge)")
    return Edges(
        np.arange(1, header.nodes + 1),
        sources,
        targets,
        joined(weights) if weights else None,
        arcs=True,
        where=lambda record: record_lines(int(sources[record])),
        provenance=format_with_weight("METIS", "the edge weights"),
    )


def _node_lines(words: Words, header: _Header, left: int) -> NDArray[np.int64]:
    """The lines of a block that describe nodes, when `left` nodes are still to come."""
    rows = words.lines_except(_COMMENTS)
    if header.node_words:
        rows = rows[words.counts[rows] > 0]
    beyond = rows[left:]
    rows = rows[:left]
    if words.counts[beyond].any():
        raise words.error(
            beyond[np.argmax(words.counts[beyond] > 0)],
            f"there are more lines than the header's {header.nodes:,} nodes (a blank line is a "
            f"node too). {_OTHER_FORMAT}. The line is",
        )
    listed = words.counts[rows] - header.node_words
    bad = (listed < 0) | (listed % header.neighbor_words != 0)
    if bad.any():
        form = [f"{header.node_words} numbers for the node"] if header.node_words else []
        form.append(
            "a weight after each neighbour" if header.has_edge_weights else "then its neighbours"
        )
        problem = f"the line is damaged or cut off; the header calls for {' and '.join(form)}"
        raise words.error(rows[np.argmax(bad)], problem)
    return rows


def _opening_lines(opening: bytes) -> list[list[bytes]]:
    """The words of each line that is no comment, without the blank lines at either end."""
    text = re.sub(rb"(?m)^[ \t]*[%#].*\n?", b"", opening)
    return [line.split() for line in text.strip().split(b"\n")]


def _is_regular(opened: Source, header: _Header, neighbors: list[list[int]], blanks: bool) -> bool:
    """Whether lines of one length have the number of edges that follows from that length."""
    degrees = list(map(len, neighbors))
    listed = sum(degrees) if opened.short else header.nodes * max(degrees, default=0)
    if not 0 < listed == 2 * header.edges:
        return False
    # An edge list would not have blank lines just where the isolated nodes are.
    if not blanks:
        raise GraphError(
            f"{opened.name} reads both as a METIS file and as a list of edges. "
            "Say which with format='metis' or 'edgelist' (--format)"
        )
    return True


def _neighbors(rows: list[list[bytes]], header: _Header) -> list[list[int]] | None:
    """Each line's neighbours, unless the lines cannot follow this header."""
    listed = [row[header.node_words :: header.neighbor_words] for row in rows]
    words = [word for row in listed for word in row]
    if len(rows) > header.nodes or not all(word.isdigit() and len(word) < 19 for word in words):
        return None
    if not all(1 <= int(word) <= header.nodes for word in words):
        return None
    return [list(map(int, row)) for row in listed]


def _mutual(neighbors: list[list[int]]) -> bool:
    """Whether the nodes list each other, but for the last, whose line may be cut."""
    arcs = {(u, v) for u, row in enumerate(neighbors, 1) for v in row}
    return all((v, u) in arcs for u, v in arcs if v < len(neighbors))
