"""Each kind of output file as plain data: dicts, lists, arrays and Arrow tables."""

import base64
import json
import re
import zlib
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, feather, parquet
from python_calamine import CalamineWorkbook

_REPORT_DATA = re.compile(r'<script id="data"[^>]*>(.*?)</script>', re.DOTALL)


def _csv(path: Path) -> pa.Table:
    """Types are told from whole columns, and no word stands for a missing value."""
    parsing = csv.ParseOptions(newlines_in_values=True)
    with csv.open_csv(path, parse_options=parsing) as reader:
        as_text = dict.fromkeys(reader.schema.names, pa.string())
    converting = csv.ConvertOptions(
        column_types=as_text, null_values=[""], strings_can_be_null=True
    )
    table = csv.read_csv(path, parse_options=parsing, convert_options=converting)
    for at, name in enumerate(table.column_names):
        with suppress(pa.ArrowInvalid):
            table = table.set_column(at, name, table[at].cast(pa.float64()))
    return table


def _metadata(pairs: dict[bytes, bytes] | None) -> dict[str, object]:
    found = dict[str, object]()
    for key, value in (pairs or {}).items():
        found[key.decode()] = value.decode(errors="backslashreplace")
        with suppress(ValueError):
            found[key.decode()] = json.loads(value)
    return found


def _with_metadata(table: pa.Table) -> dict[str, object]:
    return {
        "table": table,
        "metadata": _metadata(table.schema.metadata),
        "types": {field.name: str(field.type) for field in table.schema},
        "column metadata": {x.name: _metadata(x.metadata) for x in table.schema if x.metadata},
    }


def _workbook(path: Path) -> dict[str, object]:
    book, sheets = CalamineWorkbook.from_path(str(path)), dict[str, object]()
    for name in book.sheet_names:
        columns = dict[str, list[object]]()
        for header, *cells in zip_longest(*book.get_sheet_by_name(name).to_python()):
            columns.setdefault(str(header), []).extend(None if x == "" else x for x in cells)
        sheets[name] = columns
    return sheets


def _unpacked(packed: dict) -> object:
    """The inverse of the report's packing, as the page's own script has it."""
    text = packed.get("floats", packed.get("counts"))
    if not (isinstance(text, str) and "width" in packed):
        return packed
    width = packed["width"]
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(width, -1)
    if "floats" in packed:
        return planes.T.copy().view(f"<f{width}").ravel().astype(float)
    words = 256 ** np.arange(width, dtype=np.int64) @ planes
    counts = np.where(words % 2, (words - 1) // 2, -words // 2)
    counts = counts.cumsum() if packed["running"] else counts
    return np.where(words, counts * packed["step"] + packed.get("offset", 0), np.nan)


def _report(path: Path) -> object:
    if not (found := _REPORT_DATA.search(path.read_text("utf-8"))):
        raise ValueError('the page has no <script id="data">')
    return json.loads(found[1], object_hook=_unpacked)


def lines(path: Path) -> list[str]:
    return path.read_bytes().decode(errors="backslashreplace").split("\n")


def read(path: Path) -> object:
    match path.suffix:
        case ".csv":
            return _csv(path)
        case ".parquet":
            return _with_metadata(parquet.read_table(path))
        case ".arrow":
            return _with_metadata(feather.read_table(path))
        case ".xlsx":
            return _workbook(path)
        case ".html" | ".htm":
            return _report(path)
        case ".json":
            return json.loads(path.read_bytes())
    return lines(path)
