"""`TextTable`: which of a sheet's lines are the table's rows, and their labels and numbers.

A body with nothing odd in it takes one typed parse. Any other is read as text, cell by cell.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastperf.calendar.parsing import are_dates, readings
from fastperf.columnar import arrow
from fastperf.engine.run import to_matrix
from fastperf.engine.sources import from_arrow
from fastperf.io.cells.numbers import (
    Numbers,
    decimal_marks,
    is_missing,
    parse_numbers,
    proven_marks,
)
from fastperf.io.cells.sheet import Cells, ColumnBlock, Grid, Sheet
from fastperf.io.cells.text import Labels, clean, to_labels
from fastperf.io.detection.contents import NARROW, Body, Table
from fastperf.io.detection.header import Heading, Region, decimal_month, find_heading, find_region
from fastperf.io.detection.vocabulary import (
    cell_at,
    filled,
    is_total,
    may_head_dates,
    names_in,
)
from fastperf.io.options import ReadOptions
from fastperf.messages.errors import BadCell, InputError
from fastperf.messages.finding import Finding, finding
from fastperf.support import once

# Which lines are a table's rows: not its titles, its footers, or a second table under it.

_COMPARED_COLUMNS = 40  # a second table differs from the first within these
_LONGEST_DATE = len("2020-01-31")  # longer text with no values beside it is a footnote
_YEAR = re.compile(r"\d{4}")  # "Dec 31, 9999" is no footer, but a date with a wrong year
_HORIZON = re.compile(r"(?i)\d\d?[ -]?(?:y|yrs?|years?|años?|m|mo|months?|mes(?:es)?|weeks?)\b")
"""How a footer of trailing returns begins, like "3 Year"."""


@dataclass
class DatedRows:
    """Tells the rows of a dated table from the odd lines: those that are filled, but undated."""

    sheet: Grid
    cells: Cells
    dates: Labels
    header: list[str]
    """The header's cell over the dates, and those over the numbers."""
    labels: Sequence[int]
    numbers: Sequence[int]
    notes: list[Finding] = field(default_factory=list)

    def _line(self, row: int) -> list[str]:
        values = (clean(self.cells.columns[index][row].as_py()) for index in self.numbers)
        return [self.dates.texts[self.dates.codes[row]], *values]

    def _is_header(self, line: list[str]) -> bool:
        text, words = line[0], [cell for cell in line[1:] if not is_missing(cell)]
        over_dates = text in ("", self.header[0]) or may_head_dates(text)
        return line == self.header or (
            over_dates and any(words) and not any(map(decimal_marks, words))
        )

    def _restated(self, rows: np.ndarray) -> np.ndarray:
        """Which rows give other numbers for a date and name that an earlier row has."""
        keys, taken = self.dates, arrow.from_numpy(rows)
        for index in self.labels:
            keys = keys.joined(to_labels(self.cells.columns[index]), "\n")
        _, firsts, which = np.unique(keys.codes[rows], return_index=True, return_inverse=True)
        earlier, differs = arrow.from_numpy(rows[firsts[which]]), np.zeros(len(rows), bool)
        for column in (self.cells.columns[index] for index in self.numbers[:_COMPARED_COLUMNS]):
            differs |= arrow.truth(pc.not_equal(column.take(taken), column.take(earlier)))
        return differs

    def _second_table(self, rows: np.ndarray, odd: np.ndarray) -> tuple[int, str] | None:
        """Its first line, and its note's code. A header repeated for a new page starts none."""
        breaks = np.unique(np.searchsorted(rows, odd[(odd > rows[0]) & (odd < rows[-1])]))
        restated = self._restated(rows) if len(breaks) else breaks
        first_date = self._line(rows[0])[0]
        for at, end in zip(breaks, [*breaks[1:], len(rows)], strict=False):
            between = odd[np.searchsorted(odd, rows[at - 1]) : np.searchsorted(odd, rows[at])]
            lines = list(map(self._line, between.tolist()))
            if len(self._line(rows[at])[0]) == 4 < len(first_date):
                return int(between[0]), "table_of_years"
            headers = list(filter(self._is_header, lines))
            titled = any(all(map(is_missing, line[1:])) for line in lines)
            is_set_off = titled or rows[at] - rows[at - 1] > len(between) + 1
            renamed = bool(headers) and self.header[1:] not in (line[1:] for line in headers)
            if is_set_off and (renamed or 2 * restated[at:end].sum() > min(end - at, breaks[0])):
                return int(between[0]), "second_table"
        return None

    def rows(self, start: int) -> np.ndarray:
        dated = are_dates(self.dates.texts)[self.dates.codes]
        dated[:start] = False
        rows = np.flatnonzero(dated)
        odd = start + np.flatnonzero((~dated & (self.cells.filled > 0))[start:])
        if not len(rows):  # a block that its vendor had no data for
            return rows
        if len(odd) and (second := self._second_table(rows, odd)):
            rows, odd = rows[rows < second[0]], odd[odd < second[0]]
            self.notes.append(finding(second[1], place=self.sheet.location(second[0])))
        footers = [row for row in odd.tolist() if self._is_footer(row, rows[-1])]
        if footers:
            self.notes.append(finding("footer", place=self.sheet.location(footers[0])))
        return rows

    def _is_footer(self, row: int, last: int) -> bool:
        """Whether an undated line has values that are lost. Among the data, that is an error."""
        text, *values = line = self._line(row)
        if line == self.header:
            return False
        has_values = not all(map(is_missing, values))
        mistyped = (
            (re.match(r"\d", text) or readings(_YEAR.sub("2000", text)))
            and not _HORIZON.match(text)
            and (has_values or len(text) <= _LONGEST_DATE)
        )
        if self._is_header(line) and row < last:
            raise InputError(
                f"{self.sheet.place(row)} is another header, unlike the first: give each table a "
                "file of its own"
            )
        if (
            mistyped
            or (has_values and row < last)
            or (not text and any(map(decimal_marks, values)))
        ):
            raise InputError(
                f"{self.sheet.place(row)}: {text[:40]!r} is not a date; correct it, or remove "
                "the row, or download the file again if it was cut short"
            )
        return has_values


