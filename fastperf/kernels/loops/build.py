"""Compiles a kernel with Numba into object code that runs without Numba."""

import re
from collections.abc import Callable
from functools import cache
from inspect import signature
from typing import Any

import llvmlite.binding as llvm
import numba

from fastperf.kernels import cache as disk
from fastperf.kernels.layout import VECTOR
from fastperf.kernels.loops import simd
from fastperf.kernels.loops.template import BLANK, Filled
from fastperf.kernels.target import target_machine

Kernel = Callable[..., int] | Filled
"""A function from integers to an integer."""
_TEMPLATE = "fastperf_template"
_BEFORE_ATTRIBUTES = re.compile(r"(?m)^define (?!weak).*\)( (local_)?unnamed_addr)?")
# Kernels neither raise nor allocate, which is what frees them of Numba's runtime.
_OPTIONS = {"error_model": "numpy", "forceinline": True, "_nrt": False, "boundscheck": False}

inline = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


def _from_numba(kernel: Callable[..., int]) -> tuple[Any, str]:
    """An LLVM module, and the kernel's name in it."""
    words = [numba.int64] * len(signature(kernel).parameters)
    compiled = numba.cfunc(numba.int64(*words), **_OPTIONS)(kernel)
    # Left alone, LLVM spills vectors across cache lines or not, as each thread's stack falls.
    text = _BEFORE_ATTRIBUTES.sub(rf"\g<0> alignstack({VECTOR})", compiled.inspect_llvm())
    return llvm.parse_assembly(text), compiled.native_name


def _link(module: Any, definitions: Any) -> None:
    definitions.triple, definitions.data_layout = module.triple, module.data_layout
    module.link_in(llvm.parse_assembly(str(definitions)))


def _optimised(module: Any, name: str, symbol: str, machine: Any) -> Any:
    """With the function `name` as `symbol`, and nothing else exported but blanks."""
    if any(function.name == simd.ROOT_ESTIMATE for function in module.functions):
        _link(module, simd.root_estimate())
    for value in [*module.functions, *module.global_variables]:
        is_blank = value.name.startswith(BLANK) and symbol == _TEMPLATE
        if value.name == name:
            value.name = symbol
        elif not (value.is_declaration or is_blank):
            value.linkage = "internal"
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    return module


@cache
def _compiled_template(template: Callable[..., int]) -> str:
    entry = disk.entry_name(f"{template.__module__}.{template.__name__}", (), unusual=True)
    if entry and (kept := disk.read(entry)):
        return kept.decode()
    text = str(_optimised(*_from_numba(template), _TEMPLATE, target_machine()))
    if entry:
        disk.write(entry, text.encode())
    return text


def standalone_module(kernel: Kernel, symbol: str, machine: Any) -> Any:
    """An LLVM module that exports only `kernel`."""
    if not isinstance(kernel, Filled):
        return _optimised(*_from_numba(kernel), symbol, machine)
    module = llvm.parse_assembly(kernel.sized(_compiled_template(kernel.template)))
    # LLVM takes an array apart into registers only where it finds one in memory.
    to_memory = llvm.create_new_module_pass_manager()
    to_memory.add_register_to_memory_pass()
    to_memory.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    _link(module, kernel.definitions())
    return _optimised(module, _TEMPLATE, symbol, machine)


def object_code(kernel: Kernel, symbol: str, machine: Any) -> bytes:
    return bytes(machine.emit_object(standalone_module(kernel, symbol, machine)))
