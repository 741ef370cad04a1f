"""What `landmarks=N` buys and costs on one graph: error, size, build and time per pair."""

import functools

import numpy as np

import howfar
from benchmarks.measuring import best_in_turn, check_within, random_pairs, timed
from howfar.evaluation.sampling import sample_pairs

_SOURCES = 100
_TARGETS = 200
# A build that is quicker than this is timed again.
_QUICK_BUILD_SECONDS = 1.0


def measure_landmarks(graph, counts, pairs):
    """The figures of the default index, and then of one with each number of added landmarks."""
    sample = sample_pairs(graph.to_scipy(), _SOURCES * _TARGETS, sources=_SOURCES)
    howfar.build(graph, landmarks=2, progress=False)  # This loads the kernels.
    oracles = {}
    rows = {}
    for count in (0, *counts):
        oracle, seconds = _build(graph, count)
        oracles[count] = oracle
        rows[count] = {
            "landmarks": count,
            "bytes_per_node": oracle.nbytes / graph.num_nodes,
            "build_seconds": seconds,
            **_errors(oracle, sample),
        }

    # No two pairs of the exact method share a node, so each needs a search of its own.
    apart = np.random.default_rng(0).permutation(graph.nodes)
    is_small_world = oracles[0]._engine.header.landmarks == "stars"
    few = min(len(apart) // 2, 20_000 if is_small_world else 500)
    for key, method, ends in [
        ("pair_seconds", "chechik", random_pairs(graph.nodes, pairs)),
        ("exact_seconds", "exact", (apart[:few], apart[-few:])),
    ]:
        works = {
            count: functools.partial(oracle.distances, *ends, method=method, threads=1)
            for count, oracle in oracles.items()
        }
        for count, seconds in best_in_turn(works).items():
            rows[count][key] = seconds / len(ends[0])
    return list(rows.values())


def _build(graph, count):
    def build():
        return howfar.build(graph, landmarks=count or True, threads=2, progress=False)

    oracle, seconds = timed(build)
    if seconds < _QUICK_BUILD_SECONDS:
        seconds = min(seconds, *(timed(build)[1] for _ in range(2)))
    return oracle, seconds


def _errors(oracle, sample):
    """By how much the default answer is too long on average, and the lower bound too short."""
    errors = {}
    for name, (sources, targets, truth) in [("uniform", sample.uniform), ("near", sample.near)]:
        ends = oracle.nodes[sources], oracle.nodes[targets]
        answers = oracle.distances(*ends)
        lower, _ = oracle.bounds(*ends)
        check_within(answers, truth, oracle.stretch)
        check_within(truth, lower, np.inf, tolerance=0)
        errors[name] = float((answers / truth).mean() - 1)
        errors[f"{name}_low"] = float(1 - (lower / truth).mean())
    return errors
