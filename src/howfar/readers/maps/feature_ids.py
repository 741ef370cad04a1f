"""The `id` of each feature of a GeoJSON file.

GDAL reads integer ids as its own row numbers, which it makes up for features that have none and
alters where they repeat. It drops other ids if a property has the same name.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

_BETWEEN_TEXTS = re.compile(r"[\s\x1e]*")


def geojson_ids(path: str) -> Any:
    """An Arrow array of integers or else of text, or None if no feature has an id."""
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
