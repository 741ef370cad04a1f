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


def measure_questions(roads, socials, shrink):
    """For each job, the seconds that howfar takes and those of the peer."""
    oracle = howfar.build(roads, progress=False)
    results = _nearest(oracle) | {"radius": _radius(oracle), "growth": _growth(roads.num_nodes)}
    results["hops"] = {name: _hop_matrix(graph) for name, graph in socials.items()}
    return results | {"paths": in_child(_paths, roads, _PATHS // shrink)}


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
    truth = np.sort(dijkstra(adjacency, indices=np.arange(10))[:, targets])[:, :5]
    hits = oracle.nearest(None, nodes[targets], 5)
    check_within(hits.distance[hits.source_index < 10], truth[truth < np.inf], 1)
    return {
        f"nearest {count}": {"ours": taken[count], "theirs": taken["theirs"]} for count in (1, 5)
    }


def _centres(oracle):
    return np.random.default_rng(0).choice(len(oracle.nodes), _CENTRES, replace=False)


def typical_radius(oracle):
    """The radius that holds about 1,000 nodes on average."""
    wider = oracle.nearest(oracle.nodes[_centres(oracle)], count=5 * _IN_RADIUS).distance
    return np.sort(wider)[min(_CENTRES * _IN_RADIUS, len(wider) - 1)]


def _around_centres(oracle):
    """Sources, the radius, and the call."""
    centres = _centres(oracle)
    radius = typical_radius(oracle)
    sources = oracle.nodes[centres]
    return centres, radius, lambda: oracle.nearest(sources, count=None, within=radius, threads=1)


def _radius(oracle):
    adjacency = oracle._engine.to_scipy()
    centres, radius, ours = _around_centres(oracle)
    works = {"ours": ours, "theirs": lambda: dijkstra(adjacency, indices=centres, limit=radius)}
    truth = np.sort(works["theirs"]()[:20])
    hits = ours()
    check_within(hits.distance[hits.source_index < 20], truth[truth < np.inf], 1)
    return best_in_turn(works, 3)


def _growth(nodes):
    """The same job on generated roads of this size and of ten times it."""
    sizes = {"theirs": nodes, "ours": 10 * nodes}
    built = {name: howfar.build(road_like(n, 0), 12, progress=False) for name, n in sizes.items()}
    return best_in_turn({name: _around_centres(oracle)[2] for name, oracle in built.items()})


def _hop_matrix(graph):
    oracle = howfar.build(graph, weight=None, progress=False)
    peer = igraph_graph(oracle._engine.to_scipy())
    rows = np.random.default_rng(0).choice(graph.num_nodes, _ROWS, replace=False)

    def ours():
        return oracle.matrix(oracle.nodes[rows], method="exact", threads=1)

    check_within(ours()[:20], np.array(peer.distances(rows[:20].tolist())), 1)
    theirs = seconds(lambda: peer.distances(rows.tolist()))
    return best_in_turn({"ours": ours}, 3) | {"theirs": theirs}


def _paths(graph, count):
    """Meant for a child process, since the peer prints. Both use all cores."""
    silence()
    oracle = howfar.build(graph, 1)
    adjacency = oracle._engine.to_scipy()
    network, _ = pandarm_network(adjacency)
    sources, targets = random_pairs(np.arange(graph.num_nodes), count)
    ends = oracle.nodes[sources], oracle.nodes[targets]
    place = {node: i for i, node in enumerate(oracle.nodes.tolist())}
    lengths = [
        sum(adjacency[place[u], place[v]] for u, v in itertools.pairwise(path)) if path else np.inf
        for path in oracle.paths(ends[0][:20], ends[1][:20])
    ]
    check_within(lengths, dijkstra(adjacency, indices=sources[:20])[range(20), targets[:20]], 1)
    works = {
        "ours": lambda: oracle.paths(*ends),
        "theirs": lambda: network.shortest_paths(sources, targets),
    }
    return best_in_turn(works, 2)
