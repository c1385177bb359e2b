"""Infers each series' calendar from its observations, for all of a table's series at once."""

from typing import Any, NamedTuple

import numpy as np

from fastperf.calendar.axis import TimeAxis, rolled_back
from fastperf.calendar.calendars import ANY_ROW, CROWDED, NO_ROW, Calendars, kinds_of_rows
from fastperf.calendar.frequency import (
    ANNUAL_CODE,
    DAILY,
    DAYS_A_YEAR,
    INTRADAY,
    MONTHLY,
    NO_CODE,
    SESSIONS_A_YEAR,
    WEEKLY,
    Frequency,
    usual_days,
)
from fastperf.calendar.ragged import RaggedIndex, starts_of
from fastperf.calendar.spacing import Spacings, spacings_of
from fastperf.calendar.spacing_rules import (
    ALL_DAY_BITS,
    CHANGES,
    FIVE_DAYS,
    LONG_GAP,
    LONG_WEEKEND,
    Scratch,
    is_steady,
)
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Bools, Doubles, Ints, Longs

_FEWEST_REGULAR, _FEWEST_IRREGULAR = 3, 6  # values: two gaps alike show a frequency, five a habit
_ENOUGH_DAYS = 40  # fewer daily values may be a sparse stretch of the table's calendar
_VALUES_A_BREAK = 8  # a five-day series among seven-day ones breaks more often than one in so many
_MANY_WIDE_BREAKS = 4  # so many breaks of over a row may be a coarser stretch
_SKIPS_BUT_ONE_IN = 10  # a coarser series skips rows at all its steps but one in so many


class ObservationCounts(NamedTuple):
    """For each series: its observations, the breaks between them, and those of over one row."""

    values: Any
    breaks: Any
    wide_breaks: Any


def count_observations(
    runs: RaggedIndex, values: np.ndarray, has_closed: np.ndarray
) -> ObservationCounts:
    """A series with closed rows has its own calendar anyway, so its breaks may go uncounted."""
    counts = np.empty((3, runs.series), np.int64)
    runs.share_out(lambda first, end: _count_breaks(first, end, runs, values, has_closed, *counts))
    return ObservationCounts(*counts)


def may_differ(axis: TimeAxis, observed: ObservationCounts) -> np.ndarray:
    """Which series might not share the table's calendar. The others have only the odd gap."""
    if not axis.is_plain:
        return (observed.values > 0) & (observed.values < len(axis.periods))
    least = 1 if axis.spacing.per_year == DAYS_A_YEAR else 2  # its one break may be a weekend
    often = (observed.breaks >= least) & (_VALUES_A_BREAK * observed.breaks >= observed.values)
    return often | (observed.wide_breaks >= _MANY_WIDE_BREAKS)


