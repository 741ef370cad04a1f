"""Choosing the algorithm in `blocks.py` that should finish first, and running it on the threads.

Most costs follow from the sizes of the two lists. That of a bounded search depends on where the
nodes lie, so a few are tried first.
"""

import contextlib
import math
import operator
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

from howfar.index.blocks import TILE, Blocks, OverBudget, Pass
from howfar.index.protocol import are_distances
from howfar.runtime.memory import fits_in_memory
from howfar.runtime.progress import Progress
from howfar.search.block import Entries
from howfar.search.bundles import BUNDLE
from howfar.search.from_sources import STEP_WORK

# Plans assume this many threads, so that the real number cannot change an answer's last digit.
_THREADS = 2
_TRIAL_SPACING = 16
# Bounded searches are abandoned once they have cost this many times the next best plan.
_PATIENCE = 2
# Bundles are tried if separate searches would cover the network this many times.
_OVERLAP = 16
# A bundle that does more work would need over about 100 MB on each thread.
_MOST_BUNDLE_WORK = 1 << 21

Advance = Callable[[int], None]
_cost = operator.attrgetter("cost")


class Plan(NamedTuple):
    """`algorithm(blocks, *options)`, and its expected time."""

    cost: float
    blocks: Blocks
    algorithm: Callable[..., Iterator[Pass]]
    options: tuple[float, ...] = ()
    memory: float = 0
    """The bytes that it needs beyond those of any other plan."""


class Consumer(Protocol):
    """What takes the hits of a request."""

    def clear(self) -> None:
        """Start, or start again."""

    def prepare(self, hits: Entries) -> Any:
        """The work on a block that does not depend on the order of the blocks."""

    def add(self, prepared: Any) -> None:
        """Take a block. A source's hits come one at a time, in the same order in every run."""


def plan_matrix(blocks: Blocks) -> Plan:
    """The fastest algorithm for every cell of a request."""
    return _cheapest(_dense_plans(blocks, searches=True))


def plan_hits(blocks: Blocks, bytes_per_hit: int) -> Iterator[Plan]:
    """The algorithms for the hits of a request that fit in memory, the fastest first.

    `bytes_per_hit` is what the consumer keeps. Transposed blocks cannot be cut down to the nearest
    targets of each source, so all their hits count.
    """
    costs = blocks.context.costs
    limit = blocks.request.limit
    plans = _dense_plans(blocks, False, bytes_per_hit)
    if limit < blocks.width:
        memory = 12.0 * limit * blocks.outward.nodes
        plans += [Plan(costs.from_all_targets(limit), blocks, Blocks.by_one_search, (), memory)]
    searching = _try_searches(blocks, _cheapest(plans).cost)[0]
    if blocks.width < blocks.height and (blocks.request.within < math.inf or limit == blocks.width):
        other_end = blocks.transposed()
        cost, hits, work = _try_searches(other_end, min(_cheapest(plans).cost, searching))
        cost = cost + costs.transposing(hits, True)
        height = 1 + int(STEP_WORK / (2 * work))
        memory = bytes_per_hit * hits
        plans += [Plan(cost, other_end, Blocks.by_bounded_searches, (height,), memory)]
    if limit == blocks.width:
        plans += _try_bundles(blocks, min(_cheapest(plans).cost, searching))
    # The trials may have missed sources that are far from every target.
    budget = _PATIENCE * _THREADS * _cheapest(plans).cost / costs.search(1)
    plans += [Plan(searching, blocks, Blocks.by_bounded_searches, (1, budget))]
    return (plan for plan in sorted(plans, key=_cost) if fits_in_memory(2 * plan.memory))


def produce_hits(plans: Iterable[Plan], consumer: Consumer, title: str | None) -> None:
    """Give the consumer every hit, under a progress bar if there is a title."""

    def prepare(block: Any) -> Any:
        return consumer.prepare(plan.blocks.hits_in(block))

    for plan in plans:
        consumer.clear()
        progress = plan.blocks.crew.progress if title else Progress(False)
        progress.begin(title or "", plan.blocks.height * plan.blocks.width)
        with contextlib.suppress(OverBudget):
            return run(plan, prepare, progress.advance, consumer.add)


