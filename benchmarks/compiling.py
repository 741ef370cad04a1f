"""The compile time from an empty cache, compared with that of an earlier source tree.

python -m benchmarks.compiling --beside REVISION_OR_FOLDER
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import click

CHECKOUT = Path(__file__).parents[1]
_ROUNDS = {"tour": 3, "speed": 5}


@click.command()
@click.option(
    "--beside",
    default="df5a34f",
    show_default=True,
    help="A git revision, or a folder that holds the package howfar.",
)
def main(beside):
    """Time a first query and a tour of the calls from an empty cache, then the compiled code."""
    with tempfile.TemporaryDirectory() as scratch:
        sources = {"before": source_tree(beside, Path(scratch)), "now": CHECKOUT / "src"}
        figures = measure_compiling(sources, Path(scratch))
    click.echo(f"| | {beside} | now | ratio |\n|---|---|---|---|")
    for measure, before in figures["before"].items():
        now = figures["now"][measure]
        click.echo(f"| {measure} | {before:,.1f} | {now:,.1f} | {now / before:.2f} |")


def measure_compiling(sources, scratch):
    """The figures of each named source tree."""

    def run(name, part):
        if part == "tour":
            shutil.rmtree(scratch / name, ignore_errors=True)
        paths = {"PYTHONPATH": str(sources[name]), "NUMBA_CACHE_DIR": str(scratch / name)}
        command = [sys.executable, "-P", Path(__file__).with_name("tour.py"), part]
        return json.loads(subprocess.check_output(command, env=os.environ | paths))

    figures = {name: {} for name in sources}
    # Interleaved, so that a slow period skews no ratio.
    for part, rounds in _ROUNDS.items():
        for _ in range(rounds):
            for name, best in figures.items():
                for measure, value in run(name, part).items():
                    best[measure] = min(value, best.get(measure, value))
    return figures


def source_tree(beside, scratch):
    """The folder with the package howfar of a git revision, or within another folder."""
    for folder in (Path(beside), Path(beside, "src")):
        if (folder / "howfar" / "__init__.py").is_file():
            return folder.resolve()
    command = ["git", "-C", CHECKOUT, "archive", "--format=zip", beside, "src"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        raise click.BadParameter(f"{beside} is neither a folder with howfar nor a git revision")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(scratch)
    return scratch / "src"


if __name__ == "__main__":
    main()
