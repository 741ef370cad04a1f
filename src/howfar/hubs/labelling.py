"""The labels of a core, built a batch of hubs at a time."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.growing import Entries, GrowingLabels
from howfar.hubs.pruning import (
    TIE,
    UNRANKED,
    Direction,
    PruningBuffers,
    grow_trees,
    new_pruning_buffers,
)
from howfar.index.costs import CostModel
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew, Pool
from howfar.search.network import Network

T = TypeVar("T")

# A batch aims to add this share to the labels. More wastes searching; less, moving entries.
_GROWTH = 0.2
_FIRST_BATCH = 8
# In the units of `CostModel`: for each entry that a pruned search adds, and each entry of a label.
_PRUNING_COST = 3


class Labelling:
    """`sides[0]` holds the distances from nodes to their hubs, and `sides[-1]` those from hubs."""

    def __init__(
        self, networks: list[Network], integral: bool, reach: float, work: float, crew: Crew
    ) -> None:
        """`networks` has the network of each side.

        `work` is that of an average search without pruning.
        """
        self.networks = networks
        self.nodes = networks[0].nodes
        self.crew = crew
        self.dtype = np.uint32 if integral and reach < 2**32 else np.float64
        self.sides = [GrowingLabels(self.nodes, self.dtype) for _ in networks]
        self.ranks = np.full(self.nodes, UNRANKED, np.uint32)
        self.finished = 0
        """How many hubs are in the labels."""
        self.holders = np.zeros(self.nodes, np.int64)
        """For each rank, the number of labels that hold it."""
        self._tie = 0.0 if integral else TIE
        self._prune = True
        # Shadowing misses the ties that rounding or a zero length hides, which would add entries.
        plain_ties = networks[0].hops or (integral and networks[0].lengths[:-1].all())
        self._unpruned_cost = CostModel(networks[0]).search(work) if plain_ties else np.inf
        self._batch = _FIRST_BATCH
        self._buffers = Pool(lambda: new_pruning_buffers(networks[0]))

    @property
    def entries(self) -> int:
        return sum(side.entries for side in self.sides)

    def add_batch(self, hubs: NDArray[np.uint32], on_entries: Callable[[int], None]) -> int:
        """Give the next ranks to the first of these nodes, and return how many.

        Any thread may call `on_entries` with a number of entries that it has found.
        """
        hubs = hubs[: self._batch]
        before = self.entries
        self.ranks[hubs] = np.arange(self.finished, self.finished + len(hubs))

        def keep(buffers: PruningBuffers, ends: NDArray[np.int64]) -> Entries:
            size = int(ends[-1])
            on_entries(size)
            nodes = buffers.nodes[:size].copy()
            return Entries(ends, nodes, buffers.distances[:size].astype(self.dtype))

        found = [self.search(side, hubs, keep) for side in range(len(self.networks))]
        # A search from a hub fills the labels of the opposite side, so the last one comes first.
        for side in self.sides:
            self._extend(side, found.pop())
        self.finished += len(hubs)
        if self.finished == self.nodes:
            del self._buffers
        self._plan_next_batch(max(1, self.entries - before) / len(hubs))
        return len(hubs)

    def _extend(self, side: GrowingLabels, found: list[Entries]) -> None:
        sizes = np.concatenate([np.diff(entries.ends, prepend=0) for entries in found])
        self.holders[self.finished : self.finished + len(sizes)] += sizes
        side.extend(self.finished, found, self.crew)

    def _plan_next_batch(self, entries_per_hub: float) -> None:
        """Decide whether to prune, and how many hubs to take, from what the last batch added."""
        sides = len(self.sides)
        label_size = self.entries / (sides * self.nodes)
        self._prune = _PRUNING_COST * entries_per_hub / sides * label_size < self._unpruned_cost
        wanted = _GROWTH * self.entries / entries_per_hub
        self._batch = max(_FIRST_BATCH, min(int(wanted), 4 * self._batch))

    def search(
        self,
        side: int,
        roots: NDArray[np.uint32],
        keep: Callable[[PruningBuffers, NDArray[np.int64]], T],
    ) -> list[T]:
        """The results of `keep` on the trees of these roots, in order, a few trees per call."""
        near = self.sides[side].lists
        far = self.sides[-1 - side].lists
        finished = self.finished if self._prune else 0
        direction = pin(Direction(self.networks[side], near, far, self.ranks, finished, self._tie))
        kept: dict[int, T] = {}

        def work(start: int, stop: int) -> None:
            buffers = self._buffers.take()
            while start < stop:
                self.crew.check()
                ends = np.empty(stop - start, np.int64)
                done = grow_trees(direction, buffers, roots[start:stop], ends)
                kept[start] = keep(buffers, ends[:done].copy())
                start += done
            self._buffers.give_back(buffers)

        # Searches without pruning cost about the same, so fewer calls lose no balance.
        steps = 256 if self._prune else 2 * self.crew.threads
        self.crew.share(len(roots), lambda: work, step=1 + len(roots) // steps)
        return [kept[start] for start in sorted(kept)]
