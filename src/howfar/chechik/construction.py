"""The order of work in a build: from a graph to the arrays of an index."""

import dataclasses
import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik import budget, hierarchy
from howfar.chechik.clusters import Clusters, grow_clusters
from howfar.chechik.forest import Tree, fill_forest
from howfar.chechik.hashing import fill_hash_tables, hash_table_widths, priority_units
from howfar.chechik.hierarchy import Levels, Pivots
from howfar.chechik.ladder import fill_ladder
from howfar.chechik.landmarks import LANDMARKS, PERIPHERAL, choose_grains, measure_landmarks
from howfar.chechik.layout import LARGEST_K, WIDE_ROWS, Shape, Structures, view_structures
from howfar.chechik.neighbor_order import order_neighbors
from howfar.chechik.ramsey import grow_trees
from howfar.chechik.stars import measure_stars, star_landmarks
from howfar.chechik.top_level import fill_top_rows, node_keys
from howfar.chechik.traffic import Traffic, measure_traffic
from howfar.chechik.wide_build import (
    WideLandmarks,
    choose_bits,
    fill_wide_rows,
    highest_degrees,
    spread_out,
)
from howfar.chechik.wide_row import MAX_LANDMARKS
from howfar.graph.graph import Graph, adjacency_of
from howfar.index.file import Arrays, allocate, file_size, shapes_of
from howfar.index.header import IndexHeader, Kind
from howfar.index.parts import IndexParts
from howfar.index.shape import network_arrays
from howfar.index.survey import survey
from howfar.names.names import Names
from howfar.runtime.allowance import release_freed_memory
from howfar.runtime.memory import available_memory, require_memory
from howfar.runtime.pinned import pin
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import Crew
from howfar.search.network import components_of, renumber

# Each structure draws from a stream of its own, so that none depends on when another is built.
_TRAFFIC, _HIERARCHY, _FOREST = range(3)


class _Hierarchy(NamedTuple):
    """A hierarchy that fits, with its clusters."""

    kind: str
    levels: Levels
    pivots: Pivots
    clusters: Clusters
    shape: Shape


class _TooLarge(NamedTuple):
    """A hierarchy whose bunches are too large."""

    bounded: float | None
    """The entries that the size bound allows below the top level, or None if it was exceeded."""
    memory_error: MemoryError | None = None
    """The error to raise if memory ran short before `max_size` did."""


