"""Finds what would make a score nonsense. It repairs nothing."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import log
from typing import NamedTuple

import numpy as np

from fastperf.engine.loop import loop
from fastperf.engine.threads import map_in_parallel
from fastperf.kernels.plain import Doubles, Longs
from fastperf.panel.arranging import arrange
from fastperf.support.once import once
from fastperf.timeline.frequency import DAILY, WEEKLY, Frequency
from fastperf.timeline.runs import Ragged, Runs

_ALWAYS = log(3)
"""No fund triples, or loses two thirds, from one observation to the next."""
_TIERS = ((0.25, 12), (0.08, 60))
"""Smaller jumps: a size in logs, and how many times the series' usual move it must also be."""
_OVER_MARKET = 3
_STALE_ROWS = {DAILY: 30, WEEKLY: 6}
_STALE_PERIODS = 3
_WORTH_THREADS = 1_000_000


class Finding(NamedTuple):
    column: int
    kind: str
    first: int
    last: int
    """The rows whose move from the row before is suspect."""
    message: str


def streaks(runs: Runs, marks: np.ndarray, least: int = 1) -> np.ndarray:
    """The series, first cell and last cell of each `least` or more marked rows in a row."""
    cells = np.flatnonzero(marks)
    series = runs.series_of(cells)
    firsts = np.flatnonzero(
        (np.diff(runs.rows[cells], prepend=-2) != 1) | np.diff(series, prepend=-1)
    )
    lasts = np.append(firsts, len(cells))[1:] - 1
    return np.array([series[firsts], cells[firsts], cells[lasts]])[:, lasts - firsts + 1 >= least]


@loop
def _divide(first: int, end: int, starts: Longs, values: Doubles, growth: Doubles) -> None:
    for series in range(first, end):
        previous = np.nan
        for cell in range(starts[series], starts[series + 1]):
            if 0 < values[cell] < np.inf:
                growth[cell], previous = values[cell] / previous, values[cell]
            else:
                growth[cell] = np.nan


def growth_of(prices: Ragged) -> np.ndarray:
    """Each positive value over the one before it, across any gap."""
    (runs, values), growth = prices, np.empty(len(prices.values))
    runs.share_out(lambda first, end: _divide(first, end, runs.starts, values, growth))
    return growth


