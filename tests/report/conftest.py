"""Headless Chromium, and a synthetic market to show in it."""

import os
import re
import shutil
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest

import fastperf as fp
from fastperf import synthetic
from fastperf.report.packing import deflated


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


@pytest.fixture(scope="package")
def tab(browser):
    page = browser.new_page()
    yield page
    page.close()


# Loading plotly.js is most of a visit's time. So it draws only in the tests that are marked
# `plotly`, which cover every chart, and the rest record what it would have been given.
_RECORDER = deflated(
    b"window.Plotly = { register() {},"
    b" react: (box, data, layout) => Object.assign(box, { data, layout }) };"
).encode()


def _without_plotly(path):
    copy = path.with_suffix(".light.html")
    copy.write_bytes(
        re.sub(rb'(<script id="plotly"[^>]*>)[^<]+', lambda x: x[1] + _RECORDER, path.read_bytes())
    )
    return copy


@pytest.fixture
def visit(tab, request):
    """Opens a report at a view. An error in the page, or a use of the network, fails the test."""
    problems, is_real = [], request.node.get_closest_marker("plotly")
    listeners = {
        "console": lambda message: message.type == "error" and problems.append(message.text),
        "pageerror": lambda error: problems.append(error),
        "request": lambda r: (
            r.url.startswith(("file:", "blob:", "data:")) or problems.append(r.url)
        ),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size({"width": 1280, "height": 720})

    def go(path=None, **view):
        if path:
            path = path if is_real else _without_plotly(path)
            tab.goto(f"{path.as_uri()}#{urlencode(view, doseq=True)}")
        tab.wait_for_selector("main:not([hidden])")
        if tab.is_visible("#market"):  # it is drawn when it is looked at
            tab.evaluate("document.getElementById('market').scrollIntoView()")
        tab.wait_for_function("() => document.body.dataset.drawn === location.hash")
        return tab

    yield go
    tab.goto("about:blank")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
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
