"""Opens returns, and finds the calendar of each series in them."""

from typing import NamedTuple

import numpy as np

from fastperf.containers.opening import open_container
from fastperf.containers.protocol import Container, Opened
from fastperf.engine import run
from fastperf.messages.errors import InputError
from fastperf.timeline import calendars
from fastperf.timeline.calendars import Calendar, Census
from fastperf.timeline.frequency import DAILY
from fastperf.timeline.rows import take_rows

_SMALL = 50_000
"""Up to this many values, NumPy finds that there is no gap sooner than a kernel starts."""


def check_returns(opened: Opened, argument: str) -> None:
    if opened.kind not in (None, "returns"):
        raise InputError(
            f"{argument} holds {opened.kind!r} values, not returns: convert with fp.to_returns"
        )


def open_returns(data: object, argument: str = "returns") -> Container:
    container = open_container(data, argument)
    check_returns(container.opened, argument)
    container.opened.axis.check_order(argument)
    return container


class PeriodTable(NamedTuple):
    """An input with one row for each period, and the calendars of its series."""

    opened: Opened
    calendars: list[Calendar]
    merged: np.ndarray | None = None
    """If series dated a period differently: for each period and series, the input's row."""

    def unmerged(self, values: np.ndarray, periods: int) -> np.ndarray:
        """On the input's rows: each value goes where its series has its return."""
        if (merged := self.merged) is None:
            return values
        spread = np.full((periods, values.shape[1]), np.nan, order="F")
        rows = np.where(merged < 0, merged.max(axis=1, keepdims=True), merged)
        np.put_along_axis(spread, rows, values, axis=0)
        return spread


def as_it_stands(opened: Opened) -> PeriodTable:
    return PeriodTable(opened, [calendars.whole(opened.axis)])


def census_of(opened: Opened, threads: int | None = None) -> Census | None:
    """None if no series can have a calendar of its own."""
    source, array = opened.source, opened.array
    if opened.axis.days is None or opened.axis.declared or source.periods < 2 or not source.series:
        return None
    if array is not None and array.size <= _SMALL and not np.isnan(array.min()):
        return None
    return Census(*run.census(source, threads))


def by_calendar(opened: Opened, threads: int | None = None, *, merge: bool = True) -> PeriodTable:
    axis, closed, census = opened.axis, opened.closed, census_of(opened, threads)
    if census is None and closed is None:
        return as_it_stands(opened)
    differs = np.zeros(opened.source.series, bool) if closed is None else closed.any(axis=0)
    if census is not None:
        differs |= calendars.may_differ(axis, census)
    if not differs.any():
        return as_it_stands(opened)
    sparse = census is not None and 4 * census.values.max() <= opened.source.periods + 8
    if merge and census is not None and (not axis.is_plain or (sparse and axis.frequency is DAILY)):
        found = calendars.shared_period(axis, opened.matrix())
        if found is not None:
            merged = Opened.of(take_rows(opened.matrix(), found[0]), found[1], opened.names)
            merged.kind = opened.kind
            return by_calendar(merged, threads, merge=False)._replace(merged=found[0])
    columns = np.flatnonzero(differs)
    present, closed = (
        ~np.isnan(opened.columns(columns)),
        None if closed is None else closed[:, columns],
    )
    return PeriodTable(
        opened, calendars.split(axis, opened.source.series, columns, present, closed)
    )


def values_on(opened: Opened, calendar: Calendar) -> np.ndarray:
    values = opened.matrix() if calendar.columns is None else opened.columns(calendar.columns)
    return values if calendar.rows is None else take_rows(values, calendar.rows)
