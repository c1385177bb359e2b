"""Whole Arrow tables: those that come from other libraries, and our own tidy ones."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa

from fastperf.calendar.axis import TimeAxis
from fastperf.columnar import arrow, dates
from fastperf.columnar.dates import from_axis
from fastperf.engine.threads import map_in_parallel
from fastperf.messages.errors import InputError
from fastperf.support import is_missing, is_number

# The one place where Arrow's encodings become plain columns.
# Few of pyarrow's functions take views, runs or extension types, and versions 19 to 24 can crash
# on exporting a view. A dictionary stays one, since it is compact and has an order of its own.

_WITHOUT_VIEWS = {
    pa.string_view().id: pa.large_string(),
    pa.binary_view().id: pa.large_binary(),
}
_BYTES = {pa.binary().id, pa.large_binary().id, pa.binary(1).id}
_UUID_SIZE = 16


def _is_encoded(kind: pa.DataType) -> bool:
    if pa.types.is_dictionary(kind):
        is_unsigned = pa.types.is_unsigned_integer(kind.index_type)  # older pyarrow trips on these
        return (
            is_unsigned or pa.types.is_dictionary(kind.value_type) or _is_encoded(kind.value_type)
        )
    if isinstance(kind, pa.BaseExtensionType):  # a tensor or an interval is of no use either way
        return _is_encoded(kind.storage_type) or not pa.types.is_nested(kind.storage_type)
    return pa.types.is_run_end_encoded(kind) or kind.id in _WITHOUT_VIEWS


def _uuid_text(codes: np.ndarray, keys: list[bytes | None]) -> pa.Array:
    return arrow.labels([str(UUID(bytes=key)) if key else None for key in keys], codes)


def _from_extension(array: pa.Array, name: str) -> pa.Array:
    """As its storage, unless that would pass for other numbers or text."""
    if dates.is_period(field := pa.field(name, array.type)):
        return dates.period_ends(field, array)
    if array.type.extension_name == "arrow.bool8":
        return array.storage.cast(pa.bool_())
    if array.type.extension_name == "arrow.uuid":
        return _uuid_text(*arrow.to_codes(array.storage))
    return _decoded(array.storage, name)


def _from_runs(array: pa.Array, name: str) -> pa.Array:
    """pyarrow's own decoder takes no runs of views, dictionaries or extension types."""
    ends = arrow.view(array.run_ends.cast(pa.int64()), np.int64)
    lengths = np.diff(np.clip(ends - array.offset, 0, len(array)), prepend=0)  # it may be a slice
    runs = np.repeat(np.arange(len(ends)), lengths)
    return _decoded(array.values, name).take(arrow.from_numpy(runs))


def _from_dictionary(array: pa.Array, name: str) -> pa.Array:
    values = _decoded(array.dictionary, name)
    if pa.types.is_dictionary(values.type):
        return values.take(array.indices)
    return pa.DictionaryArray.from_arrays(array.indices.cast(pa.int32()), values, safe=False)


def _decoded(array: pa.Array, name: str) -> pa.Array:
    if not _is_encoded(kind := array.type):
        return array
    if isinstance(kind, pa.BaseExtensionType):
        return _from_extension(array, name)
    if pa.types.is_run_end_encoded(kind):
        return _from_runs(array, name)
    if pa.types.is_dictionary(kind):
        return _from_dictionary(array, name)
    return array.cast(_WITHOUT_VIEWS[kind.id])


def _from_bytes(column: arrow.Column) -> arrow.Column:
    """Some writers do not mark their text as such, and Polars and older pyarrow unmark UUIDs."""
    is_dictionary, text = pa.types.is_dictionary(column.type), pa.large_string()
    with suppress(pa.ArrowInvalid):
        return column.cast(pa.dictionary(pa.int32(), text) if is_dictionary else text)
    codes, keys = arrow.to_codes(column)
    are_uuids = all(key is None or len(key) == _UUID_SIZE for key in keys)
    return pa.chunked_array([_uuid_text(codes, keys)]) if are_uuids else column


def _without_encoding(column: arrow.Column, name: str) -> arrow.Column:
    if not _is_encoded(column.type):
        return column
    chunks = getattr(column, "chunks", [column]) or [pa.nulls(0, column.type)]
    return pa.chunked_array([_decoded(chunk, name) for chunk in chunks])


