"""The order of work for separator labels: from a graph to its tree, and from there to an index."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.graph.graph import Graph, adjacency_of
from howfar.index.file import allocate, file_size, shapes_of
from howfar.index.header import IndexHeader, Kind
from howfar.index.parts import IndexParts
from howfar.index.shape import absent_in, network_arrays
from howfar.index.survey import (
    has_whole_distances,
    is_beyond_limit,
    kind_of_weights,
    tightened_reach,
)
from howfar.names.names import Names
from howfar.runtime.memory import require_memory
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew
from howfar.search.pair import NetworkPair, renumber_arcs, renumbered_pair
from howfar.separators.customising import customise
from howfar.separators.elimination import elimination_tree, repaired_order
from howfar.separators.labelling import fill_labels
from howfar.separators.layout import lay_out
from howfar.separators.order import dissect
from howfar.separators.reach import reach_through_ancestors
from howfar.separators.storage import MAX_HEIGHT, STORAGE, SeparatorShape, view_labels

# An order is found afresh once added edges have raised the mean depth by this factor and then by
# this many levels.
_GROWTH = 1.2
_SLACK = 4
# Distances are seldom more than this many times the longest upward arc, with room for their sums.
_HEADROOM = 3


class Arranged(NamedTuple):
    """A graph numbered in the preorder of a tree in which every edge leads to an ancestor."""

    graph: NetworkPair
    names: Names
    depths: NDArray[np.uint16]
    dissected_depths: int
    """The sum of the depths when the order was last found afresh."""


def arrange(graph: Graph, max_mean_depth: float, crew: Crew) -> Arranged | None:
    """Arrange a graph by nested dissection, unless its separators are too large."""
    adjacency = adjacency_of(graph)
    if len(adjacency.neighbors) >= 2**30:
        return None
    require_memory(200 * graph.num_nodes + 60 * len(adjacency.neighbors), "finding separators")
    networks, skeleton, positions = renumber_arcs(adjacency)
    order = dissect(skeleton, min(max_mean_depth, MAX_HEIGHT), crew)
    if order is None:
        return None
    return _in_order(networks, graph.nodes, positions, order)


def moved_into(arranged: Arranged, graph: NetworkPair, names: Names) -> Arranged:
    """The same tree with another graph on its nodes, which `names` may number differently."""
    if names is not arranged.names:
        positions = np.empty_like(names.order)
        positions[names.order] = arranged.names.order
        graph = renumbered_pair(graph, positions, arranged.graph.forward.first)
    return arranged._replace(graph=graph)


def rearrange(arranged: Arranged) -> Arranged | None:
    """The tree with room for added edges, or None if the order would no longer be good."""
    order = repaired_order(arranged.graph, arranged.depths)
    if order is None:
        return arranged
    repaired = _in_order(arranged.graph, arranged.names.nodes, arranged.names.order, order)
    allowed_depths = _GROWTH * arranged.dissected_depths + _SLACK * len(arranged.depths)
    if repaired is None or repaired.dissected_depths > allowed_depths:
        return None
    return repaired._replace(dissected_depths=arranged.dissected_depths)


def _in_order(
    graph: NetworkPair,
    nodes: NDArray[np.generic],
    positions: NDArray[np.uint32],
    order: NDArray[np.int32],
) -> Arranged | None:
    tree = elimination_tree(graph, order)
    if tree.depths.max() >= MAX_HEIGHT:
        return None
    first = np.append(np.flatnonzero(tree.depths == 0), len(order))
    return Arranged(
        graph=renumbered_pair(graph, tree.positions, first),
        names=Names.encode(nodes, tree.positions[positions]),
        depths=tree.depths.astype(np.uint16),
        dissected_depths=int(tree.depths.sum()),
    )


def _storage_types(whole: bool, longest: float) -> list[str]:
    """The types to try for the distances, the narrowest first."""
    *integer_types, real_type = STORAGE
    if not whole:
        return [real_type]
    return [*(storage for storage in integer_types if longest < absent_in(storage)), real_type]


class SeparatorBuild:
    """An arranged graph on its way to labels. Making this customises it, and tells the size."""

    def __init__(self, arranged: Arranged, integer_weights: bool, crew: Crew) -> None:
        self.arranged = arranged
        self._integers = integer_weights
        self._crew = crew
        graph = arranged.graph
        forward = graph.forward
        self._layout = lay_out(graph, arranged.depths)
        self._shortcuts = customise(graph, self._layout, crew)

        whole = has_whole_distances(forward, integer_weights, 0.0)
        longest = _HEADROOM * float(self._shortcuts.longest[0])
        self._types = _storage_types(whole, longest)
        blocks, inner = self._layout.totals.tolist()
        self._shape = SeparatorShape(
            nodes=forward.nodes,
            arcs=len(forward.neighbors) - 1,
            components=len(forward.first) - 1,
            weights=kind_of_weights(forward, whole),
            storage=self._types[0],
            directed=graph.directed,
            height=int(arranged.depths.max()) + 1,
            blocks=blocks,
            inner=inner,
            dissected_depths=arranged.dissected_depths,
        )

    @property
    def expected_bytes(self) -> int:
        """The size of the index, unless its distances turn out to need a wider type."""
        name_bytes = sum(array.nbytes for array in self.arranged.names.arrays.values())
        return self._shape.nbytes + name_bytes

    def build(self, max_size: float, components: int, seed: int) -> IndexParts | None:
        """The index in the narrowest type that holds its distances, if it fits `max_size`."""
        graph = self.arranged.graph
        names = self.arranged.names
        given = {**names.arrays, **network_arrays(graph.forward)}
        if self._shape.directed:
            given |= network_arrays(graph.backward, "backward")
        for storage in self._types:
            shape = dataclasses.replace(self._shape, storage=storage)
            shapes = shape.arrays() | shapes_of(names.arrays)
            size = file_size(self._header(shape, components, seed).to_json(), shapes)
            if size > max_size or not shape.is_sound():
                return None
            require_memory(size, "the exact index (k=1)")
            arrays = allocate(shapes, given)
            labels = pin(view_labels(shape, arrays, names.integers))
            reach = fill_labels(labels, self._layout, self._shortcuts, self._crew)
            if reach < absent_in(storage):
                break
            del labels
        if is_beyond_limit(self._integers, reach):
            reach = reach_through_ancestors(self._layout, self._shortcuts, self._crew)
            reach = tightened_reach(graph, self._integers, reach, self._crew)
        if not has_whole_distances(graph.forward, self._integers, reach):
            shape = dataclasses.replace(shape, weights="real")
        return IndexParts(self._header(shape, components, seed), arrays)

    def _header(self, shape: SeparatorShape, components: int, seed: int) -> IndexHeader:
        entries_per_side = int(self.arranged.depths.sum()) + shape.nodes
        return IndexHeader(
            kind=Kind.SEPARATORS,
            shape=dataclasses.asdict(shape),
            names=self.arranged.names.meta,
            components=components,
            hierarchy="dissection",
            seed=seed,
            entries=self.arranged.graph.num_sides * entries_per_side,
        )
