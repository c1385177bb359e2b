"""`Excerpt`: each series' own periods between two days, for one result over them."""

from dataclasses import dataclass
from functools import reduce
from operator import and_

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import BY_CODE, DAILY, DAY, MONTHLY, ONE_DAY, Frequency
from fastperf.calendar.parsing import as_date
from fastperf.calendar.ragged import ranges, starts_of
from fastperf.measures.declaration import Key, name_of
from fastperf.measures.execution import calculate_over, inputs_read
from fastperf.measures.options import Options
from fastperf.measures.periods import OwnPeriods, Periods, SharedPeriods
from fastperf.messages.errors import InputError
from fastperf.messages.wording import option
from fastperf.support import once


@dataclass(frozen=True)
class Excerpt:
    periods: Periods
    first_days: np.ndarray | None
    """For each series."""
    due: np.ndarray
    """For each series, the periods between the two days, whether or not it lived through them."""
    lag: np.ndarray | None = None
    """For each series, the periods at the end that have no cell, since it has ended."""
    needed: np.ndarray | None = None
    """For each series, the periods that a result needs, in the place of `min_periods`."""

    @once
    def values(self) -> np.ndarray:
        return self.periods.array(self.periods.returns)

    @once
    def comparators(self) -> dict[str, np.ndarray]:
        """Each broadcasts against the values."""
        return {name: self.periods.array(x) for name, x in self.periods.comparators.items()}

    @property
    def per_year(self) -> np.ndarray:
        return np.broadcast_to(self.periods.per_year, self.periods.returns.series)

    def count(self, marks: np.ndarray) -> np.ndarray:
        return self.periods.count(marks)

    @once
    def known(self) -> np.ndarray:
        return ~np.isnan(self.values)

    @once
    def counts(self) -> np.ndarray:
        return self.count(self.known)

    @once
    def ago(self) -> np.ndarray:
        """How many periods before the excerpt's last each value is."""
        if isinstance(self.periods, OwnPeriods) and self.lag is not None:
            return np.asarray(self.periods.from_the_end() + self.periods.runs.each(self.lag))
        return self.periods.from_the_end()

    @once
    def is_current(self) -> np.ndarray:
        """Which series have a return in the last period."""
        return self.count(self.known & (self.ago == 0)) > 0

    def least(self, options: Options) -> np.ndarray:
        least = options.min_periods if self.needed is None else self.needed
        return np.broadcast_to(least, self.periods.returns.series)

    def calculate(self, names: tuple[Key, ...], options: Options) -> dict[str, np.ndarray]:
        return dict(zip(map(name_of, names), self.results(names, options), strict=True))

    def results(self, names: tuple[Key, ...], options: Options) -> list[np.ndarray]:
        periods = self.periods
        if options.return_window and isinstance(periods, OwnPeriods) and self.lag is not None:
            periods = _followed_by_blanks(periods, np.minimum(self.lag, options.return_window))
        whole = options._replace(window=None, rolling=False)
        if self.needed is None:
            return calculate_over(periods, names, whole)
        found = calculate_over(periods, names, whole._replace(min_periods=int(self.needed.min())))
        inputs = [inputs_read(name, options) for name in names]
        is_enough = {each: self._usable(each) >= self.needed for each in set(inputs)}
        return [np.where(is_enough[each], x, np.nan) for each, x in zip(inputs, found, strict=True)]

    def _usable(self, inputs: frozenset[str]) -> np.ndarray:
        sides = (~np.isnan(x) for name, x in self.comparators.items() if name in inputs)
        return self.count(reduce(and_, sides, self.known))


def _followed_by_blanks(periods: OwnPeriods, counts: np.ndarray) -> OwnPeriods:
    starts = periods.runs.starts
    cells = np.insert(np.arange(starts[-1]), np.repeat(starts[1:], counts), -1)
    return periods.taken(cells, starts + starts_of(counts))


