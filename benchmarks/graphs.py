"""howfar and its peers on each graph: size, build, speed and error."""

import pickle
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra

import howfar
from benchmarks.measuring import (
    best_in_turn,
    best_seconds,
    check_within,
    in_child,
    peak_bytes,
    random_pairs,
    random_reads,
)
from benchmarks.peers import PEERS, measure_peer
from howfar.evaluation.sampling import sample_pairs
from howfar.index.methods import METHODS

_SOURCES = 100
_TARGETS = 200
_SINGLES = 200_000


def measure_graph(graph, pairs, time_cap, memory_cap, peers):
    oracle = howfar.build(graph, progress=False)
    adjacency = oracle._engine.to_scipy()
    sample = sample_pairs(adjacency, _SOURCES * _TARGETS, sources=_SOURCES)
    weighted = oracle._engine.header.summary()["weights"] != "hops"
    caps = {"time_cap": time_cap, "memory_cap": memory_cap}
    origins = sample.uniform.sources[:10]
    build_times = best_in_turn(
        {
            "two": lambda: howfar.build(graph, threads=2, progress=False),
            "one": lambda: howfar.build(graph, threads=1, progress=False),
            "dijkstra": lambda: [dijkstra(adjacency, indices=s) for s in origins],
        },
        3,
    )
    with tempfile.TemporaryDirectory() as folder:
        stored = Path(folder, "graph.pickle")
        stored.write_bytes(pickle.dumps(graph))
        peak = in_child(_build_peak, stored)["bytes"]
        oracle.save(Path(folder, "index"))
        speed = _speed(oracle, howfar.load(Path(folder, "index")), pairs)

    peer_results = {}
    if peers:
        for name in PEERS:
            peer_results[name] = in_child(
                measure_peer, name, adjacency, weighted, sample.uniform, **caps
            )
    return {
        **oracle._engine.header.summary(),
        "bytes": oracle.nbytes,
        "build_seconds": build_times["two"],
        "build_seconds_one_thread": build_times["one"],
        "dijkstra_seconds": build_times["dijkstra"] / len(origins),
        "peak_bytes": peak,
        "error": {method: _error(oracle, method, sample) for method in METHODS},
        "seconds": speed,
        "peers": peer_results,
    }


def _build_peak(stored):
    howfar.build(pickle.loads(stored.read_bytes()), threads=2, progress=False)
    return {"bytes": peak_bytes()}


def _error(oracle, method, sample):
    stretch = {"exact": 1, "mendel-naor": 128 * oracle.k}.get(method, oracle.stretch)
    figures = {}
    for name, (sources, targets, truth) in [("uniform", sample.uniform), ("near", sample.near)]:
        answers = oracle.distances(oracle.nodes[sources], oracle.nodes[targets], method=method)
        check_within(answers, truth, stretch)
        figures[name] = float((answers / truth).mean())
        figures[f"{name}_worst"] = float((answers / truth).max())
    return figures


def _speed(oracle, mapped, count):
    """Seconds per pair, through the public calls and with the graph's own names."""
    sources, targets = random_pairs(oracle.nodes, count)

    def batch(method, threads=1, oracle=oracle):
        return lambda: oracle.distances(sources, targets, method=method, threads=threads)

    works = {method: batch(method) for method in METHODS if method != "exact"}
    works |= {
        "read": random_reads(count),
        "two_threads": batch("chechik", 2),
        "mapped": batch("chechik", oracle=mapped),
    }
    speed = {name: taken / count for name, taken in best_in_turn(works, 7).items()}

    # No two of these pairs share a node, so each needs a search of its own.
    apart = np.random.default_rng(0).permutation(oracle.nodes)
    is_small_world = oracle._engine.header.summary()["landmarks"] == "stars"
    few = min(len(apart) // 2, 20_000 if is_small_world else 1000)
    taken = best_seconds(
        lambda: oracle.distances(apart[:few], apart[-few:], method="exact", threads=1)
    )
    speed["exact"] = taken / few

    single_sources = sources[:_SINGLES].tolist()
    single_targets = targets[:_SINGLES].tolist()
    taken = best_seconds(
        lambda: [oracle.distance(u, v) for u, v in zip(single_sources, single_targets, strict=True)]
    )
    speed["single"] = taken / len(single_sources)
    return speed
