"""Where the nodes are."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.report import warn

EARTH_RADIUS = 6_371_008.8
"""The mean radius, in metres."""
WGS84 = "EPSG:4326"
_DEGREE_DECIMALS = 9
"""A tenth of a millimetre."""
Floats = NDArray[np.float64]


class Coordinates(NamedTuple):
    """A point for each node, in the order of `Graph.nodes`. Both values are NaN if it has none."""

    x: Floats
    y: Floats
    crs: str | None = None
    geographic: bool = False
    """Whether they are longitude and latitude, in degrees."""
    incidental: bool = False
    """Whether nobody asked for them, so that a doubt about them waits until they are used."""

    def at(self, selection: Any) -> "Coordinates":
        """Some of the points, selected as those of a NumPy array are."""
        return self._replace(x=self.x[selection], y=self.y[selection])

    def distances(self, other: "Coordinates") -> Floats:
        """From each point to the one beside it: in metres on a sphere, or in the plane's units."""
        if not self.geographic:
            return np.hypot(other.x - self.x, other.y - self.y)
        across = np.sin(np.radians(other.x - self.x) / 2) ** 2
        along = np.sin(np.radians(other.y - self.y) / 2) ** 2
        haversine = along + across * np.cos(np.radians(self.y)) * np.cos(np.radians(other.y))
        return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))

    def comparable_x(self) -> Floats:
        """An x that is equal for equal points: longitude 190 is −170, and −180 is 180."""
        if not self.geographic:
            return self.x
        x = self.x
        if (np.abs(x) > 180).any():
            # 350.1 − 360 differs from −9.9 in its last digits.
            x = np.round(x - 360 * np.rint(x / 360), _DEGREE_DECIMALS)
        return np.where(x == -180, 180.0, x)

    def warn_if_degrees(self) -> None:
        """Warn if they have no CRS, and so are planar, but look like longitude and latitude."""
        if self.crs is None and look_like_degrees(self.x, self.y):
            warn(
                "the coordinates look like degrees, but have no CRS, so they are measured as "
                f"planar. If they are longitude and latitude, build with crs='{WGS84}' "
                f"(--crs {WGS84}); if not, crs='planar' (--crs planar) silences this warning"
            )


def off_the_globe(x: Floats, y: Floats) -> NDArray[np.bool_]:
    """Which points cannot be a longitude and a latitude. Longitudes may run from 0 to 360."""
    return (np.abs(x) > 360) | (np.abs(y) > 90)


def look_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether points fit the globe, and are not whole numbers or a drawing around the origin."""
    at_origin = (np.abs(x) <= 1) & (np.abs(y) <= 1)
    has_fractions = bool((x % 1 + y % 1 > 0).any())
    return has_fractions and not (off_the_globe(x, y) | at_origin).any()
