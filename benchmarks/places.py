"""Places: `locate` beside shapely, and each call for places beside the same call for nodes.

The points are scattered around random nodes, and the rival's nodes are what they snap to. Offsets
cost nothing here, so that both have about as many targets in reach.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import howfar
from benchmarks.measuring import best_in_turn, best_seconds, check_within, in_child, timed
from benchmarks.questions import typical_radius
from benchmarks.streets import NEW_YORK_NODES, near_nodes
from howfar.runtime.threads import thread_count

_CHECKED = 20
_LONG_EDGES = 10
_MATRIX_SIDE = 3000
_GRID_NODES = 40_000


def measure_places(roads, folder, scratch, shrink):
    """`folder` may be None. `roads` is New York, or else a graph that is left out."""
    extract = Path(folder or scratch, "heidelberg.osm.pbf")
    coordinates = Path(folder or scratch, "USA-road-d.NY.co.gz")
    builds = {}
    if extract.exists():
        builds["Heidelberg"] = partial(
            howfar.build, extract, streets="driving", weight="travel_time"
        )
    if coordinates.exists() and roads.num_nodes == NEW_YORK_NODES:
        builds["New York"] = partial(howfar.build, roads, 1, coordinates=coordinates)

    results = {}
    for name, build in (builds or {"A grid": _grid}).items():
        index = scratch / "places.howfar"
        build(progress=False).save(index)
        oracle = howfar.load(index, mmap=False)
        results[name] = {
            "locate": in_child(_locating, index, 1_000_000 // shrink),
            "growth": _growth(oracle, 1_000_000 // shrink),
            "pairs": _pairs(oracle, 1_000_000 // shrink),
            "matrix": _matrix(oracle, _MATRIX_SIDE // min(shrink, 10)),
            "aggregate": _aggregate(oracle, len(oracle.nodes) // shrink),
        }
    return results


def _grid(progress):
    width = round(_GRID_NODES**0.5)
    nodes = np.arange(width**2).reshape(width, width)
    sources = np.r_[nodes[:, :-1].ravel(), nodes[:-1].ravel()]
    targets = np.r_[nodes[:, 1:].ravel(), nodes[1:].ravel()]
    lengths = np.random.default_rng(0).integers(70, 200, len(sources))
    lon, lat = np.divmod(nodes.ravel(), width)
    points = pa.table({"id": nodes.ravel(), "lon": 8 + lon / 1000, "lat": 49 + lat / 1000})
    graph = howfar.Graph.from_edges(sources, targets, lengths)
    return howfar.build(graph, 1, coordinates=points, progress=progress)


def _locating(index, count):
    """Both build their tree, and use all cores. The rival's geometries are made beforehand."""
    import shapely

    oracle = howfar.load(index)
    points = near_nodes(oracle, count, seed=0)
    x, y = points.T.copy()
    places = oracle.locate(x, y, connected=False, offset_cost=0)
    ours = best_seconds(lambda: howfar.load(index).locate(x, y, connected=False, offset_cost=0), 3)

    # Shapely works in the plane, so it gets a projection in metres that is true at the middle.
    metres = 111_195 * np.array([np.cos(np.radians(y.mean())), 1])
    nodes = np.column_stack(oracle.coordinates()) * metres
    ends = np.unique(np.sort(np.column_stack(oracle.graph.to_scipy().nonzero())), axis=0)
    lines = shapely.linestrings(nodes[ends])
    queries = shapely.points(points * metres)

    def rival():
        nearest = partial(shapely.STRtree(lines).query_nearest, all_matches=False)
        with ThreadPoolExecutor(thread_count(None)) as pool:
            return np.hstack(list(pool.map(nearest, np.array_split(queries, 16))))[1]

    found, theirs = timed(rival)
    offsets = shapely.distance(queries, lines[found])
    np.testing.assert_allclose(places.offset, offsets, rtol=0.02, atol=0.5)
    return {"ours": ours, "theirs": theirs}


