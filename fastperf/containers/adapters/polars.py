"""Polars series, frames and lazy frames, through their Arrow buffers."""

from collections.abc import Sequence

import numpy as np
import polars as pl
import pyarrow as pa

from fastperf.calendar.axis import NO_AXIS, TimeAxis
from fastperf.calendar.parsing import names_dates
from fastperf.columnar import arrow, tables
from fastperf.columnar.arrow import batch_capsule
from fastperf.columnar.tables import column_of, decoded
from fastperf.containers.adapters import pyarrow as through
from fastperf.containers.protocol import Container, LongTable, not_a_table
from fastperf.data.table import SeriesTable
from fastperf.engine import sources
from fastperf.messages.errors import InputError
from fastperf.support import once

_TOO_WIDE = {getattr(pl, name) for name in ("Int128", "UInt128") if hasattr(pl, name)}


class _Series:
    def __init__(self, data: pl.Series, argument: str) -> None:
        self.name, self.arrow = data.name, through.Series(as_arrow(data, argument), argument)
        self.opened = self.arrow.opened.replace(names=[data.name], single=True)

    def rolling(self, values: np.ndarray, measure: str = "") -> pl.Series:
        return pl.Series(self.name, self.arrow.rolling(values))

    def whole(self, values: np.ndarray, measure: str) -> pl.Series:
        return pl.Series(measure, self.arrow.whole(values, measure))


class _Batch:
    """A rolling result, with the schema of the frame that it came from."""

    def __init__(self, schema: object, array: object) -> None:
        self.capsules = schema, array

    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]:
        return self.capsules


class _Frame:
    """A frame of Float64 is read and made through Arrow's C interface, with no table between."""

    is_costly = True

    def __init__(self, data: object, argument: str) -> None:
        self.lazy, self.frame = isinstance(data, pl.LazyFrame), _collected(data, argument)
        names, kinds = self.frame.columns, list(map(type, self.frame.dtypes))
        odd = [index for index, kind in enumerate(kinds) if kind is not pl.Float64]
        self.arrow: through.WideTable | None = None
        if len(odd) > 1 or len(odd) == len(names) or names_dates(names[0]) > (odd == [0]):
            self._through_pyarrow(argument)
            return
        self.dates, axis = None, NO_AXIS
        if odd:
            column = as_arrow(self.frame[:, odd], argument)
            if (axis := through.WideTable(column, argument).opened.axis).days is None:
                self._through_pyarrow(argument)
                return
            self.dates = odd[0], arrow.whole(column[0])
            del names[odd[0]]
        if self.frame.n_chunks() > 1 + len(self.frame) // through.SMALLEST_BATCH:
            self.frame = self.frame.rechunk()
        source = sources.from_arrow(
            sources.Exported(self.frame), np.delete(np.arange(len(kinds)), odd)
        )
        self.opened = SeriesTable(source, axis, names)

    def _through_pyarrow(self, argument: str) -> None:
        self.arrow = through.WideTable(as_arrow(self.frame, argument), argument)
        self.opened = self.arrow.opened

    def drop_input(self) -> None:
        del self.frame, self.arrow

    def _in_kind(self, frame: object) -> pl.DataFrame | pl.LazyFrame:
        made = pl.DataFrame(frame)
        return made.lazy() if self.lazy else made

    @once
    def _schema(self) -> pa.Schema:
        return pa.RecordBatchReader.from_stream(self.frame.clone()).schema

    def rolling(self, values: np.ndarray, measure: str = "") -> pl.DataFrame | pl.LazyFrame:
        if self.arrow is not None:
            return self._in_kind(self.arrow.rolling(values))
        schema = self._schema.__arrow_c_schema__()
        return self._in_kind(_Batch(schema, batch_capsule(values, self.dates)))

    def whole(self, values: np.ndarray, measure: str) -> pl.DataFrame | pl.LazyFrame:
        return self._in_kind(tables.by_series(self.opened.labels(), {measure: values}))


class _Long:
    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def column(self, values: np.ndarray, name: str) -> pl.Series:
        return pl.Series(name, arrow.from_numpy(values))

    def frame(self, table: pa.Table) -> pl.DataFrame:
        return pl.DataFrame(table)


def _collected(data: object, argument: str) -> pl.DataFrame:
    if isinstance(data, pl.DataFrame):
        # An export locks its frame against other threads, and the caller may yet change theirs.
        return data.clone()
    if not isinstance(data, pl.LazyFrame):
        raise TypeError(f"{argument} is a {type(data).__name__}: pass a Polars series or frame")
    try:
        return data.collect()
    except pl.exceptions.PolarsError as error:
        reason = str(error).partition("\n")[0][:200]
        raise InputError(f"{argument} fails to collect ({reason}): mend its query") from None


def _exportable(column: pl.Series) -> pl.Series:
    """Arrow has no type for Python objects, or for integers of 128 bits."""
    if column.dtype == pl.Object:
        return pl.Series(column.name, decoded(column_of(column.to_list()), column.name))
    return column.cast(pl.Float64) if column.dtype in _TOO_WIDE else column


def _with_arrow_types(frame: pl.DataFrame) -> pl.DataFrame:
    if {pl.Object, *_TOO_WIDE} & set(map(type, frame.dtypes)):
        return pl.DataFrame(list(map(_exportable, frame)))
    return frame


def as_arrow(data: object, argument: str) -> pa.Table | pa.ChunkedArray:
    if isinstance(data, pl.Series):
        return as_arrow(data.to_frame(), argument)[0]  # older Polars mislabels a series' types
    return through.as_arrow(_with_arrow_types(_collected(data, argument)), argument)


def dates(labels: object, argument: str) -> TimeAxis:
    return through.dates(as_arrow(labels, argument), argument)


def open_long(data: object, argument: str, columns: Sequence[str]) -> LongTable:
    if not isinstance(data, pl.DataFrame | pl.LazyFrame):
        raise not_a_table(data, argument)
    frame = _collected(data, argument)
    there = set(frame.columns).issuperset(columns)
    frame = frame[list(dict.fromkeys(columns))] if there else frame
    if there and max(frame.n_chunks("all")) > 1:  # its stream would first join them, on one thread
        return _Long(_with_arrow_types(frame).to_arrow(compat_level=pl.CompatLevel.newest()))
    return _Long(as_arrow(frame, argument))


def open(data: object, argument: str) -> Container:
    return _Series(data, argument) if isinstance(data, pl.Series) else _Frame(data, argument)
