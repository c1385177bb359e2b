"""Tables with a row for each series and their dates across, on synthetic numbers."""

import json
from datetime import date

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import fastperf as fp
from fastperf.io.detection import text_table
from tests.io.support import TABLE, VALUES, assert_reads, workbook

DAYS = "2020-01-31,2020-02-29,2020-03-31"
BODY = "\na,1.5,3,5\nb,2,4,6\n"


@pytest.mark.parametrize(
    "content",
    [
        f"fund,{DAYS}{BODY}",
        f"Date,{DAYS}{BODY}",
        f",{DAYS}{BODY}",
        f"Unit values,\nAs of,2020-03-31\n\nWho,1/31/20,2/29/20,3/31/20{BODY}\nSource: synthetic\n",
        f"fund,202001,202002,202003{BODY}",
        f"fund,Jan-20,Feb-20,Mar-20{BODY}",
        f"fund,X2020.01.31,X2020.02.29,X2020.03.31{BODY}",
        "fund;31/03/2020;31/01/2020;29/02/2020\na;5;1,5;3\nb;6;2;4\n",
        f"id,Style,Name,Launch,AUM,{DAYS},YTD\n1,x,a,2001-05-04,70.5,1.5,3,5,9\n"
        "2,x,b,2003-01-09,80.5,2,4,6,9\n",
        f"Style,Label,As of date,{DAYS}\nx,a,2020-03-31,1.5,3,5\nx,b,2020-03-31,2,4,6\n",
        f"{DAYS},ticker\n1.5,3,5,a\n2,4,6,b\n",
        f"fund,{DAYS}\nEquity\na,1.5,3,5\n\nBonds\nb,2,4,6\n",
        f"ticker,name,{DAYS}\na,Old,1.5,3,\nb,B,2,4,6\na,New,,3,5\n",
        workbook(
            S=[["", *map(date.fromisoformat, DAYS.split(","))], ["a", 1.5, 3, 5], ["b", 2, 4, 6]]
        ),
        json.dumps(
            [
                {"fund": x, **dict(zip(DAYS.split(","), row, strict=True))}
                for x, row in zip("ab", np.transpose(VALUES).tolist(), strict=True)
            ]
        ),
    ],
    ids=range(15),
)
@pytest.mark.parametrize("quick_from", [0, 2**30])
def test_a_row_for_each_series(file, content, quick_from, monkeypatch):
    monkeypatch.setattr(text_table, "QUICK_FROM", quick_from)
    panel = assert_reads(file(content), "ab", VALUES)
    assert ",".join(map(str, panel.dates)) == DAYS


def test_in_parquet(tmp_path):
    columns = {"fund": ["a", "b"]} | dict(zip(DAYS.split(","), VALUES, strict=True))
    parquet.write_table(pa.table(columns), tmp_path / "t.parquet")
    assert_reads(tmp_path / "t.parquet", "ab", VALUES)


@pytest.mark.parametrize(
    ("header", "rows", "names"),
    [
        ("style", ["Value", "Dividend"], ["Value", "Dividend"]),
        ("Fund,Start Date", ["a,2001-01-05", "b,2002-01-07"], ["a", "b"]),
        ("code", ["2001", "2002"], ["2001", "2002"]),
        ("Fund,Series", ["x,A", "y,A"], ["x-A", "y-A"]),
        ("fundRUN,fundName,fundSeries", ["8812-9,X,A", "8812-9,X,B"], ["8812-A", "8812-B"]),
    ],
)
def test_names_that_are_codes_or_take_two_columns(file, header, rows, names):
    assert_reads(file(f"{header},{DAYS}\n{rows[0]},1.5,3,5\n{rows[1]},2,4,6\n"), names, VALUES)


def test_years_and_percents(file):
    panel = fp.read(file("fund,2019,2020,2021\na,1%,-2%,3%\n"))
    assert str(panel.dates[0]) == "2019-12-31"
    returns = fp.to_returns(panel, "annual", values="percent")
    np.testing.assert_allclose(returns.values[:, 0], [0.01, -0.02, 0.03])


