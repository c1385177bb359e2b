"""The contract that every registered measure keeps."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.measures import execution
from fastperf.measures.registry import HEADLINE
from tests.support import NAMES, assert_accurate, cases, market_cases, own

# These series are hostile on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::fastperf.DataWarning")

every_measure = pytest.mark.parametrize("name", NAMES)


def call(name, returns, keywords, module=fp):
    return getattr(module, name)(returns, **own(name, keywords))


def close_fit_error(name, case, exact):
    """What the docs allow the three measures that divide by what a fit leaves unexplained."""
    if name not in ("alpha_t", "appraisal_ratio", "sharpe_difference_z"):
        return 0
    unexplained = 1 - call("r_squared", *case, module=fp.reference)
    return np.nan_to_num(1e-14 * abs(exact) / np.maximum(unexplained, 1e-12))


def edit_rows(returns, keywords, edit):
    edited = {k: edit(v) if isinstance(v, np.ndarray) else v for k, v in keywords.items()}
    return edit(returns), edited


@every_measure
@given(case=market_cases())
def test_kernel_agrees_with_the_slow_twin(name, case):
    actual, exact = call(name, *case), call(name, *case, module=fp.reference)
    within_fit = abs(actual - exact) <= close_fit_error(name, case, exact)
    assert_accurate(np.where(within_fit, exact, actual), exact)


@every_measure
@given(case=cases())
def test_with_every_input_hostile_only_cancellation_costs_digits(name, case):
    """A small result of vast terms is as accurate as those terms, or the inputs' last digits."""
    actual, exact = call(name, *case), call(name, *case, module=fp.reference)
    assert_array_equal(np.isnan(actual), np.isnan(exact))
    inputs = np.concatenate([case[0].ravel(), np.ravel(case[1]["benchmark"])])
    largest = 12 * np.abs(inputs[np.isfinite(inputs)]).max(initial=0)
    cancels = "benchmark" in own(name, case[1]) or name == "modified_value_at_risk"
    terms = 1e-15 * largest * cancels + close_fit_error(name, case, exact)
    missed = abs(actual - exact) > 1e-10 * abs(exact) + 1e-12 + terms
    rng = np.random.default_rng(0)
    for _ in range(20 if missed.any() else 0):
        nudged = edit_rows(*case, lambda x: x * (1 + 4e-15 * rng.uniform(-1, 1, x.shape)))
        missed &= ~(abs(actual - exact) <= abs(call(name, *nudged, module=fp.reference) - exact))
    assert not missed.any()


@every_measure
@given(case=cases(most_periods=200), share=st.floats(0.1, 0.9))
def test_no_result_looks_ahead(name, case, share):
    returns, keywords = case
    keywords["window"] = keywords["window"] or "expanding"
    cut = int(len(returns) * share)

    def rewrite_future(values):
        return np.concatenate([values[:cut], np.full_like(values[cut:], 7.0)])

    changed = call(name, *edit_rows(returns, keywords, rewrite_future))
    assert_array_equal(changed[:cut], call(name, returns, keywords)[:cut])


@every_measure
@given(case=cases(most_periods=200), poison=st.sampled_from([np.nan, np.inf, 1e12, -3.0]))
def test_a_window_depends_on_nothing_outside_it(name, case, poison):
    returns, keywords = case
    if not isinstance(keywords["window"], int):
        keywords |= {"window": 9, "min_periods": None, "return_window": None}
    outside = max(0, len(returns) - keywords["window"])

    def poison_past(values):
        return np.concatenate([np.full_like(values[:outside], poison), values[outside:]])

    changed = call(name, *edit_rows(returns, keywords, poison_past))
    assert_array_equal(changed[-1], call(name, returns, keywords)[-1])


