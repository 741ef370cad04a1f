"""A layer of a map, from a file through pyogrio, from GeoParquet or from a GeoDataFrame."""

import gc
import json
import math
import re
import shutil
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84
from howfar.graph.report import warn
from howfar.graph.weights import overflow_error
from howfar.readers.archives import is_notes
from howfar.readers.maps.crs import crs_text
from howfar.readers.maps.extra import geo_library
from howfar.readers.objects.frames import Frame, is_geometry
from howfar.readers.source import Source, is_named_geojson
from howfar.readers.tables.table import Findings, Table

_GEOJSON = re.compile(
    rb'\s*\x1e?\{(?=\s*").*?"type"\s*:\s*"(Feature|FeatureCollection|(Multi)?LineString)"', re.S
)
_JSON_TOKEN = re.compile(rb'"(?:[^"\\]|\\.)*+"|(?P<numeral>-?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)')
"""A string or a number. Strings are matched so that the digits in them are passed over."""
_FORMATS = {".gpkg": "GeoPackage", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf"}
_SUFFIXES = {b"SQLi": ".gpkg", b"PK\x03\x04": ".zip", b"\0\0\x27\x0a": ".shp", b"fgb\x03": ".fgb"}


class LayerKind(NamedTuple):
    """What a layer is wanted for."""

    noun: str
    geometry_types: tuple[str, ...]
    """Parts of the names that GDAL gives its geometries."""
    advice: str
    """What to do if a file has several such layers."""


LINES = LayerKind("lines", ("LineString", "Curve"), "Name one with layer= (--layer)")
POINTS = LayerKind("points", ("Point",), "Save one by itself")
_MIXED_TYPES = ("Unknown", "Collection")


class _Listed(NamedTuple):
    """A layer that a file has."""

    path: str
    """GDAL's name for the file, or for a folder in an archive."""
    name: str
    geometry_type: str


class Layer(NamedTuple):
    """A table with a geometry for each row. Its columns can be read more than once."""

    table: Table
    shapes: NDArray[np.object_]
    """Shapely's geometries, or None."""
    crs: Any
    format: str
    title: str | None = None
    """Its name, in a file that has several."""
    is_own_table: bool = False
    """Whether it is a table in its own right, whose owner chose the columns and can drop them."""


def is_layer_file(opened: Source) -> bool:
    """Whether `file_layer` reads it."""
    named = is_named_geojson(opened)
    return opened.binary == "lines" or named or bool(_GEOJSON.match(opened.opening))


def frame_layer(frame: Any, table: Frame) -> Layer:
    """A frame of pandas that has a column of GeoPandas' geometries."""
    columns = [column for _, column in frame.items() if is_geometry(column)]
    active = getattr(frame, "active_geometry_name", "geometry")
    shapes = next((column for column in columns if column.name == active), columns[0]).array
    return Layer(table, np.asarray(shapes), shapes.crs, "GeoDataFrame", is_own_table=True)


def parquet_layer(table: Table) -> Layer:
    """A `ParquetTable` with GeoParquet's metadata."""
    purpose = f"reading the geometry of {table.name}"
    try:
        declared = list(map(json.loads, table.geometry))
        name = declared[0]["primary_column"]
        about, *others = (dict(each["columns"][name]) for each in declared)
    except (ValueError, KeyError, TypeError):
        raise GraphError(f"{table.name}: its GeoParquet metadata is damaged") from None
    # By the specification, no key means WGS 84, and null means that the CRS is unknown.
    if len({crs_text(each.get("crs", WGS84)) for each in (about, *others)}) > 1:
        raise GraphError(f"{table.name}: its parts have different CRSs. Convert them all to one")
    batches = table.batches([table.find(name, "geometry")], (), Findings())
    parts = [rows.columns[0] for rows in batches]
    if about.get("encoding", "WKB") == "WKB":
        shapes = [_from_wkb(part, table.name) for part in parts]
    else:
        import pyarrow as pa

        kind = {"ARROW:extension:name": f"geoarrow.{about['encoding']}"}
        convert = geo_library("geopandas", purpose).GeoDataFrame.from_arrow
        shapes = []
        for part in parts:
            column = pa.table([part], pa.schema([pa.field("g", part.type, metadata=kind)]))
            shapes.append(np.asarray(convert(column).geometry.array))
    whole = np.concatenate([np.empty(0, object), *shapes])
    return Layer(table, whole, about.get("crs", WGS84), "GeoParquet", is_own_table=True)


def file_layer(opened: Source, wanted: str | None, kind: LayerKind) -> Layer:
    """The layer that the user names, or else the only one of this `kind`."""
    pyogrio = geo_library("pyogrio", f"reading {opened.name}")
    suffix = _SUFFIXES.get(opened.signature[:4], ".geojson")
    # pyogrio reads a path as a URL, and GDAL looks at its suffix.
    path = opened.as_file(rf"[^!;#?{{}}]*(?i:\{suffix})", suffix)
    if suffix == ".shp" and path != opened.path:
        _copy_other_parts(opened, path)
    if suffix == ".shp":
        _check_length(opened.name, path)
    with _reported(opened.name, suffix, pyogrio):
        layers = _list_layers(_zipped_folders(path) if suffix == ".zip" else {"": path}, pyogrio)
        title = _choose(layers, wanted, kind, opened.name)
        folder = layers[title].path
        name = layers[title].name
        about, rows = pyogrio.read_arrow(folder, layer=name)
        if about["geometry_type"] is None:
            raise GraphError(f"{opened.name}: the layer {title!r} has no geometry")
        column = about["geometry_name"] or "wkb_geometry"
        try:
            shapes = _from_wkb(rows[column], opened.name)
        except GraphError:
            # Shapely has no arcs of circles. This slower reader turns them into lines.
            _, _, curves, _ = pyogrio.raw.read(folder, layer=name, columns=[])
            shapes = _from_wkb(curves, opened.name)
    if suffix == ".geojson":
        _refuse_overflow(rows, path, opened.name)
    if suffix not in _FORMATS and rows.num_columns == 1:
        warn(f"{opened.name} has no .dbf file, so its lines have no columns, and no directions")
    table = Frame(rows.drop_columns([column]), name=opened.name)
    named = title if len(layers) > 1 else None
    return Layer(table, shapes, about["crs"], _FORMATS.get(suffix, "shapefile"), named)


def _refuse_overflow(rows: Any, path: str, name: str) -> None:
    """GDAL refuses 1e999 in a collection of features, but reads it as `inf` in a lone feature."""
    reals = [column for column in rows.columns if str(column.type) == "double"]
    if not any(pc.any(pc.is_inf(column)).as_py() for column in reals):
        return
    for token in _JSON_TOKEN.finditer(Path(path).read_bytes()):
        numeral = token["numeral"]
        if numeral and math.isinf(float(numeral)):
            raise overflow_error(f"{name}: one of its numbers", numeral.decode())


def _copy_other_parts(opened: Source, copy: str) -> None:
    if opened.path is None:
        raise GraphError(
            f"{opened.name} is one part of a shapefile. Name the .shp file beside its .dbf, .shx "
            "and .prj, or a zip archive of them all"
        )
    whole = Path(opened.path)
    for part in whole.parent.iterdir():
        if part.stem == whole.stem and part.suffix.lower() in (".dbf", ".shx", ".prj", ".cpg"):
            shutil.copyfile(part, Path(copy).with_suffix(part.suffix.lower()))


def _check_length(name: str, path: str) -> None:
    """GDAL reads the missing end of a shapefile as empty geometries."""
    with open(path, "rb") as file:
        # The header gives the length in words of 16 bits.
        words = int.from_bytes(file.read(28)[24:], "big")
    if Path(path).stat().st_size < 2 * words:
        raise GraphError(f"{name} is cut off; download or copy it again")


def _zipped_folders(path: str) -> dict[str, str]:
    """GDAL's names for the folders of a zip archive that hold shapefiles."""
    with zipfile.ZipFile(path) as archive:
        names = [n for n in archive.namelist() if n.lower().endswith(".shp") and not is_notes(n)]
    folders = {str(PurePosixPath(name).parent).removeprefix(".") for name in names}
    return {folder: f"/vsizip/{{{path}}}/{folder}".rstrip("/") for folder in sorted(folders)}


def _list_layers(paths: dict[str, str], pyogrio: Any) -> dict[str, _Listed]:
    """The layers by their titles, given GDAL's name for each folder."""
    found = []
    for folder, path in paths.items():
        for name, geometry_type in pyogrio.list_layers(path):
            found.append((folder, _Listed(path, name, str(geometry_type))))
    repeats = Counter(layer.name for _, layer in found)
    # Layers of the same name go by their folders in the archive.
    return {
        f"{folder}/{layer.name}" if repeats[layer.name] > 1 else layer.name: layer
        for folder, layer in found
    }


def _choose(layers: dict[str, _Listed], wanted: str | None, kind: LayerKind, name: str) -> str:
    """The title of the layer to read."""
    listed = ", ".join(f"{title!r} ({layer.geometry_type})" for title, layer in layers.items())
    if wanted is not None:
        found = [title for title in layers if title == wanted]
        found = found or [title for title in layers if title.casefold() == str(wanted).casefold()]
        if not found:
            raise GraphError(f"{name} has no layer {wanted!r}; its layers are {listed:.1000}")
        return found[0]
    for types in (kind.geometry_types, _MIXED_TYPES):
        found = [title for title in layers if any(t in layers[title].geometry_type for t in types)]
        if len(found) == 1:
            return found[0]
        if found:
            titles = ", ".join(map(repr, found))
            raise GraphError(f"{name} has several layers of {kind.noun}: {titles}. {kind.advice}")
    raise GraphError(f"{name} has no layer of {kind.noun}; its layers are {listed or 'none':.1000}")


def _from_wkb(column: Any, name: str) -> NDArray[np.object_]:
    shapely = geo_library("shapely", f"reading the geometry of {name}")
    # The cycle collector would scan the new objects again and again, for most of the time taken.
    collecting = gc.isenabled()
    gc.disable()
    try:
        # A line of a single point is invalid, and is treated as empty.
        return np.asarray(shapely.from_wkb(np.asarray(column, object), on_invalid="ignore"))
    except (NotImplementedError, TypeError) as error:
        raise GraphError(f"{name}: its geometry cannot be read ({error})") from None
    finally:
        if collecting:
            gc.enable()


@contextmanager
def _reported(name: str, suffix: str, pyogrio: Any) -> Iterator[None]:
    import pyarrow as pa

    faults = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, pa.ArrowException
    try:
        yield
    except (*faults, OSError) as error:
        if getattr(error, "errno", None) is not None:
            raise
        kind = f"{_FORMATS[suffix]} file" if suffix in _FORMATS else "shapefile"
        parts = "" if suffix in _FORMATS else ", or lack its .shx or .dbf file"
        raise GraphError(
            f"{name} is a {kind} that cannot be read; it may be cut off or damaged{parts} "
            f"({error!s:.300})"
        ) from None
