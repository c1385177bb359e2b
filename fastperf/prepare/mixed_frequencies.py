"""Series whose frequency is not their table's, as monthly prices among daily ones.

Those of one frequency are converted together, and each gets the returns that it would alone.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fastperf.calendar.axis import TimeAxis, skipped_periods
from fastperf.calendar.frequency import BY_CODE, DAILY, WEEKLY, Frequency, positions, take_rows
from fastperf.calendar.inference import CalendarInference
from fastperf.calendar.ragged import RaggedIndex, ranges
from fastperf.data.arranging import arrange
from fastperf.data.table import SeriesTable
from fastperf.kernels.records import ENDLESS
from fastperf.messages.errors import NoReturns, has_option
from fastperf.messages.finding import finding
from fastperf.messages.warning import warn
from fastperf.prepare.conversion import Conversion, on_grid
from fastperf.prepare.ending import each_trimmed
from fastperf.prepare.sampling import PeriodGrid
from fastperf.prepare.tidying import with_spare_flags


def _by_frequency(data: SeriesTable) -> Iterator[tuple[Frequency, np.ndarray, RaggedIndex]]:
    """The series of each frequency, and their own rows."""
    axis, (runs, values) = data.axis, data.by_series()
    if axis.declared or runs.periods < 2:
        return
    inference = CalendarInference(
        axis, RaggedIndex.of(runs.starts, runs.rows, runs.periods), values
    )
    counts, table = inference.observed.values, axis.frequency
    # One that skips rows in three steps out of four may keep a slower calendar.
    is_sparse = (counts >= 3) & (4 * inference.observed.breaks >= 3 * (counts - 1))
    if axis.spacing.per_year is None or (table is not DAILY and not axis.is_plain):
        is_sparse |= (counts > 0) & (counts < runs.periods)
    if not is_sparse.any():
        return
    inference.infer(is_sparse)
    frequencies = inference.spacings.frequency
    apart = is_sparse & (inference.spacings.per_year > 0)
    apart &= (frequencies != axis.frequency_code) | (table is WEEKLY)
    for code in np.unique(frequencies[apart]).tolist():
        series = np.flatnonzero(apart & (frequencies == code))
        calendars = inference.calendars(series)
        own = np.flatnonzero((calendars.counts() < runs.periods) | (code != axis.frequency_code))
        if len(own):
            yield BY_CODE[code], series[own], calendars.select(own).padded(0, ENDLESS).runs


def _one_for_each_period(data: SeriesTable, frequency: Frequency) -> SeriesTable:
    """Returns with a cell for each week or month, which is empty if it has no row or has two."""
    # A blank after a series' last return is kept: it shows that its last month is not whole.
    runs, is_kept = data.index, ~np.isnan(data.cells)
    ends = runs.cells_from(data.last_known(np.arange(runs.series), runs.periods) + 1)
    is_kept[ends[ends < runs.starts[1:]]] = True
    runs = runs.keeping(cells := np.flatnonzero(is_kept))
    series, days = runs.each(np.arange(runs.series)), data.days[runs.rows]
    periods = frequency.period(days)
    steps = np.diff(periods, append=0)
    steps[runs.starts[1:][runs.lengths > 0] - 1] = 1
    is_second, kept = np.roll(steps == 0, 1) & (steps > 0), steps > 0
    data = with_spare_flags(
        data, frequency, series[is_second], frequency.last_day(periods[is_second])
    )
    skipped = np.append(skipped_periods(days, periods, frequency), 0) * (steps > 1)
    cells = np.append(np.where(is_second, -1, cells)[kept], np.full(skipped.sum(), -1))
    series = np.append(series[kept], np.repeat(series, skipped))
    days = np.append(days[kept], frequency.last_day(ranges(periods + 1, skipped)))
    dates, rows = np.unique(days, return_inverse=True)
    order = arrange(series, rows, (len(dates), runs.series))
    return data.mapped(
        lambda x: order.to_cells(take_rows(x, cells)), axis=TimeAxis(dates), ragged=order.runs
    )


def _converted(data: SeriesTable, frequency: Frequency, request: Conversion) -> SeriesTable | None:
    data, until = each_trimmed(data, frequency, request.target, request.as_of)
    if np.isnan(data.cells).all():
        return None
    if request.kind == "nav":
        data = data.rows(data.known_rows())
    elif frequency.has_periods:
        data = _one_for_each_period(data, frequency)
    grid = PeriodGrid(data.axis, frequency, request.target, until, apart=True)
    try:
        return on_grid(data, grid, request._replace(main=False))
    except NoReturns:
        return None


def _replaced(returns: SeriesTable, series: np.ndarray, own: SeriesTable | None) -> SeriesTable:
    """With the returns of these series taken from `own`, or else left empty."""
    runs, is_kept = returns.index, np.ones(len(returns.names), bool)
    is_kept[series] = False
    names = {returns.names[column] for column in series.tolist()}
    metadata = returns.metadata.with_each(lambda each: None if each.series in names else each)
    returns = replace(returns, metadata=metadata.with_series_of(own.metadata) if own else metadata)
    cells = np.flatnonzero(runs.each(is_kept))
    kept = runs.keeping(cells)._replace(
        first_row=runs.first_row * is_kept, end_row=runs.end_row * is_kept
    )
    returns = returns.taking(kept, cells, returns.axis)
    if own is None:
        return returns

    own = own.rows(positions(own.days, returns.days) >= 0)
    added, rows = own.index, np.searchsorted(returns.days, own.days)
    every = np.append(kept.each(np.arange(runs.series)), added.each(series))
    order = arrange(every, np.append(kept.rows, rows[added.rows]), returns.shape)
    kept.first_row[series], kept.end_row[series] = (
        x + rows[:1].sum() for x in (added.first_row, added.end_row)
    )

    def joined(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
        return order.to_cells(np.append(ours, theirs))

    fields = {name: joined(values, own.fields[name]) for name, values in returns.fields.items()}
    runs = order.runs._replace(first_row=kept.first_row, end_row=kept.end_row)
    return replace(returns, stored=joined(returns.cells, own.cells), ragged=runs, fields=fields)


def each_on_its_own(data: SeriesTable, returns: SeriesTable, request: Conversion) -> SeriesTable:
    """`returns` are those of all of `data`, by the table's frequency."""
    data, target, days = data.as_ragged(), request.target, returns.days
    for frequency, series, runs in _by_frequency(data):
        if target is DAILY and not frequency.months:
            continue  # the move across a blank of a week is kept as it is
        names = [data.names[column] for column in series.tolist()]
        if frequency.days > target.days:
            gap = finding("too_coarse", frequency=frequency.name, target=target.name)
            code = "coarse_series_remedy" if has_option("freq") else "coarse_series"
            warn(code, names=names, flag=gap, freq=frequency.name)
            flags = (gap.flag(name, "gap", days[0], days[-1]) for name in names)
            returns = _replaced(returns, series, None)
            returns = returns.with_metadata(flags=(*returns.flags, *flags))
        else:
            own = _converted(data.select(names).carried(runs), frequency, request)
            returns = _replaced(returns, series, own)
    return returns
