"""Stage 5: the readings of all the files become one table of series.

Series that only share a name are told apart first. Dividends and splits become factors last, once
each series has all its prices.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fastperf.data.metadata import Account
from fastperf.data.records import Records, table_from
from fastperf.data.table import SeriesTable
from fastperf.io.detection import vocabulary
from fastperf.io.detection.vocabulary import fits_any_fund, key
from fastperf.io.layouts.columns import MOST_SERIES_OF_A_FUND, Reading
from fastperf.messages.errors import Conflict, InputError, first_few
from fastperf.messages.finding import Finding, finding, warning
from fastperf.support import once

# Series that several files call by one word, such as "price": one fund, or one for each file?

Points = tuple[np.ndarray, np.ndarray]
_DATE_OR_COPY = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[-_.]?[0-3]\d){0,2}(?!\d)|\(\d+\)")
_MOST_DECIMALS = 9  # with more, a file has not rounded its values
_ROUNDING = 0.51  # of the last decimal place: a half, and a little for binary fractions
_SAME_VALUE = 1e-6  # relative, which allows for single precision
_HOLIDAY_DAYS, _GAP_STEPS = 10, 2.5  # a file carries on another after holidays, or a missed period
_LARGEST_JUMP = 3 / 2  # either way, from one file's last price to the next one's first


@dataclass
class _Series:
    reading: Reading
    name: str
    is_unnamed: bool

    @once
    def points(self) -> Points:
        """Its dates and values, each (observations,), oldest first."""
        part = self.reading.parts[0]
        values = part.fields["values"]
        known = (part.name_index == part.names.index(self.name)) & ~np.isnan(values)
        days = part.axis.stamps[np.broadcast_to(part.date_index, values.shape)[known]]
        if (days[1:] > days[:-1]).all():
            return days, values[known]
        days, firsts = np.unique(days, return_index=True)
        return days, values[known][firsts]

    @once
    def aliases(self) -> list[str]:
        first, *others = self.reading.names
        is_main = self.name == first and not (others and key(first) in vocabulary.ANY_BENCHMARK)
        return [alias if is_main else f"{alias} {self.name}" for alias in self.reading.aliases]

    @once
    def undated(self) -> str:
        return _DATE_OR_COPY.sub("", self.aliases[0]).strip(" ._-")


def _candidates(reading: Reading) -> Iterator[_Series]:
    names = reading.parts[0].names
    if len(names) > MOST_SERIES_OF_A_FUND or "values" not in reading.parts[0].fields:
        return
    is_headed = reading.layout in ("wide table", "one fund")
    for name in names if is_headed or reading.nameless else ():
        is_word = fits_any_fund(name)
        if is_word or len(names) == 1:
            yield _Series(reading, name, is_word or reading.nameless)


def _last_decimal_place(values: np.ndarray) -> float:
    places = (
        x for x in range(_MOST_DECIMALS) if np.allclose(values.round(x), values, rtol=1e-12, atol=0)
    )
    return 10.0 ** -next(places, _MOST_DECIMALS)


def _disagree(one: Points, other: Points) -> bool:
    """Over the time that both cover. Rounding, or one corrected value, makes no other fund."""
    if one[0][0] > other[0][-1] or other[0][0] > one[0][-1]:
        return False
    _, own, theirs = np.intersect1d(one[0], other[0], assume_unique=True, return_indices=True)
    own, theirs = one[1][own], other[1][theirs]
    rounding = _ROUNDING * max(_last_decimal_place(own), _last_decimal_place(theirs))
    differing = np.count_nonzero(~np.isclose(own, theirs, rtol=_SAME_VALUE, atol=rounding))
    return not len(own) or bool(2 * differing > len(own) > 1)


def _continues(earlier: Points, later: Points) -> bool:
    days = np.concatenate([earlier[0], later[0]]).astype("M8[D]").astype(np.int64)
    gap = days[len(earlier[0])] - days[len(earlier[0]) - 1]
    last, first = earlier[1][-1], later[1][0]
    is_price = min(earlier[1].min(), later[1].min()) > 0
    is_near = gap <= max(_HOLIDAY_DAYS, _GAP_STEPS * np.median(np.diff(days)))
    return gap <= 0 or bool(
        is_near and (not is_price or 1 / _LARGEST_JUMP < first / last < _LARGEST_JUMP)
    )


def _overlapping(points: list[Points]) -> Iterator[tuple[Points, Points]]:
    """The pairs that cover some of the same time, among those in order of their first dates."""
    firsts = np.array([days[0] for days, _ in points])
    for index, one in enumerate(points):
        for other in points[index + 1 : np.searchsorted(firsts, one[0][-1], "right")]:
            yield one, other


def _are_several(group: list[_Series]) -> bool:
    points = sorted((x.points for x in group if len(x.points[0])), key=lambda x: x[0][0])
    if not all(each.is_unnamed for each in group):
        # Two sources may differ about a named fund, which is an error. Three hardly all do.
        return len(points) > 2 and all(_disagree(*pair) for pair in pairwise(points))
    if any(_disagree(*pair) for pair in _overlapping(points)):
        return True
    undated = {each.undated for each in group}
    return len(undated) > 1 and not all(_continues(*pair) for pair in pairwise(points))


def _own_names(group: list[_Series]) -> list[str]:
    """A_2022 and A_2023 are both A, if one carries the other on."""
    funds = defaultdict(list)
    for each in group:
        funds[each.undated].append(each)
    if len(funds) < len(group) and all(funds) and not any(map(_are_several, funds.values())):
        return [each.undated for each in group]
    choices = zip(*(each.aliases for each in group), strict=False)
    return list(max(choices, key=lambda aliases: len(set(aliases))))


def disambiguate(readings: list[Reading]) -> Iterator[Finding]:
    """Renames those that are different funds, and says what it made of each word."""
    groups = defaultdict(list)
    for each in (each for reading in readings for each in _candidates(reading)):
        groups[each.name].append(each)
    for name, group in ((name, group) for name, group in groups.items() if len(group) > 1):
        if _are_several(group):
            names = _own_names(group)
            for each, alias in zip(group, names, strict=True):
                each.reading.rename({name: alias})
            names = list(dict.fromkeys(names))
            yield finding("renamed", count=len(names), name=name, names=names)
        elif group[0].is_unnamed:
            yield finding("joined", count=len(group), name=name)


# Dividends become factors, which is how a Panel holds all that is paid out.

_HIGHEST_STEADY_YIELD = 0.15  # a year, paid on every row: more is no dividend, and is left out
_SUSPECT_STEADY_YIELD = 0.06  # more than most money funds pay, so it is kept with a warning
_FEWEST_PAYMENTS = 6  # to show that they come on every row
_FREQUENT = np.timedelta64(10, "D")  # daily or weekly prices; a monthly payment may well repeat
_PAYMENT_SELDOM_CHANGES, _PRICE_OFTEN_CHANGES = 0.1, 0.2  # shares of the rows
_PILED_UP = 3  # times the first payment, with never a fall
_LARGE_PAYMENT = 0.5  # of the price, which no ordinary move could hide


def _steady_yield(shares: np.ndarray, days: np.ndarray) -> float:
    """A running total or a yearly rate is there on every row, and adds up to too much a year."""
    paid = np.flatnonzero(shares)
    if len(paid) < _FEWEST_PAYMENTS or 2 * len(paid) <= paid[-1] - paid[0]:
        return 0.0
    years = (days[paid[-1]] - days[paid[0]]) / np.timedelta64(365, "D")
    return float(shares[paid[1:]].sum() / years) if years else 0.0


def _stays_or_piles_up(paid: np.ndarray, prices: np.ndarray, days: np.ndarray) -> bool:
    """As the last payment or a running total does. A money fund accrues, at a price that stays."""
    steps = np.diff(paid := paid[paid > 0])
    stays = (
        np.median(np.diff(days)) < _FREQUENT
        and np.mean(steps != 0) < _PAYMENT_SELDOM_CHANGES
        and np.mean(np.diff(prices) != 0) > _PRICE_OFTEN_CHANGES
    )
    return bool(stays or ((steps >= 0).all() and paid[-1] > _PILED_UP * paid[0]))


def _show_in_price(shares: np.ndarray, prices: np.ndarray) -> bool:
    """A payment of half the price shows in it, unless it is in cents."""
    large = np.flatnonzero(shares[1:] > _LARGE_PAYMENT) + 1
    return bool((prices[large - 1] / prices[large] - 1 > shares[large] / 2).all())


def with_dividends(data: SeriesTable) -> SeriesTable:
    """A dividend is reinvested at the first price on or after its date."""
    if "dividends" not in data.fields:
        return data
    data = data.as_ragged()
    fields, runs = dict(data.fields), data.index
    dividends = fields.pop("dividends")
    factors = fields.get("factors", np.full(dividends.shape, np.nan)).copy()
    paying, refused, suspect = [], [], []
    for column in np.flatnonzero(runs.tally(np.abs(dividends) > 0)):
        cells = np.arange(*runs.starts[column : column + 2])
        priced, dated = cells[data.cells[cells] > 0], cells[~np.isnan(dividends[cells])]
        paid = np.bincount(np.searchsorted(priced, dated), dividends[dated], len(priced) + 1)
        # (prices,): each payment as a share of its price. One after the last price is dropped.
        shares = paid[:-1] / (prices := data.cells[priced])
        steady = _steady_yield(shares, data.days[runs.rows[priced]])
        if steady > _HIGHEST_STEADY_YIELD or any(shares < 0) or not _show_in_price(shares, prices):
            refused.append(data.names[column])
            continue
        is_stuck = steady and _stays_or_piles_up(paid[:-1], prices, data.days[runs.rows[priced]])
        if steady > _SUSPECT_STEADY_YIELD or is_stuck:
            suspect.append(finding("with_yield", name=data.names[column], share=steady))
        cells = priced[shares > 0]
        factors[cells] = np.nan_to_num(factors[cells], nan=1) * (1 + shares[shares > 0])
        paying.append(data.names[column])
    if paying:
        fields["factors"] = factors
        data = data.with_notes(finding("dividends_applied", names=paying))
    if refused:
        data = data.with_notes(warning("dividends_refused", names=refused))
    if suspect:
        data = data.with_notes(warning("steady_dividends", yields=suspect))
    return replace(data, fields=fields)


# A split that a file gives goes into the returns, if its price has not been adjusted for it.


def with_splits(data: SeriesTable) -> SeriesTable:
    if "splits" not in data.fields:
        return data
    data = data.as_ragged()
    fields, runs = dict(data.fields), data.index
    ratios, applied = fields.pop("splits"), []
    factors = fields.get("factors", np.full(len(ratios), np.nan)).copy()
    for cell in np.flatnonzero(~np.isnan(ratios)).tolist():
        series = runs.series_of(np.array(cell))
        start, end = runs.starts[series : series + 2]
        priced = start + np.flatnonzero(data.cells[start:end] > 0)
        if not 0 < (at := np.searchsorted(priced, cell)) < len(priced):
            continue
        move = np.log(data.cells[priced[at]] / data.cells[priced[at - 1]])
        size = np.copysign(np.log(ratios[cell]), move)  # vendors write the ratio either way up
        # A price that is already adjusted moves by nothing like the split.
        if abs(move - size) < abs(move) / 2:
            factors[priced[at]] = np.nan_to_num(factors[priced[at]], nan=1) * np.exp(-size)
            applied.append(
                finding("name_on", name=data.names[series], day=data.days[runs.rows[cell]])
            )
    if applied:
        data = data.with_notes(finding("splits_applied", splits=applied))
    return replace(data, fields=fields | ({"factors": factors} if applied else {}))


# Many readings as one table of series, with what their user should know.

Read = tuple[Account, Reading]


def _by_category(readings: list[Reading]) -> dict[str, str]:
    """Each pension manager runs funds A to E under one name."""
    if len({kind for reading in readings for kind in reading.categories.values()}) > 1:
        for reading in (x for x in readings if len(set(x.categories.values())) == 1):
            reading.rename({name: f"{name} {kind}" for name, kind in reading.categories.items()})
    return {name: kind for reading in readings for name, kind in reading.categories.items()}


def _fractions(read: list[Read]) -> frozenset[str]:
    signed = frozenset().union(*(reading.percent for _, reading in read))
    for account, reading in read if signed else ():
        if mixed := sorted(signed.intersection(reading.names) - reading.percent):
            raise InputError(
                f"{account.file} has no percent signs for {first_few(mixed)}, and another "
                "file has: "
                "write all one way"
            )
    return signed


def _left_out(accounts: list[Account]) -> Iterator[Finding]:
    """One note for all the files that lose the same columns."""
    files = defaultdict(list)
    for account in accounts:
        reasons = defaultdict[str, dict[str, None]](dict)
        for use in (use for use in account.uses if use.left_out):
            reasons[use.use][use.column] = None
        if reasons:
            said = tuple(
                finding("left_out_as", columns=x, reason=why) for why, x in reasons.items()
            )
            files[said].append(account.file)
    for said, names in files.items():
        yield finding("columns_left_out", files=dict.fromkeys(names), columns=said)


def _joined(parts: list[Records], kind: str | None, *, drop_conflicts: bool) -> SeriesTable:
    try:
        return table_from(parts, kind)
    except Conflict as error:
        dropped = set(error.series)
        if all(dropped.issuperset(part.names) for part in parts):
            raise
        if not drop_conflicts:
            raise error.offering_to_drop() from None
        rest = [x.without(dropped) for x in parts if not dropped.issuperset(x.names)]
        return _joined(rest, kind, drop_conflicts=True).with_notes(error.dropping())


def join(read: list[Read], *, drop_conflicts: bool) -> SeriesTable:
    accounts, readings = [each[0] for each in read], [each[1] for each in read]
    notes = [note for reading in readings for note in reading.notes]
    notes += [*_left_out(accounts), *disambiguate(readings)]
    categories, kinds = _by_category(readings), {reading.kind for reading in readings}
    parts = [part for reading in readings for part in reading.parts]
    data = _joined(parts, kinds.pop() if len(kinds) == 1 else None, drop_conflicts=drop_conflicts)
    kept = set(data.names)
    described = [item for reading in readings for item in reading.descriptions.items()]
    described.sort(key=lambda item: (bool(item[1].category), item[1].day))  # the last one counts
    data = data.with_metadata(
        accounts=tuple(accounts),
        layout=", ".join(dict.fromkeys(reading.layout for reading in readings)),
        notes=tuple(dict.fromkeys([*data.metadata.notes, *notes])),
        categories=categories,
        descriptions={name: x for name, x in described if name in kept},
        flags=tuple(flag for reading in readings for flag in reading.flags if flag.series in kept),
        fractions=_fractions(read),
        factored=frozenset().union(*(reading.factored for reading in readings)),
        currencies_known=frozenset().union(*(reading.currencies_known for reading in readings)),
    )
    return with_splits(with_dividends(data))
