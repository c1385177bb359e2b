"""Where a sheet's table starts: its dates, down or across, its header and its first row."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from fastperf.calendar.parsing import epoch, readings
from fastperf.io.cells.numbers import decimal_marks
from fastperf.io.cells.sheet import Grid
from fastperf.io.detection import vocabulary
from fastperf.io.detection.vocabulary import (
    LONGEST_DATE_HEADER,
    Row,
    cell_at,
    filled,
    is_fact,
    key,
    mentions_dates,
    names_dates,
    names_in,
)
from fastperf.io.options import NoTable
from fastperf.messages.errors import InputError, option

_SEARCHED_COLUMNS = 30  # dates stand near the left, or else last
_MOST_SUBHEADERS = 10  # tickers, units and the like, between "Date" and the first date
_FEWEST = 3  # dates that make a table: one or two may be a title's "from" and "to"
_OTHER_DATES = re.compile(vocabulary.OTHER_DATES, re.IGNORECASE)
_YEAR_POINT_MONTH = re.compile(r"((?:1[789]|2[01])\d\d)\.(0[1-9]|1[012]?)(?:e0)?")


class Region(NamedTuple):
    date_column: int
    start: int
    """The first row of data."""
    named: int | None
    """The row in which a header names the dates."""
    decimal_months: bool = False


def decimal_month(text: str) -> str:
    """Months kept as numbers, where 2022.01 is January and so 2022.1 is October."""
    match = _YEAR_POINT_MONTH.fullmatch(text)
    return f"{match[1]}-{match[2]:0<2}" if match else text


def _has_decimal_months(cells: list[str]) -> bool:
    """Without a month such as .07 they could be quarters, or fractions of a year."""
    found = [_YEAR_POINT_MONTH.fullmatch(cell) for cell in cells if cell[:1].isdigit()]
    return all(found) and any(match and match[2][0] == "0" for match in found)


def _is_unnamed_date(cell: str) -> bool:
    """It takes a header to tell an epoch from a volume or an identifier."""
    return bool(readings(cell)) and not epoch(cell)


def is_plainly_date(cell: str) -> bool:
    """A price of 2015 or 43000 reads as a date too, but not plainly."""
    return _is_unnamed_date(cell) and (len(cell) > 7 or not decimal_marks(cell))


def _heads_dates(cell: str, chosen: str | None) -> bool:
    if chosen:
        return cell == chosen or key(cell) == key(chosen) != ""
    if not (cell.lstrip("<")[:1].isalpha() and len(cell) < LONGEST_DATE_HEADER):
        return False
    return names_dates(cell) or (mentions_dates(cell) and not _OTHER_DATES.search(cell))


def _named_dates(head: list[Row], chosen: str | None) -> Region | None:
    """From a header for dates that has dates under it."""
    for index, row in enumerate(head):
        if max(map(filled, head[max(0, index - 1) : index + 1])) < 2 or is_fact(row):
            continue
        if sum(map(bool, row)) == 2 and any(map(is_plainly_date, row)):  # like "As of, 2020-01-31"
            continue
        found = []
        for column in (i for i, x in enumerate(row) if _heads_dates(x.strip(), chosen)):
            cells = [cell_at(each, column) for each in head[index + 1 :]]
            decimal = _has_decimal_months(cells)
            dated = [i for i, x in enumerate(cells) if readings(decimal_month(x) if decimal else x)]
            between = list(filter(None, cells[: dated[0]])) if dated else []
            above = head[index + 1 : index + 1 + dated[0]] if dated and filled(row) == 1 else []
            if any(_is_header(x, column) for x in above) and not names_dates(row[column]):
                continue  # a title, such as "Monthly data"
            if (
                dated
                and len(between) <= _MOST_SUBHEADERS
                and not any(_heads_dates(x, None) for x in between)
            ):
                header = key(row[column])
                # "date" is a better guess than the "year" or the "record date" beside it.
                score = (
                    names_dates(header) and bool(re.search("date|fecha", header)),
                    2 * len(dated) > sum(map(bool, cells)),
                    mentions_dates(row[column]),
                    len({cells[at] for at in dated}),
                )
                found.append((score, Region(column, index + 1 + dated[0], index, decimal)))
        if found:
            return max(found, key=lambda each: each[0])[1]
        if filled(row) > 4 and sum(map(is_plainly_date, row[:8])) == 1 and decimal_marks(row[-1]):
            break  # a row of data, so no header is still to come
    return None


def _likeliest_dates(head: list[Row]) -> int:
    rows = [row for row in head if filled(row)][-20:]
    width = max(map(len, rows), default=1)

    def score(column: int) -> tuple[bool, int]:
        cells = [cell_at(row, column) for row in rows]
        dates = list(filter(is_plainly_date if column else _is_unnamed_date, cells))
        return 2 * len(dates) > len(rows) and not all(map(str.isdecimal, dates)), len(dates)

    return max([*range(min(width, _SEARCHED_COLUMNS)), width - 1], key=score)


def _unnamed_dates(sheet: Grid, chosen: str | None) -> Region:
    head = sheet.head
    column = int(chosen) - 1 if chosen and chosen.isdecimal() else _likeliest_dates(head)
    is_date = readings if chosen else _is_unnamed_date
    dated = [i for i, row in enumerate(head) if is_date(cell_at(row, column))]
    # A date in the title has no values beside it, and other lines before the table.
    while len(dated) > 1 and not any(map(decimal_marks, _neighbours(head[dated[0]], column))):
        if not any(_is_header(row, column) for row in head[dated[0] + 1 : dated[1]]):
            break
        del dated[0]
    above = [cell_at(row, column) for row in head[: dated[0]]] if dated else []
    if dated and (chosen or not _OTHER_DATES.search("".join(above[-1:]))):
        return Region(column, dated[0], None)
    _check_under_header(sheet)
    raise NoTable(
        f"{sheet.name} has no column of dates with rows under it: give each row a date, "
        f"like 2020-01-31, or name the column with {option('date_column')}"
    )


def _check_under_header(sheet: Grid) -> None:
    """If a header promises dates, the fault is in what follows it."""
    rows = [(index, row) for index, row in enumerate(sheet.head) if filled(row) > 1]
    for place, (index, row) in enumerate(rows[:20]):
        for column in (i for i, cell in enumerate(row[:_SEARCHED_COLUMNS]) if names_dates(cell)):
            if place + 1 == len(rows):
                raise NoTable(f"{sheet.place(index)} is a header with no rows: download it again")
            below, cells = rows[place + 1]
            if any(map(str.isdigit, text := cell_at(cells, column))):
                raise NoTable(
                    f"{sheet.place(below)}: {text[:40]!r}, under {row[column].strip()!r}, is not a "
                    "date; write the dates like 2020-01-31"
                )


def _neighbours(row: Row, column: int) -> Row:
    return row[:column] + row[column + 1 : column + 50]


def _is_header(row: Row, column: int) -> bool:
    return filled(row) > 1 and not any(map(decimal_marks, _neighbours(row, column)))


def _follows_a_table(sheet: Grid, region: Region) -> bool:
    """Whether the header that names dates is that of a second table."""
    head, column, named = sheet.head, region.date_column, region.named or 0
    rows = [
        index
        for index, row in enumerate(head[:named])
        if readings(cell_at(row, column)) and filled(row) >= filled(head[named])
    ]
    if len(rows) >= _FEWEST and not any(_is_header(row, column) for row in head[: rows[0]]):
        raise InputError(f"{sheet.place(named)} is a header, but data comes before it: move it up")
    return len(rows) >= _FEWEST


def _is_data(row: Row, above: Row, column: int, *, under_header: bool) -> bool:
    """A first row whose date is mistyped or absent is still data, and must not pass for a title."""
    if not any(map(decimal_marks, _neighbours(row, column))) or is_fact(row):
        return False
    return under_header or cell_at(row, column)[:1].isdigit() or filled(above) == len(row)


def find_region(sheet: Grid, chosen: str | None) -> Region:
    """Of the first table whose rows each have a date. `chosen` is the user's name for them."""
    head, region = sheet.head, _named_dates(sheet.head, chosen)
    if region is None or _follows_a_table(sheet, region):
        region = _unnamed_dates(sheet, chosen)
    column, start, named = region[:3]
    above = [i for i in range(start) if filled(head[i]) > 1]
    while above and above[-1] > (-1 if named is None else named):
        before = head[above[-2]] if len(above) > 1 else []
        if not _is_data(head[above[-1]], before, column, under_header=named is not None):
            break
        start = above.pop()
    return region._replace(start=start)


