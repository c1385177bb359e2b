"""A score's windows: so many periods, all of them, or a span of calendar time like "3y"."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastperf.calendar.closing import closing_day, months_before
from fastperf.calendar.frequency import DAILY, ONE_DAY, Frequency
from fastperf.data.periods import excerpt, told_years
from fastperf.data.table import SeriesTable
from fastperf.measures.aligned import AlignedInputs
from fastperf.messages.errors import InputError, either, option

Windows = int | str | Sequence[int | str | None] | None
_CALENDAR = re.compile(r"([1-9]\d{0,3})([ym])")
_LONG_WEEKEND = 5
_MOST_HOLIDAYS = 0.2
"""A series that lacks more of its usual days has a hole, though it has no row to show it."""


class _Unchosen(int):
    """A window that the caller left to us."""


USUAL_WINDOW = _Unchosen(36)


class Window(NamedTuple):
    label: str
    """What ends its columns' names, among several windows."""
    periods: int | None
    months: int | None = None
    """In calendar time. Each series then has as many periods as its own dates give."""

    @classmethod
    def of(cls, given: Any) -> "Window":
        if not isinstance(given, str):
            return cls("all" if given is None else str(given), given)
        if not (found := _CALENDAR.fullmatch(given.strip().lower())):
            whole = either(python="None", command="all")
            raise InputError(
                f"{option('window')} is {given!r}: pass a number of periods, a span like 3y or "
                f"18m, several of those, or {whole} for every period"
            )
        return cls(found[0], None, int(found[1]) * (12 if found[2] == "y" else 1))

    def at(self, frequency: Frequency | None) -> "Window":
        """In periods, if those are whole months."""
        if not (self.months and frequency and frequency.months):
            return self
        periods, rest = divmod(self.months, frequency.months)
        if rest:
            raise InputError(
                f"{option('window', self.label)} is no whole number of {frequency.unit}s: pass a "
                "span that is"
            )
        return Window(self.label, periods)

    def on(self, table: SeriesTable) -> "Window":
        if not self.months:
            return self
        (axis := table.axis).dated(option("window", self.label))
        has_coarser = (table.spacings.frequency > axis.frequency_code).any()
        return self.at(None if has_coarser else axis.frequency)

    def about(self, table: SeriesTable) -> int | None:
        """Its periods for the usual series."""
        if not self.months:
            return self.periods
        return max(2, round(self.months / 12 * np.median(_per_year(table))))

    def years(self, table: SeriesTable, last: np.datetime64 | None) -> float | np.ndarray:
        """The periods a year. A spacing that changed before the window is told from that alone."""
        told = told_years(table)
        untold = np.flatnonzero(np.broadcast_to(np.isnan(told), table.shape[1]))
        if not len(untold) or last is None or not (self.periods or self.months):
            return told
        few = table.take_series(untold[:1] if table.has_one_calendar else untold)
        if self.months:
            first = months_before(last, self.months)
        else:
            first = np.min(np.asarray(excerpt(few, None, last, self.periods).span.first_days))
        recent = _between(few, first, last)
        if table.has_one_calendar:
            return recent.axis.spacing.per_year or np.nan
        np.asarray(told)[untold] = told_years(recent.by_period)
        return told

    def keywords(self, given: Mapping[str, Any], *, is_alone: bool) -> dict[str, Any]:
        """Among several windows, one `min_periods` asks no more of a short one than it has."""
        least = given.get("min_periods")
        is_over = isinstance(least, int) and isinstance(self.periods, int) and least > self.periods
        capped = {"min_periods": self.periods} if is_over and not is_alone else {}
        return {**given, "window": self.periods, **capped}

    def excerpt(
        self, aligned: AlignedInputs, last: np.datetime64 | None, least: int | None
    ) -> SeriesTable:
        """In calendar time, a series needs `least` periods, or else all that it should have."""
        if not self.months or last is None:
            return aligned.excerpt(None, last, self.periods)
        axis = recent = aligned.table.axis
        if axis.spacing.per_year is None:  # it may have changed before the window
            recent = _between(
                aligned.table, months_before(last, self.months), axis.dated()[-1]
            ).axis
        eve = months_before(closing_day(recent, last), self.months)
        part, per_year = aligned.excerpt(eve + ONE_DAY, last), _per_year(aligned.table)
        usual = np.round(self.months / 12 * per_year).astype(int)
        # The first return of the data reaches back one period, or over a long weekend.
        reach = np.maximum(_LONG_WEEKEND, 1.05 * 365.25 / per_year)
        starts_in_time = (axis.dated()[0] - eve) / ONE_DAY <= reach
        is_covered = starts_in_time & (part.span.due >= (1 - _MOST_HOLIDAYS) * usual)
        due = np.where(is_covered, part.span.due, np.maximum(part.span.due + 1, usual))
        return part.replace(span=part.span._replace(needed=np.minimum(due, least or due).clip(2)))


def _between(table: SeriesTable, first: np.datetime64, last: np.datetime64) -> SeriesTable:
    """Some rows alone, with the calendar that they tell."""
    return table.bare().rows(slice(*np.searchsorted(table.days, [first, last + ONE_DAY])))


def _per_year(table: SeriesTable) -> np.ndarray:
    """As the dates tell it, whatever the figures are annualised by."""
    told = table.spacings.per_year
    return np.where(told > 0, told, DAILY.per_year)


def windows_of(window: Windows) -> list[Window]:
    listed = window if isinstance(window, list | tuple | range | np.ndarray) else [window]
    if not len(listed):
        raise InputError(
            f"window is {window!r}: pass a number of periods, several, or None for all"
        )
    return list(dict.fromkeys(map(Window.of, listed)))


def longest(windows: Sequence[Window], table: SeriesTable) -> Window:
    return max(windows, key=lambda window: window.about(table) or np.inf)
