"""The walk that gives each return the benchmark or the rate of the same span. It runs compiled."""

from typing import NamedTuple

import numpy as np

from fastperf.calendar.frequency import DAILY_CODE, GRACE_DAYS
from fastperf.calendar.ragged import RaggedIndex
from fastperf.calendar.spacing_rules import trades
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Bools, Doubles, Ints, Longs

LEVEL, IN_FORCE, OF_THE_DAY, COMPOUNDED, MARKET = range(5)
"""What a value is: a level such as a beta; a yearly rate, which holds over a weekend; a rate for
its own day, however long the funds' day was; a return; or a market's, over the funds' own days."""

CROWDED, LACKING, RESTING, HOLED, WEEKEND, HOLIDAY = NOTICES = range(6)
"""What may be noticed at a row of the returns. `measures.comparators` has the words."""


_NEXT_FEW = 4  # rows to try one by one before searching: a long weekend's


class Timing(NamedTuple):
    """When the cells of the returns, or of the comparator, are."""

    runs: RaggedIndex
    days: Ints
    keys: Longs
    """For each row, what must be equal for two rows to meet: its period, or its instant."""
    weeks: Longs
    """For each series. The comparator's is 0 unless it has five days."""
    runs_on: int
    """Whether a return runs from the row before, and so covers any period with no row."""


class Funds(NamedTuple):
    """What else the walk knows of the returns. Each array has a value for each series."""

    chosen: Bools
    partner: Longs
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


class Output(NamedTuple):
    values: Doubles
    notices: Bools
    """Kinds of notice × rows, laid flat."""
    met: Ints
    """For each row, a row of the comparator's that it met, or −1."""


def _count_through(rows: Ints, keys: Longs, key: int, low: int) -> int:
    """How many of `rows` have at most this key. At least `low` do, and seldom many more."""
    for _ in range(_NEXT_FEW):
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
    rows: Ints, at: int, returns: Timing, other_rows: Ints, other: Timing, is_regular: bool
) -> int:
    """A period with a spare row pairs only if both have the same days in it."""
    key, match = returns.keys[rows[at]], -1
    first = _count_through(rows, returns.keys, key - 1, 0)
    end = _count_through(rows, returns.keys, key, at)
    start = _count_through(other_rows, other.keys, key - 1, 0)
    count = _count_through(other_rows, other.keys, key, start) - start
    alike = count == end - first
    for index in range(count):
        day = other.days[other_rows[start + index]]
        alike = alike and day == returns.days[rows[first + index]]
        match = start + index if day == returns.days[rows[at]] else match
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
    rows: Ints, keys: Longs, others: Ints, other_keys: Longs, values: Doubles, out: Output, at: int
) -> int:
    """Pair rows one for one for as long as they meet, which most do. Return how many."""
    paired, count = out.values[at:], min(len(rows), len(others))
    for step in range(count):
        row, match = np.uint32(rows[step]), np.uint32(others[step])
        if keys[row] != other_keys[match]:
            return step
        paired[step] = values[step]
        if out.met[row] < 0:
            out.met[row] = match
    return count


def _pair_one(
    series: int,
    returns: Timing,
    funds: Funds,
    other: Timing,
    values: Doubles,
    options: PairingOptions,
    out: Output,
) -> None:
    """Walk a series beside its comparator. `through` counts the comparator's cells so far."""
    start, which, periods = returns.runs.starts[series], funds.partner[series], returns.runs.periods
    rows = returns.runs.rows[start : returns.runs.starts[series + 1]]
    cells = slice(other.runs.starts[which], other.runs.starts[which + 1])
    other_rows, values = other.runs.rows[cells], values[cells]
    kind, is_daily = options.kind, options.frequency == DAILY_CODE
    week, other_week = returns.weeks[series], other.weeks[which] if is_daily else 0
    # The walk starts a period early if it can, to learn where the first return runs from.
    begin = -1 if funds.before[series] >= 0 or options.has_eve else 0
    through = day = 0
    was_behind = False
    at = begin - 1
    while at + 1 < len(rows):
        at += 1
        if at > 0 and not (was_behind or options.has_spare_rows):
            own, others, rest = rows[at:], other_rows[through:], values[through:]
            steps = _in_step(own, returns.keys, others, other.keys, rest, out, start + at)
            at, through = at + steps, through + steps
            day = returns.days[rows[at - 1]]
            if at == len(rows):
                return
        row = rows[at] if at >= 0 else funds.before[series]
        key, day, eve, earlier = returns.keys[row], returns.days[row], day, through
        through = _count_through(other_rows, other.keys, key, through)
        match = through - 1 if through and other.keys[other_rows[through - 1]] == key else -1
        is_crowded = False
        if options.has_spare_rows and match >= 0 and at >= 0:
            has_spare = match > 0 and other.keys[other_rows[match - 1]] == key
            has_spare |= at > 0 and returns.keys[rows[at - 1]] == key
            if has_spare or (at + 1 < len(rows) and returns.keys[rows[at + 1]] == key):
                is_regular = funds.is_regular[series] or is_daily
                match = _in_crowded_period(rows, at, returns, other_rows, other, is_regular)
                is_crowded = match < 0

        # The comparator lacks a row inside its own dates, or else rests on that day of the week.
        is_inside = 0 < through < len(other_rows)
        lacks = other.runs_on != 0 and match < 0 and not is_crowded and is_inside
        rests = lacks and other_week != 0 and trades(week & ~other_week, day)
        is_overlong, was_behind = was_behind, lacks and not rests
        if rests:
            since = other.days[other_rows[through - 1]]
            was_behind = _rested_on_a_session(since, day, week & other_week)
        if at < 0:
            continue

        # A return spans all the comparator's rows since the last one, unless that is a hole.
        spanned = through - earlier if returns.runs_on and at > begin else 0
        is_hole = options.frequency <= DAILY_CODE and day - eve > GRACE_DAYS
        if is_hole or funds.is_scattered[series]:
            if spanned > 1:
                out.notices[HOLED * periods + row] = True
            spanned = 0
        # A Sunday's return, after a Friday off, meets the Friday's of one that rests on Sunday.
        match = through - 1 if rests and spanned else match
        if is_crowded or lacks:
            notice = CROWDED if is_crowded else RESTING if rests else LACKING
            out.notices[notice * periods + row] = True
        if match >= 0 and out.met[row] < 0:
            out.met[row] = other_rows[match]
        if match >= 0 and spanned > 1:
            extra = other_rows[match - 1]
            if not trades(week, other.days[extra]):
                out.notices[WEEKEND * periods + row] = True
            elif options.is_unlisted[extra]:
                out.notices[HOLIDAY * periods + row] = True

        if rests and kind <= IN_FORCE:
            holds = kind == IN_FORCE and day - other.days[other_rows[through - 1]] <= GRACE_DAYS
            value = values[through - 1] if holds else np.nan
        elif match < 0:
            value = 0.0 if rests else np.nan
        elif kind == MARKET and is_overlong:
            value = np.nan
        else:
            first = max(0, match + 1 - spanned) if kind >= COMPOUNDED else match
            value = compounded(values, first, match)
        out.values[start + at] = value


@loop
def pair_each(
    first: int,
    end: int,
    returns: Timing,
    funds: Funds,
    other: Timing,
    values: Doubles,
    options: PairingOptions,
    out: Output,
) -> None:
    for series in range(first, end):
        if funds.chosen[series]:
            _pair_one(series, returns, funds, other, values, options, out)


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
