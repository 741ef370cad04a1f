"""Distributing work over threads, in steps short enough for Ctrl-C and a progress bar.

Threads start with the work and end with it. No pool outlives a call, so a forked child inherits
nothing that could hang.
"""

import os
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from howfar.runtime.cgroups import cpu_quota
from howfar.runtime.options import whole_number
from howfar.runtime.progress import Progress

T = TypeVar("T")
R = TypeVar("R")

_STEP_SECONDS = 0.02
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3


def thread_count(threads: int | None) -> int:
    """The number asked for, or by default the number of CPUs that this process may keep busy."""
    if threads is not None:
        return whole_number(threads, "threads", 1)
    cpus = _usable_cpus()
    return min(cpus, cpu_quota() or cpus)


def _usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Stopped(BaseException):
    """Unwinds a thread whose work is no longer wanted."""


class Job(Generic[T]):
    """A function running on a thread of its own."""

    def __init__(self, crew: "Crew", function: Callable[[], T]) -> None:
        self._crew = crew
        self._done = threading.Event()
        threading.Thread(target=self._run, args=(function,), name="howfar", daemon=True).start()

    def _run(self, function: Callable[[], T]) -> None:
        try:
            self._result = function()
        except BaseException as error:
            self._crew.stop(error)
        finally:
            self._done.set()

    def wait(self, seconds: float) -> bool:
        """Whether the function has ended, after at most this long."""
        return self._done.wait(seconds)

    def result(self) -> T:
        """Wait for the function's value."""
        while not self.wait(_POLL_SECONDS):
            self._crew.check()
        self._crew.check()
        return self._result


class Crew:
    """The threads of one build or one batch. The first error stops them all."""

    def __init__(self, threads: int | None = None, progress: bool | None = False) -> None:
        self.threads = thread_count(threads)
        self.progress = Progress(progress)
        self._error: BaseException | None = None
        self._jobs: list[Job] = []
        self._cores = threading.Semaphore(self.threads)

    def run(self, function: Callable[[], T], *, brief: bool = False) -> T:
        """Run all of the work, and stop it on Ctrl-C or an error.

        A kernel cannot be interrupted, so this thread only waits, and a kernel that outlasts the
        grace period finishes in the background. If every step is `brief`, this thread works too.
        """
        try:
            return function() if brief else self.start(function).result()
        except BaseException as error:
            self.stop(error)
            deadline = time.monotonic() + _GRACE_SECONDS
            for job in self._jobs:
                job.wait(max(0.0, deadline - time.monotonic()))
            if isinstance(error, _Stopped) and self._error:
                raise self._error from None
            raise error from None
        finally:
            self.progress.close()
            # Results and tracebacks hold large arrays, which a cycle would keep from being freed.
            self._jobs = []
            if self._error:
                self._error = _Stopped()

    def start(self, function: Callable[[], T]) -> Job[T]:
        """Begin a function on another thread."""
        job = Job(self, function)
        self._jobs.append(job)
        return job

    def stop(self, error: BaseException) -> None:
        """Make every thread give up at its next check."""
        self._error = self._error or error

    def check(self) -> None:
        """Give up if the work has been stopped. Long loops call this between kernels."""
        if self._error is not None:
            raise _Stopped

    def share(
        self,
        total: int,
        worker: Callable[[], Callable[[int, int], object]],
        *,
        title: str | None = None,
        step: int = 1,
        max_step: int = 1 << 16,
    ) -> None:
        """Cover `range(total)` with calls to `work(start, stop)`, where `work = worker()`.

        Each thread calls `worker` once, so it can allocate scratch space. Steps begin `step`
        long and grow, up to `max_step`, while they stay brief.
        """
        lock = threading.Lock()
        taken = 0
        if title:
            self.progress.begin(title, total)

        def loop() -> None:
            with self._cores:
                if taken < total:
                    take_steps()

        def take_steps() -> None:
            nonlocal taken
            work = worker()
            size = step
            while True:
                self.check()
                with lock:
                    start = taken
                    # Steps shrink towards the end, so that the threads finish together.
                    fair = max(step, (total - start) // (2 * self.threads))
                    stop = min(total, start + min(size, fair))
                    taken = stop
                if start == stop:
                    return
                began = time.perf_counter()
                work(start, stop)
                brief = time.perf_counter() - began < _STEP_SECONDS
                size = min(max_step, 2 * size) if brief else max(1, size // 2)
                if title:
                    self.progress.advance(stop - start)

        useful_threads = min(self.threads, -(-total // step))
        helpers = [self.start(loop) for _ in range(useful_threads - 1)]
        loop()
        for helper in helpers:
            helper.result()


class Pool(Generic[T]):
    """Scratch space costs O(n) to set up, so it is kept for the next query, on whichever thread."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._idle: list[T] = []

    def take(self) -> T:
        """Space for this thread alone, to give back once the kernel has returned."""
        try:
            return self._idle.pop()
        except IndexError:
            return self._make()

    def give_back(self, space: T) -> None:
        self._idle.append(space)

    def call(self, kernel: Callable[..., R], first: object, *rest: object) -> R:
        """`kernel(first, space, *rest)`. After an error the space is discarded."""
        space = self.take()
        result = kernel(first, space, *rest)
        self.give_back(space)
        return result