def last_day(axis: TimeAxis, as_of: object) -> tuple[np.datetime64 | None, int | None]:
    """The date of the period that `as_of` names, and the rows up to it. None names the last."""
    if as_of is None:
        return None if axis.days is None else axis.days[-1], None
    days, day = axis.dated("as_of"), as_date(as_of, "as_of")
    frequency = axis.frequency or (MONTHLY if len(days) == 1 else DAILY)
    rows = axis.rows_through(day, frequency)
    if not rows or day > axis.latest_as_of(frequency):
        raise InputError(
            f"{option('as_of')} {day} is outside the returns, which run from {axis.span()}: choose "
            "a date inside"
        )
    last, named = frequency.period(np.array([days[rows - 1], day]))
    skipped = frequency.has_periods and last < named
    return frequency.last_day(np.array([named]))[0] if skipped else days[rows - 1], rows


def _periods_due(frequency: Frequency, days: np.ndarray, last: np.datetime64) -> np.ndarray:
    """How many whole periods have passed since each day, though they have no rows."""
    return np.asarray(
        frequency.period(np.array([last + ONE_DAY])) - frequency.period(days) - 1
    ).clip(0)


def _of_shared(
    periods: SharedPeriods,
    first: np.datetime64 | None,
    last: np.datetime64 | None,
    most: int | None,
) -> Excerpt:
    rows, days, frequency = (
        np.arange(periods.returns.periods),
        periods.axis.days,
        periods.spacing.frequency,
    )
    if days is None or last is None:
        rows = rows[-(most or 0) :]
        return Excerpt(periods.taken(rows), None, np.full(periods.returns.series, len(rows)))
    rows = rows[: np.searchsorted(days, last, "right")]
    if len(rows) and frequency and frequency.has_periods:
        rows = np.append(rows, np.full(_periods_due(frequency, days[rows[-1:]], last), -1))
    rows = rows[0 if first is None else np.searchsorted(days, first) :][-(most or 0) :]
    first_day = days[rows[0] if len(rows) else 0]
    count = periods.returns.series
    return Excerpt(periods.taken(rows), np.full(count, first_day), np.full(count, len(rows)))


def _of_own(
    periods: OwnPeriods, first: np.datetime64 | None, last: np.datetime64, most: int | None
) -> Excerpt:
    runs, calendars, outside = periods.runs, periods.calendars, periods.calendars.outside
    dates, starts = calendars.axis.dated(), runs.starts[:-1]

    def before(day: np.datetime64) -> list[np.ndarray]:
        """Each series' periods before a day: ahead of its cells, among them, and after them."""
        row = int(np.searchsorted(dates, day))
        lead, trail = outside.count_before(row)
        if periods.added_days is None:
            return [lead, runs.cells_from(row) - starts, trail]
        return [lead, runs.cells_from(day.astype(np.int64), periods.days) - starts, trail]

    def day_of(cells: np.ndarray) -> np.ndarray:
        if periods.added_days is None:
            return dates[runs.rows[cells]]
        return periods.days[cells].astype(DAY)

    lead, own, lag = before(last + ONE_DAY)
    # A series that is coarser than its table has no rows after it stops.
    frequencies = calendars.spacings.frequency * (own > 0)
    for code in np.unique(frequencies[frequencies > DAILY.code]).tolist():
        series = np.flatnonzero(frequencies == code)
        due = _periods_due(BY_CODE[code], day_of((starts + own - 1)[series]), last)
        lag[series] = np.maximum(lag[series], due)
    total = lead + own + lag
    skipped = np.maximum(0 if first is None else sum(before(first)), total - (most or total))
    lengths = (lead + own - skipped).clip(0, own)

    places = (
        np.where(skipped < lead, outside.lead_first, outside.trail_first - lead - own) + skipped
    )
    first_days = dates[outside.rows[np.minimum(places, outside.trail_end).clip(0)]]
    inside = np.flatnonzero((lengths > 0) & (skipped >= lead))
    first_days[inside] = day_of((starts + own - lengths)[inside])
    first_days[(skipped >= lead + own) & (places >= outside.trail_end)] = last
    if lengths.sum() < len(runs.rows):
        periods = periods.taken(ranges(starts + own - lengths, lengths), starts_of(lengths))
    return Excerpt(periods, first_days, total - skipped, lag)


def excerpt_of(
    periods: Periods,
    first: np.datetime64 | None,
    last: np.datetime64 | None,
    most: int | None,
) -> Excerpt:
    if isinstance(periods, SharedPeriods):
        return _of_shared(periods, first, last, most)
    return _of_own(
        periods, first, periods.calendars.axis.dated()[-1] if last is None else last, most
    )
