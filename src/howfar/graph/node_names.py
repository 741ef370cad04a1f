"""Node names as a graph keeps them: 64-bit integers where they fit, or else Python values."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.report import warn
from howfar.names.foreign import objects
from howfar.names.reading import plain_value

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,19}")


def name_array(names: Iterable[Any]) -> NDArray[Any]:
    """The names of a graph in memory, in their order."""
    values = list(names)
    if not set(map(type, values)) <= {int, str}:
        values = [plain_name(name) for name in values]
    integers = _integer_array(values) if set(map(type, values)) <= {int} else None
    return objects(values) if integers is None else integers


def names_from_text(texts: Sequence[str]) -> NDArray[Any]:
    """The names of a file: integers if every one is written as a plain integer, or else text."""
    plain = all(map(_PLAIN_INTEGER.fullmatch, texts))
    integers = _integer_array(list(map(int, texts))) if plain else None
    return objects(texts) if integers is None else integers


def names_or_numbers(
    names: Sequence[str | None], numbers: Sequence[str], origin: str
) -> NDArray[Any]:
    """The names of a file whose nodes have both: the names, if they tell all the nodes apart."""
    filled = [name or number for name, number in zip(names, numbers, strict=True)]
    if (twice := repeated(filled)) is not None:
        warn(f"{origin}: two nodes are called {twice!r}, so all nodes go by their numbers instead")
        return names_from_text(numbers)
    return names_from_text(filled)


def repeated(names: Sequence[Any]) -> Any:
    """A name that stands more than once, or None."""
    return None if len(set(names)) == len(names) else Counter(names).most_common(1)[0][0]


def plain_name(name: Any) -> Any:
    """An int, a float, a str or a tuple of such, equal to the name."""
    if isinstance(name, tuple):
        return tuple(None if part is None else plain_name(part) for part in name)
    with suppress(TypeError):
        if name is not None:
            return plain_value(name)
    raise GraphError(
        f"{name!r} ({type(name).__name__}) cannot be a node's label. "
        "Relabel the nodes with integers, text, floats other than NaN, or tuples of those"
    )


def _integer_array(values: list[int]) -> NDArray[Any] | None:
    least, most = min(values, default=0), max(values, default=0)
    if least >= -(2**63) and most < 2**63:
        return np.array(values, np.int64)
    return np.array(values, np.uint64) if least >= 0 and most < 2**64 else None
