"""An open index: everything that an `Oracle` holds, for the oracle and for the code around it."""

import functools
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from howfar.assembly.kinds import open_index
from howfar.errors import IndexFileError
from howfar.graph.graph import Graph, graph_of, with_coordinates
from howfar.graph.provenance import Provenance, WeightKind, WeightSource
from howfar.graph.report import Report
from howfar.graph.shapes import Shapes
from howfar.index.bends import SHAPE_ARRAYS, restore_shapes
from howfar.index.blocks import Request, check_limits
from howfar.index.context import QueryContext
from howfar.index.coordinates import restore_coordinates
from howfar.index.detours import Detours
from howfar.index.file import Section, read_file, verify_array, write_file
from howfar.index.header import IndexHeader
from howfar.index.kept import Kept
from howfar.index.methods import EXACT, check_method
from howfar.index.nearest import Hits, nearest_by_parts
from howfar.index.parts import IndexParts
from howfar.index.protocol import Answers, Query
from howfar.index.unpacking import unpack_graph
from howfar.names.pairs import positions_of, unknown_node
from howfar.names.store import Positions
from howfar.runtime.atomic import StrPath, atomic_write, require_disk_space
from howfar.search.from_sources import TargetMap, map_targets
from howfar.snapping.located import Places, not_nodes

if TYPE_CHECKING:
    from howfar.snapping.finder import StreetFinder
    from howfar.snapping.locator import Locator


class Origin(NamedTuple):
    """The file that an index is mapped from."""

    path: str
    digest: str


