"""What the three kinds of name have in common: the interface, and the layout of a hash table.

A hash table is an array of slots, each empty or the position of a node. A name lies in its home
slot or soon after it. The array has a tail instead of wrapping round, and its longest run of probes
is recorded, so a look-up ends whatever the slots hold.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.errors import IndexFileError

EMPTY = 0xFFFFFFFF
MAX_SINGLY = 16
"""Up to this many Python objects are looked up one by one, which is faster than a kernel."""
_MAX_REMEMBERED = 1 << 17

Arrays = dict[str, NDArray[Any]]
Positions = NDArray[np.int32]


class Store(ABC):
    """The names of one kind, by position.

    Each `find` method writes a position or -1 for each name, and returns how many are -1. The ones
    here go through `position`; a kind overrides those that it can do faster.
    """

    def __init__(self, meta: Mapping[str, Any], arrays: Arrays, num_nodes: int) -> None:
        self._num_nodes = num_nodes
        # Python probes a hash table ten times as slowly as a dict, so single names are remembered.
        self._remembered: dict[Any, int] = {}

    @abstractmethod
    def position(self, name: Any) -> int:
        """The position of one name, or -1."""

    @abstractmethod
    def at(self, positions: NDArray[Any]) -> NDArray[Any]:
        """The names at these positions, all of which are in range."""

    def find_objects(self, names: Sequence[Any], out: Positions) -> int:
        """Look up Python objects of any type."""
        out[:] = np.fromiter(map(self.position, names), np.int32, len(names))
        return count_unknown(out)

    def find_numbers(self, names: NDArray[Any], out: Positions) -> int:
        """Look up an array of integers or floats."""
        distinct, inverse = np.unique(names, return_inverse=True)
        found = np.empty(len(distinct), np.int32)
        # A narrow float keeps its type, which says how large an integer it can name.
        self.find_objects(list(distinct) if names.dtype.kind == "f" else distinct.tolist(), found)
        out[:] = found[inverse]
        return count_unknown(out)

    def find_text(
        self, data: NDArray[np.uint8], starts: NDArray[Any], stops: NDArray[Any], out: Positions
    ) -> int:
        """Look up the UTF-8 texts `data[starts[i]:stops[i]]`."""
        view = data.data
        spans = zip(starts.tolist(), stops.tolist(), strict=True)
        names = [str(view[start:stop], "utf-8", "surrogateescape") for start, stop in spans]
        return self.find_objects(names, out)

    def find_joined(self, names: Sequence[Any], out: Positions) -> int | None:
        """`find_text` for Python strings, or None if a name is no string or holds a NUL."""
        try:
            data = np.frombuffer("\0".join(names).encode("utf-8", "surrogatepass"), np.uint8)
        except TypeError:
            return None
        cuts = np.flatnonzero(data == 0)
        if len(cuts) != len(names) - 1:
            return None
        return self.find_text(data, np.append(0, cuts + 1), np.append(cuts, len(data)), out)

    def _remember(self, name: Any, position: int) -> int:
        if len(self._remembered) < _MAX_REMEMBERED:
            self._remembered[name] = position
        return position


def count_unknown(positions: Positions) -> int:
    """How many of the positions are -1."""
    return int(np.count_nonzero(positions < 0))


def lay_out(hashes: NDArray[np.uint64]) -> tuple[dict[str, Any], NDArray[np.uint32]]:
    """The meta and the slots of a half-full hash table, from the 32-bit hash at each position."""
    buckets = 2 * len(hashes)
    homes = hashes * np.uint64(buckets) >> np.uint64(32)
    # One sort of (home, position) pairs. Each name then takes the first free slot from its home.
    pairs = np.sort(homes << np.uint64(32) | np.arange(len(hashes), dtype=np.uint64))
    sorted_homes = (pairs >> np.uint64(32)).astype(np.int64)
    num_before = np.arange(len(hashes))
    taken = np.maximum.accumulate(sorted_homes - num_before) + num_before
    probes = int((taken - sorted_homes).max(initial=0)) + 1
    slots = np.full(buckets + probes, EMPTY, np.uint32)
    slots[taken] = pairs.astype(np.uint32)
    return {"probes": probes}, slots


def stored_hash_table(
    meta: Mapping[str, Any], arrays: Arrays, num_nodes: int
) -> tuple[NDArray[np.uint32], int]:
    """The checked slots and number of probes of a hash table that `lay_out` made."""
    probes = stored_integer(meta, "probes", 1, max(1, num_nodes))
    return stored_array(arrays, "slots", np.uint32, 2 * num_nodes + probes), probes


def stored_integer(meta: Mapping[str, Any], key: str, minimum: int, maximum: int) -> int:
    """An entry of the meta, checked to lie in a range."""
    value = meta.get(key)
    if type(value) is not int or not minimum <= value <= maximum:
        raise damaged(f"{key} is {value!r}")
    return value


def stored_array(arrays: Arrays, name: str, dtype: DTypeLike, length: int | None) -> NDArray[Any]:
    """One of the name arrays, checked for its type and, if given, its length."""
    array = arrays.get(f"labels.{name}")
    if array is None or array.dtype != dtype or array.ndim != 1 or length not in (None, len(array)):
        raise damaged(f"the array labels.{name} is missing or has the wrong shape")
    return frozen(array, dtype)


def frozen(array: NDArray[Any], dtype: DTypeLike | None) -> NDArray[Any]:
    """An aligned, contiguous, read-only form of an array, so that a kernel compiles only once."""
    view = np.ascontiguousarray(array, dtype).view()
    if not view.flags.aligned:
        view = view.copy()
    view.flags.writeable = False
    return view


def damaged(detail: str) -> IndexFileError:
    """The error for stored names that make no sense."""
    return IndexFileError(
        f"the node labels of the index are damaged ({detail}); copy the file again or rebuild it"
    )
