"""DIMACS graphs: a line `p KIND NODES EDGES`, and then one line for each arc or edge.

Shortest-path files list arcs as `a U V LENGTH`. Colouring and clique files list edges as `e U V`,
and those of the PACE challenges as `U V`. Nodes are numbered from 1, and `c` starts a comment.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, has_reverse
from howfar.graph.limits import check_declared_size
from howfar.graph.provenance import format_with_weight
from howfar.graph.report import warn
from howfar.graph.weights import wants_own_weight
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source
from howfar.readers.text.lines import RecordLines
from howfar.readers.text.words import Lines, Words, check_count, header_numbers, joined

# The letter that starts each record, for each kind of problem.
_LETTERS = {"sp": "a"} | dict.fromkeys(("edge", "edges", "col", "clq"), "e")
_LETTERS |= dict.fromkeys(("tw", "td", "tdp", "tww", "ds", "cep"), "")
_KINDS = "|".join([*_LETTERS, "max", "min", "asn", r"aux\s+sp\s+\w+"]).encode()
_PROBLEM = re.compile(rb"^[ \t]*p[ \t]+(?:%b)(?:[ \t]+[-+]?\d+){1,2}[ \t]*$" % _KINDS, re.I | re.M)
_ARCS_ALONE = re.compile(rb"(?:c(?:[ \t].*)?\n|\n)*+(?:a[ \t]+\d+[ \t]+\d+[ \t]+[\d.]+\s*\n){2}")
_STARTS_AS_DIMACS = re.compile(rb"(?:c(?!\S).*|\s)*+(?:\Z|p\b.*\Z|p \S+ \S+ \S|a \d+ \d+ \d)")
_SUFFIXES = (".gr", ".dimacs", ".col", ".clq")
_COMMENTS = b"cC#%"
_LOWER_CASE_BIT = 0x20


class _Problem(NamedTuple):
    """What the problem line says."""

    letter: str
    """What starts each record: "a" for an arc, "e" for an edge, or nothing."""
    nodes: int
    records: int

    @property
    def source_column(self) -> int:
        """Which word of a record is its source. The target and the length follow it."""
        return 1 if self.letter else 0


def recognises(opened: Source) -> bool:
    """Whether there is a problem line, or the file is plainly one that has lost it."""
    if _PROBLEM.search(opened.opening) or _ARCS_ALONE.match(opened.opening):
        return True
    return opened.suffix in _SUFFIXES and bool(_STARTS_AS_DIMACS.match(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of a DIMACS file."""
    wanted = wants_own_weight(options.weight, "a DIMACS file")
    lines = Lines(opened.name, opened.pieces())
    problem = _problem(lines)
    has_arcs = problem.letter == "a"
    bare_width = problem.source_column + 2
    weighted_width = bare_width + 1
    # An arc must have its length. Otherwise the first record sets the width of all.
    width = weighted_width if has_arcs and wanted else None

    record_lines = RecordLines(opened.where)
    source_parts: list[NDArray[Any]] = []
    target_parts: list[NDArray[Any]] = []
    weight_parts: list[NDArray[Any]] = []
    for words in lines.rest():
        # A line `n NODE VALUE` describes a node.
        rows = words.lines_except(_COMMENTS + b"\0n")
        if not len(rows):
            continue
        if width is None:
            width = int(np.clip(words.counts[rows[0]], bare_width, weighted_width))
        _check_records(words, rows, problem.letter, width)
        source_words = words.firsts[rows] + problem.source_column
        source_parts.append(words.nodes(source_words, problem.nodes))
        target_parts.append(words.nodes(source_words + 1, problem.nodes))
        if wanted and width == weighted_width:
            weight_parts.append(words.weights(source_words + 2))
        record_lines.extend(words.first_line + rows)
        if record_lines.count > problem.records:
            break
    sources = joined(source_parts)
    targets = joined(target_parts)

    noun = "arcs" if has_arcs else "edges"
    holds_half = problem.letter == "e" and problem.records == 2 * len(sources) > 0
    # If an edge stands in both directions, the header counts lines after all.
    if holds_half and not (has_reverse(sources, targets) & (sources != targets)).any():
        warn(
            f"{opened.name}: the header promises {problem.records:,} edges and the file holds half "
            "as many. Some colouring files count each edge twice; if this one does not, it is cut "
            "off"
        )
    else:
        check_count(opened.name, len(sources), problem.records, noun)
    return Edges(
        np.arange(1, problem.nodes + 1),
        sources,
        targets,
        joined(weight_parts) if weight_parts else None,
        arcs=has_arcs,
        where=record_lines,
        provenance=format_with_weight("DIMACS", f"the lengths of the {noun}"),
    )


def _check_records(words: Words, rows: NDArray[np.int64], letter: str, width: int) -> None:
    """Raise unless each of these lines has `width` words, and starts with `letter` if given."""
    bad = words.counts[rows] != width
    if letter:
        bad |= (words.initials[rows] | _LOWER_CASE_BIT) != ord(letter)
        bad |= words.lengths(words.firsts[rows]) != 1
    if bad.any():
        form = " ".join([*letter, "U", "V", "LENGTH"][:width])
        raise words.error(
            rows[np.argmax(bad)], f"the line is damaged or cut off; expected '{form}'"
        )


def _problem(lines: Lines) -> _Problem:
    words = [word.lower() for word in lines.header(_COMMENTS)]
    if words[:2] == ["p", "aux"]:
        raise GraphError(
            f"{lines.location}: this DIMACS file has no edges; read the .gr file instead"
        )
    sizes = header_numbers(words[2:])
    if len(words) != 4 or words[0] != "p" or sizes is None:
        raise GraphError(
            f"{lines.location}: expected the DIMACS problem line 'p sp NODES ARCS', with only "
            "comments above it. If this is another format, name it with format= (--format)"
        )
    if words[1] not in _LETTERS:
        raise GraphError(
            f"{lines.location}: a DIMACS '{words[1]:.20}' problem does not give lengths. "
            "howfar reads 'p sp' and 'p edge' files"
        )
    nodes, records = sizes
    check_declared_size(nodes, records, lines.location)
    return _Problem(_LETTERS[words[1]], nodes, records)
