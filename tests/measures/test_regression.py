"""`regress` and `market_timing`, against their slow twins, statsmodels and simulation."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import fastperf as fp
from tests.support import assert_accurate, days, hostile_series, month_ends, noise

HOW = {"periods_per_year": 12}
WINDOWS = pytest.mark.parametrize(
    ("window", "least"), [(14, None), (14, 10), ("expanding", 10), (None, None)]
)


def world(periods=60, funds=11, count=3, seed=0):
    rng = np.random.default_rng(seed)
    factors = rng.normal(0.004, 0.03, (periods, count))
    loadings = rng.normal(0.5, 0.5, (count, funds))
    rf = rng.normal(0.002, 0.0003, periods)
    return rf[:, None] + factors @ loadings + rng.normal(0, 0.02, (periods, funds)), factors, rf


def hostile(seed, count):
    rng = np.random.default_rng(seed)
    _, factors, rf = world(30, 1, count, seed)
    factors[rng.random(factors.shape) < 0.01] = np.nan
    return np.column_stack([hostile_series(rng, 30) for _ in range(2)]), factors, rf


def assert_twins(ours, exact):
    assert list(ours) == list(exact)
    for name in exact:
        assert_accurate(ours[name], exact[name])


@pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
@WINDOWS
@given(seed=st.integers(0, 2**32))
def test_regress_agrees_with_its_slow_twin(window, least, seed):
    returns, factors, rf = hostile(seed, 3)
    how = {"rf": rf, "window": window, "min_periods": least or window or 10, **HOW}
    assert_twins(fp.regress(returns, factors, **how), fp.reference.regress(returns, factors, **how))


@pytest.mark.parametrize("model", ["treynor-mazuy", "henriksson-merton"])
@pytest.mark.parametrize("least", [14, 10])
def test_market_timing_agrees_with_its_slow_twin(model, least):
    returns, factors, rf = world(40, 3)
    returns[[7, 30], [0, 1]] = np.nan
    how = {"benchmark": factors[:, 0], "rf": rf, "window": 14, "min_periods": least, **HOW}
    ours = fp.market_timing(returns, model=model, **how)
    assert_twins(ours, fp.reference.market_timing(returns, model=model, **how))
    assert np.isfinite(ours["gamma_p"][-1, 2])


def test_ten_factors_and_gaps_against_statsmodels():
    returns, factors, rf = world(80, 2, 10)
    returns[[3, 40], 1], factors[9, 4] = np.nan, np.nan
    fit = fp.regress(returns, factors, rf=rf, **HOW)
    theirs = sm.OLS(returns[:, 1] - rf, sm.add_constant(factors), missing="drop").fit()
    expected = {
        "alpha": 12 * theirs.params[0],
        "alpha_error": 12 * theirs.bse[0],
        "alpha_p": theirs.pvalues[0],
        "loading_9": theirs.params[10],
        "t_0": theirs.tvalues[1],
        "adjusted_r_squared": theirs.rsquared_adj,
        "residual_volatility": (12 * theirs.scale) ** 0.5,
    }
    assert {name: fit[name][1] for name in expected} == approx(expected, rel=1e-10)


def test_a_long_window():
    returns, factors, rf = world(1300, 2, 3)
    rolling = fp.regress(returns, factors, rf=rf, window=1100, **HOW)
    for name, values in fp.regress(returns[200:], factors[200:], rf=rf[200:], **HOW).items():
        assert_accurate(rolling[name][-1], values)


@WINDOWS
def test_nothing_outside_a_window_and_no_neighbour_counts(window, least):
    returns, factors, rf = world()
    how = {"rf": rf, "window": window, "min_periods": least, **HOW}
    expected = fp.regress(returns, factors, **how)["alpha_t"]
    if window == 14:
        returns[:46], factors[40:46] = 1e9, np.inf
    with np.errstate(all="ignore"), pytest.MonkeyPatch.context() as patch:
        patch.setattr("fastperf.measures.plausibility.check", lambda *_: None)
        alone = fp.regress(returns[:, -1], factors, **how)["alpha_t"]
    assert_array_equal(np.ravel(alone)[-1], np.ravel(expected)[-1])


def test_every_container_gives_the_same_fit():
    returns, factors, rf = world()
    dates, how = month_ends("2015-01", 60), {"window": 14, **HOW}
    expected = fp.regress(returns, factors, rf=rf, **how)["alpha_p"]
    frame = pd.DataFrame(returns, dates).rename(columns=str)
    named = pd.DataFrame(factors, dates, list("xyz"))
    longer = pd.concat([named[:5].set_axis(month_ends("2014-08", 5)), named])
    polars = pl.from_pandas(frame.reset_index(names="date"))
    long = fp.Long(polars.unpivot(index="date", variable_name="series"))
    how["rf"] = pd.Series(rf, dates)
    found = [
        fp.regress(frame, longer, **how)["alpha_p"].to_numpy(),
        fp.regress(polars, dict(named.items()), **how)["alpha_p"].drop("date").to_numpy(),
        fp.regress(fp.Panel(frame), fp.Panel(longer), **how)["alpha_p"].values,
        fp.regress(long, named, **how)["alpha_p"].to_numpy().reshape(11, 60).T,
        fp.regress(da.from_array(returns, (60, 4)), factors, **how | {"rf": rf})[
            "alpha_p"
        ].compute(),
        pickle.loads(pickle.dumps(fp.regress(frame, named, **how)))["alpha_p"].to_numpy(),
    ]
    for each in found:
        assert_array_equal(each, expected)
    assert "loading_y" in fp.regress(frame, named, **how).to_arrow().schema.names


def test_a_factor_is_compounded_over_a_funds_holiday():
    weekdays = days("2024-01-01", "2024-06-28")[np.is_busday(days("2024-01-01", "2024-06-28"))]
    factor = pd.Series(np.random.default_rng(0).normal(0, 0.01, len(weekdays)), weekdays, name="x")
    fund = (1 + factor).cumprod().drop(weekdays[[20, 70]]).pct_change()
    with pytest.warns(fp.DataWarning, match="taken for holidays"):
        assert fp.regress(fund, factor)["loading_x"] == approx(1, rel=1e-12)


def test_later_changes_to_inputs_or_results_reach_no_item():
    returns, factors, rf = world()
    fit, again = (fp.regress(returns, factors, rf=rf, **HOW) for _ in range(2))
    expected = again["alpha_p"]
    fit["alpha_t"][:] = returns[:] = factors[:] = rf[:] = 0
    assert_array_equal(fit["alpha_p"], expected)


@WINDOWS
def test_collinear_factors_give_nothing_and_say_so(window, least):
    returns, factors, rf = world()
    factors[:, 2] = 0.3 * factors[:, 0] - 7 * factors[:, 1]
    with pytest.warns(fp.DataWarning, match="0, 1, 2 are collinear"):
        fit = fp.regress(returns, factors, rf=rf, window=window, min_periods=least, **HOW)
    assert all(np.isnan(values).all() for _, values in fit.items())


def test_a_factor_that_is_flat_in_some_windows_empties_only_those():
    returns, factors, rf = world()
    factors[20:40, 1] = 0.01
    known = np.isfinite(fp.regress(returns, factors, rf=rf, window=14, **HOW)["loading_0"])
    assert np.flatnonzero(~known[13:, 0]).tolist() == list(range(20, 27))


def test_too_few_periods_give_nothing_and_say_so():
    returns, factors, rf = world()
    with pytest.warns(fp.DataWarning, match="needs 5 periods, and there are 4"):
        fit = fp.regress(returns, factors, rf=rf, window=4, **HOW)
    assert all(np.isnan(values).all() for _, values in fit.items())


@pytest.mark.parametrize("closeness", [1, 1e-4])
def test_an_exact_fit_has_no_t(closeness):
    _, factors, rf = world()
    factors[:, 1] = factors[:, 0] + closeness * factors[:, 1]
    fund = rf + 0.001 + (factors[:, 1] - factors[:, 0]) / closeness
    fit = fp.regress(fund, factors, rf=rf, window=14, **HOW)
    assert (fit["r_squared"][13:] == 1).all() and not fit["residual_volatility"][13:].any()
    assert all(np.isnan(fit[name]).all() for name in ("alpha_t", "alpha_p", "t_0"))
    assert_allclose(fit["alpha"][13:], 0.012, rtol=1e-4)


@pytest.mark.parametrize("closeness", [1, 1e-2, 1e-3, 1e-4])
@pytest.mark.parametrize("noise", [1e-2, 1e-5])
def test_accuracy_falls_with_conditioning_as_the_docs_say(closeness, noise):
    _, factors, rf = world(36)
    factors[:, 1] = factors[:, 0] + closeness * factors[:, 1]
    rng = np.random.default_rng(1)
    returns = rf[:, None] + factors @ rng.uniform(0.2, 1, (3, 8)) + rng.normal(0, noise, (36, 8))
    ours, exact = (x.regress(returns, factors, rf=rf, **HOW) for x in (fp, fp.reference))
    inflation = np.diag(np.linalg.inv(np.corrcoef(factors.T))).max()
    for name in "loading_0", "loading_1", "loading_2":
        largest = np.max([abs(exact[f"loading_{j}"]) for j in range(3)], axis=0)
        assert (abs(ours[name] - exact[name]) <= 1e-14 * inflation * largest).all()
    for name in "t_0", "t_2", "alpha_t", "residual_volatility":
        bound = 1e-14 * (inflation + 1 / (1 - exact["r_squared"]))
        size = abs(exact[name]) + (name != "residual_volatility") * abs(exact["t_2"])
        assert (abs(ours[name] - exact[name]) <= bound * size).all()


@pytest.mark.parametrize(
    ("change", "problem", "message"),
    [
        (lambda x: 100 * x, fp.DataWarning, "factors look like percents"),
        (lambda x: x.assign(RF=x[0] ** 2), fp.DataWarning, "pass it as rf"),
        (lambda x: x.set_axis(days("2015-01-01", "2015-03-01")), fp.InputError, "factors is daily"),
        (lambda x: x.to_numpy().T, fp.InputError, "factors has 60 series"),
        (lambda x: {"a": x}, fp.InputError, "several series"),
    ],
)
def test_wrong_factors(change, problem, message):
    returns, factors, _ = world()
    dates = month_ends("2015-01", 60)
    with pytest.raises(problem, match=message):
        fp.regress(pd.DataFrame(returns, dates), change(pd.DataFrame(factors, dates)))


def test_an_index_funds_t_keeps_its_digits():
    _, factors, rf = world()
    index = factors[:, 0]
    fund = index + np.random.default_rng(1).normal(-1e-7, 1e-7, 60)
    how = {"benchmark": index, "rf": rf}
    assert_accurate(fp.alpha_t(fund, **how), fp.reference.alpha_t(fund, **how))


def weeks_of_a_market():
    dates = pd.bdate_range("2018-01-01", "2022-12-31")
    moves = np.random.default_rng(0).normal(0, 0.01, len(dates))
    prices = pd.Series(np.cumprod(1 + moves), dates)
    return lambda rule: prices.resample(rule).last().pct_change().iloc[1:-1], prices


def test_weeks_dated_at_their_opening_sunday_are_doubted():
    fridays = weeks_of_a_market()[0]("W-FRI")
    assert fp.regress(fridays.shift(-4, "D"), {"m": fridays})["loading_m"] == approx(1)
    with pytest.warns(fp.DataWarning, match="follow factors better a week apart"):
        fp.regress(fridays.shift(-5, "D"), {"m": fridays})


def test_periods_that_close_on_other_days_are_doubted():
    by, prices = weeks_of_a_market()
    daily = prices.asfreq("D").ffill()
    mid_month = daily[daily.index.day == 15].pct_change()
    for own, theirs in (by("W-WED"), by("W-FRI")), (mid_month, by("ME")):
        with pytest.warns(fp.DataWarning, match="close on different days"):
            fp.regress(own, {"m": theirs})
        with pytest.warns(fp.DataWarning, match="close on different days"):
            fp.beta(theirs, benchmark=own)
    assert fp.beta(by("ME").shift(-15, "D"), benchmark=by("ME")) == approx(1)


def test_a_fit_that_is_nowhere_defined_says_why():
    returns, factors, _ = world()
    dates, early = month_ends("2015-01", 60), np.r_[noise(20), np.zeros(40)]
    funds = pd.DataFrame(returns, dates).iloc[20:]
    with pytest.warns(fp.DataWarning, match="no fit is defined"):
        fp.regress(funds, pd.DataFrame({"a": factors[:, 0], "b": early}, dates))
    with pytest.warns(fp.DataWarning, match="no fit is defined"):
        fp.market_timing(returns, benchmark=abs(noise(60)), model="henriksson-merton", **HOW)
