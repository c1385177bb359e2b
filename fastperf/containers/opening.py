"""Opens whatever holds a user's series, and puts results back in the same kind of container."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from fastperf.engine import run, sources
from fastperf.errors import InputError, some
from fastperf.tables.memo import per_table
from fastperf.timeline.parsing import HEADERS, are_dates, as_dates, readings

_LONG_TABLES = "for a long table, use fp.Panel.from_long"
_SMALLEST_BATCH = 32
"""Shorter record batches cost more to export than to join."""


class Container:
    """Periods × series as the kernels read them. This one is a NumPy array."""

    dates: np.ndarray | None = None
    names: list[str] | None = None
    kind: str | None = None

    def __init__(self, values: np.ndarray) -> None:
        self.array: np.ndarray | None = values
        self.source = sources.from_array(values)
        self.single = values.ndim == 1

    def __getstate__(self) -> dict[str, Any]:
        """Addresses mean nothing in another process, and a pickled result needs only the labels."""
        detached = self.source._replace(words=(0, 0, 0), owner=None)
        return {**vars(self), "array": None, "source": detached}

    def matrix(self) -> np.ndarray:
        if self.array is None:
            return run.to_matrix(self.source)
        return self.array[:, None] if self.array.ndim == 1 else self.array

    def labels(self) -> list[str]:
        return self.names or [str(index) for index in range(self.source.series)]

    def rolling(self, values: np.ndarray) -> Any:
        return values[:, 0] if self.single else values

    def whole(self, values: np.ndarray, measure: str) -> Any:
        return values

    def one(self, values: np.ndarray) -> Any:
        """The whole-sample result of a single series."""
        return values.item()

    def realised(self, values: dict[str, Any]) -> dict[str, np.ndarray]:
        return values


def numbers(data: Any, argument: str) -> np.ndarray:
    """A float array in one or two dimensions, copied only if it must be."""
    try:
        array = np.asarray(data)
        if array.dtype == object and not any(isinstance(x, str | bytes) for x in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError):
        array = None
    if array is None or array.dtype.kind not in "fiu" or array.ndim == 0:
        raise TypeError(
            f"{argument} must hold numbers, in rows of equal length, but this "
            f"{type(data).__name__} does not: pass a list, an array, a frame, a table or a Panel"
        )
    if array.ndim > 2:
        raise InputError(
            f"{argument} has shape {array.shape}: pass one series, or periods × series"
        )
    if array.dtype not in (np.float64, np.float32):
        array = array.astype(np.float64)
    mask = getattr(data, "mask", None) if isinstance(data, np.ndarray) else None
    return array if mask is None else np.where(mask, np.nan, array)


def distinct(names: list[str], argument: str) -> list[str]:
    if len(set(names)) < len(names):
        repeated = [repr(name) for name, count in Counter(names).items() if count > 1]
        raise InputError(f"{argument} repeats the name {some(repeated)}: give each series its own")
    return names


def _pandas_dates(index: Any, argument: str, *, required: bool = False) -> np.ndarray | None:
    import pandas as pd

    if isinstance(index, pd.MultiIndex):
        raise InputError(f"{argument} has a MultiIndex: index it by date, or {_LONG_TABLES}")
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end")
    if isinstance(index, pd.DatetimeIndex):
        return as_dates(index.tz_localize(None).to_numpy(), argument)
    if required or index.inferred_type in ("date", "datetime"):
        return as_dates(index.to_numpy(dtype=object), argument)
    if index.inferred_type == "string" and len(index) and _is_date(index[0]):
        return as_dates(index.to_numpy(dtype=object), argument)
    if index.inferred_type == "integer" and len(index) and len(str(index[0])) in (6, 8):
        texts = list(map(str, index))  # such as 202001
        return as_dates(texts, argument) if are_dates(texts).all() else None
    return None


def _is_date(value: object) -> bool:
    return bool(readings(str(value)))


def _date_column(
    names: list[str], others: list[int], first_values: Any, argument: str
) -> int | None:
    """Which column holds the dates. `others` are those that do not hold numbers."""
    if not others:
        return 0 if names and names[0].lower() in HEADERS and _is_date(first_values(0)) else None
    dated = [i for i in others if (value := first_values(i)) is None or _is_date(value)][:1]
    if wrong := [repr(names[index]) for index in others if index not in dated]:
        raise TypeError(
            f"{argument} has a column that holds no numbers, {some(wrong)}: keep one column of "
            f"dates and one for each series, or {_LONG_TABLES}"
        )
    return dated[0]


class _Pandas(Container):
    def __init__(self, data: Any, argument: str) -> None:
        import pandas as pd

        self.data, self.date_column = data, None
        frame = data.to_frame() if data.ndim == 1 else data
        names, kinds = list(map(str, frame.columns.tolist())), frame.dtypes.tolist()
        wrong = {kind for kind in set(kinds) if kind.kind not in "fiu"}
        others = [index for index, kind in enumerate(kinds) if kind in wrong] if wrong else []
        if data.ndim == 2:
            self.date_column = _date_column(
                names, others, lambda i: frame.iat[0, i] if len(frame) else None, argument
            )
        if self.date_column is None:
            self.dates = _pandas_dates(frame.index, argument)
        else:
            dates = pd.Index(frame.iloc[:, self.date_column])
            self.dates = _pandas_dates(dates, argument, required=True)
            frame = frame.iloc[:, np.arange(len(names)) != self.date_column]
            del names[self.date_column]
        self.columns, self.names = frame.columns, distinct(names, argument)
        plain = all(isinstance(kind, np.dtype) for kind in set(kinds)) or (
            others and data.ndim == 1
        )
        values = frame.to_numpy() if plain else frame.to_numpy(np.float64, na_value=np.nan)
        super().__init__(numbers(values[:, 0] if data.ndim == 1 else values, argument))

    def rolling(self, values: np.ndarray) -> Any:
        import pandas as pd

        if self.single:
            return pd.Series(values[:, 0], self.data.index, name=self.data.name, copy=False)
        frame = pd.DataFrame(values, self.data.index, self.columns, copy=False)
        if (at := self.date_column) is not None:
            frame.insert(at, self.data.columns[at], self.data.iloc[:, at].array)
        return frame

    def whole(self, values: np.ndarray, measure: str) -> Any:
        import pandas as pd

        return pd.Series(values, self.columns, name=measure)


class _ArrowSeries(Container):
    def __init__(self, column: Any, original: Any, argument: str) -> None:
        from fastperf.tables import arrow

        if not arrow.is_number(column.type):
            raise TypeError(f"{argument} holds {column.type}: pass a series of numbers")
        super().__init__(arrow.to_floats(column))
        self.original = original
        if _library(original) == "polars":
            self.names = [original.name]

    def rolling(self, values: np.ndarray) -> Any:
        import pyarrow as pa

        from fastperf.tables import arrow

        array = arrow.from_numpy(values[:, 0])
        if _library(self.original) == "polars":
            return type(self.original)(self.original.name, array)
        return pa.chunked_array([array]) if isinstance(self.original, pa.ChunkedArray) else array


class _Wide(NamedTuple):
    names: list[str]
    date_column: int | None
    dates: np.ndarray | None
    source: sources.Source | None
    """Present if it reads the table's own buffers. A copy is not worth keeping."""


