"""`Source`: where the kernels find a matrix of periods × series, without copying it."""

from __future__ import annotations

import ctypes
from typing import Any, NamedTuple, cast

import numpy as np

from fastperf.engine.compiled import address_of
from fastperf.engine.plan import Input
from fastperf.kernels.records import ArrowArray, Batches, Strided


class Source(NamedTuple):
    form: Input
    words: tuple[int, int, int]
    """What the loading step reads; see `kernels.records`."""
    periods: int
    series: int
    owner: object
    """Keeps the memory alive."""

    @property
    def is_number(self) -> bool:
        return type(self.owner) is ctypes.c_double


RUNS = Input("runs", shared=False)
_FORMS = {
    (size, shared): Input(f"float{8 * size}", shared) for size in (4, 8) for shared in (False, True)
}


def from_array(values: np.ndarray, *, shared: bool = False) -> Source:
    """`values` holds native float64 or float32, in one or two dimensions, with any strides."""
    periods, series = values.shape if values.ndim == 2 else (len(values), 1)
    across = values.strides[1] if series > 1 else 0
    words = address_of(values), values.strides[0], across  # as in `Strided`
    return Source(_FORMS[values.itemsize, shared], words, periods, series, values)


def from_number(value: float) -> Source:
    cell = ctypes.c_double(value)
    return Source(_FORMS[8, True], Strided(ctypes.addressof(cell), 0, 0), 1, 1, cell)


# Arrow's C Data Interface hands over thousands of columns with no Python object for each.
_ARRAY_WORDS, _STREAM_NEXT = len(ArrowArray._fields), 1
_ARRAY_LENGTH, _ARRAY_RELEASE = map(ArrowArray._fields.index, ("length", "release"))
_release_type = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)
_next_type = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class Exported:
    """A table's record batches as ArrowArray structs, which are released with this object."""

    def __init__(self, table: Any) -> None:
        self.arrays: list[ctypes.Array[ctypes.c_int64]] = []
        capsule = table.__arrow_c_stream__()
        stream = capsule_pointer(capsule, b"arrow_array_stream")
        get_next = _next_type((ctypes.c_void_p * 5).from_address(stream)[_STREAM_NEXT] or 0)
        while True:
            array = (ctypes.c_int64 * _ARRAY_WORDS)()
            if code := get_next(stream, ctypes.addressof(array)):
                raise OSError(code, "Arrow could not export the table")
            if not array[_ARRAY_RELEASE]:
                break
            self.arrays.append(array)

    def __del__(self, release_type: Any = _release_type, place: int = _ARRAY_RELEASE) -> None:
        for array in self.arrays:
            release_type(array[place])(array)


def from_arrow(batches: Exported, columns: np.ndarray) -> Source:
    """The given columns of exported batches. Each of them must be float64."""
    filled = [array for array in batches.arrays if array[_ARRAY_LENGTH]]
    index = np.empty((len(filled), 2), dtype=np.int64)
    index[:, 0] = [ctypes.addressof(array) for array in filled]
    index[:, 1] = np.cumsum([array[_ARRAY_LENGTH] for array in filled])
    columns = np.ascontiguousarray(columns, dtype=np.int64)
    words = Batches(index.ctypes.data, len(filled), columns.ctypes.data)
    owner = batches, index, columns
    return Source(
        Input("arrow", False), words, int(index[-1, 1]) if filled else 0, len(columns), owner
    )


def from_runs(values: np.ndarray, periods: int, series: int) -> Source:
    """A flat array of float64. The call's `Extent` says where each series is in it."""
    values = np.ascontiguousarray(values)
    return Source(RUNS, Strided(address_of(values), 0, 0), periods, series, values)


def chosen_series(source: Source, chosen: np.ndarray) -> Source:
    """Some of the series of record batches, whose last word lists them."""
    *held, listed = cast(tuple[object, object, np.ndarray], source.owner)
    listed = np.ascontiguousarray(listed[chosen])
    words = *source.words[:2], address_of(listed)
    return source._replace(words=words, series=len(listed), owner=(*held, listed))
