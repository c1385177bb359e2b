"""One fund's fields: a price export, or a unit value beside its volume, assets or dividends."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from fastperf.io.cells.text import Labels
from fastperf.io.detection.contents import Table
from fastperf.io.detection.vocabulary import PRICES, VALUES, Role, key, meaning, owner_and_field
from fastperf.io.layouts.columns import (
    Columns,
    Fields,
    Reading,
    side_by_side,
    stacked,
)
from fastperf.io.layouts.mending import HIGHEST_SENTINEL
from fastperf.io.options import Unrecognised
from fastperf.messages.errors import InputError
from fastperf.messages.finding import warning

# Which of a fund's columns has its values, and which have what goes with them, in any layout.

_CENTS = re.compile(r"(?i:\b(?:cents?|pence|centavos|gbx|cpu)\b|\([pc¢]\))|GBp")
_WHOLE_CURRENCY = re.compile(r"[$£€]|\b(?:USD|GBP|EUR|AUD|NZD|CAD|ZAR)\b")
_PLAIN_PRICES = Role.NAV, Role.CLOSE, Role.VALUE
_FEWEST_STEPS = 4  # to tell how a column moves
_PRICE_MOVES = 0.7  # the share of rows on which a price changes, at least
_LARGEST_USUAL_MOVE = 0.08  # of a price, from one row to the next
_LARGEST_STEADY_PAYMENT = 0.02  # of the price: more on every row is another fund's price
_SIZE_OVER_PRICE = 100  # a size with decimals is at least this many times the price
_WHOLE_FUND_OVER_PRICE = 1e4  # no two prices of one unit are so far apart
_MOST_PRICES = 4  # of one fund; more are those of several


def _moves_as_a_price(values: np.ndarray) -> bool:
    """A little on nearly every row, where a payment stays as it was or leaps."""
    steps = np.abs(np.diff(np.log(values)))
    if len(steps) < _FEWEST_STEPS:
        return False
    return bool(np.mean(steps > 0) > _PRICE_MOVES and np.median(steps) < _LARGEST_USUAL_MOVE)


def is_companion(role: Role | None, own: np.ndarray, series: np.ndarray) -> bool:
    """Whether a column has the numbers that its header promises, beside those of a series."""
    known, levels = own[~np.isnan(own)], series[~np.isnan(series)]
    if not len(levels):
        return False
    is_price, typical = bool((levels > 0).all()), np.median(np.abs(levels))
    if role is Role.CHANGE:
        return is_price and bool((known <= 0).any())
    if (known < 0).any():
        return False
    if role is Role.YIELD:  # a fund of that name would have its losses too
        return bool((levels < 0).any())
    if role is Role.DIVIDEND:
        paid = np.flatnonzero(own > 0)
        is_sparse = len(paid) < 2 or paid[-1] - paid[0] >= 2 * (len(paid) - 1)
        if is_sparse or not is_price:
            return is_price
        is_small = np.median(own[paid]) < _LARGEST_STEADY_PAYMENT * typical
        return is_small and not _moves_as_a_price(own[paid])
    if role in (Role.ASSETS, Role.HOLDERS, Role.VOLUME, Role.UNITS):
        are_counts = (known % 1 == 0).all()
        return are_counts or np.median(known) > _SIZE_OVER_PRICE * typical
    return False


def is_price_export(headers: Sequence[str]) -> bool:
    """A close beside its day's range, or beside the adjusted close."""
    roles = [meaning(header).role for header in headers]
    ranges = {key(x) for x, role in zip(headers, roles, strict=True) if role is Role.RANGE}
    if Role.ADJUSTED in roles:
        return len(ranges) > 1 or Role.CLOSE in roles
    return len(ranges) > 1 and Role.CLOSE in roles


def _is_whole_fund(table: Table, column: int, others: Iterable[int]) -> bool:
    """A "net asset value" of millions, beside a price, is that of all the units."""
    own = table.sample_numbers(column)
    prices = (table.sample_numbers(index)[: len(own)] for index in others if index != column)
    return any(
        len(x) == len(own) > 0 and np.mean((own > _WHOLE_FUND_OVER_PRICE * x) & (x > 0)) > 0.5
        for x in prices
    )


