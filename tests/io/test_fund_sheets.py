"""Workbooks with a sheet for each fund, and others that only look so."""

import pytest

import fastperf as fp
from tests.io.support import ROWS, VALUES, assert_reads, workbook

A, B = [10.5, 11, 11.5], [20.5, 19, 21]
BOTH = list(zip(A, B, strict=True))


def sheet(values, header="NAV", year=2020):
    return [["Date", header], *([f"{year}-0{at + 1}", x] for at, x in enumerate(values))]


def bars(closes):
    rows = ([day, x, x + 1, x - 1, x] for day, x in sheet(closes)[1:])
    return [["Date", "Open", "High", "Low", "Close"], *rows]


def tickers(name, values):
    return [["Date", "NAV", "Ticker"], *([*row, name] for row in sheet(values)[1:])]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Alpha": sheet(A), "Beta": sheet(B)},
        {"Alpha": sheet(A, "Alpha"), "Beta": sheet(B, "Beta")},
        {"Cover": [["Prices", "of our funds"]], "Alpha": bars(A), "Blank": [], "Beta": bars(B)},
        {"Sheet1": tickers("Alpha", A), "Sheet2": tickers("Beta", B)},
        {"Alpha": sheet(A), "CPI": sheet([1, "x", 3], "CPI index"), "Beta": sheet(B)},
    ],
)
def test_each_sheet_is_a_fund(file, sheets):
    panel = assert_reads(file(workbook(**sheets)), ["Alpha", "Beta"], BOTH)
    assert any("read the sheets" in note for note in panel.notes)


def test_one_of_them_may_be_chosen_and_a_hidden_one_is_not_read(file):
    path = file(workbook(["Old"], Alpha=sheet(A), Beta=sheet(B), Old=sheet([1, 2, 3])))
    assert_reads(path, ["Alpha", "Beta"], BOTH)
    assert_reads(path, ["NAV"], B, sheet="Beta")


def test_sheets_of_years_are_one_fund(file):
    sheets = {"2020": sheet(A), "2021": sheet([12, 13, 14], year=2021)}
    assert_reads(file(workbook(**sheets)), ["NAV"], [*A, 12, 13, 14])


def test_sheets_about_the_same_funds_are_not_joined(file):
    other = [ROWS[0], *([day, a / 8, b / 8] for day, a, b in ROWS[1:])]
    assert_reads(file(workbook(First=ROWS, Second=other)), "ab", VALUES)
    assert_reads(file(workbook(Prices=sheet(A, "Value"), AUM=sheet(B, "Value"))), ["Value"], A)


def test_a_fault_in_a_later_fund_is_not_passed_over(file):
    with pytest.raises(fp.InputError, match=r"sheet 'Beta', row 3.*'1x' is not a number"):
        fp.read(file(workbook(Alpha=sheet(A), Beta=sheet([1, "1x", 3]))))


def test_as_a_benchmark_it_stands_for_its_first_sheet_or_a_named_one(file, cli):
    path = file(workbook(Alpha=sheet(A), Beta=sheet(B)), "funds.xlsx")
    asked = "score", path, "--values", "nav", "--window", "2", "--metrics", "tracking_error"
    for chosen, same in ("", "Alpha"), (":NAV", "Alpha"), (":Beta", "Beta"):
        output = cli(*asked, "--benchmark", f"{path}{chosen}", "--out", "-").stdout
        assert f'"{same}",2,0,' in output
