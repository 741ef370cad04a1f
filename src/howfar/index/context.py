"""What all calls on one index share: buffers, the cost model, and the choice of thread."""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from howfar.index.costs import CostModel
from howfar.index.protocol import Index
from howfar.runtime.threads import Crew, Pool
from howfar.search.bit_parallel import new_bit_planes
from howfar.search.bundles import DISTANCE_TYPES, new_bundle_buffers
from howfar.search.dijkstra import new_buffers
from howfar.search.locality import locality_keys
from howfar.search.network import Network
from howfar.search.path_buffer import new_path_buffer

T = TypeVar("T")

SMALL_BATCH = 2048
"""This many look-ups finish before another thread would have started."""
# Searching this many arcs, or sorting this many pairs, takes a small fraction of a second.
_BRIEF_STEP = 2_000_000


class QueryContext:
    """It belongs to one oracle. Any number of threads may use it at once."""

    def __init__(self, index: Index) -> None:
        network = index.graph.forward
        self.index = index
        self.costs = CostModel(network, index.label_entries)
        self.buffers = Pool(functools.partial(new_buffers, network))
        self.bit_planes = Pool(functools.partial(new_bit_planes, network.nodes))
        self.bundle_buffers = {
            dtype: Pool(functools.partial(new_bundle_buffers, network, dtype))
            for dtype in DISTANCE_TYPES
        }
        self.path_buffers = Pool(functools.partial(new_path_buffer, network.nodes))
        self._compiled: set[object] = set()

    def run(
        self,
        kernels: object,
        work: Callable[[Crew], T],
        threads: int | None,
        *,
        step: int = 0,
        progress: bool | None = None,
    ) -> T:
        """Do the work on this thread, unless a step could be too long to wait for after Ctrl-C.

        That is the case the first time that these `kernels` run, since they compile, and where the
        longest `step` covers many arcs or pairs.
        """
        crew = Crew(threads, progress)
        brief = kernels in self._compiled and step < _BRIEF_STEP
        result = crew.run(lambda: work(crew), brief=brief)
        self._compiled.add(kernels)
        return result

    def is_immediate(self, kernels: object, lookups: int, threads: int | None) -> bool:
        """Whether this many look-ups are fastest without a `Crew`."""
        return 0 < lookups <= SMALL_BATCH and threads in (None, 1) and kernels in self._compiled

    @functools.cached_property
    def locality_keys(self) -> NDArray[np.int64]:
        return locality_keys(self.index.graph.forward)

    def networks(self, backward: bool) -> tuple[Network, Network]:
        """The network to search in one direction, and its reverse."""
        graph = self.index.graph
        return (graph.backward, graph.forward) if backward else (graph.forward, graph.backward)