def listed_rows(cells: Cells, start: int) -> np.ndarray:
    """With no dates to go by, a footer is the lone cells that follow the last full row."""
    rows = start + np.flatnonzero(cells.filled[start:])
    full = rows[cells.filled[rows] > 1]
    return rows[rows <= full[-1]] if len(full) else rows


def series_rows(
    sheet: Grid, cells: Cells, start: int, labels: Sequence[int]
) -> tuple[np.ndarray, list[Finding]]:
    """Where each row is a series: not a section's heading, nor the totals at the end."""
    filled = start + np.flatnonzero(cells.filled[start:])
    rows = filled[cells.filled[filled] > 1]
    while len(rows) > 2:
        texts = (cells.columns[index][int(rows[-1])].as_py() for index in labels)
        if not is_total(next(filter(None, texts), "")):
            break
        rows = rows[:-1]
    if not len(others := np.setdiff1d(filled, rows)):
        return rows, []
    place, more = sheet.location(int(others[0])), len(others) - 1
    return rows, [finding("rows_left_out" if more else "row_left_out", place=place, count=more)]


def check_widths(sheet: Grid, cells: Cells, rows: np.ndarray, width: int) -> None:
    """A cell too few or too many would put the rest of its row under the wrong series."""
    wrong = rows[(cells.widths[rows] < width) | (cells.filled[rows] > width)]
    if len(wrong):
        row = int(wrong[0])
        cut = row == rows[-1] and cells.widths[row] < width
        remedy = "the file looks cut short, so download it again" if cut else "correct the row"
        raise InputError(f"{sheet.place(row)} has {cells.widths[row]} cells, not {width}: {remedy}")


# The table itself.

QUICK_FROM = 2**13
"""From this many bytes, a typed parse is worth a try."""
_RELEASE_MEMORY_FROM = 2**28  # bytes: under this, the time matters more than the memory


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
        self.origin = sheet.origin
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
        block = ColumnBlock(self.sheet, self._all_cells, columns)
        column = date_column - columns.start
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
        columns = [i for i in range(min(self.width, NARROW)) if i != self.date_column]
        cells = {row[i] for row in self.sample[:20] for i in columns if i < len(row)}
        return proven_marks(cell for cell in cells if "." in cell or "," in cell)

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        if isinstance(self.sheet, Sheet) and self.sheet.file.size >= QUICK_FROM:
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
        if len(numbers) > NARROW:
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
                if sheet.file.size > _RELEASE_MEMORY_FROM:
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
            dated = DatedRows(self.sheet, cells, dates, header, names, numbers)
            rows, notes = dated.rows(self.start), dated.notes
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