def _growth(oracle, count):
    """Later calls: all points, a tenth of them, and all with a few edges across the whole map."""
    x, y = near_nodes(oracle, count, seed=0).T.copy()
    graph = oracle.graph.to_scipy().tocoo()
    tails, heads = np.random.default_rng(0).integers(len(oracle.nodes), size=(2, _LONG_EDGES))
    # Only the lines matter here, so this index counts hops, and is the quickest to build.
    crossed = howfar.Graph.from_edges(np.r_[graph.row, tails], np.r_[graph.col, heads])
    lon, lat = oracle.coordinates()
    nodes = pa.table({"id": np.arange(len(lon)), "lon": lon, "lat": lat})
    long = howfar.build(crossed, coordinates=nodes, landmarks=False, progress=False)
    options = {"connected": False, "offset_cost": 0}
    works = {
        "all": partial(oracle.locate, x, y, **options),
        "long": partial(long.locate, x, y, **options),
        "long_tenth": partial(long.locate, x[: count // 10], y[: count // 10], **options),
    }
    return best_in_turn(works, 3)


def _two_lists(oracle, count):
    """Sources and targets: as places, and as nodes."""
    points = [near_nodes(oracle, count, seed).T for seed in (1, 2)]
    return {
        "ours": [oracle.locate(x, y, offset_cost=0) for x, y in points],
        "theirs": [oracle.snap(x, y).node for x, y in points],
    }


def _race(call, lists, repeats):
    return best_in_turn({name: partial(call, *sides) for name, sides in lists.items()}, repeats)


def _pairs(oracle, count):
    lists = _two_lists(oracle, count)
    sources, targets = (side[:_CHECKED] for side in lists["ours"])
    check_within(oracle.distances(sources, targets), _truth(oracle, sources, targets).diagonal(), 1)
    return _race(oracle.distances, lists, 5)


def _matrix(oracle, side):
    lists = _two_lists(oracle, side)
    sources, targets = lists["ours"]
    truth = _truth(oracle, sources[:_CHECKED], targets)
    check_within(oracle.matrix(sources, targets)[:_CHECKED], truth, 1)
    return _race(oracle.matrix, lists, 5)


def _aggregate(oracle, count):
    lists = _two_lists(oracle, count)
    sources, targets = lists["ours"]
    amounts = np.random.default_rng(0).integers(1, 100, count).astype(float)
    radius = typical_radius(oracle)
    call = partial(oracle.aggregate, amounts=amounts, within=radius)
    truth = (_truth(oracle, sources[:_CHECKED], targets) <= radius) @ amounts
    check_within(call(sources, targets)[:_CHECKED], truth, 1)
    return _race(call, lists, 3)


def _truth(oracle, sources, targets):
    """By SciPy, on the graph in which every arc is split at the places on it. None is bent."""
    graph = oracle.graph.to_scipy().tocoo()
    n = len(oracle.nodes)
    order = np.argsort(oracle.nodes)
    tails, heads, fractions = (
        np.r_[getattr(sources, name), getattr(targets, name)]
        for name in ("source", "target", "fraction")
    )
    tails, heads = order[oracle.nodes.searchsorted([tails, heads], sorter=order)]
    inside = np.flatnonzero((fractions > 0) & (fractions < 1))
    vertices = np.where(fractions == 0, tails, heads)
    vertices[inside] = n + inside

    # Every arc has a stop at each of its ends, and one at each place on it.
    arcs = np.arange(graph.nnz)
    numbers = csr_array((arcs + 1, (graph.row, graph.col)), shape=(n, n))
    stops = [(arcs, np.zeros(graph.nnz), graph.row), (arcs, np.ones(graph.nnz), graph.col)]
    for u, v, shares in (tails, heads, fractions), (heads, tails, 1 - fractions):
        arc = numbers[u[inside], v[inside]] - 1
        stops.append((arc[arc >= 0], shares[inside][arc >= 0], n + inside[arc >= 0]))
    arc, share, vertex = map(np.concatenate, zip(*stops, strict=True))
    in_order = np.lexsort((share, arc))
    follows = np.diff(arc[in_order]) == 0
    here, there = in_order[:-1][follows], in_order[1:][follows]
    lengths = (share[there] - share[here]) * graph.data[arc[here]]
    size = n + len(tails)
    split = csr_array((lengths, (vertex[here], vertex[there])), shape=(size, size))
    return dijkstra(split, indices=vertices[: len(sources)])[:, vertices[len(sources) :]]
