"""xlsx, xlsb, ods and xls files, through libraries that load only when one is met."""

import io
import re
import zipfile
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import PurePath
from typing import BinaryIO
from xml.etree import ElementTree

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fastperf.io.cells.typed_rows import MOST_BYTES, MOST_CELLS, Rows, Tab, too_large
from fastperf.io.files import InputFile, unpacked
from fastperf.messages.errors import InputError

# xlsx, xlsb, ods and most xls files, through python-calamine.

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')


def _cells_within(corners: Iterable[tuple[bytes, bytes]]) -> int:
    """From A1 to the furthest of some cells, each given by its letters and its number."""
    letters, rows = b"", 0
    for column, row in corners:
        letters, rows = max(letters, column, key=lambda x: (len(x), x)), max(rows, int(row))
    return rows * sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))


def _is_vast(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bool:
    """The range that a sheet declares takes in empty cells that only have a format."""
    with archive.open(entry) as stream:
        declared = re.findall(rb'dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
        if _cells_within(declared) <= MOST_CELLS:
            return False
        stream.seek(0)
        filled = _FILLED_CELL.finditer(unpacked(stream, entry.file_size))
    return _cells_within((cell[1], cell[2]) for cell in filled) > MOST_CELLS


def _vast_sheets(archive: zipfile.ZipFile) -> set[str]:
    """The reader allocates a sheet's whole used range, which one stray cell can make vast."""
    parts = (x for x in archive.infolist() if x.filename.startswith("xl/worksheets/s"))
    if not (vast := {PurePath(x.filename).name for x in parts if _is_vast(archive, x)}):
        return set()
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    ids = {x.get("Id") for x in links if PurePath(x.get("Target", "")).name in vast}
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


def _tabs(file: BinaryIO, name: str, vast: Collection[str] = ()) -> list[Tab]:
    file.seek(0)
    workbook = CalamineWorkbook.from_filelike(file)

    def rows(sheet: str) -> Rows:
        try:
            if sheet not in vast:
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
        return _tabs(file, source.name)


def zipped_tabs(source: InputFile) -> list[Tab]:
    with source.open() as file, zipfile.ZipFile(file) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
            raise too_large(source.name)
        vast = _vast_sheets(archive)
        try:
            return _tabs(file, source.name, vast)
        except CalamineError:
            return _tabs(_repacked(archive), source.name, vast)


# Old binary workbooks. xlrd forgives the faults that many exporters leave in them.


def _value(cell: xlrd.sheet.Cell, epoch: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, epoch)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


def _rows(sheet: xlrd.sheet.Sheet, epoch: int) -> Rows:
    return [[_value(cell, epoch) for cell in row] for row in sheet.get_rows()]


def xls_tabs(source: InputFile) -> list[Tab]:
    try:
        return binary_tabs(source)
    except CalamineError:
        content = source.read()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(f"{source.name} is protected by a password: save a copy without one")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    return [
        Tab(each.name, bool(each.visibility), partial(_rows, each, book.datemode))
        for each in book.sheets()
    ]
