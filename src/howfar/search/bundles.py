"""Distances from 64 sources that lie close together, with a row of 64 distances at each node.

One search from all of the sources at once finds the nodes in reach, and gives them rows, the
nearest first. Scanning a row then relaxes the node's arcs for all sources at once, in vector
registers. A row is *stale* if it has fallen since its last scan. Stale rows are scanned in order,
behind a front that moves on by a few rows once a sweep has reached it. So a correction catches up
before an error has spread far, and no row needs a priority queue. Sources that are close together
share most of their shortest paths, and a row is scanned about twice.

Every distance is the same sum, in the same order, as in Dijkstra's algorithm.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, choose, lowest_bit, stack_array
from howfar.runtime.memory import aligned_zeros
from howfar.runtime.pinned import pin
from howfar.search.block import Entries
from howfar.search.dijkstra import Limits, SearchBuffers, new_buffers, search_within
from howfar.search.from_sources import TargetMap
from howfar.search.network import Network, arcs_of, head_of, length_of
from howfar.search.rows import LANES, lanes_below, lower_row

BUNDLE = LANES
# The front moves on by this many rows, and by one more for every so many scans of the last sweep.
_FRONT_STEP = 8
_SCANS_PER_ROW = 16
# Rows are filled this far ahead of their first use, so that they are still in the cache then.
_FILLED_AHEAD = 16
# Sweeps may scan a row this many times on average: as often as a search from each source would.
_PATIENCE = BUNDLE
# A call returns after this much work, so that no step runs long.
_CALL_WORK = 1 << 20
DISTANCE_TYPES: tuple[Any, ...] = (np.uint16, np.uint32, np.float64)


class BundleBuffers(NamedTuple):
    """One thread's working arrays. Row i is for the node `search.order[i - 1]`."""

    search: SearchBuffers
    rows: NDArray[np.uint32]
    """The row of each node, or 0 for none."""
    distances: NDArray[Any]
    """For each row, a lane for each source."""
    stale: NDArray[np.int64]
    """A bit for each row."""


class BundleSearch(NamedTuple):
    """What all bundles of one request share on one thread."""

    network: Network
    buffers: BundleBuffers
    target_map: TargetMap
    limits: Limits
    beyond: float
    """What a lane holds if its source does not reach the node."""
    reached: NDArray[np.uint32]
    """The list index and the row of each target that the last bundle has reached."""


def distance_type(reach: float, whole: bool) -> tuple[type, float]:
    """The narrowest type that is exact within the reach, and its least value beyond the reach."""
    *integer_types, real_type = DISTANCE_TYPES
    for dtype in integer_types:
        if whole and reach < np.iinfo(dtype).max:
            return dtype, math.floor(reach) + 1.0
    return real_type, math.nextafter(reach, math.inf)


