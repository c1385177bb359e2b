"""A report in one line."""

import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from tests.report.test_honesty import monthly
from tests.report.test_page import row_of, saved, tile
from tests.report.test_sheet import MARKET, near, numbers
from tests.report.test_views import KINDS
from tests.support import noise


def test_a_universe_is_scored_as_score_would(visit, path):
    fp.write_report(path, monthly(), funds=KINDS, rf=0.001, measures=["rap", "sortino"])
    table = fp.score(monthly(), "rap", categories=KINDS, rf=0.001)
    shown = {row["series"]: float(row["rap"]) for row in saved(visit(path))}
    assert shown == {row["series"]: row["rap"] for row in table.to_pylist()}


@pytest.mark.parametrize(("days", "since"), [(1200, "2020-08-09"), (300, "2019")])
def test_one_daily_series_opens_on_its_page_over_three_years_at_most(visit, path, days, since):
    returns = pd.Series(noise(days) / 5, pd.bdate_range("2019-01-02", periods=days), name="mine")
    fp.write_report(path, returns)
    page = visit(path)
    assert page.text_content("#title") == "mine"
    assert numbers(tile(page, "#summary", "Volatility")) == near([fp.volatility(returns[since:])])
    assert "from daily values" in page.text_content("#falls")
    assert not row_of(page, "#measures", "Alpha") and not page.locator("#flags").count()
    page.click("#back")
    page.wait_for_selector("#settings")


def test_one_series_with_a_benchmark(visit, path):
    returns = monthly().select("f0")
    fp.write_report(path, returns=returns, benchmark=MARKET, window=60)
    beta = fp.beta(returns.values[-12:, 0], benchmark=MARKET[-12:])
    assert numbers(row_of(page := visit(path), "#measures", "Beta"))[0] == near(beta, 6e-3)
    assert "60 months" in page.text_content("#summary h2")


@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        (lambda: [], "after the path"),
        (lambda: [fp.score(monthly())], "after the table"),
        (lambda: [fp.score(monthly()).to_pandas()], "after the table"),
        (lambda: [np.zeros(50)], "dates"),
    ],
)
def test_what_is_no_dated_returns_is_refused(path, given, remedy):
    with pytest.raises(fp.InputError, match=remedy):
        fp.write_report(path, *given())
    assert not path.exists()
