"""`@loop`: a plain Python function over arrays, which runs compiled and without the GIL.

Its arguments are whole numbers, arrays annotated as in `kernels.plain`, and named tuples of those.
It may call other annotated functions. It may neither allocate nor raise, and Numba stumbles on
`:=`. An array of another type or with strides is copied, so one that the loop fills must already
be what its annotation says.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, Generic, ParamSpec

import numpy as np

from fastperf.engine.addresses import address_of
from fastperf.engine.calls import kernel
from fastperf.kernels import linker
from fastperf.kernels.plain import PlainLoop, element_of, is_record, kinds_in

Arguments = ParamSpec("Arguments")
_Form = np.dtype | list["_Form"] | None

LOOPS: list["loop[...]"] = []
"""Of the modules imported so far, for `warm_up`."""


@cache
def _forms(annotated: Any) -> list[_Form]:
    return [_forms(kind) if is_record(kind) else element_of(kind) for kind in kinds_in(annotated)]


def _pack(forms: list[_Form], values: Any, words: list[int], held: list[np.ndarray]) -> None:
    for form, value in zip(forms, values, strict=True):
        if form is None:
            words.append(value)
        elif isinstance(form, list):
            _pack(form, value, words, held)
        else:
            held.append(array := np.ascontiguousarray(value, form))
            words += address_of(array), array.size


class loop(PlainLoop, Generic[Arguments]):
    def __init__(self, function: Callable[Arguments, int | None]) -> None:
        super().__init__(function)
        self.is_loaded = False
        LOOPS.append(self)

    def load(self) -> Callable[[int], int]:
        function, self.is_loaded = kernel("plain.kernel", 1, self), True
        return function

    def is_compiled(self) -> bool:
        """Whether it is loaded, or can be from the cache."""
        if not self.is_loaded:
            with suppress(linker.NotCompiled), linker.without_compiling():
                self.load()
        return self.is_loaded

    def __call__(self, *arguments: Arguments.args, **_: Arguments.kwargs) -> int:
        words, held = list[int](), list[np.ndarray]()
        _pack(_forms(self.function), arguments, words, held)
        packed = np.array(words, np.int64)
        return self.load()(address_of(packed))
