"""Files as people save them read right, or are refused with the place and the remedy."""

import csv
import io
import re
import zipfile
from datetime import date

import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pyarrow import parquet

import fastperf as fp
from fastperf.io.cells import sheet
from fastperf.io.detection import text_table
from tests.support import month_ends, python

nan = np.nan
SPANISH = "ene feb mar abr may jun jul ago sept oct nov dic".split()
DATE_FORMS = [
    *(
        lambda d, f=f: d.strftime(f)
        for f in [
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%Y%m%d",
            "%Y%m",
            "%Y-%m",
            "%d-%b-%y",
            "%b %d, %Y",
            "%B %Y",
            "%Y-%m-%d 00:00:00",
            "%d/%m/%y",
            "%Y/%m/%d",
        ]
    ),
    lambda d: f"{d.day} de {SPANISH[d.month - 1]}. de {d.year}",
    lambda d: f"{SPANISH[d.month - 1].title()} {d.year}",
]
CARTOLA = (
    "RUN_ADM;NOM_ADM;RUN_FM;FECHA_INF;MONEDA;SERIE;VALOR_CUOTA;PATRIMONIO_NETO;NUM_PARTICIPES;"
    "FACTOR DE AJUSTE;FACTOR DE REPARTO\n"
)


@st.composite
def saved_tables(draw):
    """A synthetic table, and its bytes in some dialect."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    names = list(
        rng.permutation(["Ñandú", "00123", "A, B", 'The "Fund"', "x;y", "NA", "fund 7"])[
            : pick(1, 2, 5)
        ]
    )
    dates = month_ends("2019-01", pick(3, 14, 90))
    values = rng.normal(0, 3000, (len(dates), len(names))).round(pick(2, 4))
    values[1:][rng.random(values[1:].shape) < 0.15] = nan
    comma, grouped, blank = (
        pick(False, True),
        pick("", ","),
        pick("", "NA", "n/d", "-", "#N/A", "null"),
    )
    spell, pad, long = pick(*DATE_FORMS), pick("", "", " "), pick(False, True)

    def number(x):
        text = f"{x:{grouped}.4f}"
        return (
            blank
            if x != x
            else pad + (text.translate(str.maketrans(",.", ".,")) if comma else text) + pad
        )

    days = [spell(day) for day in dates.tolist()]
    if long:
        header = pick(["date", "series", "value"], ["Fecha", "Fondo", "Valor Cuota"])
        rows = [
            [d, n, number(x)]
            for d, row in zip(days, values, strict=True)
            for n, x in zip(names, row, strict=True)
        ]
    else:
        header = [pick("date", "Fecha", "", "Período"), *names]
        rows = [[d, *map(number, row)] for d, row in zip(days, values, strict=True)]
    rows = [rows[i] for i in pick(range(len(rows)), rng.permutation(len(rows)))]
    rows += pick([], [rows[0]])
    rows.insert(rng.integers(len(rows)), pick([], [""] * len(header)))
    rows = [
        *pick([], [["Valores cuota, 2019"], []]),
        header,
        *rows,
        *pick([], [[], ["Fuente: CMF"]]),
    ]
    text = io.StringIO()
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=pick(*",;\t|"), quoting=quoting, lineterminator="\n").writerows(rows)
    lines = text.getvalue().splitlines()
    if rng.random() < 0.15:
        lines = ['"' + line.replace('"', '""') + '"' for line in lines]
    content = pick("\n", "\r\n", "\r").join(lines) + pick("", "\n")
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    return content.encode(encoding), fp.Panel(values, dates=dates, names=names)


def assert_same(panel, expected):
    assert sorted(panel.names) == sorted(expected.names)
    assert_array_equal(panel.dates, expected.dates)
    assert_array_equal(panel.select(expected.names).values, expected.values)


@settings(max_examples=8 * settings().max_examples)
@given(saved=saved_tables())
def test_any_dialect_reads_back_the_same_table(file, saved):
    assert_same(fp.read(file(saved[0])), saved[1])


@settings(max_examples=4 * settings().max_examples)
@given(saved=saved_tables())
def test_the_paths_for_large_files_agree(file, monkeypatch, saved):
    monkeypatch.setattr(text_table, "QUICK_FROM", 0)
    monkeypatch.setattr(sheet, "_BLOCK", 1024)
    assert_same(fp.read(file(saved[0])), saved[1])


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    folder = tmp_path_factory.mktemp("intact")
    panel = fp.Panel(np.arange(1.5, 21).reshape(10, 2), dates=month_ends("2020-01", 10))
    for ending in "csv", "parquet", "arrow", "xlsx":
        fp.write(panel, folder / f"t.{ending}")
    pensions = "Fecha;A;;B\n;Valor Cuota;Valor Patrimonio;Valor Cuota;Valor Patrimonio\n"
    pensions += "2020-01-01;1.000,5;7;2,5;8\n2020-01-02;1.001,5;7;2,6;8\n"
    cartola = CARTOLA + "1;X;9;20200131;$$;A;10.5;7;3;;\n1;X;9;20200229;PROM;B;11.5;7;3;1.1;\n"
    return [path.read_bytes() for path in sorted(folder.iterdir())] + [
        pensions.encode(),
        cartola.encode(),
    ]


@settings(max_examples=16 * settings().max_examples)
@given(seed=st.integers(0, 2**32))
def test_damaged_bytes_give_a_panel_or_our_own_error(file, intact, seed):
    rng = np.random.default_rng(seed)
    content = bytearray(intact[rng.integers(len(intact))])
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(content) + 1)
        junk = bytes(
            rng.choice(
                [*b'",;\n\r\t 0.-%e\xff\x00', *rng.integers(0, 256, 4)], rng.integers(0, 4)
            ).tolist()
        )
        content[at : at + rng.choice([len(junk), len(junk), 1, 9, 10**6])] = junk
    try:
        panel = fp.read(file(bytes(content)))
    except fp.InputError as error:
        assert "table.csv" in str(error)
    else:
        assert panel.values.shape == (len(panel.dates), len(panel.names))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.5%", 0.015),
        ("(2.5)", -2.5),
        ("−3.5", -3.5),
        ("$ 1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,23,456.5", 123456.5),
        ("1,5E-3", 0.0015),
        (".015", 0.015),
        ("+0,123", 0.123),
        ("1.234.567", 1234567),
    ],
)
def test_ways_to_write_a_number(file, cell, value):
    assert fp.read(file(f"date;a\n2020-01-31;{cell}\n")).values[0, 0] == value


def test_two_readings_are_refused_until_a_flag_settles_them(file):
    numbers = file("date;a\n2020-01-31;1.234\n2020-02-29;987\n")
    with pytest.raises(fp.InputError, match=r"line 2, column 'a'.*decimal='.'"):
        fp.read(numbers)
    assert fp.read(numbers, decimal=",").values[0, 0] == 1234
    assert fp.read(numbers, decimal=".").values[0, 0] == 1.234
    dates = file("date,a\n03/04/2020,1\n04/04/2020,2\n05/04/2020,3\n")
    with pytest.raises(fp.InputError, match="date_order='dmy'"):
        fp.read(dates)
    assert str(fp.read(dates, date_order="mdy").dates[0]) == "2020-03-04"


def test_another_column_or_a_regular_calendar_settles_them(file):
    panel = fp.read(
        file("date;a;b\n11/01/2020;1.234;0,5\n12/01/2020;987;1\n01/01/2021;5;2\n02/01/2021;5;2")
    )
    assert panel.values[0, 0] == 1234
    assert str(panel.dates[0]) == "2020-11-01"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        ("date,a\n", "line 1 is a header with no rows"),
        ("date;a\n20.200.131;1\n", "line 2: '20.200.131', under 'date', is not a date"),
        ("who,a\nx,1\n", "no column of dates"),
        ("date,a\n2020-01-31,1\n2020-02-29,oops\n", "line 3, column 'a': 'oops' is not a number"),
        (
            "date,a\n2020-01-31,1\n2020-02-30,2\n2020-03-31,3\n",
            "line 3: '2020-02-30' is not a date",
        ),
        ("date,a\n2020-13-31,1\n2020-02-29,2\n", "line 2: '2020-13-31' is not a date"),
        ("2020-13-31,1\n2020-02-29,2\n2020-03-31,2\n", "line 1: '2020-13-31' is not a date"),
        ("date,a\n2020-01-31,1\n,2\n", "line 3"),
        ("date,a,b\n2020-01-31,1,2\n2020-02-29,3", "line 3 has 2 cells.*cut short"),
        ("date,a\n2020-01-31,1\n2020-0", "line 3"),
        ("date,a\n2020-01-31,1\n2020-02-29,2,5\n", "line 3 has 3 cells"),
        ('date,a\n2020-01-31,1\n2020-02-29,"2', "line 3: a quotation mark"),
        ("date,a,a\n2020-01-31,1,2\n", "two columns named 'a'"),
        ("date;a\n2020-01-31;1,5\n2020-02-29;1.5\n2020-03-31;2.5\n", "line 2.*other decimal mark"),
        ("date,a\n2020-01-31,1%\n2020-02-29,2\n", "line 3.*percent sign"),
        ("date,a\n2020-01-31,1\n2020-01-31,2\n", r"1\.0 \(.*line 2\) and 2\.0 \(.*line 3\)"),
        ("date,a,b\n2020-01-31,1,2\ndate,b,a\n2020-02-29,1,2\n", "line 3"),
        ("date,fund,x,y\n2020-01-31,A,1,2\n", "with value_column"),
        ("2020-01,1\n2020-02,1\n2020-03,1\ndate,a\n2020-04,1\n", "line 4 is a header"),
        ("date,a\n2020-01,1\n2020-02,1\n2020,2\n", "line 4: '2020' mixes whole years"),
        (b"PAR1 cut short", "damaged"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_place(file, content, message):
    with pytest.raises(fp.InputError, match=message) as caught:
        fp.read(file(content))
    assert "table.csv" in str(caught.value) and "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("2020-01-31,1.5,2\n2020-02-29,3,4\n", ["column 2", "column 3"]),
        (",a,b\n,-,(%)\n2020-01-31,1.5,2\n2020-02-29,3,4\n", ["a", "b"]),
        ("a,b,\n1.5,2,2020-01-31\n3,4,2020-02-29\n", ["a", "b"]),
        ("date,a,b,Remarks\n2020-01-31,1.5,2,ok\n2020-02-29,3,4,\n", ["a", "b"]),
        ("date,ñ,".encode() + b"\xe9\xa0x\n2020-01-31,1.5,2\n2020-02-29,3,4\n", ["ñ", "é x"]),
        ("year,date,a,b\n2020,2020-01-31,1.5,2\n2020,2020-02-29,3,4\n", ["a", "b"]),
        *(
            (
                f"{header}\n1,2020-01,a,1.5,9\n2,2020-01,b,2,9\n3,2020-02,a,3,9\n4,2020-02,b,4,9",
                ["a", "b"],
            )
            for header in (
                "id,date,fund,nav,value",
                "n,date,fund,adjusted_nav,nav",
                "n,date,fund,adj close,close",
            )
        ),
        ("date,SPY,DIA\n2020-01-31,1.5,2.0\n2020-02-29,3,4\n", ["SPY", "DIA"]),
        (",date,a,b\n0,2020-01-31,1.5,2\n1,2020-02-29,3,4\n", ["a", "b"]),
        ('"a" "b"\n"2020-01-31" 1.5 2\n"2020-02-29" 3 4\n', ["a", "b"]),
        (
            "sep=;\ndate;fund;index;\n2020-01-31;1,5;2;\n2020-02-29;3;4;\nTotal;4,5;6;\n",
            ["fund", "index"],
        ),
        ('date,"a\nb",c\n2020-01-31,1.5,2\n2020-02-29,3,4\n', ["a b", "c"]),
        ("a,b,date\n1.5,2,2020-01-31\na,b,date\n3,4,2020-02-29\n", ["a", "b"]),
        (
            "id,date,nav\n007,2020-01-31,1.5\n7,2020-01-31,2\n007,2020-02-29,3\n7,2020-02-29,4\n",
            ["007", "7"],
        ),
        ("A,2020-01-31,1.5\nB,2020-01-31,2\nA,2020-02-29,3\nB,2020-02-29,4\n", ["A", "B"]),
    ],
)
def test_layouts(file, content, names):
    assert_same(
        fp.read(file(content)),
        fp.Panel([[1.5, 2], [3, 4]], dates=month_ends("2020-01", 2), names=names),
    )


def test_flags_name_the_columns(file):
    path = file("born,when,who,x,y\n1999-01-01,2020-01-31,5,1,2\n1999-01-01,2020-02-29,5,3,4\n")
    panel = fp.read(path, date_column="when", series_column="who", value_column="y")
    assert_same(panel, fp.Panel([2.0, 4.0], dates=month_ends("2020-01", 2), names=["5"]))


@pytest.mark.parametrize(
    "content",
    [
        "Date,Open,High,Low,Close,Adj Close,Volume\n2020-01-31,1,2,3,4,1005.5,9\n",
        "Fecha;Cierre;Precio de cierre ajustado\n31-01-2020;1;1.005,5\n",
        "Fecha;Apertura;Máximo;Mínimo;Cierre\n31-01-2020;1;2;3;1.005,5\n",
        '"Дата","Цена","Откр.","Макс.","Мин.","Объём","Изм. %"\n'
        '"31.01.2020","1.005,5","1","2","3","1,2M","0,5%"\n',
    ],
)
def test_a_price_export_gives_its_close(file, content):
    panel = fp.read(file(content, "ipsa (1).csv"))
    assert (panel.names, panel.kind, panel.values.tolist()) == (["ipsa"], "nav", [[1005.5]])


def test_overlapping_cartolas_join(file, tmp_path):
    shared = "1;X;9809;20200229;$$;APV;11.25;700;3;;1.1\n"
    file(CARTOLA + "1;X;9809;20200131;$$;APV;10.5;600;2;;\n" + shared, "1.txt")
    file(CARTOLA + shared + "1;X;9809;20200331;$$;APV;6.5;800;4;2;1.01\n", "2.txt")
    calls = []
    panel = fp.read(tmp_path, progress=lambda *done: calls.append(done))
    assert (panel.names, calls) == (["9809-APV"], [(1, 2), (2, 2)])
    assert (panel.assets.ravel().tolist(), panel.holders.ravel().tolist()) == (
        [600, 700, 800],
        [2, 3, 4],
    )
    with pytest.warns(fp.DataWarning, match="lack 58 of the 61 days"):
        returns = fp.to_returns(panel)
    assert_allclose(returns.values.ravel(), [11.25 * 1.1 / 10.5 - 1, 6.5 * 2.02 / 11.25 - 1])
    file(CARTOLA + shared.replace("11.25", "11.26"), "3.txt")
    with pytest.raises(fp.InputError, match=r"1\.txt, line 3.*3\.txt, line 2"):
        fp.read(tmp_path)


def test_pension_columns_may_move_between_blocks(file):
    under = ";Valor Cuota;Valor Patrimonio;Valor Cuota;Valor Patrimonio\n"
    content = f"\nValores Confirmados\n\nFecha;A;;B\n{under}2020-01-31;1.000,5;7;2,5;8\n"
    content += f"\nValores Confirmados\n\nFecha;B;;C\n{under}2020-02-01;2,6;9;3,5;10\n"
    panel = fp.read(file(content, "vcfA.csv"))
    assert_array_equal(panel.values, [[1000.5, 2.5, nan], [nan, 2.6, 3.5]])
    assert_array_equal(panel.assets, [[7, 8, nan], [nan, 9, 10]])
    both = fp.read([file(content, "vcfA.csv"), file(content, "vcfC.csv")])
    assert both.names == ["A A", "B A", "C A", "A C", "B C", "C C"]


def test_a_workbook_with_a_cover_sheet_and_mixed_cells(tmp_path):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as book:
        book.add_worksheet("Cover").write(0, 0, "Synthetic values")
        rows = [
            ["Título"],
            ["Fecha", "007", 9809],
            [date(2020, 1, 31), 1.234, "1.000,5"],
            ["29/02/2020", "n/d", 2],
        ]
        data = book.add_worksheet("Data")
        for index, row in enumerate(rows):
            data.write_row(index + 1, 1, row)
    expected = fp.Panel(
        [[1.234, 1000.5], [nan, 2]], dates=month_ends("2020-01", 2), names=["007", "9809"]
    )
    assert_same(fp.read(path), expected)


def test_long_parquet_keeps_currencies_apart(tmp_path):
    columns = {"date": np.repeat(month_ends("2020-01", 2), 2), "series": ["p", "d"] * 2}
    table = pa.table(columns | {"nav": [10, 10, 11, 12], "currency": ["CLP", "USD"] * 2})
    parquet.write_table(table, tmp_path / "long")
    assert_allclose(fp.to_returns(fp.read(tmp_path / "long")).values, [[0.1, nan]])


@pytest.mark.parametrize("declared", ["", '<dimension ref="A1:B2"/>'])
def test_one_far_cell_is_refused_whatever_range_is_declared(tmp_path, declared):
    fp.write(pa.table({"date": ["2020-01-31"], "a": [1.0]}), tmp_path / "near.xlsx")
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with (
        zipfile.ZipFile(tmp_path / "near.xlsx") as near,
        zipfile.ZipFile(tmp_path / "far.xlsx", "w") as book,
    ):
        for name in near.namelist():
            text = re.sub("<dimension [^>]*>", declared, near.read(name).decode())
            book.writestr(name, text.replace("</sheetData>", far))
    code = f"""
        import fastperf as fp
        try:
            fp.read({str(tmp_path / "far.xlsx")!r})
        except fp.InputError as error:
            print(error)
    """
    assert "clear any stray cells" in python(code)


def test_limits_refuse_before_allocating(tmp_path):
    with (tmp_path / "sparse.csv").open("wb") as huge:
        huge.truncate(17 * 2**30)
    with pytest.raises(fp.InputError, match="limit of 16 GB"):
        fp.read(tmp_path / "sparse.csv")
    count = np.arange(30_000)
    diagonal = {"series": count, "date": count.astype("M8[D]"), "value": count}
    panel = fp.Panel.from_long(diagonal)
    with pytest.raises(fp.InputError, match=r"30,000 .* limit of 500,000,000 values"):
        np.sum(panel.values)


def test_a_fund_with_one_unnamed_series(file):
    assert fp.read(file(CARTOLA + "1;X;9019;20200131;$$;;10.5;600;2;;\n")).names == ["9019-"]


def test_a_frames_saved_row_numbers_are_no_series(tmp_path):
    table = pa.table({"date": month_ends("2020-01", 2), "a": [1.5, 2], "__index_level_0__": [1, 0]})
    parquet.write_table(table, tmp_path / "frame.parquet")
    assert fp.read(tmp_path / "frame.parquet").names == fp.Panel(table).names == ["a"]


def test_two_digit_years_lie_in_the_past(file):
    dates = fp.read(file("date,a\nJan-60,1\nDec-09,2\n")).dates
    assert dates.astype(str).tolist() == ["1960-01-31", "2009-12-31"]


def test_a_fee_under_a_percent_header(file):
    funds = fp.read_funds(file("Series,Fund,Category,Entry fee (%)\na,f,x,0.5\n"))
    assert funds["entry_fee"].to_pylist() == [0.005]
