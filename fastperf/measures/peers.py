"""The benchmark that is the mean of the series themselves, without their distrusted periods."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from fastperf.calendar.frequency import DAILY, GRACE
from fastperf.calendar.ragged import RaggedIndex
from fastperf.data.flags import Flagged
from fastperf.data.periods import on_merged_rows
from fastperf.data.table import SeriesTable
from fastperf.engine.compiled import loop
from fastperf.engine.run import group_means, period_means
from fastperf.engine.sample import LARGEST
from fastperf.kernels.plain import Doubles, Ints, Longs
from fastperf.messages.warning import warn


def members(labels: Sequence[str | None]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        if label is not None:
            groups.setdefault(label, []).append(index)
    return groups


class _Spanning(NamedTuple):
    """Returns that span the same rows, added up. Those of one group and last row are a chain."""

    first: Ints
    """For each group and row; 0 for none."""
    next: Ints
    start: Ints
    sums: Doubles


def _made(sums: Doubles, first: int, end: int) -> float:
    made = 1.0
    for place in range(first, end):
        if sums[2 * place + 1] > 0:
            made *= 1 + sums[2 * place] / sums[2 * place + 1]
    return made


@loop
def _add_up(
    runs: RaggedIndex,
    values: Doubles,
    weights: Doubles,
    starts: Ints,
    groups: Longs,
    sums: Doubles,
    spanning: _Spanning,
) -> None:
    """Each of `sums` is a pair: a weighted sum, and the sum of the weights."""
    count = 0
    for series in range(len(groups)):
        origin = groups[series] * runs.periods
        for cell in range(runs.starts[series], runs.starts[series + 1] if origin >= 0 else 0):
            row, start, value = runs.rows[cell], starts[cell], values[cell]
            weight = weights[cell] if len(weights) else 1.0
            if not (abs(value) <= LARGEST and weight > 0 and start >= 0):
                continue
            at, totals = origin + row, sums
            if start < row:
                at, totals = spanning.first[origin + row], spanning.sums
                while at and spanning.start[at] != start:
                    at = spanning.next[at]
                if not at:
                    at = count = count + 1
                    spanning.next[at] = spanning.first[origin + row]
                    spanning.first[origin + row] = at
                    spanning.start[at], totals[2 * at], totals[2 * at + 1] = start, 0.0, 0.0
            totals[2 * at] += weight * value
            totals[2 * at + 1] += weight
    # Row by row, since a return needs the finished means of the rows before it.
    for place in range(len(spanning.first)):
        at = spanning.first[place]
        while at:
            made = _made(sums, place - place % runs.periods + spanning.start[at], place)
            weight = spanning.sums[2 * at + 1]
            if made != 0:
                sums[2 * place] += (spanning.sums[2 * at] + weight * (1 - made)) / made
                sums[2 * place + 1] += weight
            at = spanning.next[at]


def counted_once(
    runs: RaggedIndex,
    returns: np.ndarray,
    span_starts: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray | None = None,
) -> np.ndarray:
    """As `group_means`, of each return less what its group has made in the rows that it spans.

    Otherwise a move on a member's holiday would count twice: that day, and in its next return.
    """
    sums = np.zeros((groups.max(initial=-1) + 2, runs.periods, 2))
    most = len(span_starts) + 1
    links = np.zeros(sums.size // 2, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    weights = np.empty(0) if weights is None else weights
    _add_up(
        runs, returns, weights, span_starts, groups, sums, _Spanning(*links, np.empty(2 * most))
    )
    return sums[..., 0] / np.where(sums[..., 1] > 0, sums[..., 1], np.nan)


_SEVERAL = -1


@loop
def _find_rivals(
    runs: RaggedIndex, values: Doubles, groups: Longs, funds: Longs, reach: Longs, seen: Longs
) -> None:
    """For each group and row, the one fund with a return there or lately, or `_SEVERAL`, or 0."""
    for series in range(len(groups)):
        start, end = runs.starts[series], runs.starts[series + 1]
        if groups[series] < 0 or start == end:
            continue
        own, done, unsettled = seen[groups[series] * runs.periods :], 0, 0
        life = own[runs.rows[start] : reach[runs.rows[end - 1]]]
        for row in range(len(life)):
            unsettled += life[row] != _SEVERAL
        # Once a few funds have been seen, most series can change nothing.
        for cell in range(start, end if unsettled else start):
            if abs(values[cell]) <= LARGEST:
                for row in range(max(done, runs.rows[cell]), reach[runs.rows[cell]]):
                    own[row] = funds[series] if own[row] in (0, funds[series]) else _SEVERAL
                done = reach[runs.rows[cell]]


class Peers(NamedTuple):
    categories: Sequence[str | None] | None = None
    """Each series' own, if it is not to be compared with all."""
    funds: Sequence[object] | None = None
    """Each series' own, if a fund is to be no peer of itself. One that has none is its own."""
    votes_by_fund: bool = False
    assets: SeriesTable | None = None
    """Beside the returns, what each started from, if they are weighed by that."""
    keeps_lone: bool = False
    """Whether a category of one series has that series for its mean."""

    def _groups(self, series: int) -> np.ndarray:
        if (labels := self.categories) is None:
            return np.zeros(series, np.int64)
        numbers = {label: index for index, label in enumerate(dict.fromkeys(labels))}
        return np.array(list(map((numbers | {None: -1}).__getitem__, labels)), np.int64)

    def _funds(self, groups: np.ndarray) -> np.ndarray:
        """A number over 0 for each. A fund in two groups has one in each."""
        keys = enumerate(zip(self.funds or (), groups.tolist(), strict=True), 1)
        numbers = dict[object, int]()
        return np.array(
            [numbers.setdefault(key, at) if key[0] else at for at, key in keys], np.int64
        )

    def _among_rivals(
        self, means: np.ndarray, trusted: SeriesTable, groups: np.ndarray
    ) -> np.ndarray:
        """Groups × periods, empty where only one fund made it. Its rivals may be on holiday."""
        if self.funds is None:
            return means
        seen, reach = np.zeros(means.shape, np.int64), np.arange(1, means.shape[1] + 1)
        if trusted.axis.frequency is DAILY and not trusted.has_one_calendar:
            reach = np.searchsorted(trusted.days, trusted.days + GRACE, "right")
        _find_rivals(*trusted.by_series(), groups, self._funds(groups), reach, seen.ravel())
        if self.keeps_lone:
            seen[np.bincount(groups[groups >= 0], minlength=len(seen)) == 1] = _SEVERAL
        return np.where(seen == _SEVERAL, means, np.nan)

    def _weights(
        self, table: SeriesTable, returns: np.ndarray, groups: np.ndarray
    ) -> np.ndarray | None:
        runs, counts = table.index, np.abs(returns) <= LARGEST
        if self.assets is not None:
            weights = on_merged_rows(table, self.assets).cells_on(runs)
            weights = np.where(np.isfinite(weights), weights, np.nan)
            # A series' first return may have none, and that is no fault.
            lacking = runs.tally(counts & np.isnan(weights) & (runs.each(groups) >= 0)) > 1
            if names := list(compress(table.labels(), lacking)):
                warn("peers_lack_assets", count=len(names), names=names)
            return weights
        if not self.votes_by_fund:
            return None
        votes = runs.each(self._funds(groups)) * runs.periods + runs.rows
        return 1 / np.bincount(votes, counts)[votes].clip(1)

    def by_group(
        self, table: SeriesTable, lost: Flagged | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Periods × groups, and each series' column. The periods that are `lost` are in no mean."""
        trusted = table.without(table.flagged.distrusted() if lost is None else lost)
        groups = self._groups(table.shape[1])
        if table.has_one_calendar and not self.votes_by_fund and self.assets is None:
            means = self.means(trusted, groups)
        else:
            runs, values = trusted.by_series()
            weights = self._weights(table, values, groups)
            means = counted_once(runs, values, table.calendars.span_starts, groups, weights)
        return self._among_rivals(means, trusted, groups).T, groups % len(means)

    def of(self, table: SeriesTable, lost: Flagged | None = None) -> np.ndarray:
        """On the table's rows: one column for all the series, or one for each."""
        means, columns = self.by_group(table, lost)
        return means[:, :1] if self.categories is None else means.T[columns].T

    def means(self, returns: SeriesTable, groups: np.ndarray) -> np.ndarray:
        """Groups × periods, of a table with one calendar."""
        if self.categories is None:
            return period_means(returns.source)[None]
        return group_means(returns.source, groups)
