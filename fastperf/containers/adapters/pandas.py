"""pandas series and frames, whether NumPy, Arrow or Python objects hold their values."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import tzinfo
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from fastperf.calendar.axis import NO_AXIS, TimeAxis, no_date, of_times, shared_axis
from fastperf.calendar.frequency import take_rows
from fastperf.calendar.parsing import as_axis, is_date, names_dates
from fastperf.containers.adapters import numpy as plain
from fastperf.containers.adapters.numpy import from_objects, numbers
from fastperf.containers.protocol import (
    LONG_TABLES,
    Container,
    LongTable,
    date_column,
    distinct,
    not_a_table,
)
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn

if TYPE_CHECKING:
    import pyarrow as pa

Column = TypeVar("Column", pd.Series, pd.Index)


def _zone_name(zone: tzinfo, index: pd.DatetimeIndex) -> str:
    """One that Arrow knows too."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    offset = index[0].strftime("%z") if len(index) else "+0000"
    return name or ("UTC" if str(zone) == "UTC" else f"{offset[:3]}:{offset[3:5]}")


def _from_datetimes(index: pd.DatetimeIndex, argument: str) -> TimeAxis:
    stamps = index.asi8.view(f"M8[{index.unit}]")
    if (zone := index.tz) is None:
        return shared_axis(stamps, argument, of_times)

    def build(utc: np.ndarray) -> TimeAxis:
        return of_times(index.tz_localize(None).to_numpy(), utc, _zone_name(zone, index))

    return shared_axis(stamps, argument, build, repr(zone))  # a name such as CST may mean two


def _decoded(column: Column) -> Column:
    """pandas can hold any Arrow type, but can work on few of them."""
    if not isinstance(column.dtype, pd.ArrowDtype):
        return column
    import pyarrow as pa

    from fastperf.columnar.tables import decoded

    array = pd.arrays.ArrowExtensionArray(decoded(pa.array(column.array), str(column.name)))
    return type(column)(array, name=column.name)


def dates(labels: Any, argument: str) -> TimeAxis:
    if getattr(labels, "ndim", 1) != 1:
        raise InputError(f"{argument} must be one-dimensional: pass one date for each period")
    index = _decoded(labels if isinstance(labels, pd.Index) else pd.Index(labels))
    if isinstance(index, pd.DatetimeIndex):
        return _from_datetimes(index, argument)
    if not isinstance(index, pd.MultiIndex) and index.hasnans:
        raise no_date(argument, int(np.argmax(index.isna())))
    if isinstance(index, pd.CategoricalIndex):
        return dates(index.categories.take(index.codes), argument)
    if isinstance(index, pd.PeriodIndex):
        hourly = index.freqstr.lstrip("0123456789") in ("h", "min", "s", "ms", "us", "ns")
        # pandas 2 makes its own stamps in nanoseconds, which overflow at a far date.
        days = index.asfreq("D", "end").asi8.astype("M8[D]")
        return dates(index.to_timestamp() if hourly else days, argument)
    if isinstance(index.dtype, pd.ArrowDtype):
        import pyarrow as pa

        from fastperf.columnar.dates import to_axis

        return to_axis(pa.array(index.array), argument)
    return as_axis(index.to_numpy(dtype=object), argument)


def holds_dates(index: pd.Index) -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or index.dtype.kind == "M":
        return True
    known = index[:50].dropna()
    if not len(known):
        return False
    if not pd.api.types.is_number(first := known[0]):
        return is_date(first)
    # Four digits are a year or a row's number, and five or ten may be anything without a header.
    plainly = len(str(first)) in (6, 8) or (names_dates(index.name) and len(str(first)) > 4)
    return plainly and all(map(is_date, index.tolist()))


def axis_of(index: pd.Index, argument: str) -> TimeAxis:
    if isinstance(index, pd.DatetimeIndex):
        return _from_datetimes(index, argument)
    if isinstance(index, pd.MultiIndex):
        raise InputError(f"{argument} has a MultiIndex: index it by date, or {LONG_TABLES}")
    if isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1:
        return NO_AXIS
    if holds_dates(index := _decoded(index)):
        return dates(index, argument)
    numbered = index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    return NO_AXIS if numbered else TimeAxis(labels=index.tolist())


def _floats(column: pd.Series) -> np.ndarray | None:
    """None if it holds something other than numbers."""
    column = _decoded(column)
    if (kind := column.dtype).kind in "fiu":
        return (
            column.values
            if isinstance(kind, np.dtype)
            else column.to_numpy(np.float64, na_value=np.nan)
        )
    return None if column.dtype.kind in "bmMc" else from_objects(column.to_numpy(dtype=object))


