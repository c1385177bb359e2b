"""Blocks side by side, each with its own column of dates."""

import re
from itertools import pairwise, takewhile

from fastperf.calendar.parsing import readings
from fastperf.io.finding import vocabulary
from fastperf.io.finding.region import is_plainly_date
from fastperf.io.finding.roles import key, mentions_dates, names_dates
from fastperf.io.finding.table import Table

PAYMENT_DATES = re.compile(r"ex(?:div|date)|div|distrib|pay|record")


def _header(table: Table, column: int) -> str:
    return table.header[column] if column < len(table.header) else ""


def _runs_on(cells: list[str]) -> bool:
    """Whether whole numbers rise or fall by days or months, as serial dates do."""
    if len(cells) < 4 or not all(cell.isdecimal() for cell in cells):
        return False
    steps = [int(b) - int(a) for a, b in pairwise(cells)]
    return all(0 < step < 100 for step in steps) or all(-100 < step < 0 for step in steps)


def _is_dates(table: Table, column: int) -> bool:
    header, cells = _header(table, column), table.present(column)
    first = _header(table, table.date_column or 0)
    is_headed = mentions_dates(header) or key(header) == key(first) != ""
    if not cells:
        return is_headed and (names_dates(header) or key(header) == key(first))
    if not is_headed and cells[0].isdecimal() and not _runs_on(cells[:4]):
        return False
    if not any(map(readings, {cells[0], cells[len(cells) // 2], cells[-1]})):
        return False
    dates = [cell for cell in cells if readings(cell)]
    if 2 * len(dates) <= len(cells) or 2 * len(set(dates)) <= len(dates):
        return False
    if is_headed or all(is_plainly_date(cell) and not cell.isdecimal() for cell in dates):
        return True
    is_like_first = all(cell.isdecimal() for cell in table.present(table.date_column or 0))
    may_be = is_like_first or not header or names_dates(header)
    return may_be and len(dates[0]) > 4 and _runs_on(cells)


def _is_long(table: Table, dates: list[int]) -> bool:
    """There a second date, under another header, is one more fact about each row."""
    are_alike = len({key(_header(table, column)).rstrip("0123456789") for column in dates}) == 1
    return not are_alike and table.find(*vocabulary.SERIES) in table.texts


def _ex_date(table: Table, last: int, dates: list[int]) -> int:
    """Of a dividend's several dates in a row, that is the day on which the price falls."""
    adjacent = takewhile(dates.__contains__, range(last, -1, -1))
    return next((x for x in adjacent if re.match("ex(?:div|date)", key(_header(table, x)))), last)


def split(table: Table) -> list[Table]:
    """The table alone, unless it has several columns of dates that each have numbers to date."""
    main = table.date_column or 0
    dates = [index for index in table.unusual if index == main or _is_dates(table, index)]
    if len(dates) < 2 or table.options.series_column:
        return [table]
    width = max(map(len, [table.header, *table.sample]))

    def has_numbers(columns: range) -> bool:
        found = (x for x in columns if x not in dates and x not in table.texts)
        return any(_header(table, x) or table.present(x) for x in found)

    after = [range(a, b) for a, b in pairwise([*dates, width])]
    before = [range(a + 1, b + 1) for a, b in pairwise([-1, *dates])]
    is_dated_first = has_numbers(after[-1]) or not has_numbers(before[0])
    spans = zip(dates, after if is_dated_first else before, strict=True)
    blocks = {column: span for column, span in spans if has_numbers(span)}
    if len(blocks) < 2 or _is_long(table, list(blocks)):
        return [table]
    starts = [_ex_date(table, column, dates) for column in blocks]
    if is_dated_first:  # what lies between two blocks stays with the first, to be accounted for
        edges = [0, *starts[1:], width]
    else:
        edges = [0, *(start + 1 for start in starts[:-1]), width]
    return [table.block(range(*span), x) for x, span in zip(starts, pairwise(edges), strict=True)]
