"""The paper's oracle alone: look-ups, time and size against k."""

import functools
from typing import NamedTuple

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


class _Case(NamedTuple):
    """An index, pairs whose true distances are known, and other pairs to time."""

    oracle: howfar.Oracle
    sources: np.ndarray
    targets: np.ndarray
    truth: np.ndarray
    timed_pairs: tuple[np.ndarray, np.ndarray]


def measure_theory(graphs, pairs, ks=KS):
    """One row for each k, for each graph and for a graph of many random ladders."""
    results = {name: _rows(_on_graph(graph, pairs, ks), pairs) for name, graph in graphs.items()}
    results["ladders"] = _rows([_on_ladders(k, pairs) for k in ks], pairs)
    return results


def _on_graph(graph, count, ks):
    oracles = [
        howfar.build(graph, k, hierarchy="random", landmarks=False, progress=False) for k in ks
    ]
    nodes = oracles[0].nodes
    adjacency = oracles[0]._engine.to_scipy()
    sources, targets, truth = sample_pairs(adjacency, _EXPLAINED, sources=25).uniform
    timed_pairs = random_pairs(nodes, count)
    return [_Case(oracle, nodes[sources], nodes[targets], truth, timed_pairs) for oracle in oracles]


def _on_ladders(k, count):
    """Each ladder has k + 1 nodes, of which the first two are its s and t."""
    rng = np.random.default_rng(k)
    starts = np.arange(_LADDERS) * (k + 1)
    ladders = []
    levels = {}
    truth = []
    for start in starts.tolist():
        distance, radii = random_radii(k, rng)
        sources, targets, lengths = ladder_edges(k, distance, radii)
        ladders.append([start + sources, start + targets, lengths])
        levels |= {start + level + 1: level for level in range(k)}
        truth.append(distance)

    graph = howfar.Graph.from_edges(*np.hstack(ladders))
    oracle = howfar.build(graph, k, hierarchy=levels, landmarks=False, progress=False)
    timed = rng.choice(starts, count)
    return _Case(oracle, starts, starts + 1, np.array(truth), (timed, timed + 1))


def _rows(cases, count):
    """Every method at every k is timed in turn, so that times at different k compare too."""
    works = {}
    for case in cases:
        for method in QUERIES:
            works[case.oracle.k, method] = functools.partial(
                case.oracle.distances, *case.timed_pairs, method=method, threads=1
            )
    times = best_in_turn(works, _REPEATS)

    rows = [_row(case) for case in cases]
    for row in rows:
        for method in QUERIES:
            row[method]["seconds"] = times[row["k"], method] / count
    return rows


def _row(case):
    oracle = case.oracle
    n = len(oracle.nodes)
    row = {
        "k": oracle.k,
        "entries_per_node": oracle._engine.header.summary()["bunch_entries"] / n,
        "bound_per_node": oracle.k * n ** (1 / oracle.k),
        "bytes_per_node": oracle.nbytes / n,
    }
    pairs = list(zip(case.sources.tolist(), case.targets.tolist(), strict=True))
    for method in QUERIES:
        explained = [oracle.explain(u, v, method=method) for u, v in pairs]
        check_within([answer.distance for answer in explained], case.truth, oracle.stretch)
        lookups = [answer.lookups for answer in explained]
        row[method] = {"mean": float(np.mean(lookups)), "worst": max(lookups)}
    return row
