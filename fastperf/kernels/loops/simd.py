"""Teaches Numba a vector of eight doubles, and compiles `Lanes` expressions on it.

LLVM maps the vector to whatever the processor has: one AVX-512 register, two AVX2, four NEON.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from fastperf.kernels.lanes import Lanes, leaf, walk
from fastperf.kernels.records import LANES, REDO
from fastperf.kernels.target import instruction_set

DOUBLE, INT32, INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
DOUBLES, INTEGERS = ir.VectorType(DOUBLE, LANES), ir.VectorType(INT64, LANES)
MASK = ir.VectorType(ir.IntType(1), LANES)


class VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="fastperf.vector")


vector = VectorType()


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, DOUBLES)


def shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, LANES)(lanes))


def splat(builder: Any, number: Any) -> Any:
    one = builder.insert_element(DOUBLES(ir.Undefined), number, INT32(0))
    return shuffle(builder, one, one, [0] * LANES)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


# Adding 2**52 leaves a whole number in a double's low bits, with no conversion instruction.
_MAGIC, _MAGIC_BITS, _BIAS = 2.0**52, 0x4330000000000000, 1023


def _exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, INTEGERS), INTEGERS([52] * LANES))
    shifted = builder.bitcast(builder.or_(biased, INTEGERS([_MAGIC_BITS] * LANES)), DOUBLES)
    return builder.fsub(shifted, DOUBLES([_MAGIC + _BIAS] * LANES))


def _power_of_two(builder: Any, exponent: Any) -> Any:
    biased = builder.bitcast(builder.fadd(exponent, DOUBLES([_MAGIC + _BIAS] * LANES)), INTEGERS)
    return builder.bitcast(builder.shl(biased, INTEGERS([52] * LANES)), DOUBLES)


def _erfc(builder: Any, value: Any) -> Any:
    for lane in map(INT32, range(LANES)):
        result = call(builder, "erfc", DOUBLE, builder.extract_element(value, lane))
        value = builder.insert_element(value, result, lane)
    return value


ROOT_ESTIMATE = "fastperf_root_estimate"
_UNARY = ir.FunctionType(DOUBLES, [DOUBLES])


def _stand_in_estimate(builder: Any, value: Any) -> Any:
    """Numba also compiles each kernel for its own processor, and would abort on an instruction
    that it has turned off. So it sees a weak function, which `root_estimate` replaces."""
    function = cgutils.get_or_insert_function(builder.module, _UNARY, ROOT_ESTIMATE)
    if function.is_declaration:
        function.linkage = "weak"
        for attribute in "readnone", "nounwind":
            function.attributes.add(attribute)
        ir.IRBuilder(function.append_basic_block()).ret(function.args[0])
    return builder.call(function, [value])


def root_estimate() -> ir.Module:
    module = ir.Module()
    function = ir.Function(module, _UNARY, ROOT_ESTIMATE)
    function.attributes.add("alwaysinline")
    builder, [value] = ir.IRBuilder(function.append_basic_block()), function.args
    every_lane = ir.IntType(8)(-1)
    builder.ret(call(builder, "llvm.x86.avx512.rsqrt14.pd.512", DOUBLES, value, value, every_lane))
    return module


def _inverse_root(builder: Any, value: Any) -> Any:
    """Division and square root share one slow unit, so AVX-512 refines its estimate instead."""
    if instruction_set() != "avx512":
        return builder.fdiv(
            DOUBLES([1.0] * LANES), call(builder, "llvm.sqrt.v8f64", DOUBLES, value)
        )
    x, estimate = leaf("input", "x"), leaf("input", "estimate")
    error = 1.0 - x * estimate * estimate
    # The series of (1 − error)^−½. With an error under 2⁻¹³, the next term is under an ulp.
    refined = estimate + estimate * error * (0.5 + error * (0.375 + error * 0.3125))
    values = {x: value, estimate: _stand_in_estimate(builder, value)}
    return _emit(builder, (refined,), values)[0]


# No fast-math flags: NaN, infinity and the order of operations stay as written.
_INSTRUCTIONS: dict[str, Callable[..., Any]] = {
    "add": lambda b, x, y: b.fadd(x, y),
    "subtract": lambda b, x, y: b.fsub(x, y),
    "multiply": lambda b, x, y: b.fmul(x, y),
    "divide": lambda b, x, y: b.fdiv(x, y),
    "less": lambda b, x, y: b.fcmp_ordered("<", x, y),
    "at_most": lambda b, x, y: b.fcmp_ordered("<=", x, y),
    "equal": lambda b, x, y: b.fcmp_ordered("==", x, y),
    "both": lambda b, x, y: b.and_(x, y),
    "either": lambda b, x, y: b.or_(x, y),
    "doubted": lambda b, x, _: x,
    "or_redo": lambda b, x, is_unsound: b.select(is_unsound, DOUBLES([REDO] * LANES), x),
    "where": lambda b, condition, x, y: b.select(condition, x, y),
    "common": lambda b, x: x,
    "abs": lambda b, x: call(b, "llvm.fabs.v8f64", DOUBLES, x),
    "sqrt": lambda b, x: call(b, "llvm.sqrt.v8f64", DOUBLES, x),
    "inverse_root": _inverse_root,
    "floor": lambda b, x: call(b, "llvm.floor.v8f64", DOUBLES, x),
    "exponent": _exponent,
    "power_of_two": _power_of_two,
    "erfc": _erfc,
}
_COMPARISONS = {"less", "at_most", "equal", "both", "either"}


def _multiply_add(builder: Any, each: Lanes, values: dict[Lanes, Any]) -> Any:
    """Fuse a product into the sum that uses it.

    LLVM would do so only where nothing else uses the product, and then a measure's last digit
    would depend on its companions.
    """
    left, right = each.operands
    product, other = (left, right) if left.operation == "multiply" else (right, left)
    (x, y), z = (values[factor] for factor in product.operands), values[other]
    if each.operation == "subtract":
        x, z = (x, builder.fneg(z)) if product is left else (builder.fneg(x), z)
    return call(builder, "llvm.fmuladd.v8f64", DOUBLES, x, y, z)


def _emit(builder: Any, outputs: tuple[Lanes, ...], values: dict[Lanes, Any]) -> list[Any]:
    for each in walk(outputs):
        has_product = any(operand.operation == "multiply" for operand in each.operands)
        if each.operation == "constant":
            values[each] = DOUBLES([float(each.tag)] * LANES)
        elif each.operation in ("add", "subtract") and has_product:
            values[each] = _multiply_add(builder, each, values)
        elif each.operands:
            operands = [values[operand] for operand in each.operands]
            values[each] = _INSTRUCTIONS[each.operation](builder, *operands)
    return [values[output] for output in outputs]


Lanewise = Callable[..., Lanes | tuple[Lanes, ...]]


def _traced(function: Lanewise, lengths: Sequence[int | None]) -> tuple[list[Any], Any]:
    """Symbols for vectors, or for tuples of these lengths, and what the function makes of them."""
    symbols = [
        leaf("input", i) if length is None else tuple(leaf("input", (i, j)) for j in range(length))
        for i, length in enumerate(lengths)
    ]
    return symbols, function(*symbols)


def emit_lanewise(function: Lanewise, builder: Any, *arguments: Any) -> Any:
    """The instructions of a function of `Lanes`, on vectors or arrays of them."""
    lengths = [None if each.type == DOUBLES else len(each.type) for each in arguments]
    (symbols, result), values = _traced(function, lengths), dict[Lanes, Any]()
    for symbol, value in zip(symbols, arguments, strict=True):
        if isinstance(symbol, tuple):
            values.update(zip(symbol, cgutils.unpack_tuple(builder, value), strict=True))
        else:
            values[symbol] = value
    if isinstance(result, tuple):
        return cgutils.pack_array(builder, _emit(builder, result, values), DOUBLES)
    [value] = _emit(builder, (result,), values)
    if result.operation not in _COMPARISONS:
        return value
    bits = builder.bitcast(value, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def lanewise(function: Lanewise) -> Any:
    """Make a function of `Lanes` callable from Numba, on vectors, numbers or tuples of vectors.

    A comparison comes back as one boolean: whether it holds in any lane.
    """

    def typer(typing_context: Any, *kinds: Any) -> Any:
        lengths = [len(kind) if isinstance(kind, types.BaseTuple) else None for kind in kinds]
        if isinstance(result := _traced(function, lengths)[1], tuple):
            returns = types.UniTuple(vector, len(result))
        else:
            returns = types.boolean if result.operation in _COMPARISONS else vector

        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            arguments = (
                splat(builder, context.cast(builder, value, kind, types.float64))
                if isinstance(kind, types.Number)
                else value
                for kind, value in zip(kinds, cgutils.unpack_tuple(builder, packed[0]), strict=True)
            )
            return emit_lanewise(function, builder, *arguments)

        return returns(types.StarArgTuple.from_types(kinds)), generate

    return intrinsic(typer)
