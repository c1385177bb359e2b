"""Rolling regressions, and a user's own measure beside the same one built in."""

import numpy as np
import pytest

import fastperf as fp
from benchmarks import regression_peers, workloads
from benchmarks.test_kernels import market, orders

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
