"""`distances` and `bounds` with places on either side."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.names.pairs import broadcast_shape, check_unknown
from howfar.places.ends import EndList, Ends
from howfar.places.trips import EndsOfPairs, Trips
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew

_STEP = 1024
# The ends and the ways of this many pairs stay in the processor's cache.
_MAX_STEP = 8192
_BYTES_PER_PAIR = 400


def distances(
    engine: Engine,
    sources: Any,
    targets: Any,
    method: str,
    along: str | None,
    unknown: str,
    threads: int | None,
) -> Floats:
    """As `Oracle.distances`."""
    trips = Trips(engine, method, along)
    pairs = _EndPairs(engine, sources, targets, unknown)

    def answer(ends: EndsOfPairs, threads: int | None) -> Sequence[Floats]:
        return [trips.distances(ends, threads)]

    (answers,) = _answer_all(engine, trips, answer, 1, pairs, threads)
    return answers


def bounds(
    engine: Engine, sources: Any, targets: Any, method: str, unknown: str, threads: int | None
) -> tuple[Floats, Floats]:
    """As `Oracle.bounds`."""
    trips = Trips(engine, method)
    pairs = _EndPairs(engine, sources, targets, unknown)
    lower, upper = _answer_all(engine, trips, trips.bounds, 2, pairs, threads)
    return lower, upper


class _EndPairs:
    """Sources and targets, broadcast against each other."""

    def __init__(self, engine: Engine, sources: Any, targets: Any, unknown: str) -> None:
        check_unknown(unknown)
        self._sources = EndList(engine, sources, "sources", unknown)
        self._targets = EndList(engine, targets, "targets", unknown)
        self.shape = broadcast_shape(self._sources.shape, self._targets.shape)
        self.size = math.prod(self.shape)
        self._repeated = {
            side: np.broadcast_to(np.arange(side.size).reshape(side.shape), self.shape)
            for side in (self._sources, self._targets)
            if side.shape != self.shape
        }

    def ends(self, rows: slice, along: str | None) -> tuple[Ends, Ends]:
        """The origins and the destinations of some pairs, in row order."""
        return self._piece(self._sources, rows, along), self._piece(self._targets, rows, along)

    def _piece(self, side: EndList, rows: slice, along: str | None) -> Ends:
        return side.ends(self._repeated[side].flat[rows] if side in self._repeated else rows, along)


def _answer_all(
    engine: Engine,
    trips: Trips,
    answer: Callable[[EndsOfPairs, int | None], Sequence[Floats]],
    results: int,
    pairs: _EndPairs,
    threads: int | None,
) -> list[Floats]:
    if trips.searches:
        # Pairs with a common node share a search, so the index must see them all at once.
        require_memory(_BYTES_PER_PAIR * pairs.size, f"an exact batch of {pairs.size:,} pairs")
        answers = answer(functools.partial(pairs.ends, slice(None)), threads)
        return [out.reshape(pairs.shape) for out in answers]

    require_memory(8 * results * pairs.size, f"the result for {pairs.size:,} pairs")
    outs = [np.empty(pairs.size) for _ in range(results)]

    def work(start: int, stop: int) -> None:
        answers = answer(functools.partial(pairs.ends, slice(start, stop)), 1)
        for out, piece in zip(outs, answers, strict=True):
            out[start:stop] = piece

    def share(crew: Crew) -> None:
        crew.share(pairs.size, lambda: work, title="answering", step=_STEP, max_step=_MAX_STEP)

    engine.context.run("pairs of places", share, threads)
    return [out.reshape(pairs.shape) for out in outs]
