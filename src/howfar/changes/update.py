"""The parts of the index for a changed graph. The old index is only read.

Separator labels keep their tree and are labelled again. Hub labels turn into separator labels if
the graph allows it. Every other index is built again.
"""

import math
import threading
from functools import partial
from typing import Any

import numpy as np

from howfar.assembly.choice import construct
from howfar.assembly.exact import Attempt, arranged_within, with_fallback
from howfar.assembly.kept import attach_kept, kept_bytes
from howfar.assembly.options import FIRST_BUILD, FOR_CHANGES, HUBS_ONLY, options_of
from howfar.changes.arguments import read_arguments
from howfar.changes.merging import Changed, merge
from howfar.engine import Engine
from howfar.graph.adjacency import Adjacency
from howfar.graph.graph import Graph, graph_of
from howfar.graph.pieces import piece_sizes
from howfar.graph.report import warn
from howfar.graph.shapes import Shapes
from howfar.index.bends import attach_shapes
from howfar.index.coordinates import attach_coordinates, coordinates_bytes
from howfar.index.header import Kind
from howfar.index.parts import IndexParts
from howfar.index.unpacking import check_network, damaged_graph, unpack_graph
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import Crew
from howfar.search.pair import NetworkPair, sides_of
from howfar.separators.build import Arranged, SeparatorBuild, moved_into, rearrange
from howfar.separators.index import SeparatorIndex

_DEPTHS = "separators.depths"
_LEVELS = "records"
"""The array that holds the level of each node of an approximate index."""


class Updater:
    """Makes the successors of one index. Any number of threads may use it at once."""

    def __init__(self, engine: Engine) -> None:
        _refuse_damage(engine)
        self.engine = engine
        self._shapes = engine.shapes
        self._options = options_of(engine.header, engine.index, engine.names)
        self._lock = threading.Lock()
        self._has_looked_for_tree = False
        self._arranged: Arranged | None = None

    def with_edges(
        self, sources: Any, targets: Any, weights: Any, keep: Any, threads: int | None
    ) -> IndexParts:
        """The index for the arguments of `Oracle.with_edges`."""
        crew = Crew(threads, None)
        changes = read_arguments(self.engine, sources, targets, weights, keep)
        changed, history = merge(self.engine, changes)
        del changes, history  # They can be as large as the graph.
        return self.index_of(changed, crew)

    def index_of(self, changed: Changed, crew: Crew) -> IndexParts:
        """The index of a changed graph, with the options of the old one."""
        max_size = self._options.max_size
        limit = math.inf if max_size is None else max_size
        preference = FOR_CHANGES if max_size is None else FIRST_BUILD
        attempt = partial(self._attempt, changed, limit, crew)
        best = crew.run(lambda: with_fallback(attempt, preference, limit))
        assert best.parts is not None
        parts = attach_shapes(best.parts, self._copy_of_shapes())
        if parts.nbytes > limit:
            parts = best.parts  # Nobody asked for the shapes.
        if max_size is not None and parts.nbytes > max_size:
            warn(
                f"the changed index takes {format_size(parts.nbytes)}, more than the max_size of "
                f"{format_size(max_size)} that it was built with. To get the best index that fits, "
                "build from its graph again"
            )
        return parts

    def _copy_of_shapes(self) -> Shapes | None:
        return None if self._shapes is None else Shapes._make(map(np.array, self._shapes))

    def _attempt(self, changed: Changed, limit: float, crew: Crew, preference: float) -> Attempt:
        """A whole index: on the old tree if that fits the limit, and otherwise built again."""
        network = changed.graph.forward
        arcs = Adjacency(
            offsets=network.offsets,
            neighbors=network.neighbors[:-1],
            weights=None,
            integral=changed.integral,
            directed=changed.graph.directed,
            kept=changed.kept,
            kept_weight=self.engine.kept.weight,
        )
        coordinates = self.engine.coordinates
        if coordinates is not None:
            # A view would keep the whole of the old index in memory, or its file mapped.
            coordinates = coordinates._replace(x=coordinates.x.copy(), y=coordinates.y.copy())

        parts = None
        if preference != HUBS_ONLY:
            limit_of_labels = limit - coordinates_bytes(coordinates) - kept_bytes(arcs)
            parts = self._relabelled(changed, arcs, limit_of_labels, crew)
        if parts is None:
            options = self._options._replace(max_size=None, preference=preference)
            parts = construct(self._unpacked(changed.graph, changed.integral), options, crew)
        parts = attach_kept(parts, arcs, crew, self.engine.names.order)
        parts = attach_coordinates(parts, coordinates)
        old = self.engine.header
        parts = parts.extended({}, max_size=old.max_size, weight=old.weight, changed=True)
        return Attempt.of(parts)

    def _relabelled(
        self, changed: Changed, arcs: Adjacency, limit: float, crew: Crew
    ) -> IndexParts | None:
        """Separator labels on the old graph's tree, or None if it has none that will do."""
        old = self._old_tree(crew)
        if old is None:
            return None
        moved = moved_into(old, changed.graph, self.engine.names)
        arranged = rearrange(moved) if changed.has_added else moved
        if arranged is None:
            return None
        components = self.engine.header.components
        if changed.has_added or changed.has_removed:
            components = len(piece_sizes(arcs.tails(), arcs.neighbors, self.engine.header.nodes))
        build = SeparatorBuild(arranged, changed.integral, crew)
        return build.build(limit, components, self._options.seed)

    def _old_tree(self, crew: Crew) -> Arranged | None:
        """The old graph with its tree. For hub labels it is found once, and kept with them."""
        with self._lock:
            if not self._has_looked_for_tree:
                self._arranged = self._find_tree(crew)
                self._has_looked_for_tree = True
            return self._arranged

    def _find_tree(self, crew: Crew) -> Arranged | None:
        engine = self.engine
        index = engine.index
        if isinstance(index, SeparatorIndex):
            depths = np.array(index.labels.depths)
            steps = np.diff(depths.astype(np.int32), prepend=-1)
            if steps.max() > 1 or depths.max() >= index.shape.height:
                raise damaged_graph()
            return Arranged(index.graph, engine.names, depths, index.shape.dissected_depths)
        if engine.header.kind != Kind.HUBS:
            return None
        graph = self._unpacked(index.graph, engine.header.integral)
        return arranged_within(graph, FOR_CHANGES * engine.parts.nbytes, crew)

    def _unpacked(self, graph: NetworkPair, integral: bool) -> Graph:
        names = self.engine.names
        adjacency = unpack_graph(graph.forward, graph.directed, names.order, integral)
        return graph_of(names.nodes, adjacency)


def _refuse_damage(engine: Engine) -> None:
    """Check all that a new index takes from this one, so that damage gets no fresh checksum.

    The distance labels, which are most of a file, are never read: they are made anew.
    """
    engine.verify_graph()
    if engine.header.kind == Kind.SEPARATORS:
        engine.verify([_DEPTHS])
    if engine.header.hierarchy == "given":
        engine.verify([_LEVELS])
    # Kernels do not check bounds, and a file may have been written with the damage in it.
    for network in sides_of(engine.index.graph):
        check_network(network, engine.names.order)
