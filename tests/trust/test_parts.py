"""Part of a span wins nothing, whichever table it is in."""

import pickle

import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from fastperf.containers.panel import returns_of
from fastperf.report import overview
from fastperf.report.inputs import ReportInputs
from fastperf.report.language import column_for, language
from tests.trust.support import DAYS, frame_of, prices


def lives(dates=None):
    """f1 is launched late, and f2 closes early."""
    values = prices(4) if dates is None else prices(4, dates, size=0.005)
    values.iloc[:-20, 1] = values.iloc[-12:, 2] = np.nan
    return values


def unranked(table, measure="sharpe"):
    return frame_of(fp.ranks(table, measure))["rank"].isna()


def test_compute_does_not_rank_part_of_a_span():
    result = fp.compute(fp.to_returns(lives()), "sharpe")
    for kept in result, result.to_pandas(), pickle.loads(pickle.dumps(result)):
        assert unranked(kept).tolist() == [False, True, True, False]
    assert "part_of_span" not in fp.compute(fp.to_returns(prices(2)), "sharpe").to_pandas()


@pytest.mark.parametrize("window", [24, "expanding"])
@pytest.mark.parametrize("freq", ["monthly", "daily"])
def test_each_date_of_a_rolling_table_ranks_those_that_a_score_does(window, freq):
    values = lives(DAYS[:80] if freq == "daily" else None)
    values.iloc[-19:-14, 3] = np.nan
    returns = fp.to_returns(values, freq)
    result = fp.compute(returns, "sharpe", window=window, min_periods=3)
    rolling = unranked(pickle.loads(pickle.dumps(result)))
    for day in values.index[[10, -22, -13, -6, -1]]:
        how = {"window": None if window == "expanding" else window, "min_periods": 3, "as_of": day}
        assert rolling[day].tolist() == unranked(fp.score(returns, "sharpe", **how)).tolist()


def test_the_history_marks_each_window_that_need_not_be_full(cli):
    lives().to_csv("v.csv")
    how = "--window", "6,all", "--history", "h.csv"
    cli("score", "v.csv", "--values", "nav", *how)
    history = pd.read_csv("h.csv")
    assert history.columns[-1] == "part_of_span_all" and "part_of_span_6" not in history
    last = history.groupby("series").tail(1)
    assert unranked(last, "sharpe_all").tolist() == [False, True, True, False]


@pytest.mark.parametrize(("blanks", "is_part"), [(1, False), (2, True)])
def test_a_series_that_lacks_over_a_tenth_of_the_span_is_not_ranked(blanks, is_part):
    values = prices(2)
    values.iloc[-10 : -10 + blanks, 1] = np.nan
    returns = fp.to_returns(values)
    for table in (
        fp.score(returns, "sharpe", window=24, min_periods=6),
        fp.subperiods(returns, "sharpe", {"two years": ("2018", "2019")}),
    ):
        assert unranked(table).tolist() == [False, is_part]


def test_a_daily_fund_that_stops_in_the_tables_last_days_is_not_ranked():
    values = prices(2, DAYS, size=0.005)
    values.loc["2022-12-23":, "f1"] = np.nan
    returns = fp.to_returns(values, "daily")
    periods = {"before": ("2021-02", "2021-12"), "last": ("2022", "2022")}
    assert unranked(fp.score(returns, "sharpe", window="1y")).tolist() == [False, True]
    assert unranked(fp.subperiods(returns, "sharpe", periods)).tolist() == [False] * 3 + [True]


def test_part_of_a_span_is_in_no_summary_or_correlation():
    table = fp.score(fp.to_returns(lives()), ["sharpe", "annual_return"], window=None)
    whole = table.take([0, 3])
    assert fp.category_summary(table) == fp.category_summary(whole)
    assert fp.rank_correlation(table) == fp.rank_correlation(whole)


def test_nor_does_it_move_a_place_or_a_median_in_the_report():
    returns, how = fp.to_returns(lives()), {"window": 24, "min_periods": 3}
    table = fp.score(returns, "sharpe", **how)
    report = ReportInputs(table, returns_of(returns), None, how | {"benchmark": "peers"}, None)
    sharpe = table["sharpe"].to_numpy()
    moves = overview.rank_moves(report, "sharpe", np.array([sharpe, sharpe]))
    assert np.isnan(moves[-1]).tolist() == [False, True, True, False]
    [view] = overview.categories(report, {column_for("sharpe", language("en")): sharpe}, moves)
    assert view["spreads"][0][1] == 2


def test_a_period_says_why_a_formula_is_outside_its_range():
    returns = prices(3).pct_change()
    returns.iloc[20, 0] = 0.6
    periods = {"all": (None, None), "later": ("2018", None)}
    table = frame_of(fp.subperiods(returns, "modified_value_at_risk", periods))
    assert table["note"].notna().tolist() == table["modified_value_at_risk"].isna().tolist()
    assert "Cornish" in table["note"]["all", "f0"]


def test_a_weekly_series_among_daily_ones_is_not_late_for_its_first_week():
    values = prices(2, DAYS, size=0.005)
    values.loc[DAYS.day_name() != "Friday", "f1"] = np.nan
    result = fp.compute(fp.to_returns(values, "daily"), "sharpe", window="expanding")
    assert "part_of_span" not in result.to_pandas()
