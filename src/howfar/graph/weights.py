"""Which column or attribute holds the lengths, and its values as numbers."""

import decimal
import numbers
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.limits import MAX_INTEGER_WEIGHT
from howfar.graph.report import warn
from howfar.names.foreign import as_column, as_numpy, is_instance, kind_of

WEIGHT_NAMES = ("weight", "length", "distance", "cost")
_SAMPLE = 10_000
_INTEGER = re.compile(r"[+-]?[0-9]{1,400}")
_REAL = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|nan|inf|infinity)", re.I)


class Quantity(NamedTuple):
    """How errors speak of the numbers in a column."""

    noun: str
    advice: str
    """The end of the error for a value that is not a number."""


WEIGHT = Quantity(
    "weight",
    "Correct it, choose another with weight= (--weight), or count hops with weight=None "
    "(--unweighted)",
)


def choose_weight(
    names: Iterable[Any],
    weight: Any,
    *,
    is_numeric: Callable[[Any], bool],
    kind: str = "column",
    origin: str | None = None,
) -> Any:
    """The one of `names` that holds the lengths, or None to count hops.

    `names` are the columns or attributes other than an edge's two ends, and `weight` is the user's
    option: "auto", None or a name. `is_numeric(name)` is asked only when "auto" finds no weight, to
    warn of what it passed over. `kind` and `origin` (such as a file's name) go into messages.
    """
    if weight is None:
        return None
    names = list(names)
    prefix = f"{origin}: " if origin else ""
    if not is_auto(weight):
        found = matching(names, weight)
        if not found:
            raise GraphError(
                f"{prefix}there is no {kind} {weight!r} to take weights from; "
                f"{choices(names, kind)}. To count hops, pass weight=None (--unweighted)"
            )
    else:
        found = _called(names, ["weight"]) or _called(names, WEIGHT_NAMES)
    if len(found) > 1:
        raise GraphError(
            f"{prefix}each of the {kind}s {_listed(found)} could be the weight. "
            "Say which with weight= (--weight)"
        )
    if found:
        return found[0]
    if passed := [name for name in names if is_numeric(name)]:
        warn(describe_counted_hops(passed, kind, origin))
    return None


def describe_counted_hops(numeric: list[Any], kind: str, origin: str | None) -> str:
    """The warning that hops are counted, though there are these numeric columns or attributes."""
    prefix = f"{origin}: " if origin else ""
    return (
        f"{prefix}counting hops, since no {kind} is called weight, length, distance or cost. "
        f"To measure by a numeric {kind} ({_listed(numeric)}), name it with weight= (--weight); "
        "to count hops without this warning, pass weight=None (--unweighted)"
    )


def matching(names: list[Any], wanted: Any) -> list[Any]:
    """The names that equal `wanted` or, failing that, differ only in letter case and padding."""
    return [name for name in names if name == wanted] or _called(names, [_folded(wanted)])


def choices(names: list[Any], kind: str) -> str:
    """The columns or attributes, listed for a message."""
    return f"the choices are {_listed(names)}" if names else f"there is no other {kind}"


def may_be_weight(name: Any, weight: Any) -> bool:
    """Whether `choose_weight` could pick this name, so that a reader must keep its values."""
    return _folded(name) in (WEIGHT_NAMES if is_auto(weight) else [_folded(weight)])


def is_auto(weight: Any) -> bool:
    """Whether the option is left at its default."""
    return isinstance(weight, str) and weight == "auto"


def wants_own_weight(weight: Any, subject: str) -> bool:
    """For input with at most one value per edge, and no name for it: whether to use that value."""
    if weight is None:
        return False
    if is_auto(weight):
        return True
    raise GraphError(
        f"weight={weight!r} (--weight) does not apply: {subject} has no named columns or "
        "attributes. Leave it out, or count hops with weight=None (--unweighted)"
    )


