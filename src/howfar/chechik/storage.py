"""Stored distances of any type, for kernels that are compiled once.

An index keeps its distances in the narrowest of five types. A kernel sees only bytes and a
`Storage`, which says how one fixed sequence of instructions turns them into a float64:

    whole numbers   go into the low bits of 2^52, which is then subtracted
    float32         moves up to the fields of a float64, and a product corrects its exponent
    float64         is left as it is
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime import lanes
from howfar.runtime.jit import inline
from howfar.runtime.machine import multiply_add, word_at

Bytes = NDArray[np.uint8]


class Storage(NamedTuple):
    """A stored word w stands for the float64 with the bits `(w & mask) << lift | bias`, scaled."""

    size: int
    real: int
    mask: int
    lift: int
    bias: int
    scale: float
    offset: float


def storage_of(name: str) -> Storage:
    """How to read the type with this name."""
    dtype = np.dtype(name)
    size = dtype.itemsize
    mask = -1 if size == 8 else (1 << 8 * size) - 1
    unchanged = Storage(size, real=True, mask=mask, lift=0, bias=0, scale=1.0, offset=0.0)
    if dtype.kind == "u":
        bias = int(np.float64(2**52).view(np.int64))
        return unchanged._replace(real=False, bias=bias, offset=-(2.0**52))
    if size == 4:
        # The two types differ in the bits of their fractions, and in the bias of their exponents.
        return unchanged._replace(lift=52 - 23, scale=2.0 ** (1023 - 127))
    return unchanged


def typed(array: Bytes, storage: Storage) -> NDArray[Any]:
    """The same memory as distances, for NumPy."""
    return array.view(f"{'f' if storage.real else 'u'}{storage.size}")


@inline
def read(storage: Storage, array: Bytes, row: int, column: int) -> float:
    """Distance `column` from the start of `array[row]`.

    It loads a whole word. The arrays of an index lie in one block, so more of it always follows.
    """
    word = word_at(array, row, column * storage.size)
    bits = (word & storage.mask) << storage.lift | storage.bias
    return multiply_add(np.int64(bits).view(np.float64), storage.scale, storage.offset)


@inline
def read_sixteen(storage: Storage, array: Bytes, row: int) -> Any:
    """The sixteen distances from the start of `array[row]`, as lanes of float64."""
    if storage.size == 1:
        return lanes.as_floats(lanes.load(array, row, 16))
    if storage.size == 2:
        return lanes.as_floats(lanes.load_as(array, row, 16, np.uint16))
    if storage.size == 8:
        return lanes.load_as(array, row, 16, np.float64)
    if storage.real:
        return lanes.as_floats(lanes.load_as(array, row, 16, np.float32))
    return lanes.as_floats(lanes.load_as(array, row, 16, np.uint32))
