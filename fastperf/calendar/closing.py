"""The days on which periods close, and on which a span of months starts and ends."""

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import (
    ANNUAL,
    DAILY,
    DAY,
    DAYS_A_YEAR,
    FRIDAY,
    GRACE,
    MONTH,
    MONTHLY,
    ONE_DAY,
    WEEKLY,
    Frequency,
)
from fastperf.calendar.spacing import Spacings, trades_on, week_of, weekday

# The day on which an input's weeks or months close, as far as its dates show it.

_MONTH_END = 30


def _usual_closing_day(axis: TimeAxis, frequency: Frequency) -> int:
    """A date at either edge of a period names the whole of it. Finer data reaches its end."""
    dates = axis.dated()[:: len(axis.dated()) // 9 or 1]
    if frequency is WEEKLY:
        day = sorted(weekday(dates).tolist())[len(dates) // 2]
        return day if axis.frequency is WEEKLY and 0 < day < FRIDAY else FRIDAY
    day = sorted((dates - dates.astype(MONTH)).astype(np.int64).tolist())[len(dates) // 2]
    return day if axis.frequency is MONTHLY and 4 < day < 21 else _MONTH_END


def closes_later_by(one: TimeAxis, other: TimeAxis, frequency: Frequency | None) -> int:
    """In days; 0 if no more parts them than a holiday could."""
    if frequency is None or frequency not in (WEEKLY, MONTHLY) or one.equals(other):
        return 0
    days = _usual_closing_day(one, frequency) - _usual_closing_day(other, frequency)
    return days if abs(days) > (1 if frequency is WEEKLY else 4) else 0


# Where a span of calendar months starts and ends, as a factsheet counts it.


def _month_end(day: np.datetime64) -> np.datetime64:
    return (day.astype(MONTH) + np.timedelta64(1, "M")).astype(DAY) - ONE_DAY


def months_before(day: np.datetime64, months: int) -> np.datetime64:
    start = (day.astype(MONTH) - np.timedelta64(months, "M")).astype(DAY)
    same_day = start + (day - day.astype(MONTH).astype(DAY))
    return _month_end(start) if day == _month_end(day) else min(same_day, _month_end(start))


def have_none_due(spacings: Spacings, after: np.datetime64, through: np.ndarray) -> np.ndarray:
    """Whether each calendar has no period after a day, and up to its own day in `through`."""
    due, is_new_year = np.zeros(len(through), int), spacings.per_year != DAYS_A_YEAR
    for bits in np.unique(spacings.week).tolist():
        days, week = through[spacings.week == bits], week_of(bits)
        new_year = days.astype("M8[Y]").astype(DAY)
        is_off = is_new_year[spacings.week == bits] & (new_year > after) & trades_on(week, new_year)
        due[spacings.week == bits] = np.busday_count(after + ONE_DAY, days + ONE_DAY, week) - is_off
    return np.where(spacings.frequency == WEEKLY.code, through - after < 7 * ONE_DAY, due <= 0)


def _rests_on_new_years_eve(axis: TimeAxis, day: np.datetime64) -> bool:
    """Whether `day` is one, and the earlier ones show a market like Santiago's or Tokyo's."""
    days = axis.named_days
    eves = ANNUAL.last_day(np.arange(*ANNUAL.period(np.array([days[0], day + ONE_DAY]))))
    if axis.frequency is not DAILY or day not in eves:
        return False
    earlier = eves[np.is_busday(eves) & (eves < day)]
    return len(earlier) > 0 and not np.isin(earlier, days).any()


def closing_day(axis: TimeAxis, last: np.datetime64) -> np.datetime64:
    """A month's last trading day closes the month."""
    if (frequency := axis.frequency or MONTHLY).months:
        return frequency.last_day(frequency.period(np.array([last])))[0]
    end, later = _month_end(last), axis.named_days[axis.named_days > last]
    if frequency is DAILY and end - last <= GRACE and len(later):
        return end if later[0] > end else last
    due_until = end - ONE_DAY if _rests_on_new_years_eve(axis, end) else end
    none_due = have_none_due(Spacings.alike(axis.spacing_record, 1), last, np.array([due_until]))
    return end if none_due.item() else last
