"""How fast a mode goes on a way, and how long it waits at a node."""

import difflib
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from howfar.readers.osm.access import (
    CLASS_KEYS,
    SIDES,
    class_of,
    for_both_sides,
    for_side,
    must_push,
)
from howfar.readers.osm.modes import FERRY, PROFILES
from howfar.readers.osm.profile import Pace, Profile, Tags, numbers_for
from howfar.readers.osm.quantities import duration, speed_limit

LIMITS = "limits"
TYPICAL = "typical"
KNOWN_CLASSES = frozenset(name for profile in PROFILES.values() for name in profile.all_classes)
_SIDE_KEYS = ("traffic_signals:direction", "direction")
"""They say which traffic a signal or a sign faces."""


class Speed(NamedTuple):
    """The speed on one side of a way."""

    km_per_hour: float
    is_posted: bool = False
    """Whether it comes from a speed limit."""


class SpeedModel:
    """The speeds that `speeds=` chooses for a mode."""

    def __init__(self, profile: Profile, speeds: str | Mapping[str, float]) -> None:
        self._profile = profile
        self.is_typical = speeds != LIMITS
        self.pace: Pace = profile.typical if self.is_typical else profile.limits
        self.overrides: Mapping[str, float] = {} if isinstance(speeds, str) else speeds

    def way_keys(self) -> set[str]:
        """The keys that `speed` and `crossing_time` read, beside the access tags."""
        return {*CLASS_KEYS, "duration", *for_both_sides(self.pace.limit_keys), *self.pace.at_most}

    def node_keys(self) -> set[str]:
        """The keys that `delay` reads."""
        return {*self.pace.delays, *_SIDE_KEYS}

    def speed(self, tags: Tags, side: str) -> Speed:
        """The speed on one side of a way."""
        way_class = class_of(tags)
        if way_class == FERRY:
            return Speed(self.overrides.get(FERRY, self.pace.by_class[FERRY]))
        if way_class in self.overrides:
            speed = Speed(self.overrides[way_class])
        else:
            speed = self._riding_speed(tags, way_class, side)
        if self.pace.pushing and must_push(tags, self._profile, side):
            return Speed(min(speed.km_per_hour, self.pace.pushing))
        return speed

    def crossing_time(self, tags: Tags) -> float | None:
        """The seconds that the whole of a way takes, if it is a ferry that says so."""
        return duration(tags.get("duration", "")) if class_of(tags) == FERRY else None

    def delay(self, tags: Tags, side: str) -> float:
        """The seconds that are lost at a node, by traffic on one side of its way."""
        faced = next((tags[key] for key in _SIDE_KEYS if key in tags), None)
        is_directed = bool(self._profile.oneway_keys)
        if is_directed and faced in SIDES and faced != side:
            return 0
        return sum(numbers_for(tags, self.pace.delays))

    def _riding_speed(self, tags: Tags, way_class: str, side: str) -> Speed:
        pace = self.pace
        limits = (speed_limit(tags[key]) for key in for_side(pace.limit_keys, side) if key in tags)
        limit = next(filter(None, limits), None)
        speed = Speed(pace.by_class.get(way_class, pace.speed))
        if limit == math.inf:
            speed = Speed(pace.unlimited or speed.km_per_hour)
        elif limit and pace.share_of_limit:
            speed = Speed(limit * pace.share_of_limit, is_posted=True)
        highest = [speed.km_per_hour, limit or math.inf, *numbers_for(tags, pace.at_most)]
        return speed._replace(km_per_hour=min(highest))


def checked_speeds(speeds: Any) -> str | dict[str, float]:
    """The value of `speeds=` as a word or a dict, unless it is wrong."""
    if isinstance(speeds, str) and speeds in (LIMITS, TYPICAL):
        return speeds
    if not hasattr(speeds, "items"):
        raise ValueError(
            f'speeds must be "{LIMITS}", "{TYPICAL}" or a mapping from highway to km/h, such as '
            f"{{'residential': 20}}, not {speeds!r}"
        )
    checked = {}
    for name, speed in speeds.items():
        if fault := fault_in_speed(name, speed):
            raise ValueError(f"speeds: {fault}")
        checked[name] = float(speed)
    return checked


def fault_in_speed(name: Any, speed: Any) -> str | None:
    """What is wrong with a user's speed for a class of way, if anything is."""
    if name not in KNOWN_CLASSES:
        known = sorted(KNOWN_CLASSES)
        similar = difflib.get_close_matches(str(name).lower(), known, n=1, cutoff=0.8)
        advice = f"Did you mean {similar[0]!r}?" if similar else f"They are {', '.join(known)}"
        return f"{name!r} is not among the values of highway that howfar reads. {advice}"
    is_number = isinstance(speed, Real) and not isinstance(speed, bool)
    if not is_number or not 0 < speed < math.inf:
        return f"the speed of {name!r} must be a finite number of km/h above 0, not {speed!r}"
    return None
