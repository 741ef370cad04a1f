"""A user's points: checking them, and converting them to the CRS of an index."""

from typing import Any

import numpy as np

from howfar.graph.coordinates import Coordinates, Floats
from howfar.names.foreign import as_column, as_numpy, is_instance, unboxed
from howfar.readers.maps.crs import PLANAR, crs_text, reprojected
from howfar.readers.maps.extra import geo_library


def read_points(x: Any, y: Any, crs: Any, nodes: Coordinates) -> tuple[Floats, Floats]:
    """The arguments of `Oracle.locate`, as finite arrays of one shape in the CRS of the nodes."""
    if not _holds_geometries(x):
        if y is None:
            raise ValueError(
                "give both x and y, or else a GeoSeries or a GeoDataFrame of points as x alone"
            )
        return converted(*paired(x, y), crs, nodes)
    if y is not None:
        raise ValueError("x holds geometries, so leave out y. To name a CRS, use crs=")

    geometries = x
    if is_instance(x, "geopandas", "GeoDataFrame"):
        geometries = getattr(x, "geometry", None)
        if geometries is None:
            raise ValueError("this GeoDataFrame has no geometry. Choose one with set_geometry")
    own_crs = getattr(geometries, "crs", None)
    if own_crs is not None and crs is not None and not _is_same_crs(own_crs, crs):
        raise ValueError(
            f"the points are in {crs_text(own_crs):.60}, but crs= says {crs_text(crs):.60}. "
            "Leave out crs=, or correct the CRS of the points with set_crs"
        )
    return converted(*paired(*_axes(geometries)), crs if own_crs is None else own_crs, nodes)


def paired(x: Any, y: Any) -> tuple[Floats, Floats]:
    """Numbers, lists, arrays or columns, as finite arrays of one shape."""
    x = _numbers(x, "x")
    y = _numbers(y, "y")
    if x.shape != y.shape and x.ndim and y.ndim:
        raise ValueError(f"x of shape {x.shape} and y of shape {y.shape} do not pair up")
    shape = x.shape or y.shape
    return np.broadcast_to(x, shape), np.broadcast_to(y, shape)


def converted(x: Floats, y: Floats, crs: Any, nodes: Coordinates) -> tuple[Floats, Floats]:
    """Points in some CRS, in that of the nodes. None stands for that one, and NaN stays NaN."""
    source = crs_text(crs)
    target = nodes.crs or PLANAR
    if source is None or source == target:
        return x, y
    if target == PLANAR:
        raise ValueError(
            f"the points are in {source:.60}, but the coordinates of this index have no CRS to "
            "convert them to. Build it with crs= (--crs), or give plain x and y in its own units"
        )
    if source == PLANAR:
        raise ValueError(f"planar points belong to no map, but this index is in {target:.60}")

    flat_x, flat_y = reprojected(np.ravel(x), np.ravel(y), source, target)
    new_x = np.reshape(flat_x, x.shape)
    new_y = np.reshape(flat_y, y.shape)
    missing = np.isnan(x) | np.isnan(y)
    failed = ~(missing | (np.isfinite(new_x) & np.isfinite(new_y)))
    if failed.any():
        first = failed.argmax()
        raise ValueError(
            f"the point ({x.flat[first]:.10g}, {y.flat[first]:.10g}) cannot be converted from "
            f"{source:.60} to {target:.60}. Check its CRS, and give x or longitude first"
        )
    return np.where(missing, np.nan, new_x), np.where(missing, np.nan, new_y)


def _is_same_crs(own: Any, given: Any) -> bool:
    """`own` is an object of pyproj."""
    text = crs_text(given)
    return crs_text(own) == text or own.equals(text, ignore_axis_order=True)


def _holds_geometries(values: Any) -> bool:
    if is_instance(values, "geopandas", "GeoSeries", "GeoDataFrame"):
        return True
    if isinstance(values, list | tuple):
        return any(is_instance(value, "shapely", "Geometry") for value in values[:1])
    if getattr(getattr(values, "dtype", None), "kind", None) == "O":
        return _holds_geometries(list(np.ravel(values)[:1]))
    return is_instance(values, "shapely", "Geometry")


def _axes(geometries: Any) -> tuple[Floats, Floats]:
    """The coordinates of shapely's points, or an error for the first item that is no point."""
    shapely = geo_library("shapely", "reading geometries")
    items = np.asarray(geometries, object)
    faulty = shapely.get_type_id(items) != shapely.GeometryType.POINT
    faulty |= shapely.is_empty(items)
    if faulty.any():
        first = int(faulty.argmax())
        item = items.flat[first]
        others = f"({np.count_nonzero(faulty):,} in all)"
        if item is None or item.is_empty:
            raise ValueError(
                f"the point at position {first} is missing or empty {others}. Leave out such rows"
            )
        raise ValueError(
            f"the geometry at position {first} is a {item.geom_type}, not a point {others}. "
            "To use a point inside each, pass their representative_point()"
        )
    return shapely.get_x(items), shapely.get_y(items)


def _numbers(values: Any, name: str) -> Floats:
    """A number, or a list, an array or a column of them, as finite floats."""
    values = unboxed(values)
    if is_instance(values, "pyarrow", "Array", "ChunkedArray"):
        values = as_numpy(as_column(values, name))
    try:
        if np.asarray(values).dtype.kind not in "iufOUT":
            raise TypeError(f"they are {np.asarray(values).dtype}")
        array = np.ma.filled(np.asanyarray(values).astype(np.float64, copy=False), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers, with none missing: {error}") from None
    finite = np.isfinite(array)
    if not finite.all():
        subscripts = ", ".join(map(str, np.unravel_index(finite.argmin(), array.shape)))
        element = f"{name}[{subscripts}]" if subscripts else name
        raise ValueError(
            f"the coordinate {element} is missing or not finite "
            f"({array.size - np.count_nonzero(finite):,} in all). Leave out such points"
        )
    return array
