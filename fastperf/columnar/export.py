"""A matrix as the columns of an Arrow record batch, with no Python object for each column."""

import ctypes
from typing import Any

import numpy as np

from fastperf.engine.compiled import address_of
from fastperf.engine.run import validity_bitmap
from fastperf.engine.sources import capsule_pointer
from fastperf.kernels import linker
from fastperf.kernels.records import WORD, ArrowArray, SharedBuffer

_FIELDS = len(ArrowArray._fields)
_RELEASE = ArrowArray._fields.index("release")


def _struct_in(capsule: object) -> np.ndarray:
    address = capsule_pointer(capsule, b"arrow_array")
    return np.ctypeslib.as_array((ctypes.c_int64 * _FIELDS).from_address(address))


def _move(capsule: object, target: np.ndarray) -> None:
    target[:] = struct = _struct_in(capsule)
    struct[_RELEASE] = 0


def batch_capsule(matrix: np.ndarray, extra: tuple[int, Any] | None) -> object:
    """An ArrowArray of periods × series, with null for NaN, and an `extra` array at its place.

    Every column points into one buffer. `arrow.release` lets that go when the last is released.
    """
    import pyarrow as pa

    (periods, series), values = matrix.shape, np.asarray(matrix, np.float64).ravel("F")
    count, bitmap = series + (extra is not None), validity_bitmap(values)
    structs, pointers = np.empty((count + 2, _FIELDS), np.int64), np.empty(count, np.int64)
    columns, (owner, shared) = structs[:series], structs[count:]
    # A column's buffers start where it does, or it would be pickled with all those before it.
    octets, offsets = np.divmod(periods * np.arange(series), 8)
    buffers = np.zeros((series + 1, 2), np.int64)
    buffers[:-1, 0], buffers[:-1, 1] = (
        address_of(bitmap) + octets,
        address_of(values) + 8 * WORD * octets,
    )
    shared[:2] = SharedBuffer(users=series + 1, owner=address_of(owner))
    common = {"dictionary": 0, "release": linker.address("arrow.release")}
    common |= {"length": periods, "offset": 0, "private_data": address_of(shared)}
    columns[:] = ArrowArray(
        null_count=-1, n_buffers=2, buffers=0, n_children=0, children=0, **common
    )
    columns[:, ArrowArray._fields.index("offset")] = offsets
    columns[:, ArrowArray._fields.index("buffers")] = address_of(buffers) + 2 * WORD * np.arange(
        series
    )
    order = np.arange(count)
    if extra is not None:
        order = np.insert(order[:-1], extra[0], series)
        _move(extra[1].__arrow_c_array__()[1], structs[series])
    pointers[:] = address_of(structs) + order * (_FIELDS * WORD)

    # An exported array keeps all this memory alive. Its emptied capsule then carries the batch.
    held = pa.foreign_buffer(
        address_of(buffers), WORD, (structs, pointers, buffers, values, bitmap)
    )
    capsule = pa.Array.from_buffers(pa.int64(), 1, [None, held]).__arrow_c_array__()[1]
    _move(capsule, owner)
    _struct_in(capsule)[:] = ArrowArray(
        null_count=0,
        n_buffers=1,
        buffers=address_of(buffers[-1]),
        n_children=count,
        children=address_of(pointers),
        **common,
    )
    return capsule
