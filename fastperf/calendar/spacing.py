"""What the spacing of some days says: their frequency, and how many there are in a year."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from fastperf.calendar import spacing_rules as rules
from fastperf.calendar.frequency import BY_CODE, SESSIONS_A_YEAR, THURSDAY, Frequency
from fastperf.calendar.ragged import RaggedIndex
from fastperf.calendar.spacing_rules import Scratch, SpacingRecord, spacing_in
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Bools, Doubles, Ints, Longs
from fastperf.messages.catalogue import words
from fastperf.messages.finding import Finding, finding

Week = tuple[bool, ...]
"""Which days have trading, from Monday."""

_SEEN = {
    rules.ONE_DATE: "one_date",
    rules.MANY_A_DAY: "intraday",
    rules.IRREGULAR: "odd_spacing",
    rules.SPARSE: "sparse",
    rules.ODD_WEEK: "odd_week",
    rules.CHANGES: "spacing_changes",
    rules.CHANGES_WEEK: "week_changes",
}


@cache
def week_of(bits: int) -> Week:
    return tuple(bool(bits >> day & 1) for day in range(7))


WEEKDAYS, EVERY_DAY = week_of(rules.WEEKDAY_BITS), week_of(rules.ALL_DAY_BITS)


class Spacing(NamedTuple):
    frequency: Frequency | None
    """The nearest one, which is enough to sample prices by."""
    per_year: int | None
    """None unless the spacing is a usual one throughout."""
    oddity: Finding | None = None
    """If there is no `per_year`, what was seen instead."""
    week: Week = EVERY_DAY
    scattered: bool = False
    """The days follow no pattern, as when most are missing."""
    rolls: bool = False
    """They are month ends, some of which rolled to the next month's first business day."""

    @property
    def seen(self) -> str:
        return words(self.oddity) if self.oddity else ""

    @classmethod
    def of(cls, fields: Iterable[int]) -> "Spacing":
        record = SpacingRecord(*map(int, fields))
        frequency, week = BY_CODE.get(record.frequency), week_of(record.week)
        seen = None
        if record.seen != rules.REGULAR:
            gap, day = record.gap / rules.MILLIONTHS, np.datetime64(record.day, "D")
            apart = finding("a_day_apart") if gap == 1 else finding("days_apart", days=gap)
            code, name = _SEEN[record.seen], frequency and frequency.name
            seen = finding(code, apart=apart, days=sum(week), frequency=name, day=day)
        per_year = record.per_year or None
        return cls(frequency, per_year, seen, week, bool(record.scattered), bool(record.rolls))


UNDATED = Spacing(None, None, finding("undated"))


def weekday(days: np.ndarray) -> np.ndarray:
    """0 for Monday."""
    numbers = days.view(np.int64) + THURSDAY
    return numbers - numbers // 7 * 7  # NumPy vectorises a division, and not a remainder


def trades_on(week: Week, days: np.ndarray) -> np.ndarray:
    return np.array(week).take(weekday(days))


def business_week(spacing: Spacing) -> Week:
    """A five-day market's own days. Any other is sure to be open only from Monday to Friday."""
    has_five = spacing.per_year == SESSIONS_A_YEAR and sum(spacing.week) == 5
    return spacing.week if has_five else WEEKDAYS


def lower_median(values: np.ndarray) -> int:
    return int(np.sort(values)[(len(values) - 1) // 2])


def _field(name: str) -> property:
    return property(lambda self: self.records[:, SpacingRecord._fields.index(name)])


@dataclass(frozen=True)
class Spacings:
    """Of many series. `records` is series × the fields of `SpacingRecord`."""

    records: np.ndarray
    frequency, per_year, week = _field("frequency"), _field("per_year"), _field("week")
    scattered, rolls, seen = _field("scattered"), _field("rolls"), _field("seen")

    @classmethod
    def alike(cls, record: SpacingRecord, series: int) -> "Spacings":
        return cls(np.tile(np.array(record, np.int64), (series, 1)))

    def of(self, series: int) -> Spacing:
        return Spacing.of(self.records[series])

    def select(self, series: np.ndarray) -> "Spacings":
        return Spacings(self.records[series])

    def where(self, chosen: np.ndarray, others: "Spacings") -> "Spacings":
        return Spacings(np.where(chosen[:, None], self.records, others.records))


@loop
def _find(
    first: int,
    end: int,
    days: Ints,
    runs: RaggedIndex,
    values: Doubles,
    has_blanks: Bools,
    chosen: Bools,
    scratch: Scratch,
    records: Longs,
) -> None:
    for series in range(first, end):
        if chosen[series]:
            cells = slice(runs.starts[series], runs.starts[series + 1])
            count, rows, own = 0, runs.rows[cells], values[cells]
            if has_blanks[series]:
                for cell in range(len(rows)):
                    scratch.days[count] = days[rows[cell]]
                    count += own[cell] == own[cell]
            else:
                count = len(rows)
                for cell in range(count):
                    scratch.days[cell] = days[np.uint32(rows[cell])]
            record = spacing_in(scratch, count)
            for field in range(len(record)):
                records[series * len(record) + field] = record[field]


def spacings_of(
    days: np.ndarray,
    runs: RaggedIndex,
    values: np.ndarray,
    has_blanks: np.ndarray,
    chosen: np.ndarray,
    others: Spacings,
) -> Spacings:
    """Of the chosen series' cells, less the blanks of any that has some. The rest keep `others`."""
    records = others.records.copy()

    def find(first: int, end: int) -> None:
        scratch = Scratch.for_up_to(longest)  # each thread needs its own
        _find(first, end, days, runs, values, has_blanks, chosen, scratch, records)

    if chosen.any():
        longest = runs.lengths[chosen].max()
        runs.share_out(find)
    return Spacings(records)


_WORTH_A_COMPILE, _DAYS_A_CALL = 200_000, 100  # the cost of each, in days looked at
_interpreted = 0
"""The days that the rules have been run on as plain Python. Their compile takes many seconds."""


@lru_cache(maxsize=4)
def _one_series(count: int) -> tuple[RaggedIndex, np.ndarray, np.ndarray, np.ndarray]:
    return RaggedIndex.full(count, 1), np.empty(0), np.zeros(1, bool), np.ones(1, bool)


def spacing_of(days: np.ndarray) -> SpacingRecord:
    """Of the numbers of ascending days. Some may be absent, and a few may repeat."""
    global _interpreted
    scratch = Scratch.for_up_to(len(days))
    if _interpreted + len(days) < _WORTH_A_COMPILE and not _find.is_compiled():
        _interpreted += len(days) + _DAYS_A_CALL
        scratch.days[: len(days)] = days
        return SpacingRecord(*map(int, spacing_in(Scratch(*map(memoryview, scratch)), len(days))))  # type: ignore[arg-type]
    record = np.empty(len(SpacingRecord._fields), np.int64)
    _find(0, 1, days, *_one_series(len(days)), scratch, record)
    return SpacingRecord(*record.tolist())