# A header whose dates run across, so that each row under it is a series.

_SAMPLED = 60  # columns: a header of dates shows within its first few
_DATE_WITHIN = re.compile(r"(?:1[789]|2[01])\d\d(?:[-._]\d\d){1,2}(?!\d)|\d\d?/\d\d?/\d{4}")
_NO_DATE = str.maketrans("._", "--")


def dated_columns(header: Row) -> dict[str, dict[int, str]]:
    """Each column's date, grouped by the words around it, as in "NAV 2020-01-31"."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for index, cell in enumerate(header):
        if readings(cell):
            groups[""][index] = cell
        elif not decimal_marks(cell) and (within := _DATE_WITHIN.findall(cell)):
            words = " ".join(_DATE_WITHIN.sub(" ", cell).split()).strip(" ._-()")
            groups[words if key(words) else ""][index] = within[-1].translate(_NO_DATE)
    return {words: dates for words, dates in groups.items() if len(dates) >= _FEWEST}


def _are_periods(dates: dict[int, str], header: Row, *, worded: bool) -> bool:
    """Unlike a row of data, which may hold several dates, or prices that look like years."""
    days = [min(readings(text).values(), default=None) for text in dates.values()]
    if len(set(days)) < _FEWEST or any(
        decimal_marks(x) for i, x in enumerate(header) if i not in dates
    ):
        return False
    if all(text.isdecimal() for text in dates.values()):
        numbers = list(map(int, dates.values()))
        rises = {b > a for a, b in pairwise(numbers) if a != b}
        if len(rises) > 1:
            return False
    return worded or any(index + 1 in dates and index + 2 in dates for index in dates)


def has_dates_across(header: Row) -> bool:
    groups = dated_columns(header := header[:_SAMPLED])
    return any(_are_periods(dates, header, worded=bool(words)) for words, dates in groups.items())


def row_of_dates(head: list[Row], most: int = 30) -> int | None:
    """The first such header among the `most` first rows, if no dates stand under its own."""
    for index, row in enumerate(head[:most]):
        if filled(row) >= _FEWEST and has_dates_across(header := names_in(row[:_SAMPLED])):
            columns = [at for dates in dated_columns(header).values() for at in dates]
            below = [cell_at(each, at) for each in head[index + 1 : index + 4] for at in columns]
            dates = sum(is_plainly_date(cell) and not decimal_marks(cell) for cell in below)
            if 2 * dates < len(below):
                return index
    return None
