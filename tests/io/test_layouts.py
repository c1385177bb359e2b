"""Each kind of download, on synthetic numbers."""

from datetime import date

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyarrow import parquet

import fastperf as fp
from tests.io.support import ROWS, TABLE, VALUES, assert_reads, workbook, zipped
from tests.io.test_reading import CARTOLA
from tests.support import month_ends

nan = np.nan
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def dated(header, *rows):
    days = month_ends("2020-01", len(rows))
    return header + "\n" + "".join(f"{day},{row}\n" for day, row in zip(days, rows, strict=True))


def days_of(panel):
    return panel.dates.astype(str).tolist()


STAGGERED = [[1.5, nan], [2.5, 7.5], [3.5, 8.5]]


@pytest.mark.parametrize(
    "content",
    [
        "Date,A,,Date,B\n2020-01-31,1.5,,2020-02-29,7.5\n2020-02-29,2.5,,2020-03-31,8.5\n"
        "2020-03-31,3.5,,,\n",
        "Date,B,Date.1,A\n29/02/2020,7.5,2020-03-31,3.5\n31/03/2020,8.5,2020-02-29,2.5\n"
        ",,2020-01-31,1.5\n",
        "A,Fecha,B,Fecha\n1.5,2020-01-31,7.5,2020-02-29\n2.5,2020-02-29,8.5,2020-03-31\n"
        "3.5,2020-03-31\n",
        "A,,,,B\nDate,PX_LAST,PX_VOLUME,,Date,PX_LAST,PX_VOLUME\n2020-01-31,1.5,9,,2020-02-29,7.5,9\n"
        "2020-02-29,2.5,9,,2020-03-31,8.5,9\n2020-03-31,3.5,9,,,,\n",
        ",A,,,B\nDates,PX_LAST,,Dates,PX_LAST\n2020-01-31,1.5,,2020-02-29,7.5\n"
        "2020-02-29,2.5,,2020-03-31,8.5\n2020-03-31,3.5,,,\n",
        "Security,A,,Security,B\nCurrency,USD,,Currency,USD\n\nDate,Close,,Date,Close\n"
        "43861,1.5,,43890,7.5\n43890,2.5,,43921,8.5\n43921,3.5,,,\n",
        "A,,B,\n2020-01-31,1.5,2020-02-29,7.5\n2020-02-29,2.5,2020-03-31,8.5\n2020-03-31,3.5,,\n",
        ",A,,B\n2020-01-31,1.5,2020-02-29,7.5\n2020-02-29,2.5,2020-03-31,8.5\n2020-03-31,3.5,,\n",
        "Date,A,Date,B\n2020-01-31,1.5,,\n2020-02-29,2.5,2020-02-29,7.5\n2020-03-31,3.5,2020-03-31,8.5",
    ],
    ids=range(9),
)
def test_each_block_has_its_own_dates(file, content):
    panel = fp.read(file(content))
    assert sorted(panel.names) == ["A", "B"] and days_of(panel)[0] == "2020-01-31"
    assert_array_equal(panel.select(["A", "B"]).values, STAGGERED)


def test_many_blocks_and_one_that_starts_far_down(file):
    days = month_ends("2000-01", 100)
    lines = ["Date,A,Date,B,Date,C,Date,D,Date,E"]
    for n in range(95):
        late = f"{days[n]},5.5" if n > 80 else ","
        lines.append(",".join(f"{days[n + k]},{n}.5" for k in range(4)) + f",{late}")
    panel = fp.read(file("\n".join(lines)))
    assert_array_equal(panel.values[90], [90.5, 89.5, 88.5, 87.5, 5.5])


def test_blocks_in_parquet(tmp_path):
    days = month_ends("2020-01", 3).tolist()
    columns = {
        "Date": days,
        "A": [1.5, 2.5, 3.5],
        "Date.1": [*days[1:], None],
        "B": [7.5, 8.5, None],
    }
    parquet.write_table(pa.table(columns), tmp_path / "t.parquet")
    assert_reads(tmp_path / "t.parquet", "AB", STAGGERED)


