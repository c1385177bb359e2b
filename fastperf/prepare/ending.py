"""Where the data ends: at `as_of`, or at its last whole period."""

import numpy as np

from fastperf.errors import InputError
from fastperf.panel.panel import Panel
from fastperf.prepare.sampling import Grid
from fastperf.timeline import calendar
from fastperf.timeline.calendar import DAILY, Frequency
from fastperf.wording import option

_A_WEEK = np.timedelta64(7, "D")


def _is_unfinished(dates: np.ndarray, own: Frequency, target: Frequency) -> bool:
    """Whether the data stops before the last weekday of its last period."""
    ends = target.last_day(target.period(dates[-1:]))
    if not own.months:
        return own is not target and bool(dates[-1] < np.busday_offset(ends[0], 0, roll="backward"))
    # Dates at period ends, and then one that is not: a download's running month.
    early = own.last_day(own.period(dates)) - dates >= _A_WEEK
    running = len(dates) > 2 and early[-1] and early[:-1].mean() < 0.5
    return bool(running or own.period(dates[-1:]) < own.period(ends))


def _rows_until(
    dates: np.ndarray, own: Frequency, target: Frequency, as_of: np.datetime64, *, main: bool
) -> int:
    rows = calendar.rows_through(dates, own, as_of)
    if not rows or (main and as_of > calendar.latest_as_of(dates, target)):
        raise InputError(
            f"{option('as_of', str(as_of))} is outside the data, which runs from "
            f"{calendar.span(dates)}: choose a date inside"
        )
    return rows


def trimmed(
    panel: Panel, target: Frequency, as_of: np.datetime64 | None, *, main: bool
) -> tuple[Panel, Grid]:
    """Cut what lies after `as_of`, or else an unfinished last period.

    A benchmark or a rate is not `main`, and may end sooner than the funds do.
    """
    dates = panel._calendar("to_returns")
    if np.isnan(panel.values[-1:]).all() and np.isnan(panel.values).all():
        raise InputError("the data has no values: check the file and its columns")
    own = calendar.frequency_of(dates) or (target if len(dates) < 2 else DAILY)
    if own.per_year < target.per_year:
        raise InputError(
            f"the data is {own.name}, so it has no {target.name} returns: pass "
            f"{option('freq', own.name)}"
        )
    keep = len(dates) if as_of is None else _rows_until(dates, own, target, as_of, main=main)
    until, notes, last = None, panel.notes, target.period(dates[keep - 1 : keep])
    named = as_of is not None and target.period(np.array([as_of]))[0] == last[0]
    stops = dates[:keep] if keep == len(dates) or own.months else np.array([as_of])
    if (keep == len(dates) or named) and _is_unfinished(stops, own, target):
        fault = f"the {target.unit} to {target.last_day(last)[0]} is unfinished"
        if named:
            until = stops[-1] if main else as_of
            notes += (f"{fault}: its return runs to {dates[keep - 1]}",)
        else:
            remedy = f"{option('as_of')} keeps it"
            notes += (f"{fault} and left out, as the data stops on {dates[-1]}; {remedy}",)
            keep = int(np.searchsorted(target.period(dates), last[0]))
    if not keep:
        raise InputError(
            f"the data, {calendar.span(dates)}, has no whole {target.unit}: add earlier files"
        )
    return panel._rows(slice(keep))._with(notes=notes), Grid(dates[:keep], own, target, until)