def _value_columns(table: Any, date_column: int | None) -> np.ndarray:
    return np.flatnonzero(np.arange(table.num_columns) != date_column)


@per_table
def _examine(table: Any, argument: str) -> _Wide:
    """With thousands of columns this takes longer than the kernels do."""
    from fastperf.tables import arrow

    schema = table.schema
    names, odd = schema.names, np.flatnonzero(~run.float64_fields(schema)).tolist()
    others = [index for index in odd if not arrow.is_number(schema.field(index).type)]

    def first_value(index: int) -> object:
        known = len(table) and not arrow.is_date(schema.field(index).type)
        return table.column(index)[0].as_py() if known else None

    at, dates, source = _date_column(names, others, first_value, argument), None, None
    if at is not None:
        dates = arrow.to_dates(table.column(at), f"{argument}, column {names.pop(at)!r}")
    chunks = table.column(-1).num_chunks if names else 0
    if odd in ([], [at]) and chunks <= max(1, len(table) // _SMALLEST_BATCH):
        source = sources.from_arrow(table, _value_columns(table, at))
    return _Wide(distinct(names, argument), at, dates, source)


class _ArrowTable(Container):
    def __init__(self, table: Any, original: Any, argument: str) -> None:
        import pyarrow as pa

        from fastperf.tables import arrow

        table = arrow.without_row_numbers(table)
        self.table, self.polars = table, _library(original) == "polars"
        self.array, self.single = None, False
        names, self.date_column, dates, source = _examine(table, argument)
        self.names, self.dates = names.copy(), None if dates is None else dates.copy()
        if source is None:
            columns = _value_columns(table, self.date_column).tolist()
            floats = [arrow.whole(arrow.as_float64(table.column(index))) for index in columns]
            source = sources.from_arrow(pa.table(floats, names), np.arange(len(names)))
        self.source = source

    def _like_input(self, table: Any) -> Any:
        if self.polars:
            import polars

            return polars.from_arrow(table)
        return table

    def rolling(self, values: np.ndarray) -> Any:
        import pyarrow as pa

        from fastperf.tables import arrow

        columns = arrow.wide_columns(values)
        if self.date_column is not None:
            columns.insert(self.date_column, self.table.column(self.date_column))
        return self._like_input(pa.table(columns, self.table.schema.names))

    def whole(self, values: np.ndarray, measure: str) -> Any:
        from fastperf.tables import arrow

        return self._like_input(arrow.by_series(self.labels(), {measure: values}))


def _library(data: Any) -> str:
    """Tells pandas and Polars objects, subclasses included, without importing either."""
    modules = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    return next((name for name in ("pandas", "polars") if name in modules), "")


def open_container(data: Any, argument: str) -> Container:
    if isinstance(data, np.ndarray | list | tuple):
        return Container(numbers(data, argument))
    if own := getattr(type(data), "_as_container", None):
        return own(data)
    if _library(data) == "pandas" and hasattr(data, "iloc"):
        return _Pandas(data, argument)
    streams = hasattr(data, "__arrow_c_stream__")
    if not (streams or hasattr(data, "__arrow_c_array__")):
        return Container(numbers(data, argument))
    import pyarrow as pa

    if isinstance(data, pa.Table):
        return _ArrowTable(data, data, argument)
    if isinstance(data, pa.RecordBatch):
        return _ArrowTable(pa.Table.from_batches([data]), data, argument)
    # A stream can be read only once, so it is read in the form that suits tables and series.
    column = (
        data
        if isinstance(data, pa.ChunkedArray)
        else pa.chunked_array(data if streams else [pa.array(data)])
    )
    if not pa.types.is_struct(column.type):
        return _ArrowSeries(column, data, argument)
    return _ArrowTable(
        pa.table(column.flatten(), [field.name for field in column.type]), data, argument
    )