class _Series:
    def __init__(self, data: pd.Series, argument: str) -> None:
        values = _floats(data)
        self.index, self.name = data.index, data.name
        self.opened = SeriesTable(
            numbers(_decoded(data) if values is None else values, argument)[:, None],
            axis_of(self.index, argument),
            [str(0 if self.name is None else self.name)],
            single=True,
            row_labels=self.index,
        )

    def rolling(self, values: np.ndarray, measure: str = "") -> pd.Series:
        return pd.Series(values[:, 0], self.index, name=self.name, copy=False)

    def whole(self, values: np.ndarray, measure: str) -> pd.Series:
        return pd.Series(values, [self.name], name=measure)


class _Frame:
    def __init__(self, data: pd.DataFrame, argument: str) -> None:
        names, kinds = list(map(str, data.columns.tolist())), data.dtypes.tolist()
        odd = {kind for kind in set(kinds) if kind.kind != "f"}
        unusual = [index for index, kind in enumerate(kinds) if kind in odd] if odd else []
        whole = [index for index in unusual if kinds[index].kind in "iu"]
        converted = {i: _floats(data.iloc[:, i]) for i in unusual if kinds[i].kind not in "iu"}
        others = [index for index, values in converted.items() if values is None]

        def ends(index: int) -> list[object]:
            skip = not len(data) or kinds[index].kind == "M"
            return [] if skip else _decoded(data.iloc[:, index]).iloc[[0, -1]].dropna().tolist()

        at = date_column(names, others, whole, ends, argument)
        self.index, self.dates = data.index, None if at is None else (at, data.iloc[:, at])
        if at is None:
            axis, frame = axis_of(data.index, argument), data
        else:
            axis = dates(data.iloc[:, at], f"{argument}, column {names.pop(at)!r}")
            frame = data.iloc[:, np.arange(data.shape[1]) != at]
        if axis.days is None and isinstance(data.columns, pd.DatetimeIndex | pd.PeriodIndex):
            warn("dates_across_columns", argument)
        self.columns = frame.columns
        if converted.keys() - {at}:
            values = np.array([_floats(column) for _, column in frame.items()], np.float64).T
        elif all(isinstance(kind, np.dtype) for kind in set(kinds)):
            values = frame.to_numpy()
        else:
            values = frame.to_numpy(np.float64, na_value=np.nan)
        values, names = numbers(values, argument), distinct(names, argument)
        self.opened = SeriesTable(values, axis, names, row_labels=self.index)

    def rolling(self, values: np.ndarray, measure: str = "") -> pd.DataFrame:
        frame = pd.DataFrame(values, self.index, self.columns, copy=False)
        if self.dates is not None:
            at, column = self.dates
            frame.insert(at, column.name, column.array)
        return frame

    def whole(self, values: np.ndarray, measure: str) -> pd.Series:
        return pd.Series(values, self.columns, name=measure)


def open(data: object, argument: str) -> Container:
    if isinstance(data, pd.Series):
        return _Series(data, argument)
    return _Frame(data, argument) if isinstance(data, pd.DataFrame) else plain.open(data, argument)


class _Long:
    def __init__(self, data: pd.DataFrame, table: pa.Table) -> None:
        self.index, self.table = data.index, table

    def by_label(self, values: np.ndarray, index: pd.Index) -> np.ndarray:
        if index.equals(self.index):
            return values
        rows = index.get_indexer(self.index) if index.is_unique and self.index.is_unique else None
        if rows is not None and np.count_nonzero(rows >= 0) == min(len(rows), len(index)):
            return take_rows(values, rows)
        if len(values) == len(self.index):
            warn("column_paired_by_position")
        return values

    def column(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, self.index, name=name, copy=False)

    def frame(self, table: pa.Table) -> pd.DataFrame:
        return table.to_pandas()


def open_long(data: object, argument: str, columns: Sequence[str]) -> LongTable:
    from fastperf.columnar.arrow import without_nulls
    from fastperf.columnar.tables import from_columns

    if not isinstance(data, pd.DataFrame):
        raise not_a_table(data, argument)
    labels = {str(label): label for label in data.columns}
    levels = {str(name): name for name in data.index.names if name is not None}
    if len(labels) < data.shape[1] or not {*labels, *levels}.issuperset(columns):
        return _Long(data, as_arrow(data, argument))
    wanted = {
        name: data[labels[name]] if name in labels else data.index.get_level_values(levels[name])
        for name in columns
    }
    if (values := wanted[columns[-1]]).dtype == np.float64 and columns[-1] not in columns[:-1]:
        wanted[columns[-1]] = without_nulls(values.to_numpy())
    return _Long(data, from_columns(wanted, argument))


def as_arrow(data: object, argument: str) -> pa.Table | None:
    import pyarrow as pa

    from fastperf.columnar.tables import from_columns

    if not isinstance(data, pd.DataFrame):
        return None
    distinct(list(map(str, data.columns)), argument)
    try:
        return pa.Table.from_pandas(data.rename(columns=str))
    except (pa.ArrowException, TypeError, ValueError, OverflowError):  # objects of mixed types
        levels = (name for name in data.index.names if name is not None)
        named = {name: data.index.get_level_values(name).array for name in levels}
        return from_columns({**named, **dict(data.items())}, argument)
