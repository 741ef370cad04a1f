"""Answering a table of pairs, a batch at a time, and keeping its other columns."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.cli.node_errors import refuse_thousands, unknown_node
from howfar.cli.point_advice import is_coordinate, pair_advice, with_advice
from howfar.cli.point_options import PointOptions
from howfar.cli.points import PointColumns, point_or_node
from howfar.cli.results.destination import Destination
from howfar.cli.session import say
from howfar.cli.snapping import Snapping
from howfar.errors import GraphError, UnknownNodeError
from howfar.graph.report import counted, warn
from howfar.oracle import Oracle, engine_of
from howfar.readers.source import Source, open_source
from howfar.readers.tables.detect.ends import choose_ends
from howfar.readers.tables.opening import open_table, read_batches
from howfar.readers.tables.table import Rows, Table
from howfar.runtime.progress import Progress

_ENDS = ("source", "target")
_TO_GO_ON = "To answer nan and continue, give --unknown nan"


class Pairs(NamedTuple):
    """A batch of rows. The distance is NaN where an end is unknown, or too far from the network."""

    columns: list[Any]
    sources: Any
    """Nodes or `Places`, as `targets` are."""
    targets: Any
    distances: NDArray[np.float64]
    offsets: list[NDArray[np.float64]]
    """Of each end that is a point."""

    def part(self, rows: slice) -> "Pairs":
        """Some consecutive rows."""
        return Pairs(
            [column[rows] for column in self.columns],
            self.sources[rows],
            self.targets[rows],
            self.distances[rows],
            [offsets[rows] for offsets in self.offsets],
        )


@contextmanager
def open_pairs(
    file: str,
    oracle: Oracle,
    destination: Destination,
    points: PointOptions,
    *,
    encoding: str | None,
    **options: Any,
) -> Iterator["PairTable"]:
    """The table of --pairs, given `pair_options`. At the end, it tells of unanswered rows."""
    with open_source(file, encoding) as opened, destination.progress() as progress:
        pairs = PairTable(opened, oracle, progress, points, **options)
        yield pairs
    for reason, rows in pairs.unanswered.items():
        if rows:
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
        points: PointOptions,
        *,
        unknown: str,
        header: bool | None,
        delimiter: str | None,
        source: str | None,
        target: str | None,
        source_xy: Sequence[str] | None,
        target_xy: Sequence[str] | None,
    ) -> None:
        self._oracle = oracle
        self._progress = progress
        self._strict = unknown == "raise"
        self.unanswered = Counter()

        wanted: list[str | None] = []
        for column, xy in ((source, source_xy), (target, target_xy)):
            wanted += xy or [column]
        table = open_table(
            opened,
            columns=wanted,
            known=point_or_node(oracle) if source_xy or target_xy else oracle.__contains__,
            header=header,
            delimiter=delimiter,
        )
        if not table.names and not table.sample:
            warn(f"{table.name} is empty, so there are no pairs to answer")
        self.table = table

        # Each of "source" and "target" is a key of one of these two.
        self._point_columns: dict[str, PointColumns] = {}
        self._node_columns: dict[str, int] = {}
        if not (source_xy or target_xy):
            self._node_columns = dict(zip(_ENDS, _node_ends(table, source, target), strict=True))
        else:
            self._snapping = Snapping(oracle, points)
            for end, xy in zip(_ENDS, (source_xy, target_xy), strict=True):
                if xy:
                    self._point_columns[end] = PointColumns(table, self._snapping, xy, f"{end}-xy")
            for end, column in zip(_ENDS, (source, target), strict=True):
                if column is not None:
                    self._node_columns[end] = table.find(column, end)
        self.offset_headings = [f"{end}_offset" for end in self._point_columns]

    @property
    def format(self) -> str:
        """The text format that is closest to the input."""
        tabs = self.table.delimiter == "\t"
        return "tsv" if tabs else "csv"

    def headings(self, added: Sequence[str]) -> list[str]:
        """The table's columns and the added ones, which are renamed if their name is in use."""
        if self.table.names:
            headings = list(self.table.names)
        else:
            ends = {column: end for end, column in self._node_columns.items()}
            headings = [ends.get(column, f"column_{column}") for column in range(self.table.width)]
        for wanted in added:
            name = wanted
            while name in headings:
                name = f"howfar_{name}"
            if name != wanted:
                warn(f"{self.table.name} already has a column {wanted!r}; the new one is {name!r}")
            headings.append(name)
        return headings

    def other_columns(self) -> dict[int, str]:
        """The heading of each column, but for one of nodes that is called source or target."""
        headings = dict(enumerate(self.headings([])))
        for end, column in self._node_columns.items():
            if headings.get(column, "").casefold() == end:
                del headings[column]
        return headings

    def batches(self, method: str, *, skip_edge: bool = False) -> Iterator[Pairs]:
        """Each batch of rows, with its nodes and their distances."""
        table = self.table
        integer_names = engine_of(self._oracle).names.kind == "integer"
        used = list(self._node_columns.values())
        for points in self._point_columns.values():
            used += points.columns

        self._progress.begin("answering pairs", table.size)
        done = 0
        as_integers = integer_names and not self._point_columns
        for rows in read_batches(table, range(table.width), used, integers=as_integers):
            if integer_names:
                for column in self._node_columns.values():
                    refuse_thousands(table, self._oracle, rows.columns[column], rows.lines)
            yield self._answer(rows, method, skip_edge)

            # The length of a pipe is not known, so its bar counts rows.
            reached = table.amount_read() if table.size else done + len(rows.lines)
            self._progress.advance(reached - done)
            done = reached

    def _answer(self, rows: Rows, method: str, skip_edge: bool) -> Pairs:
        nodes = {end: rows.columns[column] for end, column in self._node_columns.items()}
        offsets, unsnapped = self._snap(rows, nodes)
        sources = nodes["source"]
        targets = nodes["target"]
        distances = self._oracle.distances(
            sources, targets, method=method, skip_edge=skip_edge, unknown="nan"
        )
        unknown = np.isnan(distances) & ~unsnapped
        if self._strict and unknown.any():
            raise self._unknown(rows, int(np.argmax(unknown)))
        self.unanswered["an unknown node"] += int(np.count_nonzero(unknown))
        return Pairs(rows.columns, sources, targets, distances, offsets)

    def _snap(self, rows: Rows, nodes: dict[str, Any]) -> tuple[list[Any], NDArray[np.bool_]]:
        """Add the ends that are points to `nodes`. Returns their offsets, and the rows left out."""
        offsets = []
        missing = np.zeros(len(rows.lines), bool)
        far = np.zeros(len(rows.lines), bool)
        for end, points in self._point_columns.items():
            cells = [rows.columns[column] for column in points.columns]
            snapped = points.snap(cells, rows.lines, _TO_GO_ON if self._strict else None)
            nodes[end] = snapped.ends
            if isinstance(snapped.ends, np.ndarray) and not snapped.is_near.all():
                nodes[end] = np.ma.array(snapped.ends, mask=~snapped.is_near)
            missing |= np.isnan(snapped.offsets)
            far |= ~snapped.is_near
            offsets.append(snapped.offsets)
        if self._point_columns:
            too_far = f"a point too far from any {self._snapping.noun}"
            self.unanswered["a missing coordinate"] += int(np.count_nonzero(missing))
            self.unanswered[too_far] += int(np.count_nonzero(far & ~missing))
        return offsets, far

    def _unknown(self, rows: Rows, row: int) -> UnknownNodeError:
        cells = {column: rows.columns[column][row] for column in self._node_columns.values()}
        absent = [column for column, cell in cells.items() if cell not in self._oracle]
        column = absent[0] if absent else min(cells)
        node = cells[column].as_py()
        message = unknown_node(self.table, self._oracle, rows.lines[row], node, column)
        if not self._point_columns:
            message = with_advice(message, pair_advice(self.table))
        if is_coordinate(self.table, column):
            return UnknownNodeError(message)
        return UnknownNodeError(f"{message}. {_TO_GO_ON}")


def _node_ends(table: Table, source: str | None, target: str | None) -> tuple[int, int]:
    """The two columns of nodes. Where the table seems to hold points instead, the user is told."""
    advice = pair_advice(table)
    try:
        ends = choose_ends(table, source, target)
    except GraphError as error:
        if advice and source is None and target is None:
            raise GraphError(
                f"{table.name}: it is not clear which columns hold the ends of the pairs. "
                f"{advice}. If they hold nodes, name their columns with --source and --target"
            ) from None
        raise GraphError(with_advice(str(error), advice)) from None
    for column in ends:
        if is_coordinate(table, column):
            warn(f"{table.name}: column {table.title(column)} is read as nodes. {advice}")
            break
    return ends
