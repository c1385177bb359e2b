"""A long table: a column names the series, and one has the values."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fastperf.data.metadata import Description, Use
from fastperf.io.cells.numbers import is_missing
from fastperf.io.cells.text import Labels
from fastperf.io.detection import vocabulary
from fastperf.io.detection.contents import Body, Table
from fastperf.io.detection.vocabulary import PRICES, Role, key
from fastperf.io.layouts.columns import Columns, Reading, stacked
from fastperf.io.layouts.one_fund import fields_of, is_price_export, likeliest_values
from fastperf.io.layouts.side_columns import side_columns
from fastperf.io.options import Unrecognised
from fastperf.messages.errors import InputError, either, first_few, option
from fastperf.messages.finding import finding

# The columns that say which series a row is about, and what that is, in a table or a list.

_SEARCHED = 200  # columns: what describes a series stands before its dates across
_FUNDS_PER_LETTER = 1.5  # on average; a series that changed its fund's name gives barely over 1
_A_CATEGORY = re.compile(r"(?:\w*categor(?:y|ia)|categoria(?!desde)\w*|categoryname)")


def are_class_letters(series: Labels, funds: Labels) -> bool:
    """Whether many funds use the same names, like A and B. A few may only have been renamed."""
    return len(funds.joined(series, "\n").texts) >= _FUNDS_PER_LETTER * len(series.texts)


def without_check_digits(table: Table, body: Body) -> dict[int, Labels]:
    """The AAFM gives a fund's RUN with its check digit, and the cartola without."""
    if (column := table.find("fundrun")) not in body.labels:
        return {}
    return {column: body.labels[column].respelled(lambda run: run.partition("-")[0])}


def column_option(role: str) -> str:
    return either(
        python=f"funds_columns={{{role!r}: header}}", command=f"--funds-column {role}=HEADER"
    )


def column_for(table: Table, role: str, headers: Sequence[str]) -> int | None:
    """The one that the user named, or else the first with a usual header. An empty name is none."""
    if (chosen := table.options.funds_columns.get(role)) is None:
        return table.find(*headers)
    return table.named(chosen, "funds_columns") if chosen else None


def describing_columns(table: Table, series: Sequence[int], *, is_list: bool) -> dict[str, int]:
    """Those of a series' fund, category, name and currency."""
    others = [index for index in range(min(len(table.header), _SEARCHED)) if index not in series]
    worded = (key(table.header[index]) for index in others if index in table.texts)
    headers = {
        "fund": [*vocabulary.FUNDS, *vocabulary.FUND_CODES],
        "category": [
            *vocabulary.CATEGORIES,
            *filter(_A_CATEGORY.fullmatch, worded),
            *(vocabulary.LISTED_CATEGORIES if is_list else ()),
        ],
        "name": vocabulary.NAMES,
        "currency": [key(table.header[x]) for x in others if table.role(x) is Role.CURRENCY],
    }
    found = {role: column_for(table, role, usual) for role, usual in headers.items()}
    if found["fund"] is None and series[1:] and "fund" not in table.options.funds_columns:
        found["fund"] = series[0]
    return {role: index for role, index in found.items() if index is not None}


# Columns of a long table that describe its series, and so can serve as the funds file.


def columns_to_describe(table: Table, series: list[int]) -> dict[str, int]:
    """With no category there is nothing to rate by, and only a currency or a fund is of use."""
    if others := sorted(set(table.options.funds_columns) - set(Description._fields[:-1])):
        remedy = either(python="to fp.read_funds", command="as --funds too")
        raise InputError(f"{others[0]} is read only from a funds file: pass {table.name} {remedy}")
    found = describing_columns(table, series, is_list=False)
    if [found.get("category")] == series and "category" not in table.options.funds_columns:
        del found["category"]  # the series are the categories, and none is alone in its own
    useful = ["currency"] if [found.get("fund")] == series else ["currency", "fund"]
    return {role: at for role, at in found.items() if "category" in found or role in useful}


