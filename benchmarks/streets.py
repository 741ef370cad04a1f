"""From a street file to an index, snapping, and tables of coordinates.

The folder holds USA-road-d.NY.co.gz and the files that `openstreetmap.py` names. A job that lacks
its file is left out, or runs on generated points.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

import howfar
from benchmarks.line_checks import measure_line_checks
from benchmarks.measuring import best_in_turn, in_child
from benchmarks.openstreetmap import measure_openstreetmap
from benchmarks.reading import COMMAND, peak_bytes_of

NEW_YORK_NODES = 264_346
_EARTH_RADIUS_METRES = 6_371_008.8
_CHECKED = 20
_POINTS = "--source-xy lon1 lat1 --target-xy lon2 lat2"
_READ = "import howfar; howfar.read_graph(sys.argv[1], directed=True)"


def measure_streets(roads, folder, scratch, shrink):
    """`folder` may be None. `roads` is New York, or else a generated graph."""
    coordinates = Path(folder or scratch, "USA-road-d.NY.co.gz")
    if not coordinates.exists() or roads.num_nodes != NEW_YORK_NODES:
        rng = np.random.default_rng(0)
        x, y = rng.uniform((-74.5, 40.3), (-73.5, 41.3), (roads.num_nodes, 2)).T
        coordinates = pa.table({"id": roads.nodes, "lon": x, "lat": y})

    index = scratch / "located.howfar"
    howfar.build(roads, 1, coordinates=coordinates, progress=False).save(index)
    return {
        **measure_openstreetmap(Path(folder or scratch), scratch),
        **_snapping(index, 1_000_000 // shrink),
        "pairs": _pairs(index, scratch, 2_000_000 // shrink),
        "place_pairs": _place_pairs(index, scratch, 2_000_000 // shrink),
        "pile": _pile(50_000 // shrink),
        "lines": in_child(_growth, scratch, 50_000 // shrink),
        **measure_line_checks(scratch, 200_000 // shrink),
    }


def near_nodes(oracle, count, seed):
    """Points scattered about 50 m around random nodes, as addresses are."""
    rng = np.random.default_rng(seed)
    nodes = np.column_stack(oracle.coordinates())
    chosen = nodes[rng.integers(len(nodes), size=count)]
    return (chosen + rng.normal(0, 5e-4, (count, 2))).round(6)


def _metres_to_nearest(point, nodes):
    """By the haversine formula. Each point is a longitude and a latitude."""
    lon, lat = np.radians(point)
    lons, lats = np.radians(nodes.T)
    haversines = np.sin((lats - lat) / 2) ** 2
    haversines += np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    return 2 * _EARTH_RADIUS_METRES * np.arcsin(np.sqrt(haversines.min()))


def _snapping(index, count):
    oracle = howfar.load(index)
    nodes = np.column_stack(oracle.coordinates())
    points = near_nodes(oracle, count, 0)
    x, y = points.T.copy()
    offsets = oracle.snap(x[:_CHECKED], y[:_CHECKED], connected=False).offset
    truth = [_metres_to_nearest(point, nodes) for point in points[:_CHECKED]]
    np.testing.assert_allclose(offsets, truth, atol=1e-6)

    many = {
        "ours": lambda: howfar.load(index).snap(x, y),
        "theirs": lambda: KDTree(nodes).query(points, workers=2),
    }
    adjacency = oracle.graph.to_scipy().astype(float)
    oracle.snap(x[0], y[0])
    first = {
        "ours": lambda: howfar.load(index).snap(x[0], y[0]),
        "theirs": lambda: dijkstra(adjacency, indices=0),
        "later": lambda: oracle.snap(x[0], y[0]),
    }
    return {"many": best_in_turn(many, 3), "first": best_in_turn(first)}


def _pairs(index, scratch, count):
    """Whole commands, each in a new process."""
    oracle = howfar.load(index)
    out = scratch / "out.csv"
    lon1, lat1 = near_nodes(oracle, count, seed=1).T
    lon2, lat2 = near_nodes(oracle, count, seed=2).T
    sources = oracle.snap(lon1, lat1).node
    targets = oracle.snap(lon2, lat2).node
    points = pa.table({"lon1": lon1, "lat1": lat1, "lon2": lon2, "lat2": lat2})
    tables = {
        "theirs": pa.table({"source": sources, "target": targets}),
        "ours": points,
        "half": points.slice(0, count // 2),
    }
    peaks = {}

    def command(name):
        xy = [] if name == "theirs" else _POINTS.split()
        arguments = "query", index, "--pairs", scratch / f"{name}.csv", *xy, "-o", out
        csv.write_csv(tables[name], scratch / f"{name}.csv")
        return lambda: peaks.update({f"{name}_bytes": peak_bytes_of(COMMAND, *arguments)})

    times = best_in_turn({name: command(name) for name in ("half", "theirs", "ours")}, 2)
    np.testing.assert_allclose(csv.read_csv(out)["distance"], oracle.distances(sources, targets))
    return times | peaks


def _place_pairs(index, scratch, count):
    """The same with --snap streets, beside a table of half the length."""
    oracle = howfar.load(index)
    out = scratch / "out.csv"
    lon1, lat1 = near_nodes(oracle, count, seed=1).T
    lon2, lat2 = near_nodes(oracle, count, seed=2).T
    points = pa.table({"lon1": lon1, "lat1": lat1, "lon2": lon2, "lat2": lat2})
    options = [*_POINTS.split(), "--snap", "streets", "--offset-cost", "1", "-o", out]
    peaks = {}

    def command(name, rows):
        csv.write_csv(points.slice(0, rows), scratch / f"{name}.csv")
        arguments = "query", index, "--pairs", scratch / f"{name}.csv", *options
        return lambda: peaks.update({f"{name}_bytes": peak_bytes_of(COMMAND, *arguments)})

    times = best_in_turn({"half": command("half", count // 2), "ours": command("ours", count)}, 2)
    places = [oracle.locate(x, y, offset_cost=1) for x, y in ((lon1, lat1), (lon2, lat2))]
    np.testing.assert_allclose(csv.read_csv(out)["distance"], oracle.distances(*places))
    return times | peaks


def _pile(num_nodes):
    """Snapping where all nodes share one point, and where they are spread out."""
    rng = np.random.default_rng(0)
    nodes = np.arange(num_nodes)
    chain = howfar.Graph.from_edges(nodes[:-1], nodes[1:])
    x, y = rng.uniform(8, 8.01, (2, 4 * num_nodes))
    works = {}
    for name, chosen in ("ours", 0 * nodes), ("theirs", nodes):
        points = pa.table({"id": nodes, "lon": x[chosen], "lat": y[chosen]})
        oracle = howfar.build(chain, 1, coordinates=points, progress=False)
        oracle.snap(x[0], y[0])
        works[name] = partial(oracle.snap, x, y)
    return best_in_turn(works, 3)


def _growth(scratch, lines):
    """The time of reading, and the memory beyond that of reading a few lines."""
    counts = {"idle": 8, "theirs": lines, "ours": 10 * lines}
    paths = {name: _write_lines(scratch / f"{name}.gpkg", count) for name, count in counts.items()}
    works = {name: partial(howfar.read_graph, path, directed=True) for name, path in paths.items()}
    times = best_in_turn(works, 3)
    peaks = {name: peak_bytes_of(_READ, path) for name, path in paths.items()}
    return times | {f"{name}_bytes": max(1, peak - peaks["idle"]) for name, peak in peaks.items()}


def _write_lines(path, count):
    """A grid of bare lines in no order, each with a bend and a direction."""
    import geopandas
    import shapely

    rng = np.random.default_rng(0)
    width = round((count / 2) ** 0.5)
    order = rng.permutation(count)
    starts = np.column_stack(np.divmod(order // 2, width))
    steps = np.eye(2)[order % 2]
    vertices = np.stack([starts, starts + steps / 2 + 0.1, starts + steps], axis=1) / 1000 + (8, 49)
    columns = {"oneway": rng.choice(["yes", "no", "no", "no"], count)}
    frame = geopandas.GeoDataFrame(columns, geometry=shapely.linestrings(vertices), crs=4326)
    frame.to_file(path)
    return path
