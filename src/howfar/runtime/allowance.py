"""Memory checks for results whose size is known only as they grow."""

import contextlib
import ctypes
import threading

from howfar.runtime.memory import SMALL_ALLOCATION, available_memory
from howfar.runtime.sizes import format_size


class Allowance:
    """Counts the memory that a growing result will need. Any thread may add to it."""

    def __init__(self, what: str, advice: str = "ask for it in parts") -> None:
        self._what = what
        self._advice = advice
        self._lock = threading.Lock()
        self._taken = 0
        self._available: int | None = None

    def take(self, nbytes: int) -> None:
        """Raise MemoryError once the total is more than was available."""
        with self._lock:
            self._taken += nbytes
            self.require(self._taken)

    def require(self, nbytes: int) -> None:
        """Raise MemoryError if a total of this much is more than was available."""
        if nbytes < SMALL_ALLOCATION:
            return
        if self._available is None:
            self._available = available_memory()
        if nbytes > self._available:
            raise MemoryError(
                f"{self._what} needs at least {format_size(nbytes)} of memory, but only "
                f"{format_size(self._available)} is available; {self._advice}"
            )


def release_freed_memory(scale: int) -> None:
    """glibc keeps freed arrays of up to 32 MB for reuse, which adds up over a long build.

    `scale` is the size in bytes of what is being built. For a small one this does nothing.
    """
    if scale < SMALL_ALLOCATION:
        return
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
