"""The paper's oracle alone: look-ups, time and size against k."""

import functools

import numpy as np

import howfar
from benchmarks.ladders import ladder_edges, random_radii
from benchmarks.measuring import best_in_turn, check_within, random_pairs
from howfar.evaluation.sampling import sample_pairs

QUERIES = ("chechik", "wulff-nilsen", "thorup-zwick")
KS = (2, 3, 4, 6, 8, 12, 16, 20, 24, 28, 32)
_LADDERS = 2000
_EXPLAINED = 5000
_REPEATS = 7


def measure_theory(graphs, pairs, ks=KS):
    """One row for each k, for each graph and for a graph of many random ladders."""
    results = {name: _rows(_on_graph(graph, pairs, ks)) for name, graph in graphs.items()}
    return results | {"ladders": _rows([_on_ladders(k, pairs) for k in ks])}


def _on_graph(graph, count, ks):
    oracles = [
        howfar.build(graph, k, hierarchy="random", landmarks=False, progress=False) for k in ks
    ]
    nodes = oracles[0].nodes
    sources, targets, truth = sample_pairs(
        oracles[0]._engine.to_scipy(), _EXPLAINED, sources=25
    ).uniform
    checked = (nodes[sources], nodes[targets], truth)
    timed = random_pairs(nodes, count)
    return [(oracle, checked, timed) for oracle in oracles]


def _on_ladders(k, count):
    rng = np.random.default_rng(k)
    starts = np.arange(_LADDERS) * (k + 1)
    ladders = [ladder_edges(k, *random_radii(k, rng)) for _ in starts]
    edges = np.hstack([each + [[at], [at], [0]] for each, at in zip(ladders, starts, strict=True)])  # noqa: RUF005
    levels = {int(at) + i + 1: i for at in starts for i in range(k)}
    graph = howfar.Graph.from_edges(*edges)
    oracle = howfar.build(graph, k, hierarchy=levels, landmarks=False, progress=False)
    timed = rng.choice(starts, count)
    truth = np.array([each[2, 0] for each in ladders])
    return oracle, (starts, starts + 1, truth), (timed, timed + 1)


def _rows(cases):
    """Every method at every k is timed in turn, so that times at different k compare too."""
    works = {
        (oracle.k, method): functools.partial(oracle.distances, *timed, method=method, threads=1)
        for oracle, _, timed in cases
        for method in QUERIES
    }
    speed = best_in_turn(works, _REPEATS)
    rows = [_row(oracle, *checked) for oracle, checked, _ in cases]
    for row, (_, _, timed) in zip(rows, cases, strict=True):
        for method in QUERIES:
            row[method]["seconds"] = speed[row["k"], method] / len(timed[0])
    return rows


def _row(oracle, sources, targets, truth):
    n = len(oracle.nodes)
    row = {
        "k": oracle.k,
        "entries_per_node": oracle._engine.header.summary()["bunch_entries"] / n,
        "bound_per_node": oracle.k * n ** (1 / oracle.k),
        "bytes_per_node": oracle.nbytes / n,
    }
    for method in QUERIES:
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        answers, _, lookups = zip(
            *(oracle.explain(u, v, method=method) for u, v in pairs), strict=True
        )
        check_within(answers, truth, oracle.stretch)
        row[method] = {"mean": float(np.mean(lookups)), "worst": max(lookups)}
    return row
