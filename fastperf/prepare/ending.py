"""Where the data ends, and which last periods are unfinished."""

from collections.abc import Iterator

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import DAILY, GRACE, MONTHLY, ONE_DAY, WEEKLY, Frequency
from fastperf.calendar.ragged import RaggedIndex, ranges
from fastperf.calendar.spacing import WEEKDAYS, Week, business_week
from fastperf.data.metadata import Closing
from fastperf.data.table import SeriesTable
from fastperf.findings.flags import Flag
from fastperf.messages.errors import InputError, NoReturns
from fastperf.messages.wording import has_option, option
from fastperf.prepare.growth import Draft
from fastperf.prepare.sampling import PeriodGrid

# Where the data ends: at `as_of`, or at its last whole period.

_A_WEEK = np.timedelta64(7, "D")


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
    # Dates at period ends, and then one that is not: a download's running month.
    early = own.last_day(own.period(dates)) - dates >= _A_WEEK
    mostly_late = 2 * (runs.tally(early[runs.rows]) - 1) < runs.lengths - 1
    running = (runs.lengths > 2) & early[runs.edges()[1] - 1] & mostly_late
    return np.asarray(running | (own.period(stops) < own.period(ends)))


def stops_early(axis: TimeAxis) -> np.datetime64 | None:
    """The last day of monthly or coarser returns, if that is partway through its period."""
    own, days = axis.frequency, axis.dated()
    if axis.declared or not (own and own.months) or axis.spacing.rolls:
        return None
    if (days[-1] + _A_WEEK).astype("M8[M]") > days[-1].astype("M8[M]") and own is MONTHLY:
        return None
    runs = RaggedIndex.full(len(days), 1)
    return days[-1] if _are_unfinished(days, runs, days[-1:], own, own, WEEKDAYS).item() else None


def _rows_until(
    axis: TimeAxis, own: Frequency, target: Frequency, as_of: np.datetime64, *, main: bool
) -> int:
    rows = axis.rows_through(as_of, own)
    if not rows or (main and as_of > axis.latest_as_of(target)):
        raise NoReturns(
            f"{option('as_of', str(as_of))} is outside the data, which runs from "
            f"{axis.span()}: choose a date inside"
        )
    return rows


def trimmed(
    data: SeriesTable, target: Frequency, as_of: np.datetime64 | None, *, main: bool
) -> tuple[SeriesTable, PeriodGrid]:
    """Cut what lies after `as_of`, or else an unfinished last period.

    A benchmark or a rate is not `main`, and may end sooner than the funds do.
    """
    dates, week = data.days, business_week(data.axis.spacing)
    if np.isnan(data.cells[-1:]).all() and np.isnan(data.cells).all():
        raise InputError("the data has no values: check the file and its columns")
    own = data.axis.frequency or (target if len(dates) < 2 else DAILY)
    if own.per_year < target.per_year:
        raise InputError(
            f"the data is {own.name}, so it has no {target.name} returns: pass "
            + (option("freq", own.name) if has_option("freq") else f"{target.name} or finer data")
        )
    keep = len(dates) if as_of is None else _rows_until(data.axis, own, target, as_of, main=main)
    until, notes, last = None, data.metadata.notes, target.period(dates[keep - 1 : keep])
    named = as_of is not None and target.period(np.array([as_of]))[0] == last[0]
    stops = dates[keep - 1 : keep] if keep == len(dates) or own.months else np.array([as_of])
    is_last = keep == len(dates) or named
    if (
        is_last
        and _are_unfinished(dates, RaggedIndex.full(keep, 1), stops, own, target, week).item()
    ):
        fault = f"the {target.unit} to {target.last_day(last)[0]} is unfinished"
        if named:
            until = stops[-1] if main else as_of
            notes += (f"{fault}: its return runs to {dates[keep - 1]}",)
        else:
            remedy = f"{option('as_of')} keeps it"
            notes += (f"{fault} and left out, as the data stops on {dates[-1]}; {remedy}",)
            keep = int(np.searchsorted(target.period(dates), last[0]))
    if not keep:
        raise NoReturns(
            f"the data, {data.axis.span()}, has no whole {target.unit}: add earlier files"
        )
    data = (data if keep == len(dates) else data.rows(slice(keep))).with_metadata(notes=notes)
    return data, PeriodGrid(data.axis, own, target, until)


