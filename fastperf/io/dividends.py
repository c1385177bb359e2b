"""Dividends become factors, which is how a Panel holds all that is paid out."""

import numpy as np

from fastperf.errors import some
from fastperf.panel.dataset import Dataset

_HIGHEST_STEADY_YIELD = 0.15


def _are_payments(shares: np.ndarray, days: np.ndarray) -> bool:
    """A running total or a yearly rate is there on every row, and adds up to far too much."""
    paid = np.flatnonzero(shares)
    if (shares < 0).any():
        return False
    if len(paid) < 6 or 2 * len(paid) <= paid[-1] - paid[0]:
        return True
    years = (days[paid[-1]] - days[paid[0]]) / np.timedelta64(365, "D")
    return bool(shares[paid[1:]].sum() <= _HIGHEST_STEADY_YIELD * years)


def with_dividends(data: Dataset) -> Dataset:
    """A dividend is reinvested at the first price on or after its date."""
    fields = dict(data.fields)
    if (dividends := fields.pop("dividends", None)) is None:
        return data
    factors, paying, refused = (
        fields.get("factors", np.full(dividends.shape, np.nan)).copy(),
        [],
        [],
    )
    for column in np.flatnonzero((np.abs(dividends) > 0).any(axis=0)):
        priced = np.flatnonzero(data.values[:, column] > 0)
        dated = np.flatnonzero(~np.isnan(dividends[:, column]))
        paid = np.bincount(
            np.searchsorted(priced, dated), dividends[dated, column], len(priced) + 1
        )
        shares = paid[:-1] / data.values[priced, column]
        if not _are_payments(shares, data.days[priced]):
            refused.append(data.names[column])
            continue
        rows = priced[shares > 0]
        factors[rows, column] = np.nan_to_num(factors[rows, column], nan=1) * (
            1 + shares[shares > 0]
        )
        paying.append(data.names[column])
    if paying:
        fields["factors"] = factors
        data = data.noting(f"the dividends of {some(paying, 3)} go into the returns")
    if refused:
        data = data.noting(
            f"warning: the dividends of {some(refused, 3)} are negative, a running total or a "
            "yearly rate, so they are not in the returns: give each payment once, on its day"
        )
    return data.recording(fields=fields)
