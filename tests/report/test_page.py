"""Drives the report in headless Chromium, and holds what it shows to the library."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

import fastperf as fp
from fastperf import synthetic

MARKUP = '=</script><img src=x onerror="document.title=1"><b>%{x}</b> {{style}}&fund=#ñ'


def column(page, key):
    return page.locator(f"#table tbody td.{key}").all_text_contents()


def row_of(page, card, label, cells=None):
    """In the card of measures, only the fund's own cells unless others are asked for."""
    row = page.locator(f"{card} tbody tr", has=page.get_by_text(label, exact=True))
    return row.locator(cells or ("td.own" if card == "#measures" else "td")).all_text_contents()


def tile(page, card, label):
    found = page.locator(f"{card} dl > div", has=page.get_by_text(label, exact=True))
    return found.locator("dd").all_text_contents()


def traces(page, chart):
    return {x["name"]: x for x in page.evaluate("id => document.getElementById(id).data", chart)}


def number(text):
    return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def saved(page, delimiter=","):
    with page.expect_download() as download:
        page.click("#save")
    with Path(download.value.path()).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def small(months=72):
    panel = synthetic.universe(12, 6, months).unit_values
    values = np.where(np.isnan(panel.values), 1000, panel.values)
    return values, panel.dates, list(panel.names)


def test_a_whole_market_is_one_small_file(market):
    assert market.path.stat().st_size < 12e6


def test_search_sort_filter_and_save(visit, market):
    page = visit(market.path)
    assert page.text_content("#count") != "2,860 of 2,860 series"
    page.check("#ended")
    assert page.text_content("#count") == "2,860 of 2,860 series"
    for order in "descending", "ascending":
        page.click("th:has-text('RAR 3y') button")
        expected = market.table.sort_by([("rar_36", order)])["series"][:20]
        assert column(page, "series") == expected.to_pylist()
    page.select_option("#category", market.row["category"])
    rows = {row["series"]: row for row in saved(page)}
    assert sorted(rows) == sorted(market.peers)
    for key in "rar_36", "stars":
        assert float(rows[market.row["series"]][key]) == pytest.approx(market.row[key], rel=1e-6)
    page.fill("#search", market.row["series"].lower())
    assert column(page, "series") == [market.row["series"]]


def test_a_fund_by_its_link(visit, market):
    name = market.row["series"]
    page, own = visit(market.path, fund=name), market.returns.select(name)
    returns = own.values[~np.isnan(own.values)]
    assert page.text_content("#title") == name
    growth = traces(page, "growth-chart")[name]["y"]
    assert growth[-1] == pytest.approx(100 * np.prod(1 + returns), rel=1e-3)
    deepest = number(page.locator("#falls tbody th").first.text_content())
    assert deepest == pytest.approx(fp.drawdowns(own)["depth"][0].as_py(), abs=6e-5)
    shown = number(row_of(page, "#returns", "Fund")[4])
    assert shown == pytest.approx(np.prod(1 + returns[-12:]) - 1, abs=6e-5)

    peers = market.returns.select(market.peers)
    for label, measure, error in ("Sharpe", "sharpe", 6e-3), ("Alpha", "alpha", 6e-5):
        found = [
            fp.compute(peers, measure, window=months, rf=0.001, benchmark="peers")[measure]
            for months in (12, 36, 60)
        ]
        expected = [each.select(name).values[-1, 0] for each in found]
        shown = list(map(number, row_of(page, "#measures", label)))
        assert shown == pytest.approx(expected, abs=error)
    assert row_of(page, "#why", "Stars")[0].count("★") == market.row["stars_36"]
    assert traces(page, "stars-chart")["Stars"]["y"][-1] == market.row["stars"]
    *parts, total = map(number, page.locator("#fama dd").all_text_contents())
    assert sum(parts) == pytest.approx(total, abs=3e-4)
    assert total == pytest.approx(12 * (returns[-36:].mean() - 0.001), abs=6e-5)


@pytest.mark.plotly
def test_the_fullest_page_prints_on_one_sheet(visit, tmp_path):
    values, dates, names = small(241)
    returns = fp.to_returns(fp.Panel(values, dates=dates, names=names))
    funds = {"series": names, "fund": names, "category": ["Deuda"] * len(names)}
    path, table = tmp_path / "r.html", fp.rate(returns, funds)
    history = fp.rating_history(returns, funds)
    fp.write_report(path, table, returns, funds=funds, history=history, lang="es")
    page = visit(path, fund=names[0])
    assert page.is_visible("#stars-chart") and "Lugar" in page.text_content("#why")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1


