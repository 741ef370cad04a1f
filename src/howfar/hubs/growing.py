"""Labels while they are built: end to end in node order, each sorted by rank.

New entries arrive a batch of hubs at a time. The arrays then grow in place and every label moves
up to make room, so the build never holds the labels twice and leaves no gaps between them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import kernel
from howfar.runtime.pinned import pin
from howfar.runtime.threads import Crew

# A kernel moves about this many entries, so that no step runs long.
_STEP = 1 << 24


class Lists(NamedTuple):
    """The label of v is the entries `offsets[v]:offsets[v + 1]`."""

    offsets: NDArray[np.int64]
    hubs: NDArray[np.uint32]
    distances: NDArray[Any]


class Entries(NamedTuple):
    """The nodes that gain some hubs: those of the j-th hub stop at `ends[j]`."""

    ends: NDArray[np.int64]
    nodes: NDArray[np.uint32]
    distances: NDArray[Any]


class GrowingLabels:
    """One label for each node. `lists` is valid until the labels next change."""

    def __init__(self, nodes: int, dtype: type) -> None:
        # NumPy asks for huge pages only for a large array, and one that grows keeps them.
        room = min(64 * nodes, 1 << 21)
        self._lists = Lists(
            offsets=np.zeros(nodes + 1, np.int64),
            hubs=np.empty(room, np.uint32),
            distances=np.empty(room, dtype),
        )
        self.lists = pin(self._lists)

    @property
    def entries(self) -> int:
        return int(self._lists.offsets[-1])

    @property
    def farthest(self) -> float:
        """The largest distance in any label."""
        return float(self._lists.distances[: self.entries].max())

    def truncate(self, nodes: int) -> None:
        """Free the labels from this node on."""
        for array in (self._lists.hubs, self._lists.distances):
            array.resize(max(1, int(self._lists.offsets[nodes])), refcheck=False)
        self.lists = pin(self._lists)

    def extend(self, rank: int, batches: list[Entries], crew: Crew) -> None:
        """Append the entries of consecutive hubs, of which the first has this rank."""
        offsets, hubs, distances = self._lists
        shifts = np.zeros(len(offsets), np.int64)
        for batch in batches:
            crew.check()
            count_nodes(batch.nodes, shifts[1:])
        np.cumsum(shifts, out=shifts)
        # Only `self._lists` and its pinned form refer to the memory, and the latter is replaced.
        for array in (hubs, distances):
            array.resize(max(len(array), self.entries + int(shifts[-1])), refcheck=False)
        self.lists = pin(self._lists)
        stop = len(offsets) - 1
        while stop:
            crew.check()
            stop = _shift_labels(self.lists, shifts, stop)
        cursors = offsets[1:] + shifts[:-1]
        offsets += shifts
        for batch in batches:
            crew.check()
            _append(self.lists, cursors, rank, batch)
            rank += len(batch.ends)


@kernel
def count_nodes(nodes: NDArray[np.uint32], counts: NDArray[np.int64]) -> None:
    """Add to each node's count the number of times that it is listed."""
    for v in nodes:
        counts[v] += 1


@kernel
def _shift_labels(lists: Lists, shifts: NDArray[np.int64], stop: int) -> int:
    """Move the labels before `stop` up, the last first, and return where it stopped."""
    limit = lists.offsets[stop] - _STEP
    while stop > 0 and lists.offsets[stop] >= limit:
        stop -= 1
        shift = shifts[stop]
        start = lists.offsets[stop]
        for i in range(lists.offsets[stop + 1] - 1, start - 1, -1):
            hub = lists.hubs[i]
            distance = lists.distances[i]
            lists.hubs[i + shift] = hub
            lists.distances[i + shift] = distance
    return stop


@kernel
def _append(lists: Lists, cursors: NDArray[np.int64], rank: int, batch: Entries) -> None:
    begin = 0
    for j in range(len(batch.ends)):
        for i in range(begin, batch.ends[j]):
            v = batch.nodes[np.uint64(i)]
            lists.hubs[cursors[v]] = rank + j
            lists.distances[cursors[v]] = batch.distances[np.uint64(i)]
            cursors[v] += 1
        begin = batch.ends[j]
