"""The jobs of the guide to networks, on the default index of a social graph without weights."""

import functools

import numpy as np
from scipy import sparse

import howfar
from benchmarks.measuring import best_in_turn, best_seconds, random_pairs
from benchmarks.peers import networkit_graph

_EDGES = 50_000
_ROWS = 256
_SAMPLED_TARGETS = 512
_SAMPLES = 10
_CHECKED_NODES = 512


def measure_networks(graph, shrink):
    """Each job's times in seconds, and its errors."""
    adjacency = graph.to_scipy()
    edges = sparse.triu(adjacency).tocoo()
    nodes = np.arange(graph.num_nodes)
    hops = howfar.Graph.from_edges(edges.row, edges.col, nodes=nodes)
    oracle = howfar.build(hops, progress=False)
    return {
        "skip_edge": _skip_edge(oracle, edges, _EDGES // shrink),
        "rows": _rows(oracle),
        "centrality": _centrality(oracle),
    }


def _skip_edge(oracle, edges, count):
    """The time per pair on random edges. NetworKit's includes removing and restoring the edge."""
    picked = np.random.default_rng(0).permutation(edges.nnz)[:count]
    sources, targets = edges.row[picked], edges.col[picked]
    pairs = list(zip(sources.tolist(), targets.tolist(), strict=True))
    works = {
        "ours": lambda: oracle.distances(sources, targets, skip_edge=True, threads=1),
        "single": lambda: [oracle.distance(s, t, skip_edge=True) for s, t in pairs],
    }
    try:
        works["theirs"] = _networkit_detours(oracle.graph.to_scipy(), pairs)
    except ModuleNotFoundError as error:
        return {"miss": f"{error.name} is not installed"}
    # NetworKit gives the largest float for no route.
    theirs = np.array(works["theirs"]())
    if not (works["ours"]() == np.where(theirs < len(oracle.nodes), theirs, np.inf)).all():
        raise AssertionError("a detour differs from NetworKit's")
    return {name: taken / len(pairs) for name, taken in best_in_turn(works, 3).items()}


def _networkit_detours(adjacency, pairs):
    from networkit import distance

    graph = networkit_graph(adjacency.astype(float), False)

    def detour(s, t):
        graph.removeEdge(s, t)
        # It stores no predecessors. A search object that is used again gives wrong distances.
        search = distance.BidirectionalBFS(graph, s, t, False).run()
        graph.addEdge(s, t)
        return search.getDistance()

    return lambda: [detour(s, t) for s, t in pairs]


def _rows(oracle):
    rows, _ = random_pairs(oracle.nodes, _ROWS)
    works = {
        "ours": lambda: oracle.matrix(rows, method="exact", threads=1),
        "theirs": lambda: oracle.matrix(rows, threads=1),
    }
    return best_in_turn(works, 2)


def _centrality(oracle):
    """The mean and the largest relative error of centralities, over random nodes and samples."""
    rng = np.random.default_rng(0)
    samples = [rng.permutation(oracle.nodes)[:_SAMPLED_TARGETS] for _ in range(_SAMPLES)]
    checked = rng.permutation(oracle.nodes)[:_CHECKED_NODES]

    def inverse(d):
        return np.divide(1, d, out=np.zeros_like(d), where=d > 0)

    def centralities(sources, targets):
        others = len(targets) - np.isin(sources, targets)
        reached = oracle.aggregate(sources, targets, decay=np.sign)
        total = oracle.aggregate(sources, targets, decay=lambda d: d)
        harmonic = oracle.aggregate(sources, targets, decay=inverse) / others
        return {"closeness": reached / np.maximum(total, 1), "harmonic": harmonic}

    truth = centralities(checked, oracle.nodes)
    estimates = [centralities(checked, targets) for targets in samples]
    work = functools.partial(oracle.aggregate, None, samples[0], decay=inverse, threads=1)
    results = {"seconds": best_seconds(work, 3)}
    for name, values in truth.items():
        connected = values > 0
        ratios = np.array([each[name][connected] for each in estimates]) / values[connected]
        errors = np.abs(ratios - 1)
        results[name] = {"mean": float(errors.mean()), "worst": float(errors.max())}
    return results
