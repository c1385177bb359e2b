"""A factor is given only on the day of its distribution, so an absent day may hide one."""

import numpy as np

from fastperf.calendar.frequency import DAILY
from fastperf.calendar.ragged import starts_of
from fastperf.data.table import Dataset
from fastperf.messages.errors import some
from fastperf.messages.warning import warn

_LONG_WEEKEND = 5


def absent_days(data: Dataset, last: np.datetime64) -> list[str]:
    """Notes on the days up to `last` that series with factors lack: two at most, however many."""
    columns = [at for at, name in enumerate(data.names) if name in data.history.factored]
    if not columns:
        return []
    data, end = data.in_runs(), int(np.searchsorted(data.days, last, "right"))
    own = data.ragged if len(columns) == len(data.names) else data.ragged.select(np.array(columns))
    listed = own.known_rows()[:end]
    days = data.days[:end][listed]
    if len(days) < 2:
        return []
    every_day = "cartola" in data.history.layout or data.axis.spacing.per_year == 365
    gaps, notes = np.diff(days).astype(np.int64), []
    if (wide := gaps > (1 if every_day else _LONG_WEEKEND)).any():
        at = int(np.argmax(gaps))
        message = (
            f"the files lack {(gaps[wide] - 1).sum():,} of the {gaps.sum() + 1:,} days from "
            f"{days[0]} to {days[-1]} (none between {days[at]} and {days[at + 1]}). A distribution "
            "on an absent day is lost, which makes the return too low: add the downloads for "
            "every day"
        )
        # Someone's own monthly table may well have each month's factors on its one row.
        if every_day or data.axis.frequency is DAILY or "factors" not in data.fields:
            warn(message)
            message = f"warning: {message}"
        notes.append(message)
    if not every_day:
        return notes
    runs, before = own.runs, np.append(starts_of(listed), 0)
    counts = runs.tally(~np.isnan(own.values) & (runs.rows < end))
    firsts = runs.rows.take(own.first_known(), mode="clip").clip(max=end)
    spans = 1 + before[own.last_known(end, np.arange(runs.series))] - before[firsts]
    if len(lacking := np.flatnonzero((counts > 0) & (counts < spans))):
        names = some((data.names[columns[at]] for at in lacking), 3)
        message = (
            f"days that others have are absent from {len(lacking):,} series, so a distribution on "
            f"one of those would be lost: {names}"
        )
        if (2 * counts < spans)[lacking].any():
            warn(message := f"{message}; add the downloads for every day")
            message = f"warning: {message}"
        notes.append(message)
    return notes
