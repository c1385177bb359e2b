"""Which of one fund's columns has its values, and which have what goes with them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fastperf.io.cells.labels import Labels
from fastperf.io.detection.body import Body, Table
from fastperf.io.detection.vocabulary import VALUES, Role, key, meaning
from fastperf.messages.finding import Finding, warning

_CENTS = re.compile(r"(?i:\b(?:cents?|pence|centavos|gbx|cpu)\b|\([pc¢]\))|GBp")
_WHOLE_CURRENCY = re.compile(r"[$£€]|\b(?:USD|GBP|EUR|AUD|NZD|CAD|ZAR)\b")
_RATIO = re.compile(r"(\d+(?:[.,]\d+)?)(?: ?(?::|/|-?for-?) ?(\d+(?:[.,]\d+)?))?")
_PLAIN_PRICES = Role.NAV, Role.CLOSE, Role.VALUE
_FEWEST_STEPS = 4  # to tell how a column moves
_PRICE_MOVES = 0.7  # the share of rows on which a price changes, at least
_LARGEST_USUAL_MOVE = 0.08  # of a price, from one row to the next
_LARGEST_STEADY_PAYMENT = 0.02  # of the price: more on every row is another fund's price
_SIZE_OVER_PRICE = 100  # a size with decimals is at least this many times the price
_WHOLE_FUND_OVER_PRICE = 1e4  # no two prices of one unit are so far apart
_MOST_PRICES = 4  # of one fund; more are those of several


@dataclass
class Fields:
    """One fund's columns, by number. `reasons` says why some others are left out."""

    value: int
    dividends: list[int] = field(default_factory=list)
    in_cents: list[int] = field(default_factory=list)
    """Those of the dividends that are in hundredths of the price's currency."""
    factors: list[int] = field(default_factory=list)
    split: int | None = None
    """The column of splits, unless the price is known to be adjusted."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The columns of "assets" and "holders"."""
    reasons: dict[int, str] = field(default_factory=dict)
    warnings: list[Finding] = field(default_factory=list)

    @property
    def uses(self) -> dict[int, str]:
        return {
            self.value: "values",
            **{index: name for name, index in self.sizes.items()},
            **dict.fromkeys(self.factors, "factors"),
            **dict.fromkeys(self.dividends, "dividends"),
        }

    def of(self, body: Body) -> dict[str, np.ndarray]:
        """The fields of a Panel, each (rows,). A factor of 1 or a dividend of 0 is none."""
        numbers = body.numbers
        found = {"values": numbers[self.value]} | {k: numbers[i] for k, i in self.sizes.items()}
        for each in (numbers[index] for index in self.factors):
            if ((each < 1) | (each > 1)).any():
                found["factors"] = found.get("factors", 1.0) * np.where(np.isnan(each), 1.0, each)
        found |= ratios_in(body.labels[self.split]) if self.split in body.labels else {}
        # A dividend with a percent sign is a share of the price.
        paid = sum(
            np.nan_to_num(numbers[i] * (found["values"] if i in body.percent else 1))
            / (100 if i in self.in_cents else 1)
            for i in self.dividends
        )
        return found | ({"dividends": np.where(paid == 0, np.nan, paid)} if np.any(paid) else {})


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


def _ratio(text: str) -> float:
    found = _RATIO.fullmatch(text)
    new, old = (float(x.replace(",", ".")) for x in found.groups("1")) if found else (0, 0)
    return new / old if new and old and new != old else np.nan


def ratios_in(column: Labels) -> dict[str, np.ndarray]:
    """From cells like 2, 2:1 or 3/2, as a field of a Panel."""
    ratios = np.array(list(map(_ratio, column.texts)))
    return {} if np.isnan(ratios).all() else {"splits": ratios[column.codes]}