def decoded(column: arrow.Column, name: str) -> arrow.Column:
    """The column itself if it is plain already. UUIDs, and bytes in UTF-8, become text."""
    column = _without_encoding(column, name)
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    return _from_bytes(column) if kind.id in _BYTES else column


def decoded_field(field: pa.Field, column: arrow.Column) -> arrow.Column:
    """Until pandas is imported, only their field tells its periods from whole numbers."""
    column = decoded(column, field.name)
    is_counts = dates.is_period(field) and arrow.is_number(column.type)
    return dates.period_ends(field, column) if is_counts else column


# Tables from other libraries, in the few Arrow types that the rest of fastperf reads.


def _with_own_type(field: pa.Field, column: arrow.Column) -> arrow.Column:
    """Without the views and runs that Parquet cannot hold, and with pandas' periods as dates."""
    if dates.is_period(field):
        return decoded_field(field, column)
    if isinstance(field.type, pa.BaseExtensionType):
        return column
    return _without_encoding(column, field.name)


def plain(table: pa.Table, *, keep_types: bool = False) -> pa.Table:
    """With every column decoded. `keep_types` leaves bytes and extension types as they are."""
    decode = _with_own_type if keep_types else decoded_field
    for index, field in enumerate(table.schema):
        if pa.types.is_floating(field.type):  # as thousands may be
            continue
        if (found := decode(field, column := table[index])) is not column:
            table = table.set_column(index, field.name, found)
    return table


def column_of(values: Iterable[Any]) -> pa.Array:
    """Python objects of mixed types are numbers if they all can be, and else text."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    is_masked = hasattr(values, "filled")
    if getattr(values, "dtype", None) is np.dtype(np.float64) and not is_masked:
        return arrow.from_numpy(np.asarray(values))  # NaN needs no turning into null
    if hasattr(values, "__arrow_c_stream__") and not hasattr(values, "iloc"):
        return pa.chunked_array(values)
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        known = [None if is_missing(each) else each for each in values]
    if all(each is None or is_number(each) for each in known):
        return pa.array([each and float(each) for each in known], pa.float64())
    return arrow.strings([None if each is None else str(each) for each in known])


def from_columns(columns: Mapping[Any, Any], argument: str) -> pa.Table:
    try:
        return pa.table({str(name): column_of(values) for name, values in columns.items()})
    except (pa.ArrowException, TypeError):
        raise InputError(f"{argument} must hold columns of one length: check each") from None


# Tables with a row for each series, or for each series and date.

_WORTH_THREADS = 200_000


def by_series(names: Sequence[str], columns: Mapping[str, np.ndarray]) -> pa.Table:
    numbers = {name: arrow.from_numpy(values) for name, values in columns.items()}
    return pa.table({"series": arrow.strings(names)} | numbers)


def series_and_date(names: pa.Array, axis: TimeAxis, periods: int) -> dict[str, pa.Array]:
    """The keys of a tidy table, a series' rows together. With no dates, `date` is a row number."""
    once = arrow.from_numpy(np.arange(periods, dtype=np.int32))
    once = once if axis.days is None else from_axis(axis)
    codes = np.empty((len(names), periods), np.int16 if len(names) < 2**15 else np.int32)
    dates = np.empty(codes.shape, f"i{once.type.byte_width}")
    codes[:] = np.arange(len(names), dtype=codes.dtype)[:, None]
    dates[:] = arrow.view(once, dates.dtype)
    return {
        "series": pa.DictionaryArray.from_arrays(arrow.from_numpy(codes), names, safe=False),
        "date": arrow.from_numpy(dates).view(once.type),
    }


def by_series_and_date(
    names: Sequence[str], axis: TimeAxis, columns: Mapping[str, np.ndarray]
) -> pa.Table:
    """From matrices of periods × series."""
    first = next(iter(columns.values()))

    def part(name: str | None) -> dict[str, pa.Array]:
        if name is None:
            return series_and_date(arrow.strings(names), axis, len(first))
        return {name: arrow.from_numpy(columns[name].ravel(order="F"))}

    each = map_in_parallel if first.size >= _WORTH_THREADS else map
    return pa.table({name: x for made in each(part, [None, *columns]) for name, x in made.items()})
