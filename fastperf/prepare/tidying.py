"""Puts a table's rows in the form that sampling needs: one for each day, week or month."""

from dataclasses import replace

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.calendars import NO_ROW
from fastperf.calendar.frequency import (
    DAILY,
    MONTHLY,
    ONE_DAY,
    Frequency,
    last_in_runs,
    run_starts,
)
from fastperf.calendar.inference import Merged, merged_rows
from fastperf.calendar.ragged import RaggedIndex, ranges
from fastperf.calendar.spacing_rules import LONG_WEEKEND
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError
from fastperf.messages.finding import finding
from fastperf.messages.warning import warn

_FOUR_WEEKS = 28
"""Daily periods after a series' end, which reach past the month that it ends in."""


def with_closed(data: SeriesTable, series: np.ndarray, rows: np.ndarray) -> SeriesTable:
    """For runs that have no closed rows yet: these, in order, become so."""
    if not len(series):
        return data
    runs, firsts = data.index, run_starts(series)
    first_row, end_row = np.zeros((2, runs.series), np.int32)
    first_row[series[firsts]] = rows[firsts]
    end_row[series[firsts]] = np.maximum.reduceat(rows, firsts) + 1
    # Any other row between a series' first closed one and its last now needs a cell.
    origins = np.arange(runs.series + 1) * runs.periods
    spanned = np.setdiff1d(
        ranges(origins[:-1] + first_row, end_row - first_row), origins[series] + rows, True
    )
    keys = np.union1d(runs.each(origins[:-1]) + runs.rows, spanned)
    own = RaggedIndex.of(np.searchsorted(keys, origins), keys % runs.periods, runs.periods)
    return data.carried(own._replace(first_row=first_row, end_row=end_row))


def on_own_periods(returns: SeriesTable) -> tuple[SeriesTable, np.ndarray]:
    """Runs in which all that is no period of its series is closed, as a five-day fund's weekends.

    The second result marks the rows that are a period of some series with returns.
    """
    returns = returns.as_ragged()
    listed = returns.index
    if (calendars := returns.unmerged_calendars()) is None:
        return returns.carried(RaggedIndex.full(*returns.shape)), np.ones(listed.periods, bool)
    # The first periods after a series' end show that its last week or month is not whole.
    runs, outside = calendars.padded(0, _FOUR_WEEKS).runs, calendars.outside
    (first_row, end_row), is_apart = listed.edges(), calendars.due == NO_ROW
    has_span = listed.end_row > listed.first_row
    first_row = np.where(
        is_apart, 0, np.where(has_span, np.minimum(first_row, listed.first_row), first_row)
    )
    end_row = np.where(
        is_apart, runs.periods, np.max([end_row, listed.end_row, runs.edges()[1]], axis=0)
    )
    valued = np.flatnonzero(listed.first_known(returns.cells) < listed.starts[1:])
    used = np.zeros(runs.periods, bool)
    used[runs.rows if len(valued) == runs.series else runs.select(valued)[0].rows] = True
    firsts, ends = (
        np.bincount(np.append(lead[valued], trail[valued]), minlength=len(outside.rows))
        for lead, trail in (
            (outside.lead_first, outside.trail_first),
            (outside.lead_end, outside.trail_end),
        )
    )
    used[outside.rows[np.cumsum(firsts - ends) > 0]] = True
    return returns.carried(
        runs._replace(first_row=first_row.astype(np.int32), end_row=end_row.astype(np.int32))
    ), used


def by_day(data: SeriesTable, *, compound: bool = False) -> SeriesTable:
    """Intraday rows give each day's last value, or its compound return."""
    if not data.axis.is_intraday:
        return data
    data, starts = data.as_dense(), run_starts(data.days)
    daily = data.on(TimeAxis(data.days[starts]), last_in_runs(~np.isnan(data.values), starts))
    if "factors" in data.fields:
        factors = np.multiply.reduceat(np.nan_to_num(data.fields["factors"], nan=1.0), starts)
        daily = daily.with_fields(factors=factors)
    if not compound:
        return daily
    closed = on_own_periods(data)[0].closed()
    closed = np.zeros(data.shape, bool) if closed is None else closed
    growth = np.where(closed, 1.0, np.where(data.values < -1, np.nan, 1 + data.values))
    closed = np.logical_and.reduceat(closed, starts)
    returns = np.where(closed, np.nan, np.multiply.reduceat(growth, starts) - 1)
    return daily.with_cells(returns).with_closed(closed)


