"""GraphML files, streamed through the standard library's XML parser.

Nodes are named by their ids, in the file's order, and nested graphs are flattened. The reader of
networkx is not used because it keeps only the last of parallel edges that share an id and leaves
out default values, and either would change distances.
"""

import re
from array import array
from collections import defaultdict
from contextlib import suppress
from functools import cache
from typing import Any
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.node_names import names_from_attribute, names_from_text, warn_of_unused_names
from howfar.graph.provenance import Provenance
from howfar.graph.weights import may_be_weight
from howfar.readers.axes import attribute_coordinates, is_axis
from howfar.readers.geometries import GEOMETRY, attribute_lines
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source
from howfar.readers.tables.measures import with_attributes
from howfar.readers.text.words import MAX_LINE_BYTES, is_numbering

# A declaration, a known root, a tag with an attribute, or a tag with another inside it.
_START = re.compile(
    rb"\s*<(?:\?xml\s|!--|!DOCTYPE\s|(?:\w+:)?(?:graphml|gexf|html)[\s>]"
    rb"|[\w:.-]+(?:\s+[\w:.-]+\s*=\s*[\"']|>(?:[ \t]*\n\s*)?<))"
)
_HEXADECIMAL = re.compile(r"[-+]?0x[0-9a-f]+\.?[0-9a-f]*p[-+]?[0-9]{1,4}", re.I)
# Naming an outside DTD is harmless, but it makes the parser skip entities that it does not know.
_OUTSIDE_DTD = re.compile(rb"<!DOCTYPE\s+graphml\s+(?:SYSTEM|PUBLIC)\s[^\[>]*>")
_SAMPLE = 100
_MAX_DEPTH = 1000


