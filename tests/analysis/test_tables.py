"""Period returns, drawdowns, percentiles and several windows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fastperf as fp
from tests.support import by_series, days, month_ends, noise


def grown(values):
    return approx(np.prod(1 + np.asarray(values)) - 1, rel=1e-12)


def test_monthly_period_returns():
    values = noise(50, 3)
    values[:20, 1], values[45, 2] = np.nan, np.nan
    returns = fp.Panel(values, dates=month_ends("2019-03", 50), names=list("abc"))
    table = fp.period_returns(returns)
    spans = "ytd 1m 3m 6m 1y 3y 5y 10y 2020 2021 2022".split()
    distrust = ["distrusted", *(f"distrusted_{span}" for span in spans)]
    assert table.schema.names == ["series", *spans, "note", *distrust]
    a, b, c = table.to_pylist()
    assert (a["ytd"], a["6m"], a["2020"]) == tuple(
        map(grown, (values[-4:, 0], values[-6:, 0], values[10:22, 0]))
    )
    assert (1 + a["3y"]) ** 3 - 1 == grown(values[-36:, 0])
    assert [a["5y"], b["3y"], b["2020"], c["6m"], c["2022"]] == [None] * 5
    assert c["3m"] == grown(values[-3:, 2])
    assert fp.period_returns(returns, "2021-12").to_pylist()[0]["ytd"] == a["2021"]


def test_a_skipped_month_is_a_gap_and_quarters_have_no_month():
    dates = np.delete(month_ends("2020-01", 24), 20)
    [row] = fp.period_returns(pd.Series(noise(23), dates)).to_pylist()
    assert row["6m"] is row["2021"] is None and row["3m"] and row["2020"]
    [row] = fp.period_returns(pd.Series(noise(8), month_ends("2020-01", 24)[2::3])).to_pylist()
    assert row["1m"] is None and (row["3m"], row["2020"]) == (
        grown(noise(8)[-1]),
        grown(noise(8)[:4]),
    )


@pytest.mark.parametrize("last", ["2023-12-29", "2023-06-14", "2023-09-29"])
def test_daily_returns_run_from_the_last_close_before_each_span(last):
    dates = pd.bdate_range("2021-06-10", last).drop(pd.to_datetime(["2022-12-26", "2023-01-02"]))
    prices = pd.Series(100 * np.cumprod(1 + noise(len(dates))), dates)
    for returns in prices.pct_change(), fp.to_returns(prices, "daily"):
        [row] = fp.period_returns(returns).to_pylist()
        month = {"12": "2023-11-30", "06": "2023-05-14", "09": "2023-08-31"}[last[5:7]]
        assert row["1m"] == approx(prices.iloc[-1] / prices[:month].iloc[-1] - 1)
        assert row["ytd"] == approx(prices.iloc[-1] / prices["2022-12-30"] - 1)
        assert row["2022"] == approx(prices["2022-12-30"] / prices["2021-12-31"] - 1)
        assert "2021" not in row and ("2023" in row) == (last == "2023-12-29")


@pytest.mark.parametrize("until", ["2018-12-31", "2019-02-15"])
def test_a_market_that_never_trades_on_new_years_eve_closes_its_year_before(until):
    dates = pd.bdate_range("2015-06-01", until)
    dates = dates[dates.strftime("%m%d") != "1231"]
    prices = pd.Series(100 * np.cumprod(1 + noise(len(dates))), dates)
    [row] = fp.period_returns(prices.pct_change(), "2018-12-31").to_pylist()
    year = approx(prices["2018-12-28"] / prices["2017-12-29"] - 1)
    assert row["ytd"] == year and row["1y"] == year and row["2018"] == year


def test_a_market_that_does_trade_then_has_not_closed_its_year():
    dates = pd.bdate_range("2015-06-01", "2018-12-28")
    assert "2018" not in fp.period_returns(pd.Series(noise(len(dates)), dates)).schema.names


def test_a_hole_in_daily_dates_is_a_gap():
    dates = np.concatenate([days("2022-01-01", "2022-08-31"), days("2022-10-01", "2022-12-31")])
    [row] = fp.period_returns(pd.Series(noise(len(dates)), dates)).to_pylist()
    assert row["6m"] is None and row["1m"] == grown(noise(len(dates))[-31:])


def plain_drawdowns(values):
    wealth, peak, found, own = 1.0, 1.0, [], None
    for row, value in enumerate(values):
        if value != value:
            continue
        wealth *= 1 + value
        if wealth >= peak:
            peak, _ = wealth, own and own.update(recovered=row)
            own = None
            continue
        if own is None:
            found.append(own := {"depth": 0, "start": row, "recovered": None, "periods": 0})
        own["periods"] += 1
        if wealth / peak - 1 < own["depth"]:
            own.update(depth=wealth / peak - 1, trough=row)
    return sorted(found, key=lambda each: each["depth"])


@given(seed=st.integers(0, 2**32))
def test_drawdowns_against_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(0.01, 0.03, (40, 4))
    values[rng.random(values.shape) < 0.1], values[30, 3] = np.nan, -1
    rows = fp.drawdowns(values, top=None).to_pylist()
    for column, own in enumerate(values.T):
        found = [row for row in rows if row["series"] == str(column)]
        expected = [
            each
            | {
                "series": str(column),
                "rank": rank,
                "depth": approx(each["depth"]),
                "note": None,
                "distrusted": False,
            }
            for rank, each in enumerate(plain_drawdowns(own), start=1)
        ]
        assert found == expected
        assert found[0]["depth"] == approx(fp.max_drawdown(own))


def test_a_value_that_is_back_at_its_peak_has_recovered():
    prices = fp.Panel([100.7, 93.1, 97.3, 100.7, 100.7, 99], dates=month_ends("2020-01", 6))
    first, second = fp.drawdowns(fp.to_returns(prices)).to_pylist()
    assert (str(first["recovered"]), first["periods"]) == ("2020-04-30", 2)
    assert second["recovered"] is None and not len(fp.drawdowns([0.01, 0.02]))


def test_percentiles_count_only_the_ranked():
    table = {"series": list("abcde"), "sharpe": [3, 1, None, 2, 2]}
    ranked = fp.ranks(table, "sharpe", categories=["x", "x", "x", "y", None]).to_pydict()
    assert ranked["percentile"] == [0.25, 1, None, 0.5, 0.5]
    assert ranked["category_percentile"] == [0.5, 1, None, 1, None]


def test_several_windows_are_each_windows_own_scores():
    values = noise(40, 3)
    values[:20, 2] = np.nan
    returns, names = fp.Panel(values, dates=month_ends("2020-01", 40)), ["volatility", "rap"]
    both = fp.score(returns, names, window=[12, 36, None], rank_by="volatility")
    for window, suffix in (12, "12"), (36, "36"), (None, "all"):
        alone = fp.score(returns, names, window=window, rank_by="volatility")
        for name in "periods", "volatility", "rap", "rank", "percentile":
            assert both[f"{name}_{suffix}"] == alone[name]
    assert both["note"][2].as_py() == "too little history: 20 of the 36 periods needed (window 36)"
    assert fp.ranks(both, "volatility_12")["rank"] == both["rank_12"]
    assert fp.score(returns, window=[36]).equals(fp.score(returns))


def test_the_command_line_writes_each(cli):
    fp.write(fp.Panel(noise(40, 3), dates=month_ends("2020-01", 40)), "r.csv")
    given = "score", "r.csv", "--values", "returns", "--window", "12,36", "--min-periods", 24
    outputs = "--returns-out p.csv --drawdowns-out d.csv --history h.csv --categories-out c.csv"
    assert "Leaders by rap_12" in cli(*given, "--rank-by", "rap", *outputs.split()).stdout
    cli(*given, "--rank-by", "rap", "--geometric", "--out", "o.csv", "--report", "r.html")
    assert {"sharpe_12", "percentile_36"} <= set(by_series("o.csv")["0"])
    assert float(by_series("p.csv")["0"]["1y"]) == grown(noise(40, 3)[-12:, 0])
    assert by_series("d.csv")["0"]["trough"] and by_series("h.csv")["0"]["rap_36"]
