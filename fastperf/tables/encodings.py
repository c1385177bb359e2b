"""The one place where Arrow's encodings become plain columns.

Few of pyarrow's functions take views, runs or extension types, and versions 19 to 24 can crash
on exporting a view. A dictionary stays one, since it is compact and has an order of its own.
"""

from contextlib import suppress
from uuid import UUID

import numpy as np
import pyarrow as pa

from fastperf.tables import arrow, dates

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


def decoded(column: arrow.Column, name: str) -> arrow.Column:
    """The column itself if it is plain already. UUIDs, and bytes in UTF-8, become text."""
    if _is_encoded(column.type):
        chunks = getattr(column, "chunks", [column]) or [pa.nulls(0, column.type)]
        column = pa.chunked_array([_decoded(chunk, name) for chunk in chunks])
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    return _from_bytes(column) if kind.id in _BYTES else column


def decoded_field(field: pa.Field, column: arrow.Column) -> arrow.Column:
    """Until pandas is imported, only their field tells its periods from whole numbers."""
    column = decoded(column, field.name)
    is_counts = dates.is_period(field) and arrow.is_number(column.type)
    return dates.period_ends(field, column) if is_counts else column
