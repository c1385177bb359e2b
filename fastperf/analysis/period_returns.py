"""Trailing and calendar-year returns, as a factsheet shows them."""

from __future__ import annotations

from itertools import compress, pairwise

import numpy as np
import pyarrow as pa

from fastperf.calendar.axis import rolled_back
from fastperf.calendar.closing import closing_day, have_none_due, months_before
from fastperf.calendar.frequency import ANNUAL, BY_CODE, DAY, GRACE, MONTHLY, ONE_DAY
from fastperf.columnar import arrow
from fastperf.columnar.notes import DISTRUSTED, Notes, in_columns, shortened, with_columns
from fastperf.columnar.tables import by_series
from fastperf.containers.panel import returns_of
from fastperf.data.flags import Flagged
from fastperf.data.periods import cell_days, early_stops, known_as_of, last_day, with_skipped
from fastperf.data.table import SeriesTable
from fastperf.engine.compiled import loop
from fastperf.hints import Returns
from fastperf.kernels.plain import Doubles, Longs
from fastperf.measures.aligned import AlignedInputs
from fastperf.measures.options import check
from fastperf.messages.help import explaining
from fastperf.messages.warning import warn, warns_once
from fastperf.prepare.ending import stops_early

TRAILING = {"1m": 1, "3m": 3, "6m": 6, "1y": 12, "3y": 36, "5y": 60, "10y": 120}
_GRACE, _UNKNOWN = int(GRACE / ONE_DAY), 2**40