def _with_open_month(merged: Merged, days: np.ndarray) -> TimeAxis:
    """The last row keeps its own day if its series mostly close later: its month may be running."""
    runs, ends = merged.runs, merged.axis.dated()
    is_last = runs.rows == len(ends) - 1
    at_end = runs.tally((ends[runs.rows] - days <= LONG_WEEKEND * ONE_DAY) & ~is_last)
    if (2 * at_end < runs.lengths - 1)[runs.tally(is_last) > 0].any():
        return merged.axis
    return TimeAxis(np.append(ends[:-1], days[is_last].max()))


def one_row_a_month(data: SeriesTable) -> SeriesTable:
    """Monthly series that are dated on different days of the month, brought together."""
    days = data.days.astype(np.float64)
    if data.axis.spacing.rolls:
        data = data.as_ragged()
        joined, rows = replace(data, axis=TimeAxis(data.axis.named_days)), data.index.rows
    elif data.axis.is_plain and data.axis.frequency_code >= MONTHLY.code:
        return data
    elif merged := merged_rows(data.axis, *data.by_series(), (MONTHLY,)):
        rows = merged.origins
        joined = data.taking(merged.runs, merged.cells, _with_open_month(merged, data.days[rows]))
    else:
        return data
    return joined.with_fields(day=days[rows])


def without_closed_days(data: SeriesTable, kind: str) -> SeriesTable:
    """Drop a daily table's empty rows. An empty return on a trading day stays: it is missing."""
    if data.axis.frequency is not DAILY:
        return data
    data = data.as_ragged()
    kept = data.known_rows()
    if kind == "returns":
        data, used = on_own_periods(data)
        kept |= used & np.logical_or.accumulate(kept) & np.logical_or.accumulate(kept[::-1])[::-1]
    return data if kept.all() or not kept.any() else data.rows(kept)


def with_spare_flags(
    data: SeriesTable, frequency: Frequency, series: np.ndarray, ends: np.ndarray
) -> SeriesTable:
    """A series with two returns in one period has none that can be trusted there."""
    unit = frequency.unit
    flags = [
        finding("spare_row", unit=unit, end=end).flag(data.names[column], "spare row", end, end)
        for column, end in zip(series.tolist(), ends, strict=True)
    ]
    if flags:
        warn("spare_rows", names=dict.fromkeys(x.series for x in flags), flag=flags[0], unit=unit)
    return data.with_metadata(flags=(*data.flags, *flags))


def _without_spare_rows(data: SeriesTable) -> SeriesTable:
    frequency, periods = data.axis.frequency or DAILY, data.axis.periods
    present, starts = ~np.isnan(data.values), run_starts(periods)
    twice = np.add.reduceat(present, starts, dtype=np.int32) > 1
    rows, ends = last_in_runs(present, starts), frequency.last_day(periods[starts])
    at, series = np.nonzero(twice)
    single = data.on(TimeAxis(ends), np.where(twice, -1, rows))
    return with_spare_flags(single, frequency, series, ends[at])


def regular(data: SeriesTable) -> SeriesTable:
    """Weekly or coarser returns with exactly one row for each period, empty if it was skipped."""
    spacing = data.axis.spacing
    if spacing.frequency is None or not spacing.frequency.has_periods:
        return data
    if spacing.per_year is None and not spacing.scattered:
        raise InputError(
            f"the returns are not {spacing.frequency.name}, as {spacing.seen}: start from their "
            "unit values, or keep only a stretch that is"
        )
    if data.axis.crowded.any():
        data = _without_spare_rows(data)
    rows, axis = data.axis.filled()
    return data if axis is data.axis else data.on(axis, rows)
