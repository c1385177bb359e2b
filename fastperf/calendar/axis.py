"""`TimeAxis`: when an input's rows are. It is worked out once, and all else asks it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fastperf.calendar.frequency import (
    DAILY,
    DAY,
    GRACE,
    MONTHLY,
    ONE_DAY,
    SESSIONS_A_YEAR,
    Frequency,
)
from fastperf.calendar.spacing import UNDATED, Spacing, spacing_of, trades_on
from fastperf.calendar.spacing_rules import ALL_DAY_BITS, LONG_WEEKEND, REGULAR, SpacingRecord
from fastperf.messages.errors import InputError, option
from fastperf.support import once

YEARS = range(1700, 2200)  # nanoseconds since 1970 reach little further
_EARLIEST, _TOO_LATE = np.array([str(YEARS.start), str(YEARS.stop)], DAY).view(np.int64).tolist()
_CENTURY = 36_525  # days: a simulation may run on past those years, but it makes no such leap
_HOUR = np.timedelta64(1, "h")
_TICKS_A_DAY = {
    np.dtype(f"M8[{unit}]"): 86_400 * 1000**at for at, unit in enumerate(["s", "ms", "us", "ns"])
}
_CLOCK_MONTHS = (2, 3, 8, 9, 10)  # those in which clocks change, from 0 for January
_MONTHS_UNSEEN = 2  # rows further apart may have a change of clocks anywhere between them
_NEAR_MIDNIGHT = 2 * _HOUR  # as far as summer time moves a European midnight from UTC's
_SHORTEST_SEASON = 5 * ONE_DAY  # a time that switches back within a working week is no summer time


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Its arrays have a value for each row, and never change. `check_order` checks their order."""

    days: np.ndarray | None = None
    """Each row's local day; None for undated rows."""
    instants: np.ndarray | None = None
    """Where the rows have a zone or a time of day: in UTC if there is a zone."""
    zone: str | None = None
    labels: Sequence[Hashable] | None = None
    """Of undated rows that have more than their numbers, such as years."""
    declared: Frequency | None = None
    """The frequency, where fastperf made the rows itself."""
    eve: np.datetime64 | None = None
    """For daily returns, the day of the price that the first row starts from, if it is known."""

    def dated(self, purpose: str = "this") -> np.ndarray:
        if self.days is None:
            raise InputError(f"{purpose} needs dates: pass fp.Panel(data, dates=...)")
        return self.days

    @once
    def is_intraday(self) -> bool:
        """Whether some day has rows at two times."""
        if self.days is None or self.instants is None:
            return False
        days = self.days if self.ascends else self.days[np.unique(self.instants, True)[1]]
        return bool((days[1:] == days[:-1]).any())

    @property
    def stamps(self) -> np.ndarray:
        """What tells the rows apart: their days, or else their instants."""
        return self.instants if self.instants is not None and self.is_intraday else self.dated()

    @once
    def ascends(self) -> bool:
        if (stamps := self.days if self.instants is None else self.instants) is None:
            return True
        keys = stamps.view(np.int64)
        return not np.count_nonzero(keys[1:] <= keys[:-1])

    @once
    def stray_row(self) -> int | None:
        """That of a date such as 9999-12-31, up to which every period would need a cell."""
        if self.days is None or len(numbers := self.days.view(np.int64)) < 2:
            return None
        first, last = (numbers[0], numbers[-1]) if self.ascends else (numbers.min(), numbers.max())
        if first >= _EARLIEST and last < _TOO_LATE:
            return None
        ordered = np.unique(numbers)
        if not len(gaps := np.flatnonzero(np.diff(ordered) > _CENTURY)):
            return None
        stray = ordered[gaps[-1] + 1] if last >= _TOO_LATE else ordered[gaps[0]]
        return int(np.argmax(numbers == stray))

    def stray_date(self, place: str) -> InputError:
        return InputError(
            f"{place}: {self.dated()[self.stray_row]} is over a century from the other dates: "
            "correct it, or drop the row"
        )

    def check_order(self, argument: str) -> None:
        if self.stray_row is not None:
            raise self.stray_date(f"{argument}, row {self.stray_row}")
        if not self.ascends:
            stamps = self.stamps
            before, stamp = stamps[np.argmax(stamps[1:] <= stamps[:-1]) :][:2]
            fault = f"repeats {stamp}" if stamp == before else f"has {stamp} after {before}"
            raise InputError(
                f"{argument} {fault}: keep one row for each date, oldest first (fp.Panel sorts "
                "them)"
            )

    @once
    def day_numbers(self) -> np.ndarray:
        return self.dated().view(np.int64).astype(np.int32)

    @once
    def spacing_record(self) -> SpacingRecord:
        if known := self.declared:
            return SpacingRecord(known.code, known.per_year, ALL_DAY_BITS, 0, 0, REGULAR, 0, 0)
        return spacing_of(self.day_numbers if self.ascends else np.sort(self.day_numbers))

    @once
    def spacing(self) -> Spacing:
        return UNDATED if self.days is None else Spacing.of(self.spacing_record)

    @property
    def frequency(self) -> Frequency | None:
        return self.spacing.frequency

    @property
    def frequency_code(self) -> int:
        return self.spacing_record.frequency

    @once
    def named_days(self) -> np.ndarray:
        """The days; but a month's end that rolled into the next month is put back in its own."""
        return rolled_back(self.dated()) if self.spacing.rolls else self.dated()

    @property
    def day_before(self) -> np.datetime64:
        """Where the first period starts from: its `eve`, or else the end of the period before."""
        return self.eve or (self.frequency or DAILY).last_day(self.periods[:1] - 1)[0]

    @once
    def periods(self) -> np.ndarray:
        """Each row's period as a number. With no frequency, a period is a day."""
        return (self.frequency or DAILY).period(self.named_days)

    @once
    def crowded(self) -> np.ndarray:
        """Which rows share their period with another."""
        same, crowded = self.periods[1:] == self.periods[:-1], np.zeros(len(self.periods), bool)
        crowded[1:] = same
        crowded[:-1] |= same
        return crowded

    @once
    def is_plain(self) -> bool:
        """Whether the rows are one regular calendar, with none to spare."""
        per_year, week = self.spacing.per_year, self.spacing.week
        has_a_row_a_day = self.frequency is DAILY and self.instants is None and self.ascends
        if per_year is None or (not has_a_row_a_day and self.crowded.any()):
            return False
        if per_year != SESSIONS_A_YEAR:
            return True
        return bool(sum(week) == 5 and trades_on(week, self.dated()).all())

    @once
    def skipped(self) -> np.ndarray | None:
        """How many weeks or months the dates skip after each row but the last; None for none."""
        frequency = self.frequency
        if frequency is None or not frequency.has_periods or self.declared:
            return None
        skipped = skipped_periods(self.dated(), self.periods, frequency)
        return skipped if skipped.any() else None

    @once
    def kind(self) -> Hashable:
        """Plain calendars of one kind are treated alike, whatever their dates."""
        is_regular = self.days is not None and self.is_plain and self.skipped is None
        return self.spacing if is_regular else self

    def filled(self) -> tuple[np.ndarray, TimeAxis]:
        """With a row for each skipped period: each row's number here, or −1, and their axis."""
        days, frequency = self.dated(), self.frequency
        if self.skipped is None or frequency is None:
            return np.arange(len(days)), self
        lengths = np.append(1 + self.skipped, 1)
        before = np.repeat(np.arange(len(days)), lengths)
        after = np.arange(len(before)) - (np.cumsum(lengths) - lengths)[before]
        invented = frequency.last_day(self.periods[before] + after)
        axis = TimeAxis(np.where(after > 0, invented, days[before]), declared=frequency)
        return np.where(after > 0, -1, before), axis

    def take(self, rows: slice | np.ndarray) -> TimeAxis:
        if self.labels is not None:
            return replace(self, labels=[self.labels[i] for i in np.arange(len(self.labels))[rows]])
        if self.days is None:
            return self
        instants = None if self.instants is None else self.instants[rows]
        keeps_eve = self.eve is not None and np.array_equal(self.days[rows][:1], self.days[:1])
        eve = self.eve if keeps_eve else None
        return replace(self, days=self.days[rows], instants=instants, eve=eve)

    def equals(self, other: TimeAxis) -> bool:
        """Whether two dated axes have the same rows."""
        if self is other:
            return True
        if self.zone and other.zone:
            return np.array_equal(self.instants, other.instants)  # type: ignore[arg-type]
        if self.is_intraday and self.zone != other.zone:
            return False
        return np.array_equal(self.stamps, other.stamps)

    def span(self) -> str:
        if self.days is None or not len(self.days):
            return "no dates"
        return f"{self.days.min()} to {self.days.max()}"

    def rows_through(self, day: np.datetime64, frequency: Frequency) -> int:
        """How many rows there are up to the period that holds `day`, that one included."""
        end = frequency.last_day(frequency.period(np.array([day])))[0]
        return int(np.searchsorted(self.dated(), end, side="right"))

    def latest_as_of(self, frequency: Frequency) -> np.datetime64:
        """The last day that still names a period of these dates."""
        end = frequency.last_day(frequency.period(self.dated()[-1:]))[0]
        return end if frequency.has_periods else end + GRACE


