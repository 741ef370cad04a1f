"""The Oracle: the public calls and their documentation. Its `Engine` holds the index."""

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.engine import Engine, Origin
from howfar.errors import IndexFileError
from howfar.graph.graph import Graph
from howfar.graph.report import counted
from howfar.index import batches
from howfar.index.aggregate import Decay, aggregate, warn_if_reordered
from howfar.index.file import Arrays, allocate, read_envelope, shapes_of
from howfar.index.header import IndexHeader
from howfar.index.matrices import fill_matrix, result_matrix
from howfar.index.methods import (
    DEFAULT,
    EXACT,
    METHODS,
    PATH_METHODS,
    TIGHT,
    Explanation,
    check_method,
)
from howfar.index.nearest import Hits, nearest
from howfar.index.parts import IndexParts
from howfar.index.paths import Paths, trace_all, trace_one
from howfar.names.pairs import NamedPairs, ordinals_of
from howfar.runtime.atomic import StrPath
from howfar.runtime.sizes import format_size
from howfar.snapping.located import Places, has_places

if TYPE_CHECKING:
    from howfar.changes.update import Updater
    from howfar.evaluation.measuring import Evaluation
    from howfar.places.queries import PlaceQueries
    from howfar.snapping.snapper import Snapped

_PLAIN_INTEGERS = frozenset({int, np.int64, np.int32, np.uint32})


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
    "exact" to 1e-9. Unless it was built without landmarks, the default is never above a direct
    edge.

    Examples:
        >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
        >>> oracle.k, oracle.stretch, "c" in oracle
        (2, 3, True)
    """

    __module__ = "howfar"
    _engine: Engine
    _by_name: dict[str, Callable[[int, int], float] | None]
    """For each method in use, its compiled query on two integer node ids, if it has one."""

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("get an Oracle from howfar.build(graph) or howfar.load(path)")

    @property
    def k(self) -> int:
        """The number of levels. 1 is exact."""
        return self._engine.index.k

    @property
    def stretch(self) -> int:
        """2k−1: no answer of the default method is more than this many times the truth."""
        return 2 * self.k - 1

    @property
    def directed(self) -> bool:
        """Whether distances and paths follow arcs, from source to target."""
        return self._engine.header.directed

    @property
    def nodes(self) -> NDArray[Any]:
        """The node ids, as a read-only array in the graph's own order."""
        return self._engine.names.nodes

    @property
    def kept(self) -> tuple[str, ...]:
        """The names of the values that were kept with the edges, which `along` accepts."""
        return self._engine.kept.names

    @property
    def graph(self) -> Graph:
        """The graph that was indexed. It is unpacked from the index on first use."""
        return self._engine.graph

    @property
    def nbytes(self) -> int:
        """The size of the index, in memory and as a file."""
        return self._engine.parts.nbytes

    def __contains__(self, node: object) -> bool:
        return self._engine.names.position(node) >= 0

    def __repr__(self) -> str:
        header = self._engine.header
        nodes = counted(header.nodes, "node")
        edges = counted(header.edges, "arc" if header.directed else "edge")
        levels = f"k={self.k} (stretch {self.stretch})"
        size = format_size(self.nbytes)
        return f"<howfar.Oracle: {nodes}, {edges}, {levels}, {size}>"

    def distance(
        self,
        u: Any,
        v: Any,
        *,
        method: str = DEFAULT,
        along: str | None = None,
        skip_edge: bool = False,
    ) -> float:
        """The distance from u to v. For many pairs, `distances` is several times faster.

        Args:
            u: The node to start from.
            v: The node to reach.
            method: One of the methods in the table of `Oracle`.
            along: One of `kept`. The answer is then the sum of that value over a shortest route,
                whatever the method, or `inf` if there is none. Where routes tie, it is any one of
                them. At k = 1 this is a look-up, and otherwise a search.
            skip_edge: Give the exact distance in the graph without the edge between u and v, or
                without the arc from u to v, whatever the method. It excludes `along`.

        Raises:
            UnknownNodeError: Either node is not in the graph.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.distance("a", "c")
            5.0
            >>> oracle.distance("a", "b", skip_edge=True)
            inf
            >>> roads = howfar.Graph.from_edges([1, 2], [2, 3], [2, 3], keep={"toll": [0, 7]})
            >>> howfar.build(roads).distance(1, 3, along="toll")
            7.0
        """
        # The most common call goes straight to compiled code. Anything else falls through.
        if (
            type(u) in _PLAIN_INTEGERS
            and type(v) in _PLAIN_INTEGERS
            and along is None
            and not skip_edge
        ):
            try:
                entry = self._by_name[method]
                if entry is not None and (distance := entry(u, v)) >= 0.0:
                    return distance
            except (OverflowError, TypeError, KeyError):
                query = self._engine.query(method)
                if method not in self._by_name:
                    self._by_name[method] = query.by_name()
                    return self.distance(u, v, method=method)
        engine = self._engine
        if skip_edge:
            return engine.detours(method, along).distance(engine.position(u), engine.position(v))
        if along is not None:
            sums = engine.answers(method, along)
            return batches.one_answer(engine.context, sums, engine.position(u), engine.position(v))
        return engine.query(method).one(engine.position(u), engine.position(v))[0]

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
        engine = self._engine
        return Explanation(*engine.query(method).one(engine.position(u), engine.position(v)))

    def distances(
        self,
        sources: Any,
        targets: Any,
        *,
        method: str = DEFAULT,
        along: str | None = None,
        skip_edge: bool = False,
        unknown: str = "raise",
        threads: int | None = None,
    ) -> NDArray[np.float64]:
        """The distance from each source to the target beside it.

        Args:
            sources: A node, or a list, an array, or a pandas, Polars or Arrow column of nodes. Or
                `Places`.
            targets: The same. The two broadcast as NumPy arrays do.
            method: As in `distance`.
            along: As in `distance`.
            skip_edge: As in `distance`. Each pair leaves out only its own edge. It takes no places.
            unknown: For a node that is not in the graph: "raise" an `UnknownNodeError`, or
                answer "nan".
            threads: By default, one for each CPU that the process may use.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.distances("a", ["b", "c", "x"], unknown="nan").tolist()
            [2.0, 5.0, nan]
        """
        if has_places(sources, targets):
            return self._placed.distances(
                sources, targets, method, along, skip_edge, unknown, threads
            )
        engine = self._engine
        query = engine.answers(method, along)
        pairs = NamedPairs(engine.names, sources, targets, unknown)
        if skip_edge:
            return engine.detours(method, along).distances(pairs, threads)
        return batches.distances(engine.context, query, pairs, threads)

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
        if has_places(sources, targets):
            return self._placed.bounds(sources, targets, method, unknown, threads)
        engine = self._engine
        query = engine.query(method)
        pairs = NamedPairs(engine.names, sources, targets, unknown)
        return batches.bounds(engine.context, query, pairs, threads)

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

        To find the nearest target, or those within a radius, use `nearest`. Long rows of hops are
        faster with `method="exact"`, and on a terminal or in a notebook a notice says so once.

        Args:
            sources: A flat list of nodes or `Places`, which may repeat. None stands for `nodes`.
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
        if has_places(sources, targets):
            return self._placed.matrix(sources, targets, method, along, dtype, out, threads)
        engine = self._engine
        answers = engine.answers(method, along)
        rows, columns = engine.axes(sources, targets)
        out = result_matrix((len(rows), len(columns)), dtype, out)
        fill_matrix(engine.context, answers, (rows, columns), np.asarray(out), threads)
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
            sources: A flat list of nodes or `Places`. They may repeat, and each position counts.
                None stands for `nodes`.
            targets: The same. A source that is a target finds itself at 0.
            count: The most hits for one source, or None for no limit.
            within: The greatest distance of a hit, which may be 0, or None for no limit.
            reverse: Measure from each target to the source, as for the nearest fire station.
            threads: As in `distances`.

        Returns:
            A named tuple of arrays with a row for each hit: `source`, `target`, `distance`, and
                the positions in the two lists, `source_index` and `target_index`. Rows are in
                order of source position, then distance, then target position. A source with no
                hit has no row. A place is named by its position.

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
        if has_places(sources, targets):
            return self._placed.nearest(sources, targets, count, within, reverse, threads)
        engine = self._engine
        request = engine.request(sources, targets, count, within, reverse)
        return nearest(engine.context, engine.query(EXACT), engine.names, request, threads)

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
        if targets is None:
            warn_if_reordered(amounts, self.nodes)
        if has_places(sources, targets):
            return self._placed.aggregate(
                sources, targets, amounts, within, decay, reverse, threads
            )
        engine = self._engine
        request = engine.request(sources, targets, None, within, reverse)
        return aggregate(engine.context, engine.query(EXACT), request, amounts, decay, threads)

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
        engine = self._engine
        start = engine.position(u)
        end = engine.position(v)
        return engine.names.at(trace_one(engine.context, engine.query(method), start, end))

    def paths(
        self, sources: Any, targets: Any, *, method: str = TIGHT, threads: int | None = None
    ) -> Paths:
        """The path from each source to the target beside it.

        Args:
            sources: A flat list of nodes or `Places`. A path lists the nodes of every edge that it
                touches, even in part.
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
        if has_places(sources, targets):
            return self._placed.paths(sources, targets, method, threads)
        engine = self._engine
        starts = engine.positions(sources, "sources")
        ends = engine.positions(targets, "targets")
        return trace_all(engine.context, engine.query(method), engine.names, starts, ends, threads)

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
        parts = self._updater.with_edges(sources, targets, weights, keep, threads)
        return oracle_over(Engine(parts))

    def locate(
        self,
        x: Any,
        y: Any = None,
        *,
        crs: Any = None,
        connected: bool = True,
        max_offset: float | None = None,
        offset_cost: float | None = None,
    ) -> Places:
        """Put each point on the nearest point of the nearest edge, on the sphere or in the plane.

        The result stands for nodes in other calls, whose trips then start and end partway along
        an edge, and count the way to it. `Places` gives the rules. It warns as `snap` does.

        Args:
            x: Longitudes, or x: a number, a list, an array or a column. Or, with no `y`, a
                GeoSeries or a GeoDataFrame of points.
            y: Latitudes, or y, of the same shape.
            crs: The CRS of points that have none of their own. They are converted to the CRS of
                the index, which needs the `geo` extra. None says that they are already in it.
            connected: Pick among the edges inside the largest strongly connected component, so
                that every pair of places has a route. False picks among all edges.
            max_offset: A point that is farther than this from its edge gets no answers. It is in
                metres for longitude and latitude, and otherwise in the units of the coordinates.
            offset_cost: What each end of a trip pays for one unit of its offset. The default is 1
                if the weight is a length that howfar measured, and 0.72 (seconds per metre, a
                walking pace) if it is OpenStreetMap's `travel_time`. Otherwise it is 0, with a
                warning if the offsets are long beside the edges.

        Raises:
            ValueError: The index has no coordinates, a point lacks one, a geometry is no point,
                or the points cannot be converted.

        Examples:
            >>> import pyarrow
            >>> graph = howfar.Graph.from_edges(["a", "b"], ["b", "c"], [20, 30])
            >>> points = pyarrow.table({"id": ["a", "b", "c"], "x": [0, 20, 50], "y": [0, 0, 0]})
            >>> oracle = howfar.build(graph, coordinates=points)
            >>> homes = oracle.locate([5, 35], [4, 1], offset_cost=1)
            >>> homes.fraction.tolist(), homes.offset.tolist()
            ([0.25, 0.5], [4.0, 1.0])
            >>> oracle.distances(homes, "c").tolist()
            [49.0, 16.0]
        """
        return self._placed.locate(x, y, crs, connected, max_offset, offset_cost)

    def snap(self, x: Any, y: Any, *, connected: bool = True) -> "Snapped":
        """The nearest node to each point, exactly: by great circle, or in the plane.

        It warns if most points lie far outside the network, and names the likely cause. For trips
        that start partway along an edge, use `locate`.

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
            >>> points = pyarrow.table({"id": ["a", "b", "c"], "x": [0, 20, 50], "y": [0, 0, 0]})
            >>> oracle = howfar.build(graph, coordinates=points)
            >>> found = oracle.snap([23, 50], [4, 1])
            >>> found.node.tolist(), found.offset.tolist()
            (['b', 'c'], [5.0, 1.0])
        """
        found = self._engine.locator.snap(x, y, bool(connected))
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
            >>> points = pyarrow.table({"id": ["a", "b", "c"], "x": [0, 20, 50], "y": [0, 0, 0]})
            >>> oracle = howfar.build(graph, coordinates=points)
            >>> x, y = oracle.coordinates(oracle.path("c", "a"))
            >>> x.tolist()
            [50.0, 20.0, 0.0]
        """
        engine = self._engine
        return engine.locator.points(None if nodes is None else ordinals_of(engine.names, nodes))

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
        from howfar.evaluation.measuring import evaluate_methods

        return evaluate_methods(self._engine, METHODS, pairs=pairs, seed=seed)

    def save(self, path: StrPath) -> None:
        """Write the index to a file. The write is atomic: the path never holds part of a file.

        Args:
            path: Where to write it.

        Examples:
            >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
            >>> oracle.save("tiny.howfar")
        """
        self._engine.save(path)

    def __reduce__(self) -> tuple[Any, ...]:
        engine = self._engine
        if engine.origin is None:
            engine.verify(engine.arrays)
            return _unpickle, (engine.header.to_json(), dict(engine.arrays))
        # Failing here is better than in a pool's worker, which would die and lose the task.
        _check_unchanged(engine.origin, read_envelope(engine.origin.path).digest)
        return _reopen, tuple(engine.origin)

    def __copy__(self) -> "Oracle":
        return self

    def __deepcopy__(self, memo: object) -> "Oracle":
        return self

    @functools.cached_property
    def _updater(self) -> "Updater":
        from howfar.changes.update import Updater

        return Updater(self._engine)

    @functools.cached_property
    def _placed(self) -> "PlaceQueries":
        from howfar.places.queries import PlaceQueries

        return PlaceQueries(self._engine)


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
    return oracle_over(Engine.load(path, mmap=mmap, verify=verify))


def oracle_over(engine: Engine) -> Oracle:
    """The public face of an engine."""
    oracle = Oracle.__new__(Oracle)
    oracle._engine = engine
    oracle._by_name = {}
    return oracle


def engine_of(oracle: Oracle) -> Engine:
    """The one way into an oracle for the rest of the package."""
    return oracle._engine


# Pickles name the next two functions, so their names and arguments must stay as they are.


def _unpickle(meta: dict[str, Any], arrays: Arrays) -> Oracle:
    """Unpickled arrays are not aligned to cache lines, so they are copied."""
    aligned = allocate(shapes_of(arrays), arrays)
    return oracle_over(Engine(IndexParts(IndexHeader.from_json(meta), aligned)))


def _reopen(path: str, digest: str) -> Oracle:
    engine = Engine.load(path, mmap=True, verify=False)
    assert engine.origin is not None
    _check_unchanged(engine.origin, digest)
    return oracle_over(engine)


def _check_unchanged(origin: Origin, digest: str) -> None:
    if digest != origin.digest:
        raise IndexFileError(
            f"{origin.path} has been replaced since this oracle was loaded from it; load it again, "
            "or load with mmap=False for an oracle that pickles without its file"
        )
