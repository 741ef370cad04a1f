"""The streets of a file for one mode, cut at every node, with their lengths and times."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.coordinates import Floats
from howfar.graph.provenance import Streets
from howfar.readers.osm.access import SIDES, barrier_keys, blocks, is_open, way_access_keys
from howfar.readers.osm.direction import direction_keys, direction_of
from howfar.readers.osm.extract import MISSING, Nodes, Wanted, Ways, read_extract
from howfar.readers.osm.modes import PROFILES
from howfar.readers.osm.profile import Profile, Tags
from howfar.readers.osm.speeds import SpeedModel
from howfar.readers.source import Source

_SECONDS_PER_METRE_AT_ONE_KMH = 3.6
_STREETS_AT_A_JUNCTION = 3


class Segments(NamedTuple):
    """The stretches between consecutive nodes of the ways."""

    ways: Ways
    nodes: Nodes
    owners: NDArray[np.intp]
    """The list index in `ways` of each segment's way."""
    sources: NDArray[np.intp]
    """Ordinals in `nodes`, as `targets` are."""
    targets: NDArray[np.intp]
    lengths: Floats
    runs: NDArray[np.bool_]
    """Whether the mode may follow it. It has a column for each of `SIDES`, as `seconds` has."""
    seconds: Floats
    provenance: Streets


def read_segments(
    opened: Source, mode: str, speeds: str | Mapping[str, float], progress: bool | None
) -> Segments:
    """The segments that a mode may use. `speeds` has been checked."""
    profile = PROFILES[mode]
    model = SpeedModel(profile, speeds)
    ways, nodes = read_extract(opened, _wanted(profile, model), progress)
    if not len(nodes.ids):
        raise GraphError(f"{opened.name} holds no streets for {mode}")

    owners, sources, targets, num_gaps = _cut(ways)
    lengths = nodes.coordinates.at(sources).distances(nodes.coordinates.at(targets))
    speeds_by_way = judged(ways, lambda tags: [model.speed(tags, side) for side in SIDES])
    km_per_hour, is_posted = np.moveaxis(speeds_by_way[owners], 2, 0)
    seconds = lengths[:, None] * _SECONDS_PER_METRE_AT_ONE_KMH / km_per_hour
    _share_crossing_times(seconds, lengths, owners, judged(ways, model.crossing_time, float))

    is_barrier = judged(nodes, lambda tags: blocks(tags, profile))
    is_free = ~(is_barrier[sources] | is_barrier[targets])
    owners, sources, targets, lengths, seconds, is_posted = (
        column[is_free] for column in (owners, sources, targets, lengths, seconds, is_posted)
    )
    # Half of a node's delay is paid on the way in and half on the way out.
    delays = _delays(nodes, sources, targets, model)
    seconds += (delays[sources] + delays[targets]) / 2

    runs = judged(ways, lambda tags: direction_of(tags, profile))[owners]
    provenance = Streets(
        mode,
        typical=model.is_typical,
        overridden=tuple(sorted(model.overrides.keys() & profile.all_classes)),
        gaps=num_gaps,
        barriers=int(is_barrier.sum()),
    )
    if model.pace.share_of_limit:
        has_limit = (runs & (is_posted > 0)).any(axis=1)
        provenance = provenance._replace(posted_share=int(has_limit.sum()) / max(len(runs), 1))
    else:
        provenance = provenance._replace(speed=float(model.pace.speed))
    return Segments(ways, nodes, owners, sources, targets, lengths, runs, seconds, provenance)


def judged(objects: Ways | Nodes, rule: Callable[[Tags], Any], dtype: Any = None) -> NDArray[Any]:
    """The result of a rule for each object. It is applied once to each distinct set of tags."""
    used, numbers = np.unique(objects.tag_numbers, return_inverse=True)
    return np.array([rule(objects.tag_sets[number]) for number in used.tolist()], dtype)[numbers]


def _wanted(profile: Profile, model: SpeedModel) -> Wanted:
    return Wanted(
        way_keys=way_access_keys(profile) | direction_keys(profile) | model.way_keys(),
        node_keys=barrier_keys(profile) | model.node_keys(),
        accepts=lambda tags: is_open(tags, profile) and any(direction_of(tags, profile)),
    )


def _cut(ways: Ways) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp], int]:
    """The way and the two nodes of each segment, and the number of runs of missing nodes."""
    owners = np.repeat(np.arange(len(ways.ids)), ways.sizes)
    members = ways.members
    is_missing = members == MISSING
    same_way = owners[:-1] == owners[1:]
    num_gaps = is_missing.sum() - (same_way & is_missing[:-1] & is_missing[1:]).sum()
    is_segment = same_way & ~is_missing[:-1] & ~is_missing[1:] & (members[:-1] != members[1:])
    starts = np.flatnonzero(is_segment)
    return owners[starts], members[starts], members[starts + 1], int(num_gaps)


def _share_crossing_times(
    seconds: Floats, lengths: Floats, owners: NDArray[np.intp], crossing_times: Floats
) -> None:
    """Share a ferry's time among its segments by length. Other ways have the time NaN."""
    timed = np.flatnonzero(np.isfinite(crossing_times)[owners])
    ferries = owners[timed]
    totals = np.bincount(ferries, lengths[timed])[ferries]
    equal_shares = 1 / np.bincount(ferries)[ferries]
    shares = np.divide(lengths[timed], totals, out=equal_shares, where=totals > 0)
    seconds[timed] = (crossing_times[ferries] * shares)[:, None]


def _delays(
    nodes: Nodes, sources: NDArray[np.intp], targets: NDArray[np.intp], model: SpeedModel
) -> Floats:
    """The seconds that are lost at each node, with a column for each side of its way."""
    delays = judged(nodes, lambda tags: [model.delay(tags, side) for side in SIDES], float)
    if model.pace.junction_delay:
        num_nodes = len(nodes.ids)
        # Ways that overlap are one street.
        pairs = np.unique(np.minimum(sources, targets) * num_nodes + np.maximum(sources, targets))
        degrees = np.bincount(np.concatenate(np.divmod(pairs, num_nodes)), minlength=num_nodes)
        delays[degrees >= _STREETS_AT_A_JUNCTION] += model.pace.junction_delay
    return delays
