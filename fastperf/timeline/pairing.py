"""Which rows of a benchmark or a rate span the same time as each row of the returns."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.calendars import Calendar
from fastperf.timeline.frequency import DAILY, GRACE, INTRADAY, MONTHLY, ONE_DAY, WEEKLY, Frequency
from fastperf.timeline.rows import positions, take_rows
from fastperf.timeline.spacing import lower_median, spacing_of, trades_on


class Pairing(NamedTuple):
    """Each array has an entry for each row of the returns."""

    rows: np.ndarray
    """The side's row at the same time, or −1."""
    extra: np.ndarray
    """How many of the side's rows before that one lie within the same return."""
    lacking: np.ndarray
    """The side has rows before and after this one, but none at it."""
    resting: np.ndarray
    """It lacks this one because it never trades on that day of the week."""
    crowded: np.ndarray
    """One of the two has several rows in this period, so none can be paired."""
    overlong: np.ndarray
    """The side's return here also covers a row that it lacks."""
    holed: np.ndarray
    """The side has rows in a hole before this one that is too long for a holiday."""

    def compounded(self, values: np.ndarray) -> np.ndarray:
        """The side's returns over each span. An empty extra row is a day that both had off."""
        paired = take_rows(values, self.rows)
        for back in range(1, int(self.extra.max(initial=0)) + 1):
            at = np.flatnonzero(self.extra >= back)
            earlier = np.nan_to_num(values[self.rows[at] - back], nan=0.0, posinf=np.inf)
            with np.errstate(all="ignore"):
                paired[at] += earlier * (1 + paired[at])
        paired[self.resting & (self.rows < 0)] = 0.0
        return paired


def days_as_seen(side: TimeAxis, by: TimeAxis) -> np.ndarray:
    """The side's days, moved where its instants are those of another zone's other days."""
    days = side.named_days if side.ascends else side.dated()
    if side.instants is None or by.instants is None or not (side.zone and by.zone):
        return days
    both = side.instants, by.instants
    twins = positions(*both)
    met = np.flatnonzero(twins >= 0)
    if not len(met):
        return days
    shifts = by.dated()[twins[met]] - side.dated()[met]
    ranges = (np.count_nonzero((x >= y[0]) & (x <= y[-1])) for x, y in (both, both[::-1]))
    if not shifts.any():
        return days
    if len(met) < 0.8 * min(ranges):
        warn(
            "some instants of the two inputs are the same, on different days of their zones, and "
            "others are not, so they are paired by local day: convert both to one zone to say "
            "which days meet"
        )
        return days
    nearest = (np.searchsorted(met, np.arange(len(days)), side="right") - 1).clip(0)
    return side.dated() + shifts[nearest]


def _step(axis: TimeAxis) -> int:
    return lower_median(np.diff(axis.stamps).astype("m8[ns]").view(np.int64))


def _common_frequency(side: Calendar, returns: Calendar, argument: str) -> Frequency:
    theirs, ours = side.spacing.frequency, returns.spacing.frequency
    # Two or three dates of a daily series can look weekly.
    if theirs and ours and theirs is not ours and (ours.months or len(side.axis.dated()) > 3):
        raise InputError(
            f"{argument} is {theirs.name} and the returns are {ours.name}: bring both to one "
            "frequency with fp.to_returns"
        )
    if theirs is ours is INTRADAY and _step(side.axis) > _step(returns.axis):
        raise InputError(
            f"{argument} has fewer rows a day than the returns: resample both to the same times"
        )
    return ours or theirs or DAILY


def _instants(side: TimeAxis, returns: TimeAxis, argument: str) -> tuple[np.ndarray, np.ndarray]:
    if bool(side.zone) != bool(returns.zone):
        raise InputError(
            f"only one of {argument} and the returns has a time zone, so their times of day "
            "cannot be compared: give both a zone, or neither"
        )
    own, wanted = (x.dated() if x.instants is None else x.instants for x in (side, returns))
    return own, wanted


def _by_period(
    days: np.ndarray, wanted: np.ndarray, frequency: Frequency
) -> tuple[np.ndarray, np.ndarray]:
    """A period with a spare row pairs only if both have the same days in it."""
    own, periods = frequency.period(days), frequency.period(wanted)
    rows = positions(periods, own)
    sizes = [
        np.searchsorted(x, periods, "right") - np.searchsorted(x, periods) for x in (own, periods)
    ]
    crowded = (np.maximum(*sizes) > 1) & (rows >= 0)
    if not crowded.any():
        return rows, crowded
    exact = positions(wanted, days)
    differs = np.isin(periods, periods[(exact < 0) | (sizes[0] != sizes[1])])
    return np.where(crowded, np.where(differs, -1, exact), rows), crowded & differs


