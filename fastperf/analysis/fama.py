"""Fama's decomposition over many periods, on unit values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.calendar.frequency import lagged
from fastperf.calendar.parsing import readings
from fastperf.columnar import notes
from fastperf.columnar.tables import by_series_and_date
from fastperf.containers.opening import open_container, open_returns
from fastperf.data.flags import flags_a_return
from fastperf.data.periods import on_input_rows, without_skipped
from fastperf.data.table import SeriesTable
from fastperf.hints import Benchmark, Returns, Series
from fastperf.measures.aligned import EVERY_ROW, AlignedInputs, measure_matrix
from fastperf.measures.options import check
from fastperf.messages.errors import InputError, finite_number, first_few, whole_number
from fastperf.messages.help import explaining
from fastperf.messages.warning import warns_once

_PARTS = {
    "total": ("fund", "riskless"),
    "selectivity": ("fund", "same_beta"),
    "net_selectivity": ("fund", "same_risk"),
    "diversification": ("same_risk", "same_beta"),
    "manager_risk": ("same_beta", "target"),
    "investor_risk": ("target", "riskless"),
}


_TIMING = {
    "total_timing": ("same_beta", "expected_same_beta"),
    "market_conditions": ("target", "expected_target"),
    "manager_expected_risk": ("expected_same_beta", "expected_target"),
}


def _trailing(excess: np.ndarray, market: np.ndarray, window: int) -> dict[str, np.ndarray]:
    """Beta and relative risk over the window that ends just before each period."""
    how = {"window": whole_number(window, "window", least=2), "periods_per_year": 1}
    fund = measure_matrix(excess, ("beta", "volatility"), benchmark=market, **how)
    spread = measure_matrix(market, ("volatility",), **how)["volatility"]
    found = {
        "beta": fund["beta"],
        "risk": fund["volatility"] / np.where(spread > 0, spread, np.nan),
    }
    return {name: lagged(each) for name, each in found.items()}


def _unit_values(earned: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """All start together, and all are undefined after a gap in any."""
    with np.errstate(invalid="ignore"):
        usable = np.isfinite(sum(earned.values()))
    started = np.logical_or.accumulate(usable, axis=0)
    growth = {
        name: np.where(usable, 1 + each, np.where(started, np.nan, 1))
        for name, each in earned.items()
    }
    return {
        name: np.where(started, np.cumprod(each, axis=0), np.nan) for name, each in growth.items()
    }


def _parts(
    earned: dict[str, np.ndarray], parts: dict[str, tuple[str, str]]
) -> dict[str, np.ndarray]:
    worth = _unit_values(earned)
    with np.errstate(invalid="ignore"):
        usable = np.isfinite(sum(earned.values()))
        columns = {
            x: np.where(usable, earned[a] - earned[b], np.nan) for x, (a, b) in parts.items()
        }
    return columns | {f"cumulative_{part}": worth[a] - worth[b] for part, (a, b) in parts.items()}


def _timing(
    earned: dict[str, np.ndarray], known: dict[str, np.ndarray], per_year: float | np.ndarray
) -> dict[str, np.ndarray]:
    expected = known["expected_premium"] / per_year
    with np.errstate(invalid="ignore"):
        hoped = {
            "expected_same_beta": earned["riskless"] + known["beta"] * expected,
            "expected_target": earned["riskless"] + known["target_beta"] * expected,
        }
    columns = _parts(earned | hoped, _TIMING)
    for prefix in "", "cumulative_":
        total, market = (columns[prefix + name] for name in ("total_timing", "market_conditions"))
        columns[f"{prefix}manager_timing"] = total - market
    return columns


def _history(table: SeriesTable, window: int) -> dict[str, np.ndarray]:
    known = {name: table.end_aligned(table.comparator(name)) for name in table.comparators}
    fund = table.end_aligned(table.cells).astype(np.float64)
    riskless = known["rf"].astype(np.float64)
    with np.errstate(invalid="ignore"):
        premium = np.broadcast_to(known["benchmark"] - riskless, fund.shape)
        if not known.keys() >= {"beta", "risk"}:
            known = _trailing(fund - riskless, premium, window) | known
        earned = {
            "fund": fund,
            "riskless": riskless,
            "target": riskless + known["target_beta"] * premium,
            "same_beta": riskless + known["beta"] * premium,
            "same_risk": riskless + known["risk"] * premium,
        }
    columns = {name: np.broadcast_to(known[name], fund.shape) for name in ("beta", "risk")}
    columns |= {f"{name}_value": each for name, each in _unit_values(earned).items()}
    columns |= _parts(earned, _PARTS)
    return columns | (_timing(earned, known, table.per_year) if "expected_premium" in known else {})


def _targets(target_beta: Any, returns: SeriesTable) -> object:
    """One for each fund becomes a matrix. A number, or a series by date, stays as it is."""
    names = returns.labels()
    keys = list(target_beta.keys()) if hasattr(target_beta, "items") else []
    are_names = len(keys) > 1 and all(isinstance(x, str) and not readings(x) for x in keys)
    if set(map(str, keys)) & set(names) or (are_names and returns.names):
        given = {str(name): value for name, value in target_beta.items()}
        if absent := [repr(name) for name in names if name not in given]:
            raise InputError(
                f"target_beta has none for {first_few(absent)}: pass one for each fund"
            )
        if np.ndim(given[names[0]]):
            return target_beta
        each = [finite_number(given[name], "target_beta") for name in names]
    elif np.ndim(target_beta) == 1 and len(target_beta) == len(names):
        if open_container(target_beta, "target_beta").opened.axis.days is not None:
            return target_beta
        each = [finite_number(value, "target_beta") for value in target_beta]
    else:
        return target_beta
    return SeriesTable.of(np.broadcast_to(np.array(each), (returns.shape[0], len(names))))


@explaining("returns", "benchmark", "rf", "periods_per_year")
@warns_once
def fama_history(
    returns: Returns,
    *,
    benchmark: Benchmark,
    rf: Series = 0.0,
    target_beta: Series | Mapping[str, float] = 1.0,
    window: int = 36,
    beta: Series | None = None,
    risk: Series | None = None,
    expected_premium: Series | None = None,
    periods_per_year: float | None = None,
) -> pa.Table:
    """The unit values of each fund and its four naive portfolios, and the parts of performance.

    `beta` and `risk` (the fund's deviation over the market's) are those known at the start of each
    period: given, or from the trailing `window`. There is a row for each series and date, with
    `beta`, `risk`, five `..._value` columns that start from 1, each part for the period, and each
    as `cumulative_...`, a difference of unit values. After a gap, the unit values are undefined.

    `target_beta` is a number, one for each fund, or a series by date. `expected_premium`, a year,
    is a number or a series by date, and adds the four parts of timing.
    """
    if benchmark is None:
        raise InputError('fama_history needs benchmark: pass a series of returns, or "peers"')
    opened = open_returns(returns).opened
    sides = {"rf": 0.0 if rf is None else rf, "benchmark": benchmark}
    optional = {"beta": beta, "risk": risk, "expected_premium": expected_premium}
    sides |= {name: x for name, x in optional.items() if x is not None}
    options = check((), {"periods_per_year": periods_per_year})
    options.series.update(sides, target_beta=_targets(target_beta, opened))
    annualised = () if expected_premium is None else ("total_timing",)
    aligned = AlignedInputs(opened, annualised, options, windows=True, reach=EVERY_ROW)
    filled = aligned.filled(aligned.table)
    columns = {
        name: on_input_rows(
            aligned.table, without_skipped(filled, filled.from_end_aligned(values))
        ).values
        for name, values in _history(filled, window).items()
    }
    table = by_series_and_date(opened.labels(), opened.axis, columns)
    # A unit value holds all that came before it, and selectivity reads every input.
    flagged = aligned.held({"": "selectivity"}, options._replace(rolling=True))
    if not flags_a_return(flagged.flags):
        return table
    return notes.with_dated_notes(table, {"": flagged}, opened.days)
