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

from howfar.index.blocks import TILE, Blocks, OverBudget, Pass, Totals
from howfar.index.protocol import are_distances
from howfar.runtime.memory import fits_in_memory
from howfar.runtime.progress import Progress
from howfar.search.block import Entries
from howfar.search.bundles import BUNDLE
from howfar.search.dijkstra import UNLIMITED_WORK
from howfar.search.from_sources import STEP_WORK

# Plans assume this many threads, so that the real number cannot change an answer's last digit.
_THREADS = 2
_TRIAL_SPACING = 16
# Bounded searches are abandoned once they have cost this many times the next best plan.
_PATIENCE = 2
# Bundles are tried if separate searches would cover the network this many times.
_OVERLAP = 16
# A bundle that does more work would need over about 100 MB on each thread.
_MAX_BUNDLE_WORK = 1 << 21
# A search from all targets keeps a list index and a distance for each near target of each node.
_NEAR_TARGET_BYTES = 12.0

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


class _Trial(NamedTuple):
    """What to expect of bounded searches from all sources."""

    cost: float
    hits: float
    work_per_source: float


class Consumer(Protocol):
    """What takes the hits of a request."""

    def clear(self) -> None:
        """Start, or start again."""

    def prepare(self, hits: Entries) -> Any:
        """The work on a block that does not depend on the order of the blocks."""

    def add(self, prepared: Any) -> None:
        """Take a block. A source's hits come one at a time, in the same order in every run.

        If the request has `amounts`, the block may be `Totals`, which need no preparing.
        """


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
    needs_all_targets = limit == blocks.num_targets
    plans = _dense_plans(blocks, searches=False, bytes_per_hit=bytes_per_hit)
    if not are_distances(blocks.query):
        return _that_fit(plans)
    if limit < blocks.num_targets:
        memory = _NEAR_TARGET_BYTES * limit * blocks.outward.nodes
        cost = costs.from_all_targets(limit)
        plans.append(Plan(cost, blocks, Blocks.by_one_search, memory=memory))
    search_cost = _try_searches(blocks, _cheapest(plans).cost).cost

    has_radius = blocks.request.within < math.inf
    if blocks.num_targets < blocks.num_sources and (has_radius or needs_all_targets):
        other_end = blocks.transposed()
        trial = _try_searches(other_end, min(_cheapest(plans).cost, search_cost))
        cost = trial.cost + costs.transposing(trial.hits, regrouped=True)
        sources_per_step = 1 + int(STEP_WORK / (2 * trial.work_per_source))
        memory = bytes_per_hit * trial.hits
        plans.append(Plan(cost, other_end, Blocks.by_bounded_searches, (sources_per_step,), memory))
    if needs_all_targets:
        plans += _try_bundles(blocks, min(_cheapest(plans).cost, search_cost), bytes_per_hit > 0)

    # The trials may have missed sources that are far from every target.
    budget = _PATIENCE * _THREADS * _cheapest(plans).cost / costs.search(1)
    plans.append(Plan(search_cost, blocks, Blocks.by_bounded_searches, (1, budget)))
    return _that_fit(plans)


def produce_hits(plans: Iterable[Plan], consumer: Consumer, title: str | None) -> None:
    """Give the consumer every hit, under a progress bar if there is a title."""

    def prepare(block: Any) -> Any:
        if isinstance(block, Totals):
            return block
        return consumer.prepare(plan.blocks.hits_in(block))

    for plan in plans:
        consumer.clear()
        progress = plan.blocks.crew.progress if title else Progress(False)
        progress.begin(title or "", plan.blocks.num_sources * plan.blocks.num_targets)
        with contextlib.suppress(OverBudget):
            return run(plan, prepare, progress.advance, consumer.add)


def run(
    plan: Plan, prepare: Callable[[Any], Any], advance: Advance, add: Callable[[Any], None] | None
) -> None:
    """Call `add(prepare(block))` for every block, and tell `advance` of the cells done.

    Transposed blocks share their sources, so they are added one at a time and in order.
    """
    crew = plan.blocks.crew
    total = plan.blocks.num_sources
    ordered = add is not None and plan.blocks.is_transposed
    turn = threading.Condition()
    finished = 0

    def wait_for(step: int) -> None:
        with turn:
            while ordered and not turn.wait_for(lambda: finished == step, 0.05):
                crew.check()

    def work(first: int, last: int) -> None:
        nonlocal finished
        per_step = this_pass.sources_per_step
        rows = slice(first * per_step, min(last * per_step, total))
        for prepared in map(prepare, this_pass.blocks(rows)):
            wait_for(first)
            if add:
                add(prepared)
        wait_for(first)
        with turn:
            finished = last
            turn.notify_all()
        advance((rows.stop - rows.start) * this_pass.num_targets)

    for this_pass in plan.algorithm(plan.blocks, *plan.options):
        finished = 0
        steps = math.ceil(total / this_pass.sources_per_step)
        crew.share(steps, lambda: work, max_step=1 if ordered else this_pass.max_steps_per_call)


