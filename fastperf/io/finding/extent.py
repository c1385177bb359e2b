"""Which lines are a table's rows: not its titles, its footers, or a second table under it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from fastperf.calendar.parsing import are_dates
from fastperf.columnar import arrow
from fastperf.io.cells.labels import Labels, clean, to_labels
from fastperf.io.cells.numbers import is_missing, marks_for
from fastperf.io.cells.sheet import Cells, Grid
from fastperf.io.finding import vocabulary
from fastperf.io.finding.roles import key, mentions_dates, names_dates
from fastperf.messages.errors import InputError

_COMPARED_COLUMNS = 40
_HORIZON = re.compile(r"(?i)\d\d?[ -]?(?:y|yrs?|years?|años?|m|mo|months?|mes(?:es)?|weeks?)\b")
"""How a footer of trailing returns begins, like "3 Year"."""


@dataclass
class Extent:
    sheet: Grid
    cells: Cells
    dates: Labels
    header: list[str]
    """The header's cell over the dates, and those over the numbers."""
    labels: Sequence[int]
    numbers: Sequence[int]
    notes: list[str] = field(default_factory=list)

    def _line(self, row: int) -> list[str]:
        values = (clean(self.cells.columns[index][row].as_py()) for index in self.numbers)
        return [self.dates.texts[self.dates.codes[row]], *values]

    def _is_header(self, line: list[str]) -> bool:
        text, words = line[0], [cell for cell in line[1:] if not is_missing(cell)]
        over_dates = text in ("", self.header[0]) or names_dates(text) or mentions_dates(text)
        return line == self.header or (over_dates and any(words) and not any(map(marks_for, words)))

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
        """Its first line, and what it is. A header repeated for a new page starts none."""
        breaks = np.unique(np.searchsorted(rows, odd[(odd > rows[0]) & (odd < rows[-1])]))
        restated = self._restated(rows) if len(breaks) else breaks
        first_date = self._line(rows[0])[0]
        for at, end in zip(breaks, [*breaks[1:], len(rows)], strict=False):
            between = odd[np.searchsorted(odd, rows[at - 1]) : np.searchsorted(odd, rows[at])]
            lines = list(map(self._line, between.tolist()))
            if len(self._line(rows[at])[0]) == 4 < len(first_date):
                return int(between[0]), "a second table, of years"
            headers = list(filter(self._is_header, lines))
            titled = any(all(map(is_missing, line[1:])) for line in lines)
            is_set_off = titled or rows[at] - rows[at - 1] > len(between) + 1
            renamed = bool(headers) and self.header[1:] not in (line[1:] for line in headers)
            if is_set_off and (renamed or 2 * restated[at:end].sum() > min(end - at, breaks[0])):
                return int(between[0]), "a second table"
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
            self.notes.append(
                f"{self.sheet.place(second[0])}: left out {second[1]}, and all that follows; to "
                "read that, save it as a file of its own"
            )
        footers = [row for row in odd.tolist() if self._is_footer(row, rows[-1])]
        if footers:
            self.notes.append(f"{self.sheet.place(footers[0])}: left out a footer")
        return rows

    def _is_footer(self, row: int, last: int) -> bool:
        """Whether an undated line has values that are lost. Among the data, that is an error."""
        text, *values = line = self._line(row)
        if line == self.header:
            return False
        has_values = not all(map(is_missing, values))
        mistyped = (
            re.match(r"\d", text) and not _HORIZON.match(text) and (has_values or len(text) < 11)
        )
        if self._is_header(line) and row < last:
            raise InputError(
                f"{self.sheet.place(row)} is another header, unlike the first: give each table a "
                "file of its own"
            )
        if mistyped or (has_values and row < last) or (not text and any(map(marks_for, values))):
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


def is_total(name: str) -> bool:
    return key(name) in vocabulary.TOTALS


def series_rows(
    sheet: Grid, cells: Cells, start: int, labels: Sequence[int]
) -> tuple[np.ndarray, list[str]]:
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
    more = f", and {len(others) - 1:,} more" * (len(others) > 1)
    return rows, [f"{sheet.place(int(others[0]))}: left out a heading, a total or a footer{more}"]


def check_widths(sheet: Grid, cells: Cells, rows: np.ndarray, width: int) -> None:
    """A cell too few or too many would put the rest of its row under the wrong series."""
    wrong = rows[(cells.widths[rows] < width) | (cells.filled[rows] > width)]
    if len(wrong):
        row = int(wrong[0])
        cut = row == rows[-1] and cells.widths[row] < width
        remedy = "the file looks cut short, so download it again" if cut else "correct the row"
        raise InputError(f"{sheet.place(row)} has {cells.widths[row]} cells, not {width}: {remedy}")
