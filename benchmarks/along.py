"""Sums of a kept value along shortest routes, on the exact index."""

import numpy as np
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import dijkstra

import howfar
from benchmarks.measuring import best_in_turn, random_pairs, seconds

_CHECKED = 20
_MATRIX_ROWS = 1000


def measure_along(roads, city, shrink):
    """`roads` is a large undirected network, and `city` a smaller one, which may be directed."""
    results = _pairs(roads, 2_000_000 // shrink)
    results["matrix"] = _matrix(city, _MATRIX_ROWS // min(shrink, 10))
    return results


def _with_tolls(graph):
    """The graph on the nodes 0 to n − 1, the same with seeded tolls, its arcs and their tolls."""
    arcs = (graph.to_scipy() if graph.directed else triu(graph.to_scipy())).tocoo()
    edges = arcs.row, arcs.col, arcs.data
    options = {"nodes": np.arange(graph.num_nodes), "directed": graph.directed}
    tolls = np.random.default_rng(0).integers(1, 1000, arcs.nnz)
    plain = howfar.Graph.from_edges(*edges, **options)
    tolled = howfar.Graph.from_edges(*edges, **options, keep={"toll": tolls})
    return plain, tolled, arcs, tolls


def _check(oracle, arcs, tolls, sources, targets, sums):
    """No sum may be under that of the cheapest shortest route, which it is if none ties."""
    tails = arcs.row
    heads = arcs.col
    lengths = arcs.data
    if not oracle.directed:
        tails, heads = np.r_[tails, heads], np.r_[heads, tails]
        lengths = np.tile(lengths, 2)
        tolls = np.tile(tolls, 2)

    for source, ends, found in zip(sources[:_CHECKED], targets, sums, strict=False):
        distances = dijkstra(oracle._engine.to_scipy(), indices=source)
        tight = distances[tails] + lengths <= distances[heads] * (1 + 1e-12)
        routes = csr_array((tolls[tight], (tails[tight], heads[tight])), arcs.shape)
        cheapest = dijkstra(routes, indices=source)[ends]
        # A target has several shortest routes if it lies beyond a node at which two of them meet.
        merging = np.flatnonzero(np.bincount(heads[tight]) > 1)
        tied = dijkstra(routes, indices=merging, min_only=True)[ends] < np.inf
        if not ((found == cheapest) | (tied & (found > cheapest))).all():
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


def _matrix(graph, size):
    """SciPy is timed on its searches alone, without the work of summing along their trees."""
    _, tolled, arcs, tolls = _with_tolls(graph)
    oracle = howfar.build(tolled, 1, progress=False)
    rows, columns = random_pairs(oracle.nodes, size)
    adjacency = oracle._engine.to_scipy()

    def ours():
        return oracle.matrix(rows, columns, along="toll", threads=1)

    _check(oracle, arcs, tolls, rows, [columns] * size, ours())
    theirs = seconds(lambda: [dijkstra(adjacency, indices=part) for part in np.split(rows, 10)])
    return best_in_turn({"ours": ours}) | {"theirs": theirs}
