"""Plain Python loops over arrays, as kernels: their arguments, and what names them in the cache."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Annotated, Any, get_args, get_type_hints

import numpy as np

from fastperf.support import once

Bools = Annotated[np.ndarray, np.bool_]
Bytes = Annotated[np.ndarray, np.uint8]
Ints = Annotated[np.ndarray, np.int32]
Longs = Annotated[np.ndarray, np.int64]
Doubles = Annotated[np.ndarray, np.float64]


def kinds_in(annotated: Any) -> list[Any]:
    """The types of a function's arguments, or of a named tuple's fields."""
    hints = get_type_hints(annotated, include_extras=True)
    return [kind for name, kind in hints.items() if name != "return"]


def element_of(kind: Any) -> np.dtype | None:
    """None unless `kind` is one of the arrays above."""
    return np.dtype(get_args(kind)[1]) if get_args(kind) else None


def is_record(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple)


def used_by(function: Callable[..., Any]) -> dict[str, Any]:
    """The helpers and constants of its module that a function names."""
    known = function.__globals__
    return {name: known[name] for name in function.__code__.co_names if name in known}


def _description(value: Any) -> Iterator[object]:
    if isinstance(value, FunctionType):
        code = value.__code__
        yield code.co_code, code.co_consts, code.co_names
        for each in (*kinds_in(value), *used_by(value).values()):
            yield from _description(each)
    elif is_record(value):
        yield value._fields
        for each in kinds_in(value):
            yield from _description(each)
    else:
        yield value.__name__ if isinstance(value, ModuleType) else value


class PlainLoop:
    """Its `repr` changes with its code, and with every helper and constant that it reaches."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    @once
    def digest(self) -> str:
        described = sys.implementation.cache_tag, list(_description(self.function))
        return hashlib.sha256(repr(described).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"<{self.function.__name__} {self.digest}>"
