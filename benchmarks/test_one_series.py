"""One series, short or long, where a call's fixed cost or an empty lane would show."""

from functools import lru_cache

import bottleneck as bn
import numbagg
import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from benchmarks import workloads


@lru_cache
def series(periods):
    data = workloads.market(periods, 1)
    return data.returns[:, 0].copy(), data.rf


@pytest.mark.parametrize("who", ["fastperf", "bottleneck", "numbagg"])
@pytest.mark.parametrize("periods", [2520, 1_000_000])
def test_rolling(timed, periods, who):
    returns, rf = series(periods)

    def composed(mean, sd):
        excess = returns - rf
        ratio = mean(excess)
        ratio /= sd(excess)
        ratio *= 252**0.5
        return ratio

    calls = {
        "fastperf": lambda: fp.sharpe(returns, rf=rf, window=36, periods_per_year=252),
        "bottleneck": lambda: composed(
            lambda x: bn.move_mean(x, 36), lambda x: bn.move_std(x, 36, ddof=1)
        ),
        "numbagg": lambda: composed(
            lambda x: numbagg.move_mean(x, window=36), lambda x: numbagg.move_std(x, window=36)
        ),
    }
    found = timed(f"one series {periods}", who, calls[who])
    np.testing.assert_allclose(found, calls["fastperf"](), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("who", ["fastperf", "pandas", "new dates"])
def test_a_dated_series(timed, who):
    days = pd.bdate_range("2010", periods=5000)
    dated, starts = pd.Series(series(2520)[0], days[:2520]), iter(np.arange(10**5) % 2000)

    def plain():
        return dated.mean() / dated.std() * 252**0.5

    def redated():
        return dated.set_axis(days[next(starts) :][:2520])

    if who == "new dates":
        found = timed("dated", who, fp.sharpe, fresh=redated)
    else:
        found = timed("dated", who, plain if who == "pandas" else lambda: fp.sharpe(dated))
    assert found == pytest.approx(plain())


@pytest.mark.parametrize("who", ["fastperf", "numpy"])
def test_one_small_array(timed, who):
    x = series(2520)[0][:36].copy()
    calls = {
        "fastperf": lambda: fp.sharpe(x, periods_per_year=12),
        "numpy": lambda: x.mean() / x.std(ddof=1) * 12**0.5,
    }
    assert timed("small", who, calls[who]) == pytest.approx(calls["numpy"]())
