"""The distinct keys of a long table's column, found by a kernel that expects them to be sorted."""

import numpy as np
import pyarrow as pa

from fastperf.engine import keys
from fastperf.engine.addresses import address_of
from fastperf.kernels.records import KeyColumn
from fastperf.tables import arrow

_VIEW = 16


def _form(kind: pa.DataType) -> tuple[str, int] | None:
    if kind in (pa.string(), pa.large_string()):
        return "offsets", 4 if kind == pa.string() else 8
    if pa.types.is_string_view(kind):
        return "views", _VIEW
    return ("fixed", kind.byte_width) if arrow.is_date(kind) or pa.types.is_integer(kind) else None


def _taken(array: pa.Array, rows: np.ndarray) -> pa.Array:
    """`take` would import pyarrow's functions, and does not know views."""
    buffers, kind = array.buffers(), array.type
    if kind in (pa.string(), pa.large_string()):
        return array.take(arrow.from_numpy(rows))
    width = _VIEW if pa.types.is_string_view(kind) else kind.byte_width
    items = np.frombuffer(buffers[1], f"V{width}", len(array), array.offset * width)
    taken = pa.py_buffer(items[rows].view(np.uint8))
    return pa.Array.from_buffers(kind, len(rows), [None, taken, *buffers[2:]])


def encoded(column: arrow.Column, argument: str) -> tuple[np.ndarray, pa.Array]:
    """Each row's number among the distinct values, which are in the order that they first come."""
    kind, is_dictionary = column.type, pa.types.is_dictionary(column.type)
    if column.null_count or not len(column) or not (is_dictionary or _form(kind)):
        return arrow.encoded(column, argument)
    if is_dictionary:
        array = arrow.whole(arrow.without_views(column))
        codes, used = encoded(array.indices, argument)
        return codes, array.dictionary.take(used)
    array, (form, width) = arrow.whole(column), _form(kind) or ("", 0)
    buffers = array.buffers()
    listed = np.array([0 if each is None else each.address for each in buffers[2:]], np.int64)
    texts = int(listed[0]) if form == "offsets" else address_of(listed)
    described = KeyColumn(len(array), buffers[1].address + array.offset * width, texts)
    codes, firsts = keys.encode(described, form, width)
    return codes, _taken(array, firsts)
