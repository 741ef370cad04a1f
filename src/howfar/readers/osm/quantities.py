"""The values of Key:maxspeed and Key:duration, as numbers. All text is in lower case."""

import math
import re

_MILE = 1.609344
_KM_PER_HOUR = {"": 1, "km/h": 1, "kmh": 1, "kmph": 1, "kph": 1, "mph": _MILE, "knots": 1.852}
_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]+)?"
_SPEED = re.compile(rf"({_NUMBER}) *([a-z/]*)")
_CODE = re.compile(r"(?P<region>(?P<country>[a-z]{2})(?:-[a-z0-9]+)?):(?P<road>.+)")
_ZONE = re.compile(r"(?:zone[:_ ]?)?([0-9]{1,3})")

_WALKING_PACE = 7
_WORDS = {"none": math.inf, "walk": _WALKING_PACE}
_IN_MILES = {"gb", "uk", "us"}
_USUAL_LIMITS = {
    "urban": 50, "rural": 90, "trunk": 110, "motorway": 130, "expressway": 110,
    "urban_trunk": 80, "urban_motorway": 80, "living_street": 20, "pedestrian_zone": 20,
    "bicycle_road": 30, "cyclestreet": 30, "walk": _WALKING_PACE,
}  # fmt: skip
"""What a code such as IT:urban means in km/h, unless its country or region is listed below."""
_BRITISH_LIMITS = {
    "nsl_restricted": 30 * _MILE, "urban": 30 * _MILE,
    "nsl_single": 60 * _MILE, "rural": 60 * _MILE,
    "nsl_dual": 70 * _MILE, "motorway": 70 * _MILE,
}  # fmt: skip
_LOCAL_LIMITS: dict[str, dict[str, float]] = {
    "ar": {"urban": 40, "rural": 110},
    "at": {"rural": 100, "trunk": 100, "living_street": _WALKING_PACE},
    "au": {"rural": 100},
    "be": {"motorway": 120, "trunk": 120},
    "be-bru": {"urban": 30, "rural": 70},
    "be-vlg": {"rural": 70},
    "bg": {"motorway": 140},
    "by": {"urban": 60, "motorway": 110},
    "ca": {"rural": 80, "motorway": 100},
    "ch": {"rural": 80, "trunk": 100, "motorway": 120},
    "de": {"rural": 100, "motorway": math.inf, "living_street": _WALKING_PACE},
    "dk": {"rural": 80},
    "es": {"trunk": 90, "motorway": 120},
    "fi": {"rural": 80, "trunk": 100, "motorway": 120},
    "fr": {"rural": 80},
    "gb": _BRITISH_LIMITS,
    "gb-wls": {"nsl_restricted": 20 * _MILE},
    "jp": {"nsl": 60, "express": 100},
    "nl": {"rural": 80, "trunk": 100, "living_street": 15},
    "no": {"rural": 80, "motorway": 110},
    "nz": {"rural": 100},
    "ph": {"urban": 40, "rural": 80, "motorway": 100, "express": 100},
    "pl": {"expressway": 120, "motorway": 140},
    "pt": {"trunk": 100, "motorway": 120},
    "ro": {"trunk": 100},
    "rs": {"rural": 80, "trunk": 100, "living_street": 10},
    "ru": {"urban": 60, "motorway": 110},
    "se": {"rural": 70, "motorway": 110},
    "uk": _BRITISH_LIMITS,
    "za": {"urban": 60, "rural": 100, "motorway": 120},
}

_SECONDS = {"weeks": 604_800, "days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_DURATIONS = [
    re.compile(form.replace("#", _NUMBER))
    for form in (
        r"(?P<minutes>#)",
        r"(?P<hours>#):(?P<minutes>#)(?::(?P<seconds>#))?",
        # ISO 8601, as in PT1H30M and PT013000.
        r"p(?:(?P<weeks>#)w)?(?:(?P<days>#)d)?"
        r"(?:t(?:(?P<hours>#)h)?(?:(?P<minutes>#)m)?(?:(?P<seconds>#)s)?)?",
        r"pt(?P<hours>[0-9]{2}):?(?P<minutes>[0-9]{2}):?(?P<seconds>[0-9]{2})",
        # As in "1 h 30 min".
        r"(?:(?P<hours>#) *h(?:ours?|rs?)? *)?(?:(?P<minutes>#) *m(?:inutes?|ins?)?)?",
    )
]


def speed_limit(value: str) -> float | None:
    """In km/h, and infinite if there is no limit. Of several limits, the lowest counts.

    The result is None if the value states no limit, as "signals" and "sign" do.
    """
    limits = [_one_limit(part.strip()) for part in value.split(";")]
    return min(filter(None, limits), default=None)


def duration(value: str) -> float | None:
    """In seconds, or None if the value is in no known form or is zero."""
    for form in _DURATIONS:
        if found := form.fullmatch(value):
            parts = {unit: text for unit, text in found.groupdict().items() if text}
            return sum(_number(text) * _SECONDS[unit] for unit, text in parts.items()) or None
    return None


def _one_limit(value: str) -> float | None:
    if speed := _SPEED.fullmatch(value):
        number, unit = speed.groups()
        return _number(number) * _KM_PER_HOUR[unit] if unit in _KM_PER_HOUR else None
    if zone := _ZONE.fullmatch(value):
        return float(zone[1])
    if code := _CODE.fullmatch(value):
        return _implied_limit(**code.groupdict())
    return _WORDS.get(value)


def _implied_limit(country: str, region: str, road: str) -> float | None:
    if zone := _ZONE.fullmatch(road):
        return float(zone[1]) * (_MILE if country in _IN_MILES else 1)
    limits = {**_USUAL_LIMITS, **_LOCAL_LIMITS.get(country, {}), **_LOCAL_LIMITS.get(region, {})}
    return limits.get(road)


def _number(text: str) -> float:
    return float(text.replace(",", "."))
