"""What the checks on a layer of lines add to the time of reading it."""

import warnings
from functools import partial
from unittest import mock

import numpy as np

import howfar
from benchmarks.measuring import best_in_turn

_DEAD_END_SHARE = 0.2


def measure_line_checks(scratch, count):
    """The times with and without the checks, for a file and for a frame, which reads fastest."""
    frame = _streets(count)
    path = scratch / "checked.gpkg"
    frame.to_file(path)
    return {"checked_file": _times(path), "checked_frame": _times(frame)}


def _times(layer):
    read = partial(howfar.read_graph, layer)

    def unchecked():
        with mock.patch("howfar.readers.maps.lines.LINE_CHECKS", ()):
            read()

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # The layer is clean.
        return best_in_turn({"ours": read, "theirs": unchecked}, 5)


def _streets(count):
    """A grid of bare lines in no order, with bends, dead ends and a column of lengths."""
    import geopandas
    import shapely

    rng = np.random.default_rng(0)
    order = rng.permutation(count)
    starts = np.column_stack(np.divmod(order // 2, round((count / 2) ** 0.5)))
    steps = np.eye(2)[order % 2]
    steps[rng.random(count) < _DEAD_END_SHARE] *= 0.7
    vertices = np.stack([starts, starts + steps / 2 + 0.1, starts + steps], axis=1) / 1000 + (8, 49)
    frame = geopandas.GeoDataFrame(geometry=shapely.linestrings(vertices), crs=4326)
    return frame.assign(length=frame.to_crs(32632).length)
