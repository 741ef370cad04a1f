"""The ways that a caller wants from an OpenStreetMap file, and their nodes.

The objects may come in any order. Until the file ends, each of its nodes takes 20 bytes.
"""

import tempfile
from collections.abc import Callable, Collection
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import WGS84, Coordinates
from howfar.readers.osm.access import CLASS_KEYS
from howfar.readers.osm.batches import batches_of, damaged
from howfar.readers.osm.opl import (
    UNITS_PER_DEGREE,
    Objects,
    Points,
    TagSets,
    history_refused,
    read_batch,
)
from howfar.readers.osm.profile import Tags
from howfar.readers.source import Source
from howfar.runtime.progress import Progress

MISSING = -1


class Wanted(NamedTuple):
    """What to read."""

    way_keys: Collection[str]
    node_keys: Collection[str]
    accepts: Callable[[Tags], bool]
    """Whether to keep a way with these tags."""


class Ways(NamedTuple):
    """The ways that were kept, in the order of the file."""

    ids: NDArray[np.int64]
    names: Any
    """In Arrow, and escaped as in OPL."""
    tag_sets: list[Tags]
    tag_numbers: NDArray[np.int32]
    """The list index in `tag_sets` of each way's tags."""
    sizes: NDArray[np.int32]
    members: NDArray[np.intp]
    """The nodes of one way after another, as ordinals in `Nodes`, or `MISSING`."""


class Nodes(NamedTuple):
    """The nodes of those ways that the file has, in the order of their ids."""

    ids: NDArray[np.int64]
    coordinates: Coordinates
    tag_sets: list[Tags]
    tag_numbers: NDArray[np.int32]


class _Versions(NamedTuple):
    ids: NDArray[np.int64]
    versions: NDArray[np.uint32]


class _Tagged(NamedTuple):
    ids: NDArray[np.int64]
    tag_numbers: NDArray[np.int32]


class _WayColumns(NamedTuple):
    ids: NDArray[np.int64]
    tag_numbers: NDArray[np.int32]
    sizes: NDArray[np.int32]
    node_ids: NDArray[np.int64]


def read_extract(opened: Source, wanted: Wanted, show_progress: bool | None) -> tuple[Ways, Nodes]:
    """Read a file once, from start to end."""
    collector = _Collector(wanted, opened.name)
    with (
        tempfile.TemporaryDirectory(prefix="howfar-") as folder,
        closing(Progress(show_progress)) as progress,
    ):
        progress.begin("reading streets", opened.size)
        done = 0
        for batch in batches_of(opened):
            nodes, ways = read_batch(batch, Path(folder, "batch.opl"), opened.name)
            collector.add_nodes(nodes)
            collector.add_ways(ways)
            position = opened.amount_read() if opened.size else done + len(batch.data)
            progress.advance(position - done)
            done = position
    return collector.finish()


