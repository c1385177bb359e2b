"""Between Arrow and NumPy, through buffers. pyarrow's own converters would import pandas."""

import ctypes
import json
import weakref
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import accumulate
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike

from fastperf.dependencies import require
from fastperf.engine.compiled import address_of, loop
from fastperf.engine.run import validity_bitmap
from fastperf.engine.sources import Exported, capsule_pointer
from fastperf.engine.threads import map_in_parallel
from fastperf.kernels import linker
from fastperf.kernels.plain import Bools, Bytes, Doubles, Ints
from fastperf.kernels.records import WORD, ArrowArray, SharedBuffer

require("pyarrow")

Column: TypeAlias = pa.Array | pa.ChunkedArray
_SHORTEST_CHUNK, _PIECE = 4096, 2**18


def is_number(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    tests = pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_null
    return any(test(kind) for test in tests)


def is_date(kind: pa.DataType) -> bool:
    return bool(pa.types.is_date(kind) or pa.types.is_timestamp(kind))


def whole(column: Column) -> pa.Array:
    """One array, from an array or a chunked one."""
    if isinstance(column, pa.ChunkedArray):
        if not column.num_chunks:
            return pa.nulls(0, column.type)
        return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return column


def view(column: Column, dtype: DTypeLike) -> np.ndarray:
    """The values of a fixed-width column, read-only. Those under a null are arbitrary."""
    array, size = whole(column), np.dtype(dtype).itemsize
    if not len(array):
        return np.empty(0, dtype)
    values = np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * size)
    values.flags.writeable = False
    return values


def _bits(array: pa.Array, buffer: int) -> np.ndarray:
    packed = np.frombuffer(array.buffers()[buffer], np.uint8)[array.offset // 8 :]
    skip = array.offset % 8
    return np.unpackbits(packed, count=skip + len(array), bitorder="little")[skip:].view(bool)


def truth(column: Column) -> np.ndarray:
    """A boolean column, with false for null."""
    array = whole(column)
    if not len(array):
        return np.empty(0, bool)
    return _bits(array, 1) & _bits(array, 0) if array.null_count else _bits(array, 1)


def as_float64(column: Column) -> Column:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_decimal(column.type):
        column = column.cast(pa.string())  # the direct cast is not correctly rounded
    return column if column.type == pa.float64() else column.cast(pa.float64(), safe=False)


@loop
def _copy_floats(values: Doubles, validity: Bytes, offset: int, floats: Doubles) -> None:
    for row in range(len(values)):
        floats[row] = values[row]
    for byte in range(offset // 8, min(len(validity), (offset + len(values) + 7) // 8)):
        for bit in range(8 if validity[byte] != 255 else 0):
            if not validity[byte] >> bit & 1 and 0 <= 8 * byte + bit - offset < len(values):
                floats[8 * byte + bit - offset] = np.nan


def pieces_of(column: Column) -> list[tuple[pa.Array, int]]:
    """Short enough to share among threads, each with its first row."""
    chunks = getattr(column, "chunks", [column])
    chunks = [whole(column)] if len(chunks) > 1 + len(column) // _SHORTEST_CHUNK else chunks
    pieces = [x.slice(at, _PIECE) for x in chunks for at in range(0, len(x), _PIECE)]
    return list(zip(pieces, accumulate(map(len, pieces), initial=0), strict=False))


def _in_pieces(column: Column) -> np.ndarray:
    floats = np.empty(len(column))

    def copy(piece: pa.Array, row: int) -> None:
        validity = np.frombuffer(piece.buffers()[0] or b"", np.uint8)
        _copy_floats(view(piece, np.float64), validity, piece.offset, floats[row:])

    map_in_parallel(lambda piece: copy(*piece), pieces_of(column))
    return floats


def to_floats(column: Column) -> np.ndarray:
    """Numbers as float64, with NaN for null."""
    column = as_float64(column)
    if column.null_count == len(column):
        return np.full(len(column), np.nan)
    if len(column) > _PIECE and (column.null_count or getattr(column, "num_chunks", 1) > 1):
        return _in_pieces(column)
    values = view(array := whole(column), np.float64)
    return np.where(_bits(array, 0), values, np.nan) if array.null_count else values


@loop
def _mark_used(codes: Ints, used: Bools) -> None:
    for row in range(len(codes)):
        used[np.uint32(codes[row])] = True


def encoded(
    column: Column, argument: str = "a column", *, all_used: bool = False
) -> tuple[np.ndarray, pa.Array]:
    """Each row's number among the column's distinct values, and those values, null included.

    `all_used` promises that a dictionary has no value that no row has, which spares the search.
    """
    if not pa.types.is_dictionary(column.type):
        try:
            column, all_used = column.dictionary_encode(), True
        except pa.ArrowException:
            raise TypeError(
                f"{argument} holds {column.type}: pass text, numbers or dates"
            ) from None
    array = whole(column)
    distinct, indices = array.dictionary, array.indices.cast(pa.int32())
    codes = view(indices, np.int32)
    if indices.null_count:
        codes = np.where(_bits(indices, 0), codes, len(distinct))
        distinct = pa.concat_arrays([distinct, pa.nulls(1, distinct.type)])
    if all_used:
        return codes, distinct
    used = np.zeros(len(distinct), bool)
    if len(codes) > _PIECE:
        _mark_used(codes, used)
    else:
        used[codes] = True
    if used.all():
        return codes, distinct
    return (np.cumsum(used) - 1)[codes], distinct.take(from_numpy(np.flatnonzero(used)))


def to_codes(column: Column, argument: str = "a column") -> tuple[np.ndarray, list[Any]]:
    codes, distinct = encoded(column, argument)
    return codes, distinct.to_pylist()


def from_numpy(values: np.ndarray) -> pa.Array:
    """Numbers or dates as an Arrow array, with null for NaN. Contiguous floats are not copied."""
    if values.dtype.kind == "M":
        kind, values = pa.date32(), values.astype(np.int32)
    else:
        kind, values = pa.from_numpy_dtype(values.dtype), np.ascontiguousarray(values)
    validity = pa.py_buffer(validity_bitmap(values)) if values.dtype == np.float64 else None
    return pa.Array.from_buffers(kind, values.size, [validity, pa.py_buffer(values)])


def without_nulls(values: np.ndarray) -> pa.Array:
    """Floats whose NaN stay so, and so need no copy on their way back."""
    buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.float64(), len(values), buffers)


def integers(values: np.ndarray) -> pa.Array:
    """Whole numbers held as floats, with null for NaN."""
    return from_numpy(values.astype(np.float64, copy=False)).cast(pa.int64())


def positive(values: np.ndarray) -> pa.Array:
    """Whole numbers, with null for 0."""
    buffers = np.packbits(values > 0, bitorder="little"), np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), list(map(pa.py_buffer, buffers)))


