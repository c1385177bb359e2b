"""Periods a year, from the dates."""

import pandas as pd
import pytest

import fastperf as fp


@pytest.mark.parametrize(
    ("frequency", "per_year"),
    [("B", 252), ("D", 365), ("W", 52), ("BME", 12), ("QE", 4), ("YE", 1)],
)
def test_periods_per_year_come_from_the_dates(frequency, per_year):
    series = pd.Series(0.01, pd.date_range("2001-01-01", periods=30, freq=frequency))
    assert fp.mean_return(series.drop(series.index[7])) == pytest.approx(0.01 * per_year)