class Construction:
    """The build of an index for one graph. What does not depend on k is computed once.

    `landmarks` is False for no row, True for the usual one, or the number in a wide row beside it.
    """

    def __init__(self, graph: Graph, landmarks: int, seed: int, crew: Crew) -> None:
        adjacency = adjacency_of(graph)
        n = graph.num_nodes
        arcs = len(adjacency.neighbors)
        require_memory(100 * n + 20 * arcs, "a copy of the graph for the index")
        self._seed = seed
        self._crew = crew
        crew.progress.begin("analysing the graph", None)
        self._network, positions = renumber(adjacency)
        self._sizes = np.diff(self._network.first)
        self._survey = survey(self._network, adjacency.integral, crew)
        self._grains = choose_grains(self._survey)
        self.names = Names.encode(graph.nodes, positions)
        hops = self._network.hops
        weights = "integer" if self._survey.integral else "real"
        row = "stars" if hops and self._survey.small_world else "nodes"
        self._base_shape = Shape(
            nodes=n,
            arcs=arcs,
            components=len(self._sizes),
            k=1,
            weights="hops" if hops else weights,
            storage=self._survey.storage,
            row=row if landmarks else "none",
            longest_edge=1.0 if hops else float(self._network.lengths.max()),
            sorted_neighbors=bool(landmarks),
        )
        self._wide_count = min(landmarks, MAX_LANDMARKS, n) if landmarks > 1 else 0

    def build(self, k: int, choice: str | Levels, max_size: float) -> IndexParts | None:
        """The index at this k, or None if it exceeds `max_size`. Only then try another k."""
        base = self._shape_at(k)
        expected = budget.expected_shape(base, self._sizes)
        if max_size < math.inf and self._least_bytes(expected) > max_size:
            return None
        require_memory(base.wide_bytes, f"the row of {base.wide_landmarks:,} added landmarks")
        threads = self._crew.threads
        capped = 2 * max_size + budget.working_bytes(base, threads)
        peak = min(budget.peak_bytes(expected, threads), capped)
        if isinstance(choice, str) and peak > available_memory():
            raise budget.memory_error(base, self._sizes, threads, f"about {format_size(int(peak))}")

        def forest() -> list[Tree]:
            return grow_trees(self._network, k, self._rng(_FOREST), self._crew)

        # A round's first searches cannot keep all cores busy, so the trees are built alongside
        # the other structures, unless `max_size` may reject this k.
        growing = self._crew.start(forest) if max_size == math.inf else None
        fitted = self._find_bunches(base, choice, max_size)
        if isinstance(fitted, _TooLarge):
            if fitted.memory_error:
                raise fitted.memory_error
            return None
        growing = growing or self._crew.start(forest)
        columns = self._landmark_columns
        wide = self._wide_landmarks if base.wide_landmarks else WideLandmarks([], 0)
        self._crew.progress.begin("Ramsey trees", None)
        trees = growing.result()
        leaves = sum(len(tree.leaves) for tree in trees)
        shape = dataclasses.replace(
            fitted.shape, trees=len(trees), leaves=leaves, plain_degree=wide.plain_degree
        )
        header = self._header(shape, fitted)
        if file_size(header.to_json(), shape.arrays() | shapes_of(self.names.arrays)) > max_size:
            return None

        # The block takes memory only as it is written. The hash tables come last, when their
        # clusters are the only other large arrays left.
        release_freed_memory(shape.nbytes)
        arrays, index = self._allocate(shape)
        self._fill_records(index, shape, fitted, columns)
        fill_forest(index.forest, trees)
        levels = fitted.levels
        clusters = fitted.clusters
        units = priority_units(fitted.pivots, levels)
        del fitted, columns, self._landmark_columns
        release_freed_memory(shape.nbytes)
        bunches = pin(index.bunches)
        fill_top_rows(bunches, self._network, np.flatnonzero(levels == k - 1), self._crew)
        fill_hash_tables(bunches, clusters, units, index.ladder.pivots, self._crew)
        if shape.wide_landmarks:
            del clusters
            rows = arrays[WIDE_ROWS].reshape(shape.nodes, -1)
            bits = shape.wide_bits
            fill_wide_rows(rows, self._network, wide.columns, bits, self._grains, self._crew)
        return IndexParts(header, arrays)

    def expected_bytes(self, k: int) -> int:
        """Roughly the size of the index at this k."""
        shape = budget.expected_shape(self._shape_at(k), self._sizes)
        return shape.nbytes + self._name_bytes

    def size_advice(self) -> str | None:
        """What to tell the user about the wide row, if there is one, when no index fits."""
        shape = self._shape_at(LARGEST_K)
        return budget.wide_row_advice(shape) if shape.wide_landmarks else None

    def _shape_at(self, k: int) -> Shape:
        """What is known of the shape before any work. An exact index has no use for a wide row."""
        if k == 1 or not self._wide_count:
            return dataclasses.replace(self._base_shape, k=k)
        return dataclasses.replace(
            self._base_shape, k=k, wide_landmarks=self._wide_count, wide_bits=self._wide_bits
        )

    @property
    def _name_bytes(self) -> int:
        return sum(array.nbytes for array in self.names.arrays.values())

    def _least_bytes(self, expected: Shape) -> int:
        """A lower bound on the size of the index. Only at k = 1 is the top level certain."""
        top_entries = expected.top_entries if expected.k == 1 else expected.nodes
        least = dataclasses.replace(
            expected, buckets=1, top_entries=top_entries, leaves=expected.nodes
        )
        return least.nbytes + self._name_bytes

    def _rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, *stream])

    @functools.cached_property
    def _traffic(self) -> Traffic:
        picks = LANDMARKS - PERIPHERAL if self._base_shape.row == "nodes" else 0
        return measure_traffic(self._network, picks, self._rng(_TRAFFIC), self._crew)

    @functools.cached_property
    def _landmark_columns(self) -> NDArray[Any] | None:
        if self._base_shape.row == "stars":
            return measure_stars(self._network, self._crew)
        if self._base_shape.row == "nodes":
            return measure_landmarks(self._network, self._traffic.cover, self._grains, self._crew)
        return None

    @functools.cached_property
    def _wide_bits(self) -> int:
        return choose_bits(self._network, self._survey.integral, self._survey.small_world)

    @functools.cached_property
    def _wide_landmarks(self) -> WideLandmarks:
        columns = self._landmark_columns
        if self._base_shape.row == "stars" and columns is not None:
            return highest_degrees(self._network, self._wide_count, star_landmarks(columns))
        return spread_out(self._network, self._wide_count, self._crew)

    def _find_bunches(
        self, base: Shape, choice: str | Levels, max_size: float
    ) -> _Hierarchy | _TooLarge:
        """The first hierarchy within the size bound, unless it exceeds `max_size` or the memory.

        Neither the cap nor the machine changes which hierarchy that is. An automatic one that runs
        out of room might also exceed the size bound, in which case a random one that fits replaces
        it. Counting that far can take long, so it is put off until a random one is known to fit.
        """
        network = self._network
        k = base.k
        rng = self._rng(_HIERARCHY)
        grow = functools.partial(self._grow_bunches, base, max_size)

        def sample() -> _Hierarchy | _TooLarge:
            while True:  # A random hierarchy keeps the size bound more often than not.
                found = grow("random", hierarchy.random_levels(network, k, rng))
                if isinstance(found, _Hierarchy) or found.bounded is not None:
                    return found

        if not isinstance(choice, str):
            return grow("given", hierarchy.lifted(network, k, choice))
        if choice == "random":
            return sample()
        if self._survey.small_world:
            kind = "degree"
            levels = hierarchy.degree_levels(network, k, rng)
        else:
            volume = self._traffic.volume
            kind = "traffic"
            levels = hierarchy.traffic_levels(network, k, volume, rng, self._crew)
        automatic = grow(kind, levels)
        if isinstance(automatic, _Hierarchy):
            return automatic
        sampled = sample()
        if isinstance(sampled, _TooLarge) or automatic.bounded is None:
            return sampled
        return automatic if self._entries_at_most(k, levels, automatic.bounded) else sampled

    def _grow_bunches(
        self, base: Shape, max_size: float, kind: str, levels: Levels
    ) -> _Hierarchy | _TooLarge:
        network = self._network
        k = base.k
        threads = self._crew.threads
        widths = np.add.reduceat(levels == k - 1, network.first[:-1], dtype=np.int64)
        shape = dataclasses.replace(
            base, top_entries=int(widths @ self._sizes), widest_top=int(widths.max())
        )
        # How many entries below the top level the size bound, the cap and the machine allow.
        bound = math.inf if kind == "given" else budget.size_bound(network.nodes, k)
        bounded = bound - shape.top_entries
        capped = (max_size - shape.nbytes - self._name_bytes) / budget.entry_bytes(shape)
        spare = available_memory() - budget.peak_bytes(shape, threads)
        limit = min(bounded, capped, spare / (2 * budget.entry_bytes(shape)))
        if limit >= 0:
            pivots = hierarchy.find_pivots(network, k, levels, self._crew)
            clusters = grow_clusters(network, levels, pivots, shape.storage, limit, self._crew)
            if clusters is not None:
                buckets = hash_table_widths(clusters.sizes)
                shape = dataclasses.replace(
                    shape, buckets=1 + int(buckets.sum()), widest_table=max(1, int(buckets.max()))
                )
                return _Hierarchy(kind, levels, pivots, clusters, shape)
        if limit == bounded:
            return _TooLarge(None)
        if limit == capped:
            return _TooLarge(bounded)
        least = format_size(budget.peak_bytes(shape, threads) + max(spare, 0))
        return _TooLarge(bounded, budget.memory_error(shape, self._sizes, threads, f"over {least}"))

    def _entries_at_most(self, k: int, levels: Levels, entries: float) -> bool:
        """Whether the bunches of a hierarchy hold no more than this below the top level."""
        pivots = hierarchy.find_pivots(self._network, k, levels, self._crew)
        return grow_clusters(self._network, levels, pivots, None, entries, self._crew) is not None

    def _header(self, shape: Shape, fitted: _Hierarchy) -> IndexHeader:
        return IndexHeader(
            kind=Kind.CHECHIK,
            shape=shape.to_json(),
            names=self.names.meta,
            components=shape.components,
            hierarchy=fitted.kind,
            seed=self._seed,
            entries=int(fitted.clusters.sizes.sum()) + shape.top_entries,
        )

    def _allocate(self, shape: Shape) -> tuple[Arrays, Structures]:
        """The arrays of the index, with the network and the names moved into them."""
        given = {**self.names.arrays, **network_arrays(self._network)}
        arrays = allocate(shape.arrays() | shapes_of(self.names.arrays), given)
        self.names = Names.restore(self.names.meta, arrays, shape.nodes)
        index = view_structures(shape, arrays, self.names.integers)
        self._network = pin(index.network)
        return arrays, index

    def _fill_records(
        self, index: Structures, shape: Shape, fitted: _Hierarchy, columns: NDArray[Any] | None
    ) -> None:
        network = self._network
        crew = self._crew
        keys = node_keys(network, np.flatnonzero(fitted.levels == shape.k - 1))
        fill_ladder(index.ladder, fitted.pivots, fitted.levels, keys, bool(index.integral), crew)
        index.component[:] = components_of(network)
        index.landmarks.grains[:] = self._grains
        if columns is not None:
            rows = index.records[:, shape.row_offset :].view(columns.dtype)

            def transpose(start: int, stop: int) -> None:
                rows[start:stop] = columns[:, start:stop].T

            crew.share(shape.nodes, lambda: transpose, step=4096, max_step=4096)
            order_neighbors(network, star_landmarks(columns) if shape.row == "stars" else False)
