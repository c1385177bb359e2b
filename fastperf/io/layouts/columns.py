"""`Columns`: a dated table as the recognisers see it, and the account of what became of each."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from fastperf.data.metadata import Use
from fastperf.io.cells.numbers import marks_for
from fastperf.io.finding.region import is_plainly_date
from fastperf.io.finding.roles import VALUES, Role, key, mentions_dates, names_dates
from fastperf.io.finding.table import Body, Table
from fastperf.io.layouts.date_parts import join_date, parts_of_date
from fastperf.io.layouts.marks import blank_marks
from fastperf.io.options import NoTable
from fastperf.messages.errors import InputError
from fastperf.support import once

A_YIELD = "a yield, which is no return"
_COUNTERS = {"", "index", "unnamed0", "x", "n", "no", "num", "row", "id", "obs", "sno", "srno"}
_NARROW = 40
_REASONS = {
    **dict.fromkeys([*VALUES, Role.RANGE, Role.OTHER_PRICE], "another column has the values"),
    Role.CHANGE: "returns are worked out afresh",
    Role.RETURN: "returns are worked out afresh",
    Role.VOLUME: "trading volume",
    Role.YIELD: A_YIELD,
    Role.UNITS: "a measure of size",
    Role.ASSETS: "a measure of size",
    Role.HOLDERS: "a measure of size",
    Role.SPLIT: "prices are taken as adjusted for splits, unless they move by one",
    Role.DIVIDEND: "only a plain price takes dividends",
}


def _has_decimals(cells: list[str]) -> bool:
    return any(marks_for(cell) and not cell.isdecimal() for cell in cells)


class Columns:
    def __init__(self, table: Table, stem: str) -> None:
        """`stem` names a series that the table itself does not."""
        assert table.date_column is not None
        self.table, self.stem, self.options = table, stem, table.options
        self.date = table.date_column
        if self.date >= len(table.header):
            raise self.no_values()
        self.date_parts = parts_of_date(table)

    @once
    def aside(self) -> dict[int, str]:
        """The columns that no layout could take for a series, and why."""
        dates, width = {self.date, *self.date_parts}, len(self.table.header)
        found = (index for index in self.table.unusual if index < width and index not in dates)
        return {index: reason for index in found if (reason := self._why_no_series(index))}

    @once
    def rest(self) -> list[int]:
        """The columns that a layout must decide on."""
        taken = {self.date, *self.date_parts, *self.aside}
        return [index for index in range(len(self.table.header)) if index not in taken]

    def _why_no_series(self, index: int) -> str | None:
        table, header = self.table, self.table.header[index]
        if not header and index < self.date and any(table.header) and index not in table.texts:
            return "row numbers"
        if key(header) in _COUNTERS and header and not self.options.series_column:
            numbers = [int(cell) if cell.isdecimal() else -9 for cell in table.cells(index)]
            is_count = len(numbers) > 2 and all(abs(b - a) == 1 for a, b in pairwise(numbers))
            if is_count and (min(numbers) <= 1 or len(numbers) > 20):
                return "row numbers"
        # A column such as `year` beside the dates is no series, but prices under DIA are one.
        if index < 10 and names_dates(header) and not _has_decimals(table.cells(index)):
            return "other dates"
        is_dated = index in table.texts or (mentions_dates(header) and table.present(index))
        if is_dated and all(map(is_plainly_date, table.present(index))):
            return "other dates"
        return None

    @once
    def texts(self) -> list[int]:
        return [index for index in self.rest if index in self.table.texts]

    @once
    def numbers(self) -> list[int]:
        return [index for index in self.rest if index not in self.table.texts]

    @once
    def chosen(self) -> int | None:
        """The column of values that the user named."""
        if not self.options.value_column:
            return None
        if (index := self.table.named(self.options.value_column, "value_column")) == self.date:
            raise InputError(f"{self.table.name}: the date, series and value columns must differ")
        return index

    def no_values(self) -> NoTable:
        return NoTable(f"{self.table.name} has dates and no numbers: add a column for each series")

    def load(self, labels: Iterable[int], numbers: Sequence[int], *, marks: bool = True) -> Body:
        """The dates come too, whole, as the labels of their column. So do any splits."""
        narrow = range(len(self.table.header) if len(self.table.header) <= _NARROW else 0)
        splits = [x for x in narrow if self.table.role(x) is Role.SPLIT and x not in numbers]
        labels = dict.fromkeys([self.date, *self.date_parts, *labels, *splits])
        body = self.table.load(list(labels), numbers)
        join_date(body, self.date, self.date_parts)
        if marks:
            blank_marks(self.table, body)
        return body

    def _why_left_out(self, index: int, otherwise: str) -> str:
        if index in self.aside:
            return self.aside[index]
        if index in self.table.texts and self.table.role(index) is not Role.VOLUME:
            return "text"
        return _REASONS.get(self.table.role(index) or Role.CURRENCY, otherwise)

    def account(
        self, used: Mapping[int, str], otherwise: str, reasons: Mapping[int, str] | None = None
    ) -> list[Use]:
        """Every column that a layout did not use is left out, for the best reason known."""
        table, uses = self.table, []
        used = {**dict.fromkeys([self.date, *self.date_parts], "dates"), **used}
        for index, header in enumerate(table.header):
            if index in used:
                uses.append(Use(table.heading(index), used[index]))
            elif header or table.present(index):
                reason = (reasons or {}).get(index) or self._why_left_out(index, otherwise)
                uses.append(Use(table.heading(index), reason, left_out=True))
        return uses


def whole_number(text: str) -> str:
    """A code that has been through a column of floats."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text
