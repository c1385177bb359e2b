"""Returns and their comparators, period by period: as matrices, or as a run for each series.

The two classes answer the same questions. In each, the arrays of the inputs broadcast together.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from fastperf.calendar.axis import TimeAxis, rolled_back, skipped_periods
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import BY_CODE, DAILY, Frequency, take_rows
from fastperf.calendar.ragged import RaggedIndex, ranges, starts_of
from fastperf.calendar.spacing import Spacing
from fastperf.engine import sources
from fastperf.engine.run import as_matrix, by_column
from fastperf.engine.sources import Source
from fastperf.support import once


def _invents_rows(per_year: np.ndarray, usual: int, given: float | None) -> np.ndarray:
    """Not for a calendar that is contradicted. A 1 only asks for per-period figures."""
    if given is None or given == 1:
        return per_year > 0
    return np.full(len(per_year), abs(given / usual - 1) < 0.015)


@dataclass(frozen=True)
class _Inputs:
    returns: Source
    comparators: dict[str, Source]

    @property
    def sources(self) -> dict[str, Source]:
        return {"returns": self.returns, **self.comparators}

    def _changed(self, change: Callable[[Source], Source], **others: object) -> Self:
        changed = {name: x if x.is_number else change(x) for name, x in self.sources.items()}
        return replace(self, returns=changed.pop("returns"), comparators=changed, **others)


@dataclass(frozen=True)
class SharedPeriods(_Inputs):
    """Every series has the rows of `axis`."""

    per_year: float
    """NaN if it is neither given nor plain from the dates."""
    axis: TimeAxis
    spacing: Spacing
    real: np.ndarray | None = None
    """If rows were added for skipped periods, which rows are the table's."""

    def array(self, source: Source) -> np.ndarray:
        return as_matrix(source)

    def count(self, marks: np.ndarray) -> np.ndarray:
        """For each series."""
        return np.broadcast_to(np.count_nonzero(marks, axis=0), self.returns.series)

    def from_the_end(self) -> np.ndarray:
        """How many of its series' periods follow each one."""
        return np.arange(self.returns.periods)[::-1, None]

    def matrix(self, values: np.ndarray) -> np.ndarray:
        return values

    def from_matrix(self, matrix: np.ndarray) -> np.ndarray:
        return matrix

    def without_skipped(self, values: np.ndarray) -> np.ndarray:
        return values if self.real is None else np.asfortranarray(values[self.real])

    def holding(self, returns: np.ndarray) -> Self:
        return replace(self, returns=sources.from_array(returns))

    def copied(self) -> Self:
        """With inputs that are its own."""

        def own(source: Source) -> Source:
            matrix = as_matrix(source)
            matrix = matrix.copy("K") if isinstance(source.owner, np.ndarray) else matrix
            return sources.from_array(matrix, shared=source.form.shared)

        return self._changed(own)

    def taken(self, rows: np.ndarray, **others: object) -> Self:
        """On some of its rows, in order; −1 gives an empty one."""
        unbroken = len(rows) and rows.min() >= 0 and rows[-1] - rows[0] == len(rows) - 1

        def take(source: Source) -> Source:
            matrix = as_matrix(source)
            matrix = matrix[rows[0] : rows[-1] + 1] if unbroken else take_rows(matrix, rows)
            return sources.from_array(matrix, shared=source.form.shared)

        return self._changed(take, **others)

    def spare_row(self) -> tuple[Frequency, np.datetime64] | None:
        """Where a series of a usual frequency first has two rows in one period."""
        axis, frequency = self.axis, self.spacing.frequency
        if self.spacing.per_year and frequency and not axis.is_plain and axis.crowded.any():
            return frequency, axis.dated()[axis.crowded.argmax()]
        return None

    def with_skipped(self, given: float | None) -> Self:
        """With an empty row for each week or month that the dates skip."""
        frequency, per_year = self.spacing.frequency, np.array([self.spacing.per_year or 0])
        if frequency is None or self.axis.skipped is None:
            return self
        if not _invents_rows(per_year, frequency.per_year, given).all():
            return self
        rows, axis = self.axis.filled()
        return self.taken(rows, axis=axis, real=rows >= 0)

    def in_runs(self) -> OwnPeriods:
        """Only the returns."""
        shape = self.returns.periods, self.returns.series
        calendars, per_year = (
            Calendars.shared(self.axis, shape[1]),
            np.full(shape[1], self.per_year),
        )
        returns = sources.from_runs(by_column(self.returns), *shape)
        return OwnPeriods(returns, {}, per_year, calendars, calendars.runs)


class _Coarse(NamedTuple):
    """The cells of all the series that have one weekly or longer frequency."""

    frequency: Frequency
    cells: np.ndarray
    series: np.ndarray
    days: np.ndarray
    periods: np.ndarray


