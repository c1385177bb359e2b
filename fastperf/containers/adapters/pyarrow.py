"""Arrow arrays and tables, and anything that exports Arrow's C interface."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from fastperf.calendar.axis import NO_AXIS, TimeAxis
from fastperf.columnar import arrow, tables
from fastperf.columnar.arrow import per_table
from fastperf.columnar.dates import to_axis
from fastperf.columnar.tables import decoded, decoded_field
from fastperf.containers.protocol import Container, LongTable, date_column, distinct, not_a_table
from fastperf.data.table import SeriesTable
from fastperf.engine import run, sources
from fastperf.engine.threads import both
from fastperf.messages.errors import InputError
from fastperf.support import once

_WORTH_THREADS = 500
SMALLEST_BATCH = 32
"""Shorter record batches cost more to export than to join."""


class Series:
    def __init__(self, column: pa.ChunkedArray, argument: str, *, chunked: bool = False) -> None:
        if not arrow.is_number((column := decoded(column, argument)).type):
            raise TypeError(f"{argument} holds {column.type}: pass a series of numbers")
        self.opened, self.chunked = SeriesTable.of(arrow.to_floats(column)), chunked

    def rolling(self, values: np.ndarray, measure: str = "") -> pa.Array | pa.ChunkedArray:
        array = arrow.from_numpy(values[:, 0])
        return pa.chunked_array([array]) if self.chunked else array

    def whole(self, values: np.ndarray, measure: str) -> pa.Array:
        return arrow.from_numpy(values)


class _Wide(NamedTuple):
    names: list[str]
    date_column: int | None
    source: sources.Source | None
    """Present if it reads the table's own buffers. A copy is not worth keeping."""
    reusable: bool
    """A rolling result can have the table's own fields."""


def _value_columns(table: pa.Table, date_column: int | None) -> np.ndarray:
    return np.flatnonzero(np.arange(table.num_columns) != date_column)


def _column(table: pa.Table, index: int) -> arrow.Column:
    return decoded_field(table.field(index), table.column(index))


def _describe(table: pa.Table, odd: list[int], argument: str) -> tuple[list[str], int | None]:
    """The series' names, and the column of dates. The `odd` columns are those not of float64."""
    names, kinds = table.schema.names, {index: _column(table, index).type for index in odd}
    others = [index for index, kind in kinds.items() if not arrow.is_number(kind)]
    whole = [index for index, kind in kinds.items() if pa.types.is_integer(kind)]

    def ends(index: int) -> list[object]:
        column = _column(table, index)
        if not len(table) or arrow.is_date(column.type):
            return []
        return [value for at in (0, -1) if (value := column[at].as_py()) is not None]

    if (at := date_column(names, others, whole, ends, argument)) is not None:
        del names[at]
    return distinct(names, argument), at


def _axis(table: pa.Table, at: int | None, argument: str) -> TimeAxis:
    if at is None:
        return NO_AXIS
    return to_axis(_column(table, at), f"{argument}, column {table.field(at).name!r}")


