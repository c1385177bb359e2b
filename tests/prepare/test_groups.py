"""Peers, fund types and mergers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.prepare.support import monthly, nan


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
