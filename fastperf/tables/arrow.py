"""Between Arrow and NumPy, through buffers. pyarrow's own converters would import pandas."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pyarrow as pa

from fastperf.engine.run import validity_bitmap
from fastperf.engine.threads import map_in_parallel
from fastperf.errors import InputError
from fastperf.timeline.calendar import DAY
from fastperf.timeline.parsing import as_dates

_WORTH_THREADS = 200_000


def is_number(kind: Any) -> bool:
    tests = pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_null
    return any(test(kind) for test in tests)


def is_date(kind: Any) -> bool:
    return bool(pa.types.is_date(kind) or pa.types.is_timestamp(kind))


def whole(column: Any) -> Any:
    """One array, from an array or a chunked one."""
    if isinstance(column, pa.ChunkedArray):
        return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return column


def view(column: Any, dtype: Any) -> np.ndarray:
    """The values of a fixed-width column, read-only. Those under a null are arbitrary."""
    array, size = whole(column), np.dtype(dtype).itemsize
    if not len(array):
        return np.empty(0, dtype)
    values = np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * size)
    values.flags.writeable = False
    return values


def _bits(array: Any, buffer: int) -> np.ndarray:
    packed = np.frombuffer(array.buffers()[buffer], np.uint8)[array.offset // 8 :]
    skip = array.offset % 8
    return np.unpackbits(packed, count=skip + len(array), bitorder="little")[skip:].view(bool)


def truth(column: Any) -> np.ndarray:
    """A boolean column, with false for null."""
    array = whole(column)
    if not len(array):
        return np.empty(0, bool)
    return _bits(array, 1) & _bits(array, 0) if array.null_count else _bits(array, 1)


def as_float64(column: Any) -> Any:
    if pa.types.is_decimal(column.type):
        column = column.cast(pa.string())  # the direct cast is not correctly rounded
    return column if column.type == pa.float64() else column.cast(pa.float64(), safe=False)


def to_floats(column: Any) -> np.ndarray:
    """Numbers as float64, with NaN for null."""
    array = whole(as_float64(column))
    if array.null_count == len(array):
        return np.full(len(array), np.nan)
    values = view(array, np.float64)
    return np.where(_bits(array, 0), values, np.nan) if array.null_count else values


def to_codes(column: Any) -> tuple[np.ndarray, list[Any]]:
    """Each row's number among the column's distinct values, and those values (None for null)."""
    if pa.types.is_string_view(column.type):
        column = column.cast(pa.large_string())
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    array = whole(column)
    distinct, indices = array.dictionary.to_pylist(), array.indices.cast(pa.int32())
    codes = view(indices, np.int32)
    if indices.null_count:
        codes = np.where(_bits(indices, 0), codes, len(distinct))
        distinct.append(None)
    used = np.zeros(len(distinct), bool)
    used[codes] = True
    if used.all():
        return codes, distinct
    return (np.cumsum(used) - 1)[codes], [distinct[i] for i in np.flatnonzero(used)]


def to_dates(column: Any, argument: str) -> np.ndarray:
    if column.null_count:
        row = int(np.argmax(truth(column.is_null())))
        raise InputError(f"{argument}: row {row} has no date: fill it in or drop the row")
    if is_date(column.type):
        # The cast takes the day in the column's own time zone.
        return view(column.cast(pa.date32(), safe=False), np.int32).astype(DAY)
    codes, distinct = to_codes(column)
    return as_dates(np.array(distinct, dtype=object), argument)[codes]


def from_numpy(values: np.ndarray) -> Any:
    """Numbers or dates as an Arrow array, with null for NaN. Contiguous floats are not copied."""
    if values.dtype.kind == "M":
        kind, values = pa.date32(), values.astype(np.int32)
    else:
        kind, values = pa.from_numpy_dtype(values.dtype), np.ascontiguousarray(values)
    validity = pa.py_buffer(validity_bitmap(values)) if values.dtype == np.float64 else None
    return pa.Array.from_buffers(kind, values.size, [validity, pa.py_buffer(values)])


def integers(values: np.ndarray) -> Any:
    """Whole numbers held as floats, with null for NaN."""
    return from_numpy(values.astype(np.float64, copy=False)).cast(pa.int64())


def positive(values: np.ndarray) -> Any:
    """Whole numbers, with null for 0."""
    buffers = np.packbits(values > 0, bitorder="little"), np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), list(map(pa.py_buffer, buffers)))


def booleans(values: np.ndarray) -> Any:
    bits = pa.py_buffer(np.packbits(values, axis=None, bitorder="little"))
    return pa.Array.from_buffers(pa.bool_(), values.size, [None, bits])


def strings(texts: Sequence[str | None]) -> Any:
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


def labels(texts: Sequence[str | None], index: np.ndarray) -> Any:
    return strings(texts).take(from_numpy(index))


def wide_columns(matrix: np.ndarray) -> list[Any]:
    periods, series = matrix.shape
    flat = from_numpy(matrix.ravel(order="F"))
    return [flat.slice(index * periods, periods) for index in range(series)]


def by_series(names: Sequence[str], columns: Mapping[str, np.ndarray]) -> Any:
    return pa.table({"series": strings(names)} | {k: from_numpy(v) for k, v in columns.items()})


def series_and_date(names: Any, dates: np.ndarray | None, periods: int) -> dict[str, Any]:
    """The keys of a tidy table, a series' rows together. With no dates, `date` is a row number."""
    shape = len(names), periods
    codes = np.empty(shape, np.int16 if len(names) < 2**15 else np.int32)
    days = np.empty(shape, np.int32)
    codes[:] = np.arange(len(names), dtype=codes.dtype)[:, None]
    days[:] = (np.arange(periods) if dates is None else dates).astype(np.int32)
    date = from_numpy(days)
    return {
        "series": pa.DictionaryArray.from_arrays(from_numpy(codes), names, safe=False),
        "date": date if dates is None else date.view(pa.date32()),
    }


