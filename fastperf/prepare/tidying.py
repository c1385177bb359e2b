"""Puts a table's rows in the form that sampling needs: one for each day, week or month."""

import numpy as np

from fastperf.measures.alignment.inputs import by_calendar, census_of
from fastperf.messages.errors import InputError, some
from fastperf.messages.warning import warn
from fastperf.panel.dataset import Dataset
from fastperf.panel.history import Flag
from fastperf.timeline import calendars
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.calendars import Calendar
from fastperf.timeline.frequency import DAILY, MONTHLY, WEEKLY
from fastperf.timeline.rows import last_in_runs, positions, run_starts, take_rows


def with_closed(data: Dataset, closed: np.ndarray) -> Dataset:
    fields = {name: matrix for name, matrix in data.fields.items() if name != "closed"}
    fields |= {"closed": np.where(closed, 1.0, np.nan)} if closed.any() else {}
    return data.recording(fields=fields)


def closed_cells(returns: Dataset) -> np.ndarray:
    """The cells that are no period of their series, such as a five-day fund's weekends."""
    closed = np.zeros(returns.values.shape, bool)
    for columns, rows, *_ in by_calendar(returns.opened(), merge=False).calendars:
        if rows is not None and columns is not None:
            closed[:, columns] = True
            closed[np.ix_(rows, columns)] = False
    return closed


def by_day(data: Dataset, *, compound: bool = False) -> Dataset:
    """Intraday rows give each day's last value, or its compound return."""
    if not data.axis.is_intraday:
        return data
    starts = run_starts(data.days)
    daily = data.on(TimeAxis(data.days[starts]), last_in_runs(~np.isnan(data.values), starts))
    if "factors" in data.fields:
        factors = np.multiply.reduceat(np.nan_to_num(data.fields["factors"], nan=1.0), starts)
        daily = daily.recording(fields={**daily.fields, "factors": factors})
    if not compound:
        return daily
    closed = closed_cells(data)
    growth = np.where(closed, 1.0, np.where(data.values < -1, np.nan, 1 + data.values))
    closed = np.logical_and.reduceat(closed, starts)
    returns = np.where(closed, np.nan, np.multiply.reduceat(growth, starts) - 1)
    return with_closed(daily.holding(returns), closed)


def one_row_a_month(data: Dataset) -> Dataset:
    """Monthly series that are dated on different days of the month, brought together."""
    if not np.array_equal(data.axis.named_days, data.days):
        rows = np.broadcast_to(np.arange(len(data.days))[:, None], data.values.shape)
        found: tuple[np.ndarray, TimeAxis] | None = rows, TimeAxis(data.axis.named_days)
    else:
        found = calendars.shared_period(data.axis, data.values, (MONTHLY,))
    if found is None:
        return data
    days = take_rows(data.days.astype(np.int64)[:, None], found[0])
    joined = data.on(found[1], found[0])
    return joined.recording(fields={**joined.fields, "day": days})


def without_closed_days(data: Dataset, kind: str) -> Dataset:
    """Drop a daily table's empty rows. An empty return on a trading day stays: it is missing."""
    if data.axis.frequency is not DAILY:
        return data
    empty = np.isnan(data.values)
    kept = ~empty.all(axis=1)
    if kind == "returns":
        data = with_closed(data, closed := closed_cells(data))
        inside = np.logical_or.accumulate(kept) & np.logical_or.accumulate(kept[::-1])[::-1]
        kept |= inside & ~closed[:, ~empty.all(axis=0)].all(axis=1)
    return data if kept.all() or not kept.any() else data.rows(kept)


def _without_spare_rows(data: Dataset) -> Dataset:
    """A series with two returns in one period has none that can be trusted there."""
    frequency, periods = data.axis.frequency or DAILY, data.axis.periods
    present, starts = ~np.isnan(data.values), run_starts(periods)
    twice = np.add.reduceat(present, starts, dtype=np.int32) > 1
    rows, ends = last_in_runs(present, starts), frequency.last_day(periods[starts])
    message = f"two rows in the {frequency.unit} to {{}}, so no return"
    flags = [
        Flag(data.names[column], "spare row", ends[row], ends[row], message.format(ends[row]))
        for row, column in np.argwhere(twice).tolist()
    ]
    if flags:
        names = some(dict.fromkeys(flag.series for flag in flags), 3)
        warn(f"{names}: {flags[0].message}; keep one row for each {frequency.unit}")
    single = data.on(TimeAxis(ends), np.where(twice, -1, rows))
    return single.recording(flags=(*data.flags, *flags))


def regular(data: Dataset) -> Dataset:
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
    periods = spacing.frequency.period(data.days)
    if periods[-1] - periods[0] < len(periods):
        return data
    every = np.arange(periods[0], periods[-1] + 1)
    rows, days = positions(every, periods), spacing.frequency.last_day(every)
    # A week belongs to the month of its own day.
    days = days if spacing.frequency.months else np.where(rows < 0, days, data.days[rows])
    return data.on(TimeAxis(days), rows)


def other_frequencies(data: Dataset) -> list[Calendar]:
    """The series whose own frequency is not the table's, as monthly prices among daily ones."""
    if (census := census_of(data.opened())) is None:
        return []
    lonely = (census.values >= 3) & (4 * census.breaks >= 3 * (census.values - 1))
    table = data.axis.frequency
    if data.axis.spacing.per_year is None or (table is not DAILY and not data.axis.is_plain):
        lonely |= census.values < len(data.values)
    if not len(columns := np.flatnonzero(lonely)):
        return []
    present = ~np.isnan(data.values[:, columns])
    found = calendars.split(data.axis, len(data.names), columns, present, None)
    apart = (x for x in found if x.spacing.per_year and x.columns is not None)
    return [x for x in apart if x.spacing.frequency is not table or table is WEEKLY]
