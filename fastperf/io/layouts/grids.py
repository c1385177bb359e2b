"""Grids, whose headers are periods: a row for each series under its dates, or years by months."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.parsing import month_number, parse_axis
from fastperf.data.metadata import Use
from fastperf.data.records import Records
from fastperf.io.cells.sheet import Sheet
from fastperf.io.cells.text import Labels
from fastperf.io.detection.contents import SAMPLED_ROWS, Body, Table
from fastperf.io.detection.header import dated_columns
from fastperf.io.detection.text_table import TextTable
from fastperf.io.detection.vocabulary import (
    CATEGORIES,
    FUND_CODES,
    FUNDS,
    PRICES,
    SERIES,
    VALUES,
    Role,
    cell_at,
    key,
    meaning,
    mentions_dates,
    names_dates,
    names_in,
    owner_and_field,
)
from fastperf.io.layouts import long
from fastperf.io.layouts.columns import Columns, Reading
from fastperf.io.layouts.long import describing_columns
from fastperf.io.layouts.mending import blank_sentinels
from fastperf.io.layouts.one_fund import is_companion
from fastperf.io.options import ReadOptions, Unrecognised
from fastperf.messages.errors import BadCell, InputError, first_few, option
from fastperf.messages.finding import finding

# Dates across. The table is melted into a long one, so it needs no rules for columns.


class MeltedTable(Table):
    """Its columns are some `labels` of the source's, then the date, and then the value."""

    def __init__(self, source: Table, body: Body, labels: list[int], dates: dict[int, str]) -> None:
        self.name, self.options, self.title = source.name, source.options, source.title
        self.header = [*(source.header[index] for index in labels), "date", "value"]
        self.date_column, self.origin = len(labels), source.origin
        self.maybe_text = list(range(len(self.header)))
        self.texts = {at for at, index in enumerate(labels) if index in source.texts}
        values = body.matrix(list(dates))  # (series, periods)
        count, periods = values.shape
        by_series = (body.labels[index] for index in labels)
        columns = [
            *(Labels(np.repeat(codes, periods), texts) for codes, texts in by_series),
            Labels.of(np.tile(np.arange(periods, dtype=np.int32), count), list(dates.values())),
        ]
        self._columns, self._values, self._body = columns, values.ravel(), body
        self._periods, rows = periods, range(0, min(count, SAMPLED_ROWS) * periods, periods)
        # Any number will do for the value: the sample only has to show that it is one.
        self.sample = [[*(x.texts[x.codes[row]] for x in columns), "0.5"] for row in rows]
        self._is_percent = body.are_percents(list(dates))

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        if set(numbers) - {value := len(self._columns)}:
            raise InputError(f"{self.name} has its values under its dates: name no other column")
        return Body(
            {index: self._columns[index] for index in labels},
            dict.fromkeys(numbers, self._values),
            lambda row: self._body.place(row // self._periods),
            percent={value} if self._is_percent else set(),
            notes=list(self._body.notes),
        )


def _dates(table: Table) -> dict[int, str]:
    """The columns of values, each with its date."""
    groups, wanted = dated_columns(table.header), table.options.value_column
    chosen = [words for words in groups if wanted is None or key(wanted) == key(words)]
    if len(chosen) != 1:
        remedy = f"name one of {first_few(map(repr, groups))} with" if any(groups) else "drop"
        raise Unrecognised(
            f"{table.name} has dates across, and its values under them: {remedy} "
            f"{option('value_column')}"
        )
    dates, dated = groups[chosen[0]], {index for each in groups.values() for index in each}
    for index in range(min(dates) - 1, min(max(dates) + 2, len(table.header))):
        text, is_inside = table.header[index], min(dates) < index < max(dates)
        is_like = sum(map(str.isdigit, text)) > 3 and sum(map(str.isalpha, text)) < 2
        if index not in dated and (is_like or (is_inside and not text and table.present(index))):
            dates = dates | {index: text}  # a mistyped date, for the error below
    try:
        parse_axis(list(dict.fromkeys(dates.values())), table.options.date_order)
    except BadCell as error:
        wrong = list(dict.fromkeys(dates.values()))[error.row]
        column = next(index for index, text in dates.items() if text == wrong)
        raise error.at(f"{table.name}, the header of column {column + 1}") from None
    return dates


def _labels(table: Table, dates: dict[int, str]) -> list[int]:
    """The columns of text or codes. Other numbers, such as a size or a total, have no date."""
    options = table.options
    others = [x for x in range(len(table.header)) if x not in dates]
    named = {*(options.series_column or "").split(","), *options.funds_columns.values()} - {""}
    known = {*SERIES, *FUNDS, *FUND_CODES, *CATEGORIES, *map(key, named)}
    found = [
        index
        for index in others
        if key(table.header[index]) in known
        or str(index + 1) in named
        or (index in table.texts and (table.header[index] or index < min(dates)))
    ]
    return found or [x for x in others if x < min(dates) and table.present(x)][:1]


def _refuse_fields(table: Table, labels: Labels, values: np.ndarray) -> None:
    """Rows such as Close and Volume are no series. They are told apart only as columns."""
    rows = {labels.texts[code]: row for row, code in enumerate(labels.codes.tolist())}
    roles = {meaning(text).role for text in labels.texts[:SAMPLED_ROWS]} - {None}
    has_fields = len(roles) > 1 and not roles.isdisjoint([*PRICES, Role.RETURN])

    def is_field(text: str) -> bool:
        """Beside "X", the numbers tell whether "X Dividend" is its payments, or a fund."""
        owner, field = owner_and_field(text) or (None, "")
        if owner not in rows or (role := meaning(field).role) in VALUES:
            return False
        return role is not Role.DIVIDEND or is_companion(role, *values[[rows[text], rows[owner]]])

    if any(map(is_field, labels.texts[:SAMPLED_ROWS])) or (
        has_fields and 2 * len(roles) >= len(rows) - 2
    ):
        raise Unrecognised(
            f"{table.name} has dates across, and rows of fields "
            f"({first_few(labels.texts, 4)}): keep "
            "only the rows of values, or transpose it, so that the dates run down"
        )


def _refuse_second_table(table: Table, body: Body, column: int) -> None:
    """Under another header of years, the years would pass for a series' values."""
    if (header := table.header[column]) and header in body.labels[column].texts:
        place = body.place_of(column, header)
        raise InputError(f"{place} is another header: give each table a file of its own")


def _renumbered(table: Table, labels: list[int]) -> ReadOptions:
    """With the columns that the user named by their numbers among the labels."""

    def numbers(wanted: str | None, keyword: str) -> str:
        columns = table.several(wanted, keyword) if wanted else []
        if not set(columns) <= set(labels):
            raise InputError(f"{table.name}: {wanted!r} has values; {option(keyword)} takes text")
        return ",".join(str(labels.index(index) + 1) for index in columns)

    options = table.options
    return replace(
        options,
        value_column=None,
        series_column=numbers(options.series_column, "series_column"),
        funds_columns={k: numbers(v, "funds_columns") for k, v in options.funds_columns.items()},
    )


def _series_column(melted: MeltedTable, stem: str) -> str | None:
    """For a table whose headers do not say: the first column in which each row is different."""
    columns = Columns(melted, stem)
    if melted.options.series_column or long.by_header(columns, SERIES):
        return melted.options.series_column
    found = [index for index in columns.rest if index < columns.date] or [0]
    labels = columns.load(found, []).labels
    rows = len(labels[columns.date].codes) // len(labels[columns.date].texts)
    distinct = (x for x in found if len(labels[x].texts) == rows or not found[1:])
    if (first := next(distinct, None)) is None:
        raise Unrecognised(
            f"{melted.name} has dates across, and no one column that tells its rows apart: name "
            f"one or several, like A,B, with {option('series_column')}"
        )
    return str(first + 1)


def read_dates_across(table: Table, stem: str) -> Reading:
    dates = _dates(table)
    if not (labels := _labels(table, dates)):
        raise Unrecognised(f"{table.name} has dates across, and no names: add a column of them")
    body = table.load(labels, list(dates))
    if not np.isfinite(values := body.matrix(list(dates))).any():
        raise Unrecognised(f"{table.name} has dates across, and no numbers under them: add some")
    _refuse_second_table(table, body, labels[0])
    category = describing_columns(table, [], is_list=False).get("category")
    for index in labels:
        if index != category:
            _refuse_fields(table, body.labels[index], values)
    melted = MeltedTable(table, body, labels, dates)
    if names_dates(corner := melted.header[0]) or (mentions_dates(corner) and not labels[1:]):
        melted.header[0] = ""  # it heads the row of dates, and not the names under it
    melted.options = _renumbered(table, labels)
    melted.options = replace(melted.options, series_column=_series_column(melted, stem))
    reading = long.recognise(Columns(melted, stem))
    assert reading is not None
    first, last = (table.heading(end(dates)) for end in (min, max))
    reading.layout, reading.detail = "dates across", None
    reading.uses = [
        *(use for use in reading.uses if use.use not in ("dates", "values")),
        Use(f"{first} to {last}", "values"),
        *(
            Use(table.heading(index), "not_under_a_date", left_out=True)
            for index, header in enumerate(table.header)
            if index not in dates and index not in labels and (header or table.present(index))
        ),
    ]
    return reading


# Years by months, as a factsheet has them: a row for each year, or a column for each.

_YEAR = re.compile(r"(?:1[789]|2[01])\d\d")
_INITIALS = "JFMAMJJASOND"
_NO_MONTH = "not_a_month"
_NARROWEST, _WIDEST = 6, 30  # a year, its quarters and a total; or months, names and statistics
_HEADER_ROWS, _YEAR_COLUMNS = 20, 300  # where to look for years across, under any titles


def _named_months(cells: list[str]) -> dict[int, int]:
    if _INITIALS in (letters := "".join(x if len(x) == 1 else " " for x in cells)):
        return {letters.index(_INITIALS) + at: at + 1 for at in range(12)}
    cells = [re.sub(r"[ (]*%\)?$", "", cell) for cell in cells]
    numbers = [re.fullmatch(r"M?(\d\d?)[月월]?", cell) for cell in cells]
    found = [int(n[1]) if n else month_number(x) for x, n in zip(cells, numbers, strict=True)]
    return {index: month for index, month in enumerate(found) if month}


def _months(cells: list[str]) -> dict[int, int]:
    """The places of January to December, by name, initial or number."""
    months = _named_months(cells)
    return months if list(months.values()) == list(range(1, 13)) else {}


def _quarters(cells: list[str]) -> dict[int, int]:
    """Without the year's total after them, Q1 to Q4 may be four portfolios."""
    if not re.fullmatch(r"q1 q2 q3 q4 (?:annual|total|year|ytd)", " ".join(map(key, cells[-5:]))):
        return {}
    return {len(cells) - 5 + quarter: 3 * quarter + 3 for quarter in range(4)}


def _refuse_fiscal_years(table: Table) -> None:
    months = list(_named_months(table.header).values())
    is_year = all(b == a % 12 + 1 for a, b in pairwise(months)) and len(months) == 12
    if is_year and months[0] != 1 and all(_YEAR.match(x) for x in table.cells(0)):
        raise Unrecognised(
            f"{table.name} has fiscal years by months, and does not say which calendar year each "
            "month is in: lay the months out from January to December"
        )


def _reading(
    body: Body, names: Labels, values: list[int], years: np.ndarray, months: np.ndarray
) -> Reading:
    """`years` and `months` broadcast to the shape of the grid."""
    grid = body.matrix(values)
    counts = np.broadcast_to(12 * (years - 1970) + months, grid.shape)
    known = counts[~np.isnan(grid)]
    if not len(known):
        raise Unrecognised(f"{body.place(0)}: the months have no numbers; fill them in")
    # Blanks before the first number and after the last are no gaps, only the rest of the year.
    rows, places = np.nonzero((counts >= known.min()) & (counts <= known.max()))
    distinct, dates = np.unique(counts[rows, places], return_inverse=True)
    # January counts as 1, so each is the next month's first day, and the day before ends it.
    axis = TimeAxis(distinct.astype("M8[M]").astype("M8[D]") - np.timedelta64(1, "D"))
    fields = {"values": grid[rows, places]}
    part = Records(
        names.texts, axis, names.codes[rows], dates, fields, lambda at: body.place(int(rows[at]))
    )
    percent = set(names.texts) if body.are_percents(values) else set()
    return Reading([part], "years by months", percent=percent, notes=body.notes)


def recognise_years(columns: Columns) -> Reading | None:
    table = columns.table
    if not _NARROWEST <= len(table.header) <= _WIDEST or columns.chosen is not None:
        return None
    _refuse_fiscal_years(table)
    months = _months(table.header) or _quarters(table.header)
    if not months or not all(map(_YEAR.fullmatch, table.cells(columns.date))):
        return None
    labels = [index for index in columns.texts if index < min(months)][:1]
    body = columns.load(labels, list(months))
    years = body.dates(columns.date, None).dated().astype("M8[Y]").astype(int) + 1970
    codes = body.labels[columns.date].codes
    names = body.names(labels) if labels else Labels(np.zeros_like(codes), [columns.stem])
    numbers = np.array(list(months.values()))
    reading = _reading(body, names, list(months), years[codes, None], numbers)
    uses = dict.fromkeys(labels, "names") | dict.fromkeys(months, "values")
    reading.uses = columns.account(uses, _NO_MONTH, dict.fromkeys(columns.rest, _NO_MONTH))
    reading.nameless = not labels
    return reading


def recognise_upright(sheet: Sheet, stem: str, options: ReadOptions) -> Reading | None:
    """With the months down the side, no column has dates."""
    head = sheet.head
    for row, cells in enumerate(head[:_HEADER_ROWS]):
        if not any(_YEAR.search(cell) for cell in cells[:_YEAR_COLUMNS] if len(cell.strip()) < 8):
            continue
        header = names_in(cells[:_YEAR_COLUMNS])
        years = {index: int(cell) for index, cell in enumerate(header) if _YEAR.fullmatch(cell)}
        side = min(years, default=0) - 1
        if side >= 0 and len(_months([cell_at(x, side) for x in head[row + 1 : row + 13]])) == 12:
            break
    else:
        return None
    table = TextTable.listed(sheet, row, options)
    body = table.load([side], list(years))
    blank_sentinels(table, body)
    body.numbers = {index: values[:12] for index, values in body.numbers.items()}
    if len(body.labels[side].codes) > 12:
        body.notes.append(finding("after_december", place=body.place(12)))
    names, months = Labels(np.zeros(12, int), [stem]), np.arange(1, 13)[:, None]
    reading = _reading(body, names, list(years), np.array(list(years.values())), months)
    uses = {side: "dates"} | dict.fromkeys(years, "values")
    reading.uses = [
        Use(table.heading(x), uses.get(x, "not_a_year"), x not in uses) for x in range(len(header))
    ]
    reading.nameless = True
    return reading
