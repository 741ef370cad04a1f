"""The three clinics that each home reaches fastest by car, the metres driven, and a map.

    python examples/nearest_clinics.py                  # a made-up town
    python examples/nearest_clinics.py CITY.osm.pbf     # your streets, with made-up addresses
    python examples/nearest_clinics.py CITY.osm.pbf HOMES.csv CLINICS.csv

The streets may also be a file of OSMnx's that has travel times. The CSV files have the columns `x`
and `y`: longitude and latitude, or metres if the streets are projected. It writes
nearest_clinics.csv and nearest_clinics.png, and needs pandas and the extras `geo` and `plot`.
"""

import sys

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import howfar

WALKING_PACE = 0.72  # seconds for each metre between a door and its street


def nearest_clinics(oracle, homes, clinics):
    """A row for each home and each of its three clinics. Both are places."""
    hits = oracle.nearest(homes, clinics, count=3)
    starts = homes[hits.source_index]
    ends = clinics[hits.target_index]
    table = {
        "home": hits.source_index,
        "clinic": hits.target_index,
        "minutes": hits.distance / 60,
        "metres": oracle.distances(starts, ends, along="length"),
    }
    return pd.DataFrame(table)


def draw(oracle, homes, clinics, table):
    first = table.drop_duplicates("home")
    figure = Figure((8, 7), dpi=120, layout="constrained")
    axes = figure.subplots()
    points = np.column_stack(oracle.coordinates())
    streets = points[np.column_stack(oracle.graph.to_scipy().nonzero())]
    axes.add_collection(LineCollection(streets, colors="0.85", linewidths=0.7, zorder=1))
    dots = axes.scatter(
        homes.x[first["home"]], homes.y[first["home"]], 12, first["minutes"], zorder=2
    )

    worst = table[table["home"] == first["home"][first["minutes"].idxmax()]]
    starts = homes[worst["home"]]
    ends = clinics[worst["clinic"]]
    for start, end, route in zip(starts, ends, oracle.paths(starts, ends), strict=True):
        # A path lists both nodes of its first and last edges, of which it uses only a part.
        x, y = oracle.coordinates(route[1:-1])
        (line,) = axes.plot([start.x, *x, end.x], [start.y, *y, end.y], color="#d55e00")
    line.set_label("the three routes of the worst-served home")
    axes.plot(clinics.x, clinics.y, "P", color="#c0002a", mec="white", ms=13, label="clinic")

    # Degrees of longitude shrink towards the poles.
    aspect = 1 / np.cos(np.radians(homes.y.mean())) if np.abs(homes.y).max() <= 90 else 1
    axes.set(aspect=aspect, title="Travel time to the nearest clinic")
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
    homes = oracle.locate(homes.x, homes.y, offset_cost=WALKING_PACE)
    clinics = oracle.locate(clinics.x, clinics.y, offset_cost=WALKING_PACE)
    table = nearest_clinics(oracle, homes, clinics)
    table.round({"minutes": 2, "metres": 1}).to_csv("nearest_clinics.csv", index=False)

    draw(oracle, homes, clinics, table).savefig("nearest_clinics.png")
    first = table.drop_duplicates("home")
    minutes, metres = first[["minutes", "metres"]].median()
    print(f"{len(first):,} homes; median: {minutes:.1f} minutes, {metres:,.0f} metres")
    print("wrote nearest_clinics.csv and nearest_clinics.png")


if __name__ == "__main__":
    if len(sys.argv) not in (1, 2, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