def each_trimmed(
    data: SeriesTable, own: Frequency, target: Frequency, as_of: np.datetime64 | None
) -> tuple[SeriesTable, np.datetime64 | None]:
    """As `trimmed`, for runs that end on days of their own; and the grid's `until`."""
    dates, whole = data.days, data.index
    firsts = whole.starts[:-1]
    ends = whole.cells_from(len(dates) if as_of is None else data.axis.rows_through(as_of, own))
    runs, is_all = whole.keeping(ranges(firsts, ends - firsts)), ends == whole.starts[1:]
    stops = dates[runs.edges()[1] - 1]
    last, named = target.period(stops), np.zeros(runs.series, bool)
    if as_of is not None:
        named = last == target.period(np.array([as_of]))
        stops = stops if own.months else np.where(is_all, stops, as_of)
    unfinished = _are_unfinished(dates, runs, stops, own, target, WEEKDAYS)
    left_out = whole.cells_from(np.searchsorted(target.period(dates), last))
    ends = np.where(unfinished & is_all & ~named, np.minimum(ends, left_out), ends)
    cells = ranges(firsts, ends - firsts)
    return data.taking(whole.keeping(cells), cells, data.axis), as_of if (
        unfinished & named
    ).any() else None


# Series that close their periods on a day of their own, or stop partway through the last.

UNFINISHED = "unfinished"
_HABIT = 4
"""So many closes show on which day a series makes them."""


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
        self.usual = 3 if grid.target is WEEKLY else 4 if grid.own is DAILY else 6
        """As many as a weekend and a holiday explain."""

    def habits(self) -> Iterator[Closing]:
        runs, most = self.runs, self.usual if self.grid.target is WEEKLY else GRACE / ONE_DAY - 1
        always = (runs.lengths >= _HABIT) & (runs.tally(self.early <= most) == 0)
        for series in np.flatnonzero(always).tolist():
            early = self.early[slice(*runs.starts[series : series + 2])]
            yield Closing(self.names[series], self.grid.ends[-1], int(early.min()))

    def unfinished(self, returns: np.ndarray) -> Iterator[Flag]:
        """A last close that is too early to stand for its month loses its return."""
        runs, grid = self.runs, self.grid
        mostly_late = 2 * (runs.tally(self.early > self.usual) - 1) < runs.lengths - 1
        series = np.flatnonzero((runs.lengths > 2) & mostly_late)
        lasts = runs.starts[series + 1] - 1
        stops = (self.early[lasts] > self.usual) & ~np.isnan(returns[self.cells[lasts]])
        if grid.until is not None or not (grid.own.months or grid.apart):
            # The table's own last period has been judged, by its last row.
            last_row = (grid.ends[-1] - grid.dates[-1]).astype(int) + self.usual
            is_open = (runs.rows[lasts] == runs.periods - 1) & (self.early[lasts] <= last_row)
            stops &= ~is_open if grid.until is None else runs.rows[lasts] < runs.periods - 1
        for column, last in zip(series[stops].tolist(), lasts[stops].tolist(), strict=True):
            end, early = grid.ends[runs.rows[last]], self.early[last] * ONE_DAY
            message = f"its last {grid.target.unit} is unfinished, as it stops on {end - early}"
            if early >= GRACE and grid.target.months == grid.own.months:
                returns[self.cells[last]], message = np.nan, f"{message}, so no return"
            yield Flag(self.names[column], UNFINISHED, end, end, message)
