"""The paths of a stream of pairs, as rows of steps or as lines on a map."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.cli.along import sums_along
from howfar.cli.pair_table import Pairs
from howfar.cli.results.destination import Destination, distinct_names
from howfar.cli.results.geojson import Route, property_values, write_routes
from howfar.cli.results.rows import Answered, node_cells, node_type, write_rows
from howfar.cli.session import say
from howfar.graph.coordinates import Floats
from howfar.graph.report import counted, warn
from howfar.names.pairs import positions_of
from howfar.oracle import Oracle, engine_of
from howfar.places.routes import route_lines
from howfar.readers.maps.crs import as_degrees
from howfar.snapping.located import Places, is_placed

_PAIRS_AT_ONCE = 1024
_FIRST_PROPERTIES = ("pair", "source", "target", "distance")


class _Part(NamedTuple):
    """Some consecutive pairs of a batch."""

    first_pair: int
    pairs: Pairs
    routed: NDArray[np.intp]
    """Those that have a route."""

    def routed_ends(self) -> tuple[Any, Any]:
        return _taken(self.pairs.sources, self.routed), _taken(self.pairs.targets, self.routed)


def one_pair(oracle: Oracle, u: Any, v: Any, method: str) -> Pairs:
    """A batch of the pair from u to v."""
    distances = np.array([oracle.distance(u, v, method=method)])
    return Pairs([], np.array([u], object), np.array([v], object), distances, [])


def write_steps(
    oracle: Oracle,
    destination: Destination,
    batches: Iterable[Pairs],
    method: str,
    *,
    raw: bool,
    default_format: str = "csv",
) -> None:
    """Write a row for each node of each path. `default_format` is as for `write_rows`."""

    def steps(part: _Part) -> Answered:
        paths = oracle.paths(*part.routed_ends(), method=method)
        counts = np.diff(paths.offsets)
        pairs = np.repeat(part.first_pair + part.routed, counts)
        numbers = np.arange(len(pairs)) - np.repeat(paths.offsets[:-1], counts)
        return Answered([pa.array(pairs), pa.array(numbers), node_cells(paths.nodes)], [])

    write_rows(
        destination,
        ["pair", "step", "node"],
        [pa.int64(), pa.int64(), node_type(oracle.nodes)],
        map(steps, _parts(batches)),
        default_format=default_format,
        raw=raw,
    )


class RouteMap:
    """Writes a line for each pair as GeoJSON."""

    def __init__(self, oracle: Oracle, method: str, along: Sequence[str]) -> None:
        self._oracle = oracle
        self._engine = engine_of(oracle)
        self._method = method
        self._along = along
        self._in_degrees(np.empty(0), np.empty(0))  # An unknown CRS is refused before any work.

    def write(
        self,
        destination: Destination,
        batches: Iterable[Pairs],
        offset_headings: Sequence[str] = (),
        copied: dict[int, str] | None = None,
    ) -> None:
        """`copied` has the heading of each column of the table that a route keeps."""
        copied = copied or {}
        names = _property_names(self._along, offset_headings, list(copied.values()))
        routes = (
            Route(dict(zip(names, values, strict=True)), points)
            for part in _parts(batches)
            for values, points in self._features(part, copied)
        )
        write_routes(destination, routes)

    def _features(self, part: _Part, copied: Iterable[int]) -> Iterator[tuple[Any, Floats]]:
        """The values of the properties of each pair, and the points of its line."""
        pairs = part.pairs
        lines, lengths = route_lines(self._engine, *part.routed_ends(), self._method)
        counts = np.zeros(len(pairs.distances), np.int64)
        counts[part.routed] = np.diff(lines.starts)
        points = np.split(self._in_degrees(lines.x, lines.y), np.cumsum(counts)[:-1])

        distances = pairs.distances.copy()
        if self._oracle.k > 1:
            # An approximate index may find a path that is shorter than the distance that it gives.
            distances[part.routed] = lengths
        sums = sums_along(self._oracle, self._along, pairs.sources, pairs.targets)
        columns = [
            range(part.first_pair, part.first_pair + len(distances)),
            self._end_names(pairs.sources),
            self._end_names(pairs.targets),
            *(numbers.tolist() for numbers in (distances, *sums, *pairs.offsets)),
            *(property_values(pairs.columns[column]) for column in copied),
        ]
        return zip(zip(*columns, strict=True), points, strict=True)

    def _end_names(self, ends: Any) -> list[Any]:
        """The node of each end, or for a place the nearer one of its edge. A far point has none."""
        if isinstance(ends, Places):
            nearer = np.where(ends.fraction <= 0.5, ends.source, ends.target)
            return np.ma.array(nearer, mask=~is_placed(ends)).tolist()
        names = self._engine.names
        nodes = ends.tolist() if isinstance(ends, np.ndarray) else property_values(ends)
        positions = positions_of(names.column(ends), None)
        known = np.flatnonzero(positions >= 0)
        for row, node in zip(known.tolist(), names.at(positions[known]), strict=True):
            nodes[row] = node  # As the graph has it, which may be a number where the cell is text.
        return nodes

    def _in_degrees(self, x: Floats, y: Floats) -> Floats:
        degrees = as_degrees(self._engine.locator.coordinates._replace(x=x, y=y))
        return np.column_stack([degrees.x, degrees.y])


def _property_names(
    along: Sequence[str], offset_headings: Sequence[str], copied: list[str]
) -> list[str]:
    """A route's own properties keep their names, and a sum gives way to a column of the table."""
    own = {*_FIRST_PROPERTIES, *offset_headings}
    sums = [f"howfar_{name}" if name in own or name in copied else name for name in along]
    columns = [f"input_{name}" if name in own else name for name in copied]
    for wanted, name in zip([*along, *copied], [*sums, *columns], strict=True):
        if name != wanted:
            warn(f"a route would have two properties called {wanted!r}, so one is {name!r}")
    return distinct_names([*_FIRST_PROPERTIES, *sums, *offset_headings, *columns])


def _parts(batches: Iterable[Pairs]) -> Iterator[_Part]:
    """The pairs, a few at a time. At the end, it tells how many have no path."""
    first_pair = 0
    unreachable = 0
    for batch in batches:
        unreachable += int(np.isinf(batch.distances).sum())
        for start in range(0, len(batch.distances), _PAIRS_AT_ONCE):
            pairs = batch.part(slice(start, start + _PAIRS_AT_ONCE))
            yield _Part(first_pair, pairs, np.flatnonzero(np.isfinite(pairs.distances)))
            first_pair += len(pairs.distances)
    if unreachable:
        say(f"howfar: there is no path for {counted(unreachable, 'pair')}")


def _taken(ends: Any, rows: NDArray[np.intp]) -> Any:
    return ends[rows] if isinstance(ends, Places) else ends.take(rows)
