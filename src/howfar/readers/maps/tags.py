"""OpenStreetMap's tags, where a layer packs them into one column.

GDAL and QGIS write `"oneway"=>"yes","lanes"=>"1"` in `other_tags` or `all_tags`. Others write JSON
or a map in `tags`.
"""

import json
import re
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from howfar.names.foreign import is_arrow, unboxed
from howfar.readers.maps.line_table import LineTable
from howfar.readers.options import ReadOptions
from howfar.readers.osm.direction import direction_keys
from howfar.readers.tables.vocabulary import squashed

_PACKED = ("othertags", "alltags", "tags")
# A quote inside a value has a backslash before it, so no value can pass for a key.
_KEY = r'"{}"\s*(?:=>|:)\s*'
_VALUE = r'"(?P<value>(?:[^"\\]|\\.)*)"'


def with_tag_columns(table: LineTable, options: ReadOptions) -> LineTable:
    """The table with a column for each packed tag that gives a direction, or that the user names.

    A column of the layer's own goes before a tag of the same name.
    """
    keys = [key for key in options.columns if isinstance(key, str) and not key.isdecimal()]
    if options.direction is not None:
        keys += sorted(direction_keys())
    for column, name in enumerate(table.column_names):
        if squashed(name) not in _PACKED:
            continue
        present = set(map(squashed, table.column_names))
        missing = [key for key in dict.fromkeys(keys) if squashed(key) not in present]
        for key, values in _unpacked(table.column(column), missing).items():
            table = table.with_column(key, values)
    return table


def _unpacked(column: Any, keys: Sequence[str]) -> dict[str, Any]:
    """The values of those keys that some row has."""
    packed = _as_arrow(column)
    found = {}
    if pa.types.is_map(packed.type) and pa.types.is_string(packed.type.key_type):
        found = {key: pc.map_lookup(packed, key, "first") for key in keys}
    elif keys and "string" in str(packed.type) and not pa.types.is_nested(packed.type):
        distinct = pc.dictionary_encode(packed.cast(pa.large_string()))
        for key in keys:
            pattern = _KEY.format(re.escape(key)) + _VALUE
            values = pc.struct_field(pc.extract_regex(distinct.dictionary, pattern), "value")
            found[key] = values.take(distinct.indices)
    return {key: values for key, values in found.items() if values.null_count < len(values)}


def _as_arrow(column: Any) -> Any:
    column = unboxed(column)
    if not is_arrow(column):
        # GeoPandas parses a column of JSON.
        cells = (json.dumps(cell, default=str) if type(cell) is dict else cell for cell in column)
        return pa.array([cell if type(cell) is str else None for cell in cells], pa.large_string())
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    column = getattr(column, "storage", column)
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
