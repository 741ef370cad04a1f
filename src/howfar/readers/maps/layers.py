"""A layer of a map, from a file through pyogrio, from GeoParquet or from a GeoDataFrame."""

import gc
import math
import re
import shutil
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.report import warn
from howfar.graph.weights import overflow_error
from howfar.names.foreign import unboxed
from howfar.readers.archives import is_notes
from howfar.readers.maps.crs import crs_text
from howfar.readers.maps.extra import geo_library
from howfar.readers.maps.feature_ids import with_geojson_ids, with_primary_key
from howfar.readers.objects.frames import Frame, is_geometry
from howfar.readers.source import Source, is_named_geojson
from howfar.readers.tables.geometry import DAMAGED
from howfar.readers.tables.table import Findings, Table
from howfar.readers.text.decoding import known_codec

_GEOJSON = re.compile(
    rb'\s*\x1e?\{(?=\s*").*?"type"\s*:\s*"(Feature|FeatureCollection|(Multi)?LineString)"', re.S
)
_JSON_TOKEN = re.compile(rb'"(?:[^"\\]|\\.)*+"|(?P<numeral>-?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)')
"""A string or a number. Strings are matched so that the digits in them are passed over."""
_FORMATS = {".gpkg": "GeoPackage", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf"}
_SUFFIXES = {b"SQLi": ".gpkg", b"PK\x03\x04": ".zip", b"\0\0\x27\x0a": ".shp", b"fgb\x03": ".fgb"}

_SHAPEFILE_ENCODING = "ISO-8859-1"
"""What GeoPandas takes a shapefile to be in, if it does not say."""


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
    has_feature_ids: bool = False
    """Whether the last column holds the file's own ids of the features."""


def is_layer_file(opened: Source) -> bool:
    """Whether `file_layer` reads it."""
    if opened.parts:
        return False
    named = is_named_geojson(opened)
    return opened.binary == "lines" or named or bool(_GEOJSON.match(opened.opening))


def frame_layer(frame: Any, table: Frame) -> Layer:
    """A frame that has a column of GeoPandas' geometries, or of GeoArrow's."""
    if table.geometry is not True:
        return _declared_layer(table, "GeoArrow")
    columns = [column for _, column in frame.items() if is_geometry(column)]
    active = getattr(frame, "active_geometry_name", "geometry")
    shapes = next((column for column in columns if column.name == active), columns[0]).array
    return Layer(table, np.asarray(shapes), shapes.crs, "GeoDataFrame", is_own_table=True)


def parquet_layer(table: Table) -> Layer:
    """A `ParquetTable` that has a geometry."""
    return _declared_layer(table, "GeoParquet")


def _declared_layer(table: Table, format: str) -> Layer:
    geometry = table.geometry[0]
    if DAMAGED in table.geometry:
        raise GraphError(f"{table.name}: its {format} metadata is damaged")
    if len({crs_text(each.crs) for each in table.geometry}) > 1:
        raise GraphError(f"{table.name}: its parts have different CRSs. Convert them all to one")
    shapes = [np.empty(0, object)]
    for rows in table.batches([table.find(geometry.name, "geometry")], (), Findings()):
        column = unboxed(rows.columns[0])
        for chunk in getattr(column, "chunks", [column]):
            shapes.append(_decoded(getattr(chunk, "storage", chunk), geometry.encoding, table.name))
    return Layer(table, np.concatenate(shapes), geometry.crs, format, is_own_table=True)


def _decoded(array: Any, encoding: str, name: str) -> NDArray[np.object_]:
    """Shapely's geometries, from an Arrow array in one of GeoArrow's encodings."""
    purpose = f"reading the geometry of {name}"
    if encoding == "wkb":
        return _from_wkb(array, name)
    if encoding == "wkt":
        texts = np.asarray(array.to_pylist(), object)
        return np.asarray(geo_library("shapely", purpose).from_wkt(texts, on_invalid="ignore"))
    kind = {"ARROW:extension:name": f"geoarrow.{encoding}"}
    column = pa.table([array], pa.schema([pa.field("g", array.type, metadata=kind)]))
    frame = geo_library("geopandas", purpose).GeoDataFrame.from_arrow(column)
    return np.asarray(frame.geometry.array)


def file_layer(
    opened: Source, wanted: str | None, kind: LayerKind, columns: Collection[Any] = ()
) -> Layer:
    """The layer that the user names, or else the only one of this `kind`.

    The ids of the features become its last column if it holds points, or if the user's `columns`
    name one that it lacks.
    """
    pyogrio = geo_library("pyogrio", f"reading {opened.name}")
    suffix = _SUFFIXES.get(opened.signature[:4], ".geojson")
    # pyogrio reads a path as a URL, and GDAL looks at its suffix. A copy of text is in UTF-8.
    must_decode = suffix == ".geojson" and not _is_plain_text(opened)
    path = opened.as_file("" if must_decode else rf"[^!;#?{{}}]*(?i:\{suffix})", suffix)
    if suffix == ".shp" and path != opened.path:
        _copy_other_parts(opened, path)
    if suffix == ".shp":
        _check_length(opened.name, path)
    with _reported(opened.name, suffix, pyogrio):
        layers = _list_layers(_zipped_folders(path) if suffix == ".zip" else {"": path}, pyogrio)
        title = _choose(layers, wanted, kind, opened.name)
        about, rows = _read_rows(opened, layers[title], suffix, pyogrio)
        if about["geometry_type"] is None:
            raise GraphError(f"{opened.name}: the layer {title!r} has no geometry")
        column = about["geometry_name"] or "wkb_geometry"
        try:
            shapes = _from_wkb(rows[column], opened.name)
        except GraphError:
            # Shapely has no arcs of circles. This slower reader turns them into lines.
            listed = layers[title]
            _, _, curves, _ = pyogrio.raw.read(listed.path, layer=listed.name, columns=[])
            shapes = _from_wkb(curves, opened.name)
    rows = rows.drop_columns([column])
    if suffix not in _FORMATS and not rows.num_columns:
        warn(f"{opened.name} has no .dbf file, so its lines have no columns, and no directions")

    wanted_ids = None if kind is POINTS else columns
    has_ids = False
    if suffix == ".gpkg":
        rows, has_ids = with_primary_key(rows, wanted_ids)
    elif suffix == ".geojson":
        _refuse_overflow(rows, path, opened.name)
        rows, has_ids = with_geojson_ids(rows, path, wanted_ids)

    table = Frame(rows, name=opened.name)
    named = title if len(layers) > 1 else None
    format = _FORMATS.get(suffix, "shapefile")
    return Layer(table, shapes, about["crs"], format, named, has_feature_ids=has_ids)


def _is_plain_text(opened: Source) -> bool:
    """Whether it is a file that GDAL can read as it is, since all of it is UTF-8."""
    if opened.path is None or opened.codec != "utf-8":
        return False
    with open(opened.path, encoding="utf-8", newline="") as file, suppress(UnicodeDecodeError):
        while file.read(1 << 20):
            pass
        return True
    return False


def _read_rows(opened: Source, layer: _Listed, suffix: str, pyogrio: Any) -> tuple[Any, Any]:
    """pyogrio's description of a layer, and its rows. A GeoPackage's primary key comes first."""
    read = partial(pyogrio.read_arrow, layer.path, layer=layer.name, return_fids=suffix == ".gpkg")
    if suffix in _FORMATS:
        return read()

    # GDAL passes on the bytes of a shapefile that names no encoding.
    encoding = opened.encoding and _gdal_encoding(opened.encoding)
    with suppress(UnicodeDecodeError):
        about, rows = read(encoding=encoding)
        if _is_utf8(rows):
            return about, rows
    if encoding:
        raise GraphError(f"{opened.name}: its text is not in {opened.encoding} (--encoding)")
    return read(encoding=_SHAPEFILE_ENCODING)


def _gdal_encoding(encoding: str) -> str:
    """GDAL's name for an encoding, such as ISO-8859-1 for Python's latin_1."""
    codec = known_codec(encoding).removesuffix("-sig")
    return codec.upper().replace("ISO8859", "ISO-8859")


def _is_utf8(rows: Any) -> bool:
    try:
        rows.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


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
