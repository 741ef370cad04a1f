"""The lines of arcs, from the record of their bends."""

from itertools import pairwise

import numpy as np

from howfar.graph.coordinates import Coordinates
from howfar.graph.shapes import Shapes, are_apart, lines_of

NODES = Coordinates(np.array([0.0, 10, 20, 30]), np.zeros(4))
# One street joins 0 and 1. Of the two between 1 and 2, the second is straight.
SHAPES = Shapes(
    tails=np.array([1, 1, 2], np.uint32),
    heads=np.array([0, 2, 1], np.uint32),
    starts=np.array([0, 2, 3, 3]),
    x=np.array([7.0, 3, 15]),
    y=np.array([1.0, 2, 3]),
)
TAILS, HEADS = np.array([[0, 1, 1, 2, 3], [1, 0, 2, 1, 2]])


def test_an_arc_follows_its_own_row_or_that_of_its_reverse():
    lines = lines_of(NODES, SHAPES, TAILS, HEADS)
    xs = [lines.x[start:stop].tolist() for start, stop in pairwise(lines.starts)]
    assert xs == [[0, 3, 7, 10], [10, 7, 3, 0], [10, 15, 20], [20, 10], [30, 20]]
    assert lines.y[:4].tolist() == [0, 2, 1, 0]
    assert are_apart(SHAPES, TAILS, HEADS).tolist() == [False, False, True, True, False]


def test_without_shapes_every_arc_is_straight():
    lines = lines_of(NODES, None, TAILS, HEADS)
    assert lines.x.tolist() == [0, 10, 10, 0, 10, 20, 20, 10, 30, 20]
    assert not are_apart(None, TAILS, HEADS).any()
