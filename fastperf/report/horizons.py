"""The measures and pictures on a fund's page."""

import numpy as np

from fastperf.analysis.factor_scores import LEVEL, signs, verdict_items
from fastperf.analysis.windows import Window
from fastperf.data.table import SeriesTable
from fastperf.measures.execution import calculate, measured
from fastperf.measures.options import Options
from fastperf.measures.registry import MEASURES, without_window
from fastperf.measures.regress import MARKET, Widening, finished
from fastperf.report import standing
from fastperf.report.inputs import ReportInputs, doubt_by_series, has_no_benchmark, is_of_factors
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
    figures, is_distrusted = Figures(), found["doubt"] == 2
    for name in names:
        step = PERCENT if MEASURES[name].percent else RATIO
        median = standing.medians(report, np.where(is_distrusted, np.nan, found[name]))
        figures |= {name: (found[name], step), f"median {name}": (median, step)}
        if name in _OF_THE_BENCHMARK:
            figures[f"benchmark {name}"] = found[f"benchmark {name}"], step
    verdicts = signs(found, is_distrusted)
    luck = np.where(verdicts == 0, finished(found, "alpha_p") < LEVEL, 2 * verdicts)
    return figures | {"doubt": (found["doubt"], 1), "luck": (luck, 1)}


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
