"""The files that flags name, as every command reads them."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import pyarrow as pa

from fastperf.cli.console import progress_bar
from fastperf.cli.flags import FileSettings
from fastperf.containers.panel import Panel
from fastperf.data.metadata import NO_CORRECTIONS, Corrections
from fastperf.io.cells.text import is_utf8
from fastperf.io.corrections import read_corrections
from fastperf.io.files import files_of
from fastperf.io.funds import described_funds, funds_for, spelled_as
from fastperf.io.options import ReadOptions
from fastperf.io.reading import read
from fastperf.messages.errors import Ambiguous, InputError

Read = TypeVar("Read")

_LONG_READ_BYTES = 2**26


def _encoding_for(path: Path, chosen: str | None) -> str | None:
    """The main file's code page is that of a funds file too, unless that one is UTF-8."""
    return chosen if chosen and path.is_file() and not is_utf8(path.read_bytes()) else None


def settling(reader: Callable[..., Read], path: Path, **settled: str | None) -> Read:
    """The main file's flags apply to another only if that one reads two ways as well."""
    try:
        return reader(path)
    except Ambiguous:
        return reader(path, **settled)


def read_reviewed(path: Path | None, given: FileSettings, *, whole: bool = False) -> Corrections:
    if path is None:
        return NO_CORRECTIONS
    return settling(
        partial(read_corrections, whole=whole),
        path,
        decimal=given.decimal,
        date_order=given.date_order,
    )


def names_a_role(name: str) -> bool:
    """One file of corrections may serve several commands, not all of which have such an input."""
    return bool(re.fullmatch("benchmark|rf|deflator|uf|USD|EUR", name))


def funds_columns(given: FileSettings) -> dict[str, str]:
    for text in (text for text in given.funds_column if "=" not in text):
        raise InputError(f"--funds-column is {text!r}: write ROLE=HEADER, like category=Sector")
    return dict(text.split("=", 1) for text in given.funds_column)


def read_files(given: FileSettings, *, in_pesos: bool = False) -> Panel:
    own_columns = funds_columns(given) | ({"currency": ""} if in_pesos else {})
    size = sum(file.stat().st_size for file in files_of(given.files))
    with progress_bar("reading", is_long=size >= _LONG_READ_BYTES) as bar:
        return read(
            given.files,
            decimal=given.decimal,
            date_order=given.date_order,
            date_column=given.date_column,
            series_column=given.series_column,
            value_column=given.value_column,
            sheet=given.sheet,
            encoding=given.encoding,
            funds_columns=None if given.funds else own_columns,
            drop_conflicts=given.drop_conflicts,
            progress=bar,
        )


def read_list(given: FileSettings, panel: Panel) -> pa.Table | None:
    """The funds file, or else what the main files say of their series."""
    if not given.funds:
        if (described := described_funds(panel)) is None and funds_columns(given).get("category"):
            raise InputError(
                "--funds-column needs --funds, or a main file with a row for each series"
            )
        return described
    named, encoding = funds_columns(given), _encoding_for(given.funds, given.encoding)

    def reader(path: Path, decimal: str | None = None) -> pa.Table:
        options = ReadOptions(decimal, encoding=encoding, funds_columns=named)
        return funds_for(panel.names, path, options, drop_conflicts=given.drop_conflicts)

    return spelled_as(settling(reader, given.funds, decimal=given.decimal), panel.names)
