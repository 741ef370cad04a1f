"""The exact index, k = 1, on each graph: size, build and speed, or the time to fall back."""

import pickle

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
    seconds,
    timed,
)
from howfar.evaluation.generate import road_like
from howfar.hubs.build import LabelBuild
from howfar.runtime.threads import Crew

_MATRIX_ROWS = 5000
_SINGLES = 200_000
# A build is repeated until either limit is reached.
_MAX_BUILDS = 3
_BUILDING_SECONDS = 3


def measure_exact(graph, scratch, pairs, time_cap, memory_cap):
    stored = scratch / "graph.pickle"
    index = scratch / "exact.howfar"
    stored.write_bytes(pickle.dumps(graph))

    run = {"nodes": graph.num_nodes, "directed": graph.directed}
    run["forecast_bytes"] = LabelBuild(graph, 0, Crew()).expected_bytes
    default = None if graph.directed else howfar.build(graph, progress=False)
    if default and run["forecast_bytes"] > 3 * default.nbytes:
        run |= _giving_way(graph, 2 * default.nbytes)
    run |= in_child(_build, stored, index, time_cap=time_cap, memory_cap=memory_cap)
    if "miss" in run:
        return run

    oracle = howfar.load(index, mmap=False)
    adjacency = oracle._engine.to_scipy()
    origins = np.arange(0, graph.num_nodes, graph.num_nodes // 10)
    truth = dijkstra(adjacency, indices=origins)
    check_within(oracle.matrix(oracle.nodes[origins]), truth, 1, 1e-9)
    check_within(oracle.distances(oracle.nodes[origins, None], oracle.nodes), truth, 1, 1e-9)
    return (
        run
        | {"bytes": oracle.nbytes, "seconds": _speed(oracle, default, pairs)}
        | oracle._engine.header.summary()
    )


def _build(stored, index):
    """Meant for a child process, whose peak memory is then that of the build."""
    graph = pickle.loads(stored.read_bytes())
    howfar.build(road_like(500, 0), 1).with_edges(0, 1, 1)  # Loads most kernels of both kinds.

    times = []
    while len(times) < _MAX_BUILDS and sum(times) < _BUILDING_SECONDS:
        oracle = None  # The last index must not add to the peak.
        oracle, taken = timed(lambda: howfar.build(graph, 1, threads=2))
        times.append(taken)
    peak = peak_bytes()
    oracle.save(index)

    adjacency = oracle._engine.to_scipy()
    origins = np.random.default_rng(0).integers(graph.num_nodes, size=5)
    searches = best_seconds(lambda: [dijkstra(adjacency, indices=s) for s in origins], 3)
    return {
        "build_seconds": min(times),
        "peak_bytes": peak,
        "dijkstra_seconds": searches / len(origins),
    }


def _giving_way(graph, cap):
    """The time spent on the labels when `max_size` is too small for them."""
    k, whole = timed(lambda: howfar.build(graph, max_size=cap, progress=False).k)
    final = seconds(lambda: howfar.build(graph, k, progress=False))
    return {"gave_way_to": k, "attempt_seconds": whole - final, "final_seconds": final}


def _speed(oracle, default, count):
    sources, targets = random_pairs(oracle.nodes, count)
    singles = list(zip(sources[:_SINGLES].tolist(), targets[:_SINGLES].tolist(), strict=True))
    rows = min(_MATRIX_ROWS, count // 100)
    # Each work, with the number of answers that it gives.
    works = {
        "read": (random_reads(count), count),
        "pair": (lambda: oracle.distances(sources, targets, threads=1), count),
        "two_threads": (lambda: oracle.distances(sources, targets, threads=2), count),
        "single": (lambda: [oracle.distance(u, v) for u, v in singles], len(singles)),
        "cell": (lambda: oracle.matrix(sources[:rows], targets[:rows], threads=1), rows**2),
    }
    if default:
        works["default_single"] = lambda: [default.distance(u, v) for u, v in singles], len(singles)
    taken = best_in_turn({name: work for name, (work, _) in works.items()})
    return {name: taken[name] / size for name, (_, size) in works.items()}
