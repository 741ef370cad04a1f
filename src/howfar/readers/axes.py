"""Which columns or node attributes hold coordinates."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from howfar.graph.coordinates import WGS84, Coordinates, Floats
from howfar.readers.tables.vocabulary import squashed

_SAMPLE = 100
_AFFIX = "(?:coord(?:inate)?s?|pos|point|node|stop|geo|wgs84|wgs|utm|deg|dd|m|ft)?"


def _axis(words: str) -> re.Pattern[str]:
    return re.compile(f"{_AFFIX}(?:{words}){_AFFIX}")


# The patterns for the names of x and of y.
_PLANE = (_axis("x|easting|east"), _axis("y|northing|north"))
_GLOBE = (_axis("longitude|long?|lng"), _axis("latitude|lat"))


class Axes(NamedTuple):
    """The list indices of the names of x and y, and the CRS that they imply."""

    x: int
    y: int
    crs: str | None


def find_axes(names: Iterable[Any], *, has_crs: bool) -> Axes | None:
    """The names of x and y. Those of longitude and latitude go first, unless a CRS is known."""
    keys = [squashed(str(name)) for name in names]
    preferred = (_PLANE, _GLOBE) if has_crs else (_GLOBE, _PLANE)
    for patterns in preferred:
        x_pattern, y_pattern = patterns
        xs = [at for at, key in enumerate(keys) if x_pattern.fullmatch(key)]
        ys = [at for at, key in enumerate(keys) if y_pattern.fullmatch(key)]
        if len(xs) == len(ys) == 1:
            return Axes(xs[0], ys[0], WGS84 if patterns is _GLOBE else None)
    return None


def is_axis(name: str) -> bool:
    """Whether `find_axes` could pick this name."""
    return any(axis.fullmatch(squashed(name)) for axis in (*_PLANE, *_GLOBE))


def dict_coordinates(nodes: Sequence[Mapping[Any, Any]], crs: Any) -> Coordinates | None:
    """`attribute_coordinates`, given a dict for each node. The first few say which to look for."""
    names = {name: None for node in nodes[:_SAMPLE] for name in node}
    return attribute_coordinates(names, lambda name: [node.get(name) for node in nodes], crs)


def attribute_coordinates(
    names: Iterable[Any], values: Callable[[Any], Sequence[Any]], crs: Any = None
) -> Coordinates | None:
    """The coordinates among a graph's node attributes. Nobody asked, so nothing here is an error.

    `values(name)` has a value or None for each node, and `crs` is the graph's own attribute.
    """
    names = list(names)
    axes = find_axes(names, has_crs=crs is not None)
    if axes is None:
        return None
    try:
        x = _floats(values(names[axes.x]))
        y = _floats(values(names[axes.y]))
    except Exception:  # An attribute can be any object, such as a tensor of features.
        return None
    return Coordinates(x, y, axes.crs or crs, incidental=True)


def _floats(values: Sequence[Any]) -> Floats:
    return np.fromiter((np.nan if value is None else value for value in values), float, len(values))
