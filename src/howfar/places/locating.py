"""`Oracle.locate`: its options, the price of an offset, and the making of `Places`."""

import math
import numbers
from typing import Any

import numpy as np

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.graph.report import warn
from howfar.snapping.finder import Feet
from howfar.snapping.located import Places, Spots, Terms, contents_of, is_placed, places_of
from howfar.snapping.mistakes import likely_mistake
from howfar.snapping.points import read_points

_WALKING_SECONDS_PER_METRE = 0.72
# Offsets are long if their mean is more than this share of the median edge.
_LONG_OFFSET = 0.5


def locate(
    engine: Engine, x: Any, y: Any, crs: Any, connected: bool, max_offset: Any, offset_cost: Any
) -> Places:
    """Check the user's points, put them on edges, and warn if something seems to be mistaken."""
    x, y = read_points(x, y, crs, engine.locator.coordinates)
    placer = Placer(engine, connected, max_offset, offset_cost)
    places = placer.place(x.ravel(), y.ravel())
    spots, terms = contents_of(places)
    mistake = likely_mistake(placer.finder, spots.point_x, spots.point_y, spots.offset)
    if message := mistake or placer.doubt(places):
        warn(message)
    return places_of(spots.each(lambda array: array.reshape(x.shape)), terms)


def default_offset_cost(engine: Engine) -> float | None:
    """What a unit of offset is worth in the index's weight, or None if that is not known."""
    unit = engine.header.weight.unit
    if unit is None:
        return None
    return _WALKING_SECONDS_PER_METRE if unit == "second" else 1.0


class Placer:
    """Puts any number of batches of points on the edges of one index, with the same options."""

    def __init__(
        self,
        engine: Engine,
        connected: bool = True,
        max_offset: Any = None,
        offset_cost: Any = None,
    ) -> None:
        if max_offset is not None and not _is_amount(max_offset):
            raise ValueError(
                f"max_offset must be a distance of 0 or more, or None, not {max_offset!r}"
            )
        if offset_cost is not None and not (_is_amount(offset_cost) and offset_cost < math.inf):
            raise ValueError(
                f"offset_cost must be a finite number of 0 or more, or None, not {offset_cost!r}"
            )
        self._engine = engine
        self.finder = engine.finder(bool(connected))
        self._terms = Terms(
            fingerprint=engine.locator.fingerprint,
            max_offset=math.inf if max_offset is None else float(max_offset),
            offset_cost=None if offset_cost is None else float(offset_cost),
        )

    def place(self, x: Floats, y: Floats) -> Places:
        """Flat arrays in the index's CRS. A point with a NaN has a NaN offset and no answers."""
        feet = self._feet(x, y)
        streets = self.finder.streets
        tails = streets.tails[feet.street]
        heads = streets.heads[feet.street]
        nodes = self._engine.names.nodes
        spots = Spots(
            source=nodes[tails],
            target=nodes[heads],
            fraction=feet.fraction,
            offset=feet.offset,
            x=feet.x,
            y=feet.y,
            tails=tails,
            heads=heads,
            apart=streets.apart[feet.street],
            point_x=np.array(x, np.float64),
            point_y=np.array(y, np.float64),
        )
        return places_of(spots, self._terms)

    def doubt(self, places: Places) -> str | None:
        """A warning, if these offsets are long and cost nothing only for want of a known price."""
        if self._terms.offset_cost is not None or default_offset_cost(self._engine) is not None:
            return None
        offsets = places.offset[is_placed(places)]
        edge = self.finder.median_length
        if not len(offsets) or offsets.mean() <= _LONG_OFFSET * edge:
            return None
        unit = "metre" if self.finder.nodes.geographic else "unit"
        return (
            f"the points lie {offsets.mean():,.4g} {unit}s from their edges on average, and a "
            f"typical edge is {edge:,.4g} long, but no distance includes those offsets, because "
            f"the unit of the weight is unknown. Give the weight of one {unit} of offset as "
            "offset_cost= (--offset-cost), or 0 to leave them out"
        )

    def _feet(self, x: Floats, y: Floats) -> Feet:
        given = ~(np.isnan(x) | np.isnan(y))
        if given.all():
            return self.finder.snap(x, y)
        streets = np.zeros(len(x), np.int64)
        fractions = np.zeros(len(x))
        feet = Feet(streets, fractions, *np.full((3, len(x)), np.nan))
        for whole, part in zip(feet, self.finder.snap(x[given], y[given]), strict=True):
            whole[given] = part
        return feet


def _is_amount(value: Any) -> bool:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)
    return bool(is_number and value >= 0)
