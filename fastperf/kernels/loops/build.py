"""Compiles a kernel with Numba into object code that runs without Numba."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import llvmlite.binding as llvm
import numba

from fastperf.kernels.loops import simd

# Kernels neither raise nor allocate, which is what frees them of Numba's runtime.
_OPTIONS = {"error_model": "numpy", "forceinline": True, "_nrt": False, "boundscheck": False}

inline = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


def standalone_module(kernel: Callable[..., int], symbol: str, machine: Any) -> Any:
    """An LLVM module that exports only `kernel`, a function from integers to an integer."""
    words = [numba.int64] * len(signature(kernel).parameters)
    compiled = numba.cfunc(numba.int64(*words), **_OPTIONS)(kernel)
    module = llvm.parse_assembly(compiled.inspect_llvm())
    if any(function.name == simd.ROOT_ESTIMATE for function in module.functions):
        module.link_in(llvm.parse_assembly(str(simd.root_estimate(module))))
    for value in [*module.functions, *module.global_variables]:
        if value.name == compiled.native_name:
            value.name = symbol
        elif not value.is_declaration:
            value.linkage = "internal"
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    return module


def object_code(kernel: Callable[..., int], symbol: str, machine: Any) -> bytes:
    return bytes(machine.emit_object(standalone_module(kernel, symbol, machine)))
