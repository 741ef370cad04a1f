"""Calls that do so little that Python's share counts, each timed in turn with its yardstick."""

import numpy as np

import howfar
from benchmarks.measuring import best_in_turn, check_within, in_child, random_pairs
from benchmarks.peers import networkit_graph

_SIDE = 5
_MATRICES = 1000
_SINGLES = 100_000
_ROUNDS = 15
_PEER_SECONDS = 120


def measure_calls(roads, social, shrink):
    """`social` has no weights, and is small enough for NetworKit's labelling."""
    return {
        "matrix": _small_matrix(howfar.build(roads, 1, progress=False), _MATRICES // shrink),
        "single": in_child(_single, social, _SINGLES // shrink, time_cap=_PEER_SECONDS),
    }


def _small_matrix(oracle, count):
    lists = np.random.default_rng(0).choice(oracle.nodes, (count, 2, _SIDE))
    lists = [(rows, columns) for rows, columns in lists]
    pairs = [(rows.repeat(_SIDE), np.tile(columns, _SIDE)) for rows, columns in lists]
    check_within(oracle.matrix(*lists[0]).ravel(), oracle.distances(*pairs[0]), 1)
    works = {
        "ours": lambda: [oracle.matrix(rows, columns) for rows, columns in lists],
        "theirs": lambda: [oracle.distances(sources, targets) for sources, targets in pairs],
    }
    return {name: taken / count for name, taken in best_in_turn(works, _ROUNDS).items()}


def _single(graph, count):
    """Meant for a child process, since the peer's build cannot be interrupted."""
    from networkit import distance

    default = howfar.build(graph, weight=None, progress=False)
    exact = howfar.build(graph, 1, weight=None, progress=False)
    labels = distance.PrunedLandmarkLabeling(networkit_graph(default._engine.to_scipy(), False))
    labels.run()

    ordinals = np.transpose(random_pairs(np.arange(graph.num_nodes), count))
    numbered = ordinals.tolist()
    named = graph.nodes[ordinals].tolist()
    works = {
        "ours": lambda: [default.distance(u, v) for u, v in named],
        "exact": lambda: [exact.distance(u, v) for u, v in named],
        "theirs": lambda: [labels.query(u, v) for u, v in numbered],
    }
    truth = np.array(works["theirs"](), float)
    truth[truth > graph.num_nodes] = np.inf
    check_within(works["ours"](), truth, default.stretch)
    check_within(works["exact"](), truth, 1)
    return {name: taken / count for name, taken in best_in_turn(works, _ROUNDS).items()}