@pytest.mark.plotly
def test_compare_up_to_five_and_go_back(visit, market):
    page = visit(market.path)
    names, boxes = column(page, "series")[:5], page.locator("#table input")
    for index in range(5):
        boxes.nth(index).check()
    assert boxes.nth(5).is_disabled()
    page.click("#compare")
    assert list(traces(visit(), "compare-chart"))[:5] == names
    expected = fp.sharpe(market.returns.select(names), rf=0.001, window=36).values[-1]
    shown = list(map(number, row_of(page, "#compared-measures", "Sharpe")[:5]))
    assert shown == pytest.approx(expected, abs=6e-3)
    page.go_back()
    assert visit().is_visible("#table") and boxes.nth(4).is_checked()


def test_a_category(visit, market):
    page = visit(market.path, category=market.row["category"])
    rows = [row for row in market.table.to_pylist() if row["series"] in market.peers]
    scores = [row["rar_36"] for row in rows if row["rar_36"] is not None]
    shown = list(map(number, row_of(page, "#spread", "RAR 3y")[:6]))
    assert shown == pytest.approx([len(scores), *np.quantile(scores, np.arange(5) / 4)], abs=6e-5)
    assert row_of(page, "#star-counts", "★★★★★")[0] == str(sum(row["stars"] == 5 for row in rows))
    past = market.history.filter([x in market.peers for x in market.history["series"].to_pylist()])
    month_before = sorted(set(past["date"].to_pylist()))[-2]
    before = {x["series"]: x["stars"] for x in past.to_pylist() if x["date"] == month_before}
    risen = {x["series"] for x in rows if (x["stars"] or 0) > (before.get(x["series"]) or 9)}
    assert set(page.locator("#rose tbody a").all_text_contents()) == risen != set()


@pytest.mark.plotly
def test_by_keyboard_on_a_phone(visit, market):
    page = visit(market.path)
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("#table input").first.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_selector("#growth")
    assert visit().evaluate("document.activeElement.textContent") == column(page, "series")[0]
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.plotly
def test_a_name_holding_markup_stays_text(visit, cli, tmp_path):
    values, dates, names = small()
    (folder := tmp_path / "private").mkdir()
    fp.write(fp.Panel(values, dates=dates, names=[MARKUP, *names[1:]]), folder / "Nav.csv")
    fp.write({"series": [MARKUP], "fund": ["f"], "category": [MARKUP], "name": [MARKUP]}, "f.csv")
    cli("score", folder, "--values", "nav", "--funds", "f.csv", "--report", "r.html")
    page = visit(tmp_path / "r.html")
    page.select_option("#category", MARKUP)
    assert column(page, "series") == column(page, "name") == [MARKUP]
    assert saved(page)[0]["series"] == f"'{MARKUP}"
    for link, card in ("#table td.series a", "#growth"), ("#subtitle a", "#spread"):
        page.click(link)
        page.wait_for_selector(card)
        assert visit().text_content("#title") == MARKUP
        assert page.locator("body img, body b").count() == 0
    assert MARKUP in visit(tmp_path / "r.html", compare=MARKUP).text_content("#compared-facts")
    assert str(tmp_path) not in page.content()


def test_a_series_with_no_data_says_why_in_spanish(visit, tmp_path):
    values, dates, names = small()
    values[:, 0] = np.nan
    returns = fp.to_returns(fp.Panel(values, dates=dates, names=names))
    funds = {"series": names, "fund": names, "category": ["Deuda"] * len(names)}
    path, table = tmp_path / "r.html", fp.rate(returns, funds)
    fp.write_report(path, table, returns, funds=funds, lang="es")
    page = visit(path, fund=names[0])
    assert "no tiene" in page.text_content("#no-data")
    assert table["note"][0].as_py() not in page.text_content("#flags")
    visit(path, fund=names[1])
    page.wait_for_selector("#measures")
    sharpe = fp.sharpe(returns, window=36).values[-1, 1]
    assert f"{sharpe:.2f}".replace(".", ",") in page.text_content("#measures")
    score = next(x for x in saved(visit(path), ";") if x["series"] == names[1])["rar_36"]
    assert score == str(table["rar_36"][1].as_py()).replace(".", ",")
    assert "“gone”" in visit(path, fund="gone").text_content("#title").translate(
        {171: "“", 187: "”"}
    )


@pytest.mark.parametrize("options", [{"window": 60}, {"window": [20, 60]}, {"window": None}])
def test_daily_scores(visit, tmp_path, options):
    days = np.busday_offset("2019-01-02", np.arange(900))
    values = np.random.default_rng(0).normal(3e-4, 0.01, (900, 4))
    returns, path = fp.Panel(values, dates=days, names=list("abcd")), tmp_path / "r.html"
    fp.write_report(path, fp.score(returns, **options), returns, **options)
    page = visit(path, fund="b")
    expected = fp.volatility(returns, window=252).values[-1, 1]
    assert number(row_of(page, "#measures", "Volatility")[0]) == pytest.approx(expected, abs=6e-5)
    assert traces(page, "growth-chart")["b"]["y"][-1] == pytest.approx(
        100 * np.prod(1 + values[:, 1]), rel=1e-3
    )
