"""Telling a file's format from its first lines. Its name only settles what they leave open.

Every structured format but METIS announces itself. A METIS file is bare numbers, as an edge list
is, so it is known by its rules: a header that fits the lines, and neighbours that list each other.
"""

import re

from howfar.errors import GraphError
from howfar.readers import metis
from howfar.readers.dimacs import looks_like_dimacs
from howfar.readers.numeric_text import plain_spaces
from howfar.readers.source import Source

_MARKS = {
    "mtx": re.compile(rb"(?im)^[ \t%]*MatrixMarket[ \t]+(?:matrix|vector)\b"),
    "graphml": re.compile(rb"\A\s*<(?:\?xml\s|!--|!DOCTYPE\s|(?:\w+:)?(?:graphml|gexf|html)[\s>])"),
    "pajek": re.compile(rb"(?im)^[ \t]*\*(?:vertices[ \t]+-?\d+|(?:arcs|edges)(?:list)?[ \t]*$)"),
    "gml": re.compile(
        rb'\A(?:\s++|#.*+|(?!graph\b)[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[-+.\d]++))*+graph\s*\['
    ),
}
_UNSUPPORTED = {
    "JSON": re.compile(rb'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[\s*[-"\d]'),
    "Graphviz DOT": re.compile(
        rb'\s*(?:strict\s+)?(?:di)?graph(?:[ \t]+(?:\w+|"[^"\n]*"))?\s*\{\s'
    ),
}
_SIZE_LINE = re.compile(rb"(?:%.*+|\s++)*+(\d+)[ \t]+\1[ \t]+\d+[ \t]*\n")
_METIS_SUFFIXES = (".graph", ".metis", ".mgraph")


def detect_format(opened: Source) -> str | None:
    """The name of a structured format, or None for a table of edges."""
    if opened.parquet:
        return None
    head = plain_spaces(opened.head)
    if not opened.short:
        head = head[: head.rfind(b"\n") + 1] or head
    for name in ("graphml", "gml", "mtx", "pajek"):
        if _MARKS[name].search(head):
            return name
    for name, mark in _UNSUPPORTED.items():
        if mark.match(head):
            raise GraphError(
                f"{opened.name} is {name}, which howfar does not read. Save it as GraphML or a "
                "list of edges or, if it is such a list, pass format='edgelist' (--format)"
            )
    if looks_like_dimacs(head, opened.suffix):
        return "dimacs"
    # Damaged files, which their own readers explain and which must not pass for edge lists.
    if opened.suffix == ".mtx" and (b"%matrixmarket" in head.lower() or _SIZE_LINE.match(head)):
        return "mtx"
    if opened.suffix == ".gml" and re.search(rb"\b(?:graph|node|edge)\s*\[", head):
        return "gml"
    if opened.suffix in (".graphml", ".xml") and head.lstrip().startswith(b"<"):
        return "graphml"
    return "metis" if _is_metis(head, opened) else None


def _is_metis(head: bytes, opened: Source) -> bool:
    lines = [line.split() for line in head.lstrip().splitlines()]
    lines = [words for words in lines if not words or words[0][0] not in metis.COMMENTS]
    while lines and not lines[-1]:
        lines.pop()
    named = opened.suffix in _METIS_SUFFIXES
    start = next((i for i, words in enumerate(lines) if words), None)
    if start is None:
        return named
    first, rows = lines[start], lines[start + 1 :]
    tabular = all(len(row) == len(first) for row in rows if row)
    header = metis.parse_header([word.decode() for word in first])
    if header is None:
        return named and not tabular and first[0].isdigit()
    if header.lead:
        rows = [row for row in rows if row]
    possible = 2 * header.edges <= header.nodes * (header.nodes - 1) and header.nodes > 0
    neighbors = _neighbors(rows, header)

    if named:
        fits = neighbors is not None or len(rows) in (header.nodes, header.edges)
        return not tabular or not rows or (possible and fits)
    if neighbors is None or not _mutual(neighbors):
        return False
    degrees = list(map(len, neighbors))
    if not tabular:
        return possible or not opened.short or sum(degrees) == 2 * header.edges
    # Lines of one length: a regular graph, whose number of edges follows from that length.
    listed = sum(degrees) if opened.short else header.nodes * max(degrees, default=0)
    if not possible or not listed or listed != 2 * header.edges:
        return False
    if all(rows):
        raise GraphError(
            f"{opened.name} reads both as a METIS file and as a list of edges. "
            "Say which with format='metis' or 'edgelist' (--format)"
        )
    # An edge list would not have blank lines just where the isolated nodes are.
    return True


def _neighbors(rows: list[list[bytes]], header: metis.Header) -> list[list[int]] | None:
    """Each line's neighbours, unless the lines cannot follow this header."""
    listed = [row[header.lead :: header.step] for row in rows]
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
