"""Dividends become factors, which is how a Panel holds all that is paid out."""

import numpy as np

from fastperf.data.table import Dataset
from fastperf.messages.errors import some

_HIGHEST_STEADY_YIELD = 0.15
_DOUBTFUL_STEADY_YIELD = 0.06


def _steady_yield(shares: np.ndarray, days: np.ndarray) -> float:
    """A running total or a yearly rate is there on every row, and adds up to too much a year."""
    paid = np.flatnonzero(shares)
    if len(paid) < 6 or 2 * len(paid) <= paid[-1] - paid[0]:
        return 0.0
    years = (days[paid[-1]] - days[paid[0]]) / np.timedelta64(365, "D")
    return float(shares[paid[1:]].sum() / years) if years else 0.0


def _stays_or_piles_up(paid: np.ndarray, prices: np.ndarray, days: np.ndarray) -> bool:
    """As the last payment or a running total does. A money fund accrues, at a price that stays."""
    steps = np.diff(paid := paid[paid > 0])
    is_daily = np.median(np.diff(days)) < np.timedelta64(10, "D")
    stays = is_daily and np.mean(steps != 0) < 0.1 and np.mean(np.diff(prices) != 0) > 0.2
    return bool(stays or ((steps >= 0).all() and paid[-1] > 3 * paid[0]))


def _leave_the_price(shares: np.ndarray, prices: np.ndarray) -> bool:
    """A payment of half the price shows in it, unless it is in cents."""
    large = np.flatnonzero(shares[1:] > 0.5) + 1
    return bool((prices[large - 1] / prices[large] - 1 > shares[large] / 2).all())


def with_dividends(data: Dataset) -> Dataset:
    """A dividend is reinvested at the first price on or after its date."""
    if "dividends" not in data.fields:
        return data
    data = data.in_runs()
    fields, runs = dict(data.fields), data.ragged.runs
    dividends = fields.pop("dividends")
    factors = fields.get("factors", np.full(dividends.shape, np.nan)).copy()
    paying, refused, doubted = [], [], []
    for column in np.flatnonzero(runs.tally(np.abs(dividends) > 0)):
        cells = np.arange(*runs.starts[column : column + 2])
        priced, dated = cells[data.cells[cells] > 0], cells[~np.isnan(dividends[cells])]
        paid = np.bincount(np.searchsorted(priced, dated), dividends[dated], len(priced) + 1)
        shares = paid[:-1] / (prices := data.cells[priced])
        steady = _steady_yield(shares, data.days[runs.rows[priced]])
        if (
            steady > _HIGHEST_STEADY_YIELD
            or any(shares < 0)
            or not _leave_the_price(shares, prices)
        ):
            refused.append(data.names[column])
            continue
        is_stuck = steady and _stays_or_piles_up(paid[:-1], prices, data.days[runs.rows[priced]])
        if steady > _DOUBTFUL_STEADY_YIELD or is_stuck:
            doubted.append(f"{data.names[column]} ({steady:.0%})")
        cells = priced[shares > 0]
        factors[cells] = np.nan_to_num(factors[cells], nan=1) * (1 + shares[shares > 0])
        paying.append(data.names[column])
    if paying:
        fields["factors"] = factors
        data = data.noting(f"the dividends of {some(paying, 3)} go into the returns")
    if refused:
        data = data.noting(
            f"warning: the dividends of {some(refused, 3)} are negative, in cents, a running total "
            "or a yearly rate, so they are not in the returns: give each payment once, on its day, "
            "in the price's unit"
        )
    if doubted:
        data = data.noting(
            f"warning: a dividend on every row adds much to the yearly return of {some(doubted, 3)}"
            ": if it is a yearly rate, a running total or the last payment repeated, remove "
            "its column"
        )
    return data.recording(fields=fields)
