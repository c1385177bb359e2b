"""A workbook's sheets, in the order in which they deserve a try."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import date, time
from functools import partial

from fastperf.io.cells.origin import Origin
from fastperf.io.cells.sheet import LONGEST_LINE, Sheet, too_long
from fastperf.io.cells.workbooks import xml_2003
from fastperf.io.cells.workbooks.book import MOST_BYTES, Rows, Tab, too_large
from fastperf.io.files.archives import ZIP, damage
from fastperf.io.files.sources import InputFile
from fastperf.messages.errors import InputError, suggest

_BINARY = b"\xd0\xcf\x11\xe0", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00", b"\x09\x08\x10\x00"


def is_workbook(start: bytes) -> bool:
    return start.startswith((*ZIP, *_BINARY)) or xml_2003.recognises(start)


def _tabs(source: InputFile) -> list[Tab]:
    if source.size > MOST_BYTES:
        raise too_large(source.name)
    if source.read(4).startswith(ZIP):
        from fastperf.io.cells.workbooks.calamine import zipped_tabs

        return zipped_tabs(source)
    if source.read(4).startswith(_BINARY):
        from fastperf.io.cells.workbooks import xls

        return xls.tabs(source)
    return xml_2003.tabs(source)


def _text(name: str, cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
    if isinstance(cell, date | time):
        return cell.isoformat().removesuffix("T00:00:00")
    if len(str(cell)) > LONGEST_LINE:
        raise too_long(name)
    return re.sub(r"[\x00-\x1f]+", " ", str(cell))


def _lines(rows: Rows, name: str) -> bytes:
    lines, text = io.StringIO(), partial(_text, name)
    if len(rows[0]) == 1:  # a CSV file that was opened with the wrong separator
        lines.writelines(f"{text(row[0])}\n" for row in rows)
    else:
        writer = csv.writer(lines, delimiter="\t", lineterminator="\n")
        writer.writerows(map(text, row) for row in rows)
    return lines.getvalue().encode(errors="replace")


def sheets(source: InputFile, wanted: str | None) -> Iterator[Sheet]:
    """The wanted sheet, or each that is not empty, with the hidden ones last."""
    with damage(source.name, "workbook"):
        tabs = sorted(_tabs(source), key=lambda tab: tab.hidden)
    names = [tab.name for tab in tabs]
    if wanted is not None and wanted not in names:
        raise InputError(f"{source.name} has no sheet {wanted!r}: {suggest(wanted, names)}")
    for tab in (tab for tab in tabs if wanted in (None, tab.name)):
        with damage(source.name, "workbook"):
            rows = tab.rows()
        if not any(str(cell).strip() for row in rows for cell in row):
            continue
        name = f"{source.name}, sheet {tab.name!r}" if len(tabs) > 1 else source.name
        others = tuple(each.name for each in tabs if each is not tab and not each.hidden)
        origin = Origin("workbook", tab.name, others, tab.hidden)
        in_cells = any(sum(cell != "" for cell in row) > 1 for row in rows[-100:])
        yield Sheet(name, _lines(rows, name), origin=origin, separator="\t" if in_cells else None)
