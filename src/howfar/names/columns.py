"""Columns of names from any library, turned into positions a piece at a time.

Nothing is converted up front, so the threads of a batch share the look-ups and a column is never
copied whole. A library is touched only if the caller has imported it.
"""

import bisect
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.names.foreign import (
    arrow_numbers,
    arrow_text,
    is_arrow,
    is_instance,
    unboxed,
    without_views,
)
from howfar.names.reading import unwrapped
from howfar.names.store import Positions, Store, count_unknown

# Scratch arrays of this length stay in the processor's cache.
_PIECE = 1 << 15
_MAX_DIMENSIONS = 64
"""NumPy's limit. It also ends the descent into a list that contains itself."""


class Column(ABC):
    """Names in some shape, numbered from 0 in row order."""

    shape: tuple[int, ...]

    def fill(self, start: int, stop: int, out: Positions) -> int:
        """Write the positions of names start..stop at the front of `out`; count the -1s."""
        if not 0 <= start <= stop <= min(math.prod(self.shape), start + len(out)):
            raise IndexError(f"names {start} to {stop} do not fit the column or its output")
        unknown = 0
        for first in range(start, stop, _PIECE):
            last = min(stop, first + _PIECE)
            unknown += self._find(first, last, out[first - start : last - start])
        return unknown

    @abstractmethod
    def name(self, i: int) -> Any:
        """One name as the caller gave it, for a message."""

    @abstractmethod
    def _find(self, start: int, stop: int, out: Positions) -> int:
        """`fill`, for one piece and an output of just its length."""


def make_column(store: Store, values: Any) -> Column:
    """The column for one name or for any collection of them."""
    if isinstance(values, np.ndarray):
        column: Column = _Array(store, np.asarray(values))
        if type(values).__name__ in ("MaskedArray", "MaskedConstant"):
            mask = np.ma.getmaskarray(values).reshape(-1)
            return _Nullable(column, lambda start, stop: mask[start:stop])
        return column
    if _is_name(values):
        return _Objects(store, [unwrapped(values)], ())
    if isinstance(values, list):
        return _from_list(store, values)
    if isinstance(values, range):
        return _Objects(store, values, (len(values),))
    if is_arrow(values):
        return _from_arrow(store, values)
    if is_instance(values, "pandas", "Series", "Index"):
        plain = isinstance(values.dtype, np.dtype)
        return make_column(store, unboxed(values) if plain else values.array)
    if is_instance(values, "pandas", "Categorical"):
        return _Coded(values.codes, make_column(store, values.categories.to_flat_index()))
    if _is_copied_whole(values):
        return _Converted(values, lambda piece: make_column(store, unboxed(piece)))
    if (inner := unboxed(values)) is not values:
        return make_column(store, inner)
    if hasattr(values, "__array__"):
        return _Array(store, np.asarray(values))
    return _from_list(store, list(values))


class _Objects(Column):
    """A flat sequence of Python objects."""

    def __init__(self, store: Store, names: Sequence[Any], shape: tuple[int, ...]) -> None:
        self._store = store
        self._names = names
        self.shape = shape

    def name(self, i: int) -> Any:
        return _for_message(self._names[i])

    def _find(self, start: int, stop: int, out: Positions) -> int:
        piece = self._names[start:stop]
        if len(piece) != len(out):
            raise RuntimeError("a list of nodes changed size during the query")
        return self._store.find_objects(piece, out)


class _Array(Column):
    """A NumPy array of any shape."""

    def __init__(self, store: Store, array: NDArray[Any]) -> None:
        self._store = store
        self.shape = array.shape
        self._array = array.reshape(-1) if array.ndim < 2 or array.flags.c_contiguous else array

    def name(self, i: int) -> Any:
        return _for_message(self._array.flat[i])

    def _find(self, start: int, stop: int, out: Positions) -> int:
        flat = self._array if self._array.ndim == 1 else self._array.flat
        piece = flat[start:stop]
        kind = piece.dtype.kind
        if kind in "iuf":
            return self._store.find_numbers(piece, out)
        if kind == "S":
            piece = np.char.decode(piece, "utf-8", "surrogateescape")
        # `tolist` would turn some dates and durations into integers.
        return self._store.find_objects(list(piece) if kind in "mM" else piece.tolist(), out)


class _ArrowText(Column):
    """An Arrow array of text, whose bytes are read where they lie."""

    def __init__(self, store: Store, array: Any) -> None:
        self._store = store
        self._array = array
        self.shape = (len(array),)

    def name(self, i: int) -> Any:
        return self._array[i].as_py()

    def _find(self, start: int, stop: int, out: Positions) -> int:
        offsets, data = arrow_text(self._array[start:stop])
        offsets = offsets.astype(np.int64, copy=False)
        return self._store.find_text(data, offsets[:-1], offsets[1:], out)


class _Nullable(Column):
    """A column in which some names are missing, whatever values stand in for them."""

    def __init__(self, column: Column, missing: Callable[[int, int], NDArray[np.bool_]]) -> None:
        self._column = column
        self._missing = missing
        self.shape = column.shape

    def name(self, i: int) -> Any:
        return None if self._missing(i, i + 1)[0] else self._column.name(i)

    def _find(self, start: int, stop: int, out: Positions) -> int:
        self._column.fill(start, stop, out)
        out[self._missing(start, stop)] = -1
        return count_unknown(out)


