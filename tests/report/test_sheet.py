"""A fund's figures beside its benchmark's and its category's."""

import re

import numpy as np
import pytest

import fastperf as fp
from tests.report.test_honesty import FUNDS, NAMES, monthly
from tests.report.test_page import number, row_of, tile
from tests.support import noise

SPLIT = FUNDS | {"category": ["large"] * 10 + ["small"] * 2}
MARKET = noise(84, seed=3)


def numbers(texts):
    return [number(text) for text in texts if text not in ("", "–")]


def near(expected, error=6e-5):
    return pytest.approx(expected, abs=error)


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    path, returns = tmp_path_factory.mktemp("sheet") / "r.html", monthly()
    factors = {"market": MARKET, "size": noise(84, seed=4)}
    table = fp.score(returns, benchmark=MARKET, categories=SPLIT, rank_by="rap", factors=factors)
    fp.write_report(path, table, returns, benchmark=MARKET, funds=SPLIT)
    return path, returns.values, table.to_pylist()


def test_the_summary_has_the_key_figures_the_place_and_the_verdict(visit, scored):
    path, values, rows = scored
    page = visit(path, fund="f3")
    own, _, theirs = tile(page, "#summary", "Max drawdown")
    assert [number(own), number(theirs.split()[-1])] == near(
        [fp.max_drawdown(each[-36:]) for each in (values[:, 3], MARKET)]
    )
    place, by, percentile = tile(page, "#summary", "Place")
    assert (place, by) == (f"{rows[3]['category_rank']} of 10", "in its category, by RAP")
    assert f" {100 * rows[3]['category_percentile']:.0f};" in percentile
    assert tile(page, "#summary", "Verdict on alpha")[0] == rows[3]["alpha_verdict"]
    assert tile(visit(path, fund="f11"), "#summary", "Place") == [
        f"{rows[11]['category_rank']} of 2",
        "in its category, by RAP",
    ]
    assert not page.locator(".q1, .q2, .q3, .q4").count()


def test_returns_stand_beside_the_benchmarks_and_the_categorys(visit, scored):
    path, values, _ = scored
    page = visit(path, fund="f3")
    every = np.column_stack([values[:, :10], MARKET])
    found = np.array(
        [np.prod(1 + every[-n:], axis=0) ** min(1, 12 / n) - 1 for n in (12, 1, 3, 6, 12, 36, 60)]
    )
    own, benchmark, median = found[:, 3], found[:, 10], np.median(found[:, :10], axis=1)
    for label, expected in ("Fund", own), ("Benchmark", benchmark), ("Category median", median):
        assert numbers(row_of(page, "#returns", label)) == near(expected)
    differences = numbers(row_of(page, "#returns", "Difference"))
    assert differences == near([*own - benchmark, *own - median], 1.1e-4)
    places = (found[:, :10] >= own[:, None]).sum(axis=1)
    assert row_of(page, "#returns", "Place")[:7] == [f"{place} of 10" for place in places]


def test_measures_stand_beside_them_too(visit, scored):
    path, values, _ = scored
    page = visit(path, fund="f3")
    expected = []
    for months in 12, 36, 60:
        *each, theirs = fp.volatility(
            np.column_stack([values[:, :10], MARKET])[-months:], periods_per_year=12
        )
        expected += [each[3], theirs, each[3] - theirs, np.median(each), each[3] - np.median(each)]
    assert numbers(row_of(page, "#measures", "Volatility", "td")) == near(expected, 1.1e-4)
    for label, measure in ("Up capture", fp.up_capture), ("Down capture", fp.down_capture):
        found = [
            measure(values[-n:, 3], benchmark=MARKET[-n:], periods_per_year=12)
            for n in (12, 36, 60)
        ]
        assert numbers(row_of(page, "#measures", label)) == near(found, 6e-3)


def test_the_heat_map_has_every_month_to_the_digit(visit, scored):
    path, values, _ = scored
    page = visit(path, fund="f3")
    shown = page.locator("#years .heat").all_text_contents()
    assert shown == [f"{100 * x:z.2f}" for x in values[:, 3].reshape(7, 12)[::-1].ravel()]
    year, benchmark = numbers(row_of(page, "#years", "2016")[12:14])
    assert [year, benchmark] == near([np.prod(1 + x[12:24]) - 1 for x in (values[:, 3], MARKET)])


