"""Add road distances to a table of trips.

    python examples/trip_table.py                        # a made-up town
    python examples/trip_table.py ROADS TRIPS OUT.csv    # your own files

ROADS is any graph file, such as GraphML saved by OSMnx. TRIPS is a CSV file whose columns `origin`
and `destination` hold node ids. It needs networkx, for the made-up town.
"""

import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
from pyarrow import csv

import howfar


def add_distances(roads, trips, out):
    # `symmetrize` opens one-way streets both ways, as for walking. For driving, use `directed`.
    oracle = howfar.build(roads, symmetrize=True)
    table = csv.read_csv(trips)
    origins = table["origin"]
    destinations = table["destination"]

    # A trip with an end that is not on the map gets NaN, and one with no route gets inf.
    estimate = oracle.distances(origins, destinations, unknown="nan")
    lower, upper = oracle.bounds(origins, destinations, unknown="nan")
    for name, values in {"distance": estimate, "at_least": lower, "at_most": upper}.items():
        table = table.append_column(name, pa.array(values))
    csv.write_csv(table, out)

    routed = np.isfinite(estimate)
    print(f"{routed.sum():,} of {len(table):,} trips have a route")
    print(f"median distance: {np.median(estimate[routed]):,.0f}")


def make_town(folder):
    """A grid of 40 by 40 junctions with lengths in metres, and 10,000 trips across it."""
    random = np.random.default_rng(0)
    streets = nx.MultiDiGraph()
    for u, v in nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40)).edges:
        length = round(random.uniform(60, 180), 1)
        streets.add_edge(u, v, length=length)
        if random.random() < 0.8:
            streets.add_edge(v, u, length=length)
    nx.write_graphml(streets, folder / "town.graphml")

    origins, destinations = random.integers(1600, size=(2, 10_000))
    origins[0] = 99_999  # One trip starts off the map.
    csv.write_csv(pa.table({"origin": origins, "destination": destinations}), folder / "trips.csv")
    return folder / "town.graphml", folder / "trips.csv"


if __name__ == "__main__":
    if len(sys.argv) == 4:
        add_distances(*sys.argv[1:])
    elif len(sys.argv) == 1:
        with tempfile.TemporaryDirectory() as name:
            out = Path(name, "out.csv")
            add_distances(*make_town(Path(name)), out)
            print(*out.read_text().splitlines()[:5], sep="\n")
    else:
        sys.exit(__doc__)
