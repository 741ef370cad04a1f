"""Two columns of a table that hold points, snapped to nodes a batch at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.graph.coordinates import Floats
from howfar.graph.report import warn
from howfar.oracle import Oracle, engine_of
from howfar.readers.tables.missing import is_gap
from howfar.readers.tables.points import coordinate_values
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import is_number
from howfar.snapping.mistakes import likely_mistake
from howfar.snapping.snapper import Snapped

# A batch after the first needs this many points to be examined for mistakes such as swapped axes.
_ENOUGH_TO_JUDGE = 100
# On the globe, a point is remote beyond both of these distances from the nearest node.
_REMOTE_METRES = 2000
_REMOTE_SHARE_OF_EXTENT = 1 / 20


def point_or_node(oracle: Oracle) -> Callable[[str], bool]:
    """Whether a cell can belong to a query, for telling a table's rows from its header."""
    return lambda cell: is_number(cell) or is_gap(cell) or cell in oracle


class PointColumns:
    """The columns of x and y that an option such as --xy names."""

    def __init__(self, table: Table, oracle: Oracle, columns: Sequence[str], option: str) -> None:
        self.columns = [table.find(column, option) for column in columns]
        if self.columns[0] == self.columns[1]:
            raise GraphError(f"--{option} takes two different columns: x, and then y")
        self._table = table
        self._oracle = oracle
        self._snapper = engine_of(oracle).locator.snapper(connected=True)
        self._is_first_batch = True
        self._warned = False

    def snap(self, cells: Sequence[Any], lines: Any, refusal: str | None) -> Snapped:
        """The nodes and offsets of a batch. A missing point has a NaN offset, or gets `refusal`."""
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

        given = np.flatnonzero(~missing) if missing.any() else slice(None)
        ordinals = np.zeros(len(x), np.intp)
        offsets = np.full(len(x), np.nan)
        ordinals[given], offsets[given] = self._snapper.snap(x[given], y[given])
        if not self._warned and (self._is_first_batch or len(x) >= _ENOUGH_TO_JUDGE):
            self._warn_of_mistake(x[given], y[given], offsets[given], lines)
        self._is_first_batch = False
        return Snapped(self._oracle.nodes[ordinals], offsets)

    def check_offsets(self, offsets: Floats, lines: Any) -> None:
        """For a result that shows no offsets: warn, once, of a point far from every node."""
        extent = self._snapper.extent
        if self._snapper.nodes.geographic:
            remote = max(_REMOTE_SHARE_OF_EXTENT * extent, _REMOTE_METRES)
            unit = "metres"
        else:
            remote = extent or np.inf
            unit = "units"

        row = int(offsets.argmax())
        location = self._table.where(lines[row])
        if np.isinf(offsets[row]):
            raise GraphError(f"{location}: the point is not a longitude and a latitude")
        if offsets[row] > remote and not self._warned:
            self._warned = True
            warn(
                f"{location}: the point is {offsets[row]:,.0f} {unit} from the nearest node of the "
                "main network, and no result includes that distance"
            )

    def _warn_of_mistake(self, x: Floats, y: Floats, offsets: Floats, lines: Any) -> None:
        mistake = likely_mistake(self._snapper, x, y, offsets)
        if mistake:
            table = self._table
            location = table.name if self._is_first_batch else f"{table.where(lines[0])} on"
            warn(f"{location}, columns {' and '.join(map(table.title, self.columns))}: {mistake}")
            self._warned = True
