"""A table with a row for each series and date, read in place where its order allows."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from fastperf.containers.protocol import LongTable, Opened
from fastperf.engine import sources
from fastperf.engine.keys import Cells
from fastperf.engine.threads import both
from fastperf.messages.errors import InputError, suggest
from fastperf.panel.dataset import Dataset
from fastperf.panel.records import Records, check_size
from fastperf.tables import arrow, dates, keys, tidy
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.calendars import holidays
from fastperf.timeline.frequency import GRACE
from fastperf.timeline.rows import positions

_WORTH_THREADS = 100_000


def _columns(table: pa.Table, series: str, date: str, value: str) -> list[pa.ChunkedArray]:
    for argument, name in ("series", series), ("date", date), ("value", value):
        if (count := table.schema.names.count(name)) != 1:
            hint = "rename one of the two" if count else suggest(name, table.schema.names)
            raise InputError(f"{argument}={name!r} is not a column of the table: {hint}")
    if not arrow.is_number(table[value].type):
        raise TypeError(f"value={value!r} holds {table[value].type}: name a column of numbers")
    field, days = table.schema.field(date), table[date]
    days = dates.period_ends(field, days) if dates.is_period(field) else days
    return [table[series], days, table[value]]


def records_of(table: pa.Table, series: str, date: str, value: str) -> Records:
    names, days, values = _columns(table, series, date, value)

    def named() -> tuple[np.ndarray, pa.Array]:
        # A dictionary of names has its own order, which a Panel keeps.
        encoded = arrow.encoded if pa.types.is_dictionary(names.type) else keys.encoded
        return encoded(names, f"column {series!r}")

    def dated() -> tuple[np.ndarray, TimeAxis, np.ndarray]:
        return *dates.to_distinct(days, f"column {date!r}"), arrow.to_floats(values)

    (codes, distinct), (rows, axis, numbers) = (
        both(named, dated) if len(table) >= _WORTH_THREADS else (named(), dated())
    )
    labels = distinct.to_pylist()
    if None in labels:
        row = int(np.argmax(codes == labels.index(None)))
        raise InputError(f"column {series!r} is empty in row {row}: name the series or drop it")
    return Records(list(map(str, labels)), axis, codes, rows, {"values": numbers}, "row {}".format)


def _may_have_holidays(cells: Cells, days: np.ndarray) -> bool:
    """For rows in series order: whether any series skips a day, or stops just short of the end."""
    starts = np.searchsorted(
        cells.cells, np.arange(cells.series + 1, dtype=np.int32) * cells.periods
    )
    first, last = cells.cells[starts[:-1]], cells.cells[starts[1:] - 1]
    ends = days[last % cells.periods]
    recent = (ends < days[-1]) & (ends >= days[-1] - GRACE)
    return bool(recent.any() or (last - first >= np.diff(starts)).any())


def _in_place(records: Records, axis: TimeAxis, cells: Cells) -> Opened | None:
    """None if a key repeats."""
    values, names = records.fields["values"], list(records.names)
    shape = cells.periods, cells.series
    if cells.is_full:
        return Opened.of(values.reshape(shape, order="F" if cells.by_series else "C"), axis, names)
    daily = not (axis.frequency and axis.frequency.has_periods)
    if cells.by_series:
        opened = Opened(sources.from_runs(values, cells.cells, *shape), axis, names)
        if not (daily and _may_have_holidays(cells, axis.dated())):
            return opened
        listed = np.zeros(shape, bool, order="F")
        listed.ravel("F")[cells.cells] = True
    else:
        matrix, listed, repeats = cells.scatter(values)
        if repeats:
            return None
        opened = Opened.of(matrix, axis, names)
    if daily and (closed := holidays(axis.dated(), listed)).any():
        opened.closed = closed
    return opened


class LongContainer:
    is_costly = True

    def __init__(self, kind: LongTable, series: str, date: str, value: str) -> None:
        self.kind, self.value = kind, value
        records = records_of(kind.table, series, date, value)
        days, firsts, ranks = np.unique(records.axis.dated(), True, True)
        check_size(len(days), len(records.names))
        opened = None
        if not records.axis.is_intraday and len(set(records.names)) == len(records.names):
            cells = Cells.of(records.name_index, records.date_index, ranks, len(records.names))
            opened = _in_place(records, records.axis.take(firsts), cells)
        if opened is None:
            data = Dataset.from_records([records])
            opened, cells = data.opened(), _cells_in(data, records)
        self.opened, self.cells = replace(opened, from_rows=self._from_rows), cells

    def _from_rows(self, column: np.ndarray) -> np.ndarray | None:
        return self.cells.scatter(column)[0] if len(column) == len(self.cells.cells) else None

    def rolling(self, values: np.ndarray, measure: str = "") -> object:
        return self.kind.column(self.cells.gather(values), measure or self.value)

    def whole(self, values: np.ndarray, measure: str) -> object:
        return self.kind.frame(tidy.by_series(self.opened.labels(), {measure: values}))


def _cells_in(data: Dataset, records: Records) -> Cells:
    stamps = records.axis.instants if data.axis.is_intraday else None
    ranks = positions(records.axis.dated() if stamps is None else stamps, data.axis.stamps)
    columns = np.array(data.columns(records.names), np.int32)[records.name_index]
    return Cells.of(columns, records.date_index, ranks, len(data.names))
