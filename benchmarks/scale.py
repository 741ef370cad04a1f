"""How build time, size, memory and query time grow when a graph is ten times as large."""

import howfar
from benchmarks.measuring import (
    best_in_turn,
    check_within,
    in_child,
    peak_bytes,
    random_pairs,
    timed,
)
from howfar.chechik.budget import default_k
from howfar.evaluation.generate import power_law, road_like
from howfar.evaluation.sampling import sample_pairs

FAMILIES = {"road-like": road_like, "power-law": power_law}


def measure_scale(nodes, pairs):
    """Both sizes at the default k of the smaller."""
    return {name: _family(name, [nodes, 10 * nodes], default_k(nodes), pairs) for name in FAMILIES}


def _family(family, sizes, k, pairs):
    runs = [in_child(_build, family, nodes, k) for nodes in sizes]
    if any("miss" in run for run in runs):
        return runs
    oracles = [howfar.build(FAMILIES[family](nodes, 0), k, progress=False) for nodes in sizes]

    def batch(oracle):
        sources, targets = random_pairs(oracle.nodes, pairs)
        return lambda: oracle.distances(sources, targets, threads=1)

    # Timed in turn, since the machine's speed drifts over the minutes that a build takes.
    speed = best_in_turn(
        {nodes: batch(oracle) for nodes, oracle in zip(sizes, oracles, strict=True)}, 7
    )
    for run, oracle, taken in zip(runs, oracles, speed.values(), strict=True):
        sources, targets, truth = sample_pairs(oracle._engine.to_scipy(), 4000, sources=8).uniform
        answers = oracle.distances(oracle.nodes[sources], oracle.nodes[targets])
        check_within(answers, truth, oracle.stretch)
        run |= {"pair_seconds": taken / pairs, "stretch": float((answers / truth).mean())}
    return runs


def _build(family, nodes, k):
    """Meant for a child process, whose peak memory is then that of the build."""
    howfar.build(FAMILIES[family](3000, 0), k)  # Loads the kernels.
    graph = FAMILIES[family](nodes, 0)
    oracle, build_seconds = timed(lambda: howfar.build(graph, k, threads=2, progress=False))
    return {
        "nodes": nodes,
        "k": k,
        "bytes": oracle.nbytes,
        "build_seconds": build_seconds,
        "peak_bytes": peak_bytes(),
    }
