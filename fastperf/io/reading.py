"""`read`: any supported file, or many, as one Panel."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

import numpy as np
import pyarrow as pa

from fastperf.engine.cores import default_threads
from fastperf.io.cells import encodings
from fastperf.io.cells.origin import Origin
from fastperf.io.cells.sheet import Sheet
from fastperf.io.files.archives import Unpacking
from fastperf.io.files.sources import PACKED, InputFile, PathLike, accessing, files_of, paths_of
from fastperf.io.finding.arrow_table import ArrowTable
from fastperf.io.finding.opening import Contents, first_readable
from fastperf.io.joining.join import Read, join
from fastperf.io.layouts.reading import Reading
from fastperf.io.layouts.recognise import recognise
from fastperf.io.options import NoTable, ReadOptions, Unrecognised
from fastperf.messages.errors import Conflict, InputError, some
from fastperf.messages.warning import warn, warns_once
from fastperf.messages.wording import option
from fastperf.panel.history import Account
from fastperf.panel.panel import Panel, panel_of
from fastperf.timeline.parsing import ORDERS

POINTER = ". To see what was read, run `fastperf inspect"
_FEWEST_DATES = 3


def _origin_notes(source: InputFile, origin: Origin, reading: Reading) -> Iterator[str]:
    if origin.other_sheets or origin.hidden:
        others = some(map(repr, origin.other_sheets), 3) or "another"
        yield (
            f"{source.name}: read the {'hidden ' * origin.hidden}sheet {origin.sheet!r}; for "
            f"{others}, pass {option('sheet')}"
        )
    if origin.guessed and not "".join(names := reading.names).isascii():
        yield (
            f"{source.name}: read as {origin.form}, its likeliest encoding; if names such as "
            f"{next(name for name in names if not name.isascii())!r} look wrong, pass "
            f"{option('encoding')}"
        )


def _has_history(read: list[Read]) -> bool:
    """Unlike a summary or a list of holdings, whose rows have a date each."""
    for part in (part for _, reading in read for part in reading.parts if "values" in part.fields):
        known = ~np.isnan(part.fields["values"])
        counts = np.bincount(np.broadcast_to(part.name_index, known.shape)[known], minlength=1)
        if min(counts.max(), len(part.axis.dated())) >= _FEWEST_DATES:
            return True
    return False


def _read_source(source: InputFile, options: ReadOptions) -> list[Read]:
    def account(reading: Reading, origin: Origin) -> Account:
        by_file = [source.stem, source.path.stem, f"{source.path.parent.name}/{source.path.stem}"]
        is_block = reading.layout.startswith("blocks")
        reading.aliases = [*reading.aliases, *by_file] if is_block else by_file
        reading.notes += _origin_notes(source, origin, reading)
        return Account(source.name, origin.form, origin.sheet, reading.layout, tuple(reading.uses))

    def reader(found: Sheet | ArrowTable) -> list[Read]:
        readings = recognise(found, source.stem, options)
        return [(account(reading, found.origin), reading) for reading in readings]

    return first_readable(Contents(source, options), reader, _has_history)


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
        read[0][1].notes.append(f"{path}: left out {some(unpacking.left_out)} (no table of dates)")
    return read


def _read_files(
    paths: PathLike | Sequence[PathLike],
    files: list[Path],
    options: ReadOptions,
    progress: Callable[[int, int], object] | None,
) -> list[Read]:
    named, notes = set(paths_of(paths)), list[str]()
    has_plain = any(path.suffix.lower() not in PACKED for path in files)

    def read_one(path: Path) -> list[Read]:
        try:
            return _read_file(path, options)
        except Unrecognised as error:
            is_stray = has_plain and path.suffix.lower() in PACKED and path not in named
            if is_stray and isinstance(error, NoTable):
                notes.append(f"left out {path} (no table of dates)")
                return []
            raise Unrecognised(f"{error}{POINTER} {shlex.quote(str(path))}`") from None

    # A thread to spare keeps the cores busy while another waits for the interpreter's lock.
    threads = default_threads() + (default_threads() > 1)
    read, pool = list[Read](), ThreadPoolExecutor(min(len(files), threads))
    try:
        each = pool.map if len(files) > 1 else map
        caller = copy_context()  # so that an error in a thread is worded for the same interface
        for done, more in enumerate(each(lambda path: caller.copy().run(read_one, path), files)):
            read += more
            if progress:
                progress(done + 1, len(files))
    finally:
        pool.shutdown(cancel_futures=True)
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
    progress: Callable[[int, int], object] | None = None,
) -> Panel:
    """Read a file, a folder or several as one Panel: the values as they stand, oldest first.

    The layout is recognised from the content, and the Panel's `notes` say what was left out.
    `decimal` ("." or ","), `date_order` ("dmy", "mdy" or "ymd") and `encoding` settle a file that
    reads two ways. The columns are named by header, or by number from 1. `progress` is called
    with the files done and their total.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal')} is {decimal!r}: pass '.' or ','")
    if date_order not in (None, *ORDERS):
        raise InputError(f"{option('date_order')} is {date_order!r}: pass {', '.join(ORDERS)}")
    encodings.check_name(encoding)
    files = files_of(paths)
    date, series, value = (
        x if x is None else str(x) for x in (date_column, series_column, value_column)
    )
    options = ReadOptions(decimal, date_order, date, series, value, sheet, encoding, len(files) < 4)
    try:
        data = join(_read_files(paths, files, options, progress))
    except Conflict as error:
        raise Conflict(f"{error}{POINTER}` on each file") from None
    pa.default_memory_pool().release_unused()  # the parsers' scratch space
    for note in data.history.notes:
        if note.startswith("warning: "):
            warn(note.removeprefix("warning: "))
    return panel_of(
        data.recording(files=tuple(path.resolve() for path in files), given=tuple(files))
    )
