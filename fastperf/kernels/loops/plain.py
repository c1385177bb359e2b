"""Compiles a plain Python loop, whose arguments arrive as one list of words."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from types import FunctionType
from typing import Any, cast, get_type_hints

import numba
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import make_array, populate_array

from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import record_maker
from fastperf.kernels.loops.simd import INT64
from fastperf.kernels.plain import PlainLoop, element_of, is_record, kinds_in, used_by
from fastperf.kernels.records import WORD

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
_checked = numba.njit(boundscheck=True, error_model="numpy", no_cpython_wrapper=True)


def _numba_type(kind: Any) -> Any:
    if is_record(kind):
        return types.BaseTuple.from_types(list(map(_numba_type, kinds_in(kind))), kind)
    element = element_of(kind)
    return _SCALARS[kind] if element is None else types.Array(numba.from_dtype(element), 1, "C")


def _for_numba(value: Any, jit: Callable[..., Any]) -> Any:
    if is_record(value):
        return record_maker(value)
    return _compiled(value, jit) if isinstance(value, FunctionType) else value


@cache
def _compiled(function: FunctionType, jit: Callable[..., Any]) -> Any:
    """With the plain functions that it calls. Each is compiled once, for its annotated types."""
    used = {name: _for_numba(each, jit) for name, each in used_by(function).items()}
    compiled = jit(FunctionType(function.__code__, used | {"__name__": function.__module__}))
    compiled.compile(tuple(map(_numba_type, kinds_in(function))))
    compiled.disable_compile()
    return compiled


def _value(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """An array takes two words: its address and its length."""
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_value(context, builder, x, words) for x in kind])
    if not isinstance(kind, types.Array):
        return next(words)
    array, element = make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    data = builder.inttoptr(next(words), element.as_pointer())
    size = context.get_abi_sizeof(element)
    populate_array(array, data, [next(words)], [INT64(size)], INT64(size), meminfo=None)
    return array._getvalue()  # noqa: SLF001


def _on_words(loop: PlainLoop, jit: Callable[..., Any]) -> Callable[..., int]:
    function = _compiled(loop.function, jit)
    arguments = types.Tuple(list(map(_numba_type, kinds_in(loop.function))))

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        places = (builder.add(given[0], INT64(index * WORD)) for index in count())
        words = (builder.load(builder.inttoptr(each, INT64.as_pointer())) for each in places)
        return _value(context, builder, arguments, words)

    unpack = intrinsic(lambda typing_context, address: (arguments(types.int64), generate))

    def with_answer(address: int) -> int:
        return function(*unpack(address))

    def without_answer(address: int) -> int:
        function(*unpack(address))
        return 0

    return with_answer if get_type_hints(loop.function)["return"] is int else without_answer


def kernel(loop: PlainLoop) -> Callable[..., int]:
    return _on_words(loop, inline)


def checking_bounds(loop: PlainLoop) -> Callable[..., int]:
    """The same as a function of Numba's own, which can raise IndexError. No cache holds it."""
    checking = numba.njit(types.int64(types.int64), nogil=True)
    return cast(Callable[..., int], checking(_on_words(loop, _checked)))
