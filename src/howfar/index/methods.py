"""The names of the query methods, and of the exits by which they answer."""

from typing import NamedTuple

METHODS = ("chechik", "tight", "exact", "thorup-zwick", "wulff-nilsen", "mendel-naor")

STEPS = (
    "the same node",
    "different components",
    "one node is in the other's bunch",
    "Check-Ind at the starting index",
    "the coarse estimate",
    "Check-Ind at the start of a scale",
    "Estimate at x1",
    "Estimate at x2",
    "Estimate at x3",
    "Estimate at the end of the legitimate pair",
    "Check-Ind at the end of a scale",
    "a landmark",
    "a pivot",
    "an edge",
    "a node common to both bunches",
    "a two-sided search",
    "the walk up the pivots",
    "bisection of the indices",
)
(
    SAME_NODE,
    APART,
    IN_BUNCH,
    AT_START,
    COARSE,
    AT_LO,
    AT_X1,
    AT_X2,
    AT_X3,
    AT_HI,
    END_OF_SCALE,
    LANDMARK,
    PIVOT,
    EDGE,
    COMMON_NODE,
    SEARCH,
    WALK,
    BISECTION,
) = range(len(STEPS))


class Answer(NamedTuple):
    """What every method returns for a pair."""

    distance: float
    lower: float
    """A lower bound that the method came by on its way."""
    step: int
    lookups: int


class Explanation(NamedTuple):
    """How a query was answered."""

    distance: float
    step: str
    """Which exit answered. The text is for people, and may change."""
    lookups: int
    """The number of bunch look-ups made."""


def check_method(method: object, allowed: tuple[str, ...] = METHODS) -> None:
    """Refuse a name that is not one of these methods."""
    if not isinstance(method, str) or method not in allowed:
        raise ValueError(f"method must be one of {', '.join(map(repr, allowed))}, not {method!r}")


def check_unknown(unknown: object) -> None:
    """Refuse anything but the two ways to treat a node that is not in the graph."""
    if unknown not in ("raise", "nan"):
        raise ValueError(f'unknown must be "raise" or "nan", not {unknown!r}')
