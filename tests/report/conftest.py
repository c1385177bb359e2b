"""Headless Chromium, and a synthetic market to show in it."""

import os
import shutil
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest

import fastperf as fp
from fastperf import synthetic


@pytest.fixture(scope="package")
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
    """Opens a report at a view. An error in the page, or a use of the network, fails the test."""
    page, problems = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "blob:", "data:")) or problems.append(r.url)
    )

    def go(path=None, **view):
        if path:
            page.goto(f"{path.as_uri()}#{urlencode(view, doseq=True)}")
        page.wait_for_selector("main:not([hidden])")
        if page.is_visible("#market"):  # it is drawn when it is looked at
            page.evaluate("document.getElementById('market').scrollIntoView()")
        page.wait_for_function("() => document.body.dataset.drawn === location.hash")
        return page

    yield go
    page.close()
    assert not problems


@pytest.fixture(scope="package")
def market(tmp_path_factory):
    universe, path = synthetic.universe(), tmp_path_factory.mktemp("report") / "r.html"
    returns, funds = fp.to_returns(universe.unit_values), universe.funds
    table, history = (each(returns, funds, rf=0.001) for each in (fp.rate, fp.rating_history))
    fp.write_report(path, table, returns, funds=funds, history=history, rf=0.001)
    rows = table.to_pylist()
    row = next(each for each in rows[900:] if each["stars_60"] and not each["note"])
    peers = [each["series"] for each in rows if each["category"] == row["category"]]
    return SimpleNamespace(
        path=path, returns=returns, table=table, history=history, row=row, peers=peers
    )


@pytest.fixture
def path(tmp_path):
    return tmp_path / "r.html"
