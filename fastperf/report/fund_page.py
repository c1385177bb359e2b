"""The numbers on a fund's page: its measures, pictures, returns and drawdowns."""

from itertools import compress

import numpy as np
import pyarrow as pa

from fastperf.analysis.drawdowns import drawdowns
from fastperf.analysis.factor_scores import LEVEL, signs, verdict_items
from fastperf.analysis.period_returns import PeriodReturns
from fastperf.analysis.scoring import score
from fastperf.analysis.windows import Window
from fastperf.calendar.closing import months_before
from fastperf.calendar.frequency import DAILY, ONE_DAY
from fastperf.columnar import arrow
from fastperf.data.flags import Flagged
from fastperf.data.table import SeriesTable
from fastperf.measures.execution import calculate, measured
from fastperf.measures.options import Options
from fastperf.measures.registry import MEASURES, without_window
from fastperf.measures.regress import MARKET, Widening, finished
from fastperf.messages.errors import InputError
from fastperf.messages.warning import CollectedWarnings
from fastperf.report import packing, standing
from fastperf.report.inputs import (
    ReportInputs,
    doubt_between,
    doubt_by_date,
    doubt_by_series,
    has_no_benchmark,
    is_of_factors,
)
from fastperf.report.packing import PERCENT, RATIO, Figures

# A fund's measures over one, three and five years, and over the table's window.

YEARS = (1, 3, 5)
KEY = ("annual_return", "volatility", "max_drawdown", "sharpe")
_ABSOLUTE = (*KEY, "sortino", "downside_deviation", "certainty_equivalent")
_RELATIVE = (
    "rap tracking_error information_ratio up_capture down_capture beta r_squared alpha".split()
)
SHOWN = (*_ABSOLUTE, *_RELATIVE)
_OF_THE_BENCHMARK = (*_ABSOLUTE, "rap")
_NAMES = (*SHOWN, "sharpe_error")
_NORMAL_975 = 1.959963984540054
_SMOOTHNESS = Widening("widening", frozenset({"rf"}))
Found = dict[str, np.ndarray]


def _measured(report: ReportInputs, excerpt: SeriesTable, options: Options) -> Found:
    """The benchmark's measures are over the periods that the fund has."""
    found, tests = measured(excerpt, _NAMES, options), verdict_items(MARKET)
    found |= dict(zip(tests, calculate(excerpt, tuple(tests.values()), options), strict=True))
    beside = np.where(excerpt.known, excerpt.comparator("benchmark"), np.nan)
    theirs = excerpt.with_cells(beside)
    theirs_found = measured(theirs, _OF_THE_BENCHMARK, options)
    against = {f"benchmark {name}": values for name, values in theirs_found.items()}
    against |= {name: found[name] for name in (*_RELATIVE, *tests)}
    is_alone = has_no_benchmark(excerpt)
    found |= {name: np.where(is_alone, np.nan, values) for name, values in against.items()}
    found["doubt"] = doubt_by_series(report.flagged(excerpt))
    for name in set(SHOWN) & set().union(*report.past_flags.readers.values()):
        found[f"{name} doubt"] = doubt_by_series(report.flagged(excerpt, name))
    return found | measured(excerpt, (_SMOOTHNESS,), options)


def _options(report: ReportInputs, periods: int) -> Options:
    """A window may lack as large a share of its periods as the table's may."""
    share = report.options.min_periods / report.window if report.window else 1
    recent = report.options.return_window
    how = {"window": periods, "min_periods": min(periods, max(2, int(np.ceil(share * periods))))}
    return report.checked(_NAMES, how | {"return_window": recent and min(recent, periods)})


def _over_years(report: ReportInputs, years: int) -> Found:
    """In calendar time if the table's window is, so that the two agree."""
    found, per_year = Found(), report.excerpt.per_year_by_series
    ages = np.logical_or.accumulate(report.own_periods).sum(axis=0)
    for each in np.unique(per_year[per_year > 0]):
        options = _options(report, max(2, periods := round(years * each)))
        window = Window.of(f"{years}y" if report.span.months else options.window)
        least = report.given.get("min_periods") and options.min_periods
        excerpt = window.excerpt(report.aligned, report.last, least)
        is_old_enough = ages >= (excerpt.span.due if window.months else periods)
        applies = (per_year == each) & is_old_enough & (periods > 1)
        for name, values in _measured(report, excerpt, options).items():
            found[name] = np.where(applies, values, found.get(name, np.nan))
    return found


def over_the_window(report: ReportInputs) -> Found:
    found = _measured(report, report.excerpt, options := report.checked(_NAMES, {}))
    if report.window is None:
        on_paths = report.aligned.on_paths(KEY, options, report.last)
        found |= {str(name): values for name, values in on_paths.items()}
    return found


