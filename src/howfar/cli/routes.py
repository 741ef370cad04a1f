"""The paths of a stream of pairs, as rows of steps or as lines on a map."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.cli.pair_table import Pairs
from howfar.cli.results.destination import Destination
from howfar.cli.results.geojson import Route, write_routes
from howfar.cli.results.rows import Answered, node_cells, write_rows
from howfar.cli.session import say
from howfar.graph.report import counted
from howfar.names.pairs import ordinals_of
from howfar.oracle import Oracle, engine_of
from howfar.readers.maps.crs import as_degrees

_PAIRS_AT_ONCE = 1024


class _Traced(NamedTuple):
    """The paths of some consecutive pairs. One that has no route has no nodes."""

    first: int
    nodes: NDArray[Any]
    counts: NDArray[np.int64]
    numbers: list[NDArray[np.float64]]
    """The distance of each pair, and then its offsets."""


class RouteWriter:
    """Writes GeoJSON if the name of the destination asks for it, and otherwise a table."""

    def __init__(self, oracle: Oracle, destination: Destination, method: str, *, raw: bool) -> None:
        self._oracle = oracle
        self._destination = destination
        self._method = method
        self._raw = raw
        self._unreachable = 0
        self._points = None
        if destination.suffix == ".geojson":
            self._points = np.column_stack(as_degrees(engine_of(oracle).locator.coordinates)[:2])

    def write_one(self, u: Any, v: Any) -> None:
        """The path from u to v, as pair 0."""
        distance = np.array([self._oracle.distance(u, v, method=self._method)])
        self.write([Pairs([], [np.array([u], object), np.array([v], object)], distance, [])], ())

    def write(self, batches: Iterable[Pairs], offsets: Sequence[str], format: str = "csv") -> None:
        """`offsets` names those of the batches, and `format` serves where the name gives none."""
        destination = self._destination
        traced = self._trace(batches)
        if self._points is not None:
            write_routes(destination, self._lines(traced, ["distance", *offsets]))
        else:
            types = [pa.int64(), pa.int64(), node_cells(self._oracle.nodes[:0]).type]
            names = ["pair", "step", "node"]
            format = destination.format or format
            write_rows(destination, names, types, map(_steps, traced), format=format, raw=self._raw)
        if self._unreachable:
            say(f"howfar: there is no path for {counted(self._unreachable, 'pair')}")

    def _trace(self, batches: Iterable[Pairs]) -> Iterator[_Traced]:
        first = 0
        for batch in batches:
            self._unreachable += int(np.isinf(batch.distances).sum())
            for start in range(0, len(batch.distances), _PAIRS_AT_ONCE):
                part = slice(start, start + _PAIRS_AT_ONCE)
                numbers = [each[part] for each in (batch.distances, *batch.offsets)]
                routed = np.flatnonzero(np.isfinite(numbers[0]))
                ends = (end[part].take(routed) for end in batch.ends)
                paths = self._oracle.paths(*ends, method=self._method)
                counts = np.zeros(len(numbers[0]), np.int64)
                counts[routed] = np.diff(paths.offsets)
                yield _Traced(first, paths.nodes, counts, numbers)
                first += len(counts)

    def _lines(self, traced: Iterable[_Traced], names: list[str]) -> Iterator[Route]:
        oracle = self._oracle
        known = engine_of(self._oracle).names
        # An approximate index may find a path that is shorter than the distance which it gives.
        graph = oracle.graph.to_scipy() if oracle.k > 1 else None
        assert self._points is not None
        for first, nodes, counts, numbers in traced:
            ordinals = ordinals_of(known, nodes)
            stops = np.cumsum(counts)
            for i, values in enumerate(np.column_stack(numbers).tolist()):
                steps = slice(stops[i] - counts[i], stops[i])
                ends = nodes[steps][[0, -1]].tolist() if counts[i] else [None, None]
                if graph is not None and counts[i] > 1:
                    route = ordinals[steps]
                    values[0] = float(graph[route[:-1], route[1:]].sum())
                properties = {"pair": first + i, "source": ends[0], "target": ends[1]}
                properties |= zip(names, values, strict=True)
                yield Route(properties, self._points[ordinals[steps]])


def _steps(traced: _Traced) -> Answered:
    counts = traced.counts
    pairs = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(pairs)) - (np.cumsum(counts) - counts)[pairs]
    return Answered([pa.array(traced.first + pairs), pa.array(steps), node_cells(traced.nodes)], [])
