"""Years by months, as a factsheet has them: a row for each year, or a column for each."""

import re
from itertools import pairwise

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.parsing import month_number
from fastperf.data.metadata import Use
from fastperf.data.records import Records
from fastperf.io.cells.labels import Labels
from fastperf.io.cells.sheet import Sheet
from fastperf.io.detection.body import Body, Table
from fastperf.io.detection.text_table import TextTable
from fastperf.io.detection.vocabulary import cell_at, key, names_in
from fastperf.io.layouts.columns import Columns, Reading, blank_sentinels
from fastperf.io.options import ReadOptions, Unrecognised
from fastperf.messages.finding import finding

LAYOUT = "years by months"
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
    return Reading([part], LAYOUT, percent=percent, notes=body.notes)


def recognise(columns: Columns) -> Reading | None:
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
