"""What the spacing of some days says: their frequency, and how many there are in a year."""

from typing import NamedTuple

import numpy as np

from fastperf.timeline.frequency import (
    DAILY,
    FREQUENCIES,
    GRACE,
    INTRADAY,
    MONTHLY,
    WEEKLY,
    Frequency,
)

Week = tuple[bool, ...]
"""Which days have trading, from Monday."""
WEEKDAYS: Week = (True,) * 5 + (False,) * 2
EVERY_DAY: Week = (True,) * 7

_BY_MONTHS = {each.months: each for each in FREQUENCIES.values() if each.months}
_USUAL_RUN, _ODD_RUN = 5, 12
"""So many gaps in a row of a usual length, or of any other, are no accident."""


class Spacing(NamedTuple):
    frequency: Frequency | None
    """The nearest one, which is enough to sample prices by."""
    per_year: int | None
    """None unless the spacing is a usual one throughout."""
    seen: str = ""
    """If there is no `per_year`, what was seen instead."""
    week: Week = EVERY_DAY
    scattered: bool = False
    """The days follow no pattern, as when most are missing."""
    changes: bool = False


UNDATED = Spacing(None, None, "the returns have no dates")


def weekday(days: np.ndarray) -> np.ndarray:
    """0 for Monday."""
    numbers = days.view(np.int64) + 3
    return numbers - numbers // 7 * 7  # NumPy vectorises a division, and not a remainder


def trades_on(week: Week, days: np.ndarray) -> np.ndarray:
    return np.array(week).take(weekday(days))


def business_week(spacing: Spacing) -> Week:
    """A five-day market's own days. Any other is sure to be open only from Monday to Friday."""
    return spacing.week if spacing.per_year == 252 and sum(spacing.week) == 5 else WEEKDAYS


