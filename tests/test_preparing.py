"""From unit values to returns, on synthetic series whose right answer is plain."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.support import days, month_ends

nan = np.nan


def daily(first, last, business=False):
    """A unit value that is 1000 plus the days since the first."""
    dates = days(first, last)
    keep = np.is_busday(dates) if business else slice(None)
    return fp.Panel((1000.0 + np.arange(len(dates)))[keep], dates=dates[keep], names=["a"])


def monthly(values, first="2020-01", **more):
    return fp.Panel(values, dates=month_ends(first, len(values)), **more)


def kinds(returns):
    return [(flag.series, flag.kind, str(flag.first)) for flag in returns.flags]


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


def test_currencies_convert_on_the_day_of_the_value():
    panel = monthly([[10.0, 10], [11, 11], [11, 11]], names=["p", "d"])
    dollar = fp.Panel(
        [800.0, 880, 900, 999], dates=["2020-01-31", "2020-02-19", "2020-03-01", "2020-03-02"]
    )
    returns = fp.to_returns(panel, fx={"USD": dollar}, currencies={"d": "USD"})
    assert_allclose(returns.values, [[0.1, 0.21], [0, nan]])
    assert kinds(returns) == [("d", "currency", "2020-03-31")]


def test_a_dollar_fund_is_never_left_beside_peso_funds():
    panel = monthly([[10.0, 10], [11, 12]], names=["p", "d"])
    returns = fp.to_returns(panel, currencies={"d": "USD"})
    assert_allclose(returns.values, [[0.1, nan]])
    assert "--fx USD=FILE" in returns.flags[0].message and "--fx USD=FILE" in returns.notes[0]
    dollars = {"p": "USD", "d": "USD"}
    assert_allclose(fp.to_returns(panel, currencies=dollars).values, [[0.1, 0.2]])
    assert np.isnan(fp.to_returns(panel, currencies=dollars, currency="CLP").values).all()


def test_real_returns_from_values_or_returns():
    prices = fp.Panel([100.0, 102, 102], dates=["2020-01-01", "2020-02-01", "2020-03-01"])
    real = [[1.1 / 1.02 - 1], [0.1]]
    assert_allclose(fp.to_returns(monthly([10, 11, 12.1]), deflator=prices).values, real)
    nominal = monthly([0.1, 0.1], "2020-02")
    assert_allclose(fp.to_returns(nominal, values="returns", deflator=prices).values, real)
    with pytest.raises(fp.InputError, match="does not overlap"):
        fp.to_returns(monthly([10, 11.0], "1990-01"), deflator=prices)


def test_a_benchmark_spans_the_same_days_as_the_fund():
    fund = fp.to_returns(daily("2020-01-01", "2020-01-31", business=True), "daily")
    index = fp.to_returns(daily("2020-01-01", "2020-02-29"), "daily", like=fund)
    assert_array_equal(index.values, fund.values)
    rate = fp.Panel(np.full(31, 5.0), dates=days("2020-01-01", "2020-01-31"))
    assert_allclose(
        fp.to_returns(rate, "daily", values="annual-percent", like=fund).values,
        1.05 ** (1 / 252) - 1,
    )


@pytest.mark.parametrize(
    ("values", "declared", "message"),
    [
        ([100, 101, 102.0], "returns", "look like prices"),
        ([1.01, 1.02, 1.0], "returns", "look like prices"),
        ([100, 101, 102.0], "percent", "look like prices"),
        ([2.5, -3, 1.2, -4, 2, 1], "returns", "in percent"),
        ([0.01, -0.02, 0.03, -0.01], "nav", "as fractions"),
    ],
)
def test_values_of_the_wrong_kind_are_refused(values, declared, message):
    with pytest.raises(fp.InputError, match=message):
        fp.to_returns(monthly(values), values=declared)


def market(seed=0, periods=60, series=20):
    rng = np.random.default_rng(seed)
    return 1 + rng.normal(0.005, 0.04, (periods, 1)) + rng.normal(0, 0.02, (periods, series))


def test_screening_flags_and_repairs_nothing():
    growth = market()
    growth[10] = np.linspace(0.55, 0.8, 20)  # a crash
    growth[15] = 0.55  # and one that hits all alike
    growth[20, 0], growth[30:36, 1], growth[25, 4] = 10, 1, 0.5
    values = 100 * np.cumprod(growth, axis=0)
    values[40, 2] = 0
    assets = np.ones_like(values)
    assets[50:, 3] = 0
    panel = monthly(values, assets=assets)
    returns = fp.to_returns(panel)
    assert sorted(kinds(returns)) == [
        ("0", "jump", "2021-09-30"),
        ("1", "stale", "2022-07-31"),
        ("2", "not positive", "2023-05-31"),
        ("3", "dormant", "2024-03-31"),
        ("4", "jump", "2022-02-28"),
    ]
    assert returns.values[19, 0] == pytest.approx(9)
    dropped = np.isnan(fp.to_returns(panel, drop_flagged=True).values)
    assert dropped.sum(axis=0).tolist() == [1, 6, 2, 10, 1] + [0] * 15


def test_a_jump_is_found_across_a_gap_of_days():
    panel = daily("2020-01-01", "2020-03-31")
    panel.values[40:43], panel.values[43:] = nan, panel.values[43:] * 1.5
    assert kinds(fp.to_returns(panel)) == [("a", "jump", "2020-02-29")]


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


def test_peers_by_category():
    returns = np.array([[0.01, 0.03, 0.5, 0.7], [nan, 0.02, np.inf, 0.1]])
    expected = [[0.02, 0.02, 0.5, nan], [0.02, 0.02, nan, nan]]
    assert_allclose(fp.peers(returns, ["x", "x", "y", None]), expected)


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


def test_days_lost_from_a_distributing_series_are_flagged(file):
    dates = np.delete(days("2020-01-01", "2020-03-31"), range(35, 50))
    rows = [
        f"{d},{s},{100 + i / 8},{1.02 if (i, s) == (9, 'pays') else ''}"
        for i, d in enumerate(dates)
        for s in ("pays", "keeps")
    ]
    returns = fp.to_returns(fp.read(file("\n".join(["date,series,nav,factors", *rows]))))
    assert kinds(returns) == [("pays", "gap", "2020-02-29")]


@pytest.mark.parametrize("kind", ["nav", "returns"])
def test_five_and_seven_day_calendars_meet_at_the_weekend(kind):
    five, seven = (daily("2020-01-06", "2020-01-31", business) for business in (True, False))

    def side(panel, like):
        given = fp.to_returns(panel, "daily") if kind == "returns" else panel
        return fp.to_returns(given, "daily", like=fp.to_returns(like, "daily")).values[-6:, 0]

    assert_allclose(side(seven, five), fp.to_returns(five, "daily").values[-6:, 0])
    assert_allclose(side(five, seven)[:2], [0, 1021 / 1018 - 1])


def test_a_benchmark_closes_its_months_on_the_funds_days():
    index = daily("2020-01-03", "2020-06-30")
    fund = fp.to_returns(fp.Panel(index.values[::7], dates=index.dates[::7]))
    assert_array_equal(fp.to_returns(index, like=fund).values, fund.values)
    partial = fp.to_returns(index, as_of="2020-04-10")
    assert str(fp.to_returns(monthly([1.0, 2, 3, 4, 5]), like=partial).dates[-1]) == "2020-03-31"


def test_a_benchmark_in_another_currency_is_converted_or_refused():
    panel, listed = monthly([[10.0, 10], [11, 11]], names=["p", "d"]), {"p": "CLP", "d": "USD"}
    for fund, index in "pd", "dp":
        funds = fp.to_returns(panel.select(fund), currencies=listed)
        with pytest.raises(fp.InputError, match="--fx USD=FILE"):
            fp.to_returns(panel.select(index), currencies=listed, like=funds)
    how = {"currencies": listed, "fx": {"USD": monthly([800.0, 880])}}
    funds = fp.to_returns(panel.select("p"), **how)
    assert_allclose(fp.to_returns(panel.select("d"), like=funds, **how).values, [[0.21]])


def test_listed_currencies_fill_in_for_a_file_that_has_none(file):
    stating = file("date,series,nav,currency\n2020-01,a,10,USD\n2020-02,a,11,USD\n", "1.csv")
    panel = fp.read([stating, file("date,b,c\n2020-01,10,10\n2020-02,11,11\n", "2.csv")])
    assert_allclose(fp.to_returns(panel, currencies={"b": "USD"}).values, [[nan, nan, 0.1]])


@pytest.mark.parametrize("day", ["01", "28"])
def test_monthly_series_dated_on_different_days_align(day):
    dates = [*month_ends("2020-01", 4).astype(str), *(f"2020-0{m}-{day}" for m in range(1, 5))]
    long = {"series": list("aaaabbbb"), "date": dates, "value": [0.01, 0.02, -0.03, 0.04] * 2}
    returns = fp.to_returns(fp.Panel.from_long(long), values="returns")
    assert returns.values.T.tolist() == [long["value"][:4]] * 2


def test_a_running_month_in_monthly_data_is_left_out():
    dates = ["2019-08-14", *month_ends("2019-08", 4).astype(str), "2019-12-22"]
    assert str(fp.to_returns(fp.Panel(np.arange(10.0, 16), dates=dates)).dates[-1]) == "2019-11-30"


def test_a_coarser_deflator_is_refused_and_tiny_percents_are_doubted():
    with pytest.raises(fp.InputError, match="too coarse"):
        fp.to_returns(daily("2020-01-01", "2020-03-31"), "daily", deflator=monthly([1.0, 2, 3]))
    fractions = market()[:, :2] - 1
    assert "typically only" in fp.to_returns(monthly(fractions), values="percent").notes[0]
    assert not fp.to_returns(monthly(100 * fractions), values="percent").notes
