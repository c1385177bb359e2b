"""A kernel with blanks, which Numba compiles only once.

Numba takes a second to read a loop, however small the formula in it. So the loop is compiled
alone, and calls a stand-in for each blank. A formula's own code is then linked in their place,
which takes only LLVM.
"""

from collections.abc import Callable, Mapping
from itertools import count
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import default_manager
from numba.extending import models, register_model

from fastperf.kernels.loops.memory import instruction

BLANK = "fastperf_blank_"
Emit = Callable[..., Any]
"""From an LLVM builder and arguments, to the instructions that it adds."""


class Several(types.Type):
    """Some values, whose number is left blank. A type that no kernel uses stands in for them."""

    _odd_lengths = count(9, 2)

    def __init__(self, name: str, element: Any) -> None:
        self.element, self.stand_in = (
            element,
            ir.VectorType(ir.FloatType(), next(self._odd_lengths)),
        )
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
