"""One fund's fields: a price export, or a unit value beside its volume, assets or dividends."""

import re
from collections import defaultdict
from itertools import product

import numpy as np

from fastperf.io.cells.labels import Labels
from fastperf.io.detection.body import Table
from fastperf.io.detection.vocabulary import PRICES, VALUES, Role, key, meaning, owner_and_field
from fastperf.io.layouts.columns import HIGHEST_SENTINEL, Columns, Reading, side_by_side, stacked
from fastperf.io.layouts.fields import Fields, fields_of, is_price_export, likeliest_values
from fastperf.io.options import Unrecognised

# A price export is known by its highs and lows, though it has no header, or an odd one.

_FIELDS = "Open", "High", "Low", "Close"
_CLOSES = Role.CLOSE, Role.ADJUSTED
_SAMPLED = 20  # columns: a price export shows its range within these
_SETTLED_OUTSIDE = 1.05
"""A settlement price may lie a little outside the day's trades."""
_WIDEST_RANGE = 8
"""In usual moves of the close. Four funds that never cross lie further apart."""
_WITHIN_RANGE = 0.8  # the share of closes between the low and the high; vendors have bad rows
_WIDEST_EXPORT = 13  # columns, with no header: a date, four prices, and a few volumes and counts
_FEWEST_ROWS = 6  # in fewer, any four columns may look like prices by chance


def _are_ohlc(first: np.ndarray, high: np.ndarray, low: np.ndarray, last: np.ndarray) -> bool:
    within = (low > 0) & (low <= np.minimum(first, last)) & (high >= np.maximum(first, last))
    if not (within.all() and (first < last).any() and (first > last).any()):
        return False
    return bool(np.median(high - low) < _WIDEST_RANGE * np.median(np.abs(np.diff(last))))


def implied_header(table: Table) -> list[str] | None:
    width, rows = len(table.header), table.sample
    if any(table.header) or not len(_FIELDS) < width <= _WIDEST_EXPORT:
        return None
    if len(rows) < _FEWEST_ROWS or min(map(len, rows)) < width:
        return None
    start = 1 + max(x for x in range(4) if x == table.date_column or x in table.texts or not x)
    if start + 4 > width or not _are_ohlc(*map(table.sample_numbers, range(start, start + 4))):
        return None
    before = ["Time" if ":" in rows[0][x] and x != table.date_column else "" for x in range(start)]
    return [*before, *_FIELDS, *[""] * (width - start - 4)]


def _is_range(header: str) -> bool:
    halves = owner_and_field(header)
    return Role.RANGE in (meaning(header).role, halves and meaning(halves[1]).role)


def _close_among(table: Table, ranges: list[int], others: list[int]) -> int | None:
    """Of the columns that keep within the day's range, the one nearest to it in the table."""
    if len({len(table.cells(index)) for index in [*ranges, *others]}) > 1:
        return None  # a row is short, which is an error when the body is read
    bounds = np.array([table.sample_numbers(index) for index in ranges])
    low, high = bounds.min(axis=0), bounds.max(axis=0)
    nearest = sorted(others, key=lambda x: (min(abs(x - y) for y in ranges), -x))
    for slack, index in product([1, _SETTLED_OUTSIDE], nearest):
        own = table.sample_numbers(index)
        known = np.count_nonzero(~np.isnan(own + low))
        within = np.count_nonzero((low / slack <= own) & (own <= high * slack))
        if within > _WITHIN_RANGE * known:
            return index
    return None


def _by_initials(table: Table) -> dict[int, str]:
    """As JSON often has them. They are tickers too, so the numbers must bear them out."""
    found = {
        at: field
        for field in (*_FIELDS, "Volume")
        if (at := table.find(field[0].lower())) is not None
    }
    if tuple(found.values())[:4] != _FIELDS:
        return {}
    *ranges, close = list(found)[:4]
    return found if _close_among(table, ranges, [close]) == close else {}


def _unnamed_closes(table: Table) -> dict[int, str]:
    """Beside an open, a high and a low, the fourth price is the close. Gives a header for each."""
    if sum(map(_is_range, table.header[:_SAMPLED])) < 3:
        return {}
    owners, roles, funds = [], [], defaultdict[str, list[int]](list)
    for index, header in enumerate(table.header):
        halves = None if table.owners or table.role(index) else owner_and_field(header)
        owner, field = halves or (table.owners[index] if table.owners else "", header)
        owners.append(owner)
        roles.append(meaning(field).role)
        if roles[-1] is Role.RANGE:
            funds[owner].append(index)
    found, named = {}, {x for x, role in zip(owners, roles, strict=True) if role in _CLOSES}
    for owner, ranges in funds.items():
        if owner in named or len({key(table.header[index]) for index in ranges}) < 3:
            continue
        prefix = "" if table.owners else owner
        others = [
            index
            for index, header in enumerate(table.header)
            if roles[index] in (None, Role.VALUE, Role.NAV)
            and (owners[index] == owner or (prefix and re.match(rf"{re.escape(prefix)}\b", header)))
        ]
        if (close := _close_among(table, ranges, others)) is not None:
            found[close] = f"{prefix} Close".strip()
    return found


def usual_headers(table: Table) -> dict[int, str]:
    """For the columns of a price export that have other headers."""
    return {} if table.options.value_column else _by_initials(table) or _unnamed_closes(table)


# The layout itself: one column has the values, and the rest are its fields or a benchmark.

