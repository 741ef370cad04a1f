"""`Places`: points that have been put on edges. It is plain data, and holds nothing of an index."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from howfar.graph.coordinates import Floats
from howfar.graph.report import counted


class Spots(NamedTuple):
    """What is known of each place. All arrays have one shape, and the first six are public."""

    source: NDArray[Any]
    target: NDArray[Any]
    fraction: Floats
    offset: Floats
    x: Floats
    y: Floats
    tails: NDArray[np.uint32]
    """The ordinal of `source`."""
    heads: NDArray[np.uint32]
    apart: NDArray[np.bool_]
    """Whether the arc from `target` to `source` is another street."""
    point_x: Floats
    """The original point, in the CRS of the index."""
    point_y: Floats

    def each(self, function: Callable[[NDArray[Any]], NDArray[Any]]) -> "Spots":
        """The result of one function on every array."""
        return Spots(*map(function, self))


class Terms(NamedTuple):
    """What holds for all places of one call."""

    fingerprint: str
    """That of the nodes of the index."""
    max_offset: float
    offset_cost: float | None
    """None stands for the default of whichever index answers."""


class Places:
    """Points on the edges of a network. Get them from `Oracle.locate`.

    Places may stand for nodes on either side of `distances`, `bounds`, `matrix`, `nearest`,
    `aggregate` and `paths`. They have a length, can be indexed like a NumPy array, and pickle. They
    hold no lengths, so they serve every oracle that `with_edges` derives from theirs.

    - A trip leaves and arrives in any direction that the edge allows, and pays that share of the
      arc's weight and of its kept values. Two places on one edge may be joined along it.
    - A place at a node may use any edge there. One inside a closed edge has no route.
    - Each end adds `offset * offset_cost` to a distance, and nothing to a sum of `along`.
    - Two places that were made from the same point are 0 apart, even on a closed edge.
    - A place past `max_offset` has NaN for its distances and totals. It has no hits and no path,
      and adds nothing as a target.
    - A path lists the nodes of every edge that it touches, even in part.

    Examples:
        >>> import pyarrow
        >>> graph = howfar.Graph.from_edges(["a", "b"], ["b", "c"], [20, 30])
        >>> points = pyarrow.table({"id": ["a", "b", "c"], "x": [0, 20, 50], "y": [0, 0, 0]})
        >>> oracle = howfar.build(graph, coordinates=points)
        >>> places = oracle.locate([5, 35], [4, 1], offset_cost=1)
        >>> len(places), places[1].source, places[1].target, float(places[1].fraction)
        (2, 'b', 'c', 0.5)
        >>> oracle.matrix(places, places).tolist()
        [[0.0, 35.0], [35.0, 0.0]]
    """

    __module__ = "howfar"
    _spots: Spots
    _terms: Terms

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("get Places from Oracle.locate(x, y)")

    @property
    def source(self) -> NDArray[Any]:
        """The node at which each place's edge starts."""
        return _for_reading(self._spots.source)

    @property
    def target(self) -> NDArray[Any]:
        """The node at which it ends."""
        return _for_reading(self._spots.target)

    @property
    def fraction(self) -> Floats:
        """How far along the edge's line each place lies: from 0 at `source` to 1 at `target`."""
        return _for_reading(self._spots.fraction)

    @property
    def offset(self) -> Floats:
        """The straight distance from each point to its place, in the unit that `snap` uses."""
        return _for_reading(self._spots.offset)

    @property
    def x(self) -> Floats:
        """The longitude of each place on its edge, or its x in the CRS of the index."""
        return _for_reading(self._spots.x)

    @property
    def y(self) -> Floats:
        """The latitude, or y."""
        return _for_reading(self._spots.y)

    def __len__(self) -> int:
        return len(np.atleast_1d(self._spots.fraction))

    def __getitem__(self, selection: Any) -> "Places":
        subscripts = selection if isinstance(selection, tuple) else (selection,)
        if not any(subscript is Ellipsis for subscript in subscripts):
            subscripts = (*subscripts, ...)  # A single place then still holds arrays.
        spots = self._spots.each(lambda array: np.atleast_1d(array)[subscripts])
        return places_of(spots, self._terms)

    def __iter__(self) -> Iterator["Places"]:
        return (self[i] for i in range(len(self)))

    def __array__(self, *args: object, **kwargs: object) -> NoReturn:
        raise not_nodes()

    def __repr__(self) -> str:
        offsets = self._spots.offset
        text = counted(offsets.size, "place")
        if offsets.size:
            text += f", with offsets of up to {offsets.max():.4g}"
        if unplaced := offsets.size - np.count_nonzero(is_placed(self)):
            text += f"; {unplaced:,} past max_offset"
        return f"<howfar.Places: {text}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._spots._asdict(), self._terms._asdict())


def places_of(spots: Spots, terms: Terms) -> Places:
    """The public face of some spots."""
    places = Places.__new__(Places)
    places._spots = spots
    places._terms = terms
    return places


def contents_of(places: Places) -> tuple[Spots, Terms]:
    """The one way into places for the rest of the package."""
    return places._spots, places._terms


def has_places(sources: object, targets: object) -> bool:
    """Whether either side of a query is `Places`."""
    return type(sources) is Places or type(targets) is Places


def is_placed(places: Places) -> NDArray[np.bool_]:
    """Which places are near enough to their edges to have answers."""
    return is_within(places._spots.offset, places._terms.max_offset)


def is_within(offsets: Floats, max_offset: float) -> NDArray[np.bool_]:
    """The same for bare offsets. That of a missing point is NaN, and off the globe it is `inf`."""
    return offsets <= min(max_offset, np.finfo(np.float64).max)


def concatenate(batches: Sequence[Places]) -> Places:
    """One or more flat batches, which were located with the same terms, as one."""
    columns = zip(*(batch._spots for batch in batches), strict=True)
    return places_of(Spots(*map(np.concatenate, columns)), batches[0]._terms)


def not_nodes() -> TypeError:
    """The error for places where only nodes will do."""
    return TypeError(
        "Places are not nodes or an array. Pass them whole, or indexed as in places[[0, 2]], to "
        "distances, bounds, matrix, nearest, aggregate or paths"
    )


def _for_reading(array: NDArray[Any]) -> Any:
    """A read-only view or, for a single place, its value."""
    view = array.view()
    view.flags.writeable = False
    return view if view.ndim else view[()]


# Pickles name this function, so its name and arguments must stay as they are.
def _unpickle(spots: dict[str, Any], terms: dict[str, Any]) -> Places:
    return places_of(Spots(**spots), Terms(**terms))
