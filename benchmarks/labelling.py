"""Hub labels on graphs without weights, beside an earlier source tree and NetworKit's labelling.

python -m benchmarks.labelling --beside REVISION_OR_FOLDER FILE...
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
from scipy import sparse

import howfar
from benchmarks.compiling import CHECKOUT, source_tree
from benchmarks.measuring import check_within, in_child, peak_bytes, random_pairs, seconds, timed

_THREADS = 2
_PAIRS = 100_000
_BATCHES = 9
_CHECKED_SOURCES = 3
_MEMORY_CAP = 8e9
# For each measure: its heading, its unit with the size of that, and the target for its ratio.
_MEASURES = {
    "build": ("build", "s", 1, 0.5),
    "cpu": ("build, CPU time", "s", 1, 0.5),
    "bytes": ("index", "MB", 1e6, 1.1),
    "pair": ("per pair", "ns", 1e-9, 1.1),
    "peak": ("peak memory", "MB", 1e6, None),
}


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--beside",
    default="b0c4608",
    show_default=True,
    help="A git revision, or a folder that holds the package howfar.",
)
@click.option("--builds", default=1, show_default=True, help="Take the best of this many builds.")
@click.option("--time-cap", default=120.0, show_default=True, help="The seconds for NetworKit.")
def main(files, beside, builds, time_cap):
    """Build at k = 1 from each file by hops: symmetrized, and directed if it has one-way arcs."""
    click.echo(f"| graph | measure | {beside} | now | ratio | target | met | NetworKit |")
    click.echo("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        trees = [source_tree(beside, Path(scratch)), CHECKOUT / "src"]
        for file in files:
            for reading in _readings(file):
                before, now = _best_in_turn(trees, file.resolve(), reading, builds)
                peer = _networkit(_read(file, reading), time_cap)
                for measure in _MEASURES:
                    cells = _cells(measure, before[measure], now[measure], peer)
                    click.echo(f"| {file.name}, {reading} | {' | '.join(cells)} |")


def _read(file, reading):
    directed = reading == "directed"
    return howfar.read_graph(file, weight=None, directed=directed, symmetrize=not directed)


def _readings(file):
    """A list that has each edge once, or each both ways, is taken to be undirected."""
    arcs = _read(file, "directed").to_scipy()
    mutual = arcs.multiply(arcs.T).nnz
    return ["symmetrized", "directed"] if 0 < mutual < arcs.nnz else ["symmetrized"]


def _cells(measure, before, now, peer):
    heading, unit, size, target = _MEASURES[measure]

    def show(value):
        return f"{value / size:,.1f} {unit}"

    cells = [heading, show(before), show(now), f"{now / before:.2f}"]
    if target is None:
        cells += ["", ""]
    else:
        cells += [f"≤ {target}", "yes" if now <= target * before else "**no**"]
    if measure in peer:
        return [*cells, show(peer[measure])]
    return [*cells, peer["miss"] if measure == "build" else ""]


def _best_in_turn(trees, file, reading, builds):
    """Each source tree's least figures. Their processes take turns, so that no ratio is skewed."""
    script = "from benchmarks.labelling import serve; serve()"
    command = [sys.executable, "-c", script, file, reading]
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": CHECKOUT}
    figures = [{} for _ in trees]
    with contextlib.ExitStack() as stack:
        children = []
        for tree in trees:
            environment = os.environ | {"PYTHONPATH": str(tree)}
            child = stack.enter_context(subprocess.Popen(command, env=environment, **options))
            children.append(child)
        for request in ["compile"] + ["build"] * builds + ["batch"] * _BATCHES:
            for child, best in zip(children, figures, strict=True):
                print(request, file=child.stdin, flush=True)
                for measure, value in json.loads(child.stdout.readline()).items():
                    best[measure] = min(value, best.get(measure, value))
    return figures


def serve():
    """In a child: do what each line of input asks, and print its figures."""
    graph = _read(*sys.argv[1:])
    pairs = random_pairs(graph.nodes, _PAIRS)
    oracle = None
    for request in map(str.strip, sys.stdin):
        if request == "compile":
            _compile(graph.directed)
            figures = {}
        elif request == "build":
            oracle = None  # The last index must not add to the peak.
            oracle, figures = _measured(lambda: _build(graph))
            figures["bytes"] = oracle.nbytes
            origins, truth = _some_rows(graph.to_scipy())
            check_within(oracle.distances(graph.nodes[origins, None], graph.nodes), truth, 1, 0)
        else:
            _, taken = timed(lambda oracle=oracle: oracle.distances(*pairs, threads=1))
            figures = {"pair": taken / _PAIRS}
        print(json.dumps(figures), flush=True)


def _build(graph):
    return howfar.build(graph, 1, threads=_THREADS, progress=False)


def _compile(directed):
    """Build from graphs that reach every kernel: small worlds, and ones with long paths."""
    from howfar.evaluation.generate import power_law, road_like

    ends = np.random.default_rng(0).integers(0, 3000, (2, 15_000))
    shapes = [shape.to_scipy().nonzero() for shape in (power_law(3000), road_like(300))]
    for sources, targets in [ends, road_like(3000).to_scipy().nonzero(), *shapes]:
        _build(howfar.Graph.from_edges(sources, targets, directed=directed))


def _measured(build):
    began = time.process_time()
    index, taken = timed(build)
    return index, {"build": taken, "cpu": time.process_time() - began, "peak": peak_bytes()}


def _some_rows(adjacency):
    origins = np.random.default_rng(0).integers(adjacency.shape[0], size=_CHECKED_SOURCES)
    return origins, sparse.csgraph.dijkstra(adjacency, indices=origins)


def _networkit(graph, time_cap):
    arguments = graph.to_scipy(), graph.directed
    figures = in_child(_label, *arguments, time_cap=time_cap, memory_cap=_MEMORY_CAP)
    return {"miss": ""} | figures


def _label(adjacency, directed):
    """In a child. NetworKit labels on one thread, and answers one pair per call."""
    import networkit

    nodes = adjacency.shape[0]
    arcs = (adjacency if directed else sparse.triu(adjacency)).tocoo()
    ends = arcs.row.astype(np.uint64), arcs.col.astype(np.uint64)
    graph = networkit.GraphFromCoo((arcs.data.astype(float), ends), nodes, directed=directed)
    labels, figures = _measured(lambda: networkit.distance.PrunedLandmarkLabeling(graph).run())

    origins, truth = _some_rows(adjacency)
    reached = np.flatnonzero(truth[0] < np.inf)[:_PAIRS]
    answers = [labels.query(int(origins[0]), target) for target in reached.tolist()]
    check_within(answers, truth[0, reached], 1, 0)
    pairs = [side.tolist() for side in random_pairs(nodes, _PAIRS)]
    return figures | {"pair": seconds(lambda: list(map(labels.query, *pairs))) / _PAIRS}


if __name__ == "__main__":
    main()
