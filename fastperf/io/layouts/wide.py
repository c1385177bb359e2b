"""Series side by side under one column of dates: a column for each, or a group of fields."""

import re
from collections import defaultdict

import numpy as np

from fastperf.io.cells.numbers import decimal_marks, is_missing
from fastperf.io.detection import vocabulary
from fastperf.io.detection.contents import Body, Table
from fastperf.io.detection.vocabulary import PRICES, VALUES, Role, key, meaning, owner_and_field
from fastperf.io.layouts.columns import A_YIELD, Columns, Fields, Reading, side_by_side
from fastperf.io.layouts.one_fund import (
    fields_of,
    is_companion,
    is_price_export,
    likeliest_values,
)
from fastperf.io.options import Unrecognised
from fastperf.messages.errors import option
from fastperf.messages.finding import finding, warning

# A column for each series. A fund may be named "Dividend", so numbers count too.

_TICKER = re.compile(r"[A-Z]{1,4}")
_SIZES = Role.ASSETS, Role.HOLDERS
_SAMPLED_TEXTS = 1000  # distinct ones, to tell a column of text from numbers with bad cells


def _role_and_owner(
    columns: Columns, index: int, funds: dict[str, Fields]
) -> tuple[Role | None, str]:
    """A column's role, and the series whose it would be: the one it names, or the one before."""
    header = columns.table.header[index]
    if (halves := owner_and_field(header)) and halves[0] in funds:
        return meaning(halves[1]).role, halves[0]
    if halves and meaning(halves[1]).role is Role.YIELD and " " in halves[1]:
        return Role.YIELD, next(reversed(funds))  # "High Yield" is a fund, "Dividend Yield" seldom
    is_ticker = _TICKER.fullmatch(header) and len(columns.numbers) > 2  # DIV and VOL are funds
    return None if is_ticker else columns.table.role(index), next(reversed(funds))


def _funds(columns: Columns, body: Body, numbers: list[int]) -> dict[str, Fields]:
    table, funds = columns.table, dict[str, Fields]()
    if numbers[1:] and table.role(numbers[0]) is Role.YIELD:  # it may come before its returns
        pair = (body.numbers[index] for index in numbers[:2])
        numbers = [*numbers[1:], numbers[0]] if is_companion(Role.YIELD, *pair) else numbers
    for index in numbers:
        role, owner = _role_and_owner(columns, index, funds) if funds else (None, "")
        own, name = body.numbers[index], table.heading(index)
        if role is None or not is_companion(role, own, body.numbers[funds[owner].value]):
            if name in funds:
                raise Unrecognised(
                    f"{table.name} has two columns named {name!r}: rename one, or choose a column "
                    f"with {option('value_column')}"
                )
            funds[name] = Fields(index)
        elif role is Role.DIVIDEND:
            funds[owner].dividends.append(index)
        elif role is Role.YIELD:
            funds[owner].reasons[index] = A_YIELD
        elif role in _SIZES:
            funds[owner].sizes.setdefault(role.value, index)
    return funds


def _drop_unowned_fields(table: Table, funds: list[Fields]) -> None:
    """One column of dividends or assets after several series could be anyone's."""
    *others, last = funds
    if not others or any(fund.dividends or fund.sizes for fund in others):
        return
    unnamed = [index for index in last.dividends if table.role(index)]
    price = table.heading(last.value)
    last.warnings = [
        warning("unowned_dividends", file=table.name, column=table.column(index), price=price)
        for index in unnamed
    ]
    last.reasons |= dict.fromkeys(unnamed, "unowned")
    last.dividends = [index for index in last.dividends if index not in unnamed]
    last.sizes = {name: index for name, index in last.sizes.items() if not table.role(index)}


def _load(columns: Columns) -> tuple[Body, list[int]]:
    """A column that only begins with text is a series with bad cells, and must not be dropped."""
    table, numbers = columns.table, columns.numbers
    remarks = table.find(*vocabulary.REMARKS)
    texts = [*columns.texts, *(x for x in numbers if x == remarks and not table.present(x))]
    numbers = [index for index in numbers if index not in texts]
    if not numbers and not texts:
        raise columns.no_values()
    body = columns.load(texts, numbers)
    for index in texts:
        cells = [text for text in body.labels[index].texts if not is_missing(text)]
        if table.role(index) is Role.CURRENCY and len(cells) > 1:
            raise Unrecognised(
                f"{table.name} has currencies but no series column: add one, or drop the currencies"
            )
        sample = cells[:_SAMPLED_TEXTS]
        is_numeric = 2 * sum(bool(decimal_marks(cell)) for cell in sample) >= len(sample) > 0
        if is_numeric and table.role(index) is not Role.VOLUME:
            numbers = sorted([*numbers, index])
            body = columns.load([x for x in texts if x not in numbers], numbers)
    return body, [x for x in numbers if table.header[x] or not np.isnan(body.numbers[x]).all()]


