"""The Oracle: it checks arguments, turns labels into positions and calls a query."""

import functools
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.chechik.layout import Arrays, Shape, view_index
from howfar.chechik.query.exact import exact_one
from howfar.chechik.query.kernels import KERNELS, default_by_label
from howfar.chechik.query.paths import find_path
from howfar.errors import IndexFileError
from howfar.graph.report import counted
from howfar.index.batches import Batches
from howfar.index.file import file_size, read_file, read_header, shapes_of, write_file
from howfar.index.methods import STEPS, Explanation, check_method
from howfar.names.names import Names
from howfar.names.pairs import Pairs, positions_of, unknown_node
from howfar.runtime.atomic import StrPath, atomic_write, require_disk_space
from howfar.runtime.jit import entry_point
from howfar.runtime.memory import require_memory, zeros_in_one_block
from howfar.runtime.pinned import pin
from howfar.runtime.sizes import format_size

if TYPE_CHECKING:
    from howfar.evaluation.measuring import Evaluation

_PLAIN_INTEGERS = frozenset({int, np.int64, np.int32, np.uint32})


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

    def _open(self, meta: dict[str, Any], arrays: Arrays, origin: tuple[str, str] | None) -> None:
        self._meta, self._arrays = meta, arrays
        self._origin = origin
        """The path and digest of the file that the arrays are mapped from."""
        self._shape = Shape.restore(meta.get("shape"), arrays)
        self._summary = meta.get("summary", {})
        self._labels = Names.restore(meta.get("labels"), arrays, self._shape.nodes)
        self._index = pin(view_index(self._shape, arrays, self._labels.integers))
        self._batches = Batches(self._index)
        self._entries: dict[str, Any] = {}
        self._by_label: Any = None

    @property
    def k(self) -> int:
        """The number of levels."""
        return self._shape.k

    @property
    def stretch(self) -> int:
        """2k−1: no answer of the default method is more than this many times the truth."""
        return 2 * self.k - 1

    @property
    def nodes(self) -> NDArray[Any]:
        """The labels, as a read-only array in the graph's own order."""
        return self._labels.nodes

    @property
    def nbytes(self) -> int:
        """The size of the index, in memory and as a file."""
        return file_size(self._meta, shapes_of(self._arrays))

    def __contains__(self, node: object) -> bool:
        return self._labels.position(node) >= 0

    def __repr__(self) -> str:
        sizes = f"{counted(self._shape.nodes, 'node')}, {counted(self._shape.arcs // 2, 'edge')}"
        levels = f"k={self.k} (stretch {self.stretch})"
        return f"<howfar.Oracle: {sizes}, {levels}, {format_size(self.nbytes)}>"

    def distance(self, u: Any, v: Any, *, method: str = "chechik") -> float:
        """The distance from u to v. For many pairs, `distances` is several times faster.

        Raises `UnknownNodeError` if either is not in the graph.
        """
        # The commonest call goes straight to compiled code. All else, errors too, goes below.
        if (
            self._by_label
            and type(u) in _PLAIN_INTEGERS
            and type(v) in _PLAIN_INTEGERS
            and method == "chechik"
        ):
            try:
                if (distance := self._by_label(self._index, u, v)) >= 0:
                    return distance
            except OverflowError:
                pass
        return self._one(u, v, method)[0]

    def explain(self, u: Any, v: Any, *, method: str = "chechik") -> Explanation:
        """The `distance`, the `step` that gave it, and the bunch `lookups` that the query made."""
        distance, step, lookups = self._one(u, v, method)
        return Explanation(distance, STEPS[step], lookups)

    def distances(
        self,
        sources: Any,
        targets: Any,
        *,
        method: str = "chechik",
        unknown: str = "raise",
        threads: int | None = None,
    ) -> NDArray[np.float64]:
        """The distance from each source to the target beside it.

        Both are labels, lists, arrays, or pandas, Polars or Arrow columns, and broadcast as NumPy
        arrays do. A node that is not in the graph raises `UnknownNodeError`, or with
        `unknown="nan"` gets NaN.
        """
        check_method(method)
        return self._batches.distances(
            Pairs(self._labels, sources, targets, unknown), method, threads
        )

    def bounds(
        self,
        sources: Any,
        targets: Any,
        *,
        method: str = "chechik",
        unknown: str = "raise",
        threads: int | None = None,
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """`(lower, upper)` for pairs as in `distances`, certain to enclose the true distance.

        The upper bound is the method's answer. With real weights both are rounded outward.
        """
        check_method(method)
        return self._batches.bounds(Pairs(self._labels, sources, targets, unknown), method, threads)

    def matrix(
        self,
        sources: Any = None,
        targets: Any = None,
        *,
        method: str = "chechik",
        dtype: DTypeLike = np.float64,
        out: NDArray[Any] | None = None,
        threads: int | None = None,
    ) -> NDArray[Any]:
        """The distance from every source (the rows) to every target (the columns).

        None stands for `nodes`, and nodes may repeat. `dtype` is float64, or float32, which rounds
        up. `out`, which may be a `numpy.memmap`, is filled in blocks and keeps its own type.
        Without it, a result that cannot fit in memory raises `MemoryError` before any work.
        """
        check_method(method)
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
        self._batches.matrix(rows, columns, method, np.asarray(out), threads)
        return out

    def path(self, u: Any, v: Any, *, method: str = "tight") -> list[Any]:
        """The nodes of a simple path from u to v, or `[]` if there is none.

        With "tight" it is no longer than that method's distance. With "exact" it is a shortest.
        """
        check_method(method, ("tight", "exact"))
        s, t = self._position(u), self._position(v)
        scratch = self._batches.scratch.take()
        positions = find_path(self._index, scratch, s, t, method == "exact")
        self._batches.scratch.give_back(scratch)
        return self._labels.at(positions)

    def evaluate(self, *, pairs: int = 10_000, seed: int = 0) -> "Evaluation":
        """Measure the error and speed of each method against Dijkstra's algorithm, on this graph.

        The result prints as a table, and has `to_dict()` and `plot()`.
        """
        from howfar.evaluation.measuring import evaluate

        return evaluate(self, pairs=pairs, seed=seed)

    def save(self, path: StrPath) -> None:
        """Write the index to a file. Whatever happens, the path holds the old file or the new."""
        require_disk_space(path, self.nbytes, "the index")
        with atomic_write(path) as file:
            write_file(file, self._meta, self._arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._origin is None:
            return _unpickle, (self._meta, dict(self._arrays))
        # Failing here is better than in a pool's worker, which would die and lose the task.
        _check_unchanged(*self._origin, read_header(self._origin[0]).digest)
        return _reopen, self._origin

    def __copy__(self) -> "Oracle":
        return self

    def __deepcopy__(self, memo: object) -> "Oracle":
        return self

    def _position(self, label: Any) -> int:
        if (position := self._labels.position(label)) < 0:
            raise unknown_node(label)
        return position

    def _axis(self, labels: Any, name: str) -> NDArray[np.int32]:
        if labels is None:
            return self._labels.order.astype(np.int32)
        column = self._labels.column(labels)
        if len(column.shape) > 1:
            raise ValueError(f"{name} must be a flat list of nodes, not of shape {column.shape}")
        return positions_of(column, name)

    def _one(self, u: Any, v: Any, method: str) -> tuple[float, int, int]:
        entry = self._entries.get(method) if type(method) is str else None
        entry = entry or self._enter(method)
        return entry(self._position(u), self._position(v))

    def _enter(self, method: str) -> Any:
        """Find a method's compiled code, so that later calls do without Numba's dispatch."""
        check_method(method)
        index, pool = self._index, self._batches.scratch
        if method == "exact":
            scratch = pool.take()
            search = entry_point(exact_one, index, scratch, 0, 0)
            pool.give_back(scratch)

            def entry(s: int, t: int) -> tuple[float, int, int]:
                scratch = pool.take()
                answer = search(index, scratch, s, t)
                pool.give_back(scratch)
                return answer

        else:
            entry = functools.partial(entry_point(KERNELS[method].one, index, 0, 0), index)
        if method == "chechik" and index.labels.plain:
            self._by_label = entry_point(default_by_label, index, 0, 0)
        self._entries[method] = entry
        return entry

    def _adjacency(self) -> Any:
        """The graph as a SciPy array in the order of `nodes`. A stored zero is an edge."""
        from scipy.sparse import csr_array

        network, n = self._index.network, self._shape.nodes
        heads = network.neighbors[:-1]
        lengths = np.ones(len(heads)) if network.hops else network.lengths[:-1]
        order, degrees = self._labels.order, np.diff(network.offsets)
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
    oracle = Oracle.__new__(Oracle)
    try:
        oracle._open(header.meta, arrays, (os.path.abspath(path), header.digest) if mmap else None)
    except IndexFileError as error:
        raise IndexFileError(f"{os.fspath(path)} cannot be used: {error}") from None
    return oracle


def from_arrays(meta: dict[str, Any], arrays: Arrays) -> Oracle:
    """The oracle over arrays in memory."""
    oracle = Oracle.__new__(Oracle)
    oracle._open(meta, arrays, None)
    return oracle


def _unpickle(meta: dict[str, Any], arrays: Arrays) -> Oracle:
    """Unpickled arrays lie anywhere, with their rows across cache lines, so they are moved."""
    moved = zeros_in_one_block(shapes_of(arrays))
    for name, array in arrays.items():
        moved[name][:] = array
    return from_arrays(meta, moved)


def _reopen(path: str, digest: str) -> Oracle:
    oracle = load(path)
    assert oracle._origin is not None
    _check_unchanged(path, digest, oracle._origin[1])
    return oracle


def _check_unchanged(path: str, expected: str, found: str) -> None:
    if found != expected:
        raise IndexFileError(
            f"{path} has been replaced since this oracle was loaded from it; load it again, "
            "or load with mmap=False for an oracle that pickles without its file"
        )
