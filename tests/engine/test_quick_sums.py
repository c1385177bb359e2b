"""The border between the quick sums and the careful ones, and the ways that results are stored."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.measures import execution
from fastperf.measures.registry import HEADLINE
from tests.support import assert_accurate, month_ends, noise

pytestmark = pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
WINDOWS = [(12, None), (12, 5), ("expanding", None), (None, None)]


def near_the_border(rng, periods, series):
    """Each series' deviation drifts through the share of its mean at which the sums change."""
    share = 10 ** (
        rng.uniform(-3, 0, series) + np.linspace(0, rng.uniform(-4, 1), periods)[:, None]
    )
    returns = rng.choice([0.004, -0.02, 0.6], series) * (1 + share * rng.normal(size=share.shape))
    returns[rng.random(returns.shape) < 0.01] = np.nan
    return returns


def five(returns, window, least, **more):
    given = more or {"rf": 0.001, "benchmark": noise(len(returns))}
    return fp.compute(
        returns, HEADLINE, window=window, min_periods=least, periods_per_year=12, **given
    )


@pytest.fixture
def redone(monkeypatch):
    """How many series each redo had."""
    counts, only = [], execution._only
    monkeypatch.setattr(
        execution, "_only", lambda x, *rest: counts.append(len(x)) or only(x, *rest)
    )
    return counts


@pytest.mark.parametrize(("window", "least"), WINDOWS)
@given(seed=st.integers(0, 2**32))
def test_both_sides_of_the_border_are_accurate(window, least, seed):
    returns = near_the_border(np.random.default_rng(seed), 30, 2)
    found = five(returns, window, least)
    how = {"window": window, "min_periods": least, "periods_per_year": 12, "rf": 0.001}
    for name, more in (
        ("sharpe", {}),
        ("certainty_equivalent", {}),
        ("rap", {"benchmark": noise(30)}),
    ):
        assert_accurate(found[name], getattr(fp.reference, name)(returns, **how, **more))


@pytest.mark.parametrize("periods", [40, 3000, 60_000])
def test_long_sums_of_repeated_values_whose_roundings_add_up(periods):
    shares = np.geomspace(1e-3, 2, 64)
    returns = 0.003 * (1 + shares * np.resize([1.0, -1.0], periods)[:, None])
    half = (returns[0] - returns[1]) / 2  # exact, where the two are close
    exact = half * np.sqrt(periods / (periods - 1))
    np.testing.assert_allclose(fp.volatility(returns, periods_per_year=1), exact, rtol=1e-11)


def test_only_the_doubtful_series_are_redone(redone):
    returns = noise(60, 50)
    returns[:, 3], returns[20:40, 17] = 0.0, np.nan
    fp.volatility(returns, window=12, periods_per_year=12)
    assert redone == []
    returns[10:30, [8, 49]] = 0.004
    assert (fp.volatility(returns, window=12, periods_per_year=12)[25, [8, 49]] == 0).all()
    assert redone == [2]


@pytest.mark.parametrize(("window", "least"), WINDOWS)
@pytest.mark.parametrize("periods", [264, 261])
def test_no_bit_depends_on_how_a_series_is_redone_or_stored(
    window, least, periods, monkeypatch, redone
):
    rng = np.random.default_rng(periods)
    returns = np.where(rng.random(43) < 0.5, near_the_border(rng, periods, 43), noise(periods, 43))
    returns = returns.astype(np.float32).astype(float)
    sides = {"rf": 0.001, "benchmark": noise(periods, 43, seed=1)}
    alone = [
        five(returns[:, at], window, least, rf=0.001, benchmark=sides["benchmark"][:, at])
        for at in range(43)
    ]
    redone.clear()
    monkeypatch.setattr(execution, "_STREAMED_FROM", 0)
    monkeypatch.setattr(execution, "FUSE_FROM", 0)
    monkeypatch.setattr(execution, "_WORTH_A_COMPILE", 0)
    monkeypatch.setattr(execution, "_may_upgrade", True)  # another test may have warmed up
    table = pa.table(list(returns.T.copy()), list(map(str, range(43))))
    for form in returns, np.asfortranarray(returns), returns.astype(np.float32), table:
        together = five(form, window, least, **sides, threads=2).to_arrow()
        for name in HEADLINE:
            assert_array_equal(together[name].to_numpy(), np.ravel([x[name] for x in alone]))
    assert len(redone) >= 4 and min(redone) > 5 and max(redone) < 43


@pytest.mark.parametrize("window", [12, None])
def test_nor_on_uneven_dates_or_in_segments(window, monkeypatch, redone):
    monkeypatch.setattr(execution, "_STREAMED_FROM", 0)
    returns, days = near_the_border(np.random.default_rng(0), 1500, 11), month_ends("1900-01", 1500)
    ends, how = np.linspace(100, 1500, 11).astype(int), {"window": window, "periods_per_year": 12}
    rows, series = np.nonzero(np.arange(1500)[:, None] < ends)
    long = fp.Long({"series": series, "date": days[rows], "value": returns[rows, series]})
    found = fp.sharpe(long, **how)
    assert redone
    for at, end in enumerate(ends):
        own = found.to_numpy()[series == at] if window else found["sharpe"].to_numpy()[at]
        assert_array_equal(own, fp.sharpe(returns[:end, at], **how))