NO_AXIS = TimeAxis()


def rolled_back(days: np.ndarray) -> np.ndarray:
    """A day at the very start of a month becomes the last of the month before."""
    return np.minimum(days, MONTHLY.last_day(MONTHLY.period(days - LONG_WEEKEND * ONE_DAY)))


def skipped_periods(days: np.ndarray, periods: np.ndarray, frequency: Frequency) -> np.ndarray:
    # From a Friday to the second Monday after it passes over a week, and skips no row.
    elapsed = np.rint(np.diff(days).astype(np.int64) / frequency.days)
    return np.asarray(np.minimum(np.diff(periods), elapsed.astype(np.int64)) - 1).clip(0)


def no_year(spacing: Spacing) -> InputError:
    return InputError(
        f"{option('periods_per_year')} is required, as {spacing.seen}: pass the number of periods "
        "in a year, like 12 for months or 252 for business days, or 1 for per-period figures"
    )


def _follows_summer_time(days: np.ndarray, late: np.ndarray) -> bool:
    """Whether `late` switches only in the months when clocks do, and then stays for a week."""
    order = np.argsort(days, kind="stable")
    switches = np.flatnonzero(np.diff(late[order]))
    before, after = (MONTHLY.period(days[order][switches + step]) for step in (0, 1))
    in_season = np.isin(before % 12, _CLOCK_MONTHS) | np.isin(after % 12, _CLOCK_MONTHS)
    stays = np.diff(days[order][switches]) >= _SHORTEST_SEASON
    in_season |= after - before > _MONTHS_UNSEEN
    return bool(in_season.all() and stays.all())


