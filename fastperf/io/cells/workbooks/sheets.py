"""A workbook's sheets, in the order in which they deserve a try."""

from collections.abc import Callable
from functools import partial

from fastperf.io.cells.origin import Origin
from fastperf.io.cells.sheet import Sheet
from fastperf.io.cells.typed_rows import as_lines
from fastperf.io.cells.workbooks import xml_2003
from fastperf.io.cells.workbooks.book import MOST_BYTES, Tab, too_large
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


def _sheet(source: InputFile, tab: Tab, tabs: list[Tab]) -> Sheet | None:
    with damage(source.name, "workbook"):
        rows = tab.rows()
    if not any(str(cell).strip() for row in rows for cell in row):
        return None
    name = f"{source.name}, sheet {tab.name!r}" if len(tabs) > 1 else source.name
    others = tuple(each.name for each in tabs if each is not tab and not each.hidden)
    origin = Origin("workbook", tab.name, others, tab.hidden)
    in_cells = any(sum(cell != "" for cell in row) > 1 for row in rows[-100:])
    separator = "\t" if in_cells else None
    return Sheet(name, as_lines(rows, name), origin=origin, separator=separator, unit="row")


def sheets(source: InputFile, wanted: str | None) -> dict[str, Callable[[], Sheet | None]]:
    """A way to open the wanted sheet, or each, with the hidden ones last. None is an empty one."""
    with damage(source.name, "workbook"):
        tabs = sorted(_tabs(source), key=lambda tab: tab.hidden)
    names = [tab.name for tab in tabs]
    if wanted is not None and wanted not in names:
        raise InputError(f"{source.name} has no sheet {wanted!r}: {suggest(wanted, names)}")
    return {x.name: partial(_sheet, source, x, tabs) for x in tabs if wanted in (None, x.name)}
