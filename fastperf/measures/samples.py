"""Small samples of an input, so that a check costs next to nothing."""

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.engine import run, sources
from fastperf.engine.sources import Source
from fastperf.measures.periods import OwnPeriods, Periods, SharedPeriods

SERIES = 16
"""A table of under twice as many is looked at whole."""


def spread(count: int, most: int) -> slice:
    """About `most` of `count`, the last one included."""
    step = count // most | 1  # an even step could keep to the empty rows of a pattern
    step += 2 * (step % 7 == 0)
    return slice((count - 1) % step, None, step) if count else slice(0)


def some_series(source: Source) -> np.ndarray:
    if not isinstance(array := source.owner, np.ndarray):
        chosen = np.arange(source.series)[spread(source.series, SERIES)]
        return run.to_matrix(sources.chosen_series(source, chosen))
    return array[:, None] if array.ndim == 1 else array[:, spread(source.series, SERIES)]


def some_columns(opened: Opened) -> np.ndarray:
    if opened.array is not None or opened.ragged is None:
        return some_series(opened.source)
    return opened.columns(np.arange(opened.source.series)[spread(opened.source.series, SERIES)])


def usual_series(periods: OwnPeriods) -> np.ndarray:
    """Those with the commonest frequency and periods a year, by their number of periods."""
    spacings = periods.calendars.spacings
    kinds = np.unique(1000 * spacings.per_year + spacings.frequency, return_inverse=True)[1]
    return np.flatnonzero(kinds == np.bincount(kinds, periods.runs.lengths).argmax())


def as_matrices(periods: Periods) -> SharedPeriods:
    """Of a few usual series, if each has its own periods. The axis is that of the longest."""
    if isinstance(periods, SharedPeriods):
        return periods
    usual = usual_series(periods)
    few = periods.select(usual[spread(len(usual), SERIES)])
    longest, calendars = int(few.runs.lengths.argmax()), few.calendars
    axis = calendars.axis.take(calendars.runs.select(np.array([longest]))[0].rows)
    inputs = {
        name: source if source.is_number else sources.from_array(few.matrix(few.array(source)))
        for name, source in few.sources.items()
    }
    spacing, per_year = calendars.spacings.of(longest), few.per_year[longest]
    return SharedPeriods(inputs.pop("returns"), inputs, per_year, axis, spacing)
