"""`howfar update --tolerance`: fitting bare lines to an index that was built with a tolerance.

The build moved the ends of some lines, and split others where an end met them. The same lines in a
file of changes have to be moved and split alike, or they would add edges beside the old ones.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.engine import Engine
from howfar.errors import GraphError
from howfar.graph.coordinates import Coordinates
from howfar.graph.edges import Edges
from howfar.readers.maps.gaps import least_of_each
from howfar.readers.maps.proximity import Crowded, Pairs, near_pairs, too_wide

_FARTHEST_MOVE = 1.5
"""In tolerances. An end moves up to one towards a line, and up to one along it to a junction."""
_ON_THE_LINE = 1e-3
"""In tolerances."""


def fitted_lines(engine: Engine, edges: Edges, tolerance: float) -> Edges:
    """The segments between the index's own nodes. A vertex with no node near it stays as it is."""
    nodes = engine.coordinates
    vertices = edges.coordinates
    if nodes is None or vertices is None or not len(edges.sources):
        return edges
    num_nodes = len(nodes.x)
    points = nodes._replace(x=np.append(nodes.x, vertices.x), y=np.append(nodes.y, vertices.y))
    located = np.flatnonzero(np.isfinite(nodes.x))
    ends = np.stack([edges.sources, edges.targets]).astype(np.int64) + num_nodes
    searched = points._replace(x=np.nan_to_num(points.x), y=np.nan_to_num(points.y))
    try:
        pairs = near_pairs(searched, located, _FARTHEST_MOVE * tolerance, *ends)
    except Crowded:
        raise too_wide(tolerance) from None

    # Each vertex becomes its nearest node.
    vertex_of_pair = ends[:, pairs.segments].ravel()
    gaps = np.append(pairs.source_gaps, pairs.target_gaps)
    nearest = least_of_each(vertex_of_pair, gaps)
    nearest = nearest[gaps[nearest] <= _FARTHEST_MOVE * tolerance]
    became = np.arange(len(points.x))
    became[vertex_of_pair[nearest]] = np.tile(pairs.points, 2)[nearest]
    ends = became[ends]
    if (ends >= num_nodes).any():
        point = points.at(ends.max())
        raise GraphError(
            f"the index has no node within the tolerance of ({point.x:.10g}, {point.y:.10g}). Use "
            "lines of the layer that it was built from, and the --tolerance that it was built with"
        )

    pairs = pairs.at(np.lexsort((pairs.fractions, pairs.segments)))
    bounds = pairs.segments.searchsorted(np.arange(len(edges.sources) + 1))
    chains = []
    for record, (source, target) in enumerate(ends.T.tolist()):
        beside = pairs.at(slice(bounds[record], bounds[record + 1]))
        chains.append(_chain(engine, source, target, beside, tolerance))
    return _along_chains(edges, chains, nodes)


def _chain(engine: Engine, source: int, target: int, beside: Pairs, tolerance: float) -> list[int]:
    """The nodes that a segment was split at, between its own two."""
    if source == target or _are_joined(engine, source, target):
        return [source, target]
    is_inner = (beside.points != source) & (beside.points != target)
    chain = [source]
    for node in beside.points[is_inner].tolist():
        if _are_joined(engine, chain[-1], node):
            chain.append(node)
            if _are_joined(engine, node, target):
                return [*chain, target]
    # The line is new, or it has been closed. Only nodes that lie on it can be its own.
    on_it = is_inner & (beside.gaps <= _ON_THE_LINE * tolerance)
    return [source, *beside.points[on_it].tolist(), target]


def _are_joined(engine: Engine, first: int, second: int) -> bool:
    """Whether an arc runs either way between two nodes, given their ordinals."""
    network = engine.index.graph.forward
    u, v = engine.names.order[[first, second]].tolist()
    return any(
        head in network.neighbors[network.offsets[tail] : network.offsets[tail + 1]]
        for tail, head in ((u, v), (v, u))
    )


def _along_chains(edges: Edges, chains: list[list[int]], nodes: Coordinates) -> Edges:
    """A record for each step of each chain, with its share of the values."""
    records = np.repeat(np.arange(len(chains)), [len(chain) - 1 for chain in chains])
    sources = np.concatenate([chain[:-1] for chain in chains])
    targets = np.concatenate([chain[1:] for chain in chains])
    lengths = nodes.at(sources).distances(nodes.at(targets))
    totals = np.bincount(records, lengths)[records]
    shares = np.divide(lengths, totals, out=np.ones(len(totals)), where=totals > 0)

    def shared(values: NDArray[Any]) -> NDArray[Any]:
        return values[records] * shares if (shares != 1).any() else values[records]

    used, numbers = np.unique(np.append(sources, targets), return_inverse=True)
    return edges._replace(
        nodes=np.arange(len(used)),
        coordinates=nodes.at(used),
        sources=numbers[: len(records)],
        targets=numbers[len(records) :],
        weights=None if edges.weights is None else shared(edges.weights),
        kept={name: shared(values) for name, values in edges.kept.items()},
        arcs=edges.arcs[records] if isinstance(edges.arcs, np.ndarray) else edges.arcs,
        where=lambda step: edges.location(int(records[step])),
    )