@dataclass(frozen=True)
class OwnPeriods(_Inputs):
    """Each series has a run of its own periods, as it would have alone."""

    per_year: np.ndarray
    """For each series."""
    calendars: Calendars
    runs: RaggedIndex
    """Those of `calendars`, unless cells were added or taken. An added one has the row −1."""
    added_days: np.ndarray | None = None

    def array(self, source: Source) -> np.ndarray:
        return as_matrix(source)[:, 0]

    def count(self, marks: np.ndarray) -> np.ndarray:
        return self.runs.tally(np.broadcast_to(marks, self.runs.rows.shape))

    def from_the_end(self) -> np.ndarray:
        return self.runs.each(self.runs.starts[1:] - 1) - np.arange(len(self.runs.rows))

    @once
    def days(self) -> np.ndarray:
        """The number of each cell's day."""
        days = self.calendars.axis.day_numbers[self.runs.rows]
        if self.added_days is not None:
            days[self.runs.rows < 0] = self.added_days
        return days

    @once
    def _ending_together(self) -> RaggedIndex:
        longest = int(self.runs.lengths.max(initial=0))
        return RaggedIndex.of(self.runs.starts, longest - 1 - self.from_the_end(), longest)

    def matrix(self, values: np.ndarray) -> np.ndarray:
        """The series end on one row. One with fewer periods than another starts with NaN."""
        return self._ending_together.matrix(np.broadcast_to(values, self.runs.rows.shape).copy())

    def from_matrix(self, matrix: np.ndarray) -> np.ndarray:
        return self._ending_together.gather(matrix)

    def without_skipped(self, values: np.ndarray) -> np.ndarray:
        return values if self.added_days is None else values[self.runs.rows >= 0]

    def _source(self, values: np.ndarray) -> Source:
        return sources.from_runs(values, self.returns.periods, self.returns.series)

    def holding(self, returns: np.ndarray) -> Self:
        return replace(self, returns=self._source(returns))

    def copied(self) -> Self:
        return self._changed(lambda source: self._source(self.array(source).copy()))

    def taken(self, cells: np.ndarray, starts: np.ndarray, **others: object) -> Self:
        """On some of its cells, as other runs; −1 gives an empty one."""
        rows = np.where(cells < 0, -1, self.runs.rows[cells]) if len(self.runs.rows) else cells
        runs = RaggedIndex.of(starts, rows, self.runs.periods)
        shape = int(runs.lengths.max(initial=0)), runs.series

        def take(source: Source) -> Source:
            return sources.from_runs(take_rows(self.array(source), cells), *shape)

        return self._changed(take, runs=runs, **others)

    def select(self, series: np.ndarray) -> Self:
        lengths = self.runs.lengths[series]
        cells, calendars = ranges(self.runs.starts[series], lengths), self.calendars.select(series)
        return self.taken(
            cells, starts_of(lengths), per_year=self.per_year[series], calendars=calendars
        )

    def last_cells(self, day: np.datetime64, most: int) -> Self:
        """So many of each series' cells, up to a day."""
        ends = self.runs.cells_from(np.searchsorted(self.calendars.axis.dated(), day, "right"))
        lengths = np.minimum(ends - self.runs.starts[:-1], most)
        return self.taken(ranges(ends - lengths, lengths), starts_of(lengths))

    def _coarse(self) -> Iterator[_Coarse]:
        spacings, axis = self.calendars.spacings, self.calendars.axis
        if axis.declared:  # fastperf made these rows, one for each period
            return
        for code in np.unique(spacings.frequency[spacings.frequency > DAILY.code]).tolist():
            runs, cells = self.runs.select(series := np.flatnonzero(spacings.frequency == code))
            days, series = axis.dated()[runs.rows], runs.each(series)
            periods = BY_CODE[code].period(
                np.where(spacings.rolls[series], rolled_back(days), days)
            )
            yield _Coarse(BY_CODE[code], cells, series, days, periods)

    def spare_row(self) -> tuple[Frequency, np.datetime64] | None:
        for frequency, _, series, days, periods in self._coarse():
            is_usual = self.calendars.spacings.per_year[series[1:]] > 0
            if (twice := is_usual & (np.diff(periods) == 0) & (np.diff(series) == 0)).any():
                return frequency, days[twice.argmax()]
        return None

    def with_skipped(self, given: float | None) -> Self:
        after, added = [np.empty(0, int)], [np.empty(0, np.int32)]
        for frequency, cells, series, days, periods in self._coarse():
            invents = _invents_rows(self.calendars.spacings.per_year, frequency.per_year, given)
            invents = invents[series[1:]] & (np.diff(series) == 0)
            skipped = skipped_periods(days, periods, frequency) * invents
            after.append(np.repeat(cells[:-1], skipped))
            added.append(frequency.last_day(ranges(periods[:-1] + 1, skipped)).astype(np.int32))
        order = np.argsort(places := np.concatenate(after), kind="stable")
        if not len(order):
            return self
        cells = np.insert(np.arange(len(self.runs.rows)), places[order] + 1, -1)
        starts = self.runs.starts + np.searchsorted(places[order], self.runs.starts)
        return self.taken(cells, starts, added_days=np.concatenate(added)[order])

    def in_runs(self) -> Self:
        return self


Periods = SharedPeriods | OwnPeriods
