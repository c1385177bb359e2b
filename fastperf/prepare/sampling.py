"""Which observation stands for each period."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fastperf.errors import InputError
from fastperf.panel.panel import Panel, as_panel
from fastperf.timeline import calendar
from fastperf.timeline.calendar import DAILY, GRACE, MONTHLY, ONE_DAY, Frequency


@dataclass(frozen=True)
class Grid:
    """The periods of frequency `target` that observations on `dates` fall in."""

    dates: np.ndarray
    own: Frequency
    target: Frequency
    until: np.datetime64 | None = None
    """Where the last period ends, if that is before its last day."""

    @cached_property
    def periods(self) -> np.ndarray:
        found = self.target.period(self.dates)
        return found if self.target is DAILY else np.arange(found[0], found[-1] + 1)

    @cached_property
    def ends(self) -> np.ndarray:
        return self.target.last_day(self.periods)

    @cached_property
    def starts(self) -> np.ndarray:
        return self.target.last_day(self.periods - 1) + ONE_DAY

    @cached_property
    def closing(self) -> tuple[np.ndarray, np.ndarray]:
        """For each period, the first and last rows that are late enough to close it."""
        ends = self.ends if self.until is None else np.minimum(self.ends, self.until)
        if self.own.months:
            earliest = self.own.last_day(self.own.period(ends) - 1) + ONE_DAY
        else:
            earliest = np.maximum(self.starts, ends - GRACE + ONE_DAY)
        return np.searchsorted(self.dates, earliest), np.searchsorted(
            self.dates, self.ends, "right"
        ) - 1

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

    def after_long_gaps(self) -> np.ndarray:
        """The rows of daily data that follow more absent days than any holiday explains."""
        return 1 + np.flatnonzero((np.diff(self.dates) > GRACE) & (self.own is DAILY))

    def opening(
        self, closing: np.ndarray, level_on: Callable[[np.ndarray], np.ndarray], *, chained: bool
    ) -> np.ndarray:
        """A level at each period's start: the last close, or else that of the period's eve.

        `chained` returns come from unit values, and so start at a close or not at all.
        """
        earlier = calendar.lagged(closing)
        return (
            earlier
            if chained
            else np.where(np.isnan(earlier), level_on(self.starts - ONE_DAY), earlier)
        )

    def observed(self) -> np.ndarray:
        """The day that each row's value is for. Monthly rows dated the 1st name their period."""
        if (
            self.own.months
            and (MONTHLY.period(self.dates) != MONTHLY.period(self.dates - ONE_DAY)).all()
        ):
            return self.own.last_day(self.own.period(self.dates))
        return self.dates


def pick(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.where(rows < 0, np.nan, np.take_along_axis(matrix, rows, axis=0))


def level_on(
    series: Any, days: np.ndarray, argument: str, needed: Frequency = MONTHLY
) -> np.ndarray:
    """The last value on or before each day, within 10 days. A monthly series goes by its period."""
    panel = as_panel(series)
    if len(panel.names) != 1:
        raise InputError(
            f"{argument} has {len(panel.names)} series: pass one, as FILE:COLUMN or with select()"
        )
    known = ~np.isnan(panel.values[:, 0])
    dates, values = panel._calendar(argument)[known], panel.values[known, 0]
    if (wrong := ~((values > 0) & np.isfinite(values))).any():
        at = np.argmax(wrong)
        raise InputError(
            f"{argument} is {values[at]:g} on {dates[at]}: pass a positive level, not a rate"
        )
    frequency = calendar.frequency_of(dates)
    if frequency and frequency.months:
        if frequency.per_year < needed.per_year:
            raise InputError(
                f"{argument} is {frequency.name}, too coarse for {needed.name} returns: pass a "
                "finer series"
            )
        rows = calendar.positions(frequency.period(days), frequency.period(dates))
    else:
        rows = recent_rows(dates, days)
    return calendar.take_rows(values, rows)


def recent_rows(dates: np.ndarray, days: np.ndarray) -> np.ndarray:
    rows = np.searchsorted(dates, days, side="right") - 1
    return np.where(days - dates[rows] <= GRACE, rows, -1) if len(dates) else rows


def regular(panel: Panel) -> Panel:
    """With an empty row for each week or month that the dates skip."""
    frequency = None if panel.dates is None else calendar.frequency_of(panel.dates)
    if panel.dates is None or frequency is None or frequency is DAILY:
        return panel
    periods = frequency.period(panel.dates)
    if (twice := np.diff(periods) == 0).any():
        date = panel.dates[np.argmax(twice)]
        raise InputError(f"the returns have two rows in the {frequency.unit} of {date}: keep one")
    if (rows := calendar.with_skipped(panel.dates)) is None:
        return panel
    return on_rows(panel, rows, frequency.last_day(periods[0] + np.arange(len(rows))))


def one_row_a_month(panel: Panel) -> Panel:
    """Monthly series that are dated on different days of the month, brought together."""
    dates = panel._calendar("to_returns")
    firsts = np.flatnonzero(np.diff(MONTHLY.period(dates), prepend=-(2**40)))
    if not 3 <= len(firsts) < len(dates):
        return panel
    for columns in slice(8), slice(None):  # daily data gives itself away at once
        if np.add.reduceat(~np.isnan(panel.values[:, columns]), firsts, dtype=np.int8).max() > 1:
            return panel
    fields = {name: np.fmax.reduceat(matrix, firsts) for name, matrix in panel._fields.items()}
    ends = MONTHLY.last_day(MONTHLY.period(dates[firsts]))
    return panel._with(values=np.fmax.reduceat(panel.values, firsts), dates=ends, _fields=fields)


def without_closed_days(panel: Panel, kind: str) -> Panel:
    """Drop a daily file's empty rows. An empty return on a weekday stays, for it is missing."""
    dates = panel._calendar("to_returns")
    if calendar.frequency_of(dates) is not DAILY:
        return panel
    filled = ~np.isnan(panel.values).all(axis=1)
    if kind != "nav":
        inside = np.logical_or.accumulate(filled) & np.logical_or.accumulate(filled[::-1])[::-1]
        filled |= inside & (np.is_busday(dates) | filled[~np.is_busday(dates)].any())
    return panel if filled.all() else panel._rows(filled)


def on_rows(panel: Panel, rows: np.ndarray, dates: np.ndarray) -> Panel:
    fields = {name: calendar.take_rows(matrix, rows) for name, matrix in panel._fields.items()}
    return panel._with(values=calendar.take_rows(panel.values, rows), dates=dates, _fields=fields)
