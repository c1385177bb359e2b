"""The rules that tell a frequency from some days. They run compiled, for one series or thousands.

A day is its number since 1970, a frequency is its `Frequency.code`, and a week has a bit for each
day that trades, from Monday.
"""

from typing import NamedTuple

import numpy as np

from fastperf.calendar.frequency import (
    ANNUAL_CODE,
    DAILY_CODE,
    DAYS_A_YEAR,
    FRIDAY,
    GRACE_DAYS,
    INTRADAY_CODE,
    MONTHLY_CODE,
    NO_CODE,
    QUARTERLY_CODE,
    SATURDAY,
    SEMIANNUAL_CODE,
    SESSIONS_A_YEAR,
    SUNDAY,
    THURSDAY,
    WEEKLY_CODE,
    usual_days,
)
from fastperf.kernels.plain import Ints

WEEKDAY_BITS, ALL_DAY_BITS = 0b0011111, 0b1111111
REGULAR, ONE_DATE, MANY_A_DAY, IRREGULAR, SPARSE, ODD_WEEK, CHANGES, CHANGES_WEEK = range(8)
"""What was seen: why there are no periods a year, unless it is the first."""
MILLIONTHS = 1_000_000

LONG_WEEKEND = 4  # days: how far a weekend and a holiday part two sessions, or move a month's end
SHORT_GAP, LONG_GAP = 0.6, 1.6  # of the usual gap: beyond these it is nearer half of it, or twice
_JITTER = 4  # holidays move a gap by up to one part in so many
_USUAL_RUN, _ODD_RUN = 5, 12  # so many gaps in a row of a usual length, or any, are no accident
_FEW_DATES = 4  # fewer show no habit
_INTRADAY_REPEATS = 5  # if one row in so many repeats a day, they are not stray duplicates
_SHORTEST_MONTH, _MONTH_JITTER = 20, 3  # days: under 20 is a half-month; February is 3 short
_MONTH_DRIFT, _WEEK_DRIFT = 8, 3  # days by which holidays may move the two ends of a run of gaps
_PACE_ERROR = 0.015  # every fifth session is about 3% slower than weeks, and 28 days 8% faster
_FOUR_WEEKS, _NEARLY_FIVE, _NEARLY_SEVEN = 28, 18, 26  # a block, and its sessions less two holidays
_STRAY_WEEKEND, _STRAY_DAY = 10, 4  # a tenth of the days, or under a quarter of the busiest day's
_EIGHT_WEEKS_OF_SESSIONS = 40  # fewer cannot show that a weekend has moved
_FIVE_DAY_PERCENT = 97  # of the weeks have no sixth session: a move of the weekend makes a few
_QUICK_DAYS = 60  # a shorter series is cheap enough to put through every rule
_FAR = 1e9


class SpacingRecord(NamedTuple):
    """A `spacing.Spacing` in whole numbers, as compiled loops take it."""

    frequency: int
    per_year: int
    """0 if it cannot be told."""
    week: int
    scattered: int
    rolls: int
    seen: int
    gap: int
    """In millionths of a day. This and the next are for the words on what was seen."""
    day: int


FIVE_DAYS = SpacingRecord(DAILY_CODE, SESSIONS_A_YEAR, WEEKDAY_BITS, 0, 0, REGULAR, 0, 0)


class Scratch(NamedTuple):
    """Working space, since compiled code cannot allocate."""

    days: Ints
    gaps: Ints
    steps: Ints
    counts: Ints

    @classmethod
    def for_up_to(cls, days: int) -> "Scratch":
        return cls(*np.empty((4, max(days, 7)), np.int32))