class Engine:
    """Opening one takes constant time. It never changes, and any number of threads may use it."""

    def __init__(self, parts: IndexParts) -> None:
        self.parts = parts
        self.header = parts.header
        self.arrays = parts.arrays
        self.names, self.index = open_index(parts)
        self.coordinates = restore_coordinates(parts)
        self.kept = Kept(parts, self.index)
        self.context = QueryContext(self.index)
        self.origin: Origin | None = None
        self._queries: dict[str, Query] = {}
        # The arrays that came from a file and have not been compared with its checksums.
        self._unverified: dict[str, Section] = {}
        self._path = ""

    @classmethod
    def load(cls, path: StrPath, *, mmap: bool, verify: bool) -> Self:
        """The index in a file, with the options of `howfar.load`."""
        envelope, arrays = read_file(path, mmap=mmap, verify=verify)
        try:
            engine = cls(IndexParts(IndexHeader.from_json(envelope.meta), arrays))
        except IndexFileError as error:
            raise IndexFileError(f"{os.fspath(path)} cannot be used: {error}") from None
        engine._path = os.fspath(path)
        if mmap:
            engine.origin = Origin(os.path.abspath(path), envelope.digest)
        if not verify:
            engine._unverified = {section.name: section for section in envelope.sections}
        return engine

    def save(self, path: StrPath) -> None:
        """Write the index to a file, atomically."""
        require_disk_space(path, self.parts.nbytes, "the index")
        self.verify(self.arrays)
        with atomic_write(path) as file:
            write_file(file, self.header.to_json(), self.arrays)

    def verify(self, array_names: Iterable[str]) -> None:
        """Raise IndexFileError if one of these arrays was damaged in the file that it came from.

        Whatever is copied out of an index must pass this first, or its damage would be saved
        under a fresh checksum. Each array is read only once.
        """
        for name in array_names:
            if section := self._unverified.get(name):
                verify_array(self.arrays[name], section, self._path)
                self._unverified.pop(name, None)

    def verify_graph(self) -> None:
        """`verify` the graph, with its names, its kept values and its coordinates."""
        # In a file, "labels." holds the names of the nodes, and not distance labels.
        prefixes = ("network.", "backward.", "labels.", "coordinates.")
        self.verify(name for name in self.arrays if name.startswith(prefixes))
        self.verify(self.kept.array_names)

    @functools.cached_property
    def graph(self) -> Graph:
        """The graph that was indexed."""
        self.verify_graph()
        adjacency = unpack_graph(
            self.index.graph.forward,
            self.header.directed,
            self.names.order,
            self.header.integral,
            self.kept.columns(),
            self.kept.weight,
        )
        # An index that is built from this graph gets the same name for its weight.
        name, unit = self.header.weight
        source = WeightSource(WeightKind.VALUES, name, unit=unit) if name or unit else None
        graph = graph_of(self.names.nodes, adjacency, Report(Provenance(weight=source)))
        return with_coordinates(graph, self.coordinates, shapes=self.shapes)

    @functools.cached_property
    def shapes(self) -> Shapes | None:
        """The bends of the edges, if the index has any. They are checked on first use."""
        self.verify(SHAPE_ARRAYS)
        return restore_shapes(self.parts)

    def to_scipy(self) -> Any:
        """The graph as SciPy's searches want it."""
        return self.graph.to_scipy().astype(np.float64)

    @functools.cached_property
    def locator(self) -> "Locator":
        """What puts points on nodes and edges. It is a ValueError if there are no coordinates."""
        from howfar.snapping.locator import Locator

        adjacency = functools.partial(
            unpack_graph, self.index.graph.forward, self.header.directed, self.names.order, False
        )
        # A function that referred to the engine would form a cycle, and delay freeing the index.
        names = self.names
        return Locator(self.coordinates, adjacency, lambda: names.nodes)

    def finder(self, connected: bool) -> "StreetFinder":
        """What puts points on edges: on those of the largest strong component, or on all."""
        return self.locator.finder(connected, self.shapes)

    def query(self, method: str) -> Query:
        """How the index answers a method, or a ValueError that lists the methods."""
        if type(method) is not str or method not in self._queries:
            check_method(method)
            self._queries.setdefault(method, self.index.query(method))
        return self._queries[method]

    def answers(self, method: str, along: str | None) -> Answers:
        """The distances by a method or, with `along`, the sums of that kept value."""
        query = self.query(method)
        return query if along is None else self.kept.sums(along)

    def detours(self, method: str, along: str | None) -> Detours:
        """What answers with `skip_edge`, or a ValueError if the other options do not go with it."""
        check_method(method)
        if along is not None:
            raise ValueError("skip_edge gives distances only, and cannot be combined with along")
        return self._detours

    def position(self, node: Any) -> int:
        """The position of one node, or an UnknownNodeError."""
        position = self.names.position(node)
        if position < 0:
            raise not_nodes() if isinstance(node, Places) else unknown_node(node)
        return position

    def positions(self, nodes: Any, noun: str) -> Positions:
        """The positions of a flat list of nodes. An error calls the list by this noun."""
        column = self.names.column(nodes)
        if len(column.shape) > 1:
            raise ValueError(f"{noun} must be a flat list of nodes, not of shape {column.shape}")
        return positions_of(column, noun)

    def axes(self, sources: Any, targets: Any) -> tuple[Positions, Positions]:
        """The positions of the rows and the columns of a block. None stands for all nodes."""
        rows = self._all_nodes if sources is None else self.positions(sources, "sources")
        columns = self._all_nodes if targets is None else self.positions(targets, "targets")
        return rows, columns

    def request(
        self, sources: Any, targets: Any, count: Any, within: Any, reverse: bool
    ) -> Request:
        """The arguments of `Oracle.nearest`, checked."""
        rows, columns = self.axes(sources, targets)
        count, within = check_limits(count, within, len(columns))
        target_map = self._map_of_all_nodes if targets is None else None
        return Request(rows, columns, bool(reverse), count, within, target_map=target_map)

    def nearest_in_parts(self, request: Request) -> Iterator[tuple[int, Hits]]:
        """`Oracle.nearest` in bounded memory: a number of sources and their hits, repeatedly."""
        return nearest_by_parts(self.context, self.query(EXACT), self.names, request)

    @functools.cached_property
    def _detours(self) -> Detours:
        return Detours(self.context, self.query(EXACT))

    @functools.cached_property
    def _all_nodes(self) -> Positions:
        return self.names.order.astype(np.int32)

    @functools.cached_property
    def _map_of_all_nodes(self) -> TargetMap:
        return map_targets(len(self._all_nodes), self._all_nodes)
