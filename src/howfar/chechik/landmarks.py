"""The landmark row: each node's distance to 32 chosen nodes, in one cache line.

A landmark w bounds d(s, t) from above by d(s, w) + d(w, t) and from below by |d(s, w) − d(w, t)|.
The row has a fixed width, so both bounds take a few vector instructions.

Distances are kept in 16 bits, rounded up to a whole number of *grains*. This unit is a power of
two, at most 1/8,000 of the component's diameter, so the rounding costs far less accuracy than half
as many landmarks would. The largest value means "this far or further".

Most landmarks are the busiest nodes, which give good upper bounds. A few are *peripheral*, as far
from each other as possible, which give the good lower bounds that narrow an exact search.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.survey import Survey
from howfar.runtime import lanes
from howfar.runtime.jit import inline, kernel
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import SearchBuffers, new_buffers, search_from
from howfar.search.network import Network

LANDMARKS = 32
ROW_BYTES = 2 * LANDMARKS
BEYOND = 0xFFFF
PERIPHERAL = 4


class Landmarks(NamedTuple):
    """`rows[v, j]` is the distance from v to landmark j of its component, in grains."""

    rows: NDArray[np.uint16]
    grains: NDArray[np.float64]
    """One for each component."""
    integral: int


@inline
def landmark_bounds(landmarks: Landmarks, component: int, s: int, t: int) -> tuple[float, float]:
    """A lower and an upper bound on the distance between two nodes of this component."""
    from_s = lanes.load(landmarks.rows, s, LANDMARKS)
    from_t = lanes.load(landmarks.rows, t, LANDMARKS)
    through = lanes.smallest(lanes.saturating_add(from_s, from_t))
    apart = lanes.largest(lanes.maximum(from_s, from_t) - lanes.minimum(from_s, from_t))
    grain = landmarks.grains[component]
    lower = max(apart * grain - rounding_margin(landmarks, component), 0.0)
    upper = through * grain if through < BEYOND else np.inf
    return lower, upper


@inline
def rounding_margin(landmarks: Landmarks, component: int) -> float:
    """How far rounding can move a difference of two distances: under a grain, and a little more
    for floating-point sums."""
    grain = landmarks.grains[component]
    return 0.0 if landmarks.integral and grain == 1 else 1.01 * grain


def choose_grains(survey: Survey) -> NDArray[np.float64]:
    """For each component, the finest grain at which two spans still add up within 16 bits."""
    _, exponents = np.frexp(np.maximum(survey.spans / (BEYOND // 2), 2.0**-1000))
    return np.maximum(np.ldexp(1.0, exponents), 1.0 if survey.integral else 0.0)


def measure_landmarks(
    network: Network, busiest: NDArray[np.uint32], grains: NDArray[np.float64], crew: Crew
) -> NDArray[np.uint16]:
    """The rows, as `columns[j, v]`, given `busiest[j, c]`: landmark j of component c."""
    columns = np.empty((LANDMARKS, network.nodes), np.uint16)

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(network)

        def measure(j: int, seeds: NDArray[np.integer]) -> None:
            crew.check()
            search_from(network, buffers, seeds)
            count_grains(network, buffers, grains, columns[j])

        def measure_next(j: int, _: int) -> None:
            measure(j, busiest[j])
            if j == 0:  # A peripheral landmark is the furthest from this one and those so far.
                nearest = buffers.distance.copy()
                for column in range(len(busiest), LANDMARKS):
                    measure(column, furthest_nodes(network, nearest))
                    np.minimum(nearest, buffers.distance, out=nearest)

        return measure_next

    crew.share(len(busiest), worker, title="landmarks", max_step=1)
    return columns


def furthest_nodes(network: Network, distances: NDArray[np.float64]) -> NDArray[np.uint32]:
    """The first node of each component that has its largest distance."""
    nodes = np.empty(len(network.first) - 1, np.uint32)
    _find_furthest(network, distances, nodes)
    return nodes


@kernel
def _find_furthest(
    network: Network, distances: NDArray[np.float64], nodes: NDArray[np.uint32]
) -> None:
    for c in range(len(nodes)):
        largest = -1.0
        for v in range(network.first[c], network.first[c + 1]):
            if distances[np.uint64(v)] > largest:
                largest = distances[np.uint64(v)]
                nodes[c] = v


@kernel
def count_grains(
    network: Network,
    buffers: SearchBuffers,
    grains: NDArray[np.float64],
    column: NDArray[np.uint16],
) -> None:
    """Store the distances of the last search in a column."""
    for c in range(len(grains)):
        per_grain = 1 / grains[c]
        for v in range(network.first[c], network.first[c + 1]):
            distance = buffers.distance[v]
            # A tiny distance may underflow to no grains at all, and must not.
            count = max(np.ceil(distance * per_grain), 1.0 if distance > 0 else 0.0)
            column[np.uint64(v)] = np.uint16(min(count, float(BEYOND)))
