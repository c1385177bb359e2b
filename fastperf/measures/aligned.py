"""`AlignedInputs`: returns and their comparators, dated and aligned once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fastperf.calendar.axis import no_year
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import DAILY
from fastperf.calendar.ragged import Ragged
from fastperf.containers.protocol import Opened
from fastperf.engine import sources
from fastperf.kernels.records import ENDLESS
from fastperf.measures import plausibility
from fastperf.measures.comparators import Comparator
from fastperf.measures.declaration import Key
from fastperf.measures.doubts import ON_A_PATH, warn_of_blanks, with_gap_returns
from fastperf.measures.excerpt import Excerpt, excerpt_of
from fastperf.measures.execution import Call, annualises, calculate_over, prepare
from fastperf.measures.inputs import by_calendar
from fastperf.measures.options import Options
from fastperf.measures.periods import OwnPeriods, Periods, SharedPeriods
from fastperf.messages.errors import first_few
from fastperf.messages.warning import warn
from fastperf.messages.wording import option

Values = np.ndarray | Ragged
"""A result: for each series, or on the input's rows as a matrix or as runs."""
Kind = TypeVar("Kind", SharedPeriods, OwnPeriods, Periods)
ONLY_LIVES, EVERY_ROW = (0, 0), (ENDLESS, ENDLESS)
"""How many periods before its first row, and after its last, a series on its own dates needs."""


def rows_reached(options: Options) -> tuple[int, int]:
    """A window that need not be full has a result for a while after its series has ended."""
    if not options.rolling:
        return 0, options.return_window or 0
    return 0, options.window - options.min_periods if options.window else ENDLESS


