"""What is distrusted wins nothing and moves nobody else, and each doubt stays with its figure."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fastperf as fp
from tests.prepare.test_breaks import universe
from tests.support import by_series, month_ends

MONTHS = pd.DatetimeIndex(month_ends("2016-01", 72))
NOT_RANKED = "distrusted, so not ranked"


def funds_of(prices):
    names = list(prices)
    return {"series": names, "fund": names, "category": [f"c{int(x[1:]) % 2}" for x in names]}


def spoilt(prices, rng, kinds):
    extra = {}
    for index, kind in enumerate(kinds):
        own, at = 11 * np.cumprod(1 + rng.normal(0.02, 0.01, len(prices))), -rng.integers(1, 12)
        own[at:] *= {"frozen": 1, "up": 100, "down": 0.01, "zero": 0}[kind]
        extra[f"x{index}"] = np.full(len(own), 12.5) if kind == "frozen" else own
    return prices.assign(**extra)


@given(
    st.integers(0, 2**32).map(np.random.default_rng),
    st.lists(st.sampled_from(["frozen", "up", "down", "zero"]), min_size=1, max_size=30),
)
def test_frozen_and_broken_series_change_no_other_stars_or_rank(rng, kinds):
    prices = universe(24, days=MONTHS) * np.exp(rng.normal(0, 0.01, (72, 24)).cumsum(axis=0))
    found = []
    for each in prices, spoilt(prices, rng, kinds):
        returns = fp.to_returns(each, categories=(funds := funds_of(each)))
        scores = fp.score(returns, "sharpe", rank_by="sharpe", categories=funds)
        stars = fp.rate(returns, funds).select(["stars_12", "stars_36", "stars_60", "stars"])
        places = scores.select(["rank", "percentile", "category_rank", "category_percentile"])
        found.append((stars[:24], places[:24], fp.category_summary(scores, funds)))
    assert found[0] == found[1] and found[0][0]["stars_60"].null_count == 0
    assert stars["stars"].null_count == places["rank"].null_count == len(kinds)


@given(st.integers(1, 20), st.sampled_from(["monthly", "daily"]), st.booleans())
def test_frozen_series_change_no_mean_of_peers(count, freq, grouped):
    prices = universe(6, days=pd.bdate_range("2021-01-01", "2021-12-31"))
    prices.iloc[40:200:9, 1] = np.nan
    means = []
    for each in prices, spoilt(prices, np.random.default_rng(0), ["frozen"] * count):
        returns, groups = fp.to_returns(each, freq), funds_of(each)["category"]
        benchmark = fp.peers(returns, groups) if grouped else "peers"
        means.append(np.array(fp.beta(returns, benchmark=benchmark)["beta"])[:6])
    assert np.isfinite(means[0]).all()
    assert_allclose(*means, rtol=1e-12)


@pytest.fixture
def prices():
    """f0 changes its unit in 2020-03, and f1 defaults in 2021-08."""
    found = universe(24, days=MONTHS)
    found.iloc[50:, 0] *= 100
    found.iloc[67:, 1] *= 0.6
    return found


def test_stars_stop_at_the_horizon_that_holds_a_break(prices):
    rated = by_series(fp.rate(fp.to_returns(prices), funds_of(prices)))
    assert rated["f0"]["stars"] == rated["f0"]["stars_12"] and rated["f0"]["stars_36"] is None
    assert rated["f0"]["note"].startswith("no 36-month stars: distrusted data; jump of ×")
    assert rated["f1"]["stars_36"] == 1 and "may be real" in rated["f1"]["note"]
    kept = fp.rate(fp.to_returns(prices, keep_flagged=True), funds_of(prices))
    assert by_series(kept)["f0"]["stars_36"] == 5
    past = fp.rating_history(fp.to_returns(prices), funds_of(prices)).to_pandas()[:72]
    assert np.flatnonzero(past["stars"][11:71].isna()).tolist() == list(range(38, 50))
    assert past["note"][70].endswith(f"{NOT_RANKED} (in rar_36, rar_60)")


def test_each_window_of_a_score_is_judged_by_its_own_span(prices):
    table = fp.score(fp.to_returns(prices), "mean_return", window=[12, 36], rank_by="mean_return")
    row = by_series(table)["f0"]
    assert row["mean_return_36"] > 30 and row["rank_36"] is None and row["rank_12"]
    assert row["note"].endswith(f"{NOT_RANKED} (window 36)")
    frame = table.to_pandas().sort_values("mean_return_36", ascending=False)
    assert [fp.ranks(frame, f"mean_return_{x}")["rank"].null_count for x in (12, 36)] == [0, 1]


def test_a_distrusted_alpha_is_not_tested_and_does_not_count(prices):
    factor = {"market": pd.Series(np.sin(np.arange(72)) / 30, MONTHS)}
    tables = [
        fp.score(fp.to_returns(x), "sharpe", factors=factor) for x in (prices, prices.iloc[:, 1:])
    ]
    assert tables[0]["alpha_p_adjusted"].to_pylist() == [
        None,
        *tables[1]["alpha_p_adjusted"].to_pylist(),
    ]


def test_every_table_says_which_figures_hold_a_flag(prices):
    returns = fp.to_returns(prices)
    trailing = by_series(table := fp.period_returns(returns))
    assert trailing["f0"]["note"].endswith(
        f"unit (in 3y, 5y, 2020); {NOT_RANKED} (in 3y, 5y, 2020)"
    )
    assert trailing["f1"]["note"].endswith("(in ytd, 6m, 1y, 3y, 5y, 2021)")
    assert [fp.ranks(table, x)["rank"].null_count for x in ("1y", "3y")] == [0, 1]
    noted = [x for x in fp.drawdowns(returns).to_pylist() if x["note"]]
    assert [(x["series"], x["rank"]) for x in noted if x["series"] == "f1"] == [("f1", 1)]
    result = pickle.loads(pickle.dumps(fp.compute(returns, "sharpe", window=12)))
    assert np.flatnonzero(result.to_arrow()["note"][:71].is_valid()).tolist() == list(range(49, 61))
    assert fp.ranks(result, "sharpe")["rank"][:71].null_count == 11 + 12
    assert NOT_RANKED in fp.sharpe(returns)["note"][0].as_py()
    parts = fp.subperiods(returns, "sharpe", {"early": (None, "2019"), "late": ("2020", None)})
    assert np.flatnonzero(parts["note"].is_valid()).tolist() == [24, 25]
    assert fp.fama_history(returns, benchmark="peers")["note"][:71].null_count == 49


def test_the_command_line_keeps_a_break_from_the_leaders_and_marks_its_history(cli, prices):
    prices.to_csv("prices.csv", index_label="date")
    words = "score", "prices.csv", "--values", "nav", "--metrics", "mean_return"
    assert "f0" not in cli(*words).stdout and "f0" in cli(*words, "--keep-flagged").stdout
    cli(*words, "--window", "12,36", "--history", "history.parquet")
    history = pd.read_parquet("history.parquet")
    assert list(history)[-3:] == ["note", "distrusted_12", "distrusted_36"]
    assert pd.isna(history["note"][48])
    assert history["note"][70].endswith(f"{NOT_RANKED} (window 36)")
    lost = [fp.ranks(history[:71], f"mean_return_{x}")["rank"][49:].null_count for x in (12, 36)]
    assert lost == [12, 22]


def test_payout_classes_are_named_if_the_data_has_no_distributions(cli):
    prices = universe(4, 0.0002, MONTHS).mul(1.002 ** np.arange(72), axis=0)
    prices.to_csv("prices.csv", index_label="date")
    assert "fall in steps" not in cli("score", "prices.csv", "--values", "nav").output
    prices["f2"] *= 0.99 ** (np.arange(72) // 6)
    prices.to_csv("prices.csv", index_label="date")
    said = cli("score", "prices.csv", "--values", "nav").output
    assert (
        "1 series fall in steps, as payout classes do, so their returns may be too low: f2" in said
    )


@pytest.mark.realdata
def test_in_chile_no_stars_hold_a_distrusted_period_and_a_crash_is_no_jump(shared):
    funds = fp.read_funds(shared / "universes" / "chile-funds.csv.gz")
    prices = fp.read(shared / "universes" / "chile-nav-monthly.csv.gz")
    returns = fp.to_returns(prices, categories=funds)
    rated, march = by_series(fp.rate(returns, funds)), np.datetime64("2020-03-31")
    stale = [flag for flag in returns.flags if flag.kind == "stale"]
    assert len(stale) > 500
    for months in 12, 36, 60:
        held = {flag.series for flag in stale if flag.last >= returns.dates[-months]}
        assert not any(rated[name][f"stars_{months}"] for name in held)
    assert not [x for x in returns.flags if x.first == march and "may be real" in x.message]


@pytest.mark.realdata
def test_trailing_years_meet_the_published_ones(shared):
    published = pd.read_csv(shared / "universes" / "india-461-published.csv", dtype={"series": str})
    prices = fp.read(shared / "universes" / "india-461-daily.csv.gz", series_column="SchemeCode")
    ours = fp.period_returns(fp.to_returns(prices, "daily"), "2023-03-21").to_pandas()
    both = published.merge(ours, on="series")
    for years in 3, 5:
        misses = (100 * both[f"{years}y"] - both[f"returns_{years}yr"]).abs().dropna()
        assert len(misses) > 300 and (misses <= 0.1).mean() > 0.83
