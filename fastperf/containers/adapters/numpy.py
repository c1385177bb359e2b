"""NumPy arrays, lists, and anything else that NumPy can read as numbers."""

from decimal import Decimal

import numpy as np

from fastperf.containers.protocol import Container
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError
from fastperf.support import is_missing, is_number

# Any array of numbers, as floats that the kernels can read.

_NATIVE = np.dtype(np.float64), np.dtype(np.float32)


def from_objects(array: np.ndarray) -> np.ndarray | None:
    """Decimals and the like, with NaN for what is missing. None if anything else is there."""
    kinds = set(map(type, array.flat))
    if kinds <= {float, int, bool, Decimal, type(None)}:
        return array.astype(np.float64)
    cells = [np.nan if is_missing(each) else each for each in array.flat]
    if not all(map(is_number, cells)):
        return None
    return np.array(cells, np.float64).reshape(array.shape)


def numbers(data: object, argument: str) -> np.ndarray:
    """A float array in one or two dimensions, copied only if it must be."""
    if type(data) is np.ndarray and data.dtype is _NATIVE[0] and 0 < data.ndim < 3:
        return data
    array: np.ndarray | None
    try:
        array = np.asarray(data)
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
    if array.dtype not in _NATIVE:
        array = array.astype(np.float64)
    mask = getattr(data, "mask", None) if isinstance(data, np.ndarray) else None
    return array if mask is None else np.where(mask, np.nan, array)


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
