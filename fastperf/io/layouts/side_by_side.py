"""Several funds side by side, each with its own fields or its own dates."""

import re
from collections import defaultdict
from itertools import pairwise, takewhile

import numpy as np

from fastperf.calendar.parsing import readings
from fastperf.io.finding import vocabulary
from fastperf.io.finding.region import is_plainly_date
from fastperf.io.finding.roles import (
    PRICES,
    VALUES,
    Role,
    key,
    meaning,
    mentions_dates,
    names_dates,
    owner_and_field,
)
from fastperf.io.finding.table import Table
from fastperf.io.layouts.columns import Columns
from fastperf.io.layouts.fields import (
    Fields,
    fields_of,
    is_companion,
    is_price_export,
    likeliest_values,
)
from fastperf.io.layouts.reading import Reading, side_by_side

# Several funds side by side, each with its own fields: under its name, or as in "SPY.Close".

Groups = dict[str, dict[int, str]]
"""For each fund, its columns and their fields."""
_SAMPLED = 60


def _has_fields(headers: dict[int, str]) -> bool:
    """A price and something that no fund is named after, as one may be "Value" or "Dividend"."""
    roles = {meaning(header).role for header in headers.values()}
    is_plain = bool(roles & {Role.VOLUME, Role.ASSETS, Role.DIVIDEND, Role.CHANGE, Role.UNITS})
    return bool(roles & {*PRICES}) and (is_plain or is_price_export(list(headers.values())))


def _borne_out(columns: Columns, headers: dict[int, str]) -> dict[int, str]:
    """Without the funds that only sound like fields, as "Acme Dividend" beside "Acme Price"."""
    rough, price = columns.table.rough, likeliest_values(columns.table, headers)[0]
    roles = {index: meaning(header).role for index, header in headers.items()}
    return {
        index: header
        for index, header in headers.items()
        if roles[index] not in (Role.DIVIDEND, Role.ASSETS)
        or np.isnan(rough(price)).all()
        or is_companion(roles[index], rough(index), rough(price))
    }


def _by_joined_headers(columns: Columns, among: list[int]) -> Groups:
    groups: Groups = defaultdict(dict)
    for index in among:
        if halves := owner_and_field(columns.table.header[index]):
            groups[halves[0]][index] = halves[1]
    groups = {x: _borne_out(columns, found) for x, found in groups.items() if _has_fields(found)}
    return {owner: headers for owner, headers in groups.items() if _has_fields(headers)}


def _groups(columns: Columns) -> Groups:
    table = columns.table
    if table.owners:
        groups: Groups = defaultdict(dict)
        for index in filter(table.owners.__getitem__, columns.rest):
            groups[table.owners[index]][index] = table.header[index]
        return groups
    # Sorted by field, a table has its closes at one end and its volumes at the other.
    ends = {*columns.rest[:_SAMPLED], *columns.rest[-_SAMPLED:]}
    if columns.chosen is not None or not any(owner_and_field(table.header[x]) for x in ends):
        return {}
    found = _by_joined_headers(columns, columns.rest)
    grouped = {index for headers in found.values() for index in headers}
    single = {table.heading(x): {x: ""} for x in columns.numbers if x not in grouped}
    # PX_LAST and PX_VOLUME are no fields of a fund named PX.
    is_one_fund = len(found) == 1 and any(table.role(x) in (Role.NAV, Role.CLOSE) for x in ends)
    return found | single if found and not is_one_fund else {}


def _series(columns: Columns, owner: str, headers: dict[int, str]) -> dict[str, Fields]:
    table = columns.table
    numbers = {x: header for x, header in headers.items() if x not in table.texts}
    if columns.options.value_column == owner:
        found = likeliest_values(table, numbers) or list(numbers)[:1]
    elif columns.chosen is not None:
        wanted, is_owner = key(table.header[columns.chosen]), columns.options.value_column
        found = [x for x in headers if key(headers[x]) == wanted and is_owner not in table.owners]
    else:
        found = likeliest_values(table, numbers)
        roles = {index: meaning(header).role for index, header in numbers.items()}
        # The lower row may have no fields, but share classes, or styles like Value and Growth.
        if not found or (roles[found[0]] is Role.VALUE and None in roles.values()):
            has_values = any(meaning(header).role in VALUES for header in table.header[:_SAMPLED])
            named = (None, Role.RANGE, *VALUES, *([] if has_values else [Role.YIELD]))
            unknown = [index for index in numbers if roles[index] in named]
            return {f"{owner} {headers[x]}".strip(): Fields(x) for x in unknown}
    return {owner: fields_of(table, headers, found[0])} if found else {}


def recognise(columns: Columns) -> Reading | None:
    groups = _groups(columns)
    funds = {
        name: fields
        for owner, headers in groups.items()
        for name, fields in _series(columns, owner, headers).items()
    }
    if not funds:
        return None
    uses = {index: use for fund in funds.values() for index, use in fund.uses.items()}
    body = columns.load([], list(uses))
    reading = side_by_side(columns, body, list(funds), list(funds.values()), "funds and fields")
    fields = {index: field for headers in groups.values() for index, field in headers.items()}
    if columns.chosen is None and all(
        meaning(fields[x.value]).role in PRICES for x in funds.values()
    ):
        reading.kind = "nav"
    reasons = {index: reason for fund in funds.values() for index, reason in fund.reasons.items()}
    reading.uses = columns.account(uses, "another column has the values", reasons)
    return reading


# Blocks side by side, each with its own column of dates.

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