def lower_median(values: np.ndarray) -> int:
    return int(np.sort(values)[(len(values) - 1) // 2])


def is_steady(gaps: np.ndarray) -> bool:
    """Whether most of the gaps are about alike."""
    usual = lower_median(gaps)
    return bool(np.mean(np.abs(gaps - usual) <= usual / 4) >= 3 / 4)


def _nearest(days: np.ndarray, gap: int) -> Frequency | None:
    if gap <= 4:
        return DAILY
    if gap <= 10:
        return WEEKLY
    months = np.diff(MONTHLY.period(days))
    if gap < 20 and not months.all():
        return None
    if abs(gap - MONTHLY.days) <= 3:
        return MONTHLY
    return _BY_MONTHS.get(lower_median(months)) or _BY_MONTHS.get(int(months.min()))


def _run_start(marks: np.ndarray, length: int) -> int | None:
    """Where the first run of `length` true marks starts."""
    if np.count_nonzero(marks) < length:
        return None
    totals = np.concatenate([[0], np.cumsum(marks)])
    full = np.flatnonzero(totals[length:] - totals[:-length] == length)
    return int(full[0]) if len(full) else None


def _about(gaps: np.ndarray, frequency: Frequency) -> np.ndarray:
    return np.abs(gaps - frequency.days) <= frequency.days / 4


def _change(days: np.ndarray, gaps: np.ndarray, frequency: Frequency) -> str:
    """Words for a stretch with another spacing, if there is one."""
    other = (gaps < frequency.days * 0.6) | (gaps > frequency.days * 1.6)
    if _run_start(other, _USUAL_RUN) is None:
        return ""
    stretches = [(other, _ODD_RUN), (gaps < frequency.days * 0.6, _USUAL_RUN)]
    stretches += [(other & _about(gaps, each), _USUAL_RUN) for each in FREQUENCIES.values()]
    for marks, length in stretches:
        if (at := _run_start(marks, length)) is not None:
            return (
                f"the spacing changes partway: mostly {frequency.name}, but "
                f"{_apart(lower_median(gaps[at : at + length]))} from {days[at]}"
            )
    return ""


def _apart(gap: float) -> str:
    return "a day apart" if gap == 1 else f"{gap:.3g} days apart"


def _keeps_pace(gaps: np.ndarray, frequency: Frequency) -> bool:
    """Every fifth session or fourth week looks weekly or monthly, but drifts from the calendar."""
    single = _about(gaps, frequency)
    if len(gaps) < 4 and frequency.months:
        return True
    runs = 1 + np.count_nonzero(single[1:] & ~single[:-1])
    expected = frequency.days * np.count_nonzero(single)
    slack = (8 if frequency.months else 3) * runs**0.5 + 0.015 * expected
    return bool(expected and abs(gaps[single].sum() - expected) <= slack)


def _week(days: np.ndarray) -> Week:
    """A stray Saturday session does not make a six-day week, nor two holidays a four-day one."""
    counts, span = np.bincount(weekday(days), minlength=7), int((days[-1] - days[0]).astype(int))
    rare, weekend = counts < counts.max() / 4, counts[5:].sum()
    if span < 56 and 10 * weekend <= len(days):
        return WEEKDAYS
    if span >= 28:
        return tuple((~rare).tolist())
    for first in 4, 3:  # the other weekends that markets have had, from Friday and from Thursday
        if span >= 7 and not counts[first : first + 2].any():
            return tuple(day not in (first, first + 1) for day in range(7))
    return EVERY_DAY


def _has_five_a_week(days: np.ndarray) -> bool:
    """True also of a market that has moved its weekend."""
    numbers = days.view(np.int64)
    in_week = np.sort(np.searchsorted(numbers, numbers + 7) - np.arange(len(days)))
    return len(days) > 40 and in_week[len(days) // 2] == in_week[len(days) * 97 // 100] == 5


def _five_and_seven(days: np.ndarray) -> str:
    """Words for a change between five days a week and seven, seen in blocks of four weeks."""
    blocks = (days - days[0]).astype(np.int64) // 28
    counts = np.bincount(7 * blocks + weekday(days), minlength=7 * (blocks[-1] + 1)).reshape(-1, 7)
    total = counts.sum(axis=1)
    five, seven = (np.count_nonzero(counts, axis=1) == 5) & (total >= 18), total >= 26
    if min(five.sum(), seven.sum()) < 2:
        return ""
    day = days[np.searchsorted(blocks, max(five.argmax(), seven.argmax()))]
    return f"the spacing changes partway, between five days a week and seven, by {day}"


def _daily(days: np.ndarray, gaps: np.ndarray) -> Spacing:
    week = _week(days)
    if week != WEEKDAYS and _has_five_a_week(days):
        return Spacing(DAILY, 252, week=week)
    trading = days[trades_on(week, days)]
    if (week != WEEKDAYS or len(trading) < len(days)) and (change := _five_and_seven(days)):
        return Spacing(DAILY, None, change, changes=True)
    steps = np.diff(np.busday_count(days[0], trading, weekmask=week)) if 0 in week else gaps
    if len(steps) > 3 and 2 * np.count_nonzero(steps == 1) < len(steps):
        seen = f"the dates are {_apart(np.mean(gaps[gaps <= GRACE.astype(int)]))} on average"
        return Spacing(DAILY, None, seen, scattered=not is_steady(steps))
    if sum(week) not in (5, 7):
        return Spacing(DAILY, None, f"the dates have {sum(week)} days a week", week)
    return Spacing(DAILY, 252 if sum(week) == 5 else 365, week=week)


def spacing_of(days: np.ndarray) -> Spacing:
    """Of ascending days. Some may be absent, and a few may repeat."""
    numbers = days.view(np.int64)
    gaps = numbers[1:] - numbers[:-1]
    if repeats := len(gaps) - np.count_nonzero(gaps):
        if 5 * repeats >= len(days):
            return Spacing(INTRADAY, None, "the rows are intraday")
        return spacing_of(np.unique(days))
    if not len(gaps):
        return Spacing(None, None, "one date shows no frequency", scattered=True)
    # The commonest case: no stretch is thin enough to be anything but weekdays.
    dense = len(days) > 60 and (numbers[_ODD_RUN:] - numbers[:-_ODD_RUN]).max() < 2 * _ODD_RUN
    if dense and _week(days) == WEEKDAYS and trades_on(WEEKDAYS, days).all():
        return Spacing(DAILY, 252, week=WEEKDAYS)
    gap = lower_median(gaps)
    frequency = _nearest(days, gap)
    if frequency is DAILY:
        found = _daily(days, gaps)
    elif frequency and _keeps_pace(gaps, frequency):
        found = Spacing(frequency, frequency.per_year)
    else:
        usual = float(gaps[np.abs(gaps - gap) <= gap / 4].mean())
        seen = f"the dates are {_apart(usual)}, which is no usual frequency"
        return Spacing(frequency, None, seen, scattered=not is_steady(gaps))
    change = _change(days, gaps, frequency) if found.per_year else ""
    return Spacing(frequency, None, change, changes=True) if change else found
