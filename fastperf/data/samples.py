"""Small samples of a table, so that a check costs next to nothing."""

from typing import Any, cast

import numpy as np

from fastperf.calendar.spacing import Spacing
from fastperf.data.table import SeriesTable, Stored
from fastperf.engine.compiled import loop
from fastperf.engine.run import to_matrix
from fastperf.kernels.plain import Doubles, Longs

SERIES = 16
"""A table of under twice as many is looked at whole."""
_LOSS = -0.1
"""Few funds often lose this much in a period, and most percents do."""
_GLANCE, _AT_ONCE = 6, 256
"""The moves of a series that a glance takes in, and the series that are copied together for it."""


def spread(count: int, most: int) -> slice:
    """About `most` of `count`, the last one included."""
    step = count // most | 1  # an even step could keep to the empty rows of a pattern
    step += 2 * (step % 7 == 0)  # and a multiple of 7 to one day of the week
    return slice((count - 1) % step, None, step) if count else slice(0)


def columns_of(table: SeriesTable, series: np.ndarray) -> np.ndarray:
    """A matrix of some series, which leaves the others unread."""
    return SeriesTable(table.stored, ragged=table.ragged).take_series(series).values


def few_series(table: SeriesTable, comparator: str | None = None) -> np.ndarray:
    """Periods × a few series, of the table's values or else of a comparator's."""
    if comparator is not None:
        table = SeriesTable(cast(Stored, table.comparators[comparator]))
    chosen = spread(table.shape[1], SERIES)
    if table.ragged is None and isinstance(table.stored, np.ndarray):
        return table.stored[:, chosen]
    return columns_of(table, np.arange(table.shape[1])[chosen])


def few_values(series: SeriesTable) -> list[float]:
    """Of a `single` one. For a short series, even a NumPy call costs as much as the measure."""
    column: Any = series.stored
    return column[:: -(len(column) // 8 | 1), 0].tolist()


def usual_series(table: SeriesTable) -> np.ndarray:
    """Those with the commonest frequency and periods a year, by their number of periods."""
    spacings = table.spacings
    kinds = np.unique(1000 * spacings.per_year + spacings.frequency, return_inverse=True)[1]
    return np.flatnonzero(kinds == np.bincount(kinds, table.index.lengths).argmax())


def on_one_calendar(table: SeriesTable, most: int = SERIES) -> tuple[SeriesTable, Spacing]:
    """The table; or if it has several calendars, a few usual series on that of the longest."""
    if table.has_one_calendar:
        return table, table.axis.spacing
    usual = usual_series(table)
    few = table.take_series(usual[spread(len(usual), most)])
    longest = int(few.index.lengths.argmax())
    axis = table.axis.take(few.index.select(np.array([longest]))[0].rows)
    sample = few.mapped(few.end_aligned, axis=axis, ragged=None, own_calendars=None)
    return sample, few.spacings.of(longest)


@loop
def _glance(
    values: Doubles, starts: Longs, ends: Longs, stride: int, limit: Doubles, large: Longs
) -> None:
    """For each series, how many of a few moves are large, if half are."""
    rising = limit[0]
    for series in range(len(large)):
        cell, seen, count = starts[series], 0, 0
        while cell < ends[series] and seen < _GLANCE and 2 * (seen - count) <= _GLANCE:
            is_move = abs(values[cell]) > 0
            seen, count = seen + is_move, count + ((values[cell] > rising) | (values[cell] < _LOSS))
            cell += stride if is_move else stride * ((ends[series] - cell) // stride // 16 | 1)
        large[series] = count if 2 * count >= seen else 0


def _large_in(matrix: np.ndarray, limit: np.ndarray) -> np.ndarray:
    (periods, count), series = matrix.shape, np.arange(matrix.shape[1])
    starts, stride = (series * periods, 1) if matrix.flags.f_contiguous else (series, count)
    large = np.empty(count, np.int64)
    _glance(matrix.ravel("A"), starts, starts + periods * stride, stride, limit, large)
    return large


def large_moves(table: SeriesTable, limit: float) -> np.ndarray:
    """For each series, as `_glance` counts. An input that it cannot read is copied in parts."""
    (periods, count), held, limits = table.shape, table.stored, np.array([limit], float)
    if (runs := table.ragged) is not None:
        large = np.zeros(count, np.int64)
        _glance(table.cells, runs.starts[:-1], runs.starts[1:], 1, limits, large)
        return large
    if isinstance(held, np.ndarray) and held.dtype == np.float64 and held.flags.forc:
        return _large_in(held, limits)
    rows = min(periods, _GLANCE + 1)
    head = held[:rows] if isinstance(held, np.ndarray) else to_matrix(held._replace(periods=rows))
    large = _large_in(np.array(head, float), limits)
    late = np.flatnonzero(~(np.abs(head[1:]) > 0).all(axis=0))
    for at in range(0, len(late), _AT_ONCE):
        series = late[at : at + _AT_ONCE]
        large[series] = _large_in(np.array(columns_of(table, series), float, copy=None), limits)
    return large
