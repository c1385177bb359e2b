"""Drawdowns from daily returns, which go deeper than those from the ends of longer periods."""

import numpy as np

from fastperf.analysis.scores.drawdowns import drawdowns
from fastperf.analysis.scores.scoring import score
from fastperf.calendar.closing import months_before
from fastperf.calendar.frequency import DAILY, ONE_DAY
from fastperf.columnar import arrow
from fastperf.containers.panel import panel_of
from fastperf.data.table import Dataset
from fastperf.findings.flags import Flagged
from fastperf.measures.inputs import by_calendar
from fastperf.messages.errors import InputError
from fastperf.messages.warning import CollectedWarnings
from fastperf.report.inputs import ReportInputs
from fastperf.report.marks import doubt_between, doubt_by_series
from fastperf.report.packing import PERCENT, Figures
from fastperf.report.sheet.falls import TOP, day_numbers
from fastperf.report.sheet.horizons import YEARS


def daily_series(data: Dataset) -> list[str]:
    table = by_calendar(data.opened())
    if table.calendars is None:
        return data.names if table.opened.axis.frequency is DAILY else []
    codes = table.calendars.spacings.frequency
    return [name for name, code in zip(data.names, codes, strict=True) if code == DAILY.code]


def _of_each_fall(report: ReportInputs, daily: Dataset, falls: Figures) -> Figures:
    """The deepest daily drawdown whose trough is between a fall's peak and its recovery."""
    table = drawdowns(panel_of(daily), None)
    codes, names = arrow.to_codes(table["series"])
    series = np.array(report.data.columns(names), int)[codes]
    depths, troughs = arrow.to_floats(table["depth"]), day_numbers(table["trough"])
    flagged = Flagged.of(daily.flags, report.data.names)
    flagged = flagged.where(flagged.first <= report.last)
    ends = np.append(report.axis.day_before, report.axis.dated()).astype(np.int64)
    figures = Figures()
    for rank in range(1, TOP + 1):
        start, recovered = (falls[f"fall {x} {rank}"][0] for x in ("start", "recovered"))
        peak = np.where(np.isnan(start), np.inf, ends[np.searchsorted(ends, start) - 1])
        inside = np.flatnonzero((troughs > peak[series]) & ~(troughs > recovered[series]))
        deepest = inside[np.unique(series[inside], return_index=True)[1]]
        found = np.full(len(start), np.nan)
        found[series[deepest]] = depths[deepest]
        figures[f"fall daily {rank}"] = found, PERCENT
        figures[f"fall daily doubt {rank}"] = doubt_between(flagged, peak + 1, recovered), 1
    return figures


def _over(report: ReportInputs, daily: Dataset, months: int | None) -> Figures:
    table = score(panel_of(daily), "max_drawdown", window=months and f"{months}m", benchmark=0.0)
    first = months_before(report.last, months) + ONE_DAY if months else daily.days[0]
    found = np.full((2, len(report.data.names)), np.nan)
    found[:, report.data.columns(daily.names)] = (
        arrow.to_floats(table["max_drawdown"]),
        doubt_by_series(daily.flagged.between(first, report.last)),
    )
    return {"daily": (found[0], PERCENT), "daily doubt": (found[1], 1)}


def daily_falls(report: ReportInputs, daily: Dataset, falls: Figures) -> Figures:
    daily = daily.rows(slice(np.searchsorted(daily.axis.dated("daily"), report.last, "right")))
    known = set(report.data.names)
    if not len(daily.days) or not (names := [x for x in daily_series(daily) if x in known]):
        raise InputError(
            "daily has no daily returns of the table's series: pass those of "
            'fp.to_returns(values, "daily"), or leave it out'
        )
    spans: dict[str, int | None] = {str(years): 12 * years for years in YEARS}
    if not report.window or not 12 * report.window % report.per_year:
        spans["window"] = report.window and round(12 * report.window / report.per_year)
    daily = daily.select(names)
    with CollectedWarnings(quiet=True):
        figures = _of_each_fall(report, daily, falls)
        over = {months: _over(report, daily, months) for months in set(spans.values())}
    for span, months in spans.items():
        figures |= {f"{name} {span}": figure for name, figure in over[months].items()}
    return figures
