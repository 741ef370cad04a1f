"""The sum of a kept value along a shortest route, which takes a search on this index."""

import numpy as np

from howfar.chechik.layout import Structures
from howfar.chechik.query.bidirectional import PairBuffers
from howfar.chechik.query.exact import STEP_WORK, group_at, read_and_forget, search_past
from howfar.chechik.query.paths import trace_path
from howfar.index.costs import should_share_search
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int
from howfar.search.path_buffer import PathBuffer
from howfar.search.routes import ValuedNetwork, sum_path, sum_tree


@kernel
def many_sums(
    index: Structures,
    scratch: PairBuffers,
    graph: ValuedNetwork,
    paths: PathBuffer,
    sources: Positions,
    targets: Positions,
    out: Distances,
) -> int:
    """As `exact_many`: a search from both ends of each pair, or one for the rest of a group."""
    total = 0.0
    stop = 0
    while stop < len(out) and total <= STEP_WORK:
        start = stop
        s = as_int(sources[stop])
        work = 0
        stop, whole = group_at(index, sources, targets, start)
        for i in range(start, stop):
            if min(s, targets[i]) < 0:
                out[i] = np.nan
            elif should_share_search(work, i - start, stop - i, whole):
                entered = search_past(index, scratch.forward, s, targets[i:stop])
                sum_tree(graph, scratch.forward, entered)
                read_and_forget(scratch.forward, entered, targets[i:stop], out[i:stop])
                total += whole
                break
            else:
                end, spent = trace_path(index, scratch, s, as_int(targets[i]), True, paths, 0)
                out[i] = sum_path(graph, paths, 0, end)
                work = work + spent
        total += work + stop - start
    return stop
