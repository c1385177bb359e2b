"""Opens returns, and finds the calendar of each series in them."""

from dataclasses import dataclass, replace

import numpy as np

from fastperf.calendar import inference
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import DAILY, latest_rows
from fastperf.calendar.inference import Merged, merged_rows
from fastperf.calendar.ragged import Ragged, RaggedIndex
from fastperf.containers.opening import open_container
from fastperf.containers.protocol import Container, Opened
from fastperf.engine import run
from fastperf.messages.errors import InputError
from fastperf.support import once

_SMALL = 50_000
"""Up to this many values, NumPy finds that there is no gap sooner than a kernel starts."""
_AT_ONCE = 512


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


@dataclass(frozen=True)
class PeriodTable:
    """An input with one row for each period, and the calendars of its series."""

    opened: Opened
    calendars: Calendars | None = None
    """None if all the series have the table's own rows, and then `opened` is not ragged."""
    merged: Merged | None = None
    """If series dated a period differently."""
    threads: int | None = None

    @once
    def _in_runs(self) -> tuple[Calendars, np.ndarray]:
        runs, values = self.opened.in_runs()
        calendars = self.calendars or Calendars.shared(self.opened.axis, runs.series)
        return calendars, runs.carry(
            values, calendars.runs, self.threads
        ) if self.calendars else values

    def in_runs(self) -> tuple[Calendars, np.ndarray]:
        """Each series' own periods, and their values."""
        return self._in_runs

    def padded(self, before: int, after: int) -> "PeriodTable":
        return (
            replace(self, calendars=self.calendars.padded(before, after))
            if self.calendars
            else self
        )

    def from_input(self, side: Opened) -> Opened:
        """From the input's rows: for each return, the value on the row that it came from."""
        if (merged := self.merged) is None:
            return side
        origins = RaggedIndex.of(merged.runs.starts, merged.origins, merged.rows)
        if side.ragged is not None:
            values = side.ragged.runs.carry(side.ragged.values, origins)
        else:
            shared = side.source.series == 1
            values = side.matrix()[merged.origins, 0] if shared else origins.gather(side.matrix())
        return Opened.of_runs(Ragged(merged.runs, values.astype(np.float64)))

    def unmerged(self, result: np.ndarray | Ragged) -> np.ndarray | Ragged:
        """From the table's rows to those of the input."""
        if self.merged is None:
            return result
        if isinstance(result, np.ndarray):
            result = np.broadcast_to(result, (len(result), self.merged.runs.series))
            result = Ragged(RaggedIndex.full(*result.shape), result.ravel("F"))
        return self.merged.unmerged(result)

    def between(self, first: int, end: int) -> np.ndarray:
        """A matrix of some rows."""
        ragged = self.opened.ragged
        return self.opened.matrix()[first:end] if ragged is None else ragged.between(first, end)

    def last_known(self, series: np.ndarray, end: int) -> np.ndarray:
        """For some series, the last row with a value before the row `end`; or −1."""
        ragged = self.opened.ragged
        if ragged is None:
            return latest_rows(~np.isnan(self.opened.matrix()[:end, series]))[-1]
        return ragged.last_known(end, series)


def _count_observations(
    opened: Opened, threads: int | None = None
) -> inference.ObservationCounts | None:
    """None if no series can have a calendar of its own."""
    source, array = opened.source, opened.array
    if opened.axis.days is None or opened.axis.declared or source.periods < 2 or not source.series:
        return None
    if array is not None and array.size <= _SMALL and not np.isnan(array.min()):
        return None
    return inference.ObservationCounts(*run.census(source, threads))


def _like(opened: Opened, values: Opened) -> Opened:
    values.kind, values.rate_year = opened.kind, opened.rate_year
    values.flags, values.gap_returns = opened.flags, opened.gap_returns
    return values


def _all_share(opened: Opened, may_differ: np.ndarray, threads: int | None, merge: bool) -> bool:
    """Of a wide input. Only the series in doubt are copied, a few at a time."""
    doubtful = np.flatnonzero(may_differ)
    if len(doubtful) == len(may_differ) <= _AT_ONCE:
        return False
    parts = (
        opened.taken(columns=doubtful[at : at + _AT_ONCE])
        for at in range(0, len(doubtful), _AT_ONCE)
    )
    tables = (by_calendar(part, threads, merge=merge) for part in parts)
    return all(table.calendars is table.merged is None for table in tables)


def by_calendar(opened: Opened, threads: int | None = None, *, merge: bool = True) -> PeriodTable:
    axis, is_wide = opened.axis, opened.ragged is None
    if is_wide and (opened.closed is None or axis.days is None):
        census = _count_observations(opened, threads)
        if census is None or _all_share(opened, inference.may_differ(axis, census), threads, merge):
            return PeriodTable(opened)
    listed = opened.in_runs()
    may_merge = merge and not axis.declared and (not axis.is_plain or axis.frequency is DAILY)
    if may_merge and (merged := merged_rows(axis, listed)):
        values = Ragged(merged.runs, listed.values[merged.cells])
        table = _like(opened, Opened.of_runs(values, merged.axis, opened.names))
        return replace(by_calendar(table, threads, merge=False), merged=merged)
    if calendars := inference.calendars_of(axis, listed, threads):
        return PeriodTable(replace(opened, ragged=listed), calendars, threads=threads)
    return PeriodTable(
        opened if is_wide else _like(opened, Opened.of(listed.matrix(), axis, opened.names))
    )
