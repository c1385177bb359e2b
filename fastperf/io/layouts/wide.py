"""A wide table: a column for each series. A fund may be named "Dividend", so numbers count too."""

import re

import numpy as np

from fastperf.io.cells.numbers import is_missing, marks_for
from fastperf.io.finding import vocabulary
from fastperf.io.finding.roles import VALUES, Role, key, meaning, owner_and_field
from fastperf.io.finding.table import Body, Table
from fastperf.io.layouts.columns import A_YIELD, Columns
from fastperf.io.layouts.fields import Fields, is_companion
from fastperf.io.layouts.reading import Reading, side_by_side
from fastperf.io.options import Unrecognised
from fastperf.messages.wording import option

_TICKER = re.compile(r"[A-Z]{1,4}")
_SIZES = Role.ASSETS, Role.HOLDERS


def _claim(columns: Columns, index: int, funds: dict[str, Fields]) -> tuple[Role | None, str]:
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
        role, owner = _claim(columns, index, funds) if funds else (None, "")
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


def _disown(table: Table, funds: list[Fields]) -> None:
    """One column of dividends or assets after several series could be anyone's."""
    *others, last = funds
    if not others or any(fund.dividends or fund.sizes for fund in others):
        return
    unnamed = [index for index in last.dividends if table.role(index)]
    last.warnings = [
        f"warning: {table.name} does not say whose {table.describe(index)} is, so it is not in "
        f"the returns: name it like '{table.heading(last.value)} dividend'"
        for index in unnamed
    ]
    last.reasons |= dict.fromkeys(unnamed, "no series is named as theirs")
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
        is_numeric = (
            2 * sum(bool(marks_for(cell)) for cell in cells[:1000]) >= len(cells[:1000]) > 0
        )
        if is_numeric and table.role(index) is not Role.VOLUME:
            numbers = sorted([*numbers, index])
            body = columns.load([x for x in texts if x not in numbers], numbers)
    return body, [x for x in numbers if table.header[x] or not np.isnan(body.numbers[x]).all()]


def recognise(columns: Columns) -> Reading:
    table, (body, numbers) = columns.table, _load(columns)
    if not numbers:
        raise columns.no_values()
    named = _funds(columns, body, numbers)
    names, funds = list(named), list(named.values())
    _disown(table, funds)
    is_unnamed = len(funds) == 1 and not table.header[funds[0].value]
    reading = side_by_side(
        columns, body, [columns.stem] if is_unnamed else names, funds, "wide table"
    )
    reading.nameless = is_unnamed or (len(funds) == 1 and table.role(funds[0].value) in VALUES)
    reading.notes += [
        f"{table.name}: {table.describe(x.value)} is read as a series, by its numbers; if it has "
        "payments, put it in a file with only their fund's price, headed 'NAV'"
        for x in funds[1:]
        if key(table.header[x.value]) in ("dividend", "dividends", "distribution", "distributions")
    ]
    uses = {index: use for fund in funds for index, use in fund.uses.items()}
    reasons = {index: reason for fund in funds for index, reason in fund.reasons.items()}
    reading.uses = columns.account(uses, "a field of another series", reasons)
    return reading