def recognise(columns: Columns) -> Reading:
    table, (body, numbers) = columns.table, _load(columns)
    if not numbers:
        raise columns.no_values()
    aside = columns.set_aside(body, numbers)
    # Assets under a known header are kept as a field of their series, where that can be told.
    named = _funds(columns, body, [x for x in numbers if x not in aside or table.role(x) in _SIZES])
    named = {name: fund for name, fund in named.items() if fund.value not in aside}
    names, funds = list(named), list(named.values())
    _drop_unowned_fields(table, funds)
    is_unnamed = len(funds) == 1 and not table.header[funds[0].value]
    reading = side_by_side(
        columns, body, [columns.stem] if is_unnamed else names, funds, "wide table"
    )
    reading.nameless = is_unnamed or (len(funds) == 1 and table.role(funds[0].value) in VALUES)
    reading.notes += [
        finding("dividends_as_series", file=table.name, column=table.column(x.value))
        for x in funds[1:]
        if key(table.header[x.value]) in ("dividend", "dividends", "distribution", "distributions")
    ]
    reading.uses = columns.account_of(funds, "other_series")
    return reading


# A group of fields for each fund: under its name, or as in "SPY.Close".

Groups = dict[str, dict[int, str]]
"""For each fund, its columns and their fields."""
_SAMPLED = 60  # columns, at each end of a table that may have thousands
_PLAIN_FIELDS = {Role.VOLUME, Role.ASSETS, Role.DIVIDEND, Role.SPLIT, Role.CHANGE, Role.UNITS}


def _has_fields(headers: dict[int, str]) -> bool:
    """A price and something that no fund is named after, as one may be "Value" or "Dividend"."""
    roles = {meaning(header).role for header in headers.values()}
    is_plain = bool(roles & _PLAIN_FIELDS)
    return bool(roles & {*PRICES}) and (is_plain or is_price_export(list(headers.values())))


def _confirmed_by_numbers(columns: Columns, headers: dict[int, str]) -> dict[int, str]:
    """Without the funds that only sound like fields, as "Acme Dividend" beside "Acme Price"."""
    sample_numbers = columns.table.sample_numbers
    price = likeliest_values(columns.table, headers)[0]
    roles = {index: meaning(header).role for index, header in headers.items()}
    return {
        index: header
        for index, header in headers.items()
        if roles[index] not in (Role.DIVIDEND, Role.ASSETS)
        or np.isnan(sample_numbers(price)).all()
        or is_companion(roles[index], sample_numbers(index), sample_numbers(price))
    }


def _by_joined_headers(columns: Columns, among: list[int]) -> Groups:
    groups: Groups = defaultdict(dict)
    for index in among:
        if halves := owner_and_field(columns.table.header[index]):
            groups[halves[0]][index] = halves[1]
    groups = {
        x: _confirmed_by_numbers(columns, found)
        for x, found in groups.items()
        if _has_fields(found)
    }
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


def recognise_grouped(columns: Columns) -> Reading | None:
    groups = _groups(columns)
    funds = {
        name: fields
        for owner, headers in groups.items()
        for name, fields in _series(columns, owner, headers).items()
    }
    if not funds:
        return None
    body = columns.load_funds([], funds.values())
    fields = {index: field for headers in groups.values() for index, field in headers.items()}
    if columns.chosen is None and not all(meaning(fields[x.value]).role for x in funds.values()):
        aside = columns.set_aside(body, sorted(body.numbers))
        funds = {name: fund for name, fund in funds.items() if fund.value not in aside}
    reading = side_by_side(columns, body, list(funds), list(funds.values()), "funds and fields")
    if columns.chosen is None and all(
        meaning(fields[x.value]).role in PRICES for x in funds.values()
    ):
        reading.kind = "nav"
    reading.uses = columns.account_of(funds.values(), "other_values")
    return reading
