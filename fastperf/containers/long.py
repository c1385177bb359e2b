"""`Long`: a table with a row for each series and date, whose results line up with its rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from fastperf.containers.opening import open_long, register
from fastperf.containers.protocol import LongTable
from fastperf.hints import PandasFrame, PolarsFrame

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
        columns = series, date, value
        self.__setstate__((open_long(table, "table", columns), columns))

    def __getstate__(self) -> tuple[LongTable, tuple[str, str, str]]:
        """Addresses mean nothing in a copy, so it reads the keys again."""
        return self._container.kind, self._columns

    def __setstate__(self, state: tuple[LongTable, tuple[str, str, str]]) -> None:
        from fastperf.containers.long_table import LongContainer

        self._container, self._columns = LongContainer(state[0], *state[1]), state[1]

    def __repr__(self) -> str:
        opened = self._container.opened
        return f"<Long: {opened.shape[1]:,} series, {opened.axis.span()}>"


register(Long, lambda rows, argument: rows._container)  # noqa: SLF001
