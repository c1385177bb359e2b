"""Part of a span is not ranked against the whole, and a fund is no peer of its own."""

import json

import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from tests.trust.support import DAYS, MONTHS, frame_of, funds_of, heard, prices, walk

COVID = {"covid": ("2019-02", "2019-06")}


def lives():
    values = prices(4)
    values.loc[:"2019-02", "f1"] = values.loc["2019-06":, "f2"] = np.nan
    return values


def as_long(returns):
    rows = returns.to_pandas().stack().dropna().rename_axis(["date", "series"])
    return fp.Long(rows.rename("value").reset_index().sort_values(["series", "date"]))


@pytest.mark.parametrize("form", [lambda x: x, fp.Panel.to_pandas, as_long])
def test_a_fund_that_began_late_or_closed_early_keeps_its_figure_and_has_no_rank(form, tmp_path):
    returns = form(fp.to_returns(lives()))
    tables = [
        fp.subperiods(returns, "cumulative_return", COVID),
        fp.score(returns, "cumulative_return", window=None),
        fp.score(returns, "cumulative_return", window=12, min_periods=3),
    ]
    for table in tables:
        fp.write(table, tmp_path / "t.csv")
        assert table["cumulative_return"].null_count == 0
        for kept in table, pd.read_csv(tmp_path / "t.csv"):
            ranks = fp.ranks(kept, "cumulative_return")["rank"].to_pylist()
            assert [x is None for x in ranks] == [False, True, True, False]


def test_each_window_has_its_own_column_and_the_leaders_go_by_it(cli):
    values = prices(3)
    values.loc[:"2017-12", "f1"] = np.nan
    values.loc["2018-01":, "f1"] *= 1.03 ** np.arange(24)
    table = fp.score(fp.to_returns(values), "sharpe", window=[12, None], rank_by="sharpe")
    assert (
        table.schema.names[-1] == "part_of_span_all" and "part_of_span_12" not in table.schema.names
    )
    assert (table["rank_12"][1].as_py(), table["rank_all"][1].as_py()) == (1, None)
    assert "1 series lived through only part" in json.loads(table.schema.metadata[b"notes"])[0]
    values.to_csv("v.csv")
    assert "f1" not in cli("score", "v.csv", "--values", "nav", "--window", "all").stdout


@pytest.mark.parametrize(("days", "is_part"), [(3, False), (4, True)])
def test_a_daily_series_may_lack_a_few_days_at_an_edge(days, is_part):
    returns = prices(2, DAYS, size=0.005).pct_change()
    returns.iloc[: 1 + days, 0] = np.nan
    assert ("part_of_span" in fp.score(returns, window=None).schema.names) is is_part


def test_a_period_of_one_month_has_its_return():
    values = prices(2)
    table = fp.subperiods(
        fp.to_returns(values),
        ["cumulative_return", "volatility"],
        {"March": ("2019-03", "2019-03")},
    )
    assert table["cumulative_return"].to_pylist() == pytest.approx(
        values.pct_change().loc["2019-03-31"]
    )
    assert table["volatility"].null_count == 2


@pytest.mark.parametrize(
    ("months", "note"), [(12, None), (11, "annualised from under a year, of 11 periods")]
)
def test_a_return_for_under_a_year_is_annualised_with_a_note(months, note):
    returns = prices(2).pct_change()
    assert fp.score(returns, "annual_return", window=months)["note"][0].as_py() == note
    table = fp.subperiods(returns, "mean_return", {"last": (MONTHS[-months], None)})
    assert table.to_pylist()[0].get("note") == note
    returns.iloc[:-months, 0] = np.nan
    assert fp.score(returns, "certainty_equivalent", window=None)["note"][0].as_py() == note
    assert fp.score(returns, "volatility", window=None)["note"][0].as_py() is None


def own_peers():
    values = prices(2).assign(
        **{f"x-{k}": walk(1) * np.exp(-1e-4 * k * np.arange(49)) for k in range(3)}
    )
    return values, funds_of(values) | {"category": list("aabbb")}


