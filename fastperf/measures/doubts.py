"""Which of a call's figures hold a flagged period, and what a gap hides from those on a path."""

from collections.abc import Sequence

import numpy as np

from fastperf.calendar.frequency import DAY
from fastperf.data.table import SeriesTable
from fastperf.findings.flags import Flagged
from fastperf.measures.declaration import Key
from fastperf.messages.warning import warn

ON_A_PATH = ("max_drawdown", "current_drawdown", "cumulative_return")
"""These need only where a price went, and not in which period."""


def through_windows(table: SeriesTable, window: int | None) -> Flagged:
    """The flags, each for as long as a rolling window holds it. None is one that expands."""
    own = table.own_calendars
    return table.flagged.through_windows(table.days, window, own.runs if own else None)


def held_by(table: SeriesTable, window: object) -> Flagged:
    if window is None or not table.flags:
        return table.flagged
    return through_windows(table.by_period, None if isinstance(window, str) else int(str(window)))


def with_gap_returns(table: SeriesTable) -> SeriesTable:
    """With each move across a blank in the period where prices resume."""
    if not table.gap_returns or not len(days := table.days):
        return table
    numbers = {name: at for at, name in enumerate(table.labels())}
    inside = [x for x in table.gap_returns if x.series in numbers and x.first >= days[0]]
    rows = np.searchsorted(days, np.array([x.last for x in inside], DAY))
    series = np.array([numbers[x.series] for x in inside], np.int64)
    return table.with_blanks_filled(rows, series, np.array([x.move for x in inside]))


def warn_of_blanks(opened: SeriesTable, names: Sequence[Key]) -> None:
    if lost := [name for name in (*ON_A_PATH, "calmar") if name in names]:
        series = dict.fromkeys(gap_return.series for gap_return in opened.gap_returns)
        warn("fall_across_gap", measures=lost, names=series)
