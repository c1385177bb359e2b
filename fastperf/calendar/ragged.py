"""Series on uneven dates, each as a run of cells, one after another in a flat array."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastperf.engine.compiled import loop
from fastperf.engine.threads import in_pieces
from fastperf.kernels.plain import Bools, Doubles, Ints, Longs
from fastperf.messages.errors import InputError

MOST_CELLS = 500_000_000
"""4 GB of doubles: thirty times twenty years of daily values for all of Chile's funds."""
_SMALL_MATRIX, _MOST_EMPTY = 1_000_000, 8  # 8 MB is nothing, and past 8 to 1 it is mostly waste


def check_size(periods: int, series: int, place: str = "") -> None:
    if periods * series > MOST_CELLS:
        raise InputError(
            f"{place}{periods:,} rows by {series:,} columns is over the limit of {MOST_CELLS:,} "
            "values: check that the columns are the right ones, or work on fewer series at a time"
        )


def starts_of(lengths: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """So many whole numbers from each of `firsts`, one range after another."""
    starts = starts_of(lengths)
    numbers = np.repeat(firsts - starts[:-1], lengths)
    numbers += np.arange(starts[-1])
    return numbers


class RaggedIndex(NamedTuple):
    """Where the cells of a table are, if only those that a series lists are kept."""

    starts: Longs
    """Each series' first cell, and last the number of cells."""
    rows: Ints
    """Each cell's row of the table. They ascend within a series."""
    first_row: Ints
    end_row: Ints
    """For each series. From `first_row` up to `end_row`, a row that it does not list is closed: no
    period of that series, as on a holiday. Any other row that it does not list is missing."""
    periods: int
    """The table's rows."""

    @classmethod
    def of(cls, starts: np.ndarray, rows: np.ndarray, periods: int) -> RaggedIndex:
        """With no closed rows."""
        never = np.zeros(len(starts) - 1, np.int32)
        return cls(starts, rows.astype(np.int32, copy=False), never, never, periods)

    @classmethod
    def full(cls, periods: int, series: int) -> RaggedIndex:
        rows = np.tile(np.arange(periods, dtype=np.int32), series)
        return cls.of(np.arange(series + 1) * periods, rows, periods)

    @property
    def series(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    @property
    def is_full(self) -> bool:
        return len(self.rows) == self.periods * self.series

    @property
    def suits_a_matrix(self) -> bool:
        """Whether its matrix would take little memory, or not many times what the cells do."""
        size = self.periods * self.series
        return size <= min(MOST_CELLS, max(_SMALL_MATRIX, _MOST_EMPTY * len(self.rows)))

    def each(self, values: np.ndarray) -> np.ndarray:
        """From a value for each series, one for each cell."""
        return np.repeat(values, self.lengths)

    def series_of(self, cells: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.starts, cells, "right") - 1

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Each series' first row, and the row after its last. Both are 0 if it has none."""
        first, end = np.zeros((2, self.series), np.int32)
        listed = np.flatnonzero(self.lengths)
        first[listed] = self.rows[self.starts[listed]]
        end[listed] = self.rows[self.starts[listed + 1] - 1] + 1
        return first, end

    def share_out(self, work: Callable[[int, int], object]) -> None:
        """Call `work` for ranges of series, on threads if they have enough cells."""
        in_pieces(work, self.starts)

    def tally(self, marks: np.ndarray) -> np.ndarray:
        """How many of each series' cells are marked."""
        counts = np.empty(self.series, np.int64)
        _tally(self.starts, marks, counts)
        return counts

    def cells_from(
        self,
        rows: ArrayLike,
        keys: np.ndarray | None = None,
        series: np.ndarray | None = None,
    ) -> np.ndarray:
        """Each series' first cell at or after a row; or by other `keys`, one for each cell."""
        chosen = slice(None) if series is None else series
        cells, ends = self.starts[:-1][chosen].copy(), self.starts[1:][chosen]
        _search(self.rows if keys is None else keys, np.broadcast_to(rows, len(cells)), cells, ends)
        return cells

    def has_closed(self) -> np.ndarray:
        first, end = self.edges()
        span = self.end_row - self.first_row
        if ((self.first_row <= first) & (end <= self.end_row) | (span == 0)).all():
            return np.asarray(span > self.lengths)  # no cell is outside it, so none need be sought
        return np.asarray(span > self.cells_from(self.end_row) - self.cells_from(self.first_row))

    def closed(self) -> np.ndarray | None:
        """Periods × series; None if no row is closed."""
        if not self.has_closed().any():
            return None
        check_size(self.periods, self.series)
        rows = np.arange(self.periods, dtype=np.int32)
        closed = (rows >= self.first_row[:, None]) & (rows < self.end_row[:, None])
        closed[self.each(np.arange(self.series, dtype=np.int32)), self.rows] = False
        return closed.T

    def closed_rows(self) -> np.ndarray:
        """Which rows are closed for some series."""
        first, end = self.cells_from(self.first_row), self.cells_from(self.end_row)
        first_row, end_row, listed = (
            np.bincount(rows, minlength=self.periods + 1)
            for rows in (self.first_row, self.end_row, self.rows[ranges(first, end - first)])
        )
        return np.asarray(np.cumsum(first_row - end_row) > listed)[:-1]

    def keeping(self, cells: np.ndarray) -> RaggedIndex:
        """Only these cells, which ascend."""
        return self._replace(starts=np.searchsorted(cells, self.starts), rows=self.rows[cells])

    def select(self, series: np.ndarray) -> tuple[RaggedIndex, np.ndarray]:
        """Some of the series, and the cells that they had."""
        lengths, span = self.lengths[series], (self.first_row[series], self.end_row[series])
        cells = ranges(self.starts[series], lengths)
        return RaggedIndex(starts_of(lengths), self.rows[cells], *span, self.periods), cells

    def on_rows(self, kept: np.ndarray) -> tuple[RaggedIndex, np.ndarray | slice]:
        """In a table with only the rows that `kept` marks, and the cells that remain."""
        before = starts_of(kept).astype(np.int32)
        count, inside = int(before[-1]), kept[self.rows]
        cells = slice(None) if inside.all() else inside
        starts = starts_of(self.tally(inside))
        rows = self.rows[cells] if kept[:count].all() else before[self.rows[cells]]
        return RaggedIndex(starts, rows, before[self.first_row], before[self.end_row], count), cells

    def matrix(self, values: np.ndarray) -> np.ndarray:
        """Periods × series, with NaN where there is no cell."""
        if not self.is_full:
            check_size(self.periods, self.series)
            values, cells = np.empty(self.periods * self.series), values
            self.share_out(lambda first, end: _spread(first, end, self, cells, values))
        return values.reshape((self.periods, self.series), order="F")

    def gather(self, matrix: np.ndarray) -> np.ndarray:
        """Each cell's value in a matrix of periods × series."""
        flat = np.asarray(matrix, np.float64).ravel("F")
        if self.is_full:
            return flat
        values = np.empty(len(self.rows))
        self.share_out(lambda first, end: _gather(first, end, self, flat, values))
        return values

    def carry(self, values: np.ndarray, to: RaggedIndex) -> np.ndarray:
        """The values of these cells, on other cells of the same table. NaN where there is none."""
        if to.rows is self.rows:
            return values
        carried, values = np.empty(len(to.rows)), np.ascontiguousarray(values, np.float64)
        to.share_out(lambda first, end: _carry(first, end, self, values, to, carried))
        return carried

    def between(self, values: np.ndarray, first: int, end: int) -> np.ndarray:
        """A matrix of some rows."""
        firsts, ends = self.cells_from(first), self.cells_from(end)
        cells = ranges(firsts, ends - firsts)
        runs = RaggedIndex.of(starts_of(ends - firsts), self.rows[cells] - first, end - first)
        return runs.matrix(values[cells])

    def last_known(self, values: np.ndarray, end: ArrayLike, series: np.ndarray) -> np.ndarray:
        """For each of these series, its last row with a value before the row `end`; or −1."""
        cells, firsts = self.cells_from(end, series=series) - 1, self.starts[series]
        _skip_blanks(values, cells, firsts - 1, -1)
        rows = np.full(len(cells), -1)
        rows[cells >= firsts] = self.rows[cells[cells >= firsts]]
        return rows

    def first_known(
        self, values: np.ndarray, cells: np.ndarray | None = None, series: np.ndarray | None = None
    ) -> np.ndarray:
        """Each series' first cell with a value, or the first from these; or else the run's end."""
        ends = self.starts[1:]
        cells = np.array(self.starts[:-1] if cells is None else cells, np.int64)
        _skip_blanks(values, cells, ends if series is None else ends[series], 1)
        return cells

    def known_rows(self, values: np.ndarray) -> np.ndarray:
        """Which rows have a value in some series."""
        marks = np.zeros(self.periods, bool)
        _mark_known(self.rows, values, marks)
        return marks


def runs_of(
    shape: tuple[int, ...], closed: np.ndarray | None
) -> tuple[RaggedIndex, np.ndarray | slice]:
    """All of a matrix but its closed cells, and where those that remain are, column by column."""
    runs = RaggedIndex.full(*shape)
    if closed is None:
        return runs, slice(None)
    kept, end_row = ~closed.ravel("F"), np.full(runs.series, runs.periods, np.int32)
    starts = starts_of(runs.tally(kept))
    return RaggedIndex(starts, runs.rows[kept], runs.first_row, end_row, runs.periods), kept


@loop
def _tally(starts: Longs, marks: Bools, counts: Longs) -> None:
    for series in range(len(counts)):
        count, own = 0, marks[starts[series] : starts[series + 1]]
        for cell in range(len(own)):
            count += own[cell]
        counts[series] = count


@loop
def _search(keys: Ints, wanted: Longs, cells: Longs, ends: Longs) -> None:
    for series in range(len(cells)):
        low, high = cells[series], ends[series]
        while low < high:
            middle = (low + high) // 2
            if keys[middle] < wanted[series]:
                low = middle + 1
            else:
                high = middle
        cells[series] = low


@loop
def _skip_blanks(values: Doubles, cells: Longs, stops: Longs, step: int) -> None:
    for at in range(len(cells)):
        while cells[at] != stops[at] and np.isnan(values[cells[at]]):
            cells[at] += step


@loop
def _mark_known(rows: Ints, values: Doubles, marks: Bools) -> None:
    for cell in range(len(rows)):
        if values[cell] == values[cell]:
            marks[rows[cell]] = True


@loop
def _spread(first: int, end: int, runs: RaggedIndex, values: Doubles, matrix: Doubles) -> None:
    for series in range(first, end):
        column = matrix[series * runs.periods : (series + 1) * runs.periods]
        for row in range(len(column)):
            column[row] = np.nan
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            column[runs.rows[cell]] = values[cell]


@loop
def _gather(first: int, end: int, runs: RaggedIndex, matrix: Doubles, values: Doubles) -> None:
    for series in range(first, end):
        low, high = runs.starts[series], runs.starts[series + 1]
        rows, own, column = runs.rows[low:high], values[low:high], matrix[series * runs.periods :]
        if high > low and rows[-1] - rows[0] == high - low - 1:  # with no hole, a plain copy
            column = column[rows[0] :]
            for cell in range(len(own)):
                own[cell] = column[cell]
        else:
            for cell in range(len(own)):
                own[cell] = column[rows[cell]]


def _are_equal(some: Ints, others: Ints) -> bool:
    differences = 0
    for index in range(len(some)):
        differences |= some[index] ^ others[index]
    return differences == 0


@loop
def _carry(
    first: int, end: int, runs: RaggedIndex, values: Doubles, to: RaggedIndex, carried: Doubles
) -> None:
    for series in range(first, end):
        at, last = runs.starts[series], runs.starts[series + 1]
        stop = to.starts[series + 1]
        # Most series keep nearly all their cells, so what both end with is simply copied.
        count = min(last - at, stop - to.starts[series])
        if _are_equal(runs.rows[last - count : last], to.rows[stop - count : stop]):
            source, target = values[last - count : last], carried[stop - count : stop]
            for index in range(count):
                target[index] = source[index]
            stop -= count
        for cell in range(to.starts[series], stop):
            while at < last and runs.rows[at] < to.rows[cell]:
                at += 1
            if at < last and runs.rows[at] == to.rows[cell]:
                carried[cell] = values[at]
                at += 1
            else:
                carried[cell] = np.nan
