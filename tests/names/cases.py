"""Sets of labels of every kind, and a look-up that uses every way in."""

import math

import numpy as np

from howfar.names.names import Names


def objects(labels):
    return np.fromiter(labels, object, len(labels))


NODES = {
    "dense": np.arange(-20, 200, 2),
    "top": np.arange(2**63 - 50, 2**63, dtype=np.uint64).astype(np.int64),
    "bottom": np.arange(50) + -(2**63),
    "sparse": np.array([-(2**63), 2**63 - 1, 0, -1, 2**53 + 1, *range(7, 10**12, 10**10)]),
    "unsigned": np.array([2**64 - 1, 2**63, 0, *range(7, 10**12, 10**10)], np.uint64),
    "unsigned dense": np.arange(50, dtype=np.uint64) + np.uint64(2**64 - 50),
    "single": np.array([5]),
    "text": objects(
        ["", " ", "007", "NA", "é", "😀", *(f"{'gene' * (i % 5)}{i}" for i in range(99))]
    ),
    "odd text": objects(["\0", "a\0", "a\0b", "a", "", "\ud800", "\ud83d\ude00", "😀", "\udc80"]),
    "empty text": objects([""]),
    "mixed": objects(
        [0.5, 2.0, 1, "1", "a", 2**70, math.inf, (), (0, 1), ((0, "x\ud800"), None, 1.5, False)]
    ),
}


def encode(nodes):
    positions = np.random.default_rng(0).permutation(len(nodes)).astype(np.uint32)
    return Names.encode(nodes, positions)


def fill(labels, values):
    """The positions of a column, looked up in two pieces."""
    column = labels.column(values)
    size = math.prod(column.shape)
    out = np.full(size + 1, -7, np.int32)
    middle = size // 3
    unknown = column.fill(0, middle, out) + column.fill(middle, size, out[middle:])
    assert out[size] == -7
    assert unknown == np.count_nonzero(out == -1)
    return out[:size].reshape(column.shape)


def found(labels, values):
    """The labels that a column names, with None for the unknown ones."""
    return [None if p < 0 else labels.at([p])[0] for p in fill(labels, values).ravel()]
