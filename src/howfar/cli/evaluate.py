"""`howfar evaluate` and `howfar demo`."""

from importlib import import_module
from pathlib import PurePath

import click

import howfar
from howfar.cli.command import Command
from howfar.cli.options import check_output, checked_by, json_option
from howfar.cli.session import say

_IMAGE_EXTENSIONS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def _check_image_name(name: str) -> None:
    if PurePath(name).suffix.lower() not in _IMAGE_EXTENSIONS:
        raise ValueError(f"the name must end in one of {', '.join(_IMAGE_EXTENSIONS)}")


@click.command(cls=Command)
@click.argument("index")
@click.option(
    "--plot",
    metavar="FILE.png",
    callback=checked_by(_check_image_name),
    help="Also plot error against true distance, as PNG, SVG, PDF or JPEG.",
)
@json_option
def evaluate(index: str, plot: str | None, as_json: bool) -> None:
    """Measure each method's error and speed against Dijkstra.

    It samples uniform pairs, which are mostly far apart, and near pairs, which cover every scale.
    """
    import json

    if plot is not None:
        check_output(plot, index)
        import_module("howfar.evaluation.plotting")  # A missing extra is reported before the work.
    evaluation = howfar.load(index).evaluate()
    click.echo(json.dumps(evaluation.to_dict(), indent=2) if as_json else str(evaluation))
    if plot is not None:
        evaluation.plot(plot)
        say(f"wrote {plot}")


@click.command(cls=Command)
def demo() -> None:
    """Show speed and error on a generated road network.

    It builds the default index and an exact one, and writes no files.
    """
    from howfar.cli.demo import run_demo

    run_demo()
