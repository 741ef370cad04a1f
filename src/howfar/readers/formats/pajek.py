"""Pajek networks: `*Vertices N`, lines that name them, and then sections of arcs or edges.

Nodes are named by their labels, or by their numbers where they have none. The reader of networkx is
not used because it merges nodes that share a label, and drops sections and weights that it cannot
read.
"""

import re
from array import array

import numpy as np

from howfar.errors import GraphError
from howfar.graph.edges import Edges, matrix_arcs
from howfar.graph.limits import check_declared_size, check_size
from howfar.graph.node_names import names_or_numbers
from howfar.graph.provenance import format_with_weight
from howfar.graph.weights import wants_own_weight, weight_array
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source
from howfar.readers.text.decoding import unescaped
from howfar.readers.text.words import check_count, header_numbers, line_blocks

_MARK = re.compile(rb"(?im)^[ \t]*\*(?:vertices[ \t]+-?\d+|(?:arcs|edges)(?:list)?[ \t]*$)")
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# What a project file keeps beside its network. Each has a `*Vertices` line of its own.
_OTHER_PARTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?=\s|$)|(\S*))')
_ZERO = re.compile(r"[-+]?(0+(\.0*)?|\.0+)([eE][-+]?[0-9]+)?")
_DRAWING = {"w", "c", "p", "s", "a", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos", "font"}
_DRAWING |= {"h1", "h2", "a1", "a2", "k1", "k2"}


def recognises(opened: Source) -> bool:
    """Whether a line opens a section of a network."""
    return bool(_MARK.search(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of a Pajek file."""
    wanted = wants_own_weight(options.weight, "a Pajek file")
    network = _Network(opened.name, options.directed)
    for block in line_blocks(opened.name, opened.pieces()):
        for line, text in enumerate(block.data.decode().split("\n"), block.line):
            network.read(line, text.strip())
    network.finish()

    def where(record: int) -> str:
        return opened.where(network.lines[record])

    nodes = np.arange(1, network.size + 1)
    if network.names:
        names = [network.names.get(node) for node in range(network.size)]
        nodes = names_or_numbers(names, list(map(str, nodes.tolist())), opened.name)
    weighted = wanted and any(value is not None for value in network.values)
    return Edges(
        nodes,
        np.asarray(network.sources),
        np.asarray(network.targets),
        weight_array(network.values, where) if weighted else None,
        arcs=np.asarray(network.directed, bool),
        where=where,
        provenance=format_with_weight("Pajek", "the values of the lines"),
    ).with_provenance(relations=len(network.relations))


class _Network:
    """What the lines read so far have said."""

    def __init__(self, name: str, directed: bool) -> None:
        self.size = 0
        self.names: dict[int, str] = {}
        self.sources = array("q")
        self.targets = array("q")
        self.lines = array("q")
        self.directed = array("b")
        self.values: list[str | None] = []
        self.relations: set[str] = set()

        self._name = name
        self._line = 0
        self._size_location = ""
        """Where the line `*Vertices N` stands, once it has been read."""
        self._section = ""
        self._wants_arcs = directed
        self._has_links = False
        self._first_mode = 0
        """In a network of two kinds of node, how many are of the first."""
        self._cells = 0
        """How many cells of the current matrix have been read."""
        self._section_start = 0
        """The first record of the current section."""

    def read(self, line: int, text: str) -> None:
        """Take in one line, which has no white space around it."""
        if not text or text[0] in "%#":
            return
        self._line = line
        if text[0] == "*":
            self._begin(text[1:].lower().split() or [""])
        elif self._section == "vertices":
            self._vertex(text)
        elif self._section == "matrix":
            self._matrix_cells(text.split())
        elif self._section in _LINKS:
            self._links(text.split())

    def finish(self) -> None:
        """Check that the file has described a whole network."""
        self._end_section()
        if not self._size_location:
            raise GraphError(
                f"{self._name}: there is no line '*Vertices N'. If this is not a Pajek file, "
                "name its format with format= (--format)"
            )
        check_declared_size(self.size, len(self.sources), self._size_location)
        if not self._has_links:
            raise GraphError(
                f"{self._name}: no *Edges or *Arcs follow the vertices, so the file seems to be "
                "cut off. If the graph has no edges, add the line '*Edges'"
            )

    def _error(self, problem: str) -> GraphError:
        return GraphError(f"{self._name}, line {self._line}: {problem}")

    def _begin(self, words: list[str]) -> None:
        self._end_section()
        section = words[0].partition(":")[0]
        if section == "vertices" and self._section in _OTHER_PARTS:
            return
        if section == "vertices":
            if self._size_location:
                raise self._error("a second network begins here; keep one network in a file")
            sizes = header_numbers(words[1:3])
            if not sizes or sizes[-1] > sizes[0]:
                raise self._error("expected '*Vertices N', with the number of nodes")
            self.size = sizes[0]
            self._first_mode = sizes[1] if len(sizes) == 2 else 0
            self._size_location = f"{self._name}, line {self._line}"
            check_size(self.size, 0, f"{self._size_location}: the header claims")
        elif section in _LINKS:
            if not self._size_location:
                raise self._error("the line '*Vertices N' must come before this one")
            self._has_links = True
            self.relations.update(re.findall(r"^\w+ ?: ?(\d+)", " ".join(words)))
        elif section not in ("network", "description", *_OTHER_PARTS):
            raise self._error(f"*{words[0]:.40} is not a section of a Pajek network")
        self._section = section
        self._section_start = len(self.sources)
        self._cells = 0

    def _end_section(self) -> None:
        if self._section != "matrix":
            return
        rows = self._first_mode or self.size
        columns = self.size - self._first_mode
        check_count(self._name, self._cells, rows * columns, "matrix entries")
        start = self._section_start
        arcs = matrix_arcs(np.asarray(self.sources[start:]), np.asarray(self.targets[start:]))
        if self._first_mode or not (arcs or self._wants_arcs):
            self.directed[start:] = array("b", [False]) * (len(self.directed) - start)

    def _node(self, word: str) -> int:
        number = int(word) if word.isascii() and word.isdigit() and len(word) < 19 else 0
        if not 1 <= number <= self.size:
            raise self._error(f"{word!r:.40} is not a node; they are numbered 1 to {self.size:,}")
        return number - 1

    def _vertex(self, text: str) -> None:
        number, quoted, bare = next(_VERTEX.finditer(text)).groups("")
        node = self._node(number)
        if bare.startswith('"'):
            raise self._error("the file is cut off, or a quote is not closed")
        if node in self.names:
            raise self._error(f"node {number} is listed twice")
        self.names[node] = unescaped(quoted or bare)

    def _links(self, words: list[str]) -> None:
        if words[0].endswith(":"):
            self.relations.add(words.pop(0).removesuffix(":"))
        listing = self._section.endswith("list")
        min_words = 1 if listing else 2
        if len(words) < min_words:
            raise self._error("the line is damaged or cut off; expected 'U V' or 'U V LENGTH'")
        source = self._node(words[0])
        directed = self._section.startswith("arcs")
        if listing:
            for word in words[1:]:
                self._add(source, self._node(word), None, directed)
            return
        # Hints for drawing, or the times when the line exists, may stand where a value would.
        valued = len(words) > 2 and words[2][0] != "[" and words[2].lower() not in _DRAWING
        self._add(source, self._node(words[1]), words[2] if valued else None, directed)

    def _matrix_cells(self, words: list[str]) -> None:
        width = max(1, self.size - self._first_mode)
        for cell, word in enumerate(words, self._cells):
            if not _ZERO.fullmatch(word):
                self._add(cell // width, self._first_mode + cell % width, word, directed=True)
        self._cells += len(words)

    def _add(self, source: int, target: int, value: str | None, directed: bool) -> None:
        self.sources.append(source)
        self.targets.append(target)
        self.values.append(value)
        self.directed.append(directed)
        self.lines.append(self._line)
