"""Series that several files call by one word, such as "price": one fund, or one for each file?"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from fastperf.errors import some
from fastperf.io.layouts.reading import Reading

Points = tuple[np.ndarray, np.ndarray]
_DATE_OR_COPY = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[-_.]?[0-3]\d){0,2}(?!\d)|\(\d+\)")


def _points(reading: Reading) -> Points:
    """The dates and values of a reading's one series, oldest first."""
    part = reading.parts[0]
    values, days = part.fields["values"].ravel(), part.axis.stamps[part.date_index.ravel()]
    days, firsts = np.unique(days[known := ~np.isnan(values)], return_index=True)
    return days, values[known][firsts]


def _disagree(one: Points, other: Points) -> bool:
    """Over the time that both cover. One corrected value does not make another fund."""
    if one[0][0] > other[0][-1] or other[0][0] > one[0][-1]:
        return False
    _, own, theirs = np.intersect1d(one[0], other[0], assume_unique=True, return_indices=True)
    differing = np.count_nonzero(~np.isclose(one[1][own], other[1][theirs], rtol=1e-3, atol=0))
    return not len(own) or bool(2 * differing > len(own) > 1)


def _continues(earlier: Points, later: Points) -> bool:
    days = np.concatenate([earlier[0], later[0]]).astype("M8[D]").astype(np.int64)
    gap = days[len(earlier[0])] - days[len(earlier[0]) - 1]
    last, first = earlier[1][-1], later[1][0]
    is_price = min(earlier[1].min(), later[1].min()) > 0
    is_near = gap <= max(10, 2.5 * np.median(np.diff(days)))
    return gap <= 0 or bool(is_near and (not is_price or 2 / 3 < first / last < 3 / 2))


def _undated(reading: Reading) -> str:
    return _DATE_OR_COPY.sub("", reading.aliases[0]).strip(" ._-")


def _are_several(group: list[Reading]) -> bool:
    """Whether series that share a word like "price" for a name are different funds."""
    points = sorted((x for x in map(_points, group) if len(x[0])), key=lambda x: x[0][0])
    if any(_disagree(*pair) for pair in combinations(points, 2)):
        return True
    undated = set(map(_undated, group))
    return len(undated) > 1 and not all(_continues(*pair) for pair in pairwise(points))


def _own_names(group: list[Reading]) -> list[str]:
    """A_2022 and A_2023 are both A, if one carries the other on."""
    funds = defaultdict(list)
    for reading in group:
        funds[_undated(reading)].append(reading)
    if len(funds) < len(group) and all(funds) and not any(map(_are_several, funds.values())):
        return list(map(_undated, group))
    choices = zip(*(reading.aliases for reading in group), strict=False)
    return list(max(choices, key=lambda aliases: len(set(aliases))))


def tell_apart(readings: list[Reading]) -> Iterator[str]:
    groups = defaultdict(list)
    for reading in readings:
        if reading.nameless:
            groups[reading.names[0]].append(reading)
    for name, group in ((name, group) for name, group in groups.items() if len(group) > 1):
        if not _are_several(group):
            yield f"the {len(group):,} tables of {name!r} are joined as one series"
            continue
        names = _own_names(group)
        for reading, alias in zip(group, names, strict=True):
            reading.rename({name: alias})
        names = list(dict.fromkeys(names))
        yield f"{len(names):,} different series were all {name!r}, and are now {some(names, 3)}"