class _Collector:
    """Keeps the columns of each batch, and joins ways to nodes at the end."""

    def __init__(self, wanted: Wanted, name: str) -> None:
        self._wanted = wanted
        self._name = name
        self._way_tags = TagSets(wanted.way_keys)
        self._node_tags = TagSets(wanted.node_keys)
        self._is_accepted: list[bool] = []
        self._ways: list[_WayColumns] = []
        self._names: list[Any] = []
        self._way_versions: list[_Versions] = []
        self._points: list[Points] = []
        self._tagged_nodes: list[_Tagged] = []
        self._node_versions: list[_Versions] = []

    def add_nodes(self, nodes: Objects) -> None:
        located = nodes.located()
        points = located.points()
        self._points.append(points)
        self._node_versions.append(_Versions(points.ids, located.versions()))
        tagged = nodes.with_any_key(self._wanted.node_keys)
        self._tagged_nodes.append(_Tagged(tagged.ids(), self._node_tags.number(tagged)))

    def add_ways(self, ways: Objects) -> None:
        self._way_versions.append(_Versions(ways.ids(), ways.versions()))
        ways = ways.with_any_key(CLASS_KEYS)
        tag_numbers = self._way_tags.number(ways)
        new_sets = self._way_tags.sets[len(self._is_accepted) :]
        self._is_accepted += map(self._wanted.accepts, new_sets)
        is_kept = np.array(self._is_accepted, bool)[tag_numbers]
        ways = ways.where(is_kept)
        sizes, node_ids, points = ways.node_lists()
        self._ways.append(_WayColumns(ways.ids(), tag_numbers[is_kept], sizes, node_ids))
        self._names.append(ways.values_of("name"))
        self._points.append(points)

    def finish(self) -> tuple[Ways, Nodes]:
        columns = _WayColumns(*map(np.concatenate, zip(*self._ways, strict=True)))
        listed, members = np.unique(columns.node_ids, return_inverse=True)
        self._check_versions(self._way_versions, np.unique(columns.ids), "way")
        self._check_versions(self._node_versions, listed, "node")
        nodes = self._nodes(listed)
        ways = Ways(
            columns.ids,
            pa.concat_arrays(self._names),
            self._way_tags.sets,
            columns.tag_numbers,
            columns.sizes,
            _find(listed, nodes.ids)[members],
        )
        return ways, nodes

    def _check_versions(self, parts: list[_Versions], used: NDArray[Any], noun: str) -> None:
        """An object may be repeated, as where two extracts overlap, but not in another version."""
        ids, versions = _among(parts, used)
        is_known = versions > 0
        if (changed := _first_change(ids[is_known], versions[is_known])) is not None:
            raise history_refused(self._name, f"several versions of {noun} {changed}")

    def _nodes(self, listed: NDArray[np.int64]) -> Nodes:
        ids, x, y = _among(self._points, listed)
        if (moved := _first_change(ids, x, y)) is not None:
            raise history_refused(self._name, f"several locations for node {moved}")
        ids, firsts = np.unique(ids, return_index=True)
        longitudes = x[firsts] / UNITS_PER_DEGREE
        latitudes = y[firsts] / UNITS_PER_DEGREE
        is_off = (np.abs(longitudes) > 180) | (np.abs(latitudes) > 90)
        if is_off.any():
            raise damaged(self._name, f"node {ids[is_off.argmax()]} is not on the globe")
        if len(listed) and not len(ids):
            raise GraphError(
                f"{self._name} has streets, but none of their nodes. Export it again with the "
                "nodes of its ways"
            )

        tag_sets = [*self._node_tags.sets, {}]
        tag_numbers = np.full(len(ids), len(tag_sets) - 1, np.int32)
        tagged_ids, numbers = _among(self._tagged_nodes, ids)
        tag_numbers[np.searchsorted(ids, tagged_ids)] = numbers
        coordinates = Coordinates(longitudes, latitudes, WGS84, geographic=True)
        return Nodes(ids, coordinates, tag_sets, tag_numbers)


def _find(ids: NDArray[np.int64], known: NDArray[np.int64]) -> NDArray[np.intp]:
    """Where each id stands among the sorted `known` ones, or `MISSING`."""
    if not len(known):
        return np.full(len(ids), MISSING)
    places = np.searchsorted(known, ids).clip(max=len(known) - 1)
    return np.where(known[places] == ids, places, MISSING)


def _among(parts: list[Any], known: NDArray[np.int64]) -> list[NDArray[Any]]:
    """The columns of all batches, for the objects with the `known` ids, sorted by id."""
    chosen = []
    for part in parts:
        is_known = _find(part.ids, known) != MISSING
        chosen.append([column[is_known] for column in part])
    columns = [np.concatenate(pieces) for pieces in zip(*chosen, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return [column[order] for column in columns]


def _first_change(ids: NDArray[np.int64], *columns: NDArray[Any]) -> int | None:
    """The first of the sorted ids that is repeated with other values, if any is."""
    differs = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    changed = ids[1:][differs & (ids[1:] == ids[:-1])]
    return int(changed[0]) if len(changed) else None
