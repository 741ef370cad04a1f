"""Which of the two exact indexes a graph gets: hub labels, or separator labels.

Separator labels win if they fit `max_size` and are no more than a few times the size that is
forecast for hub labels: that factor is the *preference*. The limit also bounds how large a
separator may be, so the search for them gives up early on a solid mesh. A small world has no small
separators, and is not searched.
"""

from collections.abc import Callable
from typing import NamedTuple

from howfar.assembly.options import FIRST_BUILD, HUBS_ONLY
from howfar.graph.graph import Graph, adjacency_of
from howfar.hubs.build import LabelBuild
from howfar.index.header import Kind
from howfar.index.parts import IndexParts
from howfar.index.survey import is_small_world
from howfar.runtime.threads import Crew
from howfar.separators.build import Arranged, SeparatorBuild, arrange

# Separator labels store at least this share of an entry for each ancestor of each node.
_LEAST_SHARE = 0.25
# They are seldom less than this share of the size of hub labels, unless both are small.
_LEAST_RATIO = 0.5
# Below this, hub labels take milliseconds, and trying both kinds would only compile more code.
_FEWEST_NODES = 1000
# About what the header and the padding of the arrays add to a file.
_FILE_OVERHEAD = 2500


class Attempt(NamedTuple):
    """The outcome of one try at an index."""

    kind: Kind
    nbytes: int
    """Its size, or a forecast if it was not built."""
    parts: IndexParts | None
    """None if it is too large."""

    @classmethod
    def of(cls, parts: IndexParts) -> "Attempt":
        return cls(parts.header.kind, parts.nbytes, parts)


def exact_index(
    graph: Graph, seed: int, max_size: float, optional: bool, preference: float, crew: Crew
) -> Attempt:
    """The preferred kind of labels that fits `max_size`.

    They are `optional` if an approximate index will do.
    """
    hubs = LabelBuild(graph, seed, crew)
    if _may_separate(hubs) and preference != HUBS_ONLY:
        size_limit = min(preference * hubs.expected_bytes, max_size)
        if parts := separator_labels(graph, seed, size_limit, max_size, crew):
            return Attempt.of(parts)
    if parts := hubs.build(max_size, optional):
        return Attempt.of(parts)
    return Attempt(Kind.HUBS, hubs.expected_bytes, None)


def expected_bytes(graph: Graph, seed: int, ceiling: float, crew: Crew) -> int | None:
    """About the size of the labels that a first build would choose, or None if it is above this.

    That of separator labels takes their whole order, so they are left out where they cannot matter.
    """
    hubs = LabelBuild(graph, seed, crew)
    nbytes = hubs.expected_bytes
    if _may_separate(hubs) and _LEAST_RATIO * nbytes <= ceiling:
        # Separator labels above the ceiling matter only if they displace hub labels below it.
        size_limit = FIRST_BUILD * nbytes if nbytes <= ceiling else ceiling
        if separators := _separator_build(graph, size_limit, crew):
            nbytes = separators.expected_bytes
    nbytes += _FILE_OVERHEAD
    return nbytes if nbytes <= ceiling else None


def with_fallback(
    attempt: Callable[[float], Attempt], preference: float, max_size: float
) -> Attempt:
    """`attempt(preference)`, or hub labels if that gave separator labels that are too large.

    The size of the sums of kept values is known only once they have been found. If they take
    separator labels past `max_size`, hub labels may be smaller.
    """
    first = attempt(preference)
    if first.kind != Kind.SEPARATORS or first.nbytes <= max_size:
        return first
    second = attempt(HUBS_ONLY)
    return second if second.nbytes < first.nbytes else first


def separator_labels(
    graph: Graph, seed: int, forecast_limit: float, max_size: float, crew: Crew
) -> IndexParts | None:
    """Separator labels, if their forecast is within its limit and they fit `max_size`."""
    build = _separator_build(graph, forecast_limit, crew)
    if build is None:
        return None
    components = len(build.arranged.graph.forward.first) - 1
    try:
        return build.build(max_size, components, seed)
    except MemoryError:
        crew.check()
        return None


def arranged_within(graph: Graph, size_limit: float, crew: Crew) -> Arranged | None:
    """The graph arranged for separator labels, if those would take no more than this."""
    build = _separator_build(graph, size_limit, crew)
    return None if build is None else build.arranged


def _may_separate(hubs: LabelBuild) -> bool:
    return hubs.skeleton.nodes >= _FEWEST_NODES and not is_small_world(hubs.skeleton)


def _separator_build(graph: Graph, size_limit: float, crew: Crew) -> SeparatorBuild | None:
    adjacency = adjacency_of(graph)
    itemsize = 2 if adjacency.weights is None else 4
    sides = 2 if graph.directed else 1
    entries_per_label = size_limit / (itemsize * sides * graph.num_nodes)
    try:
        arranged = arrange(graph, entries_per_label / _LEAST_SHARE, crew)
        if arranged is None:
            return None
        build = SeparatorBuild(arranged, adjacency.integral, crew)
    except MemoryError:
        crew.check()
        return None
    return build if build.expected_bytes <= size_limit else None
