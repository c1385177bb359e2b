"""Which of one fund's columns has its values, and which have what goes with them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fastperf.io.roles import VALUES, Role, key, meaning
from fastperf.io.table import Body, Table

_PLAIN_PRICES = Role.NAV, Role.CLOSE, Role.VALUE


@dataclass
class Fields:
    value: int
    dividends: list[int] = field(default_factory=list)
    factors: list[int] = field(default_factory=list)
    sizes: dict[str, int] = field(default_factory=dict)
    """The columns of "assets" and "holders"."""
    reasons: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def uses(self) -> dict[int, str]:
        return {
            self.value: "values",
            **{index: name for name, index in self.sizes.items()},
            **dict.fromkeys(self.factors, "factors"),
            **dict.fromkeys(self.dividends, "dividends"),
        }

    def of(self, body: Body) -> dict[str, np.ndarray]:
        """The matrices of a Panel, as columns. A factor of 1 or a dividend of 0 is none."""
        numbers = body.numbers
        found = {"values": numbers[self.value]} | {k: numbers[i] for k, i in self.sizes.items()}
        for each in (numbers[index] for index in self.factors):
            if ((each < 1) | (each > 1)).any():
                found["factors"] = found.get("factors", 1.0) * np.where(np.isnan(each), 1.0, each)
        # A dividend with a percent sign is a share of the price.
        paid = sum(
            np.nan_to_num(numbers[i] * (found["values"] if i in body.percent else 1))
            for i in self.dividends
        )
        return found | ({"dividends": np.where(paid == 0, np.nan, paid)} if np.any(paid) else {})


def is_price_export(headers: Sequence[str]) -> bool:
    """A close beside its day's range, or beside the adjusted close."""
    roles = [meaning(header).role for header in headers]
    ranges = {key(x) for x, role in zip(headers, roles, strict=True) if role is Role.RANGE}
    if Role.ADJUSTED in roles:
        return len(ranges) > 1 or Role.CLOSE in roles
    return len(ranges) > 1 and Role.CLOSE in roles


def likeliest_values(headers: dict[int, str]) -> list[int]:
    """Several, if their headers are alike."""
    meanings = {index: meaning(header) for index, header in headers.items()}
    ranks = {index: each.rank for index, each in meanings.items() if each.role in VALUES}
    if is_price_export(list(headers.values())):
        ranks = {index: rank for index, rank in ranks.items() if meanings[index].role != Role.NAV}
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
        fields.reasons = dict.fromkeys(dividends, "the price is already adjusted for them")
    elif roles.get(value) in _PLAIN_PRICES:
        fields.dividends = _without_total(headers, [x for x in dividends if x not in table.texts])
        fields.warnings = [
            f"warning: {table.name} has text in {table.describe(index)}, so its dividends are not "
            "in the returns: write them as numbers"
            for index in dividends
            if index in table.texts
        ]
    return fields


def _without_total(headers: dict[int, str], dividends: list[int]) -> list[int]:
    """Income and capital gains add up, unless a column has done that."""
    totals = [index for index in dividends if "total" in key(headers[index])]
    gains = [index for index in dividends if "gain" in key(headers[index])]
    return totals[:1] or [*[index for index in dividends if index not in gains][:1], *gains]
