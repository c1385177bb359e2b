"""Downloads whose headers or marks mislead, on synthetic numbers."""

import numpy as np
import pytest

import fastperf as fp
from tests.io.support import assert_reads, workbook
from tests.io.test_layouts import dated


@pytest.mark.parametrize("mark", ["…", ":", "n.c.", "No data", "\uff0d", "#NULL!"])
def test_more_marks_for_a_missing_value(file, mark):
    text = dated("date,a,b", f"1.5,{mark}", f"2.5,{mark}", f"{mark},3.5")
    assert_reads(file(text), "ab", [[1.5, np.nan], [2.5, np.nan], [np.nan, 3.5]])


SPACED = """This file was created using a synthetic database.
The bill's return is from Example, Inc.
Missing data are indicated by -99.99 or -999.

  Average Value Weighted Returns -- Monthly
{header}
202001    2.96   -2.30   -2.87    0.22
202002    2.64  -99.99    4.19    0.25
202003    0.36   -1.32    0.01    0.23
202004   -3.24    0.04    0.51    0.32
202005    2.53   -0.20   -0.35    0.31
202006    2.62   -0.04   -0.02    0.28
202007   -0.06   -0.56    4.83    0.25
202008    4.18   -0.10    3.17    0.26

 Annual Factors: January-December
{header}
  2020   29.47   -2.46   -3.75    3.12

Copyright 2021 Example
"""


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("        Mkt-RF     SMB     HML      RF", "Mkt-RF,SMB,HML,RF"),
        ("          <= 0   Lo 30  Med 40   Hi 30", "<= 0,Lo 30,Med 40,Hi 30"),
        (
            "             Small            Big\n           Low    High     Low    High",
            "Small Low,Small High,Big Low,Big High",
        ),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_columns_lined_up_by_spaces(file, header, names, ending):
    panel = fp.read(file(SPACED.format(header=header).replace("\n", ending), "factors.txt"))
    assert panel.names == names.split(",") and len(panel.dates) == 8
    np.testing.assert_array_equal(panel.values[1], [2.64, np.nan, 4.19, 0.25])


BARS = ["10,12,9,11.5", "11,13,10.5,12.5", "12.5,14,12,12.25"]
CLOSES = [11.5, 12.5, 12.25]


@pytest.mark.parametrize("name", ["Latest", "Settle", "LTP", "Value", "Päätös"])
def test_the_fourth_price_is_the_close_whatever_its_name(file, name):
    rows = [f"{bar},0.5,900" for bar in BARS]
    path = file(dated(f"Time,Open,High,Low,{name},Change,Open Int", *rows), "x.csv")
    panel = assert_reads(path, "x", CLOSES)
    assert panel.kind == "nav" and f"{name!r} is taken for the close" in panel.notes[0]
    assert_reads(path, ["High"], [12, 13, 14], value_column="High")


@pytest.mark.parametrize(
    "text",
    [
        dated("Date,Symbol,Open,High,Low,Latest", *(f"X,{bar}" for bar in BARS)),
        dated("date,o,h,l,c,v", *(f"{bar},900" for bar in BARS)),
        dated("Date,Open,High,Low,Settle", "10,11.4,9,11.5", *BARS[1:]),
        dated("Date,X.Open,X.High,X.Low,X.Latest", *BARS),
        dated(",X,X,X,X\nDate,Open,High,Low,Latest", *BARS),
    ],
)
def test_such_a_close_in_other_layouts(file, text):
    assert_reads(file(text, "X.csv"), "X", CLOSES)


def test_a_portfolio_between_low_and_high_is_no_close(file):
    text = dated("Date,Low,Medium,High", "1.5,2,3", "2.5,3,4", "3.5,4,5")
    assert fp.read(file(text)).names == ["Low", "Medium", "High"]


BESIDE_YIELDS = ["1.5,4.1,0.5,3.1", "-2.5,4.2,-0.25,3.2", "0.75,4.15,1.25,3.3"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",A,,B,\nDate,Return,Yield,Return,Yield", ["A", "B"]),
        ("Date,A,A yield,B,B YTM", ["A", "B"]),
        ("Date,A return,A dividend yield,B return,B dividend yield", ["A return", "B return"]),
    ],
)
def test_yields_beside_returns_are_no_series(file, header, names):
    values = [[1.5, 0.5], [-2.5, -0.25], [0.75, 1.25]]
    panel = assert_reads(file(dated(header, *BESIDE_YIELDS)), names, values)
    assert "a yield" in panel.notes[0]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Date,A,High Yield,B,Enhanced Yield", BESIDE_YIELDS),
        ("Date,A,Acme Dividend Yield", ["1.5,1.25", "-2.5,-1.5", "0.5,0.25"]),
        ("Date,A,Acme Dividend Yield", ["10.5,11.25", "10.6,11.5", "10.4,11.1"]),
    ],
)
def test_a_fund_may_be_named_after_a_yield(file, header, rows):
    assert fp.read(file(dated(header, *rows))).names == header.split(",")[1:]


def test_a_yield_that_was_left_out_may_still_be_the_rate(file, cli):
    path = file(dated("Date,A,B,Yield", "1.5,0.5,4.1", "-2.5,-0.25,4.2", "0.75,1.25,4.15"))
    rate = "--rf", "Yield", "--rf-values", "annual-percent"
    output = cli("score", path, "--values", "percent", "--window", "3", *rate).output
    assert "Yield (annual-percent)" in output and "left out Yield" in output


def test_an_index_providers_three_rows_of_headers(file):
    header = ",A,,,,\n,Total,,Price,,Dividend\nDate,Return,Index,Return,Index,Yield"
    text = dated(header, "1.5,101.5,1,101,4.1", "-2,99.47,-2.5,98.475,4.2")
    assert_reads(file(text), ["A Total", "A Price"], [[1.5, 1], [-2, -2.5]])


@pytest.mark.parametrize(
    ("upper", "lower", "names"),
    [
        (
            ["", "", "Macro Index at 2x"],
            ["", "", "Net of 95bps"],
            ["Macro Index at 2x Net of 95bps"],
        ),
        (["", "Acme Global"], ["Date", "Macro Fund"], ["Acme Global Macro Fund"]),
        (
            ["", "Macro", "Credit"],
            ["Date", "Net of fees", "Gross"],
            ["Macro Net of fees", "Credit Gross"],
        ),
        (["", "Equity", "Bonds"], ["Date", "Fund A", "Fund B"], ["Fund A", "Fund B"]),
        (["", "Crude oil"], ["Date", "BRENT"], ["BRENT"]),
    ],
)
def test_a_title_of_two_lines_names_its_series_with_both(file, upper, lower, names):
    rows = [[f"2020-0{x}", *(cell and x / 8 for cell in lower[1:])] for x in range(1, 5)]
    assert fp.read(file(workbook(Data=[upper, lower, *rows]))).names == names


def test_the_aafms_currency_codes():
    funds = {"series": list("abc"), "fund": list("abc"), "category": list("xxx")}
    read = fp.read_funds(funds | {"currency": list("PDE")})
    assert read["currency"].to_pylist() == ["CLP", "USD", "EUR"]


def test_a_yield_before_its_returns(file):
    text = dated("Date,Dividend Yield,Total Return", "4.1,1.5", "4.2,-0.5")
    assert_reads(file(text), ["Total Return"], [1.5, -0.5])


def test_tickers_of_one_letter_are_no_bars(file):
    text = dated("date,O,H,L,C", "60.5,110.5,70.5,45.5", "61.5,112.5,71.5,44.5")
    assert fp.read(file(text)).names == list("OHLC")
