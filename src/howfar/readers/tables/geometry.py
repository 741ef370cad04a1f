"""The column of geometries that an Arrow table or a Parquet file declares."""

import json
from typing import Any, NamedTuple

from howfar.graph.coordinates import WGS84

_GEOARROW = "geoarrow."
_ENCODINGS = ("wkb", "wkt", "point", "linestring", "multilinestring")


class GeometryColumn(NamedTuple):
    """What is declared of a column of geometries."""

    name: str
    encoding: str
    """GeoArrow's word for it, such as "wkb" or "linestring"."""
    crs: Any
    """A code, a text or PROJJSON. None if it is unknown."""


DAMAGED = GeometryColumn("", "", None)
"""The table declares a geometry, but the declaration cannot be read."""


def declared_geometry(schema: Any, parquet: Any = None) -> GeometryColumn | None:
    """The main geometry of an Arrow schema, given Parquet's own metadata if it comes from a file.

    GeoParquet's metadata goes first, then a type of GeoArrow, and then a type of Parquet.
    """
    try:
        found = _of_geoparquet(schema) or _of_geoarrow(schema)
        found = found or (_of_parquet(parquet) if parquet is not None else [])
    except (ValueError, KeyError, TypeError, AttributeError):
        return DAMAGED
    # Of several, such as a line and its midpoint, the usual name decides.
    found.sort(key=lambda column: column.name.casefold() not in ("geometry", "geom"))
    return found[0] if found else None


def _of_geoparquet(schema: Any) -> list[GeometryColumn]:
    text = (schema.metadata or {}).get(b"geo")
    if not text:
        return []
    declared = json.loads(text)
    name = declared["primary_column"]
    about = declared["columns"][name]
    if name not in schema.names:
        return []  # Metadata outlives a column that is dropped.
    # By the specification, no key means WGS 84, and null means that the CRS is unknown.
    return [GeometryColumn(name, about.get("encoding", "WKB").lower(), about.get("crs", WGS84))]


def _of_geoarrow(schema: Any) -> list[GeometryColumn]:
    found = []
    for field in schema:
        # Arrow leaves a type that no library has registered in the metadata of its field.
        if hasattr(field.type, "__arrow_ext_serialize__"):
            type_name = field.type.extension_name
            text = field.type.__arrow_ext_serialize__()
        else:
            metadata = field.metadata or {}
            type_name = metadata.get(b"ARROW:extension:name", b"").decode()
            text = metadata.get(b"ARROW:extension:metadata")
        encoding = type_name.removeprefix(_GEOARROW)
        if type_name.startswith(_GEOARROW) and encoding in _ENCODINGS:
            crs = json.loads(text or "{}").get("crs")
            found.append(GeometryColumn(field.name, encoding, _resolved(crs, schema.metadata)))
    return found


def _of_parquet(metadata: Any) -> list[GeometryColumn]:
    found = []
    for column in map(metadata.schema.column, range(metadata.num_columns)):
        about = json.loads(column.logical_type.to_json())
        if about.get("Type") in ("Geometry", "Geography") and column.path == column.name:
            crs = _resolved(about.get("crs") or WGS84, metadata.metadata)
            found.append(GeometryColumn(column.name, "wkb", crs))
    return found


def _resolved(crs: Any, metadata: dict[bytes, bytes] | None) -> Any:
    """Parquet may give a CRS as a number, or as the key of its PROJJSON in the file's metadata."""
    if not isinstance(crs, str):
        return crs
    scheme, _, key = crs.partition(":")
    if scheme == "srid":
        return int(key) or None
    if scheme == "projjson":
        crs = (metadata or {})[key.encode()].decode()
    return json.loads(crs) if crs.startswith("{") else crs
