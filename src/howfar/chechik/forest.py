"""The Mendel-Naor oracle as stored: Ramsey trees, and their lowest common ancestors.

A node is a leaf of every tree up to its home. A tree is kept as its leaves in depth-first order,
with the scale of the lowest group that each leaf shares with the one before it. The lowest group
that any two leaves share then has the largest of the scales between them.

That range maximum takes constant time and linear space: two blocks of 32 are scanned, and a sparse
table over whole blocks covers the middle.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.runtime.jit import inline, routine
from howfar.runtime.machine import as_int, clamp, leading_zeros

C = 128
"""The coarse oracle has stretch C·k."""
BLOCK = 32
NEVER = -(1 << 15)
"""The scale of a group that never splits: its nodes are at distance 0."""
ROOT = (1 << 15) - 1
"""The scale of the group that holds all components."""


class Tree(NamedTuple):
    """One tree, as the build leaves it."""

    leaves: NDArray[np.uint32]
    scales: NDArray[np.int16]
    """Beside `leaves`."""
    base: float
    """Scale i has the radius `base * 2**i`."""


class Forest(NamedTuple):
    """All trees, end to end."""

    first: NDArray[np.int64]
    """Node v is leaf `leaf_numbers[first[v] + j]` of tree j, for the trees up to its home."""
    leaf_numbers: NDArray[np.uint32]
    starts: NDArray[np.int64]
    """Where each tree begins among the scales."""
    bases: NDArray[np.float64]
    scales: NDArray[np.int16]
    """In rows of one block."""
    peaks: NDArray[np.int16]
    """`peaks[h, b]` is the largest scale in the 2^h blocks from b on."""


@routine
def tree_distance(forest: Forest, s: int, t: int) -> float:
    """U with d ≤ U ≤ 128·k·d, for two different nodes of one component."""
    first = forest.first
    numbers = forest.leaf_numbers
    homes = min(first[s + 1] - first[s], first[t + 1] - first[t])
    tree = clamp(homes - 1, len(forest.starts))
    a = as_int(numbers[clamp(first[s] + tree, len(numbers))])
    b = as_int(numbers[clamp(first[t] + tree, len(numbers))])
    start = forest.starts[tree]
    size = forest.scales.size
    scale = _largest(forest, clamp(start + min(a, b) + 1, size), clamp(start + max(a, b), size))
    return 0.0 if scale == NEVER else math.ldexp(forest.bases[tree], scale + 1)


@inline
def _largest(forest: Forest, low: int, high: int) -> int:
    """The largest of the scales from `low` to `high`, both included."""
    left = low // BLOCK
    right = high // BLOCK
    scale = max(_scan(forest, left, low, high), _scan(forest, right, low, high))
    if right - left > 1:
        # Two runs of 2^h blocks cover those between.
        h = 63 - leading_zeros(right - left - 1)
        scale = max(scale, forest.peaks[h, left + 1], forest.peaks[h, right - (1 << h)])
    return scale


@inline
def _scan(forest: Forest, block: int, low: int, high: int) -> int:
    """As `_largest`, within one block. The loop has a fixed length, so that it is vectorised."""
    scale = NEVER
    for j in range(BLOCK):
        inside = (low <= block * BLOCK + j) & (block * BLOCK + j <= high)
        value = as_int(forest.scales[block, j])
        scale = max(scale, value if inside else NEVER)
    return scale


def fill_forest(forest: Forest, trees: list[Tree]) -> None:
    """Store the trees of the build."""
    for tree in trees:
        forest.first[1:][tree.leaves] += 1
    np.cumsum(forest.first, out=forest.first)
    start = 0
    for j, tree in enumerate(trees):
        forest.starts[j] = start
        forest.bases[j] = tree.base
        forest.leaf_numbers[forest.first[tree.leaves] + j] = np.arange(len(tree.leaves))
        forest.scales.reshape(-1)[start : start + len(tree.leaves)] = tree.scales
        start += len(tree.leaves)
    peaks = forest.peaks
    peaks[0] = forest.scales.max(axis=1)
    for h in range(1, len(peaks)):
        half = 1 << (h - 1)
        peaks[h, :-half] = np.maximum(peaks[h - 1, :-half], peaks[h - 1, half:])