def _export(table: pa.Table, odd: list[int]) -> sources.Exported | None:
    """None if its series cannot be read in place."""
    chunks = table.column(-1).num_chunks if table.num_columns else 0
    if len(odd) > 1 or chunks > max(1, len(table) // SMALLEST_BATCH):
        return None
    if odd and not arrow.is_date(table.field(odd[0]).type):  # not every type is safe to export
        table = table.set_column(odd[0], "", pa.nulls(len(table)))
    return arrow.exported(table)


@per_table
def _examine(table: pa.Table, argument: str) -> _Wide:
    """With thousands of columns this takes longer than the kernels do, so two threads share it."""
    doubles, reusable = run.float64_fields(table.schema)
    odd = np.flatnonzero(~doubles).tolist()
    export, describe = partial(_export, table, odd), partial(_describe, table, odd, argument)
    is_wide = table.num_columns >= _WORTH_THREADS
    batches, described = both(export, describe) if is_wide else (export(), describe())
    names, at = described
    if odd not in ([], [at]):
        return _Wide(names, at, None, reusable=False)
    source = None if batches is None else sources.from_arrow(batches, _value_columns(table, at))
    return _Wide(names, at, source, reusable)


class WideTable:
    is_costly = True

    def __init__(self, table: pa.Table, argument: str) -> None:
        self.table = table = arrow.without_row_numbers(table)
        names, self.date_column, source, self.reusable = _examine(table, argument)
        axis = _axis(table, self.date_column, argument)
        if source is None:
            columns = _value_columns(table, self.date_column).tolist()
            floats = [arrow.whole(arrow.as_float64(_column(table, index))) for index in columns]
            source = sources.from_arrow(
                arrow.exported(pa.table(floats, names)), np.arange(len(names))
            )
        self.opened = SeriesTable(source._replace(periods=len(table)), axis, names.copy())

    def drop_input(self) -> None:
        del self.table

    @once
    def _schema(self) -> pa.Schema:
        schema, at = self.table.schema, self.date_column
        if self.reusable:
            return schema.remove_metadata() if schema.metadata else schema
        kinds = [schema.field(at).type if i == at else pa.float64() for i in range(len(schema))]
        return pa.schema(zip(schema.names, kinds, strict=True))

    def rolling(self, values: np.ndarray, measure: str = "") -> pa.Table:
        at = self.date_column
        if at is None:
            return arrow.wide_table(values, self._schema)
        if arrow.is_date((dates := self.table.column(at)).type):
            return arrow.wide_table(values, self._schema, (at, arrow.whole(dates)))
        # Any other type goes back as it came, without an export.
        table = arrow.wide_table(values, self._schema.remove(at))
        return table.add_column(at, self.table.field(at), dates)

    def whole(self, values: np.ndarray, measure: str) -> pa.Table:
        return tables.by_series(self.opened.labels(), {measure: values})


def as_arrow(data: Any, argument: str) -> pa.Table | pa.ChunkedArray:
    if isinstance(data, pa.Table | pa.ChunkedArray):
        return data
    if isinstance(data, pa.RecordBatch):
        return pa.Table.from_batches([data])
    if hasattr(data, "to_table") and not hasattr(data, "__arrow_c_stream__"):
        raise TypeError(f"{argument} is a {type(data).__name__}, not yet read: pass .to_table()")
    # A stream can be read only once, so it is read in the form that suits tables and series.
    try:
        if isinstance(data, pa.RecordBatchReader):  # pyarrow's own objects need no export
            return data.read_all()
        if hasattr(data, "__arrow_c_stream__"):
            column = pa.chunked_array(data)
        else:
            column = pa.chunked_array([data if isinstance(data, pa.Array) else pa.array(data)])
    except (pa.ArrowException, OSError, TypeError) as error:
        raise InputError(
            f"{argument} cannot be read as Arrow data ({str(error)[:80]}): keep columns of "
            "numbers, dates and text"
        ) from None
    if not pa.types.is_struct(column.type):
        return column
    return pa.Table.from_arrays(column.flatten(), schema=pa.schema(list(column.type)))


def open(data: object, argument: str) -> Container:
    found = as_arrow(data, argument)
    if isinstance(found, pa.Table):
        return WideTable(found, argument)
    return Series(found, argument, chunked=found is data)


class _Long:
    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def column(self, values: np.ndarray, name: str) -> pa.ChunkedArray:
        return pa.chunked_array([arrow.from_numpy(values)])

    def frame(self, table: pa.Table) -> pa.Table:
        return table


def open_long(data: object, argument: str, columns: Sequence[str]) -> LongTable:
    if not isinstance(table := as_arrow(data, argument), pa.Table):
        raise not_a_table(data, argument)
    return _Long(table)


def dates(labels: object, argument: str) -> TimeAxis:
    if isinstance(column := as_arrow(labels, argument), pa.Table):
        raise InputError(f"{argument} must be one-dimensional: pass one date for each period")
    return to_axis(decoded(column, argument), argument)
