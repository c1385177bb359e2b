"""What is done to a table once it is `by_period`: fill it, cut it, and lay others beside it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastperf.calendar import pairing
from fastperf.calendar.axis import NO_AXIS, TimeAxis, rolled_back, skipped_periods
from fastperf.calendar.frequency import BY_CODE, DAILY, DAY, MONTHLY, ONE_DAY, Frequency, take_rows
from fastperf.calendar.parsing import as_date
from fastperf.calendar.ragged import RaggedIndex, ranges, starts_of
from fastperf.calendar.spacing_rules import LONG_WEEKEND
from fastperf.data.flags import NO_FLAGS, Flagged
from fastperf.data.table import Added, SeriesTable, Span, Stored
from fastperf.messages.errors import InputError, option
from fastperf.messages.finding import finding

_SAME_YEAR = 0.015
"""52.18 weeks a year still means weeks."""


def _take_rows(table: SeriesTable, rows: np.ndarray, **others: object) -> SeriesTable:
    """Of one with one calendar: some of its rows, in order; −1 gives an empty one."""
    if len(rows) and rows.min() >= 0 and rows[-1] - rows[0] == len(rows) - 1:
        return table.mapped(lambda matrix: matrix[rows[0] : rows[-1] + 1], **others)
    return table.mapped(lambda matrix: take_rows(matrix, rows), **others)


def _take_cells(
    table: SeriesTable, cells: np.ndarray, starts: np.ndarray, **others: object
) -> SeriesTable:
    """Of one with several: some of its cells, as other runs; −1 gives an empty one, with no row."""
    own = table.index
    rows = np.where(cells < 0, -1, own.rows[cells]) if len(own.rows) else cells
    runs = RaggedIndex.of(starts, rows, own.periods)
    return table.mapped(lambda values: take_rows(values, cells), ragged=runs, **others)


def cell_days(table: SeriesTable) -> np.ndarray:
    """The number of the day of each cell of `by_series`."""
    days = table.axis.day_numbers[table.index.rows]
    if table.added and table.ragged is not None:
        days[table.added.marks] = table.added.days
    return days


# Other inputs, and results


def on_merged_rows(table: SeriesTable, side: SeriesTable) -> SeriesTable:
    """From the input's rows: for each return, the value on the row that it came from."""
    if (merged := table.merged) is None:
        return side
    origins = RaggedIndex.of(merged.runs.starts, merged.origins, merged.rows)
    values = side.values[merged.origins, 0] if side.shape[1] == 1 else side.cells_on(origins)
    return SeriesTable(values.astype(np.float64), ragged=merged.runs)


def on_input_rows(table: SeriesTable, cells: np.ndarray) -> SeriesTable:
    """A result that is laid out as the table's cells, or as a matrix, on the rows of the input."""
    result = SeriesTable(cells, ragged=table.ragged if cells.ndim == 1 else None)
    if table.merged is None:
        return result
    if cells.ndim == 2:
        result = SeriesTable(np.broadcast_to(cells, table.shape))
    runs, cells = result.by_series()
    return SeriesTable(cells, ragged=table.merged.unmerged(runs))


def beside(
    table: SeriesTable, side: SeriesTable, compounds: np.ndarray, columns: np.ndarray | None = None
) -> Stored:
    """The values of a table on the same rows, as a comparator. `columns` has each series' own.

    For a series that it `compounds` for, a matrix gives all the rows that a return spans.
    """
    if (calendars := table.own_calendars) is None:
        return side.stored if side.ragged is None and side.shape[1] > 1 else side.values
    if side.ragged is not None and not side.ragged.is_full:
        return side.cells_on(calendars.runs)
    columns = np.arange(table.shape[1]) % side.shape[1] if columns is None else columns
    values = np.empty(len(calendars.runs.rows))
    pairing.from_table(calendars, side.by_series()[1], columns, compounds, values)
    return values


