"""Finds a table's dates, header and first row among the first rows of a sheet."""

import re
from typing import NamedTuple

from fastperf.errors import InputError
from fastperf.io.numbers import is_missing, marks_for
from fastperf.io.sheet import Sheet, clean
from fastperf.io.table import NoTable, key, names_dates
from fastperf.timeline.parsing import epoch, readings
from fastperf.wording import option

Row = list[str]
_SEARCHED_COLUMNS = 30
_UNIT = re.compile(r"[(\[].*[)\]]|[%$€£]|US\$|CLP|USD|UF")


class Heading(NamedTuple):
    names: list[str]
    """Empty if the table has no header."""
    start: int
    date_column: int | None = None


def filled(row: Row) -> int:
    """The row's width without its empty cells at the end."""
    return next((n for n in range(len(row), 0, -1) if row[n - 1].strip()), 0)


def names_in(row: Row) -> list[str]:
    return list(map(clean, row[: filled(row)]))


def _cell(row: Row, column: int) -> str:
    return clean(row[column]) if column < len(row) else ""


def _is_unnamed_date(cell: str) -> bool:
    """It takes a header to tell an epoch from a volume or an identifier."""
    return bool(readings(cell)) and not epoch(cell)


def _is_plainly_date(cell: str) -> bool:
    """A price of 2015 or 43000 reads as a date too, but not plainly."""
    return _is_unnamed_date(cell) and (len(cell) > 7 or not marks_for(cell))


def _named_dates(head: list[Row], chosen: str | None) -> tuple[int, int] | None:
    """The row and column of a header for dates that has dates under it."""

    def matches(cell: str) -> bool:
        if chosen:
            return clean(cell) == chosen or key(cell) == key(chosen) != ""
        return len(cell) < 40 and cell.strip()[:1].isalpha() and names_dates(cell)

    for index, row in enumerate(head):
        if max(map(filled, head[max(0, index - 1) : index + 1])) < 2:
            continue
        found = [column for column, cell in enumerate(row) if matches(cell)]
        # "date" is a better guess than the "year" beside it.
        for column in sorted(found, key=lambda at: not re.search("date|fecha", key(row[at]))):
            below = [_cell(each, column) for each in head[index + 1 : index + 12] if filled(each)]
            first = next((i for i, text in enumerate(below) if readings(text)), None)
            if first is not None and not any(map(names_dates, below[:first])):
                return index, column
        if filled(row) > 4 and any(map(_is_plainly_date, row[:8])):
            break
    return None


def _likeliest_dates(head: list[Row]) -> int | None:
    rows = [row for row in head if filled(row)][-20:]
    width = max(map(len, rows), default=0)

    def merit(column: int) -> tuple[bool, int]:
        cells = [_cell(row, column) for row in rows]
        dates = list(filter(_is_plainly_date if column else _is_unnamed_date, cells))
        return 2 * len(dates) > len(rows) and not all(map(str.isdecimal, dates)), len(dates)

    columns = [*range(min(width, _SEARCHED_COLUMNS)), width - 1] if width else []
    return max(columns, key=merit, default=None)


def _is_data(row: Row, above: Row, column: int, *, under_header: bool) -> bool:
    """A first row whose date is mistyped or absent is still data, and must not pass for a title."""
    if not any(map(marks_for, row[:column] + row[column + 1 : column + 50])):
        return False
    return under_header or _cell(row, column)[:1].isdigit() or filled(above) == len(row)


def _is_units(row: Row, column: int) -> bool:
    cells = row[:column] + row[column + 1 :]
    return all(is_missing(cell) or _UNIT.fullmatch(cell.strip()) for cell in cells)


def _names(head: list[Row], header: int, start: int, column: int) -> list[str]:
    names, body = names_in(head[header]), [row for row in head[start : start + 5] if filled(row)]
    one_short = all(len(row) == len(head[header]) + 1 for row in body) and filled(body[0]) > len(
        names
    )
    if column == 0 and one_short and names[0] and not names_dates(names[0]):
        return ["", *names]  # R writes no header over its row names
    return names + [""] * (column + 1 - len(names))


def find_heading(sheet: Sheet, chosen: str | None) -> Heading:
    """Of the table whose rows each have a date. `chosen` is the user's name for that column."""
    head = sheet.head
    named, column = _named_dates(head, chosen) or (None, None)
    if column is None:
        column = int(chosen) - 1 if chosen and chosen.isdecimal() else _likeliest_dates(head)
    is_date = _is_unnamed_date if named is None and not chosen else readings
    dated = [i for i, row in enumerate(head) if column is not None and is_date(_cell(row, column))]
    start = next((i for i in dated if named is None or i > named), None)
    if column is None or start is None:
        raise NoTable(
            f"{sheet.name} has no column of dates with rows under it: give each row a date, "
            f"like 2020-01-31, or name the column with {option('date_column')}"
        )
    if sum(bool(readings(cell)) and not marks_for(cell) for cell in head[start][:9]) > 3:
        raise NoTable(f"{sheet.place(start)} has dates across: transpose it, so that they run down")
    if (
        named is not None
        and sum(i < named and filled(head[i]) >= filled(head[named]) for i in dated) > 2
    ):
        raise InputError(f"{sheet.place(named)} is a header, but data comes before it: move it up")

    above = [i for i in range(start) if filled(head[i]) > 1]
    while above and above[-1] > (-1 if named is None else named):
        before = head[above[-2]] if len(above) > 1 else []
        if not _is_data(head[above[-1]], before, column, under_header=named is not None):
            break
        start = above.pop()
    if named is not None and filled(head[named]) > 1:
        header = named
    elif named is not None:  # yfinance has a row of fields, one of tickers, and then "Date"
        header = above[-2:][0]
    elif len(above) > 1 and _is_units(head[above[-1]], column):
        header = above[-2]
    elif above:
        header = above[-1]
    else:
        return Heading([], start, column)
    return Heading(_names(head, header, start, column), start, column)