def recognises(opened: Source) -> bool:
    """Whether it is XML. The reader says so if it is not GraphML."""
    named = opened.suffix in (".graphml", ".xml") and opened.opening.lstrip().startswith(b"<")
    return named or bool(_START.match(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of a GraphML file."""
    document = _Document(opened, [options.weight, *(options.keep or ())], options.names or "name")
    document.parse()
    ids = list(document.numbers)
    if len(document.declared) < len(ids):
        missing = min(set(range(len(ids))).difference(document.declared))
        edge = document.ends.index(missing) // 2
        raise GraphError(f"{document.location(edge)}: no <node> has the id {ids[missing]!r}")
    order = np.fromiter(document.declared, np.int64)
    # Nodes were numbered at their first mention, but their ordinals follow the <node> elements.
    ends = np.argsort(order)[np.asarray(document.ends, np.int64)]
    values = document.values
    defaults = document.defaults
    count = len(document.lines)
    edges = Edges(
        _names(document, [ids[number] for number in order], options.names, opened.name),
        ends[::2],
        ends[1::2],
        None,
        arcs=np.asarray(document.directed, bool),
        where=document.location,
        provenance=Provenance("GraphML"),
        coordinates=attribute_coordinates(
            document.axes,
            lambda axis: [document.axes[axis].get(ids[number]) for number in order.tolist()],
            document.crs,
        ),
    )
    if document.geometries:
        lines = attribute_lines([document.geometries.get(edge) for edge in range(count)])
        edges = edges._replace(lines=lines)
    edges = with_attributes(
        edges,
        {**values, **defaults},
        lambda name: [values[name].get(edge, defaults.get(name)) for edge in range(count)],
        options,
        document.location,
        opened.name,
    )
    weight = edges.provenance.weight
    if edges.weights is not None and weight is not None and weight.key in document.real:
        return edges._replace(weights=edges.weights.astype(np.float64))
    return edges


def _names(
    document: "_Document", ids: list[str], attribute: str | None, origin: str
) -> NDArray[Any]:
    names = [document.names.get(node, document.names.get(None)) for node in ids]
    if attribute is not None and (any(names) or attribute != "id"):
        return names_from_attribute(names, attribute, document.node_keys.values(), origin)
    # Ids that only count the nodes, or that are other nodes' names, are not what people ask for.
    counting = is_numbering([node.removeprefix("n") for node in ids])
    if attribute is None and (counting or not set(ids).isdisjoint(names)):
        warn_of_unused_names(names, ids, origin)
    return names_from_text(ids)


class _Document:
    """What the parser has met so far."""

    def __init__(self, opened: Source, wanted: list[Any], naming: str) -> None:
        self.numbers: dict[str, int] = {}
        """Each id, numbered at its first mention. An edge may come before its nodes."""
        self.declared: dict[int, None] = {}
        """The numbers of the ids that have a <node>, in the file's order."""
        self.ends = array("q")
        """The numbers of each edge's source and target, in turn."""
        self.directed = array("b")
        self.lines = array("q")
        self.values: dict[str, dict[int, str]] = defaultdict(dict)
        """By attribute and edge. Only a sample is kept of one that is not `wanted`."""
        self.defaults: dict[str, str] = {}
        self.real: set[str] = set()
        """The attributes of edges whose type is float or double."""
        self.node_keys: dict[str, str] = {}
        """The name of each attribute of nodes, by the id of its <key>."""
        self.names: dict[str | None, str] = {}
        """The attribute `naming` of each node by its id, and under None its default."""
        self.axes: dict[str, dict[str, str]] = {}
        """Each attribute that may be a coordinate, by the node's id."""
        self.crs: str | None = None
        self.geometries: dict[int, str] = {}
        """The text of the line of each edge that has one."""

        self._opened = opened
        self._naming = naming
        self._is_wanted = cache(lambda name: any(may_be_weight(name, key) for key in wanted))
        self._edge_keys: dict[str, str] = {}
        self._crs_key: str | None = None
        self._open: list[tuple[str, Any]] = []
        """The open elements, each with the detail that its children need.

        That is a node's id, an edge's number, a graph's default direction, a key's id, or the name
        of the attribute that a <data> holds.
        """
        self._text: list[str] | None = None
        """The pieces of the open element's text, or None if it is not wanted."""
        self._graphs = 0
        self._skipped_lines = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.StartDoctypeDeclHandler = self._doctype

    def location(self, edge: int) -> str:
        return self._opened.where(self.lines[edge])

    def parse(self) -> None:
        fed = 0
        cause = "the XML is damaged"
        try:
            for piece in self._opened.pieces():
                if not fed:
                    start = _OUTSIDE_DTD.sub(lambda dtd: b"\n" * dtd[0].count(b"\n"), piece, 1)
                    piece = start.lstrip()
                    self._skipped_lines += start.count(b"\n", 0, len(start) - len(piece))
                self._parser.Parse(piece)
                fed += len(piece)
                if fed - self._parser.CurrentByteIndex > MAX_LINE_BYTES:
                    raise self._error(
                        f"a tag is longer than the limit of {MAX_LINE_BYTES >> 20} MiB"
                    )
            cause = "the file is cut off"
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise self._error(f"{cause} ({expat.ErrorString(error.code)})") from None
        if not self.numbers:
            raise GraphError(f"{self._opened.name}: the graph has no nodes")

    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _error(self, problem: str) -> GraphError:
        return GraphError(f"{self._opened.name}, line {self._line()}: {problem}")

    def _doctype(self, name: str, system: Any, public: Any, has_definitions: int) -> None:
        self._check_root(name.rpartition(":")[2])
        if has_definitions or system:
            raise self._error(
                "the DOCTYPE can define entities, which GraphML does not need and howfar does not "
                "expand. Remove it"
            )

    def _check_root(self, tag: str) -> None:
        if tag != "graphml":
            raise self._error(
                f"this XML is <{tag:.40}>, not GraphML. Export the graph as GraphML, or its edges "
                "as CSV"
            )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self._open:
            self._check_root(tag)
        if len(self._open) > _MAX_DEPTH:
            raise self._error(f"elements are nested more than {_MAX_DEPTH:,} deep")
        parent, parent_detail = self._open[-1] if self._open else ("", None)
        detail: Any = None
        if parent in ("data", "default", "foreign"):
            tag = "foreign"
        elif tag == "data" and parent == "edge":
            key = self._required(attributes, "key", tag)
            detail = self._edge_keys.get(key, key)
            self._text = []
        elif tag == "data" and parent == "node":
            key = attributes.get("key", "")
            detail = self.node_keys.get(key, key)
            self._text = [] if detail == self._naming or detail in self.axes else None
        elif tag == "data" and parent == "graph":
            self._text = [] if attributes.get("key", "") == self._crs_key else None
        elif tag in ("node", "edge") and parent != "graph":
            raise self._error(f"this <{tag}> is not directly inside a <graph>")
        elif tag == "node":
            detail = self._required(attributes, "id", tag)
            self._node(detail)
        elif tag == "edge":
            detail = self._edge(attributes, bool(parent_detail))
        elif tag == "graph":
            detail = self._graph(attributes, parent)
        elif tag == "key":
            detail = self._key(attributes)
        elif tag == "default" and parent == "key":
            self._text = []
        elif tag in ("hyperedge", "locator"):
            raise self._error(f"<{tag}> is not supported; list plain edges in the file itself")
        self._open.append((tag, detail))

    def _characters(self, text: str) -> None:
        if self._text is not None:
            tag, _ = self._open[-1]
            if tag != "foreign":
                self._text.append(text)

    def _end(self, _: str) -> None:
        tag, name = self._open.pop()
        if self._text is None or tag == "foreign":
            return
        text = "".join(self._text).strip()
        self._text = None
        parent, parent_detail = self._open[-1]
        if (name in self.real or parent == "key") and _HEXADECIMAL.fullmatch(text):
            with suppress(OverflowError):
                text = repr(float.fromhex(text))  # As graph-tool writes real numbers.
        if parent == "edge" and name == GEOMETRY:
            self.geometries[parent_detail] = text
        if parent == "node":
            if name == self._naming:
                self.names[parent_detail] = text
            if text and name in self.axes:
                self.axes[name][parent_detail] = text
        elif parent == "graph":
            self.crs = text or None
        elif tag == "default":
            self._default(parent_detail, text)
        elif text and (len(self.values[name]) < _SAMPLE or self._is_wanted(name)):
            earlier = self.values[name].setdefault(parent_detail, text)
            if earlier != text and self._is_wanted(name):
                raise self._error(f"the edge has two values for {name!r}")

    def _key(self, attributes: dict[str, str]) -> str | None:
        """The id of a key for nodes or edges."""
        domain = attributes.get("for", "all")
        if attributes.get("attr.name") == "crs" and domain in ("graph", "all"):
            self._crs_key = attributes.get("id")
        if domain not in ("node", "edge", "all"):
            return None
        key = self._required(attributes, "id", "key")
        name = attributes.get("attr.name", key)
        if domain != "edge":
            self.node_keys[key] = name
            if is_axis(name):
                self.axes.setdefault(name, {})
        if domain != "node":
            if self.lines:
                raise self._error("this <key> follows the edges that it describes; move it above")
            self._edge_keys[key] = name
            if attributes.get("attr.type") in ("float", "double"):
                self.real.add(name)
        return key

    def _default(self, key: str, text: str) -> None:
        if text and key in self._edge_keys:
            self.defaults[self._edge_keys[key]] = text
        if text and self.node_keys.get(key) == self._naming:
            self.names[None] = text

    def _graph(self, attributes: dict[str, str], parent: str) -> bool:
        """Whether the graph's edges are directed by default."""
        if parent == "graphml":
            self._graphs += 1
        if self._graphs > 1:
            raise self._error("a second graph begins here; keep one graph in a file")
        outer = next((detail for tag, detail in reversed(self._open) if tag == "graph"), False)
        return self._choice(
            attributes, "edgedefault", {"directed": True, "undirected": False}, outer
        )

    def _node(self, node: str) -> None:
        number = self.numbers.setdefault(node, len(self.numbers))
        if number in self.declared:
            raise self._error(f"two nodes have the id {node!r}")
        self.declared[number] = None

    def _edge(self, attributes: dict[str, str], directed: bool) -> int:
        for end in ("source", "target"):
            node = self._required(attributes, end, "edge")
            self.ends.append(self.numbers.setdefault(node, len(self.numbers)))
        truths = {"true": True, "1": True, "false": False, "0": False}
        self.directed.append(self._choice(attributes, "directed", truths, directed))
        self.lines.append(self._line())
        return len(self.lines) - 1

    def _required(self, attributes: dict[str, str], name: str, tag: str) -> str:
        if not attributes.get(name):
            raise self._error(f"this <{tag}> has no {name}")
        return attributes[name]

    def _choice(
        self, attributes: dict[str, str], name: str, meanings: dict[str, bool], default: bool
    ) -> bool:
        if name not in attributes:
            return default
        meaning = meanings.get(attributes[name].strip().lower())
        if meaning is None:
            raise self._error(
                f"{name} must be {' or '.join(meanings)}, not {attributes[name]!r:.40}"
            )
        return meaning
