"""Tells a jump from a move that a series or its peers often make, and a break from a jump."""

from collections.abc import Mapping, Sequence
from math import log
from typing import NamedTuple

import numpy as np

from fastperf.calendar.ragged import Ragged, Runs

ALWAYS = log(3)
"""No fund triples, or loses two thirds, from one observation to the next."""
TIERS = ((0.25, 12), (0.08, 60))
"""Smaller jumps: a size in logs, and how many times the series' usual move it must also be."""
_OVER_MARKET, _ALIKE, _ENOUGH_PEERS = 3, 0.01, 3
_NEAR_PAR, _LEFT_OVER = 5e-4, 0.2


class Relatives(NamedTuple):
    """Each series' category, or −1, and its fund, as numbers."""

    category: np.ndarray
    fund: np.ndarray

    @classmethod
    def of(
        cls, names: Sequence[str], categories: Mapping[str, str | None], funds: Mapping[str, object]
    ) -> "Relatives":
        if not categories:
            return cls(np.full(len(names), -1), np.arange(len(names)))
        numbers: dict[object, int] = {None: -1}
        own = (map(categories.get, names), (funds.get(name) or (name,) for name in names))
        return cls(*(np.array([numbers.setdefault(x, len(numbers)) for x in xs]) for xs in own))


def sizes_of(growth: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.where((growth > 0) & (growth < np.inf), np.abs(np.log(growth)), np.nan)


def is_unusual(sizes: np.ndarray, usual: np.ndarray) -> np.ndarray:
    return np.asarray(np.any([sizes > np.maximum(least, k * usual) for least, k in TIERS], axis=0))


def _others_explain(sizes: np.ndarray, market: np.ndarray, siblings: int) -> np.ndarray:
    """`market` has the sizes of all the moves of that time, these among them, in order."""
    # A few that jump alike are the same fund's other series. If most do, it is the market.
    low = np.searchsorted(market, sizes - _ALIKE)
    high = np.searchsorted(market, sizes + _ALIKE, "right")
    are_few = high - low - 1 < max(siblings, (len(market) - 1) / 2)
    low = np.where(are_few, low, np.searchsorted(market, sizes))
    count = np.where(are_few, high - low, 1)
    place = 0.75 * (len(market) - count - 1)
    below, above = (
        market.take(at + count * (at >= low), mode="clip")
        for at in (np.floor(place).astype(int), np.ceil(place).astype(int))
    )
    quartile = below + (above - below) * (place % 1)
    return np.asarray((place >= 0) & (sizes < _OVER_MARKET * quartile))


def made_by_others(
    series: np.ndarray, sizes: np.ndarray, cases: np.ndarray, relatives: Relatives
) -> np.ndarray:
    """For some `cases` among all the moves of one day. The category decides, if it has funds."""
    has_a_say = (sizes > 0) & (sizes <= ALWAYS)  # a frozen or broken series has none
    explained = _others_explain(sizes[cases], np.sort(sizes[has_a_say]), 4)
    category, fund = (each[series] for each in relatives)
    for at in np.flatnonzero(category[cases] >= 0).tolist():
        own = cases[at : at + 1]
        others = has_a_say & (category == category[own]) & (fund != fund[own])
        by_peers = _others_explain(
            sizes[own], np.sort(np.append(sizes[others], sizes[own])), 0
        ).item()
        explained[at] = by_peers or (explained[at] and len(set(fund[others])) < _ENOUGH_PEERS)
    return explained


def next_known(runs: Runs, growth: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The cell of each one's next move, or −1."""
    series = runs.series_of(cells)
    later = Ragged(runs, growth).first_known(cells + 1, series)
    return np.where(later < runs.starts[series + 1], later, -1)


def are_undone(growth: np.ndarray, cells: np.ndarray, later: np.ndarray) -> np.ndarray:
    return (later >= 0) & (
        sizes_of(growth[cells] * growth[later]) < _LEFT_OVER * sizes_of(growth[cells])
    )


def are_at_par(levels: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(levels / 10.0 ** np.round(np.log10(levels)) - 1) < _NEAR_PAR)
