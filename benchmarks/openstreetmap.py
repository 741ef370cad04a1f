"""From an OpenStreetMap file to a saved index, and travel times beside OSRM's.

The folder holds CITY.osm.pbf and CITY.osrm.csv for each of `CITIES`. The table has a row for each
trip, with the columns streets, lon1, lat1, lon2, lat2 and seconds.
"""

import re
import tempfile
from functools import partial

import numpy as np
import pyarrow.compute as pc
from pyarrow import csv

import howfar
from benchmarks.measuring import best_in_turn, in_child
from benchmarks.reading import peak_bytes_of

CITIES = ("heidelberg", "monaco")
MODES = ("driving", "cycling", "walking")
_CLOSE = 0.15
_OPTIONS = {"streets": "driving", "weight": "travel_time"}
_BUILD = f"import howfar; howfar.build(sys.argv[1], **{_OPTIONS}).save(sys.argv[2])"
_TINY = """n1 x8 y49
n2 x8 y49.001
w1 Thighway=residential Nn1,n2
"""


def measure_openstreetmap(folder, scratch):
    extract = folder / "heidelberg.osm.pbf"
    jobs = {"osm": _from_file, "osm_growth": _growth}
    results = {
        name: in_child(job, extract, scratch) if extract.exists() else {"miss": "no file"}
        for name, job in jobs.items()
    }
    comparisons = [
        {"city": city, "streets": mode}
        | {speeds: beside_osrm(folder, city, mode, speeds) for speeds in ("typical", "limits")}
        for city in CITIES
        if (folder / f"{city}.osrm.csv").exists()
        for mode in MODES
    ]
    return results | {"osrm": comparisons}


def beside_osrm(folder, city, mode, speeds):
    """The median ratio of howfar's time to OSRM's, and the share of trips within 15% of it."""
    trips = csv.read_csv(folder / f"{city}.osrm.csv").filter(pc.field("streets") == mode)
    options = {"streets": mode, "weight": "travel_time", "speeds": speeds, "progress": False}
    oracle = howfar.build(folder / f"{city}.osm.pbf", **options)
    starts = oracle.snap(trips["lon1"].to_numpy(), trips["lat1"].to_numpy())
    ends = oracle.snap(trips["lon2"].to_numpy(), trips["lat2"].to_numpy())
    ratios = oracle.distances(starts.node, ends.node) / trips["seconds"].to_numpy()
    return {"median": float(np.median(ratios)), "close": float(np.mean(abs(ratios - 1) <= _CLOSE))}


def _build_and_save(extract, scratch):
    howfar.build(extract, **_OPTIONS, progress=False).save(scratch / f"{extract.stem}.howfar")


def _from_file(extract, scratch):
    import pyrosm

    def read_with_pyrosm():
        # pyrosm keeps each result in the temporary folder, so every run gets an empty one.
        tempfile.tempdir = tempfile.mkdtemp(dir=scratch)
        pyrosm.OSM(extract, progress=False).get_network("driving", nodes=True)

    graph = howfar.read_graph(extract, **_OPTIONS)
    works = {
        "ours": partial(_build_and_save, extract, scratch),
        "pyrosm": read_with_pyrosm,
        "build": lambda: howfar.build(graph, progress=False),
    }
    times = best_in_turn(works, 3)
    return times | {"theirs": times["pyrosm"] + times["build"]}


def _growth(extract, scratch):
    """The time to a saved index, and the memory beyond that for a single street."""
    texts = {"idle": _TINY.encode(), "theirs": _copies(extract, scratch, 1)}
    texts["ours"] = _copies(extract, scratch, 10)
    paths = {name: _write_pbf(text, scratch / f"{name}.osm.pbf") for name, text in texts.items()}
    del texts
    works = {name: partial(_build_and_save, path, scratch) for name, path in paths.items()}
    del works["idle"]
    times = best_in_turn(works, 2)
    peaks = {name: peak_bytes_of(_BUILD, path, scratch / "city") for name, path in paths.items()}
    return times | {f"{name}_bytes": max(1, peak - peaks["idle"]) for name, peak in peaks.items()}


def _copies(extract, scratch, count):
    """The nodes and ways in osmium's format OPL. Each copy appends its own digit to every id."""
    import osmium

    path = scratch / "extract.opl"
    with osmium.SimpleWriter(osmium.io.File(path, "opl,add_metadata=false"), overwrite=True) as out:
        osmium.apply(osmium.io.Reader(extract, osmium.osm.NODE | osmium.osm.WAY), out)
    marked = re.sub(rb"(?m)((?:^[nw]|[N,]n)\d+)", b"\\1\0", path.read_bytes())
    return b"".join(marked.replace(b"\0", b"%d" % digit) for digit in range(count))


def _write_pbf(text, path):
    import osmium

    with osmium.SimpleWriter(path, overwrite=True) as out:
        osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(text, "opl")), out)
    return path
