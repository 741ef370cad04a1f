"""Two columns of names, broadcast against each other and turned into positions."""

import math
import reprlib
from typing import Any

import numpy as np

from howfar.errors import UnknownNodeError
from howfar.names.names import Column, Names
from howfar.names.store import Positions


def check_unknown(unknown: object) -> None:
    """Refuse anything but the two ways to treat a node that is not in the graph."""
    if unknown not in ("raise", "nan"):
        raise ValueError(f'unknown must be "raise" or "nan", not {unknown!r}')


def unknown_node(node: Any, where: str = "") -> UnknownNodeError:
    """The error for a node that is not in the graph."""
    shorten = reprlib.Repr()
    shorten.maxstring = shorten.maxother = 200
    plain = node.item() if isinstance(node, np.generic) else node
    return UnknownNodeError(f"node {shorten.repr(plain)} is not in the graph{where}")


def positions_of(column: Column, argument: str | None, advice: str = "") -> Positions:
    """The position of every node, flattened.

    If `argument` says what an error should call the column, an unknown node is an error, which
    ends in `advice`. If it is None, the position of an unknown node is −1.
    """
    positions = np.empty(math.prod(column.shape), np.int32)
    num_unknown = column.fill(0, len(positions), positions)
    if num_unknown and argument:
        first = int(positions.argmin())
        subscript = ", ".join(str(i) for i in np.unravel_index(first, column.shape))
        where = f" ({argument}[{subscript}])" if subscript else ""
        raise unknown_node(column.name(first), where + advice)
    return positions


def ordinals_of(names: Names, nodes: Any) -> Positions:
    """The number of each node in `names.nodes`, in the shape of the input. All must be known."""
    column = names.column(nodes)
    return names.ordinals[positions_of(column, "nodes")].reshape(column.shape)


def broadcast_shape(sources: tuple[int, ...], targets: tuple[int, ...]) -> tuple[int, ...]:
    """The shape of the pairs that two columns of these shapes make."""
    try:
        return np.broadcast_shapes(sources, targets)
    except ValueError:
        raise ValueError(
            f"sources of shape {sources} and targets of shape {targets} do not pair up; "
            "for every source with every target, use matrix()"
        ) from None


class NamedPairs:
    """Sources and targets. Columns of equal shape are looked up a piece at a time."""

    def __init__(self, names: Names, sources: Any, targets: Any, unknown: str) -> None:
        check_unknown(unknown)
        self._strict = unknown == "raise"
        self._columns = {"sources": names.column(sources), "targets": names.column(targets)}
        left, right = (column.shape for column in self._columns.values())
        self.shape = left if left == right else broadcast_shape(left, right)
        self.size = math.prod(self.shape)
        self._repeated = {
            argument: np.broadcast_to(self._whole(argument).reshape(column.shape), self.shape)
            for argument, column in self._columns.items()
            if column.shape != self.shape
        }

    def positions(self, start: int, stop: int) -> tuple[Positions, Positions]:
        """The positions of these pairs, in row order. An unknown node is −1, or an error."""
        return self._piece("sources", start, stop), self._piece("targets", start, stop)

    def _piece(self, argument: str, start: int, stop: int) -> Positions:
        if argument in self._repeated:
            repeated = self._repeated[argument]
            return np.array((repeated if repeated.ndim == 1 else repeated.flat)[start:stop])
        positions = np.empty(stop - start, np.int32)
        if self._columns[argument].fill(start, stop, positions) and self._strict:
            # Whichever thread stumbles first, the error names the first unknown node.
            for argument in self._columns:
                self._whole(argument)
        return positions

    def _whole(self, argument: str) -> Positions:
        advice = '; unknown="nan" answers NaN for such pairs'
        return positions_of(self._columns[argument], argument if self._strict else None, advice)
