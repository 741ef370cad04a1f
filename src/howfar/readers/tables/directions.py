"""Columns that say which way each row runs: Gephi's, pgRouting's and OSMnx's."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Edges, Where, has_reverse
from howfar.graph.report import counted, warn
from howfar.names.foreign import as_column, as_numpy, kind_of
from howfar.readers.tables.table import cell_texts

ONE_WAY = ("directed", "true", "1", "yes")
BOTH_WAYS = ("undirected", "mutual", "mixed", "false", "0", "no", "")


def declared_arcs(column: Any, where: Where, unsaid: bool) -> NDArray[np.bool_]:
    """Which rows a column such as Gephi's Type calls directed. An empty cell is `unsaid`."""
    words, codes = _words(column)
    unknown = np.array([word not in ONE_WAY + BOTH_WAYS for word in words])[codes]
    if unknown.any():
        row = int(np.argmax(unknown))
        raise GraphError(f"{where(row)}: {words[codes[row]]!r} is neither Directed nor Undirected")
    return np.array([word in ONE_WAY if word else unsaid for word in words])[codes]


def with_reverse_costs(edges: Edges, costs: list[NDArray[Any]], lengths: bool) -> Edges:
    """Each row as up to two arcs, as pgRouting has it: a negative cost means that there is none.

    `lengths` says whether the costs are the weights too.
    """
    place = edges.where or str
    both = np.concatenate(costs)
    if (missing := np.isnan(both)).any():
        raise GraphError(
            f"{place(int(np.argmax(missing)) % len(costs[0]))}: a cost is missing. Give a negative "
            "one for a direction that cannot be taken"
        )
    arcs = np.flatnonzero(both >= 0)
    rows = arcs % len(costs[0])
    weights = edges.weights
    return edges._replace(
        sources=np.append(edges.sources, edges.targets)[arcs],
        targets=np.append(edges.targets, edges.sources)[arcs],
        weights=both[arcs] if lengths else None if weights is None else weights[rows],
        arcs=True,
        where=lambda record: place(int(rows[record])),
        notes=[*edges.notes, "took each row as an arc each way, but for those of negative cost"],
    )


def warn_of_one_way(edges: Edges, column: Any, directed: bool) -> None:
    """Warn if the graph does not run the way that a column `oneway` says."""
    words, codes = _words(column)
    # OSMnx joins the values of a street's parts in a list.
    flags = [word in (*ONE_WAY, "1.0", "-1", "t", "y") or "true" in word for word in words]
    one_way, place = np.array(flags)[codes], edges.where or str
    if not directed and one_way.any():
        warn(
            f"{place(int(np.argmax(one_way)))}: the column oneway marks "
            f"{counted(int(one_way.sum()), 'row')} as one-way, but every row is taken to run both "
            "ways. To follow them, pass directed=True (--directed); to ignore them without this "
            "warning, symmetrize=True (--symmetrize)"
        )
    elif directed and (lone := ~one_way & ~has_reverse(edges.sources, edges.targets)).any():
        warn(
            f"{place(int(np.argmax(lone)))}: with directed=True (--directed) a row is one arc, "
            f"but {counted(int(lone.sum()), 'row')} that the column oneway does not mark "
            "lack a reverse. Add a row for the other direction of each"
        )


def _words(column: Any) -> tuple[list[str], NDArray[Any]]:
    """The distinct cells in lower case, and which of them each row has."""
    column = as_column(column, "a column")
    if isinstance(column, pa.ChunkedArray) and kind_of(column) == "U":
        distinct = pc.unique(column)
        words, codes = cell_texts(distinct), as_numpy(pc.index_in(column, distinct))
    else:
        numbers: dict[str, int] = {}
        codes = np.array([numbers.setdefault(text, len(numbers)) for text in cell_texts(column)])
        words = list(numbers)
    return [word.casefold() for word in words], codes
