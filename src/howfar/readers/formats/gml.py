"""GML files: keys, each followed by a number, a string or a list in brackets.

Nodes are named by their `label`, or by their `id` where they have none. Every value is kept as the
text that the file has, so `007` stays a name and `1e-12` a weight.
"""

import re
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.node_names import (
    names_from_attribute,
    names_or_numbers,
    repeated,
    warn_of_unused_names,
)
from howfar.graph.provenance import Provenance
from howfar.readers.axes import dict_coordinates
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source
from howfar.readers.tables.measures import with_dicts
from howfar.readers.text.decoding import unescaped
from howfar.readers.text.words import whole_text

_START = re.compile(
    rb'(?:\s++|#.*+|(?!graph\b)[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[-+.\d]++))*+graph\s*\['
)
_TOKEN = re.compile(r'[^\s\[\]"#]+|[\[\]]|"[^"]*"?|#.*')
_KEY = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_KEYWORDS = ("graph", "node", "edge", "id", "label", "source", "target", "directed")
_TRUTHS = {"0": False, "1": True, "false": False, "true": True}
_MAX_DEPTH = 100


def recognises(opened: Source) -> bool:
    """Whether a graph's list opens it, or it is plainly a damaged file of this format."""
    named = opened.suffix == ".gml" and re.search(rb"\b(?:graph|node|edge)\s*\[", opened.opening)
    return bool(named or _START.match(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of a GML file."""
    graphs = _lists(_parse(opened), "graph", (), opened.name)
    if len(graphs) != 1:
        raise _damaged(opened.name, f"it holds {'more than one graph' if graphs else 'no graph'}")
    graph = graphs[0]
    nodes = _lists(graph, "node", ("id",), opened.name)
    edges = _lists(graph, "edge", ("source", "target"), opened.name)
    if not nodes:
        raise GraphError(f"{opened.name}: the graph has no nodes")
    ids = [node["id"] for node in nodes]
    if (twice := repeated(ids)) is not None:
        raise _damaged(opened.name, f"the node id {twice} is duplicated")

    # What describes the structure is taken out of each edge, which leaves its attributes.
    ordinal_of = {node: ordinal for ordinal, node in enumerate(ids)}
    sources = _pop_ends(edges, "source", ordinal_of, opened.name)
    targets = _pop_ends(edges, "target", ordinal_of, opened.name)
    # Gephi marks each edge of a graph that has both kinds.
    arcs = [edge.pop("directed", graph.get("directed", False)) for edge in edges]
    for edge in edges:
        edge.pop("id", None)
        edge.pop("key", None)

    def where(edge: int) -> str:
        source = ids[sources[edge]]
        target = ids[targets[edge]]
        return f"{opened.name}, the edge with source {source} and target {target}"

    found = Edges(
        _names(nodes, ids, options.names, opened.name),
        sources,
        targets,
        None,
        arcs=np.array(arcs, bool),
        where=lambda _: opened.name,
        provenance=Provenance("GML"),
        coordinates=dict_coordinates(nodes, graph.get("crs")),
    )
    return with_dicts(found, edges, options, where, opened.name)


def _damaged(origin: str, problem: str) -> GraphError:
    return GraphError(f"{origin}: the GML is damaged: {problem:.200}")


def _lists(
    parent: dict[str, Any], key: str, required: tuple[str, ...], origin: str
) -> list[dict[str, Any]]:
    """The lists that stand under a key, each of which must have the `required` keys once."""
    children = parent.get(key, [])
    if not isinstance(children, list):
        children = [children]
    for number, child in enumerate(children):
        if not isinstance(child, dict):
            raise _damaged(origin, f"{key} #{number} is not a list")
        for field in required:
            if not isinstance(child.get(field), str):
                raise _damaged(origin, f"{key} #{number} has no {field!r}, or more than one")
    return children


def _pop_ends(
    edges: list[dict[str, Any]], end: str, ordinal_of: dict[str, int], origin: str
) -> NDArray[np.uint32]:
    """Take the "source" or the "target" out of each edge, and return their ordinals."""
    ordinals = []
    for edge in edges:
        node = edge.pop(end)
        if node not in ordinal_of:
            raise _damaged(origin, f"an edge has the undefined {end} {node}")
        ordinals.append(ordinal_of[node])
    return np.array(ordinals, np.uint32)


def _names(
    nodes: list[dict[str, Any]], ids: list[str], attribute: str | None, origin: str
) -> NDArray[Any]:
    if attribute is not None:
        key = attribute.lower() if str(attribute).lower() in _KEYWORDS else attribute
        choices = (key for node in nodes for key in node)
        return names_from_attribute([node.get(key) for node in nodes], attribute, choices, origin)
    values = (node.get("label") for node in nodes)
    names = [value if isinstance(value, str) else None for value in values]
    if not any(names):
        warn_of_unused_names([node.get("name") for node in nodes], ids, origin)
    return names_or_numbers(names, ids, origin)


def _parse(opened: Source) -> dict[str, Any]:
    """Each list as a dict of text and dicts. A key that stands more than once holds a list."""
    text = whole_text(opened.name, opened.pieces())
    tokens = _TOKEN.findall(text)

    def fault(token: int, problem: str) -> GraphError:
        start = next(islice(_TOKEN.finditer(text), token, None)).start()
        line = text.count("\n", 0, start) + 1
        return GraphError(f"{opened.where(line)}: {problem}")

    open_lists: list[dict[str, Any]] = [{}]
    keys: dict[str, str] = {}  # The key that each token stands for, once it has been checked.
    key = None  # The key whose value comes next.
    for at, token in enumerate(tokens):
        if token[0] == "#":
            continue
        if key is None:
            if token == "]" and len(open_lists) > 1:
                open_lists.pop()
            elif token in keys:
                key = keys[token]
            elif _KEY.fullmatch(token):
                key = token.lower() if token.lower() in _KEYWORDS else token
                keys[token] = key
            else:
                raise fault(at, f"expected a key, not {token!r:.40}")
            continue
        value: Any = token
        parent = open_lists[-1]
        if token == "[":
            value = {}
            open_lists.append(value)
            if len(open_lists) > _MAX_DEPTH + 1:
                raise fault(at, f"lists are nested more than {_MAX_DEPTH} deep")
        elif token == "]":
            raise fault(at, f"{key!r:.40} has no value")
        elif token[0] == '"':
            if len(token) == 1 or token[-1] != '"':
                raise fault(at, "the file is cut off, or a quote is not closed")
            value = unescaped(token[1:-1].replace("\n", " "))
        if key == "directed":
            if (truth := _TRUTHS.get(str(value).lower())) is None:
                raise fault(at, f"'directed' must be 0 or 1, not {value!r:.40}")
            parent[key] = truth
        elif key not in parent:
            parent[key] = value
        elif isinstance(parent[key], list):
            parent[key].append(value)
        else:
            parent[key] = [parent[key], value]
        key = None
    if key or len(open_lists) > 1:
        raise fault(len(tokens) - 1, "the file is cut off, or a ']' is missing")
    return open_lists[0]
