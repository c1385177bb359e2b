"""Calling a kernel from Python."""

import ctypes
from collections.abc import Callable
from functools import cache

from fastperf.kernels import linker


@cache
def kernel(name: str, arguments: int, *variant: object) -> Callable[..., int]:
    """A ctypes function, which releases the GIL while it runs."""
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + arguments))(linker.address(name, *variant))


@cache
def instant_kernel(name: str, arguments: int) -> Callable[..., int]:
    """One that keeps the GIL, because getting it back would take far longer than the call."""
    return ctypes.PYFUNCTYPE(*[ctypes.c_int64] * (1 + arguments))(linker.address(name))
