"""Fama's decomposition over many periods, on unit values."""

from typing import Any

import numpy as np

from fastperf.arguments import finite_number, whole_number
from fastperf.errors import InputError
from fastperf.measures.align import aligned_matrix, open_returns
from fastperf.measures.compute import compute
from fastperf.tables import arrow
from fastperf.timeline import calendar

_PARTS = {
    "total": ("fund", "riskless"),
    "selectivity": ("fund", "same_beta"),
    "net_selectivity": ("fund", "same_risk"),
    "diversification": ("same_risk", "same_beta"),
    "manager_risk": ("same_beta", "target"),
    "investor_risk": ("target", "riskless"),
}


def _trailing(excess: np.ndarray, market: np.ndarray, window: int) -> dict[str, np.ndarray]:
    """Beta and relative risk over the window that ends just before each period."""
    how = {"window": whole_number(window, "window", least=2), "periods_per_year": 1}
    fund = compute(excess, ["beta", "volatility"], benchmark=market, **how)
    spread = compute(market, "volatility", **how)["volatility"]
    found = {
        "beta": fund["beta"],
        "risk": fund["volatility"] / np.where(spread > 0, spread, np.nan),
    }
    return {name: calendar.lagged(each) for name, each in found.items()}


def fama_history(
    returns: Any,
    *,
    benchmark: Any,
    rf: Any = 0.0,
    target_beta: float = 1.0,
    window: int = 36,
    beta: Any = None,
    risk: Any = None,
) -> Any:
    """The unit values of each fund and its four naive portfolios, and the parts of performance.

    `beta` and `risk` (the fund's deviation over the market's) are those known at the start of each
    period: given, or from the trailing `window`. There is a row for each series and date, with
    `beta`, `risk`, five `..._value` columns that start from 1, each part for the period, and each
    as `cumulative_...`, a difference of unit values. After a gap, the unit values are undefined.
    """
    if benchmark is None:
        raise InputError('fama_history needs benchmark: pass a series of returns, or "peers"')
    opened = open_returns(returns)
    fund = opened.matrix().astype(np.float64)
    riskless = aligned_matrix(rf, opened, "rf")
    with np.errstate(invalid="ignore"):
        premium = np.broadcast_to(
            aligned_matrix(benchmark, opened, "benchmark") - riskless, fund.shape
        )
        given = {"beta": beta, "risk": risk}
        known = _trailing(fund - riskless, premium, window) if beta is None or risk is None else {}
        known |= {k: aligned_matrix(v, opened, k) for k, v in given.items() if v is not None}
        earned = {
            "fund": fund,
            "riskless": riskless,
            "target": riskless + finite_number(target_beta, "target_beta") * premium,
            "same_beta": riskless + known["beta"] * premium,
            "same_risk": riskless + known["risk"] * premium,
        }
        usable = np.isfinite(sum(earned.values()))
    started = np.logical_or.accumulate(usable, axis=0)
    earned = {name: np.where(usable, each, np.nan) for name, each in earned.items()}
    worth = {
        name: np.where(started, np.cumprod(np.where(started, 1 + each, 1.0), axis=0), np.nan)
        for name, each in earned.items()
    }
    columns = {name: np.broadcast_to(known[name], fund.shape) for name in given}
    columns |= {f"{name}_value": each for name, each in worth.items()}
    columns |= {part: earned[a] - earned[b] for part, (a, b) in _PARTS.items()}
    columns |= {f"cumulative_{part}": worth[a] - worth[b] for part, (a, b) in _PARTS.items()}
    return arrow.by_series_and_date(opened.labels(), opened.dates, columns)
