"""`read`: any supported file, or many, as one Panel."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path
from typing import TypeVar

from fastperf.engine.cores import default_threads
from fastperf.errors import InputError, some
from fastperf.host import is_interruption
from fastperf.io.columnar import MAGIC, ArrowTable, open_columnar
from fastperf.io.layouts import Reading, interpret
from fastperf.io.layouts.pensions import read_pensions
from fastperf.io.sheet import Sheet
from fastperf.io.table import NoTable, ReadOptions, aafm_header
from fastperf.io.text_table import TextTable
from fastperf.panel.dataset import Dataset
from fastperf.panel.panel import Panel, panel_of
from fastperf.timeline.parsing import ORDERS
from fastperf.wording import either, option

MOST_BYTES = 16 * 2**30
_ENDINGS = {
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".parquet",
    ".arrow",
    ".feather",
}
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

PathLike = str | os.PathLike[str]
Found = TypeVar("Found")


def files_of(paths: PathLike | Sequence[PathLike]) -> list[Path]:
    """The named files, and the tables directly inside the named folders."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not isinstance(given, Sequence) or not all(isinstance(x, str | os.PathLike) for x in given):
        raise TypeError(
            f"paths is a {type(paths).__name__}: pass a file, a folder or a list of them"
        )
    files: list[Path] = []
    for path in map(Path, given):
        if path.is_dir():
            inside = [x for x in sorted(path.iterdir()) if x.is_file() and x.name[0] not in ".~"]
            inside = [each for each in inside if each.suffix.lower() in _ENDINGS]
            if not inside:
                raise InputError(
                    f"{path} holds no tables: expected files ending {some(sorted(_ENDINGS), 10)}"
                )
            files += inside
        elif path.exists():
            files.append(path)
        else:
            raise InputError(f"{path} does not exist: check the name and the folder")
    if not files:
        raise InputError("paths is empty: name at least one file")
    return list(dict.fromkeys(files))


def _tables(path: Path, options: ReadOptions) -> Iterator[Sheet | ArrowTable]:
    """What a file holds, told by its content and not by its name."""
    if not path.is_file():  # a pipe can be read only once
        yield Sheet(str(path), path.read_bytes())
        return
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"{path} is over the limit of {MOST_BYTES >> 30} GB for one file: split it"
        )
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(MAGIC):
        yield open_columnar(path, start, options)
    elif start.startswith(_WORKBOOKS):
        from fastperf.io import workbooks

        yield from workbooks.sheets(path, options.sheet)
    else:
        yield Sheet(str(path), path)


def first_readable(
    path: Path, options: ReadOptions, reader: Callable[[Sheet | ArrowTable], Found]
) -> Found:
    """Read the first sheet that has a table. An error inside a table is never passed over."""
    absent = None
    try:
        for table in _tables(path, options):
            try:
                return reader(table)
            except NoTable as error:
                absent = absent or error
    except OSError as error:
        if is_interruption(error):
            raise
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None
    raise absent or InputError(f"{path} is empty: check that it was saved or downloaded whole")


def _read_file(path: Path, options: ReadOptions) -> Reading:
    stem = re.sub(r" ?\(\d+\)$", "", path.stem)  # a browser numbers its repeated downloads

    def reader(found: Sheet | ArrowTable) -> Reading:
        if isinstance(found, ArrowTable):
            return interpret(found.dated(), stem, options)
        if aafm_header(found.head) is not None:
            remedy = either(python="to fp.read_funds", command="as --funds")
            raise InputError(f"{path} is the AAFM's list of funds: pass it {remedy}")
        return read_pensions(found, options) or interpret(
            TextTable.dated(found, options), stem, options
        )

    return first_readable(path, options, reader)


def _tell_pension_funds_apart(files: list[Path], readings: list[Reading]) -> None:
    """Each manager runs funds A to E under one name, and only the file's name says which."""
    letters = [re.match(r"vcf([A-E])", path.name, re.IGNORECASE) for path in files]
    if len({match[1].upper() for match in letters if match}) > 1:
        for match, reading in zip(letters, readings, strict=True):
            for part in reading.parts if match else []:
                part.names = [f"{name} {match[1].upper() if match else ''}" for name in part.names]


def _fractions(files: list[Path], readings: list[Reading]) -> frozenset[str]:
    signed = frozenset().union(*(reading.percent for reading in readings))
    for path, reading in zip(files, readings, strict=True):
        names = {name for part in reading.parts for name in part.names} if signed else set()
        if mixed := sorted(names & signed - reading.percent):
            raise InputError(
                f"{path} has no percent signs for {some(mixed)}, and another file has: write all "
                "one way"
            )
    return signed


def read(
    paths: PathLike | Sequence[PathLike],
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    date_column: str | None = None,
    series_column: str | None = None,
    value_column: str | None = None,
    sheet: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Panel:
    """Read a file, a folder or several as one Panel: the values as they stand, oldest first.

    The layout is recognised from the content. `decimal` ("." or ",") and `date_order` ("dmy",
    "mdy" or "ymd") settle a file that reads two ways. The columns are named by header, or by
    number from 1. `progress` is called with the files done and their total.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal')} is {decimal!r}: pass '.' or ','")
    if date_order not in (None, *ORDERS):
        raise InputError(f"{option('date_order')} is {date_order!r}: pass {', '.join(ORDERS)}")
    files = files_of(paths)
    columns = [None if x is None else str(x) for x in (date_column, series_column, value_column)]
    options = ReadOptions(
        decimal, date_order, columns[0], columns[1], columns[2], sheet, len(files) < 4
    )
    readings = []
    pool = ThreadPoolExecutor(min(len(files), default_threads()))
    try:
        each = pool.map if len(files) > 1 else map
        caller = copy_context()  # so that an error in a thread is worded for the same interface
        for reading in each(lambda path: caller.copy().run(_read_file, path, options), files):
            readings.append(reading)
            if progress:
                progress(len(readings), len(files))
    finally:
        pool.shutdown(cancel_futures=True)
    _tell_pension_funds_apart(files, readings)
    kinds = {reading.kind for reading in readings}
    parts = [part for reading in readings for part in reading.parts]
    data = Dataset.from_records(parts, kinds.pop() if len(kinds) == 1 else None).recording(
        files=tuple(path.resolve() for path in files),
        layout=", ".join(dict.fromkeys(reading.layout for reading in readings)),
        notes=tuple(note for reading in readings for note in reading.notes),
        fractions=_fractions(files, readings),
        factored=frozenset().union(*(reading.factored for reading in readings)),
        currencies_known=frozenset().union(*(reading.currencies_known for reading in readings)),
    )
    return panel_of(data)
