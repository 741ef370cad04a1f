"""DIMACS graphs: a line `p KIND NODES EDGES`, and then one line for each arc or edge.

Shortest-path files list arcs as `a U V LENGTH`. Colouring and clique files list edges as `e U V`,
and those of the PACE challenges as `U V`. Nodes are numbered from 1, and `c` starts a comment.
"""

import re
from typing import Any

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
from howfar.readers.text.words import Lines, check_count, header_numbers, joined

_LETTERS = {"sp": "a"} | dict.fromkeys(("edge", "edges", "col", "clq"), "e")
_LETTERS |= dict.fromkeys(("tw", "td", "tdp", "tww", "ds", "cep"), "")
_KINDS = "|".join([*_LETTERS, "max", "min", "asn", r"aux\s+sp\s+\w+"]).encode()
_PROBLEM = re.compile(rb"^[ \t]*p[ \t]+(?:%b)(?:[ \t]+[-+]?\d+){1,2}[ \t]*$" % _KINDS, re.I | re.M)
_ARCS_ALONE = re.compile(rb"(?:c(?:[ \t].*)?\n|\n)*+(?:a[ \t]+\d+[ \t]+\d+[ \t]+[\d.]+\s*\n){2}")
_STARTS_AS_DIMACS = re.compile(rb"(?:c(?!\S).*|\s)*+(?:\Z|p\b.*\Z|p \S+ \S+ \S|a \d+ \d+ \d)")
_SUFFIXES = (".gr", ".dimacs", ".col", ".clq")
_COMMENTS = b"cC#%"


def recognises(opened: Source) -> bool:
    """Whether there is a problem line, or the file is plainly one that has lost it."""
    if _PROBLEM.search(opened.opening) or _ARCS_ALONE.match(opened.opening):
        return True
    return opened.suffix in _SUFFIXES and bool(_STARTS_AS_DIMACS.match(opened.opening))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of a DIMACS file."""
    wanted = wants_own_weight(options.weight, "a DIMACS file")
    lines = Lines(opened.name, opened.pieces())
    letter, nodes, promised = _problem(lines)
    noun = "arcs" if letter == "a" else "edges"
    lead = len(letter)

    places = RecordLines(opened.where)
    sources: list[NDArray[Any]] = []
    targets: list[NDArray[Any]] = []
    weights: list[NDArray[Any]] = []
    width = 0
    for words in lines.rest():
        # A line `n NODE VALUE` describes a node.
        rows = words.lines_except(_COMMENTS + b"\0n")
        if not len(rows):
            continue
        firsts, counts = words.firsts[rows], words.counts[rows]
        width = width or (
            4 if letter == "a" and wanted else int(np.clip(counts[0], lead + 2, lead + 3))
        )
        bad = counts != width
        if letter:
            bad |= (words.initials[rows] | 0x20 != ord(letter)) | (words.lengths(firsts) != 1)
        if bad.any():
            form = " ".join([*letter, "U", "V", "LENGTH"][:width])
            raise words.error(
                rows[np.argmax(bad)], f"the line is damaged or cut off; expected '{form}'"
            )
        sources.append(words.nodes(firsts + lead, nodes))
        targets.append(words.nodes(firsts + lead + 1, nodes))
        if wanted and width == lead + 3:
            weights.append(words.weights(firsts + lead + 2))
        places.extend(words.first_line + rows)
        if places.count > promised:
            break
    ends = joined(sources), joined(targets)
    half = letter == "e" and promised == 2 * places.count > 0
    # If an edge stands in both directions, the header counts lines after all.
    if half and not (has_reverse(*ends) & (ends[0] != ends[1])).any():
        warn(
            f"{opened.name}: the header promises {promised:,} edges and the file holds half as "
            "many. Some colouring files count each edge twice; if this one does not, it is cut off"
        )
    else:
        check_count(opened.name, places.count, promised, noun)
    return Edges(
        np.arange(1, nodes + 1),
        *ends,
        joined(weights) if weights else None,
        arcs=letter == "a",
        where=places,
        provenance=format_with_weight("DIMACS", f"the lengths of the {noun}"),
    )


def _problem(lines: Lines) -> tuple[str, int, int]:
    """The letter that starts each record, and the numbers of nodes and of records."""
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
    check_declared_size(sizes[0], sizes[1], lines.location)
    return _LETTERS[words[1]], sizes[0], sizes[1]
