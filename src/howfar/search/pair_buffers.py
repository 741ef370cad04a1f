"""The working arrays of a search from both ends of a pair."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.pinned import pin
from howfar.search.dijkstra import SearchBuffers, new_buffers
from howfar.search.pair import NetworkPair


class PairBuffers(NamedTuple):
    """One thread's buffers. Between searches, all distances are `inf` and all marks 0."""

    forward: SearchBuffers
    backward: SearchBuffers
    marks: NDArray[np.uint8]
    """Which end of a breadth-first search has reached each node."""


def new_pair_buffers(graph: NetworkPair) -> PairBuffers:
    """Space for searches in this graph."""
    marks = np.zeros(graph.forward.nodes, np.uint8)
    return pin(PairBuffers(new_buffers(graph.forward), new_buffers(graph.backward), marks))
