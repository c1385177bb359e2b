"""Brings a benchmark or a rate onto the days of the funds, so that their returns span the same."""

from dataclasses import replace

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.closing import closes_early, closes_later_by, holiday_slack
from fastperf.calendar.frequency import (
    DAILY,
    FRIDAY,
    GRACE,
    SUNDAY,
    WEEKLY,
    Frequency,
    positions,
    recent_rows,
    take_rows,
)
from fastperf.calendar.pairing import days_as_seen, left_out, price_rows
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn


def observed(returns: SeriesTable) -> TimeAxis:
    """The days of the values that the returns came from."""
    returns.axis.dated("like")
    return returns.metadata.observed or returns.axis


def _compounded(data: SeriesTable, axis: TimeAxis) -> SeriesTable:
    """Daily returns from each of the funds' days that it has to the next."""
    days, closed = axis.dated(), data.closed()
    rows, own = price_rows(data.axis, days), positions(days, data.days)
    values, met = take_rows(data.values, own), np.flatnonzero(rows >= 0)
    growth = 1 + (data.values if closed is None else np.where(closed, 0.0, data.values))
    # A day's own return will do only if it has one, and that runs from the funds' day before.
    for index in np.flatnonzero((np.diff(rows[met]) != 1) | (own[met[1:]] < 0)):
        since, at = met[index : index + 2]
        values[at] = np.prod(growth[rows[since] + 1 : rows[at] + 1], axis=0) - 1
    lacking = ((rows < 0) & (days > data.days[0]) & (days < data.days[-1]))[:, None]
    moved = data.on(axis, rows).with_cells(values)
    off = moved.closed()
    return moved.with_closed(lacking | (np.zeros(values.shape, bool) if off is None else off))


def _check_closings(like: SeriesTable, target: Frequency) -> None:
    """One series can be put on only one of the funds' closing days."""
    early = {closing.series: closing.early for closing in like.metadata.closings}
    usual, slack = SUNDAY - FRIDAY if target is WEEKLY else 0, holiday_slack(target)
    days = [early.get(name, usual) for name in like.names] if early else [usual]
    if max(days) - min(days) > slack:
        names = [name for name in early if early[name] - min(days) > slack]
        warn("funds_close_apart", names=names, units=f"{target.unit}s")


def matched(
    data: SeriesTable, kind: str, target: Frequency, like: SeriesTable
) -> tuple[SeriesTable, np.datetime64]:
    """The series on the days of `like`, where that matters, and the date at which it should end."""
    axis, wanted = observed(like), like.days
    if (own := days_as_seen(data.axis, axis)) is not data.days:
        data = replace(data, axis=TimeAxis(own))
    if not len(own) or own[0] > wanted[-1] or target.period(own[-1:]) < target.period(wanted[:1]):
        raise InputError(
            f"its dates ({data.axis.span()}) do not overlap those of the returns "
            f"({like.axis.span()}): pass a series that covers them"
        )
    frequency, last, until = data.axis.frequency, wanted[-1], like.metadata.until
    if until is not None:
        # A whole month of the benchmark would look past the funds' unfinished one.
        coarse = frequency is not None and frequency.months and own[own <= last][-1] != until
        last = target.last_day(target.period(wanted[-1:]) - 1)[0] if coarse else until
    is_return = kind != "annual-percent" and frequency is target
    if is_return and (apart := abs(closes_later_by(data.axis, axis, target))):
        warn("companion_closes_apart", units=f"{target.unit}s", names=data.names, days=apart)
    if kind != "annual-percent":
        _check_closings(like, target)
    if frequency is DAILY and target is DAILY and kind == "nav":
        data = data.on(axis, price_rows(data.axis, axis.dated()))
    elif frequency is DAILY and target is DAILY and kind == "returns":
        data = _compounded(data, axis)
    elif frequency is DAILY and kind == "nav" and closes_early(axis):
        data = data.on(axis, recent_rows(own, axis.dated()))
    return data, last


def without_shared_gaps(returns: SeriesTable, like: SeriesTable) -> SeriesTable:
    """A long blank in the funds' own days is no fault of a series that was put on them."""
    days = observed(like).dated()
    after = set(days[1:][np.diff(days) > GRACE]) if like.axis.declared is None else set()
    flags = (flag for flag in returns.flags if flag.kind != "gap" or flag.last not in after)
    return returns.with_metadata(flags=tuple(flags))


def without_overlong(returns: SeriesTable, like: SeriesTable) -> SeriesTable:
    """After a day that it lacks, its return spans more than the funds' do, unless one was off."""
    if (closed := returns.closed()) is None:
        return returns
    lost = left_out(closed, np.isin(returns.days, like.days[like.index.closed_rows()]))
    return returns.with_cells(np.where(lost, np.nan, returns.values)).with_closed(closed & ~lost)