def _figures(report: ReportInputs, found: Found, names: tuple[str, ...]) -> Figures:
    """`luck` is 1 if alpha passes its test alone, and ±2, with its sign, if among all too."""
    # A measure that reads a flagged input has doubts of its own.
    figures: Figures = {name: (found[name], 1) for name in sorted(found) if name.endswith("doubt")}

    def is_distrusted(name: str) -> np.ndarray:
        return np.asarray(found.get(f"{name} doubt", found["doubt"]) == 2)

    for name in names:
        step = PERCENT if MEASURES[name].percent else RATIO
        left_out = is_distrusted(name) | report.is_part
        median = standing.medians(report, np.where(left_out, np.nan, found[name]))
        figures |= {name: (found[name], step), f"median {name}": (median, step)}
        if name in _OF_THE_BENCHMARK:
            figures[f"benchmark {name}"] = found[f"benchmark {name}"], step
    verdicts = signs(found, is_distrusted("alpha"))
    luck = np.where(verdicts == 0, finished(found, "alpha_p") < LEVEL, 2 * verdicts)
    return figures | {"luck": (luck, 1)}


def _uncertainty(found: Found) -> Figures:
    margin = _NORMAL_975 * found["sharpe_error"] * found[_SMOOTHNESS.name]
    ends = {"sharpe_low": found["sharpe"] - margin, "sharpe_high": found["sharpe"] + margin}
    return {name: (x, RATIO) for name, x in (ends | {"alpha_t": found["alpha_t"]}).items()}


def horizons(report: ReportInputs, in_window: Found) -> Figures:
    each = {"window": _figures(report, in_window, KEY)}
    for years in YEARS:
        found = _over_years(report, years)
        each[str(years)] = _figures(report, found, SHOWN) | _uncertainty(found)
    return {f"{name} {span}": x for span, figures in each.items() for name, x in figures.items()}


# The points of the pictures of RAP and of Fama's decomposition.

FAMA = ("net_selectivity", "diversification", "manager_risk", "investor_risk")
_DRAWN = 1e-6
_PLAIN = {"return_window": None, "geometric": False, "basis": None}


def _shared_counts(excerpt: SeriesTable) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        totals = excerpt.cells + excerpt.comparator("rf") + excerpt.comparator("benchmark")
    return excerpt.count(~np.isnan(totals))


def _on_shared_periods(excerpt: SeriesTable) -> SeriesTable:
    """So that all the points of one picture are over the same periods."""
    rf, benchmark = (excerpt.comparator(name) for name in ("rf", "benchmark"))
    kept = np.where(np.isnan(rf) | np.isnan(benchmark), np.nan, excerpt.cells)
    return excerpt.with_cells(kept)


def pictures(report: ReportInputs) -> Figures:
    """Fama's decomposition and RAP over the table's window, as points of their charts."""
    excerpt = _on_shared_periods(report.excerpt)
    names = ("mean_return", "volatility", "rap", "rapa", "m2", "leverage", "beta", *FAMA)
    found = measured(excerpt, names, options := report.checked(names, _PLAIN))
    excess = measured(excerpt, ("leverage",), options._replace(basis="excess"))["leverage"]
    rf, mean = found["rap"] - found["rapa"], found["mean_return"]
    with np.errstate(all="ignore"):
        points = {
            "rf": rf,
            "market": found["rap"] - found["m2"],
            "market_risk": found["volatility"] * (1 + found["leverage"]),
            "same_risk_beta": 1 / (1 + excess),
            "same_risk": mean - found["net_selectivity"],
            "same_beta": mean - found["net_selectivity"] - found["diversification"],
            "target": rf + found["investor_risk"],
            "total": mean - rf,
            "periods": _shared_counts(report.excerpt),
            "doubt": doubt_by_series(report.flagged(report.excerpt, "")),
            "alone": 1.0 * has_no_benchmark(report.excerpt),
        }
    points |= {name: found[name] for name in ("mean_return", "volatility", "rap", "beta", *FAMA)}
    return {f"point {name}": (values, _DRAWN) for name, values in points.items()}


# For a table with factors: which of its columns a fund's card shows.


def factor_columns(report: ReportInputs) -> list[list[str | None]]:
    """Each estimate, with its t statistic if it has one."""

    def item(name: str) -> str | None:
        own = report.longest_of(name)
        return (
            own if own and is_of_factors(report.table, own) else report.longest_of(f"factor_{name}")
        )

    if not (alpha := report.longest_of("factor_alpha")):
        return []
    names = report.table.schema.names
    names = names if alpha == "factor_alpha" else list(dict.fromkeys(map(without_window, names)))
    factors = [x.removeprefix("loading_") for x in names if x.startswith("loading_")]
    loadings = [[report.longest_of(f"{kind}_{x}") for kind in ("loading", "t")] for x in factors]
    rest = item("r_squared"), report.longest_of("alpha_p_adjusted")
    return [[alpha, item("alpha_t")], *loadings, *([key, None] for key in rest if key)]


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
        doubt = doubt_by_series(report.period_returns.flagged.where(holds[:, at]))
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
        figures[f"fall doubt {rank}"] = doubt_between(report.own_flags, *span), 1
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
    daily = daily.cut(slice(np.searchsorted(daily.axis.dated("daily"), report.last, "right")))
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
