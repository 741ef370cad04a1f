"""The labels of a core, built a batch of hubs at a time."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.groups import GROUP, GroupSearch, trees_of
from howfar.hubs.growing import Entries, GrowingLabels
from howfar.hubs.hop_pruning import grow_hop_trees, new_hop_buffers
from howfar.hubs.pruning import (
    TIE,
    UNRANKED,
    Direction,
    TreeBuffers,
    Trees,
    grow_trees,
    new_pruning_buffers,
)
from howfar.hubs.strategy import Strategy
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew, Pool
from howfar.search.network import Network

T = TypeVar("T")

# A batch aims to add this share to the labels. More wastes searching; less, moving entries.
_GROWTH = 0.2
_FIRST_BATCH = 8
_STEPS_PER_THREAD = 32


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
        self.strategy = Strategy(networks, integral, work, crew.threads)
        self._tie = 0.0 if integral else TIE
        self._batch = _FIRST_BATCH
        self._buffers: Pool[Any]
        self._grow_trees: Callable[..., int]
        if networks[0].hops:
            self._buffers = Pool(lambda: new_hop_buffers(networks[0], len(networks)))
            self._grow_trees = grow_hop_trees
        else:
            self._buffers = Pool(lambda: new_pruning_buffers(networks[0]))
            self._grow_trees = grow_trees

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
        self._extend(self._find_entries(hubs, on_entries))
        self.finished += len(hubs)
        if self.finished == self.nodes:
            del self._buffers
        self._plan_next_batch(len(hubs), max(1, self.entries - before) / len(hubs))
        return len(hubs)

    def sample(self, roots: NDArray[np.uint32]) -> list[Trees]:
        """The trees of these nodes without a rank, in order, on one side and then on the other."""

        def span(side: int, entries: Entries) -> Trees:
            return trees_of(self.networks[side], entries)

        def copy(buffers: TreeBuffers, ends: NDArray[np.int64]) -> Trees:
            size = ends[-1]
            return Trees(ends, buffers.nodes[:size].copy(), buffers.parents[:size].copy())

        if self.strategy.prefers_groups(len(roots)):
            found = self._search_groups(roots, span)
        else:
            found = self._search_singly(roots, copy)
        pieces = [trees for side in found for trees in side]
        size = sum(len(trees.nodes) for trees in pieces)
        self.strategy.note_trees(size / (len(self.sides) * len(roots)))
        return pieces

    def _find_entries(
        self, hubs: NDArray[np.uint32], on_entries: Callable[[int], None]
    ) -> list[list[Entries]]:
        def report(_: int, entries: Entries) -> Entries:
            on_entries(len(entries.nodes))
            return entries

        def copy(buffers: TreeBuffers, ends: NDArray[np.int64]) -> Entries:
            size = int(ends[-1])
            on_entries(size)
            nodes = buffers.nodes[:size].copy()
            return Entries(ends, nodes, buffers.distances[:size].astype(self.dtype))

        if self.strategy.prefers_groups(len(hubs)):
            return self._search_groups(hubs, report)
        return self._search_singly(hubs, copy)

    def _extend(self, found: list[list[Entries]]) -> None:
        for batches in found:
            sizes = np.concatenate([np.diff(entries.ends, prepend=0) for entries in batches])
            self.holders[self.finished : self.finished + len(sizes)] += sizes

        def extend(side: int, _: int) -> None:
            # A search from a hub fills the labels of the opposite side.
            self.sides[-1 - side].extend(self.finished, found[side], self.crew)
            found[side].clear()

        self.crew.share(len(self.sides), lambda: extend, max_step=1)

    def _plan_next_batch(self, hubs: int, entries_per_hub: float) -> None:
        """Decide how to search, and how many hubs to take, from what the last batch added."""
        sides = len(self.sides)
        self.strategy.note_batch(entries_per_hub / sides, self.entries / (sides * self.nodes))
        # Trees shrink as the ranks grow, so the last hubs are the most like the next.
        latest = self.holders[self.finished - math.ceil(hubs / 4) : self.finished]
        self.strategy.note_trees(latest.mean() / sides)
        wanted = _GROWTH * self.entries / entries_per_hub
        self._batch = max(_FIRST_BATCH, min(int(wanted), 4 * self._batch))
        if self.strategy.prefers_groups(self._batch):
            # Groups do not get cheaper as trees shrink, so the choice is soon made again.
            self._batch = min(self._batch, max(self.finished // 2, GROUP * self.crew.threads))

    def _search_groups(
        self, roots: NDArray[np.uint32], keep: Callable[[int, Entries], T]
    ) -> list[list[T]]:
        """For each side, the results of `keep(side, entries)` on the groups in order."""
        groups = np.array_split(roots, math.ceil(len(roots) / GROUP))
        work = np.zeros(len(self.sides) * len(groups))
        kept: list[dict[int, T]] = [{} for _ in self.sides]

        def worker() -> Callable[[int, int], None]:
            search = GroupSearch(self.networks, self.ranks)

            def search_group(task: int, _: int) -> None:
                side, i = divmod(task, len(groups))
                entries, work[task] = search.run(side, groups[i], self.crew)
                kept[side][i] = keep(side, entries)

            return search_group

        self.crew.share(len(work), worker, max_step=1)
        self.strategy.note_groups(work.mean())
        return [_in_order(results) for results in kept]

    def _search_singly(
        self, roots: NDArray[np.uint32], keep: Callable[[TreeBuffers, NDArray[np.int64]], T]
    ) -> list[list[T]]:
        """For each side, the results of `keep(buffers, ends)` on each few trees in order."""
        directions = [self._direction(side) for side in range(len(self.sides))]
        kept: list[dict[int, T]] = [{} for _ in self.sides]

        def work(start: int, stop: int) -> None:
            buffers = self._buffers.take()
            while start < stop:
                self.crew.check()
                side, first = divmod(start, len(roots))
                some = roots[first : first + stop - start]
                ends = np.empty(len(some), np.int64)
                done = self._grow_trees(directions[side], buffers, some, ends)
                kept[side][first] = keep(buffers.trees, ends[:done].copy())
                start += done
            self._buffers.give_back(buffers)

        searches = len(self.sides) * len(roots)
        # Searches without pruning cost about the same, so fewer calls lose no balance.
        steps = (_STEPS_PER_THREAD if self.strategy.prune else 2) * self.crew.threads
        self.crew.share(searches, lambda: work, step=1 + searches // steps)
        return [_in_order(results) for results in kept]

    def _direction(self, side: int) -> Direction:
        direction = Direction(
            side=side,
            network=self.networks[side],
            near=self.sides[side].lists,
            far=self.sides[-1 - side].lists,
            ranks=self.ranks,
            finished=self.finished if self.strategy.prune else 0,
            tie=self._tie,
        )
        return pin(direction)


def _in_order(results: dict[int, T]) -> list[T]:
    return [results[key] for key in sorted(results)]
