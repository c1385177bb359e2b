"""Where the data ends, and which last periods are unfinished."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import DAILY, GRACE, ONE_DAY, WEEKLY, Frequency
from fastperf.calendar.ragged import RaggedIndex, ranges
from fastperf.calendar.spacing import WEEKDAYS, Week, business_week
from fastperf.data.metadata import Closing
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, NoReturns, has_option, option
from fastperf.messages.finding import Finding, finding
from fastperf.prepare.growth import Draft
from fastperf.prepare.sampling import PeriodGrid

UNFINISHED = "unfinished"
_SLACK_OF_A_WEEK, _SLACK_OF_DAYS, _SLACK_OF_MONTHS = 3, 4, 6
"""How many days early a period may close, for a weekend and a holiday. A series that has only one
date a month may also keep to the month's last Friday."""
_HABIT = 4
"""So many closes show on which day a series makes them."""


def _breaks_its_habit(runs: RaggedIndex, is_early: np.ndarray) -> np.ndarray:
    """Which series mostly close at their periods' ends, but not the last: a running month."""
    is_mostly_late = 2 * (runs.tally(is_early) - 1) < runs.lengths - 1
    last_is_early = np.append(is_early, False)[runs.starts[1:] - 1]
    return np.asarray((runs.lengths > 2) & is_mostly_late & last_is_early)


def _are_unfinished(
    dates: np.ndarray,
    runs: RaggedIndex,
    stops: np.ndarray,
    own: Frequency,
    target: Frequency,
    week: Week,
) -> np.ndarray:
    """Whether each run `stops` before the last trading day of its last period."""
    ends = target.last_day(target.period(stops))
    if not own.months:
        return np.asarray(
            (own is not target) & (stops < np.busday_offset(ends, 0, "backward", week))
        )
    is_early = own.last_day(own.period(dates)) - dates > _SLACK_OF_MONTHS * ONE_DAY
    running = _breaks_its_habit(runs, is_early[runs.rows])
    return np.asarray(running | (own.period(stops) < own.period(ends)))


def stops_early(axis: TimeAxis) -> np.datetime64 | None:
    """The last day of monthly or coarser returns, if that is partway through its period."""
    own, days = axis.frequency, axis.dated()
    if axis.declared or not (own and own.months) or axis.spacing.rolls:
        return None
    runs = RaggedIndex.full(len(days), 1)
    return days[-1] if _are_unfinished(days, runs, days[-1:], own, own, WEEKDAYS).item() else None


class _Ending(NamedTuple):
    """For each series."""

    ends: np.ndarray
    """The cell after the last that it keeps."""
    stops: np.ndarray
    """The day on which it stops, or is stopped."""
    is_unfinished: np.ndarray
    is_named: np.ndarray
    """Its last period is the one that `as_of` names, and so is kept even if it is unfinished."""


def _ending(
    axis: TimeAxis,
    whole: RaggedIndex,
    own: Frequency,
    target: Frequency,
    as_of: np.datetime64 | None,
    week: Week,
) -> _Ending:
    dates, firsts = axis.dated(), whole.starts[:-1]
    # The week that holds a month's last day may close in the next month.
    rows = len(dates) if as_of is None else min(axis.rows_through(as_of, x) for x in (own, target))
    ends = whole.cells_from(rows)
    runs, is_all = whole.keeping(ranges(firsts, ends - firsts)), ends == whole.starts[1:]
    stops = dates[runs.edges()[1] - 1]
    last, is_named = target.period(stops), np.zeros(runs.series, bool)
    if as_of is not None:
        is_named = last == target.period(np.array([as_of]))
        stops = stops if own.months else np.where(is_all, stops, as_of)
    is_unfinished = _are_unfinished(dates, runs, stops, own, target, week) & (is_all | is_named)
    before_last = whole.cells_from(np.searchsorted(target.period(dates), last))
    ends = np.where(is_unfinished & ~is_named, np.minimum(ends, before_last), ends)
    return _Ending(ends, stops, is_unfinished, is_named)


