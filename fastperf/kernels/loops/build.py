"""Compiles a kernel with Numba into object code that runs without Numba."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from inspect import signature
from itertools import count
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import default_manager
from numba.extending import models, register_model

from fastperf.kernels import cache as disk
from fastperf.kernels.loops import simd
from fastperf.kernels.loops.memory import instruction
from fastperf.kernels.records import VECTOR
from fastperf.kernels.target import target_machine

# A kernel with blanks, which Numba compiles only once.
# Numba takes a second to read a loop, however small the formula in it. So the loop is compiled
# alone, and calls a stand-in for each blank. A formula's own code is then linked in their place,
# which takes only LLVM.

BLANK = "fastperf_blank_"
Emit = Callable[..., Any]
"""From an LLVM builder and arguments, to the instructions that it adds."""


class Several(types.Type):
    """Some values, whose number is left blank. A type that no kernel uses stands in for them."""

    _odd_lengths = count(9, 2)

    def __init__(self, name: str, element: Any) -> None:
        self.element = element
        self.stand_in = ir.VectorType(ir.FloatType(), next(self._odd_lengths))
        super().__init__(name=f"fastperf.{name}")


@register_model(Several)
class _SeveralModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Several) -> None:
        super().__init__(manager, kind, kind.stand_in)


def _function_type(kinds: tuple[Any, ...], sizes: Mapping[Several, int]) -> ir.FunctionType:
    def in_llvm(kind: Any) -> Any:
        if kind in sizes:
            return ir.ArrayType(kind.element, sizes[kind])
        return ir.VoidType() if kind == types.void else default_manager[kind].get_value_type()

    returns, *arguments = map(in_llvm, kinds)
    return ir.FunctionType(returns, arguments)


def blank(name: str, *kinds: Any) -> Any:
    """A function for a template to call. `kinds` are what it returns, and then what it takes."""

    def call(builder: Any, *arguments: Any) -> Any:
        kind = _function_type(kinds, {})
        function = cgutils.get_or_insert_function(builder.module, kind, BLANK + name)
        if function.is_declaration:
            # LLVM assumes nothing of a weak function, and unrolls no loop with a convergent one.
            function.linkage = "weak"
            for attribute in "nounwind", "convergent":
                function.attributes.add(attribute)
            ir.IRBuilder(function.append_basic_block()).unreachable()
        return builder.call(function, arguments)

    made = instruction(*kinds)(call)
    made.symbol, made.kinds = BLANK + name, kinds
    return made


class Filled(NamedTuple):
    template: Callable[..., int]
    sizes: Mapping[Several, int]
    blanks: Mapping[Any, Emit]

    def sized(self, text: str) -> str:
        """The compiled template, with real types in the place of their stand-ins."""
        for kind, size in self.sizes.items():
            text = text.replace(str(kind.stand_in), str(ir.ArrayType(kind.element, size)))
        return text

    def definitions(self) -> ir.Module:
        module = ir.Module()
        for each, emit in self.blanks.items():
            function = ir.Function(module, _function_type(each.kinds, self.sizes), each.symbol)
            function.attributes.add("alwaysinline")
            builder = ir.IRBuilder(function.append_basic_block())
            result = emit(builder, *function.args)
            builder.ret_void() if result is None else builder.ret(result)
        return module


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
