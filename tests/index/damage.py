"""Runs every query on indexes with damaged bodies. `test_damage.py` starts it in a child.

Its argument is a stride: with 1 it tries every damaged index, and with 10 every tenth.
"""

import contextlib
import sys
from unittest import mock

import numpy as np

import howfar
from howfar.engine import Engine
from howfar.graph.graph import adjacency_of, graph_of
from howfar.index import aggregate, nearest
from howfar.index.methods import METHODS
from howfar.oracle import oracle_over
from howfar.search.bridges import find_bridges
from tests.exact import build_exact, kind_of
from tests.families import grid, hubs, make_case, one_way_streets
from tests.index.algorithms import (
    BIT_PARALLEL,
    BUNDLES,
    LOOKUPS,
    ONE_SEARCH,
    SEARCHES,
    applies,
    only,
)


def damages(array, rng):
    size = array.nbytes
    original = array.view(np.uint8)
    for byte in (0x00, 0x7F, 0x80, 0xFF):
        yield np.full(size, byte, np.uint8)
    for share in (0.003, 0.05, 1):
        yield np.where(rng.random(size) < share, rng.integers(0, 256, size, np.uint8), original)
    yield original ^ (rng.random(size) < 0.05).astype(np.uint8) << rng.integers(
        0, 8, size, np.uint8
    )
    yield rng.permutation(array).view(np.uint8)
    if array.dtype.kind == "f":
        yield (-array).view(np.uint8)


def with_tolls(graph):
    arcs = adjacency_of(graph)
    tails = np.repeat(np.arange(graph.num_nodes), np.diff(arcs.offsets))
    return graph_of(graph.nodes, arcs._replace(kept={"toll": (tails + arcs.neighbors) % 9 - 2.0}))


def exercise_sums(oracle, known, sources, targets):
    for starts in sources, sources[0]:
        oracle.distances(starts, targets, along="toll", unknown="nan", threads=1)
    oracle.matrix(known, known[::-1], along="toll", threads=1)


def exercise(oracle, rng):
    sources, targets = rng.integers(0, 300, (2, 200))
    for method in METHODS:
        oracle.distances(sources, targets, method=method, unknown="nan", threads=1)
    oracle.distances(sources[0], targets, method="exact", unknown="nan", threads=1)
    oracle.bounds(sources, targets, unknown="nan")
    for u, v in zip(sources[:15].tolist(), targets[:15].tolist(), strict=True):
        with contextlib.suppress(howfar.UnknownNodeError):
            oracle.distance(u, v)
            for method in ("tight", "exact"):
                oracle.explain(u, v, method=method)
                oracle.path(u, v, method=method)
    # Whatever the names have become, these are known.
    known = [node for node in oracle.nodes[:90].tolist() if node in oracle]
    for height, width in [(3, 9), (9, 9), (70, 90)]:
        for method in ("chechik", "exact"):
            oracle.matrix(known[:height], known[:width], method=method, threads=1)
    exercise_sums(oracle, known, sources, targets)
    oracle.distances(known[:-1], known[1:], skip_edge=True, threads=1)
    oracle.distances(known[:1], known, skip_edge=True, threads=1)
    find_bridges(oracle._engine.index.graph)
    oracle.paths(known[:20], known[::-1][:20], threads=1)
    for algorithm in [*SEARCHES, ONE_SEARCH, *LOOKUPS[::2], BIT_PARALLEL[0], BUNDLES]:
        if not applies(algorithm, oracle):
            continue
        with mock.patch.object(nearest, "plan_hits", only(algorithm)):
            oracle.nearest(known[:40], known[-9:], 2, reverse=bool(rng.integers(2)), threads=1)
    with mock.patch.object(aggregate, "plan_hits", only(BUNDLES)):
        oracle.aggregate(known, known, within=[None, 9][rng.integers(2)], threads=1)
    with contextlib.suppress(howfar.IndexFileError):
        oracle.graph.to_scipy()
    if kind_of(oracle) == "separators" and len(known) > 9:
        # Damaged lengths may pass the limit on distances.
        with contextlib.suppress(howfar.IndexFileError, howfar.GraphError):
            changed = oracle.with_edges(known[:3], known[-3:], 1, keep={"toll": 1}, threads=1)
            changed.distances(known, known[::-1])


def main(stride):
    rng = np.random.default_rng(0)
    tried = 0
    # These store few types, which keeps compiling short. No options stand for separator labels.
    for shape, weights, directed, options in [
        (hubs, "hops", False, {"k": 4}),
        (grid, "hops", False, {"k": 1, "hierarchy": "random"}),
        (grid, "real", False, {"k": 3}),
        (hubs, "hops", False, {"k": 3, "landmarks": 70}),
        (grid, "hops", False, {"k": 3, "landmarks": 200}),
        (grid, "real", False, {"k": 3, "landmarks": 20}),
        (hubs, "real", False, {"k": 12, "landmarks": False}),
        (hubs, "hops", False, {"k": 1}),
        (one_way_streets, "real", True, {}),
        (grid, "hops", False, None),
        (one_way_streets, "real", True, None),
    ]:
        graph = with_tolls(make_case(shape, weights, 300, origins=[0], directed=directed).graph)
        sound = (
            build_exact(graph, "separators") if options is None else howfar.build(graph, **options)
        )
        versions = {name: list(damages(array, rng)) for name, array in sound._engine.arrays.items()}
        plans = [{name: version} for name, each in versions.items() for version in each]
        plans += [
            {
                name: each[rng.integers(len(each))]
                for name, each in versions.items()
                if rng.random() < 0.3
            }
            for _ in range(60)
        ]
        for plan in plans[::stride]:
            arrays = {
                name: version.view(sound._engine.arrays[name].dtype)
                for name, version in plan.items()
            }
            exercise(oracle_over(Engine(sound._engine.parts.extended(arrays))), rng)
            tried += 1
    print(tried)


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main(int(sys.argv[1]))
