"""The walk that gives each return the benchmark or the rate of the same span. It runs compiled."""

from typing import NamedTuple

import numpy as np

from fastperf.calendar.ragged import RaggedIndex
from fastperf.calendar.spacing_rules import DAILY, GRACE, trades
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Bools, Doubles, Ints, Longs

LEVEL, IN_FORCE, OF_THE_DAY, COMPOUNDED, MARKET = range(5)
"""What a value is: a level such as a beta; a yearly rate, which holds over a weekend; a rate for
its own day, however long the funds' day was; a return; or a market's, over the funds' own days."""

CROWDED, LACKING, RESTING, HOLED, WEEKEND, HOLIDAY = NOTICES = range(6)
"""What may be noticed at a row of the returns. `measures.alignment.dated` has the words."""


class Dated(NamedTuple):
    runs: RaggedIndex
    days: Ints
    keys: Longs
    """For each row, what must be equal for two rows to meet: its period, or its instant."""
    weeks: Longs
    """For each series. The comparator's is 0 unless it has five days."""
    runs_on: int
    """Whether a return runs from the row before, and so covers any period with no row."""


class Returns(NamedTuple):
    """What else the walk knows of each series."""

    chosen: Bools
    comparator: Longs
    """Which of the comparator's series is its own."""
    before: Longs
    """The row before its first. If −1, the eve that ends `days` and `keys`, should there be one."""
    is_regular: Bools
    is_scattered: Bools


class PairingOptions(NamedTuple):
    frequency: int
    kind: int
    has_eve: int
    has_spare_rows: int
    """Whether either table has two rows in one period."""
    is_unlisted: Bools
    """For each of the comparator's rows: the returns' table has none on that day."""


class Found(NamedTuple):
    values: Doubles
    notices: Bools
    """For each kind of notice, a mark for each row."""
    met: Ints
    """For each row, a row of the comparator's that it met, or −1."""


def _count_through(rows: Ints, keys: Longs, key: int, low: int) -> int:
    """How many of `rows` have at most this key. At least `low` do, and seldom many more."""
    for _ in range(4):
        if low == len(rows) or keys[rows[low]] > key:
            return low
        low += 1
    step = 1
    while low + step <= len(rows) and keys[rows[low + step - 1]] <= key:
        low, step = low + step, 2 * step
    while step > 1:
        step //= 2
        if low + step <= len(rows) and keys[rows[low + step - 1]] <= key:
            low += step
    return low


def _in_crowded_period(
    own: Ints, at: int, ours: Dated, other: Ints, theirs: Dated, is_regular: bool
) -> int:
    """A period with a spare row pairs only if both have the same days in it."""
    key, match = ours.keys[own[at]], -1
    first, end = _count_through(own, ours.keys, key - 1, 0), _count_through(own, ours.keys, key, at)
    start = _count_through(other, theirs.keys, key - 1, 0)
    count = _count_through(other, theirs.keys, key, start) - start
    alike = count == end - first
    for index in range(count):
        day = theirs.days[other[start + index]]
        alike = alike and day == ours.days[own[first + index]]
        match = start + index if day == ours.days[own[at]] else match
    # The periods of an irregular series are only the nearest thing, so its very day will do.
    return match if alike or not is_regular else -1


def _rested_on_a_session(since: int, day: int, week: int) -> bool:
    rested = False
    for each in range(since + 1, min(day, since + 7) + 1):
        rested |= trades(week, each)
    return rested


def compounded(values: Doubles, first: int, last: int) -> float:
    """An empty row before the last is a day that both had off."""
    value = values[last]
    for row in range(last - 1, first - 1, -1):
        value += (values[row] if values[row] == values[row] else 0.0) * (1 + value)
    return value


def _in_step(
    rows: Ints, ours: Dated, other: Ints, theirs: Dated, values: Doubles, found: Found, cell: int
) -> int:
    """Pair rows one for one for as long as they meet, which most do. Return how many."""
    paired, count = found.values[cell:], min(len(rows), len(other))
    for step in range(count):
        row, match = np.uint32(rows[step]), np.uint32(other[step])
        if ours.keys[row] != theirs.keys[match]:
            return step
        paired[step] = values[step]
        if found.met[row] < 0:
            found.met[row] = match
    return count


