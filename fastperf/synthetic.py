"""A seeded, synthetic fund universe, shaped like Chile's. None of its numbers is real."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from fastperf.calendar.frequency import MONTHLY
from fastperf.columnar import arrow
from fastperf.containers.panel import Panel, table_of

_STYLES = {
    "Money Market": 0.001,
    "Short Bond": 0.004,
    "Long Bond": 0.012,
    "Balanced": 0.022,
    "Equity": 0.045,
}
"""Each with its monthly deviation."""
_REGIONS = ("Chile", "Latin America", "United States", "Europe", "Asia", "Global")
_LAST_MONTH = np.datetime64("2025-12")


class SyntheticUniverse(NamedTuple):
    unit_values: Panel
    riskless: Panel
    """The unit value of a deposit."""
    funds: Any


def universe(
    series: int = 2860, funds: int = 450, months: int = 240, seed: int = 4
) -> SyntheticUniverse:
    """Funds start late, close early and miss months, and their returns have fat tails."""
    rng = np.random.default_rng(seed)

    def shocks(*shape: int) -> np.ndarray:
        return rng.standard_t(4, shape).clip(-8, 8) / np.sqrt(2)

    categories = [f"{style}, {region}" for style in _STYLES for region in _REGIONS]
    deviation = np.repeat(list(_STYLES.values()), len(_REGIONS))
    popularity = rng.dirichlet(np.full(len(categories), 8.0))
    category = np.concatenate(
        [np.arange(len(categories)), rng.choice(len(categories), funds, p=popularity)]
    )[:funds]
    fund = np.sort(np.concatenate([np.arange(funds), rng.integers(funds, size=series - funds)]))
    share_class = np.arange(series) - np.searchsorted(fund, fund)

    rate = 0.003 + 0.0018 * np.sin(np.arange(months + 1) / 14 + 1)[:, None]
    factors = deviation * (
        0.12 + 0.7 * shocks(months + 1, 1) + 0.7 * shocks(months + 1, len(categories))
    )
    own = deviation[category] * (rng.normal(0, 0.04, funds) + 0.35 * shocks(months + 1, funds))
    gross = rate + factors[:, category] * rng.uniform(0.7, 1.3, funds) + own
    costs = rng.uniform(0.1, 1, series) * np.sqrt(deviation[category][fund]) / 90
    values = np.round(1000 * np.cumprod(1 + (gross[:, fund] - costs).clip(-0.6), axis=0), 4)

    first_row = np.maximum(
        rng.integers(-months, months - 6, funds)[fund], rng.integers(-3 * months, months, series)
    )
    closed = np.where(rng.random(funds) < 0.06, rng.integers(months // 2, months, funds), months)[
        fund
    ]
    rows = np.arange(months + 1)[:, None]
    values[(rows < first_row) | (rows > closed) | (rng.random(values.shape) < 0.0003)] = np.nan

    dates = MONTHLY.last_day(_LAST_MONTH.astype(int) + np.arange(-months, 1))
    names = [
        f"SYN{1001 + f}-{chr(65 + k % 26)}{k // 26 or ''}"
        for f, k in zip(fund, share_class, strict=True)
    ]
    facts = {
        "series": arrow.strings(names),
        "fund": arrow.strings([f"SYN{1001 + f}" for f in fund]),
        "category": arrow.labels(categories, category[fund]),
        "name": arrow.strings([f"Synthetic {categories[category[f]]} {f + 1}" for f in fund]),
        "entry_fee": arrow.from_numpy(rng.choice([0.0, 0.01, 0.02], series, p=[0.9, 0.06, 0.04])),
        "net_assets_uf": arrow.from_numpy(np.round(rng.lognormal(12, 1.8, series))),
        "holders": arrow.from_numpy(np.round(rng.lognormal(6.3, 1.6, series))),
    }
    riskless = Panel(
        np.round(1000 * np.cumprod(1 + rate, axis=0), 4), dates=dates, names=["deposit"]
    )
    return SyntheticUniverse(Panel(values, dates=dates, names=names), riskless, pa.table(facts))


def factors(of: SyntheticUniverse, seed: int = 4) -> Panel:
    """In percent and with RF, as Kenneth French's are. Only the market moves the funds."""
    funds, deposit = (x.values[1:] / x.values[:-1] - 1 for x in (of.unit_values, of.riskless))
    is_equity = [each.startswith("Equity") for each in of.funds["category"].to_pylist()]
    market = np.nanmean(funds[:, is_equity], axis=1, keepdims=True) - deposit
    styles = np.random.default_rng(seed).normal(0.001, 0.025, (len(funds), 2))
    values = np.round(100 * np.hstack([market, styles, deposit]), 2)
    dates = table_of(of.riskless).days[1:]
    return Panel(values, dates=dates, names=["Mkt-RF", "SMB", "HML", "RF"])
