"""Inputs that could give a plausible wrong number: each gives the right one, or says why not."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from tests.support import month_ends, noise

MONTHS = pd.DatetimeIndex(month_ends("2019-01", 60))
MARKET = pd.Series(4 * noise(60), MONTHS)


def told(words):
    return pytest.warns(fp.DataWarning, match=words)


@pytest.mark.parametrize("rows", [slice(None, None, -1), slice(10, 100)])
def test_a_pandas_column_beside_a_long_table_goes_by_its_index(rows):
    table = pd.concat({k: MARKET * k for k in (1, 3)}, names=["series", "date"]).rename("value")
    table = table.reset_index().assign(market=np.tile(MARKET, 2))
    found = fp.beta(fp.Long(table[rows]), benchmark=table["market"])
    assert_allclose(found.sort_values("series")["beta"], [1, 3])


def test_default_row_numbers_meet_rows_that_were_cut_from_them():
    market = MARKET.reset_index(drop=True)
    assert fp.beta(2 * market[5:], benchmark=market) == pytest.approx(2)
    with told("paired by label"):
        assert fp.beta(2 * market[:-2], benchmark=market[2:]) == pytest.approx(2)


@pytest.mark.parametrize("freq", ["B", "D", "W-FRI"])
def test_trailing_years_go_by_the_calendar(freq):
    days = pd.date_range("2018-06-01", "2024-05-31", freq=freq)
    prices = pd.Series(np.cumprod(1 + noise(len(days))), days)
    table = fp.period_returns(fp.to_returns(prices, "weekly" if "W" in freq else "daily"))
    right = (prices.iloc[-1] / prices.asof("2019-05-31")) ** (1 / 5) - 1
    assert table["5y"][0].as_py() == pytest.approx(right, abs=1e-12 if "W" not in freq else 5e-3)


@pytest.mark.parametrize("freq", ["monthly", "daily"])
def test_a_fall_across_a_blank_is_a_fall(freq):
    days = MONTHS if freq == "monthly" else pd.bdate_range("2020-01-01", periods=60)
    prices = pd.Series(
        np.r_[np.linspace(90, 100, 20), [np.nan] * 15, np.linspace(88, 95, 25)], days
    )
    returns = fp.to_returns(pd.DataFrame({"a": prices, "b": 50 + np.arange(60) / 9}), freq)
    found = [
        fp.drawdowns(returns)["depth"],
        fp.max_drawdown(returns)["max_drawdown"],
        fp.score(returns, "max_drawdown", window=None)["max_drawdown"],
    ]
    assert_allclose([each[0].as_py() for each in found], -0.12)
    with told("max_drawdown may miss a fall across a gap in the prices of a"):
        fp.max_drawdown(returns, window=40, min_periods=5)


@pytest.mark.parametrize("name", ["Risk Free", "cash"])
def test_a_rate_among_the_factors(name):
    with told(f"'{name}', which is no factor"):
        fp.regress(MARKET, {"a": MARKET.shift(), name: MARKET.abs() / 30})


def test_an_excess_factor_needs_rf():
    factors = {"Mkt-RF": MARKET + noise(60, seed=1)}
    with told("pass rf, or rf=0"):
        fp.regress(MARKET, factors)
    assert fp.regress(MARKET, factors, rf=0.0)["r_squared"] > 0.8


@pytest.mark.parametrize("periods", [1, -1])
def test_a_benchmark_a_period_apart(periods):
    with told("far better a period apart"):
        fp.beta(MARKET + noise(60, seed=1), benchmark=MARKET.shift(periods))


def test_funds_that_close_their_weeks_on_different_days():
    days = pd.bdate_range("2021-01-01", "2022-12-30")
    index = pd.Series(np.cumprod(1 + noise(len(days))), days)
    funds = pd.DataFrame({name: index[days.day_name() == name] for name in ("Tuesday", "Friday")})
    with told("Tuesday close their weeks on different days"):
        fp.to_returns(index, "weekly", like=fp.to_returns(funds, "weekly"))


def test_a_part_of_a_month_is_not_shown_as_a_month():
    live = (1 + MARKET).cumprod()
    closed = live[:30].rename({MONTHS[29]: MONTHS[28] + pd.Timedelta(days=8)})
    returns = fp.to_returns(pd.DataFrame({"live": live, "closed": closed}))
    assert np.isnan(returns.values[27:29, 1]).tolist() == [False, True]
    assert returns.flags[0].message.endswith("stops on 2021-06-08, so no return")
    days = pd.bdate_range("2021-01-01", "2021-12-31")
    daily = pd.DataFrame(np.cumprod(1 + noise(len(days), 2), axis=0), days, ["live", "closed"])
    daily.loc["2021-06-23":, "closed"] = np.nan
    assert [x[:2] for x in fp.to_returns(daily).flags] == [("closed", "unfinished")]
    running = MARKET.rename({MONTHS[-1]: MONTHS[-1] - pd.Timedelta(days=20)})
    with told("stops on 2023-12-11"):
        columns = fp.period_returns(running).column_names
    assert columns[columns.index("note") - 1] == "2022"


@pytest.mark.parametrize(
    ("ratio", "written", "adjusted"), [(2, "2:1", False), (0.1, "0.1", False), (2, "2", True)]
)
def test_a_split_counts_unless_the_price_is_adjusted(tmp_path, ratio, written, adjusted):
    days, worth = pd.bdate_range("2024-01-01", periods=90), 40 * np.cumprod(1 + noise(90))
    close = worth / np.where((np.arange(90) >= 70) & (not adjusted), ratio, 1)
    split = np.where(np.arange(90) == 70, written, "")
    table = pd.DataFrame({"date": days, "close": close, "volume": 10**6, "split": split})
    table.to_csv(tmp_path / "prices.csv", index=False)
    returns = fp.to_returns(fp.read(tmp_path / "prices.csv"), "daily")
    assert_allclose(returns.values[:, 0], worth[1:] / worth[:-1] - 1, atol=1e-12)


def test_a_member_with_no_assets_empties_its_groups_period():
    assets = np.tile([900.0, 100.0], (6, 1))
    assets[2, 0] = np.nan
    panel = fp.Panel(noise(6, 2), dates=MONTHS[:6], names=["big", "small"], assets=assets)
    with told("big has a return and no assets"):
        found = fp.combine(panel, {"all": ["big", "small"]}).values[:, 0]
    assert np.flatnonzero(np.isnan(found)).tolist() == [0, 3]


@pytest.mark.parametrize("flows_at", ["start", "end"])
def test_an_account_may_be_emptied_and_refilled(flows_at):
    value, flows = [0, 100, 110, 0, 0, 55], [0, 100, 0, -121, 0, 50]
    units = fp.unit_values(value, flows=flows, flows_at=flows_at)
    assert_allclose(units, [1, 1, 1.1, 1.21, 1.21, 1.331])


def test_shares_of_one_fund_tie():
    prices = pd.DataFrame({f"k{k}": k * (1 + MARKET).cumprod() for k in (3, 7, 37, 1234.5)})
    table = fp.score(fp.to_returns(prices), ["sharpe", "volatility"], rank_by="volatility")
    assert table["rank"].to_pylist() == fp.ranks(table, "sharpe")["rank"].to_pylist() == [1] * 4


@pytest.mark.parametrize("as_rows", [True, False])
def test_a_return_that_spans_a_missing_month(as_rows):
    prices, at = (1 + MARKET).cumprod(), MARKET.abs()[5:50].idxmax()
    fund = prices.drop(at).pct_change()
    with told("seems to span"):
        fp.beta(fund.reindex(MONTHS) if as_rows else fund, benchmark=MARKET)
    assert fp.beta(MARKET.drop(at), benchmark=MARKET) == pytest.approx(1)


@pytest.mark.parametrize("form", ["C", "F", "float32", "arrow", "long"])
def test_one_series_in_percent_among_many(form):
    values = 4 * noise(60, 700)
    values[:40, 401], values[40:, 401] = np.nan, 100 * values[40:, 401]
    frame = pd.DataFrame(values, MONTHS).rename_axis(index="date", columns="series")
    data = {
        "C": lambda: values,
        "F": lambda: np.asfortranarray(values),
        "float32": lambda: values.astype(np.float32),
        "arrow": lambda: fp.Panel(frame).to_arrow(),
        "long": lambda: fp.Long(frame.stack().dropna().rename("value").reset_index()),
    }[form]()
    with told("returns in 401 look like percents"):
        fp.sharpe(data, periods_per_year=12)


@pytest.mark.parametrize("paid", [np.repeat([0.01, 0.012], 130), np.arange(1, 261) // 20 / 1000])
def test_a_dividend_that_repeats_or_piles_up(tmp_path, paid):
    days, prices = pd.bdate_range("2022-01-03", periods=260), 100 * np.cumprod(1 + noise(260))
    pd.DataFrame({"date": days, "nav": prices, "dividend": paid}).to_csv(
        tmp_path / "p.csv", index=False
    )
    with told("a dividend on every row"):
        fp.read(tmp_path / "p.csv")


@pytest.mark.parametrize("level", [3 + MARKET * 5, 1.002 + MARKET / 20])
def test_inflation_where_a_price_level_belongs(level):
    with told("deflator rises and falls like a rate of change"):
        fp.to_returns((1 + MARKET).cumprod(), deflator=level)


@pytest.mark.parametrize("rate", [0.02, 0.03, 0.05])
def test_a_rate_a_year_as_rf_is_caught_unless_the_funds_earn_it(rate):
    returns = MARKET[:36] - MARKET[:36].mean()
    with told("looks like a rate a year"):
        fp.sharpe(returns + 0.008, rf=rate)
    assert fp.sharpe(returns + 0.8 * rate, rf=rate) < 0
    assert fp.sharpe(returns + 0.008, rf=fp.periodic_rate(0.25, 12)) < 0


@pytest.mark.parametrize("form", [lambda x: x, pd.Series.to_frame], ids=["series", "frame"])
def test_every_role_beside_a_long_table_goes_by_its_index(form):
    table = pd.concat({k: MARKET * k for k in (1, 3)}, names=["series", "date"]).rename("value")
    table = table.reset_index().assign(market=np.tile(MARKET, 2))
    rows = fp.Long(table.sort_values(["series", "date"], ascending=[True, False]))
    market = form(table["market"])
    for factors in market, {"market": market}:
        assert_allclose(fp.regress(rows, factors)["loading_market"]["loading_market"], [1, 3])
    assert_allclose(fp.beta(rows, benchmark=market)["beta"], [1, 3])
    assert_allclose(fp.excess_volatility(rows, rf=market)["excess_volatility"][0], 0)
    assert_allclose(fp.downside_deviation(rows, mar=market)["downside_deviation"][0], 0)


MASKED = np.ma.masked_equal([[0.01, 0.02], [-999.0, 0.01], [0.03, 0.06]], -999.0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "rows",
    [
        list(MASKED),
        tuple(MASKED),
        [list(row) for row in MASKED],
        [[0.01, 0.02], MASKED[1], np.array([0.03, 0.06])],
        [[0.01, 0.02], (np.ma.array(-999, mask=True), 0.01), [0.03, 0.06]],
        np.array([[0.01, 0.02], [np.ma.masked, 0.01], [0.03, 0.06]], object),
        np.ma.array([[0.01, 0.02], ["n/a", 0.01], [0.03, 0.06]], object, mask=MASKED.mask),
    ],
)
def test_what_is_masked_is_missing_in_any_list(rows):
    filled, ones = MASKED.filled(np.nan), np.ones((3, 2))
    assert_allclose(fp.mean_return(rows, periods_per_year=1), [0.02, 0.03])
    assert_allclose(fp.active_return(0 * ones, benchmark=rows, periods_per_year=1), [-0.02, -0.03])
    assert_allclose(fp.Panel(rows).values, filled)
    assert_allclose(fp.Panel(ones, assets=rows).assets, filled)
    assert_allclose(fp.unit_values(ones, flows=rows)[:, 0], [1, 1, 0.97])


def test_a_masked_rate_fee_or_column_is_no_number():
    with pytest.raises(fp.InputError, match="rf is nan"):
        fp.sharpe(MARKET, rf=np.ma.masked)
    with pytest.raises(fp.InputError, match="fee"):
        fp.deduct_fee(np.zeros((3, 2)), np.ma.masked_equal([0.01, 0.5], 0.5), 3)
    for values in MASKED[:, 0], list(MASKED[:, 0]):
        rows = fp.Long({"series": ["a"] * 3, "date": MONTHS[:3], "value": values})
        assert_allclose(fp.mean_return(rows, periods_per_year=1)["mean_return"], [0.02])


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x,
        pd.Series.to_frame,
        lambda x: pl.Series(x.name, x.to_numpy()),
        lambda x: pa.table({x.name: x.to_numpy()}),
        lambda x: fp.to_returns(x, values="returns"),
    ],
)
def test_a_benchmark_that_is_over_rf_already(form):
    fund, excess = MARKET + 0.002, form(MARKET.rename("Mkt-RF"))
    for name in "index", "Indice RF":  # in Spanish, fixed income
        fp.alpha(fund, benchmark=form(MARKET.rename(name)), rf=0.002)
    for rf in 0.002, pd.Series(0.002, MONTHS):
        with told("benchmark is named 'Mkt-RF'"):
            fp.alpha(fund, benchmark=excess, rf=rf)
    with told("benchmark is named 'Mkt-RF'"):
        fp.score(fund, "alpha", benchmark=excess, rf=0.002)
    assert fp.alpha(MARKET, benchmark=excess) == pytest.approx(0, abs=1e-12)


def test_a_benchmark_column_that_is_over_rf_already(cli):
    table = pd.DataFrame({"fund": MARKET + 0.002, "Mkt-RF": MARKET}).rename_axis("date")
    table[["fund"]].to_csv("funds.csv")
    table.to_csv("factors.csv")
    command = "score", "funds.csv", "--values", "returns", "--benchmark", "factors.csv:Mkt-RF"
    for rf in ("--rf", 0.002), ("--rf-annual", "3%"), ():
        assert "--benchmark is named 'Mkt-RF'" in cli(*command, *rf).stderr
    assert "is named" not in cli(*command, "--rf", 0).stderr


@pytest.mark.parametrize("rows", [slice(None), slice(3, None), slice(60, None)])
def test_scores_take_the_columns_of_a_long_table(rows):
    table = pd.concat({k: MARKET * k for k in (1, 3)}, names=["series", "date"]).rename("value")
    table = table.reset_index().assign(market=np.tile(MARKET, 2))[rows]
    long, market = fp.Long(table), table[["market"]].sample(frac=1, random_state=0)
    scores = fp.score(long, "beta", benchmark=market, factors=market)
    year = fp.subperiods(long, "beta", {"2021": ("2021-01", "2021-12")}, benchmark=market)
    for found in scores["beta"], scores["loading_market"], year["beta"]:
        assert_allclose(found, table["series"].unique())
