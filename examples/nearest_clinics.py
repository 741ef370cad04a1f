"""The three clinics that each home reaches fastest by car, the metres driven, and a map.

    python examples/nearest_clinics.py                  # a made-up town
    python examples/nearest_clinics.py CITY.osm.pbf     # your streets, with made-up addresses
    python examples/nearest_clinics.py CITY.osm.pbf HOMES.csv CLINICS.csv

The streets may also be a file of OSMnx's that has travel times. The CSV files have the columns `x`
and `y`: longitude and latitude, unless the streets are projected. It writes nearest_clinics.csv and
nearest_clinics.png, and needs pandas and the extras `geo` and `plot`.
"""

import sys

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import howfar


def nearest_clinics(oracle, homes, clinics):
    """A row for each home and each of its three clinics, and the nodes of each row."""
    home_nodes = oracle.snap(homes.x, homes.y).node
    clinic_nodes = oracle.snap(clinics.x, clinics.y).node
    hits = oracle.nearest(home_nodes, clinic_nodes, count=3)
    table = {
        "home": hits.source_index,
        "clinic": hits.target_index,
        "minutes": hits.distance / 60,
        "metres": oracle.distances(hits.source, hits.target, along="length"),
    }
    return pd.DataFrame(table), hits


def draw(oracle, homes, clinics, first, hits):
    figure = Figure((8, 7), dpi=120, layout="constrained")
    axes = figure.subplots()
    points = np.column_stack(oracle.coordinates())
    streets = points[np.column_stack(oracle.graph.to_scipy().nonzero())]
    axes.add_collection(LineCollection(streets, colors="0.85", linewidths=0.7, zorder=1))
    dots = axes.scatter(homes.x, homes.y, 12, first["minutes"], zorder=2)

    worst = hits.source_index == first["minutes"].argmax()
    for route in oracle.paths(hits.source[worst], hits.target[worst]):
        (line,) = axes.plot(*oracle.coordinates(route), color="#d55e00")
    line.set_label("the three routes of the worst-served home")
    axes.plot(clinics.x, clinics.y, "P", color="#c0002a", mec="white", ms=13, label="clinic")

    # Degrees of longitude shrink towards the poles.
    aspect = 1 / np.cos(np.radians(homes.y.mean())) if homes.y.abs().max() <= 90 else 1
    axes.set(aspect=aspect, title="Driving time to the nearest clinic")
    axes.set_axis_off()
    figure.colorbar(dots, label="minutes", shrink=0.6)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def make_town():
    """A grid with one-way side streets, faster avenues, and a river with three bridges."""
    columns = 40
    rows = 36
    river = 20
    column, row = np.divmod(np.arange(columns * rows), rows)
    jitter = np.random.default_rng(0).uniform(-25, 25, (2, columns * rows))
    x, y = 120 * np.array([column, row]) + jitter

    has_bridge = column % 16 == 0
    east = np.flatnonzero(column < columns - 1)
    north = np.flatnonzero((row < rows - 1) & ((row != river) | has_bridge))
    u = np.r_[east, north]
    v = np.r_[east + rows, north + 1]
    streets = pd.DataFrame({"u": u, "v": v, "length": np.hypot(x[u] - x[v], y[u] - y[v])})

    # Every eighth line of the grid is an avenue, and two of the lines between are one-way.
    past_avenue = np.r_[row[east], column[north]] % 8
    km_per_hour = np.where(past_avenue == 0, 50, 25)
    streets["travel_time"] = streets["length"] * 3.6 / km_per_hour
    streets["oneway"] = np.select([past_avenue == 1, past_avenue == 5], [1, -1])
    return streets, pd.DataFrame({"x": x, "y": y})


def make_addresses(oracle):
    """Homes and clinics, each a little way from a junction of the main network."""
    random = np.random.default_rng(3)
    points = np.column_stack(oracle.coordinates())
    points = points[oracle.snap(*points.T).offset == 0]

    def scatter(count):
        jitter = random.normal(0, np.ptp(points, axis=0) / 200, (count, 2))
        return pd.DataFrame(random.choice(points, count) + jitter, columns=["x", "y"])

    return scatter(1200), scatter(7)


def main(file=None, homes_file=None, clinics_file=None):
    if file is None:
        streets, junctions = make_town()
        options = {"coordinates": junctions}
    else:
        streets = file
        options = {"streets": "driving", "speeds": "typical"} if file.endswith(".pbf") else {}
    oracle = howfar.build(streets, weight="travel_time", keep=["length"], directed=True, **options)

    if homes_file is None:
        homes, clinics = make_addresses(oracle)
    else:
        homes = pd.read_csv(homes_file)
        clinics = pd.read_csv(clinics_file)
    table, hits = nearest_clinics(oracle, homes, clinics)
    table.round({"minutes": 2, "metres": 1}).to_csv("nearest_clinics.csv", index=False)

    first = table.drop_duplicates("home")
    draw(oracle, homes, clinics, first, hits).savefig("nearest_clinics.png")
    minutes, metres = first[["minutes", "metres"]].median()
    print(f"{len(first):,} homes; median: {minutes:.1f} minutes, {metres:,.0f} metres")
    print("wrote nearest_clinics.csv and nearest_clinics.png")


if __name__ == "__main__":
    if len(sys.argv) not in (1, 2, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
