"""The figures on each fund's page. Each is a value for every series, and the step that is shown."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from fastperf.analysis.scores.drawdowns import drawdowns
from fastperf.analysis.scores.factor_scores import LEVEL, signs, verdict_items
from fastperf.analysis.scores.period_returns import period_returns
from fastperf.analysis.studies.comparisons import ranks
from fastperf.measures.call.excerpt import Excerpt
from fastperf.measures.registry import MEASURES
from fastperf.measures.regressions.items import MARKET, Widening
from fastperf.measures.regressions.regress import finished
from fastperf.messages.warning import CollectedWarnings
from fastperf.panel.panel import panel_of
from fastperf.report.inputs import ReportInputs
from fastperf.tables import arrow, doubts
from fastperf.timeline.flags import Flagged

Figures = dict[str, tuple[np.ndarray, float]]
YEARS = (1, 3, 5)
SHOWN = (
    "annual_return volatility sharpe sortino max_drawdown downside_deviation certainty_equivalent "
    "rap tracking_error information_ratio beta alpha r_squared"
).split()
FAMA = ("net_selectivity", "diversification", "manager_risk", "investor_risk")
TOP = 3
_PERCENT, _RATIO, _DRAWN = 1e-4, 1e-2, 1e-6
_NORMAL_975 = 1.959963984540054
_SMOOTHNESS = Widening("widening", frozenset({"rf"}))
_PLAIN = {"return_window": None, "geometric": False, "basis": None}


def _shared_counts(excerpt: Excerpt) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        totals = excerpt.values + excerpt.comparators["rf"] + excerpt.comparators["benchmark"]
    return excerpt.count(~np.isnan(totals))


def _doubt(flagged: Flagged) -> np.ndarray:
    """For each series: 1 if it has a flag, and 2 if it has one that is distrusted."""
    return 1.0 * flagged.by_series() + flagged.distrusted().by_series()


def _over(report: ReportInputs, periods: int) -> dict[str, np.ndarray]:
    """A window may lack as large a share of its periods as the table's may."""
    names, excerpt = (*SHOWN, "sharpe_error"), report.last_periods(periods)
    share = report.options.min_periods / report.window if report.window else 1
    recent = report.options.return_window
    how = {"window": periods, "min_periods": min(periods, max(2, int(np.ceil(share * periods))))}
    options = report.checked(names, how | {"return_window": recent and min(recent, periods)})
    found, doubt = excerpt.calculate(names, options), _doubt(report.flagged(excerpt))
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
        yield name, found[name], _PERCENT if MEASURES[name].percent else _RATIO
    margin = _NORMAL_975 * found["sharpe_error"] * found[_SMOOTHNESS.name]
    for end, sign in ("low", -1), ("high", 1):
        yield f"sharpe_{end}", found["sharpe"] + sign * margin, _RATIO
    yield "alpha_t", found["alpha_t"], _RATIO
    yield "doubt", found["doubt"], 1
    verdicts = signs(found, found["doubt"] == 2)
    yield "luck", np.where(verdicts == 0, finished(found, "alpha_p") < LEVEL, 2 * verdicts), 1


def horizons(report: ReportInputs) -> Figures:
    """`luck` is 1 if alpha passes its test alone, and ±2, with its sign, if among all too."""
    return {
        f"{name} {n}": (values, step) for n in YEARS for name, values, step in _horizon(report, n)
    }


def returns_table(report: ReportInputs) -> pa.Table:
    with CollectedWarnings(quiet=True):  # the table's own notes have said it
        return period_returns(panel_of(report.past), report.last)


def returns(report: ReportInputs, table: pa.Table) -> Figures:
    figures: Figures = {}
    groups = [x if x is None else f"in {x}" for x in report.groups[: len(table)]]  # "" is none
    for name in table.schema.names[1:-1]:
        figures[f"doubt of {name}"] = (
            1.0 * doubts.rows_naming(table, name) + doubts.distrusted_rows(table, name),
            1,
        )
        ranked = ranks(table, name, categories=groups)
        share, place = (arrow.to_floats(ranked[f"category_{x}"]) for x in ("percentile", "rank"))
        share = np.where((share == 1) & (place == 1), np.nan, share)  # alone, it is not the worst
        figures[f"return {name}"] = arrow.to_floats(table[name]), _PERCENT
        figures[f"percentile {name}"] = np.ceil(100 * share - 1e-9), 1.0
    return figures


def falls(report: ReportInputs) -> Figures:
    with CollectedWarnings(quiet=True):
        table = drawdowns(panel_of(report.past), TOP)
    columns = np.array(report.data.columns(table["series"].to_pylist()), int)
    figures: Figures = {}
    for name in "depth", "start", "trough", "recovered", "periods", "note":
        column = table[name].is_valid().cast(pa.int8()) if name == "note" else table[name]
        if arrow.is_date(column.type):
            column = column.cast(pa.date32(), safe=False).cast(pa.int32())
        matrix = np.full((TOP, len(report.data.names)), np.nan)
        matrix[arrow.view(table["rank"], np.int64) - 1, columns] = arrow.to_floats(column)
        step = _PERCENT if name == "depth" else 1
        figures |= {f"fall {name} {at + 1}": (values, step) for at, values in enumerate(matrix)}
    return figures


def life(report: ReportInputs) -> Figures:
    """The days of its first and last returns, and how many it lacks between them."""
    known, days = ~np.isnan(report.values), report.axis.dated().astype(np.int64)
    own = report.own_periods
    inside = np.logical_or.accumulate(own) & np.logical_or.accumulate(own[::-1])[::-1]
    first, last = days[known.argmax(axis=0)], days[len(known) - 1 - known[::-1].argmax(axis=0)]
    found = {"first": first, "last": last, "missing": (inside & ~own).sum(axis=0)}
    return {name: (np.where(known.any(axis=0), x, np.nan), 1) for name, x in found.items()}


def _on_shared_periods(excerpt: Excerpt) -> Excerpt:
    """So that all the points of one picture are over the same periods."""
    rf, benchmark = (excerpt.comparators[name] for name in ("rf", "benchmark"))
    kept = np.where(np.isnan(rf) | np.isnan(benchmark), np.nan, excerpt.values)
    return replace(excerpt, periods=excerpt.periods.holding(kept))


def pictures(report: ReportInputs) -> Figures:
    """Fama's decomposition and RAP over the table's window, as points of their charts."""
    excerpt = _on_shared_periods(report.excerpt)
    names = ("mean_return", "volatility", "rap", "rapa", "m2", "leverage", "beta", *FAMA)
    found = excerpt.calculate(names, options := report.checked(names, _PLAIN))
    excess = excerpt.calculate(("leverage",), options._replace(basis="excess"))["leverage"]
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
            "doubt": _doubt(report.flagged(report.excerpt)),
        }
    points |= {name: found[name] for name in ("mean_return", "volatility", "rap", "beta", *FAMA)}
    return {f"point {name}": (values, _DRAWN) for name, values in points.items()}