class CalendarInference:
    """Compares each series with the rows around it: the table's, or else those that it lists.

    Its arrays have a value for each series. `due_within` has the kinds of row that are its periods
    between its first cell and its last, and `due_beyond` those before and after.
    """

    def __init__(self, axis: TimeAxis, runs: RaggedIndex, values: np.ndarray) -> None:
        self.axis, self.runs, self.values = axis, runs, values
        self.has_closed = runs.has_closed()
        self.observed = count_observations(runs, values, self.has_closed)
        self.has_blanks = self.observed.values < runs.lengths
        self.spacings = Spacings.alike(axis.spacing_record, runs.series)
        self.due_within = self.due_beyond = np.full(runs.series, ANY_ROW)

    def _spacings(self, chosen: np.ndarray, has_blanks: np.ndarray) -> Spacings:
        days = self.axis.day_numbers
        return spacings_of(days, self.runs, self.values, has_blanks, chosen, self.spacings)

    def _skip_by_habit(self, chosen: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        """As a quarterly series among monthly ones does."""
        runs, values, found = self.runs, self.values, chosen.copy()
        if chosen.any():
            scratch = Scratch.for_up_to(runs.lengths[chosen].max())
            _keep_skippers(
                runs, values, self.axis.day_numbers, self.has_closed, frequencies, scratch, found
            )
        return found

    def infer(self, chosen: np.ndarray) -> None:
        """Set the spacing and the due rows of the chosen series."""
        runs, counts, closed = self.runs, self.observed.values, self.has_closed
        own, table = self._spacings(chosen, self.has_blanks), self.spacings
        is_plainly_daily = (own.per_year >= SESSIONS_A_YEAR) & (counts >= _ENOUGH_DAYS)
        lists_rows = chosen & closed & (runs.lengths > 1)
        with_blanks = lists_rows & ~is_plainly_daily & self.has_blanks
        around = own.where(lists_rows & ~with_blanks, self._spacings(with_blanks, ~with_blanks))

        # A series with its own frequency or rolled dates is owed no row between its values.
        fewest = np.where(own.per_year, _FEWEST_REGULAR, _FEWEST_IRREGULAR)
        enough = chosen & (own.frequency != INTRADAY.code) & (counts >= fewest)
        may_skip = enough & ~is_plainly_daily
        differs = enough & (own.per_year > 0) & (own.frequency != around.frequency)
        differs &= around.per_year == 0
        differs |= enough & (own.rolls > around.rolls)
        differs |= self._skip_by_habit(may_skip, around.frequency)
        differs |= (own.frequency == DAILY.code) & (around.frequency == INTRADAY.code)
        is_daily = (own.frequency == DAILY.code) & (own.scattered == 0)
        due = np.where(closed | (around.frequency == INTRADAY.code), ANY_ROW, ALL_DAY_BITS)
        due &= np.where(is_daily, own.week | CROWDED, ANY_ROW)
        self.due_within = np.where(chosen, np.where(differs, NO_ROW, due), ANY_ROW)

        is_coarser = self._skip_by_habit(lists_rows & may_skip, table.frequency)
        is_coarser |= own.frequency > DAILY.code
        is_coarser |= (own.frequency != INTRADAY.code) & (table.frequency == INTRADAY.code)
        self.due_beyond = np.where(lists_rows & is_coarser, NO_ROW, self.due_within)

        # A sparse stretch is missing data, unless it is plainly another calendar.
        keeps_own = differs | (own.seen >= CHANGES)
        keeps_own |= is_daily & ((counts >= _ENOUGH_DAYS) | (own.per_year > 0))
        keeps_own |= (around.per_year == 0) & (is_daily | (own.per_year > 0))
        self.spacings = own.where(keeps_own, around)
        self.spacings.rolls[~closed & ~differs] = self.axis.spacing_record.rolls
        self._infer_from_rows(np.flatnonzero(chosen & ~keeps_own & ~closed))

    def _infer_from_rows(self, series: np.ndarray) -> None:
        """Series whose values say too little take the spacing of the rows that are due to them."""
        series = series[self.due_within[series] & self._every_kind != self._every_kind]
        if len(series):
            few, periods = self.calendars(series), self.runs.periods
            runs, days = few.padded(periods, periods).runs, self.axis.day_numbers
            every = np.ones(len(series), bool)
            found = spacings_of(days, runs, np.empty(0), ~every, every, few.spacings)
            self.spacings.records[series] = found.records

    def calendars(self, series: np.ndarray | None = None) -> Calendars:
        runs, cells = (self.runs, slice(None)) if series is None else self.runs.select(series)
        chosen = slice(None) if series is None else series
        due, has_blanks = self.due_within[chosen], self.has_blanks[chosen]
        runs = _own_rows(self.axis, runs, self.values[cells], due, has_blanks)
        spacings = Spacings(self.spacings.records[chosen])
        return Calendars(self.axis, runs, spacings, self.due_beyond[chosen])

    @property
    def _every_kind(self) -> int:
        return int(np.bitwise_or.reduce(kinds_of_rows(self.axis)))


def _own_rows(
    axis: TimeAxis, runs: RaggedIndex, values: np.ndarray, due: np.ndarray, has_blanks: np.ndarray
) -> RaggedIndex:
    """The cells with a value, and between a series' first and last, all the rows that are due."""
    kinds = kinds_of_rows(axis)
    lengths, changed = runs.lengths, np.zeros(runs.series, bool)
    rows = np.empty(0, np.int32)

    def work(first: int, end: int) -> None:
        _list_rows(first, end, runs, values, has_blanks, kinds, due, starts, rows, lengths, changed)

    starts = runs.starts
    runs.share_out(work)  # with no room yet, this pass only counts
    if not changed.any():
        return runs
    starts = starts_of(lengths)
    rows = np.empty(starts[-1], np.int32)
    runs.share_out(work)
    return runs._replace(starts=starts, rows=rows)


def calendars_of(axis: TimeAxis, runs: RaggedIndex, values: np.ndarray) -> Calendars | None:
    """None if every series has the table's own periods, and their matrix is not mostly empty."""
    inference = CalendarInference(axis, runs, values)
    observed = inference.observed
    chosen = (inference.has_closed | may_differ(axis, observed)) & (observed.values > 0)
    if chosen.any() and not axis.declared:
        inference.infer(chosen)
    may_share = runs.suits_a_matrix and not inference.has_closed.any()
    may_share = may_share and bool((inference.spacings.records == axis.spacing_record).all())
    if may_share and (inference.due_within == ANY_ROW).all():
        return None
    calendars = inference.calendars()
    return None if may_share and (calendars.counts() == runs.periods).all() else calendars


def _are_known(values: Doubles) -> bool:
    count = 0
    for cell in range(len(values)):
        count += values[cell] == values[cell]
    return count == len(values)


@loop
def _count_breaks(
    first: int,
    end: int,
    runs: RaggedIndex,
    values: Doubles,
    without_breaks: Bools,
    counts: Longs,
    breaks: Longs,
    wide: Longs,
) -> None:
    for series in range(first, end):
        cells = slice(runs.starts[series], runs.starts[series + 1])
        rows, own = runs.rows[cells], values[cells]
        count = narrow = long = previous = 0
        if _are_known(own):
            count, later = len(own), rows[1 : 0 if without_breaks[series] else len(rows)]
            for cell in range(len(later)):
                narrow += later[cell] - rows[cell] > 1
                long += later[cell] - rows[cell] > 2
        else:
            for cell in range(len(own)):
                if own[cell] == own[cell]:
                    narrow += count > 0 and rows[cell] - previous > 1
                    long += count > 0 and rows[cell] - previous > 2
                    count, previous = count + 1, rows[cell]
        counts[series], breaks[series], wide[series] = count, narrow, long


@loop
def _keep_skippers(
    runs: RaggedIndex,
    values: Doubles,
    days: Ints,
    has_closed: Bools,
    frequencies: Longs,
    scratch: Scratch,
    chosen: Bools,
) -> None:
    """Leave chosen those that nearly always skip a row or a period, and by steady steps."""
    for series in range(len(chosen)):
        if not chosen[series]:
            continue
        frequency = ANNUAL_CODE if frequencies[series] == NO_CODE else frequencies[series]
        longest = max(float(LONG_WEEKEND), LONG_GAP * usual_days(frequency))
        count, skips, previous = 0, 0, -1
        low, high = runs.starts[series], runs.starts[series + 1]
        for cell in range(low, high):
            if values[cell] == values[cell]:
                if previous >= 0:
                    row, before = runs.rows[cell], runs.rows[previous]
                    scratch.steps[count] = cell - previous if has_closed[series] else row - before
                    scratch.gaps[count] = days[row] - days[before]
                    skips += scratch.steps[count] > 1 or scratch.gaps[count] > longest
                    count += 1
                previous = cell
                if _SKIPS_BUT_ONE_IN * (count - skips) > high - low:
                    break
        chosen[series] = _SKIPS_BUT_ONE_IN * (count - skips) <= count and (
            is_steady(scratch.steps[:count]) or is_steady(scratch.gaps[:count])
        )


@loop
def _list_rows(
    first: int,
    end: int,
    runs: RaggedIndex,
    values: Doubles,
    has_blanks: Bools,
    kinds: Ints,
    due: Longs,
    starts: Longs,
    rows: Ints,
    lengths: Longs,
    changed: Bools,
) -> None:
    """With no `rows` to fill, only count them."""
    for series in range(first, end):
        low, high = runs.starts[series], runs.starts[series + 1]
        first_row, end_row, at = runs.first_row[series], runs.end_row[series], starts[series]
        is_spanned = high > low and first_row <= runs.rows[low] and runs.rows[high - 1] < end_row
        if len(rows) and not changed[series]:
            listed, kept = runs.rows[low:high], rows[at:]
            for cell in range(len(listed)):
                kept[cell] = listed[cell]
            continue
        if is_spanned and not has_blanks[series]:
            continue
        for cell in range(low, high):
            own = runs.rows[cell]
            if is_spanned and not len(rows) and values[cell] == values[cell]:
                at += 1
                continue
            since = own if is_spanned or cell == low else runs.rows[cell - 1] + 1
            for row in range(since, own + 1):
                is_due = kinds[row] & ~due[series] == 0
                if row == own:
                    is_kept = is_due or values[cell] == values[cell]
                else:
                    is_kept = is_due and not first_row <= row < end_row
                if is_kept != (row == own):
                    changed[series] = True
                if is_kept and len(rows):
                    rows[at] = row
                at += is_kept
        lengths[series] = at - starts[series]


# Before any of that, series that date one month, week or day differently get one row for each.


class Merged(NamedTuple):
    axis: TimeAxis
    runs: RaggedIndex
    """The cells that have a value, on that axis."""
    cells: np.ndarray
    """Which cells those were."""
    origins: np.ndarray
    """The row that each was on."""
    latest: np.ndarray
    """For each period, the last row with a value."""
    rows: int
    """How many there were."""

    def unmerged(self, runs: RaggedIndex) -> RaggedIndex:
        """On the rows as they were: each cell goes where its series has its return."""
        own = self.runs.carry(self.origins, runs)
        rows = np.where(np.isnan(own), self.latest[runs.rows], own)
        return RaggedIndex.of(runs.starts, rows, self.rows)


@loop
def _has_two_in_one(runs: RaggedIndex, values: Doubles, periods: Ints) -> int:
    for series in range(len(runs.starts) - 1):
        previous = -1
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            if values[cell] == values[cell]:
                if periods[runs.rows[cell]] == previous:
                    return 1
                previous = periods[runs.rows[cell]]
    return 0


def _are_weekly(runs: RaggedIndex) -> bool:
    """Whether every series has a value in most weeks of its life."""
    first, end = runs.edges()
    return bool(((2 * runs.lengths > end - first) | (runs.lengths == 0)).all())


def _named_days(axis: TimeAxis, runs: RaggedIndex, values: np.ndarray) -> np.ndarray | None:
    """With month ends that rolled put back. None if other series start months on such days."""
    days, back = axis.dated(), rolled_back(axis.dated())
    if (back == days).all() or _has_two_in_one(runs, values, MONTHLY.period(back)):
        return days
    early = runs.tally((back < days)[runs.rows] & ~np.isnan(values))
    may_roll = (early > 0) & (early < runs.tally(~np.isnan(values)))
    others = Spacings.alike(FIVE_DAYS, runs.series)
    rolls = spacings_of(axis.day_numbers, runs, values, may_roll, may_roll, others).rolls
    if not rolls.any():
        return days
    return back if rolls[early > 0].all() else None


def merged_rows(
    axis: TimeAxis,
    listed: RaggedIndex,
    values: np.ndarray,
    choices: tuple[Frequency, ...] = (MONTHLY, WEEKLY, DAILY),
) -> Merged | None:
    """None unless some rows share a period in which no series has two values."""
    for frequency in choices:
        days = _named_days(axis, listed, values) if frequency is MONTHLY else axis.dated()
        if days is None:
            continue
        periods = frequency.period(days)
        numbers = np.cumsum(np.diff(periods, prepend=periods[:1]) != 0)
        if not len(days) or not _FEWEST_REGULAR <= numbers[-1] + 1 < len(days):
            continue
        if _has_two_in_one(listed, values, numbers):
            continue
        cells = np.flatnonzero(~np.isnan(values))
        valued = listed.keeping(cells)
        used = np.flatnonzero(np.bincount(valued.rows, minlength=len(days)))
        latest = used[np.diff(numbers[used], append=-1) != 0]
        merged = TimeAxis(days[latest])
        if merged.frequency is None or merged.frequency.days < frequency.days:
            continue
        rows = np.searchsorted(latest, np.arange(len(days)))[valued.rows]
        runs = RaggedIndex.of(valued.starts, rows, len(latest))
        if frequency is WEEKLY and (merged.frequency.months or not _are_weekly(runs)):
            continue  # a month's end would move to another day, and perhaps another month
        if frequency is MONTHLY:
            merged = TimeAxis(MONTHLY.last_day(periods[latest]))
        return Merged(merged, runs, cells, valued.rows, latest, len(days))
    return None
