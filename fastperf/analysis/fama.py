"""Fama's decomposition over many periods, on unit values."""

import numpy as np
import pyarrow as pa

from fastperf.arguments import finite_number, whole_number
from fastperf.doubts import warns_once
from fastperf.engine.run import as_matrix
from fastperf.errors import InputError
from fastperf.hints import (
    Benchmark,
    Returns,
    Series,
)
from fastperf.measures.calculate import calculate_plainly
from fastperf.measures.inputs import open_returns
from fastperf.measures.lineup import Lineup
from fastperf.measures.options import check
from fastperf.measures.part import Part
from fastperf.tables.tidy import by_series_and_date
from fastperf.timeline.rows import lagged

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
    fund = calculate_plainly(excess, ("beta", "volatility"), benchmark=market, **how)
    spread = calculate_plainly(market, ("volatility",), **how)["volatility"]
    found = {
        "beta": fund["beta"],
        "risk": fund["volatility"] / np.where(spread > 0, spread, np.nan),
    }
    return {name: lagged(each) for name, each in found.items()}


def _history(part: Part, target_beta: float, window: int) -> dict[str, np.ndarray]:
    fund = as_matrix(part.returns).astype(np.float64)
    known = {argument: as_matrix(source) for argument, source in part.sides.items()}
    riskless = known["rf"].astype(np.float64)
    with np.errstate(invalid="ignore"):
        premium = np.broadcast_to(known["benchmark"] - riskless, fund.shape)
        if not known.keys() >= {"beta", "risk"}:
            known = _trailing(fund - riskless, premium, window) | known
        earned = {
            "fund": fund,
            "riskless": riskless,
            "target": riskless + target_beta * premium,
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
    columns = {name: np.broadcast_to(known[name], fund.shape) for name in ("beta", "risk")}
    columns |= {f"{name}_value": each for name, each in worth.items()}
    columns |= {part: earned[a] - earned[b] for part, (a, b) in _PARTS.items()}
    columns |= {f"cumulative_{part}": worth[a] - worth[b] for part, (a, b) in _PARTS.items()}
    return columns


@warns_once
def fama_history(
    returns: Returns,
    *,
    benchmark: Benchmark,
    rf: Series = 0.0,
    target_beta: float = 1.0,
    window: int = 36,
    beta: Series | None = None,
    risk: Series | None = None,
) -> pa.Table:
    """The unit values of each fund and its four naive portfolios, and the parts of performance.

    `beta` and `risk` (the fund's deviation over the market's) are those known at the start of each
    period: given, or from the trailing `window`. There is a row for each series and date, with
    `beta`, `risk`, five `..._value` columns that start from 1, each part for the period, and each
    as `cumulative_...`, a difference of unit values. After a gap, the unit values are undefined.
    """
    if benchmark is None:
        raise InputError('fama_history needs benchmark: pass a series of returns, or "peers"')
    opened, target = open_returns(returns).opened, finite_number(target_beta, "target_beta")
    sides = {"rf": 0.0 if rf is None else rf, "benchmark": benchmark}
    sides |= {name: x for name, x in (("beta", beta), ("risk", risk)) if x is not None}
    lineup = Lineup(opened, (), check((), {})._replace(series=sides), windows=True)
    each = [_history(part, target, window) for part in lineup.parts]
    columns = {name: lineup.gathered([own[name] for own in each]) for name in each[0]}
    return by_series_and_date(opened.labels(), opened.axis, columns)