@loop
def _add_up(logs: Doubles, firsts: Longs, ends: Longs, sums: Doubles) -> None:
    for series in range(len(sums)):
        # Four sums at once, so that no addition waits for the one before.
        a = b = c = d = 0.0
        own = logs[firsts[series] : ends[series]]
        for at in range(0, len(own) - 3, 4):
            a, b, c, d = a + own[at], b + own[at + 1], c + own[at + 2], d + own[at + 3]
        for at in range(len(own) // 4 * 4, len(own)):
            a += own[at]
        sums[series] = (a + b) + (c + d)


class _Growth:
    """Days are numbers here. A month, a quarter or a year is dated at its end."""

    def __init__(self, table: SeriesTable) -> None:
        self.runs, calendars = table.index, table.calendars
        self.spacings, axis = calendars.spacings, calendars.axis
        self.months, self.days = self.spacings.frequency.clip(0) // MONTHLY.code, cell_days(table)
        for months in np.unique(self.months[self.months > 0]).tolist():
            frequency = BY_CODE[months * MONTHLY.code]
            series = np.flatnonzero(self.months == months)
            runs, cells = self.runs.select(series)
            days = self.days[cells].astype(DAY)
            days = np.where(runs.each(self.spacings.rolls[series]), rolled_back(days), days)
            self.days[cells] = frequency.last_day(frequency.period(days)).astype(np.int32)
        eve = _UNKNOWN if axis.eve is None else axis.eve.astype(np.int64)
        self.day_before = np.append(axis.day_numbers, eve)[calendars.row_before]
        self.day_after = np.append(axis.day_numbers, _UNKNOWN)[calendars.row_after]
        self.holes = np.flatnonzero(np.diff(self.days) > _GRACE)
        with np.errstate(all="ignore"):
            self.logs = np.log1p(table.by_series()[1])

    def _cover(self, start: int, end: int, series: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Whether the returns of those `cells` run from the close of `start` to that of `end`."""
        (firsts, ends), starts, days = cells, self.runs.starts, self.days
        before = np.where(firsts > starts[series], days[firsts - 1], self.day_before[series])
        unknown = np.flatnonzero(before == _UNKNOWN)
        spacings = self.spacings.select(series[unknown])
        eves = (days[firsts[unknown]] - 1).astype(DAY)
        before[unknown[have_none_due(spacings, np.datetime64(start, "D"), eves)]] = start
        covered = (before <= start) & (days[firsts] - before <= _GRACE)
        covered &= (end - days[ends - 1] <= _GRACE) & (self.day_after[series] > end)
        covered &= np.searchsorted(self.holes, firsts) == np.searchsorted(self.holes, ends - 1)
        months, [span] = self.months[series], np.diff(MONTHLY.period(np.array([start, end], DAY)))
        return np.where(
            months, (days[ends - 1] == end) & ((ends - firsts) * months == span), covered
        )

    def between(self, start: np.datetime64, end: np.datetime64, years: float) -> np.ndarray:
        days = np.array([start, end], DAY).astype(np.int64).tolist()
        cells = np.array([self.runs.cells_from(day + 1, self.days) for day in days])
        series = np.flatnonzero(cells[1] > cells[0])
        series = series[self._cover(days[0], days[1], series, cells[:, series])]
        (firsts, ends), logs = cells[:, series], np.empty(len(series))
        _add_up(self.logs, firsts, ends, logs)
        found = np.full(self.runs.series, np.nan)
        with np.errstate(all="ignore"):
            found[series] = np.expm1(logs / years)
        return np.where(np.isfinite(found), found, np.nan)


def _notes(flagged: Flagged, holds: np.ndarray, names: list[str]) -> Notes:
    """Each flag, with the figures that hold it. `holds` is flags × figures."""
    held: dict[int, list[int]] = {}
    for at in np.flatnonzero(holds.any(axis=1)).tolist():
        held.setdefault(int(flagged.series[at]), []).append(at)
    rows = {}
    for series, own in held.items():
        said = list(shortened([flagged.flags[at] for at in own]))
        # The last may stand for all the rest.
        scopes = np.logical_or.reduceat(holds[own], range(len(said))).tolist()
        if (lost := holds[own][flagged.is_distrusted[own]].any(axis=0)).any():
            said, scopes = [*said, DISTRUSTED], [*scopes, lost]
        rows[series] = [
            in_columns(x, compress(names, at)) for x, at in zip(said, scopes, strict=True)
        ]
    return Notes.of(rows, flagged.count)


class PeriodReturns:
    """Of a table by period, up to the period that `as_of` names."""

    def __init__(self, table: SeriesTable, as_of: object) -> None:
        self.table, self.axis, self.growth = table, table.axis, _Growth(with_skipped(table, None))
        self.flagged = table.flagged + early_stops(table)
        self.last, rows = last_day(self.axis, as_of)
        row = (rows or 0) - 1
        named = (
            self.last if self.last and self.last > table.days[row] else self.axis.named_days[row]
        )
        self.end = closing_day(self.axis, named)

    def months(self) -> tuple[np.ndarray, np.ndarray]:
        """Each month's last day, and months × series, by the rule of `1m`. The last is to date."""
        first, last = MONTHLY.period(np.array([self.axis.named_days[0], self.end]))
        ends = np.minimum(MONTHLY.last_day(np.arange(first - 1, last + 1)), self.end)
        return ends[1:], np.array([self.growth.between(*span, 1) for span in pairwise(ends)])

    def trailing(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Each column's figures, and which of them hold each flag, as flags × columns."""
        whole_until = end = self.end
        until = self.table.metadata.until or stops_early(self.axis)
        if until is not None and until < end:
            warn("short_last_period", day=until)
            whole_until = until
        first, final = ANNUAL.period(np.array([self.table.days[0], end]))
        new_years = ANNUAL.last_day(np.arange(first - 1, final + 1)) + ONE_DAY
        spans = {"ytd": (new_years[-2] - ONE_DAY, end)}
        spans |= {name: (months_before(end, months), end) for name, months in TRAILING.items()}
        for first, after in pairwise(new_years):
            if after - ONE_DAY <= whole_until:
                spans[str(first)[:4]] = first - ONE_DAY, after - ONE_DAY
        columns = {
            name: self.growth.between(*span, max(1, TRAILING.get(name, 0) / 12))
            for name, span in spans.items()
        }
        first_year = str(new_years[0])[:4]
        if first_year in columns and np.isnan(columns[first_year]).all():
            del columns[first_year]  # the data starts partway through it
        flagged = self.flagged
        holds = [
            (flagged.last > spans[name][0])
            & (flagged.first <= spans[name][1])
            & ~np.isnan(x[flagged.series])
            for name, x in columns.items()
        ]
        return columns, np.transpose(holds)


@explaining("returns", "as_of")
@warns_once
def period_returns(returns: Returns, as_of: object = None) -> pa.Table:
    """Each series' return for the year to date, the last month to ten years, and each whole year.

    The columns are `series`, `ytd`, `1m`, `3m`, `6m`, `1y`, `3y`, `5y`, `10y`, and years like
    `2005`. They are cumulative up to a year, and compound returns a calendar year beyond. One is
    empty where the history is too short or has a gap. `note` names those that hold a flag.
    `distrusted` says whether any is, and columns like `distrusted_3y` say which.
    """
    data = known_as_of(returns_of(returns, "period_returns"), as_of)
    found = PeriodReturns(AlignedInputs(data, (), check((), {})).table, as_of)
    (columns, holds), flagged = found.trailing(), found.flagged
    each = {x: flagged.where(holds[:, at]).distrusted().by_series() for at, x in enumerate(columns)}
    note = _notes(flagged, holds, list(columns)).column()
    distrusted = {"": np.any(list(each.values()), axis=0), **each}
    return arrow.annotated(
        with_columns(by_series(data.names, columns), note, distrusted), as_of=found.last
    )
