"""From a file, or a table in memory, to the sheet or table in it that a reader can take."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import TypeVar

from fastperf.containers.opening import open_table
from fastperf.io.cells.arrow_files import MAGIC, open_columnar
from fastperf.io.cells.json_records import is_json, open_json
from fastperf.io.cells.sheet import Sheet
from fastperf.io.cells.workbooks import is_workbook, sheets
from fastperf.io.detection.body import ArrowTable
from fastperf.io.detection.vocabulary import key
from fastperf.io.files import InputFile, Unpacking, accessing
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.errors import InputError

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
