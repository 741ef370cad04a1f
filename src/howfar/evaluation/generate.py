"""Seeded graphs of any size, for the demo, the tests and the benchmarks."""

import math

import numpy as np
from numpy.typing import NDArray

from howfar.graph.graph import Graph

_BLOCK_METRES = 100
_ROAD_DEGREE = 2.8
# Each class of through road: the blocks between one and the next, and its speed over a street's.
_THROUGH_ROADS = ((12, 1.6), (60, 2.6))
_SOCIAL_DEGREE = 10
_SOCIAL_EXPONENT = 2.4
# Ranks are shifted by this much, so that the first few do not take a large share of all edges.
_RANK_SHIFT = 4
_NEAREST = 6
_CIRCLE = 30
_CIRCLE_TIES = 3


def road_like(n: int, seed: int = 0) -> Graph:
    """A connected planar network on the nodes 0..n-1, with integer travel times.

    Junctions sit on a warped grid. A random spanning tree of its streets keeps them connected, a
    few whole rows and columns are faster roads, and random streets bring the mean degree to 2.8.
    """
    rng = np.random.default_rng(seed)
    width = math.isqrt(n - 1) + 1
    nodes = np.arange(n, dtype=np.int32)
    row, column = np.divmod(nodes, width)
    west = nodes[column > 0]
    north = nodes[row > 0]
    heads = np.concatenate([west, north])
    tails = np.concatenate([west - 1, north - width])

    # Every junction but the first keeps a street to an earlier one, which makes a tree.
    goes_west = (row == 0) | ((column > 0) & (rng.random(n) < 0.5))
    row_speeds = _speeds(width, rng)
    column_speeds = _speeds(width, rng)
    speed = np.concatenate([row_speeds[row[west]], column_speeds[column[north]]])
    kept = np.concatenate([goes_west[west], ~goes_west[north]]) | (speed > 1)

    missing = _ROAD_DEGREE / 2 * n - np.count_nonzero(kept)
    kept |= rng.random(len(kept)) * np.count_nonzero(~kept) < missing
    heads = heads[kept]
    tails = tails[kept]
    speed = speed[kept]

    x = _coordinates(width, column, rng)
    y = _coordinates(width, row, rng)
    metres = _BLOCK_METRES * np.hypot(x[heads] - x[tails], y[heads] - y[tails])
    bends = 1 + rng.exponential(0.15, len(heads))
    times = np.ceil(metres * bends / speed).astype(int)
    return Graph.from_edges(heads, tails, times, nodes=nodes)


def power_law(n: int, seed: int = 0) -> Graph:
    """A connected unweighted network on the nodes 0..n-1, with hubs and a mean degree near 10.

    The ends of each edge are drawn with a chance that falls as a power of a node's rank, as in the
    model of Chung and Lu. One more edge joins each node to one of a better rank.
    """
    rng = np.random.default_rng(seed)
    heads, tails = _ranked_edges(n, (_SOCIAL_DEGREE // 2 - 1) * n, rng)
    # A name must not give away its node's rank.
    names = rng.permutation(n).astype(np.int32)
    return Graph.from_edges(names[heads], names[tails], nodes=np.arange(n))


def weighted_social(n: int, seed: int = 0) -> Graph:
    """A connected network on the nodes 0..n-1, with hubs, circles of friends and real lengths.

    Each node has a few ties to the nodes that follow it on a ring, and others as in `power_law`.
    The length of a tie is the inverse of its log-normal strength, which is greater within a circle.
    """
    rng = np.random.default_rng(seed)
    names = rng.permutation(n).astype(np.int32)
    head_ranks, tail_ranks = _ranked_edges(n, n, rng)
    members = np.repeat(np.arange(n, dtype=np.int32), _CIRCLE_TIES)
    friends = (members + rng.integers(1, _CIRCLE // 2, len(members), np.int32)) % n

    heads = np.concatenate([names[head_ranks], members])
    tails = np.concatenate([names[tail_ranks], friends])
    mean_log_strengths = np.repeat([0, 1], [len(head_ranks), len(members)])
    strengths = rng.lognormal(mean_log_strengths, 0.8)
    return Graph.from_edges(heads, tails, 1 / strengths, nodes=np.arange(n))


def nearest_neighbors(n: int, seed: int = 0, dimensions: int = 3) -> Graph:
    """The nodes 0..n-1 as random points in a unit cube, each joined to the six nearest to it.

    Lengths are Euclidean. Nearly all nodes, and usually all, are in one component.
    """
    from scipy.spatial import KDTree

    points = np.random.default_rng(seed).random((n, dimensions))
    # The nearest point of all is the node itself.
    found = min(n, _NEAREST + 1)
    lengths, nearest = KDTree(points).query(points, list(range(1, found + 1)))
    heads = np.repeat(np.arange(n), found - 1)
    tails = nearest[:, 1:].ravel()
    lengths = lengths[:, 1:].ravel()
    return Graph.from_edges(heads, tails, lengths, nodes=np.arange(n))


def _ranked_edges(
    n: int, extra: int, rng: np.random.Generator
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """A tree on the ranks 0..n-1 and this many more edges, all of which favour the first ranks."""
    power = (_SOCIAL_EXPONENT - 1) / (_SOCIAL_EXPONENT - 2)

    def ranks_below(limit: int | NDArray[np.int32], count: int) -> NDArray[np.int32]:
        shifted_limit = limit + _RANK_SHIFT
        lowest_draw = (_RANK_SHIFT / shifted_limit) ** (1 / power)
        ranks = shifted_limit * rng.uniform(lowest_draw, 1, count) ** power - _RANK_SHIFT
        return np.clip(ranks.astype(np.int32), 0, limit - 1)

    later = np.arange(1, n, dtype=np.int32)
    heads = np.concatenate([later, ranks_below(n, extra)])
    tails = np.concatenate([ranks_below(later, n - 1), ranks_below(n, extra)])
    return heads, tails


def _speeds(lines: int, rng: np.random.Generator) -> NDArray[np.float32]:
    """The speed along each row, or along each column."""
    speeds = np.ones(lines, np.float32)
    for spacing, speed in _THROUGH_ROADS:
        starts = np.arange(0, lines - spacing + 1, spacing)
        speeds[starts + rng.integers(spacing, size=len(starts))] = speed
    return speeds


def _coordinates(lines: int, line: NDArray[np.int32], rng: np.random.Generator) -> NDArray:
    """One coordinate of each junction, in blocks: uneven lines, and a junction near its own."""
    line_coordinates = np.cumsum(rng.uniform(0.7, 1.8, lines))
    return line_coordinates[line] + rng.uniform(-0.3, 0.3, len(line))
