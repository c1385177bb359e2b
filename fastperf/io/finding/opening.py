"""From a file to the sheet or table in it that a reader can take."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from fastperf.io.cells.columnar import MAGIC, open_columnar
from fastperf.io.cells.sheet import Sheet
from fastperf.io.cells.workbooks.sheets import is_workbook, sheets
from fastperf.io.files.sources import InputFile
from fastperf.io.finding.arrow_table import ArrowTable
from fastperf.io.options import NoTable, ReadOptions

Found = TypeVar("Found")


def tables(source: InputFile, options: ReadOptions) -> Iterator[Sheet | ArrowTable]:
    """What a file holds, told by its content and not by its name."""
    start = source.read(4096)
    if start.startswith(MAGIC):
        columns, origin, recorded = open_columnar(source, start)
        table = ArrowTable(source.name, columns, options)
        table.origin, table.recorded = origin, recorded
        yield table
    elif is_workbook(start):
        yield from sheets(source, options.sheet)
    else:
        yield Sheet(source.name, source.content, encoding=options.encoding)


def first_readable(
    source: InputFile,
    options: ReadOptions,
    reader: Callable[[Sheet | ArrowTable], Found],
    is_ample: Callable[[Found], bool] = lambda found: True,
) -> Found:
    """Read the first sheet that has a table. An error inside a table is never passed over.

    A table that is not ample, such as a summary, is taken only if no visible sheet has a better.
    """
    absent, slight = None, list[Found]()
    for table in tables(source, options):
        if slight and table.origin.hidden:
            break
        try:
            slight.append(found := reader(table))
        except NoTable as error:
            absent = absent or error
        else:
            if not table.origin.other_sheets or is_ample(found):
                return found
    if slight:
        return slight[0]
    if absent is None:
        raise NoTable(f"{source.name} is empty: check that it was saved or downloaded whole")
    raise absent
