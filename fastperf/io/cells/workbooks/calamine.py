"""xlsx, xlsb, ods and most xls files, through python-calamine."""

import io
import re
import zipfile
from functools import partial
from typing import BinaryIO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fastperf.io.cells.workbooks.book import MOST_BYTES, MOST_CELLS, Rows, Tab, too_large
from fastperf.io.files.archives import unpacked
from fastperf.io.files.sources import InputFile


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """The reader allocates a sheet's whole used range, which one stray cell can make vast."""
    if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
        raise too_large(name)
    for part in (each for each in archive.namelist() if each.startswith("xl/worksheets/s")):
        with archive.open(part) as stream:
            corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
        if corner:
            columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
            if columns * int(corner[2]) > MOST_CELLS:
                raise too_large(name)


def _repacked(archive: zipfile.ZipFile) -> BinaryIO:
    """SharePoint edits a workbook in place, and leaves zip headers that disagree on the time."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as fresh:
        for name, entry in {each.filename: each for each in archive.infolist()}.items():
            with archive.open(entry) as stream:
                fresh.writestr(name, unpacked(stream, entry.file_size))
    content.seek(0)
    return content


def _rows(workbook: CalamineWorkbook, sheet: str, name: str) -> Rows:
    try:
        return workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except CalamineError as error:
        if str(error).startswith("Cell limit"):  # the sheet did not declare its true range
            raise too_large(name) from None
        raise


def _tabs(file: BinaryIO, name: str) -> list[Tab]:
    file.seek(0)
    workbook = CalamineWorkbook.from_filelike(file)
    return [
        Tab(x.name, x.visible != SheetVisibleEnum.Visible, partial(_rows, workbook, x.name, name))
        for x in workbook.sheets_metadata
        if x.typ == SheetTypeEnum.WorkSheet
    ]


def binary_tabs(source: InputFile) -> list[Tab]:
    with source.open() as file:
        return _tabs(file, source.name)


def zipped_tabs(source: InputFile) -> list[Tab]:
    with source.open() as file, zipfile.ZipFile(file) as archive:
        _check_size(archive, source.name)
        try:
            return _tabs(file, source.name)
        except CalamineError:
            return _tabs(_repacked(archive), source.name)
