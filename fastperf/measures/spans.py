"""Which figures are over only part of their span, and so are not ranked against the whole."""

import numpy as np

from fastperf.calendar.frequency import WEEKLY
from fastperf.containers.opening import as_array
from fastperf.data.periods import early_stops, on_input_rows, told_years
from fastperf.data.table import SeriesTable
from fastperf.measures.aligned import rows_reached
from fastperf.measures.options import Options

NO_PARTS: np.ndarray = np.zeros(0, bool)
_DAYS_OF_SLACK = 3  # that a daily series may lack at either end
_MOST_LACKING = 0.1  # of a span's periods, beyond those that the fullest series lacks


def _slack(table: SeriesTable) -> np.ndarray:
    """In periods, for each series."""
    is_daily = np.broadcast_to(told_years(table), table.shape[1]) > WEEKLY.per_year + 1
    return is_daily * _DAYS_OF_SLACK


def _late_by(table: SeriesTable) -> np.ndarray:
    """For each series, about how many of its own periods the table has before its first."""
    per_year = np.asarray(told_years(table))
    share = np.nan_to_num(per_year / np.fmax.reduce(per_year, axis=None), nan=1)
    return np.asarray(table.index.edges()[0] * share, int)


def _beyond_the_least(lacking: np.ndarray, slack: np.ndarray | float) -> np.ndarray:
    """Series are on the last axis. One with no figure has NaN."""
    return np.asarray(lacking > np.fmin.reduce(lacking, axis=-1, keepdims=True) + slack)


def part_of_span(
    table: SeriesTable, excerpt: SeriesTable, has_figures: np.ndarray, last: np.datetime64 | None
) -> np.ndarray:
    """Which series begin after others do, end before, or have a hole. The span ends on `last`."""
    found, due = np.zeros(len(has_figures), bool), excerpt.span.due
    if last is None or last >= table.days[-1]:
        found[early_stops(table).series] = True
    if (has_figures <= (excerpt.counts == due)).all():
        return found & has_figures
    known, slack = excerpt.known & excerpt.each(has_figures), excerpt.each(_slack(table))
    for from_edge in excerpt.ago, excerpt.each(due - 1) - excerpt.ago:
        nearest = np.broadcast_to(from_edge, known.shape).min(where=known, initial=due.max())
        found |= excerpt.count(known & (from_edge <= nearest + slack)) == 0
    lacking = 1 - (excerpt.counts + _slack(table)) / np.where(has_figures, due, np.nan)
    return (found | _beyond_the_least(lacking.clip(0), _MOST_LACKING)) & has_figures


def parts_by_date(returns: SeriesTable, options: Options) -> np.ndarray:
    """The same for rolling windows, in the order of a table's rows. Full windows have none."""
    if options.window == options.min_periods:
        return NO_PARTS
    table = returns.by_period.padded(*rows_reached(options))
    (runs, values), slack = table.by_series(), _slack(table)
    known, cells, starts = ~np.isnan(values), np.arange(len(values)), runs.each(runs.starts[:-1])
    # A window may open before its series' first cell.
    opens = cells + 1 - options.window if options.window else starts - runs.each(_late_by(table))
    first, totals = np.maximum(opens, starts), np.append(0, np.cumsum(known))
    counts = totals[1:] - totals[first]
    places = np.append(np.flatnonzero(known), 0)

    def beyond(lacking: np.ndarray, slack: np.ndarray | float) -> np.ndarray:
        lacking = np.where(counts >= options.min_periods, lacking, np.nan)
        return _beyond_the_least(runs.matrix(lacking), slack)

    found = beyond(places[totals[first]] - opens, slack)  # it begins late
    found |= beyond(cells - places[totals[1:] - 1], slack)  # it has ended
    found |= beyond((1 - (counts + runs.each(slack)) / (cells + 1 - opens)).clip(0), _MOST_LACKING)
    return np.asarray(as_array(on_input_rows(table, found.astype(float))) == 1).ravel("F")
