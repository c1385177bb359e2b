"""Tables that list things and are no history, and the columns of a list of funds."""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fastperf.calendar.parsing import parse_axis, readings
from fastperf.containers.opening import open_table
from fastperf.data import metadata
from fastperf.data.metadata import respellings
from fastperf.io.cells.labels import Labels
from fastperf.io.cells.numbers import is_missing
from fastperf.io.cells.sheet import Sheet
from fastperf.io.files import InputFile, Unpacking, accessing
from fastperf.io.finding import vocabulary
from fastperf.io.finding.header import is_total
from fastperf.io.finding.opening import Contents, first_readable
from fastperf.io.finding.roles import key
from fastperf.io.finding.table import ArrowTable, Body, Table
from fastperf.io.layouts.long import (
    are_letters,
    column_for,
    column_option,
    describing_columns,
    plain_runs,
)
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.errors import BadCell, InputError, first_few

# A table that lists things, as a funds file does, from a path or from memory.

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

Columns = dict[str, Any]
Place = Callable[[int], str]


def _iso_dates(body: Body, column: int) -> list[str]:
    codes, texts = body.labels[column]
    given = [text for text in texts if not is_missing(text)]
    try:
        days = parse_axis(given).dated()
    except BadCell as error:
        place = body.place(int(np.argmax(codes == texts.index(given[error.row]))))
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


def _namings(table: Table) -> Iterator[tuple[list[int], Labels]]:
    """The columns that could name the series, the likeliest first, and the names they give."""
    fund = column_for(table, "fund", vocabulary.FUNDS)
    if not (found := {at: name for name in _IDENTIFIERS if (at := table.find(name)) is not None}):
        return
    body = table.load(list(found if fund is None else {*found, fund}), [])
    labels = body.labels | plain_runs(table, body)
    for index, header in found.items():
        each = [([index], labels[index])]
        if fund is not None and header in (*vocabulary.LETTERS, *vocabulary.CLASSES):
            is_coded = key(table.header[fund]).endswith("run") and header != "series"
            place = 0 if is_coded or are_letters(labels[index], labels[fund]) else 1
            each.insert(place, ([fund, index], labels[fund].joined(labels[index], "-")))
        yield from each


def _series_columns(table: Table, priced: Collection[str]) -> list[int]:
    """A list may have an ISIN, a ticker and a name. The one that the values use is meant."""
    if chosen := table.options.funds_columns.get("series"):
        return table.several(chosen, "funds_columns")

    def matches(naming: tuple[list[int], Labels]) -> int:
        names = set(naming[1].texts)
        return len(names.intersection(priced)) + len(respellings(names, priced))

    if (best := max(_namings(table), key=matches, default=None)) is None:
        raise _absent(table, "series")
    return best[0]


def _without_totals(columns: Columns) -> Columns:
    series, *facts = ("".join(columns.get(x, [])[-1:]) for x in ("series", "fund", "category"))
    has_total = is_total(series) and not any(facts)
    return {name: values[:-1] for name, values in columns.items()} if has_total else columns


def fund_columns(table: Table, priced: Collection[str]) -> tuple[Columns, Place]:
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
    body.labels |= plain_runs(table, body)
    columns: Columns = {"series": body.names(series).each()}
    columns |= {role: body.labels[texts[role]].each() for role in TEXTS if role in texts}
    if "category_since" in texts:
        columns["category_since"] = _iso_dates(body, texts["category_since"])
    for role, at in numbers.items():
        in_percent = "%" in table.header[at] and at not in body.percent
        columns[role] = body.numbers[at] / (100 if in_percent else 1)
    return _without_totals(columns), body.place


# The AAFM's daily workbook, as the columns of a funds file.


def aafm_columns(table: Table) -> tuple[dict[str, Any], Callable[[int], str]]:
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
    run, series, fund, manager, category, money = (body.labels[at].each() for at in texts)
    pesos, units, unit_value, holders = (body.numbers[at] for at in numbers)
    runs = [each.partition("-")[0].replace(".", "") for each in run]
    foreign = np.array(
        [metadata.currency_code(each) != metadata.PESO for each in money], dtype=bool
    )
    found = re.search(r"\d\d/\d\d/\d{4}", table.title)
    date = readings(found[0]).get("dmy") if found else None
    return {
        "series": [f"{a}-{b}" for a, b in zip(runs, series, strict=True)],
        "fund": runs,
        "category": ["" if each.upper().startswith("S/C") else each for each in category],
        "name": [" ".join(parts) for parts in zip(manager, fund, series, strict=True)],
        "currency": money,
        "assets_date": [str(date or "")] * len(runs),
        # The workbook shows 0 pesos for a dollar series, whatever it holds.
        "net_assets": np.where(foreign, units * unit_value, pesos),
        "holders": holders,
    }, body.place
