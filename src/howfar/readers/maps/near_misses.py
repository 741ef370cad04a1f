"""Whether more ends of bare lines nearly touch another line than do in a clean map.

In OpenStreetMap's cities, up to 1% of the dead ends stop within a metre of another line, and
proportionally fewer within less. So one gap of half a metre is a fault in a small layer and chance
in a large one, while a gap of a millimetre is a fault in almost any.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Coordinates
from howfar.readers.maps.gaps import Linework, closeness_of, least_of_each, line_ends, open_gaps
from howfar.readers.maps.proximity import Crowded, Pairs

_CHANCE = 0.1
"""Ten times the share of the dead ends that are near a line in a clean map."""
_JOINTS_BY_CHANCE = 0.01
"""Likewise for the ends that meet each other, and touch a line on another level."""
_SAMPLE = 1000
_MAX_PAIRS = 20_000
_MAX_PAIRS_PER_SEGMENT = 0.02
"""Past the sum of these, a sample of the dead ends shows the fault as well."""


class NearMisses(NamedTuple):
    """The ends that nearly touch a line."""

    num_ends: int
    is_estimate: bool
    example: Coordinates
    """The end with the smallest gap."""
    tolerance: float
    """A round length that closes all the gaps."""


def near_misses(linework: Linework, *, only_touching: bool) -> NearMisses | None:
    """None if there are no more than chance gives. `only_touching` leaves out the wider gaps."""
    closeness = closeness_of(linework)
    if not 0 < closeness.near < np.inf:
        return None
    ends = line_ends(linework)
    loose = np.flatnonzero(ends.is_loose)
    joints = np.flatnonzero(ends.is_joint)
    joint_stride = 1 + len(joints) // _SAMPLE
    loose_reach = closeness.touching if only_touching else closeness.near

    def search(loose_stride: int, limit: int | None) -> Pairs:
        groups: list[NDArray[Any]] = [loose[::loose_stride], joints[::joint_stride]]
        reach = np.repeat([loose_reach, closeness.touching], list(map(len, groups)))
        pairs = open_gaps(linework, np.concatenate(groups), reach, limit)
        return pairs.at(least_of_each(pairs.points, pairs.gaps))

    loose_stride = 1
    try:
        found = search(1, int(_MAX_PAIRS + _MAX_PAIRS_PER_SEGMENT * len(linework.lines)))
    except Crowded:
        loose_stride = 1 + len(loose) // _SAMPLE
        try:
            found = search(loose_stride, None)
        except Crowded:
            return None  # Thousands of lines lie on top of each other.

    is_loose = ends.is_loose[found.points]
    gaps = np.sort(found.gaps[is_loose])
    at_most_as_wide = loose_stride * np.arange(1, len(gaps) + 1)
    by_chance = _CHANCE * len(loose) * gaps / closeness.near
    num_joints = joint_stride * int(np.count_nonzero(~is_loose))
    if num_joints <= _JOINTS_BY_CHANCE * len(joints):
        if not (at_most_as_wide > by_chance).any():
            return None
        found = found.at(is_loose)
        num_joints = 0
    return NearMisses(
        num_ends=loose_stride * len(gaps) + num_joints,
        is_estimate=loose_stride > 1 or (num_joints > 0 and joint_stride > 1),
        example=linework.points.at(found.points[found.gaps.argmin()]),
        tolerance=_rounded_up(max(found.gaps.max(), closeness.touching / 10)),
    )


def _rounded_up(length: float) -> float:
    """The next of 1, 2, 5, 10 and so on, in any power of ten."""
    power = 10 ** np.floor(np.log10(length))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= length))