def test_a_blocks_value_with_no_date_is_an_error(file):
    content = "Date,A,Date,B\n2020-01-31,1,2020-01-31,7\n2020-02-29,2,,8\n2020-03-31,3,2020-03-31,9"
    with pytest.raises(fp.InputError, match="line 3, block from column 3"):
        fp.read(file(content))


@pytest.mark.parametrize(
    "header",
    [
        "Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,",
        "Date,Close,Close,Volume,Volume\n,A,B,A,B",
        "Date,A.Close,B.Close,A.Volume,B.Volume",
        "Date,Close_A,Close_B,Volume_A,Volume_B",
        "Date,A Adj Close,B Adj Close,A Close,B Close",
        "Date,A,B,A volume,B volume",
        "Date,\"('Close', 'A')\",\"('Close', 'B')\",\"('Volume', 'A')\",\"('Volume', 'B')\"",
    ],
)
def test_fields_of_several_funds(file, header):
    path = file(dated(header, "1.5,2.5,900,800", "3.5,4.5,700,600"))
    assert_reads(path, "AB", [[1.5, 2.5], [3.5, 4.5]])


@pytest.mark.parametrize(
    "header",
    [
        "Ticker,A,A,B,B\nPrice,Volume,Close,Volume,Close\nDate,,,,",
        ",A,,B,\nDate,Net assets,NAV,Net assets,NAV",
        "Fecha,A,,B,\n,Patrimonio,Valor cuota,Patrimonio,Valor cuota",
    ],
)
def test_fields_under_each_funds_name(file, header):
    path = file(dated(header, "900,1.5,800,2.5", "700,3.5,600,4.5"))
    panel = assert_reads(path, "AB", [[1.5, 2.5], [3.5, 4.5]])
    assert "Volume" in header or panel.assets.tolist() == [[900, 800], [700, 600]]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("NAV data\n\n,A,B\nNAV Date,Adjusted NAV (Rs),Adjusted NAV (Rs)", "AB"),
        ("Start,2020-01-31,\nFrequency,M,\nName,A,B\nCURRENCY,E,U$", "AB"),
        ("Date,A,B\nISIN,X1,X2\nCurrency,EUR,USD\nInception,2001-05-04,2003-01-02", "AB"),
        ("As of:,13 Jun 2024\n\nEffective date,A,B", "AB"),
        ("As of,2024-06-13\n\nWhen,A,B", "AB"),
        (",Equity,Bonds\nDate,A,B", "AB"),
        (",North,South\nDate,Retail,Retail", ["North", "South"]),
        ("Date,Value,Dividend", ["Value", "Dividend"]),
        ("Date,Price,Total Return", ["Price", "Total Return"]),
        ("Date,Low,High", ["Low", "High"]),
    ],
)
def test_the_row_that_names_the_series(file, header, names):
    assert_reads(file(dated(header, "1.5,2", "3,4", "5,6")), names, VALUES)


