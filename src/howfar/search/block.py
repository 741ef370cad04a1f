"""Part of a matrix, as a kernel writes it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Cells(NamedTuple):
    """Pinned, so that its rows may lie apart."""

    cells: NDArray[np.float64]
