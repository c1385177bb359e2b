"""From unit values to returns, on synthetic series whose right answer is plain."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.prepare.support import daily, monthly, nan
from tests.support import days, month_ends


@given(seed=st.integers(0, 2**32))
def test_month_ends_agree_with_a_plain_pandas_version(seed):
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2020-01-01", "2020-08-31")
    frame = pd.DataFrame(rng.uniform(100, 101, (len(dates), 4)), dates)
    frame = frame.mask(rng.random(frame.shape) < [0, 0.3, 0.9, 0.97])
    closes = frame[dates.day > dates.days_in_month - 10].resample("ME").last()
    assert_allclose(fp.to_returns(frame).values, (closes / closes.shift() - 1)[1:], atol=1e-15)


def test_an_unfinished_month_is_left_out_unless_named():
    panel = daily("2020-01-01", "2020-03-12")
    returns = fp.to_returns(panel)
    assert returns.dates.astype(str).tolist() == ["2020-02-29"] and "unfinished" in returns.notes[0]
    assert fp.to_returns(panel, as_of="2020-03").values[-1, 0] == 1071 / 1059 - 1
    assert fp.to_returns(panel, as_of="2020-03-05").values[-1, 0] == 1064 / 1059 - 1
    assert (
        str(fp.to_returns(daily("2020-01-01", "2020-05-29")).dates[-1]) == "2020-05-31"
    )  # a Friday
    with pytest.raises(fp.InputError, match="outside the data"):
        fp.to_returns(panel, as_of="2020-04")


def test_a_month_that_the_file_skips_is_missing():
    panel = fp.Panel(
        [100, 110, 120, 132, 132.0], dates=["2020-01", "2020-02", "2020-04", "2020-05", "2020-06"]
    )
    assert_allclose(fp.to_returns(panel).values.ravel(), [0.1, nan, nan, 0.1, 0])


def test_weeks_quarters_and_finer_frequencies():
    panel = daily("2020-01-01", "2020-06-30", business=True)
    assert fp.to_returns(panel, "weekly").values[0, 0] == 1009 / 1002 - 1
    assert fp.to_returns(panel, "quarterly").values.tolist() == [[1181 / 1090 - 1]]
    with pytest.raises(fp.InputError, match="no weekly returns"):
        fp.to_returns(monthly([1.0, 2, 3]), "weekly")


def test_finer_returns_compound_and_a_gap_is_not_a_zero():
    dates = days("2020-01-15", "2020-03-31")
    values = np.full((len(dates), 2), 0.1)
    values[25, 1] = nan
    returns = fp.to_returns(fp.Panel(values, dates=dates), values="percent")
    assert_allclose(returns.values, [[nan, nan], [1.001**29 - 1, nan], [1.001**31 - 1] * 2])


def test_percent_signs_are_not_divided_twice(file):
    panel = fp.read(file("date,a,b\n2020-01,1.5%,1.5\n2020-02,-2%,-2\n"))
    assert_array_equal(fp.to_returns(panel, values="percent").values, [[0.015] * 2, [-0.02] * 2])


@pytest.mark.parametrize("absent", ["blank", "deleted"])
def test_missing_daily_returns_never_count_as_zero(absent):
    dates = days("2020-01-01", "2020-03-31")
    values, lacking = (
        np.full(len(dates), 0.001),
        (dates > np.datetime64("2020-02-03")) & (dates < np.datetime64("2020-02-18")),
    )
    values[lacking] = nan
    keep = ~lacking if absent == "deleted" else slice(None)
    returns = fp.to_returns(fp.Panel(values[keep], dates=dates[keep]), values="returns")
    assert_allclose(returns.values.ravel(), [1.001**31 - 1, nan, 1.001**31 - 1])


def test_a_long_gap_is_not_one_days_return():
    panel = daily("2020-01-01", "2020-03-31")
    returns = fp.to_returns(
        fp.Panel(
            np.delete(panel.values, range(20, 50), 0), dates=np.delete(panel.dates, range(20, 50))
        ),
        "daily",
    )
    assert np.flatnonzero(np.isnan(returns.values)).tolist() == [19]


@pytest.mark.parametrize("day", ["01", "28"])
def test_monthly_series_dated_on_different_days_align(day):
    dates = [*month_ends("2020-01", 4).astype(str), *(f"2020-0{m}-{day}" for m in range(1, 5))]
    long = {"series": list("aaaabbbb"), "date": dates, "value": [0.01, 0.02, -0.03, 0.04] * 2}
    returns = fp.to_returns(fp.Panel.from_long(long), values="returns")
    assert returns.values.T.tolist() == [long["value"][:4]] * 2


def test_a_running_month_in_monthly_data_is_left_out():
    dates = ["2019-08-14", *month_ends("2019-08", 4).astype(str), "2019-12-22"]
    assert str(fp.to_returns(fp.Panel(np.arange(10.0, 16), dates=dates)).dates[-1]) == "2019-11-30"


def test_a_move_across_a_short_blank_is_kept_and_a_long_one_is_flagged():
    panel = daily("2020-01-01", "2020-02-29")
    values = np.tile(panel.values, 3)
    values[10:19, 1], values[10:20, 2] = nan, nan
    returns = fp.to_returns(fp.Panel(values, dates=panel.dates), "daily")
    assert returns.values[18, 1] == 1019 / 1009 - 1 and np.isnan(returns.values[19, 2])
    assert [(x.series, x.kind, str(x.first)) for x in returns.flags] == [("2", "gap", "2020-01-21")]


def test_monthly_prices_among_daily_ones_keep_their_months():
    days = pd.bdate_range("2020-01-01", "2020-12-31")
    firsts = pd.Series(100.0 + np.arange(12), pd.date_range("2020-01-01", periods=12, freq="MS"))
    frame = pd.DataFrame(
        {"daily": pd.Series(50.0 + np.arange(len(days)) / 9, days), "slow": firsts}
    )
    returns = fp.to_returns(frame)
    assert_array_equal(returns.values[:, 1], fp.to_returns(firsts).values[:, 0])
    assert not returns.flags
    with pytest.warns(fp.DataWarning, match="slow: monthly, so it has no weekly returns"):
        assert np.isnan(fp.to_returns(frame, "weekly").values[:, 1]).all()


def test_a_market_that_rests_on_friday_finishes_its_month_on_thursday():
    days = pd.bdate_range("2024-03-03", "2024-05-30", freq="C", weekmask="Sun Mon Tue Wed Thu")
    returns = fp.to_returns(pd.Series(100.0 + np.arange(len(days)), days))
    assert str(returns.dates[-1]) == "2024-05-31" and not returns.notes


def test_returns_of_another_spacing_are_not_called_monthly():
    fourth_weeks = pd.Series(0.01, pd.date_range("2020-01-03", periods=30, freq="28D"))
    with pytest.raises(fp.InputError, match=r"not monthly.*28 days apart"):
        fp.to_returns(fourth_weeks, values="returns")
