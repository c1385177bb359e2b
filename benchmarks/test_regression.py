"""Rolling regressions, and a user's own measure beside the same one built in."""

import numpy as np
import pytest

import fastperf as fp
from benchmarks import luck_peers, regression_peers, workloads
from benchmarks.test_kernels import market, orders
from fastperf.analysis.luck import PERCENTILES

SLOW = [pytest.param(who, marks=pytest.mark.long) for who in ("statsmodels", "polars-ols")]
FORMULAS = {
    "sharpe": lambda w: w.sqrt(w.P) * w.mean(w.r - w.rf) / w.sqrt(w.variance(w.r - w.rf)),
    "omega": lambda w: w.total(w.maximum(w.r - w.rf, 0)) / w.total(w.maximum(w.rf - w.r, 0)),
}


def regress(data, factors, returns=None, **changes):
    how = {"rf": data.rf, "window": data.window, "periods_per_year": data.per_year} | changes
    fit = fp.regress(data.returns if returns is None else returns, factors, **how)
    return [fit[name] for name in regression_peers.ITEMS]


@pytest.mark.parametrize("who", ["fastperf", "numpy and bottleneck", *SLOW])
@orders
def test_three_factors(timed, who, order):
    if who in ("statsmodels", "polars-ols") and order == "C":
        pytest.skip("it takes one series at a time, so the other order suits it")
    data = market(240, order=order)
    factors = regression_peers.factors(data)
    table = regression_peers.long_table(data, factors) if who == "polars-ols" else None
    call = {
        "fastperf": lambda: regress(data, factors),
        "numpy and bottleneck": lambda: regression_peers.shared_inverse(data, factors),
        "statsmodels": lambda: regression_peers.statsmodels(data, factors),
        "polars-ols": lambda: regression_peers.polars_ols(data, table),
    }[who]
    step = regression_peers.SAMPLED if who == "statsmodels" else 1
    ours = regress(data, factors)[: 4 if who == "polars-ols" else 8]
    share = ours[0][:, ::step].size / ours[0].size
    theirs = timed("regression", who, call, 0.15, order=order, share=share)
    for found, expected in zip(theirs, ours, strict=True):
        np.testing.assert_allclose(found[-205:], expected[-205:, ::step], rtol=1e-6, atol=1e-9)


@pytest.mark.long
@pytest.mark.parametrize("variant", ["complete", "ragged", "gaps", "long window"])
@orders
def test_regression_variants(timed, variant, order):
    data = market(240, order=order)
    factors = regression_peers.factors(data)
    returns = workloads.ragged(data.returns) if variant in ("ragged", "gaps") else None
    how = {"gaps": {"min_periods": 24}, "long window": {"window": 120}}.get(variant, {})
    found = timed(
        "regressions", variant, lambda: regress(data, factors, returns, **how), order=order
    )
    assert np.isfinite(found[0]).any()


@pytest.mark.parametrize("who", ["fastperf", "built in"])
@pytest.mark.parametrize("name", FORMULAS)
@orders
def test_a_defined_measure(timed, name, who, order):
    data = market(240, order=order)
    how = {"rf": data.rf, "window": data.window, "periods_per_year": data.per_year}
    measure = fp.define(FORMULAS[name]) if who == "fastperf" else getattr(fp, name)
    found = timed(f"defined {name}", who, lambda: measure(data.returns, **how), order=order)
    np.testing.assert_allclose(
        found, getattr(fp, name)(data.returns, **how), rtol=1e-10, atol=1e-12
    )


@pytest.mark.parametrize("who", ["plain", "ar1", pytest.param("ar1 120", marks=pytest.mark.long)])
@orders
def test_ar1(timed, who, order):
    data = market(240, order=order)
    factors, (errors, _, window) = regression_peers.factors(data), who.partition(" ")
    how = {"errors": errors, "window": int(window or data.window)}
    found = timed("ar1", who, lambda: regress(data, factors, **how), order=order)
    assert np.isfinite(found[4][-1]).all()


@pytest.mark.parametrize("who", ["fastperf", "numpy"])
def test_newey_west(timed, who):
    data = market(240, order="C")
    factors = regression_peers.factors(data)
    calls = {
        "fastperf": lambda: regress(data, factors, errors="newey-west"),
        "numpy": lambda: luck_peers.newey_west(data, factors),
    }
    for found, ours in zip(timed("newey-west", who, calls[who]), calls["fastperf"](), strict=True):
        np.testing.assert_allclose(found[-205:], ours[-205:], rtol=1e-8, atol=1e-10)


@pytest.mark.long
@pytest.mark.parametrize("who", ["fastperf", "numpy"])
def test_bootstrap(timed, who):
    data = market(240, order="C")
    factors, returns = regression_peers.factors(data), workloads.ragged(data.returns)

    def ours():
        return fp.luck_test(returns, factors, rf=data.rf).columns[1:]

    def numpy():
        return luck_peers.bootstrap(returns - data.rf[:, None], factors, PERCENTILES / 100, 1000)

    found = timed("bootstrap", who, ours if who == "fastperf" else numpy)
    # The two have draws of their own, so their means differ by some standard errors.
    for theirs, expected, noise in zip(found, ours(), (1e-10, 0.02, 0.1), strict=True):
        np.testing.assert_allclose(theirs, expected, rtol=0, atol=noise)