class _Coded(Column):
    """Codes into a dictionary of names, each looked up once. A code outside it is missing."""

    def __init__(self, codes: NDArray[Any], dictionary: Column) -> None:
        self._codes = codes
        self._dictionary = dictionary
        self.shape = codes.shape
        self._size = dictionary.shape[0]
        self._positions = np.full(self._size + 1, -1, np.int32)
        dictionary.fill(0, self._size, self._positions)

    def name(self, i: int) -> Any:
        code = int(self._codes[i])
        return self._dictionary.name(code) if 0 <= code < self._size else None

    def _find(self, start: int, stop: int, out: Positions) -> int:
        codes = np.minimum(self._codes[start:stop].astype(np.uint64), self._size)
        self._positions.take(codes.view(np.int64), out=out, mode="clip")
        return count_unknown(out)


class _Joined(Column):
    """Columns end to end."""

    def __init__(self, parts: list[Column], shape: tuple[int, ...]) -> None:
        self._parts = parts
        self.shape = shape
        self._starts = [0, *itertools.accumulate(math.prod(part.shape) for part in parts)]

    def name(self, i: int) -> Any:
        part = bisect.bisect_right(self._starts, i) - 1
        return self._parts[part].name(i - self._starts[part])

    def _find(self, start: int, stop: int, out: Positions) -> int:
        unknown = 0
        at = start
        while at < stop:
            part = bisect.bisect_right(self._starts, at) - 1
            base = self._starts[part]
            end = min(stop, self._starts[part + 1])
            unknown += self._parts[part].fill(at - base, end - base, out[at - start :])
            at = end
        return unknown


class _Converted(Column):
    """A column that has to be converted before it can be read, which is done piece by piece."""

    def __init__(self, values: Any, convert: Callable[[Any], Column]) -> None:
        self._values = values
        self._convert = convert
        self.shape = (len(values),)

    def name(self, i: int) -> Any:
        return self._convert(self._values[i : i + 1]).name(0)

    def _find(self, start: int, stop: int, out: Positions) -> int:
        return self._convert(self._values[start:stop]).fill(0, stop - start, out)


def _is_name(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0
    return isinstance(value, str | bytes | tuple) or not isinstance(value, Iterable)


def _is_copied_whole(values: Any) -> bool:
    """Whether `unboxed` would have to copy this column."""
    if is_instance(values, "polars", "Series"):
        copied = str(values.dtype) in ("String", "Object", "Int128", "UInt128")
        return copied or values.n_chunks() > 1
    return is_instance(values, "pandas.arrays", "IntegerArray", "FloatingArray")


def _for_message(name: Any) -> Any:
    return name.item() if isinstance(name, np.generic) and name.dtype.kind not in "mM" else name


def _flat(store: Store, names: list[Any]) -> Column:
    return _Objects(store, names, (len(names),))


def _from_list(store: Store, rows: list[Any]) -> Column:
    ragged = ValueError("nested lists of nodes must all have the same length")
    shape: tuple[int, ...] = (len(rows),)
    while rows and type(rows[0]) is list and set(map(type, rows)) == {list}:
        if len(set(map(len, rows))) > 1 or len(shape) > _MAX_DIMENSIONS:
            raise ragged
        shape += (len(rows[0]),)
        rows = list(itertools.chain.from_iterable(rows))
    if not rows or _is_name(rows[0]) or isinstance(rows[0], set | frozenset | dict):
        return _Objects(store, rows, shape)
    parts = [make_column(store, row) for row in rows]
    if len({part.shape for part in parts}) > 1:
        raise ragged
    return _Joined(parts, shape + parts[0].shape)


def _from_arrow(store: Store, array: Any) -> Column:
    import pyarrow as pa

    kind = array.type
    if isinstance(array, pa.ChunkedArray):
        return _Joined([_from_arrow(store, chunk) for chunk in array.chunks], (len(array),))
    if len(array) == 0:
        return _flat(store, [])
    column: Column
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        column = _Array(store, arrow_numbers(array))
    elif kind in (pa.string(), pa.binary(), pa.large_string(), pa.large_binary()):
        column = _ArrowText(store, array)
    elif pa.types.is_string_view(kind) or pa.types.is_binary_view(kind):
        return _Converted(array, lambda piece: _from_arrow(store, without_views(piece)))
    elif pa.types.is_dictionary(kind) and len(array.dictionary) <= len(array):
        column = _Coded(arrow_numbers(array.indices), _from_arrow(store, array.dictionary))
        array = array.indices
    elif pa.types.is_dictionary(kind) and not pa.types.is_string_view(kind.value_type):
        return _Converted(array, lambda piece: _from_arrow(store, piece.dictionary_decode()))
    else:
        return _Converted(array, lambda piece: _flat(store, piece.to_pylist()))
    return _Nullable(column, _arrow_nulls(array)) if array.null_count else column


def _arrow_nulls(array: Any) -> Callable[[int, int], NDArray[np.bool_]]:
    bitmap = np.frombuffer(array.buffers()[0], np.uint8)

    def missing(start: int, stop: int) -> NDArray[np.bool_]:
        byte, bit = divmod(array.offset + start, 8)
        return np.unpackbits(bitmap[byte:], count=bit + stop - start, bitorder="little")[bit:] == 0

    return missing