def describe(reading: Reading, table: Table, labels: dict[str, Labels]) -> None:
    """Each series is described by the last of its rows that has a value and says something."""
    part, facts, changed = reading.parts[0], {}, list[str]()
    series, count = part.name_index, len(part.name_index)
    ranks = np.argsort(np.argsort(part.axis.stamps))[part.date_index] + 1
    # One number sorts rows by date and then by place, and gives the row back modulo `count`.
    order = np.where(np.isnan(part.fields["values"]), 0, ranks) * count + np.arange(count)

    def last_rows(counted: np.ndarray) -> np.ndarray:
        last = np.full(len(part.names), -1)
        np.maximum.at(last, series, np.where(counted, order, -1))
        return np.where(last < 0, -1, last % count)

    for role, (codes, texts) in labels.items():
        is_said = np.array([not is_missing(text) for text in texts])[codes]
        rows = last_rows(is_said)
        facts[role] = [texts[codes[row]] if row >= 0 else "" for row in rows.tolist()]
        if role == "category":
            moved = np.unique(series[is_said & (codes != codes[rows][series])])
            changed = [part.names[index] for index in moved.tolist()]
    days = part.axis.dated()[part.date_index[last_rows(np.ones(count, bool))]]
    columns = (facts.get(role, [""] * len(days)) for role in Description._fields[:-1])
    each = map(Description, *columns, map(str, days))
    reading.descriptions = dict(zip(part.names, each, strict=True))
    if changed:
        reading.notes.append(
            finding("several_categories", file=table.name, count=len(changed), names=changed)
        )


# The layout itself.

_TICKERS = "symbol ticker nemo nemotecnico fund fondo name".split()
_WIDEST_EXPORT = 30  # columns: one ticker's fields are fewer


def _unique_key(columns: Columns, names: int) -> list[int]:
    """A name is not enough if it covers several classes, or passes from one PERMNO to another."""
    lasting, classes = columns.table.find("permno"), columns.table.find(*vocabulary.CLASSES)
    if (other := classes if lasting is None else lasting) in (None, names):
        return [names]
    assert other is not None
    labels = columns.load([names, other], []).labels
    pairs = len(labels[names].joined(labels[other], "\n").texts)
    if other == lasting:
        return [names] if len(labels[names].texts) == pairs == len(labels[other].texts) else [other]
    return [names] if len(labels[names].texts) == pairs else [names, other]


def _within_fund(columns: Columns, header: str, series: int) -> list[int]:
    """A series' letter names it only beside its fund."""
    fund = columns.table.find(*vocabulary.FUNDS, "runfm") if header in vocabulary.LETTERS else None
    if fund is None:
        return []
    if header != "series":
        return [fund, series]
    labels = columns.load([fund, series], []).labels
    rows, dates = labels[series], labels[columns.date]
    is_shared = are_class_letters(rows, labels[fund]) and len(rows.joined(dates, "").texts) < len(
        rows.codes
    )
    return [fund, series] if is_shared else []


def by_header(columns: Columns, keys: list[str]) -> list[int]:
    table = columns.table
    found = [(name, at) for name in keys if (at := table.find(name)) in columns.rest]
    # Text comes first: a column of whole numbers named "id" may only count the rows.
    for name, index in sorted(found, key=lambda each: each[1] not in table.texts):
        assert index is not None
        cells, dates = table.cells(index), table.cells(columns.date)
        # Unlike prices in whole yen, codes come in runs, or tell the rows of one date apart.
        in_runs = 2 * sum(a != b for a, b in pairwise(cells)) < len(cells)
        dates_repeat = len(set(dates)) < len(dates)
        is_coded = all(cell.isalnum() for cell in cells) and (in_runs or dates_repeat)
        is_blank = not any(cells) and dates_repeat
        if index in table.texts or is_coded or is_blank:
            return _within_fund(columns, name, index) or _unique_key(columns, index)
    return []


