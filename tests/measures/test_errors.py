"""Standard errors for smooth returns, against their slow twins, statsmodels and simulation."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastperf as fp
from tests.measures.test_regression import HOW, WINDOWS, assert_twins, hostile, world
from tests.support import days, smooth

both = pytest.mark.parametrize("errors", ["ar1", "newey-west"])


def smooth_world(periods=60, funds=11):
    returns, factors, rf = world(periods, funds)
    rho = np.linspace(-0.5, 0.99, funds)
    return returns + smooth(np.random.default_rng(1), (periods, funds), rho, 0.1), factors, rf


def with_gaps(returns):
    rng, rows = np.random.default_rng(2), np.arange(len(returns))[:, None]
    unborn = rows < rng.integers(-20, len(returns) // 2, returns.shape[1])
    return np.where(unborn | (rng.random(returns.shape) < 0.05), np.nan, returns)


@pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
@both
@WINDOWS
@settings(max_examples=settings().max_examples // 3)
@given(seed=st.integers(0, 2**32))
def test_on_hostile_series_they_agree_with_their_slow_twins(errors, window, least, seed):
    returns, factors, rf = hostile(seed, 3)
    how = {"rf": rf, "window": window, "min_periods": least or window or 10, "errors": errors}
    assert_twins(*(m.regress(returns, factors, **how, **HOW) for m in (fp, fp.reference)))


@both
def test_on_smooth_series_with_gaps_they_agree_with_their_slow_twins(errors):
    returns, factors, rf = smooth_world(40)
    how = {"rf": rf, "window": 30, "min_periods": 10, "errors": errors, **HOW}
    returns, twins = with_gaps(returns), (fp, fp.reference)
    assert_twins(*(m.regress(returns, factors, **how) for m in twins))
    assert_twins(*(m.market_timing(returns, benchmark=factors[:, 0], **how) for m in twins))


@pytest.mark.parametrize(
    ("periods", "lags"), [(36, None), (100, None), (300, None), (60, 0), (60, 25)]
)
def test_newey_west_is_statsmodels(periods, lags):
    returns, factors, rf = smooth_world(periods)
    returns[:, 3:] = with_gaps(returns)[:, 3:]
    how = {"rf": rf, "errors": "newey-west", "lags": lags, "periods_per_year": 1}
    whole = fp.regress(returns, factors, **how)
    rolling = fp.regress(returns, factors, window=periods - 5, min_periods=10, **how)
    for fit, first in (whole, 0), (rolling, 5):
        for at, fund in enumerate(returns.T):
            model = sm.OLS((fund - rf)[first:], sm.add_constant(factors)[first:], missing="drop")
            most = int(4 * (model.nobs / 100) ** (2 / 9)) if lags is None else lags
            kind = {"maxlags": most, "use_correction": True}
            theirs = model.fit(cov_type="HAC", cov_kwds=kind, use_t=True)
            names = "alpha_error", "alpha_p", "alpha_t", "t_0", "t_1", "t_2"
            ours = [np.atleast_2d(fit[name])[-1, at] for name in names]
            assert_allclose(ours, [theirs.bse[0], theirs.pvalues[0], *theirs.tvalues], rtol=1e-9)


def test_ar1_widens_only_alphas_error():
    returns, factors, rf = smooth_world(300)
    plain, found = (fp.regress(returns, factors, rf=rf, errors=x, **HOW) for x in ("plain", "ar1"))
    design, excess = sm.add_constant(factors), returns - rf[:, None]
    u = excess - design @ np.linalg.lstsq(design, excess)[0]
    rho = (u[1:] * u[:-1]).sum(axis=0) / (u * u).sum(axis=0)
    rho = np.clip(rho + (1 + 4 * rho) / 300, 0, 0.97)
    f = (1 + rho) / (1 - rho)
    assert f.min() == 1 and f.max() > 10
    assert_allclose(found["alpha_error"], plain["alpha_error"] * f**0.5, rtol=1e-11)
    expected = 2 * stats.t.sf(abs(plain["alpha_t"]) / f**0.5, np.maximum(1, 296 / f))
    assert_allclose(found["alpha_p"], expected, rtol=1e-10)
    for name in set(plain) - {"alpha_error", "alpha_t", "alpha_p"}:
        assert_array_equal(found[name], plain[name])


@both
def test_neighbours_threads_and_containers_change_no_bit(errors):
    returns, factors, rf = smooth_world(300, 203)
    returns = with_gaps(returns)
    how = {"rf": rf, "window": 30, "min_periods": 10, "errors": errors, **HOW}
    expected = fp.regress(returns, factors, threads=3, **how)["alpha_t"]
    assert_array_equal(fp.regress(returns[:, 77], factors, **how)["alpha_t"], expected[:, 77])
    lazy = fp.regress(da.from_array(returns, (300, 50)), factors, **how)["alpha_t"]
    assert_array_equal(lazy.compute(), expected)


@pytest.mark.filterwarnings("ignore:factors has days that the calendar")
@both
@pytest.mark.parametrize("window", [None, 30])
def test_series_on_their_own_dates_are_as_they_would_be_alone(errors, window):
    returns, factors, _ = smooth_world(400, 10)
    dates = pd.DatetimeIndex(days("2020-01-01", "2021-02-03"))
    frame, factors = pd.DataFrame(returns, dates).add_prefix("f"), pd.DataFrame(factors, dates)
    own = {name: frame[name][14 * at :] for at, name in enumerate(frame)}
    own = {name: x[x.index.day_of_week < 5] if name < "f5" else x for name, x in own.items()}
    long = fp.Long(pd.concat(own, names=["series", "date"]).reset_index(name="value"))
    how = {"window": window, "min_periods": 10, "errors": errors, **HOW}
    table = fp.regress(long, factors, **how).to_arrow().to_pandas().dropna(subset="alpha_t")
    for name, series in own.items():
        alone = np.ravel(fp.regress(series, factors, **how)["alpha_t"])
        assert_allclose(table[table.series == name].alpha_t, alone[~np.isnan(alone)], rtol=1e-10)


@both
def test_an_exact_or_collinear_fit_has_no_t(errors):
    returns, factors, _ = world()
    returns[:, 0], returns[8:, 1], factors[:8, 2] = 0.01 + factors[:, 0], np.nan, 0.01
    fit = fp.regress(returns, factors, errors=errors, **HOW)
    assert_array_equal(fit["alpha_error"][:2], [0, np.nan])
    assert np.isnan([fit["alpha_t"][:2], fit["alpha_p"][:2], fit["t_0"][:2]]).all()


def test_too_few_periods_for_the_lags():
    returns, factors, _ = world()
    returns[20:, 0] = np.nan
    fit = fp.regress(returns, factors, errors="newey-west", lags=20, **HOW)
    assert np.isnan(fit["alpha_t"][:2]).tolist() == [True, False] and np.isfinite(fit["alpha"][0])
    with pytest.warns(fp.DataWarning, match="60 lags need more than 60 periods.*fewer lags"):
        fit = fp.regress(returns, factors, errors="newey-west", lags=60, **HOW)
    assert np.isnan(fit["alpha_p"]).all()


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"errors": "hac"}, "errors is 'hac': pass 'plain', 'newey-west' or 'ar1'"),
        ({"lags": 3}, "lags is only for Newey.*errors='newey-west'"),
        ({"errors": "newey-west", "lags": -1}, "lags is -1"),
    ],
)
def test_wrong_keywords(how, message):
    with pytest.raises(fp.InputError, match=message):
        fp.regress(*world()[:2], **how, **HOW)
