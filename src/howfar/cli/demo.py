"""`howfar demo`: the whole job on a generated road network, with nothing to download."""

import time

import numpy as np

from howfar.builder import build
from howfar.evaluation.generate import road_like
from howfar.evaluation.measuring import evaluate_methods
from howfar.evaluation.text import format_seconds
from howfar.graph.graph import Graph
from howfar.index.methods import DEFAULT, EXACT, TIGHT
from howfar.oracle import Oracle, engine_of
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import thread_count

_METHODS = (DEFAULT, TIGHT, EXACT)
_NODES = 50_000
_BATCH = 1_000_000
_SEED = 0


def run_demo() -> None:
    """Generate a graph, index it both ways, and print speed and error beside Dijkstra's."""
    graph = road_like(_NODES, _SEED)
    _say(f"Generated a road-like graph of {graph.num_nodes:,} nodes and {graph.num_edges:,} edges.")

    _say("\nThe default is Chechik's oracle, whose size is bounded on any graph.")
    oracle = _build_and_time(graph, None)
    _say(f"No answer is below the true distance, or more than {oracle.stretch} times it.\n")
    evaluation = evaluate_methods(engine_of(oracle), _METHODS, seed=_SEED)
    _say(f"{evaluation}\n")
    figures = evaluation.to_dict()
    default = figures["methods"][DEFAULT]["uniform"]
    pairs_per_search = figures["dijkstra_seconds"] / default["seconds_per_pair"]
    _say(
        f"The default method is {default['mean'] - 1:.1%} above the true distance on average, and "
        f"answers\n{pairs_per_search:,.0f} pairs in the time of one Dijkstra search."
    )

    _say("\nWith k = 1 the index is exact. It is small on roads and on networks with hubs.")
    oracle = _build_and_time(graph, 1)
    evaluation = evaluate_methods(engine_of(oracle), [DEFAULT], seed=_SEED)
    near = evaluation.to_dict()["methods"][DEFAULT]["near"]
    _say(
        f"Of {near['pairs']:,} pairs checked against Dijkstra, {near['exact_share']:.0%} are exact."
    )
    _say("\nNext: howfar build GRAPH -o INDEX [-k 1], then howfar query INDEX U V")


def _build_and_time(graph: Graph, k: int | None) -> Oracle:
    # A first build compiles the kernels, which keeps that out of the times.
    build(graph, k, seed=_SEED, progress=False)

    threads = thread_count(None)
    on_threads = "on one thread" if threads == 1 else f"on {threads} threads"
    began = time.perf_counter()
    oracle = build(graph, k, seed=_SEED)
    seconds = format_seconds(time.perf_counter() - began)
    _say(f"Built an index of {format_size(oracle.nbytes)} in {seconds} {on_threads}.")

    sources, targets = np.random.default_rng(_SEED).integers(graph.num_nodes, size=(2, _BATCH))
    oracle.distances(sources[:100], targets[:100])
    began = time.perf_counter()
    oracle.distances(sources, targets)
    seconds = format_seconds(time.perf_counter() - began)
    _say(f"Answered {_BATCH:,} random pairs in {seconds} {on_threads}.")
    return oracle


def _say(text: str) -> None:
    print(text, flush=True)
