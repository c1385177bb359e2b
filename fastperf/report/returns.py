"""The returns and drawdowns on a fund's page."""

from itertools import compress

import numpy as np
import pyarrow as pa

from fastperf.analysis.drawdowns import drawdowns
from fastperf.analysis.period_returns import PeriodReturns
from fastperf.analysis.scoring import score
from fastperf.calendar.closing import months_before
from fastperf.calendar.frequency import DAILY, ONE_DAY
from fastperf.columnar import arrow
from fastperf.data.table import SeriesTable
from fastperf.findings.flags import Flagged
from fastperf.messages.errors import InputError
from fastperf.messages.warning import CollectedWarnings
from fastperf.report import packing, standing
from fastperf.report.horizons import YEARS
from fastperf.report.inputs import ReportInputs, doubt_between, doubt_by_date, doubt_by_series
from fastperf.report.packing import PERCENT, Figures

# A fund's trailing, yearly and monthly returns, and the span of its life.

_OF_A_MONTH = PERCENT / 10
"""Finer than is shown, since a cash fund's correlations need it."""


def returns(report: ReportInputs) -> tuple[list[str], Figures]:
    """The names of the spans, and the figures over them."""
    with CollectedWarnings(quiet=True):  # the table's own notes have said it
        columns, holds = report.period_returns.trailing()
        benchmarks = PeriodReturns(report.benchmarks, report.last).trailing()[0]
    figures = Figures()
    for at, (name, values) in enumerate(columns.items()):
        doubt = doubt_by_series(report.period_returns.table.flagged.where(holds[:, at]))
        trusted = np.where(doubt == 2, np.nan, values)
        figures |= {f"return {name}": (values, PERCENT), f"doubt of {name}": (doubt, 1)}
        figures[f"median return {name}"] = standing.medians(report, trusted), PERCENT
        figures |= standing.places(report, f"return {name}", -trusted)
        if name in benchmarks:
            theirs = np.where(report.is_own_benchmark, np.nan, benchmarks[name])
            figures[f"benchmark return {name}"] = theirs, PERCENT
    return list(columns), figures


def months(report: ReportInputs) -> dict[str, object]:
    ends, values = report.period_returns.months()
    # Each stands for the middle of its step, so that rounding it again gives the right digits.
    half = _OF_A_MONTH / 2
    return {
        "ends": ends.astype(str).tolist(),
        "returns": packing.rounded(values - half, _OF_A_MONTH) | {"offset": half},
        "doubts": packing.rounded(doubt_by_date(report.data.flagged, ends), 1),
    }


def life(report: ReportInputs) -> Figures:
    """The days of its first and last returns, how many it lacks between them, and its year."""
    known, days = ~np.isnan(report.values), report.axis.dated().astype(np.int64)
    own = report.own_periods
    inside = np.logical_or.accumulate(own) & np.logical_or.accumulate(own[::-1])[::-1]
    first, last = days[known.argmax(axis=0)], days[len(known) - 1 - known[::-1].argmax(axis=0)]
    found = {"first": first, "last": last, "missing": (inside & ~own).sum(axis=0)}
    found["periods a year"] = report.excerpt.per_year_by_series
    return {name: (np.where(known.any(axis=0), x, np.nan), 1) for name, x in found.items()}


# A fund's deepest drawdowns.

TOP = 3


def day_numbers(dates: arrow.Column) -> np.ndarray:
    return arrow.to_floats(dates.cast(pa.date32(), safe=False).cast(pa.int32()))


def falls(report: ReportInputs) -> Figures:
    with CollectedWarnings(quiet=True):
        table = drawdowns(report.past, TOP)
    columns = np.array(report.data.columns(table["series"].to_pylist()), int)
    figures = Figures()
    for name in "depth", "start", "trough", "recovered", "periods":
        column = table[name]
        values = day_numbers(column) if arrow.is_date(column.type) else arrow.to_floats(column)
        matrix = np.full((TOP, len(report.data.names)), np.nan)
        matrix[arrow.view(table["rank"], np.int64) - 1, columns] = values
        step = PERCENT if name == "depth" else 1
        figures |= {f"fall {name} {at + 1}": (row, step) for at, row in enumerate(matrix)}
    for rank in range(1, TOP + 1):
        span = (figures[f"fall {name} {rank}"][0] for name in ("start", "recovered"))
        figures[f"fall doubt {rank}"] = doubt_between(report.past_flags, *span), 1
    return figures


# Drawdowns from daily returns, which go deeper than those from the ends of longer periods.


def daily_series(data: SeriesTable) -> list[str]:
    if not (np.diff(data.days) <= ONE_DAY).any():
        return []
    return list(compress(data.names, data.by_period.spacings.frequency == DAILY.code))


def _of_each_fall(report: ReportInputs, daily: SeriesTable, falls: Figures) -> Figures:
    """The deepest daily drawdown whose trough is between a fall's peak and its recovery."""
    table = drawdowns(daily, None)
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


def _over(report: ReportInputs, daily: SeriesTable, months: int | None) -> Figures:
    table = score(daily, "max_drawdown", window=months and f"{months}m", benchmark=0.0)
    first = months_before(report.last, months) + ONE_DAY if months else daily.days[0]
    found = np.full((2, len(report.data.names)), np.nan)
    found[:, report.data.columns(daily.names)] = (
        arrow.to_floats(table["max_drawdown"]),
        doubt_by_series(daily.flagged.between(first, report.last)),
    )
    return {"daily": (found[0], PERCENT), "daily doubt": (found[1], 1)}


def daily_falls(report: ReportInputs, daily: SeriesTable, falls: Figures) -> Figures:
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
