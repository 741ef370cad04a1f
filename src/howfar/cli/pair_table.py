"""Answering a table of pairs, a batch at a time, and keeping its other columns."""

import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.cli.points import PointColumns, point_or_node
from howfar.cli.results.destination import Destination
from howfar.cli.session import say
from howfar.errors import GraphError, UnknownNodeError
from howfar.graph.report import counted, warn
from howfar.names.foreign import arrow_text
from howfar.oracle import Oracle, engine_of
from howfar.readers.source import Source, open_source
from howfar.readers.tables.delimited import TextTable
from howfar.readers.tables.ends import choose_ends
from howfar.readers.tables.opening import open_table
from howfar.readers.tables.table import Rows, Table
from howfar.runtime.progress import Progress

_ENDS = ("source", "target")
_TO_GO_ON = "To answer nan and continue, give --unknown nan"
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.000")


class Pairs(NamedTuple):
    """A batch of rows. The distance is NaN where an end is unknown, or too far from any node."""

    columns: list[Any]
    ends: list[Any]
    distances: NDArray[np.float64]
    offsets: list[NDArray[np.float64]]
    """Of each end that is a point."""


@contextmanager
def open_pairs(
    file: str, oracle: Oracle, destination: Destination, *, encoding: str | None, **options: Any
) -> Iterator["PairTable"]:
    """The table of --pairs, given `pair_options`. At the end, it tells of unanswered rows."""
    progress = Progress(False if destination.is_terminal else None)
    with open_source(file, encoding) as opened, closing(progress):
        pairs = PairTable(opened, oracle, progress, **options)
        yield pairs
    for reason, rows in (+pairs.unanswered).items():
        say(f"howfar: answered nan in {counted(rows, 'row')} with {reason}")


