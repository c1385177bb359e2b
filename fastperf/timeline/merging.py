"""Series that date one month, week or day differently, brought onto one row for each."""

from typing import NamedTuple

import numpy as np

from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Doubles, Ints
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.frequency import DAILY, MONTHLY, WEEKLY, Frequency
from fastperf.timeline.runs import Ragged, Runs


class Merged(NamedTuple):
    axis: TimeAxis
    runs: Runs
    """The cells that have a value, on that axis."""
    cells: np.ndarray
    """Which cells those were."""
    origins: np.ndarray
    """The row that each was on."""
    latest: np.ndarray
    """For each period, the last row with a value."""
    rows: int
    """How many there were."""

    def unmerged(self, result: Ragged) -> Ragged:
        """On the rows as they were: each value goes where its series has its return."""
        runs = result.runs
        own = self.runs.carry(self.origins, runs)
        rows = np.where(np.isnan(own), self.latest[runs.rows], own)
        return Ragged(Runs.of(runs.starts, rows, self.rows), result.values)


@loop
def _has_two_in_one(runs: Runs, values: Doubles, periods: Ints) -> int:
    for series in range(len(runs.starts) - 1):
        previous = -1
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            if values[cell] == values[cell]:
                if periods[runs.rows[cell]] == previous:
                    return 1
                previous = periods[runs.rows[cell]]
    return 0


def _are_weekly(runs: Runs) -> bool:
    first, end = runs.edges()
    return bool(((2 * runs.lengths > end - first) | (runs.lengths == 0)).all())


def merged_rows(
    axis: TimeAxis, table: Ragged, choices: tuple[Frequency, ...] = (MONTHLY, WEEKLY, DAILY)
) -> Merged | None:
    """None unless some rows share a period in which no series has two values."""
    days = axis.dated()
    for frequency in choices:
        periods = frequency.period(days)
        numbers = np.cumsum(np.diff(periods, prepend=periods[:1]) != 0)
        if not len(days) or not 3 <= numbers[-1] + 1 < len(days):
            continue
        if _has_two_in_one(*table, numbers):
            continue
        cells = np.flatnonzero(~np.isnan(table.values))
        valued = table.runs.keeping(cells)
        used = np.flatnonzero(np.bincount(valued.rows, minlength=len(days)))
        latest = used[np.diff(numbers[used], append=-1) != 0]
        merged = TimeAxis(days[latest])
        if merged.frequency is None or merged.frequency.days < frequency.days:
            continue
        rows = np.searchsorted(latest, np.arange(len(days)))[valued.rows]
        runs = Runs.of(valued.starts, rows, len(latest))
        if frequency is WEEKLY and not _are_weekly(runs):
            continue  # a month's end would move to another day, and perhaps another month
        if frequency is MONTHLY:
            merged = TimeAxis(MONTHLY.last_day(periods[latest]))
        return Merged(merged, runs, cells, valued.rows, latest, len(days))
    return None