def by_series_and_date(
    names: Sequence[str], dates: np.ndarray | None, columns: Mapping[str, np.ndarray]
) -> Any:
    """A tidy table of matrices of periods × series."""
    first = next(iter(columns.values()))

    def part(name: str | None) -> dict[str, Any]:
        if name is None:
            return series_and_date(strings(names), dates, len(first))
        return {name: from_numpy(columns[name].ravel(order="F"))}

    each = map_in_parallel if first.size >= _WORTH_THREADS else map
    return pa.table({name: x for made in each(part, [None, *columns]) for name, x in made.items()})


def as_table(data: Any, argument: str) -> Any:
    """A pyarrow table, from one or from anything that exports a stream of record batches."""
    if isinstance(data, pa.Table):
        return data
    if type(data).__module__.startswith("pandas"):
        return pa.Table.from_pandas(data)
    if hasattr(data, "__arrow_c_stream__") or isinstance(data, Mapping):
        return pa.table(data)
    raise TypeError(
        f"{argument} is a {type(data).__name__}: pass an Arrow table, a pandas or Polars frame, "
        "or a dict of columns"
    )


def annotated(table: Any, **facts: object) -> Any:
    """Record what a table's reader should know, such as `notes`, as JSON in its metadata."""
    return table.replace_schema_metadata({k: json.dumps(v, default=str) for k, v in facts.items()})


def annotation(table: Any, name: str, default: Any = None) -> Any:
    recorded = (table.schema.metadata or {}).get(name.encode())
    return default if recorded is None else json.loads(recorded)


def without_row_numbers(table: Any) -> Any:
    """pandas saves a shuffled frame's old row numbers as a last column, which is no series."""
    last = table.schema.field(-1) if table.num_columns else None
    if last and last.name.startswith("__index_level_") and pa.types.is_integer(last.type):
        return table.remove_column(table.num_columns - 1)
    return table
