"""A script: after `howfar compile`, uses unlike its own. It prints what was left to compile."""

import contextlib
import gc
import itertools
import json
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from numba.core.registry import CPUDispatcher

import howfar
from howfar.cli import howfar as commands
from howfar.cli.session import run
from howfar.index.methods import METHODS, PATH_METHODS
from tests.families import DIRECTED_SHAPES, SHAPES, WEIGHTS, grid, make_case

RELEASED = Path(__file__).parents[1] / "index" / "released"
BUILDS = [
    {},
    {"k": 1},
    {"k": 1, "hierarchy": "random"},
    {"k": 4, "landmarks": False},
    {"k": 3, "landmarks": 70},
    {"k": 32},
    {"max_size": "1GB"},
]


def versions():
    """For each kernel, the types of arguments that this process has code for."""
    kernels = [
        each
        for each in gc.get_objects()
        if type(each) is CPUDispatcher
        if each.__module__.startswith("howfar.")
        and not each.targetoptions.get("no_cpython_wrapper")
    ]
    return {f"{each.__module__}.{each.__name__}": set(each.signatures) for each in kernels}


def builds():
    """Each kind of weight with each of the options, on shapes and sizes taken in turn."""
    shapes, one_way = itertools.cycle(SHAPES), itertools.cycle(DIRECTED_SHAPES)
    sizes = itertools.cycle([2, 3, 40, 90, 200])
    for weights in WEIGHTS:
        for options in BUILDS:
            yield make_case(next(shapes), weights, next(sizes)).graph, options
        for _ in range(2):
            yield make_case(next(one_way), weights, 80, directed=True).graph, {}
    yield make_case(grid, "real", 12_000, origins=[0]).graph, {}


def use(oracle):
    nodes = oracle.nodes[:70]
    first, last = oracle.nodes[[0, -1]].tolist()
    for method in METHODS:
        oracle.distance(first, last, method=method)
        oracle.distances(pd.Series(nodes), nodes[::-1], method=method)
        oracle.bounds(nodes[:, None], nodes[::2], method=method)
        with contextlib.suppress(ValueError):  # Some weights are beyond float32.
            oracle.matrix(nodes, nodes[::3], method=method, dtype="float32")
        oracle.matrix(nodes, nodes, method=method, out=np.empty((len(nodes),) * 2, order="F"))
    for method in PATH_METHODS:
        oracle.paths(nodes, nodes[::-1], method=method)
    oracle.nearest(nodes, None, 3, reverse=True)
    oracle.nearest(None, nodes[:1], within=7)
    oracle.aggregate(nodes, nodes[:2], np.ones((2, 3), int, "F"), decay=lambda d: d < 3)


def command(*words):
    assert run(commands, list(map(str, words))) == 0


def use_commands(folder):
    edges, index, pairs = folder / "edges.txt", folder / "index.howfar", folder / "pairs.csv"
    for lines, flags in ("1 2 3\n2 30 4.5\n", []), ("a b\nb 30\n", ["--directed"]):
        edges.write_text(lines)
        pairs.write_text("source,target\n30,30\n")
        command("build", edges, "-o", index, *flags)
        command("query", index, "--pairs", pairs, "-o", folder / "out.parquet")
        for name in "matrix", "nearest", "aggregate":
            command(name, index, "-o", folder / "out.csv")
        howfar.load(index).evaluate(pairs=50)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    for module in pkgutil.walk_packages(howfar.__path__, "howfar."):
        if module.name != "howfar.__main__":
            import_module(module.name)
    command("compile")
    ahead = versions()
    for graph, options in builds():
        use(built := howfar.build(graph, **options))
        use(built.with_edges(built.nodes[:2], built.nodes[-1], 3))
        built.save(folder / "built.howfar")
        use(howfar.load(folder / "built.howfar", mmap=False))
    for path in RELEASED.rglob("*.howfar"):
        use(howfar.load(path))
    use_commands(folder)
    report = {
        "kernels": len(ahead),
        "never": [name for name, types in ahead.items() if not types],
        "later": [
            f"{name}{new}" for name, types in versions().items() for new in types - ahead[name]
        ],
    }
    print(json.dumps(report))
