"""Finding the nodes of some changes in the index."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.engine import Engine
from howfar.errors import GraphError, UnknownNodeError
from howfar.graph.coordinates import Coordinates
from howfar.graph.edges import Edges
from howfar.graph.report import counted
from howfar.names.pairs import positions_of
from howfar.names.store import Positions


def find_nodes(
    engine: Engine,
    nodes: NDArray[Any],
    vertices: Coordinates | None,
    records: Edges | None = None,
) -> Positions:
    """The position of each node of a graph of changes.

    If the changes are bare lines, `vertices` has their nodes' coordinates. Those nodes are matched
    by coordinates, since their numbers differ from one layer to another. With the `records` of a
    file, the error for an unknown node says where it stands.
    """
    if vertices is not None:
        ordinals = _ordinals_at(vertices, engine.coordinates)
        return engine.names.order[ordinals].astype(np.int32)
    column = engine.names.column(nodes)
    try:
        return positions_of(column, "nodes")
    except UnknownNodeError:
        if records is not None:
            _refuse_unknown_ends(records, positions_of(column, None) < 0)
        raise


def _refuse_unknown_ends(records: Edges, unknown: NDArray[np.bool_]) -> None:
    """Raise an error for the first record with an unknown node, if any record has one."""
    faulty = unknown[records.sources] | unknown[records.targets]
    if not faulty.any():
        return
    record = int(faulty.argmax())
    source = records.sources[record]
    node = records.nodes.item(source if unknown[source] else records.targets[record])
    count = np.count_nonzero(unknown)
    others = f" ({count:,} nodes are not)" if count > 1 else ""
    raise UnknownNodeError(
        f"{records.location(record)}: the node {node!r:.200} is not in the graph{others}. "
        "To add nodes, build a new index"
    ) from None


def _ordinals_at(vertices: Coordinates, nodes: Coordinates | None) -> NDArray[np.intp]:
    """The ordinal of the one node that lies at each vertex."""
    # As complex numbers, points can be sorted and searched.
    nodes = nodes or Coordinates(np.empty(0), np.empty(0))
    both = nodes._replace(x=np.append(vertices.x, nodes.x), y=np.append(vertices.y, nodes.y))
    wanted, points = np.split(both.comparable_x() + 1j * both.y, [len(vertices.x)])
    order = np.argsort(points)
    ordered = points[order]
    starts = ordered.searchsorted(wanted, "left")
    counts = ordered.searchsorted(wanted, "right") - starts
    if (counts != 1).any():
        vertex = int(np.argmax(counts != 1))
        point = f"({vertices.x[vertex]:.10g}, {vertices.y[vertex]:.10g})"
        raise GraphError(
            "the changes are bare lines, so each vertex must lie exactly on one node of the index, "
            f"but the index has {counted(counts[vertex], 'node')} at {point}. Use lines of the "
            "layer that it was built from, or add columns that name their nodes. If it was built "
            "with a tolerance, give `howfar update` the same --tolerance"
        )
    return order[starts]
