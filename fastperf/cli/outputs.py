"""The output flags: checked before any work, and written after all of it."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from fastperf.calendar.frequency import DAILY
from fastperf.cli.console import say
from fastperf.cli.flags import Settings
from fastperf.cli.inputs import Inputs, input_files, named_paths
from fastperf.containers.panel import table_of
from fastperf.data.table import SeriesTable
from fastperf.io.files import without_folders
from fastperf.io.writing import TABLES, check_destination, check_fits, write, write_csv
from fastperf.messages.catalogue import catalogue, words
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Finding, Severity, from_record
from fastperf.messages.warning import CollectedWarnings, warnings_so_far

_STANDARD_OUTPUT = Path("-")


def check_outputs(given: Settings) -> None:
    inputs, taken = input_files(given), dict[Path, str]()
    outputs = {
        "--out": given.out,
        "--history": given.history,
        "--categories-out": given.categories_out,
        "--correlations-out": given.correlations_out,
        "--returns-out": given.returns_out,
        "--drawdowns-out": given.drawdowns_out,
        "--luck-out": given.luck_out,
        "--transitions-out": given.transitions_out,
        "--report": given.report,
    }
    for flag, path in outputs.items():
        if path is None:
            continue
        if (other := taken.setdefault(path.resolve(), flag)) != flag:
            raise InputError(f"{other} and {flag} both name {path}: give each its own file")
        if path != _STANDARD_OUTPUT or flag == "--report":
            check_destination(path, inputs, (".html", ".htm") if flag == "--report" else TABLES)


def _in_words(settings: Mapping[str, str | Finding]) -> dict[str, str]:
    return {name: x if isinstance(x, str) else words(x) for name, x in settings.items()}


def write_tables(tables: Mapping[Path, Any], settings: Mapping[str, str | Finding]) -> None:
    for path, table in tables.items():
        check_fits(table, path)
    for path, table in tables.items():
        if path == _STANDARD_OUTPUT:
            write_csv(table, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            write(table, path, settings=_in_words(settings))
            say(f"wrote {path}")


def with_warnings(notes: Iterable[Finding]) -> list[Finding]:
    """Each note once, and those of the run's warnings so far that no input's note repeats."""
    known = list(dict.fromkeys(notes))
    said = {*known, *(note._replace(input="") for note in known)}
    return known + [found for found in warnings_so_far() if found not in said]


def as_lines(notes: Iterable[Finding]) -> list[str]:
    lines = ("note: " * (x.severity is not Severity.WARNING) + catalogue().note(x) for x in notes)
    return list(dict.fromkeys(lines))


def summarise(inputs: Inputs, outcome: str, notes: Iterable[Finding]) -> None:
    say(*(f"{name + ':':<11} {x}" for name, x in _in_words(inputs.settings).items()), outcome)
    say(*as_lines(sorted(notes, key=lambda x: (x.code != "distrusted_input", -x.severity))))


def _daily_returns(inputs: Inputs) -> SeriesTable | None:
    """Where the file has them, and so have its deflator and exchange rates."""
    from fastperf.report.fund_page import daily_series

    if inputs.frequency is DAILY or not daily_series(table_of(inputs.panel)):
        return None
    with suppress(InputError), CollectedWarnings(quiet=True):
        daily = table_of(inputs.returns_at("daily"))
        return daily if daily_series(daily) else None
    return None


def write_report(
    path: Path,
    inputs: Inputs,
    table: pa.Table,
    notes: Iterable[Finding],
    keywords: dict[str, Any],
    **studies: pa.Table | None,
) -> None:
    """`keywords` made the table. The report is for other people, so it names no folders."""
    from fastperf.report.inputs import ReportInputs
    from fastperf.report.language import language
    from fastperf.report.page import Studies, write_page

    given = inputs.given
    shortened = without_folders([*named_paths(given), *input_files(given)])
    settings = {
        name: shortened(x) if isinstance(x, str) else from_record(x.record(shortened))
        for name, x in inputs.settings.items()
    }
    notes = [from_record(note.record(shortened)) for note in notes]
    with CollectedWarnings():  # so that the page has only its own, beside the notes
        report = ReportInputs(table, inputs.returns, inputs.funds, keywords, _daily_returns(inputs))
        write_page(path, report, language(given.lang), settings, notes, Studies(**studies))
    say(f"wrote {path}")
