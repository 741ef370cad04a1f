"""GML files, parsed by networkx.

Nodes go by their labels, or by their ids where they have none. The text is first put into the
strict form that networkx expects, since it would read `weight 1e-12` as a weight of 1 and an
attribute `e`, and would refuse parallel edges unless the file announced them.
"""

import re
from typing import Any

import networkx as nx
import numpy as np

from howfar.errors import GraphError
from howfar.graph.gate import assemble
from howfar.graph.graph import Graph
from howfar.graph.node_labels import names_or_numbers
from howfar.graph.weights import attribute_weights
from howfar.readers.numeric_text import line_blocks
from howfar.readers.source import Source

_TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]]|[^\s\[\]"#]+')
_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,19}")
_KEYWORDS = ("graph", "node", "edge", "id", "label", "source", "target", "directed")
_DEEPEST = 100


def read_gml(opened: Source, *, weight: Any, symmetrize: bool) -> Graph:
    """The graph of a GML file."""
    text = b"".join(block for _, block in line_blocks(opened)).decode()
    strict = _Strict(text, opened.name)
    lines = strict.lines()
    try:
        parsed = nx.parse_gml(lines, label=None)
    except (nx.NetworkXError, AttributeError, TypeError, ValueError) as error:
        raise GraphError(f"{opened.name}: the GML is damaged: {error!s:.200}") from None
    if not parsed:
        raise GraphError(f"{opened.name}: the graph has no nodes")

    names = [None if name is None else str(name) for _, name in parsed.nodes(data="label")]
    nodes = names_or_numbers(names, list(map(str, parsed)), opened.name)
    position = {node: i for i, node in enumerate(parsed)}
    edges = list(parsed.edges(data=True))
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)

    def where(edge: int) -> str:
        return f"{opened.name}, the edge with source {edges[edge][0]} and target {edges[edge][1]}"

    directed = []
    for _, _, attributes in edges:
        attributes.pop("id", None)
        # Gephi marks each edge of a graph that has both kinds.
        directed.append(bool(attributes.pop("directed", strict.directed)))
    weights, name = attribute_weights([edge[2] for edge in edges], weight, where, opened.name)
    return assemble(
        nodes,
        ends[:, 0],
        ends[:, 1],
        weights,
        directed=np.array(directed, bool),
        symmetrize=symmetrize,
        where=lambda _: opened.name,
        weight_name=name,
        format="GML",
    )


class _Strict:
    """Rewrites GML so that every value is a plain integer, a string on one line, or a list."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self.directed = False
        """What the file says. networkx is always told of arcs, so that it keeps their order."""

    def lines(self) -> list[str]:
        lines: list[str] = []
        depth, key = 0, None
        for match in _TOKEN.finditer(self._text):
            token = match[0]
            if token[0] == "#":
                continue
            if key is None and token == "]" and depth:
                lines.append(token)
                depth -= 1
            elif key is None:
                key = self._key(match)
            elif token == "[":
                is_graph = (key, depth) == ("graph", 0)
                lines.append("graph [ multigraph 1 directed 1" if is_graph else f"{key} [")
                depth, key = depth + 1, None
                if depth > _DEEPEST:
                    raise self._error(match.start(), f"lists are nested more than {_DEEPEST} deep")
            else:
                value = self._value(key, match)
                if (key, depth) == ("directed", 1):
                    self.directed = value == "1"
                elif key not in ("multigraph", "key"):
                    # Without their keys, parallel edges are all kept.
                    lines.append(f"{key} {value}")
                key = None
        if depth or key:
            raise self._error(len(self._text) - 1, "the file is cut off, or a ']' is missing")
        return lines

    def _key(self, match: re.Match[str]) -> str:
        # networkx wants a letter first.
        key = "x" + match[0] if match[0][0] == "_" else match[0]
        if not _KEY.fullmatch(key):
            raise self._error(match.start(), f"expected a key, not {match[0]!r:.40}")
        return key.lower() if key.lower() in _KEYWORDS else key

    def _value(self, key: str, match: re.Match[str]) -> str:
        token = match[0]
        if token == "]":
            raise self._error(match.start(), f"{key!r:.40} has no value")
        if token[0] == '"':
            if len(token) == 1 or token[-1] != '"':
                raise self._error(match.start(), "the file is cut off, or a quote is not closed")
            token = token[1:-1]
        if key == "directed":
            if token.lower() not in ("0", "1", "false", "true"):
                raise self._error(match.start(), f"'directed' must be 0 or 1, not {token!r:.40}")
            return str(int(token.lower() in ("1", "true")))
        return token if _INTEGER.fullmatch(token) else '"' + " ".join(token.split("\n")) + '"'

    def _error(self, at: int, problem: str) -> GraphError:
        line = self._text.count("\n", 0, at) + 1
        return GraphError(f"{self._name}, line {line}: {problem}")
