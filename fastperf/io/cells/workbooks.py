"""Workbooks of every kind, turned into the same sheets of text as any other file.

python-calamine and xlrd are imported only when a workbook needs them.
"""

import io
import re
import zipfile
from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, BinaryIO, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fastperf.io.cells.sheet import MOST_CELLS, Origin, Rows, Sheet, as_lines
from fastperf.io.cells.text import decode_western, is_utf8, leading_text, utf16_or_32
from fastperf.io.files import ZIP, InputFile, reporting_damage, unpacked
from fastperf.messages.errors import InputError, suggest

if TYPE_CHECKING:
    import xlrd

MOST_BYTES = 2**30
"""Of a workbook, unpacked."""


class Tab(NamedTuple):
    name: str
    hidden: bool
    rows: Callable[[], Rows]


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} is over the limit of {MOST_CELLS:,} cells or 1 GB unpacked: clear any stray "
        "cells, or save it as CSV"
    )


# xlsx, xlsb, ods and most xls files, through python-calamine.

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')


def _cells_within(corners: Iterable[tuple[bytes, bytes]]) -> int:
    """From A1 to the furthest of some cells, each given by its letters and its number."""
    letters, rows = b"", 0
    for column, row in corners:
        letters, rows = max(letters, column, key=lambda x: (len(x), x)), max(rows, int(row))
    return rows * sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))


def _is_oversized(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bool:
    """The range that a sheet declares takes in empty cells that only have a format."""
    with archive.open(entry) as stream:
        declared = re.findall(rb'dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
        if _cells_within(declared) <= MOST_CELLS:
            return False
        stream.seek(0)
        filled = _FILLED_CELL.finditer(unpacked(stream, entry.file_size))
    return _cells_within((cell[1], cell[2]) for cell in filled) > MOST_CELLS


def _oversized_sheets(archive: zipfile.ZipFile) -> set[str]:
    """The reader allocates a sheet's whole used range, which one stray cell can make vast."""
    parts = (x for x in archive.infolist() if x.filename.startswith("xl/worksheets/s"))
    if not (oversized := {PurePath(x.filename).name for x in parts if _is_oversized(archive, x)}):
        return set()
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    ids = {x.get("Id") for x in links if PurePath(x.get("Target", "")).name in oversized}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.get("name", "")
        for sheet in sheets
        if any(name.endswith("}id") and value in ids for name, value in sheet.items())
    }


def _repacked(archive: zipfile.ZipFile) -> BinaryIO:
    """SharePoint edits a workbook in place, and leaves zip headers that disagree on the time."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as fresh:
        for name, entry in {each.filename: each for each in archive.infolist()}.items():
            with archive.open(entry) as stream:
                fresh.writestr(name, unpacked(stream, entry.file_size))
    content.seek(0)
    return content


def _calamine_tabs(file: BinaryIO, name: str, oversized: Collection[str] = ()) -> list[Tab]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    file.seek(0)
    workbook = CalamineWorkbook.from_filelike(file)

    def rows(sheet: str) -> Rows:
        try:
            if sheet not in oversized:
                return workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        except CalamineError as error:
            if not str(error).startswith("Cell limit"):  # the sheet did not declare its true range
                raise
        raise too_large(f"{name}, sheet {sheet!r}")

    return [
        Tab(x.name, x.visible != SheetVisibleEnum.Visible, partial(rows, x.name))
        for x in workbook.sheets_metadata
        if x.typ == SheetTypeEnum.WorkSheet
    ]


def binary_tabs(source: InputFile) -> list[Tab]:
    with source.open() as file:
        return _calamine_tabs(file, source.name)


def zipped_tabs(source: InputFile) -> list[Tab]:
    from python_calamine import CalamineError

    with source.open() as file, zipfile.ZipFile(file) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
            raise too_large(source.name)
        oversized = _oversized_sheets(archive)
        try:
            return _calamine_tabs(file, source.name, oversized)
        except CalamineError:
            return _calamine_tabs(_repacked(archive), source.name, oversized)


# Old binary workbooks. xlrd forgives the faults that many exporters leave in them.


def _xlrd_value(cell: "xlrd.sheet.Cell", epoch: int) -> object:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, epoch)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


def _xlrd_rows(sheet: "xlrd.sheet.Sheet", epoch: int) -> Rows:
    return [[_xlrd_value(cell, epoch) for cell in row] for row in sheet.get_rows()]


def xls_tabs(source: InputFile) -> list[Tab]:
    import xlrd
    from python_calamine import CalamineError

    try:
        return binary_tabs(source)
    except CalamineError:
        content = source.read()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(f"{source.name} is protected by a password: save a copy without one")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    return [
        Tab(each.name, bool(each.visibility), partial(_xlrd_rows, each, book.datemode))
        for each in book.sheets()
    ]


# Excel 2003's XML, which fund managers' sites still serve under the name .xls.

_SPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_SPACE}}}"
# Such files are pasted together from text, with ampersands and HTML left as they were.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_DATA = re.compile(r"(<(?:\w+:)?Data\b[^<>/]*>)(.*?)(</(?:\w+:)?Data>)", re.DOTALL)
_MARKUP = re.compile(r"</?[A-Za-z][^<>]*>")


def _decoded(content: bytes) -> str:
    declared = re.search(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", content[:200])
    if encoding := utf16_or_32(content):
        return content.decode(encoding, "replace")
    if declared and not declared[1].lower().startswith(b"utf") and not is_utf8(content):
        return content.decode(declared[1].decode(), "replace")
    return decode_western(content)


def _is_xml_2003(start: bytes) -> bool:
    text = leading_text(start)
    return text.startswith("<") and _SPACE in text and "<html" not in text.lower()


def _bare(data: re.Match[str]) -> str:
    if "<" not in data[2] or data[2].lstrip().startswith("<![CDATA["):
        return data[0]
    return data[1] + _MARKUP.sub("", data[2]).replace("<", "&lt;") + data[3]


def _number(element: Element, attribute: str, default: int) -> int:
    return int(element.get(_SS + attribute) or element.get(attribute) or default)


def _xml_value(cell: Element) -> object:
    if (data := cell.find(f"{_SS}Data")) is None:
        return ""
    text, kind = data.text or "", data.get(f"{_SS}Type")
    if kind == "Number" and re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text):
        return float(text)
    return text.removesuffix("T00:00:00.000") if kind == "DateTime" else text


def _xml_rows(sheet: Element, name: str) -> Rows:
    cells, row = {}, 0
    for line in sheet.iter(f"{_SS}Row"):
        row, column = _number(line, "Index", row + 1), 0
        for cell in line.iterfind(f"{_SS}Cell"):
            column = _number(cell, "Index", column + 1)
            cells[row, column] = _xml_value(cell)
            column += _number(cell, "MergeAcross", 0)
    height, width = map(max, zip((0, 0), *cells, strict=True)) if cells else (0, 0)
    if height * width > MOST_CELLS:
        raise too_large(name)
    return [[cells.get((r + 1, c + 1), "") for c in range(width)] for r in range(height)]


def _xml_tabs(source: InputFile) -> list[Tab]:
    text = _decoded(source.read()).lstrip("\ufeff \t\r\n")
    if "<!ENTITY" in text:
        raise InputError(f"{source.name} defines XML entities, as no workbook does: save as .xlsx")
    root = ElementTree.fromstring(_DATA.sub(_bare, _BARE_AMPERSAND.sub("&amp;", text)))
    return [
        Tab(
            sheet.get(f"{_SS}Name", ""),
            "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", ""),
            partial(_xml_rows, sheet, source.name),
        )
        for sheet in root.iter(f"{_SS}Worksheet")
    ]


# A workbook's sheets, in the order in which they deserve a try.

_BINARY = b"\xd0\xcf\x11\xe0", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00", b"\x09\x08\x10\x00"
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)|null-date [^>]*1904-01-01""")  # xlsx, ods
_XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00"  # the record DATEMODE, its length and its value
_SETTINGS_WITHIN = 2**20  # bytes: they follow the styles, and come before any cell


