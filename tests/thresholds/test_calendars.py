"""How dates are told and paired, just under and just over each threshold."""

import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from tests.support import DAY
from tests.thresholds.support import (
    MONDAY,
    apart,
    assert_edge,
    cases,
    csv,
    dates,
    panel,
    prices,
    swings,
    told,
)

HOUR = np.timedelta64(1, "h")


def year_of(days):
    """The periods a year that the days are given, or else the words of the refusal."""
    try:
        found = fp.mean_return(panel(np.full(len(days), 0.001), days))
    except fp.InputError as error:
        return str(error)
    return round(found["mean_return"][0].as_py() / 0.001)


def twice_on(repeats, rows):
    """So many rows on business days, of which `repeats` are a day's second."""
    days = dates("daily", rows - repeats)
    return np.sort(np.append(days + 10 * HOUR, days[:repeats] + 15 * HOUR))


def of_rows(stamps):
    returns = pd.Series(swings(0.01, len(stamps)), stamps.astype("M8[s]"))
    return told(fp.mean_return, returns)


@cases(
    "repeats, rows, is_intraday",
    [(1, 5, True), (1, 6, False), (20, 100, True), (20, 101, False), (50, 100, True)],
)
def test_rows_are_intraday_if_a_fifth_repeat_a_day(repeats, rows, is_intraday):
    assert ("the rows are intraday" in of_rows(twice_on(repeats, rows))) == is_intraday


def test_the_fewest_rows_that_show_a_frequency():
    assert "the rows are intraday" in of_rows(twice_on(1, 2))
    assert "intraday" not in of_rows(twice_on(0, 0))
    assert "one date" in of_rows(twice_on(0, 1))
    assert of_rows(twice_on(0, 2)) == ""


@cases("repeats, unit", [(0, "D"), (1, "s")])
def test_a_panel_keeps_its_times_if_one_day_has_two(repeats, unit):
    stamps = twice_on(repeats, 100).astype("M8[s]")
    assert (panel(swings(0.01, 100), stamps).dates.dtype == "M8[D]") == (unit == "D")


@cases("repeats, rows", [(19, 81), (20, 100)])
def test_a_file_is_intraday_if_a_fifth_of_its_values_repeat_a_day(file, repeats, rows):
    """Under that, a day's second row with the same value is a mere repeat."""
    stamps = twice_on(repeats, 100).astype("M8[s]")
    values = 137 + (stamps.astype("M8[D]") - MONDAY).astype(int) / 10
    assert len(fp.read(file(csv("date,a", stamps, values))).dates) == rows


def test_an_intraday_benchmark_needs_as_many_rows_a_day():
    def every(minutes, count=100):
        stamps = MONDAY + np.arange(count) * np.timedelta64(60 * minutes, "s")
        return panel(np.random.default_rng(0).normal(0, 0.01, count), stamps)

    def said(minutes):
        return told(fp.beta, every(60, 50), benchmark=every(minutes), periods_per_year=1)

    assert "fewer rows a day" not in said(60) + said(30)
    assert "fewer rows a day" in said(61)


@cases("evening, moves", [(22, True), (21, False)])
def test_midnights_that_summer_time_moves_to_the_evening_before(evening, moves):
    days = dates("weekly", 26)
    is_summer = days > np.datetime64("2021-03-28")
    stamps = (days + np.where(is_summer, evening - 24, 0) * HOUR).astype("M8[s]")
    assert panel(swings(0.01, 26), stamps).dates[-1] == days[-1] - (not moves)


@cases("morning, moves", [(1, True), (2, False)])
def test_the_latest_hour_that_is_still_a_midnight(morning, moves):
    days = dates("weekly", 26)
    is_summer = days > np.datetime64("2021-03-28")
    stamps = (days + np.where(is_summer, -1, morning) * HOUR).astype("M8[s]")
    assert panel(swings(0.01, 26), stamps).dates[-1] == days[-1] - (not moves)


def with_saturdays(count, weeks):
    return np.sort(np.append(dates("daily", 5 * weeks), MONDAY + (5 + 7 * np.arange(count)) * DAY))


def interrupted(usual, gap, times):
    return apart([*[usual] * 40, *[gap] * times, *[usual] * 40])


def five_then_seven(weeks):
    return np.append(dates("daily", 200), MONDAY + (280 + np.arange(7 * weeks)) * DAY)


