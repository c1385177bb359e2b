"""Which observation stands for each period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import (
    DAILY,
    DAY,
    GRACE,
    MONTH,
    ONE_DAY,
    Frequency,
    take_rows,
)
from fastperf.calendar.ragged import RaggedIndex, ranges, starts_of
from fastperf.data.table import SeriesTable
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Doubles, Ints, Longs
from fastperf.support import once


@loop
def _close(
    first: int,
    end: int,
    runs: RaggedIndex,
    values: Doubles,
    periods: Ints,
    starts: Longs,
    counts: Longs,
    cells: Longs,
) -> None:
    """Each series' last cell with a value in each period. A row of period −1 closes none."""
    for series in range(first, end):
        count, latest, own = 0, -1, cells[starts[series] :]
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            period = periods[runs.rows[cell]]
            if period >= 0 and values[cell] == values[cell]:
                count += period != latest
                own[count - 1], latest = cell, period
        counts[series] = count


@dataclass(frozen=True)
class PeriodGrid:
    """The periods of frequency `target` that the observations on `axis` fall in."""

    axis: TimeAxis
    own: Frequency
    target: Frequency
    until: np.datetime64 | None = None
    """Where the last period ends, if that is before its last day."""
    apart: bool = False
    """Whether each series has days of its own, so that another's rows are nothing to it."""

    @property
    def dates(self) -> np.ndarray:
        return self.axis.dated()

    @once
    def periods(self) -> np.ndarray:
        found = self.target.period(self.dates)
        return found if self.target is DAILY else np.arange(found[0], found[-1] + 1)

    @once
    def ends(self) -> np.ndarray:
        return self.target.last_day(self.periods)

    @once
    def starts(self) -> np.ndarray:
        return self.target.last_day(self.periods - 1) + ONE_DAY

    @property
    def result_axis(self) -> TimeAxis:
        return self.axis if self.target is DAILY else TimeAxis(self.ends, declared=self.target)

    @once
    def period_of_rows(self) -> np.ndarray:
        return np.searchsorted(self.ends, self.dates).astype(np.int32)

    def end_of(self, days: Any) -> Any:
        """Of the period that holds each day. One after the last period stands for itself."""
        return np.maximum(days, self.ends.take(np.searchsorted(self.ends, days), mode="clip"))

    @once
    def may_close(self) -> np.ndarray:
        """Which rows are late enough to close their period."""
        ends = self.ends
        if self.until is not None:
            ends = np.where(self.starts <= self.until, np.minimum(ends, self.until), ends)
        if self.own.months:
            earliest = self.own.last_day(self.own.period(ends) - 1) + ONE_DAY
        else:
            earliest = ends - GRACE + ONE_DAY
        return np.asarray(self.dates >= earliest[self.period_of_rows])

    def closes(self, runs: RaggedIndex, values: np.ndarray) -> tuple[RaggedIndex, np.ndarray]:
        """The periods in which each series has a closing observation, and the cell of each."""
        periods = np.where(self.may_close, self.period_of_rows, -1)
        room = starts_of(np.minimum(runs.lengths, len(self.ends)))
        counts, cells = np.empty(runs.series, np.int64), np.empty(room[-1], np.int64)
        runs.share_out(lambda a, b: _close(a, b, runs, values, periods, room, counts, cells))
        cells = cells[ranges(room[:-1], counts)]
        return RaggedIndex.of(starts_of(counts), periods[runs.rows[cells]], len(self.ends)), cells

    def long_blanks(
        self, table: SeriesTable, runs: RaggedIndex, closes: np.ndarray, before: np.ndarray
    ) -> np.ndarray:
        """Which of the closes follow a longer blank than any holiday explains."""
        if self.target is DAILY:
            gaps = np.diff(self.axis.day_numbers[runs.rows], prepend=0)
            return np.flatnonzero((gaps > GRACE / ONE_DAY) & (before >= 0))
        late = np.flatnonzero((np.diff(runs.rows, prepend=0) > 1) & (before >= 0))
        if self.target.months:
            return late
        series = runs.series_of(late)
        rows = np.searchsorted(self.dates, self.starts[runs.rows[late]])
        own, values = table.by_series()
        resumed = own.first_known(values, own.cells_from(rows, series=series), series)
        since, until = (self.dates[own.rows[cells]] for cells in (closes[late - 1], resumed))
        return late[until - since > GRACE]

    def observed(
        self, data: SeriesTable, runs: RaggedIndex, closes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The days that the closes are for, and each close's place among them, or −1.

        A monthly series that is always dated the 1st names its periods.
        """
        rows = np.where(closes < 0, -1, data.index.rows[closes])
        if "day" in data.fields:
            own = np.nan_to_num(take_rows(data.fields["day"], closes)).astype(np.int64)
            days, places = np.unique(own.astype(DAY), return_inverse=True)
        elif self.own.months:
            days, places = self.dates, rows
        else:
            return self.dates, rows
        names_periods = runs.tally((days != days.astype(MONTH))[places] & (rows >= 0)) == 0
        places = places + len(days) * runs.each(names_periods)
        days = np.append(days, self.own.last_day(self.own.period(days)))
        return days, np.where(rows < 0, -1, places)
