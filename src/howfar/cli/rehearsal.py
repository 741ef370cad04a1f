"""Every kind of call on every kind of graph, in miniature, so that each kernel compiles.

A kernel compiles for the types of its arguments. Those follow from the kind of index, the type that
stores its distances, and the kind of names, but not from the size of the graph. Which kernel runs
may follow from the shape of the graph and of the query.
"""

import functools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

import howfar
from howfar.evaluation.generate import power_law, road_like
from howfar.graph.limits import MAX_INTEGER_WEIGHT
from howfar.index.methods import METHODS, PATH_METHODS
from howfar.oracle import engine_of
from howfar.places.routes import route_lines
from howfar.readers.maps.extra import is_installed

_NODES = 300
_FLOAT32_NODES = 10_000
_LONG = 2**36
# Lengths that lead to each type of stored distance, but for float32, which needs a larger graph.
_LENGTHS = (None, 2, 500, 500_000, _LONG, 0.7)
# Sums are stored as integers or as floats.
_KEPT = {"whole": 1, "real": 0.5}


def _indexes(*ks: int, directed: bool = False) -> None:
    for graph in _graphs(directed):
        for k in ks:
            oracle = howfar.build(graph, k, progress=False)
            _ask(oracle)
            if k == 1:
                # A change turns hub labels into separator labels, and adds an edge to their tree.
                _ask(oracle.with_edges(1, _NODES // 2, 1))
    for graph in _graphs(directed, kept=True):
        for k in ks:
            oracle = howfar.build(graph, k, progress=False)
            _ask_along(oracle)
            if k == 1:
                _ask_along(oracle.with_edges(1, _NODES // 2, 1, keep=_KEPT))


def _graphs(directed: bool, kept: bool = False) -> Iterator[howfar.Graph]:
    def with_lengths(shape: howfar.Graph, length: float | None, spur: int = 0) -> howfar.Graph:
        # The spur leads to a node of its own. Labels leave it out, so it may exceed their type.
        sources, targets = np.c_[shape.to_scipy().nonzero(), [0, shape.num_nodes]]
        weights = None if length is None else np.r_[np.full(len(sources) - 1, length), spur]
        keep = {name: np.full(len(sources), _KEPT[name]) for name in _KEPT} if kept else None
        return howfar.Graph.from_edges(sources, targets, weights, directed=directed, keep=keep)

    for shape in road_like(_NODES), power_law(_NODES):
        for length in _LENGTHS:
            yield with_lengths(shape, length)
            yield with_lengths(shape, length, _LONG)
    yield with_lengths(road_like(_FLOAT32_NODES), 0.7)


def _ask(oracle: howfar.Oracle) -> None:
    few = oracle.nodes[-2:]
    many = oracle.nodes[:_NODES]
    for method in METHODS:
        oracle.distance(0, 1, method=method)
        oracle.explain(0, 1, method=method)
        oracle.bounds(few, few[::-1], method=method)
        oracle.distances(np.repeat(many[:64], 100), np.resize(many, 6400), method=method)
        for rows, columns in (few, few), (few, many), (many[:64], many):
            oracle.matrix(rows, columns, method=method)
    oracle.distance(0, 1, skip_edge=True)
    oracle.distances(few, few[::-1], skip_edge=True)
    for method in PATH_METHODS:
        oracle.path(0, 1, method=method)
        oracle.paths(few, few[::-1], method=method)
    for sources, targets in (few, many), (many, few):
        oracle.nearest(sources, targets)
        oracle.nearest(sources, targets, None, within=1)
    oracle.nearest(many[:64], many, 100)


def _ask_along(oracle: howfar.Oracle) -> None:
    many = oracle.nodes[:_NODES]
    for name in oracle.kept:
        oracle.distance(0, 1, along=name)
        oracle.distances(many[:2], many[-2:], along=name)
        oracle.matrix(many[:64], many, along=name)


def _wide_rows() -> None:
    graph = next(_graphs(directed=False, kept=True))
    oracle = howfar.build(graph, 2, landmarks=2, progress=False)
    _ask(oracle)
    _ask_along(oracle)


def _totals() -> None:
    # Sums around a cycle of length zero are taken along traced paths.
    ring = howfar.Graph.from_edges([0, 1, 2], [1, 2, 0], [0, 0, 0], keep={"toll": [1, 2, 3]})
    _ask_along(howfar.build(ring, 1))
    # With this many overlapping searches, they are run in bundles, in the narrowest type that fits.
    arcs = road_like(_FLOAT32_NODES // 2).to_scipy().tocoo()
    for scale in 1, 1000, 0.7:
        graph = howfar.Graph.from_edges(arcs.row, arcs.col, scale * arcs.data.astype(np.int64))
        roads = howfar.build(graph, progress=False)
        radius = np.median(roads.nearest(roads.nodes[:9], count=1000).distance)
        roads.aggregate(None, within=radius)
        roads.aggregate(None, within=radius, decay=np.sqrt)


def _bridges() -> None:
    # After a few searches that find no detour, all bridges are found at once.
    nodes = np.arange(_NODES)
    chain = howfar.build(howfar.Graph.from_edges(nodes[:-1], nodes[1:]), 1)
    chain.distances(nodes[:-1], nodes[1:], skip_edge=True)


def _hub_groups() -> None:
    # On one thread, the hubs of a random graph are both sampled and labelled in groups.
    ends = np.random.default_rng(0).integers(0, 2000, (2, 12_000))
    howfar.build(howfar.Graph.from_edges(*ends, directed=True), threads=1, progress=False)


def _huge_lengths() -> None:
    # Where separator labels hold a length near the limit, the distances are measured again.
    nodes = np.arange(_NODES)
    chain = howfar.build(howfar.Graph.from_edges(nodes[:-1], nodes[1:], nodes[1:]), 1)
    chain.with_edges(nodes[:-2], nodes[2:], MAX_INTEGER_WEIGHT)


def _names() -> None:
    numbers = np.arange(_NODES)
    words = [f"n{number}" for number in numbers]
    for names in numbers.tolist(), (numbers << 40).tolist(), words:
        for weights in None, numbers[1:], numbers[1:] / 3:
            oracle = howfar.build(howfar.Graph.from_edges(names[1:], names[:-1], weights), 1)
        for column in names, np.array(names), pa.array(map(str, names), pa.string()):
            oracle.distances(column, column, unknown="nan")
        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder, "edges.csv")
            rows = (f"{u},{v},1.5\n" for u, v in zip(names[1:], names, strict=False))
            table.write_text("source,target,weight\n" + "".join(rows), "utf-8")
            howfar.read_graph(table)


def _maps() -> None:
    points = pa.table({"id": [0, 1], "lon": [8.0, 8.1], "lat": [49.0, 49.1]})
    howfar.build(howfar.Graph.from_edges([0], [1]), 1, coordinates=points).snap(8.0, 49.0)
    if is_installed("shapely"):
        geometry = pa.field(
            "geometry", pa.string(), metadata={"ARROW:extension:name": "geoarrow.wkt"}
        )
        lines = ["LINESTRING (0 0, 2 0)", "LINESTRING (1 0, 1 1)"]
        howfar.read_graph(pa.table([lines], pa.schema([geometry])), tolerance=1)


def _places() -> None:
    # The graph is large enough for a search within a radius to copy only a region of it.
    nodes = np.arange(_FLOAT32_NODES)
    points = pa.table({"id": nodes, "x": nodes, "y": nodes % 2})
    chain = howfar.Graph.from_edges(nodes[:-1], nodes[1:], keep={"toll": nodes[1:]})
    for k in 1, 2:
        oracle = howfar.build(chain, k, coordinates=points, progress=False)
        places = oracle.locate(nodes[:64] + 0.3, 0)
        oracle.bounds(places, places[::-1])
        oracle.aggregate(places, places, within=2)
        for along in None, "toll":
            oracle.matrix(places, places, along=along)
        route_lines(engine_of(oracle), places, places[::-1], PATH_METHODS[0])


STAGES: dict[str, Callable[[], None]] = {
    "approximate indexes": functools.partial(_indexes, 2, 5),
    "added landmarks": _wide_rows,
    "exact indexes": functools.partial(_indexes, 1),
    "directed graphs": functools.partial(_indexes, 1, directed=True),
    "groups of hubs": _hub_groups,
    "totals": _totals,
    "bridges": _bridges,
    "huge lengths": _huge_lengths,
    "maps": _maps,
    "places": _places,
    "node names and files": _names,
}
