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
from fastperf.calendar.spacing_rules import LONG_WEEKEND

_MID_MONTH, _MONTH_END = range(5, 21), 30  # from 0; no holiday moves a month's edge so far in
_DATES_SAMPLED = 9  # enough for a median, which every call with a benchmark takes


def _median_day(axis: TimeAxis, frequency: Frequency) -> int:
    """The median day of the week, or else of the month, from 0."""
    dates = axis.dated()[:: len(axis.dated()) // _DATES_SAMPLED or 1]
    days = weekday(dates) if frequency is WEEKLY else (dates - dates.astype(MONTH)).astype(np.int64)
    return int(sorted(days.tolist())[len(dates) // 2])


def _usual_closing_day(axis: TimeAxis, frequency: Frequency) -> int:
    """A date at either edge of a period names the whole of it. Finer data reaches its end."""
    inner, end = (range(1, FRIDAY), FRIDAY) if frequency is WEEKLY else (_MID_MONTH, _MONTH_END)
    day = _median_day(axis, frequency) if axis.frequency is frequency else end
    return day if day in inner else end


def closes_early(axis: TimeAxis) -> bool:
    """Whether its months close on days other than the last: by the week, or in mid-month."""
    if (own := axis.frequency) is None or not own.months:
        return own is WEEKLY
    return _median_day(axis, own) in _MID_MONTH


def holiday_slack(frequency: Frequency) -> int:
    """The days by which a holiday may move a close."""
    return 1 if frequency is WEEKLY else LONG_WEEKEND


def closes_later_by(one: TimeAxis, other: TimeAxis, frequency: Frequency | None) -> int:
    """In days; 0 if no more parts them than a holiday could."""
    if frequency is None or frequency not in (WEEKLY, MONTHLY) or one.equals(other):
        return 0
    days = _usual_closing_day(one, frequency) - _usual_closing_day(other, frequency)
    return days if abs(days) > holiday_slack(frequency) else 0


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
