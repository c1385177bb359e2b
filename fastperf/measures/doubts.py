"""Which of a call's figures hold a flagged period, and what a gap hides from those on a path."""

from collections.abc import Sequence

import numpy as np

from fastperf.calendar.frequency import DAY
from fastperf.calendar.ragged import Ragged
from fastperf.containers.protocol import Opened
from fastperf.findings.flags import Flagged
from fastperf.measures.declaration import Key
from fastperf.measures.inputs import PeriodTable, by_calendar
from fastperf.measures.periods import OwnPeriods, Periods
from fastperf.messages.errors import first_few
from fastperf.messages.warning import warn

ON_A_PATH = ("max_drawdown", "current_drawdown", "cumulative_return")
"""These need only where a price went, and not in which period."""


def through_windows(table: PeriodTable, window: int | None) -> Flagged:
    """The flags, each for as long as a rolling window holds it. None is one that expands."""
    runs, opened = table.calendars.runs if table.calendars else None, table.opened
    return opened.flagged().through_windows(opened.axis.dated(), window, runs)


def held_by(opened: Opened, window: object) -> Flagged:
    if window is None or not opened.flags:
        return opened.flagged()
    return through_windows(
        by_calendar(opened), None if isinstance(window, str) else int(str(window))
    )


def across_blanks(returns: Ragged, opened: Opened) -> Ragged:
    """With each move across a blank in the period where prices resume. `opened` has the labels."""
    if not opened.gap_returns:
        return returns
    (runs, values), days = returns, opened.axis.dated()
    numbers = {name: at for at, name in enumerate(opened.labels())}
    inside = [
        x for x in opened.gap_returns if x.series in numbers and len(days) and x.first >= days[0]
    ]
    series = np.array([numbers[gap_return.series] for gap_return in inside], np.int64)
    rows = np.searchsorted(days, np.array([gap_return.last for gap_return in inside], DAY))
    cells = runs.cells_from(rows, series=series)
    is_blank = cells < runs.cells_from(rows + 1, series=series)
    is_blank[is_blank] = np.isnan(values[cells[is_blank]])
    values = values.astype(np.float64)
    values[cells[is_blank]] = np.array([gap_return.move for gap_return in inside])[is_blank]
    return Ragged(runs, values)


def with_gap_returns(periods: Periods, table: PeriodTable) -> Periods:
    calendars, values = table.in_runs()
    found = across_blanks(Ragged(calendars.runs, values), table.opened)
    return periods.holding(found.values if isinstance(periods, OwnPeriods) else found.matrix())


def warn_of_blanks(opened: Opened, names: Sequence[Key]) -> None:
    if lost := [name for name in (*ON_A_PATH, "calmar") if name in names]:
        series = first_few(dict.fromkeys(gap_return.series for gap_return in opened.gap_returns), 3)
        warn(
            f"{first_few(lost)} may miss a fall across a gap in the prices of {series}: "
            "fill the gap, "
            "or see fp.drawdowns"
        )
