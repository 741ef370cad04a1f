"""The labels of a core, built a batch of hubs at a time."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.growing import Entries, GrowingLabels
from howfar.hubs.pruning import TIE, UNRANKED, Space, Way, grow_trees, new_space
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew, Pool
from howfar.search.network import Network

T = TypeVar("T")

# A batch aims to add this share to the labels. More wastes searching, and less wastes sliding.
_GROWTH = 0.2
_FIRST_BATCH = 8


class Labelling:
    """`sides[0]` holds the distances from nodes to their hubs, and `sides[-1]` those from hubs."""

    def __init__(self, networks: list[Network], integral: bool, reach: float, crew: Crew) -> None:
        """`networks` is the forward one and, if that is another, the backward one."""
        self.networks, self.nodes, self.crew = networks, networks[0].nodes, crew
        self.dtype = np.uint32 if integral and reach < 2**32 else np.float64
        self.sides = [GrowingLabels(self.nodes, self.dtype) for _ in networks]
        self.ranks = np.full(self.nodes, UNRANKED, np.uint32)
        self.finished = 0
        """How many hubs are in the labels."""
        self.holders = np.zeros(self.nodes, np.int64)
        """For each rank, the number of labels that hold it."""
        self._tie = 0.0 if integral else TIE
        self._batch = _FIRST_BATCH
        self._spaces = Pool(lambda: new_space(networks[0]))

    @property
    def entries(self) -> int:
        return sum(side.entries for side in self.sides)

    def add_batch(self, hubs: NDArray[np.uint32], on_entries: Callable[[int], None]) -> int:
        """Give the next ranks to the first of these nodes, and say how many.

        Any thread may call `on_entries` with a number of entries that it has found.
        """
        hubs, before = hubs[: self._batch], self.entries
        self.ranks[hubs] = np.arange(self.finished, self.finished + len(hubs))

        def keep(space: Space, ends: NDArray[np.int64]) -> Entries:
            size = int(ends[-1])
            on_entries(size)
            return Entries(
                ends, space.nodes[:size].copy(), space.distances[:size].astype(self.dtype)
            )

        found = [self.search(turn, hubs, keep) for turn in range(len(self.networks))]
        for side in self.sides:
            sizes = np.concatenate([np.diff(each.ends, prepend=0) for each in found[-1]])
            self.holders[self.finished : self.finished + len(hubs)] += sizes
            side.extend(self.finished, found.pop(), self.crew)
        self.finished += len(hubs)
        if self.finished == self.nodes:
            del self._spaces
        wanted = _GROWTH * self.entries * len(hubs) / max(1, self.entries - before)
        self._batch = max(_FIRST_BATCH, min(int(wanted), 4 * self._batch))
        return len(hubs)

    def search(
        self, turn: int, roots: NDArray[np.uint32], keep: Callable[[Space, NDArray[np.int64]], T]
    ) -> list[T]:
        """What `keep` makes of the trees of these roots, in order, a few trees at a time."""
        near, far = self.sides[turn].lists, self.sides[-1 - turn].lists
        way = pin(Way(self.networks[turn], near, far, self.ranks, self.finished, self._tie))
        kept: dict[int, T] = {}

        def work(start: int, stop: int) -> None:
            space = self._spaces.take()
            while start < stop:
                self.crew.check()
                ends = np.empty(stop - start, np.int64)
                done = grow_trees(way, space, roots[start:stop], ends)
                kept[start] = keep(space, ends[:done].copy())
                start += done
            self._spaces.give_back(space)

        self.crew.share(len(roots), lambda: work, step=1 + len(roots) // 256)
        return [kept[start] for start in sorted(kept)]
