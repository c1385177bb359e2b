"""`Calendars`: each series' own periods. A table's rows are those of all its series together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import DAILY_CODE, GRACE, GRACE_DAYS, NO_CODE, WEEKLY, usual_days
from fastperf.calendar.ragged import RaggedIndex, ranges, starts_of
from fastperf.calendar.spacing import Spacings, weekday
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Ints, Longs
from fastperf.support import once

CROWDED, ANY_ROW, NO_ROW = 0b10000000, 0b11111111, 0
"""Which rows are due to a series, and so are missing if empty. There is a bit for each day of the
week, and one for rows that share their period with another."""
_ONE_PERIOD = 1.5  # of the usual gap: a longer one is nearer two periods


def kinds_of_rows(axis: TimeAxis) -> np.ndarray:
    """A row is due to a series that has all of its bits."""
    return (1 << weekday(axis.dated()) | CROWDED * axis.crowded).astype(np.int32)


def with_holidays(runs: RaggedIndex, days: np.ndarray) -> RaggedIndex:
    """The days that a series' own table would have no row for are closed.

    That holds from its first row to its last, or to the table's end if that is only days later.
    """
    first_row, end_row = runs.edges()
    if runs.periods:
        end_row[end_row > np.searchsorted(days, days[-1] - GRACE)] = runs.periods
    return runs._replace(first_row=first_row, end_row=end_row)


class OuterPeriods(NamedTuple):
    """The periods before each series' first cell and after its last, as ranges of `rows`."""

    rows: np.ndarray
    keys: np.ndarray
    """They ascend: each is one of `rows` plus the `base` of the series that it is due to."""
    base: np.ndarray
    """This and the rest have a value for each series."""
    lead_first: np.ndarray
    lead_end: np.ndarray
    trail_first: np.ndarray
    trail_end: np.ndarray

    def count_before(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """How many of the earlier periods, and of the later ones, come before a row."""
        end = np.searchsorted(self.keys, self.base + row)
        return np.minimum(end, self.lead_end) - self.lead_first, (end - self.trail_first).clip(0)


@dataclass(frozen=True)
class Calendars:
    axis: TimeAxis
    runs: RaggedIndex
    """Each series' periods from its first cell to its last, missing ones included."""
    spacings: Spacings
    due: np.ndarray
    """For each series, which rows before and after those are its periods too, all missing."""

    @classmethod
    def shared(cls, axis: TimeAxis, series: int) -> Calendars:
        runs = RaggedIndex.full(len(axis.dated()), series)
        return cls(
            axis, runs, Spacings.alike(axis.spacing_record, series), np.full(series, ANY_ROW)
        )

    @once
    def outside(self) -> OuterPeriods:
        runs, (masks, which) = self.runs, np.unique(self.due, return_inverse=True)
        keys = np.flatnonzero(kinds_of_rows(self.axis) & ~masks[:, None] == 0)
        first, end = runs.edges()
        base, has_span = which * runs.periods, runs.end_row > runs.first_row
        first = np.where(has_span & ((runs.first_row < first) | (end == 0)), runs.first_row, first)
        end = np.where(has_span, np.maximum(end, runs.end_row), end)
        bounds = (np.searchsorted(keys, base + row) for row in (0, first, end, runs.periods))
        return OuterPeriods(np.append(keys % max(runs.periods, 1), -1), keys, base, *bounds)

    @property
    def row_before(self) -> np.ndarray:
        """Of the period before each series' first cell, or −1."""
        first, end = self.outside.lead_first, self.outside.lead_end
        return self.outside.rows[np.where(end > first, end - 1, -1)]

    @property
    def row_after(self) -> np.ndarray:
        first, end = self.outside.trail_first, self.outside.trail_end
        return self.outside.rows[np.where(end > first, first, -1)]

    def counts(self) -> np.ndarray:
        """All of each series' periods in the table."""
        return self.runs.lengths + sum(self.outside.count_before(self.runs.periods))

    def select(self, series: np.ndarray) -> Calendars:
        runs = self.runs.select(series)[0]
        return Calendars(self.axis, runs, self.spacings.select(series), self.due[series])

    def padded(self, before: int, after: int) -> Calendars:
        """With cells for up to so many of the periods before and after."""
        if not (before or after):
            return self
        runs, outside = self.runs, self.outside
        lead, trail = map(np.minimum, outside.count_before(runs.periods), (before, after))
        if not (lead.any() or trail.any()):
            return self
        starts = starts_of(lead + runs.lengths + trail)
        rows, own = np.empty(starts[-1], np.int32), np.ones(starts[-1], bool)
        for cells, places in (
            (ranges(starts[:-1], lead), ranges(outside.lead_end - lead, lead)),
            (ranges(starts[1:] - trail, trail), ranges(outside.trail_first, trail)),
        ):
            rows[cells], own[cells] = outside.rows[places], False
        rows[own] = runs.rows
        return replace(self, runs=runs._replace(starts=starts, rows=rows))

    @once
    def span_starts(self) -> np.ndarray:
        """For each cell, the first of the table's rows that its return spans; −1 if not known."""
        axis, runs, starts = self.axis, self.runs, np.empty(len(self.runs.rows), np.int32)
        table = _Table(
            axis.day_numbers,
            axis.frequency_code,
            spans_weeks=axis.declared is WEEKLY,
            has_eve=axis.eve is not None,
        )
        own = self.row_before, np.ascontiguousarray(self.spacings.frequency)
        runs.share_out(lambda first, end: _span_starts(first, end, runs, *own, table, starts))
        return starts


class _Table(NamedTuple):
    days: Ints
    frequency: int
    spans_weeks: int
    """A week with no row is missing, unless fastperf itself carried a return across it."""
    has_eve: int


@loop
def _span_starts(
    first: int,
    end: int,
    runs: RaggedIndex,
    before: Longs,
    frequencies: Longs,
    table: _Table,
    starts: Ints,
) -> None:
    for series in range(first, end):
        previous, frequency = before[series], frequencies[series]
        is_coarser = frequency > DAILY_CODE and frequency != table.frequency
        runs_on = frequency <= DAILY_CODE or table.spans_weeks
        longest = GRACE_DAYS if NO_CODE < frequency <= DAILY_CODE else 1 << 40
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            row = runs.rows[cell]
            gap = table.days[row] - table.days[previous]
            if is_coarser:  # with no row a period before it, a return's start is not known
                is_known = previous >= 0 and gap <= _ONE_PERIOD * usual_days(frequency)
                starts[cell] = previous + 1 if is_known else -1
            elif runs_on and (gap <= longest if previous >= 0 else table.has_eve != 0):
                starts[cell] = previous + 1
            else:
                starts[cell] = row
            previous = row
