"""What a file holds: its sheets, each `Table` that the layouts look at, and the `Body` it loads.

A layout decides from the header and a sample of rows, and then loads only the columns it needs.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.parsing import are_dates, parse_axis
from fastperf.columnar import arrow, keys
from fastperf.columnar.dates import zoned_text
from fastperf.containers.opening import open_table
from fastperf.io.cells.arrow_files import MAGIC, TEXT, open_columnar
from fastperf.io.cells.json_records import is_json, open_json
from fastperf.io.cells.numbers import MISSING, decimal_marks, parse_numbers
from fastperf.io.cells.sheet import Origin, Sheet
from fastperf.io.cells.text import Labels, to_labels
from fastperf.io.cells.workbooks import is_workbook, sheets
from fastperf.io.detection.vocabulary import (
    Role,
    key,
    may_head_dates,
    meaning,
    names_dates,
)
from fastperf.io.files import InputFile, Unpacking, accessing
from fastperf.io.options import NoTable, ReadOptions, Unrecognised
from fastperf.messages.catalogue import words
from fastperf.messages.errors import BadCell, InputError, option, suggest
from fastperf.messages.finding import Finding, finding
from fastperf.support import once

NARROW = 40  # columns: up to here, a look at each one costs little
SAMPLED_ROWS = 60  # about as many as the head of a sheet has
_DECIMAL = re.compile(r" *-?\d*[.,]\d+(?:e-?\d+)? *")


@dataclass
class Body:
    """The loaded columns by their numbers, each (rows,). `place` names a row for a message."""

    labels: dict[int, Labels]
    numbers: dict[int, np.ndarray]
    place: Callable[[int], str]
    percent: set[int] = field(default_factory=set)
    """Columns whose numbers had percent signs, and are now fractions."""
    notes: list[Finding] = field(default_factory=list)
    block: np.ndarray | None = None
    """(rows, columns): all of `numbers`, where they were read that way."""
    axis: TimeAxis | None = None
    """Its dates, once they are parsed."""

    def matrix(self, columns: Sequence[int]) -> np.ndarray:
        """(rows, columns)"""
        if self.block is not None and list(columns) == list(self.numbers):
            return self.block
        return np.array([self.numbers[index] for index in columns]).T

    def are_percents(self, columns: Sequence[int]) -> bool:
        """Of columns that each hold a period of the same series."""
        signed = [x in self.percent for x in columns if (np.abs(self.numbers[x]) > 0).any()]
        if any(signed) and not all(signed):
            raise Unrecognised(
                f"{self.place(0)}: only some columns have percent signs; write all alike"
            )
        return any(signed)

    def place_of(self, column: int, text: str) -> str:
        """Of the first row that has this label."""
        codes, texts = self.labels[column]
        return self.place(int(np.argmax(codes == texts.index(text))))

    def dates(self, column: int, order: str | None) -> TimeAxis:
        """The date that each of the column's distinct texts stands for."""
        codes, texts = self.labels[column]
        try:
            return parse_axis(texts, order)
        except BadCell as error:
            raise error.at(self.place(int(np.argmax(codes == error.row)))) from None

    def names(self, columns: Sequence[int]) -> Labels:
        """The columns' texts, joined by hyphens. Only the first is required: ETFs have no SERIE."""
        names = self.labels[columns[0]]
        if "" in names.texts:
            place = self.place_of(columns[0], "")
            raise InputError(f"{place}: the series has no name; fill it in or remove the row")
        for column in columns[1:]:
            names = names.joined(self.labels[column], "-")
        return names


def _approximate_number(cell: str) -> float:
    if not (marks := decimal_marks(cell)):
        return np.nan
    digits = re.sub(r"[^\d.,eE-]", "", cell)
    digits = digits.replace(",", "") if "." in marks else digits.replace(".", "").replace(",", ".")
    try:
        return -abs(float(digits)) if cell[0] in "(−" else float(digits)
    except ValueError:
        return np.nan


