"""Seeded graphs of many shapes and weights, with their true distances from SciPy."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import howfar


class Case(NamedTuple):
    """A graph on the nodes 0..n-1, and a reference that owes nothing to howfar."""

    graph: howfar.Graph
    lengths: dict
    truth: np.ndarray
    tolerance: float


def path(n, rng):
    return np.arange(n - 1), np.arange(1, n)


def cycle(n, rng):
    return np.arange(n), (np.arange(n) + 1) % n


def star(n, rng):
    return np.zeros(n - 1, int), np.arange(1, n)


def tree(n, rng):
    return rng.integers(0, np.arange(1, n)), np.arange(1, n)


def grid(n, rng):
    side, nodes = int(n**0.5), np.arange(n)
    across, down = nodes[:-1][nodes[1:] % side != 0], nodes[:-side]
    return np.r_[across, down], np.r_[across + 1, down + side]


def sparse(n, rng):
    """With loops, parallel edges and a few small components."""
    return rng.integers(0, n, (2, 3 * n // 2))


def dense(n, rng):
    return rng.integers(0, n, (2, n * n // 6 + 1))


def hubs(n, rng):
    return (n * rng.random(3 * n) ** 4).astype(int), rng.integers(0, n, 3 * n)


def fragments(n, rng):
    """Many components, and isolated nodes."""
    sources = rng.integers(0, n, n)
    return sources, np.minimum(sources // 9 * 9 + rng.integers(0, 9, n), n - 1)


def corner(n, rng):
    """A grid whose high-degree nodes all sit in one corner."""
    sources, targets = grid(n, rng)
    crowd = 2 * int(n**0.75)
    side, width = int(n**0.5), int(crowd**0.5)
    rows, columns = rng.integers(0, width, (2, 2, 6 * crowd))
    extra = np.minimum(rows * side + columns, n - 1)
    return np.r_[sources, extra[0]], np.r_[targets, extra[1]]


def comet(n, rng):
    """A small world with a long tail, so its high-degree nodes are all at one end."""
    head = max(2, 3 * n // 5)
    sources, targets = hubs(head, rng)
    tail = np.arange(head, n)
    return np.r_[sources, tail - 1, 0], np.r_[targets, tail, head - 1]


SHAPES = [path, cycle, star, tree, grid, sparse, dense, hubs, fragments, corner, comet]

WEIGHTS = {
    "hops": lambda m, rng: None,
    "ties": lambda m, rng: rng.integers(0, 3, m),
    "zeros": lambda m, rng: np.zeros(m, int),
    "small": lambda m, rng: rng.integers(1, 200, m),
    "large": lambda m, rng: rng.integers(1, 10**6, m),
    "huge": lambda m, rng: 2 ** rng.integers(0, 43, m) + rng.integers(0, 2, m),
    "real": lambda m, rng: rng.random(m) * (rng.random(m) > 0.1),
    "wide": lambda m, rng: 10 ** rng.uniform(-200, 200, m),
    "subnormal": lambda m, rng: rng.integers(0, 9, m) * 5e-324,
}


def acyclic(n, rng):
    sources, targets = rng.integers(0, n, (2, 3 * n))
    return np.minimum(sources, targets), np.maximum(sources, targets)


def one_way_streets(n, rng):
    """A grid in which some streets run one way, and the two ways of the others differ."""
    sources, targets = grid(n, rng)
    kept = rng.random(2 * len(sources)) < 0.75
    return np.r_[sources, targets][kept], np.r_[targets, sources][kept]


def barely_connected(n, rng):
    """Rings that one arc each joins into a chain, with no way back."""
    nodes = np.arange(n)
    following = np.where((nodes % 7 == 6) | (nodes == n - 1), nodes // 7 * 7, nodes + 1)
    return np.r_[nodes, nodes[3:-7:7]], np.r_[following, nodes[7:-3:7][: len(nodes[3:-7:7])]]


def forest(n, rng):
    """Deep trees on a ring, whose arcs lead up, down or both ways."""
    children = np.arange(5, n)
    parents = np.maximum(children - rng.integers(1, 4, len(children)), 0)
    kept = rng.random(2 * len(children)) < 0.9
    ring = np.arange(5)
    return (
        np.r_[ring, np.r_[children, parents][kept]],
        np.r_[(ring + 1) % 5, np.r_[parents, children][kept]],
    )


DIRECTED_SHAPES = [acyclic, one_way_streets, barely_connected, forest, cycle, sparse, dense, hubs]


def case_from(n, sources, targets, weights, origins=None, directed=False):
    lengths = {}
    each = np.ones(len(sources), int) if weights is None else np.asarray(weights)
    for u, v, length in zip(map(int, sources), map(int, targets), each.tolist(), strict=True):
        if u != v:
            for arc in [(u, v)] if directed else [(u, v), (v, u)]:
                lengths[arc] = min(length, lengths.get(arc, length))
    ends = np.array(list(lengths), np.int32).reshape(-1, 2).T
    matrix = csr_array((np.array(list(lengths.values()), float), tuple(ends)), shape=(n, n))
    graph = howfar.Graph.from_edges(
        sources, targets, weights, nodes=np.arange(n), directed=directed
    )
    tolerance = 1e-6 if each.dtype.kind == "f" else 0
    return Case(graph, lengths, dijkstra(matrix, indices=origins), tolerance)


def make_case(shape, weights, n, seed=0, origins=None, directed=False):
    rng = np.random.default_rng([seed, n])
    sources, targets = shape(n, rng)
    return case_from(n, sources, targets, WEIGHTS[weights](len(sources), rng), origins, directed)


def detours_from(arcs, source):
    """The slow twin of `skip_edge`, from a source to every node of a CSR matrix of lengths."""
    distances = dijkstra(arcs, indices=source)
    for arc in range(arcs.indptr[source], arcs.indptr[source + 1]):
        without = arcs.copy()
        without.data[arc] = np.inf
        target = arcs.indices[arc]
        distances[target] = dijkstra(without, indices=source)[target]
    return distances


def stretch_of(method, k):
    return {"exact": 1, "mendel-naor": 128 * k}.get(method, 2 * k - 1)


def assert_within(answers, truth, stretch, tolerance):
    """The guarantee, which also settles the cases of 0 and `inf`."""
    assert (answers >= truth * (1 - tolerance)).all()
    assert (answers <= truth * stretch * (1 + tolerance)).all()


def assert_shortest(path, case, u, v, truth):
    if truth == np.inf:
        assert path == []
        return
    assert (path[0], path[-1]) == (u, v)
    assert len(set(path)) == len(path)
    length = sum(case.lengths[arc] for arc in itertools.pairwise(path))
    assert length <= truth * (1 + case.tolerance / 1000)
