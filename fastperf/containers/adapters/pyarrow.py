"""Arrow arrays and tables, and anything that exports Arrow's C interface."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from fastperf.containers.protocol import Container, LongTable, Opened, distinct, not_a_table
from fastperf.containers.wide import date_column
from fastperf.engine import run, sources
from fastperf.engine.threads import both
from fastperf.messages.errors import InputError
from fastperf.support.once import once
from fastperf.tables import arrow, tidy
from fastperf.tables.dates import is_period, period_ends, to_axis
from fastperf.tables.memo import per_table
from fastperf.timeline.axis import NO_AXIS, TimeAxis

_WORTH_THREADS = 500
SMALLEST_BATCH = 32
"""Shorter record batches cost more to export than to join."""


class Series:
    def __init__(self, column: pa.ChunkedArray, argument: str, *, chunked: bool = False) -> None:
        if not arrow.is_number(column.type):
            raise TypeError(f"{argument} holds {column.type}: pass a series of numbers")
        self.opened, self.chunked = Opened.of(arrow.to_floats(column)), chunked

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


def _describe(table: pa.Table, argument: str) -> tuple[_Wide, bool]:
    """And whether all its series are float64."""
    schema = table.schema
    doubles, plain = run.float64_fields(schema)
    names, odd = schema.names, np.flatnonzero(~doubles).tolist()
    fields = {index: schema.field(index) for index in odd}
    others = [
        i for i, field in fields.items() if is_period(field) or not arrow.is_number(field.type)
    ]
    whole = [index for index, field in fields.items() if pa.types.is_integer(field.type)]

    def ends(index: int) -> list[object]:
        field, column = schema.field(index), table.column(index)
        if not len(table) or arrow.is_date(field.type) or is_period(field):
            return []
        return [value for at in (0, -1) if (value := column[at].as_py()) is not None]

    if (at := date_column(names, others, whole, ends, argument)) is not None:
        del names[at]
    return _Wide(distinct(names, argument), at, None, plain), odd in ([], [at])


def _axis(table: pa.Table, at: int | None, argument: str) -> TimeAxis:
    if at is None:
        return NO_AXIS
    field, column = table.field(at), table.column(at)
    column = period_ends(field, column) if is_period(field) else column
    return to_axis(column, f"{argument}, column {field.name!r}")


@per_table
def _examine(table: pa.Table, argument: str) -> _Wide:
    """With thousands of columns this takes longer than the kernels do, so two threads share it."""
    chunks = table.column(-1).num_chunks if table.num_columns else 0

    def export() -> sources.Exported | None:
        return arrow.exported(table) if chunks <= max(1, len(table) // SMALLEST_BATCH) else None

    describe, is_wide = partial(_describe, table, argument), table.num_columns >= _WORTH_THREADS
    batches, described = both(export, describe) if is_wide else (export(), describe())
    wide, doubles = described
    if batches is None or not doubles:
        return wide._replace(reusable=wide.reusable and doubles)
    return wide._replace(
        source=sources.from_arrow(batches, _value_columns(table, wide.date_column))
    )


class WideTable:
    is_costly = True

    def __init__(self, table: pa.Table, argument: str) -> None:
        self.table = table = arrow.without_row_numbers(table)
        names, self.date_column, source, self.reusable = _examine(table, argument)
        axis = _axis(table, self.date_column, argument)
        if source is None:
            columns = _value_columns(table, self.date_column).tolist()
            floats = [arrow.whole(arrow.as_float64(table.column(index))) for index in columns]
            source = sources.from_arrow(
                arrow.exported(pa.table(floats, names)), np.arange(len(names))
            )
        self.opened = Opened(source._replace(periods=len(table)), axis, names.copy())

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
        dates = None if at is None else (at, arrow.whole(self.table.column(at)))
        return arrow.wide_table(values, self._schema, dates)

    def whole(self, values: np.ndarray, measure: str) -> pa.Table:
        return tidy.by_series(self.opened.labels(), {measure: values})


def as_arrow(data: Any, argument: str) -> pa.Table | pa.ChunkedArray:
    if isinstance(data, pa.Table | pa.ChunkedArray):
        return data
    if isinstance(data, pa.RecordBatch):
        return pa.Table.from_batches([data])
    if hasattr(data, "to_table") and not hasattr(data, "__arrow_c_stream__"):
        raise TypeError(f"{argument} is a {type(data).__name__}, not yet read: pass .to_table()")
    # A stream can be read only once, so it is read in the form that suits tables and series.
    try:
        column = pa.chunked_array(data if hasattr(data, "__arrow_c_stream__") else [pa.array(data)])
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
    return to_axis(column, argument)
