"""Sums of a kept value along shortest routes, on the exact index."""

import numpy as np
from scipy.sparse import triu
from scipy.sparse.csgraph import dijkstra

import howfar
from benchmarks.measuring import best_in_turn, random_pairs, seconds

_CHECKED = 20
_SIDE = 1000


def measure_along(roads, city, shrink):
    """`roads` is a large undirected network, and `city` a smaller one, which may be directed."""
    return _pairs(roads, 2_000_000 // shrink) | {"matrix": _matrix(city, _SIDE // min(shrink, 10))}


def _with_tolls(graph):
    """The graph on the nodes 0 to n − 1, without a seeded toll on each edge and with one."""
    arcs = (graph.to_scipy() if graph.directed else triu(graph.to_scipy())).tocoo()
    edges = arcs.row, arcs.col, arcs.data
    options = {"nodes": np.arange(graph.num_nodes), "directed": graph.directed}
    tolls = np.random.default_rng(0).integers(1, 1000, arcs.nnz)
    tolled = howfar.Graph.from_edges(*edges, **options, keep={"toll": tolls})
    return howfar.Graph.from_edges(*edges, **options), tolled, arcs, tolls


def _check(oracle, arcs, tolls, sources, targets, sums):
    """No sum may be under that of the cheapest shortest route, which it is if none ties."""
    tails = arcs.row
    heads = arcs.col
    lengths = arcs.data
    if not oracle.directed:
        tails, heads = np.r_[tails, heads], np.r_[heads, tails]
        lengths, tolls = np.tile(lengths, 2), np.tile(tolls, 2)
    for source, ends, found in zip(sources[:_CHECKED], targets, sums, strict=False):
        distances = dijkstra(oracle._engine.to_scipy(), indices=source)
        tight = distances[tails] + lengths <= distances[heads] * (1 + 1e-12)
        routes = type(arcs)((tolls[tight], (tails[tight], heads[tight])), arcs.shape).tocsr()
        least = dijkstra(routes, indices=source)[ends]
        merging = np.flatnonzero(np.bincount(heads[tight]) > 1)
        tied = dijkstra(routes, indices=merging, min_only=True)[ends] < np.inf
        if not ((found == least) | (tied & (found > least))).all():
            raise AssertionError("a sum belongs to no shortest route")


def _pairs(graph, count):
    plain, tolled, arcs, tolls = _with_tolls(graph)
    builds = {
        "ours": lambda: howfar.build(tolled, 1, progress=False),
        "theirs": lambda: howfar.build(plain, 1, progress=False),
    }
    sizes = {name: build().nbytes for name, build in builds.items()}
    building = best_in_turn(builds, 4)
    oracle = builds["ours"]()
    pairs = random_pairs(oracle.nodes, count)
    _check(oracle, arcs, tolls, *pairs, oracle.distances(*pairs, along="toll"))
    works = {
        "ours": lambda: oracle.distances(*pairs, along="toll", threads=1),
        "theirs": lambda: oracle.distances(*pairs, threads=1),
    }
    return {
        "build": building,
        "bytes": sizes,
        "pairs": {name: taken / count for name, taken in best_in_turn(works).items()},
    }


def _matrix(graph, side):
    """SciPy is timed on its searches alone, without the work of summing along their trees."""
    _, tolled, arcs, tolls = _with_tolls(graph)
    oracle = howfar.build(tolled, 1, progress=False)
    rows, columns = random_pairs(oracle.nodes, side)
    adjacency = oracle._engine.to_scipy()

    def ours():
        return oracle.matrix(rows, columns, along="toll", threads=1)

    _check(oracle, arcs, tolls, rows, [columns] * side, ours())
    theirs = seconds(lambda: [dijkstra(adjacency, indices=part) for part in np.split(rows, 10)])
    return best_in_turn({"ours": ours}) | {"theirs": theirs}
