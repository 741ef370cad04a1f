"""A progress bar that appears only after a delay."""

import sys
import threading
import time
from typing import Any

_DELAY_SECONDS = 1.0


class Progress:
    """A bar on standard error for the current phase of the work.

    `show=None` shows it on a terminal or in a notebook after a delay, True at once, False never.
    """

    def __init__(self, show: bool | None) -> None:
        self._show = watched() if show is None else bool(show)
        self._due = time.monotonic() + (_DELAY_SECONDS if show is None else 0.0)
        self._lock = threading.Lock()
        self._bar: Any = None
        self._title = ""
        self._total: int | None = None
        self._done = 0

    def begin(self, title: str, total: int | None) -> None:
        """Start a phase of `total` steps, or of an unknown number."""
        with self._lock:
            self._title = title
            self._total = total
            self._done = 0
            self._remove()
        self.advance(0)

    def advance(self, steps: int) -> None:
        """Count steps as done. Any thread may call this."""
        with self._lock:
            self._done += steps
            if self._bar is not None:
                self._bar.update(steps)
            elif self._show and time.monotonic() >= self._due:
                from tqdm import tqdm

                self._bar = tqdm(
                    desc=self._title,
                    total=self._total,
                    initial=self._done,
                    unit="",
                    unit_scale=self._total is None or self._total >= 1000,
                    leave=False,
                )

    def close(self) -> None:
        """Remove the bar, and show no other."""
        with self._lock:
            self._show = False
            self._remove()

    def _remove(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def watched() -> bool:
    """Whether a person is likely to see standard error."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
