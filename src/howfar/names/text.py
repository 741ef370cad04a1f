"""Names that are all text, kept as UTF-8 end to end behind a hash table.

The hash is CRC-32. It is the same in every process, and zlib has it ready for one name at a time,
so only a batch needs compiled code.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.reading import as_text
from howfar.names.store import (
    MAX_SINGLY,
    Arrays,
    Positions,
    Store,
    damaged,
    frozen,
    lay_out,
    stored_array,
    stored_hash_table,
    stored_integer,
)
from howfar.runtime.jit import inline, kernel

# A CRC is linear, so names that count up would fall into a pattern without this multiplier.
_SCRAMBLE = 0x9E3779B1

# Row j holds what a byte adds to the CRC when j more bytes follow it.
_CRC = np.array(
    [
        [zlib.crc32(bytes([byte] + [0] * j)) ^ zlib.crc32(bytes(j + 1)) for byte in range(256)]
        for j in range(4)
    ],
    np.uint32,
)


class _TextLookup(NamedTuple):
    """What compiled code needs to find a name: the hash table, and the bytes of each position."""

    probes: int
    slots: NDArray[np.uint32]
    offsets: NDArray[np.int64]
    data: NDArray[np.uint8]


@inline
def _crc32(data: NDArray[np.uint8], at: Any, stop: Any) -> Any:
    """`zlib.crc32(data[at:stop])`, four bytes at a time."""
    crc: Any = 0xFFFFFFFF
    while at + 4 <= stop:
        word = crc
        crc = 0
        for j in range(4):
            byte = ((word >> 8 * j) ^ np.int64(data[np.uint64(at + j)])) & 255
            crc ^= np.int64(_CRC[3 - j, byte])
        at += 4
    while at < stop:
        byte = (crc ^ np.int64(data[np.uint64(at)])) & 255
        crc = (crc >> 8) ^ np.int64(_CRC[0, byte])
        at += 1
    return crc ^ 0xFFFFFFFF


@inline
def _holds(
    lookup: _TextLookup, position: Any, data: NDArray[np.uint8], start: Any, stop: Any
) -> bool:
    """Whether the name at a position is `data[start:stop]`."""
    first = lookup.offsets[position]
    length = stop - start
    if (
        not 0 <= first <= len(lookup.data) - length
        or lookup.offsets[position + 1] != first + length
    ):
        return False
    # From the end, since names tend to share their beginning.
    while (
        length and lookup.data[np.uint64(first + length - 1)] == data[np.uint64(start + length - 1)]
    ):
        length -= 1
    return length == 0


@kernel
def _find_all(
    lookup: _TextLookup,
    data: NDArray[np.uint8],
    starts: NDArray[np.int64],
    stops: NDArray[np.int64],
    out: Positions,
) -> int:
    num_nodes = len(lookup.offsets) - 1
    # Hashing is a pass of its own, which lets the cache misses of the second pass overlap.
    for i in range(len(out)):
        scrambled = np.uint64(_crc32(data, starts[i], stops[i])) * np.uint64(_SCRAMBLE)
        out[i] = (scrambled & np.uint64(0xFFFFFFFF)) >> np.uint64(1)
    unknown = 0
    for i in range(len(out)):
        home = np.int64(out[i]) * 2 * num_nodes >> 31
        out[i] = -1
        for slot in range(home, home + lookup.probes):
            position = np.int64(lookup.slots[slot])
            if position >= num_nodes:
                break
            if _holds(lookup, position, data, starts[i], stops[i]):
                out[i] = position
                break
        unknown += out[i] < 0
    return unknown


class BytesStore(Store):
    """Names kept as runs of bytes, each filed under the hash of a key."""

    @staticmethod
    def pack(stored: Sequence[bytes], keys: Iterable[bytes]) -> tuple[dict[str, Any], Arrays]:
        """The meta and the arrays for the names at positions 0, 1, 2 and so on."""
        meta, slots = lay_out(_hash(np.fromiter(map(zlib.crc32, keys), np.uint64, len(stored))))
        lengths = np.fromiter(map(len, stored), np.int64, len(stored))
        meta["longest"] = int(lengths.max(initial=0))
        return meta, {
            "labels.slots": slots,
            "labels.offsets": np.append(0, np.cumsum(lengths)),
            "labels.data": np.frombuffer(b"".join(stored), np.uint8),
        }

    def __init__(self, meta: Mapping[str, Any], arrays: Arrays, num_nodes: int) -> None:
        super().__init__(meta, arrays, num_nodes)
        slots, probes = stored_hash_table(meta, arrays, num_nodes)
        offsets = stored_array(arrays, "offsets", np.int64, num_nodes + 1)
        data = stored_array(arrays, "data", np.uint8, None)
        self._longest = stored_integer(meta, "longest", 0, len(data))
        self._lookup = _TextLookup(probes, slots, offsets, data)
        self._slots = slots.data
        self._offsets = offsets.data
        self._data = data.data

    def at(self, positions: NDArray[Any]) -> NDArray[Any]:
        starts = self._lookup.offsets[positions]
        stops = self._lookup.offsets[1:][positions]
        lengths = stops - starts
        sound = (starts >= 0) & (stops >= starts) & (stops <= len(self._data))
        # Distinct names never overlap, so damage cannot make them cost more than the whole text.
        _, distinct = np.unique(positions, return_index=True)
        if not sound.all() or lengths[distinct].sum() > len(self._data):
            raise damaged("their offsets are out of order")
        spans = zip(starts.tolist(), stops.tolist(), strict=True)
        try:
            return np.fromiter(
                (self._decode(self._data[start:stop]) for start, stop in spans), object, len(starts)
            )
        except ValueError:
            raise damaged("one cannot be decoded") from None

    def _decode(self, stored: memoryview) -> Any:
        """The name that these bytes stand for, or else ValueError."""
        return str(stored, "utf-8", "surrogatepass")

    def _candidates(self, key: bytes) -> Iterator[tuple[int, memoryview]]:
        """The position and the bytes of each name that may be filed under a key."""
        home = _hash(zlib.crc32(key)) * 2 * self._num_nodes >> 32
        for position in self._slots[home : home + self._lookup.probes]:
            if position >= self._num_nodes:
                return
            stored = self._data[self._offsets[position] : self._offsets[position + 1]]
            yield position, stored[: self._longest]


class TextStore(BytesStore):
    """Names that are all str."""

    @staticmethod
    def encode(names: list[str]) -> tuple[dict[str, Any], Arrays]:
        """The meta and the arrays for the names at positions 0, 1, 2 and so on."""
        stored = [str.encode(name, "utf-8", "surrogatepass") for name in names]
        return BytesStore.pack(stored, stored)

    def position(self, name: Any) -> int:
        if type(name) is not str:
            name = as_text(name)
            if name is None:
                return -1
        if (known := self._remembered.get(name)) is not None:
            return known
        key = name.encode("utf-8", "surrogatepass")
        for position, stored in self._candidates(key):
            if stored == key:
                return self._remember(name, position)
        return -1

    def find_objects(self, names: Sequence[Any], out: Positions) -> int:
        unknown = self.find_joined(names, out) if len(names) > MAX_SINGLY else None
        return super().find_objects(names, out) if unknown is None else unknown

    def find_numbers(self, names: NDArray[Any], out: Positions) -> int:
        if names.dtype.kind == "f":
            return super().find_numbers(names, out)
        return self.find_objects(list(map(str, names.tolist())), out)

    def find_text(
        self, data: NDArray[np.uint8], starts: NDArray[Any], stops: NDArray[Any], out: Positions
    ) -> int:
        spans = frozen(starts, np.int64), frozen(stops, np.int64)
        return _find_all(self._lookup, frozen(data, np.uint8), *spans, out)


def _hash(crc: Any) -> Any:
    """The hash of a CRC, or of an array of them. Its lowest bit is 0, so half of it is an int32."""
    return crc * _SCRAMBLE & 0xFFFFFFFE
