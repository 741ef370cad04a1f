"""The Mendel-Naor query: stretch 128·k in constant time."""

import numpy as np

from howfar.chechik.forest import tree_distance
from howfar.chechik.layout import Structures
from howfar.chechik.query import steps
from howfar.chechik.query.steps import Answer
from howfar.runtime.jit import inline
from howfar.runtime.machine import as_int


@inline
def coarse_distance(index: Structures, s: int, t: int) -> float:
    """U with d ≤ U ≤ 128·k·d. A whole d is no larger than U rounded down."""
    coarse = tree_distance(index.forest, s, t)
    return np.floor(coarse) if index.integral else coarse


@inline
def mendel_naor(index: Structures, s: int, t: int, lower: float, upper: float) -> Answer:
    """The coarse oracle alone, for two nodes of one component."""
    return Answer(coarse_distance(index, s, t), 0.0, as_int(steps.COARSE), 0)
