"""All compilation policy.

Kernels compile on first use, release the GIL and never allocate: the caller passes every array in.
That lets them do without reference counts, which would cost more than a query does. There is no
`parallel=True` (it can hang after a fork) and no `fastmath` (it loses `inf`); threads come from
`runtime.threads`.
"""

import contextlib
import os
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar, cast

import numba

from howfar.runtime.cache import attach_cache
from howfar.runtime.support import CHANGED, essential

F = TypeVar("F", bound=Callable[..., Any])

with essential():
    # Kernels are written in terms of these, and they extend Numba.
    for _module in ("machine", "lanes", "pinned"):
        import_module(f"howfar.runtime.{_module}")

_KERNEL: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
with contextlib.suppress(*CHANGED):
    if hasattr(numba.core.registry.cpu_target.options, "_nrt"):
        _KERNEL["_nrt"] = False
_HELPER = {**_KERNEL, "no_cpython_wrapper": True}
try:
    from howfar.runtime.shortcuts import HelperCompiler, KernelCompiler, share_between_constants
except CHANGED:
    _shortcuts = False
else:
    _shortcuts = True
    _KERNEL["pipeline_class"] = KernelCompiler
    _HELPER["pipeline_class"] = HelperCompiler


def kernel(function: F) -> F:
    """A function that Python calls, and that releases the GIL while it runs."""
    return cast(F, _kernel(function))


def brief_kernel(function: F) -> F:
    """A function that Python calls and that is too short to be worth releasing the GIL."""
    return cast(F, _kernel(function, nogil=False))


def inline(function: F) -> F:
    """A function that only other compiled code calls, and that is inlined into its callers."""
    return cast(F, _helper(function, forceinline=True))


def routine(function: F) -> F:
    """A function that only other compiled code calls, and that is too large to inline."""
    return cast(F, _helper(function))


def entry_point(function: F, *examples: object) -> F:
    """The compiled code of a kernel for arguments like these, without Numba's dispatch.

    Dispatch costs more than a query. Nothing checks the types of later arguments.
    """
    return cast(F, cast(Any, function).compile(tuple(map(numba.typeof, examples))))


def _kernel(function: Any, **options: bool) -> Any:
    with essential():
        dispatcher = numba.njit(**_KERNEL | options)(function)
        if dispatcher is not function:
            dispatcher.compile = essential()(dispatcher.compile)
            attach_cache(dispatcher)
    return dispatcher


def _helper(function: Any, **options: bool) -> Any:
    with essential():
        dispatcher = numba.njit(**_HELPER | options)(function)
    return share_between_constants(dispatcher) if _shortcuts else dispatcher


# A child forked while another thread compiles would inherit a lock that nobody releases. Windows
# has no fork.
with contextlib.suppress(*CHANGED):
    from numba.core.compiler_lock import global_compiler_lock as _lock

    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )
