"""`Long`: a table with a row for each series and date, whose results line up with its rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from fastperf.containers.opening import open_long, register
from fastperf.support.hints import PandasFrame, PolarsFrame

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

Column = TypeVar("Column", covariant=True)
Table = TypeVar("Table", covariant=True)


class Long(Generic[Column, Table]):
    """An Arrow, Polars or pandas table with a row for each series and date, in any order.

    A rolling result is a column of that library, with a value for each row. A whole-sample result
    is a table of `series` and the measure. The numbers are those of `Panel.from_long`. The keys
    are read once, here, so make a new one if the table changes.
    """

    @overload
    def __init__(
        self: Long[pd.Series[float], pd.DataFrame],
        table: PandasFrame,
        *,
        series: str = ...,
        date: str = ...,
        value: str = ...,
    ) -> None: ...
    @overload
    def __init__(
        self: Long[pl.Series, pl.DataFrame],
        table: PolarsFrame,
        *,
        series: str = ...,
        date: str = ...,
        value: str = ...,
    ) -> None: ...
    @overload
    def __init__(
        self: Long[Any, Any], table: object, *, series: str = ..., date: str = ..., value: str = ...
    ) -> None: ...
    def __init__(
        self, table: object, *, series: str = "series", date: str = "date", value: str = "value"
    ) -> None:
        from fastperf.panel.long_table import LongContainer

        columns = series, date, value
        self._container = LongContainer(open_long(table, "table", columns), *columns)

    def __repr__(self) -> str:
        opened = self._container.opened
        return f"<Long: {opened.source.series:,} series, {opened.axis.span()}>"


register(Long, lambda rows, argument: rows._container)  # noqa: SLF001
