"""The Oracle: it checks arguments, turns names into positions and asks its index."""

import functools
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.assembly.kinds import open_index
from howfar.errors import IndexFileError
from howfar.graph.graph import Graph, graph_of, with_coordinates
from howfar.graph.report import counted
from howfar.index import batches
from howfar.index.aggregate import Decay, aggregate, warn_if_labelled
from howfar.index.blocks import Request, check_limits
from howfar.index.context import QueryContext
from howfar.index.file import (
    Arrays,
    allocate,
    read_file,
    read_header,
    shapes_of,
    size_of,
    write_file,
)
from howfar.index.kept import Kept
from howfar.index.matrices import fill_matrix
from howfar.index.methods import (
    DEFAULT,
    EXACT,
    METHODS,
    PATH_METHODS,
    TIGHT,
    Explanation,
    check_method,
)
from howfar.index.nearest import Hits, nearest, nearest_by_parts
from howfar.index.paths import Paths, trace_all, trace_one
from howfar.index.planning import Advance
from howfar.index.protocol import Answers, Index, Query
from howfar.index.unpacking import unpack_graph
from howfar.names.names import Names
from howfar.names.pairs import NamedPairs, positions_of, ranks_of, unknown_node
from howfar.names.store import Positions
from howfar.runtime.atomic import StrPath, atomic_write, require_disk_space
from howfar.runtime.memory import require_memory
from howfar.runtime.sizes import format_size
from howfar.search.from_sources import TargetMap, map_targets
from howfar.snapping.storage import restore_coordinates

if TYPE_CHECKING:
    from howfar.changes.update import Updater
    from howfar.evaluation.measuring import Evaluation
    from howfar.snapping.locator import Locator
    from howfar.snapping.snapper import Snapped

_PLAIN_INTEGERS = frozenset({int, np.int64, np.int32, np.uint32})


class Origin(NamedTuple):
    """The file that an oracle's arrays are mapped from."""

    path: str
    digest: str


