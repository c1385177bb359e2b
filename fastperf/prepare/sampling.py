"""Which observation stands for each period."""

from dataclasses import dataclass

import numpy as np

from fastperf.messages.errors import InputError
from fastperf.messages.wording import either
from fastperf.panel.dataset import Dataset
from fastperf.panel.panel import dataset_of
from fastperf.prepare.tidying import by_day
from fastperf.support.once import once
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.frequency import DAILY, DAY, GRACE, MONTH, MONTHLY, ONE_DAY, Frequency
from fastperf.timeline.rows import latest_rows, positions, recent_rows, take_rows


@dataclass(frozen=True)
class PeriodGrid:
    """The periods of frequency `target` that the observations on `axis` fall in."""

    axis: TimeAxis
    own: Frequency
    target: Frequency
    until: np.datetime64 | None = None
    """Where the last period ends, if that is before its last day."""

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
    def closing(self) -> tuple[np.ndarray, np.ndarray]:
        """For each period, the first and last rows that are late enough to close it."""
        ends = self.ends if self.until is None else np.minimum(self.ends, self.until)
        if self.own.months:
            earliest = self.own.last_day(self.own.period(ends) - 1) + ONE_DAY
        else:
            earliest = np.maximum(self.starts, ends - GRACE + ONE_DAY)
        last = np.searchsorted(self.dates, self.ends, "right") - 1
        return np.searchsorted(self.dates, earliest), last

    def last_rows(self, values: np.ndarray) -> np.ndarray:
        """For each period and series, the row of the closing observation, or −1."""
        first, last = self.closing
        rows = np.full((len(last), values.shape[1]), -1, dtype=np.int32)
        for back in range(int((last - first).max()) + 1):
            open_periods = np.flatnonzero((last - back >= first) & (rows < 0).any(axis=1))
            found, candidates = rows[open_periods], last[open_periods] - back
            usable = (found < 0) & ~np.isnan(values[candidates])
            rows[open_periods] = np.where(usable, candidates[:, None], found)
        return rows

    def previous_closes(self, rows: np.ndarray) -> np.ndarray:
        """For each period and series, the last period before it that has a close, or −1."""
        return np.vstack([np.full_like(rows[:1], -1), latest_rows(rows >= 0)[:-1]])

    def long_blanks(self, values: np.ndarray, rows: np.ndarray, before: np.ndarray) -> np.ndarray:
        """The closes that follow a longer blank than any holiday explains."""
        adjacent = before == np.arange(len(rows))[:, None] - 1
        doubtful = (rows >= 0) & (before >= 0) & ~adjacent
        if self.target.months:
            return doubtful
        if self.target is DAILY:
            doubtful[1:] |= (np.diff(self.dates) > GRACE)[:, None] & (rows[1:] >= 0) & adjacent[1:]
        period, column = np.nonzero(doubtful)
        resumed = np.searchsorted(self.dates, self.starts[period])
        while (blank := np.isnan(values[resumed, column])).any():
            resumed += blank
        since = rows[before[period, column], column]
        doubtful[period, column] = self.dates[resumed] - self.dates[since] > GRACE
        return doubtful

    def observed(self, data: Dataset, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The days that the closes are for, and each close's place among them, or −1.

        A monthly series that is always dated the 1st names its periods.
        """
        if "day" in data.fields:
            days = np.nan_to_num(take_rows(data.fields["day"], rows)).astype(np.int64).astype(DAY)
        elif self.own.months:
            days = self.dates[rows]
        else:
            return self.dates, rows
        firsts = ((days == days.astype(MONTH)) | (rows < 0)).all(axis=0)
        days = np.where(firsts, self.own.last_day(self.own.period(days)), days)
        distinct, places = np.unique(days, return_inverse=True)
        return distinct, np.where(rows < 0, -1, places.reshape(rows.shape))


def level_on(
    series: object, days: np.ndarray, argument: str, needed: Frequency = MONTHLY
) -> np.ndarray:
    """The last value on or before each day, within 10 days. A monthly series goes by its period."""
    data = dataset_of(series, argument)
    if len(data.names) != 1:
        how = either(python="with select()", command="as FILE:COLUMN")
        raise InputError(f"{argument} has {len(data.names)} series: pass one, {how}")
    data.axis.dated(argument)
    data = by_day(data)
    data = data.rows(known) if not (known := ~np.isnan(data.values[:, 0])).all() else data
    dates, values, frequency = data.days, data.values[:, 0], data.axis.frequency
    if (wrong := ~((values > 0) & np.isfinite(values))).any():
        at = np.argmax(wrong)
        raise InputError(
            f"{argument} is {values[at]:g} on {dates[at]}: pass a positive level, not a rate"
        )
    if not (frequency and frequency.months):
        return take_rows(values, recent_rows(dates, days))
    if frequency.per_year < needed.per_year:
        raise InputError(
            f"{argument} is {frequency.name}, too coarse for {needed.name} returns: pass a finer "
            "series"
        )
    return take_rows(values, positions(frequency.period(days), data.axis.periods))
