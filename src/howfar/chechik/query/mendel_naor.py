"""The Mendel-Naor query: stretch 128·k in constant time."""

import numpy as np

from howfar.chechik.forest import C, tree_distance
from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.steps import Answer
from howfar.runtime.jit import inline
from howfar.runtime.machine import as_int

# With a smaller c, Find-Legitimate would often start past its first success, and answer loosely.
_LEAST_C = 4


@inline
def coarse_distance(
    index: Structures, s: int, t: int, lower: float, upper: float
) -> tuple[float, float]:
    """U and U/2c, where d ≤ U ≤ c·k·d. c is C, or as much less as two lineages certify.

    Bounds within C·k of each other certify the upper one, which spares the trees' cache misses.
    """
    k = index.ladder.k
    if upper > C * k * lower:
        coarse = tree_distance(index.forest, s, t)
        # A whole d is no larger than U rounded down.
        coarse = np.floor(coarse) if index.integral else coarse
        return coarse, coarse / (2 * C)
    if index.forest.has_lineages:
        return upper, min(k * lower / 2, upper / (2 * _LEAST_C))
    return upper, upper / (2 * C)


@inline
def mendel_naor(index: Structures, s: int, t: int, lower: float, upper: float) -> Answer:
    """The coarse oracle alone, for two nodes of one component."""
    coarse, _ = coarse_distance(index, s, t, lower, upper if index.forest.has_lineages else np.inf)
    return Answer(coarse, 0.0, as_int(steps.COARSE), 0)
