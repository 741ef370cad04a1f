"""Two columns of a table that hold points, snapped to nodes a batch at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.graph.coordinates import Floats
from howfar.graph.report import warn
from howfar.oracle import Oracle, engine_of
from howfar.readers.tables.points import coordinate_values
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import is_gap, is_number
from howfar.snapping.mistakes import likely_mistake
from howfar.snapping.snapper import Snapped

_ENOUGH_TO_JUDGE = 100
_LEAST_REMOTE_METRES = 2000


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
        self._begun = self._warned = False

    def snap(self, cells: Sequence[Any], lines: Any, refusal: str | None) -> Snapped:
        """The nodes and offsets of a batch. A missing point has a NaN offset, or gets `refusal`."""
        table = self._table
        x, y = (coordinate_values(each, lambda row: table.where(lines[row])) for each in cells)
        missing = np.isnan(x) | np.isnan(y)
        if refusal is not None and missing.any():
            row = int(missing.argmax())
            column = table.title(self.columns[not np.isnan(x[row])])
            place = table.where(lines[row])
            raise GraphError(f"{place}: the coordinate in column {column} is missing. {refusal}")
        given = np.flatnonzero(~missing) if missing.any() else slice(None)
        positions = np.zeros(len(x), np.intp)
        offsets = np.full(len(x), np.nan)
        positions[given], offsets[given] = self._snapper.snap(x[given], y[given])
        judged = not self._warned and (not self._begun or len(x) >= _ENOUGH_TO_JUDGE)
        if judged and (
            mistake := likely_mistake(self._snapper, x[given], y[given], offsets[given])
        ):
            place = f"{table.where(lines[0])} on" if self._begun else table.name
            warn(f"{place}, columns {' and '.join(map(table.title, self.columns))}: {mistake}")
            self._warned = True
        self._begun = True
        return Snapped(self._oracle.nodes[positions], offsets)

    def check_offsets(self, offsets: Floats, lines: Any) -> None:
        """For a result that shows no offsets: warn, once, of a point far from every node."""
        extent = self._snapper.extent
        geographic = self._snapper.nodes.geographic
        remote = max(extent / 20, _LEAST_REMOTE_METRES) if geographic else extent or np.inf
        row = int(offsets.argmax())
        if np.isinf(offsets[row]):
            place = self._table.where(lines[row])
            raise GraphError(f"{place}: the point is not a longitude and a latitude")
        if offsets[row] > remote and not self._warned:
            self._warned = True
            warn(
                f"{self._table.where(lines[row])}: the point is {offsets[row]:,.0f} "
                f"{'metres' if geographic else 'units'} from the nearest node of the main network, "
                "and no result includes that distance"
            )
