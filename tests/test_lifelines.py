"""Single lines on which a right number hangs, and that no broader test happens to pull on."""

import io
import json
import re
import threading
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xlwt
from numpy.testing import assert_allclose
from python_calamine import CalamineError

import fastperf as fp
from fastperf.engine.threads import map_in_parallel
from fastperf.io.cells import workbooks
from fastperf.messages.warning import CollectedWarnings, warn, warnings_so_far
from tests.support import by_series, month_ends, noise

MONTHS = pd.DatetimeIndex(month_ends("2020-01", 24))


def test_a_dead_fund_has_no_current_score():
    days = pd.bdate_range("2023-01-02", periods=200)
    live = pd.Series(noise(200), days)
    table = pd.concat({"live": live, "dead": live[:120]}, names=["series", "date"]).rename("value")
    scores = by_series(fp.score(fp.Long(table.reset_index()), "sharpe", window=40))
    assert scores["live"]["sharpe"] and scores["dead"]["sharpe"] is None


def test_a_fund_that_gains_on_the_others_rises(tmp_path):
    returns = pd.DataFrame({"steady": 0.01, "late": [0.0] * 23 + [0.2]}, MONTHS) + noise(24, 2) / 99
    fp.write_report(
        tmp_path / "r.html", fp.score(returns, "mean_return", window=6), returns, window=6
    )
    page = (tmp_path / "r.html").read_text("utf-8")
    assert json.loads(re.search(r'"moves":(\[\[.*?\]\])', page)[1]) == [[0, 1, 2], [1, 2, 1]]


def test_a_benchmark_on_other_dates_takes_no_shortcut():
    market = pd.Series(noise(25), month_ends("2020-01", 25))
    fund = (2 * market[:24]).rename("fund")
    assert_allclose([fp.beta(fund, benchmark=x) for x in (market[:24], market[1:])], 2)


def test_a_call_that_warned_warns_again():
    for _ in range(2):
        with pytest.warns(fp.DataWarning, match="confidence"):
            fp.value_at_risk(noise(50), level=0.05)


def test_an_old_workbook_that_counts_days_from_1904(file, monkeypatch):
    def refuse(source):
        raise CalamineError("as it does some real files")

    monkeypatch.setattr(workbooks, "binary_tabs", refuse)
    book, content = xlwt.Workbook(), io.BytesIO()
    book.dates_1904, sheet = True, book.add_sheet("prices")
    sheet.write(0, 0, "date"), sheet.write(0, 1, "fund")
    for row in 1, 2, 3:
        serial = (date(2020, 1, row) - date(1904, 1, 1)).days
        sheet.write(row, 0, serial, xlwt.easyxf(num_format_str="dd/mm/yyyy"))
        sheet.write(row, 1, 10.5 + row)
    book.save(content)
    assert str(fp.read(file(content.getvalue(), "old.xls")).dates[0]) == "2020-01-01"


def test_a_mark_for_missing_in_a_column_of_percents(file):
    panel = fp.read(file("date,a\n2020-01,1.5%\n2020-02,-99.99%\n2020-03,-2.5%\n"))
    assert_allclose(panel.values[:, 0], [0.015, np.nan, -0.025])


def test_a_helpers_warning_reaches_the_caller():
    both_are_in = threading.Barrier(2, timeout=30)

    def work(name):
        both_are_in.wait()
        warn("dates_across_columns", name)

    with CollectedWarnings(quiet=True):
        map_in_parallel(work, "ab", 2)
        assert sorted(x.input for x in warnings_so_far()) == ["a", "b"]
