"""How fast an edge list is read and in how much memory, and the memory of `query --pairs`.

Each peak is measured in a fresh process, as its peak resident size.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

import howfar
from benchmarks.measuring import best_in_turn

_INDEX_NODES = 10_000

_CHILD = """
import atexit, sys
from benchmarks.measuring import peak_bytes

atexit.register(lambda: print(peak_bytes()))
"""
_READ = "import howfar; howfar.read_graph(sys.argv[1])"
COMMAND = "from howfar.cli import main; main()"


def measure(folder: Path, edges: int = 20_000_000) -> dict[str, Any]:
    """Run both benchmarks, with their files in `folder` for as long as they run."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        return {
            "edge_list": _edge_list(Path(scratch), edges),
            "pairs": _pairs(Path(scratch), [max(1, edges // 10), max(1, edges // 2)]),
        }


def _edge_list(folder: Path, edges: int) -> dict[str, Any]:
    """Random edges in no order, ten for each node: the hard case for sorting them."""
    path = folder / "edges.txt"
    tiny = folder / "tiny.txt"
    nodes = max(2, edges // 10)
    ends = _write_pairs(path, edges, nodes, delimiter="\t")
    _write_pairs(tiny, 1000, 100, delimiter="\t")
    howfar.read_graph(tiny)  # Compiles the kernels.

    no_header = csv.ReadOptions(autogenerate_column_names=True)
    tabs = csv.ParseOptions(delimiter="\t")
    works = {
        "arrow": lambda: csv.read_csv(path, no_header, tabs),
        "ours": lambda: howfar.read_graph(path),
    }
    times = best_in_turn(works, 3)

    low, high = np.sort(ends, axis=0)
    keys = np.sort((low * nodes + high)[low != high])
    if howfar.read_graph(path).num_edges != np.count_nonzero(np.diff(keys, prepend=-1)):
        raise AssertionError("the graph does not have the edges of the file")

    peak = peak_bytes_of(_READ, path)
    idle = peak_bytes_of(_READ, tiny)
    return {
        "edges": edges,
        "read_csv_seconds": times["arrow"],
        "read_graph_seconds": times["ours"],
        "time_ratio": times["ours"] / times["arrow"],
        "peak_bytes_an_edge": peak / edges,
        "added_bytes_an_edge": (peak - idle) / edges,
    }


def _pairs(folder: Path, sizes: list[int]) -> list[dict[str, Any]]:
    index = folder / "ring.howfar"
    pairs = folder / "pairs.csv"
    out = folder / "out.csv"
    ring = np.arange(_INDEX_NODES)
    howfar.build(howfar.Graph.from_edges(ring, np.roll(ring, 1)), progress=False).save(index)

    runs = []
    for size in [1, *sizes]:
        _write_pairs(pairs, size, _INDEX_NODES, delimiter=",")
        began = time.perf_counter()
        peak = peak_bytes_of(COMMAND, "query", index, "--pairs", pairs, "-o", out)
        runs.append({"pairs": size, "seconds": time.perf_counter() - began, "peak_bytes": peak})
        if csv.read_csv(out).num_rows != size:
            raise AssertionError("the output does not have a row for each pair")
    return runs[1:]  # The first compiles the kernels.


def _write_pairs(path: Path, rows: int, nodes: int, delimiter: str) -> np.ndarray:
    ends = np.random.default_rng(0).integers(nodes, size=(2, rows))
    table = pa.table({"source": ends[0], "target": ends[1]})
    csv.write_csv(table, path, csv.WriteOptions(include_header=False, delimiter=delimiter))
    return ends


def peak_bytes_of(code: str, *arguments: object) -> int:
    """The peak resident size of a fresh interpreter that runs this code."""
    command = [sys.executable, "-c", _CHILD + code, *map(str, arguments)]
    return int(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
