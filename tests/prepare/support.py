"""Synthetic unit values."""

import numpy as np

import fastperf as fp
from tests.support import days, month_ends

nan = np.nan


def daily(first, last, business=False):
    """A unit value that is 1000 plus the days since the first."""
    dates = days(first, last)
    keep = np.is_busday(dates) if business else slice(None)
    return fp.Panel((1000.0 + np.arange(len(dates)))[keep], dates=dates[keep], names=["a"])


def monthly(values, first="2020-01", **more):
    return fp.Panel(values, dates=month_ends(first, len(values)), **more)


def kinds(returns):
    return [(flag.series, flag.kind, str(flag.first)) for flag in returns.flags]


def market(seed=0, periods=60, series=20):
    rng = np.random.default_rng(seed)
    return 1 + rng.normal(0.005, 0.04, (periods, 1)) + rng.normal(0, 0.02, (periods, series))
