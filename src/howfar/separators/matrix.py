"""Many nodes against many: the columns' labels are transposed in tiles of sixteen.

The columns are sorted in preorder, so those of one tile nearly always have the same ancestors in
common with a given row. Each such ancestor then costs one vector addition for the whole tile.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.names.store import Positions
from howfar.runtime import lanes, sums
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int
from howfar.runtime.memory import aligned_zeros, require_memory
from howfar.runtime.pinned import pin
from howfar.runtime.sums import WIDTH
from howfar.search.block import Cells
from howfar.separators import blocks
from howfar.separators.storage import (
    Labels,
    Side,
    as_distance,
    borrowed_block,
    common_ancestors,
    field,
    inner_at,
)


class Tiles(NamedTuple):
    """The labels of some columns. The last column is repeated to fill the last tile."""

    backward: int
    """Whether the columns are the sources of their pairs."""
    nodes: NDArray[np.int64]
    """Ascending."""
    words: NDArray[np.int64]
    lane_numbers: NDArray[np.uint32]
    """Where each column of the matrix stands in `nodes`."""
    links: NDArray[np.int64]
    """How many ancestors are common to all columns of a tile and the one on either side."""
    starts: NDArray[np.int64]
    """Tile i has the blocks `starts[i]:starts[i + 1]`, one for each depth."""
    distances: NDArray[Any]


class _RowBuffers(NamedTuple):
    label: NDArray[Any]
    """A whole label, and room for the block that ends it."""
    commons: NDArray[np.uint32]
    least: NDArray[Any]
    """One row of the matrix, in the order of the tiles."""


def tile(labels: Labels, columns: Positions, backward: bool) -> Tiles:
    """Transpose the labels by which these nodes are reached or, `backward`, by which they reach."""
    order = np.argsort(columns, kind="stable")
    lane_numbers = np.empty(len(columns), np.uint32)
    lane_numbers[order] = np.arange(len(columns))
    padding = order[-1:].repeat(-len(order) % WIDTH)
    nodes = columns[np.append(order, padding)].astype(np.int64)
    heights = np.minimum(labels.depths[nodes], labels.height - 1).reshape(-1, WIDTH).max(axis=1)
    starts = np.concatenate([[0], np.cumsum(heights + 1, dtype=np.int64)])
    entries = WIDTH * int(starts[-1])
    require_memory(entries * labels.distances.itemsize, "a table of the labels")
    tiles = Tiles(
        backward=backward,
        nodes=nodes,
        words=labels.outward.words[nodes],
        lane_numbers=lane_numbers,
        links=np.empty(len(heights), np.int64),
        starts=starts,
        distances=aligned_zeros(entries, labels.distances.dtype),
    )
    tiles = pin(tiles)
    _transpose(labels, tiles, _new_row_buffers(labels, tiles))
    return tiles


def fill_rows(labels: Labels, tiles: Tiles, rows: Positions, block: Cells) -> None:
    """The distances between these nodes and the columns."""
    _fill_rows(labels, tiles, _new_row_buffers(labels, tiles), rows, block)


def _new_row_buffers(labels: Labels, tiles: Tiles) -> _RowBuffers:
    buffers = _RowBuffers(
        label=np.zeros(labels.height + WIDTH, labels.distances.dtype),
        commons=np.empty(WIDTH, np.uint32),
        least=np.zeros(len(tiles.nodes), labels.distances.dtype),
    )
    return pin(buffers)


@inline
def _expand(labels: Labels, side: Side, v: int, label: NDArray[Any]) -> int:
    """Write out v's whole label, and return its length."""
    length = min(as_int(labels.depths[v]) + 1, labels.height)
    borrowed = min(field(side.words[v], 0), length)
    for depth in range(0, borrowed, WIDTH):
        blocks.store(label, depth, borrowed_block(labels, side, v, depth))
    for depth in range(borrowed, length):
        label[depth] = side.inner[inner_at(labels, side, v, depth)]
    return length


@kernel
def _transpose(labels: Labels, tiles: Tiles, buffers: _RowBuffers) -> None:
    side = labels.outward if tiles.backward else labels.inward
    nodes = tiles.nodes
    words = tiles.words
    for i in range(len(nodes)):
        first = WIDTH * tiles.starts[i // WIDTH] + i % WIDTH
        for depth in range(_expand(labels, side, nodes[i], buffers.label)):
            tiles.distances[first + WIDTH * depth] = buffers.label[depth]
    for i in range(len(tiles.links)):
        a = max(WIDTH * i - 1, 0)
        b = min(WIDTH * (i + 1), len(nodes) - 1)
        tiles.links[i] = common_ancestors(labels, nodes[a], words[a], nodes[b], words[b])


@kernel
def _fill_rows(
    labels: Labels, tiles: Tiles, buffers: _RowBuffers, rows: Positions, block: Cells
) -> None:
    side = labels.inward if tiles.backward else labels.outward
    label = buffers.label
    distances = tiles.distances
    count = len(tiles.links)
    for row in range(len(rows)):
        v = as_int(rows[row])
        _expand(labels, side, v, label)
        home = _first_tile_from(tiles, v)
        # Away from v in preorder, to the right and then to the left, common ancestors only fall.
        shared = 0
        for step in range(count):
            i = home + step if home + step < count else count - 1 - step
            start = tiles.starts[i]
            height = tiles.starts[i + 1] - tiles.starts[i]
            uneven = home - 1 <= i <= home or tiles.links[i] < shared
            if uneven:
                shared = _common_by_lane(labels, tiles, buffers, v, side.words[v], i)
            best = sums.no_sums(distances)
            for depth in range(min(shared, height)):
                column = lanes.load(distances, WIDTH * (start + depth), WIDTH)
                best = blocks.with_offset(best, column, label[depth])
            if uneven:
                commons = lanes.load(buffers.commons, 0, WIDTH)
                for depth in range(shared, min(lanes.largest(commons), height)):
                    column = lanes.load(distances, WIDTH * (start + depth), WIDTH)
                    column = blocks.where_count_exceeds(column, commons, depth)
                    best = blocks.with_offset(best, column, label[depth])
                # The next tile adjoins the far end of this one.
                shared = as_int(buffers.commons[WIDTH - 1 if i >= home else 0])
            blocks.store(buffers.least, WIDTH * i, best)
        for column in range(len(tiles.lane_numbers)):
            least = buffers.least[tiles.lane_numbers[column]]
            block.cells[row, column] = as_distance(labels, least)


@inline
def _first_tile_from(tiles: Tiles, v: int) -> int:
    """The first tile that starts at or after v, or else the last tile."""
    low = 0
    high = len(tiles.links) - 1
    while low < high:
        middle = (low + high) // 2
        if tiles.nodes[WIDTH * middle] < v:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _common_by_lane(
    labels: Labels, tiles: Tiles, buffers: _RowBuffers, v: int, word: int, tile: int
) -> int:
    """Note how many ancestors v shares with each column of a tile, and return the fewest."""
    for lane in range(WIDTH):
        i = WIDTH * tile + lane
        buffers.commons[lane] = common_ancestors(labels, v, word, tiles.nodes[i], tiles.words[i])
    return lanes.smallest(lanes.load(buffers.commons, 0, WIDTH))
