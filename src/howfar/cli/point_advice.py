"""Advice for a table that was read for nodes, though its columns are named as coordinates."""

import re
import shlex
from typing import NamedTuple

from howfar.readers.tables.table import Table

# The words for x and for y. The names of a point's two columns differ in nothing else.
_AXES = (("longitude|long|lon|lng", "latitude|lat"), ("easting", "northing"), ("x", "y"))
_ARRIVAL = re.compile(r"dropoff|drop_off|dest|target|arriv|^(?:to|end|d)(?![a-z])|_(?:to|end|d)$")


class NamedPoint(NamedTuple):
    """The numbers of two columns, such as pickup_lon and pickup_lat."""

    x: int
    y: int


def named_points(table: Table) -> list[NamedPoint]:
    """The points that the names of the columns suggest, with those where trips end last."""
    names = [name.strip().casefold() for name in table.column_names]
    for x_words, y_words in _AXES:
        xs = _columns_by_stem(names, x_words)
        ys = _columns_by_stem(names, y_words)
        stems = [stem for stem in xs if stem in ys]
        stems.sort(key=lambda stem: bool(_ARRIVAL.search("".join(stem).rstrip("_ "))))
        if stems:
            return [NamedPoint(xs[stem], ys[stem]) for stem in stems]
    return []


def is_coordinate(table: Table, column: int) -> bool:
    """Whether a column is named as one half of a point."""
    return any(column in point for point in named_points(table))


def pair_advice(table: Table) -> str | None:
    """A sentence that names the options for a table of pairs, if it seems to have points."""
    points = [_as_arguments(table, point) for point in named_points(table)]
    if not points:
        return None
    if len(points) == 1:
        return (
            f"If one end is a point, give --source-xy {points[0]} or --target-xy {points[0]}, and "
            "name the other with --target or --source"
        )
    return f"If the rows hold points, give --source-xy {points[0]} --target-xy {points[1]}"


def list_advice(table: Table) -> str | None:
    """The same for a list."""
    points = named_points(table)
    return (
        f"If the rows are points, give --xy {_as_arguments(table, points[0])}" if points else None
    )


def with_advice(message: str, advice: str | None) -> str:
    """A message, followed by the advice if there is any."""
    return f"{message}. {advice}" if advice else message


def _columns_by_stem(names: list[str], words: str) -> dict[tuple[str, str], int]:
    """Each column that has one of the words in its name, by what comes before and after that."""
    return {
        (name[: word.start()], name[word.end() :]): column
        for column, name in enumerate(names)
        for word in re.finditer(words, name)
    }


def _as_arguments(table: Table, point: NamedPoint) -> str:
    return shlex.join(table.column_names[column] for column in point)
