"""Fees, flows and dividends."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from tests.support import month_ends


def test_an_entry_fee_spreads_over_the_holding():
    assert np.prod(1 + fp.deduct_fee([0.01] * 12, 0.02, 12)) == pytest.approx(0.98 * 1.01**12)
    with pytest.raises(fp.InputError, match="fee is outside"):
        fp.deduct_fee([0.01], 2, 12)


def test_unit_values_ignore_flows_and_reinvest_dividends():
    value = pd.Series([100, 160, 166.0], month_ends("2020-01", 3))
    flows, paid = pd.Series([50.0], value.index[1:2]), pd.Series([10.0], value.index[2:])
    assert_allclose(fp.unit_values(value, flows=flows, dividends=paid), [1, 1.1, 1.21])
    assert fp.unit_values(value, flows=flows, flows_at="start").iloc[1] == pytest.approx(16 / 15)
    with pytest.raises(fp.InputError, match="a date with no value"):
        fp.unit_values(value, flows=pd.Series([1.0], pd.to_datetime(["2020-02-14"])))
