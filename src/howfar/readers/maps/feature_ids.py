"""The ids that a file gives its features, as the last column of their Arrow table.

Each function returns the table and whether it has gained that column. If it is given the columns
that the user `asked` for, it adds the ids only if they are among those.
"""

import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

_BETWEEN_TEXTS = re.compile(r"[\s\x1e]*")


def with_primary_key(rows: Any, asked: Collection[Any] | None) -> tuple[Any, bool]:
    """For a GeoPackage, whose key GDAL has put first."""
    name = rows.column_names[0]
    others = rows.remove_column(0)
    if not _is_asked(name, asked):
        return others, False
    return others.append_column(name, rows.column(0)), True


def with_geojson_ids(rows: Any, path: str, asked: Collection[Any] | None) -> tuple[Any, bool]:
    """The column is called `id`, or `feature_id` if a property has that name."""
    name = "feature_id" if "id" in map(str.casefold, rows.column_names) else "id"
    ids = _geojson_ids(path) if _is_asked(name, asked) else None
    if ids is None or len(ids) != rows.num_rows:
        return rows, False
    if "id" in rows.column_names and rows["id"].to_pylist() == ids.to_pylist():
        return rows, False  # GDAL has made a column of them.
    return rows.append_column(name, ids), True


def _is_asked(name: str, asked: Collection[Any] | None) -> bool:
    return asked is None or name.casefold() in (str(key).casefold() for key in asked)


def _geojson_ids(path: str) -> Any:
    """An Arrow array of integers or else of text, or None if no feature has an id.

    GDAL reads integer ids as its own row numbers, which it makes up for features that have none
    and alters where they repeat. It drops other ids if a property has the same name.
    """
    text = Path(path).read_bytes().decode("utf-8-sig", "replace")
    if '"id"' not in text:
        return None
    try:
        ids = [feature.get("id") for feature in _features(text)]
    except (ValueError, TypeError, AttributeError, RecursionError):
        return None  # GDAL forgives more than JSON does.
    given = [each for each in ids if each is not None]
    if not given:
        return None
    if all(type(each) is int and abs(each) < 2**63 for each in given):
        return pa.array(ids, pa.int64())
    return pa.array([None if each is None else str(each) for each in ids], pa.string())


def _features(text: str) -> Iterator[Any]:
    """Of a collection, of a lone feature or of a sequence of features."""
    decoder = json.JSONDecoder(strict=False)
    start = 0
    while (start := _BETWEEN_TEXTS.match(text, start).end()) < len(text):  # type: ignore[union-attr]
        value, start = decoder.raw_decode(text, start)
        yield from value.get("features", [value])
