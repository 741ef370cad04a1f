"""The cost model: how long each algorithm for exact distances should take.

Costs are rough nanoseconds on one thread, and only their ratios matter. They are constants and not
timings, because algorithms differ in the last digit of a real distance, and the machine must not
change an answer. The *work* of a search is the number of nodes and arcs that it scans.
"""

import functools
import math

from howfar.index.protocol import Answers
from howfar.index.survey import typical_hops
from howfar.runtime.jit import inline
from howfar.search.bit_parallel import SOURCES
from howfar.search.network import Network

# Per unit of work: Dijkstra's algorithm, breadth-first search, and one level of a bit-parallel one.
_HEAP_WORK = 16
_QUEUE_WORK = 4
_BIT_PARALLEL_WORK = 2
# In units of a plain search's work: one unit of a search from both ends of a pair, one of a search
# from all targets, and the look-ups that bound a pair before it is searched.
_PAIR_WORK = 3
_ALL_TARGETS_WORK = 2
_BOUNDING = 8
_BUNDLE_WORK = 12
_BUNDLE_CELL = 1
_LOOKUP = 100
_FILLER_SETUP = 150_000
_FILLER_COLUMN = 3000
_FILLER_ROW = 400
_FILLER_CELL = 6
_TRANSPOSED_CELL = 2
_REGROUPED_HIT = 30
# Look-ups and fillers cost more in proportion where they read more entries of a label than this.
_USUAL_LABEL = 100


class CostModel:
    """The costs on one network."""

    def __init__(self, network: Network, label_entries: float = 0) -> None:
        self._network = network
        self._label_factor = max(1.0, label_entries / _USUAL_LABEL)
        self.size = network.nodes + len(network.neighbors)
        """The work of a search of the whole network."""

    def search(self, work: float) -> float:
        """Plain searches that do this much work."""
        return work * (_QUEUE_WORK if self._network.hops else _HEAP_WORK)

    def bundles(self, work: float, cells: float, regrouped: bool) -> float:
        """Searches from bundles that do this much work. About half of their cells are hits."""
        per_cell = _BUNDLE_CELL + (_REGROUPED_HIT / 2 if regrouped else 0)
        return _BUNDLE_WORK * work + per_cell * cells

    def from_all_targets(self, count: int) -> float:
        """One search that finds the nearest `count` targets of every node."""
        return self.search(_ALL_TARGETS_WORK * count * (1 + count / 32) * self.size)

    def pairs(self, query: Answers, sources: int, pairs: int) -> float:
        """`query.many` on pairs with this many different sources."""
        if not query.searches:
            return _LOOKUP * self._label_factor * pairs
        # At best, as in a small world, a search from both ends meets after about √m arcs. At worst
        # a source's pairs share one search, which stops at the farthest target.
        separate = _PAIR_WORK * math.sqrt(self.size) / 24 * pairs
        return _LOOKUP * pairs + self.search(min(separate, 0.9 * self.size * sources))

    def matrix_filler(self, rows: int, columns: int) -> float:
        """`query.prepare_matrix`."""
        work = _FILLER_COLUMN * columns + (_FILLER_ROW + _FILLER_CELL * columns) * rows
        return _FILLER_SETUP + self._label_factor * work

    def bit_parallel(self, sources: int, rival: float) -> float:
        """Bit-parallel searches from these sources, or `inf` if they cannot cost under `rival`."""
        per_level = _BIT_PARALLEL_WORK * self.size * math.ceil(sources / SOURCES)
        # Counting the levels takes a search, which a small request must not pay for.
        if self._network.hops and per_level < rival:
            return per_level * self._levels
        return math.inf

    def transposing(self, cells: float, regrouped: bool) -> float:
        """Moving cells that were computed from the other end, or regrouping them as hits."""
        return cells * (_REGROUPED_HIT if regrouped else _TRANSPOSED_CELL)

    @functools.cached_property
    def _levels(self) -> float:
        return max(1.0, typical_hops(self._network))


@inline
def should_share_search(work: int, done: int, remaining: int, whole: float) -> bool:
    """Whether one search of `whole` work beats a search for each remaining pair of a source.

    The first `done` pairs of that source have taken `work` in their searches.
    """
    return float(_PAIR_WORK * work + _BOUNDING * done) * remaining > whole * done
