"""Separator labels as they are stored, and how one is read.

Labels are padded to pairs of blocks of sixteen distances. A node's *record* says where its label
is, as three *exits*: the start of a label, its length, and a *lead* to add to it. A node with a
label of its own is its own exit, at lead 0. The deepest exit is first. Unused ones repeat the last.

Two nodes s < t have as many common ancestors as the least depth among the nodes s + 1 to t. That
range minimum takes constant time: each record has the least depths before and after its node within
a *span* of 64 nodes, and a small array has the minima of runs of spans.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.file import Arrays
from howfar.index.shape import ExactShape, absent_in
from howfar.names.names import IntegerLookup
from howfar.runtime import lanes, sums
from howfar.runtime.jit import inline
from howfar.runtime.machine import as_float, as_int, choose, clamp, leading_zeros
from howfar.runtime.sums import WIDTH
from howfar.search.network import Network
from howfar.separators import blocks
from howfar.separators.layout import EXITS

STORAGE = ("uint16", "uint32", "float64")
SPAN_BITS = 6
FIELD_BITS = 12
MAX_HEIGHT = (1 << FIELD_BITS) - 1
BEFORE = EXITS
AFTER = EXITS + 1
"""The fields of a record's word that follow the lengths of the exits' labels."""


class Side(NamedTuple):
    """For each node, in one direction: from it to its ancestors, or from them to it."""

    words: NDArray[np.int64]
    """The first word of each record, which `field` reads."""
    starts: NDArray[np.uint32]
    """For each exit, the first block of its label."""
    leads: NDArray[Any]
    inner: NDArray[Any]
    """The ends of the labels of nodes in cells."""
    network: Network
    """The arcs that lead towards the ancestors."""


class Labels(NamedTuple):
    """Everything that a query reads."""

    distances: NDArray[Any]
    block_limit: int
    """A label starts at a block below this, which leaves room for the longest."""
    height: int
    absent: float
    slack: float
    """The greatest ratio of two sums that differ only in the order of their terms."""
    outward: Side
    inward: Side
    depths: NDArray[np.uint16]
    inner_starts: NDArray[np.uint32]
    minima: NDArray[np.uint16]
    """Entry (i, j) is the least depth in 2^i spans from span j."""
    names: IntegerLookup


@dataclasses.dataclass(frozen=True, kw_only=True)
class SeparatorShape(ExactShape):
    """The numbers that fix the length of every array."""

    height: int
    """The most ancestors of a node, itself included."""
    blocks: int
    """In the labels of one side."""
    inner: int
    """The entries in the cells of one side."""
    dissected_depths: int
    """The sum of all depths when the order was last found afresh."""

    def is_sound(self) -> bool:
        """Whether the kernels are safe on arrays of this shape."""
        return (
            super().is_sound()
            and self.storage in STORAGE
            and 1 <= self.height <= MAX_HEIGHT
            and 1 <= self.blocks < 2**31
            and 1 <= self.inner < 2**32
        )

    @property
    def rounding(self) -> float:
        """A stored distance has had at most two additions for each level of the tree."""
        return 4 * (self.height + 2) * 2.0**-53 if self.weights == "real" else 0.0

    @property
    def spans(self) -> int:
        return -(-self.nodes >> SPAN_BITS)

    def arrays(self) -> dict[str, tuple[Any, int]]:
        """The type and length of each array of the file, the names aside."""
        shapes = super().arrays()
        sides = 2 if self.directed else 1
        record_words = 8 if self.storage == "float64" else 4
        all_blocks = sides * self.blocks + self.height // WIDTH + 2
        return shapes | {
            "separators.distances": (self.storage, WIDTH * all_blocks),
            "separators.records": (np.int64, sides * self.nodes * record_words),
            "separators.inner": (self.storage, sides * self.inner),
            "separators.inner_starts": (np.uint32, self.nodes),
            "separators.depths": (np.uint16, self.nodes),
            "separators.minima": (np.uint16, self.spans.bit_length() * self.spans),
        }


def view_labels(shape: SeparatorShape, arrays: Arrays, names: IntegerLookup) -> Labels:
    """The structures over these arrays. Nothing is copied or read."""
    sides = 2 if shape.directed else 1
    itemsize = np.dtype(shape.storage).itemsize
    records = arrays["separators.records"].reshape(sides, shape.nodes, -1)
    # A record has a word, a 32-bit start for each exit, and then the leads.
    first_lead = -(-(8 + 4 * EXITS) // itemsize)

    def view_side(side: int, network: str) -> Side:
        return Side(
            words=records[side, :, 0],
            starts=records[side].view(np.uint32)[:, 2 : 2 + EXITS],
            leads=records[side].view(shape.storage)[:, first_lead : first_lead + EXITS],
            inner=arrays["separators.inner"].reshape(sides, -1)[side],
            network=shape.network(arrays, network),
        )

    outward = view_side(0, "network")
    inward = view_side(1, "backward") if shape.directed else outward
    return Labels(
        distances=arrays["separators.distances"],
        block_limit=sides * shape.blocks,
        height=shape.height,
        absent=absent_in(shape.storage),
        slack=1.0 + shape.rounding,
        outward=outward,
        inward=inward,
        depths=arrays["separators.depths"],
        inner_starts=arrays["separators.inner_starts"],
        minima=arrays["separators.minima"].reshape(-1, shape.spans),
        names=names,
    )


@inline
def field(word: int, field_number: int) -> int:
    """The length of an exit's label, or `BEFORE` or `AFTER`."""
    return (word >> (FIELD_BITS * field_number)) & MAX_HEIGHT


