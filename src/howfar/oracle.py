"""The Oracle: it checks arguments, turns names into positions and asks its index."""

import functools
import os
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.errors import IndexFileError
from howfar.graph.report import counted
from howfar.index.batches import Batches
from howfar.index.file import Arrays, file_size, read_file, read_header, shapes_of, write_file
from howfar.index.methods import DEFAULT, METHODS, PATH_METHODS, TIGHT, Explanation, check_method
from howfar.index.protocol import Index
from howfar.index.shape import count_nodes
from howfar.names.names import Names
from howfar.names.pairs import NamedPairs, positions_of, unknown_node
from howfar.runtime.atomic import StrPath, atomic_write, require_disk_space
from howfar.runtime.memory import require_memory, zeros_in_one_block
from howfar.runtime.sizes import format_size
from howfar.runtime.threads import Pool
from howfar.search.walks import new_walks

if TYPE_CHECKING:
    from howfar.evaluation.measuring import Evaluation

# By the `kind` in a file's header: the module and the class. Only the one in use is imported.
_KINDS = {"chechik": ("howfar.chechik.index", "ChechikIndex")}
_PLAIN_INTEGERS = frozenset({int, np.int64, np.int32, np.uint32})


class Origin(NamedTuple):
    """The file that an oracle's arrays are mapped from."""

    path: str
    digest: str