def is_workbook(start: bytes) -> bool:
    return start.startswith((*ZIP, *_BINARY)) or _is_xml_2003(start)


def _tabs(source: InputFile) -> list[Tab]:
    if source.size > MOST_BYTES:
        raise too_large(source.name)
    if source.read(4).startswith(ZIP):
        return zipped_tabs(source)
    if source.read(4).startswith(_BINARY):
        return xls_tabs(source)
    return _xml_tabs(source)


def _counts_from_1904(source: InputFile) -> bool:
    """The readers allow for that only in cells that have the format of a date."""
    if source.read(4).startswith(ZIP):
        with source.open() as file, zipfile.ZipFile(file) as archive:
            for part in {"xl/workbook.xml", "content.xml"}.intersection(archive.namelist()):
                with archive.open(part) as stream:
                    return bool(_FROM_1904.search(stream.read(_SETTINGS_WITHIN)))
        return False
    if not source.read(4).startswith(_BINARY):
        return "Date1904" in leading_text(source.read(_SETTINGS_WITHIN))
    if _XLS_FROM_1904 not in (content := source.read()):
        return False
    import xlrd  # those bytes may be a cell's

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True)
    return bool(book.datemode)


def _sheet(source: InputFile, tab: Tab, tabs: list[Tab], from_1904: bool) -> Sheet | None:
    with reporting_damage(source.name, "workbook"):
        rows = tab.rows()
    if not any(str(cell).strip() for row in rows for cell in row):
        return None
    name = f"{source.name}, sheet {tab.name!r}" if len(tabs) > 1 else source.name
    others = tuple(each.name for each in tabs if each is not tab and not each.hidden)
    origin = Origin("workbook", tab.name, others, tab.hidden, from_1904=from_1904)
    # Else its rows are lines of CSV, whose separator is still to be found.
    in_cells = any(sum(cell != "" for cell in row) > 1 for row in rows[-100:])
    separator = "\t" if in_cells else None
    return Sheet(name, as_lines(rows, name), origin=origin, separator=separator, unit="row")


def sheets(source: InputFile, wanted: str | None) -> dict[str, Callable[[], Sheet | None]]:
    """A way to open the wanted sheet, or each, with the hidden ones last. None is an empty one."""
    with reporting_damage(source.name, "workbook"):
        tabs = sorted(_tabs(source), key=lambda tab: tab.hidden)
        from_1904 = _counts_from_1904(source)
    names = [tab.name for tab in tabs]
    if wanted is not None and wanted not in names:
        raise InputError(f"{source.name} has no sheet {wanted!r}: {suggest(wanted, names)}")
    chosen = (tab for tab in tabs if wanted in (None, tab.name))
    return {tab.name: partial(_sheet, source, tab, tabs, from_1904) for tab in chosen}