def _by_content(columns: Columns) -> list[int]:
    """Text names series if it tells the rows of one date apart. Else it is about one fund."""
    table, remarks = columns.table, columns.table.find(*vocabulary.REMARKS)
    texts = [x for x in columns.texts if table.role(x) is None and x != remarks]
    if not texts or not any(table.header):
        return texts[:1] if len(texts) == 1 else []
    labels = columns.load(texts, []).labels
    dates = labels[columns.date]
    distinguishing = [
        x for x in texts if len(dates.joined(labels[x], "\n").texts) > len(dates.texts)
    ]
    if len(distinguishing) > 1:
        listed = first_few(table.describe(index) for index in distinguishing)
        raise Unrecognised(
            f"{table.name} has text in {listed}: name the series' with {option('series_column')}"
        )
    is_one_name = len(texts) == len(columns.numbers) == 1 == len(labels[texts[0]].texts)
    is_one_name = is_one_name and key(labels[texts[0]].texts[0]) not in vocabulary.CURRENCIES
    return texts if is_one_name else distinguishing


def _series_columns(columns: Columns, *, exported: bool) -> list[int]:
    table, chosen = columns.table, columns.options.series_column
    if chosen:
        return table.several(chosen, "series_column")
    return by_header(columns, _TICKERS if exported else vocabulary.SERIES) or _by_content(columns)


def _value_column(columns: Columns, series: list[int]) -> int:
    table = columns.table
    if columns.chosen is not None:
        return columns.chosen
    numbers = [x for x in columns.numbers if x not in series and table.role(x) != Role.CURRENCY]
    found = (
        numbers
        if len(numbers) == 1
        else likeliest_values(table, {x: table.header[x] for x in numbers})
    )
    if not numbers:
        raise columns.no_values()
    if not found:
        raise Unrecognised(
            f"{table.name} has names in {table.describe(series[0])}, as a long table does, and no "
            f"clear column of values: name it with {option('value_column')}, from "
            f"{first_few(map(table.heading, numbers))}"
        )
    return found[0]


def _set_rows_aside(reading: Reading) -> None:
    """A fund's fields may be stacked as series are, or have a row each under dates across."""
    part = reading.parts[0]
    if not 1 < len(part.names) <= _WIDEST_EXPORT:
        return
    matrix = np.full((len(part.names), len(days := part.axis.stamps)), np.nan)
    matrix[part.name_index, part.date_index] = part.fields["values"]
    found = {part.names[at]: x for at, x in side_columns(list(matrix), part.names, days).items()}
    reading.parts[0] = part.without(found)
    reading.uses += [Use(name, reason, left_out=True) for name, reason in found.items()]


def recognise(columns: Columns) -> Reading | None:
    table = columns.table
    exported = len(table.header) <= _WIDEST_EXPORT and is_price_export(table.header)
    if table.owners or not (series := _series_columns(columns, exported=exported)):
        return None
    if columns.date in series or (value := _value_column(columns, series)) in series:
        raise InputError(f"{table.name}: the date, series and value columns must differ")
    rest = [index for index in columns.rest if index not in series]
    fields = fields_of(table, {index: table.header[index] for index in [*rest, value]}, value)
    facts = columns_to_describe(table, series)
    currency = facts.get("currency")
    labels = {index: role for role, index in facts.items()} | dict.fromkeys(series, "names")
    body = columns.load_funds(labels, [fields])
    body.labels |= without_check_digits(table, body)
    exported &= not (columns.options.series_column or columns.options.value_column)
    layout = "price export" if exported else f"long table, values in {table.describe(value)}"
    reading = stacked(columns, body, names := body.names(series), fields, currency, layout)
    reading.detail = None if exported else finding("long_table", column=table.column(value))
    held = reading.parts[0].fields
    stated = names.joined(body.labels[facts["currency"]], "") if "currency" in held else names
    if len(stated.texts) > len(names.texts):
        # A series has rows in two currencies, and a blank one says nothing of the other's day.
        held["currency"] = np.where(np.isnan(held["values"]), np.nan, held["currency"])
    if facts.keys() - {"currency"}:
        describe(reading, table, {role: body.labels[index] for role, index in facts.items()})
    reading.kind = "nav" if exported else None
    reading.uses = columns.account(labels | fields.uses, "other_values", fields.reasons)
    if table.role(value) not in PRICES:
        _set_rows_aside(reading)
    return reading
