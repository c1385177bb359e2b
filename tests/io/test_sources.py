"""Where values come from: folders, archives, workbooks' calendars, cartolas and long tables."""

import io
import warnings
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from fastperf.containers.panel import table_of
from tests.io.support import TABLE, VALUES, assert_reads, zipped
from tests.io.test_reading import CARTOLA
from tests.support import DAY, month_ends


def test_a_folder_names_what_it_skips(file, tmp_path, cli):
    (folder := tmp_path / "all").mkdir()
    (folder / "2019").mkdir()
    for name in "a.csv", "b.dat", ".c.csv", ".DS_Store", "~$a.xlsx", "._a.csv":
        (folder / name).write_text(TABLE)
    [note] = assert_reads(folder, "ab", VALUES).notes
    assert f"{folder}: left out .c.csv, 2019/, b.dat (" in note
    assert "b.dat" in cli("inspect", folder).output
    assert "b.dat" not in fp.read([folder, folder / "b.dat"]).notes[0]


def test_parquet_by_its_short_ending(file, tmp_path):
    fp.write(fp.read(file(TABLE)), tmp_path / "a.parquet")
    (folder := tmp_path / "all").mkdir()
    (tmp_path / "a.parquet").rename(folder / "a.pq")
    assert_reads(folder, "ab", VALUES)


def test_an_archive_names_its_hidden_tables(file):
    members = {"a.csv": TABLE, "~b.csv": TABLE, "__MACOSX/._a.csv": "", ".DS_Store": ""}
    [note] = fp.read(file(zipped(members), "all.zip")).notes
    assert "left out ~b.csv (" in note


DAYS = month_ends("2020-01", 3)
SERIALS = (DAYS - np.datetime64("1904-01-01")).astype(int).tolist()
DOWN = [["date", "a"], *zip(SERIALS, [1.5, 2.5, 3.5], strict=True)]


def xlsx(rows, from_1904=True):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
    return content.getvalue()


def xls(rows, from_1904=True):
    book = pytest.importorskip("xlwt").Workbook()
    book.dates_1904, sheet = from_1904, book.add_sheet("a")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def xml(rows, from_1904=True):
    cell = '<Cell><Data ss:Type="String">{}</Data></Cell>'.format
    body = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
    space = "urn:schemas-microsoft-com:office:"
    return (
        f'<Workbook xmlns="{space}spreadsheet" xmlns:ss="{space}spreadsheet">'
        f'<ExcelWorkbook xmlns="{space}excel">{"<Date1904/>" * from_1904}</ExcelWorkbook>'
        f'<Worksheet ss:Name="a"><Table>{body}</Table></Worksheet></Workbook>'
    )


def ods(rows, from_1904=True):
    cell = '<table:table-cell office:value-type="string" office:string-value="{}"/>'.format
    body = "".join(f"<table:table-row>{''.join(map(cell, x))}</table:table-row>" for x in rows)
    start = '<table:null-date table:date-value="1904-01-01"/>' * from_1904
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:spreadsheet><table:calculation-settings>{start}"
        f'</table:calculation-settings><table:table table:name="a">{body}</table:table>'
        "</office:spreadsheet>",
    }
    return zipped(members, zipfile.ZIP_STORED)


@pytest.mark.parametrize("form", [xlsx, xls, xml, ods])
@pytest.mark.parametrize(
    "rows",
    [
        DOWN,
        [["date", "series", "value"], *([day, "a", x] for day, x in DOWN[1:])],
        [["series", *SERIALS], ["a", 1.5, 2.5, 3.5], ["b", 2.5, 1.5, 4.5]],
        [["date", "a", "date", "b"], *([*row, *row] for row in DOWN[1:])],
    ],
    ids=["wide", "long", "across", "blocks"],
)
def test_serial_dates_count_from_the_workbooks_own_start(file, form, rows):
    panel = fp.read(file(form(rows)))
    assert_array_equal(panel.dates, DAYS)
    assert "1904" in panel.notes[0]
    assert_array_equal(fp.read(file(form(rows, from_1904=False))).dates, DAYS - 1462 * DAY)


def test_serial_dates_in_lists(file):
    funds = file(xlsx([["series", "category", "category_since"], ["a", "c", SERIALS[0]]]))
    assert fp.read_funds(funds)["category_since"].to_pylist() == ["2020-01-31"]
    dropped = file(xlsx([["series", "first", "action"], ["a", SERIALS[1], "drop"]]), "c.xlsx")
    prices = fp.Panel([1.0, 1.1, 1.21], dates=DAYS, names=["a"])
    assert_allclose(fp.to_returns(prices, corrections=dropped).values[:, 0], [np.nan, 0.1])


