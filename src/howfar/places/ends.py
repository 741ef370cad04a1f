"""The ends of trips: places or nodes, with the lengths that one index gives their edges."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.engine import Engine
from howfar.graph.coordinates import Floats
from howfar.names.pairs import positions_of
from howfar.names.store import Positions
from howfar.places.locating import default_offset_cost
from howfar.runtime.jit import kernel
from howfar.runtime.machine import as_int, choose, clamp, prefetch
from howfar.search.routes import ValuedNetwork, value_between
from howfar.snapping.located import Places, Spots, contents_of, is_within

_LOOP_FRACTION = 0.5
_AHEAD = 8


class Ends(NamedTuple):
    """Each end lies strictly inside a street from `tails` to `heads`, which are positions.

    A node, or a place at one, lies on a one-way loop of length 0 there, so it is no special case.
    Two ends are on the same street if they have the same tail and the same head.
    """

    tails: Positions
    heads: Positions
    fractions: Floats
    forward: Floats
    """The length of the whole street from tail to head, or `inf` if it is closed that way."""
    backward: Floats
    charges: Floats
    """What the offset adds to a trip. It is NaN for an end that has no answers."""
    x: Floats
    """The original point, or NaN for a node."""
    y: Floats

    def at(self, selection: Any) -> "Ends":
        """Some of the ends."""
        return Ends(*(array[selection] for array in self))

    def reversed(self) -> "Ends":
        """The same ends, in the network that has every arc reversed."""
        return self._replace(forward=self.backward, backward=self.forward)


class Doors(NamedTuple):
    """For each end, the tail and the head of its street, and the cost between it and each."""

    nodes: Positions
    costs: Floats
    """With the end's charge. It is `inf` where the street is closed in the direction needed."""


def joined(first: Ends, second: Ends) -> Ends:
    """Two lists of ends as one."""
    columns: Any = zip(first, second, strict=True)
    return Ends(*map(np.concatenate, columns))


def exits(ends: Ends) -> Doors:
    """The nodes by which trips leave."""
    shares = np.column_stack([ends.fractions * ends.backward, (1 - ends.fractions) * ends.forward])
    return Doors(np.column_stack([ends.tails, ends.heads]), shares + ends.charges[:, None])


def entrances(ends: Ends) -> Doors:
    """The nodes by which trips arrive."""
    return exits(ends.reversed())


def check_related(engine: Engine, places: Places) -> None:
    """Refuse places that were located among other nodes."""
    _, terms = contents_of(places)
    if engine.coordinates is None or engine.locator.fingerprint != terms.fingerprint:
        raise ValueError(
            "these places were located on an unrelated index, which has other nodes or "
            "coordinates. Places serve the oracle that made them, and those that with_edges or "
            "`howfar update` derives from it. Call locate on this oracle"
        )


