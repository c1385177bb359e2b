"""`read`: any supported file, or many, as one Panel."""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

from fastperf.engine.cores import default_threads
from fastperf.errors import InputError, some
from fastperf.io import encodings
from fastperf.io.archives import Unpacking
from fastperf.io.columnar import ArrowTable
from fastperf.io.layouts import Reading, interpret
from fastperf.io.layouts.pensions import read_pensions
from fastperf.io.opening import first_readable
from fastperf.io.sheet import Sheet
from fastperf.io.sources import PathLike, Source, accessing, files_of
from fastperf.io.table import ReadOptions, aafm_header
from fastperf.io.text_table import TextTable
from fastperf.panel.dataset import Dataset
from fastperf.panel.panel import Panel, panel_of
from fastperf.timeline.parsing import ORDERS
from fastperf.wording import either, option


def _read_source(source: Source, options: ReadOptions) -> Reading:
    path, stem = source.name, source.stem

    def reader(found: Sheet | ArrowTable) -> Reading:
        if isinstance(found, ArrowTable):
            return interpret(found.dated(), stem, options)
        if aafm_header(found.head) is not None:
            remedy = either(python="to fp.read_funds", command="as --funds")
            raise InputError(f"{path} is the AAFM's list of funds: pass it {remedy}")
        return read_pensions(found, options) or interpret(
            TextTable.dated(found, options), stem, options
        )

    return first_readable(source, options, reader)


def _read_file(path: Path, options: ReadOptions) -> list[Reading]:
    with accessing(path):
        return [_read_source(each, options) for each in Unpacking().files(Source.of(path))]


def _tell_pension_funds_apart(files: list[Path], readings: list[Reading]) -> None:
    """Each manager runs funds A to E under one name, and only the file's name says which."""
    letters = [re.match(r"vcf([A-E])", path.name, re.IGNORECASE) for path in files]
    if len({match[1].upper() for match in letters if match}) > 1:
        for match, reading in zip(letters, readings, strict=False):
            for part in reading.parts if match else []:
                part.names = [f"{name} {match[1].upper() if match else ''}" for name in part.names]


def _fractions(files: list[Path], readings: list[Reading]) -> frozenset[str]:
    signed = frozenset().union(*(reading.percent for reading in readings))
    for path, reading in zip(files, readings, strict=False):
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
    encoding: str | None = None,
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
    encodings.check_name(encoding)
    files = files_of(paths)
    columns = [None if x is None else str(x) for x in (date_column, series_column, value_column)]
    options = ReadOptions(
        decimal, date_order, columns[0], columns[1], columns[2], sheet, encoding, len(files) < 4
    )
    readings = []
    pool = ThreadPoolExecutor(min(len(files), default_threads()))
    try:
        each = pool.map if len(files) > 1 else map
        caller = copy_context()  # so that an error in a thread is worded for the same interface
        for reading in each(lambda path: caller.copy().run(_read_file, path, options), files):
            readings += reading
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