class Table:
    """`sample` has the first rows of the body as text."""

    name: str
    header: list[str]
    written: Sequence[str] = ()
    """The header as the file has it, where `header` has a known word in place of some."""
    sample: list[list[str]]
    options: ReadOptions
    origin: Origin
    date_column: int | None = None
    owners: Sequence[str] = ()
    """Under a header of several rows, the fund that each column belongs to."""
    caption: str = ""
    """What the lines above the header call the table."""
    title: str = ""
    """All the text above the body."""

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        raise NotImplementedError

    def block(self, columns: range, date_column: int) -> "Table":
        """Some columns as a table of their own, with only the rows that they fill."""
        raise NotImplementedError

    def cells(self, column: int) -> list[str]:
        if column not in self._cells:
            self._cells[column] = [row[column].strip() for row in self.sample if column < len(row)]
        return self._cells[column]

    @once
    def _cells(self) -> dict[int, list[str]]:
        return {}

    def present(self, column: int) -> list[str]:
        return [cell for cell in self.cells(column) if cell.lower() not in MISSING]

    def sample_numbers(self, column: int) -> np.ndarray:
        """Read well enough to tell what they are. Any other cell is NaN."""
        return np.array([_approximate_number(cell) for cell in self.cells(column)])

    @once
    def maybe_text(self) -> list[int]:
        """The columns that may hold something other than numbers. A wide table has few."""
        width = max(map(len, [self.header, *self.sample[:3]]))
        if width <= NARROW:
            return list(range(width))
        probes = [self.sample[at] for at in {0, len(self.sample) // 2, -1}]
        return [
            index
            for index in range(width)
            if not any(index < len(row) and _DECIMAL.fullmatch(row[index]) for row in probes)
        ]

    @once
    def texts(self) -> set[int]:
        """The columns that hold mostly text, or codes such as 007."""

        def is_text(cells: list[str]) -> bool:
            words = sum(
                not decimal_marks(cell) or bool(re.fullmatch(r"0\d+", cell)) for cell in cells
            )
            return 2 * words > len(cells)

        return {index for index in self.maybe_text if is_text(self.present(index))}

    def role(self, column: int) -> Role | None:
        return meaning(self.header[column]).role

    def find(self, *keys: str) -> int | None:
        """The column of the first of `keys` that the header has."""
        return next((self._keys[each] for each in keys if each in self._keys), None)

    @once
    def _keys(self) -> dict[str, int]:
        return {key(name): index for index, name in reversed(list(enumerate(self.header)))}

    def named(self, wanted: str, keyword: str) -> int:
        """A column that the user chose, by its header or by its number from 1."""
        if wanted in self.header:
            return self.header.index(wanted)
        if key(wanted) and (found := self.find(key(wanted))) is not None:
            return found
        if wanted in self.owners:
            return self.owners.index(wanted)
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.header):
            return int(wanted) - 1
        hint = suggest(wanted, filter(None, self.header))
        raise NoTable(f"{self.name} has no column {wanted!r} for {option(keyword)}: {hint}")

    def several(self, wanted: str, keyword: str) -> list[int]:
        """One column, or more with commas between."""
        names = [wanted] if wanted in self.header else wanted.split(",")
        return [self.named(name.strip(), keyword) for name in names]

    def heading(self, column: int) -> str:
        return (self.written or self.header)[column] or f"column {column + 1}"

    def column(self, index: int) -> Finding | str:
        """As `describe`, for a finding."""
        header, owner = self.heading(index), self.owners and self.owners[index]
        named = finding("column_of" if owner else "column", header=header, owner=owner)
        return named if self.header[index] else header

    def describe(self, column: int) -> str:
        return found if isinstance(found := self.column(column), str) else words(found)


def _text(column: Any, place: str) -> Any:
    if pa.types.is_dictionary(column.type) and column.type.value_type in TEXT:
        return column
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    return (
        zoned_text(column, place) if getattr(column.type, "tz", None) else column.cast(pa.string())
    )


class ArrowTable(Table):
    """A table whose columns have types, from a file or from memory."""

    def __init__(self, name: str, table: Any, options: ReadOptions) -> None:
        table = arrow.without_row_numbers(table)
        self.name, self.table, self.options = name, table, options
        self.header = [
            "" if each.startswith("__index_level_") else each for each in table.schema.names
        ]
        self._kinds = table.schema.types
        self.recorded: dict[str, Any] = {}
        self.sample, self.origin = [], Origin("Arrow")

    def cells(self, column: int) -> list[str]:
        if pa.types.is_floating(self._kinds[column]):  # with a point, so that none is a code
            return [
                repr(x) for x in arrow.to_floats(self.table.column(column)[:SAMPLED_ROWS]).tolist()
            ]
        return self._labels(column, SAMPLED_ROWS).each()

    @once
    def maybe_text(self) -> list[int]:
        return [index for index, kind in enumerate(self._kinds) if not pa.types.is_floating(kind)]

    def block(self, columns: range, date_column: int) -> "ArrowTable":
        own = self.table.select(columns)
        filled = reduce(pc.or_, (column.is_valid() for column in own.columns))
        name = f"{self.name}, block from column {columns.start + 1}"
        block = ArrowTable(name, own.filter(filled), self.options)
        block.date_column = date_column - columns.start
        return block

    def dated(self) -> "ArrowTable":
        if self.options.date_column:
            self.date_column = self.named(self.options.date_column, "date_column")
            return self
        kinds = list(enumerate(self._kinds))
        candidates = [
            i
            for i, kind in kinds
            if not pa.types.is_floating(kind)
            and (may_head_dates(self.header[i]) or not arrow.is_number(kind))
        ]
        candidates = [i for i in candidates if are_dates(self.cells(i)).any()]
        if not candidates:
            raise NoTable(
                f"{self.name} has no column of dates: name it with {option('date_column')}"
            )
        # A year is the date only if no column has a finer one.
        self.date_column = max(
            candidates,
            key=lambda i: (len(max(self.cells(i), key=len)) > 4, names_dates(self.header[i])),
        )
        return self

    def _labels(self, index: int, most: int | None = None) -> Labels:
        column = self.table.column(index).slice(0, most)
        try:
            if not arrow.is_date(column.type):
                return to_labels(_text(column, self.name))
            # Thousands of distinct dates become text, and not millions of rows.
            codes, distinct = keys.encoded_dates(column, self.name)
            return Labels(codes, [text or "" for text in _text(distinct, self.name).to_pylist()])
        except pa.ArrowException:
            raise InputError(
                f"{self.name}, {self.describe(index)} holds {column.type}: remove it"
            ) from None

    def _place(self, row: int) -> str:
        return f"{self.name}, row {row + 1}"

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        body = Body({index: self._labels(index) for index in labels}, {}, self._place)
        for index in numbers:
            if arrow.is_number(self._kinds[index]):
                body.numbers[index] = arrow.to_floats(self.table.column(index))
                continue
            codes, texts = self._labels(index)
            try:
                distinct = pa.chunked_array([arrow.strings(texts)])
                values, percent = parse_numbers([distinct], self.options.decimal, set())
            except BadCell as error:
                place = self._place(int(np.argmax(codes == error.row)))
                raise error.at(f"{place}, {self.describe(index)}") from None
            body.numbers[index] = values[codes, 0]
            body.percent |= {index} if percent[0] else set()
        return body


# From a file, or a table in memory, to the sheet or table in it that a reader can take.

Found = TypeVar("Found")


def _columnar(source: InputFile, start: bytes, options: ReadOptions) -> ArrowTable:
    columns, origin, recorded = open_columnar(source, start)
    table = ArrowTable(source.name, columns, options)
    table.origin, table.recorded = origin, recorded
    return table


class Contents:
    """What a file holds, told by its bytes and not by its name. Each sheet is opened on demand."""

    def __init__(self, source: InputFile, options: ReadOptions) -> None:
        self.name, start = source.name, source.read(4096)
        self.sheets: Mapping[str, Callable[[], Sheet | ArrowTable | None]]
        if start.startswith(MAGIC):
            self.sheets = {"": lambda: _columnar(source, start, options)}
        elif is_workbook(start):
            self.sheets = sheets(source, options.sheet)
        elif is_json(start):
            self.sheets = {"": lambda: open_json(source, options)}
        else:
            self.sheets = {
                "": lambda: Sheet(source.name, source.content, encoding=options.encoding)
            }

    def __iter__(self) -> Iterator[Sheet | ArrowTable]:
        return filter(None, (open_sheet() for open_sheet in self.sheets.values()))


def first_readable(
    contents: Contents,
    reader: Callable[[Sheet | ArrowTable], Found],
    is_sufficient: Callable[[Found], bool] = lambda found: True,
) -> Found:
    """Read the first sheet that has a table. An error inside a table is never passed over.

    A table that is not ample, such as a summary, is taken only if no visible sheet has a better.
    """
    absent, fallbacks = None, list[Found]()
    for table in contents:
        if fallbacks and table.origin.hidden:
            break
        try:
            fallbacks.append(found := reader(table))
        except NoTable as error:
            absent = absent or error
        else:
            if not table.origin.other_sheets or is_sufficient(found):
                return found
    if fallbacks:
        return fallbacks[0]
    if absent is None:
        raise NoTable(f"{contents.name} is empty: check that it was saved or downloaded whole")
    raise absent


def header_row(sheet: Sheet, keys: Collection[str]) -> int:
    """The first of those that have the most of these headers."""
    counts = [len({*map(key, row)}.intersection(keys)) * (len(row) > 1) for row in sheet.head]
    return counts.index(max(counts))


def read_listing(
    source: object,
    argument: str,
    options: ReadOptions,
    reader: Callable[[Sheet | ArrowTable], Found],
) -> Found:
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        return reader(ArrowTable(argument, open_table(source, argument), options))
    with accessing(path := Path(source)):
        files = list(islice(Unpacking().files(InputFile.of(path)), 2))
        if len(files) != 1:
            raise InputError(
                f"{path} is an archive of other than one table: unpack the {argument} file"
            )
        return first_readable(Contents(files[0], options), reader)
