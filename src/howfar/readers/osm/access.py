"""Which ways and nodes are open to a mode (Key:access and Key:barrier in OpenStreetMap's wiki)."""

from collections.abc import Iterable

from howfar.readers.osm.modes import CLOSED, CROSSINGS, FERRY, OPEN, OTHER_CLASSES
from howfar.readers.osm.profile import Profile, Tags, matches

SIDES = ("forward", "backward")
"""Along and against the order of a way's nodes. Many keys take them as suffixes."""
CLASS_KEYS = frozenset({"highway", "route", *(key for key, _ in OTHER_CLASSES)})


def class_of(tags: Tags) -> str:
    """Such as "residential" or "ferry". It is empty for a way that is no kind of street."""
    if tags.get("route") == FERRY:
        return FERRY
    if highway := tags.get("highway"):
        return highway.partition(";")[0].strip()
    return next((name for tag, name in OTHER_CLASSES.items() if tag in tags.items()), "")


def for_side(keys: Iterable[str], side: str) -> list[str]:
    """The keys in their order, each preceded by its form for one side."""
    return [form for key in keys for form in (f"{key}:{side}", key)]


def for_both_sides(keys: Iterable[str]) -> set[str]:
    """The keys, with their forms for either side."""
    return {form for key in keys for side in SIDES for form in for_side([key], side)}


def permission(tags: Tags, keys: Iterable[str]) -> bool | None:
    """Whether the first of these access tags that has a known value opens the way, if any has."""
    for key in keys:
        if key in tags:
            values = {value.strip() for value in tags[key].split(";")}
            if values & OPEN:
                return True
            if values & CLOSED:
                return False
    return None


def is_forbidden(tags: Tags, profile: Profile, side: str) -> bool:
    """Whether the access tags close one side of a way."""
    return permission(tags, for_side(profile.access_keys, side)) is False


def is_signed(tags: Tags, profile: Profile) -> bool:
    """Whether the mode's own tag, such as `bicycle`, lets it in on either side."""
    return any(permission(tags, for_side(profile.access_keys[:1], side)) for side in SIDES)


def is_open(tags: Tags, profile: Profile) -> bool:
    """Whether the mode may use a way on at least one side, leaving `oneway` aside."""
    way_class = class_of(tags)
    if way_class not in profile.all_classes:
        return False
    if matches(tags, profile.closed_by):
        return False
    if all(is_forbidden(tags, profile, side) for side in SIDES):
        return False
    if way_class == FERRY and any(key in tags for key in profile.other_passengers):
        return bool(permission(tags, profile.access_keys))
    if way_class not in profile.classes or matches(tags, profile.closed_unless_signed):
        return is_signed(tags, profile)
    return True


def must_push(tags: Tags, profile: Profile, side: str) -> bool:
    """Whether the rider has to dismount on one side of a way."""
    stated = next((tags[key] for key in for_side(profile.access_keys, side) if key in tags), "")
    if stated == "dismount":
        return True
    return class_of(tags) in profile.pushed_unless_signed and not is_signed(tags, profile)


def blocks(tags: Tags, profile: Profile) -> bool:
    """Whether a node stops the mode."""
    barrier = tags.get("barrier")
    is_crossing = matches(tags, CROSSINGS)
    if is_crossing and barrier in (None, "kerb"):
        return False
    allowed = permission(tags, profile.access_keys)
    if barrier is None:
        # Such as the private entrance of a car park, which does not close the street that it is on.
        return allowed is False and any(tags.get(key) == "no" for key in profile.access_keys)
    if allowed is not None:
        return not allowed
    if tags.get("locked") == "yes":
        return True
    if matches(tags, profile.passable):
        return False
    return profile.blocked_by_any_barrier or matches(tags, profile.barriers)


def way_access_keys(profile: Profile) -> set[str]:
    """The keys that `is_open` and `must_push` read."""
    return {
        *CLASS_KEYS,
        *for_both_sides(profile.access_keys),
        *profile.closed_by,
        *profile.closed_unless_signed,
        *profile.other_passengers,
    }


def barrier_keys(profile: Profile) -> set[str]:
    """The keys that `blocks` reads."""
    listed = (*CROSSINGS, *profile.barriers, *profile.passable)
    return {"barrier", "locked", *profile.access_keys, *listed}
