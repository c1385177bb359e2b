"""Finds what would make a score nonsense. It repairs nothing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import exp, log
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastperf.calendar.frequency import DAILY, WEEKLY, Frequency
from fastperf.calendar.ragged import RaggedIndex
from fastperf.data.arranging import arrange
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Bools, Bytes, Doubles, Longs
from fastperf.messages.finding import Finding, finding
from fastperf.support import once

# Tells a jump from a move that a series or its peers often make, and a break from a jump.

ALWAYS = log(3)
"""No fund triples, or loses two thirds, from one observation to the next."""
TIERS = ((0.25, 12), (0.08, 60))
"""Smaller jumps: a size in logs, and how many times the series' usual move it must also be."""
_OVER_MARKET = 3
"""In a crash, the worst fund falls up to so many times as far as the upper quartile."""
_ALIKE, _SIBLINGS = 0.01, 4
"""Moves this close, in logs, are one move. So many of them may be one fund's own series."""
_ENOUGH_PEERS = 3
"""Funds. With fewer in a category, the whole market has a say too."""
_NEAR_PAR = 5e-4
"""A unit value this near a power of ten, just after a jump, was reset."""
_LEFT_OVER = 0.2
"""Two moves that leave less than this share of the first are a slip and its correction."""
_HABIT, _YOUNG = 256, 24
"""The most moves up to a jump that show what is usual, and the fewest that settle it. Later ones
were not known at the time, and count only to make up that number."""
_FEWEST_MOVES, _GROWTH_OF_A_NEW_SERIES = 5, exp(0.02)
"""With too few moves to show a habit, a series is taken to move as a share fund does."""
_YEARLY_DRIFT = 0.1
"""What a calm fund may well earn. Over a long blank it outgrows the noise."""
LONG_WEEKEND = 5
"""Days from one row to the next that a weekend and two holidays explain."""


class Role(NamedTuple):
    """What is usual for one kind of input. The defaults are a fund's."""

    always: float = ALWAYS
    tiers: tuple[tuple[float, int], ...] = TIERS
    has_real_jumps: bool = True
    patience: int = 1
    """How many times as long as a fund it may stand still."""
    habit: float = 0.0
    """The share of its earlier observations in which it must have moved, to be stale."""


FUND = Role()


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

        def numbered(labels: Mapping[str, object]) -> np.ndarray:
            """Each label by the first series that has it."""
            numbers: dict[object, int] = {None: -1}
            return np.array([*map(numbers.setdefault, map(labels.get, names), range(len(names)))])

        category, fund = numbered(categories), numbered({k: x for k, x in funds.items() if x})
        return cls(category, np.where(fund < 0, np.arange(len(names)), fund))


