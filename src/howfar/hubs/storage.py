"""Labels as they are stored, and how one is read.

A label is one run of memory in three parts, by the rank of its hubs:

    dense    a distance for each of the first ranks in turn, without ids: most labels have them
    short    16-bit ids with their distances, in blocks of 8
    long     32-bit ids with their distances, in blocks of 4: the few hubs past rank 65,534

It begins with a word that counts the blocks in each part. Blocks are filled up with absent
distances, so a query has no partial block to handle.

A query's time goes into reading labels, and two nodes far apart share only hubs of the first ranks,
the *global* ones. So the graph is cut into 64 regions, and each node's record has a bit for every
region in which it has another hub. If two nodes have no such bit in common, only the start of each
label is read.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.index.file import Arrays
from howfar.index.shape import ExactShape, absent_in
from howfar.names.names import IntegerLookup
from howfar.runtime import sums
from howfar.runtime.jit import inline
from howfar.runtime.machine import as_float, as_int, clamp
from howfar.search.network import Network

DENSE = sums.WIDTH
SHORT = 8
LONG = 4
"""The entries in a block of each part."""
FIRST_LONG = (1 << 16) - 1
REGIONS = 64
SIZE_BITS = 8
"""A label's *location* packs its first word, its size in words, and the size of its global start.

Each size has this many bits, and saturates."""
MAX_SIZE = (1 << SIZE_BITS) - 1
START_SHIFT = 2 * SIZE_BITS
"""A location shifted right by this much is the label's first word."""
ID_WORDS = 2
"""The words of ids with which a short or a long block begins."""

# The fields of a label's first word, which count its blocks. The dense blocks are in the low bits.
_LEADING_SHIFT = 12
_SHORT_SHIFT = 26
_LONG_SHIFT = 40
_DENSE_MASK = 0xFFF
_SHORT_MASK = 0x3FFF
_LONG_MASK = 0xFFFFFF


class Side(NamedTuple):
    """For each node, in one direction: from it to its hubs, or from its hubs to it."""

    locations: NDArray[np.int64]
    """Where the label of its anchor is."""
    leads: NDArray[np.float64]
    """The distance between it and its anchor."""
    regions: NDArray[np.int64]
    """A bit for each region in which that label has a hub that is not global."""
    steps: NDArray[np.float64]
    """The length of the arc between it and its parent."""
    network: Network
    """The arcs that lead towards its hubs."""


class Labels(NamedTuple):
    """Everything that a query reads. The first four arrays are views of the same bytes."""

    words: NDArray[np.int64]
    short_ids: NDArray[np.uint16]
    long_ids: NDArray[np.uint32]
    distances: NDArray[Any]
    absent: float
    dense_ranks: int
    widest: int
    """The words in the largest label."""
    outward: Side
    inward: Side
    parents: NDArray[np.uint32]
    hubs: NDArray[np.uint32]
    """The node of each rank."""
    names: IntegerLookup


class Label(NamedTuple):
    """The blocks in each part, and the word at which each part begins."""

    dense: int
    short: int
    long: int
    leading: int
    """The short blocks that hold a global hub."""
    dense_at: int
    short_at: int
    long_at: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class LabelShape(ExactShape):
    """The numbers that fix the length of every array."""

    hubs: int
    words: int = 1
    widest: int = 1
    dense_ranks: int = 0

    def is_sound(self) -> bool:
        """Whether the kernels are safe on arrays of this shape."""
        return (
            super().is_sound()
            and self.storage != "float32"
            and 1 <= self.hubs <= self.nodes
            and 1 <= self.widest <= self.words
            and 0 <= self.dense_ranks <= FIRST_LONG
        )

    def arrays(self) -> dict[str, tuple[Any, int]]:
        """The type and length of each array of the file, the names aside."""
        shapes = super().arrays()
        sides = 2 if self.directed else 1
        return shapes | {
            "hubs.words": (np.int64, self.words),
            "hubs.records": (np.int64, 3 * sides * self.nodes),
            "hubs.steps": (np.float64, sides * self.nodes),
            "hubs.parents": (np.uint32, self.nodes),
            "hubs.nodes": (np.uint32, self.hubs),
        }


