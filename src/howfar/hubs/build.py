"""The steps of a build of hub labels: from a graph to the arrays of an index."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from howfar.graph.graph import Graph, adjacency_of
from howfar.hubs import packing
from howfar.hubs.forecast import forecast
from howfar.hubs.hanging import core_of, find_hanging, longest_climb, steps_to_parents
from howfar.hubs.labelling import Labelling
from howfar.hubs.order import SAMPLE_BYTES, next_hubs
from howfar.hubs.storage import Labels, LabelShape, view_labels
from howfar.index.file import allocate, file_size, shapes_of
from howfar.index.header import IndexHeader, Kind
from howfar.index.parts import IndexParts
from howfar.index.shape import network_arrays
from howfar.index.survey import has_whole_distances, kind_of_weights, survey, tightened_reach
from howfar.names.names import Names
from howfar.runtime.allowance import release_freed_memory
from howfar.runtime.memory import available_memory, require_memory
from howfar.runtime.pinned import pin
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import Crew
from howfar.search.pair import renumber_arcs, sides_of

# Labels that are forecast to have fewer entries take about a second, so they are simply tried.
_WORTH_TRYING = 1 << 21
# A label with more hubs than this is long.
_LONG_LABEL = 300
# Beside the labels, the build holds a batch of new entries and each thread's buffers.
_BATCH_SHARE = 0.5
_THREAD_BYTES_PER_NODE = 60


class LabelBuild:
    """The build of one graph's hub labels. Creating it runs a few searches to estimate the size."""

    def __init__(self, graph: Graph, seed: int, crew: Crew) -> None:
        adjacency = adjacency_of(graph)
        n = graph.num_nodes
        sides = 2 if adjacency.directed else 1
        require_memory(sides * (120 * n + 50 * len(adjacency.neighbors)), "a copy of the graph")
        self._seed = seed
        self._crew = crew
        self._integers = adjacency.integral
        self._rng = np.random.default_rng(seed)
        crew.progress.begin("surveying", None)
        self._graph, self.skeleton, positions = renumber_arcs(adjacency)
        forward = self._graph.forward
        self._names = Names.encode(graph.nodes, positions)
        if adjacency.directed:
            with np.errstate(over="ignore"):
                self._reach = n - 1.0 if forward.hops else float(forward.lengths.sum())
            # The limit on distances is checked later, when the labels give a bound.
            integral = has_whole_distances(forward, self._integers, 0.0)
        else:
            surveyed = survey(forward, self._integers, crew)
            self._reach = surveyed.reach
            integral = surveyed.integral

        self._hanging = find_hanging(self.skeleton)
        self._cores = [core_of(network, self._hanging) for network in sides_of(self._graph)]
        self._forecast = forecast(self._cores, self._rng, crew)
        self._shape = LabelShape(
            nodes=n,
            arcs=len(adjacency.neighbors),
            components=len(forward.first) - 1,
            weights=kind_of_weights(forward, integral),
            storage=packing.storage_for(integral, min(self._reach, 1.5 * self._forecast.farthest)),
            directed=adjacency.directed,
            hubs=self._cores[0].nodes,
        )

        name_bytes = sum(array.nbytes for array in self._names.arrays.values())
        self._fixed_bytes = self._shape.nbytes + name_bytes
        labels = sides * self._shape.hubs
        itemsize = np.dtype(self._shape.storage).itemsize
        self._label_bytes = labels * packing.packed_bytes(self._forecast.shares, itemsize)
        hope = self._forecast.hopeful_shares
        self._hoped_entries = labels * hope.sum()
        self._hoped_bytes = labels * packing.packed_bytes(hope, itemsize)

    @property
    def expected_bytes(self) -> int:
        """Roughly the size of the index."""
        return int(self._fixed_bytes + self._label_bytes)

    def build(self, max_size: float, optional: bool) -> IndexParts | None:
        """The index, or None as soon as it is clear that it would pass `max_size`.

        Long labels take minutes to build. If another index is acceptable, they are `optional`, and
        are started only if they are almost certain to fit.
        """
        if self._fixed_bytes + self._bytes_to_allow(optional) > max_size:
            return None
        labelling = self._label(max_size)
        if labelling is None:
            return None

        steps = [steps_to_parents(network, self._hanging) for network in sides_of(self._graph)]
        shape = self._with_storage(labelling, steps)
        itemsize = np.dtype(shape.storage).itemsize
        shares = labelling.holders / (len(labelling.sides) * shape.hubs)
        hubs = np.empty(shape.hubs, np.int64)
        hubs[labelling.ranks] = np.flatnonzero(self._hanging.core)
        regions = packing.find_regions(self.skeleton, self._rng)[hubs]
        tiers = packing.choose_tiers(shares, regions, itemsize)
        measured = [packing.measure(side.lists, tiers, self._crew) for side in labelling.sides]
        words = np.concatenate([sizes.words for sizes in measured])
        shape = dataclasses.replace(
            shape, words=int(words.sum()), widest=int(words.max()), dense_ranks=tiers.dense_ranks
        )
        header = self._header(shape, labelling)
        shapes = shape.arrays() | shapes_of(self._names.arrays)
        if file_size(header.to_json(), shapes) > max_size:
            return None
        self._require(shape.nbytes, "about")

        given = {**self._names.arrays, **network_arrays(self._graph.forward)}
        if shape.directed:
            given |= network_arrays(self._graph.backward, "backward")
        arrays = allocate(shapes, given)
        labels = pin(view_labels(shape, arrays, self._names.integers))
        labels.parents[:] = self._hanging.parents
        labels.hubs[:] = hubs
        self._fill(labels, labelling, measured, steps)
        return IndexParts(header, arrays)

    def _bytes_to_allow(self, optional: bool) -> float:
        """The room that there must be for the labels before they are started."""
        if self._hoped_entries <= _WORTH_TRYING:
            return 0.0
        if optional and self._forecast.hopeful_shares.sum() > _LONG_LABEL:
            return (1 + self._forecast.error) * self._hoped_bytes
        return (1 - self._forecast.error) * self._hoped_bytes

    def _fill(
        self,
        labels: Labels,
        labelling: Labelling,
        measured: list[packing.Measured],
        steps: list[NDArray[np.float64]],
    ) -> None:
        """Pack the labels of the core, and give each hanging node the record of its anchor."""
        core = self._hanging.core
        first_word = 0
        for i, sizes in enumerate(measured):
            side = labels.inward if i else labels.outward
            built = labelling.sides[i]
            side.locations[core] = packing.pack(labels, built, sizes, first_word, self._crew)
            side.regions[core] = sizes.regions
            side.steps[:] = steps[i]
            for nodes in self._hanging.generations:
                above = self._hanging.parents[nodes]
                side.locations[nodes] = side.locations[above]
                side.regions[nodes] = side.regions[above]
                side.leads[nodes] = side.leads[above] + side.steps[nodes]
            first_word += int(sizes.words.sum())

    def _label(self, max_size: float) -> Labelling | None:
        progress = self._crew.progress
        hubs = self._forecast.order
        integral = self._shape.weights != "real"
        labelling = Labelling(self._cores, integral, self._reach, self._forecast.work, self._crew)

        # The bytes of an entry while the labels grow, once it is packed, and at the very least.
        held = 4 + np.dtype(labelling.dtype).itemsize
        packed = self._hoped_bytes / self._hoped_entries
        narrowest = np.dtype(packing.storage_for(integral, self._forecast.farthest)).itemsize
        working_per_node = _THREAD_BYTES_PER_NODE * self._crew.threads
        if hubs is None:
            working_per_node += SAMPLE_BYTES
        to_pack = self._fixed_bytes + working_per_node * labelling.nodes
        at_least = (1 - self._forecast.error) * self._hoped_entries * (held + packed)
        labelling.strategy.spare_bytes = self._require(to_pack + at_least, "over")

        progress.begin(f"labels, forecast at {format_size(self._label_bytes)}; bytes so far", None)
        while labelling.finished < labelling.nodes:
            if hubs is None or not len(hubs):
                hubs = next_hubs(labelling, self._rng)
            added = labelling.add_batch(hubs, lambda found: progress.advance(int(found * packed)))
            hubs = hubs[added:]
            if not len(hubs):
                release_freed_memory(held * labelling.entries)
            if self._fixed_bytes + labelling.entries * narrowest > max_size:
                return None
            needed = to_pack + labelling.entries * max(packed, _BATCH_SHARE * held)
            labelling.strategy.spare_bytes = self._require(needed, "over")
        return labelling

    def _require(self, nbytes: float, qualifier: str) -> float:
        """Raise MemoryError unless there is room for this much. Returns what would be left."""
        available = available_memory()
        if nbytes > available:
            advice = (
                "use symmetrize=True (--symmetrize) and an approximate index"
                if self._shape.directed
                else "leave k out for an approximate index, which is far smaller, or give max_size"
            )
            needed = f"{qualifier} {format_size(nbytes)}"
            raise MemoryError(
                f"building the exact index (k=1) needs {needed} more of memory, "
                f"but only {format_size(available)} is available; {advice}"
            )
        return available - nbytes

    def _with_storage(self, labelling: Labelling, steps: list[NDArray[np.float64]]) -> LabelShape:
        """The labels give an upper bound on all distances, which decides the storage type."""
        between_anchors = labelling.sides[0].farthest + labelling.sides[-1].farthest
        if self._shape.directed:
            longest = sum(longest_climb(side_steps, self._hanging) for side_steps in steps)
            reach = min(self._reach, between_anchors + longest)
            reach = tightened_reach(self._graph, self._integers, reach, self._crew)
            integral = has_whole_distances(self._graph.forward, self._integers, reach)
        else:
            integral = self._shape.weights != "real"
        return dataclasses.replace(
            self._shape,
            weights=self._shape.weights if integral else "real",
            storage=packing.storage_for(integral, min(self._reach, between_anchors)),
        )

    def _header(self, shape: LabelShape, labelling: Labelling) -> IndexHeader:
        return IndexHeader(
            kind=Kind.HUBS,
            shape=dataclasses.asdict(shape),
            names=self._names.meta,
            components=shape.components,
            hierarchy="traffic" if self._forecast.order is None else "degree",
            seed=self._seed,
            entries=labelling.entries,
        )
