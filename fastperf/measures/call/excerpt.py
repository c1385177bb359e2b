"""`Excerpt`: each series' own periods between two days, for one result over them."""

from typing import NamedTuple

import numpy as np

from fastperf.engine import sources
from fastperf.engine.run import as_matrix
from fastperf.measures.alignment.part import Part
from fastperf.measures.call.aligned import AlignedInputs
from fastperf.measures.call.calculate import calculate
from fastperf.measures.call.options import Options
from fastperf.measures.definitions.declaration import Key, name_of
from fastperf.messages.errors import InputError
from fastperf.messages.wording import option
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.frequency import DAILY, DAY, MONTHLY, ONE_DAY
from fastperf.timeline.labels import as_date


class Excerpt(NamedTuple):
    """The series end on one row. One with fewer periods than another starts with empty rows."""

    values: np.ndarray
    sides: dict[str, np.ndarray]
    """Each broadcasts against the values."""
    per_year: np.ndarray
    """For each series, like the next."""
    first_days: np.ndarray | None
    pieces: list[tuple[np.ndarray | slice, Part]]

    def calculate(self, names: tuple[Key, ...], options: Options) -> dict[str, np.ndarray]:
        return dict(zip(map(name_of, names), self.results(names, options), strict=True))

    def results(self, names: tuple[Key, ...], options: Options) -> np.ndarray:
        whole_sample = options._replace(window=None, rolling=False)
        results = np.empty((len(names), self.values.shape[1]))
        for columns, part in self.pieces:
            found = calculate(part.returns, part.sides, part.per_year, names, whole_sample)
            results[:, columns] = found
        return results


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


def _rows(
    part: Part, first: np.datetime64 | None, last: np.datetime64 | None, most: int | None
) -> np.ndarray:
    rows, (_, _, axis, spacing) = np.arange(part.returns.periods), part.calendar
    if axis.days is not None and last is not None:
        rows = rows[: np.searchsorted(axis.days, last, "right")]
        if len(rows) and spacing.frequency and spacing.frequency.has_periods:
            # A series that is coarser than its table has no rows after it stops.
            due = spacing.frequency.period(np.array([axis.days[rows[-1]], last + ONE_DAY]))
            rows = np.append(rows, np.full(max(0, due[1] - due[0] - 1), -1))
    if axis.days is not None and first is not None:
        rows = rows[np.searchsorted(axis.days, first) :]
    return rows[-(most or 0) :]


def excerpt_of(
    aligned: AlignedInputs,
    first: np.datetime64 | None = None,
    last: np.datetime64 | None = None,
    most: int | None = None,
) -> Excerpt:
    """At most the last `most` periods from `first` to `last`."""
    rows = [_rows(part, first, last, most) for part in aligned.parts]
    parts = [part.on_rows(own) for part, own in zip(aligned.parts, rows, strict=True)]
    pieces = [(slice(None) if x.calendar.columns is None else x.calendar.columns, x) for x in parts]
    shape = max(part.returns.periods for part in parts), aligned.table.opened.source.series
    per_year = np.empty(shape[1])
    first_days = None if aligned.returns.axis.days is None else np.empty(shape[1], DAY)
    for (columns, part), own in zip(pieces, rows, strict=True):
        per_year[columns] = part.per_year
        if first_days is not None:
            first_days[columns] = part.calendar.axis.dated()[own[0] if len(own) else 0]

    def joined(each: list[sources.Source]) -> np.ndarray:
        if len(each) == 1:
            return as_matrix(each[0])
        matrix = np.full(shape, np.nan)
        for (columns, part), source in zip(pieces, each, strict=True):
            matrix[shape[0] - part.returns.periods :, columns] = as_matrix(source)
        return matrix

    sides = {name: joined([part.sides[name] for part in parts]) for name in aligned.sides}
    return Excerpt(joined([part.returns for part in parts]), sides, per_year, first_days, pieces)
