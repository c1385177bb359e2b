"""`read`: any supported file, or many, as one Panel."""

import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

import numpy as np
import pyarrow as pa

from fastperf.calendar.parsing import ORDERS
from fastperf.containers.panel import Panel, panel_of
from fastperf.data.metadata import Account
from fastperf.engine.threads import allowed_threads
from fastperf.io.cells import text
from fastperf.io.cells.sheet import Origin, Sheet
from fastperf.io.detection.contents import ArrowTable, Contents, first_readable
from fastperf.io.detection.header import FEWEST_DATES
from fastperf.io.detection.vocabulary import Role, fits_any_fund, key, meaning, mentions_price
from fastperf.io.files import (
    MAY_BE_STRAY,
    InputFile,
    PathLike,
    Unpacking,
    accessing,
    files_of,
    passed_over,
    paths_of,
)
from fastperf.io.joining import Read, is_another_fund, join
from fastperf.io.layouts.columns import MOST_SERIES_OF_A_FUND, Reading
from fastperf.io.layouts.recognise import recognise
from fastperf.io.options import NoTable, ReadOptions, Unrecognised
from fastperf.messages.errors import Conflict, InputError, option
from fastperf.messages.finding import Finding, Severity, finding
from fastperf.messages.warning import announce, warns_once

POINTER = ". To see what was read, run `fastperf inspect"
_FILES_IN_PARALLEL = 4  # from this many, the files keep the cores busy, so each takes one thread


# A workbook with a sheet for each fund: those that are laid out as the first one is.


def _is_of_a_fund(sheet: str, readings: list[Reading]) -> bool:
    """Sheets such as "Prices" and "Returns" are about the same fund, however alike they look."""
    roles = {meaning(name).role for name in (sheet, sheet.removesuffix("s"))}
    is_small = len(readings) == 1 and len(readings[0].names) <= MOST_SERIES_OF_A_FUND
    return is_small and roles <= {None, Role.VALUE}


def _headers(sheet: str, reading: Reading) -> list[str]:
    """Over its values. A fund's own name there counts for nothing."""
    headers = (key(use.column) for use in reading.uses if use.use == "values")
    return ["" if header == key(sheet) else header for header in headers]


def _has_headers(found: Sheet, headers: list[str]) -> bool:
    wanted = {header or key(found.origin.sheet or "") for header in headers}
    return any(wanted <= set(map(key, row)) for row in found.head)


def _other_funds(
    contents: Contents, origin: Origin, first: list[Reading], stem: str, options: ReadOptions
) -> Iterator[tuple[Origin, Reading]]:
    """A fault in a sheet that is unlike the first is no concern of the reader's."""
    if origin.sheet is None or origin.hidden or not _is_of_a_fund(origin.sheet, first):
        return
    headers, names = _headers(origin.sheet, first[0]), set(first[0].names)
    is_nameless = first[0].nameless or fits_any_fund(first[0].names[0])
    for name in filter(contents.sheets.__contains__, origin.other_sheets):
        found = None
        try:
            found = contents.sheets[name]()
            readings = recognise(found, stem, options) if found else []
        except InputError as error:
            is_alike = isinstance(found, Sheet) and _has_headers(found, headers)
            if is_alike and not isinstance(error, NoTable):
                raise
            continue
        if found is None or not _is_of_a_fund(name, readings):
            continue
        if _headers(name, reading := readings[0]) != headers:
            continue
        if not is_nameless and reading.names[0] in names:
            may_be_word = len(headers) == 1 or mentions_price(reading.names[0])
            if not (may_be_word and is_another_fund(first[0], reading)):
                continue
            first[0].nameless = reading.nameless = True
        names.update(reading.names)
        yield found.origin, reading


# A file, the files in an archive, and all the files of a call.


def _sheet_notes(source: InputFile, origins: list[Origin]) -> Iterator[Finding]:
    read, hidden = dict.fromkeys(origin.sheet for origin in origins), origins[0].hidden
    others = [name for name in origins[0].other_sheets if name not in read]
    which = "hidden_" * hidden + ("sheets" if len(read) > 1 else "sheet")
    if others or hidden or len(read) > 1:
        code = "sheets_read" if others else "hidden_sheets_read" if hidden else "all_sheets_read"
        yield finding(code, file=source.name, which=which, sheets=read, others=others)


def _has_history(found: list[tuple[Origin, Reading]]) -> bool:
    """Unlike a summary or a list of holdings, whose rows have a date each."""
    for part in (part for _, each in found for part in each.parts if "values" in part.fields):
        known = ~np.isnan(part.fields["values"])
        counts = np.bincount(np.broadcast_to(part.name_index, known.shape)[known], minlength=1)
        if min(counts.max(), len(part.axis.dated())) >= FEWEST_DATES:
            return True
    return False


