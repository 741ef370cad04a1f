"""Work that covers much of a graph: totals within reach, a wide radius, and an acyclic graph."""

import math
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

import howfar
from benchmarks.measuring import (
    best_in_turn,
    best_seconds,
    check_within,
    in_child,
    peak_bytes,
    seconds,
    timed,
)
from benchmarks.peers import pandarm_network, silence
from benchmarks.questions import typical_radius

_CHECKED = 20
_WIDE_SOURCES = 300
_WIDE_SHARE = 0.9
_MATRIX_ROWS = 2000
_CITATIONS = 10


def measure_reach(roads, city, scratch, shrink):
    """`roads` is a large undirected network, and `city` one whose pairs can all be visited."""
    large = scratch / "roads.howfar"
    small = scratch / "city.howfar"
    oracle = howfar.build(roads, 1, progress=False)
    oracle.save(large)
    radius = typical_radius(oracle)
    howfar.build(city, 1, progress=False).save(small)
    sums = in_child(_sums, large, radius)
    return {
        **{job: sums.get(job, sums) for job in ("sums", "real", "linear")},
        "growth": in_child(_growth, large, radius),
        "decay": in_child(_decay, small),
        "wide": _wide_radius(howfar.load(small, mmap=False)),
        "acyclic": _acyclic(20_000 // min(shrink, 10)),
    }


def _sums(index, radius):
    """Meant for a child process, since the peer prints. Both use all cores."""
    silence()
    oracle = howfar.load(index, mmap=False)
    adjacency = oracle._engine.to_scipy()
    amounts = np.random.default_rng(0).integers(1, 100, len(oracle.nodes)).astype(float)
    network, scale = pandarm_network(adjacency)
    network.set(pd.Series(network.node_ids), pd.Series(amounts))

    # A third of each length is no whole number, and gives the same hits.
    arcs = adjacency.tocoo()
    real = howfar.build(howfar.Graph.from_edges(arcs.row, arcs.col, arcs.data / 3), 1)
    ordinals = np.arange(len(amounts))

    def linear(distances):
        return 1 - distances / radius

    calls = {
        "ours": lambda: oracle.aggregate(None, None, amounts, within=radius),
        "real": lambda: real.aggregate(ordinals, ordinals, amounts, within=radius / 3),
        "linear": lambda: oracle.aggregate(None, None, amounts, within=radius, decay=linear),
        "theirs": lambda: network.aggregate(radius * scale, decay="flat"),
        "their linear": lambda: network.aggregate(radius * scale, decay="linear"),
    }
    results = {}
    works = {name: lambda name=name: results.update({name: calls[name]()}) for name in calls}
    taken = best_in_turn(works, 2)
    truth = (dijkstra(adjacency, indices=np.arange(_CHECKED)) <= radius) @ amounts
    check_within(results["ours"][:_CHECKED], truth, 1)
    check_within(results["real"], results["ours"], 1)
    check_within(results["theirs"].sum(), results["ours"].sum(), 1, tolerance=0.01)
    check_within(results["their linear"].sum(), results["linear"].sum(), 1, tolerance=0.01)
    return {
        "sums": {"ours": taken["ours"], "theirs": taken["theirs"]},
        "real": {"ours": taken["real"], "theirs": taken["theirs"]},
        "linear": {"ours": taken["linear"], "theirs": taken["their linear"]},
    }


def _growth(index, radius):
    """Meant for a child process: the time and peak memory for a tenth of the nodes, and for all."""
    oracle = howfar.load(index, mmap=False)
    nodes = np.random.default_rng(0).permutation(oracle.nodes)
    run = {}
    for name, sources in {"theirs": nodes[: len(nodes) // 10], "ours": nodes}.items():
        run[name] = best_seconds(partial(oracle.aggregate, sources, within=radius), 2)
        result_bytes = 8 * len(sources)
        run[f"{name}_bytes"] = peak_bytes() - result_bytes
    return run


def _decay(index):
    """Meant for a child process: the time for all cells, and the peak memory beyond the index."""
    oracle = howfar.load(index, mmap=False)
    nodes = oracle.nodes
    truth = dijkstra(oracle._engine.to_scipy(), indices=np.arange(_CHECKED))
    mean = truth[truth < np.inf].mean()

    def decay(distances):
        return np.exp(-distances / mean)

    def ours():
        return oracle.aggregate(None, decay=decay, threads=1)

    # One block's worth of cells, which stay in the cache as the real ones do.
    cells = np.resize(truth[truth < np.inf], 1 << 18)
    rows = nodes[:: math.ceil(len(nodes) / _MATRIX_ROWS)]
    check_within(ours()[:_CHECKED], decay(truth).sum(axis=1), 1)
    peak = peak_bytes() - oracle.nbytes

    works = {"matrix": lambda: oracle.matrix(rows, threads=1), "own": lambda: decay(cells)}
    taken = best_in_turn(works, 3)
    per_cell = 2 * taken["matrix"] / (len(rows) * len(nodes)) + taken["own"] / len(cells)
    return {"ours": seconds(ours), "theirs": per_cell * len(nodes) ** 2, "peak_bytes": peak}


def _wide_radius(oracle):
    sources = np.random.default_rng(0).choice(oracle.nodes, _WIDE_SOURCES)
    sample = oracle.matrix(sources[:_CHECKED])
    radius = np.quantile(sample[sample < np.inf], _WIDE_SHARE)

    def theirs():
        matrix = oracle.matrix(sources)
        return matrix[np.nonzero(matrix <= radius)]

    def ours():
        return oracle.nearest(sources, count=None, within=radius).distance

    check_within(np.sort(ours()), np.sort(theirs()), 1)
    return best_in_turn({"ours": ours, "theirs": theirs}, 3)


def _acyclic(nodes):
    """Each node has arcs to random earlier ones, as in a citation network."""
    citing = np.repeat(np.arange(1, nodes), _CITATIONS)
    cited = np.random.default_rng(0).integers(0, citing)
    graph = howfar.Graph.from_edges(citing, cited, directed=True)
    howfar.build(howfar.Graph.from_edges(citing[:9999], cited[:9999], directed=True))  # Compiles.
    oracle, ours = timed(lambda: howfar.build(graph, threads=2, progress=False))

    adjacency = oracle._engine.to_scipy()
    parts = np.array_split(np.arange(nodes), 20)
    theirs = sum(seconds(partial(dijkstra, adjacency, indices=part)) for part in parts)
    check_within(oracle.matrix(graph.nodes[parts[-1]]), dijkstra(adjacency, indices=parts[-1]), 1)
    return {"ours": ours, "theirs": theirs}
