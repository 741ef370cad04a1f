"""How much memory is available to this process, and aligned allocation.

Linux grants nearly any allocation and kills the process when it touches too much, so large jobs
check here first.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from howfar.runtime import cgroups
from howfar.runtime.sizes import format_size

ALIGNMENT = 128
"""Two cache lines, which many processors fetch as a pair."""

_HUGE_PAGE = 1 << 21
SMALL_ALLOCATION = 1 << 22
"""Reading the limits takes longer than filling this many bytes."""


def available_memory() -> int:
    """The bytes left under the tightest of the machine, its cgroups and the process's limits."""
    import psutil

    machine = psutil.virtual_memory().available
    return max(0, min([machine, *cgroups.memory_left(), *_left_under_rlimits()]))


def fits_in_memory(nbytes: float) -> bool:
    """Whether there is room for this much more."""
    return nbytes <= SMALL_ALLOCATION or nbytes <= available_memory()


def require_memory(nbytes: int, what: str) -> None:
    """Raise MemoryError unless there is room for `what`, a phrase such as "the matrix"."""
    if nbytes <= SMALL_ALLOCATION:
        return
    available = available_memory()
    if nbytes > available:
        raise MemoryError(
            f"{what} needs {format_size(nbytes)} of memory, "
            f"but only {format_size(available)} is available"
        )


def aligned_zeros(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """A flat array of zeros that starts on a multiple of `ALIGNMENT`."""
    return zeros_in_one_block({"": (dtype, int(count))})[""]


def zeros_in_one_block(shapes: Mapping[str, tuple[DTypeLike, int]]) -> dict[str, NDArray[Any]]:
    """Aligned flat arrays of these types and lengths, side by side.

    NumPy asks for huge pages only for a large block, and they save most of the page-table walks of
    random reads. So small arrays are best kept inside one.
    """
    spans = {}
    total = 0
    for name, (dtype, length) in shapes.items():
        size = np.dtype(dtype).itemsize * length
        spans[name] = slice(total, total + size)
        padding = -size % ALIGNMENT
        total += size + padding

    boundary = _HUGE_PAGE if total > _HUGE_PAGE // 2 else ALIGNMENT
    block = np.zeros(total + 2 * boundary, np.uint8)
    aligned = block[-block.ctypes.data % boundary :]
    return {name: aligned[spans[name]].view(dtype) for name, (dtype, _) in shapes.items()}


def _left_under_rlimits() -> Iterator[int]:
    import psutil

    try:
        import resource
    except ImportError:
        return
    for kind, field in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield limit - getattr(psutil.Process().memory_info(), field, 0)
