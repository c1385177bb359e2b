"""Polars series, frames and lazy frames, through their Arrow buffers."""

from typing import cast

import numpy as np
import polars as pl
import pyarrow as pa

from fastperf.containers.adapters import pyarrow as through
from fastperf.containers.protocol import Container
from fastperf.errors import InputError
from fastperf.tables.plain import column_of

dates = through.dates
_TOO_WIDE = {getattr(pl, name) for name in ("Int128", "UInt128") if hasattr(pl, name)}


class _Series:
    def __init__(self, data: pl.Series, argument: str) -> None:
        self.name, self.arrow = data.name, through.Series(as_arrow(data, argument), argument)
        self.opened = self.arrow.opened
        self.opened.names = [data.name]

    def rolling(self, values: np.ndarray) -> pl.Series:
        return pl.Series(self.name, self.arrow.rolling(values))

    def whole(self, values: np.ndarray, measure: str) -> pl.Series:
        return pl.Series(measure, self.arrow.whole(values, measure))


class _Frame:
    def __init__(self, data: object, argument: str) -> None:
        self.lazy = isinstance(data, pl.LazyFrame)
        self.arrow = through.Table(as_arrow(data, argument), argument)
        self.opened = self.arrow.opened

    def _in_kind(self, table: pa.Table) -> pl.DataFrame | pl.LazyFrame:
        frame = cast(pl.DataFrame, pl.from_arrow(table))
        return frame.lazy() if self.lazy else frame

    def rolling(self, values: np.ndarray) -> pl.DataFrame | pl.LazyFrame:
        return self._in_kind(self.arrow.rolling(values))

    def whole(self, values: np.ndarray, measure: str) -> pl.DataFrame | pl.LazyFrame:
        return self._in_kind(self.arrow.whole(values, measure))


def _exportable(column: pl.Series) -> pl.Series:
    """Arrow has no type for Python objects, or for integers of 128 bits."""
    if column.dtype == pl.Object:
        return pl.Series(column.name, column_of(column.to_list()))
    return column.cast(pl.Float64) if column.dtype in _TOO_WIDE else column


def as_arrow(data: object, argument: str) -> pa.Table | pa.ChunkedArray:
    if isinstance(data, pl.LazyFrame):
        try:
            data = data.collect()
        except pl.exceptions.PolarsError as error:
            reason = str(error).partition("\n")[0][:200]
            raise InputError(f"{argument} fails to collect ({reason}): mend its query") from None
    if isinstance(data, pl.Series):
        data = _exportable(data)
    elif not isinstance(data, pl.DataFrame):
        raise TypeError(f"{argument} is a {type(data).__name__}: pass a Polars series or frame")
    elif {pl.Object, *_TOO_WIDE} & set(map(type, data.dtypes)):
        data = pl.DataFrame(list(map(_exportable, data)))
    return through.as_arrow(data, argument)


def open(data: object, argument: str) -> Container:
    return _Series(data, argument) if isinstance(data, pl.Series) else _Frame(data, argument)
