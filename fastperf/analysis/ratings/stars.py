"""From scores to stars, in whole numbers, so that a series on a cut never depends on rounding."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, NamedTuple

import numpy as np

from fastperf.engine.compiled import loop
from fastperf.engine.threads import map_in_parallel
from fastperf.kernels.plain import Doubles, Longs

TIE = 1e-12
"""Scores this close are equal: the kernels promise no more."""
_ROWS_AT_ONCE = 32
Stars = Annotated[np.ndarray, np.int16]


class Groups(NamedTuple):
    """Each series' category, and its fund within that category, as numbers from 0."""

    category: np.ndarray
    fund: np.ndarray
    most_funds: int
    most_siblings: int

    @classmethod
    def of(cls, category: np.ndarray, fund: np.ndarray) -> "Groups":
        category, fund = category.astype(np.int64), fund.astype(np.int64)
        home = np.zeros(fund.max() + 1, np.int64)
        home[fund] = category
        if (home[fund] != category).any():  # a fund in two categories counts in each
            pairs, fund = np.unique(category * len(home) + fund, return_inverse=True)
            home = pairs // len(home)
        return cls(category, fund, int(np.bincount(home).max()), int(np.bincount(fund).max()))


class _Tallies(NamedTuple):
    """Scratch for one ranking. Each has room for a value for every series."""

    siblings: Longs
    """By fund: its eligible series."""
    funds: Longs
    running: Longs
    latest: Longs
    """By category: its eligible funds, the weight so far, and the last series placed."""
    leader: Longs
    before: Longs
    lightest: Longs
    """By series: the first of its tie, and that tie's weight before it and lightest member."""


class _Bands(NamedTuple):
    category: Longs
    fund: Longs
    unit: int
    """The weight of a fund."""
    bands: int
    limits: Longs
    """For each count of funds, the weights at which the bands end, or −1 where they are too few."""


def _walk(scores: Doubles, order: Longs, stars: Stars, rules: _Bands, tallies: _Tallies) -> None:
    """Give stars to the series whose score is not NaN. `order` runs from the worst up."""
    category, fund, unit, bands, limits = rules
    siblings, funds, running, latest, leader, before, lightest = tallies
    for i in range(len(fund)):
        siblings[i], funds[i], running[i], latest[i], stars[i] = 0, 0, 0, -1, 0
    for i in range(len(fund)):
        if scores[i] == scores[i]:
            funds[category[i]] += int(siblings[fund[i]] == 0)
            siblings[fund[i]] += 1

    for place in range(len(fund) - 1, -1, -1):
        i = order[place]
        if scores[i] == scores[i]:
            own, weight = category[i], unit // siblings[fund[i]]
            if latest[own] >= 0 and scores[latest[own]] - scores[i] <= TIE:
                # Equal scores all stand where the lightest of them would, coming first.
                leader[i] = leader[latest[own]]
                lightest[leader[i]] = min(lightest[leader[i]], weight)
            else:
                leader[i], before[i], lightest[i] = i, running[own], weight
            running[own] += weight
            latest[own] = i

    for i in range(len(fund)):
        if scores[i] == scores[i]:
            reached, count, awarded = before[leader[i]] + lightest[leader[i]], funds[category[i]], 0
            for band in range(bands):
                awarded += int(reached <= limits[count * bands + band])
            stars[i] = awarded


@loop
def _walk_each(
    scores: Doubles, order: Longs, stars: Stars, rules: _Bands, tallies: _Tallies
) -> None:
    for ranking in range(len(scores) // len(rules.fund)):
        first = ranking * len(rules.fund)
        _walk(scores[first:], order[first:], stars[first:], rules, tallies)


def award(
    scores: np.ndarray, groups: Groups, cuts: Sequence[Fraction], min_funds: int
) -> np.ndarray:
    """Each row of `scores` is one ranking, with NaN for a series that is not eligible in it.

    The result has 0 for no stars.
    """
    scores, series = np.ascontiguousarray(scores), scores.shape[1]
    unit = math.lcm(*range(1, groups.most_siblings + 1))
    fits = unit * groups.most_funds < 2**63
    ends = [(unit * cut.numerator, cut.denominator) for cut in (*cuts, Fraction(1))]
    table = [
        [count * top // bottom if count >= min_funds else -1 for top, bottom in ends]
        for count in range(groups.most_funds + 1)
    ]
    limits, stars = np.array(table, np.int64 if fits else object), np.empty(scores.shape, np.int16)
    rules = _Bands(groups.category, groups.fund, unit, len(ends), limits.ravel())
    # Where the weights outgrow 64 bits, the same walk runs in Python, on its own integers.
    walk = _walk_each if fits else _walk_each.function

    def rank(first: int) -> None:
        own, awarded = (each[first : first + _ROWS_AT_ONCE] for each in (scores, stars))
        # NaN, or one value in its place, would put the sort on a slow path.
        order = np.argsort(np.fmax(own, np.arange(-series - 2.0, -2.0)), axis=1)
        tallies = _Tallies(*np.empty((len(_Tallies._fields), series), limits.dtype))
        walk(own.ravel(), order.ravel(), awarded.ravel(), rules, tallies)

    map_in_parallel(rank, range(0, len(scores), _ROWS_AT_ONCE))
    return stars


def overall(stars: np.ndarray, blends: Sequence[Sequence[Fraction]]) -> np.ndarray:
    """From horizons × dates × series. It uses as many of the shortest horizons as have stars."""
    result, rated = np.zeros_like(stars[0]), np.ones(stars[0].shape, bool)
    for count, blend in enumerate(blends):
        scale = math.lcm(*(share.denominator for share in blend))
        kind = np.int32 if scale < 2**14 else object
        parts = (share.numerator * scale // share.denominator for share in blend)
        total = sum(each.astype(kind) * part for each, part in zip(stars, parts, strict=False))
        rated &= stars[count] > 0
        # Halves go up.
        np.copyto(result, (2 * total + scale) // (2 * scale), casting="unsafe", where=rated)
    return result
