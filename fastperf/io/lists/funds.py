"""The funds file: each series' fund, category, fee and size. The AAFM's daily workbook is one."""

from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.io.cells import encodings
from fastperf.io.cells.numbers import is_missing
from fastperf.io.cells.sheet import Sheet
from fastperf.io.finding.arrow_table import ArrowTable
from fastperf.io.finding.roles import key
from fastperf.io.finding.table import Body, Table
from fastperf.io.finding.text_table import TextTable
from fastperf.io.layouts import aafm
from fastperf.io.lists.aafm_workbook import aafm_columns
from fastperf.io.lists.opening import header_row, read_listing
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.errors import BadCell, InputError
from fastperf.panel import currency
from fastperf.tables import arrow
from fastperf.timeline.labels import parse_axis

TEXTS = {
    "series": ("series", "serie"),
    "fund": ("fund", "fondo"),
    "category": ("category", "categoria"),
    "name": ("name", "nombre"),
    "currency": ("currency", "moneda"),
    "assets_date": ("assetsdate",),
    "category_since": ("categorysince", "categoriadesde"),
}
NUMBERS = {
    "entry_fee": ("entryfee", "entryload", "comisiondeentrada"),
    "net_assets_uf": ("netassetsuf", "patrimoniouf"),
    "net_assets": ("netassets",),
    "holders": ("holders", "participes"),
}

Columns = dict[str, Any]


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


def _own_layout(table: Table) -> tuple[Columns, Any]:
    texts = {name: at for name, keys in TEXTS.items() if (at := table.find(*keys)) is not None}
    numbers = {name: at for name, keys in NUMBERS.items() if (at := table.find(*keys)) is not None}
    if absent := [name for name in ("series", "fund", "category") if name not in texts]:
        raise NoTable(
            f"{table.name} has no column {absent[0]!r}: a funds file needs series, fund and "
            "category"
        )
    body = table.load(list(texts.values()), list(numbers.values()))
    body.names([texts["series"]])
    columns: Columns = {name: body.labels[at].each() for name, at in texts.items()}
    if "category_since" in texts:
        columns["category_since"] = _iso_dates(body, texts["category_since"])
    for name, at in numbers.items():
        in_percent = "%" in table.header[at] and at not in body.percent
        columns[name] = body.numbers[at] / (100 if in_percent else 1)
    return _without_totals(columns), body.place


def _without_totals(columns: Columns) -> Columns:
    series, *facts = ("".join(columns[name][-1:]) for name in ("series", "fund", "category"))
    is_total = key(series) in ("total", "totals", "totales", "grandtotal") and not any(facts)
    return {name: values[:-1] for name, values in columns.items()} if is_total else columns


def out_of_range(name: str, values: np.ndarray) -> np.ndarray:
    return (values < 0) | (values >= (1 if name == "entry_fee" else np.inf))


def _checked(columns: Columns, place: Any) -> Any:
    for name in (name for name in NUMBERS if name in columns):
        if (wrong := out_of_range(name, columns[name])).any():
            meaning = (
                "a fraction in [0, 1), such as 0.02 for 2%" if name == "entry_fee" else "0 or more"
            )
            row = int(np.argmax(wrong))
            raise InputError(
                f"{place(row)}: {name} of {columns['series'][row]} is {columns[name][row]:g}; "
                f"write {meaning}"
            )
    columns["fund"] = [a or b for a, b in zip(columns["fund"], columns["series"], strict=True)]
    columns["category"] = ["" if is_missing(each) else each for each in columns["category"]]
    if "currency" in columns:
        columns["currency"] = [each and currency.code(each) for each in columns["currency"]]
    first: dict[str, int] = {}
    for row, series in enumerate(columns["series"]):
        if (earlier := first.setdefault(series, row)) == row:
            continue
        for name, values in columns.items():
            if str(values[row]) != str(values[earlier]):
                raise InputError(
                    f"{series} is listed twice with different {name}: {str(values[earlier])!r} "
                    f"({place(earlier)}) and {str(values[row])!r} ({place(row)}). Remove the wrong "
                    "row"
                )
    table = pa.table(
        {
            name: arrow.from_numpy(values)
            if name in NUMBERS
            else arrow.strings([x or None for x in values])
            for name, values in columns.items()
        }
    )
    return table.take(arrow.from_numpy(np.array(list(first.values()), dtype=np.int64)))


def read_funds(
    source: object,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pa.Table:
    """Read and check a funds file, or a table in memory, as a pyarrow table.

    It has `series`, `fund` and `category`, and whichever the source has of `name`, `currency`,
    `entry_fee`, `net_assets_uf`, `net_assets` (in the series' currency, on `assets_date`),
    `holders` and `category_since`. Rows that repeat collapse.
    """
    encodings.check_name(encoding)
    options = ReadOptions(decimal=decimal, sheet=sheet, encoding=encoding)

    def reader(found: Sheet | ArrowTable) -> Any:
        if isinstance(found, ArrowTable):
            return _checked(*_own_layout(found))
        if (row := aafm.header_row(found)) is not None:
            return _checked(*aafm_columns(TextTable.listed(found, row, options)))
        row = header_row(found, TEXTS["series"])
        return _checked(*_own_layout(TextTable.listed(found, row, options)))

    return read_listing(source, "funds", options, reader)
