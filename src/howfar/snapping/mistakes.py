"""Noticing points that are in the wrong units, or have their two values swapped."""

from collections.abc import Callable

import numpy as np

from howfar.graph.coordinates import Floats, look_like_degrees, off_the_globe
from howfar.snapping.finder import StreetFinder
from howfar.snapping.snapper import Snapper

_SAMPLE = 100
_LEAST_FAR_METRES = 10_000
_FEET_PER_METRE = 1 / 0.3048
# Points that only stray within the network must be this many before a swap is reported.
_MIN_SWAPPED_POINTS = 20


def likely_mistake(
    snapper: Snapper | StreetFinder, x: Floats, y: Floats, offsets: Floats
) -> str | None:
    """A warning, if most points lie far outside the network or some are not on the globe."""
    nodes = snapper.nodes
    far = _far_offset(snapper)
    # A network as large as a continent can hold swapped points, though far from its nodes.
    astray = np.flatnonzero(offsets > far / 50)
    if 2 * len(astray) <= len(x):
        return _off_the_globe_warning(x, y, offsets)
    sample = astray[:: 1 + len(astray) // _SAMPLE]
    x = x[sample]
    y = y[sample]
    fitting_offset = min(far, np.median(offsets[sample]) / 20)

    def fits(x: Floats, y: Floats) -> bool:
        return bool(np.median(snapper.snap(x, y).offset) < fitting_offset)

    swapped = fits(y, x)
    mostly_far = 2 * np.count_nonzero(offsets > far) > len(offsets)
    if not (mostly_far or (swapped and len(sample) >= _MIN_SWAPPED_POINTS)):
        return None
    if not swapped:
        cause = _wrong_units(nodes.geographic, x, y, fits)
    elif nodes.geographic:
        cause = "Their longitude and latitude seem to be swapped: give longitude first"
    else:
        cause = "Their x and y seem to be swapped: give x first"
    in_crs = f" in {nodes.crs:.60}" if nodes.crs else ""
    return (
        f"most points lie far outside the network. One is ({x[0]:.10g}, {y[0]:.10g}), and the "
        f"nodes span x = {nodes.x.min():.7g} to {nodes.x.max():.7g} and y = {nodes.y.min():.7g} to "
        f"{nodes.y.max():.7g}{in_crs}. {cause}"
    )


def _far_offset(snapper: Snapper | StreetFinder) -> float:
    """A point with a larger offset is far outside the network."""
    if snapper.nodes.geographic:
        return max(snapper.extent, _LEAST_FAR_METRES)
    # Nodes that all lie at one point of the plane give no scale.
    return snapper.extent or np.inf


def _off_the_globe_warning(x: Floats, y: Floats, offsets: Floats) -> str | None:
    if not np.isinf(offsets).any():
        return None
    i = int(offsets.argmax())
    return (
        f"some points, such as ({x[i]:.10g}, {y[i]:.10g}), are not a longitude and a latitude, "
        "so their offset is inf. Check whether their values are swapped or in other units"
    )


def _wrong_units(
    geographic: bool, x: Floats, y: Floats, fits: Callable[[Floats, Floats], bool]
) -> str:
    """The likely cause, where `fits` says whether some converted points lie near the nodes."""
    if geographic:
        if fits(np.degrees(x), np.degrees(y)):
            return "Their units seem to be radians: give degrees"
        if any(fits(x / scale, y / scale) for scale in (1e5, 1e6, 1e7)):
            return "Their units seem to be fractions of a degree, such as millionths: give degrees"
        if off_the_globe(x, y).any():
            return "They seem to be projected, in units such as metres: give longitude and latitude"
    elif look_like_degrees(x, y):
        return "They seem to be in degrees of longitude and latitude: give the network's units"
    if any(fits(x * scale, y * scale) for scale in (_FEET_PER_METRE, 1 / _FEET_PER_METRE)):
        return "Their units seem to be feet for metres, or metres for feet"
    return "Check their units, their CRS and their signs, and whether x and y are swapped"
