"""The three clinics that each home reaches fastest by car, the metres driven, and a map.

    python examples/nearest_clinics.py                    # a made-up town
    python examples/nearest_clinics.py STREETS.graphml    # your streets, with made-up addresses
    python examples/nearest_clinics.py STREETS.graphml HOMES.csv CLINICS.csv

STREETS is saved by OSMnx. The CSV files have the columns `x` and `y`, in the coordinates of the
streets: longitude and latitude, unless you projected them. It writes nearest_clinics.csv and
nearest_clinics.png, and needs networkx, pandas and matplotlib.
"""

import sys

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

import howfar

KM_AN_HOUR = 30
"""For a street with no `travel_time`. OSMnx adds those with `add_edge_travel_times`."""


def tables_of(streets):
    """The junctions, and the fastest street from each to each of its neighbours."""
    junctions = pd.DataFrame.from_dict(dict(streets.nodes(data=True)), orient="index")
    # A graph that is saved as undirected is open both ways.
    arcs = nx.to_pandas_edgelist(streets.to_directed())
    arcs = arcs.reindex(columns=["source", "target", "length", "travel_time"])
    arcs = arcs.astype({"length": float, "travel_time": float})
    arcs["travel_time"] = arcs["travel_time"].fillna(arcs["length"] / (KM_AN_HOUR / 3.6))
    arcs = arcs.sort_values("travel_time").drop_duplicates(["source", "target"])
    return junctions[["x", "y"]].astype(float), arcs


def aspect_of(junctions):
    """How much longer a unit of y is than one of x. Degrees of longitude shrink to the poles."""
    in_degrees = junctions["x"].abs().max() <= 180 and junctions["y"].abs().max() <= 90
    return 1 / np.cos(np.radians(junctions["y"].mean())) if in_degrees else 1.0


def snap(points, junctions):
    """The junction nearest to each point, as the crow flies."""
    scale = [1, aspect_of(junctions)]
    _, rows = KDTree(junctions * scale).query(points[["x", "y"]] * scale)
    return junctions.index[rows]


def nearest_clinics(junctions, arcs, homes, clinics):
    """A row for each home and each of its three clinics, and the route of each row."""
    oracle = howfar.build(arcs, weight="travel_time", directed=True)
    junctions = junctions[[node in oracle for node in junctions.index]]
    hits = oracle.nearest(snap(homes, junctions), snap(clinics, junctions), 3)
    routes = oracle.paths(hits.source, hits.target)

    # All routes lie end to end in `routes.nodes`, so one look-up finds the length of every step.
    row_of = np.repeat(np.arange(len(routes)), np.diff(routes.offsets))
    inside = row_of[:-1] == row_of[1:]
    steps = pd.MultiIndex.from_arrays([routes.nodes[:-1][inside], routes.nodes[1:][inside]])
    lengths = arcs.set_index(["source", "target"])["length"].reindex(steps)
    table = {
        "home": hits.source_index,
        "clinic": hits.target_index,
        "minutes": hits.distance / 60,
        "metres": np.bincount(row_of[1:][inside], lengths, len(routes)),
    }
    return pd.DataFrame(table), routes


def draw(junctions, arcs, homes, clinics, table, routes):
    figure = Figure((8, 7), dpi=120, layout="constrained")
    axes = figure.subplots()
    ends = np.stack([junctions.loc[arcs[end]] for end in ("source", "target")], axis=1)
    axes.add_collection(LineCollection(ends, colors="0.85", linewidths=0.7, zorder=1))

    first = table.drop_duplicates("home")
    served = homes.iloc[first["home"]]
    dots = axes.scatter(served["x"], served["y"], 12, first["minutes"], zorder=2)
    if len(cut_off := homes.drop(served.index)):
        axes.plot(cut_off["x"], cut_off["y"], "x", color="0.3", label="home with no route")
    worst = table.index[table["home"] == first.loc[first["minutes"].idxmax(), "home"]]
    for row in worst:
        label = "the three routes of the worst-served home" if row == worst[0] else None
        axes.plot(*junctions.loc[routes[row]].to_numpy().T, color="#d55e00", label=label)
    axes.plot(clinics["x"], clinics["y"], "P", color="#c0002a", mec="white", ms=13, label="clinic")

    axes.set(aspect=aspect_of(junctions), title="Driving time to the nearest clinic")
    axes.set_axis_off()
    figure.colorbar(dots, label="minutes", shrink=0.6)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def make_town():
    """A grid with one-way side streets, faster avenues, and a river with three bridges."""
    random, streets = np.random.default_rng(0), nx.MultiDiGraph()
    grid = nx.grid_2d_graph(40, 36)
    for column, row in grid:
        x, y = 120 * np.array([column, row]) + random.uniform(-25, 25, 2)
        streets.add_node(36 * column + row, x=x, y=y)
    for (column, row), (next_column, next_row) in grid.edges:
        line = row if row == next_row else column
        if (row, next_row) == (20, 21) and column not in (0, 16, 32):
            continue
        u, v = 36 * column + row, 36 * next_column + next_row
        length = np.hypot(*(streets.nodes[u][axis] - streets.nodes[v][axis] for axis in "xy"))
        seconds = length / ((50 if line % 8 == 0 else 25) / 3.6)
        for ends in {1: [(u, v)], 5: [(v, u)]}.get(line % 8, [(u, v), (v, u)]):
            streets.add_edge(*ends, length=length, travel_time=seconds)
    return streets


def make_addresses(junctions):
    """Homes and clinics, each a little way from a junction."""
    random = np.random.default_rng(3)
    spread = (junctions.max() - junctions.min()).to_numpy() / 200
    for count in (1200, 7):
        points = junctions.sample(count, replace=True, random_state=random).reset_index(drop=True)
        yield points + random.normal(0, spread, (count, 2))


def main(streets=None, *addresses):
    junctions, arcs = tables_of(nx.read_graphml(streets) if streets else make_town())
    homes, clinics = map(pd.read_csv, addresses) if addresses else make_addresses(junctions)
    table, routes = nearest_clinics(junctions, arcs, homes, clinics)
    if table.empty:
        sys.exit("no home can reach a clinic")
    table.round({"minutes": 2, "metres": 1}).to_csv("nearest_clinics.csv", index=False)
    draw(junctions, arcs, homes, clinics, table, routes).savefig("nearest_clinics.png")

    first = table.drop_duplicates("home")
    print(f"{len(first):,} of {len(homes):,} homes can reach a clinic")
    print(
        f"median: {first['minutes'].median():.1f} minutes, {first['metres'].median():,.0f} metres"
    )
    print("wrote nearest_clinics.csv and nearest_clinics.png")


if __name__ == "__main__":
    if len(sys.argv) not in (1, 2, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
