"""The benchmark that is the mean of the series themselves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.engine.run import group_means, period_means
from fastperf.measures.alignment.inputs import PeriodTable
from fastperf.timeline.pairing import within_table


def members(labels: Sequence[str | None]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        if label is not None:
            groups.setdefault(label, []).append(index)
    return groups


def spans_in(table: PeriodTable) -> tuple[np.ndarray, np.ndarray]:
    """The returns, less any whose start is unknown; and the cells that a later return spans."""
    values = table.opened.matrix().astype(np.float64)
    spanned = np.zeros(values.shape, bool)
    for calendar in table.calendars:
        if calendar.rows is not None:
            found, columns = within_table(table.opened.axis, calendar), calendar.among(0)
            values[np.ix_(calendar.rows[found.rows < 0], columns)] = np.nan
            edges = np.zeros(len(values) + 1, int)
            edges[calendar.rows - found.extra] += 1
            edges[calendar.rows] -= 1
            spanned[:, columns] = edges.cumsum()[:-1, None] > 0
    return values, spanned


def counted_once(
    values: np.ndarray, spanned: np.ndarray, groups: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Each return, less what its group's mean has made already in the rows that it spans.

    Otherwise a move on a member's holiday would count twice: that day, and in its next return.
    """
    values, made = values.copy(), np.ones(values.shape[1])
    off = np.asarray(spanned.any(axis=1))
    with np.errstate(all="ignore"):
        for row in np.flatnonzero(off | np.append(False, off[:-1])):
            values[row] = np.where(made == 1, values[row], (1 + values[row]) / made - 1)
            weight = np.where(np.isfinite(values[row]) & (weights[row] > 0), weights[row], 0)
            totals = np.bincount(groups, np.where(weight > 0, weight * values[row], 0))
            means = np.nan_to_num(totals / np.bincount(groups, weight))
            made = np.where(spanned[row], made * (1 + means[groups]), 1)
    return values


class Peers(NamedTuple):
    categories: Sequence[str | None] | None = None
    """Each series' own, if it is not to be compared with all."""

    def of(self, table: PeriodTable) -> np.ndarray:
        """One column for all the series, or one for each."""
        if all(calendar.rows is None for calendar in table.calendars):
            return self.means(table.opened)
        values, spanned = spans_in(table)
        labels = [label or "" for label in self.categories or [None] * values.shape[1]]
        groups, equal = np.unique(labels, return_inverse=True)[1], np.ones((len(values), 1))
        return self.means(Opened.of(counted_once(values, spanned, groups, equal)))

    def means(self, returns: Opened) -> np.ndarray:
        if self.categories is None:
            return period_means(returns.source)[:, None]
        numbers = {label: index for index, label in enumerate(dict.fromkeys(self.categories))}
        groups = np.array(list(map((numbers | {None: -1}).__getitem__, self.categories)), np.int64)
        return group_means(returns.source, groups).take(groups, axis=0, mode="wrap").T
