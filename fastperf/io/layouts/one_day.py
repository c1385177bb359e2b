"""A sheet of one day's prices, in sections. It has no history, so it is known only to refuse it."""

from collections import Counter

from fastperf.io.cells.numbers import marks_for
from fastperf.io.cells.sheet import Sheet
from fastperf.io.finding.region import is_plainly_date
from fastperf.io.finding.rows import Row, names_in
from fastperf.io.options import NoTable


def _is_fund(cells: Row) -> bool:
    words = [cell for cell in cells if not marks_for(cell) and not is_plainly_date(cell)]
    return bool(words) and any(map(marks_for, cells))


def refusal(sheet: Sheet) -> NoTable | None:
    lines = [cells for row in sheet.head if (cells := list(filter(None, names_in(row[:30]))))]
    funds = [index for index, cells in enumerate(lines) if len(cells) > 1 and _is_fund(cells)]
    if len(funds) < 3:
        return None
    sections = [cells for cells in lines[funds[0] - 1 : funds[-1]] if len(cells) == 1]
    names = {tuple(x for x in lines[at][:3] if not is_plainly_date(x))[:1] for at in funds}
    dates = Counter(next(filter(is_plainly_date, lines[at]), "") for at in funds)
    if not sections or 2 * len(names) <= len(funds) or 2 * max(dates.values()) <= len(funds):
        return None
    return NoTable(
        f"{sheet.name} is a sheet of one day, with a row for each fund in sections such as "
        f"{sections[0][0][:40]!r}, and has no history: gather the days in one table, with the "
        "columns date, series and value"
    )
