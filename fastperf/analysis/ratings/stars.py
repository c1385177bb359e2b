"""From scores to stars, in whole numbers, so that a series on a cut never depends on rounding."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fastperf.analysis.ratings.bands.walk import walk
from fastperf.engine.compiled import kernel
from fastperf.engine.threads import map_in_parallel

_ROWS_AT_ONCE = 32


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

    def rank(first: int) -> None:
        own, awarded = (each[first : first + _ROWS_AT_ONCE] for each in (scores, stars))
        # NaN, or one value in its place, would put the sort on a slow path.
        order = np.argsort(np.fmax(own, np.arange(-series - 2.0, -2.0)), axis=1).astype(
            np.int64, copy=False
        )
        room = np.empty((7, series), limits.dtype)
        if fits:
            arrays = own, order, awarded, groups.category, groups.fund, limits, room
            sizes = len(own), series, unit, len(ends)
            kernel("fastperf.analysis.ratings.bands.compiled.rankings", 11)(
                *sizes, *(each.ctypes.data for each in arrays)
            )
        else:
            for ranking in zip(own, order, awarded, strict=True):
                walk(series, ranking, groups[:2], unit, len(ends), limits.ravel(), room)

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
