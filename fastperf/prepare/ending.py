"""Where the data ends: at `as_of`, or at its last whole period."""

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import DAILY, MONTHLY, Frequency
from fastperf.calendar.ragged import Runs, ranges
from fastperf.calendar.spacing import WEEKDAYS, Week, business_week
from fastperf.data.table import Dataset
from fastperf.messages.errors import InputError, NoReturns
from fastperf.messages.wording import has_option, option
from fastperf.prepare.sampling import PeriodGrid

_A_WEEK = np.timedelta64(7, "D")


def _are_unfinished(
    dates: np.ndarray, runs: Runs, stops: np.ndarray, own: Frequency, target: Frequency, week: Week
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
    runs = Runs.full(len(days), 1)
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
    data: Dataset, target: Frequency, as_of: np.datetime64 | None, *, main: bool
) -> tuple[Dataset, PeriodGrid]:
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
    until, notes, last = None, data.history.notes, target.period(dates[keep - 1 : keep])
    named = as_of is not None and target.period(np.array([as_of]))[0] == last[0]
    stops = dates[keep - 1 : keep] if keep == len(dates) or own.months else np.array([as_of])
    is_last = keep == len(dates) or named
    if is_last and _are_unfinished(dates, Runs.full(keep, 1), stops, own, target, week).item():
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
    data = (data if keep == len(dates) else data.rows(slice(keep))).recording(notes=notes)
    return data, PeriodGrid(data.axis, own, target, until)


def each_trimmed(
    data: Dataset, own: Frequency, target: Frequency, as_of: np.datetime64 | None
) -> tuple[Dataset, np.datetime64 | None]:
    """As `trimmed`, for runs that end on days of their own; and the grid's `until`."""
    dates, whole = data.days, data.ragged.runs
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
