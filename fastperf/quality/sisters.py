"""The series of one fund hold one portfolio, so their months differ by little more than fees."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fastperf.calendar.frequency import MONTH, run_starts
from fastperf.data.table import SeriesTable
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Doubles, Longs
from fastperf.messages.finding import Finding, finding
from fastperf.quality.screening import Relatives

DIVERGES, BEHIND = "diverges", "behind"
_APART, _AGREE = 0.01, 0.003
"""In Chile, 99 months in 100 are within the second of their fund's median."""
_FURTHER = 2
"""Times as far from its category as its sisters, which shows that it is the one that parted."""
_LEADERS = 3
_A_HABIT = 12
"""Months. Between payouts this close, every year's figure holds one."""


@loop
def _find_leaders(
    returns: Doubles, family: Longs, months: int, leaders: Doubles, best: Longs
) -> None:
    """For each family and month, its highest returns in order, and the series that leads."""
    for series in range(len(family)):
        for month in range(months):
            value, at = returns[series * months + month], family[series] * months + month
            if value > leaders[_LEADERS * at]:
                best[at] = series
            for place in range(_LEADERS * at, _LEADERS * (at + 1)):
                if value > leaders[place]:
                    value, leaders[place] = leaders[place], value


def _medians(
    returns: np.ndarray, category: np.ndarray, series: np.ndarray, months: np.ndarray
) -> np.ndarray:
    """Of the category of each of some series, in its month. NaN if it has none."""
    found, order = np.full(len(series), np.nan), np.argsort(category[series], kind="stable")
    for cases in np.split(order, run_starts(category[series[order]])[1:]) if len(order) else ():
        if (own := category[series[cases[0]]]) >= 0:
            wanted, which = np.unique(months[cases], return_inverse=True)
            ordered = np.sort(returns[category == own][:, wanted], axis=0)
            counts = np.count_nonzero(~np.isnan(ordered), axis=0)
            middle = np.take_along_axis(ordered, np.array([counts - 1, counts]) // 2, axis=0)
            found[cases] = middle.mean(axis=0)[which]
    return found


def _sound(table: SeriesTable) -> np.ndarray:
    """Series × months, without the returns that were in doubt as soon as they were known."""
    flagged = table.flagged
    is_partial = np.array([flag.kind == "unfinished" for flag in flagged.flags], bool)
    flagged = flagged.where(flagged.is_distrusted | is_partial)
    in_doubt = replace(flagged, first=flagged.known).marks(table.days)
    return np.where(in_doubt, np.nan, table.values).T


def parted(table: SeriesTable, relatives: Relatives, currency: np.ndarray) -> Iterator[Finding]:
    """Of monthly returns: flags on each month in which a series parts from its sisters.

    One that leads them has missed a loss or gained from nowhere. One that trails has paid out.
    """
    families, family = np.unique(
        relatives.fund * (currency.max() + 1) + currency, return_inverse=True
    )
    if len(families) == len(family):
        return
    returns, days = _sound(table), list(table.days)
    leaders = np.full((len(families), len(days), _LEADERS), -np.inf)
    best = np.zeros((len(families), len(days)), int)
    _find_leaders(returns.ravel(), family, len(days), leaders.ravel(), best.ravel())
    # A sister that did not move at all may be frozen, and is no witness.
    first, second, third = np.where(np.isinf(leaders), np.nan, leaders).transpose(2, 0, 1)
    agree = (second - third <= _AGREE) & (second != 0) & (third != 0)
    ahead, months = np.nonzero((first - second > _APART) & agree)
    series, own, theirs = best[ahead, months], first[ahead, months], second[ahead, months]
    median = _medians(returns, relatives.category, series, months)
    diverges = np.abs(own - median) > _FURTHER * np.abs(theirs - median)
    for at, month, lead, sister in zip(
        *(x[diverges].tolist() for x in (series, months, own, theirs)), strict=True
    ):
        said = finding("diverges", month=str(days[month])[:7], own=lead, theirs=sister)
        yield said.flag(table.names[at], DIVERGES, days[month], days[month], distrusted=True)

    lost = ahead[diverges], months[diverges]
    first[lost], second[lost] = second[lost], third[lost]
    series, months = np.nonzero(returns < (first - _APART)[family])
    own, theirs, next_best = (
        returns[series, months],
        *(x[family[series], months] for x in (first, second)),
    )
    is_sure = theirs - next_best <= _AGREE
    # With one witness, the category says which of the two has parted.
    median = _medians(returns, relatives.category, series[~is_sure], months[~is_sure])
    is_sure[~is_sure] = np.abs(own[~is_sure] - median) > np.abs(theirs[~is_sure] - median)
    is_sure &= (own != 0) & (theirs != 0)
    yield from _payouts(table, series[is_sure], months[is_sure])


def _payouts(table: SeriesTable, series: np.ndarray, months: np.ndarray) -> Iterator[Finding]:
    """One flag for each run of a series' payouts, so that a monthly payer has one and not sixty."""
    days, labels = list(table.days), table.days.astype(MONTH).astype(str).tolist()
    is_new = (np.diff(series, prepend=-1) > 0) | (np.diff(months, prepend=0) > _A_HABIT)
    firsts = np.flatnonzero(is_new)
    counts = np.diff(firsts, append=len(series))
    each = series[firsts], months[firsts], months[firsts + counts - 1], counts
    for at, first, last, count in zip(*(x.tolist() for x in each), strict=True):
        said = finding("behind", count=count, first=labels[first], last=labels[last])
        yield said.flag(table.names[at], BEHIND, days[first], days[last])
