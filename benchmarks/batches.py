"""The default's time per pair in a uniform batch, compared with that of an earlier source tree.

python -m benchmarks.batches --beside REVISION_OR_FOLDER FILE...
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from benchmarks.compiling import CHECKOUT, source_tree

_PAIRS = 1_000_000
_ROUNDS = 25
_MAX_RATIO = 1.1


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--beside",
    default="b0c4608",
    show_default=True,
    help="A git revision, or a folder that holds the package howfar.",
)
def main(files, beside):
    """Index each graph with both source trees, and time the same batch on one thread."""
    click.echo(f"| graph | {beside} | now | ratio | target | met |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        trees = [source_tree(beside, Path(scratch)), CHECKOUT / "src"]
        for file in files:
            before, now = _best_in_turn(trees, file.resolve())
            met = "yes" if now <= _MAX_RATIO * before else "**no**"
            times = f"{before:.1f} ns | {now:.1f} ns | {now / before:.2f}"
            click.echo(f"| {file.name} | {times} | ≤ {_MAX_RATIO} | {met} |")


def _best_in_turn(trees, file):
    """The two processes take turns, so that a slow period skews no ratio."""
    command = [sys.executable, "-c", "from benchmarks.batches import serve; serve()", file]
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": CHECKOUT}

    def time_batch(child):
        print(file=child.stdin, flush=True)
        return float(child.stdout.readline())

    with contextlib.ExitStack() as stack:
        children = []
        for tree in trees:
            environment = os.environ | {"PYTHONPATH": str(tree)}
            child = stack.enter_context(subprocess.Popen(command, env=environment, **options))
            time_batch(child)  # This waits for the build, and compiles.
            children.append(child)
        rounds = [list(map(time_batch, children)) for _ in range(_ROUNDS)]
    return map(min, zip(*rounds, strict=True))


def serve():
    """In a child: for each line of input, answer the batch and print the nanoseconds per pair."""
    import numpy as np

    import howfar

    oracle = howfar.build(howfar.read_graph(sys.argv[1], symmetrize=True), progress=False)
    pairs = np.random.default_rng(0).choice(oracle.nodes, (2, _PAIRS))
    for _ in sys.stdin:
        began = time.perf_counter()
        oracle.distances(*pairs, threads=1)
        print((time.perf_counter() - began) / _PAIRS * 1e9, flush=True)


if __name__ == "__main__":
    main()
