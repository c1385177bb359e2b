"""The day on which an input's weeks or months close, as far as its dates show it."""

import numpy as np

from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.frequency import MONTH, MONTHLY, WEEKLY, Frequency
from fastperf.timeline.spacing import weekday

_FRIDAY, _MONTH_END = 4, 30


def _closing_day(axis: TimeAxis, frequency: Frequency) -> int:
    """A date at either edge of a period names the whole of it. Finer data reaches its end."""
    dates = axis.dated()[:: len(axis.dated()) // 9 or 1]
    if frequency is WEEKLY:
        day = sorted(weekday(dates).tolist())[len(dates) // 2]
        return day if axis.frequency is WEEKLY and 0 < day < _FRIDAY else _FRIDAY
    day = sorted((dates - dates.astype(MONTH)).astype(np.int64).tolist())[len(dates) // 2]
    return day if axis.frequency is MONTHLY and 4 < day < 21 else _MONTH_END


def closes_later_by(one: TimeAxis, other: TimeAxis, frequency: Frequency | None) -> int:
    """In days; 0 if no more parts them than a holiday could."""
    if frequency is None or frequency not in (WEEKLY, MONTHLY) or one.equals(other):
        return 0
    days = _closing_day(one, frequency) - _closing_day(other, frequency)
    return days if abs(days) > (1 if frequency is WEEKLY else 4) else 0
