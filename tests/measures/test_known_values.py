"""Right answers from outside the kernels: small cases, exact fractions, pandas and SciPy."""

import statistics
from fractions import Fraction
from math import inf, nan, sqrt

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from pytest import approx
from scipy import stats

import fastperf as fp
from tests.support import NAMES, assert_accurate, month_ends, own

# These series are hostile on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::fastperf.DataWarning")

X = [0.01, 0.02, 0.03]
ONE = {"periods_per_year": 1}


@pytest.fixture(params=[fp, fp.reference], ids=["kernel", "twin"])
def m(request):
    return request.param


def test_an_outlier_leaves_no_residue(m):
    assert m.volatility([1e9, *X], window=3, **ONE)[-1] == approx(0.01, rel=1e-14)


def test_a_flat_window_has_no_deviation_and_no_ratio(m):
    returns = [0.7, -0.3, 0.1, 0.1, 0.1]
    assert m.volatility(returns, window=3, **ONE)[-1] == 0
    assert np.isnan(m.sharpe(returns, window=3, **ONE)[-1])


def test_past_losses_leave_no_downside(m):
    assert m.downside_deviation([-0.3, -0.1, *X], window=3, **ONE)[-1] == 0


def test_float32_is_summed_as_float64(m):
    assert m.volatility(np.float32([4096, 1, 2, 3]), window=3, **ONE)[-1] == approx(1, rel=1e-15)


def test_an_infinity_spoils_only_its_own_windows(m):
    assert_accurate(m.volatility([inf, *X], window=3, **ONE), [nan, nan, nan, 0.01])


def test_beta_uses_the_periods_that_both_have(m):
    assert m.beta([0.02, nan, 0.04, 0.06], benchmark=[0.01, 0.5, 0.02, 0.03]) == approx(2)


@pytest.mark.parametrize("name", ["beta", "alpha", "treynor"])
def test_a_flat_benchmark_leaves_the_market_model_undefined(m, name):
    assert np.isnan(getattr(m, name)(X, benchmark=[0.1] * 3, **ONE))


def test_a_late_start_is_not_filled(m):
    assert m.sharpe([None, nan, *X], **ONE) == approx(2)


def test_basis_matters_when_rf_changes(m):
    assert m.sharpe([0.02, 0.04, 0.06], rf=X, **ONE) == approx(2)
    assert m.sharpe([0.02, 0.04, 0.06], rf=X, basis="raw", **ONE) == approx(1)


def test_an_annual_rate_compounds():
    assert fp.periodic_rate(0.12, 12) == approx(0.00948879, abs=5e-9)


def test_sortinos_divisor(m):
    returns = [0.04, -0.01, 0.02, -0.01]
    assert m.downside_deviation(returns, periods_per_year=12) == approx(0.0244949, abs=5e-8)
    assert m.sortino(returns, periods_per_year=12) == approx(4.898979, abs=5e-7)
    assert m.downside_deviation(returns, divisor="below", **ONE) == approx(0.01)


def test_monthly_dates_annualise(m):
    assert m.sharpe(pd.Series(X, month_ends("2024-01", 3))) == approx(6.928203, abs=5e-7)


def test_a_time_zone_keeps_its_own_day():
    frame = pd.DataFrame({"a": [0.01]}, pd.DatetimeIndex(["2024-01-31"], tz="Asia/Tokyo"))
    for data in frame, pa.Table.from_pandas(frame):
        assert fp.Panel(data).dates.astype(str).tolist() == ["2024-01-31"]


def test_certainty_equivalent(m):
    returns = [-0.04, 0.02, 0.08]
    assert m.certainty_equivalent(returns, **ONE) == approx(0.01646856, abs=5e-9)
    assert m.certainty_equivalent(returns, gamma=0, **ONE) == approx(0.01882217, abs=5e-9)
    assert m.certainty_equivalent(returns, periods_per_year=12) == approx(0.21654282, abs=5e-9)