def flags_beside(table: SeriesTable, flagged: Flagged, axis: TimeAxis) -> Flagged:
    """Those of a comparator on `axis`, for each series that has a return in their periods."""
    (runs, values), days = table.by_series(), table.axis.named_days
    frequency = max(table.axis.frequency or DAILY, axis.frequency or DAILY, key=lambda x: x.days)
    if flagged.count == 1:
        series, which = np.divmod(np.arange(runs.series * len(flagged.flags)), len(flagged.flags))
    else:
        series, which = flagged.series, np.arange(len(flagged.flags))

    def rows_before(dates: np.ndarray, later: int = 0) -> np.ndarray:
        eves = frequency.last_day(frequency.period(dates) + later - 1)
        return np.searchsorted(days, eves, "right")[which]

    first, end = rows_before(flagged.first), rows_before(flagged.last, 1)
    # A day that the funds lack, or one of them, is in the next return that spans it.
    end += (first == end) & (first > 0) & (end < len(days))
    low, high = (runs.cells_from(rows, series=series) for rows in (first, end))
    if table.own_calendars and len(runs.rows):
        starts = table.calendars.span_starts.take(high, mode="clip")
        high += (high < runs.starts[series + 1]) & (starts >= 0) & (starts < end)
    low = runs.first_known(values, low, series)
    series, which, low, high, known = (
        x[low < high] for x in (series, which, low, high, rows_before(flagged.known))
    )
    last = runs.last_known(values, runs.rows[high - 1] + 1, series)
    dates = np.append(table.days, days[-1] + ONE_DAY)
    spans = dates[runs.rows[low]], dates[last], dates[np.maximum(runs.rows[low], known)]
    flags = list(map(flagged.flags.__getitem__, which.tolist()))
    return Flagged(flags, runs.series, series, *spans, flagged.is_distrusted[which])


def early_stops(table: SeriesTable) -> Flagged:
    """Daily series that stop in the table's last days, where no row of theirs shows it."""
    if not table.own_calendars or table.axis.frequency is not DAILY:
        return NO_FLAGS
    (runs, values), days = table.by_series(), table.days
    rows = runs.last_known(values, runs.periods, np.arange(runs.series))
    stops = (table.spacings.frequency == DAILY.code) & (table.calendars.row_after < 0)
    stops &= (
        (rows == runs.edges()[1] - 1)
        & (days[-1] - days[rows] > LONG_WEEKEND * ONE_DAY)
        & (rows >= 0)
    )
    flags = [
        finding("stops_early", unit="month", day=day).flag(table.names[at], "unfinished", day, day)
        for at, day in zip(np.flatnonzero(stops).tolist(), days[rows[stops]], strict=True)
    ]
    return Flagged.of(flags, table.names)


# Weeks and months that the dates skip


class _Coarse(NamedTuple):
    """The cells of all the series that have one weekly or longer frequency."""

    frequency: Frequency
    cells: np.ndarray
    series: np.ndarray
    days: np.ndarray
    periods: np.ndarray


def _coarse(table: SeriesTable) -> Iterator[_Coarse]:
    spacings, axis = table.spacings, table.axis
    if axis.declared:  # fastperf made these rows, one for each period
        return
    for code in np.unique(spacings.frequency[spacings.frequency > DAILY.code]).tolist():
        runs, cells = table.index.select(series := np.flatnonzero(spacings.frequency == code))
        days, series = axis.dated()[runs.rows], runs.each(series)
        periods = BY_CODE[code].period(np.where(spacings.rolls[series], rolled_back(days), days))
        yield _Coarse(BY_CODE[code], cells, series, days, periods)


def told_years(table: SeriesTable) -> float | np.ndarray:
    """The periods a year that the dates show, or NaN: for all the series, or for each."""
    if table.has_one_calendar:
        return table.axis.spacing.per_year or np.nan
    return np.where(table.spacings.per_year, table.spacings.per_year, np.nan)


def spare_row(table: SeriesTable) -> tuple[Frequency, np.datetime64] | None:
    """Where a series of a usual frequency first has two rows in one period."""
    if table.has_one_calendar:
        axis, frequency = table.axis, table.axis.frequency
        if axis.spacing.per_year and frequency and not axis.is_plain and axis.crowded.any():
            return frequency, axis.dated()[axis.crowded.argmax()]
        return None
    for frequency, _, series, days, periods in _coarse(table):
        is_usual = table.spacings.per_year[series[1:]] > 0
        if (twice := is_usual & (np.diff(periods) == 0) & (np.diff(series) == 0)).any():
            return frequency, days[twice.argmax()]
    return None


def _invents_rows(per_year: np.ndarray, usual: int, given: float | None) -> np.ndarray:
    """Not for a calendar that is contradicted. A 1 only asks for per-period figures."""
    if given is None or given == 1:
        return per_year > 0
    return np.full(len(per_year), abs(given / usual - 1) < _SAME_YEAR)


