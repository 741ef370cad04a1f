"""Names that are all 64-bit integers.

Where they fill at least a quarter of their range, a direct array gives a position in one read.
Otherwise they are hashed. Unsigned names are kept as the signed integers with the same bits.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.reading import EXACT_FLOATS, as_integer, exact_limit
from howfar.names.store import (
    EMPTY,
    MAX_SINGLY,
    Arrays,
    Positions,
    Store,
    count_unknown,
    frozen,
    lay_out,
    stored_array,
    stored_hash_table,
    stored_integer,
)
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import prefetch

_SPARSEST_DIRECT = 4
"""The most slots that a direct array spends on each name."""
_MAX_DIGITS = 18
"""Every number of this many digits fits in an int64."""
_PREFETCH_DISTANCE = 32
_GOLDEN = 0x9E3779B97F4A7C15
_WORD = (1 << 64) - 1
_SIGN = 1 << 63
_MINUS, _POINT, _ZERO = b"-.0"


class IntegerLookup(NamedTuple):
    """What compiled code needs to find an integer name."""

    plain: int
    """1 if the names are int64, and otherwise 0."""
    low: int
    """The name of the first slot of a direct array."""
    probes: int
    """The most slots that a look-up reads in a hash table, or 0 for a direct array."""
    slots: NDArray[np.uint32]
    values: NDArray[np.int64]
    """The name at each position."""


NO_INTEGERS = IntegerLookup(0, 0, 0, frozen(np.empty(0), np.uint32), frozen(np.empty(0), np.int64))


@inline
def integer_position(lookup: IntegerLookup, name: int) -> int:
    """The position of an int64 name; -1 if it is unknown or the names are of another kind."""
    return _find(lookup, name) if lookup.plain else -1


@inline
def _find(lookup: IntegerLookup, name: Any) -> Any:
    return _find_hashed(lookup, name) if lookup.probes else _find_direct(lookup, name)


@inline
def _find_direct(lookup: IntegerLookup, name: Any) -> Any:
    slot = np.uint64(np.int64(name)) - np.uint64(np.int64(lookup.low))
    if slot >= np.uint64(len(lookup.slots)):
        return -1
    position = np.int64(lookup.slots[slot])
    return position if position < len(lookup.values) else -1


@inline
def _home(lookup: IntegerLookup, name: Any) -> Any:
    bits = np.uint64(np.int64(name)) * np.uint64(_GOLDEN)
    bits = (bits ^ bits >> np.uint64(32)) * np.uint64(_GOLDEN)
    return (bits >> np.uint64(32)) * np.uint64(2 * len(lookup.values)) >> np.uint64(32)


@inline
def _find_hashed(lookup: IntegerLookup, name: Any) -> Any:
    home = _home(lookup, name)
    for step in range(lookup.probes):
        position = lookup.slots[home + np.uint64(step)]
        if position >= len(lookup.values):
            break
        if lookup.values[position] == name:
            return np.int64(position)
    return -1


@kernel
def _find_all(lookup: IntegerLookup, names: NDArray[np.int64], out: Positions) -> int:
    unknown = 0
    if lookup.probes == 0:
        for i in range(len(names)):
            later = names[np.uint64(min(i + _PREFETCH_DISTANCE, len(names) - 1))]
            prefetch(lookup.slots, later - lookup.low, 0)
            position = _find_direct(lookup, names[i])
            out[i] = position
            unknown += position < 0
        return unknown
    # Most names lie in their home slot. Passes without a branch let the cache misses overlap.
    last = len(lookup.values) - 1
    for i in range(len(names)):
        position = np.int64(lookup.slots[_home(lookup, names[i])])
        out[i] = position if position < last else last
    for i in range(len(names)):
        # This sets every bit, and so writes -1, if the home slot holds another name.
        out[i] |= -np.int32(lookup.values[np.uint32(out[i])] != names[i])
    for i in range(len(names)):
        if out[i] < 0:
            out[i] = _find_hashed(lookup, names[i])
            unknown += out[i] < 0
    return unknown


@kernel
def _parse_all(
    data: NDArray[np.uint8],
    starts: NDArray[np.int64],
    stops: NDArray[np.int64],
    values: NDArray[np.int64],
    unread: NDArray[np.bool_],
) -> None:
    """`as_integer` for texts of up to 18 digits. It marks every other text as unread."""
    for i in range(len(starts)):
        first = starts[i]
        stop = stops[i]
        negative = first < stop and data[np.uint64(first)] == _MINUS
        if negative:
            first += 1
        at = first
        value = np.int64(0)
        while at < min(stop, first + _MAX_DIGITS) and _ZERO <= data[np.uint64(at)] <= _ZERO + 9:
            value = 10 * value + (np.int64(data[np.uint64(at)]) - _ZERO)
            at += 1
        plain = at > first and (data[first] != _ZERO or (at == first + 1 and not negative))
        if at + 1 < stop and data[at] == _POINT and value < EXACT_FLOATS:
            at += 1
            while at < stop and data[at] == _ZERO:
                at += 1
        values[i] = -value if negative else value
        unread[i] = not plain or at != stop


class IntegerStore(Store):
    """Names that are all int64, or all uint64."""

    @staticmethod
    def encode(names: NDArray[Any]) -> tuple[dict[str, Any], Arrays]:
        """The meta and the arrays for the names at positions 0, 1, 2 and so on."""
        unsigned = int(names.max(initial=0)) >= _SIGN
        values = names.astype(np.int64)
        low = int(values.min()) if len(values) else 0
        high = int(values.max()) if len(values) else -1
        if high - low < _SPARSEST_DIRECT * len(values) or not len(values):
            slots = np.full(high - low + 1, EMPTY, np.uint32)
            slots[values - low] = np.arange(len(values), dtype=np.uint32)
            meta: dict[str, Any] = {"low": low}
        else:
            meta, slots = lay_out(_hash(values.view(np.uint64)))
        return {**meta, "unsigned": int(unsigned)}, {"labels.slots": slots, "labels.values": values}

    def __init__(self, meta: Mapping[str, Any], arrays: Arrays, num_nodes: int) -> None:
        super().__init__(meta, arrays, num_nodes)
        self._unsigned = bool(stored_integer(meta, "unsigned", 0, 1))
        if "low" in meta or not num_nodes:
            slots = stored_array(arrays, "slots", np.uint32, None)
            self._probes = 0
            self._low = stored_integer(meta, "low", -_SIGN, _SIGN - max(1, len(slots)))
        else:
            slots, self._probes = stored_hash_table(meta, arrays, num_nodes)
            self._low = 0
        values = stored_array(arrays, "values", np.int64, num_nodes)
        plain = int(not self._unsigned)
        self.lookup = IntegerLookup(plain, self._low, self._probes, slots, values)
        # A memoryview gives Python an int several times as fast as an array does.
        self._slots = slots.data
        self._values = values.data
        self._span = len(slots)

    def position(self, name: Any) -> int:
        if type(name) is not int:
            name = as_integer(name)
            if name is None:
                return -1
        if self._unsigned:
            if not 0 <= name <= _WORD:
                return -1
            name = (name ^ _SIGN) - _SIGN  # The signed integer with the same bits.
        if not self._probes:
            slot = name - self._low
            position = self._slots[slot] if 0 <= slot < self._span else EMPTY
            return position if position < self._num_nodes else -1
        if (known := self._remembered.get(name)) is not None:
            return known
        home = _hash(name & _WORD) * 2 * self._num_nodes >> 32
        for position in self._slots[home : home + self._probes]:
            if position >= self._num_nodes:
                break
            if self._values[position] == name:
                return self._remember(name, position)
        return -1

    def at(self, positions: NDArray[Any]) -> NDArray[Any]:
        return self.lookup.values[positions].view(np.uint64 if self._unsigned else np.int64)

    def find_objects(self, names: Sequence[Any], out: Positions) -> int:
        if len(names) > MAX_SINGLY:
            if (unknown := self.find_joined(names, out)) is not None:
                return unknown
            # NumPy converts a mix of types by rounding, and takes True for 1.
            types = set(map(type, names))
            dtype = _DTYPES.get(types.pop()) if len(types) == 1 else None
            if dtype is not None:
                try:
                    return self.find_numbers(np.fromiter(names, dtype, len(names)), out)
                except OverflowError:
                    pass
        return super().find_objects(names, out)

    def find_numbers(self, names: NDArray[Any], out: Positions) -> int:
        refused = None
        if names.dtype.kind == "f":
            with np.errstate(invalid="ignore"):
                whole = names.astype(np.int64)
                refused = (whole != names) | (np.abs(names) >= exact_limit(names.dtype))
            names = whole
        values = frozen(names, np.int64)
        unknown = _find_all(self.lookup, values, out)
        if (names.dtype.kind == "u") != self._unsigned and values.min(initial=0) < 0:
            # The same bits mean another number in the index's own type.
            refused = values < 0 if refused is None else refused | (values < 0)
        if refused is None or not refused.any():
            return unknown
        out[refused] = -1
        return count_unknown(out)

    def find_text(
        self, data: NDArray[np.uint8], starts: NDArray[Any], stops: NDArray[Any], out: Positions
    ) -> int:
        values = np.empty(len(out), np.int64)
        unread = np.empty(len(out), np.bool_)
        spans = frozen(starts, np.int64), frozen(stops, np.int64)
        _parse_all(frozen(data, np.uint8), *spans, values, unread)
        unknown = self.find_numbers(values, out)
        if not unread.any():
            return unknown
        view = data.data
        rest = zip(starts[unread].tolist(), stops[unread].tolist(), strict=True)
        out[unread] = [self.position(str(view[start:stop], "latin-1")) for start, stop in rest]
        return count_unknown(out)


_DTYPES: dict[type, type] = {
    int: np.int64,
    float: np.float64,
    **{np.dtype(code).type: np.dtype(code).type for code in "iIlLqQd"},
}


def _hash(bits: Any) -> Any:
    """The 32-bit hash behind `_home`, of a Python int or of an array of uint64."""
    bits = bits * _GOLDEN & _WORD
    return ((bits ^ bits >> 32) * _GOLDEN & _WORD) >> 32
