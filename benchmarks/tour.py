"""The calls of the first release, as a script that `benchmarks.compiling` runs on two source trees.

`tour` makes each call on hop, integer and real weights. Its graphs are small, so nearly all of its
time is compiling. `speed` times the compiled code. Each prints its seconds as JSON.
"""

import json
import sys
import time
import timeit

METHODS = ("chechik", "tight", "exact", "thorup-zwick", "wulff-nilsen", "mendel-naor")


def grids(width):
    """The same grid with each kind of weight. The first use imports howfar."""
    import numpy as np

    import howfar

    nodes = np.arange(width * width).reshape(width, width)
    heads = np.concatenate([nodes[:, 1:].ravel(), nodes[1:].ravel()])
    tails = np.concatenate([nodes[:, :-1].ravel(), nodes[:-1].ravel()])
    lengths = np.random.default_rng(0).uniform(100, 5000, len(heads))
    for weights in (lengths.astype(int), None, lengths):
        yield howfar.Graph.from_edges(heads, tails, weights)


def tour():
    began = time.perf_counter()

    def so_far(stop):
        return {f"{stop}, s": time.perf_counter() - began, f"{stop}, CPU s": time.process_time()}

    import howfar

    first = None
    for graph in grids(30):
        oracle = howfar.build(graph)
        oracle.distance(0, 899)
        first = first or so_far("A first build and `distance`")
        sources = oracle.nodes[:30]
        targets = oracle.nodes[-30:]
        for method in METHODS:
            oracle.distance(0, 899, method=method)
            oracle.explain(0, 899, method=method)
            oracle.distances(sources, targets, method=method)
            oracle.bounds(sources, targets, method=method)
            oracle.matrix(sources, targets, method=method)
        for method in ("tight", "exact"):
            oracle.path(0, 899, method=method)
        oracle.evaluate(pairs=100)
    return first | so_far("The whole tour")


def speed():
    import numpy as np

    import howfar

    graph = next(grids(150))
    oracle = howfar.build(graph)
    pairs = np.random.default_rng(0).choice(oracle.nodes, (2, 100_000))
    singles = pairs[:, :10_000].tolist()

    def best(work, repeats=20):
        return min(timeit.repeat(work, number=1, repeat=repeats))

    def single():
        return best(lambda: list(map(oracle.distance, *singles))) / len(singles[0]) * 1e9

    def batch(method, count):
        some = pairs[:, :count]
        return best(lambda: oracle.distances(*some, method=method, threads=1)) / count * 1e9

    return {
        "Compiled: a build, ms": best(lambda: howfar.build(graph, threads=1), 3) * 1e3,
        "Compiled: `distance`, ns": single(),
        "Compiled: a pair in a batch, ns": batch("chechik", 100_000),
        'Compiled: with "tight", ns': batch("tight", 20_000),
        'Compiled: with "exact", ns': batch("exact", 100),
    }


if __name__ == "__main__":
    print(json.dumps({"tour": tour, "speed": speed}[sys.argv[1]]()))
