"""What the user says about the input."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from howfar.errors import GraphError
from howfar.graph.gate import check_direction
from howfar.graph.limits import MAX_REAL_WEIGHT
from howfar.graph.weights import is_auto
from howfar.readers.catalog import STREETS
from howfar.readers.osm.speeds import LIMITS, checked_speeds

GEOMETRY = "geometry"
"""The weight that asks for lines to be measured."""


class Offer(NamedTuple):
    """The columns or attributes of an input that could hold the weight or kept values."""

    origin: str | None
    """What messages call the input."""
    names: list[Any]
    is_numeric: Callable[[Any], bool] = lambda _: False
    sample: Callable[[Any], Sequence[str]] = lambda _: ()
    """The first cells under a name, if the input is a table."""
    usual_weight: int | None = None
    """The number of the column that holds the weight by convention, such as the third of three."""
    usual_weight_name: str = ""
    """The name of that column, if it has one."""


class ReadOptions(NamedTuple):
    """The options of `read_graph` that a reader has to know."""

    format: str | None = None
    source: Any = None
    target: Any = None
    weight: Any = "auto"
    directed: bool = False
    direction: Any = "auto"
    symmetrize: bool = False
    names: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    streets: str | None = None
    speeds: Any = LIMITS
    """Once checked, a word or a dict."""
    layer: str | None = None
    coordinates: Any = None
    crs: Any = None
    encoding: str | None = None
    keep: Any = None
    """Once checked, None or a tuple of columns or attributes."""
    tolerance: float | None = None
    choose: Callable[["ReadOptions", Offer], "ReadOptions"] | None = None
    """Settles `weight` and `keep` for a caller that must first see what the input offers.

    A stream can be read only once, so the reader calls back when it knows the names. Until then,
    `keep` lists the names that may be chosen, and the input need not have them.
    """
    measure_named_lines: bool = True
    """Whether lines with no column of lengths are measured even if `weight` does not ask for it."""
    measure_bare_lines: bool = True
    """The same for lines that have no columns of nodes either."""
    excerpt: bool = False
    """Whether the rows are a few of a larger table, so they may lack a code or fall into pieces."""
    progress: bool | None = None
    """Whether a reader that can show a bar does so."""

    def settled(self, offer: Offer) -> "ReadOptions":
        """The options with the `weight` and `keep` that `choose` picks, if there is a `choose`."""
        return self if self.choose is None else self.choose(self, offer)

    def given(self, option: str) -> bool:
        """Whether the user gave this option a value, as opposed to "auto" or None."""
        value = getattr(self, option)
        if option == "keep":
            return bool(value) and self.choose is None
        if option == "speeds":
            return bool(value != LIMITS)
        if option in ("weight", "direction") and is_auto(value):
            return False
        return value is not None

    @property
    def names_ends(self) -> bool:
        """Whether the user named a column of nodes."""
        return self.source is not None or self.target is not None

    @property
    def wants_geometry(self) -> bool:
        """Whether the weight is the measured length, if the input is a layer of lines."""
        return isinstance(self.weight, str) and self.weight.casefold() == GEOMETRY

    @property
    def columns(self) -> list[Any]:
        """The columns that the user asked for."""
        column_options = ("source", "target", "weight", "direction")
        named = [getattr(self, option) for option in column_options if self.given(option)]
        return [*named, *self.keep] if self.given("keep") else named

    def checked(self) -> "ReadOptions":
        """The same, unless an option is wrong whatever the input is."""
        check_direction(self.directed, self.symmetrize)
        if isinstance(self.direction, bool):
            raise GraphError(
                "direction= takes the name of a column, or None to ignore such columns. "
                "For a directed graph, pass directed=True"
            )
        if self.streets not in (None, *STREETS):
            raise ValueError(f"streets must be one of {', '.join(STREETS)}, not {self.streets!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        for option in ("source", "target", "weight", "direction", "names"):
            value = getattr(self, option)
            if callable(value) or not isinstance(value, Hashable):
                raise GraphError(
                    f"{option}= takes the name of a column or an attribute, not a "
                    f"{type(value).__name__}. Store the values under a name and pass that, or "
                    "give the columns themselves to Graph.from_edges(sources, targets, weights)"
                )
        keep = None if self.keep is None else _kept_keys(self.keep)
        tolerance = _checked_tolerance(self.tolerance)
        return self._replace(keep=keep, speeds=checked_speeds(self.speeds), tolerance=tolerance)

    def refuse_tolerance(self, reason: str) -> None:
        """For input that turns out to be no bare lines."""
        if self.tolerance is not None:
            raise GraphError(f"tolerance= (--tolerance) joins bare lines, but {reason}")


def _checked_tolerance(tolerance: Any) -> float | None:
    if tolerance is None:
        return None
    is_number = isinstance(tolerance, Real) and not isinstance(tolerance, bool)
    if not (is_number and 0 <= tolerance <= MAX_REAL_WEIGHT):
        raise ValueError(
            f"tolerance= (--tolerance) must be a finite distance of at least 0, not {tolerance!r}. "
            "It is in metres for longitude and latitude, and otherwise in the CRS's units"
        )
    return float(tolerance)


def _kept_keys(keep: Any) -> tuple[Any, ...]:
    if isinstance(keep, set | frozenset):
        # A set has no order of its own, and the same options must give the same index.
        keys = sorted(keep, key=str)
    elif isinstance(keep, Iterable) and not isinstance(keep, str | bytes):
        keys = list(keep)
    else:
        keys = [keep]
    keys = [key.item() if isinstance(key, np.generic) else key for key in keys]
    if isinstance(keep, Mapping) or not all(type(key) in (str, int) for key in keys):
        raise GraphError(
            "keep= takes the names of columns or attributes, as in keep=['length']. Give the "
            "values themselves to Graph.from_edges(sources, targets, weights, keep={name: values})"
        )
    return tuple(dict.fromkeys(keys))