def new_bundle_buffers(network: Network, dtype: DTypeLike) -> BundleBuffers:
    """Only the rows in use take memory."""
    n = network.nodes + 1
    buffers = BundleBuffers(
        search=new_buffers(network),
        rows=np.zeros(n, np.uint32),
        distances=aligned_zeros(n * BUNDLE, dtype).reshape(n, BUNDLE),
        stale=np.zeros(n // 64 + 1, np.int64),
    )
    return pin(buffers)


@kernel
def search_bundle(search: BundleSearch, sources: Positions) -> tuple[int, int]:
    """Search from up to 64 sources. Returns the number of targets in `reached`, and the work.

    Sweeps can take far longer than a search from each source. They are abandoned before that, or
    once the work passes `limits.arcs`, and the number is then −1.
    """
    used, work = _give_rows(search.network, search.buffers, search.limits, sources)
    budget = min(search.limits.arcs, _PATIENCE * work)
    if work <= budget:
        work += _sweep(search.network, search.buffers, used, search.beyond, sources, budget - work)
    count = _release_rows(search.buffers, used, search.target_map, search.reached)
    return count if work <= budget else -1, work


@inline
def _give_rows(
    network: Network, buffers: BundleBuffers, limits: Limits, sources: Positions
) -> tuple[int, int]:
    """Give a row to every node that is in reach of a source. Returns how many, and the work."""
    order = buffers.search.order
    seeds = 0
    for v in sources:
        if not buffers.rows[v]:
            buffers.rows[v] = 1
            order[seeds] = v
            seeds += 1
    used, arcs = search_within(network, buffers.search, seeds, limits, None)
    for row in range(1, used + 1):
        v = order[row - 1]
        buffers.search.distance[v] = np.inf
        buffers.rows[v] = row
    return used, used + arcs


@inline
def _sweep(
    network: Network,
    buffers: BundleBuffers,
    used: int,
    beyond: float,
    sources: Positions,
    budget: int,
) -> int:
    """Scan until no row is stale or the work has passed the budget, and return the work."""
    rows = buffers.rows
    distances = buffers.distances
    stale = buffers.stale
    for word in range((used >> 6) + 1):
        stale[word] = 0
    filled = 0
    for lane in range(len(sources)):
        row = as_int(rows[sources[lane]])
        filled = _fill(distances, filled, max(filled, row), beyond)
        distances[row, lane] = 0
        stale[row >> 6] |= 1 << (row & 63)

    work = scans = 0
    front = first_stale = 1
    while first_stale <= used and work <= budget:
        front = min(front + _FRONT_STEP + scans // _SCANS_PER_ROW, used + 1)
        word = first_stale >> 6
        first_stale = front
        scans = bits = 0
        while 64 * word < front and work <= budget:
            # A word is read again only once its rows are done, so that their scans can overlap.
            bits = bits or _stale_before(stale, word, front)
            if not bits:
                word += 1
                continue
            row = 64 * word + lowest_bit(bits)
            stale[word] &= ~(bits & -bits)
            bits &= bits - 1
            start, stop = arcs_of(network, buffers.search.order[row - 1])
            scans += 1
            work += 1 + max(stop - start, 0)
            for arc in range(start, stop):
                other = as_int(rows[head_of(network, arc)])
                length = length_of(network, arc)
                if other == 0 or not length < beyond:
                    continue
                if other > filled:
                    filled = _fill(distances, filled, min(other + _FILLED_AHEAD, used), beyond)
                fell = lower_row(distances, row, other, length)
                stale[other >> 6] |= as_int(fell) << (other & 63)
                first_stale = min(first_stale, choose(fell & (other < 64 * word), other, front))
    return work


@inline
def _fill(distances: NDArray[Any], filled: int, last: int, beyond: float) -> int:
    """Put the rows after `filled`, up to the last, out of reach. Returns the last."""
    for row in range(filled + 1, last + 1):
        for lane in range(BUNDLE):
            distances[row, lane] = beyond
    return last


@inline
def _stale_before(stale: NDArray[np.int64], word: int, front: int) -> int:
    """The bits of one word for the stale rows before the front."""
    return stale[word] if word < front >> 6 else stale[word] & ~(-1 << (front & 63))


@inline
def _release_rows(
    buffers: BundleBuffers, used: int, target_map: TargetMap, reached: NDArray[np.uint32]
) -> int:
    """Take every row from its node, list the targets that had one, and return how many."""
    count = 0
    for row in range(1, used + 1):
        v = buffers.search.order[row - 1]
        if not buffers.rows[v]:  # In a damaged network, the search may have entered it twice.
            continue
        buffers.rows[v] = 0
        target = target_map.first[v]
        for _ in range(target_map.counts[v]):
            reached[count, 0] = target
            reached[count, 1] = row
            count += 1
            target = target_map.following[target]
    return count


@kernel
def list_entries(
    search: BundleSearch, indices: NDArray[np.int64], start: int, stop: int, found: Entries
) -> int:
    """List the hits of the last bundle among some of `reached`, and return how many.

    `indices` has the list index of each of its sources.
    """
    distances = search.buffers.distances
    size = np.uint64(0)
    for i in range(start, stop):
        target = search.reached[i, 0]
        row = search.reached[i, 1]
        lanes = lanes_below(distances, row, search.beyond)
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            found.sources[size] = indices[np.uint64(lane)]
            found.targets[size] = target
            found.distances[size] = distances[row, lane]
            size += np.uint64(1)
    return as_int(size)


@kernel
def sum_bundles(
    search: BundleSearch,
    sources: Positions,
    amounts: NDArray[np.float64],
    totals: NDArray[np.float64],
) -> int:
    """For the first sources, sum each column of amounts over the targets in reach.

    Returns for how many. It stops before a bundle that is abandoned, so they may be none.
    """
    distances = search.buffers.distances
    sums = stack_array(BUNDLE, np.float64)
    done = spent = 0
    while done < len(sources) and spent < _CALL_WORK:
        size = min(BUNDLE, len(sources) - done)
        count, work = search_bundle(search, sources[done : done + size])
        if count < 0:
            break
        for column in range(totals.shape[1]):
            for lane in range(BUNDLE):
                sums[lane] = 0.0
            for i in range(count):
                amount = amounts[search.reached[i, 0], column]
                row = search.reached[i, 1]
                for lane in range(BUNDLE):
                    sums[lane] += amount if distances[row, lane] < search.beyond else 0.0
            for lane in range(size):
                totals[done + lane, column] = sums[lane]
        done += size
        spent += work + count * totals.shape[1]
    return done
