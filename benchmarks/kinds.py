"""Both kinds of exact index on graphs where either is possible, and the one that k = 1 picks."""

import math
from functools import partial
from unittest import mock

import numpy as np
from scipy.sparse.csgraph import dijkstra

import howfar
from benchmarks import shapes
from benchmarks.measuring import best_in_turn, check_within, random_pairs, timed
from howfar.assembly import exact
from howfar.assembly.choice import assemble
from howfar.assembly.options import HUBS_ONLY, Options
from howfar.engine import Engine
from howfar.evaluation.generate import nearest_neighbors
from howfar.hubs.build import LabelBuild
from howfar.oracle import engine_of, oracle_over
from howfar.runtime.threads import Crew

# Each generator, and its number of nodes.
_GENERATED = {
    "traffic model": (shapes.traffic_model, 15_000),
    "grid, whole lengths": (shapes.grid, 25_000),
    "grid, hops": (partial(shapes.grid, weighted=False), 6_400),
    "surface": (shapes.surface, 15_000),
    "3-D grid, whole lengths": (partial(shapes.grid, dimensions=3), 8_000),
    "3-D mesh": (shapes.solid_mesh, 7_000),
    "neighbours in 2-D": (partial(nearest_neighbors, dimensions=2), 15_000),
    "neighbours in 3-D": (partial(nearest_neighbors, dimensions=3), 8_000),
    "neighbours in 8-D": (partial(nearest_neighbors, dimensions=8), 3_000),
}
_SEED = 1
# Hub labels take too long on a larger road network.
_MAX_NODES = 50_000
_SMALLEST = 1200
_PAIRS = 200_000
_CHECKED = 10
_PREFERENCES = {"hubs": HUBS_ONLY, "separators": math.inf}


def graphs_to_compare(given, shrink):
    """Those of the given graphs that are small enough, and generated ones of several shapes."""
    graphs = {name: graph for name, graph in given.items() if graph.num_nodes <= _MAX_NODES}
    for name, (generate, nodes) in _GENERATED.items():
        graphs[name] = generate(max(nodes // shrink, _SMALLEST), _SEED)
    return graphs


def measure_kinds(graph):
    """All times are on one thread."""
    run = {"nodes": graph.num_nodes, "forecast_bytes": LabelBuild(graph, 0, Crew()).expected_bytes}
    run["picked"] = str(engine_of(howfar.build(graph, 1, progress=False)).header.kind)
    origins = np.arange(_CHECKED)
    truth = dijkstra(graph.to_scipy().astype(float), indices=origins)
    pairs = random_pairs(graph.nodes, _PAIRS)
    batches = {}
    for kind, preference in _PREFERENCES.items():
        oracle, taken = timed(partial(_build, graph, preference))
        if taken < 1:  # It may have loaded kernels, and another build costs little.
            oracle, taken = timed(partial(_build, graph, preference))
        assert engine_of(oracle).header.kind == kind
        check_within(oracle.matrix(graph.nodes[origins]), truth, 1, 1e-9)
        run[kind] = {"bytes": oracle.nbytes, "build_seconds": taken}
        batches[kind] = partial(oracle.distances, *pairs, threads=1)
    for kind, taken in best_in_turn(batches, 3).items():
        run[kind]["pair_seconds"] = taken / _PAIRS
    return run


def _build(graph, preference):
    """Even a small world is searched for separators."""
    with mock.patch.object(exact, "_may_separate", return_value=True):
        return oracle_over(Engine(assemble(graph, Options(1, preference=preference), Crew(1))))
