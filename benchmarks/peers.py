"""The peers, all exact. Each prepares a graph and returns a function from pairs to distances."""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.measuring import best_seconds, check_within, seconds, timed

_QUERY_SECONDS = 2.0
_MAX_PAIRS = 200_000
_MAX_CHECKED = 1000


def scipy_dijkstra(adjacency, weighted):
    """It cannot stop at a target, so a pair costs a whole search."""
    return lambda sources, targets: [
        sparse.csgraph.dijkstra(adjacency, indices=s)[t]
        for s, t in zip(sources, targets, strict=True)
    ]


def igraph_graph(adjacency):
    import igraph

    edges = sparse.triu(adjacency).tocoo()
    graph = igraph.Graph(adjacency.shape[0], np.c_[edges.row, edges.col])
    graph.es["weight"] = edges.data.tolist()
    return graph


def igraph_search(adjacency, weighted):
    graph = igraph_graph(adjacency)
    weights = "weight" if weighted else None
    return lambda sources, targets: [
        graph.distances(s, t, weights)[0][0] for s, t in zip(sources, targets, strict=True)
    ]


def networkit_graph(adjacency, weighted):
    import networkit

    edges = sparse.triu(adjacency).tocoo()
    ends = edges.row.astype(np.uint64), edges.col.astype(np.uint64)
    return networkit.GraphFromCoo((edges.data, ends), adjacency.shape[0], weighted)


def networkit_search(adjacency, weighted):
    from networkit import distance

    graph = networkit_graph(adjacency, weighted)
    kind = distance.BidirectionalDijkstra if weighted else distance.BidirectionalBFS
    # The last argument keeps predecessors. The weighted search crashes without them.
    return lambda sources, targets: [
        kind(graph, s, t, weighted).run().getDistance()
        for s, t in zip(sources, targets, strict=True)
    ]


def networkit_labelling(adjacency, weighted):
    from networkit import distance

    labels = distance.PrunedLandmarkLabeling(networkit_graph(adjacency, weighted))
    labels.run()
    return lambda sources, targets: [
        labels.query(s, t) for s, t in zip(sources, targets, strict=False)
    ]


def _scale(adjacency, farthest):
    """The power of ten that brings distances nearest to a peer's range of integers."""
    row = sparse.csgraph.dijkstra(adjacency, indices=np.diff(adjacency.indptr).argmax())
    return 10 ** np.floor(np.log10(farthest / row[row < np.inf].max()))


def pandarm_network(adjacency):
    """It keeps thousandths in 32 bits, so lengths are scaled to use that range."""
    import pandarm
    import pandas as pd

    edges = sparse.triu(adjacency).tocoo()
    scale = _scale(adjacency, 2e6)
    # It requires coordinates, which no search uses.
    coordinates = pd.Series(np.linspace(0, 1, adjacency.shape[0]))
    lengths = pd.DataFrame({"length": edges.data * scale})
    ends = pd.Series(edges.row), pd.Series(edges.col)
    return pandarm.Network(coordinates, coordinates, *ends, lengths, crs=4326), scale


def pandarm_hierarchy(adjacency, weighted):
    network, scale = pandarm_network(adjacency)
    return lambda sources, targets: np.divide(
        network.shortest_path_lengths(sources, targets), scale
    )


def _integer_arcs(adjacency):
    arcs = adjacency.tocoo()
    scale = _scale(adjacency, 2e8)
    columns = arcs.row, arcs.col, np.rint(arcs.data * scale)
    return [column.astype(np.uint32) for column in columns], scale


def _made_up_coordinates(adjacency):
    """Each axis is the difference of the distances from two nodes that lie far apart."""
    rows = []
    nearest = sparse.csgraph.dijkstra(adjacency, indices=0)
    for _ in range(4):
        farthest = np.where(nearest < np.inf, nearest, -1).argmax()
        rows.append(np.nan_to_num(sparse.csgraph.dijkstra(adjacency, indices=farthest), posinf=0))
        nearest = np.min(rows, axis=0)
    west, east, south, north = rows
    extent = np.max(rows)
    return ((west - east) / extent).tolist(), ((south - north) / extent).tolist()


def routingkit_structure(adjacency):
    """Its order needs coordinates, which these graphs lack."""
    import routingkit_cch as kit

    columns, scale = _integer_arcs(adjacency)
    tails, heads, lengths = (column.tolist() for column in columns)
    x, y = _made_up_coordinates(adjacency)
    order = kit.compute_order_inertial(adjacency.shape[0], tails, heads, x, y)
    return kit.CCH(order, tails, heads, False), lengths, scale


def routingkit_cch(adjacency, weighted):
    import routingkit_cch as kit

    structure, lengths, scale = routingkit_structure(adjacency)
    query = kit.CCHQuery(kit.CCHMetric(structure, lengths))
    return lambda sources, targets: [
        query.run(s, t).distance / scale for s, t in zip(sources, targets, strict=True)
    ]


def ch_router(adjacency, weighted):
    from ch_router import CHQuery, ContractionHierarchy

    columns, scale = _integer_arcs(adjacency)
    query = CHQuery(ContractionHierarchy.build(adjacency.shape[0], *columns))

    def distance(s, t):
        query.reset().add_source(s).add_target(t).run()
        return query.get_distance() / scale

    return lambda sources, targets: list(map(distance, sources, targets))


PEERS = {
    "SciPy Dijkstra": scipy_dijkstra,
    "igraph": igraph_search,
    "NetworKit bidirectional": networkit_search,
    "NetworKit labelling": networkit_labelling,
    "pandarm": pandarm_hierarchy,
    "routingkit-cch": routingkit_cch,
    "ch-router": ch_router,
}
ROAD_PEERS = ("pandarm", "routingkit-cch", "ch-router")
INDEXED_PEERS = ("NetworKit labelling", *ROAD_PEERS)
_ROAD_DEGREE = 3.5


def silence():
    """pandarm reports its progress on standard output."""
    warnings.simplefilter("ignore")
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)


def measure_peer(name, adjacency, weighted, checked):
    """Meant for a child process: the time to prepare, and the time per pair in one component."""
    if name == "NetworKit labelling" and weighted:
        return {"miss": "for hops"}
    if name in ROAD_PEERS and adjacency.nnz > _ROAD_DEGREE * adjacency.shape[0]:
        return {"miss": "for roads"}
    silence()
    from howfar.evaluation.sampling import Components

    # The first call pays for imports.
    PEERS[name](sparse.csr_array(1 - np.eye(3)), weighted)
    query, build_seconds = timed(lambda: PEERS[name](adjacency, weighted))

    rng = np.random.default_rng(0)
    components = Components(adjacency)
    sources = components.sources(_MAX_PAIRS, rng)
    targets = components.partners(sources, rng)

    def batch(count):
        return partial(query, sources[:count].tolist(), targets[:count].tolist())

    count = 10
    while count < _MAX_PAIRS and seconds(batch(count)) < _QUERY_SECONDS / 2:
        count = min(2 * count, _MAX_PAIRS)
    pair_seconds = best_seconds(batch(count), 2) / count

    some = slice(min(count, _MAX_CHECKED))
    answers = query(checked.sources[some].tolist(), checked.targets[some].tolist())
    check_within(answers, checked.distances[some], 1, tolerance=1e-3)
    return {"build_seconds": build_seconds, "pair_seconds": pair_seconds}
