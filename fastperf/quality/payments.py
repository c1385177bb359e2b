"""Dividends and splits: the factors that they become, and whether the prices bear them out."""

from dataclasses import replace

import numpy as np

from fastperf.data.table import SeriesTable
from fastperf.messages.finding import finding, warning

# Dividends become factors, which is how a Panel holds all that is paid out.

_HIGHEST_STEADY_YIELD = 0.15  # a year, paid on every row: more is no dividend, and is left out
_SUSPECT_STEADY_YIELD = 0.06  # more than most money funds pay, so it is kept with a warning
_FEWEST_PAYMENTS = 6  # to show that they come on every row
_FREQUENT = np.timedelta64(10, "D")  # daily or weekly prices; a monthly payment may well repeat
_PAYMENT_SELDOM_CHANGES, _PRICE_OFTEN_CHANGES = 0.1, 0.2  # shares of the rows
_PILED_UP = 3  # times the first payment, with never a fall
_LARGE_PAYMENT = 0.5  # of the price, which no ordinary move could hide


def _steady_yield(shares: np.ndarray, days: np.ndarray) -> float:
    """A running total or a yearly rate is there on every row, and adds up to too much a year."""
    paid = np.flatnonzero(shares)
    if len(paid) < _FEWEST_PAYMENTS or 2 * len(paid) <= paid[-1] - paid[0]:
        return 0.0
    years = (days[paid[-1]] - days[paid[0]]) / np.timedelta64(365, "D")
    return float(shares[paid[1:]].sum() / years) if years else 0.0


def _stays_or_piles_up(paid: np.ndarray, prices: np.ndarray, days: np.ndarray) -> bool:
    """As the last payment or a running total does. A money fund accrues, at a price that stays."""
    steps = np.diff(paid := paid[paid > 0])
    stays = (
        np.median(np.diff(days)) < _FREQUENT
        and np.mean(steps != 0) < _PAYMENT_SELDOM_CHANGES
        and np.mean(np.diff(prices) != 0) > _PRICE_OFTEN_CHANGES
    )
    return bool(stays or ((steps >= 0).all() and paid[-1] > _PILED_UP * paid[0]))


def _show_in_price(shares: np.ndarray, prices: np.ndarray) -> bool:
    """A payment of half the price shows in it, unless it is in cents."""
    large = np.flatnonzero(shares[1:] > _LARGE_PAYMENT) + 1
    return bool((prices[large - 1] / prices[large] - 1 > shares[large] / 2).all())


def with_dividends(data: SeriesTable) -> SeriesTable:
    """A dividend is reinvested at the first price on or after its date."""
    if "dividends" not in data.fields:
        return data
    data = data.as_ragged()
    fields, runs = dict(data.fields), data.index
    dividends = fields.pop("dividends")
    factors = fields.get("factors", np.full(dividends.shape, np.nan)).copy()
    paying, refused, suspect = [], [], []
    for column in np.flatnonzero(runs.tally(np.abs(dividends) > 0)):
        cells = np.arange(*runs.starts[column : column + 2])
        priced, dated = cells[data.cells[cells] > 0], cells[~np.isnan(dividends[cells])]
        paid = np.bincount(np.searchsorted(priced, dated), dividends[dated], len(priced) + 1)
        # (prices,): each payment as a share of its price. One after the last price is dropped.
        shares = paid[:-1] / (prices := data.cells[priced])
        steady = _steady_yield(shares, data.days[runs.rows[priced]])
        if steady > _HIGHEST_STEADY_YIELD or any(shares < 0) or not _show_in_price(shares, prices):
            refused.append(data.names[column])
            continue
        is_stuck = steady and _stays_or_piles_up(paid[:-1], prices, data.days[runs.rows[priced]])
        if steady > _SUSPECT_STEADY_YIELD or is_stuck:
            suspect.append(finding("with_yield", name=data.names[column], share=steady))
        cells = priced[shares > 0]
        factors[cells] = np.nan_to_num(factors[cells], nan=1) * (1 + shares[shares > 0])
        paying.append(data.names[column])
    if paying:
        fields["factors"] = factors
        data = data.with_notes(finding("dividends_applied", names=paying))
    if refused:
        data = data.with_notes(warning("dividends_refused", names=refused))
    if suspect:
        data = data.with_notes(warning("steady_dividends", yields=suspect))
    return replace(data, fields=fields)


# A split that a file gives goes into the returns, if its price has not been adjusted for it.


def with_splits(data: SeriesTable) -> SeriesTable:
    if "splits" not in data.fields:
        return data
    data = data.as_ragged()
    fields, runs = dict(data.fields), data.index
    ratios, applied = fields.pop("splits"), []
    factors = fields.get("factors", np.full(len(ratios), np.nan)).copy()
    for cell in np.flatnonzero(~np.isnan(ratios)).tolist():
        series = runs.series_of(np.array(cell))
        start, end = runs.starts[series : series + 2]
        priced = start + np.flatnonzero(data.cells[start:end] > 0)
        if not 0 < (at := np.searchsorted(priced, cell)) < len(priced):
            continue
        move = np.log(data.cells[priced[at]] / data.cells[priced[at - 1]])
        size = np.copysign(np.log(ratios[cell]), move)  # vendors write the ratio either way up
        # A price that is already adjusted moves by nothing like the split.
        if abs(move - size) < abs(move) / 2:
            factors[priced[at]] = np.nan_to_num(factors[priced[at]], nan=1) * np.exp(-size)
            applied.append(
                finding("name_on", name=data.names[series], day=data.days[runs.rows[cell]])
            )
    if applied:
        data = data.with_notes(finding("splits_applied", splits=applied))
    return replace(data, fields=fields | ({"factors": factors} if applied else {}))
