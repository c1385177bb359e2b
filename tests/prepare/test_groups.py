"""Peers, fund types and mergers."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.prepare.support import monthly, nan
from tests.support import noise


def test_combining_weights_returns_by_opening_assets():
    assets = [[100, 300], [500, 100], [1, nan]]
    panel = monthly([[10, 100], [11, 100], [22, nan]], names=["a", "b"], assets=assets)
    group = {"all": ["a", "b"]}
    assert_allclose(fp.combine(fp.to_returns(panel), group).values.ravel(), [0.025, 1])
    assert_allclose(fp.combine(panel, group, method="nav").values.ravel(), [77.5, 155 / 6, 22])
    with pytest.raises(fp.InputError, match="does not suit"):
        fp.combine(panel, group)


def test_renaming_joins_series():
    panel = monthly([[1, nan, 5], [nan, 2, 6]], names=["old", "new", "other"])
    assert_array_equal(panel.rename({"old": "new"}).values, [[1, 5], [2, 6]])
    assert_array_equal(
        panel.rename({"other": "old"}, since="2020-02").values, [[1, nan, 5], [6, 2, nan]]
    )
    with pytest.raises(fp.InputError, match="conflicting"):
        panel.rename({"old": "other"})


@pytest.mark.parametrize("order", "CF")
def test_peers_of_many_series_over_many_periods(order):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((601, 43)) < 0.1, nan, rng.normal(0, 0.04, (601, 43)))
    labels = rng.choice(["x", "y", "z", ""], 43)
    expected = pd.DataFrame(values.T).groupby(labels).transform("mean").to_numpy().T.copy()
    expected[:, labels == ""] = nan
    assert_allclose(fp.peers(np.asarray(values, order=order), labels), expected, atol=1e-15)


def test_peers_by_category():
    returns = np.array([[0.01, 0.03, 0.5, 0.7], [nan, 0.02, np.inf, 0.1]])
    expected = [[0.02, 0.02, 0.5, nan], [0.02, 0.02, nan, nan]]
    assert_allclose(fp.peers(returns, ["x", "x", "y", None]), expected)


FUNDS = {"series": list("abcd"), "fund": ["f", "f", "g", "h"], "category": list("xxxy")}


def test_a_funds_series_share_one_vote():
    returns = monthly([[0.01, 0.03, 0.08, 0.5], [nan, 0.02, 0.06, 0.1]], names=list("abcd"))
    expected = [[0.05, 0.05, 0.05, 0.5], [0.04, 0.04, 0.04, 0.1]]
    assert_allclose(fp.peers(returns, FUNDS, weights="fund").values, expected)
    with pytest.raises(fp.InputError, match="weights='fund' needs each series' fund"):
        fp.peers(returns, list("xxxy"), weights="fund")
    with pytest.raises(fp.InputError, match="weights is 'size'"):
        fp.peers(returns, FUNDS, weights="size")


def test_peers_by_the_assets_that_each_period_starts_with():
    assets = [[100, 300], [500, 100], [1, 1]]
    prices = monthly([[10, 100], [11, 100], [13.2, 100]], names=["a", "b"], assets=assets)
    returns = fp.to_returns(prices)
    assert_allclose(fp.peers(returns, ["x", "x"], weights="assets").values[:, 1], [0.025, 1 / 6])
    plain = monthly(returns.values, assets=assets[1:])
    assert_allclose(fp.peers(plain, ["x", "x"], weights="assets").values[:, 1], [nan, 1 / 6])
    with pytest.raises(fp.InputError, match=r"needs the series' assets.*assets=\.\.\."):
        fp.peers(returns.values, ["x", "x"], weights="assets")


def test_returns_with_no_assets_are_named():
    returns = monthly(noise(4, 2), names=["a", "b"], assets=[[1, nan]] * 4)
    with pytest.warns(fp.DataWarning, match="1 series have returns with no assets.*: b;"):
        found = fp.peers(returns, ["x", "x"], weights="assets")
    assert_allclose(found.values[1:, 1], returns.values[1:, 0])


@pytest.mark.parametrize("weights", ["series", "fund", "assets"])
def test_scores_their_history_and_the_report_take_the_same_peers(cli, weights):
    prices = np.cumprod(1 + noise(20, 4), axis=0)
    panel = monthly(prices, names=list("abcd"), assets=prices * [1, 2, 30, 4])
    fp.write(panel, "p.parquet")
    pd.DataFrame(FUNDS).to_csv("f.csv", index=False)
    flags = (
        "--funds f.csv --window 12 --metrics beta,sortino --mar peers --out o.csv --history h.csv"
    )
    said = cli(
        "score",
        "p.parquet",
        "--values",
        "nav",
        *flags.split(),
        "--peer-weights",
        weights,
        "--report",
        "r.html",
    )
    assert "warning" not in said.output
    peers = fp.peers(returns := fp.to_returns(panel), FUNDS, weights=weights)
    expected = fp.compute(returns, ["beta", "sortino"], benchmark=peers, mar=peers, window=12)
    for table in pd.read_csv("o.csv"), pd.read_csv("h.csv").groupby("series").last():
        for name, values in expected.items():
            assert_allclose(table[name][:3], values.values[-1, :3])


def test_peers_as_the_least_acceptable_return():
    returns, how = noise(30, 5), {"periods_per_year": 12}
    expected = fp.sortino(returns, mar=returns.mean(axis=1), **how)
    for data, module in (returns, fp), (returns, fp.reference), (da.from_array(returns), fp):
        assert_allclose(module.sortino(data, mar="peers", **how), expected)


def test_on_own_calendars_such_peers_span_a_holiday_as_a_benchmark_does():
    frame = pd.DataFrame(noise(80, 3) / 5, pd.bdate_range("2020-01-06", periods=80))
    long = frame.rename_axis(index="date", columns="series").stack().reset_index(name="value")
    long = fp.Long(long.drop(index=[30, 90, 151]))
    active = fp.active_return(long, benchmark="peers").iloc[:, 1]
    ratio, risk = (f(long, mar="peers").iloc[:, 1] for f in (fp.sortino, fp.downside_deviation))
    assert_allclose(ratio * risk, active)
