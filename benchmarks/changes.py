"""`with_edges` on roads at k = 1, beside routingkit-cch's customisation and METIS's order."""

import pickle
import threading
from functools import partial

import numpy as np
import psutil
from scipy.sparse.csgraph import dijkstra

import howfar
from benchmarks.measuring import (
    best_in_turn,
    check_within,
    in_child,
    random_pairs,
    random_reads,
)
from benchmarks.peers import routingkit_structure
from howfar.graph.graph import adjacency_of
from howfar.oracle import engine_of
from howfar.search.pair import pair_of, renumber_arcs
from howfar.separators.elimination import elimination_tree

_ADDED = 10


def measure_changes(graph, scratch, pairs, time_cap):
    stored = scratch / "graph.pickle"
    stored.write_bytes(pickle.dumps(graph))
    return in_child(_measure, stored, pairs) | {
        "routingkit": in_child(_customisation, stored, time_cap=time_cap),
        "metis": in_child(_metis, stored, time_cap=time_cap),
    }


def _rush_hour(graph):
    """Every edge once, or every arc, with a length up to twice as great."""
    arcs = graph.to_scipy().tocoo()
    listed = slice(None) if graph.directed else arcs.row < arcs.col
    lengths = arcs.data[listed]
    delays = np.random.default_rng(0).uniform(1, 2, len(lengths))
    return graph.nodes[arcs.row[listed]], graph.nodes[arcs.col[listed]], lengths * delays


def _measure(stored, pairs):
    """Meant for a child process, whose memory is then that of this graph alone."""
    graph = pickle.loads(stored.read_bytes())
    sources, targets, real = _rush_hour(graph)
    whole = real.round().astype(np.int64)
    added = (*random_pairs(graph.nodes, _ADDED, seed=1), int(np.median(whole)))

    built = howfar.build(graph, 1, threads=2, progress=False)
    changed = built.with_edges(sources, targets, whole, threads=2)
    peak = _peak_growth(lambda: changed.with_edges(sources, targets, whole, threads=2))
    oracles = {
        "before": built,
        "after": changed,
        "added": changed.with_edges(*added),
        "real": changed.with_edges(sources, targets, real),
    }
    origins = np.random.default_rng(0).integers(graph.num_nodes, size=3)
    for oracle in oracles.values():
        truth = dijkstra(oracle._engine.to_scipy(), indices=origins)
        check_within(oracle.distances(graph.nodes[origins, None], graph.nodes), truth, 1, 1e-9)

    adjacency = built._engine.to_scipy()
    queries = random_pairs(graph.nodes, pairs)
    times = best_in_turn(
        {
            "searches": lambda: [dijkstra(adjacency, indices=s) for s in origins],
            "build": lambda: howfar.build(graph, 1, threads=2, progress=False),
            "all": lambda: changed.with_edges(sources, targets, whole, threads=2),
            "all_real": lambda: changed.with_edges(sources, targets, real, threads=2),
            "closure": lambda: changed.with_edges(sources[0], targets[0], np.inf, threads=2),
            "add": lambda: changed.with_edges(*added, threads=2),
        },
        3,
    )
    batches = {
        name: partial(oracle.distances, *queries, threads=1) for name, oracle in oracles.items()
    }
    batch_times = best_in_turn(batches | {"read": random_reads(pairs)})
    return {
        "nodes": graph.num_nodes,
        "bytes": built.nbytes,
        "memory_share": peak / (2 * changed.nbytes),
        "ancestors": float(engine_of(changed).index.labels.depths.mean()) + 1,
        "seconds": times | {"search": times["searches"] / len(origins)},
        "pair_seconds": {name: taken / pairs for name, taken in batch_times.items()},
    }


def _peak_growth(work):
    """How far the resident size rises above its start, which includes the old index."""
    process = psutil.Process()
    done = threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.001):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    result = work()  # Held until the last reading.
    done.set()
    watcher.join()
    sizes.append(process.memory_info().rss)
    del result
    return max(sizes) - sizes[0]


def _customisation(stored):
    """It gets its lengths as a ready list in its own order of arcs, and looks up no names."""
    import routingkit_cch as kit

    adjacency = pickle.loads(stored.read_bytes()).to_scipy().astype(float)
    structure, lengths, _ = routingkit_structure(adjacency)
    metric = kit.CCHMetric(structure, lengths)
    works = {
        "new": lambda: kit.CCHMetric(structure, lengths),
        "reset": lambda: metric.reset(lengths),
    }
    return {"seconds": min(best_in_turn(works).values())}


def _metis(stored):
    import pymetis

    _, skeleton, _ = renumber_arcs(adjacency_of(pickle.loads(stored.read_bytes())))
    adjacency = pymetis.CSRAdjacency(skeleton.offsets, skeleton.neighbors[:-1].astype(np.int64))
    order = np.array(pymetis.nested_dissection(adjacency)[0], np.int32)
    tree = elimination_tree(pair_of(skeleton), order)
    return {"ancestors": float(tree.depths.mean()) + 1}
