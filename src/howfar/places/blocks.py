"""`matrix`, `nearest` and `aggregate` with places on either side, whole or in parts.

Each hands a driver of `index/` positions that stand for ends, and the `EndAnswers` for them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.index import aggregate as totals
from howfar.index import matrix_rows as streams
from howfar.index import nearest as hits
from howfar.index.context import QueryContext
from howfar.index.matrices import fill_matrix, result_matrix
from howfar.index.protocol import AS_POSITIONS
from howfar.names.store import Positions
from howfar.places.cells import EndAnswers
from howfar.places.ends import EndList, Ends, flat_lists, joined
from howfar.places.requests import EndRequest
from howfar.places.trips import Trips
from howfar.runtime.progress import Progress


def matrix(
    engine: Engine,
    sources: Any,
    targets: Any,
    method: str,
    along: str | None,
    dtype: DTypeLike,
    out: NDArray[Any] | None,
    threads: int | None,
) -> NDArray[Any]:
    """As `Oracle.matrix`."""
    answers, rows, columns = _matrix_parts(engine, sources, targets, method, along)
    out = result_matrix((len(rows), len(columns)), dtype, out)
    fill_matrix(QueryContext(engine.index), answers, (rows, columns), np.asarray(out), threads)
    return out


def matrix_rows(
    engine: Engine,
    sources: Any,
    targets: Any,
    method: str,
    along: str | None,
    rows_per_piece: int,
    progress: Progress,
) -> Iterator[Floats]:
    """The rows of that matrix in order, in contiguous pieces of at most `rows_per_piece`."""
    answers, rows, columns = _matrix_parts(engine, sources, targets, method, along)
    context = QueryContext(engine.index)
    return streams.matrix_rows(context, answers, rows, columns, rows_per_piece, progress)


def nearest(
    engine: Engine,
    sources: Any,
    targets: Any,
    count: Any,
    within: Any,
    reverse: bool,
    threads: int | None,
) -> hits.Hits:
    """As `Oracle.nearest`."""
    search = EndRequest(engine, _lists(engine, sources, targets), count, within, reverse)
    found = hits.nearest(search.context, search.query, AS_POSITIONS, search.request, threads)
    return search.named(found)


def nearest_in_parts(
    engine: Engine, sources: Any, targets: Any, count: Any, within: Any, reverse: bool
) -> Iterator[tuple[int, hits.Hits]]:
    """`nearest` in bounded memory: a number of sources and their hits, repeatedly."""
    search = EndRequest(engine, _lists(engine, sources, targets), count, within, reverse)
    parts = hits.nearest_by_parts(search.context, search.query, AS_POSITIONS, search.request)
    return ((done, search.named(found)) for done, found in parts)


def aggregate(
    engine: Engine,
    sources: Any,
    targets: Any,
    amounts: Any,
    within: Any,
    decay: totals.Decay | None,
    reverse: bool,
    threads: int | None,
) -> Floats:
    """As `Oracle.aggregate`."""
    search = EndRequest(engine, _lists(engine, sources, targets), None, within, reverse)
    sums = totals.aggregate(search.context, search.query, search.request, amounts, decay, threads)
    sums[search.unanswered] = np.nan
    return sums


def _lists(engine: Engine, sources: Any, targets: Any) -> tuple[EndList, EndList]:
    """None stands for all nodes."""
    sources = engine.names.nodes if sources is None else sources
    targets = engine.names.nodes if targets is None else targets
    return flat_lists(engine, sources, targets)


def _matrix_parts(
    engine: Engine, sources: Any, targets: Any, method: str, along: str | None
) -> tuple[EndAnswers, Positions, Positions]:
    """The answers, and the positions that stand for the rows and the columns."""
    trips = Trips(engine, method, along)
    rows, columns = _lists(engine, sources, targets)

    def table(along: str | None) -> Ends:
        return joined(rows.ends(along=along), columns.ends(along=along))

    positions = np.arange(rows.size + columns.size, dtype=np.int32)
    return EndAnswers(trips, table), positions[: rows.size], positions[rows.size :]
