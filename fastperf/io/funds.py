"""The funds file: each series' fund, category, fee and size. The AAFM's daily workbook is one."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastperf.calendar.parsing import readings
from fastperf.columnar import arrow
from fastperf.columnar.tables import plain
from fastperf.containers.panel import Panel, table_of
from fastperf.data import metadata
from fastperf.data.metadata import Description, respellings
from fastperf.io.cells.labels import clean
from fastperf.io.cells.numbers import is_missing
from fastperf.io.cells.sheet import Sheet
from fastperf.io.cells.text import check_name
from fastperf.io.finding.region import has_dates_across
from fastperf.io.finding.roles import key, names_dates
from fastperf.io.finding.table import ArrowTable, Table
from fastperf.io.finding.text_table import TextTable
from fastperf.io.layouts import chile
from fastperf.io.layouts.long import column_option
from fastperf.io.layouts.recognise import recognise
from fastperf.io.listings import (
    HEADERS,
    NUMBERS,
    TEXTS,
    Columns,
    Place,
    aafm_columns,
    fund_columns,
    header_row,
    read_listing,
)
from fastperf.io.options import ReadOptions
from fastperf.messages.errors import Conflict, InputError, suggest
from fastperf.messages.warning import warn, warns_once
from fastperf.messages.wording import option


def out_of_range(name: str, values: np.ndarray) -> np.ndarray:
    return (values < 0) | (values >= (1 if name == "entry_fee" else np.inf))


def _check_ranges(columns: Columns, place: Place) -> None:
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


def _distinct_rows(columns: Columns, place: Place) -> tuple[dict[str, int], Conflict | None]:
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
    columns: Columns, place: Place, notes: list[str], *, drop_conflicts: bool = False
) -> pa.Table:
    _check_ranges(columns, place)
    series, funds = columns["series"], columns.get("fund", ())
    if not any(funds):
        notes.append(
            "no column gives the series' funds, so each counts as a fund of its own: if some are "
            f"classes of one fund, name that column with {column_option('fund')}"
        )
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
        warn(notes[-1].removeprefix("warning: "))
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
    return arrow.annotated(table, funds_notes=notes) if notes else table


def notes_on(funds: pa.Table) -> list[str]:
    return list(arrow.annotation(funds, "funds_notes", ()))


def _described_columns(known: Mapping[str, Description], names: list[str]) -> Columns:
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


def _from_history(found: Sheet | ArrowTable, options: ReadOptions) -> Columns | None:
    """A table of values may describe its series on every row, and its last word counts."""
    with suppress(InputError):
        if known := recognise(found, "", options)[0].descriptions:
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
    check_name(options.encoding)
    for role in set(options.funds_columns) - {*TEXTS, *NUMBERS}:
        raise InputError(
            f"{option('funds_columns')} has {role!r}: {suggest(role, [*TEXTS, *NUMBERS])}"
        )

    def reader(found: Sheet | ArrowTable) -> pa.Table:
        if isinstance(found, Sheet) and (row := chile.header_row(found)) is not None:
            table: Table = TextTable.listed(found, row, options)
            columns, place = aafm_columns(table)
        else:
            columns, place = fund_columns(table := listed_table(found, options), priced)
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
        return column.type == pa.float64() and not out_of_range(name, arrow.to_floats(column)).any()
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
