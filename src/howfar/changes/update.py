"""`Oracle.with_edges`: the parts of the index for a changed graph. The old index is only read.

Separator labels keep their tree and are labelled again. Hub labels turn into separator labels if
the graph allows it. Every other index is built again.
"""

import math
import threading
from typing import Any

import numpy as np

from howfar.assembly.choice import construct
from howfar.assembly.exact import FOR_CHANGES, HUBS_ONLY, arranged_within
from howfar.assembly.extras import carried_extras, kept_bytes, with_extras, with_kept
from howfar.assembly.options import options_of
from howfar.changes.checking import check_changes
from howfar.changes.merging import Changed, merge
from howfar.graph.adjacency import Adjacency
from howfar.graph.graph import Graph, graph_of
from howfar.graph.pieces import piece_sizes
from howfar.graph.report import warn
from howfar.index.file import Built, allocate, shapes_of, size_of
from howfar.index.kept import Kept
from howfar.index.protocol import Index
from howfar.index.unpacking import check_network, damaged_graph, unpack_graph
from howfar.names.names import Names
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import Crew
from howfar.search.pair import NetworkPair, sides_of
from howfar.separators.build import Arranged, SeparatorBuild, moved_into, rearrange
from howfar.separators.index import SeparatorIndex
from howfar.snapping.storage import restore_coordinates


class Updater:
    """Makes the successors of one index. Any number of threads may use it at once."""

    def __init__(self, parts: Built, names: Names, index: Index, kept: Kept) -> None:
        self._parts = parts
        self._names = names
        self._index = index
        self._kept = kept
        self._graph = index.graph
        for network in sides_of(self._graph):
            check_network(network, names.order)
        self._options = options_of(parts[0], index, names)
        self._integral = parts[0]["shape"]["weights"] != "real"
        self._lock = threading.Lock()
        self._arrangement = list[Arranged | None]()

    def changed(self, edges: tuple[Any, Any, Any], keep: Any, threads: int | None) -> Built:
        """The parts of the index after these changes to its sources, targets and weights."""
        crew = Crew(threads, None)
        cap = self._options.max_size
        names = self._names
        places = restore_coordinates(*self._parts, len(names.order))
        changes = check_changes(names, self._graph, self._kept, places, edges, keep)
        changed = merge(self._graph, self._kept, changes, names)
        del changes
        # A view would keep the whole of the old index in memory, or its file mapped.
        extras = carried_extras(self._parts)
        extras = extras._replace(arrays=allocate(shapes_of(extras.arrays), extras.arrays))
        network = changed.graph.forward
        integral = self._integral and changed.whole
        arcs = Adjacency(network.offsets, network.neighbors[:-1], None, integral)._replace(
            directed=changed.graph.directed, kept=changed.kept, kept_weight=self._kept.weight
        )

        def rebuilt(preference: float) -> Built:
            options = self._options._replace(max_size=None)
            return construct(self._unpacked(changed.graph, integral), options, crew, 0, preference)

        def finished(built: Built) -> Built:
            return with_extras(with_kept(built, arcs, crew, names.order), extras, cap)

        def work() -> Built:
            limit = math.inf if cap is None else cap - extras.nbytes - kept_bytes(arcs)
            built = self._relabelled(changed, arcs, limit, crew)
            built = finished(built or rebuilt(1 if cap else FOR_CHANGES))
            # The size of the sums of kept values is known only once they have been found.
            if cap and built[0].get("kind") == "separators" and size_of(built) > cap:
                return min(built, finished(rebuilt(HUBS_ONLY)), key=size_of)
            return built

        built = crew.run(work)
        if cap is not None and (size := size_of(built)) > cap:
            warn(
                f"the changed index takes {format_size(size)}, more than the max_size of "
                f"{format_size(cap)} that it was built with. To get the best index that fits, "
                "build from its graph again"
            )
        return built

    def _relabelled(
        self, changed: Changed, arcs: Adjacency, limit: float, crew: Crew
    ) -> Built | None:
        if (old := self._arranged(crew)) is None:
            return None
        new = moved_into(old, changed.graph, self._names)
        if (fitted := rearrange(new) if changed.added else new) is None:
            return None
        components = self._parts[0]["summary"].get("components")
        if changed.added or changed.removed:
            components = len(piece_sizes(arcs.tails(), arcs.neighbors, len(arcs.offsets) - 1))
        build = SeparatorBuild(fitted, arcs.integral, crew)
        return build.build(limit, components, self._options.seed)

    def _arranged(self, crew: Crew) -> Arranged | None:
        """The old graph with its tree. For hub labels it is found once, and kept with them."""
        with self._lock:
            if not self._arrangement:
                self._arrangement.append(self._arrange(crew))
            return self._arrangement[0]

    def _arrange(self, crew: Crew) -> Arranged | None:
        if isinstance(self._index, SeparatorIndex):
            depths = np.array(self._index.labels.depths)
            steps = np.diff(depths.astype(np.int32), prepend=-1)
            if steps.max() > 1 or depths.max() >= self._index.shape.height:
                raise damaged_graph()
            return Arranged(self._graph, self._names, depths, self._index.shape.dissected_depths)
        if self._parts[0].get("kind") != "hubs":
            return None
        most = FOR_CHANGES * size_of(self._parts)
        return arranged_within(self._unpacked(self._graph, self._integral), most, crew)

    def _unpacked(self, graph: NetworkPair, integral: bool) -> Graph:
        adjacency = unpack_graph(graph.forward, graph.directed, self._names.order, integral)
        return graph_of(self._names.nodes, adjacency)