def _warn_of_fiscal_periods(
    days: np.ndarray, wanted: np.ndarray, frequency: Frequency, argument: str
) -> None:
    """A year to June and a year to December have one number, and only half their days in common."""
    if frequency.months > 1 and len(days):
        # A period is dated at its first day or its last, so either names the turn of a month.
        turns = (MONTHLY.period(each + 15 * ONE_DAY) % frequency.months for each in (days, wanted))
        if np.mean(np.not_equal(*turns)) > 0.5:
            warn(
                f"the {frequency.unit}s of {argument} ({days[-1]}) and of the returns "
                f"({wanted[-1]}) end in different months, so they span different days: make both "
                "from finer data with fp.to_returns"
            )


def _is_holiday_weekend(days: np.ndarray, wanted: np.ndarray, both: np.ndarray) -> np.ndarray:
    """Whether the side's rest up to each wanted day began on a day when `both` usually trade."""
    since = days[(np.searchsorted(days, wanted) - 1).clip(0)]
    return np.busday_count(since + ONE_DAY, wanted + ONE_DAY, both.tolist()) > 0


def pair(side: Calendar, returns: Calendar, argument: str) -> Pairing:
    frequency = _common_frequency(side, returns, argument)
    days, wanted = days_as_seen(side.axis, returns.axis), returns.axis.named_days
    eve = [] if returns.axis.eve is None else [returns.axis.eve]
    wanted = np.append(eve, wanted) if eve else wanted
    crowded = nothing = np.zeros(len(wanted), bool)
    if frequency is INTRADAY:
        own, keys = _instants(side.axis, returns.axis, argument)
        rows = positions(keys, own)
    else:
        own, keys = frequency.period(days), frequency.period(wanted)
        rows, crowded = _by_period(days, wanted, frequency)
        _warn_of_fiscal_periods(days[rows[rows >= 0]], wanted[rows >= 0], frequency, argument)
        if returns.spacing.per_year is None and frequency.has_periods:
            exact = positions(wanted, days)  # these periods are only the nearest thing
            rows, crowded = np.where(exact < 0, rows, exact), crowded & (exact < 0)
    # A week or month without a row is missing, unless fastperf itself carried a return across it.
    ours_run_on = not frequency.has_periods or returns.axis.declared is WEEKLY
    theirs_run_on = not frequency.has_periods or side.axis.declared is WEEKLY
    lacking = resting = behind = nothing
    if theirs_run_on and len(own):
        lacking = (rows < 0) & ~crowded & (keys > own[0]) & (keys < own[-1])
    if frequency is DAILY and side.spacing.per_year == 252 and lacking.any():
        week, theirs = returns.spacing.week, spacing_of(days).week
        resting = lacking & ~trades_on(theirs, wanted) & trades_on(week, wanted)
        if (both := np.logical_and(week, theirs)).any():
            behind = resting & _is_holiday_weekend(days, wanted, both)
    extra, holed = np.zeros(len(wanted), np.int64), nothing
    if ours_run_on and len(wanted) > 1:
        through = np.searchsorted(own, keys, "right")
        near = (frequency.has_periods | (np.diff(wanted) <= GRACE)) & (
            not returns.spacing.scattered
        )
        holed = np.append(False, ~near & (np.diff(through) > 1))
        within = np.append(0, np.where(near, np.diff(through), 0))
        # A Sunday's return, after a Friday off, meets the Friday's of a side that rests on Sunday.
        rows = np.where(resting & (within > 0), through - 1, rows)
        extra = np.where(rows >= 0, within - 1, 0).clip(0)
    overlong = np.append(False, behind | (lacking & ~resting))[:-1] & (rows >= 0)
    found = rows, extra, lacking, resting, crowded, overlong, holed
    return Pairing(*(each[len(eve) :] for each in found))


def within_table(table: TimeAxis, part: Calendar) -> Pairing:
    """For a side on the table's own rows, of which these series have only some."""
    rows = np.arange(len(table.dated())) if part.rows is None else part.rows
    gaps = np.diff(part.axis.dated()).astype(np.int64)
    extra, frequency = np.diff(rows, prepend=-1) - 1, part.spacing.frequency
    extra[:1] *= table.eve is not None
    if frequency and frequency.has_periods and frequency is not table.frequency:
        # With no row a period before it, a return's start is not known.
        rows = np.where(np.append(False, gaps <= 1.5 * frequency.days), rows, -1)
    elif frequency and frequency.has_periods:
        extra *= table.declared is WEEKLY
    elif frequency:
        extra[1:] *= gaps <= GRACE.astype(int)
    nothing = np.zeros(len(rows), bool)
    return Pairing(rows, np.where(rows < 0, 0, extra), *[nothing] * 5)


def by_label(own: Sequence[Hashable], wanted: Sequence[Hashable], argument: str) -> np.ndarray:
    index = {label: row for row, label in enumerate(own)}
    if len(index) < len(own):
        raise InputError(
            f"the index of {argument} repeats a label, and differs from that of the returns: give "
            "both the same index, or pass .to_numpy() to pair them by position"
        )
    return np.array([index.get(label, -1) for label in wanted], dtype=np.int64)
