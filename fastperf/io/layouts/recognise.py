"""From a sheet or a stored table to its readings: the first layout that knows it has it."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise, takewhile
from operator import gt, lt
from typing import cast

from fastperf.calendar.parsing import ORDERS, readings
from fastperf.data.metadata import Use
from fastperf.io.cells.numbers import decimal_marks
from fastperf.io.cells.sheet import Sheet
from fastperf.io.detection import vocabulary
from fastperf.io.detection.contents import ArrowTable, Table
from fastperf.io.detection.header import (
    FEWEST_DATES,
    has_dates_across,
    is_plainly_date,
    row_of_dates,
)
from fastperf.io.detection.text_table import TextTable
from fastperf.io.detection.vocabulary import (
    Role,
    Row,
    are_other_currencies,
    currency_in,
    filled,
    key,
    meaning,
    mentions_dates,
    names_dates,
    names_in,
)
from fastperf.io.layouts import chile, grids, long, one_fund, stored, wide
from fastperf.io.layouts.columns import Columns, Reading, foreign_dividends
from fastperf.io.layouts.one_fund import implied_header, usual_headers
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.errors import InputError
from fastperf.messages.finding import finding

LAYOUTS: tuple[Callable[[Columns], Reading | None], ...] = (
    stored.recognise,
    chile.recognise_cartola,
    grids.recognise_years,
    long.recognise,
    wide.recognise_grouped,
    one_fund.recognise,
)
"""Those that a header tells, the most particular first. A table that none knows is wide."""
SHEET_LAYOUTS: tuple[Callable[[Sheet, str, ReadOptions], Reading | None], ...] = (
    chile.recognise_pensions,
    grids.recognise_upright,
)
"""Those that are not one table with a column of dates."""


def _read_table(table: Table, stem: str) -> Reading:
    table.header = (implied := implied_header(table)) or table.header
    usual, table.written = usual_headers(table), table.header
    table.header = [usual.get(index, header) for index, header in enumerate(table.header)]
    columns = Columns(table, stem)
    found = (reading for layout in LAYOUTS if (reading := layout(columns)))
    reading = next(found, None) or wide.recognise(columns)
    if implied:
        reading.notes.append(finding("no_header", file=table.name))
    if closes := [index for index, header in usual.items() if header.endswith("Close")]:
        taken = dict.fromkeys(map(table.heading, closes))
        reading.notes.append(finding("taken_for_close", file=table.name, columns=taken))
    reading.aliases = [table.caption] if table.caption else []
    return reading


# Blocks side by side, each with its own column of dates.

_PAYMENT_DATES = re.compile(r"ex(?:div|date)|div|distrib|pay|record")
_FEWEST_SERIALS = 4  # fewer whole numbers may rise by chance
_LONGEST_STEP = 100  # days: just over a quarter


def _header(table: Table, column: int) -> str:
    return table.header[column] if column < len(table.header) else ""


def _are_serial_dates(cells: list[str]) -> bool:
    """Whether whole numbers rise or fall by days or months, as serial dates do."""
    if len(cells) < _FEWEST_SERIALS or not all(cell.isdecimal() for cell in cells):
        return False
    steps = [int(b) - int(a) for a, b in pairwise(cells)]
    return any(all(0 < sign * step < _LONGEST_STEP for step in steps) for sign in (1, -1))


def _is_dates(table: Table, column: int) -> bool:
    header, cells = _header(table, column), table.present(column)
    first = _header(table, table.date_column or 0)
    is_headed = mentions_dates(header) or key(header) == key(first) != ""
    if not cells:
        return is_headed and (names_dates(header) or key(header) == key(first))
    if not is_headed and cells[0].isdecimal() and not _are_serial_dates(cells[:_FEWEST_SERIALS]):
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
    return may_be and len(dates[0]) > 4 and _are_serial_dates(cells)


def _is_long(table: Table, dates: list[int]) -> bool:
    """There a second date, under another header, is one more fact about each row."""
    are_alike = len({key(_header(table, column)).rstrip("0123456789") for column in dates}) == 1
    return not are_alike and table.find(*vocabulary.SERIES) in table.texts


def _ex_date(table: Table, last: int, dates: list[int]) -> int:
    """Of a dividend's several dates in a row, that is the day on which the price falls."""
    adjacent = takewhile(dates.__contains__, range(last, -1, -1))
    return next((x for x in adjacent if re.match("ex(?:div|date)", key(_header(table, x)))), last)


def _split_into_blocks(table: Table) -> list[Table]:
    """The table alone, unless it has several columns of dates that each have numbers to date."""
    main = table.date_column or 0
    dates = [index for index in table.maybe_text if index == main or _is_dates(table, index)]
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


def _as_dividends(table: Table, block: Reading, fund: Reading) -> None:
    own, prices = (next(x.column for x in each.uses if x.use == "values") for each in (block, fund))
    if are_other_currencies(paid := currency_in(own), price := currency_in(prices)):
        fund.notes.append(foreign_dividends(table, table.named(own, "value_column"), paid, price))
        return
    for part in block.parts:
        part.names, part.fields = fund.names, {"dividends": part.fields["values"]}
    fund.parts += block.parts
    fund.uses += [
        Use(x.column, x.use.replace("values", "dividends"), x.left_out) for x in block.uses
    ]


