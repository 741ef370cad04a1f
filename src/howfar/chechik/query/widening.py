"""The wide row as a last step of a query: the answer is the shorter of the method's and the row's.

The method itself runs as it would without the row. So more landmarks never make an answer longer,
and a batch gives the same answers as single calls, whichever pairs take its fast path.
"""

import numpy as np

from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.probes import component_of
from howfar.chechik.query.steps import Answer
from howfar.chechik.wide_row import wide_bounds
from howfar.index.protocol import Distances
from howfar.names.store import Positions
from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int

# A batch prefetches the rows of as many pairs as fill this many bytes at each end, within limits.
_BYTES_AHEAD = 2048
_MIN_PAIRS_AHEAD = 2
_MAX_PAIRS_AHEAD = 16


@inline
def narrowed(index: Structures, s: int, t: int, lower: float, upper: float) -> tuple[float, float]:
    """Two bounds on a distance, improved by the wide row if there is one."""
    if not (index.wide.row_bytes and lower < upper < np.inf):
        return lower, upper
    wide_lower, wide_upper = _both_bounds(index, s, t)
    return max(lower, wide_lower), min(upper, wide_upper)


@routine
def _both_bounds(index: Structures, s: int, t: int) -> tuple[float, float]:
    return wide_bounds(index.wide, index.landmarks, component_of(index, s), (s, t), (s, t))


@inline
def shortened(index: Structures, s: int, t: int, answer: Answer) -> Answer:
    """A method's answer, improved by the wide row if there is one."""
    lower, upper = narrowed(index, s, t, answer.lower, answer.distance)
    step = steps.LANDMARK if upper < answer.distance else answer.step
    return Answer(upper, lower, step, answer.lookups)


@routine
def shorten_all(index: Structures, sources: Positions, targets: Positions, out: Distances) -> None:
    """Improve the answers in `out`, on an index that has a wide row."""
    ahead = min(max(_BYTES_AHEAD // index.wide.row_bytes, _MIN_PAIRS_AHEAD), _MAX_PAIRS_AHEAD)
    for i in range(len(out)):
        if out[i] < np.inf:  # This leaves out two components, and the NaN of an unknown node.
            s, t = as_int(sources[i]), as_int(targets[i])
            j = min(i + ahead, len(out) - 1)
            coming = as_int(sources[j]), as_int(targets[j])
            # Only the grain of 16-bit values depends on the component.
            component = component_of(index, s) if index.wide.bits == 16 else 0
            _, upper = wide_bounds(index.wide, index.landmarks, component, (s, t), coming)
            out[i] = min(out[i], upper)
