"""A price export is known by its highs and lows, though it has no header, or an odd one."""

import re
from collections import defaultdict
from itertools import product

import numpy as np

from fastperf.io.finding.roles import Role, key, meaning, owner_and_field
from fastperf.io.finding.table import Table

_FIELDS = "Open", "High", "Low", "Close"
_CLOSES = Role.CLOSE, Role.ADJUSTED
_SAMPLED = 20
_SETTLED_OUTSIDE = 1.05
"""A settlement price may lie a little outside the day's trades."""
_WIDEST_RANGE = 8
"""In usual moves of the close. Four funds that never cross lie further apart."""


def _are_bars(first: np.ndarray, high: np.ndarray, low: np.ndarray, last: np.ndarray) -> bool:
    within = (low > 0) & (low <= np.minimum(first, last)) & (high >= np.maximum(first, last))
    if not (within.all() and (first < last).any() and (first > last).any()):
        return False
    return bool(np.median(high - low) < _WIDEST_RANGE * np.median(np.abs(np.diff(last))))


def implied_header(table: Table) -> list[str] | None:
    width, rows = len(table.header), table.sample
    if any(table.header) or not 4 < width < 14 or len(rows) < 6 or min(map(len, rows)) < width:
        return None
    start = 1 + max(x for x in range(4) if x == table.date_column or x in table.texts or not x)
    if start + 4 > width or not _are_bars(*map(table.rough, range(start, start + 4))):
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
    bounds = np.array([table.rough(index) for index in ranges])
    low, high = bounds.min(axis=0), bounds.max(axis=0)
    nearest = sorted(others, key=lambda x: (min(abs(x - y) for y in ranges), -x))
    for slack, index in product([1, _SETTLED_OUTSIDE], nearest):
        own = table.rough(index)
        known = np.count_nonzero(~np.isnan(own + low))
        if np.count_nonzero((low / slack <= own) & (own <= high * slack)) > 0.8 * known:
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
