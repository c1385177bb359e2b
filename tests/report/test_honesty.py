"""A page says what its figures rest on, and shows none that it cannot stand behind."""

import numpy as np
import pytest

import fastperf as fp
from tests.report.test_page import number, row_of, tile, traces
from tests.support import month_ends, noise

NAMES = [f"f{at}" for at in range(12)]
FUNDS = {"series": NAMES, "fund": NAMES, "category": ["c"] * 12}


def monthly(values=None):
    values = noise(84, 12) if values is None else values
    return fp.Panel(values, dates=month_ends("2015-01", len(values)), names=NAMES)


def test_a_peers_jump_is_named_and_kept_out_of_the_curve(visit, path):
    prices = np.cumprod(1 + noise(85, 12), axis=0)
    prices[35:, 1] *= 10
    returns = fp.to_returns(monthly(prices), keep_flagged=True)
    fp.write_report(path, fp.rate(returns, FUNDS), returns, funds=FUNDS)
    page = visit(path, fund="f0")
    assert "f1" in page.text_content("#measures .warning")
    clean = np.nanmean(np.where(returns.values > 5, np.nan, returns.values), axis=1)
    drawn = traces(page, "growth-chart")["Category mean"]["y"][-1]
    assert drawn == pytest.approx(100 * np.prod(1 + clean), rel=1e-3)


def test_a_break_is_marked_where_it_is_held_and_leads_nothing(visit, path):
    prices = np.cumprod(1 + noise(85, 12), axis=0)
    prices[60:, 1] *= 10
    returns = fp.to_returns(monthly(prices))
    fp.write_report(path, fp.score(returns, "mean_return"), returns)
    page = visit(path)
    assert "f1" in page.locator("#table tbody tr").last.text_content()
    assert (
        page.locator("#table tr:last-child .doubt-2").count()
        == page.locator("#table .doubt-2").count()
        == 4
    )
    page = visit(path, fund="f1")
    assert [x != "–" for x in row_of(page, "#measures", "Told from luck?")] == [True, False, False]
    assert len(row_of(page, "#returns", "Fund", ".doubt-2")) == 2
    assert [x != "–" for x in row_of(page, "#returns", "Place")[4:7]] == [True, False, False]
    assert page.locator("#years .heat.doubt-2").count() == 1
    assert page.locator("#summary .doubt-2").count() == 4 and page.is_visible("#summary .alarm")
    assert tile(page, "#summary", "Place") == ["–"]
    assert returns.flags[0].message in page.text_content("#summary")
    assert tile(visit(path, fund="f2"), "#summary", "Place")[0].endswith(" of 11")
    assert not page.is_visible(".alarm")
    assert not page.locator("#measures .warning").count()


def test_a_benchmarks_break_marks_only_the_measures_that_read_it(visit, path):
    prices = np.cumprod(1 + noise(85, 13), axis=0)
    prices[60:, 12] *= 10
    returns = fp.to_returns(monthly(prices[:, :12]))
    index = fp.to_returns(fp.Panel(prices[:, 12:], dates=month_ends("2015-01", 85), names=["i"]))
    with pytest.warns(fp.DataWarning, match="benchmark is distrusted"):
        fp.write_report(path, returns, benchmark=index)
    page = visit(path, fund="f0")
    marked = [row_of(page, "#measures", x, ".doubt-2") for x in ("Volatility", "Beta")]
    assert marked[0] == [] and marked[1]
    assert "benchmark" in page.text_content("#summary")


def test_a_horizon_needs_a_history_as_long(visit, path):
    values = noise(84, 12)
    values[:-40, 0] = np.nan
    returns = monthly(values)
    fp.write_report(
        path, fp.score(returns, window=48, min_periods=12), returns, window=48, min_periods=12
    )
    page = visit(path, fund="f0")
    assert [x != "–" for x in row_of(page, "#measures", "Volatility")] == [True, True, False]
    assert "40 periods" in page.text_content("#rap .caption")


def test_one_year_of_yearly_returns_has_no_measures(visit, path):
    returns = fp.Panel(noise(7, 12), dates=month_ends("2015-01", 84)[11::12], names=NAMES)
    fp.write_report(path, fp.score(returns, window=5), returns, window=5)
    one, three, _ = row_of(visit(path, fund="f0"), "#measures", "Annual return")
    expected = np.prod(1 + returns.values[-3:, 0]) ** (1 / 3) - 1
    assert one == "–" and number(three) == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize("how", [{"rf": 0.002}, {"window": 12}, {"as_of": "2020-06"}])
def test_a_table_from_other_settings_is_doubted(path, how):
    table = fp.score(returns := monthly(), **how).to_pandas()
    with pytest.warns(fp.DataWarning, match="table's sharpe.*pass the same"):
        fp.write_report(path, table, returns)
    fp.write_report(path, table, returns, **how)


def test_ratings_from_another_rf_are_doubted(path):
    with pytest.warns(fp.DataWarning, match="table's rar_12"):
        fp.write_report(path, fp.rate(monthly(), FUNDS, rf=0.002), monthly(), funds=FUNDS)


