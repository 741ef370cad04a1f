"""Node names as a graph keeps them: 64-bit integers where they fit, or else Python values."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.report import warn
from howfar.names.foreign import objects
from howfar.names.reading import plain_value

_MAX_CODE_LENGTH = 2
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
        warn(f"{origin}: two nodes are called {twice!r}, so all nodes are named by their numbers")
        return names_from_text(numbers)
    return names_from_text(filled)


def warn_of_case_twins(nodes: NDArray[Any], origin: str | None = None) -> None:
    """Warn of two nodes that are one word in different letter case."""
    if message := describe_case_twins(nodes, origin):
        warn(message)


def describe_case_twins(nodes: NDArray[Any], origin: str | None) -> str | None:
    """The text of that warning, if there are such nodes."""
    words = [name for name in nodes.tolist() if type(name) is str] if nodes.dtype == object else []
    hashes = np.sort(np.fromiter(map(hash, map(str.lower, words)), np.int64, len(words)))
    if (hashes[1:] != hashes[:-1]).all():
        return None
    spellings = defaultdict(list)
    for word in words:
        spellings[word.lower()].append(word)
    # Short codes and random ids tell nodes apart by case on purpose, and mix it anywhere.
    twins = [group for group in spellings.values() if len(group) > 1]
    num_long = sum(len(group[0]) > _MAX_CODE_LENGTH for group in twins)
    typed = [group for group in twins if _looks_typed(group)]
    if 2 * len(typed) <= num_long:
        return None
    first, second, *_ = typed[0]
    prefix = f"{origin}: " if origin else ""
    return (
        f"{prefix}{first!r:.80} and {second!r:.80} differ only in letter case, but are two nodes. "
        "If they are one, spell them one way"
    )


def _looks_typed(spellings: list[str]) -> bool:
    """Whether a word is no short code, and has a spelling in lower, upper or title case."""
    usual = [word for word in spellings if word.islower() or word.isupper() or word.istitle()]
    return bool(usual) and len(usual[0]) > _MAX_CODE_LENGTH


def names_from_attribute(
    values: Sequence[Any], attribute: str, choices: Iterable[str], origin: str
) -> NDArray[Any]:
    """The names that the user asked for with `names=`, given each node's value or None."""
    if all(value is None for value in values):
        listed = ", ".join(map(repr, dict.fromkeys(["id", *choices])))
        fault = f"the nodes have no attribute {attribute!r}; the choices are {listed:.500}"
    elif lacking := sum(not value or not isinstance(value, str) for value in values):
        fault = f"{lacking:,} of the {len(values):,} nodes have no single {attribute!r}"
    elif (twice := repeated(values)) is not None:
        fault = f"two nodes have the {attribute!r} {twice!r:.80}"
    else:
        return names_from_text(values)
    raise GraphError(f"{origin}: {fault}. Change names= (--names), or leave it out")


def warn_of_unused_names(names: Sequence[Any], ids: Sequence[str], origin: str) -> None:
    """Warn if nodes are named by id, though they have an attribute `name`, as in igraph."""
    for node_id, name in zip(ids, names, strict=True):
        if name and name != node_id:
            warn(
                f"{origin}: the nodes are named by their ids, so the one whose attribute 'name' is "
                f"{name!r:.80} is called {node_id}. To use that attribute, pass names='name' "
                "(--names name); to keep the ids without this warning, pass names='id'"
            )
            return


def repeated(names: Sequence[Any]) -> Any:
    """A name that stands more than once, or None."""
    if len(set(names)) == len(names):
        return None
    counts = Counter(names)
    return max(counts, key=counts.__getitem__)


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
    """The values as int64 or else as uint64, or None if neither holds them all."""
    lowest = min(values, default=0)
    highest = max(values, default=0)
    if lowest >= -(2**63) and highest < 2**63:
        return np.array(values, np.int64)
    return np.array(values, np.uint64) if lowest >= 0 and highest < 2**64 else None