def test_famas_textbook_case(m):
    first, second = np.array([[1, -1, 1, -1], [1, 1, -1, -1]]) * sqrt(3) / 2
    market = 0.15 + 0.2 * first
    fund = 0.18 + 1.2 * 0.2 * first + sqrt(0.28**2 - 0.24**2) * second
    how = {"benchmark": market, "rf": 0.09, **ONE}
    assert m.risk_premium(fund, **how) == approx(0.072)
    assert m.diversification(fund, **how) == approx(0.012)
    assert m.net_selectivity(fund, **how) == approx(0.006)


@pytest.mark.parametrize("gamma", [0, 0.5, 2, 7])
def test_a_total_loss_compounds_to_minus_one(m, gamma):
    assert m.certainty_equivalent([0.1, -1, 0.2], gamma=gamma, **ONE) == -1
    assert m.annual_return([0.1, -1, 0.2], **ONE) == m.max_drawdown([0.1, -1, 0.2]) == -1
    assert np.isnan(m.certainty_equivalent([0.1, -1.01, 0.2], gamma=gamma, **ONE))


def test_the_starting_wealth_is_a_peak(m):
    assert m.max_drawdown([-0.1, 0.05]) == approx(-0.1)


def test_the_uruguayan_rap(m):
    returns, index = np.random.default_rng(0).normal(0.01, 0.03, (2, 40))
    rf = np.linspace(0.001, 0.004, 40)
    riskless, earned = 12 * rf[-12:].mean(), np.prod(1 + returns[-12:]) - 1
    expected = riskless + (earned - riskless) * index[-36:].std() / returns[-36:].std()
    how = {"benchmark": index, "rf": rf, "return_window": 12, "periods_per_year": 12}
    assert m.rap(returns, window=36, **how)[-1] == approx(expected, rel=1e-12)


def test_shape_measures_agree_with_pandas_and_scipy(m):
    returns = pd.Series(np.random.default_rng(1).standard_t(4, 80).round(1) / 50)
    assert_accurate(m.skewness(returns), returns.skew())
    assert_accurate(m.kurtosis(returns), returns.kurt())
    assert_accurate(m.value_at_risk(returns, window=21), returns.rolling(21).quantile(0.05))
    assert_accurate(m.expected_shortfall(returns), returns.nsmallest(4).mean())
    s, g3, g4 = returns.mean() / returns.std(), stats.skew(returns), stats.kurtosis(returns) + 3
    z = s * sqrt(79) / sqrt(1 - g3 * s + (g4 - 1) * s * s / 4)
    assert_accurate(m.probabilistic_sharpe(returns), stats.norm.cdf(z))


@pytest.mark.parametrize("rf", [0.0, 0.05, 0.0041])
@pytest.mark.parametrize("least", [36, 20])
def test_an_accrual_fund_matches_exact_fractions(rf, least):
    returns = 0.004 + 1e-9 * np.random.default_rng(2).standard_normal(120)
    actual = fp.sharpe(returns, rf=rf, window=36, min_periods=least, **ONE)
    for end in range(36, 121):
        excess = [Fraction(r) - Fraction(rf) for r in returns[end - 36 : end]]
        exact = float(statistics.mean(excess)) / sqrt(statistics.variance(excess))
        assert actual[end - 1] == approx(exact, rel=1e-13)


@pytest.mark.parametrize("window", [756, 1024, 5000, "expanding"])
@pytest.mark.parametrize("name", ["volatility", "beta", "kurtosis", "certainty_equivalent"])
def test_long_windows_that_pivot_on_an_outlier(name, window):
    length = 20_000 if window == "expanding" else window
    returns = np.full(2 * length + 7, 0.0001)
    returns[[0, length - 1, 2 * length - 1]] = 0.7
    benchmark = np.where(returns > 0.5, 0.3, 0.0002)
    how = own(name, {"periods_per_year": 252, "benchmark": benchmark})
    actual = getattr(fp, name)(returns, window=window, **how)
    for end in length, length + 5, 2 * length - 1, 2 * length + 7:
        rows = slice(0 if window == "expanding" else end - length, end)
        how = own(name, {"periods_per_year": 252, "benchmark": benchmark[rows]})
        assert_accurate(actual[end - 1], getattr(fp.reference, name)(returns[rows], **how))


