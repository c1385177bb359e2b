"""Which rows of a benchmark or a rate span the same time as each period of the returns."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from fastperf.calendar import pairing_rules as rules
from fastperf.calendar.axis import TimeAxis, rolled_back
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import (
    BY_CODE,
    DAILY,
    INTRADAY,
    MONTHLY,
    NO_CODE,
    ONE_DAY,
    SESSIONS_A_YEAR,
    WEEKLY,
    Frequency,
    positions,
)
from fastperf.calendar.spacing import lower_median
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn

_SAME_INSTANTS = 0.8  # of the rows in their common span: holidays alone leave more in common
_TOO_FEW_DATES = 3  # so few dates of a daily series can look weekly
_HALF_A_MONTH = 15 * ONE_DAY


class Paired(NamedTuple):
    values: np.ndarray
    """For each cell of the returns."""
    notices: np.ndarray
    """Kinds of notice × the rows of the returns."""
    overlaps: bool


def days_as_seen(comparator: TimeAxis, by: TimeAxis) -> np.ndarray:
    """The comparator's days, moved where its instants are those of another zone's other days."""
    days = comparator.named_days if comparator.ascends else comparator.dated()
    if comparator.instants is None or by.instants is None or not (comparator.zone and by.zone):
        return days
    both = comparator.instants, by.instants
    twins = positions(*both)
    met = np.flatnonzero(twins >= 0)
    if not len(met):
        return days
    shifts = by.dated()[twins[met]] - comparator.dated()[met]
    ranges = (np.count_nonzero((x >= y[0]) & (x <= y[-1])) for x, y in (both, both[::-1]))
    if not shifts.any():
        return days
    if len(met) < _SAME_INSTANTS * min(ranges):
        warn(
            "some instants of the two inputs are the same, on different days of their zones, and "
            "others are not, so they are paired by local day: convert both to one zone to say "
            "which days meet"
        )
        return days
    nearest = (np.searchsorted(met, np.arange(len(days)), side="right") - 1).clip(0)
    return comparator.dated() + shifts[nearest]


def _step(axis: TimeAxis) -> int:
    return lower_median(np.diff(axis.stamps).astype("m8[ns]").view(np.int64))


def _common_frequencies(
    returns: Calendars, comparator: Calendars, which: np.ndarray, chosen: np.ndarray, argument: str
) -> np.ndarray:
    """A code for each series. NO_CODE if it is not chosen, or cannot be paired."""
    own, other = returns.spacings.frequency, comparator.spacings.frequency[which]
    clash = chosen & (own != other) & (own != NO_CODE) & (other != NO_CODE)
    if clash.any():
        clash &= (own >= MONTHLY.code) | (comparator.counts()[which] > _TOO_FEW_DATES)
    # Among others, a series whose calendar cannot be told costs only its own result.
    refused = clash & ((returns.spacings.per_year > 0) | clash.all())
    for series in np.flatnonzero(refused)[:1]:
        raise InputError(
            f"{argument} is {BY_CODE[other[series]].name} and the returns are "
            f"{BY_CODE[own[series]].name}: bring both to one frequency with fp.to_returns"
        )
    intraday = chosen & (own == INTRADAY.code) & (other == INTRADAY.code)
    if intraday.any() and _step(comparator.axis) > _step(returns.axis):
        raise InputError(
            f"{argument} has fewer rows a day than the returns: resample both to the same times"
        )
    common = np.where(own != NO_CODE, own, np.where(other != NO_CODE, other, DAILY.code))
    return np.where(chosen & ~clash, common, NO_CODE)


def _instants(comparator: TimeAxis, returns: TimeAxis, argument: str) -> list[np.ndarray]:
    if bool(comparator.zone) != bool(returns.zone):
        raise InputError(
            f"only one of {argument} and the returns has a time zone, so their times of day "
            "cannot be compared: give both a zone, or neither"
        )
    stamps = [x.dated() if x.instants is None else x.instants for x in (comparator, returns)]
    return [each.astype(np.result_type(*stamps)).view(np.int64) for each in stamps]


def _warn_of_fiscal_periods(
    days: np.ndarray, wanted: np.ndarray, frequency: Frequency, argument: str
) -> None:
    """A year to June and a year to December have one number, and only half their days in common."""
    if frequency.months > 1 and len(days):
        # A period is dated at its first day or its last, so either names the turn of a month.
        turns = (MONTHLY.period(each + _HALF_A_MONTH) % frequency.months for each in (days, wanted))
        if np.mean(np.not_equal(*turns)) > 0.5:
            warn(
                f"the {frequency.unit}s of {argument} ({days[-1]}) and of the returns "
                f"({wanted[-1]}) end in different months, so they span different days: make both "
                "from finer data with fp.to_returns"
            )


def _timing(
    own: Calendars, days: np.ndarray, keys: np.ndarray, frequency: Frequency, weeks: np.ndarray
) -> rules.Timing:
    runs_on = not frequency.has_periods or own.axis.declared is WEEKLY
    return rules.Timing(own.runs, days.astype(np.int32), keys, weeks.copy(), runs_on)


def pair(
    returns: Calendars,
    comparator: Calendars,
    values: np.ndarray,
    which: np.ndarray,
    chosen: np.ndarray,
    kind: int,
    argument: str,
) -> Paired:
    """Gives each cell of the returns the comparator's value. `values` has one for each of its own.

    For each series, `which` is the comparator's that it meets. One that is not `chosen` gets NaN.
    """
    axis, runs, own, other = returns.axis, returns.runs, returns.spacings, comparator.spacings
    frequencies = _common_frequencies(returns, comparator, which, chosen, argument)
    cells = len(runs.rows)
    paired = np.full(cells, np.nan) if NO_CODE in frequencies else np.empty(cells)
    notices, overlaps = np.zeros((len(rules.NOTICES), runs.periods), bool), False
    seen, eve = days_as_seen(comparator.axis, axis), [] if axis.eve is None else [axis.eve]
    five_day_weeks = other.week * (other.per_year == SESSIONS_A_YEAR)
    habits = which, returns.row_before, own.per_year > 0, own.scattered > 0

    def pair_alike(alike: np.ndarray, frequency: Frequency, rolls: int, other_rolls: int) -> bool:
        days = rolled_back(seen) if other_rolls and not comparator.axis.spacing.rolls else seen
        wanted = rolled_back(axis.dated()) if rolls else axis.dated()
        wanted = np.append(wanted, eve) if eve else wanted
        if frequency is INTRADAY:
            other_keys, keys = _instants(comparator.axis, axis, argument)
        else:
            other_keys, keys = frequency.period(days), frequency.period(wanted)
        has_spare_rows = not (np.diff(keys).all() and np.diff(other_keys).all())
        is_unlisted = positions(days, axis.dated()) < 0
        out = rules.Output(paired, notices, np.full(runs.periods, -1, np.int32))
        arguments = (
            _timing(returns, wanted, keys, frequency, own.week),
            rules.Funds(alike, *habits),
            _timing(comparator, days, other_keys, frequency, five_day_weeks),
            values,
            rules.PairingOptions(
                frequency.code, kind, len(keys) > runs.periods, has_spare_rows, is_unlisted
            ),
            out,
        )
        runs.share_out(lambda first, end: rules.pair_each(first, end, *arguments))
        met = np.flatnonzero(out.met >= 0)
        _warn_of_fiscal_periods(days[out.met[met]], wanted[met], frequency, argument)
        return len(met) > 0

    # One walk for each frequency, and for each side's having rolled month ends or not.
    kinds = 4 * frequencies + 2 * own.rolls + other.rolls[which]
    for each in np.unique(kinds[frequencies != NO_CODE]).tolist():
        overlaps |= pair_alike(kinds == each, BY_CODE[each // 4], each & 2, each & 1)
    return Paired(paired, notices, overlaps or bool(notices[rules.CROWDED].any()))


def from_table(
    returns: Calendars,
    matrix: np.ndarray,
    columns: np.ndarray,
    compounds: np.ndarray,
    values: np.ndarray,
) -> None:
    """Fill the returns' cells from each series' column of a matrix that is on the table's rows.

    Where it `compounds`, that is over all the rows that a return spans. Column −1 fills nothing.
    """
    runs, flat = returns.runs, np.asarray(matrix, np.float64).ravel("F")
    arguments = returns.span_starts if compounds.any() else runs.rows, compounds, columns, flat
    runs.share_out(lambda first, end: rules.take_from_table(first, end, runs, *arguments, values))


def by_label(own: Sequence[Hashable], wanted: Sequence[Hashable], argument: str) -> np.ndarray:
    index = {label: row for row, label in enumerate(own)}
    if len(index) < len(own):
        raise InputError(
            f"the index of {argument} repeats a label, and differs from that of the returns: give "
            "both the same index, or pass .to_numpy() to pair them by position"
        )
    return np.array([index.get(label, -1) for label in wanted], dtype=np.int64)
