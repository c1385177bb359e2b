"""Trailing and calendar-year returns, as a factsheet shows them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from fastperf.engine.run import as_matrix
from fastperf.measures.alignment.inputs import check_returns
from fastperf.measures.alignment.part import Part
from fastperf.measures.call.aligned import AlignedInputs
from fastperf.measures.call.excerpt import last_day
from fastperf.measures.call.options import check
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn, warns_once
from fastperf.panel.panel import dataset_of
from fastperf.support.hints import Returns
from fastperf.tables import arrow
from fastperf.tables.tidy import by_series
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.frequency import DAILY, DAY, GRACE, MONTH, MONTHLY, ONE_DAY, WEEKLY
from fastperf.timeline.spacing import Spacing

TRAILING = {"1m": 1, "3m": 3, "6m": 6, "1y": 12, "3y": 36, "5y": 60, "10y": 120}


def _month_end(day: np.datetime64) -> np.datetime64:
    return (day.astype(MONTH) + np.timedelta64(1, "M")).astype(DAY) - ONE_DAY


def _months_before(day: np.datetime64, months: int) -> np.datetime64:
    start = (day.astype(MONTH) - np.timedelta64(months, "M")).astype(DAY)
    same_day = start + (day - day.astype(MONTH).astype(DAY))
    return _month_end(start) if day == _month_end(day) else min(same_day, _month_end(start))


def _has_none_due(spacing: Spacing, after: np.datetime64, through: np.datetime64) -> bool:
    """Whether such a calendar has no period between two days."""
    if spacing.frequency is WEEKLY:
        return bool(through - after < 7 * ONE_DAY)
    new_years = [day for day in [through.astype("M8[Y]").astype(DAY)] if spacing.per_year != 365]
    return bool(np.busday_count(after + ONE_DAY, through + ONE_DAY, spacing.week, new_years) <= 0)


def _rests_on_new_years_eve(axis: TimeAxis, day: np.datetime64) -> bool:
    """Whether `day` is one, and the earlier ones show a market like Santiago's or Tokyo's."""
    days = axis.named_days
    eves = (
        np.arange(days[0].astype("M8[Y]"), (day + ONE_DAY).astype("M8[Y]") + 1)[1:].astype(DAY)
        - ONE_DAY
    )
    if axis.frequency is not DAILY or day not in eves:
        return False
    earlier = eves[np.is_busday(eves) & (eves < day)]
    return len(earlier) > 0 and not np.isin(earlier, days).any()


def _closing_day(axis: TimeAxis, last: np.datetime64) -> np.datetime64:
    """A month's last trading day closes the month."""
    if (frequency := axis.frequency or MONTHLY).months:
        return frequency.last_day(frequency.period(np.array([last])))[0]
    end, later = _month_end(last), axis.named_days[axis.named_days > last]
    if frequency is DAILY and end - last <= GRACE and len(later):
        return end if later[0] > end else last
    due_until = end - ONE_DAY if _rests_on_new_years_eve(axis, end) else end
    return end if _has_none_due(axis.spacing, last, due_until) else last


@dataclass
class _Growth:
    """Of series with one calendar."""

    part: Part

    def __post_init__(self) -> None:
        self.axis, self.spacing = self.part.calendar[2:]
        self.frequency, self.days = self.spacing.frequency or DAILY, self.axis.named_days
        if self.frequency.months:
            self.days = self.frequency.last_day(self.frequency.period(self.days))
        self.values = as_matrix(self.part.returns)

    def _covers(self, start: np.datetime64, end: np.datetime64, rows: slice) -> bool:
        """Whether those rows' returns run from the close of `start` to that of `end`."""
        days = self.days[rows]
        if not len(days):
            return False
        if months := self.frequency.months:
            return bool(
                days[-1] == end
                and len(days) * months == np.diff(MONTHLY.period(np.array([start, end])))
            )
        before = self.days[rows.start - 1] if rows.start else self.axis.eve
        if before is None and _has_none_due(self.spacing, start, days[0] - ONE_DAY):
            before = start
        if before is None or before > start:
            return False
        return bool(np.diff([before, *days, end]).max() <= GRACE)

    def between(self, start: np.datetime64, end: np.datetime64, *, yearly: bool) -> np.ndarray:
        rows = slice(*np.searchsorted(self.days, [start, end], "right"))
        if not self._covers(start, end, rows):
            return np.full(self.values.shape[1], np.nan)
        with np.errstate(all="ignore"):
            logs = np.log1p(self.values[rows], dtype=np.float64).sum(axis=0)
            found = np.expm1(
                logs * (self.part.per_year / (rows.stop - rows.start) if yearly else 1)
            )
        return np.where(np.isfinite(found), found, np.nan)


@warns_once
def period_returns(returns: Returns, as_of: object = None) -> pa.Table:
    """Each series' return for the year to date, the last month to ten years, and each whole year.

    The columns are `series`, `ytd`, `1m`, `3m`, `6m`, `1y`, `3y`, `5y`, `10y`, and years like
    `2005`. They are cumulative up to a year, and compound returns a year beyond. One is empty
    where the history is too short or has a gap.
    """
    data = dataset_of(returns, "returns")
    data.axis.dated("period_returns")
    check_returns(opened := data.opened(), "returns")
    if not data.values.size:
        raise InputError("returns is empty: pass at least one period of one series")
    aligned = AlignedInputs(opened, (), check((), {}), windows=True)
    axis = aligned.table.opened.axis
    last, rows = last_day(axis, as_of)
    row = (rows or 0) - 1
    end = _closing_day(axis, last if last and last > axis.dated()[row] else axis.named_days[row])
    whole_until = end
    if (until := data.history.until) is not None and until < end:
        warn(f"the last period stops on {until}, so each trailing return is that much short")
        whole_until = until
    new_years = np.arange(axis.dated()[0].astype("M8[Y]"), end.astype("M8[Y]") + 2).astype(DAY)
    spans = {"ytd": (new_years[-2] - ONE_DAY, end)}
    spans |= {name: (_months_before(end, months), end) for name, months in TRAILING.items()}
    for first, after in pairwise(new_years):
        if after - ONE_DAY <= whole_until:
            spans[str(first)[:4]] = first - ONE_DAY, after - ONE_DAY
    each = [_Growth(part) for part in aligned.parts]
    columns = {
        name: aligned.gathered([x.between(*span, yearly=TRAILING.get(name, 0) > 12) for x in each])
        for name, span in spans.items()
    }
    first_year = str(new_years[0])[:4]
    if first_year in columns and np.isnan(columns[first_year]).all():
        del columns[first_year]  # the data starts partway through it
    return arrow.annotated(by_series(data.names, columns), as_of=last)