_MOST_COLUMNS = 60  # one fund has fewer fields
_ROWS_PER_NEGATIVE = 10  # a price has a stray negative at most, and returns have many
_COMPANIONS = {*Role} - {*VALUES, Role.RANGE}
_BENCHMARK = re.compile(
    r"(?i)bench|[ií]nd(?:ex|ice)|s&p|msci|risk.?free|t.?bill|\brf\b|(?:fund|etf)$"
)
_TICKER = re.compile(r"(?![YMQ]TD)[A-Z]{3,4}")
_ABOUT_A_FUND = re.compile(
    r"(?i)nav|pri?e?c|cuota|chang|var|yield|prem|disc|ret|\bshare|asset|vol|flow|bid|ask|offer|"
    r"dura|ratio|%|[^\x00-\u024f]"
)


def _digits(table: Table, column: int) -> np.ndarray:
    return np.array([float(re.sub(r"\D", "", x)[:18] or 0) for x in table.cells(column)])


def _is_investing_com(table: Table) -> bool:
    """In any language: the close, open, high and low, perhaps the volume, and the change."""
    header = table.header
    if len(header) not in (6, 7) or "%" not in header[-1] or table.date_column != 0:
        return False
    if table.role(1) not in (None, *PRICES) or any(table.role(x) in PRICES for x in range(2, 5)):
        return False
    if any(len(row) < 5 for row in table.sample) or any("%" in x for x in table.cells(1)):
        return False
    close, _, high, low = (_digits(table, column) for column in range(1, 5))
    return bool(table.sample and np.mean((low <= close) & (close <= high)) > _WITHIN_RANGE)


def _is_another_series(table: Table, column: int) -> bool:
    """Such as the fund's benchmark, and not one more of its fields."""
    header, cells = table.header[column], table.present(column)
    if not header or table.role(column) is not None:
        return False
    is_level = bool(cells) and not any(re.match(r"[-−(]|[0.,]+$", cell) for cell in cells)
    is_named = is_level or bool(cells and _TICKER.fullmatch(header))
    return bool(_BENCHMARK.search(header)) or (is_named and not _ABOUT_A_FUND.search(header))


def _is_return(table: Table, column: int) -> bool:
    """And not a total return index."""
    return table.role(column) is Role.RETURN and any(
        re.search(r"^[-−(]|%|^0?[.,]\d", cell) for cell in table.present(column)
    )


def _price_beside_fields(columns: Columns, found: list[int]) -> bool:
    table = columns.table
    if len(found) != 1:
        return False
    rest, values = (
        [index for index in columns.rest if index != found[0]],
        table.sample_numbers(found[0]),
    )
    if table.role(found[0]) is Role.RETURN and rest:
        return all(
            table.role(x) is Role.ASSETS and (table.sample_numbers(x) > 1).all() for x in rest
        )
    negatives = np.count_nonzero((values < 0) & (values > HIGHEST_SENTINEL))
    if table.role(found[0]) not in PRICES or negatives > len(values) / _ROWS_PER_NEGATIVE:
        return False
    companions = [x for x in rest if table.role(x) in _COMPANIONS or _is_return(table, x)]
    others = [index for index in columns.numbers if _is_another_series(table, index)]
    return len(others) <= len(companions) > 0


def _read(columns: Columns, name: str, fields: Fields, others: list[int], layout: str) -> Reading:
    table = columns.table
    currency = [x for x in columns.texts if table.role(x) is Role.CURRENCY and layout == "one fund"]
    used = fields.uses | dict.fromkeys(others, "values")
    if currency and not others:
        body = columns.load(currency[:1], list(used))
        names = Labels(np.zeros_like(body.labels[columns.date].codes), [name])
        reading = stacked(columns, body, names, fields, currency[0], layout)
        used[currency[0]] = "currency"
    else:
        funds, body = [fields, *map(Fields, others)], columns.load([], list(used))
        reading = side_by_side(columns, body, [name, *map(table.heading, others)], funds, layout)
    reading.uses = columns.account(used, "not_the_values", fields.reasons)
    reading.nameless = not others
    return reading


def recognise(columns: Columns) -> Reading | None:
    table = columns.table
    headers = {index: table.header[index] for index in columns.rest}
    if (value := columns.chosen) is not None:
        fields = fields_of(table, headers | {value: table.header[value]}, value)
        return _read(columns, table.header[value] or columns.stem, fields, [], "one fund")
    if len(headers) > _MOST_COLUMNS:
        return None
    found = likeliest_values(table, {index: headers[index] for index in columns.numbers})
    if found and is_price_export(list(headers.values())):
        if len(found) > 1:
            raise Unrecognised(
                f"{table.name} has prices of several tickers side by side, and no row that names "
                "them: add one above the header"
            )
    elif _is_investing_com(table):
        found = [1]
    elif _price_beside_fields(columns, found):
        others = [index for index in columns.numbers if _is_another_series(table, index)]
        if any(
            (table.sample_numbers(index) < 0).any() for index in others
        ):  # returns go with returns
            found = [index for index in columns.numbers if _is_return(table, index)] or found
        fields = fields_of(table, headers, found[0])
        return _read(columns, headers[found[0]], fields, others, "one fund")
    else:
        return None
    reading = _read(columns, columns.stem, fields_of(table, headers, found[0]), [], "price export")
    reading.kind = "nav"
    return reading
