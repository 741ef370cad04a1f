"""Skipping the parts of Numba's compiler that kernels do not need.

These shortcuts only save time. If Numba has changed so that one fails, all are dropped, and the
same kernels come from Numba's own pipeline.
"""

import contextlib
import gc
import inspect
from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core.compiler import Compiler
from numba.core.errors import TypingError

from howfar.runtime.libraries import new_library
from howfar.runtime.support import CHANGED

_FOR_ARRAY_EXPRESSIONS = {"nopython_rewrites"}
_FOR_INNER_FUNCTIONS = {"inline_closure_likes", "make_function_op_code_to_jit_function"}
_signatures: dict[Any, Any] = {}


class KernelCompiler(Compiler):
    """The pipeline of a function that Python calls."""

    working = True
    """Whether every shortcut has worked so far."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._plain = lambda: Compiler(*arguments, **options)

    def compile_extra(self, function: Any) -> Any:
        if not KernelCompiler.working:
            return self._plain().compile_extra(function)
        try:
            codegen = self.state.targetctx.codegen()
            self.state.library = new_library(codegen, function.__qualname__, self._level())
            with _gc_paused(), _operator_types_cached():
                return super().compile_extra(function)
        except CHANGED:
            KernelCompiler.working = False
        return self._plain().compile_extra(function)

    def define_pipelines(self) -> Any:
        unused = set(_FOR_ARRAY_EXPRESSIONS)
        has_inner_functions = any(map(inspect.iscode, self.state.func_id.code.co_consts))
        if not has_inner_functions:
            unused |= _FOR_INNER_FUNCTIONS
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes[:] = [
                entry for entry in pipeline.passes if entry[0].name() not in unused
            ]
        return pipelines

    def _level(self) -> int | None:
        """-O2 takes three times as long as -O1. It gains up to a tenth, and only in a long loop."""
        return 2 if self.state.flags.release_gil else 1


class HelperCompiler(KernelCompiler):
    """The pipeline of a function that only compiled code calls."""

    def _level(self) -> int | None:
        return None


def share_between_constants(helper: Any) -> Any:
    """Compile a helper once for all integers, unless it needs to know the value.

    To Numba each constant is a type of its own, and so is a counter until its loop has been read.
    """
    exact = getattr(helper, "get_call_template", None)

    def general(arguments: Any, keywords: Any) -> Any:
        assert exact is not None
        widened = [a.literal_type if isinstance(a, types.IntegerLiteral) else a for a in arguments]
        if KernelCompiler.working and widened != list(arguments):
            with contextlib.suppress(TypingError):
                return exact(tuple(widened), keywords)
        return exact(arguments, keywords)

    if exact is not None:
        helper.get_call_template = general
    return helper


@contextlib.contextmanager
def _gc_paused() -> Iterator[None]:
    """Compiling makes millions of objects, which the garbage collector would scan repeatedly."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@contextlib.contextmanager
def _operator_types_cached() -> Iterator[None]:
    """Numba tries dozens of templates at each `+` and `[]`, several times over.

    Its lock is held throughout the block, so no other program's functions are compiled in it.
    """
    resolve = types.Function.get_call_type
    if "get_call_type" in vars(types.Function):  # As it is while a kernel's helpers compile.
        yield
        return

    def cached(self: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or getattr(self.typing_key, "__module__", "") not in ("_operator", "builtins"):
            return resolve(self, context, arguments, keywords)
        key = id(self), *arguments
        if key not in _signatures:
            # The entry keeps the function alive, so that no other object gets its id.
            _signatures[key] = self, resolve(self, context, arguments, keywords)
        _, signature = _signatures[key]
        return signature

    types.Function.get_call_type = cached
    try:
        yield
    finally:
        del types.Function.get_call_type