class EndList:
    """One side of a query, in any shape: `Places`, or nodes as any call takes them."""

    def __init__(self, engine: Engine, values: Any, noun: str, unknown: str = "raise") -> None:
        self._engine = engine
        self.spots: Spots | None = None
        """The places in row order, or None for nodes."""
        if isinstance(values, Places):
            check_related(engine, values)
            spots, self._terms = contents_of(values)
            self.shape = spots.fraction.shape
            self.spots = spots.each(np.ravel)
        else:
            column = engine.names.column(values)
            self.shape = column.shape
            self._positions = positions_of(column, noun if unknown == "raise" else None)
        self.size = math.prod(self.shape)

    def ends(self, selection: Any = slice(None), along: str | None = None) -> Ends:
        """Some ends, in row order. With `along`, that kept value stands in for the lengths."""
        if self.spots is None:
            return _at_nodes(self._positions[selection])
        spots = self.spots
        offsets = spots.offset[selection]
        with np.errstate(invalid="ignore", over="ignore"):
            charges = offsets * (self._offset_cost() if along is None else 0.0)
        charges[~is_within(offsets, self._terms.max_offset)] = np.nan
        ends = Ends(
            tails=spots.tails[selection].astype(np.int32),
            heads=spots.heads[selection].astype(np.int32),
            fractions=np.array(spots.fraction[selection]),
            forward=np.empty(len(offsets)),
            backward=np.empty(len(offsets)),
            charges=charges,
            x=np.array(spots.point_x[selection]),
            y=np.array(spots.point_y[selection]),
        )
        graph = self._engine.kept.network(along)
        _enter_index(graph, self._engine.names.order, np.array(spots.apart[selection]), ends)
        return ends

    def names(self, indices: NDArray[np.int64]) -> NDArray[Any]:
        """What a result calls these items: a node by its name, and a place by its list index."""
        if self.spots is not None:
            return indices.copy()
        if len(indices) < self.size:
            return self._engine.names.array_at(self._positions[indices])
        return self._engine.names.array_at(self._positions)[indices]

    def points(self) -> tuple[Floats, Floats]:
        """Where the ends lie on the network."""
        if self.spots is not None:
            return self.spots.x, self.spots.y
        return self._engine.locator.points(self._engine.names.ordinals[self._positions])

    def _offset_cost(self) -> float:
        if self._terms.offset_cost is not None:
            return self._terms.offset_cost
        return default_offset_cost(self._engine) or 0.0


def flat_lists(engine: Engine, sources: Any, targets: Any) -> tuple[EndList, EndList]:
    """Both sides of a call that takes flat lists."""
    lists = {"sources": sources, "targets": targets}
    checked = []
    for noun, values in lists.items():
        side = EndList(engine, values, noun)
        if len(side.shape) > 1:
            raise ValueError(f"{noun} must be a flat list, not of shape {side.shape}")
        checked.append(side)
    return checked[0], checked[1]


def _at_nodes(positions: Positions) -> Ends:
    """An unknown node, at −1, has no answers."""
    count = len(positions)
    known = np.maximum(positions, 0)
    no_points = np.full(count, np.nan)
    return Ends(
        tails=known,
        heads=known,
        fractions=np.full(count, _LOOP_FRACTION),
        forward=np.zeros(count),
        backward=np.full(count, np.inf),
        charges=np.where(positions < 0, np.nan, 0.0),
        x=no_points,
        y=no_points,
    )


@kernel
def _enter_index(
    graph: ValuedNetwork, order: NDArray[np.uint32], apart: NDArray[np.bool_], ends: Ends
) -> None:
    """Turn the ordinals of the ends into positions, and fill in the values of their arcs."""
    tails, heads, fractions = ends.tails, ends.heads, ends.fractions
    for i in range(len(tails)):
        # A street gets one orientation, which is the same in every index.
        is_flipped = (tails[i] > heads[i]) & ~apart[i]
        tail = choose(is_flipped, heads[i], tails[i])
        head = choose(is_flipped, tails[i], heads[i])
        fractions[i] = choose(is_flipped, 1 - fractions[i], fractions[i])
        tails[i] = order[clamp(tail, len(order))]
        heads[i] = order[clamp(head, len(order))]

    network = graph.networks.forward
    for i in range(len(tails)):
        soon = tails[min(i + _AHEAD, len(tails) - 1)]
        prefetch(network.offsets, tails[min(i + 2 * _AHEAD, len(tails) - 1)], 0)
        prefetch(network.neighbors, network.offsets[soon], 0)
        prefetch(graph.values.forward, network.offsets[soon], 0)
        tail = as_int(tails[i])
        head = as_int(heads[i])
        if 0 < fractions[i] < 1:
            ends.forward[i] = value_between(graph, tail, head)
            ends.backward[i] = np.inf if apart[i] else value_between(graph, head, tail)
        else:
            tails[i] = heads[i] = head if fractions[i] >= 1 else tail
            fractions[i] = _LOOP_FRACTION
            ends.forward[i] = 0.0
            ends.backward[i] = np.inf
