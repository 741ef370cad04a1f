"""Building the wide row: choosing its landmarks, and measuring the distances from them.

Column j of the row has one landmark in each component that is large enough, so one search serves
all components. The columns are measured in *pieces*, each of which needs only the graph and its own
landmarks. Where hops are few, a piece is one bit-parallel search from 64 columns. Otherwise it is
one block of the row, with a search for each column.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.landmarks import count_grains, furthest_nodes
from howfar.chechik.wide_row import BLOCK_BYTES
from howfar.runtime.jit import kernel
from howfar.runtime.threads import Crew
from howfar.search.bit_parallel import SOURCES, BitPlanes, new_bit_planes, spread_bits
from howfar.search.dijkstra import new_buffers, search, search_from
from howfar.search.network import Network, components_of

Columns = list[NDArray[np.uint32]]
"""The landmarks of each column."""

_BYTE = 0xFF
_WORD_BITS = 64
# A hub has more than this many times the mean degree. Meshes and roads have none.
_HUB_RATIO = 4


class WideLandmarks(NamedTuple):
    """The landmarks of a wide row."""

    columns: Columns
    plain_degree: int
    """As in `WideRow`."""


def choose_bits(network: Network, integral: bool, small_world: bool) -> int:
    """The size of a value: the least that holds nearly all distances."""
    if network.hops and small_world:
        return 4
    if not integral:
        return 16
    # The largest distance from a peripheral node is the diameter, or close to it.
    buffers = new_buffers(network)
    search_from(network, buffers, network.first[:-1])
    search_from(network, buffers, furthest_nodes(network, buffers.distance))
    return 8 if buffers.distance.max() < _BYTE else 16


def highest_degrees(network: Network, count: int, taken: NDArray[np.bool_]) -> WideLandmarks:
    """The nodes of highest degree in each component. Those `taken` by the usual row come last."""
    by_degree = _by_degree(network, taken)
    starts = network.first[:-1]
    stops = network.first[1:]
    columns = []
    for j in range(count):
        has_more = starts + j < stops
        starts = starts[has_more]
        stops = stops[has_more]
        columns.append(by_degree[starts + j])
    return _with_plain_degree(network, columns, taken)


def spread_out(network: Network, count: int, crew: Crew) -> WideLandmarks:
    """In each component, nodes that are each as far as possible from those before.

    Where the graph has hubs, they take the first columns, up to half. The furthest nodes of such a
    graph are leaves, which give good lower bounds but lie on no shortest path.

    The distances are never reset, so a search enters only the nodes that are nearer to its landmark
    than to any earlier one. On a mesh they together cost about ln(count) whole searches.
    """
    crew.progress.begin("choosing landmarks", count)
    first = network.first
    none_taken = np.zeros(network.nodes, np.bool_)
    by_degree = _by_degree(network, none_taken)
    degrees = np.diff(network.offsets)
    mean_degree = degrees.sum() / max(np.count_nonzero(degrees), 1)
    is_hub = degrees > _HUB_RATIO * mean_degree

    buffers = new_buffers(network)
    distance = buffers.distance
    search_from(network, buffers, first[:-1])
    seeds = furthest_nodes(network, distance)
    distance[:] = np.inf
    columns = []
    for j in range(count):
        crew.check()
        if j < count // 2:
            busiest = by_degree[np.minimum(first[:-1] + j, first[1:] - 1)]
            seeds = np.where(is_hub[busiest] & (distance[busiest] > 0), busiest, seeds)
        seeds = seeds[distance[seeds] > 0]  # A small component runs out of nodes.
        columns.append(seeds)
        buffers.order[: len(seeds)] = seeds
        search(network, buffers, len(seeds), np.inf)
        seeds = furthest_nodes(network, distance)
        crew.progress.advance(1)
    return _with_plain_degree(network, columns, none_taken)


def _by_degree(network: Network, taken: NDArray[np.bool_]) -> NDArray[np.uint32]:
    """The nodes of each component in turn, by decreasing degree, with those `taken` last."""
    degrees = np.diff(network.offsets)
    return np.lexsort((-degrees, taken, components_of(network))).astype(np.uint32)


def _with_plain_degree(
    network: Network, columns: Columns, taken: NDArray[np.bool_]
) -> WideLandmarks:
    is_plain = ~taken
    is_plain[np.concatenate(columns)] = False
    return WideLandmarks(columns, int(np.diff(network.offsets).max(where=is_plain, initial=0)))


def fill_wide_rows(
    rows: NDArray[np.uint8],
    network: Network,
    columns: Columns,
    bits: int,
    grains: NDArray[np.float64],
    crew: Crew,
) -> None:
    """Measure all pieces, and write them into `rows[v]`."""
    in_parallel = network.hops and bits < 16
    width = SOURCES if in_parallel else 8 * BLOCK_BYTES // bits
    piece_bytes = width * bits // 8

    def worker() -> Callable[[int, int], None]:
        def fill(number: int, _: int) -> None:
            own = columns[number * width : (number + 1) * width]
            if in_parallel:
                piece = measure_in_parallel(network, own, bits)
            else:
                piece = measure_in_turn(network, own, bits, grains, crew)
            # The last piece may be wider than what is left of the row.
            place = rows[:, number * piece_bytes : (number + 1) * piece_bytes]
            place[:] = piece[:, : place.shape[1]]

        return fill

    crew.share(-(-len(columns) // width), worker, title="wide row", max_step=1)


def measure_in_turn(
    network: Network, columns: Columns, bits: int, grains: NDArray[np.float64], crew: Crew
) -> NDArray[np.uint8]:
    """One block of each node's row, by a search for each of its columns."""
    largest = (1 << bits) - 1
    units = grains if bits == 16 else np.ones_like(grains)
    values = np.full((8 * BLOCK_BYTES // bits, network.nodes), largest, np.uint16)
    buffers = new_buffers(network)
    for seeds, column in zip(columns, values, strict=False):
        crew.check()
        search_from(network, buffers, seeds)
        count_grains(network, buffers, units, column)
    np.minimum(values, largest, out=values)
    return np.ascontiguousarray(values.T, f"u{bits // 8}").view(np.uint8)


def measure_in_parallel(network: Network, columns: Columns, bits: int) -> NDArray[np.uint8]:
    """The hops from up to 64 columns, as a piece of each node's row.

    The search leaves bit planes, and the row has whole values. Each column is given the bit of the
    search that `_interleave` moves to that column's place, with only a shift and a mask.
    """
    per_word = _WORD_BITS // bits
    word, place = np.divmod(np.arange(len(columns)), per_word)
    masks = np.repeat(1 << (place * bits + word), [len(seeds) for seeds in columns])
    state = new_bit_planes(network.nodes)
    _search_columns(network, state, np.concatenate(columns), masks)
    words = np.zeros((network.nodes, bits), np.int64)
    _interleave(state, words)
    return words.view(np.uint8)


@kernel
def _search_columns(
    network: Network, state: BitPlanes, seeds: NDArray[np.uint32], masks: NDArray[np.int64]
) -> None:
    """Search from different nodes, each of which has the one bit of its mask."""
    all_bits = 0
    for i in range(len(seeds)):
        state.touched[i] = seeds[i]
        state.arriving[seeds[i]] = masks[i]
        all_bits |= masks[i]
    spread_bits(network, network, state, len(seeds), all_bits)


@kernel
def _interleave(state: BitPlanes, words: NDArray[np.int64]) -> None:
    """Turn planes into values. Word w of a node takes the search's bits w, w + bits, and so on."""
    nodes, bits = words.shape
    lowest_bits = 0
    for shift in range(0, _WORD_BITS, bits):
        lowest_bits |= 1 << shift
    for v in range(nodes):
        too_far = ~state.planes[0, v]
        for row in range(1 + bits, state.used[0]):
            too_far |= state.planes[row, v]
        for plane in range(bits):
            ones = too_far
            if 1 + plane < state.used[0]:
                ones |= state.planes[1 + plane, v]
            for word in range(bits):
                words[v, word] |= (ones >> word & lowest_bits) << plane
