"""Spending less time in LLVM than Numba would.

Numba optimises each function at -O3 and generates its machine code, and does both again in every
caller up the chain. Here a helper gets only light passes. A kernel is optimised once, as a whole,
with private copies of its helpers.
"""

from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary

_ENVIRONMENT = "_ZN08NumbaEnv"
_OVERRIDDEN = ("_optimize_functions", "_optimize_final_module", "_get_module_for_linking")


def new_library(codegen: Any, name: str, level: int | None) -> Any:
    """A code library for a kernel at this optimisation level or, with None, for a helper.

    Raises AttributeError if Numba has changed.
    """
    for method in _OVERRIDDEN:
        getattr(JITCodeLibrary, method)
    library = _KernelLibrary(codegen, name, level) if level else _HelperLibrary(codegen, name)
    library.enable_object_caching()
    return library


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)
        for function in module.functions:
            if not function.is_declaration:
                builder = self._pass_builder(1)
                builder.getFunctionPassManager().run(function, builder)

    def _pass_builder(self, level: int) -> Any:
        options = llvm.create_pipeline_tuning_options(speed_level=level)
        optimise_loops = level > 1
        options.loop_vectorization = optimise_loops
        options.loop_interleaving = optimise_loops
        options.loop_unrolling = optimise_loops
        return llvm.create_pass_builder(self.codegen._tm, options)


class _KernelLibrary(_Library):
    def __init__(self, codegen: Any, name: str, level: int) -> None:
        super().__init__(codegen, name)
        self._level = level

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        builder = self._pass_builder(self._level)
        builder.getModulePassManager().run(self._final_module, builder)


class _HelperLibrary(_Library):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        """Keep the code for callers, and leave only the variables that Numba is about to set."""
        self._code = self._final_module
        for function in self._code.functions:
            if function.linkage == llvm.Linkage.external and not function.is_declaration:
                function.linkage = llvm.Linkage.linkonce_odr
        stub = self.create_ir_module(self.name)
        for variable in self._code.global_variables:
            if variable.name.startswith(_ENVIRONMENT):
                slot = ir.GlobalVariable(stub, ir.IntType(8).as_pointer(), variable.name)
                slot.linkage = "common"
                slot.initializer = slot.value_type(None)
        self._final_module = llvm.parse_assembly(str(stub))

    def _get_module_for_linking(self) -> Any:
        return self._code
