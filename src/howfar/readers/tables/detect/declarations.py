"""What the comments above an edge list declare, in the manner of SNAP and KONECT."""

import re
from collections.abc import Sequence

from howfar.errors import GraphError
from howfar.graph.limits import check_size
from howfar.readers.tables.layout import Declarations
from howfar.readers.tables.table import Table

_KONECT = re.compile(r"%\s*(?P<shape>sym|asym|bip)\s+(?P<weights>[a-z]+)\s*")
_MATRIX = re.compile(r"[%\s]*MatrixMarket(.*)", re.I)
_KONECT_COUNTS = re.compile(r"%\s*(?P<edges>[0-9]{1,30})\s+(?P<nodes>[0-9]{1,30})(\s+[0-9]+)?\s*")
# A word in a sentence never overrides directed=True, so "undirected" counts only as a statement
# of its own, such as SNAP's "# Undirected graph: name".
_UNDIRECTED = re.compile(
    r"^\W*(?:(?:un|non-?|not )directed(?: graph| network)? *(?:$|[:(])|directed\W+(?:false|no|0)$)",
    re.I | re.M,
)
# Either group negates the word.
_DIRECTION = re.compile(r"\b(un|non-?|not )?directed\b(\W+(?:false|no|0)\b)?", re.I)
_COUNT = r"([0-9]{1,3}(?:,[0-9]{3}){1,9}|[0-9]{1,30})"
_SNAP_EDGES = re.compile(rf"\bedges\s*[:=]\s*{_COUNT}", re.I)
_SNAP_NODES = re.compile(rf"\b(?:nodes|vertices)\s*[:=]\s*{_COUNT}", re.I)


def find_declarations(table: Table) -> Declarations:
    """The declarations among the comments and titles above the rows."""
    lines = [*table.header.comments, *(title.text for title in table.header.titles)]
    if not lines:
        return Declarations()
    if konect := _KONECT.fullmatch(lines[0]):
        return _konect_declarations(konect, lines[1:], table.name)
    if banner := _MATRIX.match(lines[0]):
        return Declarations(directed=False if "symmetric" in banner[1].lower().split() else None)

    text = "\n".join(lines)
    direction = _DIRECTION.search(text)
    directed = None
    if direction and not any(direction.groups()):
        directed = True
    elif _UNDIRECTED.search(text):
        directed = False
    nodes = _SNAP_NODES.search(text)
    edges = _SNAP_EDGES.search(text)
    return Declarations(
        "snap" if nodes and edges else None,
        directed=directed,
        records=_promise(nodes[1] if nodes else None, edges[1] if edges else None, table.name),
    )


def _konect_declarations(banner: re.Match[str], below: Sequence[str], name: str) -> Declarations:
    if banner["weights"] == "dynamic":
        raise GraphError(
            f"{name} is a dynamic KONECT network, whose rows add and remove edges. "
            "Save the edges that exist at one time as a list of their own"
        )
    counts = _KONECT_COUNTS.fullmatch(below[0]) if below else None
    return Declarations(
        "konect",
        directed=banner["shape"] == "asym",
        records=_promise(counts["nodes"], counts["edges"], name) if counts else None,
        bipartite=banner["shape"] == "bip",
        multiplicities=banner["weights"] in ("unweighted", "positive"),
        fixes_ends=True,
    )


def _promise(nodes: str | None, edges: str | None, name: str) -> int | None:
    """The number of edges that a file claims, if it claims one and the sizes are possible."""
    num_nodes = int((nodes or "0").replace(",", ""))
    num_edges = int((edges or "0").replace(",", ""))
    check_size(num_nodes, num_edges, f"{name}: the header claims")
    return num_edges if edges else None