class AlignedInputs:
    call: Call | None = None
    """What was last run, if the series share their periods."""

    def __init__(
        self,
        returns: Opened,
        names: Sequence[Key],
        options: Options,
        *,
        windows: bool = False,
        reach: tuple[int, int] | None = None,
    ) -> None:
        """With `windows`, or options that have one, a skipped week or month counts as missing."""
        self.returns, given = returns, options.numbers.get("periods_per_year")
        self.table = by_calendar(returns, options.threads).padded(*reach or rows_reached(options))
        self.comparators = {
            argument: Comparator(value, argument.split()[0], returns, self.table)
            for argument, value in options.series.items()
        }
        calendars = self.table.calendars
        periods: Periods = self._own(calendars, given) if calendars else self._shared(given)
        if given is None and any(map(annualises, names)):
            self._check_years(periods)
            plausibility.check_spare_rows(periods)
        plausibility.check(self.table.opened, self.comparators, periods)
        plausibility.check_numbers(options.numbers)
        self.periods, self.given = periods, given
        self.windows = windows or bool(options.window or options.return_window)

    def filled(self, periods: Kind) -> Kind:
        """With an empty period for each that the dates skip, if windows are to count those."""
        return periods.with_skipped(self.given) if self.windows else periods

    def without_peers(self, periods: Periods) -> Periods:
        """Their mean is empty where all of them are distrusted, and that is no gap in the data."""
        if not self.table.opened.flags:
            return periods
        given = {k: x for k, x in periods.comparators.items() if not self.comparators[k].peers}
        return replace(periods, comparators=given)

    def _shared(self, given: float | None) -> SharedPeriods:
        opened, axis = self.table.opened, self.table.opened.axis
        per_year = given or axis.spacing.per_year or np.nan
        comparators = {name: x.on_shared_periods(per_year) for name, x in self.comparators.items()}
        return SharedPeriods(opened.source, comparators, per_year, axis, axis.spacing)

    def _own(self, calendars: Calendars, given: float | None) -> OwnPeriods:
        runs, told = calendars.runs, calendars.spacings.per_year
        per_year = np.full(runs.series, given) if given else np.where(told, told, np.nan)
        comparators = {
            name: x.on_own_periods(calendars, per_year) for name, x in self.comparators.items()
        }
        returns = sources.from_runs(self.table.in_runs()[1], int(runs.lengths.max()), runs.series)
        return OwnPeriods(returns, comparators, per_year, calendars, runs)

    def _check_years(self, periods: Periods) -> None:
        if isinstance(periods, SharedPeriods):
            if periods.spacing.per_year is None:
                raise no_year(periods.spacing)
            return
        spacings, untold = periods.calendars.spacings, np.isnan(periods.per_year)
        if not untold.any():
            return
        has_values = self.table.last_known(np.arange(len(untold)), periods.runs.periods) >= 0
        if not len(left_out := np.flatnonzero(untold & has_values)):
            return
        if untold.all():
            raise no_year(spacings.of(left_out[-1]))
        labels = self.table.opened.labels()
        warn(
            f"the periods a year of {first_few(map(labels.__getitem__, left_out), 3)} "
            "cannot be told "
            f"(for {labels[left_out[0]]}, {spacings.of(left_out[0]).seen}), so what is annualised "
            f"is empty: pass such series apart, with {option('periods_per_year')}"
        )

    def calculate(self, names: tuple[Key, ...], options: Options) -> list[np.ndarray]:
        """For each measure, a value for each of `periods` if rolling, or else for each series."""
        results = self._over(self.periods, names, options)
        if not self.table.opened.gap_returns or options.window == options.min_periods:
            return results
        paths = () if options.window else tuple(name for name in names if name in ON_A_PATH)
        warn_of_blanks(self.table.opened, [name for name in names if name not in paths])
        found = (
            self._over(with_gap_returns(self.periods, self.table), paths, options) if paths else []
        )
        return [found[paths.index(x)] if x in paths else results[at] for at, x in enumerate(names)]

    def on_paths(
        self, names: tuple[Key, ...], options: Options, last: np.datetime64 | None
    ) -> dict[Key, np.ndarray]:
        """Over all the periods up to a day, the measures that a move across a blank changes."""
        paths = tuple(name for name in names if name in ON_A_PATH)
        if not (paths and self.table.opened.gap_returns):
            return {}
        excerpt = excerpt_of(
            self.filled(with_gap_returns(self.periods, self.table)), None, last, None
        )
        return dict(zip(paths, excerpt.results(paths, options), strict=True))

    def _over(self, periods: Periods, names: tuple[Key, ...], options: Options) -> list[np.ndarray]:
        if isinstance(periods, OwnPeriods):
            results = calculate_over(periods, names, options)
            if self.windows:
                self._redo_with_skips(periods, results, names, options)
        else:
            periods = self.filled(periods)
            call = prepare(periods.returns, periods.comparators, periods.per_year, names, options)
            results, self.call = call.run(periods.sources), call
        if options.window and options.min_periods == options.window:
            plausibility.check_windows(self.without_peers(periods), results, options.window)
        return list(map(periods.without_skipped, results)) if options.rolling else results

    def _redo_with_skips(
        self,
        periods: OwnPeriods,
        results: list[np.ndarray],
        names: tuple[Key, ...],
        options: Options,
    ) -> None:
        """Only the series with weeks or months are copied, so that the daily ones stay in place."""
        series = np.flatnonzero(periods.calendars.spacings.frequency > DAILY.code)
        if len(series) and (few := self.filled(periods.select(series))).added_days is not None:
            cells = periods.runs.select(series)[1] if options.rolling else series
            for result, found in zip(results, calculate_over(few, names, options), strict=True):
                result[cells] = few.without_skipped(found) if options.rolling else found

    def excerpt(
        self,
        first: np.datetime64 | None = None,
        last: np.datetime64 | None = None,
        most: int | None = None,
    ) -> Excerpt:
        """At most the last `most` periods from `first` to `last`."""
        periods = self.periods
        if isinstance(periods, OwnPeriods) and most and last is not None:
            periods = periods.last_cells(last, most)  # so that there is less to fill
        return excerpt_of(self.filled(periods), first, last, most)

    def on_table(self, values: np.ndarray) -> Values:
        """From a value for each of `periods`."""
        if isinstance(self.periods, OwnPeriods):
            return Ragged(self.periods.runs, values)
        return values

    def on_input(self, values: np.ndarray, *, rolling: bool = True) -> Values:
        return self.table.unmerged(self.on_table(values)) if rolling else values