def booleans(values: np.ndarray) -> pa.Array:
    bits = pa.py_buffer(np.packbits(values, axis=None, bitorder="little"))
    return pa.Array.from_buffers(pa.bool_(), values.size, [None, bits])


def strings(texts: Sequence[str | None]) -> pa.Array:
    known = [text or "" for text in texts] if None in texts else cast(Sequence[str], texts)
    content = "".join(known).encode(errors="replace")
    sizes = (
        map(len, known) if content.isascii() else (len(x.encode(errors="replace")) for x in known)
    )
    offsets = np.zeros(len(texts) + 1, np.int32)
    np.cumsum(np.fromiter(sizes, np.int32, len(texts)), out=offsets[1:])
    valid = (
        None if known is texts else booleans(np.array([x is not None for x in texts])).buffers()[1]
    )
    buffers = [valid, pa.py_buffer(offsets), pa.py_buffer(content)]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def labels(texts: Sequence[str | None], index: np.ndarray) -> pa.Array:
    return strings(texts).take(from_numpy(index))


def exported(table: pa.Table) -> Exported:
    """A new table's own stream would first make a Python object of every column."""
    return Exported(pa.RecordBatchReader.from_batches(table.schema, table.to_batches()))


def wide_table(
    matrix: np.ndarray, schema: pa.Schema, extra: tuple[int, pa.Array] | None = None
) -> pa.Table:
    """A column for each series, and an `extra` one at its place."""
    capsule = batch_capsule(matrix, extra)
    # The public way would also export and import the schema, which takes as long again.
    address = capsule_pointer(capsule, b"arrow_array")
    return pa.Table.from_batches([pa.RecordBatch._import_from_c(address, schema)])  # noqa: SLF001


def annotated(table: pa.Table, **facts: object) -> pa.Table:
    """Record what a table's reader should know, such as `notes`, as JSON in its metadata."""
    return table.replace_schema_metadata({k: json.dumps(v, default=str) for k, v in facts.items()})


def annotation(table: pa.Table, name: str, default: Any = None) -> Any:
    recorded = (table.schema.metadata or {}).get(name.encode())
    return default if recorded is None else json.loads(recorded)


def without_row_numbers(table: pa.Table) -> pa.Table:
    """pandas saves a shuffled frame's old row numbers as a last column, which is no series."""
    last = table.schema.field(-1) if table.num_columns else None
    if last and last.name.startswith("__index_level_") and pa.types.is_integer(last.type):
        return table.remove_column(table.num_columns - 1)
    return table


# Remembers what was worked out about an Arrow table while it lives.
# Its shape cannot change, but its values can: its buffers may be those of a NumPy array.

Found = TypeVar("Found")


def per_table(function: Callable[..., Found]) -> Callable[..., Found]:
    """The result must not refer to the table object itself, or neither would ever be freed."""
    known: dict[int, Found] = {}

    @wraps(function)
    def remembering(table: Any, *wording: str) -> Found:
        if id(table) not in known:
            known[id(table)] = function(table, *wording)
            weakref.finalize(table, known.pop, id(table), None)
        return known[id(table)]

    return remembering


# A matrix as the columns of an Arrow record batch, with no Python object for each column.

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
    buffers[:-1, 0] = address_of(bitmap) + octets
    buffers[:-1, 1] = address_of(values) + 8 * WORD * octets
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
