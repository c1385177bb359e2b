"""Frequencies: telling one from dates, and the period that a date falls in."""

from typing import NamedTuple

import numpy as np

from fastperf.errors import InputError, suggest
from fastperf.wording import option

DAY, MONTH = "datetime64[D]", "datetime64[M]"
ONE_DAY = np.timedelta64(1, "D")
GRACE = 10 * ONE_DAY
"""How old an observation may be and still stand for a date."""


class Frequency(NamedTuple):
    name: str
    unit: str
    per_year: int
    months: int = 0

    def period(self, dates: np.ndarray) -> np.ndarray:
        """A whole number for each date, which rises by one from a period to the next."""
        if self.months:
            return dates.astype(MONTH).astype(np.int64) // self.months
        days = dates.astype(np.int64)
        return (days + 3) // 7 if self is WEEKLY else days  # weeks start on Monday

    def last_day(self, periods: np.ndarray) -> np.ndarray:
        if self.months:
            return ((periods + 1) * self.months).astype(MONTH).astype(DAY) - ONE_DAY
        return (periods * 7 + 3 if self is WEEKLY else periods).astype(DAY)

    def label(self, date: np.datetime64) -> str:
        return str(date.astype(MONTH) if self.months else date)


DAILY = Frequency("daily", "day", 252)
WEEKLY = Frequency("weekly", "week", 52)
MONTHLY = Frequency("monthly", "month", 12, 1)
QUARTERLY = Frequency("quarterly", "quarter", 4, 3)
SEMIANNUAL = Frequency("semiannual", "half-year", 2, 6)
ANNUAL = Frequency("annual", "year", 1, 12)
FREQUENCIES = {each.name: each for each in (DAILY, WEEKLY, MONTHLY, QUARTERLY, SEMIANNUAL, ANNUAL)}


def named(name: str) -> Frequency:
    if name not in FREQUENCIES:
        raise InputError(f"{option('freq', name)} is not a frequency: {suggest(name, FREQUENCIES)}")
    return FREQUENCIES[name]


def lower_median(values: np.ndarray) -> int:
    return int(np.sort(values)[(len(values) - 1) // 2])


def frequency_of(dates: np.ndarray) -> Frequency | None:
    """The spacing of ascending dates, some of which may be absent. None if it is no usual one."""
    if len(dates) < 2:
        return None
    gap = lower_median(np.diff(dates.astype(np.int64)))
    if gap <= 4:
        return DAILY
    if gap <= 10:
        return WEEKLY
    months = np.diff(MONTHLY.period(dates))
    if gap < 20 and not months.all():
        return None
    step = lower_median(months)
    by_months = {each.months: each for each in FREQUENCIES.values() if each.months}
    return by_months.get(step) or by_months.get(int(months.min()))


def periods_per_year(dates: np.ndarray | None) -> int:
    frequency = None if dates is None else frequency_of(dates)
    if dates is None or frequency is None:
        reason = "the returns have no dates" if dates is None else "the dates show no frequency"
        raise InputError(
            f"periods_per_year is required, as {reason}: pass 12 for monthly returns, 252 for "
            "business days, or 1 for per-period figures"
        )
    # A stray Saturday session does not make a seven-day calendar.
    if frequency is DAILY and np.mean(~np.is_busday(dates)) >= 1 / 10:
        return 365
    return frequency.per_year


def span(dates: np.ndarray) -> str:
    return f"{dates[0]} to {dates[-1]}" if len(dates) else "no dates"


def positions(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where each of `wanted` last stands in the ascending `known`, or −1."""
    index = np.searchsorted(known, wanted, side="right") - 1
    return np.where(known[index] == wanted, index, -1) if len(known) else index


def take_rows(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Rows of `values`, with NaN where the index is −1."""
    if not len(values):
        return np.full(index.shape + values.shape[1:], np.nan)
    taken = values[index].astype(np.float64, copy=False)
    taken[index < 0] = np.nan
    return taken


def with_skipped(dates: np.ndarray | None) -> np.ndarray | None:
    """If the dates skip a week or month: for each period of the full calendar, its row or −1."""
    frequency = None if dates is None else frequency_of(dates)
    if dates is None or frequency is None or frequency is DAILY:
        return None
    periods = frequency.period(dates)
    if periods[-1] - periods[0] < len(periods) or not np.diff(periods).all():
        return None
    return positions(np.arange(periods[0], periods[-1] + 1), periods)


def lagged(values: np.ndarray) -> np.ndarray:
    """In each row, the row before it; NaN in the first."""
    return take_rows(values, np.arange(len(values)) - 1)


def rows_through(dates: np.ndarray, frequency: Frequency, day: np.datetime64) -> int:
    """How many rows there are up to the period that holds `day`, that one included."""
    period = frequency.period(np.array([day]))[0]
    return int(np.searchsorted(frequency.period(dates), period, side="right"))


def latest_as_of(dates: np.ndarray, frequency: Frequency) -> np.datetime64:
    """The last day that still names a period of these dates."""
    end = frequency.last_day(frequency.period(dates[-1:]))[0]
    return end + GRACE if frequency is DAILY else end
