"""The form of a mode's rules. `modes.py` fills it in."""

from collections.abc import Mapping, Set
from types import MappingProxyType
from typing import Any, NamedTuple

Tags = Mapping[str, str]
"""The tags of a way or a node, with trimmed values in lower case."""
TagList = Mapping[str, Set[str]]
"""Some values for each of some keys. An object matches if it has any one of those tags."""
TagNumbers = Mapping[str, Mapping[str, float]]
"""A number for each of some tags, by key and then by value."""

_EMPTY: Mapping[str, Any] = MappingProxyType({})


class Pace(NamedTuple):
    """How fast a mode goes. Speeds are in km/h, and delays in seconds."""

    speed: float
    """On a way whose class is not in `by_class`."""
    by_class: Mapping[str, float]
    share_of_limit: float | None = None
    """If given, this share of a speed limit takes the place of the speed of the class."""
    unlimited: float | None = None
    """If given, the speed where the tags say that there is no limit."""
    limit_keys: tuple[str, ...] = ()
    """The tags that may state the limit. The first that does so counts, and is never exceeded."""
    at_most: TagNumbers = _EMPTY
    """The highest speed on a way with such a tag."""
    pushing: float | None = None
    """The highest speed where the rider has to dismount."""
    delays: TagNumbers = _EMPTY
    """For passing a node with such a tag."""
    junction_delay: float = 0
    """For passing a node where three or more streets meet, averaged over all turns."""


class Profile(NamedTuple):
    """Where a mode of travel may go, and how fast."""

    access_keys: tuple[str, ...]
    """From the most specific to the most general. The first that has a known value decides."""
    classes: Set[str]
    """The classes of way that are open, unless their tags close them."""
    closed_by: TagList
    """A way with such a tag is closed, whatever its access tags say."""
    limits: Pace
    typical: Pace
    classes_if_signed: Set[str] = frozenset()
    """These are open only if the way is *signed*: the first of `access_keys` lets the mode in."""
    closed_unless_signed: TagList = _EMPTY
    pushed_unless_signed: Set[str] = frozenset()
    """The classes on which the rider has to dismount."""
    other_passengers: tuple[str, ...] = ()
    """A ferry that has one of these keys, and none of `access_keys`, does not carry the mode."""
    oneway_keys: tuple[str, ...] = ()
    """From the most specific to the most general. A mode without any goes both ways."""
    reversible_is_open: bool = False
    """Whether a road whose direction changes with the time of day counts as two-way or closed."""
    lane_keys: tuple[str, ...] = ()
    """The keys of the mode's own lanes, which may run against the traffic."""
    barriers: TagList = _EMPTY
    """A node with such a tag blocks the mode, unless its access tags let it pass."""
    blocked_by_any_barrier: bool = False
    """Whether every other `barrier` does so too, apart from the `passable` ones."""
    passable: TagList = _EMPTY

    @property
    def all_classes(self) -> set[str]:
        """Every class of way that the mode may ever use."""
        return {*self.classes, *self.classes_if_signed}


def matches(tags: Tags, listed: TagList) -> bool:
    """Whether an object has any of the listed tags."""
    return any(tags.get(key) in values for key, values in listed.items())


def numbers_for(tags: Tags, table: TagNumbers) -> list[float]:
    """The numbers that a table has for an object's tags."""
    return [numbers[tags[key]] for key, numbers in table.items() if tags.get(key) in numbers]