@inline
def common_ancestors(labels: Labels, s: int, s_word: int, t: int, t_word: int) -> int:
    """How many ancestors two nodes share, given the words of their records."""
    low = min(s, t)
    high = max(s, t)
    first = (low >> SPAN_BITS) + 1
    last = high >> SPAN_BITS
    if first > last:
        count = as_int(labels.depths[low]) + 1
        for v in range(low + 1, high + 1):
            count = min(count, as_int(labels.depths[v]))
    else:
        low_word = choose(s < t, s_word, t_word)
        high_word = choose(s < t, t_word, s_word)
        count = min(field(low_word, AFTER), field(high_word, BEFORE))
        if first < last:
            level = 63 - leading_zeros(last - first)
            between = min(labels.minima[level, first], labels.minima[level, last - (1 << level)])
            count = min(count, as_int(between))
    return min(count, labels.height)


@inline
def block_at(labels: Labels, side: Side, v: int, exit_number: int, depth: int) -> int:
    """Where the entry for a depth is in the label of one of v's exits. Block 0 is all absent."""
    start = WIDTH * clamp(side.starts[v, exit_number], labels.block_limit)
    return choose(depth < field(side.words[v], exit_number), start + depth, 0)


@inline
def borrowed_block(labels: Labels, side: Side, v: int, depth: int) -> Any:
    """A block of v's label, as far as its exits give it. The depth is a multiple of the width."""
    best = sums.no_sums(labels.distances)
    for exit_number in range(EXITS):
        block = lanes.load(labels.distances, block_at(labels, side, v, exit_number, depth), WIDTH)
        best = blocks.with_offset(best, block, side.leads[v, exit_number])
    return best


@inline
def inner_at(labels: Labels, side: Side, v: int, depth: int) -> int:
    """Where the entry for an ancestor within v's cell is."""
    return clamp(labels.inner_starts[v] + depth - field(side.words[v], 0), len(side.inner))


@inline
def as_distance(labels: Labels, stored: Any) -> float:
    """A stored distance as a float64, which is `inf` if it is absent."""
    return as_float(stored) if as_float(stored) < labels.absent else np.inf


@inline
def entry(labels: Labels, side: Side, v: int, depth: int) -> float:
    """The distance between v and its ancestor at a depth, within that ancestor's subtree."""
    if depth >= field(side.words[v], 0):
        return as_distance(labels, side.inner[inner_at(labels, side, v, depth)])
    least = np.inf
    for exit_number in range(EXITS):
        onward = labels.distances[block_at(labels, side, v, exit_number, depth)]
        least = min(least, as_float(side.leads[v, exit_number]) + as_float(onward))
    return as_distance(labels, least)
