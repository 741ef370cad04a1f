"""The paper's oracle alone: look-ups, time and size against k."""

import numpy as np

import howfar
from benchmarks.ladders import ladder_edges, random_radii
from benchmarks.measuring import best_in_turn, check_within, random_pairs
from howfar.evaluation.sampling import sample_pairs

QUERIES = ("chechik", "wulff-nilsen", "thorup-zwick")
KS = (2, 3, 4, 6, 8, 12, 16, 20, 24, 28, 32)
_LADDERS = 2000
_EXPLAINED = 5000


def measure_theory(graphs, pairs, ks=KS):
    """One row for each k, for each graph and for a graph of many random ladders."""
    results = {name: _on_graph(graph, pairs, ks) for name, graph in graphs.items()}
    return results | {"ladders": [_on_ladders(k, pairs) for k in ks]}


def _on_graph(graph, count, ks):
    rows, sample = [], None
    for k in ks:
        oracle = howfar.build(graph, k, hierarchy="random", landmarks=False, progress=False)
        sample = sample or sample_pairs(oracle._adjacency(), _EXPLAINED, sources=25)
        sources, targets, truth = sample.uniform
        checked = oracle.nodes[sources], oracle.nodes[targets], truth
        rows.append(_measure(oracle, checked, random_pairs(oracle.nodes, count)))
    return rows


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
    return _measure(oracle, (starts, starts + 1, truth), (timed, timed + 1))


def _measure(oracle, checked, timed):
    def batch(method):
        return lambda: oracle.distances(*timed, method=method, threads=1)

    speed = best_in_turn({method: batch(method) for method in QUERIES}, 3)
    sources, targets, truth = checked
    n = len(oracle.nodes)
    row = {
        "k": oracle.k,
        "entries_a_node": oracle._summary["bunch_entries"] / n,
        "bound_a_node": oracle.k * n ** (1 / oracle.k),
        "bytes_a_node": oracle.nbytes / n,
    }
    for method in QUERIES:
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        answers, _, lookups = zip(
            *(oracle.explain(u, v, method=method) for u, v in pairs), strict=True
        )
        check_within(answers, truth, oracle.stretch)
        row[method] = {
            "mean": float(np.mean(lookups)),
            "worst": max(lookups),
            "seconds": speed[method] / len(timed[0]),
        }
    return row
