"""The rules that tell a frequency from some days. They run compiled, for one series or thousands.

A day is its number since 1970, a frequency is its `Frequency.code`, and a week has a bit for each
day that trades, from Monday.
"""

from typing import NamedTuple

import numpy as np

from fastperf.kernels.plain import Ints

NONE, INTRADAY, DAILY, WEEKLY, MONTHLY, QUARTERLY, SEMIANNUAL, ANNUAL = (
    -1,
    0,
    1,
    7,
    30,
    90,
    180,
    360,
)
WEEKDAYS, EVERY_DAY = 0b0011111, 0b1111111
GRACE = 10
USUAL, ONE_DATE, MANY_A_DAY, NO_USUAL, SPARSE, ODD_WEEK, CHANGES, CHANGES_WEEK = range(8)
"""What was seen: why there are no periods a year, unless it is the first."""
MILLIONTHS = 1_000_000

_USUAL_RUN, _ODD_RUN = 5, 12
"""So many gaps in a row of a usual length, or of any other, are no accident."""
ROLL = 4
"""How far a weekend and a holiday can move a month's end."""
_FAR = 1e9


class Found(NamedTuple):
    """`spacing.Spacing` says what each field means."""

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
    """(day + 3) % 7, as a product, which a processor can do for many days at once."""
    number = (day + 3 + 7 * 2**25) & (2**29 - 1)
    return number - 7 * (number * (2**32 // 7 + 1) >> 32)


def trades(week: int, day: int) -> bool:
    return (week >> weekday_of(day)) & 1 == 1


def usual_days(frequency: int) -> float:
    return frequency // MONTHLY * 365.25 / 12 if frequency >= MONTHLY else max(frequency, 1)


def _month_of(day: int) -> int:
    """Counted from a March, so that a leap day ends its year."""
    era, rest = divmod(day + 719_468, 146_097)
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
    """Whether most of the gaps are about alike."""
    usual = _lower_median(gaps)
    return 4 * _count_between(gaps, usual - usual // 4, usual + usual // 4) >= 3 * len(gaps)


def _spans_under(days: Ints, steps: int, length: int) -> int:
    """How often so many steps from one day to the next take under `length` days."""
    count, later = 0, days[steps:]
    for index in range(len(later)):
        count += later[index] - days[index] < length
    return count


def _of_months(months: int) -> int:
    return months * MONTHLY if months in (1, 3, 6, 12) else NONE


def _nearest(days: Ints, gap: int, scratch: Scratch) -> int:
    if gap <= GRACE:
        return DAILY if gap <= 4 else WEEKLY
    months, fewest = scratch.steps[: len(days) - 1], 1 << 30
    for index in range(len(months)):
        months[index] = _month_of(days[index + 1]) - _month_of(days[index])
        fewest = min(fewest, months[index])
    if gap < 20 and not fewest:
        return NONE
    if abs(gap - usual_days(MONTHLY)) <= 3:
        return MONTHLY
    found = _of_months(_lower_median(months))
    return _of_months(fewest) if found == NONE else found


def _rolls_over(days: Ints) -> bool:
    """Whether some month ends rolled to the next month, and are steadier if they are put back."""
    rolled = uneven = uneven_if_back = 0
    for index in range(len(days)):
        month, earlier = _month_of(days[index]), _month_of(days[index] - ROLL)
        if _month_of(days[index] + ROLL + 1) == earlier:
            return False
        rolled += earlier < month
        if index:
            step = earlier - _month_of(days[index - 1] - ROLL)
            if not step:
                return False
            uneven_if_back += step != 1
            uneven += month - _month_of(days[index - 1]) != 1
    return len(days) >= 4 and 0 < 2 * rolled < len(days) and uneven_if_back < uneven


def _odd_run(gaps: Ints, usual: float, low: float, high: float, length: int) -> int:
    """Where `length` gaps in a row are unlike the usual, and from `low` to `high`; or −1."""
    run = 0
    for index in range(len(gaps)):
        gap = gaps[index]
        run = run + 1 if (gap < 0.6 * usual or gap > 1.6 * usual) and low <= gap <= high else 0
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


def _unless_it_changes(days: Ints, gaps: Ints, found: Found) -> Found:
    usual = usual_days(found.frequency)
    if found.frequency == DAILY and not _has_run_of_long(gaps):
        return found
    length, at = _ODD_RUN, _odd_run(gaps, usual, 0.0, _FAR, _ODD_RUN)
    if at < 0:
        length, at = _USUAL_RUN, _odd_run(gaps, usual, 0.0, usual, _USUAL_RUN)
    for other in DAILY, WEEKLY, MONTHLY, QUARTERLY, SEMIANNUAL, ANNUAL:
        if at < 0:
            at = _odd_run(gaps, usual, 0.75 * usual_days(other), 1.25 * usual_days(other), length)
    if at < 0:
        return found
    gap = MILLIONTHS * _lower_median(gaps[at : at + length])
    return Found(found.frequency, 0, EVERY_DAY, 0, found.rolls, CHANGES, gap, days[at])


def _keeps_pace(gaps: Ints, frequency: int) -> bool:
    """Every fifth session or fourth week looks weekly or monthly, but drifts from the calendar."""
    usual, runs, count, total, was_single = usual_days(frequency), 1, 0, 0, True
    for gap in gaps:
        is_single = abs(gap - usual) <= usual / 4
        runs += is_single and not was_single
        count, total, was_single = count + is_single, total + gap * is_single, is_single
    slack = (8 if frequency >= MONTHLY else 3) * np.sqrt(runs) + 0.015 * (usual * count)
    is_short = len(gaps) < 4 and frequency >= MONTHLY
    return is_short or (count > 0 and abs(total - usual * count) <= slack)


def _week(days: Ints, counts: Ints) -> int:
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
    if span < 56 and 10 * (counts[5] + counts[6]) <= len(days):
        return WEEKDAYS
    for weekday in range(7):
        most = max(most, counts[weekday])
    for weekday in range(7):
        week |= (4 * counts[weekday] >= most) << weekday
    if span >= 28:
        return week
    for first in 4, 3:  # the other weekends that markets have had, from Friday and from Thursday
        if span >= 7 and not counts[first] + counts[first + 1]:
            return EVERY_DAY ^ (3 << first)
    return EVERY_DAY


def _days_in(week: int) -> int:
    count = 0
    for weekday in range(7):
        count += (week >> weekday) & 1
    return count


def _has_five_a_week(days: Ints) -> bool:
    """True also of a market that has moved its weekend."""
    count = len(days)
    fewer, more = count - _spans_under(days, 4, 7), _spans_under(days, 5, 7)
    return count > 40 and fewer <= count // 2 and count - more > count * 97 // 100


def _between_five_and_seven(days: Ints) -> int:
    """Where it has changed between five days a week and seven, in blocks of four weeks; or −1."""
    if not _spans_under(days, 25, 28):
        return -1
    fives = sevens = first = 0
    changed = -1
    while first < len(days):
        end, week, after = first, 0, days[first] + 28 - (days[first] - days[0]) % 28
        while end < len(days) and days[end] < after:
            end, week = end + 1, week | 1 << weekday_of(days[end])
        is_five, is_seven = _days_in(week) == 5 and end - first >= 18, end - first >= 26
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
            session = (day + 3) // 7 * per_week + scratch.counts[weekday_of(day)]
            scratch.steps[max(count, 0)] = session - previous
            count, previous = count + 1, session
    return max(count, 0)


def _daily(days: Ints, gaps: Ints, week: int, scratch: Scratch) -> Found:
    if week != WEEKDAYS and _has_five_a_week(days):
        return Found(DAILY, 252, week, 0, 0, USUAL, 0, 0)
    at = _between_five_and_seven(days)
    if at >= 0:
        return Found(DAILY, 0, EVERY_DAY, 0, 0, CHANGES_WEEK, 0, days[at])
    # Each day off the week spoils two gaps at most, so most series need no count of sessions.
    off = 0
    for weekday in range(7):
        off += 0 if (week >> weekday) & 1 else scratch.counts[weekday]
    if 2 * (_count_between(gaps, 1, 1) - 2 * off) < len(gaps):
        steps = scratch.steps[: _sessions_apart(days, week, scratch)]
        if len(steps) > 3 and 2 * _count_between(steps, 1, 1) < len(steps):
            gap, scattered = _mean_between(gaps, 0, GRACE), int(not is_steady(steps))
            return Found(DAILY, 0, EVERY_DAY, scattered, 0, SPARSE, gap, 0)
    if _days_in(week) not in (5, 7):
        return Found(DAILY, 0, week, 0, 0, ODD_WEEK, 0, 0)
    return Found(DAILY, 365 if week == EVERY_DAY else 252, week, 0, 0, USUAL, 0, 0)


def _of_distinct(days: Ints, repeats: int, scratch: Scratch) -> Found:
    gaps = scratch.gaps[: len(days) - 1]
    for index in range(len(gaps)):
        gaps[index] = days[index + 1] - days[index]
    week = _week(days, scratch.counts)
    # The commonest case: no stretch is thin enough to be anything but weekdays.
    only_weekdays = (
        week == WEEKDAYS and not scratch.counts[5] + scratch.counts[6] and len(days) > 60
    )
    if only_weekdays and _spans_under(days, _ODD_RUN, 2 * _ODD_RUN) == len(days) - _ODD_RUN:
        return Found(DAILY, 252, WEEKDAYS, 0, 0, USUAL, 0, 0)
    gap = _lower_median(gaps)
    frequency = _nearest(days, gap, scratch)
    rolls = int(frequency == MONTHLY and not repeats and _rolls_over(days))
    if frequency == DAILY:
        found = _daily(days, gaps, week, scratch)
    elif frequency != NONE and _keeps_pace(gaps, frequency):
        per_year = 52 if frequency == WEEKLY else ANNUAL // frequency
        found = Found(frequency, per_year, EVERY_DAY, 0, rolls, USUAL, 0, 0)
    else:
        usual, scattered = (
            _mean_between(gaps, gap - gap // 4, gap + gap // 4),
            int(not is_steady(gaps)),
        )
        found = Found(frequency, 0, EVERY_DAY, scattered, rolls, NO_USUAL, usual, 0)
    return _unless_it_changes(days, gaps, found) if found.per_year else found


def spacing_in(scratch: Scratch, count: int) -> Found:
    """Of the first `count` of `scratch.days`, which ascend. A few may repeat, and are dropped."""
    days = scratch.days[:count]
    repeats = _spans_under(days, 1, 1)
    if repeats and 5 * repeats >= count:
        return Found(INTRADAY, 0, EVERY_DAY, 0, 0, MANY_A_DAY, 0, 0)
    kept = 0
    for index in range(1, count if repeats else 0):
        kept += days[index] != days[kept]
        days[kept] = days[index]
    if count - repeats < 2:
        return Found(NONE, 0, EVERY_DAY, 1, 0, ONE_DATE, 0, 0)
    return _of_distinct(days[: count - repeats], repeats, scratch)
