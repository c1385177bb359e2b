"""A fund's measures over one, three and five years."""

from collections.abc import Iterator

import numpy as np

from fastperf.analysis.scores.factor_scores import LEVEL, signs, verdict_items
from fastperf.measures.registry import MEASURES
from fastperf.measures.regressions.items import MARKET, Widening
from fastperf.measures.regressions.regress import finished
from fastperf.report.inputs import ReportInputs
from fastperf.report.marks import doubt_by_series
from fastperf.report.packing import PERCENT, RATIO, Figures

YEARS = (1, 3, 5)
SHOWN = (
    "annual_return volatility sharpe sortino max_drawdown downside_deviation certainty_equivalent "
    "rap tracking_error information_ratio beta alpha r_squared"
).split()
_NORMAL_975 = 1.959963984540054
_SMOOTHNESS = Widening("widening", frozenset({"rf"}))


def _over(report: ReportInputs, periods: int) -> dict[str, np.ndarray]:
    """A window may lack as large a share of its periods as the table's may."""
    names, excerpt = (*SHOWN, "sharpe_error"), report.last_periods(periods)
    share = report.options.min_periods / report.window if report.window else 1
    recent = report.options.return_window
    how = {"window": periods, "min_periods": min(periods, max(2, int(np.ceil(share * periods))))}
    options = report.checked(names, how | {"return_window": recent and min(recent, periods)})
    found, doubt = excerpt.calculate(names, options), doubt_by_series(report.flagged(excerpt))
    tests = verdict_items(MARKET)
    found |= dict(zip(tests, excerpt.results(tuple(tests.values()), options), strict=True))
    return found | excerpt.calculate((_SMOOTHNESS,), options) | {"doubt": doubt}


def _horizon(report: ReportInputs, years: int) -> Iterator[tuple[str, np.ndarray, float]]:
    found, per_year = dict[str, np.ndarray](), report.excerpt.per_year
    ages = np.logical_or.accumulate(report.own_periods).sum(axis=0)
    for each in np.unique(per_year[per_year > 0]):
        periods = round(years * each)
        applies = (per_year == each) & (ages >= periods) & (periods > 1)
        for name, values in _over(report, max(2, periods)).items():
            found[name] = np.where(applies, values, found.get(name, np.nan))
    for name in SHOWN:
        yield name, found[name], PERCENT if MEASURES[name].percent else RATIO
    margin = _NORMAL_975 * found["sharpe_error"] * found[_SMOOTHNESS.name]
    for end, sign in ("low", -1), ("high", 1):
        yield f"sharpe_{end}", found["sharpe"] + sign * margin, RATIO
    yield "alpha_t", found["alpha_t"], RATIO
    yield "doubt", found["doubt"], 1
    verdicts = signs(found, found["doubt"] == 2)
    yield "luck", np.where(verdicts == 0, finished(found, "alpha_p") < LEVEL, 2 * verdicts), 1


def horizons(report: ReportInputs) -> Figures:
    """`luck` is 1 if alpha passes its test alone, and ±2, with its sign, if among all too."""
    return {
        f"{name} {n}": (values, step) for n in YEARS for name, values, step in _horizon(report, n)
    }
