"""How one command turns points into nodes or places, and what it doubts about them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import howfar
from howfar.cli.point_options import PointOptions
from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.graph.report import warn
from howfar.oracle import Oracle, engine_of
from howfar.readers.maps.crs import PLANAR
from howfar.snapping.located import is_within
from howfar.snapping.mistakes import likely_mistake
from howfar.snapping.points import converted

# On a map, a point is remote beyond both of these distances from the main network.
_REMOTE_METRES = 2000
_REMOTE_SHARE_OF_EXTENT = 1 / 20
# From this share of that offset on, it is enough that a detached part is many times nearer.
_DETACHED_SHARE = 1 / 4
_DETACHED_RATIO = 10
_ADVICE = "To leave out all such points, give --max-offset"


class Ends(NamedTuple):
    """Where the trips from or to some points end."""

    ends: Any
    """An array of nodes, or `Places`."""
    offsets: Floats
    """NaN for a missing point, and `inf` for one that is off the globe."""
    is_near: NDArray[np.bool_]
    """Which points have answers. The ends of the others mean nothing."""


class Remote(NamedTuple):
    """A point that is far from the network."""

    row: int
    warning: str


class Snapping:
    """The snapping that `PointOptions` ask for. Coordinates are in the CRS of the index."""

    def __init__(self, oracle: Oracle, options: PointOptions) -> None:
        self.options = options
        self._engine = _engine_to_snap_on(engine_of(oracle), options.snap_to)
        self._connected = not options.all_components
        self._finder = self._finder_for(self._connected)
        self._placer = None
        if options.uses_places:
            from howfar.places.locating import Placer  # Nodes need none of its kernels.

            self._placer = Placer(
                self._engine, self._connected, options.max_offset, options.offset_cost
            )
        self._has_judged_cost = False

    @property
    def noun(self) -> str:
        """What points are snapped to."""
        return "street" if self.options.uses_places else "node"

    def converted(self, x: Floats, y: Floats, crs: Any) -> tuple[Floats, Floats]:
        """Points in this CRS, in that of the index."""
        return converted(x, y, crs, self._finder.nodes)

    def snap(self, x: Floats, y: Floats) -> Ends:
        """The ends for flat arrays of points, which are NaN where they are missing."""
        ends: Any
        if self._placer is None:
            ends, offsets = self._nearest_nodes(x, y)
        else:
            ends = self._placer.place(x, y)
            offsets = ends.offset
        limit = self.options.max_offset
        return Ends(ends, offsets, is_within(offsets, np.inf if limit is None else limit))

    def mistake(self, x: Floats, y: Floats, offsets: Floats) -> str | None:
        """A warning, if the points seem to be swapped or in other units."""
        given = ~np.isnan(offsets)
        mistake = likely_mistake(self._finder, x[given], y[given], offsets[given])
        has_crs = self._finder.nodes.crs not in (None, PLANAR)
        if mistake and has_crs and self.options.xy_crs is None:
            return f"{mistake}. If they are in another CRS, name it with --xy-crs"
        return mistake

    def warn_of_free_offsets(self, snapped: Ends) -> None:
        """Warn, once, if places are far from their streets and that costs nothing."""
        if self._placer is None or self._has_judged_cost:
            return
        if doubt := self._placer.doubt(snapped.ends):
            self._has_judged_cost = True
            warn(doubt)

    def detached(self, x: Floats, y: Floats, offsets: Floats) -> Remote | None:
        """A point that is much nearer to a part of the network that is cut off."""
        is_far = np.isfinite(offsets) & (offsets > _DETACHED_SHARE * self._remote_offset())
        if not self._connected or not is_far.any():
            return None
        rows = np.flatnonzero(is_far)
        nearest = self._finder_for(connected=False).snap(x[rows], y[rows]).offset
        rows = rows[_DETACHED_RATIO * nearest < offsets[rows]]
        if not len(rows):
            return None
        advice = f"It lies by a part that is cut off, which --all-components would use. {_ADVICE}"
        return self._remote(rows[0], offsets, advice)

    def remote(self, offsets: Floats) -> Remote | None:
        """The farthest point, if it is far from the network."""
        offsets = np.nan_to_num(offsets, posinf=0)
        if offsets.max(initial=0) <= self._remote_offset():
            return None
        return self._remote(offsets.argmax(), offsets, _ADVICE)

    def _remote(self, row: Any, offsets: Floats, advice: str) -> Remote:
        unit = "metres" if self._finder.nodes.geographic else "units"
        network = " of the main network" if self._connected else ""
        cost = "" if self.options.uses_places else ", and no result includes that distance"
        distance = f"{offsets[row]:,.0f} {unit} from the nearest {self.noun}{network}"
        return Remote(int(row), f"the point is {distance}{cost}. {advice}")

    def _remote_offset(self) -> float:
        extent = self._finder.extent
        if self._finder.nodes.crs in (None, PLANAR):
            return extent or np.inf  # The unit is not known.
        return max(_REMOTE_SHARE_OF_EXTENT * extent, _REMOTE_METRES)

    def _finder_for(self, connected: bool) -> Any:
        if self.options.uses_places:
            return self._engine.finder(connected)
        return self._engine.locator.snapper(connected)

    def _nearest_nodes(self, x: Floats, y: Floats) -> tuple[NDArray[Any], Floats]:
        missing = np.isnan(x) | np.isnan(y)
        given = np.flatnonzero(~missing) if missing.any() else slice(None)
        ordinals = np.zeros(len(x), np.intp)
        offsets = np.full(len(x), np.nan)
        ordinals[given], offsets[given] = self._finder.snap(x[given], y[given])
        return self._engine.names.nodes[ordinals], offsets


def _engine_to_snap_on(engine: Engine, snap_to: str | None) -> Engine:
    locator = engine.locator  # An index without coordinates is refused before any warning.
    if snap_to is None:
        if engine.header.changed:
            warn(
                "this index has been changed, so a point may snap elsewhere than it did before, "
                "and a closure may seem to shorten its trips. To compare the two, name the index "
                "from before the change with --snap-to"
            )
        return engine
    other = engine_of(howfar.load(snap_to))
    if other.coordinates is None or other.locator.fingerprint != locator.fingerprint:
        raise ValueError(
            f"{snap_to} has other nodes or coordinates than the index that answers. --snap-to "
            "takes one of the same network, such as the index that `howfar update` started from"
        )
    return other
