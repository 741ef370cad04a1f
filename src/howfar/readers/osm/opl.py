"""Nodes and ways as columns, with no Python call for each.

pyosmium hands objects to Python one at a time, which is slow, and its index of locations loses
negative ids and nodes that follow their ways. So osmium rewrites each batch in its text format OPL,
and Arrow parses that. A line is an id, a version, whether the object is visible or deleted, its
tags, and then a location or a list of nodes, which may have locations of their own:

    n1 v3 dV Tbarrier=gate x8.69 y49.41
    w7 v1 dV Thighway=residential,name=Mill%20%Lane Nn1xy,n2x8.7y49.4
"""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.readers.osm.batches import Batch, damaged
from howfar.readers.osm.profile import Tags

_FORMAT = "opl,add_metadata=version,locations_on_ways=true"
_ESCAPE = re.compile("%([0-9a-f]+)%")
_ID, _VERSION, _VISIBILITY, _TAGS, _X, _Y = range(6)
_NODE_LIST = 4
UNITS_PER_DEGREE = 10_000_000
"""OpenStreetMap's coordinates are whole numbers of these."""


class Points(NamedTuple):
    """Nodes with their locations, in `UNITS_PER_DEGREE`."""

    ids: NDArray[np.int64]
    x: NDArray[np.int32]
    y: NDArray[np.int32]


class Objects:
    """Some nodes, or some ways. Each has a list of fields, which start with their letters."""

    def __init__(self, fields: Any) -> None:
        self._fields = fields

    def __len__(self) -> int:
        return len(self._fields)

    def where(self, mask: Any) -> "Objects":
        """Those for which the mask is true."""
        return Objects(self._fields.filter(mask))

    def ids(self) -> NDArray[np.int64]:
        """Their ids, which may be negative."""
        return _numbers(self._field(_ID), pa.int64())

    def versions(self) -> NDArray[np.uint32]:
        """Zero where the file has none."""
        return _numbers(self._field(_VERSION), pa.uint32())

    def any_deleted(self) -> bool:
        """Whether some object is a record of its own deletion."""
        return bool(pc.any(pc.equal(self._field(_VISIBILITY), "D")).as_py())

    def tags(self) -> Any:
        """The tags of each, as one text."""
        return self._field(_TAGS)

    def with_any_key(self, keys: Collection[str]) -> "Objects":
        """Those that have a tag with one of these keys."""
        tagged = self.where(pc.not_equal(pc.list_element(self._fields, _TAGS), "T"))
        pattern = f"(^|,)({'|'.join(sorted(keys))})="
        return tagged.where(pc.match_substring_regex(tagged.tags(), pattern))

    def values_of(self, key: str) -> Any:
        """Each one's value for a key, still escaped, or null."""
        found = pc.extract_regex(self.tags(), f"(?:^|,){key}=(?P<value>[^,]+)")
        return pc.struct_field(found, "value")

    def located(self) -> "Objects":
        """The nodes that have a location."""
        has_location = pc.not_equal(pc.list_element(self._fields, _X), "x")
        return self if has_location.false_count == 0 else self.where(has_location)

    def points(self) -> Points:
        """The locations of nodes."""
        return Points(self.ids(), _units(self._field(_X)), _units(self._field(_Y)))

    def node_lists(self) -> tuple[NDArray[np.int32], NDArray[np.int64], Points]:
        """How many nodes each way has, all of their ids, and any locations that the ways carry."""
        texts = self._field(_NODE_LIST)
        lists = pc.split_pattern(pc.if_else(pc.equal(texts, ""), None, texts), ",")
        counts = pc.list_value_length(lists).fill_null(0).to_numpy()
        nodes = pc.split_pattern(lists.flatten(), "x")
        ids = _numbers(_without_letter(pc.list_element(nodes, 0)), pa.int64())
        locations = pc.list_element(nodes, 1)
        is_located = pc.not_equal(locations, "y")
        axes = pc.split_pattern(locations.filter(is_located), "y")
        x, y = (_units(pc.list_element(axes, axis)) for axis in (0, 1))
        return counts, ids, Points(ids[is_located.to_numpy(zero_copy_only=False)], x, y)

    def _field(self, number: int) -> Any:
        return _without_letter(pc.list_element(self._fields, number))


class TagSets:
    """Numbers the distinct sets of tags with some keys, so that each set is judged once."""

    def __init__(self, keys: Collection[str]) -> None:
        self.sets: list[Tags] = []
        self._keys = pa.array(sorted(keys))
        self._numbers: dict[str, int] = {}

    def number(self, objects: Objects) -> NDArray[np.int32]:
        """The list index in `sets` of each object's tags."""
        lists = pc.split_pattern(objects.tags(), ",")
        tags = lists.flatten()
        keys = pc.list_element(pc.split_pattern(tags, "="), 0)
        is_read = pc.is_in(keys, self._keys)
        read_before = np.append(0, np.cumsum(is_read.to_numpy(zero_copy_only=False)))
        offsets = read_before[lists.offsets.to_numpy()].astype(np.int32)
        read = pa.ListArray.from_arrays(offsets, tags.filter(is_read))
        texts = pc.binary_join(read, ",").dictionary_encode()
        numbers = np.array([self._number(text) for text in texts.dictionary.to_pylist()], np.int32)
        return numbers[texts.indices.to_numpy()]

    def _number(self, text: str) -> int:
        if text not in self._numbers:
            self._numbers[text] = len(self.sets)
            pairs = (tag.partition("=") for tag in text.split(","))
            tags = {key: unescaped(value).strip().lower() for key, _, value in pairs}
            self.sets.append({key: value for key, value in tags.items() if value})
        return self._numbers[text]


def read_batch(batch: Batch, scratch: Path, name: str) -> tuple[Objects, Objects]:
    """The nodes and the ways of a batch. The file `scratch` is overwritten."""
    source = osmium.io.FileBuffer(batch.data, batch.format)
    try:
        with osmium.io.Reader(source, osmium.osm.NODE | osmium.osm.WAY) as reader:
            has_history = reader.header().has_multiple_object_versions
            with osmium.SimpleWriter(osmium.io.File(scratch, _FORMAT), overwrite=True) as writer:
                osmium.apply(reader, writer)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise damaged(name, f"{batch.place}{error}") from None

    lines = pc.split_pattern(pa.array([scratch.read_bytes()]).cast(pa.string()), "\n").flatten()
    nodes, ways = (
        Objects(pc.split_pattern(lines.filter(pc.starts_with(lines, letter)), " "))
        for letter in "nw"
    )
    if has_history or nodes.any_deleted() or ways.any_deleted():
        raise history_refused(name, "past versions of its objects")
    return nodes, ways


def history_refused(name: str, what: str) -> GraphError:
    """The error for a file that does not show the map at one moment."""
    return GraphError(
        f"{name} holds {what}, as a history file does. Make a snapshot of it with "
        "`osmium time-filter`, or use an extract of the current map"
    )


def unescaped(text: str) -> str:
    """A tag's value as the map has it."""
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)


def _without_letter(texts: Any) -> Any:
    return pc.binary_replace_slice(texts, 0, 1, "")


def _numbers(texts: Any, kind: Any) -> NDArray[Any]:
    return texts.cast(kind).to_numpy()


def _units(degrees: Any) -> NDArray[np.int32]:
    return np.rint(_numbers(degrees, pa.float64()) * UNITS_PER_DEGREE).astype(np.int32)
