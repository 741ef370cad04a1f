"""Draws figures/streets.png: python docs/streets_figure.py heidelberg.osm.pbf"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import howfar

city = howfar.build(sys.argv[1], streets="driving", weight="travel_time", speeds="typical")
x, y = city.coordinates()
u, v = city.graph.to_scipy().nonzero()
bridge = ((y[u] < 49.4125) != (y[v] < 49.4125)) & (x[u] > 8.690) & (x[u] < 8.695)
closed = city.with_edges(city.nodes[u[bridge]], city.nodes[v[bridge]], np.inf)
start = city.snap([8.693], [49.4075]).node
before, after = (each.matrix(start)[0] / 60 for each in (city, closed))
with np.errstate(invalid="ignore"):
    delay = np.ma.masked_less(after - before, 0.01)

segments = np.stack([np.c_[x[u], y[u]], np.c_[x[v], y[v]]], axis=1)
figure = Figure((10, 4.5), dpi=110, layout="constrained")
panels = [
    ("Driving time from one point", before, "viridis", 10, "minutes"),
    ("Delay when one bridge closes", delay, "plasma_r", 4, "extra minutes"),
]
for axes, (title, values, colours, most, unit) in zip(figure.subplots(1, 2), panels, strict=True):
    axes.add_collection(LineCollection(segments, colors="0.82", linewidths=0.6))
    lines = LineCollection(segments, array=values[v], cmap=colours, clim=(0, most), linewidths=1)
    axes.add_collection(lines)
    axes.plot(*city.coordinates(start), "o", color="black", mec="white", ms=9, label="start")
    axes.set(xlim=(8.635, 8.735), ylim=(49.378, 49.44), aspect=1 / np.cos(np.radians(49.41)))
    axes.set(title=title, xticks=[], yticks=[])
    figure.colorbar(lines, label=unit, shrink=0.7, extend="max")
middle = segments[bridge].mean(axis=(0, 1))
axes.plot(*middle, "X", color="#c0002a", mec="white", ms=11, label="closed bridge")
axes.legend(loc="lower right")
figure.supxlabel("Heidelberg. Map data © OpenStreetMap contributors (ODbL)", fontsize=9)
figure.savefig(Path(__file__).parent / "figures" / "streets.png")
