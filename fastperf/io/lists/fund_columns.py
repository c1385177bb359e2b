"""Which columns of a list of funds have what a funds file does, whatever their headers."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np

from fastperf.calendar.parsing import parse_axis
from fastperf.data.metadata import respellings
from fastperf.io.cells.labels import Labels
from fastperf.io.cells.numbers import is_missing
from fastperf.io.finding import vocabulary
from fastperf.io.finding.extent import is_total
from fastperf.io.finding.roles import key
from fastperf.io.finding.table import Body, Table
from fastperf.io.layouts.identities import (
    are_letters,
    column_for,
    column_option,
    describing_columns,
    plain_runs,
)
from fastperf.io.options import NoTable
from fastperf.messages.errors import BadCell, InputError, some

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
        f"{some(filter(None, table.header), 8) or 'its headers'} with {column_option(role)}"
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
