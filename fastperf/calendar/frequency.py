"""Frequencies, the period that a day falls in, and the row that stands for it."""

from dataclasses import dataclass

import numpy as np

from fastperf.messages.errors import InputError, option, suggest

DAY, MONTH = "datetime64[D]", "datetime64[M]"
ONE_DAY = np.timedelta64(1, "D")
GRACE_DAYS = 10
"""How old an observation may be and still stand for a date: a week's holiday, with its weekends."""
GRACE = GRACE_DAYS * ONE_DAY
THURSDAY, FRIDAY, SATURDAY, SUNDAY = range(3, 7)  # from 0 for Monday; 1970 began on a Thursday
SESSIONS_A_YEAR, DAYS_A_YEAR = 252, 365

# Compiled loops know a frequency by its code, which is about its length in days.
NO_CODE, INTRADAY_CODE, DAILY_CODE, WEEKLY_CODE = -1, 0, 1, 7
MONTHLY_CODE, QUARTERLY_CODE, SEMIANNUAL_CODE, ANNUAL_CODE = 30, 90, 180, 360


def usual_days(code: int) -> float:
    return code // MONTHLY_CODE * 365.25 / 12 if code >= MONTHLY_CODE else max(code, 1)


@dataclass(frozen=True, eq=False)
class Frequency:
    name: str
    unit: str
    per_year: int
    code: int
    months: int = 0

    def period(self, dates: np.ndarray) -> np.ndarray:
        """A whole number for each date, which rises by one from a period to the next."""
        if self.months:
            return dates.astype(MONTH).astype(np.int64) // self.months
        days = dates.astype(np.int64)
        return (days + THURSDAY) // 7 if self is WEEKLY else days  # weeks start on Monday

    def last_day(self, periods: np.ndarray) -> np.ndarray:
        if self.months:
            return ((periods + 1) * self.months).astype(MONTH).astype(DAY) - ONE_DAY
        return (periods * 7 + SUNDAY - THURSDAY if self is WEEKLY else periods).astype(DAY)

    @property
    def days(self) -> float:
        """The usual length of a period."""
        return usual_days(self.code)

    @property
    def has_periods(self) -> bool:
        """A week or a month is due whether or not it has a row. A day may be a holiday."""
        return self.days > 1

    def __reduce__(self) -> str:
        return self.name.upper()  # each is compared by identity

    def label(self, date: np.datetime64) -> str:
        return str(date.astype(MONTH) if self.months else date)


INTRADAY = Frequency("intraday", "period", 0, INTRADAY_CODE)
DAILY = Frequency("daily", "day", SESSIONS_A_YEAR, DAILY_CODE)
WEEKLY = Frequency("weekly", "week", 52, WEEKLY_CODE)
MONTHLY = Frequency("monthly", "month", 12, MONTHLY_CODE, months=1)
QUARTERLY = Frequency("quarterly", "quarter", 4, QUARTERLY_CODE, months=3)
SEMIANNUAL = Frequency("semiannual", "half-year", 2, SEMIANNUAL_CODE, months=6)
ANNUAL = Frequency("annual", "year", 1, ANNUAL_CODE, months=12)
FREQUENCIES = {each.name: each for each in (DAILY, WEEKLY, MONTHLY, QUARTERLY, SEMIANNUAL, ANNUAL)}
BY_CODE = {each.code: each for each in (INTRADAY, *FREQUENCIES.values())}


def named(name: str) -> Frequency:
    if name not in FREQUENCIES:
        raise InputError(f"{option('freq', name)} is not a frequency: {suggest(name, FREQUENCIES)}")
    return FREQUENCIES[name]


# Finding and taking rows. Matrices are periods × series, and the row −1 stands for none.


def positions(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where each of `wanted` last stands in the ascending `known`."""
    index = np.searchsorted(known, wanted, side="right") - 1
    return np.where(known[index] == wanted, index, -1) if len(known) else index


def recent_rows(known: np.ndarray, days: np.ndarray) -> np.ndarray:
    """For each day, the last of `known` on or before it, within `GRACE`."""
    rows = np.searchsorted(known, days, side="right") - 1
    return np.where(days - known[rows] <= GRACE, rows, -1) if len(known) else rows


def take_rows(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`rows` is one list for all the columns, or a matrix with a list for each. None is NaN."""
    if not len(values):
        return np.full((len(rows), *values.shape[1:]), np.nan)
    taken = values[rows] if rows.ndim == 1 else np.take_along_axis(values, rows, axis=0)
    taken = taken.astype(np.float64, copy=False)
    taken[rows < 0] = np.nan
    return taken


def lagged(values: np.ndarray) -> np.ndarray:
    """In each row, the row before it; NaN in the first."""
    return take_rows(values, np.arange(len(values)) - 1)


def latest_rows(present: np.ndarray) -> np.ndarray:
    """For each cell, the last row up to it in which its column is present."""
    rows = np.arange(len(present), dtype=np.int32)[:, None]
    return np.maximum.accumulate(np.where(present, rows, np.int32(-1)), axis=0)


def run_starts(keys: np.ndarray) -> np.ndarray:
    """The rows at which `keys` takes a new value."""
    new = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=new[1:])
    return np.flatnonzero(new)


def last_in_runs(present: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each run of rows and each column, the last row that is present."""
    rows = np.arange(len(present), dtype=np.int32)[:, None]
    return np.maximum.reduceat(np.where(present, rows, np.int32(-1)), starts)
