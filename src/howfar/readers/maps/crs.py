"""Coordinate reference systems. pyproj is asked where it is installed, and is never required."""

import json
import re
from numbers import Integral
from typing import Any

import numpy as np

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84, Coordinates, look_like_degrees, off_the_globe
from howfar.graph.report import warn
from howfar.readers.maps.extra import INSTALL, geo_library, is_installed

PLANAR = "planar"
"""What a user gives for coordinates that belong to no map."""
_WGS84 = re.compile(r"(\+init=)?(EPSG:+)?4326|\{.init.: .EPSG:4326.\}|(OGC:)?CRS84|WGS ?84", re.I)
_FORM = re.compile(r"\w+:[\w:.+]+|.*\+(proj|init)=.*|\w+\[.*|\{.*", re.S)
_GEOGRAPHIC = re.compile(r'\+proj=(longlat|latlong)|^GEOG|^\{[^{]*"GeographicCRS"')
# The EPSG register keeps this block for geographic systems, but has put a few projections in it.
_MOSTLY_GEOGRAPHIC = re.compile(r"EPSG:4\d{3}", re.I)
_DISTORTION = 0.01
_SAMPLE = 1000


def crs_text(crs: Any) -> str | None:
    """A CRS as it is saved, from a code, a text, PROJJSON or an object of pyproj."""
    if isinstance(crs, dict) and isinstance(code := crs.get("id"), dict):
        crs = f"{code.get('authority')}:{code.get('code')}"
    elif isinstance(crs, dict):
        crs = json.dumps(crs, default=str)
    elif hasattr(crs, "to_string"):
        crs = crs.to_string()
    if crs is None:
        return None
    text = f"EPSG:{crs}" if isinstance(crs, Integral) or str(crs).isdecimal() else str(crs).strip()
    return WGS84 if _WGS84.fullmatch(text) else re.sub("^epsg:", "EPSG:", text)


def in_crs(points: Coordinates, crs: Any, origin: str) -> Coordinates:
    """The points in the CRS that the user gave, or else in the one that their input declares."""
    text = crs_text(points.crs if crs is None else crs)
    points = points._replace(crs=text, geographic=bool(text and _is_geographic(text, points)))
    if points.geographic and (off := off_the_globe(points.x, points.y)).any():
        x, y = points.x[off][0], points.y[off][0]
        swapped = not off_the_globe(points.y, points.x).any()
        raise GraphError(
            f"{origin}: ({x:.10g}, {y:.10g}) is not a longitude and a latitude, as {text:.60} "
            + ("requires. The two seem to be swapped" if swapped else "requires")
            + ". If the coordinates are projected, name their CRS with crs= (--crs), or pass "
            f"crs='{PLANAR}'"
        )
    return points


def warn_if_relabelled(declared: Any, points: Coordinates, origin: str) -> None:
    """Warn if the points have a projected CRS, but seem to be in another."""
    if points.crs in (None, PLANAR) or points.geographic:
        return
    if look_like_degrees(points.x, points.y):
        doubt = "look like degrees"
    elif (own := crs_text(declared)) not in (None, WGS84, PLANAR, points.crs):
        doubt = f"are declared to be in {own:.60}"
    else:
        return
    warn(
        f"the coordinates of {origin} {doubt}, but are taken to be in {points.crs:.60}. "
        "crs= (--crs) must name the system that they are in, since howfar does not reproject them"
    )


def _is_geographic(crs: str, points: Coordinates) -> bool:
    if crs in (WGS84, PLANAR):
        return crs == WGS84
    unknown = f"{crs!r:.80} is no known CRS. Give crs= (--crs) a code such as {WGS84}"
    if is_installed("pyproj"):
        import pyproj

        try:
            system = pyproj.CRS(crs)
        except pyproj.exceptions.CRSError:
            raise GraphError(unknown) from None
        if system.is_geographic and "degree" not in system.axis_info[0].unit_name.lower():
            raise GraphError(f"{system.name} does not measure in degrees. Convert to {WGS84} first")
        return bool(system.is_geographic)
    if not _FORM.fullmatch(crs):
        raise GraphError(unknown)
    if _MOSTLY_GEOGRAPHIC.fullmatch(crs):
        return not off_the_globe(points.x, points.y).all()
    geographic = bool(_GEOGRAPHIC.search(crs))
    if not geographic and look_like_degrees(points.x, points.y):
        raise GraphError(
            f"the coordinates look like degrees, and only the `geo` extra can tell whether "
            f"{crs:.60} is in degrees: {INSTALL}. Or pass crs='{WGS84}' (--crs {WGS84})"
        )
    return geographic


def as_degrees(points: Coordinates) -> Coordinates:
    """The points as longitudes from −180 to 180 and latitudes, in WGS 84."""
    if points.crs in (None, PLANAR):
        raise ValueError(
            "GeoJSON is in longitude and latitude, but the CRS of this index's coordinates is "
            "unknown. Build it with crs= (--crs), or write the routes as a table"
        )
    x, y = points[:2]
    if points.crs != WGS84 and (is_installed("pyproj") or not points.geographic):
        pyproj = geo_library("pyproj", f"converting {points.crs:.60} to longitude and latitude")
        try:
            x, y = pyproj.Transformer.from_crs(points.crs, WGS84, always_xy=True).transform(x, y)
        except pyproj.exceptions.ProjError:
            raise ValueError(f"{points.crs:.60} has no known place on the Earth") from None
    return Coordinates(np.where(np.abs(x) > 180, x - np.copysign(360, x), x), y, WGS84, True)


def length_unit(starts: Coordinates, ends: Coordinates, origin: str) -> str | None:
    """The unit of the distances between these points, if known. Warns of a distorting map."""
    if starts.geographic:
        return "metre"
    step = slice(None, None, 1 + len(starts.x) // _SAMPLE)
    starts = starts.at(step)
    ends = ends.at(step)
    try:
        first, second = as_degrees(starts), as_degrees(ends)
    except (ValueError, ImportError):
        return None
    import pyproj

    system = pyproj.CRS(starts.crs)
    true = pyproj.Geod(ellps="WGS84").inv(first.x, first.y, second.x, second.y)[2]
    drawn = starts.distances(ends) * system.axis_info[0].unit_conversion_factor
    drawn, true = drawn[true > 0], true[true > 0]
    # A projection may keep the lengths of lines that run one way, and stretch the others.
    if np.abs(drawn - true).sum() > _DISTORTION * true.sum():
        worst = (drawn / true)[np.abs(drawn - true).argmax()]
        warn(
            f"{origin}: {system.name} distorts lengths here, so some lines measure "
            f"{worst:.2f} times their length on the ground. Reproject them to "
            f"{WGS84} or to a local CRS, or name a column of true lengths with weight= (--weight)"
        )
    return str(system.axis_info[0].unit_name)
