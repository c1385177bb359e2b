"""Drives the report in headless Chromium."""

import os
import shutil

import numpy as np
import pytest

import fastperf as fp
from fastperf import synthetic

MARKUP = '</script><img src=x onerror="document.title=1"><b>%{x}</b> {{style}}'


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("FASTPERF_BROWSER"), "chromium", "chromium-browser", "google-chrome"
    path = next(filter(None, (name and shutil.which(name) for name in names)), None)
    if path is None:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("no Chromium on PATH; FASTPERF_BROWSER names one")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    page, problems = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "blob:", "data:")) or problems.append(r.url)
    )

    def go(path):
        page.goto(path.as_uri())
        page.wait_for_selector("#rolling .legend")
        return page

    yield go
    page.close()
    assert not problems


def column(page, index):
    return page.locator(f"tbody td:nth-child({index})").all_text_contents()


def drawn(page, chart, name):
    page.wait_for_function(
        "([c, n]) => document.getElementById(c).data.some(t => t.name == n)", arg=[chart, name]
    )
    return page.evaluate(
        "([c, n]) => document.getElementById(c).data.find(t => t.name == n)", [chart, name]
    )


def test_search_sort_filter_and_choose_in_a_whole_market(visit, tmp_path):
    universe = synthetic.universe()
    returns, funds = fp.to_returns(universe.unit_values), universe.funds
    table, history = fp.rate(returns, funds), fp.rating_history(returns, funds)
    fp.write_report(tmp_path / "r.html", table, returns, funds=funds, history=history, rf=0.001)
    page = visit(tmp_path / "r.html")
    assert page.text_content("#count") == "2,860 of 2,860 series"
    assert set(column(page, 4)) == {"★★★★★"} and "0.001" in page.text_content("#settings")

    for order in "descending", "ascending":
        page.click("th:has-text('RAR 3y')")
        assert column(page, 1) == table.sort_by([("rar_36", order)])["series"][:20].to_pylist()
    page.select_option("#category", "Equity, Asia")
    assert set(column(page, 3)) == {"Equity, Asia"}
    page.select_option("#category", "")
    row = next(each for each in table.to_pylist()[900:] if each["stars_60"])
    page.fill("#search", row["series"].lower())
    assert column(page, 1) == [row["series"]]

    page.click("tbody tr")
    assert page.text_content("#chosen") == row["series"]
    expected = fp.sharpe(returns.select(row["series"]), rf=0.001, window=36).values[-1, 0]
    assert drawn(page, "rolling", row["series"])["y"][-1] == pytest.approx(expected, rel=1e-4)
    line, peers = (
        drawn(page, "market", "Capital market line"),
        drawn(page, "market", "Peer benchmark"),
    )
    assert line["y"][0] == pytest.approx(0.012)
    assert np.interp(peers["x"], line["x"], line["y"]) == pytest.approx(peers["y"])
    page.select_option("#measure", "stars")
    page.wait_for_function("document.getElementById('rolling').data.length == 1")
    assert drawn(page, "rolling", row["series"])["y"][-1] == row["stars"]


def test_a_name_holding_markup_stays_text(visit, cli, tmp_path):
    panel = synthetic.universe(12, 6, 60).unit_values
    values = np.where(np.isnan(panel.values), 1000, panel.values)
    fp.write(fp.Panel(values, dates=panel.dates, names=[MARKUP, *panel.names[1:]]), "nav.csv")
    fp.write({"series": [MARKUP], "fund": ["f"], "category": [MARKUP], "name": [MARKUP]}, "f.csv")
    cli("score", tmp_path / "nav.csv", "--values", "nav", "--funds", "f.csv", "--report", "r.html")
    page = visit(tmp_path / "r.html")
    page.select_option("#category", MARKUP)
    page.click("tbody tr")
    assert column(page, 1) == column(page, 2) == [MARKUP] == [page.text_content("#chosen")]
    page.wait_for_selector("#rolling .legendtext:has-text('</script><img')")
    assert page.locator("main img, main b").count() == 0 and page.title().startswith("Fund scores")
    assert "nav.csv" in page.text_content("#settings") and str(tmp_path) not in page.content()
