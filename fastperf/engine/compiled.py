"""Calling compiled code from Python: kernels by name, and `@loop` functions."""

import ctypes
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, Generic, NamedTuple, ParamSpec

import numpy as np

from fastperf.kernels import linker
from fastperf.kernels.plain import PlainLoop, element_of, is_record, kinds_in

# Where an array's data is.

_pointer_at = ctypes.c_size_t.from_address
_DATA = object.__basicsize__
"""The pointer to the data comes first in an array's object. NumPy's C interface fixes that."""


def address_of(array: np.ndarray) -> int:
    """`array.ctypes.data` takes five times as long, which a short series notices."""
    return _pointer_at(id(array) + _DATA).value


# Calling a kernel from Python.


@cache
def kernel(name: str, arguments: int, *variant: object) -> Callable[..., int]:
    """A ctypes function, which releases the GIL while it runs."""
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + arguments))(linker.address(name, *variant))


@cache
def instant_kernel(name: str, arguments: int) -> Callable[..., int]:
    """One that keeps the GIL, because getting it back would take far longer than the call."""
    return ctypes.PYFUNCTYPE(*[ctypes.c_int64] * (1 + arguments))(linker.address(name))


# `@loop`: a plain Python function over arrays, which runs compiled and without the GIL.
# Its arguments are whole numbers, arrays annotated as in `kernels.plain`, and tuples of those.
# It may call other annotated functions. It may neither allocate nor raise, and Numba stumbles on
# `:=`. An array of another type or with strides is copied, and a write to such a copy is refused.
# Nothing checks an index, unless FASTPERF_CHECK_BOUNDS is 1. That is for tests: each process then
# compiles its loops anew, and one that overruns an array raises IndexError.

Arguments = ParamSpec("Arguments")
_Form = np.dtype | list["_Form"] | None

LOOPS: list["loop[...]"] = []
"""Of the modules imported so far, for `warm_up`."""
_CHECKS_BOUNDS = os.environ.get("FASTPERF_CHECK_BOUNDS") == "1"


class _Copy(NamedTuple):
    given: np.ndarray
    array: np.ndarray
    before: bytes | None
    """None if it is only another view of what was given."""

    @classmethod
    def of(cls, value: Any, array: np.ndarray) -> "_Copy":
        given = np.asarray(value)
        return cls(given, array, None if np.may_share_memory(given, array) else array.tobytes())

    def refuse_writes(self, name: str) -> None:
        if self.before is not None and self.before != self.array.tobytes():
            raise TypeError(
                f"{name} writes to an array of {self.given.dtype} with strides "
                f"{self.given.strides}, which would be lost: pass contiguous {self.array.dtype}"
            )


@cache
def _checking_bounds(plain: PlainLoop) -> Callable[[int], int]:
    module = "fastperf.kernels.loops.plain"
    return linker.with_numba(lambda: import_module(module).checking_bounds(plain))


@cache
def _forms(annotated: Any) -> list[_Form]:
    return [_forms(kind) if is_record(kind) else element_of(kind) for kind in kinds_in(annotated)]


def _pack(forms: list[_Form], values: Any, words: list[int], copies: list[_Copy]) -> None:
    for form, value in zip(forms, values, strict=True):
        if form is None:
            words.append(value)
        elif isinstance(form, list):
            _pack(form, value, words, copies)
        else:
            if (array := np.ascontiguousarray(value, form)) is not value:
                copies.append(_Copy.of(value, array))
            words += address_of(array), array.size


class loop(PlainLoop, Generic[Arguments]):
    def __init__(self, function: Callable[Arguments, int | None]) -> None:
        super().__init__(function)
        self.is_loaded = False
        LOOPS.append(self)

    def load(self) -> Callable[[int], int]:
        function = _checking_bounds(self) if _CHECKS_BOUNDS else kernel("plain.kernel", 1, self)
        self.is_loaded = True
        return function

    def is_compiled(self) -> bool:
        """Whether it is loaded, or can be from the cache."""
        if not self.is_loaded:
            with suppress(linker.NotCompiled), linker.without_compiling():
                self.load()
        return self.is_loaded

    def __call__(self, *arguments: Arguments.args, **_: Arguments.kwargs) -> int:
        words, copies = list[int](), list[_Copy]()
        _pack(_forms(self.function), arguments, words, copies)
        packed = np.array(words, np.int64)
        answer = self.load()(address_of(packed))
        for copy in copies:
            copy.refuse_writes(self.function.__name__)
        return answer
