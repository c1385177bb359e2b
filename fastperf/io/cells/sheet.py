"""`Sheet`: any table of text or of typed cells, as rows and columns on pyarrow's CSV parser."""

import codecs
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from csv import writer as csv_writer
from dataclasses import replace
from datetime import date, time
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from fastperf.columnar import arrow
from fastperf.engine.threads import allowed_threads
from fastperf.io.cells.numbers import MISSING_SPELLINGS
from fastperf.io.cells.text import (
    WESTERN,
    check_is_text,
    code_page,
    decode_western,
    has_open_quote,
    is_wrapped,
    normalised,
    one_record_a_line,
    separator_of,
    spaces_to_tabs,
    split,
    to_utf8,
    utf16_or_32,
)
from fastperf.io.files import InputFile
from fastperf.messages.catalogue import words
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Finding, finding

HEAD_LINES = 60  # that are not blank: room for titles, a header and a sample of rows
MOST_COLUMNS = 100_000  # this limit and the next stop a file that is no table from filling memory
LONGEST_LINE = 2**23
_DAYS_TO_1904 = 1462  # the serial number of its first day, counted from 1900
_BLOCK = 2**24
_LARGEST_IN_MEMORY = 2**31 - 2**25  # Arrow's strings have 32-bit offsets
_MOST_PADDED_CELLS = 2**30  # one stray line would widen all the others in its block


class Origin(NamedTuple):
    """How a table's cells were stored."""

    form: str
    """Such as "cp1251", "workbook" or "Parquet"."""
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    hidden: bool = False
    guessed: bool = False
    """Whether the encoding is only the likeliest."""
    from_1904: bool = False
    """Whether a workbook counts its days from 1904, as Excel for the Mac once did."""

    def dated(self, text: str) -> str:
        """A date's cell, with a serial number as any other workbook would have it."""
        is_serial = self.from_1904 and re.fullmatch(r"\d{5}", text)
        return str(int(text) + _DAYS_TO_1904) if is_serial else text

    def encoding_notes(self, file: str, names: Iterable[str]) -> Iterator[Finding]:
        """Only names depend on a code page."""
        if self.guessed and (odd := next((name for name in names if not name.isascii()), None)):
            yield finding("guessed_encoding", file=file, encoding=self.form, name=odd)


class Cells(NamedTuple):
    """Columns of trimmed text, with a row for every line."""

    columns: dict[int, Any]
    widths: np.ndarray
    """(lines,): how many cells each has."""
    filled: np.ndarray
    """(lines,): the width without its empty cells at the end."""


def _has_lines(column: pa.ChunkedArray) -> bool:
    texts = (getattr(chunk, "dictionary", chunk).buffers()[2] for chunk in column.chunks)
    return any(text and b"\n" in text.to_pybytes() for text in texts)


class Grid:
    """A sheet, or a part of one. `head` has its first rows, for recognising the layout."""

    name: str
    head: list[list[str]]

    @property
    def origin(self) -> Origin:
        raise NotImplementedError

    def location(self, row: int) -> Finding:
        raise NotImplementedError

    def place(self, row: int) -> str:
        return words(self.location(row))

    def cells(self, wanted: Sequence[int]) -> Cells:
        raise NotImplementedError


def too_long(name: str) -> InputError:
    return InputError(
        f"{name} has a line or a cell over the limit of {LONGEST_LINE >> 20} MB: remove it, or "
        "check that this is the right file"
    )


def _rest_of_line(file: BinaryIO, name: str) -> bytes:
    line = file.readline(LONGEST_LINE + 1)
    if len(line) > LONGEST_LINE and b"\r" not in line:
        raise too_long(name)
    return line


