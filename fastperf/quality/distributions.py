"""Distributions that the data may lack: on absent days, or altogether."""

from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np

from fastperf.calendar.frequency import DAILY, MONTHLY, run_starts
from fastperf.calendar.ragged import starts_of
from fastperf.data.table import SeriesTable
from fastperf.messages.finding import Finding, Severity, finding
from fastperf.messages.warning import announce, warn
from fastperf.quality.screening import LONG_WEEKEND

# A factor is given only on the day of its distribution, so an absent day may hide one.


def absent_days(data: SeriesTable, last: np.datetime64) -> list[Finding]:
    """Notes on the days up to `last` that series with factors lack: two at most, however many."""
    columns = [at for at, name in enumerate(data.names) if name in data.metadata.factored]
    if not columns:
        return []
    end = int(np.searchsorted(data.days, last, "right"))
    own = data if len(columns) == len(data.names) else data.take_series(np.array(columns))
    listed = own.known_rows()[:end]
    days = data.days[:end][listed]
    if len(days) < 2:
        return []
    every_day = "cartola" in data.metadata.layout or data.axis.spacing.per_year == 365
    gaps, notes = np.diff(days).astype(np.int64), []
    if (wide := gaps > (1 if every_day else LONG_WEEKEND)).any():
        at = int(np.argmax(gaps))
        note = finding(
            "absent_days",
            absent=(gaps[wide] - 1).sum(),
            count=gaps.sum() + 1,
            first=days[0],
            last=days[-1],
            before=days[at],
            after=days[at + 1],
        )
        # Someone's own monthly table may well have each month's factors on its one row.
        if every_day or data.axis.frequency is DAILY or "factors" not in data.fields:
            announce(note := note._replace(severity=Severity.WARNING))
        notes.append(note)
    if not every_day:
        return notes
    (runs, values), before = own.by_series(), np.append(starts_of(listed), 0)
    counts = runs.tally(~np.isnan(values) & (runs.rows < end))
    firsts = runs.rows.take(runs.first_known(values), mode="clip").clip(max=end)
    spans = 1 + before[runs.last_known(values, end, np.arange(runs.series))] - before[firsts]
    if len(lacking := np.flatnonzero((counts > 0) & (counts < spans))):
        names = [data.names[columns[at]] for at in lacking]
        if (2 * counts < spans)[lacking].any():
            notes.append(warn("series_lack_most_days", count=len(names), names=names))
        else:
            notes.append(finding("series_lack_days", count=len(names), names=names))
    return notes


# Series that fall in steps, as a payout class does when its distributions are not in the data.

_YEARS, _MOST_PERIODS = 5, 260
"""How far back to look: as far as a rating does, or a year of days."""
_FEWEST_PERIODS, _FEWEST_STEPS = 12, 3
"""Fewer would let a default or two pass for a habit."""
_STEP, _IN_LINE = 0.005, 0.002
"""A payout sets a series behind its sisters by over the first; its fees, by under the second."""
_NO_PAYOUT = 0.5
"""A larger move is a break, which the screening flags."""


def _saw_toothed(returns: np.ndarray) -> np.ndarray:
    """Steady gains, which a few falls take back. Each row is a series."""
    counts, ordered = np.count_nonzero(~np.isnan(returns), axis=1), np.sort(returns, axis=1)
    low, usual, high = (
        np.take_along_axis(ordered, (share * (counts[:, None] - 1).clip(0)).astype(int), axis=1)[
            :, 0
        ]
        for share in (0.4, 0.5, 0.8)
    )
    is_steady = (counts >= _FEWEST_PERIODS) & (low > 0) & (high < 2 * usual)
    steps = np.count_nonzero(returns < -1.5 * usual[:, None], axis=1)
    return np.asarray(
        is_steady & (steps >= _FEWEST_STEPS) & (np.nansum(returns, axis=1) < counts * usual / 2)
    )


def _fall_behind(returns: np.ndarray, funds: np.ndarray) -> np.ndarray:
    """Mostly in line with the best series of its fund, and then a step under it."""
    order = np.argsort(funds, kind="stable")
    behind = np.fmax.reduceat(returns[order], run_starts(funds[order]))[funds] - returns
    steps = np.count_nonzero((behind > _STEP) & (returns < 0), axis=1)
    in_line = np.count_nonzero(behind < _IN_LINE, axis=1)
    return np.asarray((steps >= _FEWEST_STEPS) & (in_line > 1.5 * steps))


def payout_note(returns: SeriesTable, funds: Mapping[str, str]) -> Iterator[Finding]:
    """For returns from unit values that came with no distributions at all."""
    periods, per_year = returns.shape[0], (returns.axis.frequency or MONTHLY).per_year
    first = max(0, periods - min(_MOST_PERIODS, int(_YEARS * per_year)))
    recent = returns.between(first, periods)
    if len(recent) < _FEWEST_PERIODS:
        return
    recent = np.where((recent == 0) | (np.abs(recent) > _NO_PAYOUT), np.nan, recent).T
    found = _saw_toothed(recent)
    if funds:
        numbers: dict[object, int] = {}
        own = [numbers.setdefault(funds.get(x, (x,)), len(numbers)) for x in returns.names]
        found |= _fall_behind(recent, np.array(own))
    if names := list(compress(returns.names, found)):
        yield finding("payout_classes", count=len(names), names=names)