def _sizes(growth: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.where((growth > 0) & (growth < np.inf), np.abs(np.log(growth)), np.nan)


def _is_unusual(sizes: np.ndarray, usual: np.ndarray) -> np.ndarray:
    return np.asarray(np.any([sizes > np.maximum(least, k * usual) for least, k in _TIERS], axis=0))


def _market_explains(sizes: np.ndarray, market: np.ndarray) -> np.ndarray:
    """`market` has the sizes of all the moves of that time, these among them, in order."""
    # A few that jump alike are the same fund's other series. If most do, it is the market.
    low, high = (
        np.searchsorted(market, sizes - 0.01),
        np.searchsorted(market, sizes + 0.01, "right"),
    )
    are_few = high - low - 1 < max(4, (len(market) - 1) / 2)
    low, count = (
        np.where(are_few, low, np.searchsorted(market, sizes)),
        np.where(are_few, high - low, 1),
    )
    place = 0.75 * (len(market) - count - 1)
    below, above = (
        market.take(at + count * (at >= low), mode="clip")
        for at in (np.floor(place).astype(int), np.ceil(place).astype(int))
    )
    return np.asarray(
        (place >= 0) & (sizes < _OVER_MARKET * (below + (above - below) * (place % 1)))
    )


@dataclass(frozen=True)
class Screening:
    """Of the moves of some series, as growth factors."""

    runs: Runs
    dates: np.ndarray
    own: Frequency
    apart: bool = False
    """Whether each series' own cells, and not the table's rows, follow one another."""

    @once
    def _steps(self) -> Runs:
        runs = self.runs
        if not self.apart:
            return runs
        numbers = np.arange(len(runs.rows)) - runs.each(runs.starts[:-1])
        return Runs.of(runs.starts, numbers, int(runs.lengths.max(initial=0)))

    def findings(
        self, marks: np.ndarray, kind: str, what: str, least: int = 1, *, and_next: bool = False
    ) -> Iterator[Finding]:
        """One for each streak of marked cells; `and_next` takes in the row after it."""
        runs, (series, firsts, lasts) = self.runs, streaks(self._steps, marks, least)
        first, last = runs.rows[firsts], runs.rows[lasts]
        reach = np.minimum(last + and_next, runs.periods - 1)
        if self.apart:
            reach = runs.rows[np.minimum(lasts + and_next, runs.starts[series + 1] - 1)]
        days = (self.dates[rows].astype(str) for rows in (first, last))
        for column, row, end, since, until in zip(
            *(x.tolist() for x in (series, first, reach, *days)), strict=True
        ):
            when = f"on {since}" if since == until else f"from {since} to {until}"
            yield Finding(column, kind, row, end, f"{what} {when}")

    def _usual_moves(self, growth: np.ndarray, series: np.ndarray) -> np.ndarray:
        """A few hundred moves tell a series' habit as well as all of them."""
        runs, cells = self._steps.select(series)
        stride = (runs.each(runs.lengths) if self.apart else np.int32(runs.periods)) // 256 | 1
        places, rest = np.divmod(runs.rows, stride)
        sampled = np.flatnonzero(rest == 0)
        moves = growth[cells[sampled]]
        few = Runs.of(runs.keeping(sampled).starts, places[sampled], min(512, runs.periods))
        sizes = np.sort(few.matrix(np.where(moves == 1, np.nan, _sizes(moves))), axis=0)
        counts = np.count_nonzero(~np.isnan(sizes), axis=0)
        middle = np.take_along_axis(sizes, np.array([counts - 1, counts]).clip(0) // 2, axis=0)
        return np.where(counts >= 5, middle.mean(axis=0), 0.02)

    def _move_with_the_market(self, growth: np.ndarray, cells: np.ndarray) -> np.ndarray:
        runs, is_wanted = self.runs, np.zeros(self.runs.periods, bool)
        rows, sizes, explained = runs.rows[cells], _sizes(growth[cells]), np.zeros(len(cells), bool)
        is_wanted[rows] = True
        others, values = runs.on_rows(is_wanted)
        by_date = arrange(
            others.rows,
            others.each(np.arange(runs.series, dtype=np.int32)),
            (runs.series, others.periods),
        )
        market = by_date.to_cells(_sizes(growth[values]))
        for row, bounds in zip(
            np.flatnonzero(is_wanted), pairwise(by_date.runs.starts), strict=True
        ):
            own, moves = rows == row, np.sort(market[slice(*bounds)])
            explained[own] = _market_explains(sizes[own], moves[: np.searchsorted(moves, np.nan)])
        return explained

    def jumps(self, growth: np.ndarray) -> Iterator[Finding]:
        """Moves far beyond both the series' own habit and what the others did at the time."""
        smallest, steps = np.exp(_TIERS[-1][0]), self._steps
        cells = np.flatnonzero((growth > smallest) | (growth < 1 / smallest))
        if not len(cells := cells[~np.isnan(_sizes(growth[cells]))]):
            return
        sizes, series = _sizes(growth[cells]), steps.series_of(cells)
        distinct, index = np.unique(series, return_inverse=True)
        # Across a gap, a series has had longer to move.
        since = Ragged(steps, growth).last_known(steps.rows[cells], series)
        waited = np.where(since < 0, 1, steps.rows[cells] - since)
        is_jump = sizes > _ALWAYS
        usual = self._usual_moves(growth, distinct)[index]
        if len(open_cases := np.flatnonzero(~is_jump & _is_unusual(sizes, usual * waited**0.5))):
            is_jump[open_cases] = ~self._move_with_the_market(growth, cells[open_cases])
        for column, cell in zip(series[is_jump].tolist(), cells[is_jump].tolist(), strict=True):
            row = int(self.runs.rows[cell])
            message = f"jump of ×{growth[cell]:.4g} on {self.dates[row]}, perhaps a change of unit"
            yield Finding(column, "jump", row, row, message)

    def _standstills(self, growth: np.ndarray, assets: np.ndarray | None) -> Iterator[Finding]:
        unchanged = growth == 1
        if assets is not None:
            unchanged &= ~(dormant := assets == 0)
            yield from self.findings(dormant, "dormant", "dormant, with no assets,")
        least = _STALE_ROWS.get(self.own, _STALE_PERIODS)
        yield from self.findings(unchanged, "stale", "stale, with no change,", least)

    def screen(self, growth: np.ndarray, assets: np.ndarray | None) -> list[Finding]:
        searches = self.jumps(growth), self._standstills(growth, assets)
        each = map_in_parallel if growth.size > _WORTH_THREADS else map
        return [finding for found in each(list[Finding], searches) for finding in found]

    def absences(self, values: np.ndarray, series: np.ndarray) -> Iterator[Finding]:
        """Factors are daily, so those of the days that a series lacks are lost with them."""
        runs, cells = self.runs.select(series)
        runs = runs.keeping(np.flatnonzero((values[cells] > 0) & (values[cells] < np.inf)))
        days, columns = self.dates[runs.rows], runs.each(series)
        for at in np.flatnonzero(
            (np.diff(days).astype(int) > 5) & (np.diff(columns) == 0)
        ).tolist():
            row = int(runs.rows[at + 1])
            message = (
                f"no rows between {days[at]} and {days[at + 1]}, so a distribution may be lost"
            )
            yield Finding(int(columns[at]), "gap", row, row, message)
