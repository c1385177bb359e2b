"""NumPy arrays, lists, and anything else that NumPy can read as numbers."""

from collections import deque
from decimal import Decimal
from itertools import chain
from operator import countOf
from typing import Any

import numpy as np

from fastperf.containers.protocol import Container
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError
from fastperf.support import is_missing, is_number

# Any array of numbers, as floats that the kernels can read.

_NATIVE = np.dtype(np.float64), np.dtype(np.float32)
_LISTS = list, tuple, deque
_UNMASKED = frozenset({float, int, type(None), Decimal, np.float64, np.ndarray})


def unmasked(data: Any, depth: int = 2) -> Any:
    """With NaN for what is masked, also in a list's rows and cells. NumPy would drop the masks."""
    if isinstance(data, np.ndarray):
        mask = getattr(data, "mask", None) if data.dtype.kind in "fiuO" else None
        return data if mask is None else np.where(mask, np.nan, data)[()]
    if not (depth and isinstance(data, _LISTS)):
        return data
    if (kinds := set(map(type, data))).issubset(_LISTS):
        kinds = set(map(type, chain.from_iterable(data)))
    return data if kinds <= _UNMASKED else [unmasked(each, depth - 1) for each in data]


def from_objects(array: np.ndarray) -> np.ndarray | None:
    """Decimals and the like, with NaN for what is missing. None if anything else is there."""
    kinds = set(map(type, array.flat))
    if kinds <= {float, int, bool, Decimal, type(None)}:
        return array.astype(np.float64)
    cells = [np.nan if is_missing(each) else each for each in map(unmasked, array.flat)]
    if not all(map(is_number, cells)):
        return None
    return np.array(cells, np.float64).reshape(array.shape)


def numbers(data: object, argument: str) -> np.ndarray:
    """A float array in one or two dimensions, copied only if it must be."""
    if type(data) is np.ndarray and data.dtype is _NATIVE[0] and 0 < data.ndim < 3:
        return data
    if type(data) is list and countOf(map(type, data), float) == len(data):
        return np.fromiter(data, np.float64, len(data))  # which makes up for the look at each type
    array: np.ndarray | None
    try:
        array = np.asarray(unmasked(data))
        if array.dtype == object:
            array = from_objects(array)
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.dtype.kind not in "fiu" or array.ndim == 0:
        raise TypeError(
            f"{argument} must hold numbers, in rows of equal length, but this "
            f"{type(data).__name__} does not: pass a list, an array, a frame, a table or a Panel"
        )
    if array.ndim > 2:
        raise InputError(
            f"{argument} has shape {array.shape}: pass one series, or periods × series"
        )
    return array if array.dtype in _NATIVE else array.astype(np.float64)


# NumPy arrays, lists, and anything else that NumPy can read.


class _Array:
    def __init__(self, values: np.ndarray) -> None:
        self.opened = SeriesTable.of(values)

    def rolling(self, values: np.ndarray, measure: str = "") -> np.ndarray:
        return values[:, 0] if self.opened.single else values

    def whole(self, values: np.ndarray, measure: str) -> np.ndarray:
        return values


def open(data: object, argument: str) -> Container:
    return _Array(numbers(data, argument))