def likeliest_values(table: Table, headers: dict[int, str]) -> list[int]:
    """Several, if their headers are alike."""
    meanings = {index: meaning(header) for index, header in headers.items()}
    ranks = {index: each.rank for index, each in meanings.items() if each.role in VALUES}
    if is_price_export(list(headers.values())):
        ranks = {index: rank for index, rank in ranks.items() if meanings[index].role != Role.NAV}
    prices = [index for index in ranks if meanings[index].role in (Role.NAV, Role.CLOSE)]
    for index in prices if 1 < len(prices) <= _MOST_PRICES else ():
        if _is_whole_fund(table, index, prices):
            del ranks[index]
    return [index for index, rank in ranks.items() if rank == min(ranks.values())]


def fields_of(table: Table, headers: dict[int, str], value: int) -> Fields:
    """`headers` has the fund's columns, each with the part of its header that names a field."""
    roles = {index: meaning(header).role for index, header in headers.items()}

    def having(role: Role) -> list[int]:
        found = [index for index in headers if roles[index] is role and index != value]
        return sorted(found, key=lambda index: meaning(headers[index]).rank)

    fields = Fields(value, factors=[x for x in having(Role.FACTOR) if x not in table.texts])
    for role in Role.ASSETS, Role.HOLDERS:
        if sizes := [index for index in having(role) if index not in table.texts]:
            fields.sizes[role.value] = sizes[0]
    dividends, spelled = having(Role.DIVIDEND), set(map(key, headers.values()))
    # yfinance adjusts its Close, unless it also gives an Adj Close.
    by_yfinance = {"close", "dividends", "stocksplits"} <= spelled and "adjclose" not in spelled
    if roles.get(value) is Role.ADJUSTED or by_yfinance:
        fields.reasons = dict.fromkeys(dividends, "already_adjusted")
        paid, closes = (
            [x for x in xs if x not in table.texts] for xs in (dividends, having(Role.CLOSE))
        )
        if paid:
            fields.checks = dict(zip(("adjusted_for", "close"), [paid[0], *closes], strict=False))
    elif roles.get(value) in _PLAIN_PRICES:
        _take_dividends(table, headers, fields, dividends)
        fields.split = next(iter(having(Role.SPLIT)), None)
    return fields


def _take_dividends(
    table: Table, headers: dict[int, str], fields: Fields, found: list[int]
) -> None:
    counted = _without_total(headers, [index for index in found if index not in table.texts])
    has_total, price = any("total" in key(headers[x]) for x in counted), headers[fields.value]
    for index in found:
        in_cents = _CENTS.search(headers[index]) and not _CENTS.search(price)
        if index in table.texts:
            reason, code = "text", "dividends_in_text"
        elif index not in counted and has_total:
            fields.reasons[index] = "in_the_total"
            continue
        elif index not in counted:
            reason = code = "second_dividends"
        elif in_cents and not _WHOLE_CURRENCY.search(price):
            reason, code = "cents", "dividends_in_cents"
        else:
            fields.dividends.append(index)
            fields.in_cents += [index] if in_cents else []
            continue
        fields.reasons[index] = reason
        fields.warnings.append(warning(code, file=table.name, column=table.column(index)))


def _without_total(headers: dict[int, str], dividends: list[int]) -> list[int]:
    """Income and capital gains add up, unless a column has done that."""
    gains = [index for index in dividends if "gain" in key(headers[index])]
    income = [index for index in dividends if index not in gains]
    totals = [index for index in income if "total" in key(headers[index])]
    of_any_term = [x for x in gains if not re.search("term|^[sl]t", key(headers[x]))]
    return totals[:1] or [*income[:1], *(of_any_term[:1] or gains)]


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
    rest = [index for index in columns.rest if index != found[0]]
    values = table.sample_numbers(found[0])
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
        body = columns.load_funds(currency[:1], [fields])
        names = Labels(np.zeros_like(body.labels[columns.date].codes), [name])
        reading = stacked(columns, body, names, fields, currency[0], layout)
        used[currency[0]] = "currency"
    else:
        body = columns.load_funds([], funds := [fields, *map(Fields, others)])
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
        with suppress(InputError):  # a bad cell matters only in a column that is read
            aside = others and columns.set_aside(columns.load([], columns.numbers), columns.numbers)
            others = [index for index in others if index not in aside]
        # Returns go with returns.
        if any((table.sample_numbers(index) < 0).any() for index in others):
            found = [index for index in columns.numbers if _is_return(table, index)] or found
        fields = fields_of(table, headers, found[0])
        return _read(columns, headers[found[0]], fields, others, "one fund")
    else:
        return None
    reading = _read(columns, columns.stem, fields_of(table, headers, found[0]), [], "price export")
    reading.kind = "nav"
    return reading
