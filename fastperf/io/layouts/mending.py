"""What is mended in the body of any layout: numbers that mean "missing", and dates in parts."""

import re
from itertools import pairwise

import numpy as np

from fastperf.calendar.parsing import month_number
from fastperf.io.detection.contents import Body, Table
from fastperf.io.detection.vocabulary import key
from fastperf.messages.finding import finding

# Numbers that stand for a missing value, such as Kenneth French's −99.99.

HIGHEST_SENTINEL = -99.0
_SENTINELS = -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0, -999999.0
_IF_REPEATED = -99.0, -99.9
"""A fund can lose as much, but only once."""


def _declared(title: str) -> set[float]:
    found = re.findall(r"(?<![\w.])-99+(?:[.,]9+)?(?!\w|[.,]\d)", title)
    return {float(text.replace(",", ".")) for text in found}


def _undeclared(values: np.ndarray, scale: int) -> set[float]:
    """None in a column whose other numbers go as low, as profits and flows do."""
    low, counts = np.unique(values[values <= HIGHEST_SENTINEL / scale], return_counts=True)
    sentinels = {sentinel / scale: sentinel for sentinel in (*_SENTINELS, *_IF_REPEATED)}
    if not set(low.tolist()) <= sentinels.keys():
        return set()
    found = zip(map(sentinels.__getitem__, low.tolist()), counts, strict=True)
    return {sentinel for sentinel, count in found if count > 1 or sentinel in _SENTINELS}


def blank_sentinels(table: Table, body: Body) -> None:
    """After the numbers are parsed, so that it makes no difference how they were."""
    if (
        body.block is not None
        and not np.fmin.reduce(body.block, None, initial=0) <= HIGHEST_SENTINEL
    ):
        return
    declared, guessed = _declared(table.title), dict[int, set[float]]()
    for index, values in body.numbers.items():
        scale = 100 if index in body.percent else 1
        if np.fmin.reduce(values, initial=0) <= HIGHEST_SENTINEL / scale:
            sentinels = declared | (own := _undeclared(values, scale))
            is_sentinel = np.isin(values, [sentinel / scale for sentinel in sentinels])
            body.numbers[index], body.block = np.where(is_sentinel, np.nan, values), None
            guessed |= {index: own - declared} if own - declared else {}
    if guessed:
        numbers, columns = sorted(set().union(*guessed.values())), map(table.heading, guessed)
        body.notes.append(
            finding("missing_marks", file=table.name, numbers=numbers, columns=columns)
        )


# Dates that take several columns: a year and a month, perhaps a day, or a date and a time.

_PARTS = {
    "month": {"month", "mes", "mm", "mo", "mon", "monat", "mois", "月"},
    "quarter": {"quarter", "trimestre", "qtr", "q"},
    "day": {"day", "dia", "dd", "tag", "jour", "日"},
}
_LARGEST = {"month": 12, "quarter": 4, "day": 31}


def _number(cell: str, part: str) -> int | None:
    if match := re.fullmatch(r"[mMqQtT]?(\d\d?)(?:\.0)?", cell):
        return int(match[1]) if 1 <= int(match[1]) <= _LARGEST[part] else None
    return month_number(cell) if part == "month" else None


def _headed(table: Table, part: str) -> int | None:
    for index in table.maybe_text:
        if index < len(table.header) and key(table.header[index]) in _PARTS[part]:
            cells = table.cells(index)
            return index if 2 * sum(bool(_number(x, part)) for x in cells) > len(cells) else None
    return None


def _counts(table: Table, column: int, part: str) -> bool:
    """Whether a column with no header steps through months or days, as no series would."""
    if column >= len(table.header) or table.header[column]:
        return False
    numbers = [_number(cell, part) or 0 for cell in table.cells(column)]
    steps = [abs(b - a) for a, b in pairwise(numbers)]
    small = sum(step <= 1 or step == _LARGEST[part] - 1 for step in steps)
    return all(numbers) and 2 * small > len(steps)


def _repeats(table: Table, *columns: int) -> bool:
    rows = list(zip(*map(table.cells, columns), strict=False))
    return len(set(rows)) < len(rows)


def parts_of_date(table: Table) -> dict[int, str]:
    """The columns that complete the date column, in order, and what each holds."""
    year = table.date_column or 0
    if not all(re.fullmatch(r"\d{4}(\.0)?", cell) for cell in table.cells(year)):
        time = table.find("time", "hora")
        timed = time not in (None, year) and all(":" in x for x in table.cells(time or 0))
        return {time or 0: "time"} if timed and ":" not in table.cells(year)[0] else {}
    month, day = _headed(table, "month"), _headed(table, "day")
    if month is None and (quarter := _headed(table, "quarter")) is not None:
        return {quarter: "quarter"}
    if month is None and _repeats(table, year) and _counts(table, year + 1, "month"):
        month = year + 1
        if _repeats(table, year, month) and _counts(table, year + 2, "day"):
            day = year + 2
    return {} if month is None else {month: "month"} | ({} if day is None else {day: "day"})


def join_date(body: Body, column: int, parts: dict[int, str]) -> None:
    """Rewrites the date column's labels as whole dates."""
    for index, part in parts.items():

        def spell(cell: str, part: str = part) -> str:
            if part == "time" or (number := _number(cell, part)) is None:
                return cell
            return f"Q{number}" if part == "quarter" else f"{number:02}"

        dates = body.labels[column].respelled(lambda text: text.removesuffix(".0"))
        more = body.labels[index].respelled(spell)
        body.labels[column] = dates.joined(more, " " if part == "time" else "-")
