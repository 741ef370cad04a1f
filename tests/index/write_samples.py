"""Writes sample indexes in the current format, with their answers, for later releases to open.

    python -m tests.index.write_samples

Run it once for each new format version. The files of a released version never change.
"""

import json
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np

import howfar
from howfar.index import survey
from howfar.index.header import VERSION
from howfar.index.methods import METHODS
from tests.exact import build_exact
from tests.families import WEIGHTS, forest, fragments, grid, hubs, one_way_streets, path


def complete(n, rng):
    return np.triu_indices(n, 1)


NODES = 64
LABELS = {
    "dense": lambda i: i + 1,
    "sparse": lambda i: (i - 9) * 6_570_000_001,
    "unsigned": lambda i: 2**64 - 1 - 3 * i,
    "text": lambda i: f"{i:03}" if i % 2 else f"gène {i}",
    "mixed": lambda i: [(i, "a"), i + 0.5, str(i), i][i % 4],
}
EXTRAS = {"keep": ["toll", "km", "weight"], "crs": "EPSG:4326", "max_size": "1GB"}
SAMPLES = {
    "hops-stars": (hubs, "hops", "dense", {}),
    "hops-landmarks": (path, "hops", "text", {"k": 3}),
    "uint16": (grid, "small", "sparse", {"k": 4}),
    "uint32": (grid, "large", "mixed", {"k": 9, "hierarchy": "random", "landmarks": False}),
    "lineages": (grid, "large", "dense", {"k": 4, "landmarks": False}),
    "wide-integers": (fragments, "huge", "unsigned", {"k": 1, "hierarchy": "random"}),
    "float32": (grid, "real", "dense", {"k": 3}),
    "float64": (grid, "wide", "text", {"k": 5}),
    "sorted-neighbors": (complete, "small", "dense", {"k": 3}),
    "wide-row-4-bits": (hubs, "hops", "dense", {"landmarks": 9}),
    "wide-row-8-bits": (grid, "hops", "dense", {"k": 3, "landmarks": 9}),
    "wide-row-16-bits": (grid, "real", "dense", {"k": 3, "landmarks": 20}),
    "hubs-uint8": (hubs, "hops", "text", {"k": 1}),
    "hubs-uint16": (one_way_streets, "small", "sparse", {"directed": True}),
    "hubs-uint32": (grid, "large", "mixed", {"k": 1}),
    "hubs-wide-integers": (fragments, "huge", "unsigned", {"k": 1}),
    "hubs-real": (forest, "real", "dense", {"directed": True}),
    "separators-uint16": (grid, "hops", "text", {"k": 1}),
    "separators-uint32": (one_way_streets, "large", "sparse", {"directed": True}),
    "separators-wide-integers": (fragments, "huge", "mixed", {"k": 1}),
    "separators-real": (forest, "real", "dense", {"directed": True}),
    "chechik-kept": (grid, "large", "dense", {"k": 3, **EXTRAS}),
    "hubs-kept": (one_way_streets, "real", "text", {"directed": True, **EXTRAS}),
    "hubs-kept-ties": (grid, "ties", "dense", {"k": 1, **EXTRAS}),
    "hubs-kept-wide": (grid, "wide", "dense", {"k": 1, **EXTRAS}),
    "separators-kept": (one_way_streets, "real", "text", {"directed": True, **EXTRAS}),
    "separators-kept-ties": (grid, "ties", "dense", {"k": 1, **EXTRAS}),
    "separators-kept-wide": (grid, "wide", "dense", {"k": 1, **EXTRAS}),
    "separators-kept-bent": (one_way_streets, "real", "dense", {"directed": True, **EXTRAS}),
}


def write_sample(stem, shape, weights, labels, options):
    rng = np.random.default_rng(0)
    sources, targets = shape(NODES, rng)
    lengths = WEIGHTS[weights](len(sources), rng)
    graph = nx.MultiDiGraph() if options.get("directed") else nx.MultiGraph()
    graph.add_nodes_from(map(LABELS[labels], range(NODES)))
    for i, ends in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
        attributes = {} if lengths is None else {"weight": lengths[i].item()}
        if "keep" in options:
            attributes |= {"toll": int(rng.integers(-9, 99)), "km": rng.random()}
        graph.add_edge(*map(LABELS[labels], ends), **attributes)
    for node in graph if "crs" in options else ():
        graph.nodes[node].update(x=rng.uniform(8, 9), y=rng.uniform(49, 50))
    for u, v, attributes in graph.edges(data=True) if stem.name.endswith("bent") else ():
        start, end = ("{x} {y}".format(**graph.nodes[node]) for node in (u, v))
        attributes["geometry"] = f"LINESTRING ({start}, {rng.uniform(8, 9)} 49.5, {end})"
    with mock.patch.object(survey, "_FLOAT32_NODES", 0):
        if stem.name.startswith("separators"):
            oracle = build_exact(
                graph, "separators", **{k: options[k] for k in options if k != "k"}
            )
        else:
            oracle = howfar.build(graph, **options)
    oracle.save(stem.with_suffix(".howfar"))
    nodes = list(graph)
    truth = [nx.single_source_dijkstra_path_length(graph, u) for u in nodes[::16]]
    record = {
        "nodes": repr(nodes),
        "summary": oracle._engine.header.summary(),
        "truth": [[row.get(v, np.inf) for v in nodes] for row in truth],
        "answers": {each: oracle.matrix(nodes[::16], method=each).tolist() for each in METHODS},
    }
    if "keep" in options:
        record["sums"] = {
            each: oracle.matrix(nodes[::16], along=each).tolist() for each in oracle.kept
        }
        record["coordinates"] = [[graph.nodes[node][axis] for node in nodes] for axis in "xy"]
    if oracle._engine.shapes is not None:
        record["shapes"] = [array.tolist() for array in oracle._engine.shapes]
    stem.with_suffix(".json").write_text(json.dumps(record, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    folder = Path(__file__).parent / "released" / f"version{VERSION}"
    folder.mkdir(parents=True)
    for name, recipe in SAMPLES.items():
        write_sample(folder / name, *recipe)
