"""Reads the body of a table of text: quickly if it has nothing odd, and else with care."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from fastperf.calendar.parsing import are_dates, readings
from fastperf.columnar import arrow
from fastperf.engine.run import to_matrix
from fastperf.engine.sources import from_arrow
from fastperf.io.cells.labels import Labels, to_labels
from fastperf.io.cells.numbers import Numbers, parse_numbers, proven_marks
from fastperf.io.cells.sheet import Cells, ColumnBlock, Grid, Sheet
from fastperf.io.finding.header import (
    Extent,
    Heading,
    check_widths,
    find_heading,
    is_total,
    listed_rows,
    series_rows,
)
from fastperf.io.finding.region import Region, decimal_month, find_region
from fastperf.io.finding.roles import cell_at, filled, names_in
from fastperf.io.finding.table import Body, Table
from fastperf.io.options import ReadOptions
from fastperf.messages.errors import BadCell
from fastperf.support import once

QUICK_FROM = 2**13
"""From this many bytes, a typed parse is worth a try."""
_FEW_COLUMNS = 40
_VAST = 2**28


def _may_have_odd_rows(body: Body, labels: Sequence[int]) -> bool:
    """Among series: a heading, which has no numbers, or a total at the end."""
    lasts = (body.labels[index].texts[body.labels[index].codes[-1]] for index in labels)
    return any(map(is_total, lasts)) or np.isnan(body.matrix(list(body.numbers))).all(1).any()


class TextTable(Table):
    has_dates_across = False

    def __init__(
        self,
        sheet: Grid,
        heading: Heading,
        start: int,
        options: ReadOptions,
        date_column: int | None = None,
        *,
        decimal_months: bool = False,
    ) -> None:
        self.sheet, self.options, self.name = sheet, options, sheet.name
        self.start, self.date_column, self._decimal_months = start, date_column, decimal_months
        self.sample = [row for row in sheet.head[start:] if filled(row)]
        if date_column is not None:
            dated = [x for x in self.sample if readings(self._spelled(cell_at(x, date_column)))]
            self.sample = dated or self.sample
        self.title = " ".join(cell for row in sheet.head[:start] for cell in row[:20])
        widths = [len(row) for row in self.sample if filled(row) > 1]
        self.width = len(heading.names) or min(widths[:3], default=0)
        self.header = heading.names or [""] * self.width
        self.owners, self.caption = heading.owners or (), heading.caption

    @classmethod
    def dated(cls, sheet: Grid, options: ReadOptions, chosen: str | None = None) -> "TextTable":
        region = find_region(sheet, chosen or options.date_column)
        heading, decimal = find_heading(sheet.head, region), region.decimal_months
        table = cls(
            sheet, heading, region.start, options, region.date_column, decimal_months=decimal
        )
        if options.date_column and not chosen:
            table.date_column = table.named(options.date_column, "date_column")
        return table

    @classmethod
    def listed(cls, sheet: Grid, header_row: int, options: ReadOptions) -> "TextTable":
        """A table with no dates, under a known header."""
        return cls(sheet, Heading(names_in(sheet.head[header_row])), header_row + 1, options)

    @once
    def _all_cells(self) -> Cells:
        return self.sheet.cells(range(max(map(len, self.sheet.head))))

    def block(self, columns: range, date_column: int) -> "TextTable":
        columns = range(columns.start, min(columns.stop, len(self._all_cells.columns)))
        block, column = (
            ColumnBlock(self.sheet, self._all_cells, columns),
            date_column - columns.start,
        )
        if not self.present(date_column):  # it starts below the rows that were looked at
            names = names_in(self.header[columns.start : columns.stop])
            caption = find_heading(block.head, Region(column, self.start, None)).caption
            heading = Heading(names, caption=caption)
            return TextTable(block, heading, self.start, self.options, column)
        header = self.header[date_column] if date_column < len(self.header) else ""
        return TextTable.dated(block, self.options, header or str(column + 1))

    def _spelled(self, date: str) -> str:
        return decimal_month(date) if self._decimal_months else date

    def _as_dates(self, labels: Labels) -> Labels:
        return labels.respelled(decimal_month) if self._decimal_months else labels

    @once
    def _marks_seen(self) -> set[str]:
        columns = [i for i in range(min(self.width, 40)) if i != self.date_column]
        cells = {row[i] for row in self.sample[:20] for i in columns if i < len(row)}
        return proven_marks(cell for cell in cells if "." in cell or "," in cell)

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        if isinstance(self.sheet, Sheet) and self.sheet.size >= QUICK_FROM:
            with suppress(pa.ArrowInvalid):
                if body := self._load_quickly(self.sheet, labels, numbers):
                    return body
        return self._load_carefully(labels, numbers)

    def _load_quickly(
        self, sheet: Sheet, labels: Sequence[int], numbers: Sequence[int]
    ) -> Body | None:
        """None for any body that the careful way might read otherwise."""
        marks = {self.options.decimal} if self.options.decimal else self._marks_seen
        if self._decimal_months or (self.date_column is None and not self.has_dates_across):
            return None
        if len(marks) != 1 or not self.sample or len(self.sample[0]) < self.width:
            return None
        width, start = len(self.sample[0]), self.start
        spare = range(self.width, width)
        table = sheet.typed(
            start, width, [*labels, *spare], numbers, min(marks), threads=self.options.threads
        )
        texts = {
            index: to_labels(table[str(index)], sheet.decode, all_used=True)
            for index in [*labels, *spare]
        }
        if self.date_column is not None and not are_dates(texts[self.date_column].texts).all():
            return None
        if any(texts[index].texts != [""] for index in spare):
            return None
        if any('\n"' in "\n".join(["", *each.texts]) for each in texts.values()):
            return None  # a space came before the quotation mark
        first = len(labels) + len(spare)
        pool, block = pa.default_memory_pool(), None
        if len(numbers) > _FEW_COLUMNS:
            pool.release_unused()  # the parser's scratch space is twice the size of the table
            block = to_matrix(from_arrow(arrow.exported(table), first + np.arange(len(numbers))))
            values = dict(zip(numbers, block.T, strict=True))
            del table
            pool.release_unused()
        else:
            # Each column is let go as it is converted, or a vast file would be held twice.
            columns, values = table.columns[first:], {}
            del table
            for index in numbers:
                values[index] = arrow.to_floats(columns.pop(0))
                if sheet.size > _VAST:
                    pool.release_unused()
        body = Body(texts, values, lambda row: sheet.place(start + row), block=block)
        return None if self.has_dates_across and _may_have_odd_rows(body, labels) else body

    def _load_carefully(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        cells, column = self.sheet.cells([*labels, *numbers]), self.date_column
        if self.has_dates_across:
            rows, notes = series_rows(self.sheet, cells, self.start, labels)
        elif column is None:
            rows, notes = listed_rows(cells, self.start), []
        else:
            dates = self._as_dates(to_labels(cells.columns[column]))
            header = [self.header[index] for index in (column, *numbers)]
            names = [index for index in labels if index != column]
            extent = Extent(self.sheet, cells, dates, header, names, numbers)
            rows, notes = extent.rows(self.start), extent.notes
        check_widths(self.sheet, cells, rows, self.width)
        taken = arrow.from_numpy(rows)
        texts: dict[int, Labels] = {i: to_labels(cells.columns[i].take(taken)) for i in labels}
        if column is not None:
            texts[column] = self._as_dates(texts[column])
        body = Body(texts, {}, lambda row: self.sheet.place(int(rows[row])), notes=notes)
        if numbers and len(rows):
            values, percent = self.numbers(cells, rows, numbers)
            body.numbers = dict(zip(numbers, values.T, strict=True))
            body.percent = {index for index, signed in zip(numbers, percent, strict=True) if signed}
        else:
            body.numbers = {index: np.empty(0) for index in numbers}
        return body

    def numbers(self, cells: Cells, rows: np.ndarray, columns: Sequence[int]) -> Numbers:
        taken = arrow.from_numpy(rows)
        texts = [cells.columns[index].take(taken) for index in columns]
        try:
            return parse_numbers(texts, self.options.decimal, self._marks_seen)
        except BadCell as error:
            place = self.sheet.place(int(rows[error.row]))
            raise error.at(f"{place}, {self.describe(columns[error.column])}") from None
