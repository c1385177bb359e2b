"""Excel 2003's XML, which fund managers' sites still serve under the name .xls."""

import re
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fastperf.io.cells import encodings
from fastperf.io.cells.workbooks.book import MOST_CELLS, Rows, Tab, too_large
from fastperf.io.files.sources import InputFile
from fastperf.messages.errors import InputError

_SPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_SPACE}}}"
# Such files are pasted together from text, with ampersands and HTML left as they were.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_DATA = re.compile(r"(<(?:\w+:)?Data\b[^<>/]*>)(.*?)(</(?:\w+:)?Data>)", re.DOTALL)
_MARKUP = re.compile(r"</?[A-Za-z][^<>]*>")


def _decoded(content: bytes) -> str:
    declared = re.search(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", content[:200])
    if encoding := encodings.wide(content):
        return content.decode(encoding, "replace")
    if declared and not declared[1].lower().startswith(b"utf") and not encodings.is_utf8(content):
        return content.decode(declared[1].decode(), "replace")
    return encodings.western(content)


def recognises(start: bytes) -> bool:
    text = start.decode(encodings.wide(start) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")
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


def tabs(source: InputFile) -> list[Tab]:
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