def test_share_classes_under_their_funds(file):
    path = file(dated(",North,,South,\nDate,I,R,I,R", "1,2,3,4"))
    assert_reads(path, ["North I", "North R", "South I", "South R"], [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("header", "row", "name", "left_out"),
    [
        ("Date,Open,High,Low,Close,Volume,Change %", "5,9,4,7.5,100,1%", "table", "Open, High"),
        ("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie", "5,9,4,7.5", "table", "Otwarcie"),
        ("Ngày,Lần cuối,Mở,Cao,Thấp,KL,% Thay đổi", "7.5,5.0,9.0,4.0,1M,1%", "table", "Mở"),
        ("Date,PX_LAST,PX_VOLUME", "7.5,100.25", "PX_LAST", "PX_VOLUME (trading volume)"),
        ("Date,NAV,Daily return,Shares outstanding", "7.5,-0.1,9", "NAV", "Daily return"),
        ("Date,NAV,Premium/Discount,Volume", "7.5,0.1,9", "NAV", "Premium/Discount"),
        ("Date,Fund A,Volume", "7.5,100", "Fund A", "Volume"),
        ("Date,Fund A,Change %", "7.5,-1%", "Fund A", "Change %"),
        ("Date,Weekday,Fund A,Source", "Friday,7.5,web", "Fund A", "Weekday, Source (text)"),
    ],
)
def test_one_fund_among_its_other_columns(file, header, row, name, left_out):
    panel = assert_reads(file(dated(header, row, row)), [name], [7.5, 7.5])
    assert f"left out {left_out}" in panel.notes[0]


def test_a_status_that_changes_does_not_split_a_fund(file):
    assert_reads(file(dated("date,nav,state", "1,open", "2,shut", "3,open")), ["nav"], [1, 2, 3])


def test_funds_with_a_change_column_are_not_a_price_export(file):
    path = file(dated("Date,A,B,C,D,Change %", "9.5,2.5,3.5,4.5,1%", "9.6,2.6,3.6,4.6,-1%"))
    assert fp.read(path).names == list("ABCD")


def test_a_benchmark_beside_a_funds_fields_stays(file):
    assert_reads(file(dated("Date,NAV,Volume,S&P 500", "7.5,9,3")), ["NAV", "S&P 500"], [7.5, 3])


def test_a_series_that_opens_with_bad_cells_is_not_dropped_as_text(file):
    rows = ["1,tbd"] * 70 + [f"1,{n}.5" for n in range(30)]
    with pytest.raises(fp.InputError, match="line 2, column 'b': 'tbd' is not a number"):
        fp.read(file(dated("date,a,b", *rows)))


PAID = [0.0, 0.1, 0.05]


@pytest.mark.parametrize(
    "content",
    [
        dated("Date,NAV,Dividend", "10,", "10,", "10,1", "10.5,"),
        dated("Date,Fund A,Dividends", "10,0", "10,0", "10,1", "10.5,0"),
        dated("Date,Close,Dividends,Capital Gains", "10,0,0", "10,0,0", "10,.25,.75", "10.5,0,0"),
        dated("date,fund,nav,distribution", "A,10,", "A,10,", "A,10,1", "A,10.5,"),
        dated("Date,A,Div,B,Div", "10,,1,", "10,,1,", "10,1,1,", "10.5,,1,"),
        dated("Date,A,B,A dividend", "10,1,", "10,1,", "10,1,1", "10.5,1,"),
        dated("Date,NAV,Dividend", "10,", "10,", "10,", "10.5,") + "2020-03-15,,1\n",
        dated("Date,NAV,Ex-date,Dividend", "10,2020-03-31,1", "10,,", "10,,", "10.5,,"),
        dated("Date,Close,Adj Close,Dividends", "1,10,0", "1,10,0", "1,11,1", "1,11.55,0"),
        dated(
            "Date,Open,High,Low,Close,Dividends,Stock Splits",
            *(f"1,1,1,{close},{paid},0" for close, paid in [(10, 0), (10, 0), (11, 1), (11.55, 0)]),
        ),
    ],
    ids=range(10),
)
def test_a_dividend_goes_into_the_return_once(file, content):
    assert_allclose(fp.to_returns(fp.read(file(content))).values[:, 0], PAID, atol=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dated("Date,Price,Dividend", *["100,4"] * 12), "yearly rate"),
        (dated("Date,A,B,Dividend", "100,9,", "100,9,1", "100,9,"), "does not say whose"),
        (dated("Date,NAV,Dividend", "100,", "100,paid 1 a unit", "100,"), "write them as numbers"),
    ],
)
def test_dividends_that_cannot_be_used_get_a_warning(file, content, message):
    with pytest.warns(fp.DataWarning, match=message):
        panel = fp.read(file(content))
    assert not fp.to_returns(panel).values[:, 0].any()


