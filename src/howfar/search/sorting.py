"""Sorting each source's hits by distance, and ties by target.

This is a bucket sort. A range is split into as many buckets as it has entries, evenly between its
least and greatest key, and any bucket that is still large is split again. One pass of insertion
sort then orders the small buckets. On distances that takes a fraction of a comparison sort's time.
"""

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_float, as_int
from howfar.search.block import Entries, new_entries

_SMALL = 24


def sort_runs(entries: Entries, limit: int) -> Entries:
    """Sort each run of entries with one source, in place, and keep the first `limit` of each."""
    size = len(entries.sources)
    stack = np.empty((size // _SMALL + 1, 2), np.int64)
    kept = _sort_runs(entries, limit, new_entries(size + 1), stack)
    return entries.at(slice(kept))


@kernel
def _sort_runs(entries: Entries, limit: int, spare: Entries, stack: NDArray[np.int64]) -> int:
    sources, targets, distances = entries
    stop = kept = 0
    while stop < len(sources):
        start = stop
        source = sources[stop]
        while stop < len(sources) and sources[stop] == source:
            stop += 1
        stack[0, 0] = start
        stack[0, 1] = stop
        depth = 1 if stop - start > _SMALL else 0
        while depth:
            depth = _split(entries, spare, stack, depth - 1)
        for i in range(start, stop):  # The sorted run moves down to `kept`.
            distance = distances[i]
            target = targets[i]
            at = kept + i - start
            while at > kept and (distance, target) < (distances[at - 1], targets[at - 1]):
                distances[at] = distances[at - 1]
                targets[at] = targets[at - 1]
                at -= 1
            distances[at] = distance
            targets[at] = target
            sources[kept + i - start] = source
        kept += min(stop - start, limit)
    return kept


@inline
def _split(entries: Entries, spare: Entries, stack: NDArray[np.int64], depth: int) -> int:
    """Distribute the range `stack[depth]`, push its large buckets, and return the new depth."""
    start = stack[depth, 0]
    stop = stack[depth, 1]
    size = stop - start
    keys = spare.distances
    cursors = spare.sources

    least = least_target = np.inf
    greatest = greatest_target = 0.0
    cursors[0] = 0
    for i in range(size):
        keys[i] = entries.distances[start + i]
        spare.targets[i] = entries.targets[start + i]
        least = min(least, keys[i])
        greatest = max(greatest, keys[i])
        cursors[i + 1] = 0
        least_target = min(least_target, spare.targets[i])
        greatest_target = max(greatest_target, spare.targets[i])
    tied = least == greatest
    if tied:  # Equal distances are split by target.
        least = least_target
        greatest = greatest_target
    span = greatest - least
    if not (span > 0 and least >= 0):  # Only a damaged index gives a negative distance.
        return depth

    for i in range(size):
        key = as_float(spare.targets[i]) if tied else keys[i]
        cursors[as_int((key - least) / span * (size - 1)) + 1] += 1
    for bucket in range(size):
        count = cursors[bucket + 1]
        cursors[bucket + 1] += cursors[bucket]
        if count > _SMALL:
            stack[depth, 0] = start + cursors[bucket]
            stack[depth, 1] = start + cursors[bucket + 1]
            depth += 1
    for i in range(size):
        key = as_float(spare.targets[i]) if tied else keys[i]
        bucket = as_int((key - least) / span * (size - 1))
        at = start + cursors[bucket]
        cursors[bucket] += 1
        entries.distances[at] = keys[i]
        entries.targets[at] = spare.targets[i]
    return depth