class Oracle:
    """Distances in one graph. Get one from `howfar.build` or `howfar.load`.

    An oracle never changes, and any number of threads may share it. With d the true distance:

    | `method` | the answer lies in | time |
    |---|---|---|
    | `"chechik"` | [d, (2k−1)·d] | Constant; the default |
    | `"tight"` | [d, the default answer] | Linear in a bunch and the two degrees |
    | `"exact"` | d | A pruned search |
    | `"thorup-zwick"` | [d, (2k−1)·d] | O(k); as published, for comparison |
    | `"wulff-nilsen"` | [d, (2k−1)·d] | O(log k); for comparison |
    | `"mendel-naor"` | [d, 128k·d] | Constant; the coarse oracle alone |

    On the exact index, k = 1, all of them give d from the labels. Every method gives 0 from a
    node to itself and `inf` where there is no route, and is symmetric unless the graph is directed.
    With integer weights the bounds are exact. With real ones they hold to a relative 1e-6, and
    "exact" to 1e-9.

    Examples:
        >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
        >>> oracle.k, oracle.stretch, "c" in oracle
        (2, 3, True)
    """

    __module__ = "howfar"

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("get an Oracle from howfar.build(graph) or howfar.load(path)")

    def _open(self, meta: dict[str, Any], arrays: Arrays, origin: Origin | None) -> None:
        self._meta = meta
        self._arrays = arrays
        self._origin = origin
        self._summary = meta.get("summary", {})
        self._names, self._index = open_index(meta, arrays)
        self._coordinates = restore_coordinates(meta, arrays, self._index.graph.forward.nodes)
        self._kept = Kept(meta.get("kept"), arrays, self._index)
        self._context = QueryContext(self._index)
        self._queries: dict[str, Query] = {}
        self._by_name: dict[str, Callable[[int, int], float] | None] = {}

    @property
    def k(self) -> int:
        """The number of levels. 1 is exact."""
        return self._index.k

    @property
    def stretch(self) -> int:
        """2k−1: no answer of the default method is more than this many times the truth."""
        return 2 * self.k - 1

    @property
    def directed(self) -> bool:
        """Whether distances and paths follow arcs, from source to target."""
        return self._index.graph.directed

    @property
    def nodes(self) -> NDArray[Any]:
        """The labels, as a read-only array in the graph's own order."""
        return self._names.nodes

    @property
    def kept(self) -> tuple[str, ...]:
        """The names of the values that were kept with the edges, which `along` accepts."""
        return self._kept.names

    @functools.cached_property
    def graph(self) -> Graph:
        """The graph that was indexed. It is unpacked from the index on first use."""
        integral = self._meta["shape"]["weights"] != "real"
        kept = self._kept.columns(), self._kept.weight
        arcs = unpack_graph(
            self._index.graph.forward, self.directed, self._names.order, integral, *kept
        )
        return with_coordinates(graph_of(self.nodes, arcs), self._coordinates)

    @property
    def nbytes(self) -> int:
        """The size of the index, in memory and as a file."""
        return size_of((self._meta, self._arrays))

    def __contains__(self, node: object) -> bool:
        return self._names.position(node) >= 0

    def __repr__(self) -> str:
        nodes = self._index.graph.forward.nodes
        arcs = len(self._index.graph.forward.neighbors) - 1
        edges = counted(arcs, "arc") if self.directed else counted(arcs // 2, "edge")
        levels = f"k={self.k} (stretch {self.stretch})"
        size = format_size(self.nbytes)
        return f"<howfar.Oracle: {counted(nodes, 'node')}, {edges}, {levels}, {size}>"

    def distance(self, u: Any, v: Any, *, method: str = DEFAULT, along: str | None = None) -> float:
        """The distance from u to v. For many pairs, `distances` is several times faster.

        Args:
            u: The node to start from.
            v: The node to reach.
            method: One of the methods in the table of `Oracle`.
            along: One of `kept`. The answer is then the sum of that value over a shortest route,
                whatever the method, or `inf` if there is none. Where routes tie, it is any one of
                them. At k = 1 this is a look-up, and otherwise a search.

        Raises:
            UnknownNodeError: Either node is not in the graph.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.distance("a", "c")
            5.0
            >>> roads = howfar.Graph.from_edges([1, 2], [2, 3], [2, 3], keep={"toll": [0, 7]})
            >>> howfar.build(roads).distance(1, 3, along="toll")
            7.0
        """
        if along is not None:
            sums = self._answers(method, along)
            return batches.one_answer(self._context, sums, self._position(u), self._position(v))
        # The most common call goes straight to compiled code. Anything else falls through.
        if type(u) in _PLAIN_INTEGERS and type(v) in _PLAIN_INTEGERS:
            try:
                if (entry := self._by_name[method]) and (distance := entry(u, v)) >= 0:
                    return distance
            except (OverflowError, TypeError, KeyError):
                pass
            query = self._query(method)
            if method not in self._by_name:
                self._by_name[method] = query.by_name()
                return self.distance(u, v, method=method)
        return self._query(method).one(self._position(u), self._position(v))[0]

    def explain(self, u: Any, v: Any, *, method: str = DEFAULT) -> Explanation:
        """How one pair was answered.

        Args:
            u: The node to start from.
            v: The node to reach.
            method: As in `distance`.

        Returns:
            The `distance`, the `step` that gave it, and the bunch `lookups` that the query made.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.explain("a", "a")
            Explanation(distance=0.0, step='the same node', lookups=0)
        """
        return Explanation(*self._query(method).one(self._position(u), self._position(v)))

    def distances(
        self,
        sources: Any,
        targets: Any,
        *,
        method: str = DEFAULT,
        along: str | None = None,
        unknown: str = "raise",
        threads: int | None = None,
    ) -> NDArray[np.float64]:
        """The distance from each source to the target beside it.

        Args:
            sources: A node, or a list, an array, or a pandas, Polars or Arrow column of nodes.
            targets: The same. The two broadcast as NumPy arrays do.
            method: As in `distance`.
            along: As in `distance`.
            unknown: For a node that is not in the graph: "raise" an `UnknownNodeError`, or
                answer "nan".
            threads: By default, one for each CPU that the process may use.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.distances("a", ["b", "c", "x"], unknown="nan").tolist()
            [2.0, 5.0, nan]
        """
        query = self._answers(method, along)
        pairs = NamedPairs(self._names, sources, targets, unknown)
        return batches.distances(self._context, query, pairs, threads)

    def bounds(
        self,
        sources: Any,
        targets: Any,
        *,
        method: str = DEFAULT,
        unknown: str = "raise",
        threads: int | None = None,
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """`(lower, upper)` for each pair, certain to enclose the true distance.

        The upper bound is the method's answer. With real weights both are rounded outward.

        Args:
            sources: As in `distances`.
            targets: As in `distances`.
            method: As in `distance`.
            unknown: As in `distances`.
            threads: As in `distances`.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> lower, upper = oracle.bounds("a", "c")
            >>> bool(lower <= 5 <= upper)
            True
        """
        query = self._query(method)
        pairs = NamedPairs(self._names, sources, targets, unknown)
        return batches.bounds(self._context, query, pairs, threads)

    def matrix(
        self,
        sources: Any = None,
        targets: Any = None,
        *,
        method: str = DEFAULT,
        along: str | None = None,
        dtype: DTypeLike = np.float64,
        out: NDArray[Any] | None = None,
        threads: int | None = None,
    ) -> NDArray[Any]:
        """The distance from every source (the rows) to every target (the columns).

        To find the nearest target, or those within a radius, use `nearest`.

        Args:
            sources: A flat list of nodes, which may repeat. None stands for `nodes`.
            targets: The same.
            method: As in `distance`.
            along: As in `distance`.
            dtype: float64, or float32, which rounds up.
            out: An array or `numpy.memmap` to fill. It keeps its own type.
            threads: As in `distances`.

        Raises:
            MemoryError: The result cannot fit, and there is no `out`. No work has been done.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.matrix(["a", "b"]).tolist()
            [[0.0, 2.0, 5.0], [2.0, 0.0, 3.0]]
        """
        query = self._answers(method, along)
        rows, columns = self._axis(sources, "sources"), self._axis(targets, "targets")
        shape = len(rows), len(columns)
        if out is not None and not (isinstance(out, np.ndarray) and out.flags.writeable):
            raise ValueError("out must be a NumPy array or memmap that can be written")
        kind = np.dtype(dtype) if out is None else out.dtype
        if kind.kind != "f" or kind.itemsize not in (4, 8):
            raise ValueError(f"a matrix is float64 or float32, to hold any distance; not {kind}")
        if out is None:
            what = f"a {shape[0]:,} × {shape[1]:,} matrix, unless `out` is a numpy.memmap,"
            require_memory(shape[0] * shape[1] * kind.itemsize, what)
            out = np.empty(shape, kind)
        elif out.shape != shape:
            raise ValueError(f"out has the shape {out.shape}, but the matrix has {shape}")
        fill_matrix(self._context, query, (rows, columns), np.asarray(out), threads)
        return out

    def nearest(
        self,
        sources: Any,
        targets: Any = None,
        count: int | None = 1,
        *,
        within: float | None = None,
        reverse: bool = False,
        threads: int | None = None,
    ) -> Hits:
        """The nearest targets of each source, or all within a radius. It is exact on every index.

        Args:
            sources: A flat list of nodes. They may repeat, and each position counts. None stands
                for `nodes`.
            targets: The same. A source that is a target finds itself at 0.
            count: The most hits for one source, or None for no limit.
            within: The greatest distance of a hit, which may be 0, or None for no limit.
            reverse: Measure from each target to the source, as for the nearest fire station.
            threads: As in `distances`.

        Returns:
            A named tuple of arrays with a row for each hit: `source`, `target`, `distance`, and
                the positions in the two lists, `source_index` and `target_index`. Rows are in
                order of source position, then distance, then target position. A source with no
                hit has no row.

        Raises:
            UnknownNodeError: A node is not in the graph.
            MemoryError: The result cannot fit.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.nearest(["b"], ["c", "a"]).target.tolist()
            ['a']
            >>> oracle.nearest(["a"], count=None, within=4).target.tolist()
            ['a', 'b']
        """
        request = self._request(sources, targets, count, within, reverse)
        return nearest(self._context, self._query(EXACT), self._names, request, threads)

    def aggregate(
        self,
        sources: Any,
        targets: Any = None,
        amounts: Any = 1,
        *,
        within: float | None = None,
        decay: Decay | None = None,
        reverse: bool = False,
        threads: int | None = None,
    ) -> NDArray[np.float64]:
        """For each source, the sum of `amount * decay(distance)` over the targets that it reaches.

        It is exact on every index, and never holds all the pairs in memory.

        Args:
            sources: As in `nearest`.
            targets: As in `nearest`. A source that is a target counts itself, at distance 0.
            amounts: One number for all targets, a value per target, or a row of values per target.
            within: The greatest distance that counts, or None for no limit.
            decay: A function from an array of distances to an array of factors, element by
                element. It never sees `inf`, and several threads may call it at once.
            reverse: Measure from each target to the source.
            threads: As in `distances`. The result does not depend on it.

        Returns:
            A float per source or, if `amounts` has rows, a row per source.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.aggregate(["a", "b"], ["b", "c"], [10, 5], within=3).tolist()
            [10.0, 15.0]
            >>> oracle.aggregate(None, decay=lambda d: d).tolist()
            [7.0, 5.0, 8.0]
        """
        request = self._request(sources, targets, None, within, reverse)
        if targets is None:
            warn_if_labelled(amounts, self.nodes)
        return aggregate(self._context, self._query(EXACT), request, amounts, decay, threads)

    def path(self, u: Any, v: Any, *, method: str = TIGHT) -> list[Any]:
        """The nodes of a simple path from u to v, or `[]` if there is none.

        Args:
            u: The node to start from.
            v: The node to reach.
            method: With "tight" the path is no longer than that method's distance. With "exact",
                or at k = 1, it is a shortest.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.path("c", "a")
            ['c', 'b', 'a']
        """
        check_method(method, PATH_METHODS)
        ends = self._position(u), self._position(v)
        return self._names.at(trace_one(self._context, self._query(method), *ends))

    def paths(
        self, sources: Any, targets: Any, *, method: str = TIGHT, threads: int | None = None
    ) -> Paths:
        """The path from each source to the target beside it.

        Args:
            sources: A flat list of nodes.
            targets: Another of the same length.
            method: As in `path`.
            threads: As in `distances`.

        Returns:
            A sequence whose item i is a list, as `path` gives it. It also has the flat arrays
                `nodes` and `offsets`: path i is `nodes[offsets[i]:offsets[i + 1]]`.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> paths = oracle.paths(["a", "c"], ["c", "b"])
            >>> list(paths), paths.offsets.tolist()
            ([['a', 'b', 'c'], ['c', 'b']], [0, 3, 5])
        """
        check_method(method, PATH_METHODS)
        ends = self._list(sources, "sources"), self._list(targets, "targets")
        if len(ends[0]) != len(ends[1]):
            raise ValueError(
                f"{counted(len(ends[0]), 'source')} and {counted(len(ends[1]), 'target')} do not "
                "pair up; give one target for each source"
            )
        return trace_all(self._context, self._query(method), self._names, *ends, threads)

    def with_edges(
        self,
        sources: Any,
        targets: Any = None,
        weights: Any = None,
        *,
        keep: Mapping[str, Any] | None = None,
        threads: int | None = None,
    ) -> "Oracle":
        """A new oracle with the same nodes, k and options, in which these edges have changed.

        This oracle does not change. On roads at k = 1 the call takes as long as a few runs of
        Dijkstra's algorithm, however many lengths are new. Other indexes are built again.

        Args:
            sources: One end of each edge, as in `distances`. Or a `Graph` of the changed edges,
                with no other argument.
            targets: The other end. In a directed graph only the arc from source to target changes.
            weights: The new lengths, which broadcast with the two ends. `inf` removes an edge, and
                a pair that was no edge is added. Of a pair listed twice the shortest counts. If the
                graph counts hops, None stands for 1. Otherwise, with `keep`, it leaves the lengths.
            keep: New values for some of the `kept` columns, by name. They broadcast too. Other
                values stay, except that the one which is the weight follows it. An added edge needs
                them all. A `Graph` brings its own.
            threads: As in `distances`.

        Raises:
            UnknownNodeError: A node is not in the graph.
            GraphError: A length is negative or missing.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]), 1)
            >>> oracle.with_edges("a", ["b", "c"], [float("inf"), 9]).distance("a", "b")
            12.0
        """
        return from_arrays(*self._updater.changed((sources, targets, weights), keep, threads))

    def snap(self, x: Any, y: Any, *, connected: bool = True) -> "Snapped":
        """The nearest node to each point, exactly: by great circle, or in the plane.

        It warns if most points lie far outside the network, and names the likely cause.

        Args:
            x: Longitudes, or x in the CRS of the index: a number, a list, an array or a column.
            y: Latitudes, or y, of the same shape.
            connected: Pick from the largest strongly connected component, so that every pair of
                results has a route. False picks from all nodes.

        Returns:
            A named tuple of arrays: the `node`, and the straight `offset` to it, in metres for
                longitude and latitude and otherwise in the units of the coordinates.

        Raises:
            ValueError: The index has no coordinates, or a point lacks one.

        Examples:
            >>> import pyarrow
            >>> graph = howfar.Graph.from_edges(["a", "b"], ["b", "c"], [20, 30])
            >>> places = pyarrow.table({"id": ["a", "b", "c"], "x": [0, 20, 50], "y": [0, 0, 0]})
            >>> oracle = howfar.build(graph, coordinates=places)
            >>> found = oracle.snap([23, 50], [4, 1])
            >>> found.node.tolist(), found.offset.tolist()
            (['b', 'c'], [5.0, 1.0])
        """
        found = self._locator.snap(x, y, bool(connected))
        return found._replace(node=self.nodes[found.node], offset=found.offset[()])

    def coordinates(self, nodes: Any = None) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The arrays `x` and `y` of some nodes. Both hold NaN for a node that has no coordinates.

        Args:
            nodes: A node, or a list, an array or a column of them. None stands for `nodes`.

        Raises:
            ValueError: The index has no coordinates.
            UnknownNodeError: A node is not in the graph.

        Examples:
            >>> import pyarrow
            >>> graph = howfar.Graph.from_edges(["a", "b"], ["b", "c"], [20, 30])
            >>> places = pyarrow.table({"id": ["a", "b", "c"], "x": [0, 20, 50], "y": [0, 0, 0]})
            >>> oracle = howfar.build(graph, coordinates=places)
            >>> x, y = oracle.coordinates(oracle.path("c", "a"))
            >>> x.tolist()
            [50.0, 20.0, 0.0]
        """
        return self._locator.points(None if nodes is None else ranks_of(self._names, nodes))

    def evaluate(self, *, pairs: int = 10_000, seed: int = 0) -> "Evaluation":
        """Measure the error and speed of each method against Dijkstra's algorithm, on this graph.

        Args:
            pairs: How many uniform pairs to draw, and how many near ones.
            seed: For drawing them.

        Returns:
            A report that prints as a table, and has `to_dict()` and `plot()`.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.evaluate(pairs=100).to_dict()["methods"]["exact"]["near"]["worst"]
            1.0
        """
        return evaluate_methods(self, METHODS, pairs=pairs, seed=seed)

    def save(self, path: StrPath) -> None:
        """Write the index to a file. The write is atomic: the path never holds part of a file.

        Args:
            path: Where to write it.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.save("tiny.howfar")
        """
        require_disk_space(path, self.nbytes, "the index")
        with atomic_write(path) as file:
            write_file(file, self._meta, self._arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._origin is None:
            return _unpickle, (self._meta, dict(self._arrays))
        # Failing here is better than in a pool's worker, which would die and lose the task.
        _check_unchanged(*self._origin, read_header(self._origin.path).digest)
        return _reopen, tuple(self._origin)

    def __copy__(self) -> "Oracle":
        return self

    def __deepcopy__(self, memo: object) -> "Oracle":
        return self

    def _position(self, node: Any) -> int:
        if (position := self._names.position(node)) < 0:
            raise unknown_node(node)
        return position

    def _list(self, nodes: Any, name: str) -> Positions:
        column = self._names.column(nodes)
        if len(column.shape) > 1:
            raise ValueError(f"{name} must be a flat list of nodes, not of shape {column.shape}")
        return positions_of(column, name)

    def _axis(self, nodes: Any, name: str) -> Positions:
        return self._all_nodes if nodes is None else self._list(nodes, name)

    @functools.cached_property
    def _all_nodes(self) -> Positions:
        return self._names.order.astype(np.int32)

    @functools.cached_property
    def _map_of_all_nodes(self) -> TargetMap:
        return map_targets(len(self._all_nodes), self._all_nodes)

    @functools.cached_property
    def _updater(self) -> "Updater":
        from howfar.changes.update import Updater

        return Updater((self._meta, self._arrays), self._names, self._index, self._kept)

    @functools.cached_property
    def _locator(self) -> "Locator":
        from howfar.snapping.locator import Locator

        network = self._index.graph.forward, self.directed, self._names.order, False
        return Locator(self._coordinates, functools.partial(unpack_graph, *network))

    def _query(self, method: str) -> Query:
        if type(method) is not str or method not in self._queries:
            check_method(method)
            self._queries.setdefault(method, self._index.query(method))
        return self._queries[method]

    def _answers(self, method: str, along: str | None) -> Answers:
        query = self._query(method)
        return query if along is None else self._kept.sums(along)

    def _request(
        self, sources: Any, targets: Any, count: Any, within: Any, reverse: bool
    ) -> Request:
        rows, columns = self._axis(sources, "sources"), self._axis(targets, "targets")
        limits = check_limits(count, within, len(columns))
        target_map = self._map_of_all_nodes if targets is None else None
        return Request(rows, columns, bool(reverse), *limits, target_map=target_map)

    def _adjacency(self) -> Any:
        """The graph as SciPy's searches want it."""
        return self.graph.to_scipy().astype(np.float64)


def load(path: StrPath, *, mmap: bool = True, verify: bool = False) -> Oracle:
    """Open an index that `Oracle.save` or `howfar build` wrote.

    Args:
        path: The file.
        mmap: Map the file, which takes the same short time for any size and lets processes share
            one copy. False reads it into memory.
        verify: First check every byte. Without it, a damaged body can give wrong answers, though
            never a crash.

    Raises:
        IndexFileError: The file is cut off, damaged, foreign or from a newer release.

    Examples:
        >>> howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3])).save("abc.howfar")
        >>> howfar.load("abc.howfar").distance("a", "c")
        5.0
    """
    header, arrays = read_file(path, mmap=mmap, verify=verify)
    origin = Origin(os.path.abspath(path), header.digest) if mmap else None
    oracle = Oracle.__new__(Oracle)
    try:
        oracle._open(header.meta, arrays, origin)
    except IndexFileError as error:
        raise IndexFileError(f"{os.fspath(path)} cannot be used: {error}") from None
    return oracle


def from_arrays(meta: dict[str, Any], arrays: Arrays) -> Oracle:
    """The oracle over arrays in memory."""
    oracle = Oracle.__new__(Oracle)
    oracle._open(meta, arrays, None)
    return oracle


def evaluate_methods(
    oracle: Oracle, methods: Sequence[str], *, pairs: int = 10_000, seed: int = 0
) -> "Evaluation":
    """`Oracle.evaluate` for some of the methods."""
    from howfar.evaluation.measuring import Subject, evaluate

    searching = {method: searches(oracle, method) for method in methods}
    subject = Subject(
        oracle.distances, oracle.nodes, oracle._adjacency(), oracle.directed, oracle.k, searching
    )
    return evaluate(subject, pairs, seed)


def searches(oracle: Oracle, method: str) -> bool:
    """Whether a method answers by searching the graph."""
    return oracle._query(method).searches


def matrix_filler(
    oracle: Oracle,
    sources: Any,
    targets: Any,
    method: str,
    advance: Advance,
    along: str | None = None,
) -> Callable[[slice, NDArray[Any]], None]:
    """`fill(rows, out)` fills `out` with those rows of a matrix, and counts cells for one bar."""
    rows, columns = oracle._axis(sources, "sources"), oracle._axis(targets, "targets")
    query = oracle._answers(method, along)
    return lambda part, out: fill_matrix(
        oracle._context, query, (rows[part], columns), out, None, advance
    )


def nearest_in_parts(
    oracle: Oracle, sources: Any, targets: Any, count: Any, within: Any, reverse: bool
) -> Iterator[tuple[int, Hits]]:
    """`Oracle.nearest` in bounded memory: a number of sources and their hits, repeatedly."""
    request = oracle._request(sources, targets, count, within, reverse)
    return nearest_by_parts(oracle._context, oracle._query(EXACT), oracle._names, request)


def names_of(oracle: Oracle) -> Names:
    """The names of an oracle's nodes."""
    return oracle._names


def locator_of(oracle: Oracle) -> "Locator":
    """The coordinates of an oracle's nodes. It is a ValueError if there are none."""
    return oracle._locator


def origin_of(oracle: Oracle) -> Origin | None:
    """The file that an oracle is mapped from, if it is."""
    return oracle._origin


def index_of(oracle: Oracle) -> Index:
    """The index behind an oracle, whose nodes are positions."""
    return oracle._index


def summary_of(oracle: Oracle) -> dict[str, Any]:
    """What `howfar info` prints."""
    return oracle._summary


def _unpickle(meta: dict[str, Any], arrays: Arrays) -> Oracle:
    """Unpickled arrays are not aligned to cache lines, so they are copied."""
    return from_arrays(meta, allocate(shapes_of(arrays), arrays))


def _reopen(path: str, digest: str) -> Oracle:
    oracle = load(path)
    assert oracle._origin is not None
    _check_unchanged(path, digest, oracle._origin.digest)
    return oracle


def _check_unchanged(path: str, expected: str, found: str) -> None:
    if found != expected:
        raise IndexFileError(
            f"{path} has been replaced since this oracle was loaded from it; load it again, "
            "or load with mmap=False for an oracle that pickles without its file"
        )
