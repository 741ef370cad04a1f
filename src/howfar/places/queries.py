"""The way in for `Oracle`, which imports this package only when it meets places."""

import functools
from typing import Any

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.places import blocks, locating, pairs, paths


class PlaceQueries:
    """The calls of this package on one index. Each takes the arguments that `Oracle` does."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.locate = functools.partial(locating.locate, engine)
        self.bounds = functools.partial(pairs.bounds, engine)
        self.matrix = functools.partial(blocks.matrix, engine)
        self.nearest = functools.partial(blocks.nearest, engine)
        self.aggregate = functools.partial(blocks.aggregate, engine)
        self.paths = functools.partial(paths.paths, engine)

    def distances(
        self,
        sources: Any,
        targets: Any,
        method: str,
        along: str | None,
        skip_edge: bool,
        unknown: str,
        threads: int | None,
    ) -> Floats:
        if skip_edge:
            raise ValueError("skip_edge takes nodes only, since a pair of places has no own edge")
        return pairs.distances(self._engine, sources, targets, method, along, unknown, threads)