class Sheet(Grid):
    """All but its head is read on demand."""

    def __init__(
        self,
        name: str,
        source: Path | bytes,
        *,
        encoding: str | None = None,
        origin: Origin | None = None,
        separator: str | None = None,
        unit: str = "line",
    ) -> None:
        self.name, self._origin, self.unit = name, origin, unit
        self.file = InputFile(name, Path(), source)
        self._recode(encoding)
        if not self._is_plain():
            self._rewrite(normalised(self._everything().removeprefix(codecs.BOM_UTF8)))
        lines = self._head_lines()
        declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None
        separator = declared[1] if declared else separator or separator_of(lines)
        if not any(line.strip() for line in lines):
            raise InputError(f"{name} is empty: check that it was saved or downloaded whole")
        if separator is None or not separator.isascii() or separator in ' "':
            self._rewrite(spaces_to_tabs(self._everything()))
            lines, separator = self._head_lines(), "\t"
        self.separator = separator
        self.head = [split(line, separator) for line in lines]
        if declared:
            self.head[0] = [""]
        self._check_width(max(map(len, self.head)))

    def _rewrite(self, content: bytes) -> None:
        """In memory only."""
        self.file = replace(self.file, content=content)

    @property
    def origin(self) -> Origin:
        """A code page shows only once something has needed it."""
        return self._origin or Origin("utf-8")

    def _everything(self) -> bytes:
        if self.file.size > _LARGEST_IN_MEMORY:
            raise InputError(f"{self.name} is over 2 GB and not plain CSV: save it as UTF-8 CSV")
        return self.file.read()

    def _recode(self, chosen: str | None) -> None:
        """To UTF-8, if the file or its user says what it is in. A byte order mark has the say."""
        start = self.file.read(2**20)
        marked = utf16_or_32(start)
        if encoding := marked or (None if start.startswith(codecs.BOM_UTF8) else chosen):
            start = to_utf8(self._everything(), encoding, self.name, chosen=not marked)
            self._rewrite(start)
            self._origin = Origin(encoding)
        if self.unit == "line":
            check_is_text(start, self.name)

    def decode(self, content: bytes) -> str:
        """The code page is looked for only at the first bytes that are not UTF-8."""
        with suppress(UnicodeDecodeError):
            return content.decode()
        if self._origin is None:
            page, guessed = code_page(self._raw_blocks())
            self._origin = Origin(page, guessed=guessed)
        if self._origin.form == WESTERN:
            return decode_western(content)
        return content.decode(self._origin.form, "replace")

    def _raw_head(self) -> list[bytes]:
        lines: list[bytes] = []
        filled = 0
        with self.file.open() as file:
            while filled < HEAD_LINES and len(lines) < 100 * HEAD_LINES:
                if not (line := _rest_of_line(file, self.name)):
                    break
                lines.append(line if lines else line.removeprefix(codecs.BOM_UTF8))
                filled += bool(line.strip(b' \r\n,;\t|"'))
        return lines

    def _is_plain(self) -> bool:
        """A large, ordinary file is read from the disk in blocks, and never held whole."""
        if self.file.size < _BLOCK // 16:
            return False
        head = b"".join(lines := self._raw_head())
        lone_returns = head.count(b"\r") > head.count(b"\r\n")
        return not (lone_returns or is_wrapped(lines) or has_open_quote(head))

    def _head_lines(self) -> list[str]:
        text = self.decode(b"".join(self._raw_head()))
        return [line.rstrip("\r") for line in text.removesuffix("\n").split("\n")]

    def _check_width(self, width: int) -> None:
        if width > MOST_COLUMNS:
            raise InputError(
                f"{self.name} has {width:,} columns, over the limit of {MOST_COLUMNS:,}: use a "
                "long table, or split the file"
            )

    def location(self, row: int) -> Finding:
        number = row + (self.unit != "record")  # keys are no record
        return finding("place", file=self.name, unit=self.unit, number=number)

    def typed(
        self,
        start: int,
        width: int,
        labels: Sequence[int],
        numbers: Sequence[int],
        decimal: str,
        *,
        threads: bool,
    ) -> Any:
        """The quick way, for a body with nothing odd in it. Raises `ArrowInvalid` on any other."""
        label = pa.dictionary(pa.int32(), pa.binary())
        types = {str(i): label for i in labels} | {str(i): pa.float64() for i in numbers}
        types.setdefault(last := str(width - 1), pa.binary())
        with self.file.open_for_arrow() as file:
            table = csv.read_csv(
                file,
                csv.ReadOptions(
                    use_threads=threads and allowed_threads() > 1,
                    block_size=min(_BLOCK, max(2**20, 4096 * width), self.file.size + 1),
                    skip_rows=start,
                    column_names=list(map(str, range(width))),
                ),
                csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=MISSING_SPELLINGS,
                    decimal_point=decimal,
                ),
            )
            file.seek(max(0, self.file.size - 2**16))
            last_line = file.read().rstrip().rpartition(b"\n")[2]
        # An open quotation mark in the last column would swallow the rows under it.
        if last_line.count(b'"') % 2 or (width - 1 not in numbers and _has_lines(table[last])):
            raise pa.ArrowInvalid("a quotation mark is left open")
        return table if width - 1 in (*labels, *numbers) else table.drop_columns(last)

    def _raw_blocks(self) -> Iterator[bytes]:
        with self.file.open() as file:
            while block := file.read(_BLOCK) + _rest_of_line(file, self.name):
                yield block

    def _blocks(self) -> Iterator[str]:
        for block in self._raw_blocks():
            lines = one_record_a_line(block.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a"))
            yield self.decode(lines).removesuffix("\n")

    def _parse(
        self, text: str, first: int, wanted: Sequence[int]
    ) -> tuple[Any, np.ndarray, np.ndarray]:
        """Pad every line to one width, so that titles and footers parse like the rest."""
        mark = re.escape(self.separator) if self.separator != "\t" else r"\t"
        lines = bare = pc.split_pattern(arrow.strings([text]), "\n").values
        if '"' in text:  # `bare` hides the quoted cells, so that their separators are not counted
            lines = pc.replace_substring_regex(lines, f'(^|{mark}) +"', r'\1"')
            bare = pc.replace_substring_regex(lines, f'(^|{mark})"(?:[^"]|"")+"', r"\1x")
            bare = pc.replace_substring_regex(bare, f'(^|{mark})""', r"\1")
            if (unclosed := arrow.truth(pc.match_substring_regex(bare, f'(^|{mark})"'))).any():
                raise InputError(
                    f"{self.place(first + int(np.argmax(unclosed)))}: a quotation mark is never "
                    "closed; the file may be cut short, so save or download it again"
                )
        trimmed = pc.utf8_rtrim(bare, self.separator + " \u00a0")
        widths, filled = (
            arrow.view(pc.count_substring(each, self.separator), np.int32) + 1
            for each in (bare, trimmed)
        )
        filled = filled * (arrow.view(pc.binary_length(trimmed), np.int32) > 0)
        width = max(int(widths.max()), max(wanted) + 1, 2)
        self._check_width(width)
        if width * len(widths) > _MOST_PADDED_CELLS:
            raise InputError(
                f"{self.place(first + int(widths.argmax()))}: far wider than the other lines; "
                "remove it"
            )
        separator, newline, nothing = arrow.strings([self.separator, "\n", ""])
        padding = pc.binary_repeat(separator, arrow.from_numpy(width - widths))
        padded = pc.binary_join_element_wise(lines, padding, newline, nothing)
        content = padded.buffers()[2][: pc.sum(pc.binary_length(padded)).as_py()]
        types = {str(index): pa.string() for index in wanted}
        try:
            table = csv.read_csv(
                pa.BufferReader(content),
                csv.ReadOptions(
                    use_threads=False,
                    column_names=list(map(str, range(width))),
                    block_size=len(content) + 1,
                ),
                csv.ParseOptions(delimiter=self.separator),
                csv.ConvertOptions(column_types=types, include_columns=list(types)),
            )
        except pa.ArrowInvalid:
            table = None
        if table is None or len(table) != len(widths):
            raise InputError(f"{self.name} has stray quotation marks: save it again as CSV")
        return table, widths, filled

    def cells(self, wanted: Sequence[int]) -> Cells:
        parts, first = [], 0
        for text in self._blocks():
            parts.append(self._parse(text, first, wanted))
            first += len(parts[-1][1])
        tables, widths, filled = zip(*parts, strict=True)
        table = pa.concat_tables(tables)
        columns = {index: table[str(index)] for index in wanted}
        return Cells(columns, np.concatenate(widths), np.concatenate(filled))


class ColumnBlock(Grid):
    """Some neighbouring columns of a sheet, as a sheet of their own."""

    def __init__(self, sheet: Grid, whole: Cells, columns: range) -> None:
        self.sheet, self.whole, self.columns = sheet, whole, columns
        self.name = f"{sheet.name}, block from column {columns.start + 1}"
        self.head = [row[columns.start : columns.stop] or [""] for row in sheet.head]

    @property
    def origin(self) -> Origin:
        return self.sheet.origin

    def location(self, row: int) -> Finding:
        return finding("in_block", place=self.sheet.location(row), column=self.columns.start + 1)

    def cells(self, wanted: Sequence[int]) -> Cells:
        own = [self.whole.columns[index] for index in self.columns]
        filled = np.zeros(len(self.whole.widths), np.int32)
        for count, column in enumerate(own, start=1):
            sizes = pc.binary_length(pc.utf8_trim_whitespace(column))
            filled[arrow.view(sizes, np.int32) > 0] = count
        widths = np.clip(self.whole.widths - self.columns.start, 0, len(own))
        return Cells({index: own[index] for index in wanted}, widths, filled)


# Rows of typed cells, from a workbook or from JSON, become lines of text like any other.

MOST_CELLS = 50_000_000  # each is a Python object until it is written as text

Rows = Sequence[Sequence[object]]


def _text(name: str, cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return repr(cell) if "e" in repr(cell) or not math.isfinite(cell) else f"{cell!r}e0"
    if isinstance(cell, date | time):
        return cell.isoformat().removesuffix("T00:00:00")
    if len(str(cell)) > LONGEST_LINE:
        raise too_long(name)
    return re.sub(r"[\x00-\x1f]+", " ", str(cell))


def as_lines(rows: Rows, name: str) -> bytes:
    lines, text = io.StringIO(), partial(_text, name)
    if len(rows[0]) == 1:  # a CSV file that was opened with the wrong separator
        lines.writelines(f"{text(row[0])}\n" for row in rows)
    else:
        writer = csv_writer(lines, delimiter="\t", lineterminator="\n")
        writer.writerows(map(text, row) for row in rows)
    return lines.getvalue().encode(errors="replace")


def as_typed(cell: str) -> str:
    """Without the exponent that marks a workbook's numbers."""
    return re.sub(r"^(-?[\d.]+)e0$", r"\1", cell)