def sizes_of(growth: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.where((growth > 0) & (growth < np.inf), np.abs(np.log(growth)), np.nan)


def _others_explain(sizes: np.ndarray, market: np.ndarray, siblings: int) -> np.ndarray:
    """`market` has the sizes of all the moves of that time, these among them, in order."""
    if not len(market):
        return np.zeros(len(sizes), bool)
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
    explained = _others_explain(sizes[cases], np.sort(sizes[has_a_say]), _SIBLINGS)
    category, fund = (each[series] for each in relatives)
    for at in np.flatnonzero(category[cases] >= 0).tolist():
        own = cases[at : at + 1]
        others = has_a_say & (category == category[own]) & (fund != fund[own])
        by_peers = _others_explain(
            sizes[own], np.sort(np.append(sizes[others], sizes[own])), 0
        ).item()
        explained[at] = by_peers or (explained[at] and len(set(fund[others])) < _ENOUGH_PEERS)
    return explained


def next_known(runs: RaggedIndex, growth: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The cell of each one's next move, or −1."""
    series = runs.series_of(cells)
    later = runs.first_known(growth, cells + 1, series)
    return np.where(later < runs.starts[series + 1], later, -1)


def cancel_out(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """Of two growth factors."""
    return np.asarray(
        sizes_of(np.multiply(first, second)) < _LEFT_OVER * sizes_of(np.asarray(first))
    )


def are_at_par(levels: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(levels / 10.0 ** np.round(np.log10(levels)) - 1) < _NEAR_PAR)


_STALE_ROWS = {DAILY: 30, WEEKLY: 6}
_STALE_PERIODS = 3
"""Unchanged values in a row: about six weeks of them, or a quarter. Rounding explains fewer."""
_BREAKS = ("change_of_unit", "par_value", "after_standstill", "undone")


class Suspect(NamedTuple):
    """Some observations, which become a flag once their periods are known."""

    column: int
    kind: str
    first: int
    last: int
    """The rows whose move from the row before is suspect."""
    finding: Finding
    is_distrusted: bool = True
    growth: float = np.nan
    """Of a jump."""
    known: int = 0
    """The row from which it can be told, if that is after its first."""

    def flag(self, names: Sequence[str], dates: np.ndarray) -> Finding:
        """Given the date that each row stands for."""
        first, last, known = dates[self.first], dates[self.last], dates[self.known]
        return self.finding.flag(
            names[self.column], self.kind, first, last, distrusted=self.is_distrusted, known=known
        )


@lru_cache(2**12)  # the series of one fund stand still together
def _stretch(code: str, first: str, last: str) -> Finding:
    if first == last:
        return finding(code, when=finding("on_day", day=first))
    return finding(code, when=finding("from_to", first=first, last=last))


def streaks(runs: RaggedIndex, marks: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """The series, first cell and last cell of each stretch of marked rows.

    With `values`, it is of observations, and goes on across a series' days off.
    """
    if not len(cells := np.flatnonzero(marks)):
        return np.empty((3, 0), np.int64)
    series = runs.series_of(cells)
    if values is None:
        is_new = np.diff(runs.rows[cells], prepend=-2) != 1
    else:
        is_new = cells != np.roll(next_known(runs, values, cells), 1)
    firsts = np.flatnonzero(is_new | np.diff(series, prepend=-1))
    lasts = np.append(firsts, len(cells))[1:] - 1
    return np.array([series[firsts], cells[firsts], cells[lasts]])


@loop
def _divide(first: int, end: int, starts: Longs, values: Doubles, growth: Doubles) -> None:
    for series in range(first, end):
        previous = np.nan
        for cell in range(starts[series], starts[series + 1]):
            if 0 < values[cell] < np.inf:
                growth[cell], previous = values[cell] / previous, values[cell]
            else:
                growth[cell] = np.nan


def growth_of(runs: RaggedIndex, values: np.ndarray) -> np.ndarray:
    """Each positive value over the one before it, across any gap."""
    growth = np.empty(len(values))
    runs.share_out(lambda first, end: _divide(first, end, runs.starts, values, growth))
    return growth


_FIRST, _KNOWN, _LAST = 1, 2, 4


@loop
def _mark_stale(
    first: int, end: int, starts: Longs, growth: Doubles, assets: Doubles, least: int, marks: Bytes
) -> None:
    """Of each `least` or more observations in a row that have not moved, three get a bit."""
    for series in range(first, end):
        count = since = until = 0
        for cell in range(starts[series], starts[series + 1]):
            if growth[cell] == 1 and not (len(assets) and assets[cell] == 0):
                since, until, count = since if count else cell, cell, count + 1
                if count == least:
                    marks[since], marks[cell] = _FIRST, _KNOWN
            elif count and growth[cell] == growth[cell]:
                marks[until] |= _LAST * (count >= least)
                count = 0
        if count >= least:
            marks[until] |= _LAST


class _Cases(NamedTuple):
    """Moves that may be jumps."""

    cells: Longs
    series: Longs
    calm: Doubles
    """The growth, up or down, within which most of its series' moves must stay for that."""
    is_unusual: Bools
    known: Longs
    """The cell from which that can be told."""


def _is_unusual(count: int, calm: int, high: float) -> bool:
    return 2 * calm > count if count >= _FEWEST_MOVES else high > _GROWTH_OF_A_NEW_SERIES


@loop
def _weigh_habits(starts: Longs, growth: Doubles, cases: _Cases) -> None:
    """By the moves up to each case, and for a young series by some of those after it too."""
    for at in range(len(cases.cells)):
        own, high, series = cases.cells[at], cases.calm[at], cases.series[at]
        count, calm, cell, step = 0, 0, own, -1
        cases.known[at] = own
        while count < (_HABIT if step < 0 else _YOUNG) and cell < starts[series + 1]:
            if cell < starts[series]:
                cell, step = own, 1
            elif 0 < growth[cell] < np.inf and growth[cell] != 1:
                if step > 0 and not _is_unusual(count, calm, high):
                    cases.known[at] = cell
                count, calm = count + 1, calm + (high * growth[cell] > 1 and growth[cell] < high)
            cell += step
        cases.is_unusual[at] = _is_unusual(count, calm, high)


@dataclass(frozen=True)
class Screening:
    """Of the moves of some series, as growth factors."""

    runs: RaggedIndex
    values: np.ndarray
    dates: np.ndarray
    own: Frequency
    relatives: Relatives
    apart: bool = False
    """Whether each series' own cells, and not the table's rows, follow one another."""
    role: Role = FUND

    @once
    def _steps(self) -> RaggedIndex:
        runs = self.runs
        if not self.apart:
            return runs
        numbers = np.arange(len(runs.rows)) - runs.each(runs.starts[:-1])
        return RaggedIndex.of(runs.starts, numbers, int(runs.lengths.max(initial=0)))

    def findings(
        self, marks: np.ndarray, kind: str, code: str, *, and_next: bool = False
    ) -> Iterator[Suspect]:
        """One for each streak of marked cells; `and_next` takes in the observation after it."""
        return self._stretches(
            *streaks(self.runs, marks, self.values), kind=kind, code=code, and_next=and_next
        )

    def _stretches(
        self, *cells: np.ndarray, kind: str, code: str, and_next: bool = False
    ) -> Iterator[Suspect]:
        """From each one's series, first cell and last; and perhaps that from which it is known."""
        runs, (series, firsts, lasts, *later) = self.runs, cells
        if not len(series):
            return
        known = runs.rows[later[0] if later else firsts]
        first, last = runs.rows[firsts], runs.rows[lasts]
        reach = runs.rows[np.minimum(lasts + and_next, runs.starts[series + 1] - 1)]
        days = (self.dates[rows].astype(str) for rows in (first, last))
        each = (x.tolist() for x in (series, first, reach, known, *days))
        for column, row, end, told, since, until in zip(*each, strict=True):
            yield Suspect(column, kind, row, end, _stretch(code, since, until), known=told)

    def _made_by_others(self, growth: np.ndarray, cells: np.ndarray) -> np.ndarray:
        runs, is_wanted = self.runs, np.zeros(self.runs.periods, bool)
        rows = runs.rows[cells]
        series = runs.series_of(cells)
        explained = np.zeros(len(cells), bool)
        is_wanted[rows] = True
        others, values = runs.on_rows(is_wanted)
        by_date = arrange(
            others.rows,
            others.each(np.arange(runs.series, dtype=np.int32)),
            (runs.series, others.periods),
        )
        sizes = by_date.to_cells(sizes_of(growth[values]))
        for row, bounds in zip(
            np.flatnonzero(is_wanted), pairwise(by_date.runs.starts), strict=True
        ):
            own, present = rows == row, by_date.runs.rows[slice(*bounds)]
            cases = np.searchsorted(present, series[own])
            explained[own] = made_by_others(present, sizes[slice(*bounds)], cases, self.relatives)
        return explained

    def _jumps(self, growth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cells of moves far beyond both habit and peers, and those from which that shows."""
        role, steps = self.role, self._steps
        smallest = exp(min(role.always, *(least for least, _ in role.tiers), np.inf))
        cells = np.flatnonzero((growth > smallest) | (growth < 1 / smallest))
        if not len(cells := cells[~np.isnan(sizes_of(growth[cells]))]):
            return cells, cells
        sizes, series = sizes_of(growth[cells]), steps.series_of(cells)
        # Across a gap, a series has had longer to move.
        since = steps.last_known(growth, steps.rows[cells], series)
        waited = np.where(since < 0, 1, steps.rows[cells] - since)
        times = np.full(len(cells), np.inf)
        for least, multiple in reversed(role.tiers):
            times[sizes > least] = multiple
        beyond_drift = sizes - _YEARLY_DRIFT * (waited - 1) / self.own.per_year
        calm = np.exp(beyond_drift / (times * waited**0.5))
        cases = _Cases(cells, series, calm, np.empty(len(cells), bool), np.empty_like(cells))
        _weigh_habits(steps.starts, growth, cases)
        is_jump = sizes > role.always
        known = np.where(is_jump, cells, cases.known)
        if len(open_cases := np.flatnonzero(~is_jump & cases.is_unusual)):
            is_jump[open_cases] = ~self._made_by_others(growth, cells[open_cases])
        return cells[is_jump], known[is_jump]

    def _judged_jumps(
        self, growth: np.ndarray, levels: np.ndarray | None, standstills: np.ndarray
    ) -> Iterator[Suspect]:
        """A break is a jump that cannot be a return. `standstills` has their last cells."""
        runs, (found, seen) = self.runs, self._jumps(growth)
        if not len(found):
            return
        later = next_known(runs, growth, found)
        is_undone = (later >= 0) & cancel_out(growth[found], growth[later])
        undone = np.append(found[is_undone], later[is_undone])
        cells = np.union1d(found, undone)
        signs = [
            sizes_of(growth[cells]) > (self.role.always if self.role.has_real_jumps else 0),
            np.zeros(len(cells), bool) if levels is None else are_at_par(levels[cells]),
            np.isin(cells, next_known(runs, growth, standstills)),
            np.isin(cells, undone),
        ]
        causes, known = np.select(signs, _BREAKS, "maybe_real"), cells.copy()
        known[np.searchsorted(cells, found)] = seen
        # A slip that has no other sign shows only once it is undone. So does the move back.
        for pair in found[is_undone], later[is_undone]:
            at = np.searchsorted(cells, pair)
            waits = causes[at] == "undone"
            known[at[waits]] = np.maximum(seen, later)[is_undone][waits]
        each = runs.series_of(cells), runs.rows[cells], runs.rows[known], growth[cells], causes
        days = self.dates[runs.rows[cells]].astype(str)
        for column, row, told, move, cause, day in zip(
            *(x.tolist() for x in (*each, days)), strict=True
        ):
            # Rounded, so that it is the same jump when its returns are screened again.
            jump = finding("jump", growth=float(f"{move:.4g}"), day=day, cause=cause)
            yield Suspect(column, "jump", row, row, jump, cause in _BREAKS, move, told)

    def _used_to_move(self, growth: np.ndarray, series: int, cell: int) -> bool:
        earlier = growth[self.runs.starts[series] : cell]
        earlier = earlier[~np.isnan(earlier)][-_HABIT:]
        return len(earlier) >= _FEWEST_MOVES and bool(np.mean(earlier != 1) >= self.role.habit)

    def screen(
        self, growth: np.ndarray, assets: np.ndarray | None, levels: np.ndarray | None = None
    ) -> list[Suspect]:
        """`levels` has the unit values, where the moves come from those."""
        runs, least = self.runs, self.role.patience * _STALE_ROWS.get(self.own, _STALE_PERIODS)
        marks, held = np.zeros(len(growth), np.uint8), np.empty(0) if assets is None else assets
        runs.share_out(lambda a, b: _mark_stale(a, b, runs.starts, growth, held, least, marks))
        marked = np.flatnonzero(marks > 0)
        firsts, lasts, known = (marked[marks[marked] & bit > 0] for bit in (_FIRST, _LAST, _KNOWN))
        stale = np.array([runs.series_of(firsts), firsts, lasts, known])
        if self.role.habit:
            stale = stale[:, [self._used_to_move(growth, *x) for x in stale[:2].T]]
        dormant = streaks(runs, held == 0, self.values)
        return [
            *self._judged_jumps(growth, levels, np.append(stale[2], dormant[2])),
            *self._stretches(*dormant, kind="dormant", code="dormant"),
            *self._stretches(*stale, kind="stale", code="stale"),
        ]

    def absences(self, values: np.ndarray, series: np.ndarray) -> Iterator[Suspect]:
        """Factors are daily, so those of the days that a series lacks are lost with them."""
        runs, cells = self.runs.select(series)
        runs = runs.keeping(np.flatnonzero((values[cells] > 0) & (values[cells] < np.inf)))
        days, columns = self.dates[runs.rows], runs.each(series)
        for at in np.flatnonzero(
            (np.diff(days).astype(int) > LONG_WEEKEND) & (np.diff(columns) == 0)
        ).tolist():
            row = int(runs.rows[at + 1])
            absent = finding("absent_rows", before=days[at], after=days[at + 1])
            yield Suspect(int(columns[at]), "gap", row, row, absent, is_distrusted=False)
