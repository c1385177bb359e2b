"""The points of the pictures of RAP and of Fama's decomposition."""

from dataclasses import replace

import numpy as np

from fastperf.measures.excerpt import Excerpt
from fastperf.report.inputs import ReportInputs, has_no_benchmark
from fastperf.report.packing import Figures

FAMA = ("net_selectivity", "diversification", "manager_risk", "investor_risk")
_DRAWN = 1e-6
_PLAIN = {"return_window": None, "geometric": False, "basis": None}


def _shared_counts(excerpt: Excerpt) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        totals = excerpt.values + excerpt.comparators["rf"] + excerpt.comparators["benchmark"]
    return excerpt.count(~np.isnan(totals))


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
            "alone": 1.0 * has_no_benchmark(report.excerpt),
        }
    points |= {name: found[name] for name in ("mean_return", "volatility", "rap", "beta", *FAMA)}
    return {f"point {name}": (values, _DRAWN) for name, values in points.items()}
