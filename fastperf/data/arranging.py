"""Puts rows of a long table, in any order, in runs: by series, and then by date."""

from typing import NamedTuple

import numpy as np

from fastperf.calendar.ragged import RaggedIndex, starts_of
from fastperf.engine.compiled import loop
from fastperf.engine.threads import in_slices
from fastperf.kernels.plain import Doubles, Ints, Longs

_BLOCK = 128
"""Rows that are checked at once, with no branch. Most blocks have no new series in them."""
_WORTH_A_LOOP = 10_000


class Arrangement(NamedTuple):
    runs: RaggedIndex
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
def _look_up(index: Ints, numbers: Ints, found: Ints) -> None:
    for row in range(len(index)):
        found[row] = numbers[np.uint32(index[row])]


def renumbered(index: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    if np.array_equal(numbers, np.arange(len(numbers))):
        return index.astype(np.int32, copy=False)
    if index.size < _WORTH_A_LOOP or index.ndim > 1:
        return numbers.astype(np.int32)[index]
    found = np.empty(len(index), np.int32)
    in_slices(lambda a, b: _look_up(index[a:b], numbers, found[a:b]), len(index), len(index))
    return found


@loop
def put(cells: Ints, column: Doubles, values: Doubles) -> None:
    for row in range(len(cells)):
        values[cells[row]] = column[row]


@loop
def _take(cells: Ints, values: Doubles, column: Doubles) -> None:
    for row in range(len(cells)):
        column[row] = values[cells[row]]


@loop
def _find_starts(
    first: int, end: int, series: Ints, rows: Ints, starts: Longs, faults: Longs
) -> None:
    """Note where each series starts among some rows, or else a fault in their order."""
    for block in range(max(first, 1), end, _BLOCK):
        names, earlier = series[block : min(end, block + _BLOCK)], series[block - 1 :]
        dates, days_before, is_odd = rows[block:], rows[block - 1 :], False
        for at in range(len(names)):
            is_odd |= (names[at] != earlier[at]) | (dates[at] <= days_before[at])
        for at in range(len(names) if is_odd else 0):
            if names[at] > earlier[at]:
                starts[names[at]] = block + at
            elif names[at] < earlier[at] or dates[at] <= days_before[at]:
                faults[0] = 1
                return


def _starts_if_sorted(series: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray | None:
    starts, faults = np.full(count + 1, len(rows)), np.zeros(1, np.int64)
    starts[series[:1]] = 0
    in_slices(lambda a, b: _find_starts(a, b, series, rows, starts, faults), len(rows), len(rows))
    return None if faults[0] else np.minimum.accumulate(starts[::-1])[::-1].copy()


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
    rows = rows.astype(np.int32, copy=False)
    if (starts := _starts_if_sorted(series, rows, count)) is not None:
        return Arrangement(RaggedIndex.of(starts, rows, periods), None)
    cells, placed = np.empty(len(rows), np.int32), np.empty(len(rows), np.int32)
    if _group(series, rows, starts := np.zeros(count + 1, np.int64), cells, placed):
        return Arrangement(RaggedIndex.of(starts, placed, periods), cells)

    # By date first, since a counting sort keeps the order within each group.
    by_date, places, dates = np.empty_like(cells), np.empty_like(cells), np.zeros(periods + 1, int)
    _group(rows, series, dates, places, by_date)
    sorted_rows = np.repeat(np.arange(periods, dtype=np.int32), np.diff(dates))
    are_distinct = _group(by_date, sorted_rows, np.zeros_like(starts), cells, placed)
    if are_distinct:
        return Arrangement(RaggedIndex.of(starts, placed, periods), cells[places])
    is_new = np.diff(placed, prepend=-1) != 0
    is_new[starts[:-1][np.diff(starts) > 0]] = True
    before = starts_of(is_new)
    cells = (before[1:] - 1).astype(np.int32)[cells[places]]
    return Arrangement(RaggedIndex.of(before[starts], placed[is_new], periods), cells)
