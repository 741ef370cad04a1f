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
# The pattern of each word that an entry has for its value, by the banner's field.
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
    """What the banner and the size line say."""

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

    record_lines = RecordLines(opened.where)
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
            value_column = 0 if header.dense else 2
            value_parts.append(_values(words, words.firsts[found] + value_column, header))
        record_lines.extend(words.first_line + found)
        if record_lines.count > header.entries:
            break
    check_count(opened.name, record_lines.count, header.entries, "entries")

    values = joined(value_parts) if value_parts else None
    nonzero = None
    if header.dense and values is not None:
        rows, columns, nonzero = _nonzero_entries(values, header, opened.name)
        values = values[nonzero]
    else:
        rows = joined(row_parts)
        columns = joined(column_parts)
    return Edges(
        np.arange(1, header.nodes + 1),
        rows,
        columns,
        values if wanted else None,
        arcs=header.symmetry == "general" and matrix_arcs(rows, columns),
        where=lambda record: record_lines(record if nonzero is None else nonzero[record]),
        provenance=format_with_weight("Matrix Market", "the values of the matrix"),
    )


def _banner(opened: Source) -> tuple[bool, str, str]:
    """Whether the matrix is dense, its field and its symmetry."""
    banner = _BANNER.search(opened.opening.decode())
    match banner[1].lower().split() if banner else []:
        case ["matrix", "coordinate" | "array" as layout, field, symmetry]:
            dense = layout == "array"
            if field in _VALUES and symmetry in _SYMMETRIES and not (dense and field == "pattern"):
                return dense, field, symmetry
    raise GraphError(
        f"{opened.name}, line 1: expected a banner such as '%%MatrixMarket matrix coordinate "
        "real symmetric'. If this is another format, name it with format= (--format)"
    )


def _header(opened: Source, lines: Lines) -> _Header:
    dense, field, symmetry = _banner(opened)
    size_line = lines.header(_COMMENTS)
    if size_line and size_line[0].lower() == "matrixmarket":
        size_line = lines.header(_COMMENTS)
    sizes = header_numbers(size_line)
    form = "ROWS COLUMNS" if dense else "ROWS COLUMNS ENTRIES"
    if sizes is None or len(sizes) != (2 if dense else 3):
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
    elif symmetry == "skew-symmetric":
        entries = nodes * (nodes - 1) // 2  # The diagonal is zero, and is left out.
    else:
        entries = nodes * (nodes + 1) // 2
    check_declared_size(nodes, entries, lines.location)
    return _Header(dense, field, symmetry, nodes, entries)


def _check_lines(words: Words, header: _Header, wanted: bool) -> None:
    """Raise unless each line is blank, a comment, or one whole entry."""
    ends = [] if header.dense else ["ROW", "COLUMN"]
    fields = [_WHOLE] * len(ends) + _VALUES[header.field]
    entry = "[ \t]+".join(fields)
    if not (wanted or header.dense):
        entry += "(?:[ \t].*)?"  # Further values do no harm where hops are counted.
    line = f"[ \t]*(?:[%#].*|{entry}[ \t]*)?"
    if matches_whole(words.block, rf"(?:{line}\n)*"):
        return
    texts = words.block.decode().split("\n")
    bad = next(i for i, text in enumerate(texts) if not re.fullmatch(line, text, re.ASCII))
    form = ends + ["VALUE"] * len(_VALUES[header.field])
    problem = f"expected '{' '.join(form)}', since the banner says '{header.field}'"
    if words.counts[bad] > len(fields) and not header.dense:
        problem += (
            ". Correct the banner, or count hops with weight=None (--unweighted). The line is"
        )
    raise words.error(bad, problem)


def _values(words: Words, chosen: NDArray[np.int64], header: _Header) -> NDArray[Any]:
    if header.field == "complex":
        return words.reals(chosen) + 1j * words.reals(chosen + 1)
    if header.field in ("integer", "unsigned-integer"):
        return words.weights(chosen).astype(np.int64)
    return words.reals(chosen)


def _nonzero_entries(
    values: NDArray[Any], header: _Header, name: str
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The rows, columns and numbers of the entries of a full matrix that are not zero."""
    if header.symmetry == "general":
        columns, rows = np.divmod(np.arange(len(values)), header.nodes)
    else:
        first_diagonal = 1 if header.symmetry == "skew-symmetric" else 0
        columns, rows = np.triu_indices(header.nodes, first_diagonal)
    if ((values == 0) & (rows != columns)).any():
        warn(
            f"{name}: taking the zeros of this full matrix to mean no edge. "
            "For edges of length zero, save it in coordinate form"
        )
    nonzero = np.flatnonzero(values)
    return rows[nonzero], columns[nonzero], nonzero
