"""Workbooks, turned into the same sheets of text as any other file."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from python_calamine import CalamineWorkbook

from fastperf.errors import InputError, suggest
from fastperf.host import is_interruption
from fastperf.io.sheet import Sheet

MOST_BYTES = 2**30
"""Of a workbook, unpacked."""
MOST_CELLS = 50_000_000


def _text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
    if isinstance(cell, date):
        return cell.isoformat().removesuffix("T00:00:00")
    return re.sub(r"[\x00-\x1f]+", " ", str(cell))


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} is over the limit of {MOST_CELLS:,} cells or 1 GB unpacked: clear any stray "
        "cells, or save it as CSV"
    )


def _check_size(path: Path) -> None:
    """The reader allocates a sheet's whole used range, which one stray cell can make vast."""
    too_large = path.stat().st_size > MOST_BYTES
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            too_large |= sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES
            for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/s")):
                with archive.open(name) as part:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
                if corner:
                    columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
                    too_large |= columns * int(corner[2]) > MOST_CELLS
    if too_large:
        raise _too_large(path)


def sheets(path: Path, wanted: str | None) -> Iterator[Sheet]:
    """The wanted sheet, or each that is not empty in turn."""
    try:
        _check_size(path)
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        names = workbook.sheet_names
        if wanted is not None and wanted not in names:
            raise InputError(f"{path} has no sheet {wanted!r}: {suggest(wanted, names)}")
        for name in names if wanted is None else [wanted]:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if not any(cell != "" for row in rows for cell in row):
                continue
            text = io.StringIO()
            if len(rows[0]) == 1:  # a CSV file that was opened with the wrong separator
                text.writelines(f"{_text(row[0])}\n" for row in rows)
            else:
                csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
                    map(_text, row) for row in rows
                )
            label = f"{path}, sheet {name!r}" if len(names) > 1 else str(path)
            yield Sheet(label, text.getvalue().encode(), unit="row")
    except BaseException as error:
        if isinstance(error, InputError | MemoryError) or is_interruption(error):
            raise
        if str(error).startswith("Cell limit"):  # the sheet did not declare its true range
            raise _too_large(path) from None
        raise InputError(
            f"{path} is not a readable workbook ({str(error)[:80]}): save or download it again, "
            "and unpack it first if it is an archive"
        ) from None