def test_a_sorted_table_and_the_keywords_that_scored_it(visit, path):
    how = {"categories": {**FUNDS, "category": list("ab" * 6)}, "rank_by": "sortino"}
    table = fp.score(returns := monthly(), **how)
    fp.write_report(path, table.sort_by("sharpe"), returns, **how)
    shown = number(row_of(visit(path, fund="f3"), "#own-row", "Tracking error")[0])
    assert shown == pytest.approx(table["tracking_error"][3].as_py(), abs=6e-5)
    with pytest.raises(fp.InputError, match=r"table lacks f3.*whole table"):
        fp.write_report(path, table[:3], returns)


@pytest.mark.parametrize("scheme", ["afm", fp.Scheme(horizons=[6, 36], weights=[[100], [30, 70]])])
def test_ratings_that_have_been_through_pandas(visit, path, scheme):
    table = fp.rate(returns := monthly(), FUNDS, scheme=scheme)
    fp.write_report(path, table.to_pandas(), returns, scheme=scheme)
    with pytest.warns(fp.DataWarning, match="lost the scheme"):
        fp.write_report(path, table.to_pandas(), returns)
    stars = row_of(visit(path, fund="f0"), "#why", "Stars")[1].count("★")
    assert stars == table["stars_36"][0].as_py()


def test_the_page_has_the_gamma_of_its_scheme(visit, path):
    fp.write_report(path, fp.rate(monthly(), FUNDS, scheme=fp.Scheme(gamma=50)), monthly())
    page = visit(path, fund="f0")
    assert row_of(page, "#measures", "Certainty equivalent") == row_of(page, "#why", "Score (RAR)")


def test_the_sheet_states_its_basis_and_its_factors(visit, cli, path):
    fp.write(monthly(), "r.csv")
    fp.write(fp.Panel(np.linspace(100, 120, 85), dates=month_ends("2014-12", 85)), "uf.csv")
    fp.write(fp.Panel(noise(84, seed=3), dates=monthly().dates, names=["SMB"]), "ff.csv")
    flags = "--values returns --deflator uf.csv --benchmark f11 --rf-annual 3% --factors ff.csv"
    cli("score", "r.csv", *flags.split(), "--report", path)
    page = visit(path, fund="f0")
    assert all(x in page.text_content("#basis") for x in ("real", "uf.csv", "f11", "3%"))
    assert row_of(page, "#own-row", "t of alpha (factors)")


def test_a_trough_between_the_points_of_a_chart_is_drawn(visit, path):
    values = noise(6000, 2) / 100
    values[3000:3002, 0] = -0.5, 1
    returns = fp.Panel(values, dates=np.busday_offset("2000-01-03", np.arange(6000)))
    fp.write_report(path, fp.score(returns), returns)
    assert min(traces(visit(path, fund="0"), "falls-chart")["Depth"]["y"]) < -0.49


def test_a_wide_table_is_printed_whole(visit, cli, path):
    fp.write(monthly(), "r.csv")
    cli("score", "r.csv", "--values", "returns", "--metrics", "all", "--report", path)
    page = visit(path)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    edges = [
        f"document.querySelector('{x}').getBoundingClientRect().right" for x in ("#table", "body")
    ]
    assert page.evaluate(" <= ".join(edges))


def test_the_verdict_and_the_interval_allow_for_smooth_returns(visit, path):
    market, rng = noise(84, seed=3), np.random.default_rng(5)
    values = market[:, None] + rng.normal(0, 0.01, (84, 12))
    values[:, 0] = 0.001 + 0.002 * np.sin(np.arange(84) / 12)  # cash, as rates rise and fall
    values[:, 1:3] += [0.02, -0.02]
    returns, factors = monthly(values), {"m": market}
    table = fp.score(returns, "alpha_t", benchmark=market, factors=factors, window=60)
    fp.write_report(path, table, returns, benchmark=market, window=60)
    assert table["alpha_t"][0].as_py() > 3
    assert table["alpha_verdict"].to_pylist()[:3] == ["unclear", "positive", "negative"]
    for fund, verdict in ("f1", "Yes, positive"), ("f2", "Yes, negative"), ("f0", "No"):
        assert row_of(visit(path, fund=fund), "#measures", "Told from luck?")[-1] == verdict
    last = fp.compute(values[-60:, 0], ["sharpe", "sharpe_error"], periods_per_year=12)
    high = number(row_of(visit(), "#measures", "95% interval")[-1].split(" to ")[1])
    assert high == pytest.approx(
        last["sharpe"] + 1.96 * last["sharpe_error"] * (1.97 / 0.03) ** 0.5, abs=0.01
    )
    assert visit(path).locator("#table td.alpha_verdict").all_text_contents()[0] == "positive"


def test_a_window_in_calendar_time_places_a_benchmark_with_fewer_days(visit, path):
    days = np.busday_offset("2019-01-02", np.arange(900))
    returns = fp.Panel(noise(900, 4) / 4, dates=days, names=list("abcd"))
    kept = np.arange(900) % 20 > 0
    returns = fp.Panel(returns.values[kept], dates=days[kept], names=returns.names)
    table = fp.score(returns, "volatility", window="1y")
    fp.write_report(path, table, returns, window="1y")
    mean = returns.values[-table["periods"][0].as_py() :].mean(axis=1)
    placed = traces(visit(path), "market")["Peer benchmark"]["x"]
    assert placed == pytest.approx([fp.volatility(mean, periods_per_year=252)])