def _read_blocks(tables: list[Table], stem: str) -> list[Reading]:
    readings = list[Reading]()
    for number, table in enumerate(tables, start=1):
        reading = _read_table(table, f"{stem} {number}")
        is_paid = _PAYMENT_DATES.match(key(table.header[table.date_column or 0]))
        roles = [meaning(name).role for name in reading.names]
        is_dividends = roles == [Role.DIVIDEND] or (is_paid and len(roles) == 1)
        if is_dividends and readings and len(readings[-1].names) == 1:
            _as_dividends(table, reading, readings[-1])
            continue
        if reading.nameless and table.caption and table.caption != tables[number - 2].caption:
            reading.rename({reading.names[0]: table.caption})
        reading.aliases = [*reading.aliases, f"{stem} {number}"]
        reading.layout, reading.detail = "blocks side by side", None
        readings.append(reading)
    return readings


def _read_tables(table: Table, stem: str) -> list[Reading]:
    tables = _split_into_blocks(table)
    return _read_blocks(tables, stem) if len(tables) > 1 else [_read_table(table, stem)]


# A sheet of one day's prices, in sections. It has no history, so it is known only to refuse it.

_FEWEST_FUNDS = 3  # fewer such rows may be titles


def _is_fund(cells: Row) -> bool:
    words = [cell for cell in cells if not decimal_marks(cell) and not is_plainly_date(cell)]
    return bool(words) and any(map(decimal_marks, cells))


def _one_day_error(sheet: Sheet) -> NoTable | None:
    lines = [cells for row in sheet.head if (cells := list(filter(None, names_in(row[:30]))))]
    funds = [index for index, cells in enumerate(lines) if len(cells) > 1 and _is_fund(cells)]
    if len(funds) < _FEWEST_FUNDS:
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


# Which way a sheet's dates run: down or across.

_STEPS_PER_REVERSAL = 4  # dates step back now and then, as where the next series starts


def _is_chronological(table: TextTable) -> bool:
    """Unlike a cover or a list of holdings, whose faults should not stop the search of sheets."""
    cells = [readings(cell) for cell in table.cells(table.date_column or 0)]
    rows = sum(filled(row) > 1 for row in table.sheet.head[table.start :])
    for order in ORDERS:
        days = [each[order] for each in cells if order in each]
        rises, falls = (sum(test(*pair) for pair in pairwise(days)) for test in (gt, lt))
        is_ordered = _STEPS_PER_REVERSAL * min(rises, falls) <= max(rises, falls)
        if 2 * len(days) > max(rows, 2) and is_ordered:
            return True
    return False


def _is_a_title(down: TextTable) -> bool:
    """A date or two, such as "As of", above many more rows that have none."""
    rows = sum(filled(row) > 1 for row in down.sheet.head[down.start :])
    return (
        len(set(down.present(down.date_column or 0))) < FEWEST_DATES
        and 2 * len(down.sample) <= rows
    )


def _dates_across(sheet: Sheet, down: TextTable | None) -> int | None:
    """The header's row. Beside dates that run down, those across are maturities, or prices."""
    if down is None or _is_a_title(down):
        return row_of_dates(sheet.head)
    if (row := row_of_dates(sheet.head, down.start + 1)) is None:
        return None
    column = down.date_column or 0
    is_named = any(map(names_dates, down.header[column : column + 1]))
    are_dates = is_named or all(map(is_plainly_date, down.present(column)))
    is_bare = all(map(decimal_marks, names_in(sheet.head[row])[1:][-3:]))
    follows_names = row < down.start and min(down.texts, default=column) < column
    return None if (are_dates or is_bare) and not follows_names else row


def recognise(found: Sheet | ArrowTable, stem: str, options: ReadOptions) -> list[Reading]:
    """`stem` names a series that the file itself does not."""
    if isinstance(found, ArrowTable):
        is_across = has_dates_across(found.header) and not any(map(names_dates, found.header))
        if is_across and not options.date_column:
            return [grids.read_dates_across(found, stem)]
        return _read_tables(found.dated(), stem)
    chile.refuse_aafm_list(found)
    for layout in SHEET_LAYOUTS:
        if reading := layout(found, stem, options):
            return [reading]
    table, fault = None, None
    try:
        table = TextTable.dated(found, options)
    except InputError as error:
        fault = error
    if not options.date_column and (row := _dates_across(found, table)) is not None:
        (across := TextTable.listed(found, row, options)).has_dates_across = True
        return [grids.read_dates_across(across, stem)]
    if table is None:
        raise _one_day_error(found) or cast(InputError, fault)
    try:
        return _read_tables(table, stem)
    except InputError as error:
        if found.origin.other_sheets and not _is_chronological(table):
            raise _one_day_error(found) or NoTable(str(error)) from None
        raise _one_day_error(found) or error from None