def run(
    plan: Plan, prepare: Callable[[Any], Any], advance: Advance, add: Callable[[Any], None] | None
) -> None:
    """Call `add(prepare(block))` for every block, and tell `advance` of the cells done.

    Transposed blocks share their sources, so they are added one at a time and in order.
    """
    crew = plan.blocks.crew
    total = plan.blocks.height
    ordered = bool(add) and plan.blocks.is_transposed
    turn = threading.Condition()
    finished = 0

    def wait_for(step: int) -> None:
        with turn:
            while ordered and not turn.wait_for(lambda: finished == step, 0.05):
                crew.check()

    def work(first: int, last: int) -> None:
        nonlocal finished
        rows = slice(first * each.height, min(last * each.height, total))
        for prepared in map(prepare, each.blocks(rows)):
            wait_for(first)
            if add:
                add(prepared)
        wait_for(first)
        with turn:
            finished = last
            turn.notify_all()
        advance((rows.stop - rows.start) * each.width)

    for each in plan.algorithm(plan.blocks, *plan.options):
        finished = 0
        crew.share(-(-total // each.height), lambda: work, max_step=1 if ordered else each.most)


def _dense_plans(blocks: Blocks, searches: bool, bytes_per_hit: int = 0) -> list[Plan]:
    """The algorithms that compute every cell. Those with a search per source are optional."""
    query = blocks.query
    costs = blocks.context.costs
    cells = blocks.height * blocks.width
    # The first plan needs no extra memory, so it is the last resort.
    plans = [Plan(math.inf, blocks, Blocks.by_bounded_searches)]
    transposed = blocks.transposed()

    def offer(cost: float, oriented: Blocks, algorithm: Callable[..., Iterator[Pass]]) -> None:
        moved = cells * oriented.is_transposed
        cost = (cost + costs.transposing(moved, bytes_per_hit > 0)) / _THREADS
        plans.append(Plan(cost, oriented, algorithm, (), bytes_per_hit * moved))

    fewest = transposed if blocks.width < blocks.height else blocks
    if not query.searches:
        # A block holds whole rows, so long rows would not be divided among the threads.
        oriented = transposed if blocks.width > max(blocks.height, TILE) else blocks
        offer(costs.pairs(query, oriented.height, cells), oriented, Blocks.by_pairs)
    elif searches:
        offer(costs.pairs(query, fewest.height, cells), fewest, Blocks.by_pairs)
        if are_distances(query):
            offer(costs.search(fewest.height * costs.size), fewest, Blocks.by_whole_searches)
    for oriented in (blocks, transposed) if query.prepare_matrix else ():
        offer(costs.table(oriented.height, oriented.width), oriented, Blocks.by_tables)
    if are_distances(query) and not query.bounds:
        rival = min(_THREADS * _cheapest(plans).cost, costs.search(fewest.height * costs.size) / 2)
        offer(costs.bit_parallel(fewest.height, rival), fewest, Blocks.by_bit_parallel_searches)
    return plans


def _try_searches(blocks: Blocks, rival: float) -> tuple[float, float, float]:
    """The cost, the hits and the work per source to expect of bounded searches.

    The cost is `inf` as soon as it is clear that they cannot beat the rival.
    """
    costs = blocks.context.costs
    sources = blocks.height
    per_work = costs.search(sources) / min(_THREADS, sources)
    # A trial would repeat much of the work of a few searches, which win even at their worst.
    few = _TRIAL_SPACING if blocks.request.within == math.inf else 1
    if sources <= few and per_work * costs.size <= rival:
        return per_work * costs.size, sources * blocks.request.limit, costs.size
    trials = range(0, sources, max(_TRIAL_SPACING, sources // _TRIAL_SPACING))
    # The trials may be unlucky by a factor of 4, but they must stay cheap.
    budget = min(rival / costs.search(2), 4 * len(trials) * rival / per_work, 2.0**62)
    work = hits = 0
    for row in trials:
        found, spent = next(blocks.search(slice(row, row + 1), int(budget - work)))
        work = work + spent
        hits = hits + len(found.sources)
        if work > budget:
            return math.inf, 0.0, costs.size
    return per_work * work / len(trials), hits * sources / len(trials), work / len(trials)


def _try_bundles(blocks: Blocks, rival: float) -> list[Plan]:
    """Bundles only gain if many searches cover the same nodes, and if the trials beat the rival."""
    costs = blocks.context.costs
    bundles = blocks.height // BUNDLE
    if bundles < _TRIAL_SPACING or rival < costs.search(_OVERLAP * costs.size) / _THREADS:
        return []
    if not fits_in_memory(2 * _THREADS * 8 * BUNDLE * blocks.outward.nodes):
        return []
    trials = range(_TRIAL_SPACING // 2, bundles, max(_TRIAL_SPACING, bundles // _TRIAL_SPACING))
    scale = blocks.height / (BUNDLE * len(trials) * _THREADS)
    cost = 0.0
    for first in trials:
        most = int(min((rival - cost) / costs.bundles(scale, 0), _MOST_BUNDLE_WORK))
        for found, work in blocks.search_bundle(slice(first * BUNDLE, (first + 1) * BUNDLE), most):
            cost += scale * costs.bundles(work, len(found.sources)) if work <= most else math.inf
        if cost >= rival:
            return []
    return [Plan(cost, blocks, Blocks.by_bundles)]


def _cheapest(plans: list[Plan]) -> Plan:
    return min(plans, key=_cost)
