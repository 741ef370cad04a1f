"""The answers for pairs of ends, from the answers of an index for the nodes of their ways."""

from collections.abc import Callable

import numpy as np

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.index import batches
from howfar.index.methods import EXACT
from howfar.index.protocol import Answers
from howfar.names.store import Positions
from howfar.places.ends import Ends
from howfar.places.ways import NO_NODE, Ways, ways_between

ROUNDING = 1e-12
"""The relative error that shares of edges may add to an answer, even with integer weights."""

EndsOfPairs = Callable[[str | None], tuple[Ends, Ends]]
"""The origins and the destinations of some pairs: with their lengths, or with a kept value."""


class Trips:
    """One method, or the sums of one kept value, on one index."""

    def __init__(self, engine: Engine, method: str, along: str | None = None) -> None:
        self._context = engine.context
        self.along = along
        self.answers = engine.answers(method, along)
        """What the user asked for, between nodes."""
        self.query = engine.query(method if along is None else EXACT)
        """The distances that choose among the ways."""
        self.searches = self.query.searches or self.answers.searches

    def distances(self, ends: EndsOfPairs, threads: int | None) -> Floats:
        """The distance of each pair or, with `along`, the sum over a shortest trip."""
        ways = ways_between(*ends(None))
        between = self.between(self.query, ways, threads)
        if self.along is None:
            return ways.shortest(between)

        # On an edge of length 0, a way that doubles back ties with one that does not. The least
        # sum tells them apart.
        are_shortest = ways.are_shortest(between)
        valued = ways_between(*ends(self.along))
        valued.sources[~are_shortest] = NO_NODE
        valued.direct[are_shortest.any(axis=1)] = np.inf
        return valued.shortest(self.between(self.answers, valued, threads))

    def bounds(self, ends: EndsOfPairs, threads: int | None) -> tuple[Floats, Floats]:
        """A lower and an upper bound for each pair, rounded outward."""
        ways = ways_between(*ends(None))
        listed = ways.sources != NO_NODE
        pairs = _PositionPairs(ways.sources[listed], ways.targets[listed])
        lower, upper = np.full((2, *listed.shape), np.nan)
        lower[listed], upper[listed] = batches.bounds(self._context, self.query, pairs, threads)
        has_shares = (listed & (ways.costs > 0)).any(axis=1) | (ways.direct < np.inf)
        rounding = ROUNDING * has_shares
        return ways.shortest(lower) * (1 - rounding), ways.shortest(upper) * (1 + rounding)

    def between(self, answers: Answers, ways: Ways, threads: int | None) -> Floats:
        """The answer for the two nodes of each way, or NaN if there is no such way."""
        if not answers.searches:
            pairs = _PositionPairs(ways.sources, ways.targets)
            return batches.distances(self._context, answers, pairs, threads)
        listed = ways.sources != NO_NODE
        pairs = _PositionPairs(ways.sources[listed], ways.targets[listed])
        between = np.full(listed.shape, np.nan)
        between[listed] = batches.distances(self._context, answers, pairs, threads)
        return between


class _PositionPairs:
    """The `Pairs` that are already two arrays of positions."""

    def __init__(self, sources: Positions, targets: Positions) -> None:
        self.shape: tuple[int, ...] = sources.shape
        self.size = sources.size
        self._sources = sources.ravel()
        self._targets = targets.ravel()

    def positions(self, start: int, stop: int) -> tuple[Positions, Positions]:
        return self._sources[start:stop], self._targets[start:stop]