class PairTable:
    """A table with two ends in each row, each a node of an oracle or a point."""

    table: Table
    unanswered: Counter[str]
    """The rows so far that have no distance, by the reason."""

    def __init__(
        self,
        opened: Source,
        oracle: Oracle,
        progress: Progress,
        *,
        unknown: str,
        max_offset: float | None,
        header: bool | None,
        delimiter: str | None,
        **ends: Any,
    ) -> None:
        """`ends` holds the options `source`, `target`, `source_xy` and `target_xy`."""
        self._oracle = oracle
        self._progress = progress
        self.unanswered = Counter()
        self._strict = unknown == "raise"
        self._max_offset = max_offset
        points = {end: ends[f"{end}_xy"] for end in _ENDS if ends[f"{end}_xy"]}
        self.table = table = open_table(
            opened,
            columns=[column for end in _ENDS for column in points.get(end, [ends[end]])],
            known=point_or_node(oracle) if points else oracle.__contains__,
            header=header,
            delimiter=delimiter,
        )
        if not table.names and not table.sample:
            warn(f"{table.name} is empty, so there are no pairs to answer")
        self._points = {e: PointColumns(table, oracle, xy, f"{e}-xy") for e, xy in points.items()}
        self._nodes = (
            {end: table.find(ends[end], end) for end in _ENDS if end not in points}
            if points
            else dict(zip(_ENDS, choose_ends(table, ends["source"], ends["target"]), strict=True))
        )
        self.offset_names = [f"{end}_offset" for end in points]

    @property
    def format(self) -> str:
        """The text format that is closest to the input."""
        tabs = isinstance(self.table, TextTable) and self.table.dialect.delimiter == "\t"
        return "tsv" if tabs else "csv"

    def names(self, added: Sequence[str]) -> list[str]:
        """The table's columns and the added ones, which are renamed if their name is in use."""
        ends = {at: end for end, at in self._nodes.items()}
        unnamed = (ends.get(at, f"column_{at}") for at in range(self.table.width))
        names = list(self.table.names or unnamed)
        for wanted in added:
            name = wanted
            while name in names:
                name = f"howfar_{name}"
            if name != wanted:
                warn(f"{self.table.name} already has a column {wanted!r}; the new one is {name!r}")
            names.append(name)
        return names

    def batches(self, method: str, *, shows_offsets: bool = True) -> Iterator[Pairs]:
        """Each batch of rows, with its nodes and their distances."""
        table = self.table
        oracle = self._oracle
        done = 0
        integers = engine_of(oracle).names.kind == "integer"
        used = [*self._nodes.values(), *(at for e in self._points.values() for at in e.columns)]
        self._progress.begin("answering pairs", table.size)
        for rows in table.batches(range(table.width), used, integers=integers and not self._points):
            nodes = {end: rows.columns[at] for end, at in self._nodes.items()}
            for column in nodes.values() if integers else ():
                refuse_thousands(table, oracle, column, rows.lines)
            offsets, unsnapped = self._snap(rows, nodes)
            if not shows_offsets and self._max_offset is None and len(rows.lines):
                for points, offset in zip(self._points.values(), offsets, strict=True):
                    points.check_offsets(np.nan_to_num(offset, posinf=0), rows.lines)
            ends = [nodes[end] for end in _ENDS]
            distances = oracle.distances(*ends, method=method, unknown="nan")
            unknown = np.isnan(distances) & ~unsnapped
            if self._strict and unknown.any():
                raise self._unknown(rows, int(np.argmax(unknown)))
            self.unanswered["an unknown node"] += int(np.count_nonzero(unknown))
            yield Pairs(rows.columns, ends, distances, offsets)
            # The length of a pipe is not known, so its bar counts rows.
            reached = table.position() if table.size else done + len(distances)
            self._progress.advance(reached - done)
            done = reached

    def _snap(self, rows: Rows, nodes: dict[str, Any]) -> tuple[list[Any], NDArray[np.bool_]]:
        """Add the ends that are points to `nodes`. Returns their offsets, and the rows left out."""
        offsets = []
        limit = sys.float_info.max if self._max_offset is None else self._max_offset
        missing, far = np.zeros((2, len(rows.lines)), bool)
        for end, points in self._points.items():
            cells = [rows.columns[at] for at in points.columns]
            node, offset = points.snap(cells, rows.lines, _TO_GO_ON if self._strict else None)
            nodes[end] = node if (near := offset <= limit).all() else np.ma.array(node, mask=~near)
            missing = missing | np.isnan(offset)
            far = far | (offset > limit)
            offsets.append(offset)
        self.unanswered["a missing coordinate"] += int(np.count_nonzero(missing))
        self.unanswered["a point too far from any node"] += int(np.count_nonzero(far & ~missing))
        return offsets, missing | far

    def _unknown(self, rows: Rows, row: int) -> UnknownNodeError:
        nodes = {column: rows.columns[column][row] for column in self._nodes.values()}
        column = next((at for at in nodes if nodes[at] not in self._oracle), min(nodes))
        message = unknown_node(
            self.table, self._oracle, rows.lines[row], nodes[column].as_py(), column
        )
        return UnknownNodeError(f"{message}. {_TO_GO_ON}")


def refuse_thousands(table: Table, oracle: Oracle, nodes: Any, lines: Any) -> None:
    """In a graph of integers 17.0 is node 17, but a spreadsheet writes 17000 as 17.000."""
    if nodes.type != pa.string() or b".000" not in arrow_text(nodes)[1].tobytes():
        return
    for line, node in zip(lines, nodes.to_pylist(), strict=True):
        if node and _THOUSANDS.fullmatch(node) and node.replace(".", "") in oracle:
            raise GraphError(
                f"{table.where(line)}: {node} could be the node {node[:-4]} or the node "
                f"{node.replace('.', '')}. Save the ids as plain integers"
            )


def unknown_node(table: Table, oracle: Oracle, line: int, node: Any, column: int) -> str:
    """Say where a table names a node that is not in the graph."""
    place = f" in column {table.title(column)}" if table.width > 1 else ""
    if node is None or node == "":
        return f"{table.where(line)}: the node{place} is missing"
    shown = node if isinstance(node, int | float) else f"{node!r:.200}"
    message = f"{table.where(line)}: the node {shown}{place} is not in the graph"
    for form in ("NFC", "NFD", "NFKC"):
        if isinstance(node, str) and (twin := unicodedata.normalize(form, node)) in oracle:
            return f"{message}: it is written {node!a:.200}, and the graph has {twin!a:.200}"
    if isinstance(table, TextTable) and not table.names and table.values(column)[:1] == [node]:
        message += ". If that line names the columns, give --header"
    return message
