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


@pytest.mark.parametrize("is_dated", [True, False])
@pytest.mark.parametrize(
    ("value", "flow", "flows_at", "unit"),
    [
        (9900, 10000, "end", float("nan")),  # less than nothing before the deposit
        (5, -110, "start", float("nan")),  # more is taken out than there was
        (5, -100, "start", float("nan")),  # a gain on nothing
        (-5, 0, "end", float("nan")),
        (1085, 1000, "end", 0.85),  # -15%, or -1.4% if the deposit came first
        (2, -99, "start", 2),  # +100%, or +1% if the withdrawal came last
    ],
)
def test_a_flow_that_the_value_does_not_bear_out(value, flow, flows_at, unit, is_dated):
    given = [[100, 100, value, value], [0, 0, flow, 0]]
    if is_dated:
        given = [pd.Series(x, pd.date_range("2020-01-01", periods=4)) for x in given]
    with pytest.warns(fp.DataWarning, match=f"{'2020-01-03' if is_dated else 'row 2'}.*flow"):
        found = fp.unit_values(given[0], flows=given[1], flows_at=flows_at)
    assert_allclose(found, [1, 1, unit, unit])


@pytest.mark.parametrize(
    ("value", "flow", "flows_at", "unit"),
    [
        (9900, 10000, "start", 9900 / 10100),
        (5, -110, "end", 1.15),
        (1090, 1000, "end", 0.9),  # within ten points of the other timing
        (150, 100, "end", 0.5),  # the flow is no larger than the account
        (0, 0, "end", 0),
    ],
)
def test_a_large_flow_that_it_does(value, flow, flows_at, unit):
    assert_allclose(fp.unit_values([100, value], flows=[0, flow], flows_at=flows_at), [1, unit])
