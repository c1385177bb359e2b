"""The benchmark that is the mean of the series themselves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.engine.loop import loop
from fastperf.engine.run import group_means, period_means
from fastperf.engine.sample import LARGEST
from fastperf.kernels.plain import Doubles, Ints, Longs
from fastperf.measures.alignment.inputs import PeriodTable
from fastperf.timeline.runs import Runs


def members(labels: Sequence[str | None]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        if label is not None:
            groups.setdefault(label, []).append(index)
    return groups


class _Totals(NamedTuple):
    weights: Doubles
    """For each cell; empty if they are equal."""
    sums: Doubles
    """For each group and row, the weighted sum and the sum of the weights."""
    counted: Doubles
    """Unless it is empty, it gets each return as it was counted."""


class _Waiting(NamedTuple):
    """The returns that span several rows, by the row at which they end."""

    ends: Longs
    cells: Ints
    groups: Ints


def _add(totals: _Totals, place: int, cell: int, value: float) -> None:
    weight = totals.weights[cell] if len(totals.weights) else 1.0
    if abs(value) <= LARGEST and weight > 0:
        totals.sums[2 * place] += weight * value
        totals.sums[2 * place + 1] += weight
    if len(totals.counted):
        totals.counted[cell] = value


@loop
def _add_up(
    runs: Runs, values: Doubles, starts: Ints, groups: Longs, totals: _Totals, waiting: _Waiting
) -> None:
    for series in range(len(groups)):
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            row, start = runs.rows[cell], starts[cell]
            if start == row and groups[series] >= 0:
                _add(totals, groups[series] * runs.periods + row, cell, values[cell])
            elif start >= 0 and groups[series] >= 0:
                waiting.ends[row] += 1
    count = 0
    for row in range(runs.periods):
        waiting.ends[row], count = count, count + waiting.ends[row]
    for series in range(len(groups)):
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            if 0 <= starts[cell] < runs.rows[cell] and groups[series] >= 0:
                at = waiting.ends[runs.rows[cell]]
                waiting.cells[at], waiting.groups[at] = cell, groups[series]
                waiting.ends[runs.rows[cell]] = at + 1
    # Row by row, since a return needs the finished means of the rows before it.
    for row in range(runs.periods):
        for at in range(waiting.ends[row - 1] if row else 0, waiting.ends[row]):
            cell, origin, made = waiting.cells[at], waiting.groups[at] * runs.periods, 1.0
            for place in range(origin + starts[cell], origin + row):
                if totals.sums[2 * place + 1] > 0:
                    made *= 1 + totals.sums[2 * place] / totals.sums[2 * place + 1]
            value = values[cell] if made == 1 else (1 + values[cell]) / made - 1
            _add(totals, origin + row, cell, value)


def counted_once(
    runs: Runs,
    values: np.ndarray,
    span_starts: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray | None = None,
    counted: np.ndarray | None = None,
) -> np.ndarray:
    """As `group_means`, of each return less what its group has made in the rows that it spans.

    Otherwise a move on a member's holiday would count twice: that day, and in its next return.
    """
    sums = np.zeros((groups.max(initial=-1) + 2, runs.periods, 2))
    weights, counted = (np.empty(0) if each is None else each for each in (weights, counted))
    waiting = _Waiting(np.zeros(runs.periods, np.int64), *np.empty((2, len(values)), np.int32))
    _add_up(runs, values, span_starts, groups, _Totals(weights, sums, counted), waiting)
    return sums[..., 0] / np.where(sums[..., 1] > 0, sums[..., 1], np.nan)


class Peers(NamedTuple):
    categories: Sequence[str | None] | None = None
    """Each series' own, if it is not to be compared with all."""

    def _groups(self, series: int) -> np.ndarray:
        labels = [""] * series if self.categories is None else self.categories
        numbers = {label: index for index, label in enumerate(dict.fromkeys(labels))}
        return np.array(list(map((numbers | {None: -1}).__getitem__, labels)), np.int64)

    def by_group(self, table: PeriodTable) -> tuple[np.ndarray, np.ndarray]:
        """For series with their own calendars: periods × groups, and each series' column."""
        (calendars, values), groups = table.in_runs(), self._groups(table.opened.source.series)
        means = counted_once(calendars.runs, values, calendars.span_starts, groups)
        return means.T, groups % len(means)

    def of(self, table: PeriodTable) -> np.ndarray:
        """On the table's rows: one column for all the series, or one for each."""
        if table.calendars is None:
            return self.means(table.opened)
        means, columns = self.by_group(table)
        return means[:, :1] if self.categories is None else means.T[columns].T

    def means(self, returns: Opened) -> np.ndarray:
        if self.categories is None:
            return period_means(returns.source)[:, None]
        groups = self._groups(returns.source.series)
        return group_means(returns.source, groups).take(groups, axis=0, mode="wrap").T
