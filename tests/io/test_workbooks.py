import io
from datetime import date

import pytest
import xlsxwriter
import xlwt
from python_calamine import CalamineError, CalamineWorkbook

import fastperf as fp
from tests.io.support import ROWS, VALUES, assert_reads, workbook

OTHER = [["date", "x"], ["2019-01-31", 7], ["2019-02-28", 8], ["2019-03-31", 9]]


def assert_calamine_refuses(content):
    with pytest.raises(CalamineError):
        CalamineWorkbook.from_filelike(io.BytesIO(content))


def test_zip_headers_that_disagree_on_the_time(file):
    content = bytearray(workbook(Data=ROWS))
    content[content.index(b"xl/sharedStrings.xml") - 20] ^= 1
    assert_calamine_refuses(content)
    assert_reads(file(bytes(content)), "ab", VALUES)


def old_workbook():
    book, content = xlwt.Workbook(), io.BytesIO()
    hidden, sheet = book.add_sheet("Old"), book.add_sheet("Data")
    hidden.visibility, day = 1, xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for target, rows in (hidden, OTHER), (sheet, ROWS):
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                target.write(r, c, *((date.fromisoformat(cell), day) if r and not c else (cell,)))
    book.save(content)
    return content.getvalue()


def test_an_old_workbook_even_with_a_faulty_directory(file):
    content = bytearray(old_workbook())
    assert_reads(file(bytes(content)), "ab", VALUES)
    content[content.index("Workbook".encode("utf-16-le")) + 67] = 7  # its colour in the tree
    assert_calamine_refuses(content)
    assert str(assert_reads(file(bytes(content)), "ab", VALUES).dates[0]) == "2020-01-31"


XML = """\ufeff\ufeff<?xml version="1.0"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="Legal"><Table><Row><Cell ss:HRef="x?a=1&b=2">
<Data ss:Type="String"><strong>Terms<br> & risks < 5</strong></Data></Cell></Row>
</Table></Worksheet>
<Worksheet ss:Name="Data"><Table>
<Row ss:Index="3"><Cell><Data ss:Type="String">Date</Data></Cell>
<Cell><Data ss:Type="String">S&P</Data></Cell>
<Cell><Data ss:Type="String">A &amp; B</Data></Cell></Row>
<Row><Cell><Data ss:Type="DateTime">2020-01-31T00:00:00.000</Data></Cell>
<Cell ss:Index="3"><Data ss:Type="Number">1.234</Data></Cell></Row>
<Row><Cell><Data ss:Type="String">Feb 29, 2020</Data></Cell>
<Cell><Data ss:Type="Number">2</Data></Cell><Cell><Data ss:Type="Number">--</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_excel_2003_xml_with_its_usual_faults(file, encoding):
    nan = float("nan")
    assert_reads(file(XML.encode(encoding), "t.xls"), ["S&P", "A & B"], [[nan, 1.234], [2, nan]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (XML[:700], "not a readable workbook"),
        (XML.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "XML entities"),
        (XML.replace('ss:Index="3"', 'ss:Index="99999"'), "clear any stray cells"),
        (old_workbook()[:3000], "not a readable workbook"),
        (old_workbook()[:600] + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("\ufeff<meta charset=utf-8>\n<table><tr><td>2020-01-31", "web page.*save it as .xlsx"),
        ("<html><body>Too many requests", "web page with no table"),
    ],
    ids=range(7),
)
def test_what_is_no_readable_workbook_is_refused_by_its_cause(file, content, message):
    with pytest.raises(fp.InputError, match=message):
        fp.read(file(content, "t.xls"))


def test_a_hidden_sheet_comes_after_every_visible_one(file):
    path = file(workbook(hidden=["Old"], Old=OTHER, Data=ROWS))
    assert_reads(path, "ab", VALUES)
    assert_reads(path, "x", [7, 8, 9], sheet="Old")


def with_a_far_cell(sheet, value):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheets = {name: book.add_worksheet(name) for name in ("Data", "Scratch")}
        for index, row in enumerate(ROWS):
            sheets["Data"].write_row(index, 0, row)
        sheets["Scratch"].write(0, 0, "notes")
        sheets[sheet].write(1_048_575, 60, value, book.add_format({"bold": True}))
    return content.getvalue()


@pytest.mark.parametrize(("sheet", "value"), [("Scratch", None), ("Data", None), ("Scratch", 1)])
def test_a_far_cell_counts_only_if_it_is_filled_and_its_sheet_is_read(file, sheet, value):
    assert_reads(path := file(with_a_far_cell(sheet, value)), "ab", VALUES)
    if value:
        with pytest.raises(fp.InputError, match="sheet 'Scratch' is over the limit of 50,000,000"):
            fp.read(path, sheet=sheet)
