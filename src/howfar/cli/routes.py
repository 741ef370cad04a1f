"""The paths of a stream of pairs, as rows of steps or as lines on a map."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.cli.pair_table import Pairs
from howfar.cli.results.destination import Destination
from howfar.cli.results.geojson import Route, write_routes
from howfar.cli.results.rows import Answered, node_cells, node_type, write_rows
from howfar.cli.session import say
from howfar.graph.report import counted
from howfar.names.pairs import ordinals_of
from howfar.oracle import Oracle, engine_of
from howfar.readers.maps.crs import as_degrees

_PAIRS_AT_ONCE = 1024


class _Traced(NamedTuple):
    """The paths of some consecutive pairs. One that has no route has no nodes."""

    first_pair: int
    nodes: NDArray[Any]
    node_counts: NDArray[np.int64]
    distances: NDArray[np.float64]
    offsets: list[NDArray[np.float64]]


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
            degrees = as_degrees(engine_of(oracle).locator.coordinates)
            self._points = np.column_stack([degrees.x, degrees.y])

    def write_one(self, u: Any, v: Any) -> None:
        """The path from u to v, as pair 0."""
        pair = Pairs(
            columns=[],
            sources=np.array([u], object),
            targets=np.array([v], object),
            distances=np.array([self._oracle.distance(u, v, method=self._method)]),
            offsets=[],
        )
        self.write([pair], offset_headings=())

    def write(
        self, batches: Iterable[Pairs], offset_headings: Sequence[str], default_format: str = "csv"
    ) -> None:
        """`default_format` serves where the name of the destination gives none."""
        traced = self._trace(batches)
        if self._points is not None:
            write_routes(self._destination, self._lines(traced, self._points, offset_headings))
        else:
            write_rows(
                self._destination,
                ["pair", "step", "node"],
                [pa.int64(), pa.int64(), node_type(self._oracle.nodes)],
                map(_steps, traced),
                default_format=default_format,
                raw=self._raw,
            )
        if self._unreachable:
            say(f"howfar: there is no path for {counted(self._unreachable, 'pair')}")

    def _trace(self, batches: Iterable[Pairs]) -> Iterator[_Traced]:
        first_pair = 0
        for batch in batches:
            self._unreachable += int(np.isinf(batch.distances).sum())
            for start in range(0, len(batch.distances), _PAIRS_AT_ONCE):
                part = slice(start, start + _PAIRS_AT_ONCE)
                distances = batch.distances[part]
                routed = np.flatnonzero(np.isfinite(distances))
                sources = batch.sources[part].take(routed)
                targets = batch.targets[part].take(routed)
                paths = self._oracle.paths(sources, targets, method=self._method)

                node_counts = np.zeros(len(distances), np.int64)
                node_counts[routed] = np.diff(paths.offsets)
                offsets = [column[part] for column in batch.offsets]
                yield _Traced(first_pair, paths.nodes, node_counts, distances, offsets)
                first_pair += len(distances)

    def _lines(
        self, traced: Iterable[_Traced], points: NDArray[np.float64], offset_headings: Sequence[str]
    ) -> Iterator[Route]:
        oracle = self._oracle
        # An approximate index may find a path that is shorter than the distance which it gives.
        lengths = oracle.graph.to_scipy() if oracle.k > 1 else None
        for paths in traced:
            ordinals = ordinals_of(engine_of(oracle).names, paths.nodes)
            stop = 0
            for row, node_count in enumerate(paths.node_counts.tolist()):
                start = stop
                stop += node_count
                route = ordinals[start:stop]

                properties: dict[str, Any] = {
                    "pair": paths.first_pair + row,
                    "source": paths.nodes.item(start) if node_count else None,
                    "target": paths.nodes.item(stop - 1) if node_count else None,
                    "distance": float(paths.distances[row]),
                }
                if lengths is not None and node_count > 1:
                    properties["distance"] = float(lengths[route[:-1], route[1:]].sum())
                for heading, offsets in zip(offset_headings, paths.offsets, strict=True):
                    properties[heading] = float(offsets[row])
                yield Route(properties, points[route])


def _steps(paths: _Traced) -> Answered:
    counts = paths.node_counts
    starts = np.cumsum(counts) - counts
    pairs = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(pairs)) - starts[pairs]
    columns = [pa.array(paths.first_pair + pairs), pa.array(steps), node_cells(paths.nodes)]
    return Answered(columns, [])