@cases(
    "days, expected",
    [
        (with_saturdays(4, 20), 252),  # under a quarter of the weeks
        (with_saturdays(5, 20), "6 days a week"),
        (with_saturdays(3, 6), 252),  # in a short series, up to a tenth of the days
        (with_saturdays(4, 6), "6 days a week"),
        (interrupted(1, 7, 4), 365),  # five gaps of a usual length are no accident
        (interrupted(1, 7, 5), "changes partway"),
        (interrupted(1, 3, 11), 365),  # nor twelve of any other
        (interrupted(1, 3, 12), "changes partway"),
        (interrupted(7, 1, 4), 52),
        (interrupted(7, 1, 5), "changes partway"),
        (interrupted(7, 11, 12), 52),  # 1.6 times the usual
        (interrupted(7, 12, 12), "changes partway"),
        (interrupted(7, 5, 5), 52),  # 0.6 times
        (interrupted(7, 4, 5), "changes partway"),
        (interrupted(1, 5, 5), 365),  # a usual length, give or take a quarter
        (interrupted(1, 6, 5), "changes partway"),
        (interrupted(1, 8, 5), "changes partway"),
        (interrupted(1, 9, 5), 365),
        (five_then_seven(7), 252),  # two blocks of four weeks, each with 26 days
        (five_then_seven(8), "between five days a week and seven"),
        (apart([6] * 3), 52),  # weeks may drift by three days and 1.5%
        (apart([6] * 4), "no usual frequency"),
        (apart([8] * 13 + [7] * 87), 52),
        (apart([8] * 14 + [7] * 86), "no usual frequency"),
        (apart([28] * 4), 12),  # and months by eight
        (apart([28] * 5), "no usual frequency"),
        (apart([1, 2] * 15), 365),  # half of the steps are of one session
        (apart([2, 1] * 15 + [2]), "apart on average"),
        (apart([4] * 20), "apart on average"),
        (apart([5] * 20), "no usual frequency"),
    ],
)
@pytest.mark.filterwarnings("ignore:the returns have two rows")
def test_periods_a_year(days, expected):
    found = year_of(days)
    assert expected in str(found) if isinstance(expected, str) else found == expected


@cases("gap, words", [(4, ""), (5, "is weekly"), (10, "is weekly"), (11, "")])
def test_the_gaps_that_are_nearest_to_weeks(gap, words):
    said = told(fp.to_returns, prices(swings(0.01, 20), apart([gap] * 20)), "daily")
    assert ("is weekly" in said) == bool(words)


@cases("late, stays", [(4, True), (5, False)])
def test_a_month_end_may_roll_four_days(late, stays):
    days = dates("monthly", 12)
    days[5] += late * DAY
    index = np.random.default_rng(0).normal(0, 0.01, 12)
    assert (told(fp.beta, panel(index, days), benchmark=panel(index)) == "") == stays


@cases("per_year, skips", [(52.7, True), (52.8, False), (51.3, True), (51.2, False), (1, True)])
def test_periods_a_year_that_contradict_the_dates_make_rows_consecutive(per_year, skips):
    returns = panel(swings(0.01, 39), np.delete(dates("weekly", 40), 20))
    found = fp.mean_return(returns, window=2, periods_per_year=per_year)
    assert np.isnan(found.values[20, 0]) == skips


@cases("gap, compounded", [(10, True), (11, False)])
def test_a_benchmark_is_compounded_over_ten_days(gap, compounded):
    own, every_day = interrupted(1, gap, 1), apart([1] * 100)
    given = {"benchmark": panel(np.full(101, 0.001), every_day), "periods_per_year": 1}
    with pytest.warns(fp.DataWarning):
        found = fp.active_return(panel(np.zeros(len(own)), own), **given, window=1)
    expected = 1.001**gap - 1 if compounded else 0.001
    assert found.values[41, 0] == pytest.approx(-expected)


@cases("count, is_refused", [(3, False), (4, True)])
def test_four_dates_show_that_a_benchmark_is_weekly(count, is_refused):
    returns, index = panel(swings(0.01, 40), "daily"), panel(swings(0.01, count), "weekly")
    assert ("benchmark is weekly" in told(fp.beta, returns, benchmark=index)) == is_refused


def test_as_of_may_be_ten_days_after_daily_data():
    data = prices(swings(0.01, 20), "daily")

    def said(late):
        return told(fp.to_returns, data, "daily", as_of=data.dates[-1] + late * DAY)

    assert_edge(said, 10, 11, "outside the data")


@cases("per_year, is_divided_again", [(229, True), (230, False), (279, False), (281, True)])
def test_a_yearly_rate_in_periods_within_a_tenth_of_the_funds(per_year, is_divided_again):
    yearly = panel([5] * 40, "daily")
    rf = fp.to_returns(yearly, "daily", values="annual-percent", periods_per_year=per_year)
    found = fp.excess_return(panel([0] * 40, "daily"), rf=rf, periods_per_year=1)
    expected = 1.05 ** (1 / (252 if is_divided_again else per_year)) - 1
    assert found["excess_return"][0].as_py() == pytest.approx(-expected, rel=1e-9)


def test_labels_of_which_under_half_are_shared():
    def numbered(first):
        return pd.Series(swings(0.01, 20), [f"p{first + at}" for at in range(20)])

    def said(shift):
        return told(fp.active_return, numbered(0), benchmark=numbered(shift), periods_per_year=12)

    assert_edge(said, 10, 11, "share only 9 of 20")


def test_zones_meet_by_instant_if_four_fifths_of_the_instants_do():
    def said(moved):
        stamps = pd.date_range("2021-01-04 20:00", periods=50, tz="UTC")
        later = stamps + pd.to_timedelta(np.isin(np.arange(50), 5 + np.arange(moved)) * 1, "h")
        values = np.random.default_rng(0).normal(0, 0.01, 50)
        index = pd.Series(values, later.tz_convert("Asia/Tokyo"))
        return told(fp.beta, pd.Series(values, stamps), benchmark=index)

    assert_edge(said, 10, 11, "paired by local day")


def test_a_daily_series_keeps_its_year_beside_an_intraday_one():
    values = np.full((100, 2), 0.001)
    values[::2, 0] = np.nan
    with pytest.warns(fp.DataWarning, match="intraday"):
        found = fp.mean_return(panel(values, twice_on(50, 100).astype("M8[s]")))
    assert found["mean_return"].to_pylist() == [pytest.approx(0.252), None]
