"""Old binary workbooks. xlrd forgives the faults that many exporters leave in them."""

import io
from functools import partial

import xlrd
from python_calamine import CalamineError

from fastperf.io.cells.workbooks import calamine
from fastperf.io.cells.workbooks.book import Rows, Tab
from fastperf.io.files.sources import InputFile
from fastperf.messages.errors import InputError


def _value(cell: xlrd.sheet.Cell, epoch: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, epoch)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


def _rows(sheet: xlrd.sheet.Sheet, epoch: int) -> Rows:
    return [[_value(cell, epoch) for cell in row] for row in sheet.get_rows()]


def tabs(source: InputFile) -> list[Tab]:
    try:
        return calamine.binary_tabs(source)
    except CalamineError:
        content = source.read()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(f"{source.name} is protected by a password: save a copy without one")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    return [
        Tab(each.name, bool(each.visibility), partial(_rows, each, book.datemode))
        for each in book.sheets()
    ]
