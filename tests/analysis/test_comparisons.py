"""Scores and the papers' comparisons, against pandas, SciPy and statsmodels."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

import fastperf as fp
from tests.support import by_series, month_ends

RNG = np.random.default_rng(0)
VALUES = RNG.normal(0.006, 0.03, (90, 8)) + RNG.normal(0, 0.02, (90, 1))
VALUES[:50, 0], VALUES[:, 7] = np.nan, VALUES[:, 6]
PANEL = fp.Panel(VALUES, dates=month_ends("2010-01", 90), names=list("abcdefgh"))
CATEGORIES = dict(zip("abcdefgh", "xxxyyyyy", strict=True))
HOW = {"benchmark": "peers", "rf": 0.002}


@pytest.fixture(scope="module")
def history():
    return fp.compute(PANEL, ["annual_return", "rap", "volatility"], window=24, **HOW).to_arrow()


def test_a_score_is_the_window_that_ends_at_as_of():
    rows = by_series(fp.score(PANEL, ["sharpe", "rap"], as_of="2015-12", **HOW))
    assert rows["b"]["rap"] == approx(fp.rap(PANEL, window=36, **HOW).values[71, 1], rel=1e-12)
    assert (rows["b"]["periods"], rows["b"]["note"]) == (36, None)
    assert (rows["a"]["sharpe"], rows["a"]["periods"]) == (None, 22)
    assert "22 of the 36" in rows["a"]["note"]


def test_every_empty_value_has_its_reason():
    values = np.array([[0.01, 0.01, np.inf, -2], [0.02, 0.01, 0.1, 0.1], [0.04, 0.01, 0.2, 0.2]])
    with pytest.warns(fp.DataWarning, match="gaps"):
        table = fp.score(values, window=3, benchmark=[0.01, np.nan, 0.02], periods_per_year=12)
    notes = table["note"].to_pylist()
    assert notes[0] == "tracking_error, rap undefined: benchmark covers only 2 of its periods"
    assert "sharpe undefined: a ratio over zero" in notes[1]
    assert notes[2] == "an infinite return"
    assert "certainty_equivalent undefined: a return under −100%" in notes[3]


def test_a_short_rf_is_noted_even_where_it_gives_a_value():
    rf = np.where(np.arange(90) < 87, np.nan, 0.002)
    assert (
        fp.score(PANEL, "sharpe", window=None, rf=rf)["note"][1].as_py()
        == "rf covers only 3 of its periods"
    )


@pytest.mark.parametrize(("measure", "ascending"), [("rap", False), ("volatility", True)])
def test_ranks_agree_with_pandas(history, measure, ascending):
    ranked = fp.ranks(history, measure, categories=CATEGORIES).to_pandas()
    for column, keys in ("rank", ["date"]), ("category_rank", ["date", "category"]):
        expected = ranked.groupby(keys)[measure].rank(method="min", ascending=ascending)
        assert_array_equal(ranked[column], expected)


def test_rank_changes_count_rises_and_falls():
    table = pa.table(
        {
            "series": list("abc") * 3,
            "date": np.repeat(month_ends("2020-01", 3), 3),
            "annual_return": [3.0, 2, 1, 3, 2, 1, 3, 2, 1],
            "rap": [3.0, 2, 1, 2, 3, 1, None, 1, 2],
        }
    )
    assert fp.rank_changes(table).to_pydict() == {
        "series": list("abc"),
        "periods": [2, 3, 3],
        "changes": [1, 2, 1],
        "rises": [0, 1, 1],
        "falls": [1, 1, 0],
    }


def test_persistence_agrees_with_scipy_and_statsmodels(history):
    plain, robust = (by_series(fp.persistence(history, lags=lags)) for lags in (0, 11))
    for name, rows in history.to_pandas().dropna().groupby("series", observed=True):
        gap = (rows["rap"] - rows["annual_return"]).to_numpy()
        for side in "two-sided", "less", "greater":
            test = stats.ttest_1samp(gap, 0, alternative=side)
            assert plain[name][f"p_{side.replace('-', '_')}"] == approx(test.pvalue, rel=1e-9)
        settings = {"maxlags": 11, "use_correction": True}
        fit = sm.OLS(gap, np.ones(len(gap))).fit(cov_type="HAC", cov_kwds=settings, use_t=True)
        assert (robust[name]["t"], robust[name]["p_two_sided"]) == approx(
            (fit.tvalues[0], fit.pvalues[0])
        )


def test_correlations_and_categories_agree_with_pandas():
    scores = fp.score(PANEL, window=60)
    frame = (
        scores.to_pandas()
        .set_index("series")
        .drop(columns=["periods", "note", "status", "distrusted"])
    )
    matrix = fp.rank_correlation(scores).to_pandas().set_index("measure")
    assert_allclose(matrix, frame.corr("spearman"))
    assert matrix.loc["sharpe", "tracking_error"] == approx(
        stats.spearmanr(frame.dropna().iloc[:, :2])[0]
    )
    summary = fp.category_summary(scores, CATEGORIES).to_pandas().set_index(["measure", "category"])
    expected = frame.groupby(CATEGORIES)["rap"].agg(["count", "max", "min", "median", "mean"])
    assert_allclose(summary.sort_index().loc["rap"], expected)


def test_subperiods_include_both_ends():
    rf = np.linspace(0, 0.004, 90)
    table = fp.subperiods(
        PANEL, "sharpe", {"I": (None, "2011"), "II": ("2012-01", "2012-12")}, rf=rf
    )
    row = table.to_pylist()[9]
    assert (row["period"], row["series"], row["periods"]) == ("II", "b", 12)
    assert row["sharpe"] == fp.sharpe(VALUES[24:36, 1], rf=rf[24:36], periods_per_year=12)


def test_famas_history_by_hand():
    table = fp.fama_history(
        [0.10, -0.02], benchmark=[0.06, 0.0], rf=0.02, beta=[1.5, 0.5], risk=2.0
    )
    first, second = table.to_pylist()
    assert (first["same_beta_value"], first["same_risk_value"]) == approx((1.08, 1.10))
    assert (first["selectivity"], first["manager_risk"], first["investor_risk"]) == approx(
        (0.02, 0.02, 0.04)
    )
    assert second["cumulative_selectivity"] == approx(1.1 * 0.98 - 1.08 * 1.01)


def test_famas_history_adds_up_and_never_looks_ahead():
    def run(values):
        return fp.fama_history(
            values, benchmark=VALUES[:, 2], rf=0.002, window=12, target_beta=0.8
        ).to_pandas()

    history = run(VALUES[:, 1])
    for prefix in "", "cumulative_":
        parts = [
            prefix + x
            for x in ("net_selectivity", "diversification", "manager_risk", "investor_risk")
        ]
        assert_allclose(
            history[parts].sum(axis=1, skipna=False), history[prefix + "total"], atol=1e-14
        )
    assert history["total"].first_valid_index() == 12
    assert history["beta"][40] == approx(fp.beta(VALUES[28:40, 1], benchmark=VALUES[28:40, 2]))
    changed = run(np.r_[VALUES[:40, 1], np.full(50, 0.3)])
    pd.testing.assert_frame_equal(changed[:40], history[:40])
    assert changed["same_beta_value"][40] == history["same_beta_value"][40]


def test_subperiods_are_ranked_each_by_itself():
    values = [[0.01, 0.02, 0.03], [0.01, 0.02, 0.03], [0.02, 0.05, 0.01], [0.02, 0.05, 0.01]]
    returns = fp.Panel(values, dates=["2020-01", "2020-02", "2020-03", "2020-04"])
    halves = {"I": (None, "2020-02"), "II": ("2020-03", None)}
    found = fp.ranks(fp.subperiods(returns, "mean_return", halves), "mean_return")
    assert found.schema.names[:2] == ["period", "series"]
    assert found["rank"].to_pylist() == [3, 2, 1, 2, 1, 3]
