"""Coordinate reference systems. pyproj is asked where it is installed, and is never required."""

import functools
import json
import re
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84, Coordinates, Floats, look_like_degrees, off_the_globe
from howfar.graph.provenance import COORDINATE_UNIT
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


class Distortion(NamedTuple):
    """A projection that changes lengths by more than a little."""

    system: str
    worst_ratio: float
    """Of a length on the map to that on the ground."""


class Scale(NamedTuple):
    """What the distances in a CRS mean."""

    unit: str
    distortion: Distortion | None = None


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
    if not points.geographic:
        return points
    outside = off_the_globe(points.x, points.y)
    if outside.any():
        point = points.at(outside.argmax())
        hint = "" if off_the_globe(points.y, points.x).any() else ". The two seem to be swapped"
        raise GraphError(
            f"{origin}: ({point.x:.10g}, {point.y:.10g}) is not a longitude and a latitude, as "
            f"{text:.60} requires{hint}. If the coordinates are projected, name their CRS with "
            f"crs= (--crs), or pass crs='{PLANAR}'"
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


def is_in_degrees(crs: Any) -> bool:
    """Whether a CRS has longitudes and latitudes, as far as that shows without any points."""
    origin = Coordinates(np.zeros(1), np.zeros(1))
    return _is_geographic(str(crs_text(crs)), origin)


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


def reprojected(x: Floats, y: Floats, source: Any, target: Any) -> tuple[Floats, Floats]:
    """Points in another CRS, or a ValueError if there is no conversion between the two."""
    source = crs_text(source)
    target = crs_text(target)
    if source == target:
        return x, y
    return _transformer(str(source), str(target)).transform(x, y)


@functools.lru_cache(maxsize=8)
def _transformer(source: str, target: str) -> Any:
    pyproj = geo_library("pyproj", f"converting points from {source:.60} to {target:.60}")
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise ValueError(
            f"points cannot be converted from {source!r:.60} to {target:.60}: {error}"
        ) from None


def as_degrees(points: Coordinates) -> Coordinates:
    """The points as longitudes from −180 to 180 and latitudes, in WGS 84."""
    if points.crs in (None, PLANAR):
        raise ValueError(
            "GeoJSON is in longitude and latitude, but the CRS of this index's coordinates is "
            "unknown. Build it with crs= (--crs), or write the routes as a table"
        )
    x, y = points.x, points.y
    if points.crs != WGS84 and (is_installed("pyproj") or not points.geographic):
        try:
            x, y = reprojected(x, y, points.crs, WGS84)
        except ValueError:
            raise ValueError(f"{points.crs:.60} has no known place on the Earth") from None
    return Coordinates(np.where(np.abs(x) > 180, x - np.copysign(360, x), x), y, WGS84, True)


def scale_of(starts: Coordinates, ends: Coordinates) -> Scale:
    """The scale of the distances between these points, as far as it is known."""
    if starts.geographic:
        return Scale("metre")
    sample = slice(None, None, 1 + len(starts.x) // _SAMPLE)
    starts = starts.at(sample)
    ends = ends.at(sample)
    try:
        first = as_degrees(starts)
        second = as_degrees(ends)
    except (ValueError, ImportError):
        return Scale(COORDINATE_UNIT)
    import pyproj

    system = pyproj.CRS(starts.crs)
    axis = system.axis_info[0]
    _, _, on_ground = pyproj.Geod(ellps="WGS84").inv(first.x, first.y, second.x, second.y)
    on_map = starts.distances(ends)[on_ground > 0] * axis.unit_conversion_factor
    on_ground = on_ground[on_ground > 0]
    # A projection may keep the lengths of lines that run one way, and stretch the others.
    errors = np.abs(on_map - on_ground)
    if errors.sum() > _DISTORTION * on_ground.sum():
        return Scale(axis.unit_name, Distortion(system.name, (on_map / on_ground)[errors.argmax()]))
    return Scale(axis.unit_name)
