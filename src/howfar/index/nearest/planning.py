"""Choosing the way that will be over soonest."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from howfar.index.nearest.rows import (
    ROW_BYTES,
    HitRows,
    Pieces,
)
from howfar.index.nearest.ways import Find, Ways
from howfar.names.store import Positions
from howfar.runtime.allowance import NOT_WORTH_ASKING
from howfar.runtime.memory import available_memory
from howfar.runtime.threads import Crew
from howfar.search.from_sources import BATCH, Limits, Marks, mark
from howfar.search.network import Network

# Costs, in the time that a search spends on one arc or node.
_CELL_COST, _LABEL_COST, _MATRIX_COST, _SORTING_COST = 0.4, 50, 10_000, 8
_TRIALS = 16
_PART = 1 << 18
# Ways differ in the last digit of a real distance, so the machine must not sway the choice.
_THREADS = 2
_PATIENCE = 2


class Plan:
    """Making this chooses a way, and does the work that all sources share."""

    def __init__(self, ways: Ways) -> None:
        self._ways, question = ways, ways.question
        self._find = _cheapest(ways)() if len(question.sources) and question.most else None

    def rows(self, start: int, stop: int, title: str | None = None) -> HitRows:
        """The hits of these sources."""
        pieces = Pieces()
        if self._find:
            pieces.require(self._certain_hits(start, stop))
            self._find(start, stop, pieces, title)
        return pieces.joined()

    def _certain_hits(self, start: int, stop: int) -> int:
        """With no radius on an undirected graph, a source reaches every target of its component."""
        (sources, targets, _, count, within, _), index = self._ways.question, self._ways.space.index
        if (stop - start) * count < BATCH or within < math.inf or not index.symmetric:
            return 0
        first = index.network.first
        each = np.bincount(np.searchsorted(first, targets, "right"), minlength=len(first) + 1)
        return int(each[np.searchsorted(first, sources[start:stop], "right")].clip(0, count).sum())


def rows_in_parts(ways: Callable[[Crew], Ways]) -> Iterator[tuple[int, HitRows]]:
    """A number of sources and their hits, again and again, under no bar but that of the plan."""
    crew = Crew(None, None)
    each = ways(crew)
    plan = crew.run(lambda: Plan(each))
    total, start = len(each.question.sources), 0
    size = fewest = max(crew.threads, _PART // max(1, each.question.most))
    while start < total:
        stop = min(total, start + size)
        rows = crew.run(functools.partial(plan.rows, start, stop))
        yield stop - start, rows
        start, size = stop, max(fewest, min(2 * size, size * _PART // (1 + len(rows.sources))))


def _cheapest(ways: Ways) -> Callable[[], Find]:
    sources, targets, marks, count, within, _ = ways.question
    costs: dict[Callable[[], Find], float] = {}
    if _fits(12 * count * ways.outward.nodes):
        costs[ways.from_all_targets] = count * (1 + count / 32) * ways.space.size
    if ways.query.tabulate:
        lists, cells = len(sources) + len(targets), len(sources) * len(targets)
        costs[ways.by_labels] = _MATRIX_COST + (_LABEL_COST * lists + _CELL_COST * cells) / _THREADS
    rival = min(costs.values(), default=math.inf)
    searching, _ = _try(ways, ways.outward, sources, marks, count, rival)
    if within < math.inf and len(targets) < len(sources):
        marks = mark(ways.inward.nodes, sources)
        cost, hits = _try(ways, ways.inward, targets, marks, len(sources), min(rival, searching))
        if _fits(ROW_BYTES * hits):
            costs[ways.from_each_target] = cost + _SORTING_COST * hits
    other = min(costs, key=costs.__getitem__, default=None)
    if other is None or costs[other] == math.inf:
        return ways.from_each_source
    if costs[other] <= searching:
        return other
    # The trials may have missed the sources that are far from every target.
    return functools.partial(ways.from_each_source, _PATIENCE * _THREADS * costs[other], other)


def _fits(nbytes: float) -> bool:
    return nbytes < NOT_WORTH_ASKING or 2 * nbytes < available_memory()


def _try(
    ways: Ways, network: Network, origins: Positions, marks: Marks, count: int, rival: float
) -> tuple[float, float]:
    """The cost and the hits to expect of a search from each origin, or `inf` if it is no match."""
    threads = min(_THREADS, len(origins))
    if (worst := len(origins) * ways.space.size / threads) <= rival < math.inf:
        return worst, 0.0
    trials = origins[:: max(_TRIALS, len(origins) // _TRIALS)]
    # The trials may be unlucky by a factor, but they must stay cheap.
    budget = rival * min(0.5, 4 * threads * len(trials) / len(origins))
    work = hits = 0
    for i in range(len(trials)):
        limits = Limits(count, ways.reach, int(min(budget - work, 2**62)))
        step = next(ways.search(network, marks, limits, trials[i : i + 1]))
        work, hits = work + step.work, hits + len(step.rows.sources)
        if work > budget:
            return math.inf, 0.0
    return work * len(origins) / len(trials) / threads, hits * len(origins) / len(trials)
