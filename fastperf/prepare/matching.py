"""Brings a benchmark or a rate onto the days of the funds, so that their returns span the same."""

import numpy as np

from fastperf.errors import InputError
from fastperf.panel.panel import Panel
from fastperf.prepare.sampling import on_rows, recent_rows
from fastperf.timeline import calendar
from fastperf.timeline.calendar import DAILY, WEEKLY, Frequency


def days_of(returns: Panel) -> np.ndarray:
    return returns._calendar("like") if returns._observed is None else returns._observed


def _rows_on(own: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Each day's own row, or on a weekend the Friday's. Any other absent day is missing."""
    rows = calendar.positions(days, own)
    return np.where(rows < 0, calendar.positions(np.busday_offset(days, 0, "backward"), own), rows)


def _compounded(panel: Panel, own: np.ndarray, days: np.ndarray) -> Panel:
    """Daily returns from each of the funds' days to the next."""
    rows = _rows_on(own, days)
    values = calendar.take_rows(panel.values, calendar.positions(days, own))
    steps = np.diff(rows)
    for at in 1 + np.flatnonzero((steps != 1) & (rows[1:] >= 0) & (rows[:-1] >= 0)):
        values[at] = np.prod(1 + panel.values[rows[at - 1] + 1 : rows[at] + 1], axis=0) - 1
    # After a day that it lacks, its return spans more than the funds' does.
    values[1:][(rows[:-1] < 0) & (days[:-1] > own[0])] = np.nan
    return on_rows(panel, rows, days)._with(values=values)


def matched(panel: Panel, kind: str, target: Frequency, like: Panel) -> tuple[Panel, np.datetime64]:
    """The series on the days of `like`, where that matters, and the date at which it should end."""
    wanted, own, days = like._calendar("like"), panel._calendar("to_returns"), days_of(like)
    if not len(own) or own[0] > wanted[-1] or target.period(own[-1:]) < target.period(wanted[:1]):
        raise InputError(
            f"its dates ({calendar.span(own)}) do not overlap those of the returns "
            f"({calendar.span(wanted)}): pass a series that covers them"
        )
    frequency, last = calendar.frequency_of(own), wanted[-1]
    if like._until is not None:
        # A whole month of the benchmark would look past the funds' unfinished one.
        coarse = frequency is not None and frequency.months and own[own <= last][-1] != like._until
        last = target.last_day(target.period(wanted[-1:]) - 1)[0] if coarse else like._until
    if frequency is DAILY and target is DAILY and kind == "nav":
        panel = on_rows(panel, _rows_on(own, days), days)
    elif frequency is DAILY and target is DAILY and kind == "returns":
        panel = _compounded(panel, own, days)
    elif frequency is DAILY and kind == "nav" and calendar.frequency_of(days) is WEEKLY:
        valued = panel._rows(~np.isnan(panel.values).all(axis=1))
        panel = on_rows(valued, recent_rows(valued._calendar("like"), days), days)
    return panel, last
