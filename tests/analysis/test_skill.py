"""Factor alphas across a universe, and what remains of the papers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.stats import false_discovery_control
from statsmodels.stats.multitest import multipletests

import fastperf as fp
from tests.measures.test_regression import world
from tests.support import by_series, days, month_ends, noise, smooth

ERRORS, SKILL = ("plain", "newey-west", "ar1"), 0.2 / 12


def test_funds_with_no_skill_pass_by_luck_and_not_after_the_correction():
    returns, factors, rf = world(36, 20_000)
    table = fp.score(returns, "sharpe", factors=factors, rf=rf, periods_per_year=12)
    p, adjusted = (np.array(table[name]) for name in ("alpha_p", "alpha_p_adjusted"))
    assert 0.045 < np.mean(p < 0.05) < 0.055 and np.sum(adjusted < 0.05) <= 2
    returns[:, :200] += 0.03
    table = fp.score(returns, "sharpe", factors=factors, rf=rf, periods_per_year=12)
    assert np.mean(np.array(table["alpha_p_adjusted"][:200]) < 0.05) > 0.95


def test_the_columns_and_notes_of_a_factor_score():
    returns, factors, rf = world(40, 6)
    factors[:10, 2], returns[:-3, 0], returns[10:, 1] = 0.01, np.nan, np.nan
    returns[:, 2] = rf + factors[:, 0]
    how = {"factors": factors, "rf": rf, "periods_per_year": 12}
    table = fp.score(returns, ["alpha", "r_squared"], window=None, **how)
    few, flat, exact, sound, *_ = rows = table.to_pylist()
    assert "too few periods" in few["note"] and "collinear" in flat["note"]
    assert "exactly" in exact["note"] and sound["note"] is None
    fit = fp.regress(returns, **how)
    assert (sound["factor_alpha"], sound["factor_r_squared"]) == approx(
        (fit["alpha"][3], fit["r_squared"][3])
    )
    assert sound["alpha"] == fp.alpha(returns, benchmark="peers", rf=rf, periods_per_year=12)[3]
    adjusted = multipletests(fit["alpha_p"][3:], method="fdr_bh")[1]
    assert [row["alpha_p_adjusted"] for row in rows] == [None] * 3 + [*map(approx, adjusted)]


def french(dates, factors, rf, spelled="%Y%m"):
    rows = np.column_stack([factors, rf])
    lines = (
        f"{day:{spelled}}," + ",".join(f"{100 * x:8.2f}" for x in row)
        for day, row in zip(dates.tolist(), rows, strict=True)
    )
    return "Synthetic.\n\n,Mkt-RF,SMB,HML,RF\n" + "\n".join(lines) + "\n"


@pytest.mark.parametrize("freq", ["monthly", "daily"])
def test_a_download_in_percent_with_its_rf(cli, file, freq):
    dates, scale = month_ends("2015-01", 60), 1
    if freq == "daily":
        dates, scale = pd.bdate_range("2020-01-06", periods=60).to_numpy("M8[D]"), 0.1
    returns, factors, rf = ((scale * each).round(4) for each in world())
    fp.write(fp.Panel(returns[:50], dates=dates[:50]), "r.csv")
    file(french(dates, factors, rf, "%Y%m%d"), "ff.csv")
    given = "score", "r.csv", "--values", "returns", "--freq", freq, "--out", "o.csv"
    said = cli(*given, "--factors", "ff.csv").stderr
    assert "(percent)" in said and "RF of --factors" in said and "warning" not in said
    fit = fp.regress(returns[14:50], factors[14:50], rf=rf[14:50], periods_per_year=1)
    assert float(by_series("o.csv")["0"]["alpha_t"]) == approx(fit["alpha_t"][0])
    said = cli(*given, "--factors", "ff.csv:SMB", "--rf-annual", "1%").stderr
    assert "RF of --factors is left out" in said and "t_HML" not in Path("o.csv").read_text()


def test_daily_factors_are_not_compounded_into_months(cli, file):
    fp.write(fp.Panel(noise(3, 2), dates=month_ends("2020-01", 3)), "r.csv")
    file(french(days("2020-01-01", "2020-03-31"), noise(91, 3), np.zeros(91), "%Y%m%d"), "ff.csv")
    refused = cli("score", "r.csv", "--values", "returns", "--factors", "ff.csv", status=2)
    assert "factors are daily and the returns are monthly" in refused.stderr


@pytest.fixture
def against(cli, file):
    """Scores five years of funds against the files of factors that are named."""
    dates = month_ends("2015-01", 60)
    returns, factors, rf = (each.round(4) for each in world())
    fp.write(fp.Panel(returns, dates=dates), "r.csv")
    file(french(dates, factors, rf), "ff.csv")
    file(french(dates[:-2], factors[:-2], rf[:-2]), "lagging.csv")
    fp.write(fp.Panel(noise(60, seed=9), dates=dates, names=["Mom"]), "mom.csv")
    levels = np.cumprod(1 + np.vstack([np.zeros(3), factors]), axis=0)
    fp.write(fp.Panel(levels, dates=month_ends("2014-12", 61), names=list("abc")), "levels.csv")

    def run(files, *more, status=0):
        flags = [part for name in files.split() for part in ("--factors", f"{name}.csv")]
        return cli("score", "r.csv", "--values", "returns", *flags, *more, status=status)

    run.returns, run.factors, run.rf = returns, factors, rf
    return run


def scored(column, path="o.csv"):
    return np.array([float(row[column]) for row in by_series(path).values()])


def test_factors_from_two_downloads(against):
    against("mom ff", "--out", "o.csv")
    factors = np.column_stack([noise(60, seed=9), against.factors])[-36:]
    fit = fp.regress(against.returns[-36:], factors, rf=against.rf[-36:], periods_per_year=12)
    assert_allclose(scored("t_Mom"), fit["t_0"])
    assert "both have" in against("ff lagging", status=2).stderr


def test_factors_as_levels_that_start_at_one(against):
    assert "(nav)" in against("levels", "--out", "o.csv").stderr
    fit = fp.regress(against.returns[-36:], against.factors[-36:], periods_per_year=12)
    assert_allclose(scored("factor_alpha"), fit["alpha"])


def test_factors_that_end_before_the_funds_name_the_date(against):
    said = against("lagging").stderr
    assert "--factors ends in 2019-10" in said and "--as-of 2019-10" in said
    assert "gaps" not in said and "ends in" not in against("lagging", "--as-of", "2019-10").stderr


@pytest.mark.parametrize(
    ("column", "best"), [("factor_alpha", max), ("alpha_t", max), ("alpha_p", min)]
)
def test_ranking_by_an_item_of_the_regression(against, column, best):
    against("ff", "--out", "plain.csv")
    against("ff", "--out", "o.csv", "--rank-by", column)
    assert scored(column)[scored("rank").argmin()] == best(scored(column, "plain.csv"))
    assert f"Leaders by {column}" in against("ff", "--rank-by", column).stdout


def test_the_history_has_the_regression(against):
    against("ff", "--out", "o.csv", "--history", "h.csv")
    for column in "factor_alpha", "t_SMB":
        last = pd.read_csv("h.csv").groupby("series")[column].last()
        assert_allclose(last, scored(column))


def test_a_rap_on_absurd_leverage_has_a_note():
    index = 4 * noise(36)
    returns = np.column_stack([0.004 + noise(36, seed=1) / 100, index / 2])
    notes = fp.score(returns, benchmark=index, periods_per_year=12)["note"].to_pylist()
    assert notes[0].startswith("rap rests on leverage of 3") and notes[1] is None


@pytest.mark.parametrize("study", [fp.persistence, fp.rank_changes])
def test_rap_is_compared_with_the_return_that_it_adjusts(study):
    returns = fp.Panel(noise(60, 3), dates=month_ends("2020-01", 60))
    names = ["annual_return", "trailing_return", "rap"]
    history = fp.compute(returns, names, window=36, return_window=12, benchmark="peers")
    for table in history, history.to_arrow(), fp.score(returns, names, return_window=12):
        with pytest.warns(fp.DataWarning, match="trailing_return"):
            study(table)
    assert len(study(history, "trailing_return")) == 3
    assert_allclose(
        history["trailing_return"].values[35:], fp.annual_return(returns, window=12).values[35:]
    )


def test_a_blend_has_its_weights_in_every_period_or_nothing():
    values = noise(3, 2)
    values[1, 1] = np.nan
    panel = fp.Panel(values, dates=month_ends("2020-01", 3), names=["a", "b"])
    assert_allclose(
        fp.combine(panel, {"x": {"a": 0.7, "b": 0.3}}).values[:, 0], values @ [0.7, 0.3]
    )
    with pytest.raises(fp.InputError, match="add up to 1"):
        fp.combine(panel, {"x": {"a": 70, "b": 30}})


@pytest.mark.parametrize("targets", [[0.5, 2], {"b": 2, "a": 0.5}, pd.Series({"b": 2, "a": 0.5})])
def test_timing_in_famas_history(targets):
    dates = month_ends("2020-01", 3)
    returns, market = pd.DataFrame(noise(3, 2), dates, ["a", "b"]), [0.03, -0.01, 0.02]
    expected = pd.Series([0.5, 0.12, 0.24, 0.06], month_ends("2019-12", 4))
    how = {"benchmark": market, "beta": 1.5, "risk": 2, "target_beta": targets}
    table = fp.fama_history(returns, expected_premium=expected, **how).to_pandas()
    assert_allclose(table["total_timing"], [0.03, -0.045, 0.0225] * 2)
    assert_allclose(table["market_conditions"], [0.01, -0.015, 0.0075, 0.04, -0.06, 0.03])
    assert_allclose(table["manager_expected_risk"][:3], [0.01, 0.02, 0.005])
    assert table["cumulative_total_timing"][1] == approx(1.045 * 0.985 - 1.015 * 1.03)
    for prefix in "", "cumulative_":
        parts = table[f"{prefix}manager_timing"] + table[f"{prefix}manager_expected_risk"]
        assert_allclose(parts, table[f"{prefix}manager_risk"], atol=1e-15)


@pytest.mark.parametrize("targets", [{"A": 0.5, "B": 2}, pd.Series({"B": 2, "A": 0.5})])
def test_targets_under_other_names_do_not_go_by_position(targets):
    returns = pd.DataFrame(noise(3, 2), month_ends("2020-01", 3), ["a", "b"])
    with pytest.raises(fp.InputError, match="target_beta has none for 'a'"):
        fp.fama_history(returns, benchmark="peers", target_beta=targets)


@pytest.mark.parametrize("function", [fp.fama_history, fp.total_timing])
def test_a_premium_in_percent_is_doubted(function):
    with pytest.warns(fp.DataWarning, match="expected_premium.*0.06"):
        function(noise(40, 2), benchmark="peers", expected_premium=6, periods_per_year=12)


def test_no_stars_for_a_year_after_a_change_of_category(file):
    names = [f"f{n}" for n in range(11)]
    returns = fp.Panel(noise(30, 11), dates=month_ends("2022-01", 30), names=names)
    rows = "".join(f"{x},{x},c,{'15/03/2023' * (x == 'f0')}\n" for x in names)
    funds = file("series,fund,category,category_since\n" + rows)
    history = fp.rating_history(returns, funds).slice(0, 30).to_pylist()
    assert next(str(row["date"]) for row in history if row["stars"]) == "2024-03-31"
    during = fp.rate(returns, fp.read_funds(funds), as_of="2024-02").to_pylist()
    assert during[0]["note"].startswith("category change") and during[0]["rar_12"]
    without = fp.rate(returns.select(names[1:]), funds, as_of="2024-02").to_pylist()
    assert [row["stars"] for row in during[1:]] == [row["stars"] for row in without[:10]]
    with pytest.raises(fp.InputError, match="line 2, category_since: 'soon' is not a date"):
        fp.read_funds(file("series,fund,category,category_since\na,a,c,soon\n"))


@pytest.mark.parametrize(
    ("rho", "skilled", "published"),
    [
        (0, 0, (0, 1, 0)),
        (0.5, 0, (207, 64, 3)),
        (0.8, 0, (1218, 590, 32)),
        (0, 286, (280, 300, 255)),
    ],
)
def test_the_published_simulation(rho, skilled, published):
    """Each count is a mean of five runs, which share their factors among all the funds."""
    counts = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        factors = rng.normal(0.004, 0.03, (36, 3))
        returns = factors @ rng.normal(0.5, 0.5, (3, 2860)) + smooth(rng, (36, 2860), rho, 0.02)
        returns[:, :skilled] += SKILL
        fits = (fp.regress(returns, factors, errors=x, periods_per_year=12) for x in ERRORS)
        counts.append([(false_discovery_control(fit["alpha_p"]) < 0.05).sum() for fit in fits])
    noise_of_both = np.std(counts, axis=0, ddof=1) * (1 / 5 + 1 / 20) ** 0.5
    assert (abs(np.mean(counts, axis=0) - published) <= 3 * noise_of_both + 1).all()


@pytest.mark.parametrize("errors", ERRORS)
def test_the_verdict_has_a_sign_and_rests_on_ar1_whatever_the_errors(errors):
    returns, factors, rf = world(36, 400)
    returns[:, 200:] += smooth(np.random.default_rng(1), (36, 200), 0.8, 0.1)
    returns[:, :2] += [0.03, -0.03]
    returns[5:, 2] = np.nan
    how = {"rf": rf, "periods_per_year": 12}
    table = fp.score(returns, "sharpe", factors=factors, errors=errors, **how).to_pydict()
    assert list(table)[-4:] == ["note", "alpha_verdict", "status", "distrusted"]
    assert table["alpha_verdict"][:4] == ["positive", "negative", None, "unclear"]
    returns = np.delete(returns, 2, axis=1)
    p = false_discovery_control(fp.regress(returns, factors, errors="ar1", **how)["alpha_p"])
    assert [x != "unclear" for x in table["alpha_verdict"] if x] == (p < 0.05).tolist()
    fit = fp.regress(returns, factors, errors=errors, **how)
    assert_allclose([x for x in table["t_0"] if x], fit["t_0"], rtol=1e-10)
    assert_allclose([x for x in table["alpha_p"] if x], fit["alpha_p"], rtol=1e-9)


def test_errors_on_the_command_line(against):
    against("ff", "--errors", "newey-west", "--lags", "5", "--out", "o.csv", "--history", "h.csv")
    returns, factors, rf = (x[-36:] for x in (against.returns, against.factors, against.rf))
    fit = fp.regress(returns, factors, rf=rf, errors="newey-west", lags=5, periods_per_year=12)
    assert_allclose(scored("alpha_t"), fit["alpha_t"])
    history = pd.read_csv("h.csv").groupby("series", sort=False).last()
    assert_allclose(history["alpha_t"], fit["alpha_t"])
    against("ff", "--errors", "newey-west", "--lags", "36", "--out", "o.csv")
    assert "too few periods for the lags: 36 of 37" in Path("o.csv").read_text()


def test_errors_without_factors_draw_a_warning():
    with pytest.warns(fp.DataWarning, match="errors is only for a regression"):
        fp.score(world()[0], "alpha_t", errors="ar1", periods_per_year=12)
