"""Nearest, within a radius, exact matrices of hops and paths, each compared with a peer."""

import itertools

import numpy as np
from scipy.sparse.csgraph import dijkstra

import howfar
from benchmarks.measuring import best_in_turn, check_within, in_child, random_pairs, seconds
from benchmarks.peers import igraph_graph, pandarm_network, silence
from howfar.evaluation.generate import road_like

_TARGETS = 200
_CENTRES = 500
_IN_RADIUS = 1000
_ROWS = 1024
_PATHS = 100_000
_CHECKED = 20


def measure_questions(roads, socials, shrink):
    """For each job, the seconds that howfar takes and those of the peer."""
    oracle = howfar.build(roads, progress=False)
    return _nearest(oracle) | {
        "radius": _radius(oracle),
        "growth": _growth(roads.num_nodes),
        "hops": {name: _hop_matrix(graph) for name, graph in socials.items()},
        "paths": in_child(_paths, roads, _PATHS // shrink),
    }


def _nearest(oracle):
    adjacency = oracle._engine.to_scipy()
    nodes = oracle.nodes
    targets = np.random.default_rng(0).choice(len(nodes), _TARGETS, replace=False)
    taken = best_in_turn(
        {
            "theirs": lambda: dijkstra(adjacency, indices=targets, min_only=True),
            1: lambda: oracle.nearest(None, nodes[targets]),
            5: lambda: oracle.nearest(None, nodes[targets], 5),
        },
        7,
    )

    truth = dijkstra(adjacency, indices=targets, min_only=True)
    check_within(oracle.nearest(None, nodes[targets]).distance, truth[truth < np.inf], 1)
    truth = np.sort(dijkstra(adjacency, indices=np.arange(_CHECKED))[:, targets])[:, :5]
    hits = oracle.nearest(None, nodes[targets], 5)
    check_within(hits.distance[hits.source_index < _CHECKED], truth[truth < np.inf], 1)
    return {
        f"nearest {count}": {"ours": taken[count], "theirs": taken["theirs"]} for count in (1, 5)
    }


def _centres(oracle):
    return np.random.default_rng(0).choice(len(oracle.nodes), _CENTRES, replace=False)


def typical_radius(oracle):
    """The radius that holds about 1,000 nodes on average."""
    wider = oracle.nearest(oracle.nodes[_centres(oracle)], count=5 * _IN_RADIUS).distance
    return np.sort(wider)[min(_CENTRES * _IN_RADIUS, len(wider) - 1)]


def _around_centres(oracle, radius):
    """The call that lists all nodes within the radius of each centre."""
    sources = oracle.nodes[_centres(oracle)]
    return lambda: oracle.nearest(sources, count=None, within=radius, threads=1)


def _radius(oracle):
    adjacency = oracle._engine.to_scipy()
    centres = _centres(oracle)
    radius = typical_radius(oracle)
    ours = _around_centres(oracle, radius)
    works = {"ours": ours, "theirs": lambda: dijkstra(adjacency, indices=centres, limit=radius)}
    truth = np.sort(works["theirs"]()[:_CHECKED])
    hits = ours()
    check_within(hits.distance[hits.source_index < _CHECKED], truth[truth < np.inf], 1)
    return best_in_turn(works, 3)


def _growth(nodes):
    """The same job on generated roads of this size and of ten times it."""
    works = {}
    for name, size in {"theirs": nodes, "ours": 10 * nodes}.items():
        oracle = howfar.build(road_like(size, 0), 12, progress=False)
        works[name] = _around_centres(oracle, typical_radius(oracle))
    return best_in_turn(works)


def _hop_matrix(graph):
    oracle = howfar.build(graph, weight=None, progress=False)
    peer = igraph_graph(oracle._engine.to_scipy())
    rows = np.random.default_rng(0).choice(graph.num_nodes, _ROWS, replace=False)

    def ours():
        return oracle.matrix(oracle.nodes[rows], method="exact", threads=1)

    check_within(ours()[:_CHECKED], np.array(peer.distances(rows[:_CHECKED].tolist())), 1)
    theirs = seconds(lambda: peer.distances(rows.tolist()))
    return best_in_turn({"ours": ours}, 3) | {"theirs": theirs}


def _paths(graph, count):
    """Meant for a child process, since the peer prints. Both use all cores."""
    silence()
    oracle = howfar.build(graph, 1)
    adjacency = oracle._engine.to_scipy()
    network, _ = pandarm_network(adjacency)
    sources, targets = random_pairs(np.arange(graph.num_nodes), count)
    source_names = oracle.nodes[sources]
    target_names = oracle.nodes[targets]

    ordinals = {name: ordinal for ordinal, name in enumerate(oracle.nodes.tolist())}

    def length(path):
        if not path:
            return np.inf
        return sum(adjacency[ordinals[u], ordinals[v]] for u, v in itertools.pairwise(path))

    paths = oracle.paths(source_names[:_CHECKED], target_names[:_CHECKED])
    truth = dijkstra(adjacency, indices=sources[:_CHECKED])[range(_CHECKED), targets[:_CHECKED]]
    check_within([length(path) for path in paths], truth, 1)

    works = {
        "ours": lambda: oracle.paths(source_names, target_names),
        "theirs": lambda: network.shortest_paths(sources, targets),
    }
    return best_in_turn(works, 2)
