"""The points of a table, snapped a batch at a time, with errors and warnings that name the row."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from howfar.cli.snapping import Ends, Snapping
from howfar.errors import GraphError
from howfar.graph.coordinates import Floats
from howfar.graph.report import warn
from howfar.oracle import Oracle
from howfar.readers.tables.missing import is_gap
from howfar.readers.tables.points import coordinate_values
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import is_number

# A batch after the first needs this many points to be examined for mistakes such as swapped axes.
_ENOUGH_TO_JUDGE = 100


def point_or_node(oracle: Oracle) -> Callable[[str], bool]:
    """Whether a cell can belong to a query, for telling a table's rows from its header."""
    return lambda cell: is_number(cell) or is_gap(cell) or cell in oracle


class TablePoints:
    """One point in each row of a table. Their positions draw at most one warning."""

    def __init__(self, table: Table, snapping: Snapping, crs: Any, title: str) -> None:
        """`title` says which part of the table holds them."""
        self._table = table
        self._snapping = snapping
        self._crs = crs
        self._title = title
        self._is_first_batch = True
        self._warned = False

    def snap(self, x: Floats, y: Floats, lines: Any) -> Ends:
        """The ends of a batch. A missing point is NaN."""
        x, y = self._snapping.converted(x, y, self._crs)
        snapped = self._snapping.snap(x, y)
        if not self._warned and (doubt := self._doubt(x, y, snapped.offsets, lines)):
            self._warned = True
            warn(doubt)
        self._snapping.warn_of_free_offsets(snapped)
        self._is_first_batch = False
        return snapped

    def _doubt(self, x: Floats, y: Floats, offsets: Floats, lines: Any) -> str | None:
        table = self._table
        snapping = self._snapping
        # A user who gives a limit has said what is too far.
        has_limit = snapping.options.max_offset is not None
        # Points on an island may look like a mistake, so they are told apart first.
        remote = None if has_limit else snapping.detached(x, y, offsets)
        can_judge = self._is_first_batch or len(x) >= _ENOUGH_TO_JUDGE
        if not remote and can_judge and (mistake := snapping.mistake(x, y, offsets)):
            location = table.name if self._is_first_batch else f"{table.where(lines[0])} on"
            return f"{location}, {self._title}: {mistake}"
        if not remote and not has_limit:
            remote = snapping.remote(offsets)
        return f"{table.where(lines[remote.row])}: {remote.warning}" if remote else None


class PointColumns:
    """The columns of x and y that an option such as --xy names."""

    def __init__(
        self, table: Table, snapping: Snapping, columns: Sequence[str], option: str
    ) -> None:
        self.columns = [table.find(column, option) for column in columns]
        if self.columns[0] == self.columns[1]:
            raise GraphError(f"--{option} takes two different columns: x, and then y")
        self._table = table
        title = f"columns {' and '.join(map(table.title, self.columns))}"
        self._points = TablePoints(table, snapping, snapping.options.xy_crs, title)

    def snap(self, cells: Sequence[Any], lines: Any, refusal: str | None) -> Ends:
        """The ends of a batch. A missing point has a NaN offset, or gets `refusal`."""
        table = self._table
        x, y = (coordinate_values(axis, lambda row: table.where(lines[row])) for axis in cells)
        missing = np.isnan(x) | np.isnan(y)
        if refusal is not None and missing.any():
            row = int(missing.argmax())
            x_column, y_column = self.columns
            column = table.title(x_column if np.isnan(x[row]) else y_column)
            raise GraphError(
                f"{table.where(lines[row])}: the coordinate in column {column} is missing. "
                f"{refusal}"
            )
        return self._points.snap(x, y, lines)
