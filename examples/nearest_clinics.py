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
    hits = oracle.nearest(*(oracle.snap(each.x, each.y).node for each in (homes, clinics)), 3)
    table = {"home": hits.source_index, "clinic": hits.target_index, "minutes": hits.distance / 60}
    table["metres"] = oracle.distances(hits.source, hits.target, along="length")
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
    column, row = np.divmod(np.arange(40 * 36), 36)
    x, y = 120 * np.array([column, row]) + np.random.default_rng(0).uniform(-25, 25, (2, 40 * 36))
    east = np.flatnonzero(column < 39)
    north = np.flatnonzero((row < 35) & ((row != 20) | (column % 16 == 0)))
    u = np.r_[east, north]
    v = np.r_[east + 36, north + 1]
    line = np.r_[row[east], column[north]]
    streets = pd.DataFrame({"u": u, "v": v, "length": np.hypot(x[u] - x[v], y[u] - y[v])})
    streets["travel_time"] = streets["length"] * 3.6 / np.where(line % 8, 25, 50)
    streets["oneway"] = np.select([line % 8 == 1, line % 8 == 5], [1, -1])
    return streets, pd.DataFrame({"x": x, "y": y})


def make_addresses(oracle):
    """Homes and clinics, each a little way from a junction of the main network."""
    random = np.random.default_rng(3)
    points = np.column_stack(oracle.coordinates())
    points = points[oracle.snap(*points.T).offset == 0]
    for count in (1200, 7):
        jitter = random.normal(0, np.ptp(points, axis=0) / 200, (count, 2))
        yield pd.DataFrame(random.choice(points, count) + jitter, columns=["x", "y"])


def main(file=None, *addresses):
    streets, junctions = (file, None) if file else make_town()
    options = {"streets": "driving"} if str(file).endswith(".pbf") else {"coordinates": junctions}
    oracle = howfar.build(streets, weight="travel_time", keep=["length"], directed=True, **options)
    homes, clinics = map(pd.read_csv, addresses) if addresses else make_addresses(oracle)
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
