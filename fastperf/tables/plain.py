"""Tables from other libraries, in the few Arrow types that the rest of fastperf reads."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.messages.errors import InputError
from fastperf.support import is_missing, is_number
from fastperf.tables import arrow
from fastperf.tables.encodings import decoded_field


def plain(table: pa.Table) -> pa.Table:
    """With every column decoded."""
    for index, field in enumerate(table.schema):
        if pa.types.is_floating(field.type):  # as thousands may be
            continue
        if (found := decoded_field(field, column := table[index])) is not column:
            table = table.set_column(index, field.name, found)
    return table


def column_of(values: Iterable[Any]) -> pa.Array:
    """Python objects of mixed types are numbers if they all can be, and else text."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if getattr(values, "dtype", None) is np.dtype(np.float64):  # NaN needs no turning into null
        return arrow.from_numpy(np.asarray(values))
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
