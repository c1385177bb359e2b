"""Each series' own rows. A table's rows are those of all its series together."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.frequency import ANNUAL, DAILY, GRACE, INTRADAY, MONTHLY, WEEKLY, Frequency
from fastperf.timeline.rows import last_in_runs, run_starts
from fastperf.timeline.spacing import Spacing, is_steady, spacing_of, trades_on


class Calendar(NamedTuple):
    """Series of a table that have the same periods. None stands for all its columns or rows."""

    columns: np.ndarray | None
    rows: np.ndarray | None
    axis: TimeAxis
    spacing: Spacing

    def among(self, series: int) -> np.ndarray:
        """Its columns, in a table of so many."""
        return np.arange(series) if self.columns is None else self.columns


class Census(NamedTuple):
    """For each series: its observations, the breaks between them, and those of over one row."""

    values: np.ndarray
    breaks: np.ndarray
    wide_breaks: np.ndarray


def whole(axis: TimeAxis) -> Calendar:
    return Calendar(None, None, axis, axis.spacing)


def may_differ(axis: TimeAxis, census: Census) -> np.ndarray:
    """Which series might not share the table's calendar. The others have only the odd gap."""
    if not axis.is_plain:
        return (census.values > 0) & (census.values < len(axis.periods))
    least = 1 if axis.spacing.per_year == 365 else 2
    return (census.breaks >= least) & (8 * census.breaks >= census.values) | (
        census.wide_breaks >= 4
    )


def _are_weekly(present: np.ndarray) -> bool:
    lives = len(present) - present.argmax(axis=0) - present[::-1].argmax(axis=0)
    counts = present.sum(axis=0)
    return bool(((2 * counts > lives) | (counts == 0)).all())


def shared_period(
    axis: TimeAxis, values: np.ndarray, choices: tuple[Frequency, ...] = (MONTHLY, WEEKLY, DAILY)
) -> tuple[np.ndarray, TimeAxis] | None:
    """Where series date one month, week or day differently: their rows in each, and its axis."""
    days = axis.dated()
    for frequency in choices:
        periods = frequency.period(days)
        starts = run_starts(periods)
        if not 3 <= len(starts) < len(days):
            continue
        # Daily data gives itself away in its first few series.
        counts = (
            np.add.reduceat(~np.isnan(x), starts, dtype=np.int32) for x in (values[:, :8], values)
        )
        if any(each.max(initial=0) > 1 for each in counts) or not values.size:
            continue
        rows = last_in_runs(~np.isnan(values), starts)
        used = np.flatnonzero(rows.max(axis=1) >= 0)
        merged = TimeAxis(days[rows.max(axis=1)[used]])
        if merged.frequency is None or merged.frequency.days < frequency.days:
            continue
        if frequency is WEEKLY and not _are_weekly(rows[used] >= 0):
            continue  # a month's end would move to another day, and perhaps another month
        if frequency is MONTHLY:
            merged = TimeAxis(MONTHLY.last_day(periods[starts[used]]))
        return rows[used], merged
    return None


def _is_coarser(own: Spacing, table: Spacing, observed: np.ndarray, days: np.ndarray) -> bool:
    """Whether a series skips rows by habit, as a quarterly one among monthly ones does."""
    if len(observed) < (3 if own.per_year else 6):
        return False
    steps, gaps = np.diff(observed), np.diff(days[observed]).astype(np.int64)
    if own.per_year and own.frequency is not table.frequency and table.per_year is None:
        return True
    habit = is_steady(steps) or is_steady(gaps)
    skips = (steps > 1) | (gaps > max(4, 1.6 * (table.frequency or ANNUAL).days))
    return bool(habit and np.mean(skips) >= 0.9)


def _own_rows(axis: TimeAxis, present: np.ndarray) -> tuple[np.ndarray, Spacing]:
    """One series' periods among the rows, missing ones included, and their spacing."""
    days, table, observed = axis.dated(), axis.spacing, np.flatnonzero(present)
    own = spacing_of(days[observed])
    if own.frequency is not INTRADAY and _is_coarser(own, table, observed, days):
        return present, own
    if own.frequency is DAILY and table.frequency is INTRADAY:
        return present, own
    rows = np.ones(len(days), bool)
    if table.frequency is not INTRADAY:
        rows = present | ~axis.crowded
    daily = own.frequency is DAILY and not own.scattered
    if daily and own.per_year != 365:
        rows &= present | trades_on(own.week, days)
    # A sparse stretch is missing data, unless it is plainly another calendar.
    telling = daily and (len(observed) >= 40 or table.per_year is None)
    if telling or own.changes or (own.per_year and (daily or table.per_year is None)):
        return rows, own
    return rows, table if rows.all() else spacing_of(days[rows])


def _grouped(masks: np.ndarray) -> Iterator[list[int]]:
    """The columns that are equal."""
    groups: dict[bytes, list[int]] = {}
    for index, packed in enumerate(np.ascontiguousarray(np.packbits(masks, axis=0).T)):
        groups.setdefault(packed.tobytes(), []).append(index)
    return iter(groups.values())


def split(
    axis: TimeAxis,
    series: int,
    columns: np.ndarray,
    present: np.ndarray,
    closed: np.ndarray | None,
) -> list[Calendar]:
    """The calendars of a table in which only `columns` might have their own.

    `present` and `closed` are theirs. A closed cell is known to be no period of its series.
    """
    every, ordinary = np.ones(len(present), bool), np.ones(series, bool)
    found: dict[tuple[bytes, Spacing], tuple[np.ndarray, list[int]]] = {}
    for group in _grouped(present if closed is None else np.vstack([present, closed])):
        rows = every.copy() if closed is None else ~closed[:, group[0]]
        own, observed = axis if rows.all() else axis.take(rows), present[rows, group[0]]
        spacing = own.spacing
        if axis.declared is None and 0 < np.count_nonzero(observed) < len(observed):
            rows[rows.copy()], spacing = _own_rows(own, observed)
        if spacing != axis.spacing or not rows.all():
            found.setdefault((rows.tobytes(), spacing), (rows, []))[1].extend(group)
            ordinary[columns[group]] = False
    if not found:
        return [whole(axis)]
    calendars = [
        Calendar(
            np.sort(columns[group]),
            np.flatnonzero(rows),
            replace(axis.take(rows), eve=axis.eve),
            spacing,
        )
        for (_, spacing), (rows, group) in found.items()
    ]
    rest = np.flatnonzero(ordinary)
    return [whole(axis)._replace(columns=rest), *calendars] if len(rest) else calendars


def holidays(days: np.ndarray, listed: np.ndarray) -> np.ndarray:
    """The cells that a series' own table would have no row for, given those that it has.

    Before its first row it is unborn. After its last it is dead, unless that is only days ago.
    """
    born = np.logical_or.accumulate(listed, axis=0)
    alive = np.logical_or.accumulate(listed[::-1], axis=0)[::-1]
    alive |= listed[np.searchsorted(days, days[-1] - GRACE) :].any(axis=0)
    return born & alive & ~listed
