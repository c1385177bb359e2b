"""Finds the table in a sheet of text, among titles, footers and empty rows."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.errors import BadCell, InputError
from fastperf.io import decoding
from fastperf.io.numbers import (
    Numbers,
    is_missing,
    marks_for,
    parse_numbers,
    proven_marks,
)
from fastperf.io.sheet import Cells, Sheet, clean
from fastperf.io.table import Body, Labels, NoTable, ReadOptions, Table, key, names_dates
from fastperf.panel import arrow
from fastperf.panel.dates import are_dates, readings

QUICK_FROM = 2**18
"""From this many bytes, a typed parse is worth a try."""
_SEARCHED_COLUMNS = 30


def _cell(row: list[str], column: int) -> str:
    return clean(row[column]) if column < len(row) else ""


def _filled(row: list[str]) -> int:
    return next((n for n in range(len(row), 0, -1) if row[n - 1].strip()), 0)


def _named_date_column(head: list[list[str]], chosen: str | None) -> tuple[int, int] | None:
    """The row and column of a header for dates that has dates under it."""
    for index, row in enumerate(head):
        if _filled(row) < 2 and not (index and _filled(head[index - 1]) > 1):
            continue
        for column, cell in enumerate(row):
            if not cell.strip()[:1].isalpha() and not chosen:
                continue
            if (
                clean(cell) == chosen or key(cell) == key(chosen) != ""
                if chosen
                else names_dates(cell)
            ):
                below = [
                    _cell(each, column) for each in head[index + 1 : index + 12] if _filled(each)
                ]
                dated = next((i for i, text in enumerate(below) if readings(text)), None)
                if dated is not None and not any(map(names_dates, below[:dated])):
                    return index, column
        if any(len(cell) > 5 and readings(cell) for cell in row[:8]) and _filled(row) > 4:
            break
    return None


def _likeliest_date_column(head: list[list[str]]) -> int | None:
    rows = [row for row in head if _filled(row)][-20:]
    width = max(map(len, rows), default=0)
    best, best_merit = None, (False, 0)
    for column in dict.fromkeys([*range(min(width, _SEARCHED_COLUMNS)), width - 1]):
        dated = [text for row in rows if readings(text := _cell(row, column))]
        # A price of 2015 or 43000 reads as a date too, so such numbers count only in front.
        dated = [text for text in dated if column == 0 or len(text) > 7 or not marks_for(text)]
        merit = (
            any(not text.isdecimal() for text in dated) and 2 * len(dated) > len(rows),
            len(dated),
        )
        if merit > best_merit:
            best, best_merit = column, merit
    return best


def to_labels(column: Any) -> Labels:
    codes, distinct = arrow.to_codes(column)
    texts = [clean(decoding.decode(x) if isinstance(x, bytes) else x or "") for x in distinct]
    numbers = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    if len(numbers) < len(texts):
        codes = np.array([numbers[text] for text in texts], dtype=np.int32)[codes]
    return Labels(codes, list(numbers))


class TextTable(Table):
    def __init__(
        self, sheet: Sheet, header_row: int | None, start: int, options: ReadOptions
    ) -> None:
        self.sheet, self.start, self.options, self.name = sheet, start, options, sheet.name
        self.sample = [row for row in sheet.head[start:] if _filled(row)]
        self.header = [] if header_row is None else list(map(clean, sheet.head[header_row]))
        self.title = " ".join(cell for row in sheet.head[:start] for cell in row[:20])
        del self.header[_filled(self.header) :]
        widths = [len(row) for row in self.sample if _filled(row) > 1]
        self.width = len(self.header) or min(widths[:3], default=0)
        self.header += [""] * (self.width - len(self.header))

    @classmethod
    def dated(cls, sheet: Sheet, options: ReadOptions) -> "TextTable":
        """The table whose rows each have a date."""
        head, chosen = sheet.head, options.date_column
        header_row, column = _named_date_column(head, chosen) or (None, None)
        if column is None:
            by_number = chosen and chosen.isdecimal()
            column = int(chosen or 0) - 1 if by_number else _likeliest_date_column(head)
        rows = range(0 if header_row is None else header_row + 1, len(head))
        dated = [i for i in rows if column is not None and readings(_cell(head[i], column))]
        if (
            column is None
            or not dated
            or (
                len(dated) < 3
                and are_dates([x for x in head[dated[0]][column:] if not marks_for(x)][:4]).sum()
                > 2
            )
        ):
            raise NoTable(
                f"{sheet.name} has no column of dates with rows under it: give each row a date, "
                "like 2020-01-31, or name the column with --date-column"
            )
        start = dated[0]
        # A first row whose date is mistyped or absent is still data, and must not pass for a title.
        above = [i for i in range(start) if _filled(head[i]) > 1]
        while (
            above and above[-1] != header_row and cls._holds_data(head, above, column, header_row)
        ):
            start = above.pop()
        if header_row is None and above:
            header_row = above[-1]
        elif header_row is not None and _filled(head[header_row]) == 1:
            header_row = (
                above[-2] if len(above) > 1 else above[-1]
            )  # yfinance: fields, ticker, "Date"
        table = cls(sheet, header_row, start, options)
        table.date_column = column
        if (
            column == 0
            and table.header[0]
            and not names_dates(table.header[0])
            and len(head[header_row or 0]) + 1 == _filled(head[start])
            and all(len(row) == table.width + 1 for row in table.sample[:5])
        ):
            table.header.insert(0, "")  # R writes no header over its row names
            table.width += 1
        if column >= table.width:
            raise InputError(f"{sheet.place(start)}: the dates have no header; add one")
        if chosen:
            table.date_column = table.named(chosen, "--date-column")
        return table

    @staticmethod
    def _holds_data(
        head: list[list[str]], above: list[int], column: int, header: int | None
    ) -> bool:
        row = head[above[-1]]
        if not any(marks_for(cell) for cell in row[:column] + row[column + 1 :][:50]):
            return False
        text = _cell(row, column)
        same_width = len(above) > 1 and _filled(head[above[-2]]) == len(row)
        return header is not None or text[:1].isdigit() or same_width

    def _marks_seen(self) -> set[str]:
        columns = [i for i in range(min(self.width, 40)) if i != self.date_column]
        return proven_marks({cell for i in columns for cell in self.cells(i)[:20]})

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        if self.date_column is not None and self.sheet.size >= QUICK_FROM:
            with suppress(pa.ArrowInvalid):
                if body := self._load_quickly(labels, numbers):
                    return body
        return self._load_carefully(labels, numbers)

    def _load_quickly(self, labels: Sequence[int], numbers: Sequence[int]) -> Body | None:
        texts = {cell for index in numbers[:40] for cell in self.cells(index)[:20]}
        marks = {self.options.decimal} if self.options.decimal else proven_marks(texts)
        width = len(self.sample[0])
        if len(marks) != 1 or width < self.width or self.date_column is None:
            return None
        spare = range(self.width, width)
        table = self.sheet.typed(
            self.start, width, [*labels, *spare], numbers, marks.pop(), threads=self.options.threads
        )
        texts_by_column = {index: to_labels(table[str(index)]) for index in [*labels, *spare]}
        if not are_dates(texts_by_column[self.date_column].texts).all():
            return None
        if any(texts_by_column[index].texts != [""] for index in spare):
            return None
        columns = table.columns[len(labels) + len(spare) :]
        values = dict(zip(numbers, map(arrow.to_floats, columns), strict=True))
        sheet, start = self.sheet, self.start
        return Body(texts_by_column, values, lambda row: sheet.place(start + row))

    def _load_carefully(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        cells = self.sheet.cells([*labels, *numbers])
        notes: list[str] = []
        rows = (
            self._dated_rows(cells, numbers, notes)
            if self.date_column is not None
            else self._listed_rows(cells)
        )
        check_widths(self.sheet, cells, rows, self.width)
        taken = arrow.from_numpy(rows)
        texts = {index: to_labels(cells.columns[index].take(taken)) for index in labels}
        body = Body(texts, {}, lambda row: self.sheet.place(int(rows[row])), notes=notes)
        if numbers:
            values, percent = self.numbers(cells, rows, numbers)
            if (
                "-99.99" in self.title
            ):  # Kenneth French's mark for missing, where a file declares it
                values = np.where((values == -99.99) | (values == -999), np.nan, values)
            body.numbers = dict(zip(numbers, values.T, strict=True))
            body.percent = {index for index, signed in zip(numbers, percent, strict=True) if signed}
        return body

    def numbers(self, cells: Cells, rows: np.ndarray, columns: Sequence[int]) -> Numbers:
        taken = arrow.from_numpy(rows)
        texts = [cells.columns[index].take(taken) for index in columns]
        try:
            return parse_numbers(texts, self.options.decimal, self._marks_seen())
        except BadCell as error:
            place = self.sheet.place(int(rows[error.row]))
            raise error.at(f"{place}, {self.describe(columns[error.column])}") from None

    def _listed_rows(self, cells: Cells) -> np.ndarray:
        """With no dates to go by, a footer is the lone cells that follow the last full row."""
        rows = self.start + np.flatnonzero(cells.filled[self.start :])
        full = rows[cells.filled[rows] > 1]
        return rows[rows <= full[-1]] if len(full) else rows

    def _dated_rows(self, cells: Cells, numbers: Sequence[int], notes: list[str]) -> np.ndarray:
        assert self.date_column is not None
        codes, texts = to_labels(cells.columns[self.date_column])
        dated = are_dates(texts)[codes]
        dated[: self.start] = False
        odd = self.start + np.flatnonzero((~dated & (cells.filled > 0))[self.start :])
        rows, skipped = np.flatnonzero(dated), []
        for row in odd.tolist():
            text = texts[codes[row]]
            values = [clean(cells.columns[index][row].as_py()) for index in numbers]
            if text == self.header[self.date_column] and values == [
                self.header[i] for i in numbers
            ]:
                after = rows[rows > row]
                if len(after) and len(texts[codes[after[0]]]) == 4 < len(texts[codes[rows[0]]]):
                    notes.append(f"{self.sheet.place(row)}: left out a second table, of years")
                    return rows[rows < row]
                continue
            has_values = not all(map(is_missing, values))
            mistyped = re.match(r"\d", text) and (has_values or len(text) < 11)
            if mistyped or (
                has_values and (row < rows[-1] or (not text and any(map(marks_for, values))))
            ):
                raise InputError(
                    f"{self.sheet.place(row)}: {text[:40]!r} is not a date; correct it, or remove "
                    "the row, or download the file again if it was cut short"
                )
            if has_values:
                skipped.append(row)
        if skipped:
            notes.append(f"{self.sheet.place(skipped[0])}: left out a footer")
        return rows


def check_widths(sheet: Sheet, cells: Cells, rows: np.ndarray, width: int) -> None:
    """A cell too few or too many would put the rest of its row under the wrong series."""
    wrong = rows[(cells.widths[rows] < width) | (cells.filled[rows] > width)]
    if len(wrong):
        row = int(wrong[0])
        cut = row == rows[-1] and cells.widths[row] < width
        remedy = "the file looks cut short, so download it again" if cut else "correct the row"
        raise InputError(f"{sheet.place(row)} has {cells.widths[row]} cells, not {width}: {remedy}")