@pytest.mark.parametrize(
    "more",
    [
        "\nEqual weighted\ndate,a,b\n2020-01-31,7,7\n2020-02-29,7,7\n2020-03-31,7,7\n",
        "\nAnother fund\n2020-01-31,7,7\n2020-02-29,7,7\n",
        "\ndate,c,d\n2021-01-31,7,7\n",
        "\nAnnual\ndate,a,b\n2020,7,7\n",
        "\nFirms\ndate,n\n2020-01-31,7\n",
    ],
)
def test_the_first_of_several_tables(file, more):
    assert "left out a second table" in assert_reads(file(TABLE + more), "ab", VALUES).notes[0]


def test_a_new_page_is_no_second_table(file):
    pages = TABLE + "\nPage 2\ndate,a,b\n2020-03-31,5,6\n2020-04-30,7,8\n"
    assert not assert_reads(file(pages), "ab", [*VALUES, [7, 8]]).notes
    with pytest.raises(fp.InputError, match="conflicting"):
        fp.read(file(pages.replace("5,6\n2020-04", "5,9\n2020-04")))


def test_a_file_for_each_fund(file):
    one, other = dated("date,price", 1, 2, 3), dated("date,price", 7, 8, 9)
    assert_reads([file(one, "x.csv"), file(other, "y.csv")], "xy", [[1, 7], [2, 8], [3, 9]])
    assert fp.read(file(zipped({"x.csv": one, "y.csv": other}))).names == ["x", "y"]
    assert fp.read([file(one, "x.csv"), file(other, "x (1).csv")]).names == ["x", "x (1)"]
    later = file("date,price\n2023-01-31,50\n2023-02-28,51\n", "z.csv")
    assert fp.read([file(one, "x.csv"), later]).names == ["x", "z"]


def test_a_file_for_each_year_is_still_one_series(file):
    files = [file(f"date,nav\n{x}-06-30,{x}\n{x}-07-31,1\n", f"uf-{x}.csv") for x in (2020, 2021)]
    assert "joined as one" in assert_reads(files, ["nav"], [2020, 1, 2021, 1]).notes[0]
    with pytest.raises(fp.InputError, match="conflicting"):
        fp.read([file(dated("date,nav", 1, 2, x), f"{x}.csv") for x in (3, 4)])


@pytest.mark.parametrize(
    "content",
    [
        f"Year,{MONTHS},YTD\n2020,1,2,,,,,,,,,,,9\n2019,,,,,,,,,,,-3,4,9\nAverage,1,2,,,,,,,,,3,4,9",
        "Año;1;2;3;4;5;6;7;8;9;10;11;12\n2019;;;;;;;;;;;-3;4\n2020;1;2;;;;;;;;;;\n",
        "Month,2019,2020\nJan,,1\nFeb,,2\n"
        + "".join(f"{month},,\n" for month in MONTHS.split(",")[2:10])
        + "Nov,-3,\nDec,4,\nYear,1,3\n",
        "2019 11 -3\n2019 12 4\n2020 1 1\n2020 2 2\n",
        "Year,Month,x\n2019,Nov,-3\n2019,Dec,4\n2020,Jan,1\n2020,Feb,2\n",
        "mes;año;x\n11;2019;-3\n12;2019;4\n1;2020;1\n2;2020;2\n",
        "year,month,day,x\n2019,11,30,-3\n2019,12,31,4\n2020,1,31,1\n2020,2,29,2\n",
        "Date,x\n2019.11,-3\n2019.12,4\n2020.01,1\n2020.02,2\n",
        "日付,x\n2019年11月30日,-3\n2019年12月31日,4\n2020年1月31日,1\n2020年2月29日,2\n",
    ],
    ids=range(9),
)
def test_years_and_months_make_one_monthly_series(file, content):
    panel = fp.read(file(content))
    assert panel.values.tolist() == [[-3], [4], [1], [2]]
    assert_array_equal(panel.dates, month_ends("2019-11", 4))


