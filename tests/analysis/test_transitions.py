"""Whether winners stay winners, on synthetic histories."""

from collections import Counter
from fractions import Fraction
from math import ceil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from fastperf import synthetic
from tests.measures.test_errors import with_gaps
from tests.measures.test_regression import world
from tests.support import month_ends, noise


def counted(table):
    return {(x["from"], x["to"]): x["count"] for x in table.to_pylist() if x["count"]}


def followed(groups, ahead):
    """From a frame of dates × series."""
    steps = groups.iloc[::-ahead].iloc[::-1].fillna(0).astype(int).to_numpy()
    return Counter((a, b) for a, b in zip(steps[:-1].ravel(), steps[1:].ravel(), strict=True) if a)


def history(rows, dates=None):
    frame = pd.DataFrame(rows, month_ends("2020-01", len(rows)) if dates is None else dates)
    return frame.rename_axis(index="date", columns="series").stack().reset_index(name="sharpe")


def test_a_closed_fund_is_counted():
    table = fp.transitions(history([[4, 3, 2, 1], [1, 4, 3, np.nan]]), "sharpe", ahead=1, groups=2)
    assert table.to_pydict() == {
        "from": [1, 1, 1, 2, 2, 2],
        "to": [0, 1, 2, 0, 1, 2],
        "count": [0, 1, 1, 1, 0, 1],
        "share": [0, 0.5, 0.5, 0.5, 0, 0.5],
    }


@pytest.mark.parametrize("measure", ["sharpe", "volatility"])
@pytest.mark.parametrize("labels", [None, list("xyz") * 50])
def test_groups_are_those_of_the_percentiles(measure, labels):
    returns = fp.Panel(with_gaps(noise(100, 150)), dates=month_ends("2010-01", 100))
    result = fp.compute(returns, measure, window=6)
    ranks = fp.ranks(result, measure, categories=labels).to_pandas()
    shares = ranks.pivot(index="date", columns="series", values=ranks.columns[-1])
    groups = shares.map(lambda x: ceil(Fraction(x).limit_denominator(150) * 5), na_action="ignore")
    found = fp.transitions(result, measure, ahead=7, groups=5, categories=labels)
    assert counted(found) == followed(groups, 7)
    shuffled = result.to_arrow().to_pandas().dropna().sample(frac=1, random_state=0)
    named = labels and dict(zip(returns.names, labels, strict=True))
    assert fp.transitions(shuffled, measure, ahead=7, groups=5, categories=named) == found


def test_luck_does_not_persist_and_skill_does():
    def stays(returns):
        result = fp.compute(returns, "mean_return", window=24, periods_per_year=12)
        return fp.transitions(result, "mean_return", ahead=24)["share"][1].as_py()

    returns = np.random.default_rng(0).normal(0, 0.02, (240, 1000))
    assert stays(returns) == pytest.approx(0.25, abs=0.03)
    assert stays(returns + np.linspace(0, 0.03, 1000)) > 0.6


def test_a_month_with_no_rows_still_counts():
    rows = [[2, 1], [9, 9], [2, 1], [1, 2], [9, 9], [1, 2], [2, 1]]
    table = history(rows).query("sharpe < 9")
    assert counted(fp.transitions(table, "sharpe", ahead=3, groups=2)) == {(1, 2): 2, (2, 1): 2}
    with pytest.warns(fp.DataWarning, match="1 of the steps end on a date with no sharpe"):
        assert counted(fp.transitions(table, "sharpe", ahead=2, groups=2)) == {(1, 1): 1, (2, 2): 1}


@pytest.mark.filterwarnings("ignore:on some dates there are fewer series")
def test_stars_and_the_command_line(cli):
    universe = synthetic.universe(1200, 300, 150)
    returns = fp.to_returns(universe.unit_values)
    past = fp.rating_history(returns, universe.funds)
    stars = past.to_pandas().pivot(index="date", columns="series", values="stars")
    expected = fp.transitions(past, "stars", ahead=12)
    assert counted(expected) == followed(stars, 12) and max(counted(expected)) == (5, 5)
    fp.write(returns, "r.parquet")
    fp.write(universe.funds, "f.csv")
    asked = "r.parquet", "--funds", "f.csv", "--transitions-out", "t.csv"
    assert "even luck persists" in cli("rate", *asked, "--ahead", "12").output
    assert pd.read_csv("t.csv")["count"].tolist() == expected["count"].to_pylist()
    assert "even luck" not in cli("score", *asked, "--rank-by", "sortino").output
    result = fp.compute(returns, "sortino", window=36)
    expected = fp.transitions(result, "sortino", ahead=36, categories=universe.funds)
    assert pd.read_csv("t.csv")["count"].tolist() == expected["count"].to_pylist()


def test_the_luck_test_on_the_command_line(cli):
    returns, factors, _ = world(60, 20)
    for name, values in ("r.csv", returns), ("f.csv", factors):
        fp.write(fp.Panel(values, dates=month_ends("2015-01", 60)), name)
    asked = "score", "r.csv", "--values", "returns", "--luck-out", "l.csv"
    flags = "--factors f.csv --draws 50 --block 3 --seed 7 --rank-by factor_alpha --ahead 12"
    said = cli(*asked, *flags.split(), "--transitions-out", "t.csv").stderr
    assert "drawing" in said and "the luck test has 20 of 20 series, over 60 dates" in said
    expected = fp.luck_test(returns, factors, draws=50, block=3, seed=7)
    assert_allclose(pd.read_csv("l.csv")["simulated"], expected["simulated"])
    assert pd.read_csv("t.csv")["count"].sum() == 40
    assert "--luck-out does nothing without --factors" in cli(*asked, status=2).output


def test_a_daily_history_says_when_a_holiday_passes_for_a_closing():
    rows = noise(30, 8)
    rows[19, 0] = np.nan
    with pytest.warns(fp.DataWarning, match="1 times a series counts as closed"):
        fp.transitions(history(rows, pd.bdate_range("2020-01-06", periods=30)), "sharpe", ahead=10)


def test_a_category_with_too_few_series_is_named():
    with pytest.warns(fp.DataWarning, match="fewer series than groups in y"):
        fp.transitions(history(noise(3, 6)), "sharpe", ahead=1, categories=list("xxxxxy"))


@pytest.mark.parametrize(
    ("table", "how", "message"),
    [
        (history(noise(5, 3)), {"ahead": 1}, "at most 3 series .* too few for 4 groups"),
        (history(noise(5, 8)), {"ahead": 5}, "a step of 5 periods.*pass a shorter ahead"),
        (history(noise(5, 8)), {"ahead": 0}, "ahead is 0"),
        (history(noise(5, 8)), {"ahead": 1, "groups": 1}, "groups is 1"),
        (history(noise(1, 8)).drop(columns="date"), {"ahead": 1}, "history has no dates"),
    ],
)
def test_too_little_to_follow(table, how, message):
    with pytest.raises(fp.InputError, match=message):
        fp.transitions(table, "sharpe", **how)
