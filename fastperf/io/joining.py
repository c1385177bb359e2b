"""Stage 5: the readings of all the files become one table of series.

Series that only share a name are told apart first. Dividends and splits become factors last, once
each series has all its prices.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, starmap

import numpy as np

from fastperf.data.metadata import Account, Use
from fastperf.data.records import Records, table_from
from fastperf.data.table import SeriesTable
from fastperf.io.detection import vocabulary
from fastperf.io.detection.vocabulary import fits_any_fund, key, mentions_price
from fastperf.io.layouts.columns import MOST_SERIES_OF_A_FUND, Reading
from fastperf.messages.errors import Conflict, InputError, first_few
from fastperf.messages.finding import Finding, finding
from fastperf.quality.payments import with_payments
from fastperf.support import once

# Series that several files call by one word, such as "price": one fund, or one for each file?

Points = tuple[np.ndarray, np.ndarray]
_DATE_OR_COPY = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[-_.]?[0-3]\d){0,2}(?!\d)|\(\d+\)")
_MOST_DECIMALS = 9  # with more, a file has not rounded its values
_ROUNDING = 0.51  # of the last decimal place: a half, and a little for binary fractions
_SAME_VALUE = 1e-6  # relative, which allows for single precision
_HOLIDAY_DAYS, _GAP_STEPS = 10, 2.5  # a file carries on another after holidays, or a missed period
_LARGEST_JUMP = 3 / 2  # either way, from one file's last price to the next one's first
_OTHER_LEVEL = 0.05  # in logs: two sources of one fund's price are nearer than this
_OTHER_MOVES = 0.25  # of its usual move: and their moves differ by less
_FEWEST_SHARED = 6  # dates, to show that the moves differ
_OTHER_KIND = 1e4  # times: no two prices are so far apart, so one is a fund's size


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
    is_headed = reading.layout in ("wide table", "one fund", "blocks side by side")
    for name in names if is_headed or reading.nameless else ():
        is_word = fits_any_fund(name)
        if is_word or len(names) == 1 or mentions_price(name):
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


def _are_unlike(one: Points, other: Points) -> bool:
    """Whether two series of the same time are further apart than two sources of one would be."""
    days, own, theirs = np.intersect1d(one[0], other[0], assume_unique=True, return_indices=True)
    if min(one[1].min(), other[1].min()) > 0:
        moves = np.diff(np.log([one[1][own], other[1][theirs]]))
        inside = (other[0] >= one[0][0]) & (other[0] <= one[0][-1])
        gaps = np.log(other[1][inside] / one[1][np.searchsorted(one[0], other[0][inside])])
        if len(gaps) > 1 and np.median(np.abs(gaps)) > _OTHER_LEVEL:
            return True
    else:
        moves = np.array([one[1][own], other[1][theirs]])
    if len(days) < _FEWEST_SHARED:
        return False
    return bool(np.median(np.abs(moves[0] - moves[1])) > _OTHER_MOVES * np.median(np.abs(moves)))


def _leaps(earlier: Points, later: Points) -> bool:
    """From one file's last price to the next one's first, by more for each year between them."""
    years = (later[0][0] - earlier[0][-1]) / np.timedelta64(365, "D")
    if years <= 0 or min(earlier[1].min(), later[1].min()) <= 0:
        return False
    return bool(abs(np.log(later[1][0] / earlier[1][-1])) > (1 + years) * np.log(_LARGEST_JUMP))


def is_another_fund(first: Reading, other: Reading) -> bool:
    """Of two sheets with one header: not the same values again, nor their returns or assets."""
    a, b = (_Series(x, x.names[0], is_unnamed=False).points for x in (first, other))
    if not (len(a[0]) and len(b[0])) or (a[1].min() > 0) != (b[1].min() > 0):
        return False
    sizes = sorted(np.median(np.abs(values)) for _, values in (a, b))
    is_apart = a[0][0] > b[0][-1] or b[0][0] > a[0][-1]
    return bool(sizes[1] < _OTHER_KIND * sizes[0] and (is_apart or _disagree(a, b)))


def _overlapping(points: list[Points]) -> Iterator[tuple[Points, Points]]:
    """The pairs that cover some of the same time, among those in order of their first dates."""
    firsts = np.array([days[0] for days, _ in points])
    for index, one in enumerate(points):
        for other in points[index + 1 : np.searchsorted(firsts, one[0][-1], "right")]:
            yield one, other


def _are_several(group: list[_Series]) -> bool:
    points = sorted((x.points for x in group if len(x.points[0])), key=lambda x: x[0][0])
    differing = (pair for pair in _overlapping(points) if _disagree(*pair))
    are_apart = len({each.undated for each in group}) > 1
    if all(each.is_unnamed for each in group):
        return any(differing) or (are_apart and not all(starmap(_continues, pairwise(points))))
    # The header may be a fund's name. Two sources may differ a little about that fund, which is
    # an error. Three hardly all do.
    if len(points) > 2 and all(starmap(_disagree, pairwise(points))):
        return True
    if any(differing if mentions_price(group[0].name) else starmap(_are_unlike, differing)):
        return True
    return are_apart and any(starmap(_leaps, pairwise(points)))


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
        elif group[0].is_unnamed or mentions_price(name):
            yield finding("joined", count=len(group), name=name)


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


def _as_paid(account: Account, reading: Reading, notes: Sequence[Finding]) -> Account:
    """Dividends beside a price that proved not to be adjusted are not left out after all."""
    paid = (dict(note.facts)["names"] for note in notes if note.code == "not_adjusted")
    if not (names := next(paid, ())) or not set(reading.names) <= set(names):
        return account
    uses = (Use(x.column, "dividends") if x.use == "already_adjusted" else x for x in account.uses)
    return account._replace(uses=tuple(uses))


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
    readings = [reading for _, reading in read]
    notes = [note for reading in readings for note in reading.notes]
    renamings = list(disambiguate(readings))
    categories, kinds = _by_category(readings), {reading.kind for reading in readings}
    parts = [part for reading in readings for part in reading.parts]
    data = _joined(parts, kinds.pop() if len(kinds) == 1 else None, drop_conflicts=drop_conflicts)
    data, kept = with_payments(data), set(data.names)
    accounts = [_as_paid(*each, data.metadata.notes) for each in read]
    notes += [*_left_out(accounts), *renamings]
    described = [item for reading in readings for item in reading.descriptions.items()]
    described.sort(key=lambda item: (bool(item[1].category), item[1].day))  # the last one counts
    return data.with_metadata(
        accounts=tuple(accounts),
        layout=", ".join(dict.fromkeys(reading.layout for reading in readings)),
        notes=tuple(dict.fromkeys([*notes, *data.metadata.notes])),
        categories=categories,
        descriptions={name: x for name, x in described if name in kept},
        flags=tuple(flag for reading in readings for flag in reading.flags if flag.series in kept),
        fractions=_fractions(read),
        factored=frozenset().union(*(reading.factored for reading in readings)),
        currencies_known=frozenset().union(*(reading.currencies_known for reading in readings)),
    )
