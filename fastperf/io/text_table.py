"""Reads the body of a table of text, past its footers and empty rows."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.engine.run import to_matrix
from fastperf.engine.sources import from_arrow
from fastperf.errors import BadCell, InputError
from fastperf.io import encodings
from fastperf.io.header import Heading, filled, find_heading, names_in
from fastperf.io.numbers import (
    Numbers,
    is_missing,
    marks_for,
    parse_numbers,
    proven_marks,
)
from fastperf.io.sheet import Cells, Sheet, clean
from fastperf.io.table import Body, Labels, NoTable, ReadOptions, Table
from fastperf.tables import arrow
from fastperf.timeline.parsing import are_dates

QUICK_FROM = 2**18
"""From this many bytes, a typed parse is worth a try."""
_FEW_COLUMNS = 40
_VAST = 2**28


def to_labels(column: Any, decode: Callable[[bytes], str] = encodings.western) -> Labels:
    codes, distinct = arrow.to_codes(column)
    if distinct and isinstance(distinct[0], bytes):  # together, as a few bytes may pass for UTF-8
        distinct = decode(b"\n".join(re.sub(b"[\r\n]+", b" ", x or b"") for x in distinct)).split(
            "\n"
        )
    texts = [clean(text or "") for text in distinct]
    numbers = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    if len(numbers) < len(texts):
        codes = np.array([numbers[text] for text in texts], dtype=np.int32)[codes]
    return Labels(codes, list(numbers))


class TextTable(Table):
    def __init__(self, sheet: Sheet, heading: Heading, options: ReadOptions) -> None:
        self.sheet, self.options, self.name = sheet, options, sheet.name
        names, self.start, self.date_column = heading
        self.sample = [row for row in sheet.head[self.start :] if filled(row)]
        self.title = " ".join(cell for row in sheet.head[: self.start] for cell in row[:20])
        widths = [len(row) for row in self.sample if filled(row) > 1]
        self.width = len(names) or min(widths[:3], default=0)
        self.header = names or [""] * self.width
        self.header_rows = sum(2 * filled(row) > self.width for row in sheet.head[: self.start])

    @classmethod
    def dated(cls, sheet: Sheet, options: ReadOptions) -> "TextTable":
        table = cls(sheet, find_heading(sheet, options.date_column), options)
        if options.date_column:
            table.date_column = table.named(options.date_column, "date_column")
        if (table.date_column or 0) >= table.width:
            raise NoTable(f"{sheet.name} has dates and no values: add a column for each series")
        return table

    @classmethod
    def listed(cls, sheet: Sheet, header_row: int, options: ReadOptions) -> "TextTable":
        """A table with no dates, under a known header."""
        return cls(sheet, Heading(names_in(sheet.head[header_row]), header_row + 1), options)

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
        texts_by_column = {
            i: to_labels(table[str(i)], self.sheet.decode) for i in [*labels, *spare]
        }
        if not are_dates(texts_by_column[self.date_column].texts).all():
            return None
        if any(texts_by_column[index].texts != [""] for index in spare):
            return None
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
                if self.sheet.size > _VAST:
                    pool.release_unused()
        sheet, start = self.sheet, self.start
        return Body(texts_by_column, values, lambda row: sheet.place(start + row), block=block)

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
            if [text, *values] == [self.header[i] for i in (self.date_column, *numbers)]:
                after = rows[rows > row]
                if len(after) and len(texts[codes[after[0]]]) == 4 < len(texts[codes[rows[0]]]):
                    notes.append(f"{self.sheet.place(row)}: left out a second table, of years")
                    return rows[rows < row]
                continue
            has_values = not all(map(is_missing, values))
            mistyped = re.match(r"\d", text) and (has_values or len(text) < 11)
            among_data = has_values and row < rows[-1]
            undated = not text and any(map(marks_for, values))
            if mistyped or among_data or undated:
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
