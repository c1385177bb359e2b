"""`fastperf inspect`: what was understood of some files, or what was seen of one that fails."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from fastperf.cli.console import printable, say, show_table
from fastperf.cli.files import funds_columns, names_a_role, read_files, read_list, read_reviewed
from fastperf.cli.flags import InspectSettings
from fastperf.cli.inputs import about, check_choice
from fastperf.cli.outputs import as_lines, with_warnings
from fastperf.containers.panel import Panel, table_of
from fastperf.data.metadata import Account, Correction, Corrections, Metadata
from fastperf.data.table import SeriesTable
from fastperf.io.cells.sheet import Sheet, as_typed
from fastperf.io.corrections import corrections_table
from fastperf.io.detection.contents import Contents, read_listing
from fastperf.io.detection.vocabulary import filled, names_in
from fastperf.io.files import InputFile, Unpacking, files_of
from fastperf.io.funds import funds_for, has_dates, listed_table, notes_on
from fastperf.io.options import ReadOptions
from fastperf.io.reading import POINTER
from fastperf.io.writing import TABLES, check_destination, write
from fastperf.messages.catalogue import catalogue, words
from fastperf.messages.errors import InputError, first_few
from fastperf.messages.finding import Finding, finding
from fastperf.prepare.corrections import still_open, with_corrections
from fastperf.prepare.returns import to_returns
from fastperf.quality.kinds import KINDS, check_kind, resemblance

_SHOWN = 12
_WHOLE_FORMATS = ".parquet", ".arrow"


def _show_facts(facts: dict[str, str]) -> None:
    for name, value in facts.items():
        if value:
            print(printable(f"{name + ':':<11} {value}"))


def _show_rows(title: str, header: list[str], rows: list[list[str]], most: int | None) -> None:
    more = (
        f" (the first {most} of {len(rows):,}; --all shows all)" if rows[most:][:1] and most else ""
    )
    show_table(title + more, header, rows[:most], left=len(header))


def _show_columns(accounts: tuple[Account, ...], most: int | None) -> None:
    """Once for all the tables that are alike."""
    alike = defaultdict(list)
    for account in accounts:
        alike[account.layout, account.uses].append(account.file)
    for (layout, uses), files in islice(alike.items(), most):
        columns = defaultdict[str, dict[str, None]](dict)
        for use in sorted(uses, key=lambda use: use.left_out):
            columns["left out: " * use.left_out + catalogue().term(use.use)][use.column] = None
        rows = [
            [use, first_few(names, most // 2 if most else len(names))]
            for use, names in columns.items()
        ]
        shown = words(finding("choices", choices=[layout]))
        _show_rows(
            f"Columns of {first_few(files, 1)} ({shown})", ["read as", "columns"], rows, None
        )


def _series_rows(data: SeriesTable, flags: tuple[Finding, ...]) -> list[list[str]]:
    runs, values = data.by_series()
    cells = np.flatnonzero(~np.isnan(values))
    known, flagged, rows = runs.keeping(cells), Counter(flag.series for flag in flags), []
    for name, (first, end) in zip(data.names, pairwise(known.starts), strict=True):
        ends = [
            text
            for cell in cells[[first, end - 1] if end > first else []]
            for text in (str(data.axis.stamps[runs.rows[cell]]), f"{values[cell]:.10g}")
        ]
        rows.append([name, f"{end - first:,}", *(ends or [""] * 4), str(flagged[name] or "")])
    return rows


def _screened(panel: Panel, kind: str, funds: object, listed: Corrections) -> Metadata:
    """The flags and notes that scoring would give."""
    frequency = table_of(panel).axis.frequency
    freq = frequency.name if frequency and frequency.months else "monthly"
    with_corrections(table_of(panel), listed, prices=kind == "nav")  # a wrong row is an error
    try:
        returns = to_returns(panel, freq, values=kind, categories=funds, corrections=listed)
    except InputError as error:
        why = finding("not_screened", frequency=freq, error=error)
        return Metadata(notes=(*table_of(panel).metadata.notes, why))
    return table_of(returns).metadata


def _describe(panel: Panel, given: InspectSettings) -> Metadata:
    data, most = table_of(panel), None if given.all else _SHOWN
    accounts, spacing = data.metadata.accounts, data.axis.spacing
    likely, evidence = resemblance(data.cells)
    frequency = (
        "intraday" if data.axis.is_intraday else spacing.frequency and spacing.frequency.name
    )
    _show_facts(
        {
            "files": first_few(dict.fromkeys(account.file for account in accounts), 3),
            "layout": data.metadata.layout,
            "encoding": ", ".join(dict.fromkeys(account.form for account in accounts)),
            "sheet": first_few(dict.fromkeys(x.sheet for x in accounts if x.sheet), 3),
            "values": data.kind or f"not stated; {evidence}",
            "frequency": (frequency or "unknown")
            + (f", {spacing.per_year:g} periods a year" if spacing.per_year else ""),
            "span": f"{data.axis.span()}, {data.shape[0]:,} rows",
            "series": f"{len(data.names):,}",
        }
    )
    listed = read_reviewed(given.corrections, given)
    others = {x.series for x in listed.rows if names_a_role(x.series)} - set(data.names)
    kind, funds = data.kind or likely or "nav", read_list(given, panel)
    screened = _screened(panel, kind, funds, listed.of(others, others=True))
    flags = screened.flags
    _show_columns(accounts, most)
    header = ["series", "values", "from", "first", "to", "last", "flags"]
    _show_rows("Series", header, _series_rows(data, flags), most)
    if flags:
        rows = [[flag.series, flag.kind, words(flag)] for flag in flags]
        _show_rows("Flags", ["series", "kind", "what was seen"], rows, most)
    print()
    for line in as_lines(with_warnings(screened.notes)):
        print(printable(line))
    return screened


def _show_cells(path: Path, options: ReadOptions) -> None:
    sheets = (
        x for source in Unpacking().files(InputFile.of(path)) for x in Contents(source, options)
    )
    for sheet in islice(sheets, 3):
        if isinstance(sheet, Sheet):
            lines = [
                (at + 1, names_in(row[:8])) for at, row in enumerate(sheet.head) if filled(row)
            ]
            rows = [
                [str(at), " | ".join(as_typed(cell)[:24] for cell in cells)] for at, cells in lines
            ]
            title = f"The first cells of {sheet.name} ({sheet.origin.form})"
            show_table(title, [sheet.unit, "cells"], rows[:_SHOWN], left=2)
        else:
            rows = [[field.name, str(field.type)] for field in sheet.table.schema]
            show_table(f"The columns of {sheet.name}", ["name", "type"], rows[:_SHOWN], left=2)


def _describe_funds(path: Path, given: InspectSettings) -> bool:
    """Unless it has dates too, and so was meant for its values."""
    options = ReadOptions(
        given.decimal,
        sheet=given.sheet,
        encoding=given.encoding,
        funds_columns=funds_columns(given),
    )
    try:
        funds = funds_for((), path, options)
        if read_listing(path, "funds", options, lambda x: has_dates(listed_table(x, options))):
            return False
    except InputError:
        return False
    facts = {"files": str(path), "layout": "a funds file, for --funds"}
    for label, name in ("series", "series"), ("funds", "fund"), ("categories", "category"):
        facts[label] = f"{len(funds[name].drop_null().unique()):,}"
    _show_facts(facts | {"columns": ", ".join(funds.schema.names)})
    for line in as_lines(notes_on(funds)):
        print(printable(line))
    return True


def _reviewed(path: Path, given: InspectSettings) -> Sequence[Correction]:
    """The rows of a file that is about to be written again. What cannot be kept is refused."""
    if not (path.exists() and path.stat().st_size):
        return ()
    with about("--flags-out adds to a file that is there, so mend it or choose another name"):
        if len(list(Contents(InputFile.of(path), ReadOptions()))) > 1:
            raise InputError(f"{path} has other sheets, which would be lost")
        return read_reviewed(path, given, whole=True).rows


def _add_flags(path: Path, data: SeriesTable, found: Metadata, old: Sequence[Correction]) -> None:
    order = {name: at for at, name in enumerate(data.names)}
    new = sorted(still_open(data, found.proposals, old), key=lambda x: (order[x.series], x.first))
    if new or not old:
        write(corrections_table([*old, *new]), path)
    say(f"kept the {len(old):,} rows of {path}, and added {len(new):,}" if old else f"wrote {path}")


def run_inspect(given: InspectSettings) -> None:
    check_choice("--values", given.values, KINDS)
    files = files_of(given.files)
    if given.out:
        check_destination(given.out, [*files, *filter(None, [given.corrections])], _WHOLE_FORMATS)
    if given.flags_out:
        check_destination(given.flags_out, [*files, *filter(None, [given.funds])], TABLES)
        if given.out and given.out.resolve() == given.flags_out.resolve():
            raise InputError(f"--out and --flags-out both name {given.out}: give each its own file")
    reviewed = _reviewed(given.flags_out, given) if given.flags_out else ()
    try:
        panel = read_files(given)
    except InputError as error:
        if len(files) == 1 and not given.out and _describe_funds(files[0], given):
            return
        for path in islice((path for path in files if str(path) in str(error)), 2):
            with suppress(InputError):  # the error below says why
                _show_cells(path, ReadOptions(sheet=given.sheet, encoding=given.encoding))
        raise InputError(str(error).partition(POINTER)[0]) from None
    if given.values:
        check_kind(table_of(panel), given.values)
        panel.kind = given.values
    screened = _describe(panel, given)
    if given.flags_out:
        _add_flags(given.flags_out, table_of(panel), screened, reviewed)
    if given.out:
        write(panel, given.out)
        say(f"wrote {given.out}")