def _dense_plans(blocks: Blocks, searches: bool, bytes_per_hit: int = 0) -> list[Plan]:
    """The algorithms that compute every cell. Those with a search per source are optional."""
    query = blocks.query
    costs = blocks.context.costs
    cells = blocks.num_sources * blocks.num_targets
    # The first plan needs no extra memory, so it is the last resort.
    plans = [Plan(math.inf, blocks, Blocks.by_bounded_searches)]
    transposed = blocks.transposed()

    def offer(cost: float, oriented: Blocks, algorithm: Callable[..., Iterator[Pass]]) -> None:
        moved = cells if oriented.is_transposed else 0
        cost = (cost + costs.transposing(moved, regrouped=bytes_per_hit > 0)) / _THREADS
        plans.append(Plan(cost, oriented, algorithm, memory=bytes_per_hit * moved))

    fewest = transposed if blocks.num_targets < blocks.num_sources else blocks
    whole_searches = costs.search(fewest.num_sources * costs.size)
    if not query.searches:
        # A block holds whole rows, so long rows would not be divided among the threads.
        oriented = transposed if blocks.num_targets > max(blocks.num_sources, TILE) else blocks
        offer(costs.pairs(query, oriented.num_sources, cells), oriented, Blocks.by_pairs)
    elif searches:
        offer(costs.pairs(query, fewest.num_sources, cells), fewest, Blocks.by_pairs)
        if are_distances(query):
            offer(whole_searches, fewest, Blocks.by_whole_searches)
    if query.prepare_matrix:
        for oriented in (blocks, transposed):
            cost = costs.matrix_filler(oriented.num_sources, oriented.num_targets)
            offer(cost, oriented, Blocks.by_matrix_fillers)
    if are_distances(query) and not query.bounds:
        rival = min(_THREADS * _cheapest(plans).cost, whole_searches / 2)
        offer(
            costs.bit_parallel(fewest.num_sources, rival), fewest, Blocks.by_bit_parallel_searches
        )
    return plans


def _try_searches(blocks: Blocks, rival: float) -> _Trial:
    """Run a few bounded searches, to forecast all of them.

    The cost is `inf` as soon as it is clear that they cannot beat the rival.
    """
    costs = blocks.context.costs
    sources = blocks.num_sources
    per_work = costs.search(sources) / min(_THREADS, sources)
    # A trial would repeat much of the work of a few searches, which win even at their worst.
    few = _TRIAL_SPACING if blocks.request.within == math.inf else 1
    if sources <= few and per_work * costs.size <= rival:
        return _Trial(per_work * costs.size, sources * blocks.request.limit, costs.size)
    trials = range(0, sources, max(_TRIAL_SPACING, sources // _TRIAL_SPACING))
    # The trials may be unlucky by a factor of 4, but they must stay cheap.
    budget = min(rival / costs.search(2), 4 * len(trials) * rival / per_work, UNLIMITED_WORK)
    work = hits = 0
    for row in trials:
        found, spent = next(blocks.search(slice(row, row + 1), int(budget - work)))
        work += spent
        hits += len(found.sources)
        if work > budget:
            return _Trial(math.inf, 0.0, costs.size)
    return _Trial(
        cost=per_work * work / len(trials),
        hits=hits * sources / len(trials),
        work_per_source=work / len(trials),
    )


def _try_bundles(blocks: Blocks, rival: float, regrouped: bool) -> list[Plan]:
    """Bundles only gain if many searches cover the same nodes, and if the trials beat the rival.

    Hits that are kept must be `regrouped` by source.
    """
    costs = blocks.context.costs
    bundles = blocks.num_sources // BUNDLE
    if bundles < _TRIAL_SPACING or rival < costs.search(_OVERLAP * costs.size) / _THREADS:
        return []
    thread_bytes = 8 * BUNDLE * blocks.outward.nodes
    if not fits_in_memory(2 * _THREADS * thread_bytes):
        return []
    trials = range(_TRIAL_SPACING // 2, bundles, max(_TRIAL_SPACING, bundles // _TRIAL_SPACING))
    scale = blocks.num_sources / (BUNDLE * len(trials) * _THREADS)
    cost = 0.0
    for first in trials:
        max_work = int(min((rival - cost) / costs.bundles(scale, 0, regrouped), _MAX_BUNDLE_WORK))
        num_reached, work = blocks.try_bundle(first * BUNDLE, max_work)
        if num_reached < 0:
            return []
        cost += scale * costs.bundles(work, BUNDLE * num_reached, regrouped)
        if cost >= rival:
            return []
    return [Plan(cost, blocks, Blocks.by_bundles)]


def _that_fit(plans: list[Plan]) -> Iterator[Plan]:
    return (plan for plan in sorted(plans, key=_cost) if fits_in_memory(2 * plan.memory))


def _cheapest(plans: list[Plan]) -> Plan:
    return min(plans, key=_cost)