def weekday_of(day: int) -> int:
    """(day + THURSDAY) % 7, as a product, which a processor can do for many days at once."""
    number = (day + THURSDAY + 7 * 2**25) & (2**29 - 1)
    return number - 7 * (number * (2**32 // 7 + 1) >> 32)


def trades(week: int, day: int) -> bool:
    return (week >> weekday_of(day)) & 1 == 1


def _month_of(day: int) -> int:
    """Counted from a March, so that a leap day ends its year."""
    era, rest = divmod(day + 719_468, 146_097)  # since March of year 0, in cycles of 400 years
    year = (rest - rest // 1460 + rest // 36_524 - rest // 146_096) // 365
    in_year = rest - (365 * year + year // 4 - year // 100)
    return 12 * (400 * era + year) + (5 * in_year + 2) // 153


def _count_between(values: Ints, low: int, high: int) -> int:
    count = 0
    for index in range(len(values)):
        count += (low <= values[index]) & (values[index] <= high)
    return count


def _mean_between(values: Ints, low: int, high: int) -> int:
    total = 0
    for value in values:
        total += value if low <= value <= high else 0
    return MILLIONTHS * total // _count_between(values, low, high)


def _lower_median(values: Ints) -> int:
    """By bisection from below, which takes two passes over daily gaps."""
    low, high = 0, 1 << 40
    while low < high:
        middle = min(2 * low + 1, (low + high) // 2)
        if 2 * _count_between(values, 0, middle) < len(values):
            low = middle + 1
        else:
            high = middle
    return low


def is_steady(gaps: Ints) -> bool:
    """Whether three in four of the gaps are about alike."""
    usual = _lower_median(gaps)
    jitter = usual // _JITTER
    return 4 * _count_between(gaps, usual - jitter, usual + jitter) >= 3 * len(gaps)


def _spans_under(days: Ints, steps: int, length: int) -> int:
    """How often so many steps from one day to the next take under `length` days."""
    count, later = 0, days[steps:]
    for index in range(len(later)):
        count += later[index] - days[index] < length
    return count


def _of_months(months: int) -> int:
    return months * MONTHLY_CODE if months in (1, 3, 6, 12) else NO_CODE


def _nearest_frequency(days: Ints, gap: int, scratch: Scratch) -> int:
    if gap <= GRACE_DAYS:
        return DAILY_CODE if gap <= LONG_WEEKEND else WEEKLY_CODE
    months, fewest = scratch.steps[: len(days) - 1], 1 << 30
    for index in range(len(months)):
        months[index] = _month_of(days[index + 1]) - _month_of(days[index])
        fewest = min(fewest, months[index])
    if gap < _SHORTEST_MONTH and not fewest:
        return NO_CODE
    if abs(gap - usual_days(MONTHLY_CODE)) <= _MONTH_JITTER:
        return MONTHLY_CODE
    spacing = _of_months(_lower_median(months))
    return _of_months(fewest) if spacing == NO_CODE else spacing


def _rolls_over(days: Ints, months: int) -> bool:
    """Whether some month ends rolled to the next month, and are steadier if they are put back."""
    rolled = uneven = uneven_if_back = 0
    for index in range(len(days)):
        month, earlier = _month_of(days[index]), _month_of(days[index] - LONG_WEEKEND)
        if _month_of(days[index] + LONG_WEEKEND + 1) == earlier:
            return False
        rolled += earlier < month
        if index:
            step = earlier - _month_of(days[index - 1] - LONG_WEEKEND)
            if not step:
                return False
            uneven_if_back += step != months
            uneven += month - _month_of(days[index - 1]) != months
    return len(days) >= _FEW_DATES and 0 < 2 * rolled < len(days) and uneven_if_back < uneven


def _odd_run(gaps: Ints, usual: float, low: float, high: float, length: int) -> int:
    """Where `length` gaps in a row are unlike the usual, and from `low` to `high`; or −1."""
    run = 0
    for index in range(len(gaps)):
        gap = gaps[index]
        is_odd = gap < SHORT_GAP * usual or gap > LONG_GAP * usual
        run = run + 1 if is_odd and low <= gap <= high else 0
        if run == length:
            return index + 1 - length
    return -1


def _has_run_of_long(gaps: Ints) -> bool:
    """A quick look for `_USUAL_RUN` gaps in a row of over a day, which most series pass."""
    longest = 0
    for index in range(len(gaps) - _USUAL_RUN + 1):
        shortest = gaps[index]
        for step in range(1, _USUAL_RUN):
            shortest = min(shortest, gaps[index + step])
        longest = max(longest, shortest)
    return longest > 1


def _unless_it_changes(days: Ints, gaps: Ints, spacing: SpacingRecord) -> SpacingRecord:
    usual = usual_days(spacing.frequency)
    if spacing.frequency == DAILY_CODE and not _has_run_of_long(gaps):
        return spacing
    length, at = _ODD_RUN, _odd_run(gaps, usual, 0.0, _FAR, _ODD_RUN)
    if at < 0:
        length, at = _USUAL_RUN, _odd_run(gaps, usual, 0.0, usual, _USUAL_RUN)
    for other in (
        DAILY_CODE,
        WEEKLY_CODE,
        MONTHLY_CODE,
        QUARTERLY_CODE,
        SEMIANNUAL_CODE,
        ANNUAL_CODE,
    ):
        if at < 0:
            gap, jitter = usual_days(other), usual_days(other) / _JITTER
            at = _odd_run(gaps, usual, gap - jitter, gap + jitter, length)
    if at < 0:
        return spacing
    odd = MILLIONTHS * _lower_median(gaps[at : at + length])
    return SpacingRecord(
        spacing.frequency, 0, ALL_DAY_BITS, 0, spacing.rolls, CHANGES, odd, days[at]
    )


def _keeps_pace(gaps: Ints, frequency: int) -> bool:
    """Every fifth session or fourth week looks weekly or monthly, but drifts from the calendar."""
    usual, runs, count, total, was_single = usual_days(frequency), 1, 0, 0, True
    for gap in gaps:
        is_single = abs(gap - usual) <= usual / _JITTER
        runs += is_single and not was_single
        count, total, was_single = count + is_single, total + gap * is_single, is_single
    drift = _MONTH_DRIFT if frequency >= MONTHLY_CODE else _WEEK_DRIFT
    slack = drift * np.sqrt(runs) + _PACE_ERROR * (usual * count)
    is_short = len(gaps) < _FEW_DATES and frequency >= MONTHLY_CODE
    return is_short or (count > 0 and abs(total - usual * count) <= slack)


def _trading_week(days: Ints, counts: Ints) -> int:
    """A stray Saturday session does not make a six-day week, nor two holidays a four-day one."""
    for weekday in range(7):
        counts[weekday] = 0
    for first in range(0, len(days), 511):
        packed, some = 0, days[first : first + 511]  # nine bits count each day of the week
        for index in range(len(some)):
            packed += 1 << 9 * weekday_of(some[index])
        for weekday in range(7):
            counts[weekday] += packed >> 9 * weekday & 511
    span, most, week = days[-1] - days[0], 0, 0
    if span < 2 * _FOUR_WEEKS and _STRAY_WEEKEND * (counts[SATURDAY] + counts[SUNDAY]) <= len(days):
        return WEEKDAY_BITS
    for weekday in range(7):
        most = max(most, counts[weekday])
    for weekday in range(7):
        week |= (_STRAY_DAY * counts[weekday] >= most) << weekday
    if span >= _FOUR_WEEKS:
        return week
    for first in FRIDAY, THURSDAY:  # the first days of the other weekends that markets have had
        if span >= 7 and not counts[first] + counts[first + 1]:
            return ALL_DAY_BITS ^ (3 << first)
    return ALL_DAY_BITS


def _days_in(week: int) -> int:
    count = 0
    for weekday in range(7):
        count += (week >> weekday) & 1
    return count


def _has_five_a_week(days: Ints) -> bool:
    """True also of a market that has moved its weekend."""
    count = len(days)
    fewer, more = count - _spans_under(days, 4, 7), _spans_under(days, 5, 7)
    is_seldom_six = count - more > count * _FIVE_DAY_PERCENT // 100
    return count > _EIGHT_WEEKS_OF_SESSIONS and fewer <= count // 2 and is_seldom_six


def _between_five_and_seven(days: Ints) -> int:
    """Where it has changed between five days a week and seven, in blocks of four weeks; or −1."""
    if not _spans_under(days, _NEARLY_SEVEN - 1, _FOUR_WEEKS):
        return -1
    fives = sevens = first = 0
    changed = -1
    while first < len(days):
        end, week = first, 0
        after = days[first] + _FOUR_WEEKS - (days[first] - days[0]) % _FOUR_WEEKS
        while end < len(days) and days[end] < after:
            end, week = end + 1, week | 1 << weekday_of(days[end])
        is_five = _days_in(week) == 5 and end - first >= _NEARLY_FIVE
        is_seven = end - first >= _NEARLY_SEVEN
        if (is_five and not fives) or (is_seven and not sevens):
            changed = first
        fives, sevens, first = fives + is_five, sevens + is_seven, end
    return changed if min(fives, sevens) >= 2 else -1


def _sessions_apart(days: Ints, week: int, scratch: Scratch) -> int:
    """Fill `scratch.steps` with the trading days from each one to the next. Return how many."""
    for weekday in range(7):
        scratch.counts[weekday] = _days_in(week & ((1 << weekday) - 1))
    count, previous, per_week = -1, 0, _days_in(week)
    for day in days:
        if trades(week, day):
            session = (day + THURSDAY) // 7 * per_week + scratch.counts[weekday_of(day)]
            scratch.steps[max(count, 0)] = session - previous
            count, previous = count + 1, session
    return max(count, 0)


def _daily(days: Ints, gaps: Ints, week: int, scratch: Scratch) -> SpacingRecord:
    if week != WEEKDAY_BITS and _has_five_a_week(days):
        return SpacingRecord(DAILY_CODE, SESSIONS_A_YEAR, week, 0, 0, REGULAR, 0, 0)
    at = _between_five_and_seven(days)
    if at >= 0:
        return SpacingRecord(DAILY_CODE, 0, ALL_DAY_BITS, 0, 0, CHANGES_WEEK, 0, days[at])
    # Each day off the week spoils two gaps at most, so most series need no count of sessions.
    off = 0
    for weekday in range(7):
        off += 0 if (week >> weekday) & 1 else scratch.counts[weekday]
    if 2 * (_count_between(gaps, 1, 1) - 2 * off) < len(gaps):
        steps = scratch.steps[: _sessions_apart(days, week, scratch)]
        if len(steps) >= _FEW_DATES and 2 * _count_between(steps, 1, 1) < len(steps):
            gap, scattered = _mean_between(gaps, 0, GRACE_DAYS), int(not is_steady(steps))
            return SpacingRecord(DAILY_CODE, 0, ALL_DAY_BITS, scattered, 0, SPARSE, gap, 0)
    if _days_in(week) not in (5, 7):
        return SpacingRecord(DAILY_CODE, 0, week, 0, 0, ODD_WEEK, 0, 0)
    per_year = DAYS_A_YEAR if week == ALL_DAY_BITS else SESSIONS_A_YEAR
    return SpacingRecord(DAILY_CODE, per_year, week, 0, 0, REGULAR, 0, 0)


def _of_distinct(days: Ints, repeats: int, scratch: Scratch) -> SpacingRecord:
    gaps = scratch.gaps[: len(days) - 1]
    for index in range(len(gaps)):
        gaps[index] = days[index + 1] - days[index]
    week = _trading_week(days, scratch.counts)
    # The commonest case: no stretch is thin enough to be anything but weekdays.
    on_weekends = scratch.counts[SATURDAY] + scratch.counts[SUNDAY]
    only_weekdays = week == WEEKDAY_BITS and not on_weekends and len(days) > _QUICK_DAYS
    if only_weekdays and _spans_under(days, _ODD_RUN, 2 * _ODD_RUN) == len(days) - _ODD_RUN:
        return SpacingRecord(DAILY_CODE, SESSIONS_A_YEAR, WEEKDAY_BITS, 0, 0, REGULAR, 0, 0)
    gap = _lower_median(gaps)
    frequency = _nearest_frequency(days, gap, scratch)
    months = frequency // MONTHLY_CODE
    rolls = int(months > 0 and not repeats and _rolls_over(days, months))
    if frequency == DAILY_CODE:
        spacing = _daily(days, gaps, week, scratch)
    elif frequency != NO_CODE and _keeps_pace(gaps, frequency):
        per_year = 52 if frequency == WEEKLY_CODE else ANNUAL_CODE // frequency
        spacing = SpacingRecord(frequency, per_year, ALL_DAY_BITS, 0, rolls, REGULAR, 0, 0)
    else:
        usual = _mean_between(gaps, gap - gap // _JITTER, gap + gap // _JITTER)
        scattered = int(not is_steady(gaps))
        spacing = SpacingRecord(frequency, 0, ALL_DAY_BITS, scattered, rolls, IRREGULAR, usual, 0)
    return _unless_it_changes(days, gaps, spacing) if spacing.per_year else spacing


def spacing_in(scratch: Scratch, count: int) -> SpacingRecord:
    """Of the first `count` of `scratch.days`, which ascend. A few may repeat, and are dropped."""
    days = scratch.days[:count]
    repeats = _spans_under(days, 1, 1)
    if repeats and _INTRADAY_REPEATS * repeats >= count:
        return SpacingRecord(INTRADAY_CODE, 0, ALL_DAY_BITS, 0, 0, MANY_A_DAY, 0, 0)
    kept = 0
    for index in range(1, count if repeats else 0):
        kept += days[index] != days[kept]
        days[kept] = days[index]
    if count - repeats < 2:
        return SpacingRecord(NO_CODE, 0, ALL_DAY_BITS, 1, 0, ONE_DATE, 0, 0)
    return _of_distinct(days[: count - repeats], repeats, scratch)
