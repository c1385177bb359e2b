"""How `rf` and the benchmark meet the returns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.samples import FRAME, VALUES
from tests.support import noise


def test_monthly_series_align_by_period_and_funds_by_name():
    rf = pd.Series(np.linspace(0, 0.007, 8), pd.date_range("2019-12-01", periods=8, freq="MS"))
    expected = fp.sharpe(VALUES, rf=rf.to_numpy()[1:7], periods_per_year=12)
    assert_array_equal(fp.sharpe(FRAME, rf=rf[::-1]), expected)
    assert_array_equal(fp.sharpe(FRAME.to_period("M"), rf=rf), expected)
    numbered = FRAME.set_axis(range(202001, 202007))
    assert fp.tracking_error(numbered["a"], benchmark=numbered["a"][::-1]) == 0
    assert_array_equal(fp.tracking_error(FRAME, benchmark=FRAME[["b", "a"]]), [0, 0])


DAYS = pd.bdate_range("2023-01-02", periods=260)
PRICES = pd.Series(100 * np.cumprod(1 + noise(260)), DAYS)


def test_a_benchmark_is_compounded_over_the_funds_holidays():
    fund = PRICES.drop(DAYS[20::25]).pct_change()
    with pytest.warns(fp.DataWarning, match="taken for holidays.*2023-01-31"):
        errors = fp.tracking_error(fund, benchmark=PRICES.pct_change(), window=30)
    assert_allclose(errors[30:], 0, atol=1e-12)


def test_the_days_around_a_benchmarks_holiday_are_left_out():
    fund, index = PRICES.pct_change(), PRICES.drop(DAYS[20::25]).pct_change()
    with pytest.warns(fp.DataWarning, match="benchmark lacks 2023-01-30.*min_periods"):
        assert fp.tracking_error(fund, benchmark=index) == pytest.approx(0, abs=1e-12)
    with pytest.warns(fp.DataWarning, match="rf lacks"):
        found = fp.sharpe(fund, rf=0 * index)
    assert found == pytest.approx(
        fp.sharpe(fund.drop(DAYS[20::25]).to_numpy(), periods_per_year=252)
    )


def test_five_day_and_seven_day_weeks_meet():
    seven = PRICES.asfreq("D").ffill()
    moving = seven * np.where(seven.index.day_of_week > 4, 1.01, 1)
    assert fp.beta(PRICES.pct_change(), benchmark=moving.pct_change()) == pytest.approx(1)
    with pytest.warns(fp.DataWarning, match="its weekend"):
        assert fp.beta(seven.pct_change(), benchmark=PRICES.pct_change()) == pytest.approx(1)
    sundays = seven[seven.index.day_of_week.isin([6, 0, 1, 2, 3])]
    with pytest.warns(fp.DataWarning, match="its weekend"):
        assert fp.beta(sundays.pct_change(), benchmark=PRICES.pct_change()) == pytest.approx(1)
    with pytest.warns(fp.DataWarning, match="rf has weekend rows"):
        fp.sharpe(PRICES.pct_change(), rf=pd.Series(1e-4, seven.index))


def test_a_spare_row_costs_only_its_own_month():
    index = pd.Series(noise(24), pd.date_range("2022-01-01", periods=24, freq="MS"))
    fund = pd.Series(2 * noise(24), pd.date_range("2022-01-31", periods=24, freq="ME"))
    index[pd.Timestamp("2022-06-15")] = 0.3
    with pytest.warns(fp.DataWarning, match="2022-06-30.*more than one row in the month"):
        betas = fp.beta(fund, benchmark=index, window=3)
    assert betas.isna().sum() == 2 + 3 and np.allclose(betas.dropna(), 2)
    with pytest.warns(fp.DataWarning, match="two rows in the month"):
        returns = fp.to_returns(index, values="returns")
    assert np.flatnonzero(np.isnan(returns.values)).tolist() == [5]
    assert [flag.kind for flag in returns.flags] == ["spare row"]


def test_a_sunday_that_closes_its_week_is_sound_and_one_that_opens_it_is_doubted():
    mondays = pd.Series(noise(60), pd.date_range("2023-01-02", periods=60, freq="W-MON"))
    assert fp.beta(2 * mondays.shift(6, "D"), benchmark=mondays) == pytest.approx(2)
    with pytest.warns(fp.DataWarning, match="Sunday"):
        fp.beta(2 * mondays.shift(-1, "D"), benchmark=mondays)


def test_labels_align_and_row_numbers_do_not():
    years = pd.Series(noise(21), range(2000, 2021))
    assert fp.beta(2 * years[1:], benchmark=years[::-1]) == pytest.approx(2)
    words = years.set_axis(list("abcdefghijklmnopqrstu"))
    assert fp.beta(2 * words[3:], benchmark=words[:-2]) == pytest.approx(2)
    dated = years.set_axis(pd.date_range("2000", periods=21, freq="YE"))
    assert fp.beta(2 * years[1:], benchmark=dated[:-1]) == pytest.approx(2)
    assert fp.beta(2 * years, benchmark=years.reset_index(drop=True)) == pytest.approx(2)
    with pytest.raises(fp.InputError, match="shares no label"):
        fp.beta(years[:10], benchmark=years[11:])
    with pytest.warns(fp.DataWarning, match="paired by position"):
        fp.beta(years.set_axis(range(1, 22)), benchmark=years.set_axis(range(50, 71)))
