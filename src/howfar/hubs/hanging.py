"""Trees that hang from the rest of the graph, the *core*. Their nodes need no labels.

Every route out of such a tree passes its *anchor*, the core node that it hangs from. So a node
uses its anchor's label and adds its *lead*, the distance between the two. Two nodes with one
anchor meet inside the tree instead. Trees are cut off at a small height, which bounds that walk.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.pinned import pin
from howfar.search.network import Network, tails_of

MAX_TREE_HEIGHT = 16


class Hanging(NamedTuple):
    """How each node hangs. A core node is its own parent."""

    parents: NDArray[np.uint32]
    generations: list[NDArray[np.int64]]
    """The hanging nodes, with every parent in an earlier generation or in the core."""
    core: NDArray[np.bool_]


def find_hanging(skeleton: Network) -> Hanging:
    """Remove the nodes of degree 1, in up to `MAX_TREE_HEIGHT` rounds."""
    n = skeleton.nodes
    degrees = np.diff(skeleton.offsets)
    parents = np.arange(n, dtype=np.uint32)
    # Once a node has one neighbour left, the sum of its neighbours is that one.
    sums = np.zeros(n, np.uint32)
    np.add.at(sums, tails_of(skeleton), skeleton.neighbors[:-1])
    generations: list[NDArray[np.int64]] = []
    for _ in range(MAX_TREE_HEIGHT):
        leaves = np.flatnonzero(degrees == 1)
        if not len(leaves):
            break
        # Of two leaves that are joined to each other, one stays.
        leaves = leaves[(degrees[sums[leaves]] > 1) | (sums[leaves] < leaves)]
        parents[leaves] = sums[leaves]
        degrees[leaves] = 0
        np.subtract.at(degrees, parents[leaves], 1)
        np.subtract.at(sums, parents[leaves], leaves.astype(np.uint32))
        generations.insert(0, leaves)
    return Hanging(parents, generations, parents == np.arange(n))


def steps_to_parents(network: Network, hanging: Hanging) -> NDArray[np.float64]:
    """The length of each node's arc to its parent: `inf` if there is none, and 0 in the core."""
    steps = np.where(hanging.core, 0.0, np.inf)
    tails = tails_of(network)
    upward = hanging.parents[tails] == network.neighbors[:-1]
    steps[tails[upward]] = 1.0 if network.hops else network.lengths[:-1][upward]
    return steps


def longest_climb(steps: NDArray[np.float64], hanging: Hanging) -> float:
    """The length of the longest route that leads only from nodes to their parents."""
    climbs = np.zeros(len(steps))
    for nodes in hanging.generations:
        climbs[nodes] = np.nan_to_num(climbs[hanging.parents[nodes]] + steps[nodes], posinf=0.0)
    return float(climbs.max())


def core_of(network: Network, hanging: Hanging) -> Network:
    """The network without its trees, renumbered in the same order."""
    nodes_before = np.concatenate([[0], np.cumsum(hanging.core)])
    # The spare element at the end is kept.
    kept = np.append(hanging.core[tails_of(network)] & hanging.core[network.neighbors[:-1]], True)
    arcs_before = np.concatenate([[0], np.cumsum(kept)])
    core = Network(
        nodes=int(nodes_before[-1]),
        hops=network.hops,
        offsets=arcs_before[network.offsets[np.append(hanging.core, True)]],
        neighbors=nodes_before.astype(np.uint32)[network.neighbors[kept]],
        lengths=network.lengths if network.hops else network.lengths[kept],
        first=nodes_before[network.first],
    )
    return pin(core)
