"""The funds file: each series' fund, category, fee and size. The AAFM's daily workbook is one."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastperf.calendar.parsing import parse_axis, readings
from fastperf.columnar import arrow
from fastperf.columnar.tables import plain
from fastperf.containers.panel import Panel, table_of
from fastperf.data import metadata
from fastperf.data.metadata import Description, respellings
from fastperf.io.cells.numbers import is_missing
from fastperf.io.cells.sheet import Sheet
from fastperf.io.cells.text import Labels, check_encoding, clean
from fastperf.io.detection import vocabulary
from fastperf.io.detection.contents import ArrowTable, Body, Table, header_row, read_listing
from fastperf.io.detection.header import has_dates_across
from fastperf.io.detection.text_table import TextTable
from fastperf.io.detection.vocabulary import is_total, key, names_dates
from fastperf.io.layouts import chile
from fastperf.io.layouts.long import (
    are_class_letters,
    column_for,
    column_option,
    describing_columns,
    without_check_digits,
)
from fastperf.io.layouts.recognise import recognise
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.catalogue import catalogue
from fastperf.messages.errors import BadCell, Conflict, InputError, first_few, option, suggest
from fastperf.messages.finding import Finding, finding
from fastperf.messages.stored import recalled
from fastperf.messages.warning import announce, warns_once

# Which columns of a list of funds have what a funds file does, whatever their headers.

DATES = {"assets_date": ["assetsdate"], "category_since": ["categorysince", "categoriadesde"]}
TEXTS = "series", "fund", "category", "name", "currency", *DATES
NUMBERS = {
    "entry_fee": ["entryfee", "entryload", "comisiondeentrada"],
    "net_assets_uf": ["netassetsuf", "patrimoniouf"],
    "net_assets": ["netassets"],
    "holders": ["holders", "participes"],
}
_IDENTIFIERS = [*vocabulary.SERIES, *vocabulary.LISTED_SERIES, *vocabulary.CLASSES]
HEADERS = {*_IDENTIFIERS, *vocabulary.CATEGORIES, *vocabulary.LISTED_CATEGORIES}

FundColumns = dict[str, Any]
"""A list for each of `TEXTS` that there is, and an array (rows,) for each of `NUMBERS`."""
Place = Callable[[int], str]


def _iso_dates(body: Body, column: int) -> list[str]:
    codes, texts = body.labels[column]
    given = [text for text in texts if not is_missing(text)]
    try:
        days = parse_axis(given).dated()
    except BadCell as error:
        place = body.place_of(column, given[error.row])
        if error.ambiguous:
            fault = str(error).partition(": ")[0]
            raise InputError(
                f"{place}, category_since: {fault}; write it like 2020-01-31"
            ) from None
        raise error.at(f"{place}, category_since") from None
    spelled = dict(zip(given, map(str, days), strict=True))
    return [spelled.get(texts[code], "") for code in codes]


def _absent(table: Table, role: str) -> NoTable:
    return NoTable(
        f"{table.name} has no column {role!r}, which a funds file needs: name one of "
        f"{first_few(filter(None, table.header), 8) or 'its headers'} with {column_option(role)}"
    )


def _name_candidates(table: Table) -> Iterator[tuple[list[int], Labels]]:
    """The columns that could name the series, the likeliest first, and the names they give."""
    fund = column_for(table, "fund", vocabulary.FUNDS)
    if not (found := {at: name for name in _IDENTIFIERS if (at := table.find(name)) is not None}):
        return
    body = table.load(list(found if fund is None else {*found, fund}), [])
    labels = body.labels | without_check_digits(table, body)
    for index, header in found.items():
        each = [([index], labels[index])]
        if fund is not None and header in (*vocabulary.LETTERS, *vocabulary.CLASSES):
            is_coded = key(table.header[fund]).endswith("run") and header != "series"
            place = 0 if is_coded or are_class_letters(labels[index], labels[fund]) else 1
            each.insert(place, ([fund, index], labels[fund].joined(labels[index], "-")))
        yield from each


def _series_columns(table: Table, priced: Collection[str]) -> list[int]:
    """A list may have an ISIN, a ticker and a name. The one that the values use is meant."""
    if chosen := table.options.funds_columns.get("series"):
        return table.several(chosen, "funds_columns")

    def matches(naming: tuple[list[int], Labels]) -> int:
        names = set(naming[1].texts)
        return len(names.intersection(priced)) + len(respellings(names, priced))

    if (best := max(_name_candidates(table), key=matches, default=None)) is None:
        raise _absent(table, "series")
    return best[0]


def _without_totals(columns: FundColumns) -> FundColumns:
    series, *facts = ("".join(columns.get(x, [])[-1:]) for x in ("series", "fund", "category"))
    has_total = is_total(series) and not any(facts)
    return {name: values[:-1] for name, values in columns.items()} if has_total else columns


def _fund_columns(table: Table, priced: Collection[str]) -> tuple[FundColumns, Place]:
    series = _series_columns(table, priced)
    texts = describing_columns(table, series, is_list=True)
    if "category" not in texts:
        raise _absent(table, "category")
    dates, numbers = (
        {
            role: at
            for role, keys in each.items()
            if (at := column_for(table, role, keys)) is not None
        }
        for each in (DATES, NUMBERS)
    )
    texts |= dates
    body = table.load(list(dict.fromkeys([*series, *texts.values()])), list(numbers.values()))
    body.labels |= without_check_digits(table, body)
    columns: FundColumns = {"series": body.names(series).each()}
    columns |= {role: body.labels[texts[role]].each() for role in TEXTS if role in texts}
    if (since := texts.get("category_since")) is not None:
        body.labels[since] = body.labels[since].respelled(table.origin.dated)
        columns["category_since"] = _iso_dates(body, since)
    for role, at in numbers.items():
        in_percent = "%" in table.header[at] and at not in body.percent
        columns[role] = body.numbers[at] / (100 if in_percent else 1)
    return _without_totals(columns), body.place


# The AAFM's daily workbook, as the columns of a funds file.


def _aafm_columns(table: Table) -> tuple[FundColumns, Place]:
    def column(pattern: str) -> int:
        # The workbook's accents come damaged, so the patterns skip them.
        for index, name in enumerate(table.header):
            if re.fullmatch(pattern, key(name)):
                return index
        raise InputError(
            f"{table.name} lacks a column of the AAFM's workbook ({pattern}): download it again"
        )

    texts = list(map(column, ["run", "serie", "fondo", "administradora", "categor.*", "moneda"]))
    numbers = list(
        map(column, ["patrimonioneto.*", "cuotasencirc.*", "valorcuota.*", "n.*part.*cipes"])
    )
    body = table.load(texts, numbers)
    body.names(texts[:1])
    run, series, fund, manager, category, currency = (body.labels[at].each() for at in texts)
    pesos, units, unit_value, holders = (body.numbers[at] for at in numbers)
    runs = [each.partition("-")[0].replace(".", "") for each in run]
    foreign = np.array(
        [metadata.currency_code(each) != metadata.PESO for each in currency], dtype=bool
    )
    found = re.search(r"\d\d/\d\d/\d{4}", table.title)
    date = readings(found[0]).get("dmy") if found else None
    return {
        "series": [f"{a}-{b}" for a, b in zip(runs, series, strict=True)],
        "fund": runs,
        "category": ["" if each.upper().startswith("S/C") else each for each in category],
        "name": [" ".join(parts) for parts in zip(manager, fund, series, strict=True)],
        "currency": currency,
        "assets_date": [str(date or "")] * len(runs),
        # The workbook shows 0 pesos for a dollar series, whatever it holds.
        "net_assets": np.where(foreign, units * unit_value, pesos),
        "holders": holders,
    }, body.place


# The checks on those columns, and the table that they become.


def _out_of_range(name: str, values: np.ndarray) -> np.ndarray:
    return (values < 0) | (values >= (1 if name == "entry_fee" else np.inf))


def _check_ranges(columns: FundColumns, place: Place) -> None:
    for name in (name for name in NUMBERS if name in columns):
        if (wrong := _out_of_range(name, columns[name])).any():
            meaning = (
                "a fraction in [0, 1), such as 0.02 for 2%" if name == "entry_fee" else "0 or more"
            )
            row = int(np.argmax(wrong))
            raise InputError(
                f"{place(row)}: {name} of {columns['series'][row]} is {columns[name][row]:g}; "
                f"write {meaning}"
            )


def _distinct_rows(columns: FundColumns, place: Place) -> tuple[dict[str, int], Conflict | None]:
    """The first row of each series, and the error for those whose other rows differ from it."""
    first, faults = dict[str, int](), dict[str, str]()
    for row, series in enumerate(columns["series"]):
        if (earlier := first.setdefault(series, row)) == row:
            continue
        for name, values in columns.items():
            if str(values[row]) != str(values[earlier]):
                faults.setdefault(
                    series,
                    f"{series} is listed twice with different {name}: {str(values[earlier])!r} "
                    f"({place(earlier)}) and {str(values[row])!r} ({place(row)})",
                )
    if not faults:
        return first, None
    return first, Conflict.listing(list(faults.values()), list(faults), "Remove the wrong rows")


def _checked(
    columns: FundColumns, place: Place, notes: list[Finding], *, drop_conflicts: bool = False
) -> pa.Table:
    _check_ranges(columns, place)
    series, funds = columns["series"], columns.get("fund", ())
    if not any(funds):
        notes.append(finding("no_fund_column"))
    columns["fund"] = [fund or own for fund, own in zip_longest(funds, series)]
    columns["category"] = ["" if is_missing(each) else each for each in columns["category"]]
    if "currency" in columns:
        columns["currency"] = [
            each and metadata.currency_code(each) for each in columns["currency"]
        ]
    rows, conflict = _distinct_rows(columns, place)
    if conflict and not drop_conflicts:
        raise conflict.offering_to_drop()
    if conflict:
        notes.append(conflict.dropping())
        announce(notes[-1])
        rows = {name: row for name, row in rows.items() if name not in conflict.series}
    table = pa.table(
        {
            name: arrow.from_numpy(columns[name])
            if name in NUMBERS
            else arrow.strings([x or None for x in columns[name]])
            for name in (*TEXTS, *NUMBERS)
            if name in columns
        }
    ).take(arrow.from_numpy(np.array(list(rows.values()), dtype=np.int64)))
    texts, records = [catalogue().note(x) for x in notes], [x.record() for x in notes]
    return arrow.annotated(table, funds_notes=texts, funds_findings=records) if notes else table


def notes_on(funds: pa.Table) -> list[Finding]:
    texts, records = (arrow.annotation(funds, x, ()) for x in ("funds_notes", "funds_findings"))
    return list(recalled(texts, records))


def _described_columns(known: Mapping[str, Description], names: list[str]) -> FundColumns:
    facts = {role: [getattr(known[x], role) for x in names] for role in Description._fields[:-1]}
    said = {role: texts for role, texts in facts.items() if any(texts) or role == "category"}
    return {"series": names, **said}


def described_funds(panel: Panel) -> pa.Table | None:
    """From the columns of its files that describe its series."""
    known = table_of(panel).metadata.descriptions
    names = [name for name in panel.names if name in known]
    if not any(known[name].category for name in names):
        return None
    return _checked(_described_columns(known, names), str, [])


def _from_history(found: Sheet | ArrowTable, options: ReadOptions) -> FundColumns | None:
    """A table of values may describe its series on every row, and its last word counts."""
    with suppress(InputError):
        known = recognise(found, "", options)[0].descriptions
        if any(each.category for each in known.values()):
            return _described_columns(known, list(known))
    return None


def has_dates(table: Table) -> bool:
    """Whether it is a history of values too, in which a series may have many rows."""
    return has_dates_across(table.header) or any(map(names_dates, table.header))


def listed_table(found: Sheet | ArrowTable, options: ReadOptions) -> Table:
    if isinstance(found, ArrowTable):
        return found
    headers = {*HEADERS, *map(key, options.funds_columns.values())} - {""}
    return TextTable.listed(found, header_row(found, headers), options)


def funds_for(
    priced: Collection[str], source: object, options: ReadOptions, *, drop_conflicts: bool = False
) -> pa.Table:
    """`priced` has the names of the series that it is for, if those are known."""
    check_encoding(options.encoding)
    for role in set(options.funds_columns) - {*TEXTS, *NUMBERS}:
        raise InputError(
            f"{option('funds_columns')} has {role!r}: {suggest(role, [*TEXTS, *NUMBERS])}"
        )

    def reader(found: Sheet | ArrowTable) -> pa.Table:
        if isinstance(found, Sheet) and (row := chile.aafm_header_row(found)) is not None:
            table: Table = TextTable.listed(found, row, options)
            columns, place = _aafm_columns(table)
        else:
            columns, place = _fund_columns(table := listed_table(found, options), priced)
        if has_dates(table) and _distinct_rows(columns, place)[1]:
            columns = _from_history(found, options) or columns
        texts = (text for name in TEXTS for text in columns.get(name, ()))
        notes = list(found.origin.encoding_notes(found.name, texts))
        return _checked(columns, place, notes, drop_conflicts=drop_conflicts)

    return read_listing(source, "funds", options, reader)


@warns_once
def read_funds(
    source: object,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    funds_columns: Mapping[str, str] | None = None,
    drop_conflicts: bool = False,
) -> pa.Table:
    """Read and check a list of funds, as a pyarrow table.

    `source` is a file, a table in memory, or a Panel whose file describes its series. The result
    has `series`, `fund` and `category`, and whichever the source has of `name`, `currency`,
    `entry_fee`, `net_assets_uf`, `net_assets` (in the series' currency, on `assets_date`),
    `holders` and `category_since`. `funds_columns` gives the headers of any of those, like
    `{"category": "Sector"}`. Rows that repeat collapse, and `drop_conflicts` leaves out a series
    whose rows differ.
    """
    if isinstance(source, Panel):
        if (described := described_funds(source)) is None:
            raise InputError(
                "the panel's file has no column of categories: read a funds file, or name the "
                f"column to fp.read with {column_option('category')}"
            )
        return described
    named = {role: str(header) for role, header in (funds_columns or {}).items()}
    options = ReadOptions(decimal=decimal, sheet=sheet, encoding=encoding, funds_columns=named)
    return funds_for((), source, options, drop_conflicts=drop_conflicts)


# A funds table that a call is given. One that `read_funds` made is not read again.


def _is_tidy(name: str, column: Any) -> bool:
    """Whether `read_funds` would leave this column as it is."""
    if name in NUMBERS:
        return (
            column.type == pa.float64() and not _out_of_range(name, arrow.to_floats(column)).any()
        )
    if name not in TEXTS or column.type != pa.string():
        return False
    if name == "name":
        return True
    if name == "category_since":
        return all(
            str(readings(x).get("ymd")) == x for x in column.unique().drop_null().to_pylist()
        )
    texts = column.unique()
    if name in ("series", "fund"):
        repeats = name == "series" and len(texts) < len(column)
        trimmed = pc.ascii_trim(texts, " \t\r\n'=").equals(texts)
        plain = (
            arrow.truth(pc.string_is_ascii(texts)).all() and pc.min(pc.binary_length(texts)).as_py()
        )
        return bool(plain and trimmed and not repeats)
    spell = metadata.currency_code if name == "currency" else clean
    return all(x == spell(x) and not is_missing(x) for x in texts.drop_null().to_pylist())


@lru_cache(maxsize=4)
def _read_table(content: bytes) -> Any:
    table = pa.ipc.open_stream(content).read_all()
    names = table.schema.names
    tidy = {"series", "fund", "category"} <= set(names) and all(map(_is_tidy, names, table.columns))
    return table if tidy else read_funds(table)


def checked_funds(source: Any, priced: Collection[str]) -> Any:
    """`read_funds`, only once for the same content: the ratings of many dates share one table."""
    if isinstance(source, Panel):
        return read_funds(source)
    if not isinstance(source, pa.Table):
        return funds_for(priced, source, ReadOptions())
    source, sink = plain(source), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, source.schema) as writer:
        writer.write_table(source)
    return _read_table(sink.getvalue().to_pybytes())


def spelled_as(funds: pa.Table, names: Collection[str]) -> pa.Table:
    """With its series spelled as in `names`, where only the spacing differs."""
    listed = funds["series"].to_pylist()
    if not (spelled := respellings(listed, names)):
        return funds
    series = arrow.strings([spelled.get(name, name) for name in listed])
    return funds.set_column(funds.schema.get_field_index("series"), "series", series)