def trimmed(
    data: SeriesTable, target: Frequency, as_of: np.datetime64 | None, *, main: bool
) -> tuple[SeriesTable, PeriodGrid]:
    """Cut what lies after `as_of`, or else an unfinished last period.

    A benchmark or a rate is not `main`, and may end sooner than the funds do.
    """
    axis, dates, until = data.axis, data.days, None
    if np.isnan(data.cells[-1:]).all() and np.isnan(data.cells).all():
        raise InputError("the data has no values: check the file and its columns")
    own = axis.frequency or (target if len(dates) < 2 else DAILY)
    if own.per_year < target.per_year:
        raise InputError(
            f"the data is {own.name}, so it has no {target.name} returns: pass "
            + (option("freq", own.name) if has_option("freq") else f"{target.name} or finer data")
        )
    if as_of is not None and (
        not axis.rows_through(as_of, own) or (main and as_of > axis.latest_as_of(target))
    ):
        raise NoReturns(
            f"{option('as_of', str(as_of))} is outside the data, which runs from "
            f"{axis.span()}: choose a date inside"
        )
    rows, week = RaggedIndex.full(len(dates), 1), business_week(axis.spacing)
    [keep], stops, [is_unfinished], [is_named] = _ending(axis, rows, own, target, as_of, week)
    if is_unfinished:
        unit, end = target.unit, target.last_day(target.period(stops))[0]
        if is_named:
            until = stops[0] if main else as_of
            data = data.with_notes(
                finding("unfinished_kept", unit=unit, end=end, day=dates[keep - 1])
            )
        else:
            data = data.with_notes(
                finding("unfinished_left_out", unit=unit, end=end, day=dates[-1])
            )
    if not keep:
        raise NoReturns(f"the data, {axis.span()}, has no whole {target.unit}: add earlier files")
    data = data.rows(slice(keep))
    return data, PeriodGrid(data.axis, own, target, until)


def each_trimmed(
    data: SeriesTable, own: Frequency, target: Frequency, as_of: np.datetime64 | None
) -> tuple[SeriesTable, np.datetime64 | None]:
    """As `trimmed`, for series that end on days of their own; and the grid's `until`."""
    runs = data.index
    ending = _ending(data.axis, runs, own, target, as_of, WEEKDAYS)
    cells = ranges(runs.starts[:-1], ending.ends - runs.starts[:-1])
    until = as_of if (ending.is_unfinished & ending.is_named).any() else None
    return data.taking(runs.keeping(cells), cells, data.axis), until


# Series that close their periods on a day of their own, or stop partway through the last.


class Closes:
    def __init__(self, data: SeriesTable, grid: PeriodGrid, draft: Draft) -> None:
        self.names, self.grid = data.names, grid
        self.cells = np.flatnonzero(draft.closes >= 0)
        self.runs = draft.runs.keeping(self.cells)
        days, places = grid.observed(data, self.runs, draft.closes[self.cells])
        self.early = (grid.target.last_day(grid.target.period(days)) - days).astype(np.int32)[
            places
        ]
        """For each close, the days that its period still had to run."""
        self.slack = _SLACK_OF_DAYS if grid.own is DAILY else _SLACK_OF_MONTHS
        self.slack = _SLACK_OF_A_WEEK if grid.target is WEEKLY else self.slack

    def habits(self) -> Iterator[Closing]:
        runs, most = self.runs, self.slack if self.grid.target is WEEKLY else GRACE / ONE_DAY - 1
        always = (runs.lengths >= _HABIT) & (runs.tally(self.early <= most) == 0)
        for series in np.flatnonzero(always).tolist():
            early = self.early[slice(*runs.starts[series : series + 2])]
            yield Closing(self.names[series], self.grid.ends[-1], int(early.min()))

    def unfinished(self, returns: np.ndarray) -> Iterator[Finding]:
        """A last close that is too early to stand for its month loses its return."""
        runs, grid = self.runs, self.grid
        series = np.flatnonzero(_breaks_its_habit(runs, self.early > self.slack))
        lasts = runs.starts[series + 1] - 1
        stops = ~np.isnan(returns[self.cells[lasts]])
        if grid.until is not None or not (grid.own.months or grid.apart):
            # The table's own last period has been judged, by its last row.
            last_row = (grid.ends[-1] - grid.dates[-1]).astype(int) + self.slack
            is_open = (runs.rows[lasts] == runs.periods - 1) & (self.early[lasts] <= last_row)
            stops &= ~is_open if grid.until is None else runs.rows[lasts] < runs.periods - 1
        for column, last in zip(series[stops].tolist(), lasts[stops].tolist(), strict=True):
            end, early = grid.ends[runs.rows[last]], self.early[last] * ONE_DAY
            code = "stops_early"
            if early >= GRACE and grid.target.months == grid.own.months:
                returns[self.cells[last]], code = np.nan, "stops_too_early"
            stop = finding(code, unit=grid.target.unit, day=end - early)
            yield stop.flag(self.names[column], UNFINISHED, end, end)