def weight_array(
    values: Any, where: Where, kept: str | None = None, quantity: Quantity = WEIGHT
) -> NDArray[Any]:
    """A column of numbers, or of text that spells them, as integers or floats. Missing is NaN.

    `kept` is the column's name if it holds kept values instead of weights. Otherwise, errors
    speak of `quantity`.
    """
    noun = quantity.noun
    plural = f"{noun}s" if kept is None else f"the kept values {kept!r}"
    array = as_numpy(as_column(values, plural))
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind not in "OUST":
        raise GraphError(f"{plural} must be real numbers, not {array.dtype}. Convert them first")
    items = array.tolist()
    if not set(map(type, items)) <= {int, float}:
        for record, item in enumerate(items):
            items[record] = _number(item)
            if items[record] is None and kept is not None:
                raise GraphError(
                    f"{where(record)}: the value {item!r:.80} of {kept!r} is not a number. "
                    "Only numbers can be kept"
                )
            if items[record] is None:
                raise GraphError(
                    f"{where(record)}: the {noun} {item!r:.80} is not a number. {quantity.advice}"
                )
    integral = kept is None and float not in set(map(type, items))
    try:
        converted = np.array(items, np.int64 if integral else np.float64)
    except OverflowError:
        magnitudes = [abs(item) if isinstance(item, int) else 0 for item in items]
        record = magnitudes.index(max(magnitudes))
        if kept is not None:
            raise GraphError(f"{where(record)}: the value of {kept!r} is too large") from None
        raise GraphError(
            f"{where(record)}: the {noun} is outside 0 to 2^53 ({MAX_INTEGER_WEIGHT:,}), "
            f"the range of integer {noun}s. Use a larger unit"
        ) from None
    for record in np.flatnonzero(np.isinf(converted)).tolist():
        if not _is_infinity(array[record]):
            subject = f"the {noun}" if kept is None else f"the value of {kept!r}"
            raise overflow_error(f"{where(record)}: {subject}", array[record])
    return converted


def overflow_error(subject: str, numeral: Any) -> GraphError:
    """The error for a finite number, such as 1e999, that a float can hold only as `inf`."""
    return GraphError(
        f"{subject} is {numeral!s:.40}, which is beyond the limit of 1e300 and would be read as "
        "infinite. Use a larger unit"
    )


def holds_numbers(values: Any) -> bool:
    """Whether most of a column's first values, gaps aside, are numbers. True is not one."""
    column = as_column(values, "weights")
    if kind_of(column) not in "OUST":
        return kind_of(column) in "iuf"
    items = as_numpy(column[:_SAMPLE]).tolist()
    found = [None if isinstance(item, bool | np.bool_) else _number(item) for item in items]
    present = [number for number in found if number == number]  # A gap is NaN.
    return len(present) > 2 * present.count(None)


def _number(value: Any) -> int | float | None:
    """The value as a number, NaN if it is missing, or None if it is something else."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        text = value.strip()
        if _INTEGER.fullmatch(text):
            return int(text)
        if not text:
            return np.nan
        return float(text) if _REAL.fullmatch(text) else None
    if isinstance(value, np.timedelta64):
        return None
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Real | decimal.Decimal):
        try:
            return float(value)
        except OverflowError:  # Only a fraction raises. The other types give `inf` themselves.
            return np.inf
    return np.nan if value is None or is_instance(value, "pandas.api.typing", "NAType") else None


def _is_infinity(value: Any) -> bool:
    """Whether a value that was read as `inf` is so itself, and is not just too large a number."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return "inf" in value.casefold()
    return value in (np.inf, -np.inf)


def _folded(name: Any) -> Any:
    return name.strip().casefold() if isinstance(name, str) else name


def _called(names: list[Any], wanted: Iterable[Any]) -> list[Any]:
    return [name for name in names if _folded(name) in wanted]


def _listed(names: list[Any]) -> str:
    return ", ".join(map(repr, names[:20])) + (", ..." if len(names) > 20 else "")
