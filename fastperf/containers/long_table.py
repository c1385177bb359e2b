"""A table with a row for each series and date, read in place where its order allows."""

from copy import copy

import numpy as np
import pyarrow as pa

from fastperf.calendar.axis import TimeAxis
from fastperf.columnar import arrow, dates, keys, tables
from fastperf.columnar.tables import decoded_field
from fastperf.containers.protocol import LongTable
from fastperf.data.arranging import is_full_by_date
from fastperf.data.records import Keys, Records, join
from fastperf.data.table import SeriesTable
from fastperf.engine.compiled import address_of, kernel
from fastperf.engine.threads import both, in_slices
from fastperf.kernels.records import LANES
from fastperf.messages.errors import InputError, suggest

_WORTH_THREADS = 100_000


def _key_column(table: pa.Table, name: str) -> pa.ChunkedArray:
    """The kernel for keys reads Polars' views of text in place, if none is missing."""
    column = table[name]
    in_place = pa.types.is_string_view(column.type) and len(column) and not column.null_count
    return column if in_place else decoded_field(table.field(name), column)


def _columns(table: pa.Table, series: str, date: str, value: str) -> list[pa.ChunkedArray]:
    for argument, name in ("series", series), ("date", date), ("value", value):
        if (count := table.schema.names.count(name)) != 1:
            hint = "rename one of the two" if count else suggest(name, table.schema.names)
            raise InputError(f"{argument}={name!r} is not a column of the table: {hint}")
    values = decoded_field(table.field(value), table[value])
    if not arrow.is_number(values.type):
        raise TypeError(f"value={value!r} holds {table[value].type}: name a column of numbers")
    return [_key_column(table, series), _key_column(table, date), values]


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


def _full_by_date(matrix: np.ndarray) -> np.ndarray:
    """A matrix's rows, one after another."""
    flat, values = np.asarray(matrix, np.float64).ravel("F"), np.empty(matrix.size)

    def turn(first: int, end: int) -> None:
        addresses = map(address_of, (flat, values))
        kernel("transfer.gather_by_date", 6)(first, end, *matrix.shape, *addresses)

    in_slices(turn, len(matrix), matrix.size)
    return values


class LongContainer:
    is_costly = True

    def __init__(self, kind: LongTable, series: str, date: str, value: str) -> None:
        self.kind, self.value, self.arrangement = kind, value, None
        records = records_of(kind.table, series, date, value)
        found = Keys([records], timed=False)
        self.shape, self.count = found.shape, len(found.rows)
        if min(found.shape) >= LANES and is_full_by_date(found.series, found.rows, found.shape):
            table = SeriesTable(
                records.fields["values"].reshape(found.shape), found.axis, found.names
            )
        else:
            axis, names, self.arrangement, fields = join([records], by_day=found)
            table = SeriesTable.of_runs(self.arrangement.runs, fields["values"], axis, names)
        self.opened = table.replace(from_rows=self._from_rows)

    def drop_input(self) -> None:
        self.kind, self.arrangement = copy(self.kind), None
        del self.kind.table

    def _from_rows(self, side: SeriesTable) -> SeriesTable | None:
        column, by_label = side.values[:, 0], getattr(self.kind, "by_label", None)
        is_by_period = len(column) == self.shape[0] != self.count
        if by_label and side.row_labels is not None and not is_by_period:
            column = by_label(column, side.row_labels)
        if len(column) != self.count:
            return None
        if self.arrangement is None:
            return SeriesTable.of(column.reshape(self.shape))
        return SeriesTable.of_runs(self.arrangement.runs, self.arrangement.to_cells(column))

    def rolling(self, values: np.ndarray, measure: str = "") -> object:
        return self.rolling_table(SeriesTable(values), measure)

    def rolling_table(self, result: SeriesTable, measure: str = "") -> object:
        if (rows := self.arrangement) is None:
            column = _full_by_date(result.values)
        else:
            column = rows.to_rows(result.cells_on(rows.runs))
        return self.kind.column(column, measure or self.value)

    def whole(self, values: np.ndarray, measure: str) -> object:
        return self.kind.frame(tables.by_series(self.opened.labels(), {measure: values}))
