"""Several funds side by side, each with its own fields: under its name, or as in "SPY.Close"."""

from collections import defaultdict

import numpy as np

from fastperf.io.finding.roles import PRICES, VALUES, Role, key, meaning, owner_and_field
from fastperf.io.layouts.building import side_by_side
from fastperf.io.layouts.columns import Columns
from fastperf.io.layouts.fields import (
    Fields,
    fields_of,
    is_companion,
    is_price_export,
    likeliest_values,
)
from fastperf.io.layouts.reading import Reading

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