def _read_source(source: InputFile, options: ReadOptions) -> list[Read]:
    def reader(table: Sheet | ArrowTable) -> list[tuple[Origin, Reading]]:
        return [(table.origin, each) for each in recognise(table, source.stem, options)]

    contents, read = Contents(source, options), list[Read]()
    found = first_readable(contents, reader, _has_history)
    others = list(_other_funds(contents, found[0][0], [x for _, x in found], source.stem, options))
    if others:
        found = sorted(found + others, key=lambda x: list(contents.sheets).index(x[0].sheet or ""))
    by_file = [source.stem, source.path.stem, f"{source.path.parent.name}/{source.path.stem}"]
    for origin, reading in found:
        if others:
            reading.aliases = [f"{origin.sheet}", *(f"{name} {origin.sheet}" for name in by_file)]
        else:
            is_block = reading.layout.startswith("blocks")
            reading.aliases = [*reading.aliases, *by_file] if is_block else by_file
        reading.notes += origin.encoding_notes(source.name, reading.names)
        layout, uses = reading.detail or reading.layout, tuple(reading.uses)
        read.append((Account(source.name, origin.form, origin.sheet, layout, uses), reading))
    found[0][1].notes += _sheet_notes(source, [origin for origin, _ in found])
    return read


def _read_file(path: Path, options: ReadOptions) -> list[Read]:
    """An archive may hold a page of notes beside its tables."""
    read, unpacking, absent = list[Read](), Unpacking(), None
    with accessing(path):
        for source in unpacking.files(InputFile.of(path)):
            try:
                read += _read_source(source, options)
            except NoTable as error:
                absent = absent or error
                unpacking.left_out.append(str(source.path))
    if not read:
        raise absent or NoTable(f"{path} holds no tables: pack CSV, Excel, Parquet or Arrow files")
    if unpacking.left_out:
        read[0][1].notes.append(finding("members_left_out", file=path, names=unpacking.left_out))
    return read


def _read_files(
    paths: PathLike | Sequence[PathLike],
    files: list[Path],
    options: ReadOptions,
    progress: Callable[[int, int], object] | None,
) -> list[Read]:
    named, notes = set(paths_of(paths)), list[Finding]()
    has_plain = any(path.suffix.lower() not in MAY_BE_STRAY for path in files)

    def read_one(path: Path) -> list[Read]:
        try:
            return _read_file(path, options)
        except Unrecognised as error:
            is_stray = has_plain and path.suffix.lower() in MAY_BE_STRAY and path not in named
            if is_stray and isinstance(error, NoTable):
                notes.append(finding("file_left_out", file=path))
                return []
            raise Unrecognised(f"{error}{POINTER} {shlex.quote(str(path))}`") from None

    # A thread to spare keeps the cores busy while another waits for the interpreter's lock.
    threads = allowed_threads()
    threads += threads > 1
    read, pool = list[Read](), ThreadPoolExecutor(min(len(files), threads))
    try:
        each = pool.map if min(len(files), threads) > 1 else map
        caller = copy_context()  # so that an error in a thread is worded for the same interface
        for done, more in enumerate(each(lambda path: caller.copy().run(read_one, path), files)):
            read += more
            if progress:
                progress(done + 1, len(files))
    finally:
        pool.shutdown(cancel_futures=True)
    for folder in filter(Path.is_dir, named):
        if others := passed_over(folder, {*files, *named}):
            notes.append(finding("not_in_folder", folder=folder, names=others))
    read[0][1].notes += sorted(notes)
    return read


@warns_once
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
    funds_columns: Mapping[str, str] | None = None,
    drop_conflicts: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> Panel:
    """Read a file, a folder or several as one Panel: the values as they stand, oldest first.

    The layout is recognised from the content, and the Panel's `notes` say what was left out.
    `decimal` ("." or ","), `date_order` ("dmy", "mdy" or "ymd") and `encoding` settle a file that
    reads two ways. The columns are named by header, or by number from 1; `funds_columns` names
    those that describe a series, like `{"category": "Sector"}`. `drop_conflicts` leaves out the
    series that have two values for a date. `progress` is called with the files done and their
    total.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal')} is {decimal!r}: pass '.' or ','")
    if date_order not in (None, *ORDERS):
        raise InputError(f"{option('date_order')} is {date_order!r}: pass {', '.join(ORDERS)}")
    text.check_encoding(encoding)
    files = files_of(paths)
    date, series, value = (
        x if x is None else str(x) for x in (date_column, series_column, value_column)
    )
    described = {role: str(header) for role, header in (funds_columns or {}).items()}
    series = described.pop("series", series)
    threads = len(files) < _FILES_IN_PARALLEL
    options = ReadOptions(
        decimal, date_order, date, series, value, sheet, encoding, threads, described
    )
    try:
        data = join(_read_files(paths, files, options, progress), drop_conflicts=drop_conflicts)
    except Conflict as error:
        raise Conflict(f"{error}{POINTER}` on each file", error.series) from None
    pa.default_memory_pool().release_unused()  # the parsers' scratch space
    for note in data.metadata.notes:
        if note.severity is Severity.WARNING:
            announce(note)
    return panel_of(
        data.with_metadata(files=tuple(path.resolve() for path in files), given=tuple(files))
    )
