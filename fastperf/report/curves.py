"""What the pages draw over time: growth, drawdowns and rolling measures."""

from typing import NamedTuple

import numpy as np

from fastperf.analysis.comparisons import quantiles
from fastperf.calendar.closing import closing_day, months_before
from fastperf.calendar.frequency import GRACE
from fastperf.data.flags import Flagged
from fastperf.data.table import SeriesTable
from fastperf.report import packing
from fastperf.report.inputs import ReportInputs, doubt_by_date, doubt_on
from fastperf.report.language import Language, column_for
from fastperf.support import once

MOST_DATES = 120
"""Of the rolling charts."""
_MOST_POINTS, _FEWEST_DATES, _FINEST = 700_000, 250, 2600
"""Of growth. A small universe can afford every day of ten years, and a large one every month."""
_RANGES = (1, 3, 5, 10)
"""In years."""
_RUIN = -20.0
"""The logarithm that stands for a total loss."""
STEPS = {"percent": 1e-5, "ratio": 1e-3, "stars": 1.0}


def _log_falls(logs: np.ndarray) -> np.ndarray:
    """How far under its peak each row's wealth is, in logarithms. It starts at a peak."""
    wealth = np.nancumsum(logs, axis=1)
    return wealth - np.maximum.accumulate(np.maximum(wealth, 0), axis=1)


class _Paths(NamedTuple):
    log_wealth: np.ndarray
    falls: np.ndarray
    last_falls: np.ndarray


def _paths(returns: np.ndarray, rows: np.ndarray) -> _Paths:
    """With a row before the first. A gap is passed over."""
    with np.errstate(all="ignore"):
        logs = np.log1p(np.where(np.isinf(returns), np.nan, returns), dtype=np.float64)
    logs = np.vstack([np.full_like(logs[:1], np.nan), np.maximum(logs, _RUIN)])
    known = ~np.isnan(logs)
    first, last = known.argmax(axis=0), len(logs) - 1 - known[::-1].argmax(axis=0)
    # From the last point before its first return, to the first point after its last.
    alive = known.any(axis=0) & (np.append(rows[1:], len(logs))[:, None] >= first)
    alive &= np.append(-1, rows[:-1])[:, None] < last
    # Each point has the deepest fall since the one before, so that no trough is stepped over.
    every_fall = _log_falls(logs.T)
    falls = np.expm1(np.minimum.reduceat(every_fall, np.append(0, rows[:-1] + 1), axis=1).T)
    wealth = np.nancumsum(logs, axis=0)[rows]
    return _Paths(
        np.where(alive, wealth, np.nan), np.where(alive, falls, np.nan), np.expm1(every_fall[:, -1])
    )


def _range_starts(report: ReportInputs, days: np.ndarray) -> dict[int, int]:
    """For each range that `days` cover, the one that it sets out from."""
    end, days = closing_day(report.axis, report.last), days.copy()
    if (frequency := report.axis.frequency) and frequency.months:
        days[1:] = frequency.last_day(frequency.period(report.axis.named_days[: len(days) - 1]))
    found = {x: int(np.searchsorted(days, months_before(end, 12 * x), "right")) for x in _RANGES}
    return {years: after - 1 for years, after in found.items() if after}


def growth(report: ReportInputs) -> dict[str, object]:
    series, periods, days = len(report.data.names), report.periods, report.axis.dated()
    most = min(_FINEST, max(_FEWEST_DATES, _MOST_POINTS // series))
    dates, step = np.append(report.axis.day_before, days[:periods]), -(-periods // most)
    starts = _range_starts(report, dates)
    rows = np.unique([0, *range(periods, 0, -step), *starts.values()])
    values = report.aligned.table.with_gap_returns().values[:periods]
    wealth, falls, last_falls = _paths(values, rows)

    def reference(matrix: np.ndarray) -> dict[str, object]:
        distinct, which = packing.distinct(
            np.broadcast_to(matrix, (len(days), matrix.shape[1]))[:periods]
        )
        lines = packing.rounded(_paths(distinct, rows).log_wealth, 2e-5, running=True)
        return {"lines": lines, "which": which}

    # One fund's change of unit would lift its whole category's curve for good.
    lost = (table := report.aligned.table).flagged.distrusted() + table.flagged.counted_jumps()
    peers = report.peers._replace(categories=report.groups[:series]).of(table, lost)
    return {
        "dates": dates[rows].astype(str).tolist(),
        "step": step,
        "starts": {years: int(np.searchsorted(rows, row)) for years, row in starts.items()},
        "doubts": packing.rounded(doubt_by_date(report.data.flagged, dates[rows]), 1),
        "wealth": packing.rounded(wealth, 2e-5, running=True),
        "falls": packing.rounded(falls, 1e-4, running=True),
        "lastFalls": packing.rounded(last_falls, packing.PERCENT),
        "peers": reference(peers),
        "jumped": sorted({report.groups[column] or "" for column in report.jumps[1]}),
        "benchmark": None if report.against_peers else reference(report.benchmarks.values),
    }


class Rolling:
    """The charted measures at the last month ends, or at every month's worth of finer periods."""

    def __init__(self, report: ReportInputs) -> None:
        self.report, step = report, max(1, round(report.per_year / 12))
        self.rows = np.arange(report.periods - 1, -1, -step)[:MOST_DATES][::-1]
        self.dates = report.axis.dated()[self.rows]

    @once
    def measures(self) -> dict[str, np.ndarray]:
        report, aligned = self.report, self.report.aligned
        found = zip(report.charted, aligned.calculate(report.charted, report.options), strict=True)
        return {name: self._at_dates(aligned.table.with_cells(x)) for name, x in found}

    def _at_dates(self, result: SeriesTable) -> np.ndarray:
        """A series that is closed on a date has the value of its last period, if that is recent."""
        if result.has_one_calendar:
            return result.values[self.rows]
        (runs, cells), days = result.by_series(), self.report.axis.dated()
        last = np.array([runs.cells_from(row + 1) - 1 for row in self.rows])
        waited = self.dates[:, None] - days[runs.rows[last]]
        return np.where((last >= runs.starts[:-1]) & (waited <= GRACE), cells[last], np.nan)

    @once
    def _held(self) -> Flagged:
        report = self.report
        return report.aligned.table.held_by(report.window or "expanding", report.past_flags)

    def doubts(self, name: str) -> np.ndarray:
        """Of a measure, or with "" of the returns alone."""
        return doubt_on(self._held.of_figure(name), self.dates)

    def trusted(self, name: str) -> np.ndarray:
        distrusted = self._held.of_figure(name).distrusted().marks(self.dates)
        return np.where(distrusted, np.nan, self.measures[name])

    def _quartiles(self, values: np.ndarray) -> np.ndarray:
        """Three columns for each group."""
        values = self.report.widened(values)
        each = [
            quantiles(values[:, inside], [0.25, 0.5, 0.75])
            for inside in self.report.members.values()
        ]
        return np.hstack(each)

    def charts(self, language: Language) -> list[dict[str, object]]:
        charts = []
        for name, values in self.measures.items():
            column = column_for(name, language)
            lines, bands = (
                packing.rounded(each, STEPS[column.format], running=True)
                for each in (values, self._quartiles(self.trusted(name)))
            )
            charts.append(column._asdict() | {"lines": lines, "bands": bands})
            if any(name in figures for figures in self._held.readers.values()):
                charts[-1]["doubts"] = packing.rounded(self.doubts(name), 1)
        return charts
