"""`skip_edge`: the distance of each pair without its own edge, on any kind of index.

The index's exact method answers first. That answer stands unless the pair is an edge which may be
its own shortest route, and only such a pair gets a search for a detour.

A search finds that an edge is a bridge by exhausting its smaller side, which is mostly tiny. Once
such searches have cost about as much as finding all bridges, that is done, and they cost no more.
"""

import functools
import math
from typing import Any

import numpy as np

from howfar.index import batches
from howfar.index.context import QueryContext
from howfar.index.protocol import Distances, Query
from howfar.names.pairs import NamedPairs
from howfar.names.store import Positions
from howfar.runtime.jit import entry_point
from howfar.runtime.threads import Crew, Pool
from howfar.search.bridges import find_bridges, no_bridges
from howfar.search.detours import take_detours
from howfar.search.pair_buffers import new_pair_buffers

# A batch of fewer pairs is over before another thread would have started.
_FIRST_STEP = 64


class Detours:
    """It belongs to one oracle. Any number of threads may use it at once."""

    def __init__(self, context: QueryContext, exact: Query) -> None:
        self._context = context
        self._exact = exact
        self._rounding = float(exact.rounding)
        self._graph = context.index.graph
        self._buffers = Pool(functools.partial(new_pair_buffers, self._graph))
        self._bridges = no_bridges(self._graph)
        # How much more work the searches may waste before all bridges are found. Threads may race
        # on this number, which changes no answer.
        self._patience = context.costs.size / 2

    def distance(self, s: int, t: int) -> float:
        """The answer for two positions."""
        sources = np.array([s], np.int32)
        targets = np.array([t], np.int32)
        out = np.array([self._exact.one(s, t)[0]])
        self._replace(sources, targets, out)
        return float(out[0])

    def distances(self, pairs: NamedPairs, threads: int | None) -> Distances:
        """One answer for each pair."""
        answers = batches.distances(self._context, self._exact, pairs, threads)
        out = answers.reshape(-1)

        def share(crew: Crew) -> None:
            def work(start: int, stop: int) -> None:
                sources, targets = pairs.positions(start, stop)
                part = out[start:stop]
                done = 0
                while done < len(part):
                    crew.check()
                    done += self._replace(sources[done:], targets[done:], part[done:])

            crew.share(pairs.size, lambda: work, title="detours", step=_FIRST_STEP)

        if pairs.size:
            self._context.run(take_detours, share, threads, step=self._context.costs.size)
        return answers

    def _replace(self, sources: Positions, targets: Positions, out: Distances) -> int:
        """Turn the first true distances in `out` into answers, and count them: at least one."""
        patience = self._patience
        if patience < 0:
            patience = self._patience = math.inf
            self._bridges = find_bridges(self._graph)
        count, wasted = self._buffers.call(
            self._kernel,
            self._graph,
            self._bridges,
            self._rounding,
            patience,
            sources,
            targets,
            out,
        )
        self._patience -= wasted
        return count

    @functools.cached_property
    def _kernel(self) -> Any:
        ends = np.empty(0, np.int32)
        examples = self._bridges, 0.0, 0.0, ends, ends, np.empty(0)
        compiled = functools.partial(entry_point, take_detours)
        return self._buffers.call(compiled, self._graph, *examples)
