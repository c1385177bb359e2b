"""Periods a year, from the dates."""

import numpy as np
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


def dated(index):
    return pd.Series(0.001, pd.DatetimeIndex(index))


def week(days, start="2022-01-01", periods=200):
    return pd.bdate_range(start, periods=periods, freq="C", weekmask=days)


SESSIONS = pd.bdate_range("2020-01-01", periods=900).delete(np.arange(7, 900, 23))
MONTHS = pd.date_range("2015-01-31", periods=36, freq="ME")


@pytest.mark.parametrize(
    ("index", "per_year"),
    [
        (week("Sun Mon Tue Wed Thu"), 252),
        (week("Sat Sun Mon Tue Wed", periods=12), 252),
        (week("Sun Mon Tue Wed Thu", "2021-03-01").append(SESSIONS[SESSIONS > "2022"][:200]), 252),
        (SESSIONS.union(pd.to_datetime(["2020-03-07", "2021-05-09"])), 252),
        (pd.bdate_range("2023-12-18", periods=15).delete([5, 10]), 252),
        (pd.bdate_range("2024-01-15", periods=12).union(pd.to_datetime(["2024-01-20"])), 252),
        (pd.date_range("2024-01-01", periods=10).delete([3, 5]), 365),
        (pd.date_range("2024-01-04", periods=5), 365),
        (pd.date_range("2020-01-01", periods=400)[np.random.default_rng(0).random(400) < 0.7], 365),
        (pd.date_range("2020-01-01", periods=400, tz="Europe/London").tz_convert("UTC"), 365),
        (SESSIONS.to_series().groupby(SESSIONS.to_period("W")).last(), 52),
        (pd.date_range("2020-01-01", periods=30, freq="WOM-3FRI"), 12),
        (pd.date_range("2020-01-01", periods=9, freq="2QS"), 2),
    ],
)
def test_a_usual_calendar_is_told_through_its_oddities(index, per_year):
    assert fp.mean_return(dated(index)) == pytest.approx(0.001 * per_year)


@pytest.mark.parametrize(
    ("index", "seen"),
    [
        (week("Mon Tue Wed Thu Fri Sat"), "6 days a week"),
        (week("Mon Wed Fri"), "3 days a week"),
        (pd.date_range("2020-01-01", periods=60, freq="2D"), "2 days apart"),
        (pd.date_range("2020-01-01", periods=60, freq="2B"), "days apart"),
        (pd.date_range("2020-01-01", periods=60, freq="10D"), "10 days apart"),
        (pd.date_range("2020-01-01", periods=60, freq="2W"), "14 days apart"),
        (pd.date_range("2020-01-01", periods=30, freq="28D"), "28 days apart"),
        (pd.date_range("2020-01-01", periods=30, freq="SME"), "days apart"),
        (pd.date_range("2020-01-01", periods=30, freq="2ME"), "60.9 days apart"),
        (SESSIONS[::5], "7.* days apart"),
        (pd.date_range("2020-01-01", periods=60, freq="4h"), "intraday"),
        (MONTHS.append(SESSIONS), "changes partway.*from 2015-01-31"),
        (MONTHS.append(pd.bdate_range("2018-01-01", periods=10)), "changes partway"),
        (pd.date_range("2012", periods=12, freq="QE").append(MONTHS), "changes partway"),
        (SESSIONS.append(pd.date_range("2023-07-01", periods=100)), "five days a week and seven"),
    ],
)
def test_any_other_spacing_needs_periods_per_year(index, seen):
    with pytest.raises(fp.InputError, match=f"periods_per_year is required, as .*{seen}"):
        fp.mean_return(dated(index))
    assert fp.mean_return(dated(index), periods_per_year=40) == pytest.approx(0.04)
    assert fp.max_drawdown(dated(index)) == 0


def test_rows_are_invented_only_for_a_calendar_that_is_not_contradicted():
    weekly = dated(pd.date_range("2020-01-03", periods=20, freq="W-FRI").delete(9))
    empty = [fp.mean_return(weekly, window=3, periods_per_year=p).isna().sum() for p in (52, 1, 50)]
    assert empty == [4, 4, 2]
