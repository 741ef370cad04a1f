"""Which of the two exact indexes a graph gets: hub labels, or separator labels.

A small world has no small separators. For any other graph, the forecast for the hub labels limits
how large a separator may be, so the search stops at the first cut of a mesh. Where both kinds are
possible the smaller wins, since the time of a query follows the size of the labels.
"""

from howfar.graph.graph import Graph, adjacency_of
from howfar.hubs.build import LabelBuild
from howfar.index.file import Built
from howfar.index.survey import is_small_world
from howfar.runtime.threads import Crew
from howfar.separators.build import Arranged, SeparatorBuild, arrange

FOR_CHANGES = 3.0
"""Once a graph changes, separator labels may be this many times as large as hub labels."""
HUBS_ONLY = 0.0
"""The preference under which separator labels are not tried."""
# Separator labels store at least this share of an entry for each ancestor of each node.
_LEAST_SHARE = 0.25
# Below this, hub labels take milliseconds, and trying both kinds would only compile more code.
_FEWEST_NODES = 1000


def exact_index(
    graph: Graph, seed: int, max_size: float, optional: bool, preference: float, crew: Crew
) -> tuple[Built | None, int]:
    """The index if it fits `max_size`, and its expected size.

    It is `optional` if an approximate one will do. Separator labels are chosen up to `preference`
    times the size of hub labels.
    """
    hubs = LabelBuild(graph, seed, crew)
    expected = hubs.expected_bytes
    most_bytes = min(preference * expected, max_size)
    promising = graph.num_nodes >= _FEWEST_NODES and not is_small_world(hubs.skeleton)
    if preference and promising and (found := _separators(graph, most_bytes, crew)):
        components = len(found[0].graph.forward.first) - 1
        if built := found[1].build(max_size, components, seed):
            return built, found[1].expected_bytes
        del found
    return hubs.build(max_size, optional), expected


def arranged_within(graph: Graph, most_bytes: float, crew: Crew) -> Arranged | None:
    """The graph arranged for separator labels, if those would take no more than this."""
    found = _separators(graph, most_bytes, crew)
    return found[0] if found else None


def _separators(
    graph: Graph, most_bytes: float, crew: Crew
) -> tuple[Arranged, SeparatorBuild] | None:
    adjacency = adjacency_of(graph)
    itemsize = 2 if adjacency.weights is None else 4
    entries = most_bytes / (itemsize * (1 + graph.directed) * graph.num_nodes)
    try:
        if (arranged := arrange(graph, entries / _LEAST_SHARE, crew)) is None:
            return None
        build = SeparatorBuild(arranged, adjacency.integral, crew)
    except MemoryError:
        crew.check()
        return None
    return (arranged, build) if build.expected_bytes <= most_bytes else None
