"""Series that several files call by one word, such as "price": one fund, or one for each file?"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fastperf.io.finding import vocabulary
from fastperf.io.finding.roles import fits_any_fund, key
from fastperf.io.layouts.reading import MOST_SERIES_OF_A_FUND, Reading
from fastperf.messages.errors import some
from fastperf.support import once

Points = tuple[np.ndarray, np.ndarray]
_DATE_OR_COPY = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[-_.]?[0-3]\d){0,2}(?!\d)|\(\d+\)")


@dataclass
class _Series:
    reading: Reading
    name: str
    is_unnamed: bool

    @once
    def points(self) -> Points:
        """Its dates and values, oldest first."""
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
    if (
        len(reading.parts[0].names) > MOST_SERIES_OF_A_FUND
        or "values" not in reading.parts[0].fields
    ):
        return
    names = reading.parts[0].names
    is_headed = reading.layout in ("wide table", "one fund")
    for name in names if is_headed or reading.nameless else ():
        is_word = fits_any_fund(name)
        if is_word or len(names) == 1:
            yield _Series(reading, name, is_word or reading.nameless)


def _last_place(values: np.ndarray) -> float:
    places = (x for x in range(9) if np.allclose(values.round(x), values, rtol=1e-12, atol=0))
    return 10.0 ** -next(places, 9)


def _disagree(one: Points, other: Points) -> bool:
    """Over the time that both cover. Rounding, or one corrected value, makes no other fund."""
    if one[0][0] > other[0][-1] or other[0][0] > one[0][-1]:
        return False
    _, own, theirs = np.intersect1d(one[0], other[0], assume_unique=True, return_indices=True)
    own, theirs = one[1][own], other[1][theirs]
    rounding = 0.51 * max(_last_place(own), _last_place(theirs))
    differing = np.count_nonzero(~np.isclose(own, theirs, rtol=1e-6, atol=rounding))
    return not len(own) or bool(2 * differing > len(own) > 1)


def _continues(earlier: Points, later: Points) -> bool:
    days = np.concatenate([earlier[0], later[0]]).astype("M8[D]").astype(np.int64)
    gap = days[len(earlier[0])] - days[len(earlier[0]) - 1]
    last, first = earlier[1][-1], later[1][0]
    is_price = min(earlier[1].min(), later[1].min()) > 0
    is_near = gap <= max(10, 2.5 * np.median(np.diff(days)))
    return gap <= 0 or bool(is_near and (not is_price or 2 / 3 < first / last < 3 / 2))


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


def tell_apart(readings: list[Reading]) -> Iterator[str]:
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
            yield f"{len(names):,} different series were all {name!r}, and are now {some(names, 3)}"
        elif group[0].is_unnamed:
            yield f"the {len(group):,} tables of {name!r} are joined as one series"
