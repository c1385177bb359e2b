"""Puts rows of a long table, in any order, in runs: by series, and then by date."""

from typing import NamedTuple

import numpy as np

from fastperf.engine.loop import loop
from fastperf.engine.threads import in_slices
from fastperf.kernels.plain import Doubles, Ints, Longs
from fastperf.timeline.runs import Runs, starts_of


class Arrangement(NamedTuple):
    runs: Runs
    cells: np.ndarray | None
    """Each row's cell. None if the rows are the cells already."""

    @property
    def has_repeats(self) -> bool:
        return self.cells is not None and len(self.cells) > len(self.runs.rows)

    def to_cells(self, column: np.ndarray) -> np.ndarray:
        if self.cells is None:
            return np.ascontiguousarray(column, np.float64)
        values = np.empty(len(self.runs.rows))
        put(self.cells, column, values)
        return values

    def to_rows(self, values: np.ndarray) -> np.ndarray:
        if (cells := self.cells) is None:
            return values
        column = np.empty(len(cells))
        in_slices(lambda a, b: _take(cells[a:b], values, column[a:b]), len(cells), len(cells))
        return column


@loop
def put(cells: Ints, column: Doubles, values: Doubles) -> None:
    for row in range(len(cells)):
        values[cells[row]] = column[row]


@loop
def _take(cells: Ints, values: Doubles, column: Doubles) -> None:
    for row in range(len(cells)):
        column[row] = values[cells[row]]


@loop
def _is_sorted(series: Ints, rows: Ints) -> int:
    faults, next_series, next_rows = 0, series[1:], rows[1:]
    for at in range(len(next_rows)):
        is_same = next_series[at] == series[at]
        faults |= (next_series[at] < series[at]) | (is_same & (next_rows[at] <= rows[at]))
    return faults == 0


@loop
def _is_by_date(series: Ints, rows: Ints, count: int) -> int:
    for period in range(len(rows) // count):
        faults, names, dates = 0, series[period * count :], rows[period * count :]
        for at in range(count):
            faults |= (names[at] ^ at) | (dates[at] ^ period)
        if faults:
            return 0
    return 1


def is_full_by_date(series: np.ndarray, rows: np.ndarray, shape: tuple[int, int]) -> bool:
    """Whether it has every date in turn, each with all the series, and so is a matrix."""
    return 0 < len(rows) == shape[0] * shape[1] and bool(_is_by_date(series, rows, shape[1]))


@loop
def _group(keys: Ints, carried: Ints, starts: Longs, places: Ints, placed: Ints) -> int:
    """A counting sort. `starts` holds zeros. Return whether what is carried rises in each group."""
    for key in keys:
        starts[key + 1] += 1
    start = 0
    for key in range(1, len(starts)):
        starts[key], start = start, start + starts[key]
    for row in range(len(keys)):
        places[row] = starts[keys[row] + 1]
        placed[places[row]] = carried[row]
        starts[keys[row] + 1] += 1
    faults = 0
    for key in range(len(starts) - 1):
        own = placed[starts[key] : starts[key + 1]]
        later = own[1:]
        for at in range(len(later)):
            faults |= later[at] <= own[at]
    return faults == 0


def arrange(series: np.ndarray, rows: np.ndarray, shape: tuple[int, int]) -> Arrangement:
    """From each row's series and its row among the dates, of periods × series."""
    (periods, count), series = shape, series.astype(np.int32, copy=False)
    if _is_sorted(series, rows):
        starts = np.searchsorted(series, np.arange(count + 1, dtype=np.int32))
        return Arrangement(Runs.of(starts, rows, periods), None)
    cells, placed = np.empty(len(rows), np.int32), np.empty(len(rows), np.int32)
    if _group(series, rows, starts := np.zeros(count + 1, np.int64), cells, placed):
        return Arrangement(Runs.of(starts, placed, periods), cells)

    # By date first, since a counting sort keeps the order within each group.
    by_date, places, dates = np.empty_like(cells), np.empty_like(cells), np.zeros(periods + 1, int)
    _group(rows, series, dates, places, by_date)
    sorted_rows = np.repeat(np.arange(periods, dtype=np.int32), np.diff(dates))
    are_distinct = _group(by_date, sorted_rows, np.zeros_like(starts), cells, placed)
    if are_distinct:
        return Arrangement(Runs.of(starts, placed, periods), cells[places])
    is_new = np.diff(placed, prepend=-1) != 0
    is_new[starts[:-1][np.diff(starts) > 0]] = True
    before = starts_of(is_new)
    cells = (before[1:] - 1).astype(np.int32)[cells[places]]
    return Arrangement(Runs.of(before[starts], placed[is_new], periods), cells)
