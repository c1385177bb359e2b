"""From whatever labels a user's rows to a time axis: datetimes, periods, epochs or text."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from fastperf.messages.errors import BadCell, InputError
from fastperf.messages.wording import option
from fastperf.timeline.axis import TimeAxis, of_times, shared_axis
from fastperf.timeline.frequency import DAY
from fastperf.timeline.parsing import HEADERS, epoch, parse_dates, readings, split_time


def names_dates(header: object) -> bool:
    return re.sub(r"[\W_]", "", str(header).lower()) in HEADERS


def _text(label: Any) -> str:
    if hasattr(label, "end_time"):  # a pandas Period, whose text may name a week or fiscal quarter
        start, end = label.start_time, label.end_time
        return str(start if (end - start).total_seconds() < 80_000 else end.date())
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def is_date(label: object) -> bool:
    return bool(readings(_text(label)))


def _zone(minutes: int) -> str:
    return "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))


def parse_axis(texts: Sequence[str], order: str | None = None) -> TimeAxis:
    """From distinct texts. A fault is a `BadCell`."""
    if texts and epoch(texts[0]) and all(counts := list(map(epoch, texts))):
        utc = np.array(counts, "M8[ns]")
        return of_times(utc, utc, "UTC")
    if ":" not in "".join(texts):
        return TimeAxis(parse_dates(texts, order))
    dates, times, offsets = zip(*map(split_time, texts), strict=True)
    numbers = {date: index for index, date in enumerate(dict.fromkeys(dates))}
    try:
        days = parse_dates(list(numbers), order)[[numbers[date] for date in dates]]
    except BadCell as error:
        error.row = dates.index(list(numbers)[error.row])
        raise
    local = days + np.array(times, "m8[us]")
    if None in offsets:
        return of_times(local)
    return of_times(local, local - np.array(offsets, "m8[m]"), _zone(offsets[0]))


def as_axis(labels: object, argument: str, codes: np.ndarray | None = None) -> TimeAxis:
    """From NumPy dates, Python dates, periods, epochs or text.

    If they are only the distinct ones of a column, `codes` finds the row of a wrong one.
    """
    array = np.asarray(labels)
    if array.ndim != 1:
        raise InputError(f"{argument} must be one-dimensional: pass one date for each period")
    if array.dtype.kind == "M":
        return shared_axis(array, argument, of_times)
    texts = list(map(_text, array.tolist()))
    numbers = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    try:
        axis = parse_axis(list(numbers))
    except BadCell as error:
        fault = str(error)
        if error.ambiguous:
            fault = f"{fault.partition(': ')[0]}: write the dates like 2020-01-31"
        row = texts.index(list(numbers)[error.row])
        row = row if codes is None else int(np.argmax(codes == row))
        raise InputError(f"{argument}, row {row}: {fault}") from None
    return axis if len(numbers) == len(texts) else axis.take(np.array([numbers[x] for x in texts]))


def as_date(value: Any, argument: str, *, first: bool = False) -> np.datetime64:
    """One date that a user gave. A month or a year stands for its last day, or its `first`."""
    label = value.start_time if first and hasattr(value, "start_time") else value
    text = _text(label.date() if isinstance(label, datetime) else label).strip()
    days = set(readings(text).values())
    if len(days) != 1:
        raise InputError(f"{option(argument)} is {value!r}: write it like 2015-12 or 2015-12-31")
    if first and re.fullmatch(r"\d{4}(-\d\d)?", text):
        return np.datetime64(text).astype(DAY)
    return np.datetime64(days.pop(), "D")
