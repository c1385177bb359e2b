"""Workbooks, turned into the same sheets of text as any other file."""

import re
from collections.abc import Callable
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fastperf.io.cells.sheet import Origin, Sheet
from fastperf.io.cells.text import is_utf8, western, wide
from fastperf.io.cells.typed_rows import MOST_BYTES, MOST_CELLS, Rows, Tab, as_lines, too_large
from fastperf.io.files import ZIP, InputFile, damage
from fastperf.messages.errors import InputError, suggest

# Excel 2003's XML, which fund managers' sites still serve under the name .xls.

_SPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_SPACE}}}"
# Such files are pasted together from text, with ampersands and HTML left as they were.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_DATA = re.compile(r"(<(?:\w+:)?Data\b[^<>/]*>)(.*?)(</(?:\w+:)?Data>)", re.DOTALL)
_MARKUP = re.compile(r"</?[A-Za-z][^<>]*>")


def _decoded(content: bytes) -> str:
    declared = re.search(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", content[:200])
    if encoding := wide(content):
        return content.decode(encoding, "replace")
    if declared and not declared[1].lower().startswith(b"utf") and not is_utf8(content):
        return content.decode(declared[1].decode(), "replace")
    return western(content)


def _is_xml_2003(start: bytes) -> bool:
    text = start.decode(wide(start) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")
    return text.startswith("<") and _SPACE in text and "<html" not in text.lower()


def _bare(data: re.Match[str]) -> str:
    if "<" not in data[2] or data[2].lstrip().startswith("<![CDATA["):
        return data[0]
    return data[1] + _MARKUP.sub("", data[2]).replace("<", "&lt;") + data[3]


def _number(element: Element, attribute: str, default: int) -> int:
    return int(element.get(_SS + attribute) or element.get(attribute) or default)


def _value(cell: Element) -> object:
    if (data := cell.find(f"{_SS}Data")) is None:
        return ""
    text, kind = data.text or "", data.get(f"{_SS}Type")
    if kind == "Number" and re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text):
        return float(text)
    return text.removesuffix("T00:00:00.000") if kind == "DateTime" else text


def _rows(sheet: Element, name: str) -> Rows:
    cells, row = {}, 0
    for line in sheet.iter(f"{_SS}Row"):
        row, column = _number(line, "Index", row + 1), 0
        for cell in line.iterfind(f"{_SS}Cell"):
            column = _number(cell, "Index", column + 1)
            cells[row, column] = _value(cell)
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
            partial(_rows, sheet, source.name),
        )
        for sheet in root.iter(f"{_SS}Worksheet")
    ]


# A workbook's sheets, in the order in which they deserve a try.

_BINARY = b"\xd0\xcf\x11\xe0", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00", b"\x09\x08\x10\x00"


def is_workbook(start: bytes) -> bool:
    return start.startswith((*ZIP, *_BINARY)) or _is_xml_2003(start)


def _tabs(source: InputFile) -> list[Tab]:
    if source.size > MOST_BYTES:
        raise too_large(source.name)
    if source.read(4).startswith(ZIP):
        from fastperf.io.cells.excel import zipped_tabs

        return zipped_tabs(source)
    if source.read(4).startswith(_BINARY):
        from fastperf.io.cells import excel

        return excel.xls_tabs(source)
    return _xml_tabs(source)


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
