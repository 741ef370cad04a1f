"""The arguments and the result of `Oracle.nearest`."""

import math
import numbers
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime.options import whole_number
from howfar.search.from_sources import Marks


class Hits(NamedTuple):
    """What `Oracle.nearest` returns: a row for each hit."""

    source: NDArray[Any]
    target: NDArray[Any]
    distance: NDArray[np.float64]
    source_index: NDArray[np.int64]
    """The source's position in its list."""
    target_index: NDArray[np.int64]


class Question(NamedTuple):
    """The arguments of `nearest`, checked."""

    sources: Positions
    targets: Positions
    marks: Marks
    """Of the targets."""
    most: int
    """The hits that a source may have."""
    within: float
    reverse: bool


def check_limits(count: Any, within: Any) -> tuple[int | None, float]:
    """`count` and `within` as numbers, or a ValueError that names the wrong one."""
    if count is not None:
        count = whole_number(count, "count, unless it is None for all,", 1)
    if within is None:
        return count, math.inf
    number = isinstance(within, numbers.Real) and not isinstance(within, bool)
    if not (number and within > 0):
        raise ValueError(f"within must be a distance above 0, or None for any, not {within!r}")
    return count, math.inf if within > sys.float_info.max else float(within)