def test_a_grid_with_a_row_for_the_benchmark(file):
    rows = "2020,Fund," + ",".join(["1%"] * 12) + "\n2020,Index," + ",".join(["2%"] * 12)
    assert_reads(file(f"Year,,{MONTHS}\n{rows}"), ["Fund", "Index"], [[0.01, 0.02]] * 12)


def test_october_as_a_number_has_lost_its_zero(file):
    panel = fp.read(file(workbook(Data=[["Date", "P"], [2022.09, 1], [2022.1, 2], [2022.11, 3]])))
    assert_array_equal(panel.dates, month_ends("2022-09", 3))


def test_marks_for_missing(file):
    body = dated("date,a,b", "-99.99,-5000", "1.5,-999", "-999,2")
    guessed = assert_reads(file(body), "ab", [[nan, -5000], [1.5, -999], [nan, 2]])
    assert "-999 and -99.99 is taken for a missing value, in a" in guessed.notes[0]
    declared = file("Missing data are -99.99 or -999.\n" + body)
    assert not assert_reads(declared, "ab", [[nan, -5000], [1.5, nan], [nan, 2]]).notes


def test_a_cartola_that_has_been_through_floats(file):
    panel = fp.read(file(CARTOLA + "1.0;X;9809.0;20200131.0;$$;A;10.5;600.0;2.0;;\n"))
    assert (panel.names, days_of(panel)) == (["9809-A"], ["2020-01-31"])


@pytest.mark.parametrize(
    "cover",
    [
        [["Exported by us"], ["Exported on 2021-12-18"]],
        [["Date", "Change"], [date(2021, 1, 5), "first"], [date(2021, 3, 1), "second"]],
        [["Last update", date(2021, 1, 5), 3]],
        [["Name", "Start", "Fee"], ["a", date(2001, 1, 5), 1], ["b", date(1999, 1, 5), 2]],
    ],
)
def test_a_sheet_of_notes_is_passed_over(file, cover):
    panel = assert_reads(file(workbook(Cover=cover, Data=ROWS)), "ab", VALUES)
    assert "read the sheet 'Data'; for 'Cover', pass sheet" in panel.notes[0]


def test_a_fault_in_the_first_table_is_not_passed_over(file):
    with pytest.raises(fp.InputError, match="sheet 'One', row 5"):
        fp.read(file(workbook(One=[*ROWS, ["2020-04-30", "oops", 1]], Two=ROWS)))


def test_notes_beside_the_tables_of_an_archive_or_a_folder(file, tmp_path):
    file(zipped({"t.csv": TABLE, "README.txt": "Thank you", "logo.png": b"\x89"}), "a.zip")
    file(zipped({"logo.png": b"\x89"}), "b.zip")
    file(TABLE, "c.csv")
    first, second = assert_reads(tmp_path, "ab", VALUES).notes
    assert "left out logo.png, README.txt" in first and "b.zip (no table" in second


@pytest.mark.parametrize("day", ["", "2020-01-31,"])
def test_a_daily_sheet_in_sections_is_refused_as_that(file, day):
    rows = "".join(f"Fund {n},{day}{n}.5,2.5\n" for n in range(3))
    content = (
        f"Fund,{day and 'Date,'}Today,Yesterday\nEquity\n{rows}Bonds\n{rows.replace('F', 'B')}"
    )
    with pytest.raises(fp.InputError, match=r"sheet of one day.*sections.*fastperf inspect"):
        fp.read(file(content))


@pytest.mark.parametrize("ending", ["parquet", "arrow"])
def test_a_saved_panel_opens_whole_whatever_its_names(tmp_path, ending):
    names, values = ["Open", "High", "Close", "Volume"], [[1, 2, -99.99, 4]]
    fp.write(fp.Panel(values, dates=["2020-01"], names=names), tmp_path / f"t.{ending}")
    assert_reads(tmp_path / f"t.{ending}", names, values)
