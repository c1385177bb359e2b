"""From a sheet or a stored table to its readings: the first layout that knows it has it."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from operator import gt, lt
from typing import cast

from fastperf.calendar.parsing import ORDERS, readings
from fastperf.data.metadata import Use
from fastperf.io.cells.numbers import marks_for
from fastperf.io.cells.sheet import Origin, Sheet
from fastperf.io.finding.opening import Contents
from fastperf.io.finding.region import has_dates_across, is_plainly_date, row_of_dates
from fastperf.io.finding.roles import (
    Role,
    Row,
    filled,
    fits_any_fund,
    key,
    meaning,
    names_dates,
    names_in,
)
from fastperf.io.finding.table import ArrowTable, Table
from fastperf.io.finding.text_table import TextTable
from fastperf.io.layouts import (
    chile,
    dates_across,
    long,
    month_grid,
    one_fund,
    side_by_side,
    stored,
    wide,
)
from fastperf.io.layouts.columns import Columns
from fastperf.io.layouts.one_fund import implied_header, usual_headers
from fastperf.io.layouts.reading import MOST_SERIES_OF_A_FUND, Reading
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.errors import InputError, first_few

# A sheet of one day's prices, in sections. It has no history, so it is known only to refuse it.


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


LAYOUTS: tuple[Callable[[Columns], Reading | None], ...] = (
    stored.recognise,
    chile.recognise_cartola,
    month_grid.recognise,
    long.recognise,
    side_by_side.recognise,
    one_fund.recognise,
)
"""Those that a header tells. A table that none knows is wide."""
SHEET_LAYOUTS: tuple[Callable[[Sheet, str, ReadOptions], Reading | None], ...] = (
    chile.recognise_pensions,
    month_grid.recognise_upright,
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
        reading.notes.append(f"{table.name} has no header: read as open, high, low and close")
    if closes := [index for index, header in usual.items() if header.endswith("Close")]:
        taken = first_few(dict.fromkeys(repr(table.heading(index)) for index in closes), 3)
        reading.notes.append(f"{table.name}: {taken} is taken for the close")
    reading.aliases = [table.caption] if table.caption else []
    return reading


def _as_dividends(block: Reading, fund: Reading) -> None:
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
        is_paid = side_by_side.PAYMENT_DATES.match(key(table.header[table.date_column or 0]))
        roles = [meaning(name).role for name in reading.names]
        is_dividends = roles == [Role.DIVIDEND] or (is_paid and len(roles) == 1)
        if is_dividends and readings and len(readings[-1].names) == 1:
            _as_dividends(reading, readings[-1])
            continue
        if reading.nameless and table.caption and table.caption != tables[number - 2].caption:
            reading.rename({reading.names[0]: table.caption})
        reading.aliases = [*reading.aliases, f"{stem} {number}"]
        reading.layout = "blocks side by side"
        readings.append(reading)
    return readings


def _read_tables(table: Table, stem: str) -> list[Reading]:
    tables = side_by_side.split(table)
    return _read_blocks(tables, stem) if len(tables) > 1 else [_read_table(table, stem)]


def _runs_in_time(table: TextTable) -> bool:
    """Unlike a cover or a list of holdings, whose faults should not stop the search of sheets."""
    cells = [readings(cell) for cell in table.cells(table.date_column or 0)]
    rows = sum(filled(row) > 1 for row in table.sheet.head[table.start :])
    for order in ORDERS:
        days = [each[order] for each in cells if order in each]
        rises, falls = (sum(test(*pair) for pair in pairwise(days)) for test in (gt, lt))
        if 2 * len(days) > max(rows, 2) and 4 * min(rises, falls) <= max(rises, falls):
            return True
    return False


def _is_a_title(down: TextTable) -> bool:
    """A date or two, such as "As of", above many more rows that have none."""
    rows = sum(filled(row) > 1 for row in down.sheet.head[down.start :])
    return len(set(down.present(down.date_column or 0))) < 3 and 2 * len(down.sample) <= rows


def _dates_across(sheet: Sheet, down: TextTable | None) -> int | None:
    """The header's row. Beside dates that run down, those across are maturities, or prices."""
    if down is None or _is_a_title(down):
        return row_of_dates(sheet.head)
    if (row := row_of_dates(sheet.head, down.start + 1)) is None:
        return None
    column = down.date_column or 0
    is_named = any(map(names_dates, down.header[column : column + 1]))
    are_dates = is_named or all(map(is_plainly_date, down.present(column)))
    is_bare = all(map(marks_for, names_in(sheet.head[row])[1:][-3:]))
    follows_names = row < down.start and min(down.texts, default=column) < column
    return None if (are_dates or is_bare) and not follows_names else row


def recognise(found: Sheet | ArrowTable, stem: str, options: ReadOptions) -> list[Reading]:
    """`stem` names a series that the file itself does not."""
    if isinstance(found, ArrowTable):
        is_across = has_dates_across(found.header) and not any(map(names_dates, found.header))
        if is_across and not options.date_column:
            return [dates_across.read(found, stem)]
        return _read_tables(found.dated(), stem)
    chile.refuse_as_values(found)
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
        return [dates_across.read(across, stem)]
    if table is None:
        raise refusal(found) or cast(InputError, fault)
    try:
        return _read_tables(table, stem)
    except InputError as error:
        if found.origin.other_sheets and not _runs_in_time(table):
            raise refusal(found) or NoTable(str(error)) from None
        raise refusal(found) or error from None


# A workbook with a sheet for each fund: those that are laid out as the first one is.


def _is_of_a_fund(sheet: str, readings: list[Reading]) -> bool:
    """Sheets such as "Prices" and "Returns" are about the same fund, however alike they look."""
    roles = {meaning(name).role for name in (sheet, sheet.removesuffix("s"))}
    is_small = len(readings) == 1 and len(readings[0].names) <= MOST_SERIES_OF_A_FUND
    return is_small and roles <= {None, Role.VALUE}


def _headers(sheet: str, reading: Reading) -> list[str]:
    """Over its values. A fund's own name there counts for nothing."""
    headers = (key(use.column) for use in reading.uses if use.use == "values")
    return ["" if header == key(sheet) else header for header in headers]


def _has_headers(found: Sheet, headers: list[str]) -> bool:
    wanted = {header or key(found.origin.sheet or "") for header in headers}
    return any(wanted <= set(map(key, row)) for row in found.head)


def other_funds(
    contents: Contents, origin: Origin, first: list[Reading], stem: str, options: ReadOptions
) -> Iterator[tuple[Origin, Reading]]:
    """A fault in a sheet that is unlike the first is no concern of the reader's."""
    if origin.sheet is None or origin.hidden or not _is_of_a_fund(origin.sheet, first):
        return
    headers, names = _headers(origin.sheet, first[0]), set(first[0].names)
    is_nameless = first[0].nameless or fits_any_fund(first[0].names[0])
    for name in filter(contents.sheets.__contains__, origin.other_sheets):
        found = None
        try:
            found = contents.sheets[name]()
            readings = recognise(found, stem, options) if found else []
        except InputError as error:
            is_alike = isinstance(found, Sheet) and _has_headers(found, headers)
            if is_alike and not isinstance(error, NoTable):
                raise
            continue
        if found is None or not _is_of_a_fund(name, readings):
            continue
        is_another = is_nameless or readings[0].names[0] not in names
        if is_another and _headers(name, readings[0]) == headers:
            names.update(readings[0].names)
            yield found.origin, readings[0]