def test_one_of_several_fields_must_be_chosen(file):
    header = ",".join(f"{field} {day}" for day in DAYS.split(",") for field in ("AUM", "NAV"))
    path = file(f"fund,{header}\na,9,1.5,9,3,9,5\nb,9,2,9,4,9,6\n")
    with pytest.raises(fp.InputError, match="'AUM', 'NAV' with value_column"):
        fp.read(path)
    assert_reads(path, "ab", VALUES, value_column="NAV")


def test_dates_that_run_down_come_first(file):
    text = f"Date,{DAYS}\n2019-01-31,1.5,3,5\n2019-02-28,2,4,6\n2019-03-31,3,4,7\n"
    assert fp.read(file(text)).names == DAYS.split(",")
    assert_reads(file(f"{TABLE}\nSummary,2018,2019,2020{BODY}c,3,4,5\n"), "ab", VALUES)
    assert fp.read(file("Date,2030,2040,2050\n2020-01-31,1,2,3\n")).names == [
        "2030",
        "2040",
        "2050",
    ]
    assert fp.read(file("2019-01-31,2001,2002,2003\n2019-02-28,2004,2005,2006\n")).values.size == 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"fund,{DAYS},2020-04-31\na,1,2,3,4\n", "header of column 5: '2020-04-31' is not a date"),
        ("fund,01/02/20,02/03/20,03/04/20\na,1,2,3\n", "date_order"),
        (f"fund,{DAYS}\na,1,2,3\nb,1,x,3\n", "line 3, column '2020-02-29': 'x' is not a number"),
        (f"fund,{DAYS}\na,1,2,3\nb,1,2\nc,1,2,3\n", "line 3 has 3 cells, not 4"),
        (f"fund,{DAYS}\na,1,2,3\n,1,2,3\n", "line 3: the series has no name"),
        (f"fund,{DAYS}\na,1,2,3\nb,1,2,3\na,1,2,4\n", r"a has conflicting.*line 2\).*line 4\)"),
        (f",{DAYS}\nClose,1,2,3\nVolume,100,200,300\n", "rows of fields .*transpose it"),
        (f",{DAYS}\nNAV,1,2,3\nAUM,100,200,300\n", "rows of fields"),
        (f",{DAYS}\na,1,2,3\na dividend,0,0.1,0\n", "rows of fields"),
        (f"x,y,{DAYS}\na,c,1,2,3\na,d,1,2,3\nb,c,1,2,3\n", "like A,B, with series_column"),
        (
            "fund,2019,2020,2021\na,1,2,3\n\nfund,2016,2017,2018\nb,1,2,3\n",
            "line 4 is another header",
        ),
        (f"fund,{DAYS}\na,1%,2%,3\n", "only some columns have percent signs"),
    ],
    ids=range(12),
)
def test_faults_are_refused_with_their_place(file, content, message):
    with pytest.raises(fp.InputError, match=message):
        fp.read(file(content))


def test_a_series_that_changed_currency_has_each_on_its_own_dates(file):
    panel = fp.read(file(f"fund,currency,{DAYS}\na,P,800,808,\na,D,,,1.02\n"))
    dollar = fp.Panel([700.0, 750, 800], dates=panel.dates)
    returns = fp.to_returns(panel, fx={"USD": dollar})
    np.testing.assert_allclose(returns.values[:, 0], [0.01, 816 / 808 - 1])


def test_totals_and_headings_are_left_out_with_a_note(file, monkeypatch):
    monkeypatch.setattr(text_table, "QUICK_FROM", 0)
    for odd in "Bonds,,,", "Total,3.5,7,11":
        assert_reads(file(f"fund,{DAYS}{BODY}{odd}\n"), "ab", VALUES)
    text = f",fund,{DAYS}\n,a,1.5,3,5\nBonds\n,b,2,4,6\n,Total,3.5,7,11\n"
    note = assert_reads(file(text), "ab", VALUES).notes[0]
    assert note.endswith("line 3: left out a heading, a total or a footer, and 1 more")


def test_funds_and_categories_that_are_named_like_fields(file):
    assert_reads(file(f"fund,{DAYS}\na,1.5,3,5\na Dividend,2,4,6\n"), ["a", "a Dividend"], VALUES)
    text = f"fund,category,{DAYS}\na,Total Return,1.5,3,5\nb,Dividend,2,4,6\n"
    assert assert_reads(file(text), "ab", VALUES).categories["b"] == "Dividend"