def test_daily_funds_on_their_own_days_have_months_and_a_benchmark(visit, path):
    days, values = np.busday_offset("2019-01-02", np.arange(400)), noise(400, 2) / 5
    market = fp.Panel(noise(400, seed=3) / 5, dates=days)
    rows = [
        (name, day, x)
        for name, own in zip("ab", values.T, strict=True)
        for day, x in zip(days, own, strict=True)
    ]
    rows = [row for at, row in enumerate(rows) if row[0] == "a" or at % 30 != 5]
    returns = fp.Long(
        dict(zip(("series", "date", "value"), map(np.array, zip(*rows, strict=True)), strict=True))
    )
    fp.write_report(path, fp.score(returns, benchmark=market), returns, benchmark=market)
    page, months = visit(path, fund="b"), days.astype("M8[M]")
    march = (months == np.datetime64("2020-03")) & ((400 + np.arange(400)) % 30 != 5)
    assert number(row_of(page, "#years", "2020")[2]) / 100 == near(
        np.prod(1 + values[march, 1]) - 1
    )
    this_year = np.prod(1 + market.values[months >= np.datetime64("2020-01")]) - 1
    assert number(row_of(page, "#returns", "Benchmark")[0]) == near(this_year)
    assert "2020 is to date" in page.text_content("#years")


def test_the_factors_are_on_the_printed_sheet(visit, scored):
    path, _, rows = scored
    page = visit(path, fund="f3")
    loading, t = tile(page, "#factors", "Loading on size")
    assert [number(loading), number(t[2:])] == near(
        [rows[3]["loading_size"], rows[3]["t_size"]], 6e-3
    )
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.is_visible("#factors") and not page.is_visible("#own-row")


def test_a_fund_with_no_peers_is_measured_against_nothing(visit, path):
    funds = FUNDS | {"category": ["own", *["rest"] * 11]}
    fp.write_report(path, fp.score(monthly(), categories=funds), monthly(), funds=funds)
    page = visit(path, fund=NAMES[0])
    assert page.locator("#returns tbody th").all_text_contents() == ["Fund"]
    assert not row_of(page, "#measures", "Beta") and row_of(page, "#measures", "Sharpe")
    assert tile(page, "#summary", "Place") == ["–"] and not page.locator("#rap").count()


def test_a_daily_file_gives_the_daily_drawdown_beside_that_of_month_ends(visit, cli, path):
    days = np.busday_offset("2018-12-31", np.arange(524))
    values = 0.001 + noise(524, 2) / 100
    crash = np.searchsorted(days, np.datetime64("2020-03-02"))
    values[crash : crash + 20, 0] = [-0.02] * 12 + [0.015] * 8
    prices = 100 * np.cumprod(1 + values, axis=0)
    fp.write(fp.Panel(prices, dates=days, names=["a", "b"]), "nav.csv")
    cli("score", "nav.csv", "--values", "nav", "--window", "12", "--report", path)
    page = visit(path, fund="a")
    ends = prices[np.append(np.diff(days.astype("M8[M]")).astype(bool), True), 0]
    at_ends, daily = ((x / np.maximum.accumulate(x)).min() - 1 for x in (ends, prices[:, 0]))
    assert daily < at_ends - 0.05 and "from month ends" in page.text_content("#falls")
    assert numbers(page.locator("#falls tbody .percent").all_text_contents()[:2]) == near(
        [at_ends, daily]
    )
    assert numbers(row_of(page, "#measures", "From daily values")) == near([daily])
    assert tile(page, "#summary", "Max drawdown")[2] == f"{daily:.2%} from daily values"


def test_daily_returns_that_are_not_daily_are_refused(path):
    with pytest.raises(fp.InputError, match="daily has no daily returns"):
        fp.write_report(path, fp.score(monthly()), monthly(), daily=monthly())


def test_only_the_drawdown_that_holds_a_break_is_marked(visit, path):
    prices = np.cumprod(1 + noise(85, 12), axis=0)
    prices[80:, 1] /= 10
    fp.write_report(path, fp.to_returns(monthly(prices)))
    depths = visit(path, fund="f1").locator("#falls tbody th").all()
    assert ["doubt-2" in each.get_attribute("class") for each in depths] == [True, False, False]
