"""A header whose dates run across, so that each row under it is a series."""

import re
from collections import defaultdict
from itertools import pairwise

from fastperf.calendar.parsing import readings
from fastperf.io.cells.numbers import marks_for
from fastperf.io.finding.region import is_plainly_date
from fastperf.io.finding.roles import key
from fastperf.io.finding.rows import Row, cell_at, filled, names_in

_SAMPLED, _FEWEST = 60, 3
_DATE_WITHIN = re.compile(r"(?:1[789]|2[01])\d\d(?:[-._]\d\d){1,2}(?!\d)|\d\d?/\d\d?/\d{4}")
_NO_DATE = str.maketrans("._", "--")


def dated_columns(header: Row) -> dict[str, dict[int, str]]:
    """Each column's date, grouped by the words around it, as in "NAV 2020-01-31"."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for index, cell in enumerate(header):
        if readings(cell):
            groups[""][index] = cell
        elif not marks_for(cell) and (within := _DATE_WITHIN.findall(cell)):
            words = " ".join(_DATE_WITHIN.sub(" ", cell).split()).strip(" ._-()")
            groups[words if key(words) else ""][index] = within[-1].translate(_NO_DATE)
    return {words: dates for words, dates in groups.items() if len(dates) >= _FEWEST}


def _are_periods(dates: dict[int, str], header: Row, *, worded: bool) -> bool:
    """Unlike a row of data, which may hold several dates, or prices that look like years."""
    days = [min(readings(text).values(), default=None) for text in dates.values()]
    if len(set(days)) < _FEWEST or any(
        marks_for(x) for i, x in enumerate(header) if i not in dates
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
            dates = sum(is_plainly_date(cell) and not marks_for(cell) for cell in below)
            if 2 * dates < len(below):
                return index
    return None
