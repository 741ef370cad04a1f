"""Matrix Market files, read as the adjacency matrix of nodes numbered from 1."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, matrix_arcs
from howfar.graph.limits import check_declared_size
from howfar.graph.provenance import format_with_weight
from howfar.graph.report import warn
from howfar.graph.weights import wants_own_weight
from howfar.readers.options import ReadOptions
from howfar.readers.source import Source
from howfar.readers.text.lines import RecordLines
from howfar.readers.text.words import (
    Lines,
    Words,
    check_count,
    header_numbers,
    joined,
    matches_whole,
)

_MARK = re.compile(rb"(?im)^[ \t%]*MatrixMarket[ \t]+(?:matrix|vector)\b")
_SIZE_LINE = re.compile(rb"(?:%.*+|\s++)*+(\d+)[ \t]+\1[ \t]+\d+[ \t]*\n")
_BEYOND_ONE = re.compile(rb"(?m)^[ \t]*(?:1[ \t]+)?(?:[2-9]|1\d)")
_BANNER = re.compile(r"^[ \t%]*matrixmarket[ \t]+(.*)", re.I | re.M)
_WHOLE = r"\+?[0-9]{1,18}"
_REAL = r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|(?i:nan|inf|infinity))"
_VALUES = {
    "pattern": [],
    "integer": [r"[-+]?[0-9]{1,18}(?:\.0*)?"],
    "unsigned-integer": [_WHOLE],
    "real": [_REAL],
    "double": [_REAL],
    "complex": [_REAL, _REAL],
}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_COMMENTS = b"%#"
_NO_SIZE = "If the entries begin with no size line, pass format='edgelist' (--format edgelist)"


class _Header(NamedTuple):
    dense: bool
    field: str
    symmetry: str
    nodes: int
    entries: int


def recognises(opened: Source) -> bool:
    """Whether it has the banner, or is plainly a file that has lost it."""
    start = opened.opening
    damaged = b"%matrixmarket" in start.lower() or _SIZE_LINE.match(start)
    return bool(_MARK.search(start) or (opened.suffix == ".mtx" and damaged))


def read(opened: Source, options: ReadOptions) -> Edges:
    """The edges of a Matrix Market file."""
    wanted = wants_own_weight(options.weight, "a Matrix Market file")
    lines = Lines(opened.name, opened.pieces())
    header = _header(opened, lines)
    if wanted and (header.field == "complex" or header.symmetry == "skew-symmetric"):
        kind = "complex" if header.field == "complex" else "skew-symmetric, so half are negative"
        raise GraphError(
            f"{opened.name}: the values are not lengths, since the matrix is {kind}. "
            "To count hops along its entries, pass weight=None (--unweighted)"
        )

    places = RecordLines(opened.where)
    row_parts: list[NDArray[Any]] = []
    column_parts: list[NDArray[Any]] = []
    value_parts: list[NDArray[Any]] = []
    for words in lines.rest():
        found = words.lines_except(_COMMENTS + b"\0")
        if not len(found):
            continue
        _check_lines(words, header, wanted)
        if not header.dense:
            row_parts.append(words.nodes(words.firsts[found], header.nodes))
            column_parts.append(words.nodes(words.firsts[found] + 1, header.nodes))
        if header.dense or (wanted and header.field != "pattern"):
            value_parts.append(_values(words, words.firsts[found] + 2 * (not header.dense), header))
        places.extend(words.first_line + found)
        if places.count > header.entries:
            break
    check_count(opened.name, places.count, header.entries, "entries")

    values = joined(value_parts) if value_parts else None
    kept = None
    if header.dense and values is not None:
        rows, columns, kept = _nonzero_entries(values, header, opened.name)
        values = values[kept]
    else:
        rows, columns = joined(row_parts), joined(column_parts)
    return Edges(
        np.arange(1, header.nodes + 1),
        rows,
        columns,
        values if wanted else None,
        arcs=header.symmetry == "general" and matrix_arcs(rows, columns),
        where=lambda record: places(record if kept is None else kept[record]),
        provenance=format_with_weight("Matrix Market", "the values of the matrix"),
    )


def _header(opened: Source, lines: Lines) -> _Header:
    banner = _BANNER.search(opened.opening.decode())
    words = banner[1].lower().split() if banner else []
    if (
        len(words) != 4
        or words[0] != "matrix"
        or words[1] not in ("coordinate", "array")
        or words[2] not in _VALUES
        or words[3] not in _SYMMETRIES
        or words[1:3] == ["array", "pattern"]
    ):
        raise GraphError(
            f"{opened.name}, line 1: expected a banner such as '%%MatrixMarket matrix coordinate "
            "real symmetric'. If this is another format, name it with format= (--format)"
        )
    dense = words[1] == "array"
    field = words[2]
    symmetry = words[3]
    size_line = lines.header(_COMMENTS)
    if size_line and size_line[0].lower() == "matrixmarket":
        size_line = lines.header(_COMMENTS)
    sizes = header_numbers(size_line)
    if sizes is None or len(sizes) != 3 - dense:
        form = "ROWS COLUMNS" if dense else "ROWS COLUMNS ENTRIES"
        raise GraphError(
            f"{lines.location}: expected the size of the matrix, as '{form}'. {_NO_SIZE}"
        )
    nodes = sizes[0]
    if sizes[1] != nodes:
        raise GraphError(
            f"{lines.location}: the matrix is {nodes:,} by {sizes[1]:,}, and the adjacency matrix "
            "of a graph is square. If rows and columns are two sets of nodes, number them apart. "
            + _NO_SIZE
        )
    if not dense and nodes == 1 and _BEYOND_ONE.search(opened.opening):
        raise GraphError(
            f"{lines.location}: the matrix has one row, but other nodes follow. {_NO_SIZE}"
        )
    if not dense:
        entries = sizes[2]
    elif symmetry == "general":
        entries = nodes * nodes
    else:
        entries = nodes * (nodes + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    check_declared_size(nodes, entries, lines.location)
    return _Header(dense, field, symmetry, nodes, entries)


def _check_lines(words: Words, header: _Header, wanted: bool) -> None:
    """Raise unless each line is blank, a comment, or one whole entry."""
    fields = [_WHOLE] * (0 if header.dense else 2) + _VALUES[header.field]
    entry = "[ \t]+".join(fields) + ("" if wanted or header.dense else "(?:[ \t].*)?")
    line = f"[ \t]*(?:[%#].*|{entry}[ \t]*)?"
    if matches_whole(words.block, rf"(?:{line}\n)*"):
        return
    texts = words.block.decode().split("\n")
    bad = next(i for i, text in enumerate(texts) if not re.fullmatch(line, text, re.ASCII))
    form = ["ROW", "COLUMN"] * (not header.dense) + ["VALUE"] * len(_VALUES[header.field])
    problem = f"expected '{' '.join(form)}', since the banner says '{header.field}'"
    if words.counts[bad] > len(fields) and not header.dense:
        problem += (
            ". Correct the banner, or count hops with weight=None (--unweighted). The line is"
        )
    raise words.error(bad, problem)


def _values(words: Words, which: NDArray[np.int64], header: _Header) -> NDArray[Any]:
    if header.field == "complex":
        return words.reals(which) + 1j * words.reals(which + 1)
    return (
        words.weights(which).astype(np.int64) if "integer" in header.field else words.reals(which)
    )


def _nonzero_entries(
    values: NDArray[Any], header: _Header, name: str
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The rows, columns and numbers of the entries of a full matrix that are not zero."""
    if header.symmetry == "general":
        columns, rows = np.divmod(np.arange(len(values)), header.nodes)
    else:
        columns, rows = np.triu_indices(header.nodes, header.symmetry == "skew-symmetric")
    if ((values == 0) & (rows != columns)).any():
        warn(
            f"{name}: taking the zeros of this full matrix to mean no edge. "
            "For edges of length zero, save it in coordinate form"
        )
    kept = np.flatnonzero(values)
    return rows[kept], columns[kept], kept