class Oracle:
    """Distances in one graph. Get one from `howfar.build` or `howfar.load`.

    An oracle never changes, and any number of threads may share it. With d the true distance:

    ==============  ========================  =================================================
    method          the answer lies in        time
    ==============  ========================  =================================================
    "chechik"       [d, (2k−1)·d]             constant; the default
    "tight"         [d, the default answer]   linear in a bunch
    "exact"         d                         a pruned search
    "thorup-zwick"  [d, (2k−1)·d]             O(k); as published, for comparison
    "wulff-nilsen"  [d, (2k−1)·d]             O(log k); for comparison
    "mendel-naor"   [d, 128k·d]               constant; the coarse oracle alone
    ==============  ========================  =================================================

    Every method is symmetric, and gives 0 from a node to itself and `inf` across components. With
    integer weights the bounds are exact. With real ones they hold to a relative 1e-6, and "exact"
    to 1e-9.
    """

    __module__ = "howfar"

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("get an Oracle from howfar.build(graph) or howfar.load(path)")

    def _open(self, meta: dict[str, Any], arrays: Arrays, origin: Origin | None) -> None:
        self._meta, self._arrays, self._origin = meta, arrays, origin
        self._summary = meta.get("summary", {})
        kind, shape = meta.get("kind", "chechik"), meta.get("shape")
        if not isinstance(kind, str) or kind not in _KINDS:
            raise IndexFileError(f"it holds an index of the unknown kind {kind!r}")
        self._names = Names.restore(meta.get("labels"), arrays, count_nodes(shape, arrays))
        module, name = _KINDS[kind]
        self._index: Index = getattr(import_module(module), name)(shape, arrays, self._names)
        self._walks = Pool(functools.partial(new_walks, self._index.network.nodes))
        self._methods: dict[str, Batches] = {}
        self._by_name: dict[str, Callable[[int, int], float] | None] = {}

    @property
    def k(self) -> int:
        """The number of levels."""
        return self._index.k

    @property
    def stretch(self) -> int:
        """2k−1: no answer of the default method is more than this many times the truth."""
        return 2 * self.k - 1

    @property
    def nodes(self) -> NDArray[Any]:
        """The labels, as a read-only array in the graph's own order."""
        return self._names.nodes

    @property
    def nbytes(self) -> int:
        """The size of the index, in memory and as a file."""
        return file_size(self._meta, shapes_of(self._arrays))

    def __contains__(self, node: object) -> bool:
        return self._names.position(node) >= 0

    def __repr__(self) -> str:
        network = self._index.network
        edges = (len(network.neighbors) - 1) // 2
        sizes = f"{counted(network.nodes, 'node')}, {counted(edges, 'edge')}"
        levels = f"k={self.k} (stretch {self.stretch})"
        return f"<howfar.Oracle: {sizes}, {levels}, {format_size(self.nbytes)}>"

    def distance(self, u: Any, v: Any, *, method: str = DEFAULT) -> float:
        """The distance from u to v. For many pairs, `distances` is several times faster.

        Raises `UnknownNodeError` if either is not in the graph.
        """
        # The commonest call goes straight to compiled code. All else, errors too, goes below.
        if type(u) in _PLAIN_INTEGERS and type(v) in _PLAIN_INTEGERS:
            try:
                if (entry := self._by_name[method]) and (distance := entry(u, v)) >= 0:
                    return distance
            except (OverflowError, TypeError, KeyError):
                pass
            query = self._batches(method).query
            if method not in self._by_name:
                self._by_name[method] = query.by_name()
                return self.distance(u, v, method=method)
        return self._batches(method).query.one(self._position(u), self._position(v))[0]

    def explain(self, u: Any, v: Any, *, method: str = DEFAULT) -> Explanation:
        """The `distance`, the `step` that gave it, and the bunch `lookups` that the query made."""
        return Explanation(*self._batches(method).query.one(self._position(u), self._position(v)))

    def distances(
        self,
        sources: Any,
        targets: Any,
        *,
        method: str = DEFAULT,
        unknown: str = "raise",
        threads: int | None = None,
    ) -> NDArray[np.float64]:
        """The distance from each source to the target beside it.

        Both are labels, lists, arrays, or pandas, Polars or Arrow columns, and broadcast as NumPy
        arrays do. A node that is not in the graph raises `UnknownNodeError`, or with
        `unknown="nan"` gets NaN.
        """
        batches = self._batches(method)
        return batches.distances(NamedPairs(self._names, sources, targets, unknown), threads)

    def bounds(
        self,
        sources: Any,
        targets: Any,
        *,
        method: str = DEFAULT,
        unknown: str = "raise",
        threads: int | None = None,
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """`(lower, upper)` for pairs as in `distances`, certain to enclose the true distance.

        The upper bound is the method's answer. With real weights both are rounded outward.
        """
        batches = self._batches(method)
        return batches.bounds(NamedPairs(self._names, sources, targets, unknown), threads)

    def matrix(
        self,
        sources: Any = None,
        targets: Any = None,
        *,
        method: str = DEFAULT,
        dtype: DTypeLike = np.float64,
        out: NDArray[Any] | None = None,
        threads: int | None = None,
    ) -> NDArray[Any]:
        """The distance from every source (the rows) to every target (the columns).

        None stands for `nodes`, and nodes may repeat. `dtype` is float64, or float32, which rounds
        up. `out`, which may be a `numpy.memmap`, is filled in blocks and keeps its own type.
        Without it, a result that cannot fit in memory raises `MemoryError` before any work.
        """
        batches = self._batches(method)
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
        batches.matrix(rows, columns, np.asarray(out), threads)
        return out

    def path(self, u: Any, v: Any, *, method: str = TIGHT) -> list[Any]:
        """The nodes of a simple path from u to v, or `[]` if there is none.

        With "tight" it is no longer than that method's distance. With "exact" it is a shortest.
        """
        check_method(method, PATH_METHODS)
        return self._names.at(self._batches(method).path(self._position(u), self._position(v)))

    def evaluate(self, *, pairs: int = 10_000, seed: int = 0) -> "Evaluation":
        """Measure the error and speed of each method against Dijkstra's algorithm, on this graph.

        The result prints as a table, and has `to_dict()` and `plot()`.
        """
        return evaluate_methods(self, METHODS, pairs=pairs, seed=seed)

    def save(self, path: StrPath) -> None:
        """Write the index to a file. Whatever happens, the path holds the old file or the new."""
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

    def _axis(self, nodes: Any, name: str) -> NDArray[np.int32]:
        if nodes is None:
            return self._names.order.astype(np.int32)
        column = self._names.column(nodes)
        if len(column.shape) > 1:
            raise ValueError(f"{name} must be a flat list of nodes, not of shape {column.shape}")
        return positions_of(column, name)

    def _batches(self, method: str) -> Batches:
        if type(method) is not str or method not in self._methods:
            check_method(method)
            self._methods.setdefault(method, Batches(self._index, method, self._walks))
        return self._methods[method]

    def _adjacency(self) -> Any:
        """The graph as a SciPy array in the order of `nodes`. A stored zero is an edge."""
        from scipy.sparse import csr_array

        network, n = self._index.network, self._index.network.nodes
        heads = network.neighbors[:-1]
        lengths = np.ones(len(heads)) if network.hops else network.lengths[:-1]
        order, degrees = self._names.order, np.diff(network.offsets)
        # SciPy trusts its input, and would crash or hang on that of a damaged file.
        sound = network.offsets[0] == 0 and network.offsets[-1] == len(heads) and degrees.min() >= 0
        if not (sound and (heads < n).all() and (lengths >= 0).all()):
            raise IndexFileError("the graph in this index is damaged; load it with verify=True")
        ranks = np.zeros(n, np.int32)
        ranks[order] = np.arange(n)
        offsets = network.offsets.astype(np.int32 if len(heads) < 2**31 else np.int64)
        return csr_array((lengths, ranks[heads], offsets), shape=(n, n))[order]


def load(path: StrPath, *, mmap: bool = True, verify: bool = False) -> Oracle:
    """Open an index that `Oracle.save` or `howfar build` wrote.

    By default the file is mapped, which takes the same short time for any size and lets processes
    share one copy. `mmap=False` reads it into memory. `verify=True` first checks every byte;
    without it, a damaged body can give wrong answers, though never a crash.

    Raises `IndexFileError` for a file that is cut off, damaged, foreign or from a newer release.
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

    searches = {method: oracle._batches(method).query.searches for method in methods}
    subject = Subject(oracle.distances, oracle.nodes, oracle._adjacency(), oracle.k, searches)
    return evaluate(subject, pairs, seed)


def names_of(oracle: Oracle) -> Names:
    """The names of an oracle's nodes."""
    return oracle._names


def origin_of(oracle: Oracle) -> Origin | None:
    """The file that an oracle is mapped from, if it is."""
    return oracle._origin


def summary_of(oracle: Oracle) -> dict[str, Any]:
    """What `howfar info` prints."""
    return oracle._summary


def _unpickle(meta: dict[str, Any], arrays: Arrays) -> Oracle:
    """Unpickled arrays lie anywhere, with their rows across cache lines, so they are moved."""
    moved = zeros_in_one_block(shapes_of(arrays))
    for name, array in arrays.items():
        moved[name][:] = array
    return from_arrays(meta, moved)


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
