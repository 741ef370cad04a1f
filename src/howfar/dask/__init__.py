"""Distances for a table of pairs that is spread over a Dask cluster."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Hashable
from typing import Any

from howfar.errors import DependencyError

try:
    import dask.dataframe as dd
    import distributed
    import pandas as pd
except ImportError as error:
    raise DependencyError(
        "howfar.dask needs the `dask` extra: pip install 'howfar[dask]'", name=error.name
    ) from error

from howfar.dask.delivery import IndexAddress, envelope_at, oracle_at, send_to_scheduler
from howfar.index.file import read_envelope
from howfar.index.methods import DEFAULT, check_method
from howfar.names.pairs import check_unknown
from howfar.oracle import Oracle, engine_of, load

__all__ = ["distances"]

_saved: "weakref.WeakKeyDictionary[Oracle, IndexAddress]" = weakref.WeakKeyDictionary()


def distances(
    oracle_or_path: Oracle | str | os.PathLike[str],
    frame: dd.DataFrame,
    source: Hashable,
    target: Hashable,
    *,
    method: str = DEFAULT,
    along: str | None = None,
    unknown: str = "raise",
) -> dd.Series:
    """The distance for each row of a Dask frame, computed one partition at a time.

    Each worker maps the index file if it can see it, and otherwise receives one copy through the
    scheduler; for that, connect the `Client` before this call.

    Assign the result to `frame` first, and persist the frame afterwards. Dask matches a series
    that was persisted on its own by the frame's index, so if its values repeat, as they do when
    the parts of a Parquet table each start at 0, distances land in the wrong rows.

    Args:
        oracle_or_path: An `Oracle`, or the path of a saved index.
        frame: A Dask DataFrame with a row for each pair.
        source: The name of the column that holds the first node of each pair.
        target: The name of the column that holds the second.
        method: As in `Oracle.distances`.
        along: A kept value, to get its sum over each shortest route in place of the distance.
        unknown: "raise" for an error at a node that is not in the graph, or "nan" to get NaN.

    Returns:
        A lazy float64 series named "distance", or as `along` is, with the index and the partitions
        of `frame`.

    Raises:
        KeyError: The frame has no column of that name, or several.
        ValueError: The index keeps no value of that name.
        IndexFileError: The path does not hold an index.

    Examples:
        >>> import dask.dataframe as dd
        >>> import howfar.dask
        >>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
        >>> trips = dd.from_dict({"origin": ["a", "c"], "dest": ["c", "b"]}, npartitions=2)
        >>> trips["distance"] = howfar.dask.distances(oracle, trips, "origin", "dest")
        >>> trips.persist().distance.compute().tolist()
        [5.0, 3.0]
    """
    if not isinstance(frame, dd.DataFrame):
        library = type(frame).__module__.partition(".")[0]
        raise TypeError(
            f"frame must be a Dask DataFrame, not {library}.{type(frame).__name__}; "
            "for a table in memory, use Oracle.distances"
        )
    columns = list(frame.columns)
    for name in (source, target):
        if columns.count(name) != 1:
            raise KeyError(f"the frame must have one column called {name!r}, but it has {columns}")
    check_method(method)
    check_unknown(unknown)
    if along is not None:
        _check_along(oracle_or_path, along)

    address = _address(oracle_or_path, _current_client())
    # Naming the columns lets Dask read only these from a Parquet file.
    pairs = frame[[source] if source == target else [source, target]]
    meta = pd.Series(index=pairs._meta.index, dtype="float64", name=along or "distance")  # noqa: SLF001
    return pairs.map_partitions(_distances, address, method, along, unknown, meta=meta)


def _check_along(index: Oracle | str | os.PathLike[str], along: str) -> None:
    """Refuse a wrong name at once, unless only the workers can see the index."""
    if isinstance(index, Oracle):
        index.distances([], [], along=along)
    elif os.path.exists(index):
        load(index).distances([], [], along=along)


def _distances(
    pairs: pd.DataFrame, address: IndexAddress, method: str, along: str | None, unknown: str
) -> pd.Series:
    # There is only one column if the sources and the targets are the same.
    sources = pairs.iloc[:, 0]
    targets = pairs.iloc[:, -1]
    # Dask already runs a task on each of the worker's threads.
    found = oracle_at(address).distances(
        sources, targets, method=method, along=along, unknown=unknown, threads=1
    )
    return pd.Series(found, index=pairs.index, name=along or "distance", copy=False)


def _current_client() -> Any:
    try:
        client = distributed.get_client()
    except ValueError:
        return None
    return None if client.asynchronous else client


def _address(index: Oracle | str | os.PathLike[str], client: Any) -> IndexAddress:
    if isinstance(index, Oracle):
        address = _address_for_oracle(index)
    else:
        path = os.path.abspath(index)
        if client is not None and not os.path.exists(path):
            # A large index may exist only on the cluster's disks.
            for found in client.run(envelope_at, path).values():
                if found is not None:
                    return IndexAddress(path, found.digest, found.nbytes)
        envelope = read_envelope(path)
        address = IndexAddress(path, envelope.digest, envelope.nbytes)
    if client is not None:
        send_to_scheduler(client, address)
    return address


def _address_for_oracle(oracle: Oracle) -> IndexAddress:
    """The oracle's own file if that is unchanged, and otherwise a temporary copy."""
    origin = engine_of(oracle).origin
    if origin is not None:
        envelope = envelope_at(origin.path)
        if envelope is not None and envelope.digest == origin.digest:
            return IndexAddress(origin.path, origin.digest, envelope.nbytes)
    if oracle not in _saved:
        folder = _TemporaryFolder()
        path = os.path.join(folder.path, "index.howfar")
        oracle.save(path)
        envelope = read_envelope(path)
        _saved[oracle] = IndexAddress(path, envelope.digest, envelope.nbytes, owner=folder)
    return _saved[oracle]


class _TemporaryFolder:
    """A folder that lasts as long as this object does, and that a forked child leaves alone."""

    def __init__(self) -> None:
        self.path = tempfile.mkdtemp(prefix="howfar-")
        weakref.finalize(self, self._remove, self.path, os.getpid())

    @staticmethod
    def _remove(path: str, creator_pid: int) -> None:
        if os.getpid() == creator_pid:
            shutil.rmtree(path, ignore_errors=True)
