"""Letting a kernel write part of a matrix, whatever the type and layout of the user's array."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.pinned import pin


class Cells(NamedTuple):
    """Pinned, so that its rows may lie apart."""

    cells: NDArray[np.float64]


def write_block(part: NDArray[Any], fill: Callable[[Cells], object]) -> None:
    """Have `fill` write straight into a part of a matrix if it can, and otherwise into a copy."""
    direct = part.dtype == np.float64 and part.strides[1] == 8 and part.flags.aligned
    cells = part if direct else np.empty(part.shape)
    fill(pin(Cells(cells)))
    if not direct:
        part[...] = narrowed(cells, part.dtype)


def narrowed(distances: NDArray[np.float64], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Distances as float32 are rounded up, and refused if they are out of its range."""
    if dtype.itemsize >= 8:
        return distances
    with np.errstate(over="ignore", under="ignore"):
        narrow = distances.astype(np.float32)
    narrow.view(np.uint32)[...] += narrow < distances
    if (lost := narrow > distances * (1 + 2.0**-22)).any():
        raise ValueError(f"float32 cannot hold the distance {distances[lost][0]:g}; use float64")
    return narrow
