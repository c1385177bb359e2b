"""Series with different calendars in one table, where the right answer is plain."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import fastperf as fp
from tests.support import noise

DAYS = pd.date_range("2022-01-03", "2023-12-29")
SESSIONS = DAYS[DAYS.day_of_week < 5]
MONTHS = pd.date_range("2015-01-31", periods=60, freq="ME")


def prices(index, seed=0):
    return pd.Series(100 * np.cumprod(1 + noise(len(index), seed=seed)), index)


def returns(index):
    return pd.Series(noise(len(index)), index)


def table(**columns):
    return pd.concat(columns, axis=1, sort=True)


@pytest.mark.parametrize("own", [SESSIONS, DAYS.delete(np.arange(9, 700, 25))])
def test_a_move_counts_once_in_a_mean(own):
    same = prices(DAYS)
    frame = table(a=same[own], b=same, c=same)
    daily = fp.to_returns(fp.Panel(frame, assets=np.ones(frame.shape)), "daily")
    assert_allclose(fp.tracking_error(daily, benchmark="peers")[1], 0, atol=1e-12)
    for mean in fp.peers(daily, ["x"] * 3), fp.combine(daily, {"x": ["a", "b"]}):
        assert_allclose(mean.values[:, 0], same.pct_change()[1:], atol=1e-12)


def test_peers_over_a_weekend_are_the_mean_of_what_each_made():
    frame = table(stock=prices(SESSIONS), coin=prices(DAYS, 1))
    error = fp.tracking_error(fp.to_returns(frame, "daily"), benchmark="peers")[1][0].as_py()
    assert error == approx(
        fp.tracking_error(frame.dropna().pct_change(), benchmark="peers")["stock"]
    )


def test_empty_cells_that_were_holidays_are_doubted_and_missing_returns_are_not():
    same = prices(SESSIONS)
    frame = table(a=same.drop(SESSIONS[20::25]).pct_change(), b=same.pct_change())
    for fund, index in "ab", "ba":
        with pytest.warns(fp.DataWarning, match="seem to span a holiday"):
            fp.tracking_error(frame[fund], benchmark=frame[index])
    assert fp.tracking_error(frame["b"].mask(frame["a"].isna()), benchmark=frame["b"]) == 0
    with pytest.warns(fp.DataWarning, match="spans such a hole"):
        fp.beta(same.drop(SESSIONS[100:112]).pct_change(), benchmark=frame["b"])


def test_a_rate_is_that_of_the_funds_own_period():
    fund = returns(SESSIONS.delete(np.arange(7, 500, 25)))
    assert fp.sharpe(fund, rf=pd.Series(1e-4, SESSIONS)) == approx(fp.sharpe(fund, rf=1e-4))
    daily = fp.to_returns(table(stock=prices(SESSIONS), coin=prices(DAYS, 1)), "daily")
    rf = fp.to_returns(pd.Series(5.0, DAYS), "daily", values="annual-percent", like=daily)
    for index, (name, per_year) in enumerate([("stock", 252), ("coin", 365)]):
        expected = fp.sharpe(daily.select(name), rf=fp.periodic_rate(0.05, per_year))[1][0].as_py()
        assert fp.sharpe(daily, rf=rf)[1][index].as_py() == approx(expected)
    mixed = table(monthly=returns(MONTHS), quarterly=returns(MONTHS[2::3]))
    expected = fp.sharpe(returns(MONTHS[2::3])[1:], rf=1.003**3 - 1)
    for rf in np.full(60, 0.003), pd.Series(0.003, MONTHS):
        assert fp.sharpe(mixed, rf=rf)["quarterly"] == approx(expected)


def test_each_series_takes_levels_on_its_own_day():
    ends, business = DAYS[DAYS.is_month_end], pd.date_range(DAYS[0], "2023-11-30", freq="BME")
    frame, level = table(a=prices(business), b=prices(ends)), prices(DAYS, 2)
    for how in (
        {"deflator": level},
        {"fx": {"USD": level}, "currencies": dict.fromkeys("ab", "USD")},
    ):
        alone = fp.to_returns(frame[["a"]].dropna(), **how)
        assert_allclose(fp.to_returns(frame, **how).values[:, :1], alone.values)


def test_weeks_beside_months_keep_their_own_days():
    weeks = pd.Series(0.01, pd.date_range("2022-01-07", "2022-12-30", freq="W-FRI"))
    frame = table(a=weeks, b=pd.Series(0.01, pd.date_range("2022-01", periods=12, freq="ME")))
    assert_allclose(fp.mean_return(frame), [0.52, 0.12])
    together, alone = (fp.to_returns(each, values="returns") for each in (frame, weeks))
    assert_allclose(together.values[:, :1], alone.values)


def test_a_young_monthly_series_among_daily_ones_and_a_gappy_quarterly_one():
    young = pd.Series(0.01, pd.date_range("2023-09-01", periods=3, freq="BME"))
    assert fp.mean_return(table(a=returns(SESSIONS), b=young))["b"] == approx(0.12)
    older = table(a=returns(MONTHS[12:]), b=pd.Series(0.01, MONTHS[2::3]))
    assert fp.mean_return(older)["b"] == approx(0.04)
    gappy = pd.Series(0.01, MONTHS[2:26:3]).mask(np.isin(np.arange(8), [1, 4, 6]))
    assert fp.mean_return(gappy) == approx(0.04)


def test_month_ends_that_roll_forward_keep_their_months():
    rolled = pd.DatetimeIndex([day + pd.offsets.BDay(0) for day in MONTHS])
    assert_allclose(fp.beta(2 * returns(rolled), benchmark=returns(MONTHS), window=12)[11:], 2)
    assert_allclose(fp.to_returns(prices(rolled)).values, fp.to_returns(prices(MONTHS)).values)


def test_a_benchmark_closes_in_mid_month_if_the_funds_do():
    funds = fp.to_returns(prices(DAYS)[DAYS.day == 15])
    assert_allclose(fp.to_returns(prices(DAYS), like=funds).values, funds.values)
    with pytest.raises(fp.InputError, match="like has no returns"):
        fp.to_returns(prices(DAYS), like=funds.between("2030"))


def test_one_midnight_among_late_evenings_moves_no_day():
    stamps = SESSIONS[:5] + pd.to_timedelta([0, 23, 23, 23, 23], "h")
    assert fp.Panel(returns(stamps)).dates.tolist() == SESSIONS[:5].date.tolist()


def test_dates_that_may_span_other_days_are_doubted():
    evenings = (DAYS + pd.Timedelta(hours=19)).tz_localize("America/New_York")
    with pytest.warns(fp.DataWarning, match="paired by local day"):
        assert fp.beta(2 * returns(evenings), benchmark=returns(DAYS.tz_localize("UTC"))) == approx(
            2
        )
    firsts = pd.date_range("2015", periods=60, freq="MS", tz="Europe/Berlin").tz_convert("UTC")
    with pytest.warns(fp.DataWarning, match="different time zones"):
        fp.beta(returns(firsts), benchmark=returns(MONTHS))
    with pytest.warns(fp.DataWarning, match="end in different months"):
        fp.beta(returns(MONTHS[::3]), benchmark=returns(MONTHS[2::3]))
    starts = pd.date_range("2015", periods=20, freq="QS")
    assert fp.beta(returns(starts), benchmark=returns(MONTHS[2::3])) == approx(1)
    with pytest.warns(fp.DataWarning, match="only 10 of 50 labels"):
        fp.beta(returns(range(100, 150)), benchmark=returns(range(140, 190)))


def test_a_column_of_years_does_not_overrule_the_index():
    with pytest.warns(fp.DataWarning, match="in year look like prices"):
        assert fp.sharpe(table(a=returns(MONTHS)).assign(year=MONTHS.year))["a"] == fp.sharpe(
            returns(MONTHS)
        )


def test_the_clocks_of_two_hemispheres_move_no_day():
    closes = returns((DAYS + pd.Timedelta(hours=16)).tz_localize("Pacific/Auckland"))
    assert fp.sharpe(closes.tz_convert("America/New_York")) == fp.sharpe(closes)