@pytest.mark.full
@pytest.mark.parametrize(("window", "least"), [(150, None), (150, 40), ("expanding", None)])
def test_every_measure_across_many_chunks(window, least):
    rng = np.random.default_rng(3)
    returns, benchmark = rng.normal(0.0004, 0.01, (2, 330)).round(3)
    returns[[20, 140]] = nan
    how = {"window": window, "min_periods": least, "periods_per_year": 365.25, "rf": 0.0001}
    how |= {"benchmark": benchmark, "expected_premium": 0.05}
    result = fp.compute(returns, NAMES, **how)
    for name in NAMES:
        assert np.isfinite(result[name][-1])
        assert_accurate(result[name], getattr(fp.reference, name)(returns, **own(name, how)))


def test_a_benchmark_with_gaps_changes_no_other_measure():
    how = {"window": 3, "min_periods": 2, **ONE}
    both = fp.compute([*X, 0.05], ["sharpe", "rap"], benchmark=[0.01, nan, 0.03, inf], **how)
    assert_array_equal(both["sharpe"], fp.sharpe([*X, 0.05], **how))


def test_peers_are_the_mean_of_finite_returns():
    returns = np.array([[0.01, 0.03, inf], [0.02, nan, 0.06], [0.03, 0.0, 0.0]])
    expected = fp.tracking_error(X, benchmark=[0.02, 0.04, 0.01], **ONE)
    assert fp.tracking_error(returns, benchmark="peers", **ONE)[0] == approx(expected)


@pytest.mark.parametrize("gamma", [1e-9, -1e-7, 1.5, 5000, -5000])
def test_any_real_gamma(gamma):
    returns, how = [0.02, -0.6, 0.9, 0.01, 0.03], {"gamma": gamma, "window": 3, **ONE}
    assert_accurate(*(m.certainty_equivalent(returns, **how) for m in (fp, fp.reference)))


def test_a_window_counts_the_months_that_the_dates_skip(m):
    series = pd.Series([*X, 0.05, 0.07], month_ends("2020-01", 6)[[0, 1, 2, 4, 5]])
    assert_accurate(m.mean_return(series, window=2, **ONE), [nan, 0.015, 0.025, nan, 0.06])
    active = m.tracking_error(series, benchmark=[0, 0, 0, 0.01, 0], window=3, min_periods=2, **ONE)
    assert active.iloc[3] == approx(0.01 / sqrt(2))


@pytest.mark.parametrize("how", [{}, {"window": 6}, {"window": 6, "min_periods": 4}])
def test_a_trailing_year_is_its_product_with_ruin_and_gaps_too(how):
    returns = np.random.default_rng(0).normal(0.01, 0.05, (20, 4))
    returns[-3, 1:] = -1, -2, nan
    how = {"return_window": 4, "periods_per_year": 4, **how}
    found = fp.trailing_return(returns, **how)
    assert_accurate(found, fp.reference.trailing_return(returns, **how))
    assert np.atleast_2d(found)[-1, 0] == approx(np.prod(1 + returns[-4:, 0]) - 1)


def test_leverage_does_not_magnify_the_rounding_of_a_tiny_trailing_return():
    returns, index = np.random.default_rng(0).normal(0, [[1e-9], [0.04]], (2, 30))
    how = {"benchmark": index, "window": 24, "return_window": 12, "periods_per_year": 12}
    assert_accurate(fp.rap(returns, **how), fp.reference.rap(returns, **how))


def test_autocorrelation_is_statsmodels_and_pairs_nothing_across_a_gap(m):
    from statsmodels.tsa.stattools import acf

    returns = np.random.default_rng(0).normal(0.01, 0.02, 300).cumsum() / 100
    assert m.autocorrelation(returns) == approx(acf(returns, nlags=1)[1], rel=1e-12)
    assert m.autocorrelation([0.03, 0.02, nan, -0.01, 0.0]) == approx((2 * 1 + 2 * 1) / 10)
    assert np.isnan(m.autocorrelation([0.03, nan, 0.02, nan, 0.0]))


def test_downside_rap_levers_to_the_benchmarks_shortfall(m):
    how = {"benchmark": [0.05, -0.04], "rf": 0.01, "mar": 0.0, **ONE}
    assert m.downside_rap([0.08, -0.02], **how) == approx(0.01 + 0.02 * 2)
    assert np.isnan(m.downside_rap([0.08, 0.02], **how))