@pytest.mark.parametrize("weights", ["series", "fund"])
def test_a_fund_whose_only_peers_are_its_own_series_has_no_figure_against_them(weights):
    values, funds = own_peers()
    returns = fp.to_returns(values)
    rows = frame_of(
        fp.score(returns, ["sharpe", "alpha_t"], categories=funds, peer_weights=weights)
    )
    assert (
        rows["alpha_t"].isna().tolist() == [False] * 2 + [True] * 3 and rows["sharpe"].notna().all()
    )
    assert rows["note"]["x-0"] == "alpha_t undefined: it has no peers in other funds"
    assert np.isnan(fp.peers(returns, funds, weights=weights).values).all(axis=0).sum() == 3


def test_nor_has_it_in_a_history(cli):
    values, funds = own_peers()
    values.to_csv("v.csv")
    pd.DataFrame(funds).to_csv("f.csv", index=False)
    cli("score", "v.csv", "--values", "nav", "--funds", "f.csv", "--history", "h.csv")
    counts = pd.read_csv("h.csv").groupby("series")["tracking_error"].count()
    assert counts.tolist() == [13, 13, 0, 0, 0]


def test_a_rival_on_holiday_is_still_a_peer():
    values = prices(2, DAYS, size=0.005)
    values.iloc[[400, 401, 450], 1] = np.nan
    assert fp.score(fp.to_returns(values, "daily"), "beta", window="1y")["beta"].null_count == 0


@pytest.mark.parametrize(("last", "is_noted"), [("2022-12-26", False), ("2022-12-23", True)])
def test_a_daily_fund_that_stops_before_the_tables_end_is_noted(last, is_noted):
    values = prices(2, DAYS, size=0.005)
    values.loc[last < DAYS, "f1"] = np.nan
    returns = fp.to_returns(values, "daily")
    for table in fp.period_returns(returns), fp.score(returns, "sharpe", window="1y"):
        assert [x is not None for x in table["note"].to_pylist()] == [False, is_noted]


@pytest.mark.parametrize("window", ["3y", 600])
@pytest.mark.parametrize("beside", [True, False])
def test_a_change_of_spacing_years_ago_leaves_a_recent_window_alone(window, beside):
    days = pd.date_range("2016-01-01", "2017-12-31").append(
        pd.bdate_range("2018-01-01", "2023-12-29")
    )
    values = prices(1, days, size=0.005, drift=0)
    values = values.assign(new=values["f0"]["2018":]) if beside else values
    expected = fp.score(fp.to_returns(values["2018":], "daily"), "sharpe", window=window)["sharpe"][
        0
    ]
    table = fp.score(fp.to_returns(values, "daily"), "sharpe", window=window)
    assert table["sharpe"][0].as_py() == pytest.approx(expected.as_py(), rel=1e-12)
    if beside:
        table, said = heard(
            fp.score, fp.to_returns(values, "daily"), "sharpe", window=[window, None]
        )
        assert "cannot be told" in said and table["sharpe_all"][0].as_py() is None


@pytest.mark.parametrize(
    "rf", [["--rf-annual", "5%"], ["--rf", "y.csv", "--rf-values", "annual-percent"]]
)
def test_a_yearly_rate_goes_by_the_dates_when_figures_are_per_period(cli, rf):
    (values := prices(2)).to_csv("v.csv")
    pd.Series(5.0, MONTHS, name="rate").to_csv("y.csv")
    cli("score", "v.csv", "--values", "nav", *rf, "--periods-per-year", 1, "--out", "o.csv")
    excess = values.pct_change().tail(36) - (1.05 ** (1 / 12) - 1)
    assert pd.read_csv("o.csv")["sharpe"].tolist() == pytest.approx(excess.mean() / excess.std())


@pytest.mark.parametrize("form", [pd.DataFrame, fp.read_funds, dict])
def test_combine_takes_a_funds_table(form):
    values, funds = own_peers()
    returns = fp.to_returns(fp.Panel(values, assets=values))
    expected = fp.combine(returns, {"a": ["f0", "f1"], "b": ["x-0", "x-1", "x-2"]})
    assert fp.combine(returns, form(funds)).to_arrow() == expected.to_arrow()
    with pytest.raises(TypeError, match="groups is a list: pass a mapping"):
        fp.combine(returns, ["f0"])
