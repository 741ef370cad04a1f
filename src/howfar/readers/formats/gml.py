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

    def damaged(problem: str) -> GraphError:
        return GraphError(f"{opened.name}: the GML is damaged: {problem:.200}")

    def lists(parent: dict[str, Any], key: str, *required: str) -> list[dict[str, Any]]:
        found = parent.get(key, [])
        found = found if isinstance(found, list) else [found]
        for number, each in enumerate(found):
            if not isinstance(each, dict):
                raise damaged(f"{key} #{number} is not a list")
            for field in required:
                if not isinstance(each.get(field), str):
                    raise damaged(f"{key} #{number} has no {field!r}, or more than one")
        return found

    graphs = lists(_parse(opened), "graph")
    if len(graphs) != 1:
        raise damaged(f"it holds {'more than one graph' if graphs else 'no graph'}")
    nodes = lists(graphs[0], "node", "id")
    edges = lists(graphs[0], "edge", "source", "target")
    if not nodes:
        raise GraphError(f"{opened.name}: the graph has no nodes")
    ids = [node["id"] for node in nodes]
    if (twice := repeated(ids)) is not None:
        raise damaged(f"the node id {twice} is duplicated")

    position = {node: at for at, node in enumerate(ids)}
    ends = []
    for end in ("source", "target"):
        try:
            ends.append(np.array([position[edge.pop(end)] for edge in edges], np.uint32))
        except KeyError as error:
            raise damaged(f"an edge has the undefined {end} {error.args[0]}") from None
    # Gephi marks each edge of a graph that has both kinds.
    arcs = [edge.pop("directed", graphs[0].get("directed", False)) for edge in edges]
    for edge in edges:
        edge.pop("id", None)
        edge.pop("key", None)

    def where(edge: int) -> str:
        source, target = (ids[end[edge]] for end in ends)
        return f"{opened.name}, the edge with source {source} and target {target}"

    found = Edges(
        _names(nodes, ids, options.names, opened.name),
        ends[0],
        ends[1],
        None,
        arcs=np.array(arcs, bool),
        where=lambda _: opened.name,
        provenance=Provenance("GML"),
        coordinates=dict_coordinates(nodes, graphs[0].get("crs")),
    )
    return with_dicts(found, edges, options, where, opened.name)


def _names(
    nodes: list[dict[str, Any]], ids: list[str], attribute: str | None, origin: str
) -> NDArray[Any]:
    if attribute is not None:
        key = attribute.lower() if str(attribute).lower() in _KEYWORDS else attribute
        choices = (key for node in nodes for key in node)
        return names_from_attribute([node.get(key) for node in nodes], attribute, choices, origin)
    names = [name if isinstance(name := node.get("label"), str) else None for node in nodes]
    if not any(names):
        warn_of_unused_names([node.get("name") for node in nodes], ids, origin)
    return names_or_numbers(names, ids, origin)


def _parse(opened: Source) -> dict[str, Any]:
    """Each list as a dict of text and dicts. A key that stands more than once holds a list."""
    text = whole_text(opened.name, opened.pieces())
    tokens = _TOKEN.findall(text)

    def fault(token: int, problem: str) -> GraphError:
        start = next(islice(_TOKEN.finditer(text), token, None)).start()
        return GraphError(f"{opened.where(text.count(chr(10), 0, start) + 1)}: {problem}")

    open_lists: list[dict[str, Any]] = [{}]
    keys: dict[str, str] = {}
    key = None
    for at, token in enumerate(tokens):
        if token[0] == "#":
            continue
        if key is None:
            if token == "]" and len(open_lists) > 1:
                open_lists.pop()
            elif (key := keys.get(token)) is None:
                if not _KEY.fullmatch(token):
                    raise fault(at, f"expected a key, not {token!r:.40}")
                key = keys[token] = token.lower() if token.lower() in _KEYWORDS else token
            continue
        value = token
        parent = open_lists[-1]
        if token == "[":
            open_lists.append(value := {})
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