def _pair_one(
    series: int,
    ours: Dated,
    own: Returns,
    theirs: Dated,
    values: Doubles,
    how: PairingOptions,
    found: Found,
) -> None:
    start, which, periods = ours.runs.starts[series], own.comparator[series], ours.runs.periods
    rows = ours.runs.rows[start : ours.runs.starts[series + 1]]
    cells = slice(theirs.runs.starts[which], theirs.runs.starts[which + 1])
    other, values = theirs.runs.rows[cells], values[cells]
    week, their_week = ours.weeks[series], theirs.weeks[which] if how.frequency == DAILY else 0
    begin = -1 if own.before[series] >= 0 or how.has_eve else 0
    through = day = 0
    was_behind = False
    at = begin - 1
    while at + 1 < len(rows):
        at += 1
        if at > 0 and not (was_behind or how.has_spare_rows):
            mine, its = rows[at:], other[through:]
            steps = _in_step(mine, ours, its, theirs, values[through:], found, start + at)
            at, through = at + steps, through + steps
            day = ours.days[rows[at - 1]]
            if at == len(rows):
                return
        row = rows[at] if at >= 0 else own.before[series]
        key, day, eve, earlier = ours.keys[row], ours.days[row], day, through
        through = _count_through(other, theirs.keys, key, through)
        match = through - 1 if through and theirs.keys[other[through - 1]] == key else -1
        is_crowded = False
        if how.has_spare_rows and match >= 0 and at >= 0:
            has_spare = match > 0 and theirs.keys[other[match - 1]] == key
            has_spare |= at > 0 and ours.keys[rows[at - 1]] == key
            if has_spare or (at + 1 < len(rows) and ours.keys[rows[at + 1]] == key):
                is_regular = own.is_regular[series] or how.frequency == DAILY
                match = _in_crowded_period(rows, at, ours, other, theirs, is_regular)
                is_crowded = match < 0

        # The comparator lacks a row inside its own dates, or else rests on that day of the week.
        lacks = theirs.runs_on != 0 and match < 0 and not is_crowded and 0 < through < len(other)
        rests = lacks and their_week != 0 and trades(week & ~their_week, day)
        is_overlong, was_behind = was_behind, lacks and not rests
        if rests:
            since = theirs.days[other[through - 1]]
            was_behind = _rested_on_a_session(since, day, week & their_week)
        if at < 0:
            continue

        within = through - earlier if ours.runs_on and at > begin else 0
        if own.is_scattered[series] or (how.frequency <= DAILY and day - eve > GRACE):
            if within > 1:
                found.notices[HOLED * periods + row] = True
            within = 0
        # A Sunday's return, after a Friday off, meets the Friday's of one that rests on Sunday.
        match = through - 1 if rests and within else match
        if is_crowded or lacks:
            notice = CROWDED if is_crowded else RESTING if rests else LACKING
            found.notices[notice * periods + row] = True
        if match >= 0 and found.met[row] < 0:
            found.met[row] = other[match]
        if match >= 0 and within > 1:
            extra = other[match - 1]
            if not trades(week, theirs.days[extra]):
                found.notices[WEEKEND * periods + row] = True
            elif how.is_unlisted[extra]:
                found.notices[HOLIDAY * periods + row] = True

        if rests and how.kind <= IN_FORCE:
            holds = how.kind == IN_FORCE and day - theirs.days[other[through - 1]] <= GRACE
            value = values[through - 1] if holds else np.nan
        elif match < 0:
            value = 0.0 if rests else np.nan
        elif how.kind == MARKET and is_overlong:
            value = np.nan
        else:
            first = max(0, match + 1 - within) if how.kind >= COMPOUNDED else match
            value = compounded(values, first, match)
        found.values[start + at] = value


@loop
def pair_each(
    first: int,
    end: int,
    ours: Dated,
    own: Returns,
    theirs: Dated,
    values: Doubles,
    how: PairingOptions,
    found: Found,
) -> None:
    for series in range(first, end):
        if own.chosen[series]:
            _pair_one(series, ours, own, theirs, values, how, found)


@loop
def take_from_table(
    first: int,
    end: int,
    runs: RaggedIndex,
    span_starts: Ints,
    compounds: Bools,
    columns: Longs,
    table: Doubles,
    values: Doubles,
) -> None:
    """From a series' column of a matrix on the table's own rows. Column −1 is none to take."""
    for series in range(first, end):
        if columns[series] < 0:
            continue
        column = table[columns[series] * runs.periods :]
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            row = runs.rows[cell]
            start = span_starts[cell] if compounds[series] else row
            values[cell] = compounded(column, start, row) if start >= 0 else np.nan
