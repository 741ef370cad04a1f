"""The options that say how points become the ends of trips, in every command that takes points."""

import math
from typing import Any, NamedTuple

import click

NODES = "nodes"
STREETS = "streets"


class PointOptions(NamedTuple):
    """Each field has the name of its option, and is None or False if that is not given."""

    snap: str | None = None
    offset_cost: float | None = None
    max_offset: float | None = None
    snap_to: str | None = None
    xy_crs: str | None = None
    all_components: bool = False

    @property
    def uses_places(self) -> bool:
        return self.snap == STREETS

    @property
    def given(self) -> list[str]:
        """The options that the user gave, as they are written."""
        values = self._asdict().items()
        names = [name for name, value in values if value is not None and value is not False]
        return ["--" + name.replace("_", "-") for name in names]

    def refuse(self, needed: str) -> None:
        """For a command that has no points. `needed` says what would give it some."""
        if self.given:
            raise click.UsageError(f"{self.given[0]} is for points, and needs {needed}.")


POINT_OPTIONS = (
    click.option(
        "--snap",
        type=click.Choice([NODES, STREETS]),
        help="Move each point to the nearest node, or put it on the nearest street and count the "
        "way there.  [default: nodes]",
    ),
    click.option(
        "--offset-cost",
        type=float,
        metavar="C",
        help="With --snap streets, what each unit between a point and its street adds to a "
        "distance.  [default: 1 for measured lengths, 0.72 for OpenStreetMap's travel_time, "
        "otherwise 0]",
    ),
    click.option(
        "--max-offset",
        type=float,
        metavar="D",
        help="Give no answer for a point that is farther than this from its node or street.",
    ),
    click.option(
        "--snap-to",
        metavar="INDEX",
        help="Snap on this index, such as the one from before an update, so that two scenarios "
        "have the same trip ends.",
    ),
    click.option(
        "--xy-crs",
        metavar="CRS",
        help="The CRS of the points, such as EPSG:4326.  [default: that of the index]",
    ),
    click.option(
        "--all-components",
        is_flag=True,
        help="Snap to any part of the network, and not only to the largest connected one.",
    ),
)


def take_point_options(options: dict[str, Any]) -> PointOptions:
    """Remove those of `POINT_OPTIONS` from the options of a command, and check their values."""
    taken = PointOptions(**{name: options.pop(name) for name in PointOptions._fields})
    if taken.max_offset is not None and not taken.max_offset >= 0:
        raise click.UsageError("--max-offset takes a distance of at least 0.")
    if taken.offset_cost is not None:
        if not 0 <= taken.offset_cost < math.inf:
            raise click.UsageError("--offset-cost takes a finite number of at least 0.")
        if not taken.uses_places:
            raise click.UsageError("--offset-cost needs --snap streets.")
    if taken.xy_crs is not None and not taken.xy_crs.strip():
        raise click.UsageError("--xy-crs takes a CRS, such as EPSG:4326.")
    return taken
