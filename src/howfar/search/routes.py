"""A value for each arc of a network, and its sum along routes that are already known."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int
from howfar.search.dijkstra import SearchBuffers
from howfar.search.network import arcs_of, head_of
from howfar.search.pair import NetworkPair
from howfar.search.path_buffer import PathBuffer


class ArcValues(NamedTuple):
    """One kept column, beside the `neighbors` of each network, spare element included.

    In an undirected graph the two are one array, and both arcs of an edge have the same value.
    """

    forward: NDArray[np.float64]
    backward: NDArray[np.float64]


class ValuedNetwork(NamedTuple):
    """A graph with one kept column."""

    networks: NetworkPair
    values: ArcValues


@inline
def value_between(graph: ValuedNetwork, tail: int, head: int) -> float:
    """The value of an arc, which is looked for at whichever end has fewer arcs."""
    network = graph.networks.forward
    values = graph.values.forward
    wanted = head
    start, stop = arcs_of(network, tail)
    inward_start, inward_stop = arcs_of(graph.networks.backward, head)
    if inward_stop - inward_start < stop - start:
        network = graph.networks.backward
        values = graph.values.backward
        wanted = tail
        start = inward_start
        stop = inward_stop
    for arc in range(start, stop):
        if head_of(network, arc) == wanted:
            return values[arc]
    return np.inf


@inline
def sum_path(graph: ValuedNetwork, paths: PathBuffer, start: int, stop: int) -> float:
    """The sum along `paths.nodes[start:stop]`, or `inf` if that is empty."""
    total = 0.0 if start < stop else np.inf
    for i in range(start + 1, stop):
        total += value_between(graph, as_int(paths.nodes[i - 1]), as_int(paths.nodes[i]))
    return total


@kernel
def sum_paths(
    graph: ValuedNetwork, paths: PathBuffer, ends: NDArray[np.int64], out: NDArray[np.float64]
) -> None:
    """The sum along each of the paths that end here."""
    start = 0
    for i in range(len(ends)):
        out[i] = sum_path(graph, paths, start, ends[i])
        start = ends[i]


@inline
def sum_tree(graph: ValuedNetwork, buffers: SearchBuffers, entered: int) -> None:
    """Replace the distance of each node that a search entered with the sum along its route."""
    for i in range(entered):
        v = as_int(buffers.order[i])
        parent = as_int(buffers.parent[v])
        if parent != v:
            buffers.distance[v] = buffers.distance[parent] + value_between(graph, parent, v)