def test_a_cartola_keeps_its_names_whichever_column_is_read(file):
    rows = (f"1;X;{run};20200131;$$;A;{run}.5;{run}000;7;;1.01\n" for run in (8001, 8002))
    whole = fp.read(path := file(CARTOLA + "".join(rows)))
    assert whole.names == ["8001-A", "8002-A"]
    same = assert_reads(path, whole.names, whole.values, value_column="VALOR_CUOTA")
    sizes = assert_reads(path, whole.names, whole.assets, value_column="PATRIMONIO_NETO")
    assert (same.kind, sizes.kind) == ("nav", None)
    assert_array_equal(table_of(same).fields["factors"], [1.01, 1.01])
    assert "factors" not in table_of(sizes).fields


def test_a_cartolas_columns_under_another_header_of_dates(file):
    text = "RUN_FM,SERIE,FECHA,VALOR_CUOTA\n1,A,2020-01-31,1.5\n2,A,2020-01-31,2.5\n"
    assert_reads(file(text), ["1-A", "2-A"], [1.5, 2.5])


@pytest.mark.parametrize("other", ["Norte", "\uff2e\uff2f\uff32\uff34\uff25"])
def test_names_that_differ_only_in_case_or_width(file, other):
    rows = pd.DataFrame({"date": DAYS, "series": ["NORTE", "NORTE", other], "value": 1.5})
    apart = [
        file(f"date,{x}\n{day},1.5", f"{day}.csv") for day, x in zip(DAYS, rows.series, strict=True)
    ]
    for call, given in [
        (fp.read, file(rows.to_csv(index=False))),
        (fp.read, apart),
        (fp.Panel.from_long, rows),
        (fp.Long, rows),
    ]:
        with pytest.warns(fp.DataWarning, match=f"letter case.*'NORTE' and '{other}'") as heard:
            call(given)
        assert len(heard) == 1


def test_columns_of_one_table_may_differ_only_in_case(file):
    with warnings.catch_warnings(action="error"):
        assert_reads(file(TABLE.replace("a,b", "a,A")), "aA", VALUES)


@pytest.mark.parametrize("text", ["9999-12-31", "31/12/9999", "Dec 31 9999", "2958465"])
def test_a_date_that_stands_for_no_end_is_refused_by_its_line(file, text):
    with pytest.raises(fp.InputError, match=f"line 5: '{text}' is not a date"):
        fp.read(file(f"{TABLE}{text},7,8\n"))


@pytest.mark.parametrize("far", [date(9999, 12, 31), date(1, 1, 1)])
def test_such_a_date_in_memory_is_refused_by_its_row(far):
    days = [*DAYS.tolist(), far]
    wide = pa.table({"date": days, "a": [0.01, 0.02, -0.01, 0.03]})
    long = pa.table({"date": [*days[:3], *days], "series": list("aaabbbb"), "value": [0.5] * 7})
    index = pd.DatetimeIndex(np.array(days, "M8[s]"))
    for row, call, given in [
        (3, fp.Panel, wide),
        (3, fp.sharpe, pl.from_arrow(wide)),
        (3, fp.to_returns, pd.Series(1.5, index)),
        (3, fp.sharpe, pd.Series(0.01, index.to_period("M"))),
        (6, fp.Panel.from_long, long),
        (6, fp.Long, long),
    ]:
        with pytest.raises(fp.InputError, match=f"row {row}: {far.year:04}-.*correct"):
            call(given)


@pytest.mark.parametrize(("last", "is_refused"), [("2249-12-01", False), ("2250-03-01", True)])
def test_a_simulation_may_run_on_for_centuries(last, is_refused):
    days = np.array(["2149-12-01", "2150-01-01", last], "M8[D]")
    if is_refused:
        with pytest.raises(fp.InputError, match="over a century"):
            fp.Panel([1.0, 2, 3], dates=days)
    else:
        assert_array_equal(fp.Panel([1.0, 2, 3], dates=days).dates, days)


def downloads(file, days, todays):
    moves = np.random.default_rng(0).normal(0.005, 0.02, (len(todays), len(days) + 1))
    tables = (
        pd.DataFrame({"date": [*days, pd.Timestamp(today)], f"f{at}": 50 * np.cumprod(1 + x)})
        for at, (today, x) in enumerate(zip(todays, moves, strict=True))
    )
    return [file(x.to_csv(index=False), f"{at}.csv") for at, x in enumerate(tables)]


@pytest.mark.parametrize("as_of", [None, "2024-03"])
@pytest.mark.parametrize(
    ("usual", "todays"),
    [
        ("BME", ["2024-03-07", "2024-03-08"]),
        ("ME", ["2024-03-01", "2024-03-04", "2024-03-20"]),
        ("BME", ["2024-03-27", "2024-03-28"]),
        ("WOM-2THU", ["2024-03-14", "2024-03-15"]),
    ],
)
def test_monthly_downloads_of_different_days_give_what_each_does_alone(file, usual, todays, as_of):
    paths = downloads(file, pd.date_range("2022-01-01", "2024-02-29", freq=usual), todays)
    together = fp.to_returns(fp.read(paths), as_of=as_of)
    for at, path in enumerate(paths):
        alone = fp.to_returns(fp.read(path), as_of=as_of)
        assert_array_equal(together.dates, alone.dates)
        assert_allclose(together.values[:, at], alone.values[:, 0])
