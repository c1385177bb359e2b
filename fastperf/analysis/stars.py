"""From scores to stars, in whole numbers, so that a series on a cut never depends on rounding."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

TIE = 1e-12
"""Scores this close are equal: the kernels promise no more."""


class Groups(NamedTuple):
    """Series arranged by category, and within it by fund."""

    order: np.ndarray
    fund: np.ndarray
    fund_starts: np.ndarray
    category: np.ndarray
    category_starts: np.ndarray

    @classmethod
    def of(cls, category: np.ndarray, fund: np.ndarray) -> "Groups":
        keys = category.astype(np.int64) * (int(fund.max()) + 1) + fund
        order = np.argsort(keys)
        new_fund = np.diff(keys[order], prepend=-1) != 0
        new_category = np.diff(category[order], prepend=-1) != 0
        numbers = np.cumsum(new_fund) - 1, np.cumsum(new_category) - 1
        return cls(
            order, numbers[0], np.flatnonzero(new_fund), numbers[1], np.flatnonzero(new_category)
        )


class Standing(NamedTuple):
    """Matrices of rankings × series."""

    stars: np.ndarray
    """0 where there are none."""
    funds: np.ndarray
    """F: the funds of the series' category that have an eligible series."""
    siblings: np.ndarray
    """k: the eligible series of its fund."""


def _reached(scores: np.ndarray, weights: np.ndarray, groups: Groups) -> np.ndarray:
    """The running weight in each category, its series being sorted from the best down."""
    running = np.cumsum(weights, axis=1)
    before = running[:, groups.category_starts] - weights[:, groups.category_starts]
    running -= before[:, groups.category]
    tied: np.ndarray = np.zeros(scores.shape, bool)
    tied[:, 1:] = (scores[:, 1:] - scores[:, :-1] <= TIE) & (weights[:, 1:] > 0)
    tied[:, groups.category_starts] = False
    if tied.any():
        # Equal scores all stand where the lightest of them would, coming first.
        tied, flat, weights = tied.ravel(), running.reshape(-1), weights.ravel()
        members = np.flatnonzero(tied | np.roll(tied, -1))
        opens = ~tied[members]
        firsts = members[opens]
        lightest = np.minimum.reduceat(weights[members], np.flatnonzero(opens))
        flat[members] = (flat[firsts] - weights[firsts] + lightest)[np.cumsum(opens) - 1]
    return running


def award(scores: np.ndarray, groups: Groups, cuts: Sequence[Fraction], min_funds: int) -> Standing:
    """Each row of `scores` is one ranking. NaN marks a series that is not eligible in it."""
    scores = scores[:, groups.order]
    eligible = ~np.isnan(scores)
    siblings = np.add.reduceat(eligible, groups.fund_starts, axis=1, dtype=np.int32)
    first_funds = groups.fund[groups.category_starts]
    funds = np.add.reduceat(siblings > 0, first_funds, axis=1, dtype=np.int32)

    # A fund weighs `unit`, which each of its sizes divides. Python's integers take over if need be.
    unit = math.lcm(*filter(None, np.flatnonzero(np.bincount(siblings.ravel())).tolist()))
    whole = np.int64 if unit * len(groups.fund_starts) < 2**63 else object
    shares = np.array([0, *(unit // k for k in range(1, siblings.max() + 1))], dtype=whole)
    weights = shares[siblings][:, groups.fund] * eligible

    worst_last = np.where(eligible, -scores, np.finfo(float).max)
    order = np.argsort(worst_last, axis=1)
    by_category = np.argsort(
        groups.category.astype(np.min_scalar_type(len(first_funds)))[order], axis=1, kind="stable"
    )
    offsets = np.arange(len(scores))[:, None] * scores.shape[1]
    order = order.take(by_category + offsets) + offsets
    reached = _reached(worst_last.take(order), weights.take(order), groups)

    ranked = np.ones(scores.shape, np.int8 if len(cuts) < 127 else np.int32)
    for cut in cuts:
        limits = [
            count * unit * cut.numerator // cut.denominator for count in range(funds.max() + 1)
        ]
        ranked += reached <= np.array(limits, dtype=whole)[funds][:, groups.category]
    stars = np.empty_like(ranked)
    stars.put(order, ranked)
    funds = funds[:, groups.category]
    stars *= eligible & (funds >= min_funds)
    back = np.argsort(groups.order)
    return Standing(stars[:, back], funds[:, back], siblings[:, groups.fund[back]])


def overall(stars: np.ndarray, blends: Sequence[Sequence[Fraction]]) -> np.ndarray:
    """From horizons × dates × series. It uses as many of the shortest horizons as have stars."""
    result = np.zeros_like(stars[0])
    for count, blend in enumerate(blends, start=1):
        scale = math.lcm(*(share.denominator for share in blend))
        kind = np.int32 if scale < 2**20 else object
        total = sum(stars[i].astype(kind) * int(share * scale) for i, share in enumerate(blend))
        rounded = (2 * total + scale) // (2 * scale)  # halves go up
        result = np.where((stars[:count] > 0).all(axis=0), rounded, result).astype(stars.dtype)
    return result