def view_labels(shape: LabelShape, arrays: Arrays, names: IntegerLookup) -> Labels:
    """The structures over these arrays. Nothing is copied or read."""
    words = arrays["hubs.words"]
    records = arrays["hubs.records"].reshape(shape.nodes, -1, 3)
    steps = arrays["hubs.steps"].reshape(-1, shape.nodes)

    def view_side(side: int, network: Network) -> Side:
        return Side(
            locations=records[:, side, 0],
            leads=records.view(np.float64)[:, side, 1],
            regions=records[:, side, 2],
            steps=steps[side],
            network=network,
        )

    outward = view_side(0, shape.network(arrays))
    inward = view_side(1, shape.network(arrays, "backward")) if shape.directed else outward
    return Labels(
        words=words,
        short_ids=words.view(np.uint16),
        long_ids=words.view(np.uint32),
        distances=words.view(shape.storage),
        absent=absent_in(shape.storage),
        dense_ranks=shape.dense_ranks,
        widest=shape.widest,
        outward=outward,
        inward=inward,
        parents=arrays["hubs.parents"],
        hubs=arrays["hubs.nodes"],
        names=names,
    )


@inline
def block_words(width: int, itemsize: int) -> int:
    """The size of a short or a long block: its ids, and its distances in whole words."""
    return ID_WORDS + ((width * itemsize + 7) >> 3)


@inline
def label_words(dense: int, short: int, long: int, itemsize: int) -> int:
    """The size of a label with this many blocks."""
    with_ids = short * block_words(SHORT, itemsize) + long * block_words(LONG, itemsize)
    return 1 + dense * (DENSE // 8) * itemsize + with_ids


@inline
def count_word(dense: int, short: int, long: int, leading: int) -> int:
    """The first word of a label."""
    return dense | leading << _LEADING_SHIFT | short << _SHORT_SHIFT | long << _LONG_SHIFT


@inline
def label_at(labels: Labels, location: int) -> Label:
    """The label at a location. One that would not lie within the words is empty."""
    start = clamp(location >> START_SHIFT, len(labels.words))
    itemsize = labels.distances.itemsize
    counts = labels.words[start]
    dense = counts & _DENSE_MASK
    short = (counts >> _SHORT_SHIFT) & _SHORT_MASK
    long = (counts >> _LONG_SHIFT) & _LONG_MASK
    if label_words(dense, short, long, itemsize) > min(labels.widest, len(labels.words) - start):
        dense = short = long = 0
    leading = min((counts >> _LEADING_SHIFT) & _SHORT_MASK, short)
    short_at = start + label_words(dense, 0, 0, itemsize)
    long_at = start + label_words(dense, short, 0, itemsize)
    return Label(dense, short, long, leading, start + 1, short_at, long_at)


@inline
def slots_of(label: Label) -> int:
    """The entries of a label, absent ones included."""
    return DENSE * label.dense + SHORT * label.short + LONG * label.long


@inline
def locate(labels: Labels, label: Label, slot: int) -> tuple[int, int]:
    """Where an entry's id is among those of its type, or −1 for none, and where its distance is."""
    itemsize = labels.distances.itemsize
    short = slot - DENSE * label.dense
    long = short - SHORT * label.short
    per_word = 8 // itemsize
    if short < 0:
        return -1, label.dense_at * per_word + slot
    if long < 0:
        word = label.short_at + short // SHORT * block_words(SHORT, itemsize)
        return 4 * word + short % SHORT, (word + ID_WORDS) * per_word + short % SHORT
    word = label.long_at + long // LONG * block_words(LONG, itemsize)
    return 2 * word + long % LONG, (word + ID_WORDS) * per_word + long % LONG


@inline
def rank_in(labels: Labels, label: Label, slot: int) -> int:
    """The hub of an entry. Those that are not absent ascend."""
    at, _ = locate(labels, label, slot)
    if slot >= DENSE * label.dense + SHORT * label.short:
        return as_int(labels.long_ids[at])
    return as_int(labels.short_ids[at]) if at >= 0 else slot


@inline
def distance_in(labels: Labels, label: Label, slot: int) -> float:
    """The distance of an entry, or `inf` if it is absent."""
    _, distance_at = locate(labels, label, slot)
    distance = as_float(labels.distances[distance_at])
    return distance if distance < labels.absent else np.inf
