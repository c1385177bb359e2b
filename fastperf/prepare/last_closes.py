"""Series that close their periods on a day of their own, or stop partway through the last."""

from collections.abc import Iterator

import numpy as np

from fastperf.calendar.frequency import DAILY, GRACE, ONE_DAY, WEEKLY
from fastperf.data.metadata import Closing
from fastperf.data.table import Dataset
from fastperf.findings.flags import Flag
from fastperf.prepare.growth import Draft
from fastperf.prepare.sampling import PeriodGrid

UNFINISHED = "unfinished"
_HABIT = 4
"""So many closes show on which day a series makes them."""


class Closes:
    def __init__(self, data: Dataset, grid: PeriodGrid, draft: Draft) -> None:
        self.names, self.grid = data.names, grid
        self.cells = np.flatnonzero(draft.closes >= 0)
        self.runs = draft.runs.keeping(self.cells)
        days, places = grid.observed(data, self.runs, draft.closes[self.cells])
        self.early = (grid.target.last_day(grid.target.period(days)) - days).astype(np.int32)[
            places
        ]
        """For each close, the days that its period still had to run."""
        self.usual = 3 if grid.target is WEEKLY else 4 if grid.own is DAILY else 6
        """As many as a weekend and a holiday explain."""

    def habits(self) -> Iterator[Closing]:
        runs, most = self.runs, self.usual if self.grid.target is WEEKLY else GRACE / ONE_DAY - 1
        always = (runs.lengths >= _HABIT) & (runs.tally(self.early <= most) == 0)
        for series in np.flatnonzero(always).tolist():
            early = self.early[slice(*runs.starts[series : series + 2])]
            yield Closing(self.names[series], self.grid.ends[-1], int(early.min()))

    def unfinished(self, returns: np.ndarray) -> Iterator[Flag]:
        """A last close that is too early to stand for its month loses its return."""
        runs, grid = self.runs, self.grid
        mostly_late = 2 * (runs.tally(self.early > self.usual) - 1) < runs.lengths - 1
        series = np.flatnonzero((runs.lengths > 2) & mostly_late)
        lasts = runs.starts[series + 1] - 1
        stops = (self.early[lasts] > self.usual) & ~np.isnan(returns[self.cells[lasts]])
        if grid.until is not None or not (grid.own.months or grid.apart):
            # The table's own last period has been judged, by its last row.
            last_row = (grid.ends[-1] - grid.dates[-1]).astype(int) + self.usual
            is_open = (runs.rows[lasts] == runs.periods - 1) & (self.early[lasts] <= last_row)
            stops &= ~is_open if grid.until is None else runs.rows[lasts] < runs.periods - 1
        for column, last in zip(series[stops].tolist(), lasts[stops].tolist(), strict=True):
            end, early = grid.ends[runs.rows[last]], self.early[last] * ONE_DAY
            message = f"its last {grid.target.unit} is unfinished, as it stops on {end - early}"
            if early >= GRACE and grid.target.months == grid.own.months:
                returns[self.cells[last]], message = np.nan, f"{message}, so no return"
            yield Flag(self.names[column], UNFINISHED, end, end, message)
