"""What the two exact indexes share behind the protocol of an index."""

import functools
import math
from collections.abc import Callable
from typing import Any, Self

from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import entry_point
from howfar.runtime.pinned import pin
from howfar.search.pair import pair_of


class LabelledIndex:
    """Exact answers are within the bound of every method, so the index is its own one query."""

    k = 1
    searches = False
    bounds = None
    label_entries = 0.0

    def __init__(
        self, labels: Any, directed: bool, one: Callable[..., float], many: Callable[..., None]
    ) -> None:
        """It runs `one(labels, by_name, s, t)` and `many(labels, sources, targets, out)`."""
        self.labels = pin(labels)
        self._one_kernel = one
        self._many_kernel = many
        backward = pin(labels.inward.network) if directed else None
        self.graph = pair_of(pin(labels.outward.network), backward)

    def query(self, method: str) -> Self:
        return self

    @functools.cached_property
    def _one(self) -> Any:
        return entry_point(self._one_kernel, self.labels, False, 0, 0)

    def one(self, s: int, t: int) -> tuple[float, str, int]:
        distance = self._one(self.labels, False, s, t)
        if s == t:
            return distance, "the same node", 0
        if distance == math.inf:
            return distance, "no route", 0
        return distance, self._step(s, t), 0

    def _step(self, s: int, t: int) -> str:
        """What gives the distance between two different nodes that have a route."""
        raise NotImplementedError

    def by_name(self) -> Callable[[int, int], float] | None:
        return functools.partial(self._one, self.labels, True) if self.labels.names.plain else None

    def many(self, sources: Positions, targets: Positions, out: Distances) -> int:
        self._many_kernel(self.labels, sources, targets, out)
        return len(out)
