"""What an index will take, on disk and in memory, before it is built."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.bunches import SLOTS
from howfar.chechik.layout import LARGEST_K, Shape
from howfar.chechik.wide_row import BLOCK_BYTES
from howfar.runtime.memory import available_memory
from howfar.runtime.sizes import format_size

# Bytes per node that the build holds in addition to the index: sampled trees or landmark columns,
# the Ramsey trie and other arrays; then per level; then per thread.
_WORKING_BYTES = 240
_BYTES_PER_LEVEL = 12
_BYTES_PER_THREAD = 32
_MAX_THREADS_COUNTED = 32
# Bytes per node for each piece of the wide row that is under way. By then the rest has been freed.
_BYTES_PER_PIECE = 170


class TooLargeError(ValueError, MemoryError):
    """No index of the graph fits `max_size`."""


def default_k(nodes: int) -> int:
    """The smallest k ≥ 2 that expects at most 100 entries in a bunch."""
    return next((k for k in range(2, LARGEST_K) if nodes * k**k <= 100**k), LARGEST_K)


def size_bound(nodes: int, k: int) -> float:
    """The most bunch entries that a sampled hierarchy may have: twice the expected bound."""
    return 2 * k * nodes ** (1 + 1 / k)


def expected_shape(shape: Shape, sizes: NDArray[np.int64]) -> Shape:
    """The shape that random sampling leads to, for components of these sizes."""
    per_level = float((sizes ** (1 + 1 / shape.k)).sum())
    below_top = min((shape.k - 1) * per_level, float((sizes.astype(float) ** 2).sum()))
    buckets = below_top / (SLOTS - 0.5)
    if shape.k > 1:  # Rounding up adds half a bucket for each node.
        buckets += shape.nodes / 2
    return dataclasses.replace(
        shape, buckets=1 + int(buckets), top_entries=int(per_level), leaves=shape.nodes * 5 // 4
    )


def entry_bytes(shape: Shape) -> int:
    """The bytes of one slot of a hash table, or of one member of a cluster."""
    return shape.bucket().itemsize // SLOTS


def working_bytes(shape: Shape, threads: int) -> int:
    """The memory of the build, excluding the index and its clusters."""
    threads = min(threads, _MAX_THREADS_COUNTED)
    usual = _WORKING_BYTES + _BYTES_PER_LEVEL * shape.k + _BYTES_PER_THREAD * threads
    wide = _BYTES_PER_PIECE * min(threads, shape.wide_row_bytes // BLOCK_BYTES)
    return shape.nodes * max(usual, wide)


def peak_bytes(shape: Shape, threads: int) -> int:
    """The memory of the build. For a moment it holds the bunches twice."""
    return shape.nbytes + shape.buckets * shape.bucket().itemsize + working_bytes(shape, threads)


def wide_row_advice(shape: Shape) -> str:
    """A sentence for the error of an index that is too large and has a wide row."""
    size = format_size(shape.wide_bytes)
    return f"The {shape.wide_landmarks:,} added landmarks take {size}; fewer would take less"


def memory_error(shape: Shape, sizes: NDArray[np.int64], threads: int, needed: str) -> MemoryError:
    """The error for a build that needs too much memory, with a k that would not."""
    available = available_memory()
    peaks = {
        k: peak_bytes(expected_shape(dataclasses.replace(shape, k=k), sizes), threads)
        for k in range(1, LARGEST_K + 1)
        if k != shape.k
    }
    fitting = next((k for k, peak in peaks.items() if peak <= available), None)
    if fitting is None:
        least = min(peaks, key=peaks.__getitem__)
        advice = (
            f"no k fits: the smallest build needs about {format_size(peaks[least])}, at k={least}"
        )
    else:
        advice = f"k={fitting} would fit, in about {format_size(peaks[fitting])}"
    if shape.wide_landmarks:
        advice += f". {wide_row_advice(shape)}"
    return MemoryError(
        f"building the index at k={shape.k} needs {needed} of memory, "
        f"but only {format_size(available)} is available; {advice}"
    )
