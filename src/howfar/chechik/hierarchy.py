"""The Thorup-Zwick hierarchy A_0 ⊇ A_1 ⊇ … ⊇ A_{k−1}, and each node's pivots in it.

A hierarchy is one level for each node: the largest i with the node in A_i. Every component has its
own, sized by its own n. The stretch bound holds for any hierarchy whose top level is not empty;
only the size bound needs random sampling, so the build checks the size of every other kind.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.threads import Crew
from howfar.search.dijkstra import new_buffers, search_from, trace_seeds
from howfar.search.network import Network, components_of

Levels = NDArray[np.uint8]


class Pivots(NamedTuple):
    """`nodes[i, v]` is p_i(v), the nearest node of A_i, and `radii[i, v]` is its distance."""

    nodes: NDArray[np.uint32]
    radii: NDArray[np.float64]


def random_levels(network: Network, k: int, rng: np.random.Generator) -> Levels:
    """As published: each node of A_i passes to A_{i+1} with probability n^(−1/k)."""
    sizes = np.diff(network.first)
    passing = np.repeat(sizes ** (-1 / k), sizes)
    levels = np.minimum(rng.geometric(1 - np.minimum(passing, 1 - 1e-9)) - 1, k - 1)
    return lifted(network, k, levels.astype(np.uint8))


def degree_levels(network: Network, k: int, rng: np.random.Generator) -> Levels:
    """A_i is the n^(1−i/k) nodes of highest degree. In a small world they are near everything."""
    priority = np.diff(network.offsets) + rng.random(network.nodes)
    levels = np.zeros(network.nodes, np.uint8)
    members = np.arange(network.nodes)
    for i in range(1, k):
        members = _best_of_each_component(network, members, priority[members], 1 - i / k)
        levels[members] = i
    return levels


def traffic_levels(
    network: Network, k: int, volume: NDArray[np.int64], rng: np.random.Generator, crew: Crew
) -> Levels:
    """A_i holds the busiest node of A_{i−1} in each of n^(1−i/k) random Voronoi cells.

    Routes through a busy node are short. The busiest nodes overall would cluster along a few
    motorways and leave huge bunches between them; one per cell keeps them evenly spread.
    """
    levels = np.zeros(network.nodes, np.uint8)
    members = np.arange(network.nodes)
    buffers = new_buffers(network)
    cell = np.empty(network.nodes, np.uint32)
    for i in range(1, k):
        crew.check()
        centres = _best_of_each_component(network, members, rng.random(len(members)), 1 - i / k)
        if len(centres) < len(members):
            trace_seeds(buffers, search_from(network, buffers, centres), cell)
            members = _busiest_of_each_cell(members, cell[members], volume)
        levels[members] = i
    return levels


def lifted(network: Network, k: int, levels: Levels) -> Levels:
    """Raise the highest nodes of each component to the top level, which changes no bunch."""
    highest = np.maximum.reduceat(levels, network.first[:-1])
    return np.where(levels == np.repeat(highest, np.diff(network.first)), np.uint8(k - 1), levels)


def _best_of_each_component(
    network: Network, members: NDArray[np.int64], priority: NDArray[np.float64], exponent: float
) -> NDArray[np.int64]:
    """The n^exponent members of highest priority, for each component's n. Members are sorted."""
    quotas = np.rint(np.diff(network.first) ** exponent)
    component = components_of(network)[members]
    # One key sorts by component, and within it by falling priority.
    ranked = np.argsort(component - priority / (2 * priority.max() + 1))
    ranks = np.arange(len(members)) - np.searchsorted(members, network.first[:-1])[component]
    return np.sort(members[ranked[ranks < quotas[component]]])


def _busiest_of_each_cell(
    members: NDArray[np.int64], cell: NDArray[np.uint32], volume: NDArray[np.int64]
) -> NDArray[np.int64]:
    peak = np.zeros(len(volume), np.int64)
    np.maximum.at(peak, cell, volume[members])
    busiest = volume[members] == peak[cell]
    _, firsts = np.unique(cell[busiest], return_index=True)
    return np.sort(members[busiest][firsts])


def find_pivots(network: Network, k: int, levels: Levels, crew: Crew) -> Pivots:
    """One search from all of A_i at once, for each i."""
    n = network.nodes
    pivots = Pivots(np.empty((k, n), np.uint32), np.zeros((k, n)))
    pivots.nodes[0] = np.arange(n)

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(network)

        def find(below: int, i: int) -> None:
            search_from(network, buffers, np.flatnonzero(levels > below))
            pivots.radii[i] = buffers.distance
            trace_seeds(buffers, n, pivots.nodes[i])

        return find

    crew.share(k - 1, worker, title="pivots", max_step=1)
    # A tie goes to the higher pivot. With the strict test for bunches, p_i(v) is then in B(v).
    for i in range(k - 2, -1, -1):
        tied = pivots.radii[i] == pivots.radii[i + 1]
        np.copyto(pivots.nodes[i], pivots.nodes[i + 1], where=tied)
    return pivots