def with_skipped(table: SeriesTable, given: float | None) -> SeriesTable:
    """With an empty period for each week or month that the dates skip."""
    if table.has_one_calendar:
        frequency, per_year = table.axis.frequency, table.axis.spacing.per_year
        if frequency is None or table.axis.skipped is None:
            return table
        if not _invents_rows(np.array([per_year or 0]), frequency.per_year, given).all():
            return table
        rows, axis = table.axis.filled()
        return _take_rows(table, rows, axis=axis, added=Added(rows < 0, axis.day_numbers[rows < 0]))
    after, added = [np.empty(0, int)], [np.empty(0, np.int32)]
    for frequency, cells, series, days, periods in _coarse(table):
        invents = _invents_rows(table.spacings.per_year, frequency.per_year, given)
        invents = invents[series[1:]] & (np.diff(series) == 0)
        skipped = skipped_periods(days, periods, frequency) * invents
        after.append(np.repeat(cells[:-1], skipped))
        added.append(frequency.last_day(ranges(periods[:-1] + 1, skipped)).astype(np.int32))
    order, runs = np.argsort(places := np.concatenate(after), kind="stable"), table.index
    if not len(order):
        return table
    cells = np.insert(np.arange(len(runs.rows)), places[order] + 1, -1)
    starts = runs.starts + np.searchsorted(places[order], runs.starts)
    return _take_cells(table, cells, starts, added=Added(cells < 0, np.concatenate(added)[order]))


def without_skipped(table: SeriesTable, cells: np.ndarray) -> np.ndarray:
    """A result over a table `with_skipped`, on the periods that it had before."""
    return np.asfortranarray(cells[~table.added.marks]) if table.added else cells


# The periods between two days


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


def known_as_of(table: SeriesTable, as_of: object) -> SeriesTable:
    if as_of is None or not table.flags:
        return table
    return table.known_on(last_day(table.by_period.axis, as_of)[0])


def _periods_due(frequency: Frequency, days: np.ndarray, last: np.datetime64) -> np.ndarray:
    """How many whole periods have passed since each day, though they have no rows."""
    return np.asarray(
        frequency.period(np.array([last + ONE_DAY])) - frequency.period(days) - 1
    ).clip(0)


def _cut_rows(
    table: SeriesTable, first: np.datetime64 | None, last: np.datetime64 | None, most: int | None
) -> SeriesTable:
    (periods, series), days, frequency = table.shape, table.axis.days, table.axis.frequency
    rows, first_days = np.arange(periods), None
    if days is not None and last is not None:
        rows = rows[: np.searchsorted(days, last, "right")]
        if len(rows) and frequency and frequency.has_periods:
            rows = np.append(rows, np.full(_periods_due(frequency, days[rows[-1:]], last), -1))
        rows = rows[0 if first is None else np.searchsorted(days, first) :][-(most or 0) :]
        first_days = np.full(series, days[rows[0] if len(rows) else 0])
    rows = rows[-(most or 0) :]
    return _take_rows(table, rows, axis=NO_AXIS, span=Span(first_days, np.full(series, len(rows))))


def _cut_runs(
    table: SeriesTable, first: np.datetime64 | None, last: np.datetime64, most: int | None
) -> SeriesTable:
    runs, calendars, outside = table.index, table.calendars, table.calendars.outside
    dates, starts = table.days, runs.starts[:-1]
    days = cell_days(table) if table.added else None  # an added cell has no row

    def before(day: np.datetime64) -> list[np.ndarray]:
        """Each series' periods before a day: ahead of its cells, among them, and after them."""
        row = int(np.searchsorted(dates, day))
        lead, trail = outside.count_before(row)
        if days is None:
            return [lead, runs.cells_from(row) - starts, trail]
        return [lead, runs.cells_from(day.astype(np.int64), days) - starts, trail]

    def day_of(cells: np.ndarray) -> np.ndarray:
        return dates[runs.rows[cells]] if days is None else days[cells].astype(DAY)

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
        table = _take_cells(table, ranges(starts + own - lengths, lengths), starts_of(lengths))
    return table.replace(span=Span(first_days, total - skipped, lag))


def excerpt(
    table: SeriesTable, first: np.datetime64 | None, last: np.datetime64 | None, most: int | None
) -> SeriesTable:
    """At most the last `most` periods from `first` to `last`, for one result over them."""
    if table.has_one_calendar:
        return _cut_rows(table, first, last, most)
    return _cut_runs(table, first, table.days[-1] if last is None else last, most)


def last_cells(table: SeriesTable, day: np.datetime64, most: int) -> SeriesTable:
    """Enough for an excerpt of `most` periods up to a day, so that there is less to fill."""
    if (runs := table.ragged) is None:
        return table
    ends = runs.cells_from(np.searchsorted(table.days, day, "right"))
    lengths = np.minimum(ends - runs.starts[:-1], most)
    return _take_cells(table, ranges(ends - lengths, lengths), starts_of(lengths))


def with_lag(table: SeriesTable, most: int) -> SeriesTable:
    """An excerpt, with empty cells for up to so many of the periods since each series ended."""
    if table.span.lag is None:
        return table
    starts, counts = table.index.starts, np.minimum(table.span.lag, most)
    cells = np.insert(np.arange(starts[-1]), np.repeat(starts[1:], counts), -1)
    return _take_cells(table, cells, starts + starts_of(counts))
