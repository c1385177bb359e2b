"""A table that lists things, as a funds file does, from a path or from memory."""

from collections.abc import Callable, Collection
from itertools import islice
from pathlib import Path
from typing import TypeVar

from fastperf.containers.opening import open_table
from fastperf.io.cells.sheet import Sheet
from fastperf.io.files.archives import Unpacking
from fastperf.io.files.sources import InputFile, accessing
from fastperf.io.finding.arrow_table import ArrowTable
from fastperf.io.finding.opening import Contents, first_readable
from fastperf.io.finding.roles import key
from fastperf.io.options import ReadOptions
from fastperf.messages.errors import InputError

Found = TypeVar("Found")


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
