"""Noticing points that are in the wrong units, or have their two values swapped."""

import numpy as np

from howfar.graph.coordinates import Floats, look_like_degrees, off_the_globe
from howfar.snapping.snapper import Snapper

_SAMPLE = 100
_LEAST_FAR_METRES = 10_000
_FEET_PER_METRE = 1 / 0.3048


def likely_mistake(snapper: Snapper, x: Floats, y: Floats, offsets: Floats) -> str | None:
    """A warning, if most points lie far outside the network or some are not on the globe."""
    nodes = snapper.nodes
    far = max(snapper.extent, _LEAST_FAR_METRES * nodes.geographic) or np.inf
    # A network as large as a continent can hold swapped points, though far from its nodes.
    astray = np.flatnonzero(offsets > far / 50)
    if 2 * len(astray) <= len(x):
        if not np.isinf(offsets).any():
            return None
        i = int(offsets.argmax())
        return (
            f"some points, such as ({x[i]:.10g}, {y[i]:.10g}), are not a longitude and a latitude, "
            "so their offset is inf. Check whether their values are swapped or in other units"
        )
    sample = astray[:: 1 + len(astray) // _SAMPLE]
    x = x[sample]
    y = y[sample]
    offset = np.median(offsets[sample])

    def fits(x: Floats, y: Floats) -> bool:
        return bool(np.median(snapper.snap(x, y).offset) < min(far, offset / 20))

    swapped = fits(y, x)
    if 2 * np.count_nonzero(offsets > far) <= len(offsets) and not (swapped and len(x) >= 20):
        return None
    if swapped:
        order = "longitude and latitude" if nodes.geographic else "x and y"
        cause = f"Their {order} seem to be swapped: give {order.split()[0]} first"
    elif nodes.geographic and fits(np.degrees(x), np.degrees(y)):
        cause = "Their units seem to be radians: give degrees"
    elif nodes.geographic and any(fits(x / scale, y / scale) for scale in (1e5, 1e6, 1e7)):
        cause = "Their units seem to be fractions of a degree, such as millionths: give degrees"
    elif nodes.geographic and off_the_globe(x, y).any():
        cause = "They seem to be projected, in units such as metres: give longitude and latitude"
    elif not nodes.geographic and look_like_degrees(x, y):
        cause = "They seem to be in degrees of longitude and latitude: give the network's units"
    elif any(fits(x * scale, y * scale) for scale in (_FEET_PER_METRE, 1 / _FEET_PER_METRE)):
        cause = "Their units seem to be feet for metres, or metres for feet"
    else:
        cause = "Check their units, their CRS and their signs, and whether x and y are swapped"
    return (
        f"most points lie far outside the network. One is ({x[0]:.10g}, {y[0]:.10g}), and the "
        f"nodes span x = {nodes.x.min():.7g} to {nodes.x.max():.7g} and y = {nodes.y.min():.7g} to "
        f"{nodes.y.max():.7g}{f' in {nodes.crs:.60}' if nodes.crs else ''}. {cause}"
    )