def of_times(local: np.ndarray, utc: np.ndarray | None = None, zone: str | None = None) -> TimeAxis:
    """From NumPy datetimes on the local clock, and the same in UTC if they have a zone."""
    unit = np.datetime_data(local.dtype)[0]
    if unit in ("M", "Y"):
        return TimeAxis((local.astype(np.int64) + 1).astype(local.dtype).astype(DAY) - ONE_DAY)
    if per_day := _TICKS_A_DAY.get(local.dtype):  # as whole numbers, which is many times as quick
        numbers = local.view(np.int64) // per_day
        if not np.count_nonzero(local.view(np.int64) - numbers * per_day):
            return TimeAxis(numbers.view(DAY), utc, zone)
    days = local.astype(DAY)
    times = local - days
    if not times.view(np.int64).any():
        return TimeAxis(days, utc, zone)
    # London's midnights, seen in UTC, fall on the evening before in summer only.
    late = times >= ONE_DAY - _NEAR_MIDNIGHT
    near = late.any() and not late.all() and (late | (times < _NEAR_MIDNIGHT)).all()
    if near and not ((times - times[0]) % _HOUR).any() and _follows_summer_time(days, late):
        days = days + late * ONE_DAY
    instants = local if utc is None else utc
    return TimeAxis(days, instants.astype("M8[s]" if unit in ("h", "m") else instants.dtype), zone)


_MOST_REMEMBERED, _LONGEST_REMEMBERED = 32, 50_000  # axes, and rows of each, to bound the memory
_remembered: dict[Hashable, tuple[bytes, TimeAxis]] = {}


def shared_axis(
    stamps: np.ndarray, argument: str, build: Callable[[np.ndarray], TimeAxis], zone: str = ""
) -> TimeAxis:
    """Returns, rf and benchmark often have the same dates, call after call. They share an axis."""
    content = stamps.tobytes() if len(stamps) <= _LONGEST_REMEMBERED else b""
    key = stamps.dtype, zone, len(content), content[:8], content[-8:]
    if content and (known := _remembered.get(key)) and known[0] == content:
        return known[1]
    if np.count_nonzero(absent := np.isnat(stamps)):
        raise no_date(argument, int(np.argmax(absent)))
    axis = build(stamps.copy())
    if content:
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = content, axis
    return axis


def no_date(argument: str, row: int) -> InputError:
    return InputError(f"{argument}: row {row} has no date: fill it in or drop the row")
