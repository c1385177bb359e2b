"""`ArrowTable`: a table whose columns have types, from a file or from memory."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastperf.calendar.parsing import are_dates
from fastperf.columnar import arrow, keys
from fastperf.columnar.dates import zoned_text
from fastperf.io.cells.labels import Labels, to_labels
from fastperf.io.cells.numbers import parse_numbers
from fastperf.io.cells.origin import Origin
from fastperf.io.cells.parquet import TEXT
from fastperf.io.finding.roles import mentions_dates, names_dates
from fastperf.io.finding.table import Body, Table
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.errors import BadCell, InputError
from fastperf.messages.wording import option
from fastperf.support import once


def _text(column: Any, place: str) -> Any:
    if pa.types.is_dictionary(column.type) and column.type.value_type in TEXT:
        return column
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    return (
        zoned_text(column, place) if getattr(column.type, "tz", None) else column.cast(pa.string())
    )


def _heads_dates(header: str) -> bool:
    return names_dates(header) or mentions_dates(header)


class ArrowTable(Table):
    def __init__(self, name: str, table: Any, options: ReadOptions) -> None:
        table = arrow.without_row_numbers(table)
        self.name, self.table, self.options = name, table, options
        self.header = [
            "" if each.startswith("__index_level_") else each for each in table.schema.names
        ]
        self._kinds = table.schema.types
        self.recorded: dict[str, Any] = {}
        self.sample, self.origin = [], Origin("Arrow")

    def cells(self, column: int) -> list[str]:
        if pa.types.is_floating(self._kinds[column]):  # with a point, so that none is a code
            return [repr(x) for x in arrow.to_floats(self.table.column(column)[:60]).tolist()]
        return self._labels(column, 60).each()

    @once
    def unusual(self) -> list[int]:
        return [index for index, kind in enumerate(self._kinds) if not pa.types.is_floating(kind)]

    def block(self, columns: range, date_column: int) -> "ArrowTable":
        own = self.table.select(columns)
        filled = reduce(pc.or_, (column.is_valid() for column in own.columns))
        name = f"{self.name}, block from column {columns.start + 1}"
        block = ArrowTable(name, own.filter(filled), self.options)
        block.date_column = date_column - columns.start
        return block

    def dated(self) -> "ArrowTable":
        if self.options.date_column:
            self.date_column = self.named(self.options.date_column, "date_column")
            return self
        kinds = list(enumerate(self._kinds))
        candidates = [
            i
            for i, kind in kinds
            if not pa.types.is_floating(kind)
            and (_heads_dates(self.header[i]) or not arrow.is_number(kind))
        ]
        candidates = [i for i in candidates if are_dates(self.cells(i)).any()]
        if not candidates:
            raise NoTable(
                f"{self.name} has no column of dates: name it with {option('date_column')}"
            )
        # A year is the date only if no column has a finer one.
        self.date_column = max(
            candidates,
            key=lambda i: (len(max(self.cells(i), key=len)) > 4, names_dates(self.header[i])),
        )
        return self

    def _labels(self, index: int, most: int | None = None) -> Labels:
        column = self.table.column(index).slice(0, most)
        try:
            if not arrow.is_date(column.type):
                return to_labels(_text(column, self.name))
            # Thousands of distinct dates become text, and not millions of rows.
            codes, distinct = keys.encoded_dates(column, self.name)
            return Labels(codes, [text or "" for text in _text(distinct, self.name).to_pylist()])
        except pa.ArrowException:
            raise InputError(
                f"{self.name}, {self.describe(index)} holds {column.type}: remove it"
            ) from None

    def _place(self, row: int) -> str:
        return f"{self.name}, row {row + 1}"

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        body = Body({index: self._labels(index) for index in labels}, {}, self._place)
        for index in numbers:
            if arrow.is_number(self._kinds[index]):
                body.numbers[index] = arrow.to_floats(self.table.column(index))
                continue
            codes, texts = self._labels(index)
            try:
                distinct = pa.chunked_array([arrow.strings(texts)])
                values, percent = parse_numbers([distinct], self.options.decimal, set())
            except BadCell as error:
                place = self._place(int(np.argmax(codes == error.row)))
                raise error.at(f"{place}, {self.describe(index)}") from None
            body.numbers[index] = values[codes, 0]
            body.percent |= {index} if percent[0] else set()
        return body