@every_measure
@given(case=cases(most_periods=150, most_series=19))
def test_container_and_neighbours_change_nothing(name, case):
    returns, keywords = case
    expected = call(name, returns, keywords)
    rolling = keywords["window"] is not None
    table = pa.table({str(i): pa.array(x, mask=np.isnan(x)) for i, x in enumerate(returns.T)})

    def from_table(result):
        columns = pa.table(result).columns if rolling else [pa.table(result)[name]]
        matrix = np.column_stack([column.to_numpy() for column in columns])
        return matrix if rolling else matrix[:, 0]

    assert_array_equal(call(name, np.asfortranarray(returns), keywords), expected)
    assert_array_equal(call(name, np.repeat(returns, 2, 1)[:, ::2], keywords), expected)
    assert_array_equal(call(name, pd.DataFrame(returns), keywords).to_numpy(), expected)
    for container in table, pl.from_arrow(table), fp.Panel(returns):
        assert_array_equal(from_table(call(name, container, keywords)), expected)
    alone = edit_rows(returns, keywords, lambda x: x[:, -1] if x.ndim == 2 else x)
    assert_array_equal(call(name, *alone), expected[..., -1])


@pytest.mark.parametrize("names", [HEADLINE, NAMES], ids=["headline", "all"])
@pytest.mark.parametrize(("window", "least"), [(12, None), (12, 5), (None, None)])
def test_companions_fusion_and_threads_change_nothing(names, window, least, monkeypatch):
    rng = np.random.default_rng(1)
    returns = rng.normal(0.005, 0.04, (150, 611)) + rng.normal(0, 0.03, (150, 1))
    returns[rng.random(returns.shape) < 0.01] = np.nan
    keywords = {
        "window": window,
        "min_periods": least,
        "periods_per_year": 12,
        "rf": rng.normal(0.002, 0.0005, 150),
        "benchmark": "peers",
        "expected_premium": 0.05,
    }
    alone = {name: call(name, returns, keywords | {"threads": 1}) for name in names}
    separate = fp.compute(returns, names, **keywords, threads=2)
    monkeypatch.setattr(execution, "FUSE_FROM", 0)
    fused = fp.compute(returns, names, **keywords, threads=5)
    for name in names:
        assert np.isfinite(alone[name]).any()
        assert_array_equal(separate[name], alone[name], err_msg=name)
        assert_array_equal(fused[name], alone[name], err_msg=name)


@given(case=cases())
def test_famas_parts_add_up(case):
    returns, keywords = case
    part = fp.compute(returns, NAMES, **keywords | {"basis": "excess"})
    for total, *terms in [
        ("selectivity", "net_selectivity", "diversification"),
        ("risk_premium", "manager_risk", "investor_risk"),
        ("manager_risk", "manager_timing", "manager_expected_risk"),
        ("total_timing", "manager_timing", "market_conditions"),
    ]:
        scale = abs(part[terms[0]]) + abs(part[terms[1]]) + 1
        residue = (part[terms[0]] + part[terms[1]] - part[total]) / scale
        assert_array_equal(np.isnan(residue), np.isnan(part[total]))
        assert not (abs(residue) > 1e-12).any()


@given(seed=st.integers(0, 2**32))
def test_with_a_constant_rf_rap_ranks_as_sharpe_does(seed):
    returns = np.random.default_rng(seed).normal(0.005, 0.04, (36, 30))
    both = fp.compute(returns, ["rap", "sharpe"], rf=0.002, benchmark="peers", periods_per_year=12)
    assert_array_equal(np.argsort(both["rap"]), np.argsort(both["sharpe"]))


@given(seed=st.integers(0, 2**32))
def test_the_certainty_equivalent_falls_as_gamma_rises(seed):
    returns = np.random.default_rng(seed).normal(0.005, 0.04, (36, 5))
    gammas = [-5, -1, -1e-6, 0, 1e-6, 1, 1.999999, 2, 2.000001, 10, 5000]
    values = [fp.certainty_equivalent(returns, gamma=g, periods_per_year=12) for g in gammas]
    assert (np.diff(values, axis=0) < 0).all()
