"""`Oracle.with_edges`: the parts of the index for a changed graph. The old index is only read.

Separator labels keep their tree and are labelled again. Hub labels turn into separator labels if
the graph allows it. Every other index is built again.
"""

import math
import threading
from typing import Any

import numpy as np

from howfar.assembly.choice import construct
from howfar.assembly.exact import Attempt, arranged_within, with_fallback
from howfar.assembly.kept import attach_kept, kept_bytes
from howfar.assembly.options import FIRST_BUILD, FOR_CHANGES, HUBS_ONLY, options_of
from howfar.changes.checking import check_changes
from howfar.changes.merging import Changed, merge
from howfar.engine import Engine
from howfar.graph.adjacency import Adjacency
from howfar.graph.graph import Graph, graph_of
from howfar.graph.pieces import piece_sizes
from howfar.graph.report import warn
from howfar.index.coordinates import attach_coordinates, coordinates_bytes
from howfar.index.header import Kind
from howfar.index.parts import IndexParts
from howfar.index.unpacking import check_network, damaged_graph, unpack_graph
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import Crew
from howfar.search.pair import NetworkPair, sides_of
from howfar.separators.build import Arranged, SeparatorBuild, moved_into, rearrange
from howfar.separators.index import SeparatorIndex


class Updater:
    """Makes the successors of one index. Any number of threads may use it at once."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._names = engine.names
        self._index = engine.index
        self._kept = engine.kept
        self._graph = engine.index.graph
        for network in sides_of(self._graph):
            check_network(network, engine.names.order)
        self._options = options_of(engine.header, engine.index, engine.names)
        self._lock = threading.Lock()
        self._arrangement = list[Arranged | None]()

    def changed(self, edges: tuple[Any, Any, Any], keep: Any, threads: int | None) -> IndexParts:
        """The parts of the index after these changes to its sources, targets and weights."""
        crew = Crew(threads, None)
        cap = self._options.max_size
        max_size = math.inf if cap is None else cap
        names = self._names
        coordinates = self._engine.coordinates
        changes = check_changes(names, self._graph, self._kept, coordinates, edges, keep)
        changed = merge(self._graph, self._kept, changes, names)
        del changes
        if coordinates is not None:
            # A view would keep the whole of the old index in memory, or its file mapped.
            coordinates = coordinates._replace(x=coordinates.x.copy(), y=coordinates.y.copy())
        network = changed.graph.forward
        integral = self._engine.header.integral and changed.whole
        arcs = Adjacency(network.offsets, network.neighbors[:-1], None, integral)._replace(
            directed=changed.graph.directed, kept=changed.kept, kept_weight=self._kept.weight
        )

        def attempt(preference: float) -> Attempt:
            parts = None
            if preference != HUBS_ONLY:
                limit = max_size - coordinates_bytes(coordinates) - kept_bytes(arcs)
                parts = self._relabelled(changed, arcs, limit, crew)
            if parts is None:
                options = self._options._replace(max_size=None, preference=preference)
                parts = construct(self._unpacked(changed.graph, integral), options, crew)
            parts = attach_coordinates(attach_kept(parts, arcs, crew, names.order), coordinates)
            return Attempt.of(parts.extended({}, max_size=cap))

        preference = FOR_CHANGES if cap is None else FIRST_BUILD
        best = crew.run(lambda: with_fallback(attempt, preference, max_size))
        if cap is not None and best.nbytes > cap:
            warn(
                f"the changed index takes {format_size(best.nbytes)}, more than the max_size of "
                f"{format_size(cap)} that it was built with. To get the best index that fits, "
                "build from its graph again"
            )
        assert best.parts is not None
        return best.parts

    def _relabelled(
        self, changed: Changed, arcs: Adjacency, limit: float, crew: Crew
    ) -> IndexParts | None:
        if (old := self._arranged(crew)) is None:
            return None
        new = moved_into(old, changed.graph, self._names)
        if (fitted := rearrange(new) if changed.added else new) is None:
            return None
        components = self._engine.header.components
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
        if self._engine.header.kind != Kind.HUBS:
            return None
        most = FOR_CHANGES * self._engine.parts.nbytes
        return arranged_within(
            self._unpacked(self._graph, self._engine.header.integral), most, crew
        )

    def _unpacked(self, graph: NetworkPair, integral: bool) -> Graph:
        adjacency = unpack_graph(graph.forward, graph.directed, self._names.order, integral)
        return graph_of(self._names.nodes, adjacency)
