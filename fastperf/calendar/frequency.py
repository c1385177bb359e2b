"""Frequencies, the period that a day falls in, and the row that stands for it."""

from dataclasses import dataclass

import numpy as np

from fastperf.messages.errors import InputError, suggest
from fastperf.messages.wording import option

# Frequencies, and the period that a day falls in.

DAY, MONTH = "datetime64[D]", "datetime64[M]"
ONE_DAY = np.timedelta64(1, "D")
GRACE = 10 * ONE_DAY
"""How old an observation may be and still stand for a date."""


@dataclass(frozen=True, eq=False)
class Frequency:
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

    @property
    def days(self) -> float:
        """The usual length of a period."""
        return self.months * 365.25 / 12 or (7 if self is WEEKLY else 1)

    @property
    def code(self) -> int:
        """How compiled loops know it: about its length in days."""
        return 30 * self.months or (0 if self is INTRADAY else int(self.days))

    @property
    def has_periods(self) -> bool:
        """A week or a month is due whether or not it has a row. A day may be a holiday."""
        return self.days > 1

    def __reduce__(self) -> str:
        return self.name.upper()  # each is compared by identity

    def label(self, date: np.datetime64) -> str:
        return str(date.astype(MONTH) if self.months else date)


INTRADAY = Frequency("intraday", "period", 0)
DAILY = Frequency("daily", "day", 252)
WEEKLY = Frequency("weekly", "week", 52)
MONTHLY = Frequency("monthly", "month", 12, 1)
QUARTERLY = Frequency("quarterly", "quarter", 4, 3)
SEMIANNUAL = Frequency("semiannual", "half-year", 2, 6)
ANNUAL = Frequency("annual", "year", 1, 12)
FREQUENCIES = {each.name: each for each in (DAILY, WEEKLY, MONTHLY, QUARTERLY, SEMIANNUAL, ANNUAL)}
BY_CODE = {each.code: each for each in (INTRADAY, *FREQUENCIES.values())}


def named(name: str) -> Frequency:
    if name not in FREQUENCIES:
        raise InputError(f"{option('freq', name)} is not a frequency: {suggest(name, FREQUENCIES)}")
    return FREQUENCIES[name]


# Finding and taking rows. A row number of −1 stands for none.


def positions(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where each of `wanted` last stands in the ascending `known`."""
    index = np.searchsorted(known, wanted, side="right") - 1
    return np.where(known[index] == wanted, index, -1) if len(known) else index


def recent_rows(known: np.ndarray, days: np.ndarray) -> np.ndarray:
    """For each day, the last of `known` on or before it, within 10 days."""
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
