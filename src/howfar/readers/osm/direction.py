"""Which way a street runs (Key:oneway, Key:oneway:bicycle and Key:cycleway in the wiki).

The rule serves OpenStreetMap's files, and tables and layers that carry its tags.
"""

from typing import NamedTuple

from howfar.readers.osm.access import SIDES, for_both_sides, is_forbidden, permission
from howfar.readers.osm.modes import DRIVING, IMPLIED_ONEWAY
from howfar.readers.osm.profile import Profile, Tags, matches


class Directions(NamedTuple):
    """Whether traffic may follow the order of a way's nodes, and whether it may go against it."""

    forward: bool
    backward: bool


_FORWARD = Directions(True, False)
_BACKWARD = Directions(False, True)
_BOTH = Directions(True, True)
_NEITHER = Directions(False, False)

_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), _FORWARD),
    **dict.fromkeys(("-1", "reverse"), _BACKWARD),
    **dict.fromkeys(("no", "false", "0", "alternating"), _BOTH),
    "reversible": _NEITHER,  # Its direction changes with the time of day.
}


def direction_of(tags: Tags, profile: Profile = DRIVING) -> Directions:
    """The directions in which a mode may follow a way, if it may use the way at all."""
    if not profile.oneway_keys:
        return _BOTH
    forward, backward = _by_oneway(tags, profile)
    if profile.reversible_is_open and not (forward or backward):
        forward = backward = True
    no_forward, no_backward = (is_forbidden(tags, profile, side) for side in SIDES)
    if no_forward and no_backward:
        return Directions(forward, backward)  # That is a matter of access, and not of direction.
    return Directions(forward and not no_forward, backward and not no_backward)


def direction_keys(profile: Profile = DRIVING) -> set[str]:
    """The keys that `direction_of` reads."""
    return {
        *IMPLIED_ONEWAY,
        *profile.oneway_keys,
        *for_both_sides(profile.access_keys),
        *profile.lane_keys,
        *(f"{key}:oneway" for key in profile.lane_keys),
    }


def _by_oneway(tags: Tags, profile: Profile) -> Directions:
    """The mode's own `oneway` tag has the last word. Any other may have exceptions."""
    own_key, *general_keys = profile.oneway_keys
    if tags.get(own_key) in _ONEWAY:
        return _ONEWAY[tags[own_key]]
    implied = _FORWARD if matches(tags, IMPLIED_ONEWAY) else _BOTH
    stated = (_ONEWAY[tags[key]] for key in general_keys if tags.get(key) in _ONEWAY)
    allowed = [next(stated, implied), *_exceptions(tags, profile)]
    return Directions(any(each.forward for each in allowed), any(each.backward for each in allowed))


def _exceptions(tags: Tags, profile: Profile) -> list[Directions]:
    """The directions that are opened by the mode's lanes, and by a tag such as bicycle:backward."""
    own_key = profile.access_keys[0]
    opened = [Directions(*(bool(permission(tags, [f"{own_key}:{side}"])) for side in SIDES))]
    for key in profile.lane_keys:
        lane = tags.get(key, "")
        if lane.startswith("opposite"):
            opened.append(_BOTH)
        elif lane not in ("no", "none", "separate"):
            opened.append(_ONEWAY.get(tags.get(f"{key}:oneway", ""), _NEITHER))
    return opened
